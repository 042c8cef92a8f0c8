//! An island as it is, and what its solution proves about changes to it.

use foldhash::HashMap;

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
    /// The nodes that take data for another, each with its amount, if that is known.
    forwarders: Option<HashMap<NodeIndex, f64>>,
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
            present.forwarders = forwarders(network, &solution, &present.load);
            present.valuation = is_valued
                .then(|| Valuation::new(network, &solution))
                .flatten();
        }
        Ok(present)
    }

    /// How much the present schedule passes through this node for others, if that is known.
    pub fn forwarded_by(&self, node: NodeIndex) -> Option<f64> {
        (self.forwarders.as_ref()).map(|amounts| amounts.get(&node).copied().unwrap_or(0.0))
    }
}

/// In a chain any sink may stand in for the source, so its flows do not tell.
fn forwarders(
    network: &Network,
    solution: &Solution,
    load: &Load,
) -> Option<HashMap<NodeIndex, f64>> {
    if !solution.chains.is_empty() || solution.flows.is_empty() {
        return None;
    }
    let mut amounts = HashMap::default();
    for flow in solution.flows.iter().filter(|flow| flow.to != flow.sink) {
        if let Some(node) = network.node_with_id(&flow.to) {
            *amounts.entry(load.nodes[node]).or_insert(0.0) += flow.flow;
        }
    }
    Some(amounts)
}
