//! The flow to one sink, by one sweep over the nodes from the farthest to the nearest.
//!
//! A node's *need* is its deficit when pulling and its excess when pushing. In its turn, a node
//! hands all its need along augmenting paths to nodes of lower rank, or to nodes that have the
//! opposite imbalance. The invariant is that no node above the current rank has a need, so at the
//! end all of it has reached the roots.
//!
//! If a search finds no path, the nodes that it met are one side of a cut that is too weak. They
//! are closed to later searches, like the dormant sets of Hao and Orlin ("A faster algorithm for
//! finding the minimum cut in a directed graph", 1994), and the need skips across the cut. One
//! sweep so finds the weak cuts all along a network, where a plain max-flow finds one.
//!
//! A search may cover the whole network, but nearly all end within a few hops. So a sweep costs
//! about as much as the flow that it changes, and an old flow is repaired only where it broke.
//! The slow case is collection with a bottleneck far from the sink, where the searches take nine
//! tenths of the time.

use std::collections::BinaryHeap;

use super::Stop;
use super::capacities::{Capacities, Direction};
use super::load::Load;
use super::path_search::{Goal, PathSearch, SearchRole};
use super::ranking::Ranking;
use super::residual::{Arc, Residual};

use crate::network::{ByNode, Network, NodeIndex, Side};

/// Rounding could make one node's searches go on for ever. Its need then counts as undelivered.
const MOST_SEARCHES: usize = 10_000;
/// A search first leaves out the arcs below this fraction of the need, then below its square, and so on.
const SCALING_STEP: f64 = 1e-3;

/// The flow to one sink, as it is kept between sweeps. It need not balance.
#[derive(Default)]
pub(super) struct SinkFlow {
    pub sink: NodeIndex,
    pub loads: Vec<Load>,
    /// The multicast rate that it is meant for.
    pub target: f64,
    /// The data that it fails to deliver, at the most.
    pub shortfall: f64,
}

/// The weak cuts that one sweep met. Each has the closed nodes of those before it, and more.
#[derive(Default)]
pub(super) struct Blockages {
    closed: Vec<NodeIndex>,
    /// For each cut, how many nodes are closed, and the need that could not cross.
    pub cuts: Vec<(usize, f64)>,
    closed_is_sink_side: bool,
}

impl Blockages {
    /// The source side of the cut that has this many closed nodes.
    pub fn side(&self, network: &Network, closed: usize) -> Side {
        let side = network.node_set(self.closed[..closed].iter().copied());
        if self.closed_is_sink_side {
            side.complement()
        } else {
            side
        }
    }
}

/// One sweep's problem.
pub(super) struct SweepTask<'a> {
    pub capacities: &'a Capacities<'a>,
    pub ranking: &'a Ranking,
    pub target: f64,
    /// Amounts below this count as zero.
    pub negligible: f64,
    /// How much need a node absorbs: what it supplies when pulling, or takes when pushing.
    pub absorbs: &'a (dyn Fn(NodeIndex) -> f64 + Sync),
    pub stop: Stop<'a>,
}

#[derive(Clone, Copy, Default)]
struct Account {
    need: f64,
    is_listed: bool,
    is_queued: bool,
    is_closed: bool,
}

/// Arrays by node, which one thread reuses for sink after sink at no cost per node.
pub(super) struct Sweep {
    residual: Residual,
    search: PathSearch,
    accounts: ByNode<Account>,
    /// The nodes whose account is in use.
    listed: Vec<NodeIndex>,
    /// Rank and node.
    queue: BinaryHeap<(u32, NodeIndex)>,
    path: Vec<(NodeIndex, Arc, NodeIndex)>,
}

impl Sweep {
    pub fn new(network: &Network) -> Self {
        Self {
            residual: Residual::new(network.sender_count()),
            search: PathSearch::new(network.node_index_count()),
            accounts: network.by_node(Account::default()),
            listed: Vec::new(),
            queue: BinaryHeap::new(),
            path: Vec::new(),
        }
    }

    /// Makes `flow` deliver as much of the target as it can.
    pub fn run(&mut self, task: &SweepTask<'_>, flow: &mut SinkFlow) -> Blockages {
        self.restart(task, flow);
        let mut blockages = Blockages {
            closed_is_sink_side: task.ranking.direction == Direction::Pull,
            ..Blockages::default()
        };
        while let Some((_, node)) = self.queue.pop() {
            self.accounts[node].is_queued = false;
            if self.accounts[node].need < 0.0 {
                self.withdraw(task, node);
            } else if !self.settle(task, node, &mut blockages) {
                self.queue.clear();
            }
        }
        let unmet = |&node: &NodeIndex| self.unmet(task, node).max(0.0);
        flow.shortfall = self.listed.iter().map(unmet).sum();
        flow.loads = self.residual.detach();
        for node in self.listed.drain(..) {
            self.accounts[node] = Account::default();
        }
        blockages
    }

    /// Fits the old flow to the new target and schedules, and books what no longer balances.
    fn restart(&mut self, task: &SweepTask<'_>, flow: &mut SinkFlow) {
        let network = task.capacities.network;
        let factor = (task.target / flow.target).min(1.0);
        flow.target = task.target;
        let is_pull = task.ranking.direction == Direction::Pull;
        let sign = if is_pull { 1.0 } else { -1.0 };
        for load in &mut flow.loads {
            load.shrink(factor);
            let schedule = task.capacities.schedule(load.sender);
            if !std::sync::Arc::ptr_eq(schedule, &load.schedule) {
                *load = load.moved_to(schedule.clone(), task.negligible);
            }
            for (&to, &amount) in network.neighbours(load.sender).iter().zip(&load.totals) {
                if amount > 0.0 {
                    self.account(network.owner(load.sender)).need += sign * amount;
                    self.account(to).need -= sign * amount;
                }
            }
        }
        if is_pull {
            self.account(flow.sink).need += task.target * task.capacities.total_demand;
        } else {
            for source in network.sources() {
                self.account(source.node).need += task.target * source.weight;
            }
        }
        for index in 0..self.listed.len() {
            self.book(task, self.listed[index], 0.0);
        }
        self.residual.attach(std::mem::take(&mut flow.loads));
    }

