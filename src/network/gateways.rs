//! The nodes with an uplink, and the traffic that follows from them.

use std::collections::BTreeMap;
use std::sync::Arc;

use itertools::Itertools;

use super::speed::Uplink;
use super::suggest::counted;
use super::{Network, NodeIndex, Notes, Session, Source};
use crate::error::{InputError, Setting};

#[derive(Debug, Clone, Default)]
pub(crate) struct Gateways {
    /// The gateways in use, each once and in the order given. Those without a line are wired together.
    pub joined: Vec<NodeIndex>,
    /// The nodes of each cable without a limit and of each listed group, which may overlap. The gateways'
    /// own cable is not among them.
    pub cables: Arc<[Vec<NodeIndex>]>,
    pub uplinks: Arc<Uplinks>,
}

/// The line that a node has if it is a gateway.
#[derive(Debug, Default)]
pub(crate) struct Uplinks {
    pub own: BTreeMap<NodeIndex, Uplink>,
    /// For the other nodes. Without it they have no limit.
    pub usual: Option<Uplink>,
}

impl Uplinks {
    pub fn of(&self, node: NodeIndex) -> Option<Uplink> {
        self.own.get(&node).copied().or(self.usual)
    }

    pub(super) fn is_empty(&self) -> bool {
        self.own.is_empty() && self.usual.is_none()
    }
}

impl Gateways {
    /// None yet, among these cables.
    pub(super) fn apart_from(cables: &[Vec<NodeIndex>], uplinks: Uplinks) -> Self {
        Self {
            joined: Vec::new(),
            cables: cables.into(),
            uplinks: Arc::new(uplinks),
        }
    }
}

/// Which way a node's own data goes.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Way {
    Download,
    Upload,
}

impl Way {
    /// Whose data a source of a session sends: a download's is its sink's.
    pub fn node_of(self, session: &Session, source: NodeIndex) -> NodeIndex {
        match self {
            Self::Download => session.sinks[0],
            Self::Upload => source,
        }
    }
}

impl Network {
    /// The ids of the gateways in use. Each reaches the internet, by a line or without a limit.
    pub fn gateways(&self) -> impl ExactSizeIterator<Item = &str> {
        self.gateways.joined.iter().map(|&node| self.id(node))
    }

    /// Where downloads start and uploads end: the internet, or if no line leads there, the first gateway.
    pub(crate) fn far_end(&self) -> Option<NodeIndex> {
        self.internet().or(self.gateways.joined.first().copied())
    }

    /// The same network with these gateways too, and the traffic that follows, in about the time that
    /// copying the links takes. The question stays as it is.
    pub(crate) fn with_further_gateways(&self, nodes: &[NodeIndex]) -> Result<Self, InputError> {
        let mut network = self.clone();
        network.join_gateways(nodes)?;
        network.follow_pattern()?;
        Ok(network)
    }

    /// The numbers of these nodes. A message about an unknown one calls it by its `role`.
    pub(crate) fn numbers_of(
        &self,
        role: &str,
        ids: impl IntoIterator<Item = impl AsRef<str>>,
    ) -> Result<Vec<NodeIndex>, InputError> {
        let nodes = &self.topology.nodes;
        ids.into_iter()
            .map(|id| nodes.require(role, id.as_ref()))
            .collect()
    }

    /// Adds gateways. Each gets its line, or else joins the wired group of the far end.
    pub(crate) fn join_gateways(&mut self, gateways: &[NodeIndex]) -> Result<(), InputError> {
        let known = self.node_set(self.gateways.joined.iter().copied());
        let added = gateways
            .iter()
            .copied()
            .unique()
            .filter(|&node| !known[node]);
        let added = added
            .map(|node| (node, self.gateways.uplinks.of(node)))
            .collect_vec();
        self.gateways
            .joined
            .extend(added.iter().map(|&(node, _)| node));
        let Some(far_end) = self.far_end() else {
            if !self.pattern.uses_gateways() {
                return Ok(());
            }
            return Err(InputError::new(
                "the traffic is to or from the gateways, and none is named",
                "list them as `gateways` in the instance",
            )
            .about(Setting::Gateway));
        };
        self.replace_uplinks(&added);
        let unlimited = added.iter().filter(|(_, uplink)| uplink.is_none());
        let mut is_joined = self.node_set(unlimited.map(|&(node, _)| node).chain([far_end]));
        let (joined, mut wired): (Vec<_>, Vec<_>) = std::mem::take(&mut self.sharing.wired)
            .into_iter()
            .partition(|group| group.iter().any(|&node| is_joined[node]));
        for node in joined.into_iter().flatten() {
            is_joined.insert(node);
        }
        wired.extend(Some(is_joined.iter().collect_vec()).filter(|group| group.len() > 1));
        wired.sort_by_key(|group| group[0]);
        self.sharing.wired = wired;
        Ok(())
    }

