//! The validated network: a mesh as it was read, resolved against the question that is put to it.

mod builder;
mod changes;
pub(crate) mod channels;
pub(crate) mod components;
mod contents;
mod copies;
mod cut;
mod cut_off;
pub(crate) mod draft;
mod gateways;
mod generate;
mod goodput;
mod graphs;
pub(crate) mod grid;
mod indices;
pub(crate) mod islands;
pub(crate) mod limits;
mod lines;
mod link_model;
mod link_senders;
pub(crate) mod merge;
mod mesh;
pub(crate) mod nodes;
mod notes;
mod objective;
pub(crate) mod origin;
mod planned;
pub(crate) mod question;
mod remaining;
mod resolve;
pub(crate) mod row;
mod sender_names;
pub(crate) mod sharing;
pub(crate) mod sites;
pub(crate) mod speed;
mod stand_ins;
pub(crate) mod suggest;
mod support;
mod topology;
mod traffic;
mod variants;

use std::collections::BTreeMap;
use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use petgraph::graph::DiGraph;
use rayon::prelude::*;

pub use builder::NetworkBuilder;
pub(crate) use changes::{Connection, Wiring};
pub(crate) use channels::Carrier;
pub use contents::{LinkQuality, NetworkLink};
pub(crate) use copies::{Copies, SenderCopy};
pub(crate) use cut::{Boundary, Crossing, MOST_CUT_BITS, Side, Terminal};
pub(crate) use cut_off::{Unserved, nodes_of};
pub(crate) use gateways::{Gateways, Way};
pub use generate::Generator;
pub use graphs::Transmitter;
pub(crate) use indices::{
    ByHub, ByNode, BySender, ByVertex, HubIndex, NodeIndex, NodeSet, SenderIndex, VertexIndex,
};
pub(crate) use lines::Line;
pub(crate) use link_model::LinkModel;
pub(crate) use mesh::{Cable, Doubts, Mesh};
pub(crate) use notes::Notes;
pub(crate) use objective::{Objective, Pool};
pub(crate) use question::Question;
pub use question::preset::Preset;
pub(crate) use remaining::{Remaining, Stranded, Stream};
pub(crate) use resolve::require_channels;
pub(crate) use sharing::Sharing;
pub use sharing::{Medium, SlotMember};
pub(crate) use support::{Feature, Task};
pub(crate) use topology::{Link, Topology};
pub use traffic::Traffic;
pub(crate) use traffic::{End, Pattern, Session, Source};

/// A directed wireless network and the traffic on it. Cycles are allowed.
///
/// Clones share their nodes and links, so other traffic on the same mesh is cheap.
#[derive(Clone)]
pub struct Network {
    /// Empty in the islands and stand-ins that a method derives, which take no other question.
    mesh: Arc<Mesh>,
    question: Arc<Question>,
    /// If sites are planned, which `mesh` then lacks, the network with all of them built.
    blueprint: Option<Arc<Network>>,
    // The rest is what the question makes of the mesh.
    topology: Arc<Topology>,
    /// Never empty. All have one unit.
    link_models: Arc<[LinkModel]>,
    pub(crate) sharing: Sharing,
    /// Never empty.
    pub(crate) sessions: Vec<Session>,
    /// How the sessions follow from the gateways and the links.
    pub(crate) pattern: Pattern,
    /// The weight of each node's download and upload, where that is not 1.
    weights: Arc<BTreeMap<NodeIndex, f64>>,
    /// The demands that the pattern leaves out.
    pub(crate) unserved: Arc<[Unserved]>,
    pub(crate) gateways: Gateways,
}

/// Shows what the network is, and not how it was asked for.
impl fmt::Debug for Network {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let positions = self
            .node_indices()
            .filter_map(|node| Some((node, self.mesh.position(node)?)));
        f.debug_struct("Network")
            .field("topology", &self.topology)
            .field("link_models", &self.link_models)
            .field("power", &self.power())
            .field("medium", &self.question.medium)
            .field("duty", &self.question.duty)
            .field("sharing", &self.sharing)
            .field("sessions", &self.sessions)
            .field("pattern", &self.pattern)
            .field("weights", &self.weights)
            .field("gateways", &self.gateways)
            .field("marked_gateways", &self.mesh.marked_gateways)
            .field("objective", &self.objective())
            .field("overhearing", &self.overhears())
            .field("positions", &Vec::from_iter(positions))
            .finish()
    }
}

impl Network {
    /// The number of nodes.
    pub fn node_count(&self) -> usize {
        self.node_index_count() - usize::from(self.topology.internet.is_some())
    }

    /// The number of directed radio links.
    pub fn link_count(&self) -> usize {
        self.link_index_count() - self.lines().count()
    }

    /// The number of nodes, with the internet.
    pub(crate) fn node_index_count(&self) -> usize {
        self.topology.graph.node_count()
    }

    /// The number of directed links, with those of lines.
    pub(crate) fn link_index_count(&self) -> usize {
        self.topology.graph.edge_count()
    }

    pub(crate) fn sender_count(&self) -> usize {
        self.topology.senders.len()
    }

    pub(crate) fn mesh(&self) -> &Mesh {
        &self.mesh
    }