    fn account(&mut self, node: NodeIndex) -> &mut Account {
        let account = &mut self.accounts[node];
        if !std::mem::replace(&mut account.is_listed, true) {
            self.listed.push(node);
        }
        account
    }

    /// Adds to a node's need, and gives it a turn if it is out of balance.
    fn book(&mut self, task: &SweepTask<'_>, node: NodeIndex, amount: f64) {
        let account = self.account(node);
        account.need += amount;
        if account.need.abs() >= task.negligible && !std::mem::replace(&mut account.is_queued, true)
        {
            self.queue.push((task.ranking.ranks[node], node));
        }
    }

    /// The need beyond what the node absorbs. If negative, the node can take that much more.
    fn unmet(&self, task: &SweepTask<'_>, node: NodeIndex) -> f64 {
        self.accounts[node].need - (task.absorbs)(node)
    }

    /// Cancels flow that a node has no use for, which moves the imbalance towards the roots.
    fn withdraw(&mut self, task: &SweepTask<'_>, node: NodeIndex) {
        let (capacities, ranks) = (task.capacities, &task.ranking.ranks);
        let opposite = match task.ranking.direction {
            Direction::Pull => Direction::Push,
            Direction::Push => Direction::Pull,
        };
        let mut arcs = std::mem::take(&mut self.path);
        arcs.clear();
        let least = f64::MIN_POSITIVE;
        self.residual
            .backward_arcs(capacities, opposite, node, least, |far, arc, _| {
                if ranks[far] < ranks[node] {
                    arcs.push((far, arc, node));
                }
            });
        // First the neighbours that have a need, which then cancels.
        for only_needy in [true, false] {
            for &(far, arc, _) in &arcs {
                let mut amount = -self.accounts[node].need;
                if only_needy {
                    amount = amount.min(self.accounts[far].need);
                }
                if amount > 0.0 {
                    let moved = self.residual.augment(capacities, arc, amount, 0.0);
                    self.accounts[node].need += moved;
                    self.book(task, far, -moved);
                }
            }
        }
        self.path = arcs;
    }

    /// Hands on a node's need. False if the run was stopped first.
    fn settle(&mut self, task: &SweepTask<'_>, node: NodeIndex, blockages: &mut Blockages) -> bool {
        let mut threshold = SCALING_STEP;
        for _ in 0..MOST_SEARCHES {
            let need = self.unmet(task, node);
            if need < task.negligible || self.accounts[node].is_closed {
                break;
            }
            if (task.stop)() {
                return false;
            }
            if self.augment_from(task, node, (threshold * need).max(task.negligible)) {
                continue;
            }
            // A cut that is plainly too weak is not worth filling to the last digit.
            if self.search.leak() < need / 2.0 {
                self.close(task, node, blockages);
            }
            threshold *= SCALING_STEP;
        }
        true
    }

    /// Runs one search and augments along the paths that it finds. False if there are none.
    fn augment_from(&mut self, task: &SweepTask<'_>, node: NodeIndex, narrowest: f64) -> bool {
        let (ranks, negligible) = (&task.ranking.ranks, task.negligible);
        let goal = Goal {
            capacities: task.capacities,
            ranking: task.ranking,
            negligible,
        };
        let is_nearer = |other: NodeIndex| ranks[other] < ranks[node];
        let (mut need, mut found) = (self.unmet(task, node), false);
        self.search.start(node, need, narrowest);
        while need >= negligible {
            let role = |other: NodeIndex| match self.accounts[other] {
                account if account.is_closed => SearchRole::Closed,
                account if (task.absorbs)(other) - account.need >= negligible => {
                    SearchRole::Supplier
                }
                _ if is_nearer(other) => SearchRole::Nearer,
                _ => SearchRole::Relay,
            };
            let Some(mut amount) =
                self.search
                    .next_path(&goal, &self.residual, role, need, &mut self.path)
            else {
                break;
            };
            found = true;
            let end = self.path[0].0;
            if !is_nearer(end) {
                amount = amount.min(-self.unmet(task, end));
            }
            // Two arcs of one sender can get in each other's way. Working from the far end, what
            // gets stuck has at least come closer, and the next search finds it there.
            for step in 0..self.path.len() {
                let (far, arc, near) = self.path[step];
                if amount > 0.0 {
                    amount = self
                        .residual
                        .augment(task.capacities, arc, amount, negligible);
                    self.accounts[near].need -= amount;
                    self.book(task, far, amount);
                    self.account(near);
                }
            }
            need = self.unmet(task, node);
        }
        found
    }

    /// Records the cut that stopped the last search, and repeats the need on its other side.
    fn close(&mut self, task: &SweepTask<'_>, node: NodeIndex, blockages: &mut Blockages) {
        let first = blockages.closed.len();
        blockages.closed.extend(self.search.nodes());
        for &met in &blockages.closed[first..] {
            self.account(met).is_closed = true;
        }
        let stuck = self.unmet(task, node);
        blockages.cuts.push((blockages.closed.len(), stuck));
        let mut towards_roots =
            std::iter::successors(Some(node), |&node| task.ranking.parents[node]);
        if let Some(heir) = towards_roots.find(|&node| !self.accounts[node].is_closed) {
            self.book(task, heir, stuck);
        }
    }
}
