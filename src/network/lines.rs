//! Lines: uplinks and cables with a speed. Each direction is a sender with one lossless link.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::channels::ChannelIndex;
use super::speed::Uplink;
use super::topology::{LooseLink, SenderSpec};
use super::{Link, Network, NodeIndex, SenderIndex};
use crate::error::InputError;

/// One direction of a line.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Line {
    pub sender: SenderIndex,
    pub from: NodeIndex,
    pub to: NodeIndex,
    pub speed: f64,
}

impl Network {
    /// The node that uplinks lead to, if the network has any.
    pub(crate) fn internet(&self) -> Option<NodeIndex> {
        self.topology.internet
    }

    pub(crate) fn is_internet(&self, node: NodeIndex) -> bool {
        self.topology.internet == Some(node)
    }

    pub(crate) fn line(&self, sender: SenderIndex) -> Option<Line> {
        let link = self
            .links_from(sender)
            .next()
            .filter(|_| self.is_line(sender))?;
        Some(Line {
            sender,
            from: self.owner(sender),
            to: self.topology.receivers[link],
            speed: self.link(link).table().first()?.rate,
        })
    }

    /// In order of sender.
    pub(crate) fn lines(&self) -> impl Iterator<Item = Line> {
        self.senders().filter_map(|sender| self.line(sender))
    }

    /// The lines that do not lead to or from the internet.
    pub(crate) fn cable_lines(&self) -> impl Iterator<Item = Line> {
        self.lines()
            .filter(|line| !self.is_internet(line.from) && !self.is_internet(line.to))
    }

    pub(crate) fn line_between(&self, from: NodeIndex, to: NodeIndex) -> Option<Line> {
        self.line(self.topology.line(from, to)?)
    }

    /// The speeds that the mesh gives nodes, whether or not they are gateways.
    pub(crate) fn own_uplinks(&self) -> Result<BTreeMap<NodeIndex, Uplink>, InputError> {
        self.mesh.uplinks_in(self.unit())
    }

    /// A node's line to the internet.
    pub(crate) fn uplink_of(&self, node: NodeIndex) -> Option<Uplink> {
        let speed = |from, to| Some(self.line_between(from, to)?.speed);
        let internet = self.internet()?;
        Some(Uplink {
            down: speed(internet, node)?,
            up: speed(node, internet)?,
        })
    }

    /// Gives these nodes these uplinks, or none, in place of any that they have.
    pub(super) fn replace_uplinks(&mut self, uplinks: &[(NodeIndex, Option<Uplink>)]) {
        let changes = |&(node, uplink): &(NodeIndex, _)| self.uplink_of(node) != uplink;
        let Some(internet) = self.internet().filter(|_| uplinks.iter().any(changes)) else {
            return;
        };
        let is_replaced = self.node_set(uplinks.iter().map(|&(node, _)| node));
        let kept = self.topology.loose_links().filter(|&(from, to, _)| {
            !(from.owner == internet && is_replaced[to]
                || to == internet && is_replaced[from.owner])
        });
        let laid = uplinks
            .iter()
            .filter_map(|&(node, uplink)| Some(uplink_links(internet, node, uplink?)));
        self.topology = Arc::new(self.topology.relinked(kept.chain(laid.flatten())));
    }
}

pub(super) fn line_link(from: NodeIndex, to: NodeIndex, speed: f64) -> LooseLink {
    let sender = SenderSpec::new(from, ChannelIndex::LINE);
    (sender, to, Link::lossless(speed))
}

pub(super) fn uplink_links(internet: NodeIndex, node: NodeIndex, uplink: Uplink) -> [LooseLink; 2] {
    [
        line_link(internet, node, uplink.down),
        line_link(node, internet, uplink.up),
    ]
}
