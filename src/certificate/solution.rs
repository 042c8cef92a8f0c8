//! What every method returns, and what `solve --json` stores.

use std::collections::BTreeMap;
use std::fmt;

use itertools::Itertools;
use serde::{Deserialize, Serialize};

use super::SinkPrices;
use crate::channel::{Allowed, Layer};
use crate::network::{Medium, Network, SenderIndex, Session};

/// The version of the solution format for the paper's model, whose bound is proved by cuts.
pub(crate) const CUTS_FORMAT: u32 = 1;
/// The version for all other networks, with a frame and prices.
pub(crate) const PRICES_FORMAT: u32 = 2;
/// The version for either kind of solution with demands, chains, default prices or no overhearing.
pub(crate) const DEMANDS_FORMAT: u32 = 3;
/// The version for either kind that tells a node's senders apart, by `via`, or that has `cliques`.
pub(crate) const NEWEST_FORMAT: u32 = 4;

/// A multicast rate with both of its proofs: a schedule and flows that reach `rate`, and weighted
/// cuts or prices that nothing can push past `upper`. [`verify`](crate::verify) rechecks them.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Solution {
    /// The version of the stored format.
    pub format_version: u32,
    /// Whether the bounds met, or why the run stopped first.
    pub status: Status,
    /// The rate that the schedule and flows deliver to every sink. With fair rates, the geometric
    /// mean of the `demands`' rates per unit of weight.
    pub rate: f64,
    /// No schedule of the allowed transmissions does better than this.
    pub upper: f64,
    /// The relative gap that was asked for.
    pub tolerance: f64,
    /// The unit of all rates.
    pub unit: String,
    /// The method that chose the schedule.
    pub method: Method,
    /// The transmissions that `upper` ranges over.
    pub allowed: Allowed,
    /// When a grid or list limits a fading network's rates: the bound over all real rates.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub continuous_upper: Option<f64>,
    /// Each source, with the multiple of `rate` that it sends.
    pub sources: BTreeMap<String, f64>,
    /// The sinks, each of which receives everything.
    pub sinks: Vec<String>,
    /// The sinks that some source has no path to. If there is one, the rate is 0.
    pub unreachable_sinks: Vec<String>,
    /// The nodes that traffic for every node leaves out, for want of a way that carries anything. The
    /// rate is not theirs. Only a stored solution can lack this list.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub cut_off: Option<Vec<String>>,
    /// From format 3: each demand's own rate, if the network asks for fair ones.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub demands: Vec<DemandRate>,
    /// From format 3: false if each packet is for one neighbour, and both bounds are for that case.
    #[serde(
        default = "overhearing_by_default",
        skip_serializing_if = "Clone::clone"
    )]
    pub overhearing: bool,
    /// How each node shares its time. A node that is not listed stays silent.
    pub schedule: Vec<ScheduleEntry>,
    /// The nonzero flows.
    pub flows: Vec<Flow>,
    /// From format 3: the sessions whose `flows` are a chain, and do not all start at the sources.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub chains: Vec<Chain>,
    /// The cuts with a weight above 0.
    pub cuts: Vec<Cut>,
    /// From format 2: the medium that it was solved for.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub medium: Option<Medium>,
    /// From format 2: each session's terminals. `sources` and `sinks` gather those of all sessions.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub sessions: Vec<Terminals>,
    /// From format 2: the frame. A sender's shares sum to at most those of the slots that hold it.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub slots: Vec<Slot>,
    /// From format 2, in place of `cuts`: the prices that prove `upper`. Those not listed are 0, or
    /// as in `default_prices`.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub prices: Vec<Price>,
    /// From format 3: for some sinks, the price of all nodes that `prices` does not list.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub default_prices: Vec<DefaultPrice>,
    /// From format 2: the tolls above 0 on duty limits, which belong to that proof.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub tolls: Vec<Toll>,
    /// From format 4: the tolls on cliques of senders, which belong to that proof.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub cliques: Vec<Clique>,
    /// The priority lists, if a stored solution has them. [`priorities`](crate::priorities) finds them.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub priorities: Option<Vec<Forwarding>>,
}

