//! The validated network.

mod builder;
mod cut;
pub(crate) mod draft;
mod generate;
pub(crate) mod limits;
pub(crate) mod merge;
mod nodes;
pub(crate) mod row;
pub(crate) mod suggest;

use std::collections::BTreeMap;
use std::ops::Range;

use itertools::Itertools;
use petgraph::graph::{DiGraph, NodeIndex};

use crate::channel::{Decibels, Delivery, Fading, Sender, Signal};
use crate::error::InputError;

pub use builder::NetworkBuilder;
pub(crate) use cut::{Boundary, Side};
pub use generate::Generator;

/// A directed wireless network with its sources and sinks. Cycles are allowed.
#[derive(Debug, Clone)]
pub struct Network {
    /// Links are stored in order of sender, so a node's links have consecutive indices.
    graph: DiGraph<String, Link>,
    first_link: Vec<u32>,
    /// Flat copies of what the inner loops read, indexed by link.
    receivers: Vec<u32>,
    mean_snrs: Vec<f64>,
    pub(crate) medium: Medium,
    pub(crate) sources: Vec<Source>,
    pub(crate) sinks: Vec<usize>,
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Link {
    /// The mean SNR, with the sender's power included.
    Fading(Decibels),
    /// Rows in order of rate, each rate once, each with p > 0.
    Measured(Box<[Delivery]>),
}

/// What all links of a network have in common.
#[derive(Debug, Clone)]
pub(crate) enum Medium {
    Fading {
        fading: Fading,
        signal: Signal,
        /// The instance's `power_db`: the level that a power sweep starts from.
        power: Decibels,
    },
    Measured {
        /// The unit of the tables' rates, if the instance names it.
        unit: Option<String>,
    },
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Source {
    pub node: usize,
    /// The source sends this multiple of the reported rate.
    pub weight: f64,
}

impl Network {
    /// Joins parts that are valid already: `links` sorted by sender and then receiver, with no
    /// repeat or self-loop, and all of the kind that `medium` names.
    fn assemble(
        ids: Vec<String>,
        links: impl ExactSizeIterator<Item = (u32, u32, Link)>,
        medium: Medium,
        sources: Vec<Source>,
        sinks: Vec<usize>,
    ) -> Self {
        let mut first_link = vec![0; ids.len() + 1];
        let mut receivers = Vec::with_capacity(links.len());
        let mut mean_snrs = Vec::with_capacity(links.len());
        let mut graph = DiGraph::with_capacity(ids.len(), links.len());
        for id in ids {
            graph.add_node(id);
        }
        for (from, to, link) in links {
            first_link[from as usize + 1] += 1;
            receivers.push(to);
            if let Link::Fading(snr) = link {
                mean_snrs.push(snr.linear());
            }
            graph.add_edge(from.into(), to.into(), link);
        }
        for node in 1..first_link.len() {
            first_link[node] += first_link[node - 1];
        }
        Self {
            graph,
            first_link,
            receivers,
            mean_snrs,
            medium,
            sources,
            sinks,
        }
    }

    /// The number of nodes.
    pub fn node_count(&self) -> usize {
        self.graph.node_count()
    }

    /// The number of directed links.
    pub fn link_count(&self) -> usize {
        self.graph.edge_count()
    }

    /// The unit of every rate on this network.
    pub fn unit(&self) -> &str {
        match &self.medium {
            Medium::Fading { signal, .. } => signal.unit(),
            Medium::Measured { unit } => unit.as_deref().unwrap_or("table units"),
        }
    }

    pub(crate) fn graph(&self) -> &DiGraph<String, Link> {
        &self.graph
    }

    pub(crate) fn id(&self, node: usize) -> &str {
        &self.graph[NodeIndex::new(node)]
    }

    /// The indices of the links that leave a node. A link's position here is its *slot*.
    pub(crate) fn links_from(&self, node: usize) -> Range<usize> {
        self.first_link[node] as usize..self.first_link[node + 1] as usize
    }

    pub(crate) fn link(&self, index: usize) -> &Link {
        &self.graph.raw_edges()[index].weight
    }

    /// The nodes that can hear a node, by slot, in rising order.
    pub(crate) fn neighbours(&self, node: usize) -> &[u32] {
        &self.receivers[self.links_from(node)]
    }

    pub(crate) fn sender(&self, node: usize) -> Sender<'_> {
        let links = self.links_from(node);
        match &self.medium {
            Medium::Fading { fading, signal, .. } => Sender::Fading {
                fading,
                signal: *signal,
                mean_snrs: &self.mean_snrs[links],
            },
            Medium::Measured { .. } => Sender::Measured {
                tables: links.map(|link| self.link(link).table()).collect(),
            },
        }
    }

    /// The rates that any measured link lists, rising.
    pub(crate) fn table_rates(&self) -> Vec<f64> {
        let rates = self
            .graph
            .edge_weights()
            .flat_map(Link::table)
            .map(|row| row.rate);
        rates.sorted_by(f64::total_cmp).dedup().collect()
    }

    /// The same network with every sender's power raised by `boost` dB.
    pub(crate) fn boosted(&self, boost: f64) -> Result<Self, InputError> {
        let mut network = self.clone();
        for (index, link) in network.graph.edge_weights_mut().enumerate() {
            if let Link::Fading(snr) = link {
                *snr = Decibels(snr.0 + boost).checked()?;
                network.mean_snrs[index] = snr.linear();
            }
        }
        Ok(network)
    }

    pub(crate) fn is_correlated(&self) -> bool {
        matches!(&self.medium, Medium::Fading { fading, .. } if fading.is_correlated())
    }

    pub(crate) fn named_sources(&self) -> BTreeMap<String, f64> {
        self.sources
            .iter()
            .map(|source| (self.id(source.node).to_owned(), source.weight))
            .collect()
    }
}

impl Link {
    fn table(&self) -> &[Delivery] {
        match self {
            Self::Fading(_) => &[],
            Self::Measured(table) => table,
        }
    }
}
