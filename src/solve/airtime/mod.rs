//! The method `auto` for all that goes past the paper's model: shared airtime, several sessions,
//! wired groups, fair rates, and routing without overhearing.
//!
//! A network is split into `islands`. On each, shortest paths give the first bounds (`start`). From
//! there one interior point (`barrier`) runs on an LP (`master`), and between its steps the rows and
//! columns that have come to matter are added (`search`). Its prices give the upper bound (`bounds`).
//! Its shares give flows (`routing`), and the frame is built for those (`achieved`).

mod achieved;
mod answer;
mod anypath;
mod barrier;
mod best_paths;
mod bounds;
mod frame;
mod islands;
mod joining;
mod master;
mod menu;
mod problem;
mod purify;
mod routing;
mod search;
mod start;
mod trees;
mod tuning;

use itertools::{Itertools, izip};
use rayon::prelude::*;

pub(crate) use achieved::Entry;
pub(crate) use best_paths::on_best_paths;
pub(super) use frame::FrameSlot;
pub(crate) use islands::components as island_labels;
pub(super) use problem::domains;

use super::settings::{LpSummary, Run};
use crate::certificate::tolerance::{ISLAND_GAP, LIGHT_SENDERS};
use crate::certificate::{SOLVER_WORK, Solution, Status, proof_slack};
use crate::error::Error;
use crate::network::Network;
use achieved::Achieved;
use bounds::{Bounds, SlotEffort};
use islands::{Island, islands};
use joining::{Joiner, SolvedIsland, whole_objective};
use master::Form;
use menu::OneRate;
use problem::Problem;
use routing::{Allotment, Routing, max_flow};
use search::{Goal, LAST_WORK, close_gap};
use start::{Start, first_bounds};

/// A session with more sinks than this may be proved by a chain, since a whole flow for each grows with
/// the square of the network.
const MOST_WHOLE_FLOWS: usize = 64;

pub(crate) fn solve(network: &Network, run: &Run) -> Result<Solution, Error> {
    Solved::new(network, run)?.answer(run)
}

/// A finished search, whose schedule another method may replace.
pub(super) struct Solved<'a> {
    problem: Problem<'a>,
    bounds: Bounds,
    stopped: Status,
}

impl<'a> Solved<'a> {
    pub fn new(network: &'a Network, run: &'a Run) -> Result<Self, Error> {
        let sinks = network.sessions.iter().map(|session| session.sinks.len());
        let is_chained =
            sinks.map(|sinks| sinks > MOST_WHOLE_FLOWS && (run.is_chained || run.is_brief));
        let (whole, islands) = rayon::join(
            || Problem::new(network, &run.allowed, is_chained.collect()),
            || islands(network),
        );
        whole.check_demands()?;
        let (bounds, stopped) = match &islands[..] {
            [only] if only.nodes.len() == network.node_count() => {
                let (mut bounds, stopped) = search(&whole, &[&whole], run.tolerance, run)?;
                (bounds.swap_remove(0), stopped)
            }
            _ => search_apart(&whole, &islands, run)?,
        };
        Ok(Self {
            problem: whole,
            bounds,
            stopped,
        })
    }

    pub fn upper(&self) -> f64 {
        self.bounds.upper()
    }

    /// Keeps the upper bound, and returns the schedule that it had.
    pub fn replace_schedule(&mut self, achieved: Achieved) -> Achieved {
        std::mem::replace(&mut self.bounds.achieved, achieved)
    }

    /// Adopts these shares and slots if they carry a higher common rate. Returns the rate now achieved.
    pub fn adopt(
        &mut self,
        schedule: &[Entry],
        slots: &[FrameSlot],
        run: &Run,
    ) -> Result<f64, Error> {
        let routing = route(&self.problem, schedule, self.upper(), run)?;
        self.bounds
            .raise(Achieved::new(&self.problem, routing, slots));
        Ok(self.bounds.rate())
    }

    pub fn answer(mut self, run: &Run) -> Result<Solution, Error> {
        // A stop must be prompt, and this can take seconds.
        if run.stopped().is_none() {
            self.bounds.achieved = self.bounds.achieved.with_few_slots(&self.problem);
        }
        answer::answer(
            &self.problem,
            run,
            &self.bounds,
            run.stopped().unwrap_or(self.stopped),
        )
    }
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
        whole_objective(
            whole,
            izip!(weights.iter().copied(), values.iter().copied()),
        )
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
        let enough = if whole.is_fair() && ceiling > 0.0 {
            f64::INFINITY
        } else {
            (1.0 - tolerance) * ceiling
        };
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

/// The common rate that these shares carry, whether or not they fit into a frame.
pub(super) fn carried_by(network: &Network, schedule: &[Entry], run: &Run) -> Result<f64, Error> {
    let problem = Problem::new(network, &run.allowed, vec![true; network.sessions.len()]);
    let sent: f64 = schedule.iter().map(|entry| entry.rate * entry.share).sum();
    let heaviest = problem
        .commodities
        .iter()
        .map(|commodity| commodity.weight)
        .fold(0.0, f64::max);
    Ok(route(&problem, schedule, sent / heaviest, run)?.rates[0])
}

/// The length of a frame for these airtimes, by node, that is built from these slots.
pub(super) fn frame_length(
    network: &Network,
    airtimes: &[f64],
    slots: &[FrameSlot],
    run: &Run,
) -> f64 {
    let problem = Problem::new(network, &run.allowed, Vec::new());
    FrameSlot::length(&frame::frame(&problem, airtimes, slots))
}

/// Routes as much of a common rate as these shares carry.
fn route(
    problem: &Problem<'_>,
    schedule: &[Entry],
    rate: f64,
    run: &Run,
) -> Result<Routing, Error> {
    let rates = vec![rate; problem.weights.len()];
    if rate <= 0.0 {
        return Ok(Routing::at_rate(problem, 0.0));
    }
    let used = schedule.iter().filter(|entry| entry.share > 0.0);
    let mut by_session = used
        .map(|entry| {
            let allotment = Allotment {
                node: entry.node,
                transmission: OneRate::new(
                    &problem.network.sender(entry.node),
                    entry.rate,
                    entry.addressee,
                ),
                share: entry.share,
            };
            (entry.session, allotment)
        })
        .into_group_map();
    let carried = problem.sessions().map(|session| {
        let allotments = by_session.remove(&session).unwrap_or_default();
        Ok((
            session,
            max_flow(problem, session, &allotments, &rates, &|| {
                run.stopped().is_some()
            })?,
        ))
    });
    Ok(Routing::of_sessions(
        problem,
        &rates,
        carried.collect::<Result<_, Error>>()?,
    ))
}
