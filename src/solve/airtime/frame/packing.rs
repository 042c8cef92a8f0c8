//! Packs senders into the time that a frame leaves free around them, and lengthens it only for those
//! that find too little.
//!
//! The senders in the fullest neighbourhoods go first. Each takes the earliest slots that hold none of
//! its rivals, and cuts the last one in two unless the time that it would waste does not matter.

use std::cmp::Reverse;

use fixedbitset::FixedBitSet;
use itertools::Itertools;

use super::FrameSlot;
use crate::network::{BySender, SenderIndex};
use crate::solve::airtime::problem::Problem;
use crate::solve::airtime::tuning::TUNING;

/// A surplus below this fraction of the frame is not worth another slot.
const LEAST_RELEASED: f64 = 1e-4;
/// The fraction of a surplus that is released. The rest keeps the rounding in it from costing airtime.
const RELEASED: f64 = 1.0 - 1e-9;

pub(super) struct Packer<'a> {
    problem: &'a Problem<'a>,
    /// By sender, the airtime of its fullest clique.
    fullness: BySender<f64>,
    /// By clique, the slots in which a member sends.
    taken: Vec<FixedBitSet>,
    slots: Vec<FrameSlot>,
}

impl<'a> Packer<'a> {
    pub fn new(problem: &'a Problem<'a>, airtimes: &BySender<f64>) -> Self {
        Self {
            problem,
            fullness: problem.fullest_cliques(airtimes),
            taken: vec![FixedBitSet::new(); problem.conflicts.clique_count()],
            slots: Vec::new(),
        }
    }

    /// The slots of a domain's `senders`, longest first, extended to give the `waiting` ones the airtime
    /// that they are `missing`.
    pub fn pack(
        &mut self,
        slots: Vec<FrameSlot>,
        senders: &[SenderIndex],
        mut waiting: Vec<SenderIndex>,
        missing: &BySender<f64>,
    ) -> Vec<FrameSlot> {
        let conflicts = &self.problem.conflicts;
        if conflicts.is_clique(senders) {
            let alone = |sender: SenderIndex| FrameSlot::new(missing[sender], vec![sender]);
            return slots
                .into_iter()
                .chain(waiting.into_iter().map(alone))
                .collect();
        }
        let peak = senders
            .iter()
            .map(|&sender| self.fullness[sender])
            .fold(0.0, f64::max);
        let length = FrameSlot::length(&slots).max(peak);
        self.slots = slots;
        self.release_surplus(missing, length);
        let cliques = senders
            .iter()
            .flat_map(|&sender| conflicts.cliques_of(sender));
        cliques.for_each(|clique| self.taken[clique].clear());
        (0..self.slots.len()).for_each(|index| self.mark(index));
        let urgency =
            |sender: SenderIndex| [self.fullness[sender], missing[sender]].map(f64::to_bits);
        waiting.sort_by_key(|&sender| Reverse(urgency(sender)));
        for sender in waiting {
            self.place(sender, missing[sender], self.harmless(sender, length));
        }
        std::mem::take(&mut self.slots)
    }

    /// Notes that a slot is taken in the cliques of all its senders.
    fn mark(&mut self, index: usize) {
        let senders = self.slots[index].senders.iter();
        for clique in senders.flat_map(|&sender| self.problem.conflicts.cliques_of(sender)) {
            self.taken[clique].grow_and_insert(index);
        }
    }

    /// The time that a sender may hold and not use, in a frame of this length.
    fn harmless(&self, sender: SenderIndex, length: f64) -> f64 {
        TUNING.wasted_time * (length - self.fullness[sender]).max(0.0)
    }

    /// Takes senders out of the time that they hold beyond their need, which would block their rivals.
    fn release_surplus(&mut self, missing: &BySender<f64>, length: f64) {
        let mut released = foldhash::HashMap::<SenderIndex, f64>::default();
        for index in 0..self.slots.len() {
            let share = self.slots[index].share;
            let surplus =
                |sender: SenderIndex| -missing[sender] - released.get(&sender).unwrap_or(&0.0);
            let leaving = self.slots[index]
                .senders
                .iter()
                .map(|&sender| (surplus(sender), sender));
            let leaving = leaving.filter(|&(surplus, sender)| {
                surplus > self.harmless(sender, length).max(LEAST_RELEASED * length)
            });
            let leaving = leaving.sorted_by(|a, b| b.0.total_cmp(&a.0)).collect_vec();
            // The slot ends for one sender after another, and what is left of it goes on as a new slot.
            let (mut current, mut start) = (index, 0.0);
            for (surplus, sender) in leaving {
                let kept = (share - RELEASED * surplus).max(start);
                if kept > start {
                    self.slots[current].share = kept - start;
                    let senders = self.slots[current].senders.clone();
                    (current, start) = (self.slots.len(), kept);
                    self.slots.push(FrameSlot::new(share - kept, senders));
                }
                self.slots[current].senders.retain(|&other| other != sender);
                *released.entry(sender).or_default() += share - kept;
            }
        }
    }

    fn place(&mut self, sender: SenderIndex, mut needed: f64, harmless: f64) {
        let mut blocked = FixedBitSet::with_capacity(self.slots.len());
        let cliques = self.problem.conflicts.cliques_of(sender);
        cliques.for_each(|clique| blocked.union_with(&self.taken[clique]));
        let count = self.slots.len();
        let free = blocked
            .zeroes()
            .take_while(|&index| index < count)
            .collect_vec();
        let mut next = 0;
        while let Some(&first) = free.get(next) {
            let suits =
                |&&index: &&usize| (needed..=needed + harmless).contains(&self.slots[index].share);
            let share = self.slots[first].share;
            if share < needed {
                self.add(sender, first);
                needed -= share;
                next += 1;
                continue;
            }
            let index = free[next..].iter().find(suits).copied().unwrap_or_else(|| {
                self.cut(first, needed);
                first
            });
            self.add(sender, index);
            return;
        }
        self.slots.push(FrameSlot::new(needed, Vec::new()));
        self.add(sender, count);
    }

    /// Shortens a slot to this share, and makes a new slot of the rest.
    fn cut(&mut self, index: usize, share: f64) {
        let mut rest = self.slots[index].clone();
        rest.share -= share;
        self.slots[index].share = share;
        self.slots.push(rest);
        self.mark(self.slots.len() - 1);
    }

    fn add(&mut self, sender: SenderIndex, index: usize) {
        self.slots[index].senders.push(sender);
        for clique in self.problem.conflicts.cliques_of(sender) {
            self.taken[clique].grow_and_insert(index);
        }
    }
}
