//! The validated network.

mod builder;
pub(crate) mod components;
mod contents;
mod cut;
pub(crate) mod draft;
mod everyone;
mod faint;
mod gateways;
mod generate;
mod goodput;
mod graphs;
mod grid;
pub(crate) mod limits;
pub(crate) mod merge;
pub(crate) mod nodes;
mod parts;
pub(crate) mod row;
pub(crate) mod sharing;
pub(crate) mod sites;
pub(crate) mod suggest;
mod topology;
mod traffic;
mod variants;

use std::ops::Range;
use std::sync::Arc;

use itertools::Itertools;
use petgraph::graph::{DiGraph, NodeIndex};

use crate::channel::{Decibels, Fading, RateLaw, Sender};

pub use builder::NetworkBuilder;
pub use contents::{LinkQuality, NetworkLink, Traffic};
pub(crate) use cut::{Boundary, Crossing, MOST_CUT_BITS, Side, Terminal};
pub(crate) use gateways::{End, Gateways, Pattern, Way};
pub use generate::Generator;
use goodput::Goodput;
pub use sharing::Medium;
pub(crate) use sharing::Sharing;
pub(crate) use topology::{Link, Topology};
pub(crate) use traffic::{Session, Source};

/// A directed wireless network and the traffic on it. Cycles are allowed.
///
/// Clones share their nodes and links, so other traffic on the same mesh is cheap.
#[derive(Debug, Clone)]
pub struct Network {
    topology: Arc<Topology>,
    pub(crate) link_model: LinkModel,
    pub(crate) sharing: Sharing,
    /// Never empty.
    pub(crate) sessions: Vec<Session>,
    /// How the sessions follow from the gateways and the links.
    pub(crate) pattern: Pattern,
    pub(crate) gateways: Gateways,
    fair: bool,
    overhearing: bool,
}

/// What all links of a network have in common.
#[derive(Debug, Clone)]
pub(crate) enum LinkModel {
    Fading {
        fading: Fading,
        rate_law: RateLaw,
        /// The instance's `power_db`: the level that a power sweep starts from.
        power: Decibels,
    },
    Measured {
        /// The unit of the tables' rates, if the instance names it.
        unit: Option<String>,
        /// Set if the tables' rates are a radio's goodput.
        goodput: Option<Goodput>,
    },
}

impl Network {
    /// Joins parts that are valid already. Every sender starts with a channel of its own.
    fn assemble(topology: Topology, link_model: LinkModel, sessions: Vec<Session>) -> Self {
        Self::sharing_links(Arc::new(topology), link_model, sessions)
    }

    fn sharing_links(
        topology: Arc<Topology>,
        link_model: LinkModel,
        sessions: Vec<Session>,
    ) -> Self {
        Self {
            topology,
            link_model,
            sharing: Sharing::default(),
            sessions,
            pattern: Pattern::default(),
            gateways: Gateways::default(),
            fair: false,
            overhearing: true,
        }
    }

    /// The number of nodes.
    pub fn node_count(&self) -> usize {
        self.topology.graph.node_count()
    }

    /// The number of directed links.
    pub fn link_count(&self) -> usize {
        self.topology.graph.edge_count()
    }

    /// The unit of every rate on this network.
    pub fn unit(&self) -> &str {
        match &self.link_model {
            LinkModel::Fading { rate_law, .. } => rate_law.unit(),
            LinkModel::Measured { unit, .. } => unit.as_deref().unwrap_or("table units"),
        }
    }

    pub(crate) fn graph(&self) -> &DiGraph<String, Link> {
        &self.topology.graph
    }

    pub(crate) fn id(&self, node: usize) -> &str {
        &self.topology.graph[NodeIndex::new(node)]
    }

    /// Where a node stands, if its file says.
    pub(crate) fn position(&self, node: usize) -> Option<[f64; 2]> {
        self.topology.positions.get(node).copied().flatten()
    }

    /// The indices of the links that leave a node.
    pub(crate) fn links_from(&self, node: usize) -> Range<usize> {
        self.topology.first_link[node] as usize..self.topology.first_link[node + 1] as usize
    }

    pub(crate) fn link(&self, index: usize) -> &Link {
        &self.topology.graph.raw_edges()[index].weight
    }

    /// The nodes that can hear a node, one for each of its links, in rising order.
    pub(crate) fn neighbours(&self, node: usize) -> &[u32] {
        &self.topology.receivers[self.links_from(node)]
    }

    pub(crate) fn sender(&self, node: usize) -> Sender<'_> {
        let links = self.links_from(node);
        match &self.link_model {
            LinkModel::Fading {
                fading, rate_law, ..
            } => Sender::Fading {
                fading,
                rate_law,
                mean_snrs: &self.topology.mean_snrs[links],
            },
            LinkModel::Measured { .. } => Sender::Measured {
                tables: links.map(|link| self.link(link).table()).collect(),
            },
        }
    }

    /// Whether only the rates of measured tables or of a radio exist.
    pub(crate) fn has_rate_table(&self) -> bool {
        match &self.link_model {
            LinkModel::Fading { rate_law, .. } => rate_law.is_radio(),
            LinkModel::Measured { .. } => true,
        }
    }

    /// The rates that the radio or any measured link lists, rising.
    pub(crate) fn table_rates(&self) -> Vec<f64> {
        if let LinkModel::Fading { rate_law, .. } = &self.link_model {
            return rate_law.table_rates();
        }
        let rates = self
            .topology
            .graph
            .edge_weights()
            .flat_map(Link::table)
            .map(|row| row.rate);
        rates.sorted_by(f64::total_cmp).dedup().collect()
    }

    pub(crate) fn is_correlated(&self) -> bool {
        matches!(&self.link_model, LinkModel::Fading { fading, .. } if fading.is_correlated())
    }
}
