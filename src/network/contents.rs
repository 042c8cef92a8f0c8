//! What a network holds, by the ids that its user gave.

use super::{Carrier, Link, Network, NodeIndex, Session, Traffic};
use crate::channel::{Decibels, Delivery};

/// How good a link is.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum LinkQuality {
    /// The mean SNR, with the sender's power included.
    Fading(Decibels),
    /// The delivery probability at each transmit rate.
    Measured(Vec<Delivery>),
}

impl From<Decibels> for LinkQuality {
    fn from(mean_snr: Decibels) -> Self {
        Self::Fading(mean_snr)
    }
}

impl From<Vec<Delivery>> for LinkQuality {
    fn from(table: Vec<Delivery>) -> Self {
        Self::Measured(table)
    }
}

impl From<&Link> for LinkQuality {
    fn from(link: &Link) -> Self {
        match link {
            Link::Fading(mean_snr) => Self::Fading(*mean_snr),
            Link::Measured(table) => Self::Measured(table.to_vec()),
        }
    }
}

/// A directed link, as [`Network::links`] lists it.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct NetworkLink<'a> {
    /// The sender.
    pub from: &'a str,
    /// The receiver.
    pub to: &'a str,
    /// How good the link is.
    pub quality: LinkQuality,
    /// The link's own channel, if it has one.
    pub channel: Option<&'a str>,
    /// Whether its two nodes have the channel to themselves.
    pub is_dish: bool,
}

impl Network {
    /// The ids of the nodes, in order of their first mention.
    pub fn nodes(&self) -> impl ExactSizeIterator<Item = &str> {
        self.own_nodes().map(|node| self.id(node))
    }

    /// The directed radio links, in the order of their senders, channels and receivers.
    pub fn links(&self) -> impl ExactSizeIterator<Item = NetworkLink<'_>> {
        let link = |(from, to, link): (_, _, &Link)| {
            let carrier = self.link_carrier(from);
            NetworkLink {
                from: self.id(self.owner(from)),
                to: self.id(to),
                quality: link.into(),
                channel: carrier.label(),
                is_dish: matches!(carrier, Carrier::Dish(_)),
            }
        };
        // A filter does not know its length.
        let links = self.radio_links().collect::<Vec<_>>();
        links.into_iter().map(link)
    }

    /// The traffic of each session. The paper's model has one. Where gateways have lines, its far end is
    /// `internet`, in brackets if a node has that name.
    pub fn sessions(&self) -> Vec<Traffic> {
        let named = |node: NodeIndex| self.id(node).to_owned();
        let traffic = |session: &Session| Traffic {
            sources: (session.sources.iter())
                .map(|source| (named(source.node), source.weight))
                .collect(),
            sinks: session.sinks.iter().copied().map(named).collect(),
        };
        self.sessions.iter().map(traffic).collect()
    }

    /// The transmit power over noise of nodes that have none of their own. Measured links have none.
    pub fn power(&self) -> Option<Decibels> {
        let power = self.question.links.power_level(self.mesh.power);
        self.has_fading_links().then_some(power)
    }

    /// A node and all that are wired to it.
    pub(crate) fn wired_to<'a>(&'a self, id: &'a str) -> Vec<&'a str> {
        let named = |group: &Vec<NodeIndex>| group.iter().map(|&node| self.id(node)).collect();
        let mut groups = self.sharing.wired.iter().map(named);
        groups
            .find(|group: &Vec<&str>| group.contains(&id))
            .unwrap_or_else(|| vec![id])
    }
}
