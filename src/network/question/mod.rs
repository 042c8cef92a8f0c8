//! What is asked of a mesh: the traffic, the objective, what senders share, and the links' settings.
//!
//! An instance's keys, the flags, the builders and Python's keywords all fill in a [`Question`].
//! [`Question::under`] lays one over another, and `resolve` turns a mesh and a question into a network.
//! Nodes are named here as the user named them, and nothing has been checked yet.

mod ends;
mod links;
pub(crate) mod preset;
mod setters;

pub(crate) use ends::Ends;
pub(crate) use links::{ChannelSettings, Floor, LinkSettings};
pub(crate) use setters::{owned, question_setters};

use preset::Preset;

use super::speed::Uplink;
use super::suggest::counted;
use super::{Medium, Mesh, Objective, SlotMember};
use crate::error::InputError;
use crate::network::Notes;

/// `None`, false and an empty list leave a setting to the question beneath, or else to its default.
#[derive(Debug, Clone, Default)]
pub(crate) struct Question {
    pub ends: Ends,
    pub gateways: Option<Vec<String>>,
    /// Whether the nodes that the mesh marks are gateways too.
    pub marked_gateways: bool,
    /// The line of each gateway that has none of its own.
    pub uplink: Option<Uplink>,
    /// The line that each node with a tunnel has in place of its tunnels.
    pub tunnel: Option<Uplink>,
    pub objective: Option<Objective>,
    pub overhearing: Option<bool>,
    pub medium: Option<Medium>,
    /// The duty of senders without one of their own.
    pub duty: Option<f64>,
    pub conflicts: Option<Vec<[String; 2]>>,
    /// Pairs of links, each as its sender and its receiver.
    pub link_conflicts: Option<Vec<[[String; 2]; 2]>>,
    pub allowed_slots: Option<Vec<Vec<SlotMember>>>,
    /// Nodes, each with a channel in place of the one that the mesh gives it. The last counts.
    pub channels: Vec<(String, String)>,
    /// Groups that have a node in common are one group. They add to the mesh's own cables.
    pub wired: Vec<Vec<String>>,
    /// The single cables of those groups. A group that they join exactly can be split by an outage.
    pub wires: Vec<Vec<String>>,
    /// Whether the mesh's own cables, and the wired groups beneath, are left out.
    pub radio_only: bool,
    pub links: LinkSettings,
    pub floor: Floor,
    /// The rate that every demand should have, per unit of its weight.
    pub target: Option<f64>,
    /// Whether new gateways rank by the demand that they connect, and only then by the rate.
    pub serves_first: Option<bool>,
    /// Fills in what is still open, once this question has been laid over a file's.
    pub preset: Option<Preset>,
}

impl Question {
    /// This question with the settings of `over` in place of its own. The notes tell of what that
    /// drops, or does not reach.
    pub fn under(self, over: &Self, mesh: &Mesh, notes: &mut Notes) -> Result<Self, InputError> {
        let ends = self.ends.under(
            &over.ends,
            over.marked_gateways || over.named_gateways().next().is_some(),
        )?;
        if over.duty.is_some() && !mesh.duties.is_empty() {
            let nodes = counted(mesh.duties.len(), "node");
            notes.push(format!(
                "--duty does not apply to {nodes} with a `duty` in the file"
            ));
        }
        if over.uplink.is_some() && !mesh.uplinks.is_empty() {
            let nodes = counted(mesh.uplinks.len(), "node");
            notes.push(format!(
                "--uplink does not apply to {nodes} with an `uplink` in the file"
            ));
        }
        let replaces_wired = over.radio_only || !over.wired.is_empty();
        if replaces_wired && !self.wired.is_empty() {
            let groups = counted(self.wired.len(), "wired group");
            notes.push(format!("left out the file's {groups}"));
        }
        let (wired, wires) = match replaces_wired {
            true => (over.wired.clone(), over.wires.clone()),
            false => (self.wired, self.wires),
        };
        let has_measured_links = mesh.has_measured_links || self.links.are_for_measured_links(mesh);
        let mut laid = Self {
            ends,
            gateways: over.gateways.clone().or(self.gateways),
            marked_gateways: over.marked_gateways
                || (self.marked_gateways && over.gateways.is_none()),
            uplink: over.uplink.or(self.uplink),
            tunnel: over.tunnel.or(self.tunnel),
            objective: over.objective.or(self.objective),
            overhearing: over.overhearing.or(self.overhearing),
            medium: over.medium.or(self.medium),
            duty: over.duty.or(self.duty),
            conflicts: over.conflicts.clone().or(self.conflicts),
            link_conflicts: over.link_conflicts.clone().or(self.link_conflicts),
            allowed_slots: over.allowed_slots.clone().or(self.allowed_slots),
            channels: [self.channels, over.channels.clone()].concat(),
            wired,
            wires,
            radio_only: over.radio_only || self.radio_only,
            links: self.links.under(&over.links, has_measured_links, notes),
            floor: self.floor.under(over.floor),
            target: over.target.or(self.target),
            serves_first: over.serves_first.or(self.serves_first),
            preset: None,
        };
        if let Some(preset) = over.preset {
            laid.fill_in(preset, mesh, notes);
        }
        Ok(laid)
    }

    pub(super) fn has_gateways(&self) -> bool {
        self.takes_marked_gateways() || self.named_gateways().next().is_some()
    }

    /// A line to the internet needs gateways, so it stands for the marked ones if none is named.
    pub(super) fn takes_marked_gateways(&self) -> bool {
        let has_lines = self.uplink.or(self.tunnel).is_some();
        self.marked_gateways || (has_lines && self.named_gateways().next().is_none())
    }

    pub(super) fn named_gateways(&self) -> impl Iterator<Item = &str> {
        self.gateways.iter().flatten().map(String::as_str)
    }

    /// The names of the sources, sinks and gateways.
    pub(super) fn terminal_names(&self) -> impl Iterator<Item = &str> {
        self.ends.names().chain(self.named_gateways())
    }
}
