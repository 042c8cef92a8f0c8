//! The nodes with an uplink, and the traffic that follows from them.

use std::sync::Arc;

use itertools::Itertools;

use super::suggest::counted;
use super::{Network, NodeIndex};
use crate::error::{InputError, Setting};

#[derive(Debug, Clone, Default)]
pub(crate) struct Gateways {
    /// The gateways in use, which are wired together, each once and in the order given.
    pub joined: Vec<NodeIndex>,

    /// The wired groups as they are without the gateways' own cable.
    pub cables: Arc<[Vec<NodeIndex>]>,
}

impl Gateways {
    /// None yet, among these wired groups.
    pub(super) fn apart_from(cables: &[Vec<NodeIndex>]) -> Self {
        Self {
            joined: Vec::new(),
            cables: cables.into(),
        }
    }
}

/// Which way a node's own data goes.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Way {
    Download,
    Upload,
}

impl Network {
    /// The ids of the gateways in use. They are joined by cable.
    pub fn gateways(&self) -> impl ExactSizeIterator<Item = &str> {
        self.gateways.joined.iter().map(|&node| self.id(node))
    }

    /// The same network with these gateways, and the traffic that follows from them, in time linear in
    /// the links. The question stays as it is, so this also works on an island.
    pub(crate) fn with_gateway_nodes(&self, gateways: Vec<NodeIndex>) -> Result<Self, InputError> {
        let mut network = self.clone();
        network.join_gateways(gateways)?;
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

    /// Makes one wired group of these nodes and all that are wired to them.
    pub(super) fn join_gateways(&mut self, gateways: Vec<NodeIndex>) -> Result<(), InputError> {
        if gateways.is_empty() && self.pattern.uses_gateways() {
            return Err(InputError::new(
                "the traffic is to or from the gateways, and none is named",
                "list them as `gateways` in the instance",
            )
            .about(Setting::Gateway));
        }
        let mut is_joined = self.node_set(gateways.iter().copied());
        let (joined, mut wired): (Vec<_>, Vec<_>) = (self.gateways.cables.iter().cloned())
            .partition(|group| group.iter().any(|&node| is_joined[node]));
        for node in joined.into_iter().flatten() {
            is_joined.insert(node);
        }
        wired.extend(Some(is_joined.iter().collect_vec()).filter(|group| group.len() > 1));
        wired.sort_by_key(|group| group[0]);
        self.sharing.wired = wired;
        self.gateways.joined = gateways.into_iter().unique().collect();
        Ok(())
    }

    /// Which way a session's data goes, if each node has traffic of its own. A download's node is
    /// the session's sink, and an upload's nodes are its sources.
    pub(crate) fn way(&self, session: usize) -> Option<Way> {
        if self.pattern.upload && session + 1 == self.sessions.len() {
            return Some(Way::Upload);
        }
        self.pattern.download.then_some(Way::Download)
    }

    /// The nodes, other than gateways, that are wired to a gateway and so need no radio.
    pub(crate) fn wired_to_gateways(&self) -> Vec<NodeIndex> {
        let is_gateway = self.node_set(self.gateways.joined.iter().copied());
        let mut groups = self.sharing.wired.iter();
        let group = groups.find(|group| group.iter().any(|&node| is_gateway[node]));
        let members = group.into_iter().flatten().copied();
        members.filter(|&node| !is_gateway[node]).collect()
    }

    /// What to say about the gateways: those joined, or that the marked ones are not.
    pub(super) fn gateway_note(&self) -> Option<String> {
        let (joined, marked) = (&self.gateways.joined, &self.mesh.marked_gateways);
        if !joined.is_empty() {
            return (joined.len() > 1)
                .then(|| format!("joined {} by cable", counted(joined.len(), "gateway")));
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
