//! What a draft says about single nodes: power, channel, duty, position and gateway mark.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Debug;

use fixedbitset::FixedBitSet;

use crate::channel::Decibels;
use crate::error::InputError;
use crate::network::limits::MAX_ID_BYTES;
use crate::network::nodes::Nodes;
use crate::network::suggest::{SUGGESTIONS, choose_from, listed, nearest, quoted};

#[derive(Debug, Clone, Copy)]
pub(crate) enum NodeSetting<'a> {
    Power(Decibels),
    Channel(&'a str),
    Duty(f64),
    Gateway,
    /// East and north, in one unit of length.
    Position([f64; 2]),
}

#[derive(Debug, Clone, Default)]
pub(super) struct NodeSettings {
    pub powers: BTreeMap<usize, f64>,
    pub channels: BTreeMap<usize, String>,
    pub duties: BTreeMap<usize, f64>,
    pub gateways: BTreeSet<usize>,
    /// By node, up to the last node that has one.
    pub positions: Vec<Option<[f64; 2]>>,
    /// The nodes that were named on their own, and not only as the end of a link.
    pub declared: FixedBitSet,
}

impl NodeSettings {
    pub fn set(
        &mut self,
        node: usize,
        id: &str,
        setting: NodeSetting<'_>,
    ) -> Result<(), InputError> {
        match setting {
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
                if self.positions.len() <= node {
                    self.positions.resize(node + 1, None);
                }
                agree(
                    id,
                    "positions",
                    self.positions[node].replace(position),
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
    pub fn renumber(&mut self, numbers: &[u32]) {
        fn moved<T>(values: &mut BTreeMap<usize, T>, numbers: &[u32]) {
            *values = (std::mem::take(values).into_iter())
                .map(|(node, value)| (numbers[node] as usize, value))
                .collect();
        }
        moved(&mut self.powers, numbers);
        moved(&mut self.channels, numbers);
        moved(&mut self.duties, numbers);
        self.gateways = self
            .gateways
            .iter()
            .map(|&node| numbers[node] as usize)
            .collect();
        self.declared = self
            .declared
            .ones()
            .map(|node| numbers[node] as usize)
            .collect();
        debug_assert!(self.positions.is_empty(), "positions are set last");
    }

    pub fn affect_the_rate(&self) -> bool {
        !(self.powers.is_empty() && self.channels.is_empty() && self.duties.is_empty())
    }

    /// A setting for a node that nothing uses may be meant for another, and would be lost unseen.
    pub fn check_unused(
        &self,
        nodes: &Nodes,
        is_used: &[bool],
        remarks: &mut Vec<String>,
    ) -> Result<(), InputError> {
        let id = |node: usize| nodes.id(node as u32);
        let stray = |node, what, fix| {
            let cause = format!("the node {} has {what} but is in no link", quoted(id(node)));
            Err(InputError::new(cause, fix))
        };
        let used = (0..nodes.len()).filter(|&node| is_used[node]);
        let unpowered = used.clone().filter(|node| !self.powers.contains_key(node));
        if let Some(&node) = self.powers.keys().find(|&&node| !is_used[node])
            && unpowered.clone().next().is_some()
        {
            return stray(node, "a power", choose_from(id(node), unpowered.map(id)));
        }
        let undeclared = used.filter(|&node| !self.declared.contains(node)).map(id);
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

/// One spelling for a channel that is a number, so that 6, 6.0 and "06" do not pass for three.
fn channel_label(label: &str) -> Result<String, InputError> {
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
