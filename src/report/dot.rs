//! A solution as a Graphviz graph.

use itertools::Itertools;
use petgraph::dot::{Config, Dot, RankDir};
use petgraph::graph::{self, DiGraph, EdgeReference};
use petgraph::visit::EdgeRef;

use super::overview::Overview;
use super::text::plain;
use crate::network::{Carrier, NodeIndex};

/// The nodes and links that carry flow, and the cables among those nodes. A link's width is its load.
pub(super) fn graphviz(overview: &Overview<'_>) -> String {
    let (network, loads) = (overview.network, overview.loads());
    let terminals = overview.terminals();
    let nodes = loads
        .keys()
        .flat_map(|&(from, to)| [network.owner(from), to])
        .chain(terminals.iter().copied());
    let nodes = nodes.sorted_unstable().dedup().collect_vec();
    let mut graph = DiGraph::<String, String>::new();
    for &node in &nodes {
        let senders = network
            .radios_of(node)
            .filter(|sender| overview.senders.contains_key(sender));
        let schedule = senders.map(|sender| match network.via(sender) {
            Some(via) => format!("{}: {}", plain(&via), overview.rates_of(sender)),
            None => overview.rates_of(sender),
        });
        // Graphviz expands entities in labels; petgraph escapes quotes and backslashes.
        graph.add_node(
            [network.full_label(node, plain)]
                .into_iter()
                .chain(schedule)
                .join("\n")
                .replace('&', "&amp;"),
        );
    }
    let index = |node: NodeIndex| nodes.binary_search(&node).ok().map(graph::NodeIndex::new);
    let mut styles = Vec::new();
    let heaviest = loads.values().copied().fold(0.0, f64::max);
    for (&(sender, to), &load) in &loads {
        if let Some((from, to)) = index(network.owner(sender)).zip(index(to)) {
            let carrier = match (network.line(sender), network.link_carrier(sender)) {
                (Some(line), _) => format!(" on a line of {}", overview.rates.exact(line.speed)),
                (_, Carrier::Dish(_)) => " by dish".to_owned(),
                (_, Carrier::Shared(Some(_))) => network.on_channel(sender).replace('&', "&amp;"),
                _ => String::new(),
            };
            graph.add_edge(from, to, overview.rates.exact(load) + &carrier);
            styles.push(format!("penwidth = {:.2} ", 0.5 + 7.0 * load / heaviest));
        }
    }
    for group in &network.sharing.wired {
        for (from, to) in group.iter().filter_map(|&node| index(node)).tuple_windows() {
            graph.add_edge(from, to, "cable".to_owned());
            styles.push("style = dashed dir = none ".to_owned());
        }
    }
    let link_style = |_, link: EdgeReference<'_, String>| styles[link.id().index()].clone();
    let node_style = |_, (index, _): (graph::NodeIndex, &String)| {
        let node = nodes[index.index()];
        let outline = if terminals.contains(&node) {
            "peripheries = 2 "
        } else {
            ""
        };
        let fill = if overview.has_bottleneck(node) {
            "style = filled fillcolor = \"#fdd9b5\" "
        } else {
            ""
        };
        let shape = if network.is_internet(node) {
            "plaintext"
        } else {
            "box"
        };
        format!("shape = {shape} {outline}{fill}")
    };
    Dot::with_attr_getters(
        &graph,
        &[Config::RankDir(RankDir::LR)],
        &link_style,
        &node_style,
    )
    .to_string()
}
