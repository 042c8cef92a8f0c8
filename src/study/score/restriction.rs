//! The network whose optimum is the best rate that keeps to a plan.
//!
//! It has a copy of a node for each state of the routes there, and a copy of a sender for each such node
//! and each way in which it may send. If transmit rates are for certain sessions, each session has copies
//! of its own. All copies take turns as their originals do.

use std::cell::LazyCell;
use std::collections::BTreeMap;

use itertools::Itertools;

use super::routes::{Routes, States};
use super::schedule::Permit;
use crate::channel::{Allowed, Pricing, ReceiverSets};
use crate::error::InputError;
use crate::network::sharing::Conflicts;
use crate::network::{Copies, Link, Network, NodeIndex, SenderCopy, Session, Source};

/// The lines that gather a sink's routes are this many times as fast as any data that can arrive.
const GATHERING_SPEED: f64 = 2.0;

pub(super) fn restricted(
    network: &Network,
    routes: Option<&Routes>,
    permits: &[Permit],
    conflicts: &Conflicts,
    allowed: &Allowed,
) -> Result<Network, InputError> {
    let (mut copies, mut sessions) = (Copies::new(network), Vec::new());
    let by_session = permits.iter().into_group_map_by(|permit| permit.session);
    let are_apart = by_session.keys().any(Option::is_some);
    let together = if are_apart { 1 } else { network.sessions.len() };
    let (hubs, speed) = (
        network.hubs(),
        LazyCell::new(|| gathering_speed(network, permits, allowed)),
    );
    for (index, own) in network.sessions.chunks(together).enumerate() {
        let permits = [None, Some(index)].map(|session| by_session.get(&session));
        let permits = permits.into_iter().flatten().flatten().copied();
        let mut layer = Layer {
            network,
            copies: &mut copies,
            nodes: BTreeMap::new(),
        };
        match routes {
            Some(routes) => sessions.extend(layer.along(routes, own, permits, || *speed)),
            None => sessions.extend(layer.anywhere(|node| hubs[node].index(), own, permits)),
        }
        layer.wire_states();
    }
    let has_tables = (permits.iter()).all(|own| own.part.is_some() || network.is_line(own.sender));
    copies.finish(sessions, conflicts, has_tables)
}

/// The copies that some sessions have in common.
struct Layer<'a, 'b> {
    network: &'a Network,
    copies: &'b mut Copies<'a>,
    /// By state and original.
    nodes: BTreeMap<(usize, NodeIndex), NodeIndex>,
}

