//! Where the next gateway, or the next relay, does the most.

use std::borrow::Cow;

use itertools::Itertools;
use serde::Serialize;

use super::entrant::Entrant;
use super::parts::{Change, Parts};
use super::race::Race;
use super::settings::{RankProgress, RankSettings};
use super::standing::Order;
use crate::certificate::Status;
use crate::channel::Allowed;
use crate::error::{Error, InputError};
use crate::network::{Network, NodeIndex, Stranded};
use crate::solve::Settings;
use crate::study::promise::{Promise, promise_if_asked};

/// Settings for [`place`].
#[derive(Debug, Clone)]
pub struct PlaceSettings {
    count: usize,
    candidates: Vec<String>,
    builds_relays: bool,
    ranking: RankSettings,
}

/// How far [`place`] has come.
pub type PlaceProgress = RankProgress;

/// The gateways or relays to add, and how every candidate for the first compares.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Placement {
    /// Optimal if, to the tolerance, `before` is proved and each choice is best given those before it.
    /// That does not make several choices the best set.
    pub status: Status,
    /// The rate of the network as it is.
    pub before: f64,
    /// The rate with the chosen ones too.
    pub rate: f64,
    /// No schedule does better with those.
    pub upper: f64,
    /// The relative gap that was asked for.
    pub tolerance: f64,
    /// The unit of all rates.
    pub unit: String,
    /// The transmissions that the rates range over.
    pub allowed: Allowed,
    /// The nodes that are left out of `rate`, since even with the chosen ones they have no way.
    pub cut_off: Vec<String>,
    /// The new gateways or relays, in order. They are fewer than asked for if candidates or time ran out.
    pub chosen: Vec<String>,
    /// The same, each with the rate once it has been added.
    pub steps: Vec<Candidate>,
    /// The candidates for the first choice, best first. The bounds of the [`top`](PlaceSettings::top) ones
    /// meet. The others were solved only until they were behind those.
    pub candidates: Vec<Candidate>,
    /// Of those that connect the most demand, the one with the highest rate, if any connects some.
    pub connects_most: Option<Candidate>,
    /// If the network has a target: whether it is met with the chosen ones.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub promise: Option<Promise>,
}

/// A node, with proved bounds on the rate if it becomes a gateway, or is built.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Candidate {
    /// Its id.
    pub node: String,
    /// A rate that is reached.
    pub rate: f64,
    /// No schedule does better. It is infinite, and null in JSON, if time ran out before any bound.
    pub upper: f64,
    /// The nodes that had no traffic, for want of a way to or from a gateway, and now have.
    pub newly_served: usize,
    /// How much less demand is cut off: households, or for traffic other than downloads and uploads, nodes.
    pub demand_connected: f64,
}

impl Default for PlaceSettings {
    fn default() -> Self {
        Self {
            count: 1,
            candidates: Vec::new(),
            builds_relays: false,
            ranking: RankSettings::new(),
        }
    }
}

impl PlaceSettings {
    /// One gateway, at any node, with the solver's defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the number of gateways or relays to add.
    #[must_use]
    pub fn count(self, count: usize) -> Self {
        Self { count, ..self }
    }

    /// Adds to the nodes to choose from. If none is given, all are candidates.
    #[must_use]
    pub fn candidates(mut self, ids: impl IntoIterator<Item = impl AsRef<str>>) -> Self {
        self.candidates
            .extend(ids.into_iter().map(|id| id.as_ref().to_owned()));
        self
    }

    /// Chooses among the [planned sites](Network::planned_sites) to build, in place of new gateways.
    #[must_use]
    pub fn relay(self, builds_relays: bool) -> Self {
        Self {
            builds_relays,
            ..self
        }
    }

    /// Sets how many candidates for the first choice are solved to the tolerance. The default is five.
    #[must_use]
    pub fn top(self, top: usize) -> Self {
        Self {
            ranking: self.ranking.top(top),
            ..self
        }
    }

    /// Sets how each candidate is solved. The time limit and the interrupt are for the whole search.
    #[must_use]
    pub fn solver(self, solver: Settings) -> Self {
        Self {
            ranking: self.ranking.solver(solver),
            ..self
        }
    }

