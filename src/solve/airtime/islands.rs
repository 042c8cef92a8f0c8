//! Solves a network island by island, each only as far as the whole needs.

use itertools::{Itertools, izip};
use rayon::prelude::*;

use super::attempts::close_gap;
use super::bounds::{Bounds, Goal, SlotEffort};
use super::joining::{Joiner, SolvedIsland};
use super::master::Form;
use super::problem::Problem;
use super::search::LAST_WORK;
use super::start::{Start, first_bounds};
use super::tuning::TUNING;
use crate::certificate::tolerance::{ISLAND_GAP, LIGHT_SENDERS};
use crate::certificate::{SOLVER_WORK, Status, proof_slack};
use crate::error::Error;
use crate::network::islands::{Island, Split};
use crate::network::{Objective, Pool};
use crate::solve::settings::{LpSummary, Run};

/// The bounds of the whole, and the status for the case that they do not meet.
pub(super) fn search_islands(
    whole: &Problem<'_>,
    split: &Split<'_>,
    run: &Run,
) -> Result<(Bounds, Status), Error> {
    if split.is_whole() {
        let (mut bounds, stopped) = search(whole, &[whole], run.tolerance, run)?;
        return Ok((bounds.swap_remove(0), stopped));
    }
    let islands = split.with_traffic().map(|label| split.island(label));
    search_apart(whole, &islands.collect_vec(), run)
}

/// Solves the islands one by one, and joins their bounds.
fn search_apart(
    whole: &Problem<'_>,
    islands: &[Island],
    run: &Run,
) -> Result<(Bounds, Status), Error> {
    let problems = islands.iter().map(|island| {
        let is_chained = island
            .sessions
            .iter()
            .map(|&session| whole.is_chained[session]);
        Problem::new(&island.network, &run.allowed, is_chained.collect())
    });
    let problems = problems.collect_vec();
    // A session may lie within one wired group, and so leave its island nothing to do.
    let (islands, problems): (Vec<_>, Vec<_>) = izip!(islands, &problems)
        .filter(|(_, problem)| !problem.commodities.is_empty())
        .unzip();
    let (bounds, stopped) = search(whole, &problems, ISLAND_GAP * run.tolerance, run)?;
    let parts = izip!(islands, problems, &bounds).map(|(island, problem, bounds)| SolvedIsland {
        island,
        problem,
        bounds,
    });
    let (parts, joiner) = (parts.collect_vec(), Joiner::new(whole));
    let effort = SlotEffort {
        goal: 0.0,
        slack: (1.0 - ISLAND_GAP) * LIGHT_SENDERS * run.tolerance,
        work: if run.stopped().is_some() || stopped == Status::SizeLimit {
            LAST_WORK
        } else {
            SOLVER_WORK
        },
    };
    let slack = proof_slack(&run.allowed, run.tolerance);
    let (achieved, priced) = rayon::join(
        || joiner.achieved(&parts),
        || joiner.priced(&parts, slack, effort),
    );
    Ok((Bounds { achieved, priced }, stopped))
}

