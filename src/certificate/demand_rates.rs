//! The rate of each demand.

use foldhash::HashMap;

use super::Solution;
use crate::network::{Network, NodeIndex, Way};

/// One source of one session, with its rate.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Demand {
    pub session: usize,
    pub source: NodeIndex,
    /// Whose data it is: a download's sink, and otherwise the source.
    pub node: NodeIndex,
    pub way: Option<Way>,
    pub rate: f64,
    pub weight: f64,
}

impl Demand {
    /// What each household gets of a download or an upload. Other traffic has only its whole rate.
    pub fn per_household(&self) -> f64 {
        self.way.map_or(self.rate, |_| self.rate / self.weight)
    }
}

/// Every demand with its rate, in order of session and source.
pub(crate) fn demand_rates(network: &Network, solution: &Solution) -> Vec<Demand> {
    let fair: HashMap<_, _> = (solution.demands.iter())
        .map(|demand| ((demand.session, demand.source.as_str()), demand.rate))
        .collect();
    let mut demands = Vec::new();
    for (index, session) in network.sessions.iter().enumerate() {
        let way = network.way(index);
        demands.extend(session.sources.iter().map(|source| {
            let own = fair.get(&(index, network.id(source.node)));
            Demand {
                session: index,
                source: source.node,
                node: way.map_or(source.node, |way| way.node_of(session, source.node)),
                weight: source.weight,
                way,
                rate: own.copied().unwrap_or(source.weight * solution.rate),
            }
        }));
    }
    demands
}