    /// Calls `observer`, from any thread, as candidates are dealt with.
    #[must_use]
    pub fn observer(self, observer: impl Fn(PlaceProgress) + Send + Sync + 'static) -> Self {
        Self {
            ranking: self.ranking.observer(observer),
            ..self
        }
    }
}

/// Adds gateways one by one, each where it raises the rate most. That rate is the one that
/// [`solve`](crate::solve) finds after [`Network::with_gateways`].
///
/// With [`serve_first`](crate::NetworkBuilder::serve_first), the demand that is left cut off decides before the
/// rate does. It always does for [relays](PlaceSettings::relay).
///
/// A new gateway has the line that its own speeds or the network's `uplink` give, or else no limit.
///
/// Where another island keeps a common rate down, so that candidates tie, the choice goes to the one
/// that lifts the worst island highest. A node that would leave some traffic with no need for a radio,
/// such as the only sink, is no candidate.
///
/// ```
/// use fadecap::{Decibels, Medium, Network, PlaceSettings, place};
///
/// let mut street = Network::builder().gateway("a").download().medium(Medium::Single);
/// for (near, far) in [("a", "b"), ("b", "c"), ("c", "d"), ("d", "e")] {
///     street = street.link(near, far, Decibels(20.0));
/// }
/// let placement = place(&street.build()?, &PlaceSettings::new().candidates(["b", "c"]))?;
/// assert_eq!(placement.chosen, ["c"]);
/// // One packet for every home took 1 + 2 + 3 + 4 hops, and now takes 1 + 1 + 2.
/// assert!((placement.rate / placement.before - 2.5).abs() < 1e-5);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// # Errors
/// If the network has no gateway or no planned site, a candidate is unknown or none can be chosen, the count is 0, or as
/// [`solve`](crate::solve) fails.
pub fn place(network: &Network, settings: &PlaceSettings) -> Result<Placement, Error> {
    let PlaceSettings {
        count,
        builds_relays,
        ref ranking,
        ..
    } = *settings;
    let run = ranking.start(network)?;
    if count == 0 {
        let what = if builds_relays { "relays" } else { "gateways" };
        let error = InputError::new(format!("0 {what} were asked for"), "give 1 or more");
        return Err(error.at("count").into());
    }
    let (whole, changes) = if builds_relays {
        let whole = network.with_planned_sites();
        let sites = candidate_sites(&whole, &settings.candidates)?;
        (whole, sites.into_iter().map(Change::Relay).collect_vec())
    } else {
        let nodes = candidate_nodes(network, &settings.candidates)?;
        (
            Cow::Borrowed(network),
            nodes.into_iter().map(Change::Gateway).collect(),
        )
    };
    let order = match builds_relays || network.question().serves_first == Some(true) {
        true => Order::Service,
        false => Order::Rate,
    };
    let parts = Parts::new(&whole, Stranded::Stays);
    let mut race = Race::new(parts, changes, order, (&run, ranking))?;
    race.rank(ranking.top)?;
    let connects_most = connects_most(&mut race, &whole)?;
    let candidates = race
        .ranking()
        .filter_map(|own| candidate(&whole, own))
        .collect_vec();
    if candidates.is_empty() {
        let cause = "no candidate is left: each is wired to a gateway, or would leave traffic that needs no radio";
        return Err(InputError::new(cause, "name other candidates, or other traffic").into());
    }
    let ((before, upper), (steps, status)) = (race.bounds(), choose(&mut race, &whole, count)?);
    let chosen = steps.iter().map(|step| step.node.clone()).collect_vec();
    Ok(Placement {
        status,
        before,
        rate: steps.last().map_or(before, |step| step.rate),
        upper: steps.last().map_or(upper, |step| step.upper),
        tolerance: run.tolerance,
        unit: network.unit().to_owned(),
        allowed: run.allowed.clone(),
        cut_off: whole.ids(&race.cut_off(None)?),
        promise: promise_if_asked(network, || settings.apply(network, &chosen), &run)?,
        chosen,
        steps,
        candidates,
        connects_most,
    })
}

