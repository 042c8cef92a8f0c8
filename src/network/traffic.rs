//! Who sends to whom.

use std::collections::BTreeMap;

use itertools::Itertools;

use super::{ByNode, HubIndex, Network, NodeIndex};

/// The traffic of one session: every sink receives the data of every source.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
#[must_use]
pub struct Traffic {
    /// Each source, with the multiple of the reported rate that it sends.
    pub sources: Vec<(String, f64)>,
    /// The sinks.
    pub sinks: Vec<String>,
}

impl Traffic {
    /// Starts with no source and no sink.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a source of weight 1.
    pub fn source(self, id: impl AsRef<str>) -> Self {
        self.weighted_source(id, 1.0)
    }

    /// Adds a source that sends its own data at `weight` times the reported rate.
    pub fn weighted_source(mut self, id: impl AsRef<str>, weight: f64) -> Self {
        self.sources.push((id.as_ref().to_owned(), weight));
        self
    }

    /// Adds a sink.
    pub fn sink(mut self, id: impl AsRef<str>) -> Self {
        self.sinks.push(id.as_ref().to_owned());
        self
    }
}

/// How the sessions follow from the gateways and the links.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Pattern {
    pub sources: End,
    pub sinks: End,
    /// Each node has data of its own from, or for, the gateways. Both ends are then unused.
    pub download: bool,
    pub upload: bool,
}

/// Who is at one end of the sessions.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum End {
    #[default]
    Named,
    Gateways,
    /// Every node that can be, and needs the air for it.
    Everyone,
}

impl Pattern {
    pub fn is_per_node(self) -> bool {
        self.download || self.upload
    }

    /// Whether every node that can takes part, so that the others are left out.
    pub fn is_for_everyone(self) -> bool {
        self.is_per_node() || self.sources == End::Everyone || self.sinks == End::Everyone
    }

    pub fn uses_gateways(self) -> bool {
        self.is_per_node() || self.sources == End::Gateways || self.sinks == End::Gateways
    }
}

/// One multicast: every sink receives the data of every source. Packets of different sessions are
/// not coded together.
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Session {
    pub sources: Vec<Source>,
    pub sinks: Vec<NodeIndex>,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Source {
    pub node: NodeIndex,
    /// The source sends this multiple of the reported rate.
    pub weight: f64,
}

impl Source {
    pub fn of_weight_one(node: NodeIndex) -> Self {
        Self { node, weight: 1.0 }
    }
}

impl Network {
    /// Whether any neighbour that hears a packet may pass it on. Otherwise a packet is for one
    /// neighbour, as in ordinary routing.
    pub fn overhears(&self) -> bool {
        self.question.overhearing.unwrap_or(true)
    }

    /// Whether it has a [target](crate::NetworkBuilder::target), for [`promise`](crate::promise) to judge.
    pub fn has_target(&self) -> bool {
        self.question.target.is_some()
    }

    /// The number of sources, counted once for each session.
    pub(crate) fn demand_count(&self) -> usize {
        self.sessions
            .iter()
            .map(|session| session.sources.len())
            .sum()
    }

    /// The sources of the first session, which in the paper's model is the only one.
    pub(crate) fn sources(&self) -> &[Source] {
        &self.sessions[0].sources
    }

    /// The sinks of the first session.
    pub(crate) fn sinks(&self) -> &[NodeIndex] {
        &self.sessions[0].sinks
    }
}

impl Session {
    pub fn source_nodes(&self) -> Vec<NodeIndex> {
        self.sources.iter().map(|source| source.node).collect()
    }

    /// Each source with each sink.
    pub fn pairs(&self) -> impl Iterator<Item = [NodeIndex; 2]> {
        let pairs = self.sources.iter().cartesian_product(&self.sinks);
        pairs.map(|(source, &sink)| [source.node, sink])
    }

    pub fn total_weight(&self) -> f64 {
        self.sources.iter().map(|source| source.weight).sum()
    }

    /// This session with each terminal moved to the first node of its wired group.
    pub fn at_hubs(&self, hubs: &ByNode<HubIndex>) -> Self {
        let mut weights = BTreeMap::new();
        for source in &self.sources {
            *weights.entry(hubs[source.node].first_node()).or_default() += source.weight;
        }
        Self {
            sources: weights
                .into_iter()
                .map(|(node, weight)| Source { node, weight })
                .collect(),
            sinks: self
                .sinks
                .iter()
                .map(|&sink| hubs[sink].first_node())
                .unique()
                .collect(),
        }
    }
}
