//! Finds many weak cuts at once, by moving one node at a time across a known cut.
//!
//! A long network has a weak cut at every step along it. A step costs a pass over the links of the
//! senders on the cut, whatever the size of the network, and no flow is needed.

use foldhash::HashMap;

use super::Stop;
use super::capacities::Capacities;
use crate::network::{Crossing, MOST_CUT_BITS, NodeIndex, SenderIndex, Side};

/// A walk ends at a cut this many times the target, which in a mesh is a few steps away.
const TOO_STRONG: f64 = 1.6;
const MOST_STEPS: usize = 20_000;
/// A sender that stays on the boundary for this many steps per sender there suggests an island that
/// the walk has left behind. It would be in all later cuts, and make their LP dense.
const STEPS_PER_SENDER: usize = 3;
/// The cuts of about this many walks are in memory together.
const WALKS_AT_ONCE: usize = 4;

/// One sender's term in a cut's value, as if it were on the source side.
struct Term {
    value: f64,
    /// By link, the change in `value` if that neighbour crossed over.
    changes: Vec<f64>,
}

struct Walk<'a> {
    capacities: &'a Capacities<'a>,
    side: Side,
    terms: HashMap<SenderIndex, Term>,
    /// The source side's senders with a link across.
    boundary: Vec<SenderIndex>,
    capacity: f64,
    demand: f64,
}

/// Cuts that let less than `target` through, met on greedy walks towards the sink and the sources.
pub(crate) fn weak_cuts_near(
    capacities: &Capacities<'_>,
    start: &Crossing,
    target: f64,
    stop: Stop<'_>,
) -> Vec<Crossing> {
    let network = capacities.network;
    let Some(&sink) = network.sinks().iter().find(|&&sink| !start.side[sink]) else {
        return Vec::new();
    };
    let mut cuts = Vec::new();
    for outwards in [true, false] {
        let mut walk = Walk::new(capacities, start);
        // The senders on the boundary at the last look for islands, and the step of the next look.
        let (mut old_senders, mut next_look) = (Vec::new(), 0);
        for step in 0..MOST_STEPS {
            if step == next_look {
                let is_old = |sender| walk.boundary.binary_search(sender).is_ok();
                if old_senders.iter().any(is_old) {
                    let side = network.without_islands(&walk.side, sink);
                    walk = Walk::new(capacities, &network.crossing(side));
                }
                old_senders.clone_from(&walk.boundary);
                next_look += STEPS_PER_SENDER * walk.boundary.len();
            }
            let Some((change, node)) = walk.best_move(outwards, sink) else {
                break;
            };
            walk.capacity += change;
            let rate = walk.capacity / walk.demand;
            let is_full = cuts.len() * network.node_index_count() > MOST_CUT_BITS / WALKS_AT_ONCE;
            if (change > 0.0 && rate >= TOO_STRONG * target) || is_full || stop() {
                break;
            }
            walk.cross(node);
            if rate < target {
                cuts.push(Crossing {
                    boundary: network.boundary_of(&walk.side, &walk.boundary),
                    side: walk.side.clone(),
                    demand: walk.demand,
                });
            }
        }
    }
    cuts
}

impl<'a> Walk<'a> {
    fn new(capacities: &'a Capacities<'a>, start: &Crossing) -> Self {
        Self {
            capacities,
            side: start.side.clone(),
            terms: HashMap::default(),
            boundary: start.boundary.iter().map(|(sender, _)| *sender).collect(),
            capacity: capacities.capacity_of(&start.boundary),
            demand: start.demand,
        }
    }

    fn term(&mut self, sender: SenderIndex) -> &Term {
        self.terms.entry(sender).or_insert_with(|| {
            let schedule = self.capacities.schedule(sender);
            let neighbours = self.capacities.network.neighbours(sender);
            let mut term = Term {
                value: 0.0,
                changes: vec![0.0; neighbours.len()],
            };
            let mut lost_before = vec![0.0; neighbours.len()];
            for (index, part) in schedule.parts.iter().enumerate() {
                let hears = schedule.hears(index);
                let mut lost = 1.0;
                for (link, &to) in neighbours.iter().enumerate() {
                    lost_before[link] = lost;
                    if !self.side[to] {
                        term.value += part.weight * lost * hears[link];
                        lost *= 1.0 - hears[link];
                    }
                }
                let mut lost_after = 1.0;
                for (link, &to) in neighbours.iter().enumerate().rev() {
                    let only_here = part.weight * hears[link] * lost_before[link] * lost_after;
                    if self.side[to] {
                        term.changes[link] += only_here;
                    } else {
                        term.changes[link] -= only_here;
                        lost_after *= 1.0 - hears[link];
                    }
                }
            }
            term
        })
    }

    /// The node whose crossing leaves the weakest cut, with the change. Terminals stay put.
    fn best_move(&mut self, outwards: bool, sink: NodeIndex) -> Option<(f64, NodeIndex)> {
        let network = self.capacities.network;
        let owners = self.boundary.iter().map(|&sender| network.owner(sender));
        let mut candidates: Vec<_> = owners.collect();
        if outwards {
            let heard = self
                .boundary
                .iter()
                .flat_map(|&sender| network.neighbours(sender));
            candidates = heard.copied().filter(|&to| !self.side[to]).collect();
            candidates.sort_unstable();
        }
        candidates.dedup();
        candidates.retain(|&node| node != sink && self.capacities.source_weights[node] == 0.0);
        let change = |node: NodeIndex| {
            let own: f64 = network
                .senders_of(node)
                .map(|sender| self.term(sender).value)
                .sum();
            let mut change = if outwards { own } else { -own };
            for incoming in self.capacities.links_into(node) {
                if self.side[network.owner(incoming.sender)] {
                    change += self.term(incoming.sender).changes[incoming.link as usize];
                }
            }
            (change, node)
        };
        candidates
            .into_iter()
            .map(change)
            .min_by(|a, b| a.0.total_cmp(&b.0))
    }

    fn cross(&mut self, node: NodeIndex) {
        let network = self.capacities.network;
        self.side.toggle(node);
        self.boundary.extend(network.senders_of(node));
        for incoming in self.capacities.links_into(node) {
            self.terms.remove(&incoming.sender);
            self.boundary.push(incoming.sender);
        }
        self.boundary.sort_unstable();
        self.boundary.dedup();
        self.boundary.retain(|&sender| {
            self.side[network.owner(sender)] && network.reaches_beyond(sender, &self.side)
        });
    }
}
