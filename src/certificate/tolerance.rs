//! How the tolerance of a run is spent, and how much rounding the checker accepts.
//!
//! "Optimal" needs upper - rate <= tolerance x upper for the *checked* bounds. The checked bound
//! lies above the search's own, since maxima are bounded and not found exactly, and the checked
//! rate lies below it, since schedules are shortened and flows trimmed. Each of these losses gets a
//! fraction of the tolerance here.

use crate::channel::Allowed;

/// The relative gap that counts as optimal unless the caller gives another.
pub(crate) const DEFAULT_TOLERANCE: f64 = 1e-6;
/// The least tolerance that can be asked for. A tighter gap could not be told from the rounding that
/// the checker accepts.
pub(crate) const TIGHTEST_TOLERANCE: f64 = 1e-10;

/// The relative rounding accepted in any one share, rate, subset row or node balance.
pub(super) const ROW_ROUNDING: f64 = 1e-11;
/// The rounding accepted in all of a sink's node balances together, relative to the data sent.
pub(super) const TOTAL_LEAK: f64 = 1e-10;
/// Where a flow has a cycle, the rounding accepted in all its node balances together, relative to what
/// the lightest source sends.
pub(super) const LIGHTEST_SOURCE_LEAK: f64 = 1e-8;
/// Added to every upper bound, for the rounding in the special functions and sums behind it.
pub(crate) const BOUND_MARGIN: f64 = 2e-12;
/// Added to a sender's value when its toll is set. It covers `BOUND_MARGIN`, which then counts only for
/// the sender's duty.
pub(crate) const TOLL_MARGIN: f64 = 2.0 * BOUND_MARGIN;
/// Another platform's special functions may differ from a stored bound's by this much.
pub(super) const PLATFORM_ROUNDING: f64 = 1e-12;

/// How far above its true maximum a sender's term may be, in a proof of this tolerance.
pub(crate) fn proof_slack(allowed: &Allowed, tolerance: f64) -> f64 {
    // The work for layers grows as slack^(-1/2), and for one rate only as its logarithm.
    tolerance * if allowed.is_layered() { 0.25 } else { 0.01 }
}

/// With a channel per sender, the gap to which the shares are optimised for the known cuts.
pub(crate) fn master_gap(allowed: &Allowed, tolerance: f64) -> f64 {
    // One rate per node converges so fast that the extra digit is nearly free.
    tolerance * if allowed.is_layered() { 0.5 } else { 0.1 }
}

/// The fraction of the tolerance that may go to joining a sender's rates into fewer.
pub(crate) const SHORTENED_SCHEDULES: f64 = 0.1;
/// The flows aim this fraction of the tolerance below the least known cut, or rounding would find that
/// cut again.
pub(crate) const TARGET_MARGIN: f64 = 1e-3;
/// Amounts below this fraction of the tolerance count as zero in a flow. Thousands of nodes may each
/// keep one.
pub(crate) const FLOW_RESOLUTION: f64 = 1e-4;
/// Cut generation ends within this fraction of the tolerance. That has room for what the shares, the
/// shortened schedules and the flows each lose.
pub(crate) const SEARCH_GAP: f64 = 0.7;
/// The fraction of the tolerance that may go to the proof's slack and to leaving light cuts out of the
/// proof.
pub(crate) const DROPPED_CUTS: f64 = 0.2;
/// A solver's final bounds may be this fraction of the tolerance apart. The rest is for the rounding
/// that the check of a chain takes off the rate.
pub(crate) const CHECKED_GAP: f64 = 0.99;

/// Islands are solved to this fraction of the tolerance. The rest is for the search over slots on the
/// whole network.
pub(crate) const ISLAND_GAP: f64 = 0.9;
/// With shared airtime, the shares are routed once the LP's own gap is within this fraction of the
/// tolerance.
pub(crate) const LP_GAP: f64 = 0.8;
/// With shared airtime, an LP with cliques in place of slots is solved to this fraction of the tolerance.
/// The rest is for what slots lose against cliques.
pub(crate) const CLIQUES_GAP: f64 = 0.4;
/// With shared airtime, flows are good enough if they are within this fraction of the tolerance from
/// the LP's rate.
pub(crate) const ROUTING_LOSS: f64 = 0.6;
/// With shared airtime, the fraction of the tolerance that may go to dropping tiny shares of time.
pub(crate) const DROPPED_AIRTIME: f64 = 0.05;
/// With shared airtime, the fraction of the tolerance that may go to the costs that keep flows from
/// circling.
pub(crate) const FLOW_COSTS: f64 = 0.01;
/// With shared airtime, the fraction of the tolerance that may go to bounding light senders roughly in
/// the heaviest slot.
pub(crate) const LIGHT_SENDERS: f64 = 0.1;
