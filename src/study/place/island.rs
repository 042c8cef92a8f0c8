//! The parts of a network that a new gateway changes one at a time.

use foldhash::HashSet;
use indexmap::IndexSet;
use itertools::Itertools;

use crate::network::islands::{Island, Split};
use crate::network::{ByNode, End, Network, NodeIndex, Objective, Pattern, Session};

/// An island to which gateways are added. It may have no traffic yet.
pub(super) struct GrowingIsland {
    /// With the whole network's pattern of traffic.
    island: Island,
    /// The gateways added so far, by its own indices.
    added: Vec<NodeIndex>,
    /// The traffic with those gateways.
    pub present: Load,
}

/// An island's traffic with certain gateways.
#[derive(Default)]
pub(super) struct Load {
    /// Nothing if no traffic needs the air.
    pub network: Option<Network>,
    /// A download and an upload count as two kinds.
    pub kinds: usize,
}

/// The islands of a network with gateways, and the index of each node's island.
pub(super) fn split(network: &Network) -> (Vec<GrowingIsland>, ByNode<usize>) {
    let (pattern, mut island_of) = (network.pattern, network.by_node(0));
    let Some(far_end) = network.far_end().filter(|_| pattern.uses_gateways()) else {
        // Data may pass through the gateways, and so tie all islands together.
        return (vec![GrowingIsland::new(Island::whole(network))], island_of);
    };
    let hubs = network.hubs();
    let (split, mut labels) = (Split::at(network, far_end), IndexSet::new());
    for node in network
        .node_indices()
        .filter(|&node| hubs[node] != hubs[far_end])
    {
        island_of[node] = labels.insert_full(split.label(node)).0;
    }
    let growing = |label| {
        let mut island = split.island(label);
        island.network.pattern = pattern;
        island.network.gateways.joined.extend(island.junction);
        GrowingIsland::new(island)
    };
    (labels.into_iter().map(growing).collect(), island_of)
}

/// The objective, whatever gateways are added. Traffic for every node may gain or lose demands.
pub(super) fn objective(network: &Network) -> Objective {
    let has_every_node = network.pattern.is_per_node() || network.pattern.sources == End::Everyone;
    let most_demands = if has_every_node {
        network.node_index_count()
    } else {
        network.demand_count()
    };
    network.objective().among(most_demands)
}

impl GrowingIsland {
    fn new(island: Island) -> Self {
        Self {
            present: Load::of(&island.network, &[]),
            added: Vec::new(),
            island,
        }
    }

    /// The traffic if this node of the whole network becomes a gateway too.
    pub fn with_gateway(&self, node: NodeIndex) -> Load {
        let added = [&self.added[..], &[self.island.local(node)]].concat();
        Load::of(&self.island.network, &added)
    }

    pub fn add_gateway(&mut self, node: NodeIndex) {
        self.present = self.with_gateway(node);
        self.added.push(self.island.local(node));
    }
}

impl Load {
    fn of(mesh: &Network, gateways: &[NodeIndex]) -> Self {
        // One-way links can leave an island a download and no upload.
        let pattern = mesh.pattern;
        let kinds = match pattern.download && pattern.upload {
            true => vec![
                Pattern {
                    upload: false,
                    ..pattern
                },
                Pattern {
                    download: false,
                    ..pattern
                },
            ],
            false => vec![pattern],
        };
        let with_traffic = |pattern: Pattern| {
            let mut mesh = mesh.clone();
            mesh.pattern = pattern;
            let network = mesh.with_further_gateways(gateways).ok()?;
            (!network.sources().is_empty() && !network.sinks().is_empty()).then_some(network)
        };
        let kinds = kinds.into_iter().filter_map(with_traffic).collect_vec();
        Self {
            kinds: kinds.len(),
            network: kinds.into_iter().reduce(|mut download, upload| {
                download.sessions.extend(upload.sessions);
                download.pattern = pattern;
                download
            }),
        }
    }

    fn sessions(&self) -> impl Iterator<Item = &Session> {
        self.network.iter().flat_map(|network| &network.sessions)
    }

    /// The weight of all demands.
    pub fn weight(&self) -> f64 {
        self.sessions().map(Session::total_weight).sum()
    }

    /// The nodes that are a source or a sink here, and not in `earlier`.
    pub fn newly_served(&self, earlier: &Self) -> usize {
        let known: HashSet<_> = earlier.terminals().collect();
        let gateway = self.network.as_ref().and_then(Network::far_end);
        let new = self
            .terminals()
            .filter(|terminal| !known.contains(terminal));
        new.map(|(node, _)| node)
            .filter(|&node| Some(node) != gateway)
            .unique()
            .count()
    }

    /// Each with whether it is a source.
    fn terminals(&self) -> impl Iterator<Item = (NodeIndex, bool)> {
        self.sessions().flat_map(|session| {
            let sources = session.sources.iter().map(|source| (source.node, true));
            sources.chain(session.sinks.iter().map(|&sink| (sink, false)))
        })
    }
}
