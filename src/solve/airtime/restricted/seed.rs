//! The first restricted LP: each node's anypath lists, and a point of about the right size.

use itertools::Itertools;

use super::slots::covering_slots;
use super::{Column, Domain, Restricted, Station, prefixes};
use crate::numeric::OrderedBy;
use crate::solve::Run;
use crate::solve::airtime::anypath::{Anypaths, Forwarder};
use crate::solve::airtime::barrier::{Halt, Pair, Regularisation};
use crate::solve::airtime::problem::{Code, Problem};

/// A listener's link is left for pricing to find if it takes less than this share of the data.
const MINOR_LISTENER: f64 = 0.03;
/// A code at hand will do for a list if each listener gets this share of what the list's own gives.
const CLOSE_ENOUGH: f64 = 0.5;
/// Links with this share of the best one's reception probability start in the LP too, up to this
/// many. Most would enter later, when each addition costs steps.
const STRONG_LINK: f64 = 0.2;
const MOST_STRONG_LINKS: usize = 12;
/// The rate and the gap at the first point, in units of the estimated optimum.
const FIRST_RATE: f64 = 0.5;
const FIRST_GAP: f64 = 10.0;
/// Listing more pairs of rivals than this would take over a gigabyte.
const MOST_RIVAL_PAIRS: usize = 1 << 27;
/// Senders that share slots form a dense block of the factor, and more than this would not fit.
const MOST_SLOT_SENDERS: usize = 8000;

impl<'a> Restricted<'a> {
    /// `scale` estimates the optimum.
    pub fn new(
        problem: &'a Problem<'a>,
        paths: &[Anypaths],
        scale: f64,
        run: &Run,
    ) -> Result<Self, Halt> {
        let mut lp = Self {
            problem,
            scale,
            rate: Pair::default(),
            balances: Vec::new(),
            balance_of: Vec::new(),
            stations: Vec::new(),
            domains: Vec::new(),
            tolerance: run.tolerance,
            regularisation: Regularisation::USUAL,
            has_stable_order: false,
        };
        for (index, paths) in paths.iter().enumerate() {
            lp.add_balances(index, paths);
        }
        for senders in &problem.domains {
            lp.add_domain(senders)?;
        }
        let mut station_of = vec![usize::MAX; problem.network.node_count()];
        lp.stations
            .iter()
            .enumerate()
            .for_each(|(index, station)| station_of[station.node] = index);
        for (index, (commodity, paths)) in problem.commodities.iter().zip(paths).enumerate() {
            for (
                &Forwarder {
                    hub,
                    node,
                    ref code,
                },
                shares,
            ) in paths.splits(problem, commodity)
            {
                if run.stopped().is_some() {
                    return Err(Halt::Stopped);
                }
                if lp.balance_of[index][hub].is_some() {
                    lp.add_list(station_of[node], index, code, &shares, &paths.labels);
                }
            }
        }
        lp.choose_point();
        Ok(lp)
    }

    /// Prices start as the labels, scaled so that the commodities earn 1 together.
    fn add_balances(&mut self, index: usize, paths: &Anypaths) {
        let (problem, commodity) = (self.problem, &self.problem.commodities[index]);
        let mean_label: f64 = commodity
            .sources
            .iter()
            .map(|source| source.weight / commodity.weight * paths.labels[source.node])
            .sum();
        let mut balance_of = vec![None; problem.network.node_count()];
        for &Forwarder {
            hub,
            node,
            ref code,
        } in &paths.senders
        {
            if code
                .addressee
                .is_none_or(|slot| problem.may_use(index, node, slot))
            {
                balance_of[hub] = Some(self.balances.len() as u32);
                let price = (0.1 + (paths.labels[hub] / mean_label).min(2.0))
                    / problem.commodities.len() as f64;
                self.balances.push(Pair {
                    value: price,
                    complement: 0.0,
                });
            }
        }
        self.balance_of.push(balance_of);
    }

    fn add_domain(&mut self, senders: &[usize]) -> Result<(), Halt> {
        let problem = self.problem;
        let has_data = |&node: &usize| {
            self.balance_of
                .iter()
                .any(|balances| balances[problem.hubs[node]].is_some())
        };
        let senders = senders.iter().copied().filter(has_data).collect_vec();
        let mut rivals = Vec::new();
        if !senders.is_empty() && !problem.conflicts.is_clique(&senders) {
            let listed = (senders.len() <= MOST_SLOT_SENDERS)
                .then(|| problem.conflicts.among(&senders, MOST_RIVAL_PAIRS));
            rivals = listed.flatten().ok_or(Halt::TooLarge)?;
        }
        if rivals
            .iter()
            .all(|rivals| rivals.len() + 1 == senders.len())
        {
            rivals.clear();
        }
        let first = self.stations.len();
        self.stations
            .extend(senders.into_iter().map(|node| Station {
                node,
                domain: self.domains.len(),
                turn: (!rivals.is_empty()).then(Pair::default),
                duty: (problem.network.duty(node) < 1.0).then(Pair::default),
                transmitters: Vec::new(),
            }));
        let slots = covering_slots(&rivals)
            .into_iter()
            .map(|senders| (senders, Pair::default()))
            .collect();
        self.domains.push(Domain {
            stations: first..self.stations.len(),
            time: Pair::default(),
            rivals,
            slots,
        });
        Ok(())
    }

