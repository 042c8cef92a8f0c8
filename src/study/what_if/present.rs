//! An island as it is, and what its solution proves about changes to it.

use foldhash::{HashMap, HashSet};

use super::load::{DemandKey, Load};
use super::outcome::Outcome;
use crate::certificate::{Solution, demand_rates};
use crate::error::Error;
use crate::network::{Network, NodeIndex};
use crate::solve::{Run, Valuation};

pub(super) struct Present {
    pub load: Load,
    pub outcome: Outcome,
    /// What each demand gets, per unit of its weight.
    pub rates: HashMap<DemandKey, f64>,
    /// The nodes that take data for another, if that is known.
    forwarders: Option<HashSet<NodeIndex>>,
    /// Only for a race of upgrades.
    pub valuation: Option<Valuation>,
}

impl Present {
    /// With bounds, but without the solution that they came from.
    pub fn new(load: Load, outcome: Outcome) -> Self {
        Self {
            rates: (load.demands.iter().map(|&(key, _)| (key, outcome.rate))).collect(),
            forwarders: None,
            valuation: None,
            load,
            outcome,
        }
    }

    pub fn solve(load: Load, run: &Run, is_valued: bool) -> Result<Self, Error> {
        let (outcome, solution) = Outcome::untried(&load).solved(&load, run)?;
        let mut present = Self::new(load, outcome);
        if let Some((network, solution)) = present.load.network.as_ref().zip(solution) {
            let demands = present
                .load
                .demands
                .iter()
                .zip(demand_rates(network, &solution));
            present.rates = demands
                .map(|(&(key, weight), own)| (key, own.rate / weight))
                .collect();
            present.forwarders = forwarders(network, &solution)
                .map(|nodes| nodes.map(|node| present.load.nodes[node]).collect());
            present.valuation = is_valued
                .then(|| Valuation::new(network, &solution))
                .flatten();
        }
        Ok(present)
    }

    /// Whether the present schedule is known to serve all others without this node's radios and lines.
    pub fn can_spare(&self, node: NodeIndex) -> bool {
        (self.forwarders.as_ref()).is_some_and(|nodes| !nodes.contains(&node))
    }
}

/// In a chain any sink may stand in for the source, so its flows do not tell.
fn forwarders(network: &Network, solution: &Solution) -> Option<impl Iterator<Item = NodeIndex>> {
    let passing = solution.flows.iter().filter(|flow| flow.to != flow.sink);
    let are_whole = solution.chains.is_empty() && !solution.flows.is_empty();
    are_whole.then(|| passing.filter_map(|flow| network.node_with_id(&flow.to)))
}
