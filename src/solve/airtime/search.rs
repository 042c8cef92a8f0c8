//! Steps, generates and routes until the bounds meet.
//!
//! A round takes a few steps of the interior point, and then adds the rows, columns and slots that
//! have come to matter. The steps do not aim below the gap that the last additions were worth: close
//! to the boundary, more would be hard to take in. So the gap and the additions shrink together, by
//! about half in a round, and twenty to forty rounds are usual.
//!
//! Neither bound rests on the LP being solved. Its prices prove an upper bound in every round, and
//! its shares are only a proposal, for which flows and a frame are found.

use super::achieved::Achieved;
use super::barrier::{Halt, Position};
use super::bounds::{Bounds, Priced, Prices, SlotEffort};
use super::master::{Form, Master};
use super::problem::Problem;
use super::start::Start;
use super::tuning::TUNING;
use crate::certificate::tolerance::{DROPPED_AIRTIME, LIGHT_SENDERS, LP_GAP, ROUTING_LOSS};
use crate::certificate::{SOLVER_WORK, Status, proof_slack};
use crate::error::Error;
use crate::solve::settings::{LpSummary, Run};

/// Rounds in which the LP's gap fails to halve before the run counts as stalled.
const PATIENCE: usize = 25;
/// Below this gap the steps are all rounding.
const LEAST_GAP: f64 = 1e-13;
/// The work for the heaviest slot once the run has been stopped: under a tenth of a second.
pub(super) const LAST_WORK: usize = SOLVER_WORK >> 3;

/// When a search may end.
#[derive(Clone, Copy)]
pub(super) struct Goal {
    pub tolerance: f64,
    /// A rate that is good enough whatever the upper bound, since another island can do no better.
    pub enough: f64,
}

impl Goal {
    fn is_met(self, rate: f64, upper: f64) -> bool {
        rate >= self.enough.min((1.0 - self.tolerance) * upper)
    }
}

