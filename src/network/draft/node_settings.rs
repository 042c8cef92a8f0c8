//! What a draft says about single nodes: name, power, channel, duty, position and gateway mark.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Debug;

use fixedbitset::FixedBitSet;

use crate::channel::Decibels;
use crate::error::InputError;
use crate::network::sharing::channel_label;
use crate::network::suggest::{SUGGESTIONS, choose_from, listed, nearest, quoted};
use crate::network::{ByNode, Network, NodeIndex};

#[derive(Debug, Clone, Copy)]
pub(crate) enum NodeSetting<'a> {
    /// What people call it. A blank one is none.
    Name(&'a str),
    Power(Decibels),
    Channel(&'a str),
    Duty(f64),
    Gateway,
    /// East and north, in one unit of length.
    Position([f64; 2]),
}

#[derive(Debug, Clone, Default)]
pub(super) struct NodeSettings {
    /// They are given to the nodes last, as links must not find their ends by them.
    pub names: Vec<(NodeIndex, String)>,
    pub powers: BTreeMap<NodeIndex, f64>,
    pub channels: BTreeMap<NodeIndex, String>,
    pub duties: BTreeMap<NodeIndex, f64>,
    pub gateways: BTreeSet<NodeIndex>,
    /// By node, up to the last node that has one.
    pub positions: Vec<Option<[f64; 2]>>,
    /// The nodes that were named on their own, and not only as the end of a link.
    pub declared: FixedBitSet,
}

impl NodeSettings {
    pub fn set(
        &mut self,
        node: NodeIndex,
        id: &str,
        setting: NodeSetting<'_>,
    ) -> Result<(), InputError> {
        match setting {
            NodeSetting::Name(name) => {
                let name = Some(name.trim()).filter(|name| !name.is_empty());
                self.names.extend(name.map(|name| (node, name.to_owned())));
                Ok(())
            }
            NodeSetting::Power(power) => {
                let earlier = self.powers.insert(node, power.checked()?.0);
                agree(id, "powers", earlier, power.0, " dB")
            }
            NodeSetting::Channel(label) => {
                let label = channel_label(label)?;
                agree(
                    id,
                    "channels",
                    self.channels.insert(node, label.clone()),
                    label,
                    "",
                )
            }
            NodeSetting::Gateway => {
                self.gateways.insert(node);
                Ok(())
            }
            NodeSetting::Duty(duty) if (0.0..=1.0).contains(&duty) => {
                agree(id, "duties", self.duties.insert(node, duty), duty, "")
            }
            NodeSetting::Duty(duty) => Err(InputError::new(
                format!(
                    "the duty {duty} of node {} is not a share of time",
                    quoted(id)
                ),
                "give a fraction from 0 to 1, such as 0.01 for 1%",
            )),
            NodeSetting::Position(position) if position.iter().all(|axis| axis.is_finite()) => {
                if self.positions.len() <= node.index() {
                    self.positions.resize(node.index() + 1, None);
                }
                agree(
                    id,
                    "positions",
                    self.positions[node.index()].replace(position),
                    position,
                    "",
                )
            }
            NodeSetting::Position(_) => Err(InputError::new(
                format!(
                    "the position of node {} is not two finite numbers",
                    quoted(id)
                ),
                "give both `x` and `y`, or neither",
            )),
        }
    }

    /// Follows a new numbering of the nodes, which gives each old number its new one.
    pub fn renumber(&mut self, numbers: &ByNode<NodeIndex>) {
        fn moved<T>(values: &mut BTreeMap<NodeIndex, T>, numbers: &ByNode<NodeIndex>) {
            *values = (std::mem::take(values).into_iter())
                .map(|(node, value)| (numbers[node], value))
                .collect();
        }
        for (node, _) in &mut self.names {
            *node = numbers[*node];
        }
        moved(&mut self.powers, numbers);
        moved(&mut self.channels, numbers);
        moved(&mut self.duties, numbers);
        self.gateways = self.gateways.iter().map(|&node| numbers[node]).collect();
        self.declared = self
            .declared
            .ones()
            .map(|node| numbers[NodeIndex::new(node)].index())
            .collect();
        debug_assert!(self.positions.is_empty(), "positions are set last");
    }

    /// A setting for a node that nothing uses may be meant for another, and would be lost unseen.
    pub fn check_unused(
        &self,
        network: &Network,
        is_in_a_row: ByNode<bool>,
        remarks: &mut Vec<String>,
    ) -> Result<(), InputError> {
        if self.powers.is_empty() && self.channels.is_empty() && self.duties.is_empty() {
            return Ok(());
        }
        let (is_used, id) = (used_nodes(network, is_in_a_row), |node| network.id(node));
        let stray = |node, what, fix| {
            let cause = format!("the node {} has {what} but is in no link", quoted(id(node)));
            Err(InputError::new(cause, fix))
        };
        let used = network.node_indices().filter(|&node| is_used[node]);
        let unpowered = used.clone().filter(|node| !self.powers.contains_key(node));
        if let Some(&node) = self.powers.keys().find(|&&node| !is_used[node])
            && unpowered.clone().next().is_some()
        {
            return stray(node, "a power", choose_from(id(node), unpowered.map(id)));
        }
        let undeclared = used
            .filter(|&node| !self.declared.contains(node.index()))
            .map(id);
        let channels: Vec<_> = self.channels.keys().copied().collect();
        let duties = self.duties.keys().copied().collect();
        for (what, mut unused) in [("a channel", channels), ("a duty", duties)] {
            unused.retain(|&node| !is_used[node]);
            for &node in unused.iter().take(SUGGESTIONS) {
                if let Some(meant) = nearest(id(node), undeclared.clone()) {
                    let fix = format!("did you mean {}? If not, list that node too", quoted(meant));
                    return stray(node, what, fix);
                }
            }
            if !unused.is_empty() {
                let ids = listed(unused.into_iter().map(id));
                remarks.push(format!("these nodes have {what} but are in no link: {ids}"));
            }
        }
        Ok(())
    }
}

/// Whether each node is in a row of links, a session or a wired group, or is a gateway.
fn used_nodes(network: &Network, mut is_used: ByNode<bool>) -> ByNode<bool> {
    is_used.resize(network.node_count(), false);
    let sources = network.sessions.iter().flat_map(|session| &session.sources);
    let sinks = network.sessions.iter().flat_map(|session| &session.sinks);
    let others = sinks
        .chain(network.sharing.wired.iter().flatten())
        .chain(&network.gateways.joined);
    for &node in sources.map(|source| &source.node).chain(others) {
        is_used[node] = true;
    }
    is_used
}

fn agree<T: PartialEq + Debug>(
    id: &str,
    what: &str,
    earlier: Option<T>,
    value: T,
    unit: &str,
) -> Result<(), InputError> {
    match earlier {
        Some(earlier) if earlier != value => Err(InputError::new(
            format!(
                "node {} has two {what}, {earlier:?} and {value:?}{unit}",
                quoted(id)
            ),
            "keep one of them",
        )),
        _ => Ok(()),
    }
}
