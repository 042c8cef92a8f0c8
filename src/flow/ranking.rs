//! The order in which a sweep visits the nodes: Dijkstra's, with the airtime per bit of a link as
//! its length. Any order gives the right flow, and this one keeps the searches short.

use super::capacities::{Capacities, Direction};
use super::tree::Tree;

pub(super) struct Ranking {
    pub direction: Direction,
    /// By node, how many nodes are nearer to the roots.
    pub ranks: Vec<u32>,
    /// By node, the next on its shortest path to a root.
    pub parents: Vec<u32>,
}

impl Ranking {
    /// Ranks nodes until all of `wanted` are ranked. A later root counts only where the first does
    /// not reach.
    pub fn new(
        capacities: &Capacities<'_>,
        direction: Direction,
        roots: &[usize],
        wanted: &[usize],
    ) -> Self {
        let is_wanted = capacities.network.side_of(wanted.iter().copied());
        let mut missing = is_wanted.count_ones(..);
        let length_of = capacities.link_lengths();
        let mut tree = Tree::new(capacities.network.node_count());
        for &root in roots {
            tree.add_root(root);
            while missing > 0
                && let Some(near) = tree.take_nearest()
            {
                missing -= usize::from(is_wanted[near]);
                capacities.links_away_from_roots(direction, near, |far, link| {
                    tree.offer(near, far, length_of(link), ());
                });
            }
        }
        Self {
            direction,
            ranks: tree.ranks,
            parents: tree.parents,
        }
    }
}
