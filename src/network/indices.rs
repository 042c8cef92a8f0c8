//! An index type for each kind of thing, and vectors that only that type can index.
//!
//! A link is counted among those of its sender, and needs no type.

use std::ops::Index;

use fixedbitset::FixedBitSet;
use typed_index_collections::TiVec;

macro_rules! index_type {
    ($(#[$doc:meta])* $name:ident, $vector:ident) => {
        $(#[$doc])*
        #[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub(crate) struct $name(u32);

        pub(crate) type $vector<T> = TiVec<$name, T>;

        impl $name {
            #[inline]
            pub const fn new(index: usize) -> Self {
                Self(index as u32)
            }

            #[inline]
            pub const fn index(self) -> usize {
                self.0 as usize
            }
        }

        impl From<usize> for $name {
            #[inline]
            fn from(index: usize) -> Self {
                Self::new(index)
            }
        }

        impl From<$name> for usize {
            #[inline]
            fn from(index: $name) -> Self {
                index.index()
            }
        }
    };
}

index_type!(
    /// A place that holds data, and that links lead to.
    #[derive(serde::Serialize, serde::Deserialize)]
    NodeIndex, ByNode
);
index_type!(
    /// What spends airtime: a radio or one direction of a line, with its owner, its links and its link model.
    SenderIndex, BySender
);
index_type!(
    /// A wired group, or a node in none. Flows balance over it, and it has one price. It has the
    /// number of its first node, so a `ByHub` is as long as a `ByNode`.
    HubIndex, ByHub
);
index_type!(
    /// A sender's place in the conflict graph of some chosen senders.
    VertexIndex, ByVertex
);

impl HubIndex {
    pub fn starting_at(node: NodeIndex) -> Self {
        Self(node.0)
    }

    pub fn first_node(self) -> NodeIndex {
        NodeIndex(self.0)
    }
}

impl From<NodeIndex> for petgraph::graph::NodeIndex {
    fn from(node: NodeIndex) -> Self {
        node.0.into()
    }
}

impl From<petgraph::graph::NodeIndex> for NodeIndex {
    fn from(node: petgraph::graph::NodeIndex) -> Self {
        Self::new(node.index())
    }
}

/// Some of a network's nodes. Indexing it says whether a node is among them.
#[derive(Debug, Clone, Default, PartialEq, Eq, Hash)]
pub(crate) struct NodeSet(pub(super) FixedBitSet);

impl NodeSet {
    pub fn len(&self) -> usize {
        self.0.count_ones(..)
    }

    /// The members, rising.
    pub fn iter(&self) -> impl Iterator<Item = NodeIndex> {
        self.0.ones().map(NodeIndex::new)
    }

    /// The network's other nodes, rising.
    pub fn others(&self) -> impl Iterator<Item = NodeIndex> {
        self.0.zeroes().map(NodeIndex::new)
    }

    /// Returns whether the node was new.
    pub fn insert(&mut self, node: NodeIndex) -> bool {
        !self.0.put(node.index())
    }

    pub fn toggle(&mut self, node: NodeIndex) {
        self.0.toggle(node.index());
    }

    pub fn complement(mut self) -> Self {
        self.0.toggle_range(..);
        self
    }
}

impl Index<NodeIndex> for NodeSet {
    type Output = bool;

    #[inline]
    fn index(&self, node: NodeIndex) -> &bool {
        &self.0[node.index()]
    }
}
