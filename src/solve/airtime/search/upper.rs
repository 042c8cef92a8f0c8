//! Turns the prices of a search's rounds into upper bounds: cheap estimates first, and proofs at the end.

use super::{Search, TRIAL_GAP};
use crate::certificate::tolerance::LIGHT_SENDERS;
use crate::certificate::{SOLVER_WORK, proof_slack};
use crate::network::SenderIndex;
use crate::solve::airtime::barrier::Position;
use crate::solve::airtime::bounds::{Priced, Prices, SlotEffort};
use crate::solve::airtime::tuning::TUNING;

impl Search<'_, '_> {
    /// Prices for sessions on paths cost as much as a round's searches, so not every round has them.
    pub(super) fn is_bound_due(&self, round: usize) -> bool {
        let (last_round, last_gap) = self.last_bound;
        let gap = self.master.position.gap;
        self.is_routed() && gap < self.goal.tolerance
            || gap < 0.3 * self.goal.tolerance
            || round >= last_round + TUNING.rounds_per_bound
            || gap < (0.25 * last_gap).min(TRIAL_GAP)
    }

    /// What any round may spend on the heaviest slot.
    pub(super) fn usual_effort(&self) -> SlotEffort {
        let Position { gap, lp, .. } = self.master.position;
        SlotEffort {
            goal: 0.0,
            slack: LIGHT_SENDERS * gap.max(self.goal.tolerance),
            work: SOLVER_WORK.min(TUNING.slot_work_per_pair * (lp.rows + lp.columns)),
        }
    }

    /// Bounds a round's prices. Returns the heaviest slot that was met.
    pub(super) fn lower_upper_bound(&mut self, prices: Prices) -> Vec<SenderIndex> {
        let effort = self.usual_effort();
        let (mut priced, mut heaviest) = prices.bound(self.problem, effort);
        // A cheap search may have hidden that these prices are good enough, or that a slot is missing.
        let goal = self.needed_upper();
        let least = priced.least_bound(self.problem, &heaviest);
        self.least_upper = least;
        if self.is_routed() && priced.upper > goal && self.run.stopped().is_none() {
            if least <= goal {
                // They may end the run, and a proof with other values would repeat the full search.
                return self.prove(priced.prices, effort.slack, SOLVER_WORK);
            }
            let effort = SlotEffort {
                goal,
                work: SOLVER_WORK,
                ..effort
            };
            (priced, heaviest) = priced.prices.bound(self.problem, effort);
        }
        if priced.upper < self.upper() {
            self.estimate = Some(priced);
        }
        if self.upper() <= goal {
            self.prove_estimate(SOLVER_WORK);
        }
        heaviest
    }

    pub(super) fn prove_estimate(&mut self, work: usize) {
        if let Some(Priced { prices, .. }) = self.estimate.take() {
            self.prove(prices, LIGHT_SENDERS * self.goal.tolerance, work);
        }
    }

    /// Bounds prices as the checker will, with this [`SlotEffort`]. Returns the heaviest slot that was met.
    fn prove(&mut self, prices: Prices, slack: f64, work: usize) -> Vec<SenderIndex> {
        let (problem, goal) = (self.problem, self.needed_upper());
        let value_slack = proof_slack(problem.allowed, self.goal.tolerance);
        let prices = prices.checked(problem, value_slack);
        let (priced, heaviest) = prices.bound(problem, SlotEffort { goal, slack, work });
        self.bounds.lower(priced);
        heaviest
    }
}