fn overhearing_by_default() -> bool {
    true
}

impl Solution {
    /// Whether it is for the paper's model, with cuts, and not for sessions with a frame and prices.
    pub(crate) fn has_cuts(&self) -> bool {
        match self.format_version {
            CUTS_FORMAT => true,
            PRICES_FORMAT => false,
            _ => self.sessions.is_empty(),
        }
    }

    /// The first version that has all its keys, apart from those of a frame and prices.
    pub(crate) fn least_format(&self) -> u32 {
        let mut vias = (self.schedule.iter().map(|entry| &entry.via))
            .chain(self.flows.iter().map(|flow| &flow.via))
            .chain(self.slots.iter().flat_map(|slot| &slot.via))
            .chain(self.tolls.iter().map(|toll| &toll.via))
            .chain(self.priorities.iter().flatten().map(|stream| &stream.via));
        let newer = self.demands.len() + self.chains.len() + self.default_prices.len();
        match vias.any(Option::is_some) || !self.cliques.is_empty() {
            true => NEWEST_FORMAT,
            false if !self.overhearing || newer > 0 => DEMANDS_FORMAT,
            false => CUTS_FORMAT,
        }
    }

    /// The network in which this solution's fair rates are one common rate, its `rate`, times weights.
    pub(crate) fn at_fair_weights(&self, network: &Network) -> Network {
        let rates = self
            .demands
            .iter()
            .map(|demand| ((demand.session, &*demand.source), demand.rate));
        let (rates, mut common) = (BTreeMap::from_iter(rates), network.with_fair(false));
        for (index, session) in common.sessions.iter_mut().enumerate() {
            for source in &mut session.sources {
                let rate = rates.get(&(index, network.id(source.node)));
                source.weight = rate.map_or(source.weight, |rate| rate / self.rate);
            }
        }
        common
    }

    /// The status by a tolerance of your own, whatever the solution was asked for.
    pub fn status_at(&self, tolerance: f64) -> Status {
        match self.status {
            _ if self.upper - self.rate <= tolerance * self.upper => Status::Optimal,
            Status::Optimal => Status::LooseTolerance,
            stopped => stopped,
        }
    }

    /// (upper - rate) / upper, or 0 when both are 0.
    pub fn gap(&self) -> f64 {
        if self.upper > 0.0 {
            (self.upper - self.rate) / self.upper
        } else {
            0.0
        }
    }
}

/// Why a run ended. The bounds are proved in every case.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Status {
    /// The bounds are within the tolerance of each other.
    Optimal,
    /// The time limit passed.
    TimeLimit,
    /// The caller asked to stop.
    Interrupted,
    /// An iterative method used all the rounds it was given.
    RoundLimit,
    /// The gap stopped closing, as happens at the limit of floating-point accuracy.
    Stalled,
    /// The network is too large for the method to improve on its first bounds.
    SizeLimit,
    /// It met the tolerance that it was asked for, but not the one that it is judged by.
    LooseTolerance,
}

impl fmt::Display for Status {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Optimal => "optimal",
            Self::TimeLimit => "stopped at the time limit",
            Self::Interrupted => "interrupted",
            Self::RoundLimit => "stopped at the round limit",
            Self::SizeLimit => "stopped at the size limit",
            Self::LooseTolerance => "solved to a looser tolerance",
            Self::Stalled => "stalled short of the tolerance",
        })
    }
}

/// A way to choose the schedule.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Method {
    /// Generates only the cuts and rates that matter. Any size and any model.
    #[default]
    Auto,
    /// The flow LP of (17), with a row for every subset of neighbours.
    Lp,
    /// The cut-set LP of (14), with a row for every cut.
    Cutset,
    /// The paper's subgradient algorithm, which [`distributed`](crate::distributed) runs.
    Distributed,
}

impl fmt::Display for Method {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Auto => "auto",
            Self::Lp => "lp",
            Self::Cutset => "cutset",
            Self::Distributed => "distributed",
        })
    }
}

