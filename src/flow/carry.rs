//! The highest multicast rate of a fixed schedule.
//!
//! The rate is the least ratio of a cut's capacity to its demand, so this is Dinkelbach's method:
//! try a rate, and lower it to that of the weakest cut in the way, until none is. Each pass starts
//! from the last one's flows, and two or three passes are usual.

use itertools::Itertools;

use super::Stop;
use super::capacities::Capacities;
use super::multicast::{Multicast, ROUNDING};
use super::plan::{FlowPlan, Proof};
use crate::error::Error;
use crate::network::Side;

/// A cut that lowers the rate by less than this fraction is the same cut, rounded differently.
const LEAST_STEP: f64 = 1e-12;
/// The cuts that one pass values. Each can take a pass over the network, and there may be thousands.
const MOST_CUTS: usize = 64;

/// The highest rate, with each sink's flow and the cut that limits it.
pub(crate) fn max_multicast(capacities: &Capacities<'_>) -> Result<(FlowPlan, Side), Error> {
    max_rate(capacities, Proof::WholeFlows)
}

/// The highest rate, with flows of this kind of proof and the cut that limits it. A chain suits callers
/// that do not show the flows.
pub(crate) fn max_rate(
    capacities: &Capacities<'_>,
    proof: Proof,
) -> Result<(FlowPlan, Side), Error> {
    let multicast = Multicast::new(capacities, proof);
    let (plan, mut cuts) = carry(capacities, multicast, f64::INFINITY, &|| false)?;
    Ok((plan, cuts.pop().unwrap_or_default()))
}

/// The highest rate up to `target`, with the cuts below the target that were met on the way, the
/// weakest last. It starts from the flows that `multicast` has. Once `stop` fires, the plan is what
/// is left of them after balancing.
pub(crate) fn carry(
    capacities: &Capacities<'_>,
    mut multicast: Multicast,
    target: f64,
    stop: Stop<'_>,
) -> Result<(FlowPlan, Vec<Side>), Error> {
    let mut limits = capacities.terminal_cuts_below(target, MOST_CUTS);
    let mut routed = f64::INFINITY;
    let plan = loop {
        let rate = limits.iter().map(|limit| limit.0).fold(target, f64::min);
        if rate < f64::MIN_POSITIVE / ROUNDING {
            break FlowPlan::default();
        }
        if rate >= routed * (1.0 - LEAST_STEP) {
            break multicast.plan(capacities);
        }
        routed = rate;
        let cuts = multicast
            .route(capacities, rate, 0.0, MOST_CUTS, stop)?
            .into_iter();
        let valued = cuts
            .take_while_inclusive(|_| !stop())
            .map(|side| (capacities.rate_across(&side), side));
        limits.extend(valued.filter(|(across, _)| *across < target));
    };
    limits.sort_by(|a, b| a.0.total_cmp(&b.0));
    let cuts = limits.into_iter().map(|(_, side)| side);
    let mut cuts = cuts.unique().collect_vec();
    cuts.reverse();
    Ok((plan, cuts))
}
