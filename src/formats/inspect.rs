//! What a user needs to know about a network before choosing its sources and sinks.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use itertools::Itertools;
use petgraph::unionfind::UnionFind;
use serde::Serialize;

use crate::network::components::{Components, Heading};
use crate::network::{Carrier, Link, Network, NodeIndex};

const BEST_NODES: usize = 10;

/// The size, connected parts, best-connected nodes and link quality of a network.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Inspection {
    /// The number of nodes.
    pub nodes: usize,
    /// The number of directed links.
    pub links: usize,
    /// The links that have no link back.
    pub one_way_links: usize,
    /// The number of groups joined by cable.
    pub wired_groups: usize,
    /// The number of uplinks in use and of cables with a speed.
    pub lines: usize,
    /// The channels that radios other than dishes send on, but for the default one.
    pub channels: Vec<String>,
    /// The number of dishes that send.
    pub dishes: usize,
    /// The number of nodes with a position.
    pub positions: usize,
    /// The unit of rates.
    pub unit: String,
    /// The sets of two or more nodes that links, in either direction, and cables join; largest first.
    pub parts: Vec<ConnectedPart>,
    /// The nodes with no link or cable.
    pub isolated: Vec<String>,
    /// The ten nodes that most others hear.
    pub best_connected: Vec<Connections>,
    /// The spread of the mean SNRs in dB, or of the delivery probabilities at each rate.
    pub quality: Vec<Spread>,
}

/// Nodes that are joined to each other and to no others.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct ConnectedPart {
    /// The number of nodes.
    pub nodes: usize,
    /// The size of its largest set in which every node reaches every other.
    pub mutually_reachable: usize,
    /// The node that most others hear.
    pub best_connected: String,
}

/// How one node is connected.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Connections {
    /// The node's id.
    pub node: String,
    /// The number of links from it.
    pub heard_by: usize,
    /// The number of links to it.
    pub hears: usize,
    /// The number of other nodes that it reaches, over any number of links and cables.
    pub reaches: usize,
}

/// The spread of one kind of value over the links that have it.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Spread {
    /// The transmit rate, if the values are delivery probabilities. Otherwise they are SNRs in dB.
    pub rate: Option<f64>,
    /// The number of links.
    pub links: usize,
    /// The least value, the three quartiles by nearest rank, and the greatest.
    pub quartiles: [f64; 5],
}

/// Describes a network, in the time that sorting its links takes. It needs no source or sink.
pub fn inspect(network: &Network) -> Inspection {
    let nodes = network.own_nodes();
    let mut hears = network.by_node(0);
    let mut parts = UnionFind::new(network.node_index_count());
    let mut one_way_links = 0;
    for (node, hub) in network.hubs().into_iter_enumerated() {
        parts.union(node.index(), hub.index());
    }
    for line in network.lines() {
        parts.union(line.from.index(), line.to.index());
    }
    for (sender, to, _) in network.radio_links() {
        let from = network.owner(sender);
        hears[to] += 1;
        parts.union(from.index(), to.index());
        one_way_links += usize::from(
            network
                .radios_of(to)
                .all(|back| network.link_to(back, from).is_none()),
        );
    }
    let ranked = (nodes.clone())
        .sorted_by_key(|&node| {
            (
                Reverse(network.heard_by(node).count()),
                Reverse(hears[node]),
            )
        })
        .collect_vec();
    let components = Components::new(network, Heading::WithTheLinks);
    let component_sizes = nodes.clone().map(|node| components.of_node[node]).counts();

    let mut members = indexmap::IndexMap::<usize, Vec<NodeIndex>>::new();
    for &node in &ranked {
        members
            .entry(parts.find_mut(node.index()))
            .or_default()
            .push(node);
    }
    let (isolated, parts): (Vec<_>, Vec<_>) =
        members.into_values().partition(|part| part.len() == 1);
    let parts = parts.iter().map(|part| ConnectedPart {
        nodes: part.len(),
        mutually_reachable: (part
            .iter()
            .map(|&node| component_sizes[&components.of_node[node]]))
        .fold(1, usize::max),
        best_connected: network.id(part[0]).to_owned(),
    });
    let connections = |&node: &NodeIndex| {
        let is_reached = components.reached_by_all(&[node]);
        Connections {
            node: network.id(node).to_owned(),
            heard_by: network.heard_by(node).count(),
            hears: hears[node],
            reaches: network.own_nodes().filter(|&node| is_reached[node]).count() - 1,
        }
    };
    let radios = network
        .senders()
        .filter(|&sender| !network.neighbours(sender).is_empty());
    let shared = radios
        .clone()
        .filter(|&sender| !network.is_point_to_point(sender));
    let shared = shared.map(|sender| network.carrier(sender));
    let dishes = radios.filter(|&sender| matches!(network.carrier(sender), Carrier::Dish(_)));
    Inspection {
        nodes: nodes.len(),
        links: network.link_count(),
        one_way_links,
        wired_groups: network.wired_groups().count(),
        lines: network.lines().filter(|line| line.from < line.to).count(),
        channels: shared
            .filter_map(Carrier::label)
            .unique()
            .map(str::to_owned)
            .sorted()
            .collect(),
        dishes: dishes.count(),
        positions: nodes
            .filter_map(|node| network.mesh().position(node))
            .count(),
        unit: network.unit().to_owned(),
        parts: parts.sorted_by_key(|part| Reverse(part.nodes)).collect(),
        isolated: isolated
            .iter()
            .map(|part| network.id(part[0]).to_owned())
            .collect(),
        best_connected: ranked.iter().take(BEST_NODES).map(connections).collect(),
        quality: quality(network),
    }
}

fn quality(network: &Network) -> Vec<Spread> {
    // Positive floats sort as their bits.
    let mut by_rate = BTreeMap::<Option<u64>, Vec<f64>>::new();
    for link in network.radio_links().map(|(.., link)| link) {
        match link {
            Link::Fading(snr) => by_rate.entry(None).or_default().push(snr.0),
            Link::Measured(table) => (table.iter()).for_each(|row| {
                by_rate
                    .entry(Some(row.rate.to_bits()))
                    .or_default()
                    .push(row.p)
            }),
        }
    }
    let spread = |(rate, mut values): (Option<u64>, Vec<f64>)| {
        values.sort_by(f64::total_cmp);
        Spread {
            rate: rate.map(f64::from_bits),
            links: values.len(),
            quartiles: [0, 1, 2, 3, 4]
                .map(|quarters| values[(quarters * values.len()).div_ceil(4).max(1) - 1]),
        }
    };
    by_rate.into_iter().map(spread).collect()
}
