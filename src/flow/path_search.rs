//! The search for augmenting paths from one node to any node that can take on its need.
//!
//! Shortest paths alone would fill arcs of negligible width, of which fading links have many, and
//! widest paths alone would explore the whole network for a slightly better one. So the search is
//! Dijkstra's on hops plus halvings of the width, and it takes a path that is k halvings short of
//! the need once it has scanned about k^2 / 4 nodes for a wider one.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use typed_index_collections::ti_vec;

use super::capacities::Capacities;
use super::ranking::Ranking;
use super::residual::{Arc, Residual};
use super::tree::NONE;
use crate::network::{ByNode, NodeIndex};

/// A node of the search tree, with the best path found to it.
#[derive(Clone, Copy)]
struct Visit {
    node: NodeIndex,
    parent: u32,
    arc: Arc,
    hops: u32,
    /// Hops plus halvings; for a path's end, halvings alone.
    cost: u32,
    /// The path's least residual capacity, up to the need. It is 0 once the path is known to be full.
    width: f64,
    is_scanned: bool,
}

/// What a search needs to know of the sweep that runs it.
pub(super) struct Goal<'a> {
    pub capacities: &'a Capacities<'a>,
    pub ranking: &'a Ranking,
    /// Amounts below this count as zero.
    pub negligible: f64,
}

/// What a node is to a search.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum SearchRole {
    /// It lies beyond a cut that is full.
    Closed,
    Relay,
    /// It takes on need, to pass it on in its own turn.
    Nearer,
    /// It has some of what is needed.
    Supplier,
}

/// Buffers that are reused from search to search.
pub(super) struct PathSearch {
    visits: Vec<Visit>,
    /// An index into `visits` that holds only if that visit names the node.
    visit_of: ByNode<u32>,
    /// Cost and visit.
    to_scan: BinaryHeap<Reverse<u64>>,
    /// Halvings, rank and visit.
    ends: BinaryHeap<Reverse<(u32, u32, u32)>>,
    /// The arcs that were too narrow to use, by far end and width.
    overlooked: Vec<(NodeIndex, f64)>,
    need: f64,
    narrowest: f64,
    scans: u32,
    /// The scans made when the last path was taken, if one was.
    scans_at_last_path: Option<u32>,
}

/// How many times `need` must be halved to be about `width` or less.
#[inline]
fn halvings(need: f64, width: f64) -> u32 {
    // The bits of a positive float are close to its logarithm, scaled and shifted.
    const ONE_HALVING: u64 = 1 << (f64::MANTISSA_DIGITS - 1);
    let difference = need.to_bits().saturating_sub(width.to_bits());
    difference.div_ceil(ONE_HALVING) as u32
}

impl PathSearch {
    pub fn new(nodes: usize) -> Self {
        Self {
            visits: Vec::new(),
            visit_of: ti_vec![0; nodes],
            to_scan: BinaryHeap::new(),
            ends: BinaryHeap::new(),
            overlooked: Vec::new(),
            need: 0.0,
            narrowest: 0.0,
            scans: 0,
            scans_at_last_path: None,
        }
    }

    /// Starts a search that leaves out the arcs below `narrowest`.
    pub fn start(&mut self, node: NodeIndex, need: f64, narrowest: f64) {
        self.narrowest = narrowest;
        self.overlooked.clear();
        self.visits.clear();
        self.to_scan.clear();
        self.ends.clear();
        (self.need, self.scans, self.scans_at_last_path) = (need, 0, None);
        self.visit_of[node] = 0;
        self.visits.push(Visit {
            node,
            parent: NONE,
            arc: Arc::ABSENT,
            hops: 0,
            cost: 0,
            width: need,
            is_scanned: false,
        });
        self.to_scan.push(Reverse(0));
    }

    /// After a search that found no path, a bound on the residual capacity between the nodes met
    /// and the rest.
    pub fn leak(&self) -> f64 {
        let is_outside = |node: NodeIndex| {
            let visit = self.visits.get(self.visit_of[node] as usize);
            visit.is_none_or(|visit| visit.node != node)
        };
        let leaving = self.overlooked.iter().filter(|arc| is_outside(arc.0));
        leaving.map(|arc| arc.1).sum()
    }