    /// The weight of a node's download and upload.
    pub(crate) fn weight(&self, node: NodeIndex) -> f64 {
        self.weights.get(&node).copied().unwrap_or(1.0)
    }

    /// Whether some node's download or upload has a weight other than 0 or 1.
    pub(crate) fn has_households(&self) -> bool {
        self.pattern.is_per_node() && self.weights.values().any(|&weight| weight > 0.0)
    }

    /// A session for the download of each of `sinks`, and then one for the uploads of all `sources`.
    pub(super) fn own_sessions(
        &self,
        sinks: Vec<NodeIndex>,
        sources: Vec<NodeIndex>,
    ) -> Vec<Session> {
        let Some(far_end) = self.far_end() else {
            return Vec::new();
        };
        let source = |node, whose| Source {
            node,
            weight: self.weight(whose),
        };
        let downloads = sinks.into_iter().map(|sink| Session {
            sources: vec![source(far_end, sink)],
            sinks: vec![sink],
        });
        let upload = (!sources.is_empty()).then(|| Session {
            sources: sources.into_iter().map(|node| source(node, node)).collect(),
            sinks: vec![far_end],
        });
        downloads.chain(upload).collect()
    }

    /// Which way a session's data goes, if each node has traffic of its own. A download's node is
    /// the session's sink, and an upload's nodes are its sources.
    pub(crate) fn way(&self, session: usize) -> Option<Way> {
        if self.pattern.upload && session + 1 == self.sessions.len() {
            return Some(Way::Upload);
        }
        self.pattern.download.then_some(Way::Download)
    }

    /// The nodes whose way to the internet has no limit, rising. They have no demand.
    pub(crate) fn unlimited_nodes(&self) -> Vec<NodeIndex> {
        let Some(far_end) = self.far_end() else {
            return Vec::new();
        };
        let mut groups = self.sharing.wired.iter();
        let group = groups.find(|group| group.binary_search(&far_end).is_ok());
        let mut members = group.cloned().unwrap_or_else(|| vec![far_end]);
        members.retain(|&node| !self.is_internet(node));
        members
    }

    /// Says how the gateways are joined, or that the marked ones are not.
    pub(super) fn note_gateways(&self, notes: &mut Notes) {
        let joined = &self.gateways.joined;
        let with_line = joined
            .iter()
            .filter(|&&node| self.uplink_of(node).is_some());
        let (with_line, gateways) = (with_line.count(), counted(joined.len(), "gateway"));
        let line = format!("a line to the internet, with speeds in {}", self.unit());
        match joined.len() - with_line {
            0 if joined.is_empty() => notes.extend(self.unused_gateways_note()),
            0 => notes.routine(format!("gave {gateways} {line}")),
            unlimited if with_line > 0 => notes.push(format!(
                "gave {with_line} of {gateways} {line}, and {unlimited} no limit"
            )),
            1 => {}
            _ => notes.routine(format!("joined {gateways} by cable")),
        }
    }

    fn unused_gateways_note(&self) -> Option<String> {
        let marked = &self.mesh.marked_gateways;
        if !self.mesh.uplinks.is_empty() {
            return Some("the nodes' uplinks have no effect without --gateways".to_owned());
        }
        let hubs = (marked.len() > 1).then(|| self.hubs())?;
        let groups = marked.iter().map(|&node| hubs[node]).unique().count();
        (groups > 1).then(|| {
            format!(
                "the file marks {} gateways, in {groups} groups that no cable joins; if all reach the internet, give --gateways",
                marked.len()
            )
        })
    }
}
