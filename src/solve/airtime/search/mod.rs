//! Steps, generates and routes until the bounds meet.
//!
//! A round takes a few steps of the interior point, and then adds the rows, columns and slots that
//! have come to matter. The steps do not aim below the gap that the last additions were worth: close
//! to the boundary, more would be hard to take in. So the gap and the additions shrink together, by
//! about half in a round, and twenty to forty rounds are usual.
//!
//! Neither bound rests on the LP being solved. Its prices prove an upper bound at any point, and
//! its shares are only a proposal, for which flows and a frame are found.

mod economy;
mod stall;
mod upper;

use itertools::{chain, izip};

use super::achieved::{Achieved, airtimes};
use super::attempts::{Attempt, Lack, Remains};
use super::barrier::Position;
use super::bounds::{Bounds, Goal, Priced};
use super::core::Core;
use super::frame::{FrameSlot, frame};
use super::master::Master;
use super::problem::Problem;
use super::tuning::TUNING;
use crate::certificate::SOLVER_WORK;
use crate::certificate::tolerance::{
    CHECKED_GAP, CLIQUES_GAP, DROPPED_AIRTIME, LP_GAP, ROUTING_LOSS,
};
use crate::error::Error;
use crate::network::BySender;
use crate::solve::settings::{LpSummary, Run};
use stall::StallWatch;

/// Below this fraction of the tolerance, the LP's gap only halves in a round.
const AMPLE_GAP: f64 = 0.01;
/// From this gap of the LP on, it can show that the core or the cliques will not do.
const TRIAL_GAP: f64 = 0.03;
/// Cliques whose airtimes do not fit into a frame are followed no closer than to this gap.
const CLOSEST_UNPACKED_GAP: f64 = 1e-3;
/// The fraction from which small flows are left out where all would be too many to list. It rises
/// tenfold until they are not.
const FIRST_THINNING: f64 = 1e-3;
/// A bound that lies this many of the LP's gaps from its rate is held back by what the LP lacks.
const SHORTFALL: f64 = 4.0;
/// The work for the heaviest slot once the run has been stopped: under a tenth of a second.
pub(super) const LAST_WORK: usize = SOLVER_WORK >> 3;

/// Hears of the rate, the upper bound and the LP after each round.
pub(super) type Report<'a> = dyn FnMut(f64, f64, LpSummary) + Send + 'a;

pub(super) struct Search<'a, 'b> {
    problem: &'a Problem<'a>,
    core: &'a Core,
    run: &'b Run,
    goal: Goal,
    master: Master<'a>,
    bounds: &'b mut Bounds,
    /// The best prices so far, with a bound that is true but not yet the checker's.
    estimate: Option<Priced>,
    /// The least bound that the last prices could give, if their heaviest slot was found.
    least_upper: f64,
    /// The round of the last upper bound, and the LP's gap then.
    last_bound: (usize, f64),
    /// The LP's gap at which its shares are next routed, and that at which they last were.
    next_routing: f64,
    routed_at: f64,
    /// Whether the last flows fell short of the LP's rate for want of time in the frame.
    is_unpacked: bool,
    /// False while the routes that an LP with cliques has left may be enough.
    seeks_routes: bool,
    remains: Remains,
}

