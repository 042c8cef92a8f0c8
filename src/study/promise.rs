//! Whether every demand can have a target rate at once.

use itertools::Itertools;
use serde::Serialize;

use crate::certificate::{Solution, Status, demand_rates};
use crate::error::{Error, InputError};
use crate::network::Network;
use crate::solve::{Run, Settings, solve_in};

/// A target between the two bounds is decided by solving to this gap.
const DECIDING_GAP: f64 = 1e-9;
/// A rate this close to the target counts as meeting it, so that a line of 50 gives 5 homes their 10.
const ROUNDING: f64 = 1e-8;
/// The same for one demand's fair rate, which is shown to three digits, since only the mean is proved.
const FAIR_ROUNDING: f64 = 5e-4;

/// The answer to a [target](crate::NetworkBuilder::target). All rates are per unit of weight.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Promise {
    /// The rate that was asked for.
    pub target: f64,
    /// Whether every demand can have it at once, to a relative 1e-8. It is false if any node is cut off, and
    /// nothing if the target lies between `rate` and `upper`, as after a stop.
    pub met: Option<bool>,
    /// A rate that all demands with a way can have at once.
    pub rate: f64,
    /// No schedule gives them all more.
    pub upper: f64,
    /// The nodes that get less than the target in the solution that was judged, with those that are cut off.
    /// Under fair rates there may be some even though the target can be met.
    pub below: Vec<String>,
    /// Both proofs of `rate` and `upper`, for the network [with a common rate](Network::with_fair).
    #[serde(skip)]
    pub solution: Solution,
    /// The gap of the solution that was judged.
    #[serde(skip)]
    judged_gap: f64,
}

impl Promise {
    /// The least rate of one of the network's demands that counts as meeting the target.
    pub(crate) fn enough(&self, network: &Network) -> f64 {
        match (
            network.is_fair(),
            self.rate >= (1.0 - ROUNDING) * self.target,
        ) {
            (true, _) => (1.0 - FAIR_ROUNDING) * self.target,
            // A common rate that was found to a wider gap stands for the one that is proved here.
            (false, true) => self.target * (1.0 - self.judged_gap - 2.0 * ROUNDING),
            (false, false) => self.target,
        }
    }
}

/// Says whether every demand can have the network's target at once, and which have it in `solution`. Fair
/// rates do not tell the first, so the network is then solved again for a common rate.
///
/// ```
/// use fadecap::{Delivery, Medium, Network, Settings, promise, solve};
///
/// let street = Network::builder()
///     .measured_link("a", "b", [Delivery::new(30.0, 1.0)])
///     .measured_link("b", "c", [Delivery::new(30.0, 1.0)]);
/// let network = street.gateway("a").download().fair().medium(Medium::Single).target(9.0).build()?;
/// let answer = promise(&network, &solve(&network, &Settings::new())?, &Settings::new())?;
/// // Both can have 10, but fair shares are 15 and 7.5.
/// assert_eq!((answer.met, answer.below), (Some(true), vec!["c".to_owned()]));
/// # Ok::<(), fadecap::Error>(())
/// ```
///
/// # Errors
/// If the network has no target, or as [`solve`](crate::solve) fails.
pub fn promise(
    network: &Network,
    solution: &Solution,
    settings: &Settings,
) -> Result<Promise, Error> {
    let target = network.question().target.ok_or_else(|| {
        InputError::new(
            "the network has no target",
            "give it one as it is read or built",
        )
    })?;
    let settings = settings.clone().allowed(solution.allowed.clone());
    judge(network, solution, target, &Run::start(network, &settings)?)
}

/// The promise of the `changed` network, if the one that it comes from has a target.
pub(super) fn promise_if_asked(
    network: &Network,
    changed: impl FnOnce() -> Result<Network, InputError>,
    run: &Run,
) -> Result<Option<Promise>, Error> {
    let Some(target) = network.question().target else {
        return Ok(None);
    };
    let changed = changed()?;
    judge(
        &changed,
        &solve_in(&changed, &run.without_flows())?,
        target,
        run,
    )
    .map(Some)
}

fn judge(network: &Network, solution: &Solution, target: f64, run: &Run) -> Result<Promise, Error> {
    let (common, mut run) = (network.with_fair(false), run.clone());
    // The flows show what stands in the way.
    (run.is_brief, run.is_chained) = (false, true);
    let mut proof = match network.is_fair() || solution.flows.is_empty() {
        true => solve_in(&common, &run)?,
        false => solution.clone(),
    };
    let verdict = |proof: &Solution| match proof.rate >= (1.0 - ROUNDING) * target {
        true => Some(true),
        false => (proof.upper < target).then_some(false),
    };
    if verdict(&proof).is_none() && proof.status == Status::Optimal {
        run.tolerance = DECIDING_GAP;
        let closer = solve_in(&common, &run)?;
        proof = std::cmp::min_by(proof, closer, |a, b| a.gap().total_cmp(&b.gap()));
    }
    let cut_off = network.cut_off();
    let mut promise = Promise {
        target,
        met: if cut_off.is_empty() {
            verdict(&proof)
        } else {
            Some(false)
        },
        rate: proof.rate,
        upper: proof.upper,
        below: Vec::new(),
        solution: proof,
        judged_gap: solution.gap(),
    };
    let (demands, enough) = (demand_rates(network, solution), promise.enough(network));
    let short = demands
        .iter()
        .filter(|demand| demand.rate < enough * demand.weight);
    let below = short.map(|demand| demand.node).chain(cut_off);
    promise.below = network.ids(&below.sorted_unstable().dedup().collect_vec());
    Ok(promise)
}