/// Improves the bounds until they meet, and tells `report` of them after each round. Returns the
/// status for the case that they do not.
pub(super) fn close_gap<'a>(
    problem: &'a Problem<'a>,
    forms: &[Form],
    start: &mut Start<'a>,
    (goal, run): (Goal, &Run),
    report: &mut (dyn FnMut(f64, f64, LpSummary) + Send),
) -> Result<Status, Error> {
    let (bounds, stop) = (&mut start.bounds, || run.stopped().is_some());
    if goal.is_met(bounds.rate(), bounds.upper()) || bounds.rate() <= 0.0 || stop() {
        return Ok(Status::Stalled);
    }
    let scale = (2.0 * bounds.rate()).min(bounds.upper());
    let first = (&bounds.achieved.routing, scale);
    let halt = match Master::new(problem, forms, &start.routers, first, &stop) {
        Ok(master) => {
            let mut search = Search {
                problem,
                run,
                goal,
                master,
                bounds,
                estimate: None,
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
}

impl Search<'_, '_> {
    fn rounds(
        &mut self,
        report: &mut (dyn FnMut(f64, f64, LpSummary) + Send),
    ) -> Result<Option<Halt>, Error> {
        let (run, tolerance) = (self.run, self.goal.tolerance);
        let stop = || run.stopped().is_some();
        let mut next_attempt = LP_GAP * tolerance * TUNING.extra_accuracy;
        let (mut unresolved, mut last_halved) = (0.0, (f64::INFINITY, 0));
        for round in 1.. {
            if let Err(halt) = self
                .master
                .advance(unresolved, TUNING.round_residual, &stop)
            {
                return Ok(Some(halt));
            }
            let open = self.master.position.gap + unresolved;
            let is_close = open < next_attempt;
            if (is_close && !self.is_routed())
                || (1.0 - 2.0 * open) * self.master.rate() > self.goal.enough
            {
                next_attempt = next_attempt.min(0.5 * open);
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
            let heaviest = self.lower_bound(prices, open < LP_GAP * tolerance);
            let position = self.master.position;
            report(self.bounds.rate(), self.upper(), position.lp);
            if position.gap < 0.5 * last_halved.0 {
                last_halved = (position.gap, round);
            }
            let has_stalled = round > last_halved.1 + PATIENCE || position.gap < LEAST_GAP;
            if self.is_done() || has_stalled {
                break;
            }
            unresolved = worth + self.master.generate_slots(&heaviest, round, &stop);
        }
        Ok(None)
    }

    /// After a stop or a stall, takes what bounds the last point gives.
    fn salvage(&mut self) -> Result<(), Error> {
        if self.is_done() {
            return Ok(());
        }
        // Until the gap is below 1, the shares are little more than the starting point.
        if (f64::MIN_POSITIVE..1.0).contains(&self.master.position.gap) {
            self.route(0.0)?;
        }
        self.prove_estimate(LAST_WORK);
        Ok(())
    }

    fn is_done(&self) -> bool {
        self.goal.is_met(self.bounds.rate(), self.bounds.upper())
    }

    fn upper(&self) -> f64 {
        let estimates = self.estimate.iter().map(|best| best.upper);
        estimates.fold(self.bounds.upper(), f64::min)
    }

    /// Whether the flows at hand are about as good as the LP's.
    fn is_routed(&self) -> bool {
        self.bounds.rate() >= (1.0 - ROUTING_LOSS * self.goal.tolerance) * self.master.rate()
    }

    /// Routes the LP's shares, leaving out as many small ones as the tolerance allows.
    fn raise_rate(&mut self) -> Result<(), Error> {
        let (gap, loss) = (
            self.master.position.gap,
            DROPPED_AIRTIME * self.goal.tolerance,
        );
        // What vanishes at the optimum shrinks with the gap, and the rest does not.
        let vanishing = TUNING.negligible * gap.sqrt();
        let tidy = (vanishing > loss).then_some(vanishing);
        for negligible in tidy
            .into_iter()
            .chain([loss])
            .chain((gap < loss).then_some(0.0))
        {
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

    /// Lowers the upper bound with a round's prices. Returns the heaviest slot that was met.
    fn lower_bound(&mut self, prices: Prices, may_end: bool) -> Vec<usize> {
        let Position { gap, lp, .. } = self.master.position;
        let in_passing = SOLVER_WORK.min(TUNING.slot_work_per_pair * (lp.rows + lp.columns));
        let effort = SlotEffort {
            goal: 0.0,
            slack: LIGHT_SENDERS * gap.max(self.goal.tolerance),
            work: if may_end { SOLVER_WORK } else { in_passing },
        };
        let (priced, heaviest) = prices.bound(self.problem, effort);
        self.estimate = Some(match self.estimate.take() {
            Some(old) => self.best_mean(priced, old, effort),
            None => priced,
        });
        if self.bounds.rate() >= (1.0 - self.goal.tolerance) * self.upper() {
            self.prove_estimate(SOLVER_WORK);
        }
        heaviest
    }

    /// One idle sender that lacks a rate or link can spoil a round's bound. It is another one in
    /// each round, so a mean with the best prices so far does better than either.
    fn best_mean(&self, new: Priced, old: Priced, effort: SlotEffort) -> Priced {
        let mut best: Option<Priced> = None;
        for weight in [0.1, 0.3, 0.6, 0.85, 0.97]
            .into_iter()
            .take(TUNING.smoothings)
        {
            let upper = best.as_ref().unwrap_or(&new).upper;
            if self.goal.is_met(self.bounds.rate(), upper.min(old.upper))
                || self.run.stopped().is_some()
            {
                break;
            }
            let (mean, _) = new
                .prices
                .mean_with(&old.prices, weight)
                .bound(self.problem, effort);
            if mean.upper >= upper {
                break;
            }
            best = Some(mean);
        }
        let best = best.unwrap_or(new);
        if old.upper < best.upper { old } else { best }
    }

    /// Bounds the estimate's prices as the checker will.
    fn prove_estimate(&mut self, work: usize) {
        let (problem, tolerance) = (self.problem, self.goal.tolerance);
        if let Some(Priced {
            prices: Prices { lists, turns, .. },
            ..
        }) = self.estimate.take()
        {
            let prices = Prices::checked(
                problem,
                lists,
                turns,
                proof_slack(problem.allowed, tolerance),
            );
            let effort = SlotEffort {
                goal: 0.0,
                slack: LIGHT_SENDERS * tolerance,
                work,
            };
            self.bounds.lower(prices.bound(problem, effort).0);
        }
    }
}
