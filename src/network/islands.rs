//! Splits a network into islands: parts that share neither conflicts nor cuts.
//!
//! A city's map is many radio islands that meet only in the gateways' wired group, the junction. If
//! every session starts or ends there, no data has a reason to pass through it, and each island is a
//! network of its own.

use std::collections::BTreeMap;
use std::sync::Arc;

use itertools::Itertools;
use petgraph::unionfind::UnionFind;

use super::gateways::Uplinks;
use super::nodes::Nodes;
use super::sharing::SenderRules;
use super::topology::SenderSpec;
use super::{
    ByNode, BySender, Gateways, HubIndex, Network, NodeIndex, SenderIndex, Session, Sharing,
    Source, Topology,
};

/// A part of a network, with its share of the traffic.
pub(crate) struct Island {
    pub network: Network,
    /// What each of its nodes, senders, sessions and demands is in the whole network. All are rising.
    pub nodes: ByNode<NodeIndex>,
    pub senders: BySender<SenderIndex>,
    pub sessions: Vec<usize>,
    pub demands: Vec<usize>,
    /// Its own node that stands for the junction, if there is one.
    pub junction: Option<NodeIndex>,
}

impl Island {
    /// A whole network as its only island.
    pub fn whole(network: &Network) -> Self {
        Self {
            network: network.clone(),
            nodes: network.node_indices().collect(),
            senders: network.senders().collect(),
            sessions: (0..network.sessions.len()).collect(),
            demands: (0..network.demand_count()).collect(),
            junction: None,
        }
    }

    /// Its own index for a node of the whole network that it holds.
    pub fn local(&self, node: NodeIndex) -> NodeIndex {
        self.nodes.partition_point(|&other| other < node)
    }

    /// The same for a node that it may not hold.
    pub fn find(&self, node: NodeIndex) -> Option<NodeIndex> {
        self.nodes.binary_search(&node).ok()
    }
}

/// The name of an island within one [`Split`].
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Label(usize);

/// Which island each sender is on, and each part of the traffic. No island is copied out until asked for.
pub(crate) struct Split<'a> {
    network: &'a Network,
    hubs: ByNode<HubIndex>,
    junction: Option<HubIndex>,
    labels: BySender<Label>,
    members: foldhash::HashMap<Label, Vec<SenderIndex>>,
    traffic: BTreeMap<Label, IslandTraffic>,
}

/// An island's traffic, by the indices of the whole network.
#[derive(Default, Clone)]
struct IslandTraffic {
    sessions: Vec<(usize, Session)>,
    demands: Vec<usize>,
}

impl<'a> Split<'a> {
    /// At the largest hub that holds an end of every session, if there is one.
    pub fn by_traffic(network: &'a Network) -> Self {
        let hubs = network.hubs();
        let junction = junction(network, &hubs);
        Self::new(network, hubs, junction)
    }

    /// At the hub of this node, which must hold an end of every session.
    pub fn at(network: &'a Network, node: NodeIndex) -> Self {
        let hubs = network.hubs();
        let junction = hubs[node];
        Self::new(network, hubs, Some(junction))
    }

    fn new(network: &'a Network, hubs: ByNode<HubIndex>, junction: Option<HubIndex>) -> Self {
        let labels = labels(network, &hubs, junction);
        let mut members = foldhash::HashMap::<_, Vec<_>>::default();
        for (sender, &label) in labels.iter_enumerated() {
            members.entry(label).or_default().push(sender);
        }
        let mut split = Self {
            network,
            hubs,
            junction,
            labels,
            members,
            traffic: BTreeMap::new(),
        };
        split.traffic = split.divided_traffic();
        split
    }

    /// The island of a node outside the junction.
    fn label(&self, node: NodeIndex) -> Label {
        self.labels[first_sender(self.network, node)]
    }

    pub fn label_of(&self, sender: SenderIndex) -> Label {
        self.labels[sender]
    }

