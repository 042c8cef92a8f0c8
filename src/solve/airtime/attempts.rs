//! Closes the gap with the smallest LP that will do.
//!
//! The first LP has only the `core`, and in a large domain of conflicts cliques in place of slots. Each
//! LP that falls short says what it lacks. The next one has that, and starts from its routes and its frame.
//!
//! That holds where all traffic takes the form of paths. With flows or cuts, the first LP has the whole
//! network and slots, since trying cliques first took as long or twice as long. A network with allowed
//! slots starts in that way too.

use super::bounds::Goal;
use super::core::Core;
use super::frame::FrameSlot;
use super::master::{Form, KnownRoutes, Master, Units};
use super::problem::Problem;
use super::search::{Report, Search};
use super::start::Start;
use crate::certificate::Status;
use crate::error::Error;
use crate::network::BySender;
use crate::solve::Run;
use crate::solve::airtime::barrier::Halt;

/// What one LP is built from, besides the first bounds.
pub(super) struct Attempt {
    pub core: Core,
    /// Whether large domains have cliques in place of slots.
    pub relaxes: bool,
    /// What the LP before it lacked, if there was one.
    pub lacked: Option<Lack>,
    pub inherited: Remains,
}

/// What an LP leaves to the next.
#[derive(Default)]
pub(super) struct Remains {
    pub routes: KnownRoutes,
    /// What its last flows take at the rates that it claims, and the frame that was found for them.
    pub airtimes: BySender<f64>,
    pub frame: Vec<FrameSlot>,
}

/// What kept an LP from closing the gap, if it did not.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Lack {
    Progress,
    Memory,
    /// Its cliques allow airtimes that were not fitted into a frame.
    Slots,
    /// Senders outside the core matter.
    Core,
}

impl From<Halt> for Lack {
    fn from(halt: Halt) -> Self {
        match halt {
            Halt::TooLarge => Self::Memory,
            Halt::Stopped | Halt::Rounding => Self::Progress,
        }
    }
}

/// Improves the bounds until they meet, and tells `report` of them after each round. Returns the
/// status for the case that they do not.
pub(super) fn close_gap<'a>(
    problem: &'a Problem<'a>,
    forms: &[Form],
    start: &mut Start<'a>,
    (goal, run): (Goal, &Run),
    report: &mut Report<'_>,
) -> Result<Status, Error> {
    let is_over = |start: &Start<'_>| start.bounds.meet(goal) || run.stopped().is_some();
    if is_over(start) || start.bounds.rate() <= 0.0 {
        return Ok(Status::Stalled);
    }
    let has_only_paths = problem
        .sessions()
        .all(|session| forms[session] == Form::Paths);
    // Allowed slots know no neighbourhoods, so neither a core nor cliques tell what fits.
    let may_relax = has_only_paths && problem.conflicts.allowed().is_none();
    let mut attempt = Attempt {
        core: Core::first(problem, &start.survey, may_relax),
        relaxes: may_relax,
        lacked: None,
        inherited: Remains::default(),
    };
    loop {
        let (lack, remains) = match attempt.solve(problem, forms, start, (goal, run), report) {
            // Flows that are too many to list do not spoil the bounds at hand.
            Err(Error::TooLarge(_)) => return Ok(Status::SizeLimit),
            outcome => outcome?,
        };
        match lack {
            _ if is_over(start) => return Ok(Status::Stalled),
            Lack::Progress => return Ok(Status::Stalled),
            Lack::Memory => return Ok(Status::SizeLimit),
            Lack::Slots => attempt.relaxes = false,
            Lack::Core => {
                attempt.core = attempt
                    .core
                    .grown(problem, &start.survey, &remains.airtimes)
            }
        }
        (attempt.lacked, attempt.inherited) = (Some(lack), remains);
    }
}

impl Attempt {
    fn solve<'a>(
        &'a self,
        problem: &'a Problem<'a>,
        forms: &[Form],
        start: &mut Start<'_>,
        (goal, run): (Goal, &Run),
        report: &mut Report<'_>,
    ) -> Result<(Lack, Remains), Error> {
        let bounds = &start.bounds;
        let scale = (2.0 * bounds.rate()).min(bounds.upper());
        let rates = self.core.evened(&bounds.achieved.routing.rates);
        let units = Units::new(problem, &rates, scale, goal.tolerance);
        match Master::new(problem, forms, self, start, &units, &|| {
            run.stopped().is_some()
        }) {
            Ok(master) => {
                Search::new(problem, self, master, &mut start.bounds, (goal, run)).finish(report)
            }
            Err(halt) => Ok((halt.into(), Remains::default())),
        }
    }
}
