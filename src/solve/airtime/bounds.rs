//! The upper bound from prices, and the best bounds of a run so far.

use itertools::Itertools;

use super::achieved::Achieved;
use super::problem::Problem;
use crate::certificate::tolerance::TOLL_MARGIN;
use crate::certificate::{Earnings, Effort, SinkPrices, heaviest_slot, price_bound, sender_values};

/// What data and airtime are worth.
#[derive(Clone, Default)]
pub(super) struct Prices {
    /// In order of session and sink.
    pub lists: Vec<SinkPrices>,
    /// By node, a bound on what it earns at those prices in a unit of airtime.
    pub values: Vec<f64>,
    /// By node, the price of its turn. A node with a duty is tolled on what it earns beyond that, so
    /// an error in its value counts only for its duty and not for the whole frame.
    pub turns: Vec<f64>,
}

/// Prices and tolls, with the bound that they prove.
#[derive(Clone)]
pub(super) struct Priced {
    pub upper: f64,
    pub prices: Prices,
    /// By node.
    pub tolls: Vec<f64>,
}

/// How hard to search for the heaviest slot.
#[derive(Clone, Copy)]
pub(super) struct SlotEffort {
    /// An upper bound this low is good enough.
    pub goal: f64,
    /// So is one to which the light senders add no more than this share.
    pub slack: f64,
    pub work: usize,
}

impl SlotEffort {
    /// Next to nothing, at any size.
    pub const QUICK: Self = Self {
        goal: 0.0,
        slack: 0.0,
        work: 1 << 12,
    };
}

impl Prices {
    /// With the values that the checker will find, to the relative `slack`.
    pub fn checked(
        problem: &Problem<'_>,
        mut lists: Vec<SinkPrices>,
        mut turns: Vec<f64>,
        slack: f64,
    ) -> Self {
        lists.sort_by_key(SinkPrices::key);
        // The checker takes prices only within a range. A power of two scales them exactly.
        let dearest = lists
            .iter()
            .map(SinkPrices::dearest)
            .fold(f64::MIN_POSITIVE, f64::max);
        let factor = (-dearest.log2().ceil()).exp2();
        lists.iter_mut().for_each(|list| list.scale(factor));
        turns.iter_mut().for_each(|turn| *turn *= factor);
        Self {
            values: sender_values(problem.network, problem.allowed, &lists, slack),
            lists,
            turns,
        }
    }

    /// The bound, and the heaviest slot that the search met.
    pub fn bound(self, problem: &Problem<'_>, effort: SlotEffort) -> (Priced, Vec<usize>) {
        let toll = |node: usize| {
            let duty = problem.network.duty(node);
            let value = self.values[node] * (1.0 + TOLL_MARGIN);
            match problem.conflicts.cliques_of(node).len() {
                // It costs nothing, so it may be ample.
                _ if duty <= 0.0 => 2.0 * value,
                _ if duty >= 1.0 => 0.0,
                0 => value,
                _ => (value - self.turns[node]).max(0.0),
            }
        };
        let tolls = (0..self.values.len()).map(toll).collect_vec();
        let (upper, slot) = self.bound_with_tolls(problem, &tolls, effort);
        let priced = Priced {
            upper,
            prices: self,
            tolls,
        };
        (priced, slot)
    }

    pub fn bound_with_tolls(
        &self,
        problem: &Problem<'_>,
        tolls: &[f64],
        effort: SlotEffort,
    ) -> (f64, Vec<usize>) {
        let (earnings, mut slot) = (Earnings::new(problem.network, &self.lists), Vec::new());
        let bound_slots = |weights: &[f64], tolled: f64| {
            let effort = Effort {
                goal: earnings.slot_weight_for(effort.goal, tolled),
                allowance: effort.slack * (tolled + weights.iter().copied().fold(0.0, f64::max)),
                work: effort.work,
            };
            let heaviest = heaviest_slot(&problem.conflicts, weights, &effort);
            slot = heaviest.senders;
            heaviest.bound
        };
        let upper = price_bound(problem.network, &self.values, tolls, earnings, bound_slots);
        (upper, slot)
    }
}

pub(super) struct Bounds {
    pub achieved: Achieved,
    pub priced: Priced,
}

impl Bounds {
    pub fn new(problem: &Problem<'_>) -> Self {
        let zeros = || vec![0.0; problem.network.node_count()];
        Self {
            achieved: Achieved::default(),
            priced: Priced {
                upper: f64::INFINITY,
                prices: Prices {
                    lists: Vec::new(),
                    values: zeros(),
                    turns: zeros(),
                },
                tolls: zeros(),
            },
        }
    }

    pub fn rate(&self) -> f64 {
        self.achieved.rate
    }

    pub fn upper(&self) -> f64 {
        self.priced.upper
    }

    pub fn meet(&self, tolerance: f64) -> bool {
        self.rate() >= (1.0 - tolerance) * self.upper()
    }

    pub fn raise(&mut self, achieved: Achieved) {
        if achieved.rate > self.rate() {
            self.achieved = achieved;
        }
    }

    pub fn lower(&mut self, priced: Priced) {
        if priced.upper < self.upper() {
            self.priced = priced;
        }
    }
}
