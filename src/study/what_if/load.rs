//! The traffic of some islands, and how a change alters who is served.

use foldhash::HashSet;
use itertools::Itertools;

use crate::network::{
    ByNode, Network, NodeIndex, Remaining, SenderIndex, Stream, Unserved, nodes_of,
};

/// Tells a demand from all others: its stream, and its node by the number in the whole network.
pub(super) type DemandKey = (Stream, NodeIndex);

pub(super) struct Load {
    /// Nothing if no traffic needs the air.
    pub network: Option<Network>,
    /// What each of its nodes is in the whole network.
    pub nodes: ByNode<NodeIndex>,
    /// Each with its weight, in order of session and source.
    pub demands: Vec<(DemandKey, f64)>,
    /// By the numbers of the whole network.
    pub unserved: Vec<Unserved>,
    /// Its senders whose links an upgrade has made better.
    pub improved: Vec<SenderIndex>,
}

/// How a change alters who is served.
#[derive(Debug, Clone, Default)]
pub(super) struct Reach {
    /// The nodes that are a source or a sink, and were not.
    pub newly_served: usize,
    /// How much less demand is cut off.
    pub connected: f64,
    /// The nodes that lose a way, rising, and their demand.
    pub lost: Vec<NodeIndex>,
    pub lost_demand: f64,
}

impl Load {
    pub fn new(remaining: Remaining, nodes: ByNode<NodeIndex>, improved: Vec<SenderIndex>) -> Self {
        let sessions = remaining
            .network
            .iter()
            .flat_map(|network| &network.sessions);
        let mut demands = Vec::new();
        for (session, &stream) in sessions.zip(&remaining.streams) {
            demands.extend(session.sources.iter().map(|source| {
                let node = match stream {
                    Stream::Own(way) => way.node_of(session, source.node),
                    Stream::Listed(_) => source.node,
                };
                ((stream, nodes[node]), source.weight)
            }));
        }
        let unserved = remaining.unserved.into_iter();
        Self {
            unserved: unserved.map(|(node, way)| (nodes[node], way)).collect(),
            network: remaining.network,
            demands,
            nodes,
            improved,
        }
    }

    /// The weight of all demands.
    pub fn weight(&self) -> f64 {
        self.demands.iter().map(|(_, weight)| weight).sum()
    }

    /// A download and an upload count as two.
    pub fn kinds_of_traffic(&self) -> usize {
        let streams = self.demands.iter().map(|((stream, _), _)| stream);
        streams.dedup().count()
    }

    /// This load against those of the same islands before the change.
    pub fn reach(&self, earlier: &[&Self], whole: &Network) -> Reach {
        let terminals: HashSet<_> = earlier.iter().flat_map(|load| load.terminals()).collect();
        let new = self
            .terminals()
            .filter(|terminal| !terminals.contains(terminal));
        let unserved = || earlier.iter().flat_map(|load| &load.unserved);
        let was_unserved: HashSet<_> = unserved().collect();
        let lost = nodes_of(
            self.unserved
                .iter()
                .filter(|own| !was_unserved.contains(own)),
        );
        let demand = |nodes: &[NodeIndex]| match whole.pattern.is_per_node() {
            true => nodes
                .iter()
                .fold(0.0, |sum, &node| sum + whole.weight(node)),
            false => nodes.len() as f64,
        };
        Reach {
            newly_served: new.map(|(node, _)| node).unique().count(),
            connected: demand(&nodes_of(unserved())) - demand(&nodes_of(&self.unserved)),
            lost_demand: demand(&lost),
            lost,
        }
    }

    /// The sources and sinks but the gateways' end, each with whether it is a source.
    fn terminals(&self) -> impl Iterator<Item = (NodeIndex, bool)> {
        self.network.iter().flat_map(|network| {
            let far_end = network.far_end();
            let ends = network.sessions.iter().flat_map(|session| {
                let sources = session.sources.iter().map(|source| (source.node, true));
                sources.chain(session.sinks.iter().map(|&sink| (sink, false)))
            });
            let ends = ends.filter(move |&(node, _)| Some(node) != far_end);
            ends.map(|(node, is_source)| (self.nodes[node], is_source))
        })
    }
}
