//! Says who is left out of a rate. Cutting nodes off raises the rate, so no rate is shown without this.

use super::text::some;
use crate::certificate::Solution;
use crate::network::{Network, NodeIndex};

/// What fits on a line beside the rate.
const NAMED_NODES: usize = 3;

pub(crate) struct CutOff<'a> {
    network: &'a Network,
    nodes: Vec<NodeIndex>,
}

impl<'a> CutOff<'a> {
    /// Those that a solution lists, or if it was stored without a list, the network's.
    pub fn of(network: &'a Network, solution: &Solution) -> Self {
        match &solution.cut_off {
            Some(ids) => Self::among(network, ids),
            None => Self::in_network(network),
        }
    }

    pub fn in_network(network: &'a Network) -> Self {
        Self {
            network,
            nodes: network.cut_off(),
        }
    }

    pub fn among(network: &'a Network, ids: &[String]) -> Self {
        let nodes = ids.iter().filter_map(|id| network.node_with_id(id));
        Self {
            network,
            nodes: nodes.collect(),
        }
    }

    pub fn ids(&self) -> impl Iterator<Item = &'a str> {
        self.nodes.iter().map(|&node| self.network.id(node))
    }

    /// "17 of 19 nodes cut off", unless there are none.
    pub fn counted(&self) -> Option<String> {
        let (count, all) = (self.nodes.len(), self.network.node_count());
        (count > 0).then(|| format!("{count} of {all} nodes cut off"))
    }

    /// The count with the first few names.
    pub fn named(&self) -> Option<String> {
        let labels = self.nodes.iter().map(|&node| self.network.label(node));
        Some(format!(
            "{}: {}",
            self.counted()?,
            some(labels, NAMED_NODES)
        ))
    }

    /// A statement of a rate, followed by who does not get it.
    pub fn after(&self, rate: String) -> String {
        match self.named() {
            Some(nodes) => format!("{rate}, with {nodes}"),
            None => rate,
        }
    }
}
