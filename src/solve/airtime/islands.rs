//! Solves a network island by island, each only as far as the whole needs.

use itertools::{Itertools, izip};
use rayon::prelude::*;

use super::bounds::{Bounds, Goal, SlotEffort};
use super::joining::{Joiner, SolvedIsland};
use super::master::Form;
use super::problem::Problem;
use super::search::{LAST_WORK, close_gap};
use super::start::{Start, first_bounds};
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
        work: if run.stopped().is_some() {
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
        Ok((first_bounds(problem, &forms, run)?, forms))
    };
    let mut starts: Vec<(Start<'_>, _)> =
        parts.par_iter().map(start).collect::<Result<_, Error>>()?;
    let weights = parts
        .iter()
        .map(|part| part.weights.iter().sum::<f64>())
        .collect_vec();
    let (mut rates, mut uppers): (Vec<_>, Vec<_>) = starts
        .iter()
        .map(|(start, _)| (start.bounds.rate(), start.bounds.upper()))
        .unzip();
    let of_whole = |values: &[f64]| {
        Pool::empty(whole.objective)
            .with_all(izip!(weights.iter().copied(), values.iter().copied()))
            .rate()
    };
    let (mut rounds, mut stopped) = (0.., Status::Stalled);
    run.report(
        rounds.next().unwrap_or(0),
        of_whole(&rates),
        of_whole(&uppers),
    );
    for index in (0..parts.len()).sorted_by(|&a, &b| rates[a].total_cmp(&rates[b])) {
        let others = uppers
            .iter()
            .enumerate()
            .filter(|&(other, _)| other != index);
        let ceiling = others
            .map(|(_, &upper)| upper)
            .fold(f64::INFINITY, f64::min);
        let enough = enough(whole.objective, ceiling, tolerance);
        let mut report = |rate: f64, upper: f64, lp: LpSummary| {
            (rates[index], uppers[index]) = (rate, upper);
            run.report_with_lp(
                rounds.next().unwrap_or(0),
                of_whole(&rates),
                of_whole(&uppers),
                lp,
            );
        };
        let (start, forms) = &mut starts[index];
        let status = close_gap(
            parts[index],
            forms,
            start,
            (Goal { tolerance, enough }, run),
            &mut report,
        )?;
        (rates[index], uppers[index]) = (start.bounds.rate(), start.bounds.upper());
        if status == Status::SizeLimit {
            stopped = status;
        }
    }
    Ok((
        starts.into_iter().map(|(start, _)| start.bounds).collect(),
        stopped,
    ))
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
