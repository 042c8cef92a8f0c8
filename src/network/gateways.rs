//! The nodes with an uplink, and the traffic that follows from them.

use std::sync::Arc;

use itertools::Itertools;

use super::Network;
use super::suggest::counted;
use crate::error::{InputError, Setting};

#[derive(Debug, Clone, Default)]
pub(crate) struct Gateways {
    /// The gateways in use, which are wired together, each once and in the order given.
    pub joined: Vec<usize>,
    /// The nodes that the file marks as gateways, rising. They need not be in use.
    pub marked: Vec<usize>,
    /// The wired groups as they are without the gateways' own cable.
    pub cables: Arc<[Vec<usize>]>,
}

/// How the sessions follow from the gateways and the links.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Pattern {
    pub sources: End,
    pub sinks: End,
    /// Each node has data of its own from, or for, the gateways. Both ends are then unused.
    pub download: bool,
    pub upload: bool,
}

/// Who is at one end of the sessions.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum End {
    #[default]
    Named,
    Gateways,
    /// Every node that can be, and needs the air for it.
    Everyone,
}

/// Which way a node's own data goes.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Way {
    Download,
    Upload,
}

impl Pattern {
    pub fn is_per_node(self) -> bool {
        self.download || self.upload
    }

    pub fn uses_gateways(self) -> bool {
        self.is_per_node() || self.sources == End::Gateways || self.sinks == End::Gateways
    }
}

impl Network {
    /// The ids of the gateways in use. They are joined by cable.
    pub fn gateways(&self) -> impl ExactSizeIterator<Item = &str> {
        self.gateways.joined.iter().map(|&node| self.id(node))
    }

    /// The same mesh with these gateways in place of its own. Traffic that follows from the
    /// gateways, such as a download, is found again. The links are shared, not copied.
    ///
    /// ```
    /// use fadecap::{Decibels, Network};
    ///
    /// let chain = Network::builder()
    ///     .link("a", "b", Decibels(20.0))
    ///     .link("b", "c", Decibels(20.0))
    ///     .gateway("a")
    ///     .download()
    ///     .build()?;
    /// assert_eq!(chain.sessions().len(), 2);
    /// assert_eq!(chain.with_gateways(["a", "c"])?.sessions().len(), 1);
    /// # Ok::<(), fadecap::InputError>(())
    /// ```
    ///
    /// # Errors
    /// If a node is unknown, the traffic needs a gateway and there is none, or no traffic is left
    /// that needs the air.
    pub fn with_gateways(
        &self,
        ids: impl IntoIterator<Item = impl AsRef<str>>,
    ) -> Result<Self, InputError> {
        self.with_gateway_nodes(self.numbers_of("gateway", ids)?)
    }

    /// The same by node number, in time linear in the links.
    pub(crate) fn with_gateway_nodes(&self, gateways: Vec<usize>) -> Result<Self, InputError> {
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
    ) -> Result<Vec<usize>, InputError> {
        let nodes = self.numbered_nodes()?;
        ids.into_iter()
            .map(|id| nodes.require(role, id.as_ref()))
            .collect()
    }

    /// Makes one wired group of these nodes and all that are wired to them.
    pub(super) fn join_gateways(&mut self, gateways: Vec<usize>) -> Result<(), InputError> {
        if gateways.is_empty() && self.pattern.uses_gateways() {
            return Err(InputError::new(
                "the traffic is to or from the gateways, and none is named",
                "list them as `gateways` in the instance",
            )
            .about(Setting::Gateway));
        }
        let mut is_joined = self.side_of(gateways.iter().copied());
        let (joined, mut wired): (Vec<_>, Vec<_>) = (self.gateways.cables.iter().cloned())
            .partition(|group| group.iter().any(|&node| is_joined[node]));
        is_joined.extend(joined.into_iter().flatten());
        wired.extend(Some(is_joined.ones().collect_vec()).filter(|group| group.len() > 1));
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
    pub(crate) fn wired_to_gateways(&self) -> Vec<usize> {
        let is_gateway = self.side_of(self.gateways.joined.iter().copied());
        let mut groups = self.sharing.wired.iter();
        let group = groups.find(|group| group.iter().any(|&node| is_gateway[node]));
        let members = group.into_iter().flatten().copied();
        members.filter(|&node| !is_gateway[node]).collect()
    }

    /// What to say about the gateways: those joined, or that the marked ones are not.
    pub(crate) fn gateway_note(&self) -> Option<String> {
        let Gateways { joined, marked, .. } = &self.gateways;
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
