//! Who sends to whom.

use std::collections::BTreeMap;

use itertools::Itertools;

use super::components::{Components, Heading};
use super::{Link, LinkModel, Network, Topology};

/// One multicast: every sink receives the data of every source. Packets of different sessions are
/// not coded together.
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Session {
    pub sources: Vec<Source>,
    pub sinks: Vec<usize>,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Source {
    pub node: usize,
    /// The source sends this multiple of the reported rate.
    pub weight: f64,
}

impl Source {
    pub fn of_weight_one(node: usize) -> Self {
        Self { node, weight: 1.0 }
    }
}

impl Network {
    /// Whether each demand gets a rate of its own, by proportional fairness. Otherwise all get one.
    pub fn is_fair(&self) -> bool {
        self.fair
    }

    /// Whether any neighbour that hears a packet may pass it on. Otherwise a packet is for one
    /// neighbour, as in ordinary routing.
    pub fn overhears(&self) -> bool {
        self.overhearing
    }

    /// The sources of the first session, which in the paper's model is the only one.
    pub(crate) fn sources(&self) -> &[Source] {
        &self.sessions[0].sources
    }

    /// The sinks of the first session.
    pub(crate) fn sinks(&self) -> &[usize] {
        &self.sessions[0].sinks
    }

    /// The sinks, of any session, that one of its sources has no path to, by air or by cable.
    pub(crate) fn stranded_sinks(&self) -> Vec<usize> {
        let components = Components::of_senders(self, Heading::WithTheLinks, |_| true);
        components.missed_sinks(&self.sessions)
    }

    /// The same nodes and links with this session alone, in the paper's model.
    pub(crate) fn carrying(&self, session: Session) -> Self {
        Self::sharing_links(
            self.topology.clone(),
            self.link_model.clone(),
            vec![session],
        )
    }

    /// The graph in which the first node of each wired group has the links of all its members.
    /// Only the ends of its links have a meaning.
    pub(crate) fn with_groups_merged(&self) -> Self {
        if self.sharing.wired.is_empty() {
            return self.clone();
        }
        let hubs = &self.hubs();
        let links_of = |from: usize| {
            self.neighbours(from)
                .iter()
                .map(move |&to| (hubs[from] as u32, hubs[to as usize] as u32))
        };
        let links = (0..self.node_count())
            .flat_map(links_of)
            .filter(|(from, to)| from != to);
        let links = links.sorted_unstable().dedup().collect_vec();
        let topology = Topology::new(
            vec![String::new(); self.node_count()],
            links
                .into_iter()
                .map(|(from, to)| (from, to, Link::Measured(Box::default()))),
        );
        Self::assemble(
            topology,
            LinkModel::Measured {
                unit: None,
                goodput: None,
            },
            vec![Session::default()],
        )
    }
}

impl Session {
    pub fn total_weight(&self) -> f64 {
        self.sources.iter().map(|source| source.weight).sum()
    }

    /// With each terminal moved to the first node of its wired group.
    pub fn at_hubs(&self, hubs: &[usize]) -> Self {
        let mut weights = BTreeMap::new();
        for source in &self.sources {
            *weights.entry(hubs[source.node]).or_default() += source.weight;
        }
        Self {
            sources: weights
                .into_iter()
                .map(|(node, weight)| Source { node, weight })
                .collect(),
            sinks: self.sinks.iter().map(|&sink| hubs[sink]).unique().collect(),
        }
    }
}