/// The bounds of each part of the whole, and the status for the case that they do not meet. At a
/// common rate the worst part goes first, and the others need only do as well.
fn search<'a>(
    whole: &Problem<'_>,
    parts: &[&'a Problem<'a>],
    tolerance: f64,
    run: &Run,
) -> Result<(Vec<Bounds>, Status), Error> {
    let start = |&problem: &&'a Problem<'a>| {
        let forms = Form::of_sessions(problem);
        Ok((
            first_bounds(problem, &forms, (run, parts.len() == 1))?,
            forms,
        ))
    };
    let mut starts: Vec<(Start<'_>, _)> =
        parts.par_iter().map(start).collect::<Result<_, Error>>()?;
    let (mut rounds, mut stopped) = (0.., Status::Stalled);
    let weight = |index: usize| parts[index].weights.iter().sum::<f64>();
    let mut known = Known::empty(whole.objective);
    let first = (0..parts.len()).fold(known, |known, index| {
        known.with(weight(index), &starts[index].0.bounds)
    });
    run.report(
        rounds.next().unwrap_or(0),
        first.rates.rate(),
        first.uppers.rate(),
    );

    // Every island counts in a mean, so none waits for another's bound.
    let is_aside = |index: usize| {
        whole.objective.is_mean()
            && first.least_upper > 0.0
            && parts.len() > 1
            && parts[index].network.sender_count() <= TUNING.most_senders_side_by_side
    };
    let goal = |enough| (Goal { tolerance, enough }, run);
    let aside = starts.par_iter_mut().enumerate().with_max_len(1);
    let statuses = aside
        .filter(|&(index, _)| is_aside(index))
        .map(|(index, (start, forms))| {
            close_gap(
                parts[index],
                forms,
                start,
                goal(f64::INFINITY),
                &mut |_, _, _| (),
            )
        });
    if statuses
        .collect::<Result<Vec<_>, _>>()?
        .contains(&Status::SizeLimit)
    {
        stopped = Status::SizeLimit;
    }

    let rate = |index: usize| starts[index].0.bounds.rate();
    let order = (0..parts.len())
        .sorted_by(|&a, &b| rate(a).total_cmp(&rate(b)))
        .collect_vec();
    // For each place in the order, what is known of the islands after it.
    let mut later = vec![known];
    for &index in order.iter().rev() {
        later.push(later[later.len() - 1].with(weight(index), &starts[index].0.bounds));
    }
    for (index, later) in izip!(order, later.into_iter().rev().skip(1)) {
        let (others, weight) = (known.join(later), weight(index));
        let mut report = |rate: f64, upper: f64, lp: LpSummary| {
            run.report_with_lp(
                rounds.next().unwrap_or(0),
                others.rates.with(weight, rate).rate(),
                others.uppers.with(weight, upper).rate(),
                lp,
            );
        };
        let (start, forms) = &mut starts[index];
        let mut enough = enough(whole.objective, others.least_upper, tolerance);
        if parts.len() == 1 || !whole.objective.is_mean() {
            enough = enough.min(run.enough);
        }
        let goal = goal(enough);
        if !is_aside(index)
            && close_gap(parts[index], forms, start, goal, &mut report)? == Status::SizeLimit
        {
            stopped = Status::SizeLimit;
        }
        known = known.with(weight, &start.bounds);
    }
    if (0..parts.len()).any(is_aside) {
        run.report(
            rounds.next().unwrap_or(0),
            known.rates.rate(),
            known.uppers.rate(),
        );
    }
    Ok((
        starts.into_iter().map(|(start, _)| start.bounds).collect(),
        stopped,
    ))
}

/// The bounds of some islands together.
#[derive(Clone, Copy)]
struct Known {
    rates: Pool,
    uppers: Pool,
    least_upper: f64,
}

impl Known {
    fn empty(objective: Objective) -> Self {
        Self {
            rates: Pool::empty(objective),
            uppers: Pool::empty(objective),
            least_upper: f64::INFINITY,
        }
    }

    fn with(self, weight: f64, bounds: &Bounds) -> Self {
        Self {
            rates: self.rates.with(weight, bounds.rate()),
            uppers: self.uppers.with(weight, bounds.upper()),
            least_upper: self.least_upper.min(bounds.upper()),
        }
    }

    fn join(self, other: Self) -> Self {
        Self {
            rates: self.rates.join(other.rates),
            uppers: self.uppers.join(other.uppers),
            least_upper: self.least_upper.min(other.least_upper),
        }
    }
}

/// The rate beyond which an island adds nothing to the whole, if another has the upper bound `ceiling`.
fn enough(objective: Objective, ceiling: f64, tolerance: f64) -> f64 {
    // Every island counts in a mean, unless another makes it 0.
    if objective.is_mean() && ceiling > 0.0 {
        f64::INFINITY
    } else {
        (1.0 - tolerance) * ceiling
    }
}
