//! The LP's units, and what is done about links that are far too fast for them.
//!
//! A link may be 1e50 times as fast as the bottleneck. Flows would circle on such links and swamp all
//! others, so they get a cost, far below the tolerance. And the rounding in the prices at a link's ends
//! would seem to earn its sender a fortune. But it needs next to no airtime, so it is treated like a
//! cable: the LP has it from the start, at a capped speed, and its ends get the very same price.

use crate::certificate::SinkPrices;
use crate::certificate::tolerance::FLOW_COSTS;
use crate::flow::Tree;
use crate::network::{HubIndex, SenderIndex};
use crate::solve::airtime::menu::{Arrival, OneRate};
use crate::solve::airtime::problem::{Commodity, Demand, Problem};
use crate::solve::airtime::tuning::TUNING;

/// At any tolerance, the LP copes with links up to this many times as fast as its unit.
const LEAST_FAST: f64 = 1e8;
/// Flows that circle at up to this many units leave enough digits for the others.
const HARMLESS_CIRCULATION: f64 = 1e4;

pub(in crate::solve::airtime) struct Units<'a> {
    problem: &'a Problem<'a>,
    /// An estimate of the optimum. The LP's prices of airtime are the true ones over this.
    pub objective: f64,
    /// By demand, an estimate of its rate per unit of weight, which the LP counts as 1.
    pub rates: Vec<f64>,
    /// A link is fast if it carries this many times a commodity's data within its sender's duty.
    fast: f64,
    tolerance: f64,
}

#[derive(Clone, Copy)]
pub(super) struct FlowUnit {
    data: f64,
    cap: f64,
}

impl FlowUnit {
    /// The units of flow that a set of links can take per unit of a transmission's share.
    pub fn per_airtime(self, transmission: &OneRate, links: &[u32]) -> f64 {
        (transmission.heard_by(links) / self.data).min(self.cap)
    }
}

impl<'a> Units<'a> {
    /// `rates` are in the right proportions.
    pub fn new(problem: &'a Problem<'a>, rates: &[f64], objective: f64, tolerance: f64) -> Self {
        let factor = objective / problem.value(rates);
        Self {
            problem,
            objective,
            rates: rates.iter().map(|rate| factor * rate).collect(),
            fast: (TUNING.fast_link / tolerance).max(LEAST_FAST),
            tolerance,
        }
    }

    /// The data per unit of time that the LP counts as a demand's rate of 1.
    pub(super) fn of_demand(&self, demand: &Demand) -> f64 {
        demand.weight * self.rates[demand.index]
    }

    /// The data per unit of time that the LP counts as a commodity's flow of 1.
    pub fn of_commodity(&self, commodity: &Commodity) -> f64 {
        commodity
            .demands
            .iter()
            .map(|demand| self.of_demand(demand))
            .sum()
    }

    /// How the LP counts a sender's flow of a commodity with this unit.
    pub(super) fn at_sender(&self, sender: SenderIndex, unit: f64) -> FlowUnit {
        let cap = TUNING.capped_link * self.fast / self.problem.network.duty(sender);
        FlowUnit { data: unit, cap }
    }

    /// Airtime that a sender may be given on top of its share, at no cost that matters. A share for a
    /// fast link is so small that the LP's rounding may be all of it.
    pub fn spare_airtime(&self, sender: SenderIndex) -> f64 {
        self.problem.network.duty(sender) / (self.fast * self.problem.hubs.len() as f64)
    }

    /// What a flow of 1 on any link takes off the LP's objective, for a commodity with this unit.
    pub fn flow_cost(&self, unit: f64) -> f64 {
        if self.problem.menu().top_throughput <= HARMLESS_CIRCULATION * unit {
            return 0.0;
        }
        let most_hops = self.problem.commodities.len() * self.problem.hubs.len();
        FLOW_COSTS * self.tolerance / most_hops as f64
    }

    pub fn has_fast_links(&self, unit: f64) -> bool {
        self.problem.menu().top_throughput > self.fast * unit
    }

    pub fn is_fast(&self, arrival: &Arrival, unit: f64) -> bool {
        let duty = self.problem.network.duty(arrival.sender);
        self.problem.menu().throughput(arrival) * duty > self.fast * unit
    }

    /// The same prices with no drop on a fast link, and with every other drop less the LP's `flow_cost`.
    pub fn levelled(&self, prices: SinkPrices, unit: f64, flow_cost: f64) -> SinkPrices {
        if flow_cost <= 0.0 && !self.has_fast_links(unit) {
            return prices;
        }
        let Problem {
            hubs,
            tails,
            network,
            ..
        } = self.problem;
        let cost = flow_cost * self.objective / unit;
        let mut tree = Tree::<HubIndex, ()>::new(hubs.len());
        tree.add_root(hubs[prices.sink]);
        while let Some(hub) = tree.take_nearest() {
            for arrival in &self.problem.menu().arrivals[hub] {
                let (sender, below) = (arrival.sender, tree.distance(hub));
                let mut drop =
                    (prices.at(network.owner(sender)) - prices.at(hub.first_node()) - cost)
                        .max(0.0);
                if self.is_fast(arrival, unit) {
                    drop = 0.0;
                } else if (below + drop) - below > drop {
                    // The sum must not round up.
                    drop = (below + drop).next_down() - below;
                }
                tree.offer(hub, tails[sender], drop, ());
            }
        }
        let dearest = prices.dearest();
        let by_node = hubs.iter().map(|&hub| tree.distance(hub).min(dearest));
        SinkPrices::of_all(prices.session, prices.sink, by_node)
    }
}