    /// The islands that have traffic.
    pub fn with_traffic(&self) -> impl Iterator<Item = Label> {
        self.traffic.keys().copied()
    }

    /// Whether all traffic is on one island that holds every node, so that nothing is gained.
    pub fn is_whole(&self) -> bool {
        let only = self.with_traffic().exactly_one();
        only.is_ok_and(|label| {
            self.nodes(&self.members[&label]).len() == self.network.node_index_count()
        })
    }

    /// Copies an island out. One without traffic has a session with no ends.
    pub fn island(&self, label: Label) -> Island {
        let mut island = self.without_traffic(&self.members[&label]);
        let traffic = self.traffic.get(&label).cloned().unwrap_or_default();
        let (sessions, mut carried): (_, Vec<_>) = traffic.sessions.into_iter().unzip();
        for Session { sources, sinks } in &mut carried {
            let ends = sources
                .iter_mut()
                .map(|source| &mut source.node)
                .chain(sinks);
            ends.for_each(|node| *node = island.local(*node));
        }
        carried.resize(carried.len().max(1), Session::default());
        (island.network.sessions, island.sessions) = (carried, sessions);
        island.demands = traffic.demands;
        island
    }

    /// Copies islands out as one, with what their traffic is found from after a change: the whole network's
    /// pattern, and the ends of its first session that they hold.
    pub fn to_change(&self, labels: &[Label]) -> Island {
        let senders = labels
            .iter()
            .map(|label| self.members[label].iter().copied());
        let mut island = self.without_traffic(&senders.kmerge().collect_vec());
        let (pattern, mut named) = (self.network.pattern, Session::default());
        if !pattern.is_for_everyone() {
            let Session { sources, sinks } = &self.network.sessions[0];
            let source = |source: &Source| {
                island
                    .find(source.node)
                    .map(|node| Source { node, ..*source })
            };
            named.sources = sources.iter().filter_map(source).collect();
            named.sinks = sinks.iter().filter_map(|&sink| island.find(sink)).collect();
        }
        (island.network.pattern, island.network.sessions) = (pattern, vec![named]);
        island
    }

    /// The part of the network in which these senders, rising, have their links.
    fn without_traffic(&self, own: &[SenderIndex]) -> Island {
        let (network, nodes) = (self.network, self.nodes(own));
        let local = |node: NodeIndex| nodes.partition_point(|&other| other < node);
        let senders = self.senders(own, &nodes);
        let spec = |&sender: &SenderIndex| SenderSpec {
            owner: local(network.owner(sender)),
            ..network.topology.senders[sender]
        };
        let mut links = Vec::new();
        for (from, &sender) in senders
            .iter_enumerated()
            .filter(|&(_, sender)| own.binary_search(sender).is_ok())
        {
            let own = network.links_from(sender).zip(network.neighbours(sender));
            links.extend(own.map(|(index, &to)| (from, local(to), network.link(index).clone())));
        }
        let ids = Nodes::of_ids(nodes.iter().map(|&node| network.id(node)));
        let mut topology = Topology::new(
            Arc::new(ids),
            network.topology.channels.clone(),
            senders.iter().map(spec).collect(),
            links.into_iter(),
        );

        topology.internet = network.internet().map(local);
        topology.has_link_senders = network.has_link_senders();

        let sharing = self.sharing_among(&nodes, &senders);
        let uplinks = Uplinks {
            own: among(&network.gateways.uplinks.own, &nodes),
            usual: network.gateways.uplinks.usual,
        };
        Island {
            network: Network {
                question: network.question.clone(),
                gateways: Gateways::apart_from(&sharing.wired, uplinks),
                weights: Arc::new(among(&network.weights, &nodes)),
                sharing,
                ..Network::stand_in(Arc::new(topology), network.link_models.clone(), Vec::new())
            },
            junction: self.junction.map(|hub| local(hub.first_node())),
            demands: Vec::new(),
            sessions: Vec::new(),
            senders,
            nodes,
        }
    }

