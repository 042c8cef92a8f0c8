//! Prices slots: sets of senders with no conflict, whose airtime is worth more than the time.
//!
//! The heaviest slot is hard to find, and one slot per round would be far too few. So each round
//! improves many of the slots in use by local search.
//! The exact search behind the upper bound supplies what that misses.

use std::collections::{BTreeMap, BTreeSet};

use itertools::Itertools;
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};
use rayon::prelude::*;
use typed_index_collections::ti_vec;

use super::local_search::LocalSearch;
use super::{Domain, Time};
use crate::flow::Stop;

use crate::network::{BySender, ByVertex, SenderIndex, VertexIndex};
use crate::solve::airtime::barrier::Pair;
use crate::solve::airtime::frame::FrameSlot;
use crate::solve::airtime::tuning::TUNING;

/// Searches over fewer senders than this in all are not worth a second thread.
const SENDERS_PER_TASK: usize = 200;

impl Time {
    /// Adds the slots that are worth adding, among them the best one around the senders `heaviest`.
    /// Returns about what they will gain.
    pub fn add_slots(
        &mut self,
        heaviest: &BySender<bool>,
        mu: f64,
        round: usize,
        stop: Stop<'_>,
    ) -> f64 {
        let with_slots = self
            .domains
            .iter_mut()
            .filter(|domain| !domain.slots.is_empty());
        let gains = with_slots.map(|domain| {
            let hint = domain
                .senders
                .iter()
                .positions(|&sender| heaviest[sender])
                .map(VertexIndex::new)
                .collect_vec();
            domain.slots.sort_by(|a, b| b.1.value.total_cmp(&a.1.value));
            let found = domain.heavy_slots(&hint, round, stop);
            domain.drop_idle_slots();
            domain.admit(found, mu)
        });
        gains.sum()
    }
}

impl Domain {
    fn weight(&self, senders: &[VertexIndex]) -> f64 {
        senders.iter().map(|&sender| self.turns[sender].value).sum()
    }

    /// Local optima around the hint and around the longest slots, which must come first.
    fn heavy_slots(
        &self,
        hint: &[VertexIndex],
        round: usize,
        stop: Stop<'_>,
    ) -> BTreeSet<Vec<VertexIndex>> {
        let senders = self.senders.len();
        let searches = TUNING.least_searches + senders / TUNING.senders_per_search;
        let weights = self.turns.iter().map(|turn| turn.value).collect();
        let search = |index: usize| {
            let mut rng = ChaCha8Rng::seed_from_u64((round * searches + index) as u64);
            let start = match index {
                0 => hint,
                _ => &self.slots[(index - 1) % self.slots.len()].0,
            };
            let mut search = LocalSearch::new(&self.rivals, &weights, start);
            search.kick_around(1 + senders / TUNING.senders_per_kick, &mut rng);
            search.senders()
        };
        let indices = (0..searches)
            .into_par_iter()
            .with_min_len(1 + SENDERS_PER_TASK / senders);
        indices.filter(|_| !stop()).map(search).collect()
    }

    /// Keeps the longest slots, which must come first, and any that a sender depends on.
    fn drop_idle_slots(&mut self) {
        let most = TUNING.slots_per_sender * self.senders.len() + TUNING.least_searches;
        let granted = self.granted();
        let mut left = granted.clone();
        for index in (most..self.slots.len()).rev() {
            let (senders, share) = &self.slots[index];
            let can_spare = |&sender: &VertexIndex| {
                left[sender] - share.value > TUNING.kept_airtime * granted[sender]
            };
            if senders.iter().all(can_spare) {
                senders
                    .iter()
                    .for_each(|&sender| left[sender] -= share.value);
                self.slots.swap_remove(index);
            }
        }
    }

    /// Adds those of these slots that are heavier than all at hand. Returns the largest gain.
    fn admit(&mut self, found: BTreeSet<Vec<VertexIndex>>, mu: f64) -> f64 {
        let weights = self.slots.iter().map(|(senders, _)| self.weight(senders));
        let (at_hand, usual_share) = (weights.fold(0.0, f64::max), self.slots[0].1.value);
        let mut gain = 0.0_f64;
        for senders in found {
            let weight = self.weight(&senders);
            if weight > at_hand {
                gain = gain.max(weight - at_hand);
                let share = Pair::entering(self.time.value - weight, usual_share, mu);
                self.slots.push((senders, share));
            }
        }
        gain
    }
}

/// The domain's part of each slot of a frame, with its share, and further slots until every sender has
/// one. Each is filled up, first with the senders that have had the fewest turns.
pub(super) fn first_slots(
    senders: &ByVertex<SenderIndex>,
    rivals: &ByVertex<Vec<VertexIndex>>,
    frame: &[FrameSlot],
) -> Vec<(Vec<VertexIndex>, Pair)> {
    let (mut turns, mut slots) = (ti_vec![0; rivals.len()], BTreeMap::<_, Pair>::new());
    let mut rng = ChaCha8Rng::seed_from_u64(0);
    let mut given = frame.iter().filter(|_| !rivals.is_empty());
    loop {
        let slot = given.next();
        if slot.is_none() && !turns.contains(&0) {
            return slots.into_iter().collect();
        }
        let own = slot.iter().flat_map(|slot| &slot.senders);
        let own = own.filter_map(|sender| senders.binary_search(sender).ok());
        let by_need = rivals
            .keys()
            .sorted_by_cached_key(|&sender| (turns[sender], rng.random::<u32>()));
        let (mut members, mut is_blocked) = (Vec::new(), ti_vec![false; rivals.len()]);
        for sender in own.chain(by_need) {
            if !std::mem::replace(&mut is_blocked[sender], true) {
                members.push(sender);
                turns[sender] += 1;
                rivals[sender]
                    .iter()
                    .for_each(|&rival| is_blocked[rival] = true);
            }
        }
        members.sort_unstable();
        slots.entry(members).or_default().value += slot.map_or(0.0, |slot| slot.share);
    }
}
