//! What text and reports call a node: its name where the file has one, and otherwise its id.
//!
//! Each label is the user's own text, and must still be made safe to show.

use std::borrow::Cow;

use super::text::{plain, short, some};
use crate::network::{Network, NodeIndex, SenderIndex};

impl Network {
    /// A name stands alone only if a flag would find this node by it.
    pub(crate) fn label(&self, node: NodeIndex) -> Cow<'_, str> {
        match self.name(node) {
            Some(name) if self.node_called(name) == Some(node) => name.into(),
            Some(_) => self.full_label(node, str::to_owned).into(),
            None => self.id(node).into(),
        }
    }

    /// The name with the id, each as `show` writes it, for where a node has a row of its own.
    pub(crate) fn full_label(&self, node: NodeIndex, show: fn(&str) -> String) -> String {
        let id = show(self.id(node));
        match self.name(node) {
            Some(name) => format!("{} ({id})", show(name)),
            None => id,
        }
    }

    pub(crate) fn sender_label(&self, sender: SenderIndex) -> Cow<'_, str> {
        let (owner, id) = (self.owner(sender), self.sender_id(sender));
        match &id[self.id(owner).len()..] {
            "" => self.label(owner),
            number => format!("{}{number}", self.label(owner)).into(),
        }
    }

    /// The label of the node that a result calls `id`.
    pub(crate) fn label_of<'a>(&'a self, id: &'a str) -> Cow<'a, str> {
        self.node_with_id(id)
            .map_or(id.into(), |node| self.label(node))
    }

    /// The name and id of the node that a result calls `id`, safe for a terminal.
    pub(crate) fn full_label_of(&self, id: &str) -> String {
        self.node_with_id(id)
            .map_or_else(|| plain(id), |node| self.full_label(node, plain))
    }
}

/// The label of the node with this id, shortened and safe for a terminal.
pub(crate) fn short_node(network: &Network, id: &str) -> String {
    short(&network.label_of(id))
}

/// The first few of the nodes with these ids, and the number of the others.
pub(crate) fn some_nodes(network: &Network, ids: &[String], most: usize) -> String {
    some(ids.iter().map(|id| network.label_of(id)), most)
}
