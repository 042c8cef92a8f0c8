//! Finds the subset rows that the flows violate.
//!
//! For one rate the most violated set is a prefix of the links in order of flow per unit of
//! -ln(loss). For a mix of rates that order is a good guess, and so is the order of price, whose
//! prefixes are the rows that the optimum fills. Single moves then improve the best of them. What
//! this misses shows up as a cut in the max-flow, which `add_cut` turns into rows.

use itertools::Itertools;
use rayon::prelude::*;

use super::{Flows, Outflow, Stream, prefixes};
use crate::channel::Part;
use crate::network::{HubIndex, SenderIndex, Side};
use crate::solve::airtime::barrier::Pair;
use crate::solve::airtime::master::Column;
use crate::solve::airtime::tuning::TUNING;

/// Below this many senders a thread costs more than it saves.
const SENDERS_PER_TASK: usize = 32;

impl Flows<'_> {
    /// Adds rows that are violated by more than the barrier can resolve. Returns the sum of their
    /// violations, each times its drop in price: about what they will cost.
    pub(super) fn add_subsets(&mut self, mu: f64) -> f64 {
        let (problem, balances) = (self.problem, &self.balances);
        let of_sender = |(sender, streams): (SenderIndex, &mut Vec<Stream>)| {
            let mut cost = 0.0;
            for Stream {
                columns, outflows, ..
            } in streams
            {
                for outflow in outflows {
                    let balances = &balances[outflow.commodity];
                    let price_at = |hub: HubIndex| balances[hub].map_or(0.0, |row| row.value);
                    let price = |link: u32| price_at(problem.head(sender, link as usize));
                    let own_price = price_at(problem.tails[sender]);
                    outflow.drop_slack_subsets(columns);
                    let violated = outflow.violated_sets(columns, price, mu / own_price.max(1.0));
                    if let Some((excess, set)) = violated.first() {
                        let drops = set.iter().map(|&link| (own_price - price(link)).max(0.0));
                        cost += excess * drops.sum::<f64>() / set.len() as f64;
                    }
                    for (_, set) in violated.into_iter().take(TUNING.new_subsets) {
                        outflow.add_subset(columns, set, mu);
                    }
                }
            }
            cost
        };
        let senders = problem.network.par_senders().zip(&mut self.streams.raw);
        senders
            .with_min_len(SENDERS_PER_TASK)
            .map(of_sender)
            .collect::<Vec<_>>()
            .into_iter()
            .sum()
    }

    /// Adds the violated rows of the links across a cut, given by hub.
    pub(super) fn add_cut(&mut self, side: &Side, mu: f64) {
        let (problem, is_inside) = (self.problem, |hub: HubIndex| side[hub.first_node()]);
        let inside = self
            .streams
            .iter_mut_enumerated()
            .filter(|&(sender, _)| is_inside(problem.tails[sender]));
        for (sender, streams) in inside {
            for Stream {
                columns, outflows, ..
            } in streams
            {
                for outflow in outflows
                    .iter_mut()
                    .filter(|outflow| !is_inside(self.commodities[outflow.commodity].hub))
                {
                    let links = outflow.links.iter().map(|&(link, _)| link);
                    let across = links
                        .filter(|&link| !is_inside(problem.head(sender, link as usize)))
                        .collect_vec();
                    if outflow.flow(&across) > outflow.capacity(columns, &across) {
                        outflow.add_subset(columns, across, mu);
                    }
                }
            }
        }
    }
}

impl Outflow {
    pub(super) fn add_subset(&mut self, columns: &[Column], set: Vec<u32>, mu: f64) {
        if self.has_subset(&set) {
            return;
        }
        let capacity = self.capacity(columns, &set);
        let duals = self.subsets.iter().map(|(_, row)| row.value);
        let row = Pair::entering(
            capacity - self.flow(&set),
            duals.fold(mu / capacity, f64::max),
            mu,
        );
        self.subsets.push((set, row));
    }

    /// Keeps the block small. Each link keeps its own row, so that its flow stays bounded.
    fn drop_slack_subsets(&mut self, columns: &[Column]) {
        let most = (TUNING.subsets_per_link * self.links.len() as f64) as usize;
        while self.subsets.len() > most {
            let shared = self
                .subsets
                .iter()
                .enumerate()
                .filter(|(_, (set, _))| set.len() > 1 && !self.dropped.contains(set));
            let slackness = shared
                .map(|(index, (set, row))| (row.complement / self.capacity(columns, set), index));
            match slackness.max_by(|a, b| a.0.total_cmp(&b.0)) {
                Some((slackness, index)) if slackness > TUNING.ample_slack => {
                    self.dropped.push(self.subsets.remove(index).0);
                }
                _ => return,
            }
        }
    }

    /// Sets without a row whose flow exceeds their capacity by more than `threshold`, worst first.
    fn violated_sets(
        &self,
        columns: &[Column],
        price: impl Fn(u32) -> f64,
        threshold: f64,
    ) -> Vec<(f64, Vec<u32>)> {
        if self.links.len() < 2 {
            return Vec::new();
        }
        let excess = |set: &[u32]| self.flow(set) - self.capacity(columns, set);
        let emptiness = |&(link, flow): &(u32, Pair)| {
            // A link that never loses would have a key of 0 whatever its flow.
            let strength = |Column {
                                transmission,
                                share,
                            }: &Column| {
                let hears = transmission.hears[link as usize].min(1.0 - 1e-9);
                share.value * transmission.rate / Part::fullness_key(1.0, hears)
            };
            (columns.iter().map(strength).sum::<f64>() / flow.value, link)
        };
        let rising = |mut keys: Vec<(f64, u32)>| {
            keys.sort_by(|a, b| a.0.total_cmp(&b.0));
            prefixes(keys.into_iter().map(|(_, link)| link))
        };
        let by_fullness = rising(self.links.iter().map(emptiness).collect());
        let by_price = rising(
            self.links
                .iter()
                .map(|&(link, _)| (price(link), link))
                .collect(),
        );
        let mut sets = by_fullness
            .chain(by_price)
            .map(|set| (excess(&set), set))
            .collect_vec();
        if columns.len() > 1
            && let Some(worst) = sets.iter().max_by(|a, b| a.0.total_cmp(&b.0))
        {
            sets.push(self.worsened(worst.clone(), excess));
        }
        sets.retain(|(excess, set)| *excess > threshold && !self.has_subset(set));
        sets.sort_by(|a, b| b.0.total_cmp(&a.0).then_with(|| a.1.cmp(&b.1)));
        sets.dedup_by(|a, b| a.1 == b.1);
        sets
    }

    /// Moves each link in or out of a set if that raises its excess.
    fn worsened(
        &self,
        mut worst: (f64, Vec<u32>),
        excess: impl Fn(&[u32]) -> f64,
    ) -> (f64, Vec<u32>) {
        let mut trial = Vec::new();
        for &(link, _) in &self.links {
            trial.clone_from(&worst.1);
            match trial.binary_search(&link) {
                Ok(at) => drop(trial.remove(at)),
                Err(at) => trial.insert(at, link),
            }
            let moved = excess(&trial);
            if moved > worst.0 && !trial.is_empty() {
                worst = (moved, trial.clone());
            }
        }
        worst
    }
}