    /// Adds a sender's anypath list, with the rows of its prefixes, and its other strong links.
    fn add_list(
        &mut self,
        station: usize,
        index: usize,
        code: &Code,
        shares: &[(usize, f64)],
        labels: &[f64],
    ) {
        let (problem, node) = (self.problem, self.stations[station].node);
        let commodity = &problem.commodities[index];
        let largest = shares.iter().map(|&(_, share)| share).fold(0.0, f64::max);
        let major = shares
            .iter()
            .filter(|&&(_, share)| share >= MINOR_LISTENER.min(largest));
        let listeners = major.map(|&(slot, _)| slot as u32).collect_vec();
        let transmitter = self.stations[station].transmitter(commodity.session, code);
        let serves = |column: &Column, slot: u32| {
            column.code.part.heard_by(&[slot]) >= CLOSE_ENOUGH * code.part.heard_by(&[slot])
        };
        if !transmitter
            .columns
            .iter()
            .any(|column| listeners.iter().all(|&slot| serves(column, slot)))
        {
            transmitter.columns.push(Column {
                code: code.clone(),
                pair: Pair::default(),
            });
        }
        let head = |slot: u32| problem.head(node, slot as usize);
        let least_heard = STRONG_LINK * code.part.hears.iter().copied().fold(0.0, f64::max);
        let is_strong = |&slot: &u32| {
            let leads_on =
                head(slot) == commodity.hub || self.balance_of[index][head(slot)].is_some();
            leads_on
                && head(slot) != problem.hubs[node]
                && code.part.hears[slot as usize] > least_heard
                && !listeners.contains(&slot)
                && transmitter
                    .columns
                    .iter()
                    .any(|column| serves(column, slot))
        };
        let strong = (0..code.part.hears.len() as u32).filter(is_strong);
        let nearest = strong
            .ordered_by(|&slot| labels[head(slot)])
            .take(MOST_STRONG_LINKS);
        let links = listeners.iter().copied().chain(nearest).collect_vec();
        let outflow = transmitter.outflow(index, self.scale * commodity.weight);
        let outflow = &mut transmitter.outflows[outflow];
        links
            .iter()
            .for_each(|&slot| outflow.add_link(slot, Pair::default()));
        let rows = prefixes(listeners).chain(links.iter().skip(1).map(|&slot| vec![slot]));
        outflow
            .rows
            .extend(rows.map(|slots| (slots, Pair::default())));
    }

    /// Time is split evenly, and flows half fill it. The duals then follow from equal products.
    fn choose_point(&mut self) {
        let mu = FIRST_GAP / self.pair_count() as f64;
        let with_complement = |complement: f64| Pair {
            value: mu / complement,
            complement,
        };
        self.rate = Pair::centred(FIRST_RATE, mu);
        self.balances
            .iter_mut()
            .for_each(|pair| *pair = Pair::centred(pair.value, mu));
        for domain in &mut self.domains {
            let stations = &mut self.stations[domain.stations.clone()];
            let is_clique = domain.slots.is_empty();
            let turns = if is_clique {
                stations.len()
            } else {
                domain.slots.len()
            };
            let even_share = 1.0 / turns.max(1) as f64;
            let mut granted = vec![if is_clique { even_share } else { 0.0 }; stations.len()];
            for (senders, pair) in &mut domain.slots {
                *pair = Pair::centred(even_share, mu);
                senders
                    .iter()
                    .for_each(|&sender| granted[sender] += even_share);
            }
            let mut prices = Vec::new();
            for (station, granted) in stations.iter_mut().zip(granted) {
                let duty = self.problem.network.duty(station.node);
                let price = station
                    .choose_point(granted.min(duty), mu)
                    .max(mu / granted);
                station.turn = station.turn.map(|_| Pair::centred(price, mu));
                station.duty = station.duty.map(|_| {
                    if duty < granted {
                        Pair::centred(price, mu)
                    } else {
                        with_complement(duty)
                    }
                });
                prices.push(price * granted);
            }
            domain.time = Pair::centred(prices.into_iter().sum::<f64>().max(mu), mu);
        }
    }
}

impl Station {
    /// Returns the price of airtime that this point implies.
    fn choose_point(&mut self, airtime: f64, mu: f64) -> f64 {
        let share = airtime / self.columns().count() as f64;
        let mut products = 0.0;
        for transmitter in &mut self.transmitters {
            transmitter
                .columns
                .iter_mut()
                .for_each(|column| column.pair = Pair::centred(share, mu));
            for outflow in &mut transmitter.outflows {
                let links = outflow.links.len() as f64;
                for link in 0..outflow.links.len() {
                    let alone = outflow.capacity(&transmitter.columns, &[outflow.links[link].0]);
                    outflow.links[link].1 = Pair::centred((0.5 * alone / links).min(1.0), mu);
                }
                for row in 0..outflow.rows.len() {
                    let slots = &outflow.rows[row].0;
                    let slack = outflow.capacity(&transmitter.columns, slots) - outflow.flow(slots);
                    outflow.rows[row].1 = Pair {
                        value: mu / slack,
                        complement: slack,
                    };
                    products += mu;
                }
            }
        }
        products / airtime
    }
}
