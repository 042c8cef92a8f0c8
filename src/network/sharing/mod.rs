//! What senders share: channels, limits on their airtime, and cables.

mod allowed;
mod cliques;
mod conflicts;
mod duties;

use std::collections::BTreeMap;
use std::fmt;
use std::sync::Arc;

use itertools::Itertools;
use petgraph::unionfind::UnionFind;
use serde::{Deserialize, Serialize};

use super::{ByNode, BySender, HubIndex, Network, NodeIndex, SenderIndex};
pub use allowed::SlotMember;
pub(crate) use allowed::{AllowedSlots, Member, Period};
pub(crate) use conflicts::Conflicts;
pub(crate) use duties::Duty;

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
    /// Two links if they share a node, or the sender of one has a link to the receiver of the other.
    /// It needs routing without overhearing.
    Protocol,
}

impl fmt::Display for Medium {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Separate => "separate",
            Self::Single => "single",
            Self::Reuse => "reuse",
            Self::Protocol => "protocol",
        })
    }
}

#[derive(Debug, Clone, Default)]
pub(crate) struct Sharing {
    /// The channel that a node sends on over its links without one. Others share a default channel.
    pub channels: BTreeMap<NodeIndex, String>,
    /// Further pairs of different nodes whose radios take turns, under any medium.
    pub conflicts: Vec<[NodeIndex; 2]>,
    /// Further pairs of different links that take turns, each as its sender and its receiver.
    pub link_conflicts: Vec<[[NodeIndex; 2]; 2]>,
    /// If there are these, only they and their subsets may send at once.
    pub allowed_slots: Option<Arc<[Vec<Member>]>>,
    /// The nodes whose radios each have a duty of their own, from 0 to 1.
    pub duties: BTreeMap<NodeIndex, f64>,
    /// Disjoint groups of two or more nodes that pass data among themselves freely, each rising.
    pub wired: Vec<Vec<NodeIndex>>,
    /// In a network of copied senders, these take the place of the medium and of all above but `wired`.
    pub by_sender: Option<Arc<SenderRules>>,
}

/// Who takes turns with whom, and for how long each may send.
#[derive(Debug)]
pub(crate) struct SenderRules {
    pub conflicts: Conflicts,
    pub duties: BySender<Option<Duty>>,
}

impl Network {
    /// Which senders on one channel take turns.
    pub fn medium(&self) -> Medium {
        self.question.medium.unwrap_or_default()
    }

    /// Whether a sender is a radio or a dish, and has a link.
    pub(crate) fn is_on_air(&self, sender: SenderIndex) -> bool {
        !self.is_line(sender) && !self.neighbours(sender).is_empty()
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
        self.hubs_of(&self.sharing.wired)
    }

    /// The same for these wired groups.
    pub(super) fn hubs_of(&self, wired: &[Vec<NodeIndex>]) -> ByNode<HubIndex> {
        let mut hubs: ByNode<HubIndex> = self.node_indices().map(HubIndex::starting_at).collect();
        for group in wired {
            group
                .iter()
                .for_each(|&node| hubs[node] = HubIndex::starting_at(group[0]));
        }
        hubs
    }
}

/// The groups of two or more that these wires join among `node_count` nodes. All are rising.
pub(crate) fn wired_groups(
    wires: impl Iterator<Item = Vec<NodeIndex>>,
    node_count: usize,
) -> Vec<Vec<NodeIndex>> {
    let (mut parts, mut members) = (UnionFind::new(node_count), Vec::new());
    for wire in wires {
        for (one, other) in wire.iter().tuple_windows() {
            parts.union(one.index(), other.index());
        }
        members.extend(wire);
    }
    let members = members.into_iter().sorted_unstable().dedup();
    let groups = members.into_group_map_by(|node| parts.find_mut(node.index()));
    let groups = groups.into_values().filter(|group| group.len() > 1);
    groups.sorted_by_key(|group| group[0]).collect()
}