impl PlaceSettings {
    pub(crate) fn ranked_by(self, ranking: RankSettings) -> Self {
        Self { ranking, ..self }
    }

    /// The network with these gateways or relays added.
    pub(crate) fn apply(
        &self,
        network: &Network,
        chosen: &[String],
    ) -> Result<Network, InputError> {
        match self.builds_relays {
            true => network.with_sites_built(chosen),
            false => {
                network.with_gateways(network.gateways().chain(chosen.iter().map(String::as_str)))
            }
        }
    }
}

/// Adopts up to `count` leaders, one after another, of a race that has been ranked once.
fn choose(
    race: &mut Race<'_>,
    network: &Network,
    count: usize,
) -> Result<(Vec<Candidate>, Status), Error> {
    let (mut steps, mut status) = (Vec::new(), Status::Optimal);
    while let Some(leader) = { race.ranking().find_map(|own| candidate(network, own)) } {
        if status == Status::Optimal {
            status = race.status();
        }
        if !race.adopt_leader()? {
            return Ok((steps, race.shortfall()));
        }
        steps.push(leader);
        if steps.len() == count {
            break;
        }
        race.rank(1)?;
    }
    Ok((steps, status))
}

/// Finds the leader by service, whatever the race's own order.
fn connects_most(race: &mut Race<'_>, network: &Network) -> Result<Option<Candidate>, Error> {
    if race.ranking().all(|entrant| entrant.reach.connected <= 0.0) {
        return Ok(None);
    }
    let order = std::mem::replace(&mut race.order, Order::Service);
    race.rank(1)?;
    let leader = race.ranking().find_map(|own| candidate(network, own));
    race.order = order;
    Ok(leader)
}

fn candidate(network: &Network, entrant: &Entrant) -> Option<Candidate> {
    let (Change::Gateway(node) | Change::Relay(node), (rate, upper)) =
        (entrant.change, entrant.bounds())
    else {
        return None;
    };
    Some(Candidate {
        node: network.id(node).to_owned(),
        rate,
        upper,
        newly_served: entrant.reach.newly_served,
        demand_connected: entrant.reach.connected,
    })
}

/// `network` has all planned sites.
fn candidate_sites(network: &Network, ids: &[String]) -> Result<Vec<NodeIndex>, InputError> {
    let mut sites: Vec<_> = ids
        .iter()
        .map(|id| network.planned_site(id))
        .try_collect()?;
    if sites.is_empty() {
        sites.extend(&network.mesh().planned);
    }
    if sites.is_empty() {
        return Err(InputError::new(
            "a relay is built at a planned site, and the network has none",
            "add a row for each possible site, with yes in a column `planned`",
        ));
    }
    Ok(sites.into_iter().unique().collect())
}

/// The nodes that are no gateways and have no unlimited way to the internet. Of a wired group it is one
/// node, since all do the same, but for any with speeds of its own or a line to lose.
fn candidate_nodes(network: &Network, ids: &[String]) -> Result<Vec<NodeIndex>, InputError> {
    let Some(far_end) = network.far_end() else {
        return Err(InputError::new(
            "a new gateway is joined to those that there are, and the network has none",
            "name them with --gateway ID or --gateways, or as `gateways` in the instance",
        ));
    };
    let (hubs, mut nodes) = (network.hubs(), network.numbers_of("candidate", ids)?);
    if nodes.is_empty() {
        nodes.extend(network.own_nodes());
    }
    let is_gateway = network.node_set(network.gateways.joined.iter().copied());
    let outside = nodes
        .into_iter()
        .filter(|&node| hubs[node] != hubs[far_end] && !is_gateway[node]);
    let stands_apart = |node: NodeIndex| {
        network.gateways.uplinks.own.contains_key(&node)
            || network
                .gateways
                .uplinks
                .of(node)
                .and(network.uplink_of(node))
                .is_some()
    };
    Ok(outside
        .unique_by(|&node| (hubs[node], stands_apart(node).then_some(node)))
        .collect())
}
