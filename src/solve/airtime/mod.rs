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
mod attempts;
mod barrier;
mod bounds;
mod core;
mod frame;
mod islands;
mod joining;
mod labels;
mod master;
mod menu;
mod offer;
mod one_multicast;
mod policy;
mod problem;
mod routing;
mod search;
mod start;
mod survey;
mod trees;
mod tuning;

use itertools::Itertools;

pub(super) use achieved::Entry;
pub(super) use frame::FrameSlot;

pub(super) use labels::route_costs;
pub(super) use problem::domains;
pub(crate) use trees::quickest_paths;

use super::settings::Run;
use crate::certificate::{Solution, Status};
use crate::error::Error;
use crate::network::Network;
use crate::network::islands::Split;
use achieved::Achieved;
use bounds::Bounds;
use islands::search_islands;
use menu::OneRate;
use problem::Problem;
use routing::{Allotment, Routing, max_flow};

/// A session with more sinks than this may be proved by a chain, since a whole flow for each grows with
/// the square of the network.
const MOST_UNCHAINED_SINKS: usize = 64;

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
            sinks.map(|sinks| sinks > MOST_UNCHAINED_SINKS && (run.is_chained || run.is_brief));
        let (whole, split) = rayon::join(
            || Problem::new(network, &run.allowed, is_chained.collect()),
            || Split::by_traffic(network),
        );
        whole.check_demands()?;
        whole.check_degrees()?;
        let (bounds, stopped) = search_islands(&whole, &split, run)?;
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
                sender: entry.sender,
                transmission: OneRate::new(
                    &problem.network.sender(entry.sender),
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