    /// Gateways that only listen to an island are among its nodes, since senders conflict through them.
    fn nodes(&self, own: &[SenderIndex]) -> ByNode<NodeIndex> {
        let (network, own) = (self.network, own.iter());
        let heard = own
            .clone()
            .flat_map(|&sender| network.neighbours(sender))
            .copied();
        let nodes = own
            .map(|&sender| network.owner(sender))
            .chain(heard)
            .chain(self.junction.map(HubIndex::first_node))
            .chain(network.internet());
        nodes.sorted_unstable().dedup().collect()
    }

    /// An island's own senders, and the first of each node that only listens. The internet has a line
    /// to every island, so copying all of a node's would take islands squared.
    fn senders(&self, own: &[SenderIndex], nodes: &ByNode<NodeIndex>) -> BySender<SenderIndex> {
        let network = self.network;
        let sends = |node: NodeIndex| {
            own.binary_search_by_key(&node, |&sender| network.owner(sender))
                .is_ok()
        };
        let listeners = nodes.iter().copied().filter(|&node| !sends(node));
        let silent = listeners.map(|node| first_sender(network, node));
        own.iter().copied().merge(silent).collect()
    }

    fn sharing_among(&self, nodes: &ByNode<NodeIndex>, senders: &BySender<SenderIndex>) -> Sharing {
        let Sharing {
            channels,
            conflicts,
            link_conflicts,
            allowed_slots,
            duties,
            wired: _,
            by_sender,
        } = &self.network.sharing;
        let local = |node: NodeIndex| nodes.binary_search(&node).ok();
        let local_pair = |&[a, b]: &[NodeIndex; 2]| Some([local(a)?, local(b)?]);
        Sharing {
            channels: among(channels, nodes),
            conflicts: conflicts.iter().filter_map(local_pair).collect(),
            link_conflicts: (link_conflicts.iter())
                .filter_map(|[a, b]| Some([local_pair(a)?, local_pair(b)?]))
                .collect(),
            // With allowed slots there is one island, in which all keep their numbers.
            allowed_slots: allowed_slots.clone(),
            by_sender: by_sender.as_ref().map(|rules| {
                let allowed = rules.conflicts.allowed().cloned();
                Arc::new(SenderRules {
                    conflicts: rules.conflicts.restricted_to(senders).within(allowed),
                    duties: senders.iter().map(|&own| rules.duties[own]).collect(),
                })
            }),
            duties: among(duties, nodes),
            wired: groups_among(nodes, &self.hubs),
        }
    }

    /// A session from the junction is divided by its sinks, and any other by its sources.
    fn divided_traffic(&self) -> BTreeMap<Label, IslandTraffic> {
        let is_inner = |node: NodeIndex| Some(self.hubs[node]) == self.junction;
        let moved = |node: NodeIndex| {
            if is_inner(node) {
                self.hubs[node].first_node()
            } else {
                node
            }
        };
        let (mut traffic, mut first_demand) = (BTreeMap::<Label, IslandTraffic>::new(), 0);
        for (index, session) in self.network.sessions.iter().enumerate() {
            let sources = session.sources.iter().map(|source| Source {
                node: moved(source.node),
                ..*source
            });
            let demands = (first_demand..).zip(sources);
            let sinks = session.sinks.iter().map(|&sink| moved(sink));
            let mut add = |label: Label, demands: Vec<(usize, Source)>, sinks: Vec<NodeIndex>| {
                let (demands, sources): (Vec<_>, _) = demands.into_iter().unzip();
                let island = traffic.entry(label).or_default();
                island.demands.extend(demands);
                island.sessions.push((index, Session { sources, sinks }));
            };
            if session.sources.iter().all(|source| is_inner(source.node)) {
                let outer = sinks.filter(|&sink| !is_inner(sink));
                for (label, sinks) in outer.into_group_map_by(|&sink| self.label(sink)) {
                    add(label, demands.clone().collect(), sinks);
                }
            } else {
                let outer = demands.filter(|(_, source)| !is_inner(source.node));
                for (label, demands) in
                    outer.into_group_map_by(|(_, source)| self.label(source.node))
                {
                    add(label, demands, sinks.clone().unique().collect());
                }
            }
            first_demand += session.sources.len();
        }
        traffic
    }
}

