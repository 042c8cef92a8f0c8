//! A tree of shortest paths, by Dijkstra's algorithm.
//!
//! The caller drives it: it takes the nodes nearest first, and offers the links of each. So the
//! links may point either way, have any length, and be priced only when they could matter.

use std::collections::BinaryHeap;

use typed_index_collections::{TiVec, ti_vec};

use crate::numeric::Ranked;

/// The rank of a node that has not been taken.
pub(super) const NONE: u32 = u32::MAX;

/// `Node` is the type that indexes its nodes. `Branch` is what the caller keeps of the link between a
/// node and its parent.
pub(crate) struct Tree<Node, Branch> {
    /// How many nodes were taken before each.
    pub(super) ranks: TiVec<Node, u32>,
    /// The next on its shortest path to a root.
    pub(super) parents: TiVec<Node, Option<Node>>,
    branches: TiVec<Node, Option<Branch>>,
    distances: TiVec<Node, f64>,
    frontier: BinaryHeap<Ranked<Node>>,
    taken: u32,
}

impl<Node: Copy + Ord, Branch: Clone> Tree<Node, Branch>
where
    usize: From<Node>,
{
    pub fn new(nodes: usize) -> Self {
        Self {
            ranks: ti_vec![NONE; nodes],
            parents: ti_vec![None; nodes],
            branches: ti_vec![None; nodes],
            distances: ti_vec![f64::INFINITY; nodes],
            frontier: BinaryHeap::new(),
            taken: 0,
        }
    }

    /// Starts paths at a node, unless it has been taken.
    pub fn add_root(&mut self, root: Node) {
        if self.ranks[root] == NONE {
            self.reach(root, 0.0, None, None);
        }
    }

    /// The nearest node that has not been taken. Its path is now final.
    pub fn take_nearest(&mut self) -> Option<Node> {
        let mut nodes = std::iter::from_fn(|| self.frontier.pop()).map(|entry| entry.item);
        let node = nodes.find(|&node| self.ranks[node] == NONE)?;
        self.ranks[node] = self.taken;
        self.taken += 1;
        Some(node)
    }

    /// Whether a link of this length from a taken node would shorten the path to `far`.
    #[inline]
    pub fn would_shorten(&self, near: Node, far: Node, length: f64) -> bool {
        self.distances[near] + length < self.distances[far] && self.ranks[far] == NONE
    }

    /// Keeps a link from a taken node if it shortens the path to `far`.
    #[inline]
    pub fn offer(&mut self, near: Node, far: Node, length: f64, branch: Branch) {
        if self.would_shorten(near, far, length) {
            let distance = self.distance(near) + length;
            self.reach(far, distance, Some(near), Some(branch));
        }
    }

    fn reach(&mut self, node: Node, distance: f64, parent: Option<Node>, branch: Option<Branch>) {
        self.distances[node] = distance;
        self.parents[node] = parent;
        self.branches[node] = branch;
        self.frontier.push(Ranked {
            rank: -distance,
            item: node,
        });
    }

    /// The length of the shortest path so far, which is infinite if there is none.
    pub fn distance(&self, node: Node) -> f64 {
        self.distances[node]
    }

    /// From a node to its root: each node but the root, with the link to its parent.
    pub fn path_from(&self, mut node: Node) -> impl Iterator<Item = (Node, &Branch)> {
        std::iter::from_fn(move || {
            let branch = self.branches[node].as_ref()?;
            let parent = self.parents[node]?;
            Some((std::mem::replace(&mut node, parent), branch))
        })
    }
}

#[cfg(test)]
mod tests {
    use petgraph::algo::dijkstra;
    use petgraph::graph::{DiGraph, NodeIndex};
    use rand::rngs::ChaCha8Rng;
    use rand::{RngExt, SeedableRng};

    use super::*;

    #[test]
    fn distances_and_paths_match_those_of_petgraph() {
        let mut rng = ChaCha8Rng::seed_from_u64(1);
        for _ in 0..50 {
            let mut draw = || rng.random_range(0..20_u32);
            let links: Vec<_> = (0..45)
                .map(|_| (draw(), draw(), f64::from(draw())))
                .chain([(19, 0, 1.0)])
                .collect();
            let mut tree = Tree::<usize, _>::new(20);
            tree.add_root(0);
            while let Some(near) = tree.take_nearest() {
                for &(_, far, length) in links.iter().filter(|link| link.0 as usize == near) {
                    tree.offer(near, far as usize, length, length);
                }
            }
            let graph = DiGraph::<(), f64>::from_edges(&links);
            let expected = dijkstra(&graph, NodeIndex::new(0), None, |link| *link.weight());
            for node in 0..20 {
                let distance = expected.get(&NodeIndex::new(node)).copied();
                assert_eq!(tree.distance(node), distance.unwrap_or(f64::INFINITY));
                let walked: f64 = tree.path_from(node).map(|(_, length)| length).sum();
                assert_eq!(walked, distance.unwrap_or(0.0));
            }
        }
    }
}
