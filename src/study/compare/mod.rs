//! What the optimum buys over simpler schemes, and what sharing the channel costs.

mod common_rate;
mod path;
mod power;

use std::time::Duration;

use serde::Serialize;

pub use common_rate::CommonRate;
pub use path::SinglePath;
pub use power::PowerGain;

use super::score::{Routes, on_routes};
use crate::certificate::{Method, Rejection, Solution};
use crate::channel::Allowed;
use crate::error::Error;
use crate::network::{Feature, Network, Task};
use crate::solve::{Run, Settings, quickest_paths, solve};

/// Baselines are read to four digits.
const TOLERANCE: f64 = 1e-5;
/// A baseline can be slow on a large network; its bounds are then reported.
const DEFAULT_TIME_LIMIT: Duration = Duration::from_secs(10);

/// Other schemes on the same network. They send one code at a time.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Comparison {
    /// Only for one source and one sink in the paper's model.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub single_path: Option<SinglePath>,
    /// All nodes send at one rate.
    pub common_rate: CommonRate,
    /// Each packet is for one neighbour, and nodes divide their time among their links.
    pub without_overhearing: Bounds,
    /// If the network does without overhearing, and tells no links apart: the optimum with it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub with_overhearing: Option<Bounds>,
    /// If senders conflict: the optimum if none did.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub separate_channels: Option<Bounds>,
    /// Beyond the paper's model: data follows the paths of least expected transmission time, each
    /// link at its own best rate, in the best frame for those paths.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub ett_routing: Option<Bounds>,
    /// Largest first. Empty for measured links, whose response to power is unknown.
    pub gain_per_db: Vec<PowerGain>,
}

/// A scheme's best rate lies between these. They meet unless its time ran out.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Bounds {
    /// Reached by flows that passed the checker.
    pub rate: f64,
    /// Proved by cuts or prices.
    pub upper: f64,
}

/// Runs the baselines for a solution of this network, at its list of rates if it has one. Each gets
/// the time limit of `settings`, or else 10 s.
///
/// # Errors
/// If the solution does not belong to the network, or rounding defeats a baseline.
pub fn compare(
    network: &Network,
    solution: &Solution,
    settings: &Settings,
) -> Result<Comparison, Error> {
    let allowed = if let Allowed::Rates(_) = solution.allowed {
        solution.allowed.clone()
    } else {
        Allowed::AnyRate
    };
    let settings = settings
        .clone()
        .method(Method::Auto)
        .allowed(allowed)
        .tolerance(TOLERANCE)
        .brief(true)
        .or_time_limit(DEFAULT_TIME_LIMIT)
        .unobserved();
    let start = || Run::start(network, &settings);
    // Overhearing never hurts, which bounds a run that was stopped before it had good prices.
    let ceiling = solution.continuous_upper.unwrap_or(solution.upper);
    let capped = |(rate, upper): (f64, f64)| Bounds {
        rate,
        upper: upper.min(ceiling.max(rate)),
    };
    // With one listener to a packet, the correlation between links does not matter.
    let routed = network.uncorrelated().with_overhearing(false);
    let optimum = |network: Network| {
        solve(&network, &settings).map(|Solution { rate, upper, .. }| Bounds { rate, upper })
    };
    let separate_channels = without_conflicts(network).map(optimum).transpose()?;
    let with_overhearing = (!network.overhears() && !network.has_link_senders())
        .then(|| optimum(network.with_overhearing(true)))
        .transpose()?;
    let ett_routing = (!network.suits(Task::CutSolver)).then(|| {
        let run = start()?;
        let routes = Routes::of_paths(&routed, quickest_paths(&routed, &run.allowed));
        on_routes(&routed, &routes, &run).map(|found| capped((found.rate, found.upper)))
    });
    let ett_routing = ett_routing.transpose()?;
    let mut without_overhearing =
        solve(&routed, &settings).map(|found| capped((found.rate, found.upper)))?;
    // Fixed paths are one way to do without overhearing, and may beat a search that was stopped.
    without_overhearing.rate = without_overhearing
        .rate
        .max(ett_routing.map_or(0.0, |paths| paths.rate));
    Ok(Comparison {
        gain_per_db: power::gain_per_db(network, solution).map_err(Rejection::into_numerical)?,
        single_path: path::single_path(network, &start()?)?,
        common_rate: common_rate::common_rate(network, solution, &start()?)?,
        without_overhearing,
        with_overhearing,
        separate_channels,
        ett_routing,
    })
}

/// The network with a channel per sender, unless it has no conflicts as it is.
fn without_conflicts(network: &Network) -> Option<Network> {
    let limits = [
        Feature::SharedMedium,
        Feature::ListedConflicts,
        Feature::AllowedSlots,
    ];
    (limits.into_iter().any(|limit| network.has(limit))).then(|| network.without_interference())
}
