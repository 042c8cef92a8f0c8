//! Splits a network into parts that share neither conflicts nor cuts.
//!
//! A city's map is many radio islands that meet only in the gateways' wired group. If every session
//! starts or ends in that group, no data has a reason to pass through it, and each island can be
//! solved as a network of its own.

use std::collections::BTreeMap;

use itertools::Itertools;
use petgraph::unionfind::UnionFind;

use crate::network::{Network, Session, Source};

/// A part of a network, with its share of the traffic.
pub(crate) struct Island {
    pub network: Network,
    /// By node, its number in the whole network, rising.
    pub nodes: Vec<usize>,
    /// By session, its number in the whole network.
    pub(super) sessions: Vec<usize>,
    /// By demand, its number in the whole network.
    pub(super) demands: Vec<usize>,
    /// A node of the group in which the islands meet, if there is one.
    pub(super) junction: Option<usize>,
}

/// An island's traffic, by the numbers of the whole network.
#[derive(Default)]
struct IslandTraffic {
    sessions: Vec<(usize, Session)>,
    demands: Vec<usize>,
}

/// The islands that have traffic.
pub(crate) fn islands(network: &Network) -> Vec<Island> {
    let hubs = network.hubs();
    let junction = junction(network, &hubs);
    let is_inner = |node: usize| Some(hubs[node]) == junction;
    let labels = components(network, &hubs, junction);
    let mut traffic = BTreeMap::<usize, IslandTraffic>::new();
    let mut first_demand = 0;
    for (index, session) in network.sessions.iter().enumerate() {
        let moved = |node: usize| junction.filter(|_| is_inner(node)).unwrap_or(node);
        let demands = (first_demand..).zip(&session.sources);
        let demands = demands.map(|(demand, source)| {
            (
                demand,
                Source {
                    node: moved(source.node),
                    ..*source
                },
            )
        });
        let sinks = session.sinks.iter().map(|&sink| moved(sink));
        let mut add = |label: usize, demands: Vec<(usize, Source)>, sinks: Vec<usize>| {
            let (island, (demands, sources)): (_, (Vec<_>, _)) = (
                traffic.entry(label).or_default(),
                demands.into_iter().unzip(),
            );
            island.demands.extend(demands);
            island.sessions.push((index, Session { sources, sinks }));
        };
        if session.sources.iter().all(|source| is_inner(source.node)) {
            let outer = sinks.filter(|&sink| !is_inner(sink));
            for (label, sinks) in outer.into_group_map_by(|&sink| labels[sink]) {
                add(label, demands.clone().collect(), sinks);
            }
        } else {
            let outer = demands.filter(|(_, source)| !is_inner(source.node));
            for (label, demands) in outer.into_group_map_by(|(_, source)| labels[source.node]) {
                add(label, demands, sinks.clone().unique().collect());
            }
        }
        first_demand += session.sources.len();
    }
    let members = (0..hubs.len()).into_group_map_by(|&node| labels[node]);
    let island = |(label, traffic): (usize, IslandTraffic)| {
        let own = &members[&label];
        // Gateways that only listen to the island are there too, since senders conflict through them.
        let heard = own
            .iter()
            .flat_map(|&node| network.neighbours(node))
            .map(|&to| to as usize);
        let nodes = own.iter().copied().chain(heard).chain(junction);
        let nodes = nodes.sorted_unstable().dedup().collect_vec();
        let (sessions, carried): (_, Vec<_>) = traffic.sessions.into_iter().unzip();
        Island {
            network: network.part(&nodes, &hubs, |node| labels[node] == label, carried),
            junction: junction.and_then(|junction| nodes.binary_search(&junction).ok()),
            demands: traffic.demands,
            sessions,
            nodes,
        }
    };
    traffic.into_iter().map(island).collect()
}

/// The hub that holds all sources or all sinks of every session.
fn junction(network: &Network, hubs: &[usize]) -> Option<usize> {
    let first = &network.sessions[0];
    let ends = first
        .sources
        .first()
        .map(|source| source.node)
        .into_iter()
        .chain(first.sinks.first().copied());
    let holds_an_end = |hub: usize, session: &Session| {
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

/// By node, a label that it shares with all that it must be solved together with.
pub(crate) fn components(network: &Network, hubs: &[usize], junction: Option<usize>) -> Vec<usize> {
    let (nodes, conflicts) = (network.node_count(), network.conflicts());
    let is_outer = |&node: &usize| Some(hubs[node]) != junction;
    let mut parts = UnionFind::new(nodes + conflicts.clique_count());
    for (node, &hub) in hubs.iter().enumerate() {
        let heard = network.neighbours(node).iter().map(|&to| to as usize);
        let cliques = conflicts
            .cliques_of(node)
            .filter(|_| heard.len() > 0)
            .map(|clique| nodes + clique);
        for other in heard.clone().chain([hub]).filter(is_outer).chain(cliques) {
            parts.union(node, other);
        }
    }
    let demand_count: usize = network
        .sessions
        .iter()
        .map(|session| session.sources.len())
        .sum();
    for session in &network.sessions {
        // A fair rate is traded against others, so all that limit it must be seen together.
        let is_traded = network.is_fair() && demand_count > 1;
        let sources = session
            .sources
            .iter()
            .map(|source| source.node)
            .filter(is_outer);
        let sinks = session.sinks.iter().copied().filter(is_outer);
        if junction.is_none() || (is_traded && sinks.clone().next().is_some()) {
            for (a, b) in sources.chain(sinks).tuple_windows() {
                parts.union(a, b);
            }
        }
    }
    parts.into_labeling()
}
