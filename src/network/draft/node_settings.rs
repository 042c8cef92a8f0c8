//! What a draft says about single nodes: name, power, channel, duty, demand, uplink, position and marks.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Debug;

use fixedbitset::FixedBitSet;

use crate::channel::Decibels;
use crate::error::InputError;
use crate::network::Notes;
use crate::network::channels::channel_label;
use crate::network::limits::SOURCE_WEIGHTS;
use crate::network::speed::{Speed, Uplink};
use crate::network::suggest::{SUGGESTIONS, choose_from, listed, nearest, quoted};
use crate::network::{ByNode, Network, NodeIndex};

#[derive(Debug, Clone, Copy)]
pub(crate) enum NodeSetting<'a> {
    /// What people call it. A blank one is none.
    Name(&'a str),
    Power(Decibels),
    Channel(&'a str),
    Duty(f64),
    /// The weight of its download and upload.
    Demand(f64),
    Gateway,
    /// Whether it is a site that is not built.
    Planned(bool),
    /// Its line to the internet, which marks it as a gateway.
    Uplink(Uplink<Speed>),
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
    pub demands: BTreeMap<NodeIndex, f64>,
    pub uplinks: BTreeMap<NodeIndex, Uplink<Speed>>,
    pub gateways: BTreeSet<NodeIndex>,
    pub planned: BTreeMap<NodeIndex, bool>,
    /// By node, up to the last node that has one.
    pub positions: Vec<Option<[f64; 2]>>,
    /// The nodes that were named on their own, and not only as the end of a link.
    pub declared: FixedBitSet,
    /// Set once settings replace earlier ones, to the number of names given by then.
    revised_from: Option<usize>,
}

impl NodeSetting<'_> {
    pub fn demand(weight: f64) -> Result<Self, InputError> {
        if weight == 0.0 || SOURCE_WEIGHTS.contains(&weight) {
            // Adding 0 turns -0 into 0.
            return Ok(Self::Demand(weight + 0.0));
        }
        let (least, most) = SOURCE_WEIGHTS.into_inner();
        Err(InputError::new(
            format!("the demand {weight} is no weight"),
            format!("give the number of households, from {least:e} to {most:e}, or 0 for a relay"),
        ))
    }

    /// A node's line from the speeds that it gives. The way up is as fast as the way down by default.
    pub fn uplink(down: Option<Speed>, up: Option<Speed>) -> Result<Option<Self>, InputError> {
        match (down, up) {
            (None, Some(_)) => Err(InputError::new(
                "the node has an `uplink_up` but no `uplink`",
                "give the speed from the internet as `uplink`",
            )),
            _ => Ok(down.map(|down| {
                Self::Uplink(Uplink {
                    down,
                    up: up.unwrap_or(down),
                })
            })),
        }
    }
}

impl NodeSettings {
    /// Positions from two files would not share their origin, so new ones replace all others.
    pub fn start_revising(&mut self, has_positions: bool) {
        self.revised_from = Some(self.names.len());
        self.positions.retain(|_| !has_positions);
    }

    /// A node's first name here is the one that results show.
    pub fn names_by_rank(&self) -> impl Iterator<Item = &(NodeIndex, String)> {
        let (earlier, revised) = self.names.split_at(self.revised_from.unwrap_or(0));
        revised.iter().chain(earlier)
    }

    pub fn set(
        &mut self,
        node: NodeIndex,
        name: &str,
        setting: NodeSetting<'_>,
    ) -> Result<(), InputError> {
        let id = Some(name).filter(|_| self.revised_from.is_none());
        let named = || quoted(name);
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
            NodeSetting::Demand(weight) => {
                agree(id, "demands", self.demands.insert(node, weight), weight, "")
            }
            NodeSetting::Uplink(uplink) => {
                self.gateways.insert(node);
                let speeds = |uplink: Uplink<Speed>| [uplink.down.value, uplink.up.value];
                let earlier = self.uplinks.insert(node, uplink).map(speeds);
                agree(id, "uplinks", earlier, speeds(uplink), "")
            }
            NodeSetting::Planned(is_planned) => {
                let earlier = self.planned.insert(node, is_planned);
                agree(id, "values of `planned`", earlier, is_planned, "")
            }
            NodeSetting::Gateway => {
                self.gateways.insert(node);
                Ok(())
            }
            NodeSetting::Duty(duty) if (0.0..=1.0).contains(&duty) => {
                agree(id, "duties", self.duties.insert(node, duty), duty, "")
            }
            NodeSetting::Duty(duty) => Err(InputError::new(
                format!("the duty {duty} of node {} is not a share of time", named()),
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
                format!("the position of node {} is not two finite numbers", named()),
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
        moved(&mut self.demands, numbers);
        moved(&mut self.uplinks, numbers);
        moved(&mut self.planned, numbers);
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
        remarks: &mut Notes,
    ) -> Result<(), InputError> {
        if self.powers.is_empty() && self.channels.is_empty() && self.duties.is_empty() {
            return Ok(());
        }
        let (is_used, id) = (used_nodes(network, is_in_a_row), |node| network.id(node));
        let stray = |node, what, fix| {
            let cause = format!("the node {} has {what} but is in no link", quoted(id(node)));
            Err(InputError::new(cause, fix))
        };
        let used = network.own_nodes().filter(|&node| is_used[node]);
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
    is_used.resize(network.node_index_count(), false);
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

/// Without an `id` the value may replace the earlier one.
fn agree<T: PartialEq + Debug>(
    id: Option<&str>,
    what: &str,
    earlier: Option<T>,
    value: T,
    unit: &str,
) -> Result<(), InputError> {
    match id.zip(earlier) {
        Some((id, earlier)) if earlier != value => Err(InputError::new(
            format!(
                "node {} has two {what}, {earlier:?} and {value:?}{unit}",
                quoted(id)
            ),
            "keep one of them",
        )),
        _ => Ok(()),
    }
}