impl<'a, 'b> Search<'a, 'b> {
    pub fn new(
        problem: &'a Problem<'a>,
        attempt: &'a Attempt,
        master: Master<'a>,
        bounds: &'b mut Bounds,
        (goal, run): (Goal, &'b Run),
    ) -> Self {
        Self {
            core: &attempt.core,
            estimate: None,
            least_upper: f64::INFINITY,
            last_bound: (0, f64::INFINITY),
            next_routing: LP_GAP * goal.tolerance,
            routed_at: f64::INFINITY,
            is_unpacked: false,
            seeks_routes: attempt.lacked != Some(Lack::Slots),
            remains: Remains {
                airtimes: problem.network.by_sender(0.0),
                ..Remains::default()
            },
            problem,
            run,
            goal,
            master,
            bounds,
        }
    }

    /// Searches until the bounds meet or the LP is seen to lack something.
    pub fn finish(mut self, report: &mut Report<'_>) -> Result<(Lack, Remains), Error> {
        // From within the thread pool, its many short parallel passes start sooner.
        let lack = match rayon::scope(|_| self.rounds(report)) {
            Ok(Lack::Progress) if self.master.is_relaxed() => Lack::Slots,
            Ok(Lack::Progress) if !self.core.is_whole => Lack::Core,
            Err(Error::TooLarge(_)) => Lack::Memory,
            lack => lack?,
        };
        self.salvage()?;
        if !self.is_done() {
            self.remains.routes = self.master.routes();
        } else if self.is_worth_economising() {
            rayon::scope(|_| self.economise())?;
        }
        Ok((lack, self.remains))
    }

    fn rounds(&mut self, report: &mut Report<'_>) -> Result<Lack, Error> {
        let run = self.run;
        let (stop, halfway) = (|| run.stopped().is_some(), run.with_time_fraction(0.5));
        let (mut unresolved, mut watch) = (0.0, StallWatch::new());
        for round in 1.. {
            if let Err(halt) = self
                .master
                .advance(unresolved, TUNING.round_residual, &stop)
            {
                return Ok(halt.into());
            }
            let open = self.master.position.gap + unresolved;
            if self.is_worth_routing(open)
                && let Some(lack) = self.try_routing(open)?
            {
                return Ok(lack);
            }
            let Position { gap, lp, .. } = self.master.position;
            let reach = self.master.rate() * (1.0 + gap + unresolved);
            self.seeks_routes |= gap < TRIAL_GAP && reach < self.needed_rate();
            let wishes = (
                self.seeks_routes && self.is_bound_due(round),
                self.seeks_routes,
            );
            let (prices, worth) = self.master.generate(wishes, &stop)?;
            let heaviest = match prices {
                Some(prices) => {
                    self.last_bound = (round, gap);
                    self.lower_upper_bound(prices)
                }
                None => self.master.heaviest_slot(self.usual_effort()),
            };
            report(self.bounds.rate(), self.upper(), lp);
            if self.is_done()
                || watch.has_stalled(round, gap, 1.0 - self.master.rate() / self.upper())
            {
                break;
            }
            unresolved = worth + self.master.generate_time(&heaviest, round, &stop);
            let excused = if gap < AMPLE_GAP * self.goal.tolerance {
                f64::INFINITY
            } else {
                self.least_upper
            };
            let bounded = self.master.rate() / excused.min(self.upper());
            if self.last_bound.0 == round
                && !self.core.is_whole
                && self.falls_short(bounded, gap + unresolved)
            {
                return Ok(Lack::Core);
            }
            // Cliques have done their part once they bound the rate closely, or have had half the time.
            let close = self.goal.tolerance.max(CLOSEST_UNPACKED_GAP);
            let is_solved =
                1.0 - self.master.rate() / self.upper() < CLIQUES_GAP * close && gap < close;
            if self.master.is_relaxed()
                && self.is_unpacked
                && (is_solved || halfway.stopped().is_some())
            {
                return Ok(Lack::Slots);
            }
            // Idle senders may still lack rates that spoil the bound, and each takes rounds to find.
            if gap < AMPLE_GAP * self.goal.tolerance {
                unresolved = unresolved.max(0.5 * gap);
            }
        }
        Ok(Lack::Progress)
    }

    /// Routes the shares of an LP that may be `open` from its optimum. Returns what ends the search, if
    /// anything does.
    fn try_routing(&mut self, open: f64) -> Result<Option<Lack>, Error> {
        (self.next_routing, self.routed_at) = (self.next_routing.min(0.5 * open), open);
        // Shares that break the LP's rows would carry less than it claims.
        let stop = || self.run.stopped().is_some();
        if let Err(halt) = self
            .master
            .advance(0.5 * open, TUNING.routing_residual, &stop)
        {
            return Ok(Some(halt.into()));
        }
        self.raise_rate()?;
        // An interior point's shares carry about what it claims, so little of its gap explains a loss.
        let doubt = open.min(self.goal.tolerance.max(0.25 * open));
        self.is_unpacked = self.falls_short(self.bounds.rate() / self.master.rate(), doubt);
        let lacks_core = self.is_unpacked
            && !self.core.is_whole
            && (!self.master.is_relaxed() || self.is_overfull_outside());
        Ok(lacks_core.then_some(Lack::Core))
    }

    /// Whether the senders outside the core add more to the last frame than those inside overrun it.
    fn is_overfull_outside(&self) -> bool {
        let length =
            |airtimes: &BySender<f64>| FrameSlot::length(&frame(self.problem, airtimes, &[]));
        let inside = izip!(&self.remains.airtimes, &self.core.holds);
        let inside = inside.map(|(&airtime, &is_in)| if is_in { airtime } else { 0.0 });
        let (inside, all) = (length(&inside.collect()), length(&self.remains.airtimes));
        all - inside > (inside - 1.0).max(0.0)
    }

    /// After a stop or a stall, takes what bounds the last point gives.
    fn salvage(&mut self) -> Result<(), Error> {
        if self.is_done() {
            return Ok(());
        }
        self.prove_estimate(LAST_WORK);
        // Before the first step there are no shares to route.
        if self.master.position.gap > 0.0
            && !self.is_routed()
            && self.master.position.gap < 0.5 * self.routed_at
        {
            self.route(0.0)?;
        }
        Ok(())
    }

    /// Whether the LP, which may be `open` from its optimum, cannot account for this ratio between its
    /// rate and a bound.
    fn falls_short(&self, ratio: f64, open: f64) -> bool {
        let explained = SHORTFALL * open + 0.5 * self.goal.tolerance;
        !self.is_done() && open < TRIAL_GAP && 1.0 - ratio > explained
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

    /// The rate that would end the search.
    fn needed_rate(&self) -> f64 {
        (1.0 - CHECKED_GAP * self.goal.tolerance) * self.upper()
    }

    /// Whether the flows at hand are about as good as the LP's.
    fn is_routed(&self) -> bool {
        self.bounds.rate() >= (1.0 - ROUTING_LOSS * self.goal.tolerance) * self.master.rate()
    }

    /// Whether the LP, which may be `open` from its optimum, is nearly solved, plainly good enough, or
    /// due for a first trial of whether its flows fit into a frame.
    fn is_worth_routing(&self, open: f64) -> bool {
        let is_exact = self.core.is_whole && !self.master.is_relaxed();
        (open < self.next_routing && !self.is_routed())
            || (open < TRIAL_GAP && !is_exact && self.routed_at == f64::INFINITY)
            || (open < TRIAL_GAP.min(0.7 * self.routed_at)
                && self.master.rate() > self.needed_rate())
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
        let (routing, slots) = match self.master.carry(negligible, &|| self.run.is_overdue()) {
            Err(Error::TooLarge(_)) if negligible < 0.1 => {
                return self.route((10.0 * negligible).max(FIRST_THINNING));
            }
            carried => carried?,
        };
        let asked = self.problem.value(&routing.rates);
        let achieved = Achieved::new(self.problem, routing, &slots);
        if achieved.rate > 0.0 {
            let fitted = airtimes(self.problem, &achieved.schedule).into_iter();
            self.remains.airtimes = fitted
                .map(|airtime| airtime * (asked / achieved.rate))
                .collect();
            self.remains.frame.clone_from(&achieved.frame);
        }
        self.bounds.raise(achieved);
        Ok(())
    }
}