/// A node's use of one rate: a point mass of the paper's f_i.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ScheduleEntry {
    /// From format 2: the session, counted from 0.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub session: Option<usize>,
    /// The sender.
    pub node: String,
    /// From format 4: which of the node's senders it is, such as `channel 36`, `dish to far`,
    /// `link to near` or `line to internet`. A radio whose links name no channel has none.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub via: Option<String>,
    /// The physical-layer rate; with superposition, the sum over layers.
    pub rate: f64,
    /// The share of the node's time.
    pub share: f64,
    /// With superposition, the layers in decoding order.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub layers: Vec<Layer>,
}

impl ScheduleEntry {
    /// `node` sends one code at `rate` for this share of its time.
    pub fn new(node: impl Into<String>, rate: f64, share: f64) -> Self {
        Self {
            session: None,
            node: node.into(),
            via: None,
            rate,
            share,
            layers: Vec::new(),
        }
    }

    /// Names one of the node's several senders, as in [`via`](Self::via).
    #[must_use]
    pub fn with_via(self, via: impl Into<String>) -> Self {
        Self {
            via: Some(via.into()),
            ..self
        }
    }

    pub(crate) fn of(network: &Network, sender: SenderIndex, rate: f64, share: f64) -> Self {
        Self {
            via: network.via(sender),
            ..Self::new(network.id(network.owner(sender)), rate, share)
        }
    }
}

/// Data for one sink on one link: a term of the paper's x_ij^d.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Flow {
    /// From format 2: the session, counted from 0.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub session: Option<usize>,
    /// The sink that it is for.
    pub sink: String,
    /// The sender.
    pub from: String,
    /// From format 4: which of the node's senders it is, as in [`ScheduleEntry::via`].
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub via: Option<String>,
    /// The receiver.
    pub to: String,
    /// Names the sender's schedule entry.
    pub rate: f64,
    /// The entry's layer, or its state of correlated fading, if it has several.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub part: Option<usize>,
    /// The amount, in the unit of the rate.
    pub flow: f64,
}

/// What one source of one session gets under proportional fairness.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct DemandRate {
    /// The session, counted from 0.
    pub session: usize,
    /// The source.
    pub source: String,
    /// The data per unit of time that it sends to each of the session's sinks.
    pub rate: f64,
    /// For a download or an upload, the node whose it is.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub node: Option<String>,
    /// For a download or an upload, `rate` over the node's demand: what each household gets.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub rate_per_weight: Option<f64>,
}

impl DemandRate {
    /// Those of a network that asks for fair rates, given each demand's rate per unit of weight.
    pub(crate) fn all(network: &Network, rates: impl Iterator<Item = f64>) -> Vec<Self> {
        let sessions = network
            .sessions
            .iter()
            .enumerate()
            .filter(|_| network.is_fair());
        let sources = sessions
            .flat_map(|(index, session)| session.sources.iter().map(move |source| (index, source)));
        let demands = sources.zip(rates.chain(std::iter::repeat(0.0)));
        let demands = demands.map(|((session, source), rate)| {
            let way = network.way(session);
            let node = way.map(|way| way.node_of(&network.sessions[session], source.node));
            Self {
                session,
                source: network.id(source.node).to_owned(),
                rate: source.weight * rate,
                node: node.map(|node| network.id(node).to_owned()),
                rate_per_weight: way.map(|_| rate),
            }
        });
        demands.collect()
    }
}

/// An order of a session's sinks, in which the flow for each may also start at the sinks before it.
/// Such flows are a few hops long, and they prove that whole flows from the sources exist.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Chain {
    /// The session, counted from 0.
    pub session: usize,
    /// All its sinks.
    pub sinks: Vec<String>,
}

/// One cut of the upper bound's proof.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Cut {
    /// Its weight. The weights sum to 1.
    pub weight: f64,
    /// The nodes on the side that holds a source and misses a sink.
    pub source_side: Vec<String>,
}