impl Layer<'_, '_> {
    /// Without routes, the state of data is the hub that it is at.
    fn anywhere<'c>(
        &mut self,
        state: impl Fn(NodeIndex) -> usize,
        sessions: &[Session],
        permits: impl Iterator<Item = &'c Permit>,
    ) -> Vec<Session> {
        for permit in permits {
            let receivers = self.network.neighbours(permit.sender).iter();
            let owner = state(self.network.owner(permit.sender));
            self.copy(permit, owner, receivers.map(|&to| (state(to), to)));
        }
        let mut copy = |Session { sources, sinks }: &Session| Session {
            sources: self.sources(sources, &state),
            sinks: sinks
                .iter()
                .map(|&own| self.node(state(own), own))
                .collect(),
        };
        sessions.iter().map(&mut copy).collect()
    }

    fn along<'c>(
        &mut self,
        routes: &Routes,
        sessions: &[Session],
        permits: impl Iterator<Item = &'c Permit>,
        speed: impl Fn() -> f64,
    ) -> Vec<Session> {
        let ends = sessions.iter().flat_map(Session::pairs);
        let States { all, starts, ends } = routes.states(ends.map(|pair| routes.ends(pair)));
        let permits = permits.into_group_map_by(|permit| self.network.owner(permit.sender));
        for (index, state) in all.iter().enumerate() {
            let hops = state.next.iter().collect_vec();
            for hops in hops.chunk_by(|a, b| a.0[0] == b.0[0]) {
                for permit in permits.get(&hops[0].0[0]).into_iter().flatten() {
                    self.copy(
                        permit,
                        index,
                        hops.iter().map(|&(hop, &next)| (next, hop[1])),
                    );
                }
            }
        }
        let mut copy = |Session { sources, sinks }: &Session| {
            let sinks = sinks.iter().map(|&sink| {
                let own = sources
                    .iter()
                    .map(|source| routes.ends([source.node, sink]));
                let states = own.filter_map(|own| ends.get(&own)).flatten().copied();
                self.sink(sink, &states.unique().collect_vec(), &speed)
            });
            let sinks = sinks.collect();
            let start = |node: NodeIndex| starts[&routes.ends([node; 2])[0]];
            let sources = self.sources(sources, start);
            Session { sources, sinks }
        };
        sessions.iter().map(&mut copy).collect()
    }

    /// Where routes end in several states, lines gather them. Wires would let data change routes there.
    fn sink(&mut self, sink: NodeIndex, states: &[usize], speed: impl Fn() -> f64) -> NodeIndex {
        if let &[state] = states {
            return self.node(state, sink);
        }
        let gathered = self.copies.add_node(sink);
        for &state in states {
            let owner = self.node(state, sink);
            self.copies.add_sender(SenderCopy {
                owner,
                original: None,
                links: vec![(gathered, Link::lossless(speed()))],
                duty: None,
            });
        }
        gathered
    }

    fn sources(&mut self, sources: &[Source], state: impl Fn(NodeIndex) -> usize) -> Vec<Source> {
        let copy = |&Source { node, weight }: &Source| Source {
            node: self.node(state(node), node),
            weight,
        };
        sources.iter().map(copy).collect()
    }

    /// Copies a sender into a state, with its links to those of these nodes that it reaches, each in a state.
    fn copy(
        &mut self,
        permit: &Permit,
        state: usize,
        receivers: impl Iterator<Item = (usize, NodeIndex)>,
    ) {
        let network = self.network;
        let links = receivers.filter_map(|(next, to)| {
            let link = permit.link(network, network.link_to(permit.sender, to)?)?;
            Some((self.node(next, to), link))
        });
        let links = links.collect();
        let owner = self.node(state, network.owner(permit.sender));
        self.copies.add_sender(SenderCopy {
            owner,
            original: Some(permit.sender),
            links,
            duty: Some(permit.duty),
        });
    }

    fn node(&mut self, state: usize, original: NodeIndex) -> NodeIndex {
        *(self.nodes.entry((state, original))).or_insert_with(|| self.copies.add_node(original))
    }

    /// The nodes of one state are in one hub, and pass data among themselves freely.
    fn wire_states(self) {
        for (_, nodes) in &self.nodes.into_iter().chunk_by(|&((state, _), _)| state) {
            self.copies.wire(nodes.map(|(_, node)| node).collect());
        }
    }
}

/// No source sends more than all senders together deliver, unless it is wired to its sinks and sends a
/// multiple of what another does.
fn gathering_speed(network: &Network, permits: &[Permit], allowed: &Allowed) -> f64 {
    let delivered = |permit: &Permit| match &permit.part {
        Some(part) => part.weight,
        None => {
            let sender = network.sender(permit.sender);
            let all = ReceiverSets::of((0..sender.degree() as u32).collect());
            Pricing::Broadcast(allowed).best(&sender, &all, 1.0).bound
        }
    };
    let sending = (permits.iter()).filter(|own| !network.neighbours(own.sender).is_empty());
    let delivered = sending.map(delivered).sum::<f64>().max(f64::MIN_POSITIVE);
    let sources = network.sessions.iter().flat_map(|session| &session.sources);
    let lightest = sources.map(|own| own.weight).fold(f64::INFINITY, f64::min);
    let heaviest = network.sessions.iter().map(Session::total_weight);
    GATHERING_SPEED * delivered * heaviest.fold(0.0, f64::max) / lightest
}