/// The wired groups of these nodes, by their places among them.
pub(super) fn groups_among(
    nodes: &ByNode<NodeIndex>,
    hubs: &ByNode<HubIndex>,
) -> Vec<Vec<NodeIndex>> {
    let groups = nodes.keys().into_group_map_by(|&local| hubs[nodes[local]]);
    let groups = groups.into_values().filter(|group| group.len() > 1);
    groups.sorted().collect()
}

/// The values of these nodes, by their places among them.
fn among<T: Clone>(
    values: &BTreeMap<NodeIndex, T>,
    nodes: &ByNode<NodeIndex>,
) -> BTreeMap<NodeIndex, T> {
    let own = |(local, node)| Some((local, values.get(node)?.clone()));
    nodes.iter_enumerated().filter_map(own).collect()
}

/// The hub that holds all sources or all sinks of every session.
fn junction(network: &Network, hubs: &ByNode<HubIndex>) -> Option<HubIndex> {
    let first = &network.sessions[0];
    let ends = first
        .sources
        .first()
        .map(|source| source.node)
        .into_iter()
        .chain(first.sinks.first().copied());
    let holds_an_end = |hub: HubIndex, session: &Session| {
        session
            .sources
            .iter()
            .all(|source| hubs[source.node] == hub)
            || session.sinks.iter().all(|&sink| hubs[sink] == hub)
    };
    let candidates = ends.map(|node| hubs[node]);
    let junctions = candidates.filter(|&hub| {
        network
            .sessions
            .iter()
            .all(|session| holds_an_end(hub, session))
    });
    junctions.max_by_key(|&hub| hubs.iter().filter(|&&other| other == hub).count())
}

/// A node outside the junction is on the island of all its senders, so the first stands for it.
fn first_sender(network: &Network, node: NodeIndex) -> SenderIndex {
    SenderIndex::new(network.topology.sender_range(node).start)
}

/// Gives one label to all senders that must be solved together.
fn labels(
    network: &Network,
    hubs: &ByNode<HubIndex>,
    junction: Option<HubIndex>,
) -> BySender<Label> {
    let (senders, conflicts) = (network.sender_count(), network.conflicts());
    if conflicts.allowed().is_some() {
        return network.by_sender(Label(0));
    }
    let is_outer = |&node: &NodeIndex| Some(hubs[node]) != junction;
    let element = |node: NodeIndex| first_sender(network, node).index();
    let mut parts = UnionFind::new(senders + conflicts.clique_count());
    for sender in network.senders() {
        let heard = network.neighbours(sender);
        let nodes = heard
            .iter()
            .copied()
            .chain([hubs[network.owner(sender)].first_node()]);
        let cliques = conflicts.cliques_of(sender).filter(|_| !heard.is_empty());
        for other in nodes
            .filter(is_outer)
            .map(element)
            .chain(cliques.map(|clique| senders + clique))
        {
            parts.union(sender.index(), other);
        }
    }
    for group in network.duty_groups() {
        for (a, b) in group.into_iter().tuple_windows() {
            parts.union(a.index(), b.index());
        }
    }
    // A fair rate is traded against others, so all that limit it must be seen together.
    let is_traded = network.objective().among(network.demand_count()).is_mean();
    for session in &network.sessions {
        let sources = session
            .sources
            .iter()
            .map(|source| source.node)
            .filter(is_outer);
        let sinks = session.sinks.iter().copied().filter(is_outer);
        if junction.is_none() || (is_traded && sinks.clone().next().is_some()) {
            for (a, b) in sources.chain(sinks).map(element).tuple_windows() {
                parts.union(a, b);
            }
        }
    }
    parts
        .into_labeling()
        .into_iter()
        .take(senders)
        .map(Label)
        .collect()
}