/// The sources and sinks of one session.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Terminals {
    /// Each source, with the multiple of the rate that it sends.
    pub sources: BTreeMap<String, f64>,
    /// The sinks, each of which receives everything.
    pub sinks: Vec<String>,
}

impl Terminals {
    /// The sinks of these sessions, and each source's weight summed over them.
    pub(crate) fn of(network: &Network, sessions: &[Session]) -> Self {
        let mut sources = BTreeMap::new();
        for source in sessions.iter().flat_map(|session| &session.sources) {
            *sources
                .entry(network.id(source.node).to_owned())
                .or_default() += source.weight;
        }
        let sinks = sessions.iter().flat_map(|session| &session.sinks).unique();
        Self {
            sources,
            sinks: sinks.map(|&sink| network.id(sink).to_owned()).collect(),
        }
    }
}

/// A part of the frame in which senders with no conflict among them may send at once.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Slot {
    /// Its share of the time. The shares sum to at most 1.
    pub share: f64,
    /// The nodes that may send. Lines take no airtime, and are in no slot.
    pub senders: Vec<String>,
    /// From format 4: empty, or for each of `senders` its [`via`](ScheduleEntry::via).
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub via: Vec<Option<String>>,
    /// Only the slots of a plan divide the frame into several periods, and their solution is not stored.
    #[serde(skip)]
    pub(crate) period: usize,
}

impl Slot {
    /// Each sender's node and `via`.
    pub(crate) fn members(&self) -> impl Iterator<Item = (&str, Option<&str>)> {
        let via = |index: usize| self.via.get(index)?.as_deref();
        (self.senders.iter().enumerate()).map(move |(index, id)| (id.as_str(), via(index)))
    }
}

/// What it is worth to move a unit of data from a node to a sink: the paper's q_i^d.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Price {
    /// The session, counted from 0.
    #[serde(default)]
    pub session: usize,
    /// The sink that the data is for.
    pub sink: String,
    /// The node that holds the data.
    pub node: String,
    /// The price.
    pub price: f64,
}

impl Price {
    /// Those that a list names.
    pub(crate) fn listed(network: &Network, list: &SinkPrices) -> impl Iterator<Item = Self> {
        list.listed().iter().map(|&(node, price)| Self {
            session: list.session,
            sink: network.id(list.sink).to_owned(),
            node: network.id(node).to_owned(),
            price,
        })
    }
}

/// The price for one sink of all nodes that have none of their own, but for that sink and its wired group.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct DefaultPrice {
    /// The session, counted from 0.
    pub session: usize,
    /// The sink that the data is for.
    pub sink: String,
    /// The price.
    pub price: f64,
}

/// The price of a node's duty limit, per unit of its airtime.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Toll {
    /// The sender.
    pub node: String,
    /// From format 4: which of the node's senders it is, as in [`ScheduleEntry::via`].
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub via: Option<String>,
    /// The toll.
    pub toll: f64,
}

/// Senders that all conflict with each other, with a toll on their airtime.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Clique {
    /// The toll, per unit of any member's airtime.
    pub toll: f64,
    /// The nodes of the members.
    pub senders: Vec<String>,
    /// Empty, or for each of `senders` its [`via`](ScheduleEntry::via).
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub via: Vec<Option<String>>,
}

/// Who forwards what one node sends at one rate, for one sink.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Forwarding {
    /// From format 2: the session, counted from 0.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub session: Option<usize>,
    /// The sender.
    pub node: String,
    /// From format 4: which of the node's senders it is, as in [`ScheduleEntry::via`].
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub via: Option<String>,
    /// Names the sender's schedule entry.
    pub rate: f64,
    /// The sink that the data is for.
    pub sink: String,
    /// The entry's layer, or its state of correlated fading, if it has several.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub part: Option<usize>,
    /// The lists. For the rest of the entry's time nothing is forwarded for this sink.
    pub lists: Vec<PriorityList>,
}

/// An order of neighbours: the first of them to hear a packet forwards it.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct PriorityList {
    /// The share of the node's whole time for which this list applies.
    pub share: f64,
    /// The neighbours, highest priority first.
    pub order: Vec<String>,
}
