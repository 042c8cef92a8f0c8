//! A mesh as it was read, before any question is put to it.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use super::channels::Channel;
use super::origin::Origin;
use super::sites::Survey;
use super::speed::{Speed, Uplink};
use super::suggest::quoted;
use super::{NodeIndex, Topology};
use crate::channel::Decibels;
use crate::error::InputError;

#[derive(Debug, Clone, Default)]
pub(crate) struct Mesh {
    /// All links, at the mesh's own power and at their physical rates.
    pub(super) topology: Arc<Topology>,
    /// Set if the links are estimated from sites, so that there are more beyond those listed.
    pub(super) survey: Option<Survey>,
    /// Whether any link was given that is measured, and any that fades.
    pub(super) has_measured_links: bool,
    pub(super) has_fading_links: bool,
    /// Whether a measured link's rate of 1 was given, and does not just stand for none.
    pub(super) names_rates: bool,
    /// The transmit power over noise of nodes that have none of their own.
    pub(super) power: Option<Decibels>,
    pub(super) has_node_powers: bool,
    /// The lowest noise level that turned a received power into an SNR, if any did.
    pub(super) noise_dbm: Option<f64>,
    pub(super) cables: Vec<Cable>,
    pub(super) channels: BTreeMap<NodeIndex, String>,
    pub(super) duties: BTreeMap<NodeIndex, f64>,
    /// The weight of each node's download and upload, where the file gives one.
    pub demands: BTreeMap<NodeIndex, f64>,
    /// The line that a node has if it is a gateway, where the file gives one.
    pub(super) uplinks: BTreeMap<NodeIndex, Uplink<Speed>>,
    /// The nodes that are marked as gateways, rising. They need not be in use.
    pub marked_gateways: Vec<NodeIndex>,
    /// The sites that are not built.
    pub planned: BTreeSet<NodeIndex>,
    pub(super) doubts: Doubts,
    /// By node, up to the last that has one.
    pub(super) positions: Vec<Option<[f64; 2]>>,
    /// Set if the positions are metres from a place on the Earth.
    pub origin: Option<Origin>,
}

/// A cable or a tunnel, as one row gives it.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Cable {
    pub ends: [NodeIndex; 2],
    /// From the first end to the second, and back. Without them it has no limit.
    pub speeds: Option<[Speed; 2]>,
    pub is_tunnel: bool,
}

/// Attributes of a foreign file that may mean something else. Each is left unread, and is an error
/// only for a question that needs it.
#[derive(Debug, Clone, Default)]
pub(crate) struct Doubts {
    pub gateway_marks: Option<InputError>,
    pub uplinks: Option<InputError>,
    pub demands: Option<InputError>,
}

impl Mesh {
    /// The labels under which its channels can take settings, some of them repeated.
    pub fn channel_labels(&self) -> impl Iterator<Item = &str> {
        let of_links = self
            .topology
            .channels
            .iter()
            .filter_map(Channel::settings_label);
        let bands = self.survey.iter().flat_map(|survey| &survey.bands);
        (of_links.chain(bands.filter_map(|band| band.label.as_deref())))
            .chain(self.channels.values().map(String::as_str))
    }

    pub(super) fn uplinks_in(&self, unit: &str) -> Result<BTreeMap<NodeIndex, Uplink>, InputError> {
        let converted = |(&node, uplink): (&NodeIndex, &Uplink<Speed>)| {
            let place = |error: InputError| {
                error.at(format_args!(
                    "node {}",
                    quoted(self.topology.nodes.id(node))
                ))
            };
            Ok((
                node,
                uplink.try_map(|speed| speed.in_unit(unit)).map_err(place)?,
            ))
        };
        self.uplinks.iter().map(converted).collect()
    }

    /// The ends of its tunnels.
    pub fn tunnels(&self) -> impl Iterator<Item = [NodeIndex; 2]> {
        let tunnels = self.cables.iter().filter(|cable| cable.is_tunnel);
        tunnels.map(|cable| cable.ends)
    }

    /// Whether the links were estimated from the sites' distances.
    pub fn is_estimated(&self) -> bool {
        self.survey.is_some()
    }

    /// Whether the positions are known to be in metres.
    pub fn is_in_metres(&self) -> bool {
        self.is_estimated() || self.origin.is_some()
    }

    /// Where a node stands, east and north in one unit of length, if its file says.
    pub fn position(&self, node: NodeIndex) -> Option<[f64; 2]> {
        self.positions.get(node.index()).copied().flatten()
    }
}
