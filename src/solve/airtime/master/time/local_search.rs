//! Local search for a heavy slot (Andrade, Resende and Werneck, "Fast local search for the maximum
//! independent set problem", 2012).
//!
//! A sender comes in if it outweighs the rivals that it displaces. A kick forces one in regardless,
//! and is undone unless the slot ends heavier. A move costs the rivals of the senders that it toggles.

use crate::network::{ByVertex, VertexIndex};
use itertools::Itertools;
use rand::RngExt;
use rand::rngs::ChaCha8Rng;
use typed_index_collections::ti_vec;

/// A slot that is changed one sender at a time.
pub(super) struct LocalSearch<'a> {
    rivals: &'a ByVertex<Vec<VertexIndex>>,
    weights: &'a ByVertex<f64>,
    is_in: ByVertex<bool>,
    /// The number and the weight of each sender's rivals in the slot.
    blockers: ByVertex<(u32, f64)>,
    weight: f64,
    /// Whether each sender is a rival of the one that a kick has forced in.
    is_barred: ByVertex<bool>,
    /// The senders toggled since the last kick.
    changes: Vec<VertexIndex>,
}

impl<'a> LocalSearch<'a> {
    pub fn new(
        rivals: &'a ByVertex<Vec<VertexIndex>>,
        weights: &'a ByVertex<f64>,
        start: &[VertexIndex],
    ) -> Self {
        let count = rivals.len();
        let mut search = Self {
            rivals,
            weights,
            is_in: ti_vec![false; count],
            blockers: ti_vec![(0, 0.0); count],
            weight: 0.0,
            is_barred: ti_vec![false; count],
            changes: Vec::new(),
        };
        start.iter().for_each(|&sender| search.toggle(sender));
        search
    }

    pub fn senders(&self) -> Vec<VertexIndex> {
        self.is_in
            .iter()
            .positions(|&is_in| is_in)
            .map(VertexIndex::new)
            .collect()
    }

    fn toggle(&mut self, sender: VertexIndex) {
        self.is_in[sender] ^= true;
        let (count, weight) = if self.is_in[sender] {
            (1, self.weights[sender])
        } else {
            (-1, -self.weights[sender])
        };
        self.weight += weight;
        self.changes.push(sender);
        for &rival in &self.rivals[sender] {
            let blockers = &mut self.blockers[rival];
            blockers.0 = blockers.0.wrapping_add_signed(count);
            blockers.1 = if blockers.0 == 0 {
                0.0
            } else {
                blockers.1 + weight
            };
        }
    }

    fn bar_rivals(&mut self, sender: VertexIndex, is_barred: bool) {
        self.rivals[sender]
            .iter()
            .for_each(|&rival| self.is_barred[rival] = is_barred);
    }

    /// Puts a sender in and its rivals out, and notes who may now fit.
    fn force_in(&mut self, sender: VertexIndex, candidates: &mut Vec<VertexIndex>) {
        for &rival in &self.rivals[sender] {
            if self.is_in[rival] {
                self.toggle(rival);
                candidates.extend(&self.rivals[rival]);
            }
        }
        self.toggle(sender);
    }

    /// Takes in, best first, the candidates that outweigh their rivals and are not barred.
    fn improve(&mut self, mut candidates: Vec<VertexIndex>) {
        // Rounding in the running sums could otherwise let two equal choices displace each other for ever.
        for _ in 0..4 * self.rivals.len() {
            let gain = |sender: VertexIndex| self.weights[sender] - self.blockers[sender].1;
            candidates.retain(|&sender| {
                !self.is_barred[sender]
                    & !self.is_in[sender]
                    & (gain(sender) > 1e-12 * self.weights[sender])
            });
            let Some(best) = candidates
                .iter()
                .copied()
                .max_by(|&a, &b| gain(a).total_cmp(&gain(b)))
            else {
                return;
            };
            self.force_in(best, &mut candidates);
        }
    }

    /// Improves the slot, then forces random senders in, and keeps each kick that ends heavier.
    pub fn kick_around(&mut self, kicks: usize, rng: &mut ChaCha8Rng) {
        self.improve(self.rivals.keys().collect());
        for _ in 0..kicks {
            let sender = VertexIndex::new(rng.random_range(0..self.rivals.len()));
            if self.is_in[sender] {
                continue;
            }
            let (before, mut candidates) = (self.weight, Vec::new());
            self.changes.clear();
            self.force_in(sender, &mut candidates);
            self.bar_rivals(sender, true);
            self.improve(candidates);
            self.bar_rivals(sender, false);
            if self.weight <= before {
                std::mem::take(&mut self.changes)
                    .into_iter()
                    .rev()
                    .for_each(|sender| self.toggle(sender));
            }
        }
    }
}
