//! The nodes that traffic for every node leaves out, since no way that carries anything joins them to it.

use itertools::Itertools;

use super::components::{Components, Heading};
use super::{ByNode, End, HubIndex, Network, NodeIndex, Pattern, Way};

/// A demand that is left out: its node, and its way if it is a download or an upload.
pub(crate) type Unserved = (NodeIndex, Option<Way>);

/// Sorts the nodes by whether they can exchange data with the named end of a session.
pub(super) struct Census<'a> {
    network: &'a Network,
    components: Components,
    hubs: ByNode<HubIndex>,
}

/// All nodes but the named ones, each list rising. For a download or an upload, relays are in none.
pub(super) struct Others {
    /// They have a way to or from every named node, and need the air for it.
    pub reached: Vec<NodeIndex>,
    pub cut_off: Vec<NodeIndex>,
    /// They are wired to a named node.
    pub wired: Vec<NodeIndex>,
}

impl<'a> Census<'a> {
    /// `heading` leads from the named nodes to the others.
    pub fn new(network: &'a Network, heading: Heading) -> Self {
        Self {
            network,
            components: Components::new(network, heading),
            hubs: network.hubs(),
        }
    }

    pub fn beside(&self, named: &[NodeIndex]) -> Others {
        let (network, hubs) = (self.network, &self.hubs);
        let is_reached = self.components.reached_by_all(named);
        let is_named = network.node_set(named.iter().copied());
        let is_named_hub = network.node_set(named.iter().map(|&node| hubs[node].first_node()));
        let (mut wired, mut others): (Vec<_>, Vec<_>) = is_named
            .others()
            .filter(|&node| !network.is_internet(node))
            .partition(|&node| is_named_hub[hubs[node].first_node()]);
        if network.pattern.is_per_node() {
            let is_gateway = network.node_set(network.gateways.joined.iter().copied());
            wired.retain(|&node| !is_gateway[node]);
            others.retain(|&node| network.weight(node) > 0.0);
        }
        let has_a_way = |&node: &NodeIndex| is_reached[node] && !named.is_empty();
        let (reached, cut_off) = others.into_iter().partition(has_a_way);
        Others {
            reached,
            cut_off,
            wired,
        }
    }
}

impl Network {
    /// The nodes that are left out of some of the traffic, rising. Only traffic for every node has any:
    /// a named sink that cannot be reached makes the rate 0.
    pub(crate) fn cut_off(&self) -> Vec<NodeIndex> {
        nodes_of(&*self.unserved)
    }

    pub(crate) fn cut_off_ids(&self) -> Vec<String> {
        self.ids(&self.cut_off())
    }

    /// The nodes that are cut off if the sessions follow from this pattern, found afresh.
    pub(crate) fn cut_off_from(&self, pattern: Pattern) -> Vec<NodeIndex> {
        nodes_of(&self.find_unserved(pattern))
    }

    pub(super) fn find_unserved(&self, pattern: Pattern) -> Vec<Unserved> {
        let mut unserved = Vec::new();
        let mut add = |heading, way, ends: Vec<Vec<NodeIndex>>| {
            let census = Census::new(self, heading);
            let nodes = ends.iter().flat_map(|named| census.beside(named).cut_off);
            unserved.extend(nodes.unique().map(|node| (node, way)));
        };
        let gateways = || vec![Vec::from_iter(self.far_end())];
        if pattern.download {
            add(Heading::WithTheLinks, Some(Way::Download), gateways());
        }
        if pattern.upload {
            add(Heading::AgainstTheLinks, Some(Way::Upload), gateways());
        }
        let sessions = self.sessions.iter();
        if pattern.sinks == End::Everyone {
            let sources = sessions.map(|session| session.source_nodes());
            add(Heading::WithTheLinks, None, sources.collect());
        } else if pattern.sources == End::Everyone {
            let sinks = sessions.map(|session| session.sinks.clone());
            add(Heading::AgainstTheLinks, None, sinks.collect());
        }
        unserved
    }
}

/// Rising, each once.
pub(crate) fn nodes_of<'a>(unserved: impl IntoIterator<Item = &'a Unserved>) -> Vec<NodeIndex> {
    let nodes = unserved.into_iter().map(|&(node, _)| node);
    nodes.sorted_unstable().dedup().collect()
}
