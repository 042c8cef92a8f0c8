//! The residual network of one sink's flow.
//!
//! A sender's flows obey x(Z) <= g(Z) for every set Z of its neighbours, which makes them a
//! polymatroid (Lawler and Martel, "Computing maximal polymatroidal network flows", 1982). So there
//! are three kinds of arc: forward (a link gains flow), backward (a link loses flow), and exchange
//! (one link of a sender gains what another loses, which moves data between their receivers).

use typed_index_collections::ti_vec;

use super::capacities::{Capacities, Direction};
use super::load::Load;
use super::tree::NONE;
use crate::network::{BySender, NodeIndex, SenderIndex};

/// An arc, by the links whose flow it changes. `NONE` stands for the sender itself.
#[derive(Debug, Clone, Copy)]
pub(super) struct Arc {
    sender: SenderIndex,
    gains: u32,
    loses: u32,
}

impl Arc {
    /// Stands where a path has no arc.
    pub const ABSENT: Self = Self {
        sender: SenderIndex::new(0),
        gains: NONE,
        loses: NONE,
    };
}

/// The flows out of the senders that have any, with an index by sender that is reused between sinks.
pub(super) struct Residual {
    loads: Vec<Load>,
    load_of: BySender<u32>,
}

impl Residual {
    pub fn new(senders: usize) -> Self {
        Self {
            loads: Vec::new(),
            load_of: ti_vec![NONE; senders],
        }
    }

    pub fn attach(&mut self, loads: Vec<Load>) {
        for (index, load) in (0..).zip(&loads) {
            self.load_of[load.sender] = index;
        }
        self.loads = loads;
    }

    /// Hands back the loads that carry something, and leaves the network empty.
    pub fn detach(&mut self) -> Vec<Load> {
        let mut loads = std::mem::take(&mut self.loads);
        for load in &loads {
            self.load_of[load.sender] = NONE;
        }
        loads.retain(|load| !load.is_empty());
        loads
    }

    #[inline]
    fn load(&self, sender: SenderIndex) -> Option<&Load> {
        self.loads.get(self.load_of[sender] as usize)
    }

    /// Calls `visit` with the far end, the arc and a cheap bound on its residual capacity, for the
    /// arcs into a node (pull) or out of it (push). Arcs narrower than `least` may be left out.
    #[inline]
    pub fn arcs(
        &self,
        capacities: &Capacities<'_>,
        direction: Direction,
        node: NodeIndex,
        least: f64,
        mut visit: impl FnMut(NodeIndex, Arc, f64),
    ) {
        let network = capacities.network;
        let arc = |sender, gains, loses| Arc {
            sender,
            gains,
            loses,
        };
        self.backward_arcs(capacities, direction, node, least, &mut visit);
        if direction == Direction::Push {
            for sender in network.senders_of(node) {
                let links = network
                    .neighbours(sender)
                    .iter()
                    .zip(capacities.alone(sender));
                for (link, (&to, &alone)) in (0..).zip(links) {
                    visit(to, arc(sender, link, NONE), alone);
                }
            }
        }
        for incoming in capacities.links_into(node) {
            let (sender, own) = (incoming.sender, incoming.link);
            let load = self.load(sender);
            let flow = load.map_or(0.0, |load| load.totals[own as usize]);
            let bound = match direction {
                Direction::Pull => incoming.alone - flow,
                Direction::Push => flow,
            };
            if bound < least {
                continue;
            }
            if direction == Direction::Pull {
                visit(network.owner(sender), arc(sender, own, NONE), bound);
            }
            let Some(load) = load else { continue };
            let links = network.neighbours(sender).iter().zip(&load.totals);
            for (link, (&other, &flow)) in (0..).zip(links) {
                let (exchange, other_bound) = match direction {
                    Direction::Pull => (arc(sender, own, link), flow),
                    Direction::Push => (
                        arc(sender, link, own),
                        load.schedule.alone[link as usize] - flow,
                    ),
                };
                if other_bound >= least && link != own {
                    visit(other, exchange, bound.min(other_bound));
                }
            }
        }
    }

    /// Calls `visit` as [`arcs`](Self::arcs) does, but only for the backward arcs, whose bound is exact.
    #[inline]
    pub fn backward_arcs(
        &self,
        capacities: &Capacities<'_>,
        direction: Direction,
        node: NodeIndex,
        least: f64,
        mut visit: impl FnMut(NodeIndex, Arc, f64),
    ) {
        let mut offer = |far, load: &Load, loses: u32| {
            let (sender, gains) = (load.sender, NONE);
            let flow = load.totals[loses as usize];
            if flow >= least {
                let arc = Arc {
                    sender,
                    gains,
                    loses,
                };
                visit(far, arc, flow);
            }
        };
        let network = capacities.network;
        match direction {
            Direction::Pull => {
                for load in network
                    .senders_of(node)
                    .filter_map(|sender| self.load(sender))
                {
                    for (link, &to) in (0..).zip(network.neighbours(load.sender)) {
                        offer(to, load, link);
                    }
                }
            }
            Direction::Push => {
                for incoming in capacities.links_into(node) {
                    if let Some(load) = self.load(incoming.sender) {
                        offer(network.owner(incoming.sender), load, incoming.link);
                    }
                }
            }
        }
    }

    /// An arc's residual capacity, or `enough` if that is less.
    #[inline]
    pub fn capacity(&self, capacities: &Capacities<'_>, arc: Arc, enough: f64) -> f64 {
        match self.load(arc.sender) {
            Some(load) if arc.gains == NONE => load.totals[arc.loses as usize].min(enough),
            Some(load) => load.residual(arc.gains, given(arc.loses), enough),
            None => capacities.alone(arc.sender)[arc.gains as usize].min(enough),
        }
    }

    /// Moves up to `amount` along an arc, and returns what moved.
    pub fn augment(
        &mut self,
        capacities: &Capacities<'_>,
        arc: Arc,
        amount: f64,
        negligible: f64,
    ) -> f64 {
        let sender = arc.sender;
        if self.load_of[sender] == NONE {
            self.load_of[sender] = self.loads.len() as u32;
            self.loads
                .push(Load::new(sender, capacities.schedule(sender).clone()));
        }
        let load = &mut self.loads[self.load_of[sender] as usize];
        match given(arc.gains) {
            Some(gains) => load.give(gains, given(arc.loses), amount, negligible),
            None => load.take_back(arc.loses, amount),
        }
    }
}

#[inline]
fn given(link: u32) -> Option<u32> {
    (link != NONE).then_some(link)
}
