//! Fits the airtime that senders need into slots, where only listed sets may send at once.

use std::collections::BTreeMap;

use itertools::Itertools;

use super::{FrameSlot, ROUNDING};
use crate::network::sharing::AllowedSlots;
use crate::network::{BySender, SenderIndex};
use crate::solve::airtime::problem::Problem;

/// The proposed slots as far as they are needed, and further ones for what is left. A last slot with no
/// senders makes the frame as long as its fullest period needs it to be.
pub(super) fn frame(
    problem: &Problem<'_>,
    allowed: &AllowedSlots,
    airtimes: &BySender<f64>,
    proposed: &[FrameSlot],
) -> Vec<FrameSlot> {
    let mut filler = Filler {
        airtimes,
        missing: airtimes.clone(),
        used: vec![0.0; allowed.periods.len()],
        slots: BTreeMap::new(),
    };
    for slot in proposed
        .iter()
        .sorted_by(|a, b| b.share.total_cmp(&a.share))
    {
        let senders = slot.senders.iter().copied();
        let senders = senders.filter(|&own| allowed.binds(own) && filler.is_waiting(own));
        let senders = senders.collect_vec();
        let most_missing = senders.iter().map(|&own| filler.missing[own]);
        let share = most_missing.fold(0.0, f64::max).min(slot.share);
        filler.serve(slot.period, senders, share);
    }
    let bound = airtimes.keys().filter(|&sender| allowed.binds(sender));
    for sender in bound.sorted_by(|&a, &b| airtimes[b].total_cmp(&airtimes[a])) {
        if !filler.is_waiting(sender) {
            continue;
        }
        let share = filler.missing[sender];
        let fullness =
            |period: usize| (filler.used[period] + share) / allowed.periods[period].share;
        let served = |set: &[SenderIndex]| -> f64 {
            let missing = set.iter().map(|&other| filler.missing[other]);
            missing.map(|missing| missing.clamp(0.0, share)).sum()
        };
        let sets = allowed.sets_of(sender);
        let sets = sets.map(|(period, set)| ((fullness(period), -served(set)), period, set));
        let best = sets.min_by(|(a, ..), (b, ..)| a.0.total_cmp(&b.0).then(a.1.total_cmp(&b.1)));
        let Some((_, period, set)) = best else {
            return vec![FrameSlot::new(f64::INFINITY, Vec::new())];
        };
        let waiting = set.iter().copied().filter(|&own| filler.is_waiting(own));
        let senders = (problem.conflicts).compatible_subset([sender].into_iter().chain(waiting));
        filler.serve(period, senders, share);
    }
    let periods = filler.used.iter().zip(&allowed.periods);
    let length = (periods.map(|(used, period)| used / period.share)).fold(0.0, f64::max);
    let idle = length - filler.used.iter().sum::<f64>();
    let slots = (filler.slots.into_iter()).map(|((period, senders), share)| FrameSlot {
        share,
        senders,
        period,
    });
    let slots = slots.sorted_by(|a, b| b.share.total_cmp(&a.share));
    let idle = (idle > 0.0).then(|| FrameSlot::new(idle, Vec::new()));
    slots.chain(idle).collect()
}

struct Filler<'a> {
    airtimes: &'a BySender<f64>,
    /// The airtime that each sender still lacks.
    missing: BySender<f64>,
    /// By period, the time of its slots.
    used: Vec<f64>,
    /// By period and senders, a slot's share.
    slots: BTreeMap<(usize, Vec<SenderIndex>), f64>,
}

impl Filler<'_> {
    fn is_waiting(&self, sender: SenderIndex) -> bool {
        self.missing[sender] > ROUNDING * self.airtimes[sender]
    }

    fn serve(&mut self, period: usize, mut senders: Vec<SenderIndex>, share: f64) {
        if share > 0.0 {
            senders.iter().for_each(|&own| self.missing[own] -= share);
            senders.sort_unstable();
            self.used[period] += share;
            *self.slots.entry((period, senders)).or_default() += share;
        }
    }
}
