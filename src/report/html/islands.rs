//! The radio islands: the parts of a network that only the internet, or cables without a limit, join.

use itertools::Itertools;
use petgraph::unionfind::UnionFind;

use super::scene::Scene;
use crate::network::{NodeIndex, SenderIndex};

pub(super) struct Island {
    /// Rising.
    pub nodes: Vec<NodeIndex>,
    /// Where nodes are coloured by their rates, the least and the best that its nodes get.
    pub rates: Option<(f64, f64)>,
    /// The total weight of the bottlenecks on it.
    pub weight: f64,
    airtime: f64,
    /// The first of the page's marks that lies on it.
    first_mark: usize,
}

/// The islands that carry data or hold a mark, or with no data those of the terminals. Marked ones
/// come first, and then the worst. Sites are all drawn as one, so that those out of range are seen too.
pub(super) fn islands(scene: &Scene<'_>) -> Vec<Island> {
    let (overview, network) = (scene.overview, scene.overview.network);
    let mut parts = UnionFind::new(network.node_index_count());
    let is_drawn = |from: SenderIndex, to| {
        !network.is_internet(network.owner(from)) && !network.is_internet(to)
    };
    for (from, to, _) in network
        .sender_links()
        .filter(|&(from, to, _)| is_drawn(from, to))
    {
        parts.union(network.owner(from).index(), to.index());
    }
    if network.mesh().is_estimated() {
        (1..network.node_count()).for_each(|site| _ = parts.union(0, site));
    }
    let part_of = |node: NodeIndex| NodeIndex::new(parts.find(node.index()));
    let mut used = scene
        .loads
        .keys()
        .filter(|&&(from, to)| is_drawn(from, to))
        .map(|&(from, _)| network.owner(from))
        .collect_vec();
    if used.is_empty() {
        used.extend(overview.terminals());
    }
    used.extend(scene.marks.keys());
    let is_used = network.node_set(used.into_iter().map(part_of));
    let weights = (overview.bottlenecks.iter())
        .filter_map(|bottleneck| {
            let shared = bottleneck.weight / bottleneck.senders.len() as f64;
            let senders = bottleneck.senders.iter();
            shared.is_finite().then(|| {
                // A line from the internet limits the island that it leads to.
                let place = |&sender: &SenderIndex| match network.line(sender) {
                    Some(line) if network.is_internet(line.from) => line.to,
                    _ => network.owner(sender),
                };
                senders
                    .map(place)
                    .map(part_of)
                    .zip(std::iter::repeat(shared))
            })
        })
        .flatten()
        .into_grouping_map()
        .sum();
    let island = |(part, nodes): (NodeIndex, Vec<NodeIndex>)| {
        let rates = nodes
            .iter()
            .filter_map(|node| scene.node_rates.get(node).copied());
        let marks = nodes
            .iter()
            .filter_map(|node| scene.marks.get(node).copied());
        Island {
            rates: rates.minmax_by(f64::total_cmp).into_option(),
            weight: weights.get(&part).copied().unwrap_or(0.0),
            airtime: nodes.iter().map(|&node| scene.airtime.of_node(node)).sum(),
            first_mark: marks.min().unwrap_or(usize::MAX),
            nodes,
        }
    };
    let least = |island: &Island| island.rates.map_or(f64::INFINITY, |rates| rates.0);
    let nodes = network.own_nodes().filter(|&node| is_used[part_of(node)]);
    let islands = nodes.into_group_map_by(|&node| part_of(node));
    let worst_first = |a: &Island, b: &Island| {
        (a.first_mark.cmp(&b.first_mark))
            .then(least(a).total_cmp(&least(b)))
            .then(b.weight.total_cmp(&a.weight))
            .then(b.airtime.total_cmp(&a.airtime))
            .then(a.nodes.cmp(&b.nodes))
    };
    islands
        .into_iter()
        .map(island)
        .sorted_by(worst_first)
        .collect()
}
