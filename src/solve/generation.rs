//! The method `auto`: cut and rate generation.
//!
//! Each round optimises the shares for the cuts known so far, and then looks for cuts that those
//! shares leave too weak: first by cheap walks from the binding cuts, then by a max-flow to each
//! sink, which either finds one or proves the rate.

use itertools::Itertools;
use rayon::prelude::*;

use super::conclude::Findings;
use super::master::Master;
use super::settings::Run;
use super::tidy::tidy;
use crate::certificate::{Status, WeightedCut, proof_slack, upper_bound};
use crate::channel::Menu;
use crate::error::Error;
use crate::flow::{Capacities, Multicast, Plan, weak_cuts_near};
use crate::network::{Network, Side};

/// The accuracy of the first rounds, while most cuts are unknown.
const ROUGH_GAP: f64 = 1e-2;
/// Each pricing pass gains about a factor of 4, so this is ample for any tolerance.
const MOST_PASSES: usize = 60;
const MOST_ROUGH_PASSES: usize = 8;
/// The share of a cut's slack that may go to shortening schedules. The rest shields unknown cuts.
const SLACK_SPENT: f64 = 0.3;
/// Rounds in a row that may skip the max-flow, which is the only source of a lower bound.
const MOST_WALKING_ROUNDS: usize = 3;
/// Rounds at full accuracy that find no cut before the run counts as stalled.
const MOST_IDLE_ROUNDS: usize = 3;
/// An LP with fewer coefficients than this is solved in about a millisecond.
const SMALL_LP: usize = 1000;
/// The heaviest cuts that walks start from.
const WALK_STARTS: usize = 4;

pub(crate) fn generate(network: &Network, menu: Menu<'_>, run: &Run) -> Result<Findings, Error> {
    let tolerance = run.tolerance;
    let stop = || run.stopped().is_some();
    let mut multicast = Multicast::new(network)?;
    let mut master = Master::new(network, menu);
    let (mut capacities, dead_end) = rayon::join(
        || Capacities::new(network, Some(menu)),
        || network.dead_end(),
    );
    for side in dead_end.into_iter().chain(network.terminal_cuts()) {
        master.add_cut(side);
    }
    // One rate per node converges so fast that the extra digits are nearly free.
    let final_gap = tolerance * if menu.is_layered() { 0.5 } else { 0.1 };
    let is_close = |rate: f64, upper: f64| upper - rate <= 0.7 * tolerance * upper;
    let (mut plan, mut gap) = (Plan::default(), ROUGH_GAP.max(final_gap));
    let (mut walking_rounds, mut idle_rounds) = (0, 0);
    for round in 1.. {
        if master.upper <= 0.0 {
            break;
        }
        master.optimise(
            gap,
            if gap > final_gap {
                MOST_ROUGH_PASSES
            } else {
                MOST_PASSES
            },
            &stop,
        );
        let tidied = tidy(&master, (0.1 * tolerance).max(0.2 * gap), SLACK_SPENT);
        tidied
            .schedules
            .into_iter()
            .for_each(|(node, slices)| capacities.set(node, slices));
        // A hair below the least cut, so that rounding does not report that cut again.
        let target = tidied.rate * (1.0 - 1e-3 * tolerance);
        let heaviest = master
            .rows
            .iter()
            .sorted_by(|a, b| b.weight.total_cmp(&a.weight))
            .take(WALK_STARTS);
        let starts = heaviest
            .map(|row| (row.sink, row.side.clone()))
            .collect_vec();
        let mut weakest = learn(
            &mut master,
            &capacities,
            walk(&capacities, &starts, target),
            target,
        );
        walking_rounds += 1;
        // While full accuracy is cheap, the max-flow waits for shares that could be final.
        let accuracy_is_cheap =
            master.size() < SMALL_LP.max(network.link_count() * network.sinks.len() / 20);
        let postponed = if weakest < target {
            walking_rounds <= MOST_WALKING_ROUNDS
        } else {
            accuracy_is_cheap && gap > final_gap
        };
        if !postponed && target > 0.0 {
            walking_rounds = 0;
            let short = multicast.route(&capacities, target, tolerance, &stop);
            if multicast.estimate(network) > plan.rate {
                plan = plan.or_better(multicast.plan(network));
            }
            let mut cuts = walk(&capacities, &short, target);
            cuts.extend(short.into_iter().map(|(_, side)| side));
            weakest = weakest.min(learn(&mut master, &capacities, cuts, target));
        }
        run.report(round, plan.rate, master.upper);
        idle_rounds = if weakest < target || gap > final_gap {
            0
        } else {
            idle_rounds + 1
        };
        if is_close(plan.rate, master.upper) || idle_rounds >= MOST_IDLE_ROUNDS || stop() {
            break;
        }
        gap = final_gap.max(if weakest < target {
            // Shares need be no better than the cuts they have yet to meet.
            ROUGH_GAP.min(0.03 * (1.0 - weakest / target))
        } else if accuracy_is_cheap {
            0.0
        } else {
            gap * 3e-3
        });
    }
    let (cuts, upper) = fewest_cuts(&master, plan.rate, run);
    Ok(Findings {
        plan,
        cuts,
        upper,
        stopped: run.stopped().unwrap_or(Status::Stalled),
    })
}

/// Adds the cuts that are new and below the target. Returns the least rate across one, or the target.
fn learn(
    master: &mut Master<'_>,
    capacities: &Capacities<'_>,
    cuts: Vec<Side>,
    target: f64,
) -> f64 {
    let mut weakest = target;
    for side in cuts.into_iter().unique() {
        let rate = capacities.rate_across(&side);
        if rate < target && master.add_cut(side) {
            weakest = weakest.min(rate);
        }
    }
    weakest
}

fn walk(capacities: &Capacities<'_>, starts: &[(usize, Side)], target: f64) -> Vec<Side> {
    starts
        .par_iter()
        .flat_map_iter(|(sink, side)| weak_cuts_near(capacities, side, *sink, target))
        .collect()
}

/// An interior point gives every cut some weight. The proof keeps only those that it needs.
fn fewest_cuts(master: &Master<'_>, rate: f64, run: &Run) -> (Vec<WeightedCut>, f64) {
    let slack = proof_slack(&run.allowed, run.tolerance);
    let enough =
        (rate / (1.0 - 0.99 * run.tolerance)).max(master.upper * (1.0 + 0.2 * run.tolerance));
    let mut best = (Vec::new(), f64::INFINITY);
    let mut tried = 0;
    for least in [1e-3, 1e-5, 1e-7, 1e-10, 0.0] {
        let cuts = master.best_cuts(least);
        if best.1 > enough && cuts.len() > tried {
            tried = cuts.len();
            let upper = upper_bound(master.network, master.menu, &cuts, slack);
            if upper < best.1 {
                best = (cuts, upper);
            }
        }
    }
    best
}
