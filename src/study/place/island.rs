//! The parts of a network that a new gateway changes one at a time.

use foldhash::HashSet;
use itertools::Itertools;

use crate::network::{End, Gateways, Network, Pattern, Session};
use crate::solve::island_labels;

/// A part of the network that meets the others only at the gateways. It may have no traffic yet.
pub(super) struct Island {
    /// Its links, with the far ends of any named traffic.
    mesh: Network,
    /// By node of the mesh, its number in the whole network, rising.
    nodes: Vec<usize>,
    /// The traffic with the gateways so far.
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

/// The islands of a network with gateways, and by node the index of its island.
pub(super) fn split(network: &Network) -> (Vec<Island>, Vec<usize>) {
    let pattern = network.pattern;
    if !(pattern.is_per_node() || pattern.uses_gateways() && network.sessions.len() == 1) {
        // Data may pass through the gateways, and so tie all islands together.
        let whole = Island::new(network.clone(), (0..network.node_count()).collect());
        return (vec![whole], vec![0; network.node_count()]);
    }
    let (hubs, gateway) = (network.hubs(), network.gateways.joined[0]);
    let labels = island_labels(network, &hubs, Some(hubs[gateway]));
    let is_outer = |node: usize| hubs[node] != hubs[gateway];
    let groups = (0..hubs.len())
        .into_group_map_by(|&node| labels[node])
        .into_values();
    let (mut islands, mut island_of) = (Vec::new(), vec![0; hubs.len()]);
    for own in groups
        .filter(|own| own.iter().any(|&node| is_outer(node)))
        .sorted_by_key(|own| own[0])
    {
        own.iter().for_each(|&node| island_of[node] = islands.len());
        let is_own = |node: usize| labels[node] == labels[own[0]];
        let heard = own
            .iter()
            .flat_map(|&node| network.neighbours(node))
            .map(|&to| to as usize);
        let nodes = own.iter().copied().chain(heard).chain([gateway]);
        let nodes = nodes.sorted_unstable().dedup().collect_vec();
        let mut named = Session::default();
        if !pattern.is_per_node() {
            let is_here = |node: usize| is_outer(node) && is_own(node);
            named.sources.extend(
                network
                    .sources()
                    .iter()
                    .filter(|source| is_here(source.node)),
            );
            named
                .sinks
                .extend(network.sinks().iter().filter(|&&sink| is_here(sink)));
        }
        let mut mesh = network.part(&nodes, &hubs, is_own, vec![named]);
        mesh.pattern = pattern;
        mesh.gateways = Gateways {
            joined: vec![nodes.partition_point(|&node| node < gateway)],
            marked: Vec::new(),
            cables: mesh.sharing.wired.clone().into(),
        };
        islands.push(Island::new(mesh, nodes));
    }
    (islands, island_of)
}

/// Whether the rate of the whole is a mean over its islands. A multicast has one rate, fair or not.
pub(super) fn rates_are_averaged(network: &Network) -> bool {
    network.is_fair() && (network.pattern.is_per_node() || network.pattern.sinks == End::Gateways)
}

impl Island {
    fn new(mesh: Network, nodes: Vec<usize>) -> Self {
        Self {
            present: Load::of(&mesh, &mesh.gateways.joined),
            mesh,
            nodes,
        }
    }

    /// The traffic if this node of the whole network becomes a gateway too.
    pub fn with_gateway(&self, node: usize) -> Load {
        Load::of(
            &self.mesh,
            &[&self.mesh.gateways.joined[..], &[self.local(node)]].concat(),
        )
    }

    pub fn add_gateway(&mut self, node: usize) {
        self.present = self.with_gateway(node);
        let local = self.local(node);
        self.mesh.gateways.joined.push(local);
    }

    fn local(&self, node: usize) -> usize {
        self.nodes.partition_point(|&other| other < node)
    }
}

impl Load {
    fn of(mesh: &Network, gateways: &[usize]) -> Self {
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
            let network = mesh.with_gateway_nodes(gateways.to_vec()).ok()?;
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
        let gateway = self
            .network
            .as_ref()
            .map(|network| network.gateways.joined[0]);
        let new = self
            .terminals()
            .filter(|terminal| !known.contains(terminal));
        new.map(|(node, _)| node)
            .filter(|&node| Some(node) != gateway)
            .unique()
            .count()
    }

    /// Each with whether it is a source.
    fn terminals(&self) -> impl Iterator<Item = (usize, bool)> {
        self.sessions().flat_map(|session| {
            let sources = session.sources.iter().map(|source| (source.node, true));
            sources.chain(session.sinks.iter().map(|&sink| (sink, false)))
        })
    }
}
