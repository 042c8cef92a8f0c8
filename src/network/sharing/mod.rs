//! What senders share: channels, limits on their airtime, and cables.

mod conflicts;

use std::collections::BTreeMap;
use std::fmt;

use serde::{Deserialize, Serialize};

use super::{ByNode, HubIndex, Network, NodeIndex, SenderIndex};
pub(crate) use conflicts::Conflicts;

/// Which senders on one channel must take turns.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Medium {
    /// None: each has a channel of its own, as in the paper.
    #[default]
    Separate,
    /// All of them.
    Single,
    /// Two senders if one has a link to the other, or both have a link to the same node.
    Reuse,
}

impl fmt::Display for Medium {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Separate => "separate",
            Self::Single => "single",
            Self::Reuse => "reuse",
        })
    }
}

#[derive(Debug, Clone, Default)]
pub(crate) struct Sharing {
    /// The channel that a node sends on over its links without one. Others share a default channel.
    pub channels: BTreeMap<NodeIndex, String>,
    /// Further pairs of different nodes whose radios take turns, under any medium.
    pub conflicts: Vec<[NodeIndex; 2]>,
    /// The nodes whose radios each have a duty of their own, from 0 to 1.
    pub duties: BTreeMap<NodeIndex, f64>,
    /// Disjoint groups of two or more nodes that pass data among themselves freely, each rising.
    pub wired: Vec<Vec<NodeIndex>>,
}

impl Network {
    /// Which senders on one channel take turns.
    pub fn medium(&self) -> Medium {
        self.question.medium.unwrap_or_default()
    }

    /// The largest share of its time that a sender may send.
    pub(crate) fn duty(&self, sender: SenderIndex) -> f64 {
        if self.is_line(sender) {
            return 1.0;
        }
        let own = self.sharing.duties.get(&self.owner(sender)).copied();
        own.or(self.question.duty).unwrap_or(1.0)
    }

    pub(crate) fn duty_groups(&self) -> Vec<Vec<SenderIndex>> {
        self.senders()
            .filter(|&s| self.duty(s) < 1.0)
            .map(|s| vec![s])
            .collect()
    }

    /// The wired groups of two or more of the user's nodes, without the internet.
    pub(crate) fn wired_groups(&self) -> impl Iterator<Item = &[NodeIndex]> {
        let groups = self
            .sharing
            .wired
            .iter()
            .map(|group| &group[..group.partition_point(|&node| !self.is_internet(node))]);
        groups.filter(|group| group.len() > 1)
    }

    /// The hub that each node is in.
    pub(crate) fn hubs(&self) -> ByNode<HubIndex> {
        let mut hubs: ByNode<HubIndex> = self.node_indices().map(HubIndex::starting_at).collect();
        for group in &self.sharing.wired {
            group
                .iter()
                .for_each(|&node| hubs[node] = HubIndex::starting_at(group[0]));
        }
        hubs
    }
}
