//! A tree of shortest paths, by Dijkstra's algorithm.
//!
//! The caller drives it: it takes the nodes nearest first, and offers the links of each. So the
//! links may point either way, have any length, and be priced only when they could matter.

use std::collections::BinaryHeap;

use crate::numeric::Ranked;

/// The rank of a node that has not been taken, and the parent of a root.
pub(super) const NONE: u32 = u32::MAX;

/// `Branch` is what the caller keeps of the link between a node and its parent.
pub(crate) struct Tree<Branch> {
    /// By node, how many nodes were taken before it.
    pub(super) ranks: Vec<u32>,
    /// By node, the next on its shortest path to a root.
    pub(super) parents: Vec<u32>,
    branches: Vec<Option<Branch>>,
    distances: Vec<f64>,
    frontier: BinaryHeap<Ranked<usize>>,
    taken: u32,
}

impl<Branch: Clone> Tree<Branch> {
    pub fn new(nodes: usize) -> Self {
        Self {
            ranks: vec![NONE; nodes],
            parents: vec![NONE; nodes],
            branches: vec![None; nodes],
            distances: vec![f64::INFINITY; nodes],
            frontier: BinaryHeap::new(),
            taken: 0,
        }
    }

    /// Starts paths at a node, unless it has been taken.
    pub fn add_root(&mut self, root: usize) {
        if self.ranks[root] == NONE {
            self.reach(root, 0.0, NONE, None);
        }
    }

    /// The nearest node that has not been taken. Its path is now final.
    pub fn take_nearest(&mut self) -> Option<usize> {
        let mut nodes = std::iter::from_fn(|| self.frontier.pop()).map(|entry| entry.item);
        let node = nodes.find(|&node| self.ranks[node] == NONE)?;
        self.ranks[node] = self.taken;
        self.taken += 1;
        Some(node)
    }

    /// Whether a link of this length from a taken node would shorten the path to `far`.
    #[inline]
    pub fn would_shorten(&self, near: usize, far: usize, length: f64) -> bool {
        self.distances[near] + length < self.distances[far] && self.ranks[far] == NONE
    }

    /// Keeps a link from a taken node if it shortens the path to `far`.
    #[inline]
    pub fn offer(&mut self, near: usize, far: usize, length: f64, branch: Branch) {
        if self.would_shorten(near, far, length) {
            let distance = self.distance(near) + length;
            self.reach(far, distance, near as u32, Some(branch));
        }
    }

    fn reach(&mut self, node: usize, distance: f64, parent: u32, branch: Option<Branch>) {
        self.distances[node] = distance;
        self.parents[node] = parent;
        self.branches[node] = branch;
        self.frontier.push(Ranked {
            rank: -distance,
            item: node,
        });
    }

    /// The length of the shortest path so far, which is infinite if there is none.
    pub fn distance(&self, node: usize) -> f64 {
        self.distances[node]
    }

    /// From a node to its root: each node but the root, with the link to its parent.
    pub fn path_from(&self, mut node: usize) -> impl Iterator<Item = (usize, &Branch)> {
        std::iter::from_fn(move || {
            let branch = self.branches[node].as_ref()?;
            let parent = self.parents[node] as usize;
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
            let mut tree = Tree::new(20);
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
