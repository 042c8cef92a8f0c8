//! The order in which a sweep visits the nodes: Dijkstra's, with the airtime per bit of a link as
//! its length. Any order gives the right flow, and this one keeps the searches short.

use super::capacities::{Capacities, Direction};
use super::tree::Tree;
use crate::network::{ByNode, NodeIndex};

pub(super) struct Ranking {
    pub direction: Direction,
    /// How many nodes are nearer to the roots than each.
    pub ranks: ByNode<u32>,
    /// The next node on each one's shortest path to a root.
    pub parents: ByNode<Option<NodeIndex>>,
}

impl Ranking {
    /// Ranks nodes until all of `wanted` are ranked. A later root counts only where the first does
    /// not reach.
    pub fn new(
        capacities: &Capacities<'_>,
        direction: Direction,
        roots: &[NodeIndex],
        wanted: &[NodeIndex],
    ) -> Self {
        let is_wanted = capacities.network.node_set(wanted.iter().copied());
        let mut missing = is_wanted.len();
        let length_of = capacities.link_lengths();
        let mut tree = Tree::new(capacities.network.node_index_count());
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
