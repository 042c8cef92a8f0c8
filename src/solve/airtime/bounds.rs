//! The upper bound from prices, and the best bounds of a run so far.

use super::achieved::Achieved;
use super::problem::Problem;
use crate::certificate::tolerance::TOLL_MARGIN;
use crate::certificate::{
    CliqueTolls, Earnings, Effort, SinkPrices, Tolls, heaviest_slot, price_bound, sender_values,
};
use crate::network::{BySender, SenderIndex};

/// What data and airtime are worth.
#[derive(Clone, Default)]
pub(super) struct Prices {
    /// In order of session and sink.
    pub lists: Vec<SinkPrices>,
    /// A bound on what each sender earns at those prices in a unit of airtime.
    pub values: BySender<f64>,
    /// The price of each sender's turn. A sender with a duty is tolled on what it earns beyond that, so
    /// an error in its value counts only for its duty and not for the whole frame.
    pub turns: BySender<f64>,
    pub cliques: CliqueTolls,
}

/// Prices and tolls, with the bound that they prove.
#[derive(Clone)]
pub(super) struct Priced {
    pub upper: f64,
    pub prices: Prices,
    pub tolls: Tolls,
}

impl Priced {
    /// The least bound that any search for the heaviest slot could make of these prices, given one slot
    /// of senders with conflicts.
    pub fn least_bound(&self, problem: &Problem<'_>, slot: &[SenderIndex]) -> f64 {
        let earnings = Earnings::new(problem.network, &self.prices.lists);
        let free = problem
            .senders()
            .filter(|&sender| problem.conflicts.is_free(sender));
        let weight = |weights: &BySender<f64>, _| {
            slot.iter()
                .copied()
                .chain(free)
                .map(|sender| weights[sender])
                .sum()
        };
        price_bound(
            problem.network,
            &self.prices.values,
            &self.tolls,
            earnings,
            weight,
        )
    }
}

/// How hard to search for the heaviest slot.
#[derive(Clone, Copy)]
pub(super) struct SlotEffort {
    /// The search ends once the upper bound is this low.
    pub goal: f64,
    /// The search ends once the light senders add no more than this fraction to the bound.
    pub slack: f64,
    pub work: usize,
}

impl SlotEffort {
    /// An effort that costs next to nothing, at any size.
    pub const QUICK: Self = Self {
        goal: 0.0,
        slack: 0.0,
        work: 1 << 12,
    };
}

impl Prices {
    /// These prices with the senders' values that the checker will find, to the relative `slack`.
    pub fn checked(mut self, problem: &Problem<'_>, slack: f64) -> Self {
        self.lists.sort_by_key(SinkPrices::key);
        // The checker takes prices only within a range. A power of two scales them exactly.
        let dearest = self
            .lists
            .iter()
            .map(SinkPrices::dearest)
            .fold(f64::MIN_POSITIVE, f64::max);
        let factor = (-dearest.log2().ceil()).exp2();
        self.lists.iter_mut().for_each(|list| list.scale(factor));
        self.turns.iter_mut().for_each(|turn| *turn *= factor);
        self.cliques
            .iter_mut()
            .for_each(|(_, toll)| *toll *= factor);
        self.values = sender_values(problem.network, problem.allowed, &self.lists, slack);
        self
    }

    /// The bound, and the heaviest slot that the search met.
    pub fn bound(self, problem: &Problem<'_>, effort: SlotEffort) -> (Priced, Vec<SenderIndex>) {
        let toll = |sender: SenderIndex| {
            let value = self.values[sender] * (1.0 + TOLL_MARGIN);
            match problem.network.binding_duty(sender) {
                None => 0.0,
                // It costs nothing, so it may be ample.
                Some(duty) if duty.share <= 0.0 => 2.0 * value,
                _ if problem.conflicts.is_barred(sender) => 0.0,
                _ if problem.conflicts.is_free(sender) => value,
                _ => (value - self.turns[sender]).max(0.0),
            }
        };
        let tolls = Tolls {
            on_duties: self.values.keys().map(toll).collect(),
            on_cliques: self.cliques.clone(),
        };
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
        tolls: &Tolls,
        effort: SlotEffort,
    ) -> (f64, Vec<SenderIndex>) {
        let (earnings, mut slot) = (Earnings::new(problem.network, &self.lists), Vec::new());
        let bound_slots = |weights: &BySender<f64>, tolled: f64| {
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

/// When a search may end.
#[derive(Clone, Copy)]
pub(super) struct Goal {
    pub tolerance: f64,
    /// A rate that is good enough whatever the upper bound, since another island can do no better.
    pub enough: f64,
}

impl Goal {
    /// Only bounds within the tolerance of each other will do.
    pub fn within(tolerance: f64) -> Self {
        Self {
            tolerance,
            enough: f64::INFINITY,
        }
    }
}

pub(super) struct Bounds {
    pub achieved: Achieved,
    pub priced: Priced,
}

impl Bounds {
    pub fn new(problem: &Problem<'_>) -> Self {
        let zeros = || problem.network.by_sender(0.0);
        Self {
            achieved: Achieved::default(),
            priced: Priced {
                upper: f64::INFINITY,
                prices: Prices {
                    values: zeros(),
                    turns: zeros(),
                    ..Prices::default()
                },
                tolls: Tolls::none(problem.network),
            },
        }
    }

    pub fn rate(&self) -> f64 {
        self.achieved.rate
    }

    pub fn upper(&self) -> f64 {
        self.priced.upper
    }

    pub fn meet(&self, goal: Goal) -> bool {
        self.rate() >= goal.enough.min((1.0 - goal.tolerance) * self.upper())
    }

    pub fn raise(&mut self, achieved: Achieved) {
        if achieved.rate > self.rate() {
            self.achieved = achieved;
        }
    }

    /// Tries these prices with no tolls, and with tolls on all that senders earn. Their values are found
    /// to the relative `slack`.
    pub fn offer(&mut self, problem: &Problem<'_>, lists: Vec<SinkPrices>, slack: f64) {
        let turn_prices = |price: f64| problem.network.by_sender(price);
        let prices = Prices {
            lists,
            turns: turn_prices(f64::INFINITY),
            ..Prices::default()
        };
        let mut prices = prices.checked(problem, slack);
        if problem.has_duties() {
            self.lower(prices.clone().bound(problem, SlotEffort::QUICK).0);
            prices.turns = turn_prices(0.0);
        }
        self.lower(prices.bound(problem, SlotEffort::QUICK).0);
    }

    pub fn lower(&mut self, priced: Priced) {
        if priced.upper < self.upper() {
            self.priced = priced;
        }
    }
}
