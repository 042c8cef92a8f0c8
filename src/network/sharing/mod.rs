//! What senders share: channels, limits on their airtime, and cables.

mod conflicts;

use std::collections::BTreeMap;
use std::fmt;

use serde::{Deserialize, Serialize};

use super::limits::MAX_ID_BYTES;
use super::suggest::quoted;
use super::{ByNode, HubIndex, Network, NodeIndex, SenderIndex};
use crate::error::InputError;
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
    /// Senders that are not listed share a default channel.
    pub channels: BTreeMap<SenderIndex, String>,
    /// Further pairs of different senders that take turns, under any medium.
    pub conflicts: Vec<[SenderIndex; 2]>,
    /// The senders with a duty of their own, from 0 to 1.
    pub duties: BTreeMap<SenderIndex, f64>,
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
        let own = self.sharing.duties.get(&sender).copied();
        own.or(self.question.duty).unwrap_or(1.0)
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

/// One spelling for a channel that is a number, so that 6, 6.0 and "06" do not pass for three.
pub(super) fn channel_label(label: &str) -> Result<String, InputError> {
    let label = label.trim();
    if label.is_empty() || label.len() > MAX_ID_BYTES || label.contains(char::is_control) {
        return Err(InputError::new(
            format!("the channel {} is not a label", quoted(label)),
            "give a number or a short name, or leave `channel` out",
        ));
    }
    let number = label
        .parse::<f64>()
        .ok()
        .filter(|number| number.abs() < 1e15);
    Ok(number.map_or_else(|| label.to_owned(), |number| number.to_string()))
}
