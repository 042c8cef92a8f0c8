//! Lays out a graph that has no positions, so that distance on the page follows distance in the graph.
//!
//! It minimises the stress, the sum over pairs of (|x_i - x_j| - d_ij)^2 / d_ij^2, by moving one node
//! at a time to the minimum of a majorising quadratic (Gansner, Koren and North, "Graph Drawing by
//! Stress Majorization"). The start is classical scaling of the distances to a few pivots (Brandes
//! and Pich). In a large graph only links and pairs with a pivot count, so a sweep costs
//! links + nodes x pivots.

use itertools::{Itertools, izip};
use nalgebra::{DMatrix, Vector2};
use petgraph::algo::dijkstra;
use petgraph::graph::{NodeIndex, UnGraph};
use petgraph::visit::EdgeRef;

pub(super) type Point = Vector2<f64>;

/// Nodes times pivots. Up to the root of this many nodes, every node is a pivot.
const MOST_PAIRS: usize = 120_000;
/// The pivots of the start, and the least number for the stress.
const FEW_PIVOTS: usize = 16;
/// Pairs visited in all sweeps together, which is a fraction of a second.
const MOST_VISITS: usize = 20_000_000;
const MOST_SWEEPS: usize = 200;

/// A position for each node of a graph whose edges hold their lengths, which are near 1.
pub(super) fn layout(graph: &UnGraph<(), f64>) -> Vec<Point> {
    let nodes = graph.node_count();
    let pivots = spread_pivots(graph, (MOST_PAIRS / nodes).max(FEW_PIVOTS).min(nodes));
    let mut points = classical_scaling(&pivots[..FEW_PIVOTS.min(pivots.len())]);
    // Each pivot stands for the nodes around it.
    let represented = nodes as f64 / pivots.len() as f64;
    let pairs = nodes * pivots.len() + 2 * graph.edge_count();
    for _ in 0..(MOST_VISITS / pairs).min(MOST_SWEEPS) {
        for node in 0..nodes {
            let near = graph
                .edges(NodeIndex::new(node))
                .map(|edge| (edge.target().index(), *edge.weight(), 1.0));
            let far = pivots
                .iter()
                .map(|pivot| (pivot.node, pivot.distances[node], represented));
            let (mut sum, mut total) = (Point::zeros(), 0.0);
            for (other, distance, count) in near.chain(far).filter(|pair| pair.0 != node) {
                let (from, weight) = (points[other], count / (distance * distance));
                let (x, y) = (points[node].x - from.x, points[node].y - from.y);
                let stretch = distance / (x * x + y * y).sqrt().max(1e-9);
                sum.x += weight * (from.x + stretch * x);
                sum.y += weight * (from.y + stretch * y);
                total += weight;
            }
            if total > 0.0 {
                points[node] = sum / total;
            }
        }
    }
    points
}

struct Pivot {
    node: usize,
    distances: Vec<f64>,
}

/// Each pivot is the node furthest from those before it.
fn spread_pivots(graph: &UnGraph<(), f64>, count: usize) -> Vec<Pivot> {
    let mut nearest = vec![f64::INFINITY; graph.node_count()];
    let next = |_| {
        let node = nearest
            .iter()
            .copied()
            .position_max_by(f64::total_cmp)
            .unwrap_or(0);
        let reached = dijkstra(graph, NodeIndex::new(node), None, |edge| *edge.weight());
        // Parts that nothing connects lie just beyond each other's far end.
        let mut distances =
            vec![1.0 + reached.values().copied().fold(1.0, f64::max); graph.node_count()];
        reached
            .into_iter()
            .for_each(|(node, distance)| distances[node.index()] = distance);
        izip!(&mut nearest, &distances)
            .for_each(|(nearest, distance)| *nearest = nearest.min(*distance));
        Pivot { node, distances }
    };
    (0..count).map(next).collect()
}

/// The two main axes of the doubly centred squared distances, scaled to the graph's width.
fn classical_scaling(pivots: &[Pivot]) -> Vec<Point> {
    let nodes = pivots[0].distances.len();
    let mut centred = DMatrix::from_fn(nodes, pivots.len(), |node, pivot| {
        pivots[pivot].distances[node].powi(2)
    });
    let (by_node, by_pivot, mean) = (centred.column_mean(), centred.row_mean(), centred.mean());
    centred = centred
        .map_with_location(|node, pivot, value| value - by_node[node] - by_pivot[pivot] + mean);
    let eigen = centred.tr_mul(&centred).symmetric_eigen();
    let order =
        (0..pivots.len()).sorted_by(|&a, &b| eigen.eigenvalues[b].total_cmp(&eigen.eigenvalues[a]));
    let axes = order
        .cycle()
        .take(2)
        .map(|axis| &centred * eigen.eigenvectors.column(axis))
        .collect_vec();
    let width = pivots[0].distances.iter().copied().fold(0.0, f64::max);
    let scale = 0.5 * width / axes[0].amax().max(f64::MIN_POSITIVE);
    // Nodes with the same distances would start on one spot, and never part.
    let nudge =
        |node: usize| 0.1 * Point::new((2.4 * node as f64).cos(), (2.4 * node as f64).sin());
    (0..nodes)
        .map(|node| scale * Point::new(axes[0][node], axes[1][node]) + nudge(node))
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The larger grid has more nodes than pivots.
    #[test]
    fn a_grid_comes_out_flat_and_even() {
        for side in [5, 25] {
            let graph = UnGraph::<(), f64>::from_edges((0..side * side).flat_map(|node: u32| {
                let right = (node % side + 1 < side).then_some((node, node + 1, 1.0));
                right
                    .into_iter()
                    .chain((node + side < side * side).then_some((node, node + side, 1.0)))
            }));
            let points = layout(&graph);
            let side = side as usize;
            for [a, b] in (0..points.len()).array_combinations() {
                let truth = ((a % side).abs_diff(b % side) as f64)
                    .hypot((a / side).abs_diff(b / side) as f64);
                let ratio = (points[a] - points[b]).norm() / truth;
                assert!((0.6..1.7).contains(&ratio), "{side}: {a} {b} {ratio}");
            }
        }
    }
}
