//! The method `auto` with a channel per sender: cut and rate generation.
//!
//! The cut-set problem (14) has a row for every cut and a column for every rate, but few of
//! either matter. Each round optimises the shares for the cuts known so far, which gives an upper
//! bound. It then looks for cuts that those shares leave too weak: first by cheap walks from the
//! binding cuts, then by a max-flow to each sink, which either finds some or proves the rate. The
//! rounds grow more accurate as new cuts grow rare, and five to fifteen are usual.

mod columns;
mod finish;
mod interior_point;
mod master;
mod member;
mod separation;
mod tidy;
mod working_set;

use super::conclude::Findings;
use super::settings::Run;
use crate::certificate::tolerance::{SEARCH_GAP, master_gap};
use crate::channel::Pricing;
use crate::error::Error;
use crate::network::Network;
use separation::CutSearch;

/// The accuracy of the first rounds, while most cuts are unknown.
const ROUGH_GAP: f64 = 1e-2;
/// Shares need be no better than this fraction of how far the last cuts fell short.
const GAP_PER_VIOLATION: f64 = 0.03;
/// A round that finds no cut shrinks the gap by this factor.
const GAP_STEP: f64 = 3e-3;
/// Each pricing pass gains about a factor of 4, so this is ample for any tolerance.
const MOST_PASSES: usize = 60;
const MOST_ROUGH_PASSES: usize = 8;
/// Rounds in a row that may skip the max-flow, which is the only source of a lower bound.
const MOST_WALKING_ROUNDS: usize = 3;
/// When the LP is dear, a round skips the max-flow only for a cut below this fraction of the target.
const FAR_OFF: f64 = 0.5;
/// Rounds at full accuracy that find no cut before the run counts as stalled.
const MOST_IDLE_ROUNDS: usize = 3;
/// An LP with fewer coefficients than this is solved in about a millisecond.
const SMALL_LP: usize = 1000;
/// Solving an LP costs as much per coefficient as the flows cost for this many links.
const LINKS_PER_COEFFICIENT: usize = 20;

pub(super) fn generate(
    network: &Network,
    pricing: Pricing<'_>,
    run: &Run,
) -> Result<Findings, Error> {
    let tolerance = run.tolerance;
    let stop = || run.stopped().is_some();
    let mut search = CutSearch::new(network, pricing);
    let final_gap = master_gap(&run.allowed, tolerance);
    let cheap_lp = SMALL_LP.max(search.flow_size() / LINKS_PER_COEFFICIENT);
    let mut gap = ROUGH_GAP.max(final_gap);
    let (mut round, mut walking_rounds, mut idle_rounds) = (0, 0, 0);
    while search.master.upper > 0.0 {
        let is_rough = gap > final_gap;
        let passes = if is_rough {
            MOST_ROUGH_PASSES
        } else {
            MOST_PASSES
        };
        search.master.optimise(gap, passes, &stop);
        if stop() {
            break;
        }
        search.adopt_shares(gap, tolerance);
        search.walk_from_tight_cuts(&stop);
        walking_rounds += 1;
        // While full accuracy is cheap, the max-flow waits for shares that could be final.
        let accuracy_is_cheap = search.master.size() < cheap_lp;
        let flow_can_wait = if search.found_a_cut() {
            let is_far_off = search.weakest < FAR_OFF * search.target;
            walking_rounds <= MOST_WALKING_ROUNDS && (accuracy_is_cheap || is_far_off)
        } else {
            accuracy_is_cheap && is_rough
        };
        if !flow_can_wait && search.target > 0.0 {
            walking_rounds = 0;
            search.route(tolerance, &stop)?;
        }

        round += 1;
        let (rate, upper) = (search.plan.rate, search.master.upper);
        run.report_with_lp(
            round,
            rate,
            upper,
            std::mem::take(&mut search.master.last_lp),
        );
        let is_idle = !search.found_a_cut() && !is_rough;
        idle_rounds = if is_idle { idle_rounds + 1 } else { 0 };
        let bounds_meet = upper - rate <= SEARCH_GAP * tolerance * upper;
        if bounds_meet || idle_rounds >= MOST_IDLE_ROUNDS || stop() {
            break;
        }
        gap = final_gap.max(if search.found_a_cut() {
            ROUGH_GAP.min(GAP_PER_VIOLATION * (1.0 - search.weakest / search.target))
        } else if accuracy_is_cheap {
            0.0
        } else {
            GAP_STEP * gap
        });
    }
    finish::findings(search, run)
}