    pub(crate) fn question(&self) -> &Question {
        &self.question
    }

    /// The links as edges between their senders' owners and their receivers.
    pub(crate) fn graph(&self) -> &DiGraph<(), Link> {
        &self.topology.graph
    }

    pub(crate) fn node_indices(&self) -> impl ExactSizeIterator<Item = NodeIndex> + Clone + use<> {
        (0..self.node_index_count()).map(NodeIndex::new)
    }

    /// All nodes but the internet.
    pub(crate) fn own_nodes(&self) -> impl ExactSizeIterator<Item = NodeIndex> + Clone + use<> {
        (0..self.node_count()).map(NodeIndex::new)
    }

    pub(crate) fn senders(&self) -> impl ExactSizeIterator<Item = SenderIndex> + Clone + use<> {
        (0..self.sender_count()).map(SenderIndex::new)
    }

    pub(crate) fn par_senders(&self) -> impl IndexedParallelIterator<Item = SenderIndex> + use<> {
        (0..self.sender_count())
            .into_par_iter()
            .map(SenderIndex::new)
    }

    /// The same value for every node.
    pub(crate) fn by_node<T: Clone>(&self, value: T) -> ByNode<T> {
        vec![value; self.node_index_count()].into()
    }

    /// The same value for every sender.
    pub(crate) fn by_sender<T: Clone>(&self, value: T) -> BySender<T> {
        vec![value; self.sender_count()].into()
    }

    /// The same value for every hub.
    pub(crate) fn by_hub<T: Clone>(&self, value: T) -> ByHub<T> {
        vec![value; self.node_index_count()].into()
    }

    pub(crate) fn id(&self, node: NodeIndex) -> &str {
        self.topology.nodes.id(node)
    }

    pub(crate) fn ids(&self, nodes: &[NodeIndex]) -> Vec<String> {
        nodes.iter().map(|&node| self.id(node).to_owned()).collect()
    }

    /// What people call a node, if its file says.
    pub(crate) fn name(&self, node: NodeIndex) -> Option<&str> {
        self.topology.nodes.name(node)
    }

    /// The node that an id or a name stands for, as in a flag.
    pub(crate) fn node_called(&self, name: &str) -> Option<NodeIndex> {
        self.topology.nodes.find(name)
    }

    /// The node with exactly this id. Its other names do not count.
    pub(crate) fn node_with_id(&self, id: &str) -> Option<NodeIndex> {
        self.topology.nodes.with_id(id)
    }

    /// The node whose data a sender sends.
    #[inline]
    pub(crate) fn owner(&self, sender: SenderIndex) -> NodeIndex {
        self.topology.senders[sender].owner
    }

    /// A node's senders, rising. There is at least one.
    #[inline]
    pub(crate) fn senders_of(
        &self,
        node: NodeIndex,
    ) -> impl ExactSizeIterator<Item = SenderIndex> + Clone + use<> {
        self.topology.senders_of(node)
    }

    /// A node's senders but its lines.
    pub(crate) fn radios_of(&self, node: NodeIndex) -> impl Iterator<Item = SenderIndex> + Clone {
        self.senders_of(node)
            .take_while(|&sender| !self.is_line(sender))
    }

    /// The senders with a link to a node.
    pub(crate) fn senders_into(&self, node: NodeIndex) -> impl Iterator<Item = SenderIndex> {
        self.topology.senders_into(node)
    }

    /// The indices of a sender's links.
    #[inline]
    pub(crate) fn links_from(&self, sender: SenderIndex) -> Range<usize> {
        self.topology.links_from(sender)
    }

    pub(crate) fn link(&self, index: usize) -> &Link {
        &self.topology.graph.raw_edges()[index].weight
    }

    /// Each link with its sender and receiver, in order.
    pub(crate) fn sender_links(&self) -> impl Iterator<Item = (SenderIndex, NodeIndex, &Link)> {
        self.topology.links()
    }

    /// The same without the lines.
    pub(crate) fn radio_links(&self) -> impl Iterator<Item = (SenderIndex, NodeIndex, &Link)> {
        self.sender_links()
            .filter(|&(from, ..)| !self.is_line(from))
    }

    /// The position, among a sender's links, of the one to this node.
    pub(crate) fn link_to(&self, sender: SenderIndex, to: NodeIndex) -> Option<usize> {
        self.neighbours(sender).binary_search(&to).ok()
    }

    pub(crate) fn link_between(&self, sender: SenderIndex, to: NodeIndex) -> Option<&Link> {
        Some(self.link(self.links_from(sender).start + self.link_to(sender, to)?))
    }

    /// The nodes that can hear a sender, one for each of its links, in rising order.
    #[inline]
    pub(crate) fn neighbours(&self, sender: SenderIndex) -> &[NodeIndex] {
        &self.topology.receivers[self.links_from(sender)]
    }

    /// The receivers of all of a node's radios. One that hears several of them is repeated.
    pub(crate) fn heard_by(&self, node: NodeIndex) -> impl Iterator<Item = NodeIndex> {
        self.radios_of(node)
            .flat_map(|sender| self.neighbours(sender))
            .copied()
    }
}
