//! What the failure of each node does to the others.

use itertools::Itertools;
use serde::Serialize;

use super::entrant::Entrant;
use super::outcome::Stage;
use super::parts::{Change, Parts};
use super::race::Race;
use super::settings::RankSettings;
use super::standing::Order;
use crate::certificate::Status;
use crate::channel::Allowed;
use crate::error::Error;
use crate::network::{Network, Stranded};

/// On an island of up to this many nodes every outage is solved to the tolerance, in under a second.
const MOST_NODES_IN_A_FULL_TABLE: usize = 50;
/// Overhearing makes each solve about four times as long.
const MOST_NODES_IN_A_FULL_TABLE_WITH_OVERHEARING: usize = 25;

/// The failure of each node, the worst first.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Outages {
    /// Optimal if the run was not stopped and, to the tolerance, `before` is proved and no outage is worse
    /// than the first.
    pub status: Status,
    /// The rate with every node at work.
    pub before: f64,
    /// The relative gap that was asked for.
    pub tolerance: f64,
    /// The unit of all rates.
    pub unit: String,
    /// The transmissions that the rates range over.
    pub allowed: Allowed,
    /// The nodes that have no way even now. No rate here is theirs.
    pub cut_off: Vec<String>,
    /// The most demand cut off comes first, and then the greatest relative fall in the rates that remain.
    /// The bounds meet for the [`top`](RankSettings::top) ones, and for all on islands of up to 50 nodes,
    /// or 25 with overhearing. A run that was stopped leaves out the nodes that it had not come to.
    pub outages: Vec<Outage>,
}

/// What is left when one node fails, and takes its own demand with it.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Outage {
    /// Its id.
    pub node: String,
    /// The other nodes that lose their way.
    pub cut_off: Vec<String>,
    /// Their households, or for traffic other than downloads and uploads their number.
    pub demand_cut_off: f64,
    /// What the demands that remain have while the node works: the common rate, or the geometric mean of
    /// their fair rates. It is 0 if none remains.
    pub before: f64,
    /// A rate that those demands still reach, or 0 if none remains. A node that has lost its cable to a
    /// gateway, and still has a way by radio, is among them.
    pub rate: f64,
    /// No schedule does better. It is infinite, and null in JSON, if time ran out before any bound.
    pub upper: f64,
}

/// Lets each node fail in turn. Unlike in [`solve`](crate::solve), a named source or sink without a way
/// counts as cut off, and does not make the rate 0.
///
/// ```
/// use fadecap::{Decibels, Network, RankSettings, outages};
///
/// let mut street = Network::builder().gateway("a").gateway("e").download();
/// for (near, far) in [("a", "b"), ("e", "b"), ("b", "c"), ("c", "d")] {
///     street = street.link(near, far, Decibels(20.0));
/// }
/// let worst = &outages(&street.build()?, &RankSettings::new())?.outages[0];
/// assert_eq!(worst.node, "b");
/// assert_eq!(worst.cut_off, ["c", "d"]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// # Errors
/// If a setting is invalid, or as [`solve`](crate::solve) fails.
pub fn outages(network: &Network, settings: &RankSettings) -> Result<Outages, Error> {
    let run = settings.start(network)?;
    let (parts, failures) = (
        Parts::new(network, Stranded::IsCutOff),
        network.own_nodes().map(Change::Failure),
    );
    let mut race = Race::new(parts, failures, Order::Harm, (&run, settings))?;
    let most_nodes = match network.overhears() {
        true => MOST_NODES_IN_A_FULL_TABLE_WITH_OVERHEARING,
        false => MOST_NODES_IN_A_FULL_TABLE,
    };
    race.advance_all(Stage::Finished, most_nodes)?;
    race.rank(settings.top)?;
    race.advance_all(Stage::FirstBounds, usize::MAX)?;
    // Within the race, islands without traffic have an infinite rate.
    let or_zero = |rate: f64| if rate.is_finite() { rate } else { 0.0 };
    let outage = |entrant: &Entrant| {
        let (Change::Failure(node), (rate, upper)) = (entrant.change, entrant.bounds()) else {
            return None;
        };
        let before = entrant.others.0.join(entrant.before).rate();
        let [before, rate, upper] = match rate.is_finite() {
            true => [or_zero(before), rate, upper],
            false => [0.0; 3],
        };
        (!entrant.is_unseen()).then(|| Outage {
            node: network.id(node).to_owned(),
            cut_off: network.ids(&entrant.reach.lost),
            demand_cut_off: entrant.reach.lost_demand,
            before,
            rate,
            upper,
        })
    };
    Ok(Outages {
        status: run.stopped().unwrap_or_else(|| race.status()),
        before: or_zero(race.bounds().0),
        tolerance: run.tolerance,
        unit: network.unit().to_owned(),
        allowed: run.allowed.clone(),
        cut_off: network.ids(&race.cut_off(None)?),
        outages: race.ranking().filter_map(outage).collect_vec(),
    })
}
