//! The nodes, senders and links of a network, apart from the traffic on them.

use std::ops::Range;
use std::sync::Arc;

use petgraph::Direction::Incoming;
use petgraph::graph::{DiGraph, EdgeIndex};
use petgraph::visit::EdgeRef;

use super::indices::{BySender, NodeIndex, SenderIndex};
use super::nodes::Nodes;
use super::suggest::quoted;
use crate::channel::{Decibels, Delivery};
use crate::error::InputError;

/// A link from one node to another, as a file gives it.
pub(super) type NodeLink = (NodeIndex, NodeIndex, Link);

#[derive(Debug, Clone, Default)]
pub(crate) struct Topology {
    pub(super) nodes: Arc<Nodes>,
    /// In order of owner. Every node has at least one, which may have no links.
    pub(super) senders: BySender<SenderSpec>,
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

#[derive(Debug, Clone, Copy)]
pub(super) struct SenderSpec {
    pub owner: NodeIndex,
    /// Its place among the network's link models.
    pub link_model: u32,
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Link {
    /// The mean SNR, with the sender's power included.
    Fading(Decibels),
    /// Rows in order of rate, each rate once, each with p > 0.
    Measured(Box<[Delivery]>),
}

impl Link {
    pub(super) fn table(&self) -> &[Delivery] {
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
            senders,
            graph,
            first_sender,
            first_link,
            receivers,
            mean_snrs,
        }
    }

    /// A topology with one sender for each node, all of the first link model.
    pub(super) fn of_nodes(
        nodes: Arc<Nodes>,
        links: impl ExactSizeIterator<Item = NodeLink>,
    ) -> Self {
        let senders = (0..nodes.len()).map(|node| SenderSpec {
            owner: NodeIndex::new(node),
            link_model: 0,
        });
        let links = links.map(|(from, to, link)| (SenderIndex::new(from.index()), to, link));
        Self::new(nodes, senders.collect(), links)
    }

    /// The same nodes and senders with other links.
    pub(super) fn with_links(&self, links: Vec<(SenderIndex, NodeIndex, Link)>) -> Self {
        Self::new(self.nodes.clone(), self.senders.clone(), links.into_iter())
    }

    /// This topology on `nodes`, which must start with its own. The further ones have no links.
    pub(super) fn with_more_nodes(&self, nodes: Nodes) -> Self {
        let added = (self.nodes.len()..nodes.len()).map(|node| SenderSpec {
            owner: NodeIndex::new(node),
            link_model: 0,
        });
        let senders = self.senders.iter().copied().chain(added).collect();
        Self::new(Arc::new(nodes), senders, self.owned_links().into_iter())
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

    /// The links of all of a node's senders.
    pub(super) fn links_from_node(&self, node: NodeIndex) -> Range<usize> {
        let senders = self.sender_range(node);
        self.first_link[senders.start] as usize..self.first_link[senders.end] as usize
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
