//! Where the next gateway raises the rate most.
//!
//! A new gateway changes only its own island (`island`), so the rate of the whole follows from one
//! small solve (`standing`). The candidates then race (`race`): each is solved only until its upper
//! bound falls below what the leaders are known to reach.

mod island;
mod race;
mod standing;

use std::fmt;
use std::sync::Arc;

use itertools::Itertools;
use serde::Serialize;

use crate::certificate::Status;
use crate::channel::Allowed;
use crate::error::{Error, InputError};
use crate::network::{Network, NodeIndex};
use crate::solve::{Run, Settings};
use race::Race;

type Observer = Arc<dyn Fn(PlaceProgress) + Send + Sync>;

/// Settings for [`place`].
#[derive(Clone)]
pub struct PlaceSettings {
    count: usize,
    candidates: Vec<String>,
    solver: Settings,
    observer: Option<Observer>,
}

/// How far [`place`] has come.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct PlaceProgress {
    /// The gateways chosen so far.
    pub chosen: usize,
    /// The candidates for the next.
    pub candidates: usize,
    /// The candidates that have been tried, or ruled out without that.
    pub tried: usize,
    /// The candidates that need no more work.
    pub settled: usize,
}

/// The gateways to add, and how every candidate for the first compares.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Placement {
    /// Optimal if, to the tolerance, `before` is proved and each choice is best given those before it.
    /// That does not make several choices the best set.
    pub status: Status,
    /// The rate with the network's own gateways.
    pub before: f64,
    /// The rate with the chosen ones too.
    pub rate: f64,
    /// No schedule does better with those gateways.
    pub upper: f64,
    /// The relative gap that was asked for.
    pub tolerance: f64,
    /// The unit of all rates.
    pub unit: String,
    /// The transmissions that the rates range over.
    pub allowed: Allowed,
    /// The nodes that are left out of `rate`, since even with the new gateways they have no way to one.
    pub cut_off: Vec<String>,
    /// The new gateways, in order. They are fewer than asked for if candidates or time ran out.
    pub chosen: Vec<String>,
    /// The new gateways in order, each with the rate once it has been added.
    pub steps: Vec<Candidate>,
    /// The candidates for the first choice, by falling `rate`. The bounds of the first three meet.
    /// The others were solved only until they were behind those.
    pub candidates: Vec<Candidate>,
}

/// A node, with proved bounds on the rate if it becomes a gateway.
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
}

impl Default for PlaceSettings {
    fn default() -> Self {
        Self {
            count: 1,
            candidates: Vec::new(),
            solver: Settings::new(),
            observer: None,
        }
    }
}

impl PlaceSettings {
    /// One gateway, at any node, with the solver's defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the number of gateways to add.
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

    /// Sets how each candidate is solved. The time limit and the interrupt are for the whole search.
    #[must_use]
    pub fn solver(self, solver: Settings) -> Self {
        Self { solver, ..self }
    }

    /// Calls `observer`, from any thread, as candidates are dealt with.
    #[must_use]
    pub fn observer(self, observer: impl Fn(PlaceProgress) + Send + Sync + 'static) -> Self {
        Self {
            observer: Some(Arc::new(observer)),
            ..self
        }
    }
}

impl fmt::Debug for PlaceSettings {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("PlaceSettings")
            .field("count", &self.count)
            .field("candidates", &self.candidates)
            .field("solver", &self.solver)
            .finish_non_exhaustive()
    }
}

/// Adds gateways one by one, each where it raises the rate most. That rate is the one that
/// [`solve`](crate::solve) finds after [`Network::with_gateways`].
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
/// If the network has no gateway, a candidate is unknown or none can be chosen, the count is 0, or as
/// [`solve`](crate::solve) fails.
pub fn place(network: &Network, settings: &PlaceSettings) -> Result<Placement, Error> {
    let run = Run::start(network, &settings.solver)?;
    if settings.count == 0 {
        return Err(
            InputError::new("0 gateways were asked for", "give 1 or more")
                .at("count")
                .into(),
        );
    }
    let nodes = candidate_nodes(network, &settings.candidates)?;
    let mut race = Race::new(network, &nodes, &run)?;
    let (mut before, mut upper) = race.bounds();
    let (mut steps, mut candidates, mut status) = (Vec::new(), Vec::new(), Status::Optimal);
    while steps.len() < settings.count {
        let observe = |progress: PlaceProgress| {
            let progress = PlaceProgress {
                chosen: steps.len(),
                ..progress
            };
            settings
                .observer
                .iter()
                .for_each(|observer| observer(progress));
        };
        race.run(if steps.is_empty() { SHORTLIST } else { 1 }, &observe)?;
        if steps.is_empty() {
            if race.finish_baseline()? {
                race.run(SHORTLIST, &observe)?;
            }
            (before, upper) = race.bounds();
            if before < (1.0 - run.tolerance) * upper {
                status = race.shortfall();
            }
        }
        let ranking = race.ranking();
        let Some(leader) = ranking.first().cloned() else {
            break;
        };
        if !ranking
            .iter()
            .all(|other| leader.rate >= (1.0 - run.tolerance) * other.upper)
        {
            status = race.shortfall();
        }
        if steps.is_empty() {
            candidates = ranking;
        }
        if !race.adopt_leader() {
            status = race.shortfall();
            break;
        }
        upper = leader.upper;
        steps.push(leader);
        if let Some(stopped) = run.stopped().filter(|_| steps.len() < settings.count) {
            status = stopped;
            break;
        }
    }
    if candidates.is_empty() {
        let cause = "no candidate is left: each is wired to a gateway, or would leave traffic that needs no radio";
        return Err(InputError::new(cause, "name other candidates, or other traffic").into());
    }
    let chosen = steps.iter().map(|step| step.node.clone()).collect_vec();
    Ok(Placement {
        status,
        before,
        rate: steps.last().map_or(before, |step| step.rate),
        upper,
        tolerance: run.tolerance,
        unit: network.unit().to_owned(),
        allowed: run.allowed.clone(),
        cut_off: network.cut_off_with(&chosen)?,
        chosen,
        steps,
        candidates,
    })
}

/// This many candidates for the first choice are ranked exactly, since the best roof may not be on offer.
pub(crate) const SHORTLIST: usize = 3;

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