    /// The nodes met.
    pub fn nodes(&self) -> impl Iterator<Item = NodeIndex> + '_ {
        self.visits.iter().map(|visit| visit.node)
    }

    /// Finds the next path, for what is left of the need, and returns its width. `path` gets each
    /// arc with its far and near end, from the path's end back to the start.
    pub fn next_path(
        &mut self,
        goal: &Goal<'_>,
        residual: &Residual,
        role: impl Fn(NodeIndex) -> SearchRole,
        need: f64,
        path: &mut Vec<(NodeIndex, Arc, NodeIndex)>,
    ) -> Option<f64> {
        loop {
            while let Some(&Reverse((cost, _, end))) = self.ends.peek() {
                let visit = self.visits[end as usize];
                let short_by = halvings(need, visit.width);
                let is_outdated = visit.cost != cost;
                let is_due = short_by * short_by <= 4 * self.scans || self.to_scan.is_empty();
                if !is_outdated && !is_due {
                    break;
                }
                self.ends.pop();
                if is_outdated {
                    continue;
                }
                let width = self.trace(goal, residual, end, need, path);
                // Another arc may lead to the same end.
                self.visits[end as usize].cost = u32::MAX;
                if width > 0.0 {
                    self.scans_at_last_path = Some(self.scans);
                    return Some(width);
                }
            }
            // Paths that were taken have changed the arcs, so a fresh tree soon beats this one.
            if self
                .scans_at_last_path
                .is_some_and(|then| self.scans >= 2 * then - 1)
            {
                return None;
            }
            let Reverse(entry) = self.to_scan.pop()?;
            self.scan(goal, residual, &role, entry as u32);
        }
    }

    /// Lists the path to a visit and returns its width now, or 0 if too little of it is left.
    fn trace(
        &mut self,
        goal: &Goal<'_>,
        residual: &Residual,
        end: u32,
        need: f64,
        path: &mut Vec<(NodeIndex, Arc, NodeIndex)>,
    ) -> f64 {
        path.clear();
        let promised = self.visits[end as usize].width.min(need);
        let least = (promised / 4.0).max(goal.negligible);
        let (mut at, mut width) = (end as usize, need);
        while at != 0 {
            let visit = self.visits[at];
            if visit.width > 0.0 {
                width = residual.capacity(goal.capacities, visit.arc, width);
            }
            if visit.width == 0.0 || width < least {
                self.visits[at].width = 0.0;
                return 0.0;
            }
            at = visit.parent as usize;
            path.push((visit.node, visit.arc, self.visits[at].node));
        }
        width
    }

    fn scan(
        &mut self,
        goal: &Goal<'_>,
        residual: &Residual,
        role: &impl Fn(NodeIndex) -> SearchRole,
        index: u32,
    ) {
        let from = self.visits[index as usize];
        if std::mem::replace(&mut self.visits[index as usize].is_scanned, true) {
            return;
        }
        if index != 0 && self.visits[from.parent as usize].width == 0.0 {
            self.visits[index as usize].width = 0.0;
            return;
        }
        self.scans += 1;
        let (capacities, ranking, need) = (goal.capacities, goal.ranking, self.need);
        let relax = |far: NodeIndex, arc: Arc, bound: f64| {
            let mut at = self.visit_of[far] as usize;
            let known = self.visits.get(at).filter(|visit| visit.node == far);
            if known.is_some_and(|visit| visit.is_scanned) {
                return;
            }
            let (role, hops) = (role(far), from.hops + 1);
            let cost_of =
                |width| halvings(need, width) + if role == SearchRole::Relay { hops } else { 0 };
            let to_beat = known.map_or(u32::MAX, |visit| visit.cost);
            if role == SearchRole::Closed || cost_of(bound.min(from.width)) >= to_beat {
                return;
            }
            let mut width = bound;
            if bound >= self.narrowest {
                width = residual.capacity(capacities, arc, from.width);
            }
            if width < self.narrowest {
                if width >= goal.negligible && known.is_none() {
                    self.overlooked.push((far, width));
                }
                return;
            }
            let cost = cost_of(width);
            if cost >= to_beat {
                return;
            }
            let visit = Visit {
                node: far,
                parent: index,
                arc,
                hops,
                cost,
                width,
                is_scanned: false,
            };
            if known.is_some() {
                self.visits[at] = visit;
            } else {
                at = self.visits.len();
                self.visit_of[far] = at as u32;
                self.visits.push(visit);
            }
            match role {
                SearchRole::Relay => self
                    .to_scan
                    .push(Reverse(u64::from(cost) << 32 | at as u64)),
                SearchRole::Supplier => self.ends.push(Reverse((cost, 0, at as u32))),
                _ => {
                    let rank = ranking.ranks[far];
                    self.ends.push(Reverse((cost, rank, at as u32)));
                }
            }
        };
        residual.arcs(
            capacities,
            ranking.direction,
            from.node,
            goal.negligible,
            relax,
        );
    }
}
