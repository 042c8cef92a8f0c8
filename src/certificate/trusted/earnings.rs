//! What the demands earn at some prices: the denominator of the bound that `prices` derives.

use super::demands::geometric_mean;
use super::sink_prices::{SinkPrices, of_session};
use crate::certificate::tolerance::BOUND_MARGIN;
use crate::network::{Network, NodeIndex, Objective};

/// The least earnings at which no product in the bound underflows by enough to matter.
const LEAST_EARNINGS: f64 = 1e-30;

/// What the demands earn at some prices.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Earnings {
    /// The sum of w_d p_d.
    pub(super) at_common_rate: f64,
    /// What A is divided by for the bound on this network's rate, common or fair.
    pub per_rate: f64,
}

impl Earnings {
    /// `prices` must be in order of session.
    pub fn new(network: &Network, prices: &[SinkPrices]) -> Self {
        let mut demands = Vec::new();
        for (index, session) in network.sessions.iter().enumerate() {
            let lists = of_session(prices, index);
            let price = |node: NodeIndex| lists.iter().map(|list| list.at(node)).sum::<f64>();
            demands.extend(
                session
                    .sources
                    .iter()
                    .map(|source| (source.weight, price(source.node))),
            );
        }
        let at_common_rate = demands.iter().map(|(weight, price)| weight * price).sum();
        let fair = || {
            demands.iter().map(|&(weight, _)| weight).sum::<f64>()
                * geometric_mean(demands.iter().copied())
        };
        Self {
            per_rate: match network.objective() {
                Objective::CommonRate => at_common_rate,
                Objective::Fair => fair(),
            },
            at_common_rate,
        }
    }

    pub(super) fn are_notable(self) -> bool {
        self.at_common_rate >= LEAST_EARNINGS
    }

    /// The weight of the heaviest slot at which the bound is `goal`, given the sum of t_i duty_i.
    pub fn slot_weight_for(self, goal: f64, tolled: f64) -> f64 {
        goal / (1.0 + BOUND_MARGIN) * self.per_rate - tolled
    }
}
