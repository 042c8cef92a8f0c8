//! Where each node is drawn: at its position if the file gives most of them, or else by the layout.

use std::collections::{BTreeMap, VecDeque};

use itertools::Itertools;
use petgraph::graph::{self, UnGraph};

use super::layout::{Point, layout};
use crate::network::{Link, Network, NodeIndex};

/// A position further from the middle than this many times that of nine nodes in ten would
/// squeeze all the others into a corner.
const STRAY: f64 = 4.0;
/// The range of a link's length, with the median link at 1.
const SHORTEST: f64 = 0.8;
const LONGEST: f64 = 2.0;
/// A layout is stretched by this much, since a page is wider than it is tall.
const WIDENING: f64 = 1.4;

pub(super) struct Places {
    /// By node. North is up, so y falls towards it.
    pub points: BTreeMap<NodeIndex, Point>,
    /// `None` if all were laid out; otherwise how many had no usable position.
    pub guessed: Option<usize>,
}

/// For the nodes of one island, rising. Their positions are not used if any two are closer
/// than `least_gap` times the island's width, as when several stand on one roof.
pub(super) fn places(network: &Network, nodes: &[NodeIndex], least_gap: Option<f64>) -> Places {
    let mut graph = UnGraph::default();
    for _ in nodes {
        graph.add_node(());
    }
    for ((a, b), length) in lengths(network, nodes) {
        if let (Ok(a), Ok(b)) = (nodes.binary_search(&a), nodes.binary_search(&b)) {
            graph.add_edge(graph::NodeIndex::new(a), graph::NodeIndex::new(b), length);
        }
    }
    let given = nodes.iter().map(|&node| {
        network
            .mesh()
            .position(node)
            .map(|[east, north]| Point::new(east, -north))
    });
    let surveyed = surveyed(&graph, given.collect(), network.mesh().is_estimated());
    let (points, guessed) =
        match surveyed.filter(|(points, _)| least_gap.is_none_or(|gap| are_apart(points, gap))) {
            Some((points, guessed)) => (points, Some(guessed)),
            None => {
                let widened = |point: Point| Point::new(WIDENING * point.x, point.y);
                (layout(&graph).into_iter().map(widened).collect(), None)
            }
        };
    let points = nodes.iter().copied().zip(points).collect();
    Places { points, guessed }
}

fn are_apart(points: &[Point], least_gap: f64) -> bool {
    let distances = points
        .iter()
        .array_combinations()
        .map(|[a, b]| (a - b).norm());
    let range = distances.minmax_by(f64::total_cmp).into_option();
    range.is_none_or(|(nearest, furthest)| nearest > least_gap * furthest)
}

/// A length for each pair of nodes with a link. The better the link, the shorter.
fn lengths(network: &Network, nodes: &[NodeIndex]) -> BTreeMap<(NodeIndex, NodeIndex), f64> {
    let mut lengths = BTreeMap::<_, f64>::new();
    for sender in nodes.iter().flat_map(|&node| network.senders_of(node)) {
        let from = network.owner(sender);
        for (link, &to) in network.links_from(sender).zip(network.neighbours(sender)) {
            let length = match network.link(link) {
                // Power falls with about the fourth power of distance.
                Link::Fading(snr) => snr.linear().powf(-0.25),
                Link::Measured(table) => table
                    .iter()
                    .map(|row| row.rate * row.p)
                    .fold(f64::MIN_POSITIVE, f64::max)
                    .powf(-0.5),
            };
            let pair = (from.min(to), from.max(to));
            lengths
                .entry(pair)
                .and_modify(|known| *known = known.min(length))
                .or_insert(length);
        }
    }
    let median = quantile(lengths.values().copied(), 0.5);
    lengths
        .values_mut()
        .for_each(|length| *length = (*length / median).clamp(SHORTEST, LONGEST));
    lengths
}

fn quantile(values: impl Iterator<Item = f64>, share: f64) -> f64 {
    let sorted = values.sorted_by(f64::total_cmp).collect_vec();
    sorted
        .get((share * sorted.len() as f64) as usize)
        .copied()
        .unwrap_or(1.0)
}

/// The given positions, if at least half of the nodes have one. The others, which are counted, are
/// put beside a neighbour. So are far-off ones, unless the links were estimated from them.
fn surveyed(
    graph: &UnGraph<(), f64>,
    mut given: Vec<Option<Point>>,
    are_certain: bool,
) -> Option<(Vec<Point>, usize)> {
    let known = || given.iter().flatten();
    let middle = Point::from([0, 1].map(|axis| quantile(known().map(|point| point[axis]), 0.5)));
    let radius = quantile(known().map(|point| (point - middle).norm()), 0.9);
    if 2 * known().count() < given.len() || !radius.is_normal() {
        return None;
    }
    for point in &mut given {
        point.take_if(|point| !are_certain && (*point - middle).norm() > STRAY * radius);
    }
    let guessed = given.iter().filter(|point| point.is_none()).count();
    let beside = |point: Point, node: usize| {
        point + 0.06 * radius * Point::new((2.4 * node as f64).cos(), (2.4 * node as f64).sin())
    };
    let mut queue: VecDeque<usize> = given.iter().positions(Option::is_some).collect();
    while let Some(node) = queue.pop_front() {
        for other in graph
            .neighbors(graph::NodeIndex::new(node))
            .map(graph::NodeIndex::index)
        {
            if given[other].is_none() {
                given[other] = given[node].map(|point| beside(point, other));
                queue.push_back(other);
            }
        }
    }
    let points = given
        .into_iter()
        .enumerate()
        .map(|(node, point)| point.unwrap_or_else(|| beside(middle, node)));
    Some((points.collect(), guessed))
}
