//! Steps, generates and routes until the bounds meet.
//!
//! A round takes a few steps of the interior point, and then adds the rows, columns and slots that
//! have come to matter. The steps do not aim below the gap that the last additions were worth: close
//! to the boundary, more would be hard to take in. So the gap and the additions shrink together, by
//! about half in a round, and twenty to forty rounds are usual.
//!
//! Neither bound rests on the LP being solved. Its prices prove an upper bound in every round, and
//! its shares are only a proposal, for which flows and a frame are found.

use itertools::chain;

use super::achieved::Achieved;
use super::barrier::{Halt, Position};
use super::bounds::{Bounds, Goal, Priced, Prices, SlotEffort};
use super::master::{Form, Master, Units};
use super::problem::Problem;
use super::start::Start;
use super::tuning::TUNING;
use crate::certificate::tolerance::{
    CHECKED_GAP, DROPPED_AIRTIME, LIGHT_SENDERS, LP_GAP, ROUTING_LOSS,
};
use crate::certificate::{SOLVER_WORK, Status, proof_slack};
use crate::error::Error;
use crate::network::SenderIndex;
use crate::solve::settings::{LpSummary, Run};

/// Rounds in which the LP's gap fails to halve before the run counts as stalled.
const PATIENCE: usize = 40;
/// Below this fraction of the tolerance, the LP's gap only halves in a round.
const AMPLE_GAP: f64 = 0.01;
/// Below this gap the steps are all rounding.
const LEAST_GAP: f64 = 1e-13;
/// The work for the heaviest slot once the run has been stopped: under a tenth of a second.
pub(super) const LAST_WORK: usize = SOLVER_WORK >> 3;

/// Hears of the rate, the upper bound and the LP after each round.
type Report<'a> = dyn FnMut(f64, f64, LpSummary) + Send + 'a;

/// Improves the bounds until they meet, and tells `report` of them after each round. Returns the
/// status for the case that they do not.
pub(super) fn close_gap<'a>(
    problem: &'a Problem<'a>,
    forms: &[Form],
    start: &mut Start<'a>,
    (goal, run): (Goal, &Run),
    report: &mut Report<'_>,
) -> Result<Status, Error> {
    let (bounds, stop) = (&mut start.bounds, || run.stopped().is_some());
    if bounds.meet(goal) || bounds.rate() <= 0.0 || stop() {
        return Ok(Status::Stalled);
    }
    let scale = (2.0 * bounds.rate()).min(bounds.upper());
    let first = &bounds.achieved.routing;
    let units = Units::new(problem, &first.rates, scale, goal.tolerance);
    let halt = match Master::new(problem, forms, &start.routers, first, &units, &stop) {
        Ok(master) => {
            let mut search = Search {
                problem,
                run,
                goal,
                master,
                bounds,
                estimate: None,
                next_routing: LP_GAP * goal.tolerance,
            };
            // From within the thread pool, its many short parallel passes start sooner.
            let halt = rayon::scope(|_| search.rounds(report))?;
            search.salvage()?;
            halt
        }
        Err(halt) => Some(halt),
    };
    Ok(if halt == Some(Halt::TooLarge) {
        Status::SizeLimit
    } else {
        Status::Stalled
    })
}

struct Search<'a, 'b> {
    problem: &'a Problem<'a>,
    run: &'b Run,
    goal: Goal,
    master: Master<'a>,
    bounds: &'b mut Bounds,
    /// The best prices so far, with a bound that is true but not yet the checker's.
    estimate: Option<Priced>,
    /// The LP's gap at which its shares are next routed.
    next_routing: f64,
}

impl Search<'_, '_> {
    /// Returns what halted the interior point, if anything did.
    fn rounds(&mut self, report: &mut Report<'_>) -> Result<Option<Halt>, Error> {
        let run = self.run;
        let stop = || run.stopped().is_some();
        let (mut unresolved, mut watch) = (0.0, StallWatch::new());
        for round in 1.. {
            if let Err(halt) = self
                .master
                .advance(unresolved, TUNING.round_residual, &stop)
            {
                return Ok(Some(halt));
            }
            let open = self.master.position.gap + unresolved;
            if self.is_worth_routing(open) {
                self.next_routing = self.next_routing.min(0.5 * open);
                // Shares that break the LP's rows would carry less than it claims.
                if let Err(halt) = self
                    .master
                    .advance(0.5 * open, TUNING.routing_residual, &stop)
                {
                    return Ok(Some(halt));
                }
                self.raise_rate()?;
            }
            let (prices, worth) = self.master.generate(&stop)?;
            let heaviest = self.lower_upper_bound(prices);
            let Position { gap, lp, .. } = self.master.position;
            report(self.bounds.rate(), self.upper(), lp);
            if self.is_done() || watch.has_stalled(round, gap) {
                break;
            }
            unresolved = worth + self.master.generate_slots(&heaviest, round, &stop);
            // Idle senders may still lack rates that spoil the bound, and each takes rounds to find.
            if gap < AMPLE_GAP * self.goal.tolerance {
                unresolved = unresolved.max(0.5 * gap);
            }
        }
        Ok(None)
    }

