//! Prices slots: sets of senders with no conflict, whose airtime is worth more than the time.
//!
//! The heaviest slot is hard to find, and one slot per round would be far too few. So each round
//! improves many of the slots in use by local search, under slightly shaken prices for variety.
//! The exact search behind the upper bound supplies what that misses.

use std::cmp::Reverse;
use std::collections::BTreeSet;

use itertools::Itertools;
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};

use super::slot_search::Search;
use super::{Domain, Restricted, Station};
use crate::flow::Stop;
use crate::numeric::{OrderBy, OrderedBy, parallel_map};
use crate::solve::airtime::barrier::Pair;

/// The searches in one round: a few, and one for every so many senders. Slots cost the
/// factorisation little, and each round costs steps.
const LEAST_SEARCHES: usize = 8;
const SENDERS_PER_SEARCH: usize = 2;
/// The first searches use the true prices, and kick as often as there are senders.
const THOROUGH_SEARCHES: usize = 2;
/// The others kick once for this many senders, under prices shaken by this many margins.
const SENDERS_PER_KICK: usize = 8;
const SHAKE: f64 = 3.0;

impl Restricted<'_> {
    /// Adds the slots that are worth adding, among them the best one around the nodes `heaviest`.
    /// Returns about what they will gain, over the rate.
    pub fn add_slots(&mut self, heaviest: &[usize], mu: f64, round: usize, stop: Stop<'_>) -> f64 {
        let heaviest = self.problem.network.side_of(heaviest.iter().copied());
        let shared = self
            .domains
            .iter_mut()
            .filter(|domain| !domain.rivals.is_empty());
        let gains = shared.map(|domain| {
            let stations = &self.stations[domain.stations.clone()];
            let hint = stations
                .iter()
                .positions(|station| heaviest[station.node])
                .collect_vec();
            domain.add_slots(stations, hint, mu, round, stop)
        });
        gains.sum::<f64>() / self.rate.value
    }
}

impl Domain {
    fn add_slots(
        &mut self,
        stations: &[Station],
        hint: Vec<usize>,
        mu: f64,
        round: usize,
        stop: Stop<'_>,
    ) -> f64 {
        let prices = stations
            .iter()
            .map(|station| station.turn.map_or(0.0, |turn| turn.value))
            .collect_vec();
        let weight = |senders: &[usize]| senders.iter().map(|&sender| prices[sender]).sum::<f64>();
        self.slots.order_by(|(_, share)| Reverse(share.value));
        let at_hand = self
            .slots
            .iter()
            .map(|(senders, _)| weight(senders))
            .fold(0.0, f64::max);
        let margin = self.slots[0].1.complement;
        let tries = LEAST_SEARCHES + stations.len() / SENDERS_PER_SEARCH;
        let attempt = |index: usize| {
            let mut rng = ChaCha8Rng::seed_from_u64((round * tries + index) as u64);
            let (noise, kicks) = if index < THOROUGH_SEARCHES {
                (0.0, stations.len())
            } else {
                (
                    (SHAKE * margin / self.time.value).min(0.5),
                    stations.len() / SENDERS_PER_KICK,
                )
            };
            let shaken = prices
                .iter()
                .map(|price| price * (1.0 + noise * rng.random_range(-1.0..1.0)))
                .collect_vec();
            let start = if index == 0 {
                &hint
            } else {
                &self.slots[(index - 1) % self.slots.len()].0
            };
            let mut search = Search::new(&self.rivals, &shaken, start);

            search.kick_around(kicks, &mut rng);
            search.senders()
        };
        let found = parallel_map(0..tries, 1 + 200 / stations.len(), |index| {
            (!stop()).then(|| attempt(index))
        });
        let found: BTreeSet<Vec<usize>> = found.into_iter().flatten().collect();
        let (mut gain, usual_share) = (0.0_f64, self.slots[0].1.value);
        for senders in found {
            let weight = weight(&senders);
            if weight > at_hand && self.slots.iter().all(|(known, _)| *known != senders) {
                gain = gain.max(weight - at_hand);
                self.slots.push((
                    senders,
                    Pair::entering(self.time.value - weight, usual_share, mu),
                ));
            }
        }
        gain
    }
}

/// Full slots that between them hold every sender at least twice, where there are that many.
pub(super) fn covering_slots(rivals: &[Vec<usize>]) -> Vec<Vec<usize>> {
    let (mut weights, mut slots) = (vec![1.0; rivals.len()], BTreeSet::new());
    let mut rng = ChaCha8Rng::seed_from_u64(0);
    while let Some(neediest) = weights
        .iter()
        .position_max_by(|a, b| f64::total_cmp(a, b))
        .filter(|&sender| weights[sender] > 0.1)
    {
        let shaken = weights
            .iter()
            .map(|weight| weight * rng.random_range(0.9..1.0))
            .collect_vec();
        let by_need = (0..rivals.len()).ordered_by(|&sender| Reverse(shaken[sender]));
        let (mut senders, mut is_blocked) = (Vec::new(), vec![false; rivals.len()]);
        for sender in [neediest].into_iter().chain(by_need) {
            if !std::mem::replace(&mut is_blocked[sender], true) {
                senders.push(sender);
                rivals[sender]
                    .iter()
                    .for_each(|&rival| is_blocked[rival] = true);
            }
        }
        senders.sort_unstable();
        senders
            .iter()
            .for_each(|&sender| weights[sender] = (0.2 * weights[sender]).max(1e-9));
        slots.insert(senders);
    }
    slots.into_iter().collect()
}
