//! The nodes, senders and links of a network, apart from the traffic on them.

use std::ops::Range;
use std::sync::Arc;

use petgraph::Direction::Incoming;
use petgraph::graph::{DiGraph, EdgeIndex};
use petgraph::visit::EdgeRef;

use super::channels::{ChannelIndex, Channels};
use super::indices::{BySender, NodeIndex, SenderIndex};
use super::nodes::Nodes;
use super::suggest::quoted;
use crate::channel::{Decibels, Delivery};
use crate::error::InputError;

/// A link with its sender and its receiver, before the senders are numbered.
pub(super) type LooseLink = (SenderSpec, NodeIndex, Link);

#[derive(Debug, Clone, Default)]
pub(crate) struct Topology {
    pub(super) nodes: Arc<Nodes>,
    /// The node that uplinks lead to. It is the last, and none of the user's.
    pub(super) internet: Option<NodeIndex>,
    pub(super) channels: Channels,
    /// In order of owner, channel and receiver. Every node has at least one, which may have no links.
    pub(super) senders: BySender<SenderSpec>,
    /// Whether each radio link has a sender to itself. Those of one radio are then equal, and side by side.
    pub(super) has_link_senders: bool,
    /// An edge from a sender's owner for each link. They are in order of sender, so a sender's links
    /// have consecutive indices.
    pub(super) graph: DiGraph<(), Link>,
    /// Where each node's senders start, and each sender's links.
    first_sender: Vec<u32>,
    first_link: Vec<u32>,
    /// Flat copies of what the inner loops read, indexed by link.
    pub(super) receivers: Vec<NodeIndex>,
    pub(super) mean_snrs: Vec<f64>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct SenderSpec {
    pub owner: NodeIndex,
    pub channel: ChannelIndex,
    /// Its place among the network's link models.
    pub link_model: u16,
}

impl SenderSpec {
    pub fn new(owner: NodeIndex, channel: ChannelIndex) -> Self {
        Self {
            owner,
            channel,
            link_model: 0,
        }
    }
}

/// The order of a topology's links.
pub(super) fn link_order(&(from, to, _): &LooseLink) -> (NodeIndex, ChannelIndex, NodeIndex) {
    (from.owner, from.channel, to)
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Link {
    /// The mean SNR, with the sender's power included.
    Fading(Decibels),
    /// Rows in order of rate, each rate once, each with p > 0.
    Measured(Box<[Delivery]>),
}

impl Link {
    /// One direction of a line.
    pub(crate) fn lossless(speed: f64) -> Self {
        Self::Measured(Box::new([Delivery::new(speed, 1.0)]))
    }

    pub(super) fn is_measured(&self) -> bool {
        matches!(self, Self::Measured(_))
    }

    /// The row of a measured link that carries the most.
    pub(crate) fn best_row(&self) -> Option<Delivery> {
        let rows = self.table().iter().copied();
        rows.max_by(|a, b| (a.rate * a.p).total_cmp(&(b.rate * b.p)))
    }

    /// A number that is higher for the better of two links under one link model.
    pub(crate) fn strength(&self) -> f64 {
        match self {
            Self::Fading(snr) => snr.0,
            Self::Measured(_) => self.best_row().map_or(0.0, |row| row.rate * row.p),
        }
    }

    pub(crate) fn table(&self) -> &[Delivery] {
        match self {
            Self::Fading(_) => &[],
            Self::Measured(table) => table,
        }
    }
}

impl Topology {
    /// `links` must be sorted by sender and then receiver, with no repeat and none to the sender's
    /// owner. Those of one sender must be of the kind that its link model has.
    pub(super) fn new(
        nodes: Arc<Nodes>,
        channels: Channels,
        senders: BySender<SenderSpec>,
        links: impl ExactSizeIterator<Item = (SenderIndex, NodeIndex, Link)>,
    ) -> Self {
        let (mut first_sender, mut first_link) =
            (vec![0; nodes.len() + 1], vec![0; senders.len() + 1]);
        let mut receivers = Vec::with_capacity(links.len());
        let mut mean_snrs = Vec::with_capacity(links.len());
        let mut graph = DiGraph::with_capacity(nodes.len(), links.len());
        for _ in 0..nodes.len() {
            graph.add_node(());
        }
        for sender in &senders {
            first_sender[sender.owner.index() + 1] += 1;
        }
        for (from, to, link) in links {
            first_link[from.index() + 1] += 1;
            if let Link::Fading(snr) = link {
                // Measured links before this one only keep their places.
                mean_snrs.resize(receivers.len(), 0.0);
                mean_snrs.push(snr.linear());
            }
            receivers.push(to);
            graph.add_edge(senders[from].owner.into(), to.into(), link);
        }
        for counts in [&mut first_sender, &mut first_link] {
            for index in 1..counts.len() {
                counts[index] += counts[index - 1];
            }
        }
        Self {
            nodes,
            internet: None,
            channels,
            senders,
            has_link_senders: false,
            graph,
            first_sender,
            first_link,
            receivers,
            mean_snrs,
        }
    }

    /// Gives each node a sender for each channel on which it has a link, and one for each dish and line.
    /// `links` must be in [`link_order`].
    pub(super) fn of_links(nodes: Arc<Nodes>, channels: Channels, links: Vec<LooseLink>) -> Self {
        Self::grouping(nodes, channels, links, false)
    }

    fn grouping(
        nodes: Arc<Nodes>,
        channels: Channels,
        links: Vec<LooseLink>,
        has_link_senders: bool,
    ) -> Self {
        let mut senders = BySender::with_capacity(nodes.len());
        let mut numbers = Vec::with_capacity(links.len());
        let mut rest = links.iter().map(|&(from, ..)| from).peekable();
        for node in (0..nodes.len()).map(NodeIndex::new) {
            let first = senders.len();
            while let Some(from) = rest.next_if(|from| from.owner == node) {
                let is_alone = has_link_senders || channels.is_point_to_point(from.channel);
                if is_alone || senders.last() != Some(&from) {
                    senders.push(from);
                }
                numbers.push(SenderIndex::new(senders.len() - 1));
            }
            if senders.len() == first {
                senders.push(SenderSpec::new(node, ChannelIndex::DEFAULT));
            }
        }
        let links = numbers.into_iter().zip(links);
        let links = links.map(|(from, (_, to, link))| (from, to, link));
        Self {
            has_link_senders,
            ..Self::new(nodes, channels, senders, links)
        }
    }

    /// The same nodes and senders with other links.
    pub(super) fn with_links(&self, links: Vec<(SenderIndex, NodeIndex, Link)>) -> Self {
        let (nodes, channels) = (self.nodes.clone(), self.channels.clone());
        Self {
            internet: self.internet,
            has_link_senders: self.has_link_senders,
            ..Self::new(nodes, channels, self.senders.clone(), links.into_iter())
        }
    }

    /// The same nodes with these links, in any order, and the senders that they need.
    pub(super) fn relinked(&self, links: impl Iterator<Item = LooseLink>) -> Self {
        let mut links = Vec::from_iter(links);
        links.sort_by_key(link_order);
        self.with_grouping(links, self.has_link_senders)
    }

    /// The same links with a sender for each, or with one for each radio.
    pub(super) fn regrouped(&self, has_link_senders: bool) -> Self {
        self.with_grouping(self.loose_links().collect(), has_link_senders)
    }

    fn with_grouping(&self, links: Vec<LooseLink>, has_link_senders: bool) -> Self {
        let (nodes, channels) = (self.nodes.clone(), self.channels.clone());
        Self {
            internet: self.internet,
            ..Self::grouping(nodes, channels, links, has_link_senders)
        }
    }

    /// This topology on `nodes`, which must start with its own. The further ones have no links.
    pub(super) fn with_more_nodes(&self, nodes: Nodes) -> Self {
        let links = self.loose_links().collect();
        Self::of_links(Arc::new(nodes), self.channels.clone(), links)
    }

    #[inline]
    pub(super) fn senders_of(
        &self,
        node: NodeIndex,
    ) -> impl ExactSizeIterator<Item = SenderIndex> + Clone + use<> {
        self.sender_range(node).map(SenderIndex::new)
    }

    #[inline]
    pub(super) fn sender_range(&self, node: NodeIndex) -> Range<usize> {
        self.first_sender[node.index()] as usize..self.first_sender[node.index() + 1] as usize
    }

    #[inline]
    pub(super) fn links_from(&self, sender: SenderIndex) -> Range<usize> {
        self.first_link[sender.index()] as usize..self.first_link[sender.index() + 1] as usize
    }

    /// The sender of the line from one node to another.
    pub(super) fn line(&self, from: NodeIndex, to: NodeIndex) -> Option<SenderIndex> {
        let senders = self.sender_range(from);
        let radios = self.senders.raw[senders.clone()]
            .partition_point(|sender| sender.channel != ChannelIndex::LINE);
        let first = senders.start + radios;
        let links = self.first_link[first] as usize..self.first_link[senders.end] as usize;
        let position = self.receivers[links].binary_search(&to).ok()?;
        Some(SenderIndex::new(first + position))
    }

    /// The senders with a link to a node.
    pub(super) fn senders_into(&self, node: NodeIndex) -> impl Iterator<Item = SenderIndex> {
        self.graph
            .edges_directed(node.into(), Incoming)
            .map(|edge| {
                let senders = self.sender_range(edge.source().into());
                let later = &self.first_link[senders.start + 1..senders.end];
                SenderIndex::new(
                    senders.start
                        + later.partition_point(|&first| first as usize <= edge.id().index()),
                )
            })
    }

    /// Each link with its sender and receiver, in order.
    pub(super) fn links(&self) -> impl Iterator<Item = (SenderIndex, NodeIndex, &Link)> {
        self.senders.keys().flat_map(move |sender| {
            let edges = self.graph.raw_edges()[self.links_from(sender)].iter();
            edges.map(move |edge| (sender, edge.target().into(), &edge.weight))
        })
    }

    pub(super) fn owned_links(&self) -> Vec<(SenderIndex, NodeIndex, Link)> {
        self.links()
            .map(|(from, to, link)| (from, to, link.clone()))
            .collect()
    }

    pub(super) fn loose_links(&self) -> impl Iterator<Item = LooseLink> {
        self.links()
            .map(|(from, to, link)| (self.senders[from], to, link.clone()))
    }

    /// Raises every mean SNR by this many dB.
    pub(super) fn boost(&mut self, boost: f64) -> Result<(), InputError> {
        for index in 0..self.graph.edge_count() {
            let link = EdgeIndex::new(index);
            let Link::Fading(snr) = self.graph[link] else {
                continue;
            };
            let snr = Decibels(snr.0 + boost).checked().map_err(|error| {
                let edge = &self.graph.raw_edges()[index];
                let [from, to] =
                    [edge.source(), edge.target()].map(|node| quoted(self.nodes.id(node.into())));
                let cause = format!("the mean SNR of the link {from} -> {to}: {}", error.cause());
                InputError::new(cause, "change the power by less")
            })?;
            (self.graph[link], self.mean_snrs[index]) = (Link::Fading(snr), snr.linear());
        }
        Ok(())
    }
}