    /// After a stop or a stall, takes what bounds the last point gives.
    fn salvage(&mut self) -> Result<(), Error> {
        if self.is_done() {
            return Ok(());
        }
        // Before the first step there are no shares to route.
        if self.master.position.gap > 0.0 {
            self.route(0.0)?;
        }
        self.prove_estimate(LAST_WORK);
        Ok(())
    }

    fn is_done(&self) -> bool {
        self.bounds.meet(self.goal)
    }

    fn upper(&self) -> f64 {
        let estimates = self.estimate.iter().map(|best| best.upper);
        estimates.fold(self.bounds.upper(), f64::min)
    }

    /// The upper bound that would end the search.
    fn needed_upper(&self) -> f64 {
        self.bounds.rate() / (1.0 - CHECKED_GAP * self.goal.tolerance)
    }

    /// Whether the flows at hand are about as good as the LP's.
    fn is_routed(&self) -> bool {
        self.bounds.rate() >= (1.0 - ROUTING_LOSS * self.goal.tolerance) * self.master.rate()
    }

    /// Whether the LP, which may be `open` from its optimum, is nearly solved or plainly good enough.
    fn is_worth_routing(&self, open: f64) -> bool {
        (open < self.next_routing && !self.is_routed())
            || (1.0 - 2.0 * open) * self.master.rate() > self.goal.enough
    }

    /// Routes the LP's shares, leaving out as many small ones as the tolerance allows.
    fn raise_rate(&mut self) -> Result<(), Error> {
        let (gap, harmless) = (
            self.master.position.gap,
            DROPPED_AIRTIME * self.goal.tolerance,
        );
        // What vanishes at the optimum shrinks with the gap, and the rest does not.
        let vanishing =
            Some(TUNING.negligible * gap.sqrt()).filter(|&vanishing| vanishing > 2.0 * harmless);
        for negligible in chain!(vanishing, [harmless], (gap < harmless).then_some(0.0)) {
            self.route(negligible)?;
            if self.is_routed() || self.is_done() {
                break;
            }
        }
        Ok(())
    }

    fn route(&mut self, negligible: f64) -> Result<(), Error> {
        let (routing, slots) = self.master.carry(negligible, &|| self.run.is_overdue())?;
        self.bounds
            .raise(Achieved::new(self.problem, routing, &slots));
        Ok(())
    }

    /// Bounds a round's prices. Returns the heaviest slot that was met.
    fn lower_upper_bound(&mut self, prices: Prices) -> Vec<SenderIndex> {
        let Position { gap, lp, .. } = self.master.position;
        let effort = SlotEffort {
            goal: 0.0,
            slack: LIGHT_SENDERS * gap.max(self.goal.tolerance),
            work: SOLVER_WORK.min(TUNING.slot_work_per_pair * (lp.rows + lp.columns)),
        };
        let (mut priced, mut heaviest) = prices.bound(self.problem, effort);
        // A cheap search may have hidden that these prices are good enough, or that a slot is missing.
        let goal = self.needed_upper();
        if self.is_routed() && priced.upper > goal && self.run.stopped().is_none() {
            if priced.least_bound(self.problem, &heaviest) <= goal {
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

    fn prove_estimate(&mut self, work: usize) {
        if let Some(Priced { prices, .. }) = self.estimate.take() {
            self.prove(prices, LIGHT_SENDERS * self.goal.tolerance, work);
        }
    }

    /// Bounds prices as the checker will, with this [`SlotEffort`]. Returns the heaviest slot that was met.
    fn prove(&mut self, prices: Prices, slack: f64, work: usize) -> Vec<SenderIndex> {
        let (problem, goal) = (self.problem, self.needed_upper());
        let value_slack = proof_slack(problem.allowed, self.goal.tolerance);
        let prices = Prices::checked(problem, prices.lists, prices.turns, value_slack);
        let (priced, heaviest) = prices.bound(problem, SlotEffort { goal, slack, work });
        self.bounds.lower(priced);
        heaviest
    }
}

/// Notices that the LP's gap has stopped closing.
struct StallWatch {
    gap: f64,
    last_halved: usize,
}

impl StallWatch {
    fn new() -> Self {
        Self {
            gap: f64::INFINITY,
            last_halved: 0,
        }
    }

    fn has_stalled(&mut self, round: usize, gap: f64) -> bool {
        if gap < 0.5 * self.gap {
            (self.gap, self.last_halved) = (gap, round);
        }
        round > self.last_halved + PATIENCE || gap < LEAST_GAP
    }
}
