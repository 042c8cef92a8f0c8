//! The methods `lp` and `cutset`, which write a whole LP out and hand it to good_lp.
//!
//! That solver gives no duals, so `auto` on the same rates supplies the upper proof. The LP's
//! shares are only a proposal: what counts is the flow that they are then shown to carry.

mod cutset_lp;
mod flow_lp;
mod program;
mod time_rows;

pub(crate) use flow_lp::written_out;
pub(crate) use program::{LinearProgram, Relation};

use super::airtime::{Entry, Solved};
use super::conclude::conclude;
use super::cuts::generate;
use super::settings::Run;
use crate::certificate::{Method, Solution, Status};
use crate::channel::Pricing;
use crate::error::Error;
use crate::flow::{Capacities, max_multicast};
use crate::network::{BySender, Network, Task};
use program::{Conditioning, Optimum, Recipe};

/// The fraction of the tolerance that may go to time for rates that the LP left out.
const PADDING: f64 = 0.3;

pub(crate) struct WrittenOut {
    pub solution: Solution,
    /// The LP's own optimum, which owes nothing to `auto` but its scale. None if it was not found.
    pub objective: Option<f64>,
}

pub(crate) fn solve_written_out(network: &Network, run: &Run) -> Result<WrittenOut, Error> {
    let recipe = match run.method {
        Method::Cutset => cutset_lp::for_solving(network, &run.allowed)?,
        _ => flow_lp::for_solving(network, &run.allowed)?,
    };
    let quiet = run.unobserved();
    // An LP that is stopped has no shares to offer, so those of `auto` stand in, under its name.
    let is_cut_short = |objective: Option<f64>| objective.is_none() && run.stopped().is_some();
    let credited = |mut solution: Solution, objective| {
        if is_cut_short(objective) {
            solution.method = Method::Auto;
        }
        WrittenOut {
            solution,
            objective,
        }
    };
    if !network.suits(Task::CutSolver) {
        let mut solved = Solved::new(network, &quiet)?;
        let stand_in = solved.replace_schedule(Default::default());
        let objective = attempt(&recipe, solved.upper(), run, |optimum| {
            solved.adopt(&optimum.schedule, &optimum.slots, run)
        })?;
        if is_cut_short(objective) {
            solved.replace_schedule(stand_in);
        }
        return Ok(credited(solved.answer(run)?, objective));
    }
    let mut findings = generate(network, Pricing::Broadcast(&run.allowed), &quiet)?;
    let stand_in = std::mem::take(&mut findings.plan);
    let objective = attempt(&recipe, findings.upper, run, |optimum| {
        let plan = max_multicast(&Capacities::of_rates(
            network,
            mixes(network, &optimum.schedule),
        ))?
        .0;
        findings.plan = std::mem::take(&mut findings.plan).or_better(plan);
        Ok(findings.plan.rate)
    })?;
    if is_cut_short(objective) {
        findings.plan = stand_in;
    }
    findings.stopped = run.stopped().unwrap_or(Status::Stalled);
    Ok(credited(conclude(network, run, findings)?, objective))
}

/// Solves the LP under one conditioning after another until `adopt`, which returns the best rate so
/// far, comes close enough to `upper`. Returns the objective behind that rate.
fn attempt(
    recipe: &Recipe<'_>,
    upper: f64,
    run: &Run,
    mut adopt: impl FnMut(&Optimum) -> Result<f64, Error>,
) -> Result<Option<f64>, Error> {
    let (mut rate, mut objective, mut failure) = (0.0, None, None);
    for conditioning in Conditioning::attempts(upper)
        .into_iter()
        .filter(|_| upper > 0.0)
    {
        let mut optimum = match recipe(conditioning).solve(run) {
            Ok(Some(optimum)) => optimum,
            Ok(None) => return Ok(objective),
            Err(error) => {
                failure = Some(error);
                continue;
            }
        };
        // A very fast rate may need less time than the solver can tell from 0.
        for padding in [0.0, PADDING * run.tolerance / optimum.schedule.len() as f64] {
            optimum
                .schedule
                .iter_mut()
                .for_each(|entry| entry.share = entry.share.max(0.0) + padding);
            let reached = adopt(&optimum)?;
            if reached > rate {
                (rate, objective) = (reached, Some(optimum.objective * upper));
            }
            if upper - rate <= run.tolerance * upper {
                return Ok(objective);
            }
        }
    }
    failure.filter(|_| rate <= 0.0).map_or(Ok(objective), Err)
}

/// Each sender's rates with shares that sum to 1.
fn mixes(network: &Network, schedule: &[Entry]) -> BySender<Vec<(f64, f64)>> {
    let mut mixes = network.by_sender(Vec::new());
    schedule
        .iter()
        .filter(|entry| entry.share > 0.0)
        .for_each(|entry| mixes[entry.sender].push((entry.rate, entry.share)));
    for mix in &mut mixes {
        let total: f64 = mix.iter().map(|&(_, share)| share).sum();
        mix.iter_mut().for_each(|(_, share)| *share /= total);
    }
    mixes
}
