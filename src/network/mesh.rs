//! A mesh as it was read, before any question is put to it.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::sites::Survey;
use super::{NodeIndex, Topology};
use crate::channel::Decibels;
use crate::error::InputError;

#[derive(Debug, Clone, Default)]
pub(crate) struct Mesh {
    /// All links, at the mesh's own power and at their physical rates.
    pub(super) topology: Arc<Topology>,
    /// Set if the links are estimated from sites, so that there are more beyond those listed.
    pub(super) survey: Option<Survey>,
    /// Whether the links are measured or fade, if any was given.
    pub(super) is_measured: Option<bool>,
    /// Whether a measured link's rate of 1 was given, and does not just stand for none.
    pub(super) names_rates: bool,
    /// The transmit power over noise of nodes that have none of their own.
    pub(super) power: Option<Decibels>,
    pub(super) has_node_powers: bool,
    /// The lowest noise level that turned a received power into an SNR, if any did.
    pub(super) noise_dbm: Option<f64>,
    /// The pairs of nodes that a map or a table joins by cable or tunnel.
    pub(super) cables: Vec<(NodeIndex, NodeIndex)>,
    pub(super) channels: BTreeMap<NodeIndex, String>,
    pub(super) duties: BTreeMap<NodeIndex, f64>,
    /// The nodes that are marked as gateways, rising. They need not be in use.
    pub marked_gateways: Vec<NodeIndex>,
    /// Set if the file's marks may mean something else. No node is marked then.
    pub(super) unclear_marks: Option<InputError>,
    /// By node, up to the last that has one.
    pub(super) positions: Vec<Option<[f64; 2]>>,
}

impl Mesh {
    /// Where a node stands, east and north in one unit of length, if its file says.
    pub fn position(&self, node: NodeIndex) -> Option<[f64; 2]> {
        self.positions.get(node.index()).copied().flatten()
    }
}
