//! A network once nodes are gone, or once a link is better. These keep the nodes' numbers.

use std::sync::Arc;

use itertools::Itertools;

use super::channels::ChannelIndex;
use super::islands::Island;
use super::sharing::wired_groups;
use super::topology::LooseLink;
use super::{ByNode, HubIndex, Link, Network, NodeIndex, NodeSet, SenderIndex};
use crate::channel::{Decibels, Delivery};
use crate::error::InputError;

/// Which nodes are wired together.
pub(crate) struct Wiring {
    pub hubs: ByNode<HubIndex>,
    /// The hub in which downloads start, unless no gateway is left.
    pub junction: Option<HubIndex>,
}

/// Both directions of a radio link on one channel, or of a line.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Connection {
    /// Rising.
    pub ends: [NodeIndex; 2],
    channel: ChannelIndex,
}

impl Connection {
    pub fn is_line(self) -> bool {
        self.channel == ChannelIndex::LINE
    }

    /// The same in an island that holds both ends.
    pub fn within(self, island: &Island) -> Self {
        let ends = self.ends.map(|node| island.local(node));
        Self { ends, ..self }
    }
}

impl Network {
    /// A cable through a node that is gone is broken. The other members of a listed group stay joined.
    pub(crate) fn wiring_without(&self, gone: &[NodeIndex]) -> Wiring {
        let is_gone = self.node_set(gone.iter().copied());
        let gateways = self.gateways.joined.iter().copied();
        let unlimited = gateways.filter(|&node| self.gateways.uplinks.of(node).is_none());
        let mut unlimited = self.internet().into_iter().chain(unlimited).collect_vec();
        unlimited.retain(|&node| !is_gone[node]);
        let remaining = |wire: &Vec<NodeIndex>| {
            let members = wire.iter().copied();
            members.filter(|&node| !is_gone[node]).collect()
        };
        let wires = self.gateways.cables.iter().chain([&unlimited]);
        let hubs = self.hubs_of(&wired_groups(wires.map(remaining), self.node_index_count()));
        Wiring {
            junction: unlimited.first().map(|&node| hubs[node]),
            hubs,
        }
    }

    /// Takes away every link and line from or to these nodes.
    pub(crate) fn unlink(&mut self, gone: &NodeSet) {
        let is_kept = |&(from, to, _): &LooseLink| !gone[from.owner] && !gone[to];
        let kept = self.topology.loose_links().filter(is_kept);
        self.topology = Arc::new(self.topology.relinked(kept));
    }

    /// The connections that could be better, but for those that a cable without a limit bypasses.
    pub(crate) fn improvable_connections(&self) -> Vec<Connection> {
        let hubs = self.hubs();
        let links = self.sender_links().filter(|&(from, to, link)| {
            let is_perfect = link.is_measured() && link.table().iter().all(|row| row.p >= 1.0);
            hubs[self.owner(from)] != hubs[to] && (self.is_line(from) || !is_perfect)
        });
        let connections = links.map(|(from, to, _)| self.connection(from, to));
        connections.unique().collect()
    }

    pub(crate) fn connection(&self, from: SenderIndex, to: NodeIndex) -> Connection {
        let owner = self.owner(from);
        Connection {
            ends: [owner.min(to), owner.max(to)],
            channel: self.topology.senders[from].channel,
        }
    }

    /// The sender and the receiver of each direction that a connection has.
    pub(crate) fn directions(&self, connection: Connection) -> Vec<(SenderIndex, NodeIndex)> {
        let [one, other] = connection.ends;
        let direction = |(from, to)| {
            let sender = self.senders_of(from).find(|&sender| {
                self.link_to(sender, to).is_some() && self.connection(sender, to) == connection
            });
            Some((sender?, to))
        };
        [(one, other), (other, one)]
            .into_iter()
            .filter_map(direction)
            .collect()
    }

    /// Doubles a line, raises a fading link by `gain`, or lets a measured link deliver every packet at
    /// each of its rates. The senders keep their numbers.
    pub(crate) fn improve(
        &mut self,
        connection: Connection,
        gain: Decibels,
    ) -> Result<(), InputError> {
        let mut links = self.topology.owned_links();
        for (from, to) in self.directions(connection) {
            let place =
                links.partition_point(|&(sender, receiver, _)| (sender, receiver) < (from, to));
            match &mut links[place].2 {
                Link::Fading(snr) => {
                    *snr = Decibels(snr.0 + gain.0).checked().map_err(|error| {
                        let cause = format!("a better link's mean SNR of {}", error.cause());
                        InputError::new(cause, "give a smaller gain").at("gain")
                    })?
                }
                Link::Measured(table) => table.iter_mut().for_each(|row| {
                    let factor = if connection.is_line() { 2.0 } else { 1.0 };
                    *row = Delivery::new(factor * row.rate, 1.0);
                }),
            }
        }
        self.topology = Arc::new(self.topology.with_links(links));
        Ok(())
    }
}

impl Island {
    /// Wires its nodes as they are in the whole network.
    pub fn rewire(&mut self, Wiring { hubs, junction }: &Wiring) {
        let is_inner = |&node: &NodeIndex| Some(hubs[node]) == *junction;
        self.junction = self.nodes.position(is_inner);
        self.network.sharing.wired = super::islands::groups_among(&self.nodes, hubs);
    }
}
