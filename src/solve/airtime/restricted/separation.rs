//! Finds the subset rows that the flows violate.
//!
//! For one rate the most violated set is a prefix of the links in order of flow per unit of
//! -ln(loss). For a mix of rates that order is a good guess, and so is the order of price, whose
//! prefixes are the rows that the optimum fills. Single moves then improve the best of them. What
//! this misses shows up as a cut in the max-flow, which `add_cut` turns into rows.

use std::cmp::Reverse;

use itertools::Itertools;

use super::{Column, Outflow, Restricted, prefixes};
use crate::channel::Part;
use crate::network::Side;
use crate::numeric::{OrderedBy, parallel_map};
use crate::solve::airtime::barrier::Pair;

/// The most rows that an outflow gains in one round.
const NEW_ROWS: usize = 4;
/// Beyond this many rows per link, those with this share of their capacity to spare are dropped.
const ROWS_PER_LINK: f64 = 2.5;
const AMPLE_SLACK: f64 = 0.1;
const STATIONS_PER_TASK: usize = 32;

impl Restricted<'_> {
    /// Adds rows that are violated by more than the barrier can resolve. Returns the sum of their
    /// violations, each times its drop in price, over the rate: about what they will cost.
    pub fn add_rows(&mut self, mu: f64) -> f64 {
        let (problem, balances, balance_of) = (self.problem, &self.balances, &self.balance_of);
        let of_station = |station: &mut super::Station| {
            let mut cost = 0.0;
            for transmitter in &mut station.transmitters {
                for outflow in &mut transmitter.outflows {
                    let balance_of = &balance_of[outflow.commodity];
                    let price_at = |hub: usize| {
                        balance_of[hub].map_or(0.0, |index| balances[index as usize].value)
                    };
                    let price = |slot: u32| price_at(problem.head(station.node, slot as usize));
                    let own_price = price_at(problem.hubs[station.node]);
                    outflow.drop_slack_rows(&transmitter.columns);
                    let violated =
                        outflow.violated_sets(&transmitter.columns, price, mu / own_price.max(1.0));
                    if let Some((excess, slots)) = violated.first() {
                        cost += excess
                            * slots
                                .iter()
                                .map(|&slot| (own_price - price(slot)).max(0.0))
                                .sum::<f64>()
                            / slots.len() as f64;
                    }
                    violated
                        .into_iter()
                        .take(NEW_ROWS)
                        .for_each(|(_, slots)| outflow.add_row(&transmitter.columns, slots, mu));
                }
            }
            cost
        };
        let costs = parallel_map(&mut self.stations, STATIONS_PER_TASK, of_station);
        costs.into_iter().sum::<f64>() / self.rate.value
    }

    /// Adds the violated rows of a commodity's links across a cut.
    pub fn add_cut(&mut self, commodity: usize, side: &Side, mu: f64) {
        let problem = self.problem;
        for station in self
            .stations
            .iter_mut()
            .filter(|station| side[problem.hubs[station.node]])
        {
            for transmitter in &mut station.transmitters {
                for outflow in transmitter
                    .outflows
                    .iter_mut()
                    .filter(|outflow| outflow.commodity == commodity)
                {
                    let slots = outflow
                        .links
                        .iter()
                        .map(|&(slot, _)| slot)
                        .filter(|&slot| !side[problem.head(station.node, slot as usize)])
                        .collect_vec();
                    if outflow.flow(&slots) > outflow.capacity(&transmitter.columns, &slots) {
                        outflow.add_row(&transmitter.columns, slots, mu);
                    }
                }
            }
        }
    }
}

impl Outflow {
    pub(super) fn add_row(&mut self, columns: &[Column], slots: Vec<u32>, mu: f64) {
        if self.has_row(&slots) {
            return;
        }
        let capacity = self.capacity(columns, &slots);
        let usual_dual = self
            .rows
            .iter()
            .map(|(_, pair)| pair.value)
            .fold(mu / capacity, f64::max);
        let pair = Pair::entering(capacity - self.flow(&slots), usual_dual, mu);
        self.rows.push((slots, pair));
    }

    /// Keeps the block small. Each link keeps its own row, so that its flow stays bounded.
    fn drop_slack_rows(&mut self, columns: &[Column]) {
        let most = (ROWS_PER_LINK * self.links.len() as f64) as usize;
        while self.rows.len() > most {
            let spare = self
                .rows
                .iter()
                .enumerate()
                .filter(|(_, (slots, _))| slots.len() > 1);
            let slackness = spare
                .map(|(row, (slots, pair))| (pair.complement / self.capacity(columns, slots), row));
            match slackness.max_by(|a, b| a.0.total_cmp(&b.0)) {
                Some((slackness, row)) if slackness > AMPLE_SLACK => drop(self.rows.remove(row)),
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

        let excess = |slots: &[u32]| self.flow(slots) - self.capacity(columns, slots);
        let fullness = |&(slot, flow): &(u32, Pair)| {
            // A link that never loses would have a key of 0 whatever its flow.
            let strength = |part: &Part| {
                part.weight / Part::fullness_key(1.0, part.hears[slot as usize].min(1.0 - 1e-9))
            };
            (
                flow.value
                    / columns
                        .iter()
                        .map(|column| column.pair.value * strength(&column.code.part))
                        .sum::<f64>(),
                slot,
            )
        };
        let falling = |keys: Vec<(f64, u32)>| {
            keys.into_iter()
                .ordered_by(|&(key, _)| Reverse(key))
                .map(|(_, slot)| slot)
        };
        let by_fullness = falling(self.links.iter().map(fullness).collect());
        let by_price = falling(
            self.links
                .iter()
                .map(|&(slot, _)| (-price(slot), slot))
                .collect(),
        );
        let mut sets = prefixes(by_fullness)
            .chain(prefixes(by_price))
            .map(|slots| (excess(&slots), slots))
            .collect_vec();
        if columns.len() > 1
            && let Some(worst) = sets.iter().max_by(|a, b| a.0.total_cmp(&b.0))
        {
            sets.push(self.worsened(worst.clone(), excess));
        }
        sets.retain(|(excess, slots)| *excess > threshold && !self.has_row(slots));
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
        for &(slot, _) in &self.links {
            trial.clone_from(&worst.1);
            match trial.binary_search(&slot) {
                Ok(at) => drop(trial.remove(at)),
                Err(at) => trial.insert(at, slot),
            }
            let moved = excess(&trial);
            if moved > worst.0 && !trial.is_empty() {
                worst = (moved, trial.clone());
            }
        }
        worst
    }
}
