//! What senders share: channels, limits on their airtime, and cables.

mod conflicts;

use std::collections::BTreeMap;
use std::fmt;

use serde::{Deserialize, Serialize};

use super::Network;
use crate::error::Error;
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

#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Sharing {
    /// `None` if the user named no medium, which means `Separate`.
    pub medium: Option<Medium>,
    /// Nodes that are not listed share a default channel.
    pub channels: BTreeMap<usize, String>,
    /// Further pairs of different senders that take turns, under any medium.
    pub conflicts: Vec<[usize; 2]>,
    /// The duty, from 0 to 1, of nodes without one of their own. `None` means 1.
    pub duty: Option<f64>,
    pub node_duties: BTreeMap<usize, f64>,
    /// Disjoint groups of two or more nodes that pass data among themselves freely.
    pub wired: Vec<Vec<usize>>,
}

impl Network {
    /// Which senders on one channel take turns.
    pub fn medium(&self) -> Medium {
        self.sharing.medium.unwrap_or_default()
    }

    /// The largest share of its time that a node may send.
    pub(crate) fn duty(&self, node: usize) -> f64 {
        let own = self.sharing.node_duties.get(&node).copied();
        own.or(self.sharing.duty).unwrap_or(1.0)
    }

    /// By node, the first node of its wired group, or else itself.
    pub(crate) fn hubs(&self) -> Vec<usize> {
        let mut hubs: Vec<usize> = (0..self.node_count()).collect();
        for group in &self.sharing.wired {
            group.iter().for_each(|&node| hubs[node] = group[0]);
        }
        hubs
    }

    /// The first feature in use that the paper's model lacks.
    pub(crate) fn beyond_the_paper(&self) -> Option<&'static str> {
        let Sharing {
            conflicts,
            duty,
            node_duties,
            wired,
            ..
        } = &self.sharing;
        let is_limited = duty
            .iter()
            .chain(node_duties.values())
            .any(|&duty| duty < 1.0);
        let features = [
            (self.medium() != Medium::Separate, "a shared medium"),
            (!conflicts.is_empty(), "listed conflicts"),
            (is_limited, "duty limits"),
            (self.sessions.len() > 1, "several sessions"),
            (!wired.is_empty(), "wired groups"),
            (self.is_fair(), "fair rates"),
            (!self.overhears(), "routing without overhearing"),
        ];
        features
            .into_iter()
            .find_map(|(used, name)| used.then_some(name))
    }

    /// Refuses, by name, a network that `what` cannot handle as it knows only the paper's model.
    pub(crate) fn require_papers_model(&self, what: &str) -> Result<(), Error> {
        self.beyond_the_paper().map_or(Ok(()), |feature| {
            Err(Error::Unsupported(format!(
                "{what} does not combine with {feature}: it needs one session at one rate, overhearing, no cables, and a whole channel for each sender"
            )))
        })
    }
}
