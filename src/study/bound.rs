//! The ergodic bound beside the rate that can be reached.

use serde::Serialize;

use super::theorem_two::{TheoremTwo, theorem_two};
use crate::certificate::Status;
use crate::error::Error;
use crate::network::Network;
use crate::solve::{Settings, ergodic_bound, solve};

/// How far the optimum lies below what any scheme could reach.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct BoundStudy {
    /// The value of [`ergodic_bound`].
    pub ergodic_bound: f64,
    /// The cut that has it.
    pub source_side: Vec<String>,
    /// The rate that [`solve`] reached.
    pub rate: f64,
    /// Whether that rate is the optimum.
    pub status: Status,
    /// The bound less the rate.
    pub gap: f64,
    /// The paper's limit on that gap, where it applies.
    pub theorem_2: Option<TheoremTwo>,
    /// The unit of all rates.
    pub unit: String,
    /// The sinks that some source has no path to.
    pub unreachable_sinks: Vec<String>,
    /// The nodes that traffic for every node leaves out.
    pub cut_off: Vec<String>,
}

/// Finds the ergodic bound and the optimum.
///
/// # Errors
/// As [`ergodic_bound`] and [`solve`] fail.
pub fn bound_study(network: &Network, settings: &Settings) -> Result<BoundStudy, Error> {
    let bound = ergodic_bound(network)?;
    let solution = solve(network, settings)?;
    Ok(BoundStudy {
        ergodic_bound: bound.value,
        source_side: bound.source_side,
        rate: solution.rate,
        status: solution.status,
        gap: bound.value - solution.rate,
        theorem_2: theorem_two(network),
        unit: solution.unit,
        unreachable_sinks: solution.unreachable_sinks,
        cut_off: solution.cut_off.unwrap_or_default(),
    })
}
