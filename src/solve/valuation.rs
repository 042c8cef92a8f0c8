//! What the proof of one network's bound says of the same network with better links.
//!
//! Any cuts, and any prices, bound every network with the same nodes, conflicts and demands. In the terms of
//! `trusted/prices.rs` the bound is A over the demands' earnings. If the senders' values v_i become v'_i, no
//! slot and no toll gains more than the sum of (v'_i - v_i)^+, so A need not be searched for again.

use super::airtime::route_costs;
use crate::certificate::tolerance::BOUND_MARGIN;
use crate::certificate::{
    Earnings, SinkPrices, Solution, WeightedCut, proof_slack, read_cuts, read_prices, sender_value,
    sender_values, upper_bound,
};
use crate::channel::{Allowed, Pricing};
use crate::network::{BySender, Network, SenderIndex};

pub(crate) struct Valuation {
    proof: UpperProof,
    allowed: Allowed,
    slack: f64,
}

enum UpperProof {
    Cuts(Vec<WeightedCut>),
    Prices(PriceProof),
}

struct PriceProof {
    prices: Vec<SinkPrices>,
    earnings: Earnings,
    /// No more than each v_i.
    values: BySender<f64>,
    /// No less than A.
    most_earned: f64,
}

impl Valuation {
    pub fn new(network: &Network, solution: &Solution) -> Option<Self> {
        let (allowed, slack) = (
            solution.allowed.clone(),
            proof_slack(&solution.allowed, solution.tolerance),
        );
        let proof = if solution.has_cuts() {
            UpperProof::Cuts(read_cuts(network, &solution.cuts).ok()?)
        } else {
            let (prices, _) = read_prices(network, solution).ok()?;
            let earnings = Earnings::new(network, &prices);
            let values = sender_values(network, &allowed, &prices, slack).into_iter();
            UpperProof::Prices(PriceProof {
                values: values.map(|value| value / (1.0 + slack)).collect(),
                most_earned: solution.upper * earnings.per_rate,
                earnings,
                prices,
            })
        };
        Some(Self {
            proof,
            allowed,
            slack,
        })
    }

    /// The bound of the same cuts or prices on `better`, in which only these senders have other links.
    pub fn bound(&self, better: &Network, senders: &[SenderIndex]) -> f64 {
        let (allowed, slack) = (&self.allowed, self.slack);
        match &self.proof {
            UpperProof::Cuts(cuts) => upper_bound(better, Pricing::Broadcast(allowed), cuts, slack),
            UpperProof::Prices(proof) => {
                let lists = Vec::from_iter(&proof.prices);
                let value =
                    |&sender| (sender, sender_value(better, allowed, &lists, sender, slack));
                proof.bound(senders.iter().map(value), proof.earnings)
            }
        }
    }

    /// The bound if airtime keeps its value, and data costs what its cheapest routes in `better` do. It takes
    /// a search for each sink, and cuts the time of Roofnet's upgrades to between a half and a tenth.
    pub fn rerouted_bound(&self, better: &Network) -> f64 {
        let UpperProof::Prices(proof) = &self.proof else {
            return f64::INFINITY;
        };
        route_costs(better, &self.allowed, &proof.values).map_or(f64::INFINITY, |prices| {
            let values = sender_values(better, &self.allowed, &prices, self.slack);
            proof.bound(
                values.into_iter_enumerated(),
                Earnings::new(better, &prices),
            )
        })
    }
}

impl PriceProof {
    /// `values` holds v'_i for at least the senders whose value has changed.
    fn bound(&self, values: impl Iterator<Item = (SenderIndex, f64)>, earnings: Earnings) -> f64 {
        let gain = |(sender, value): (_, f64)| value * (1.0 + BOUND_MARGIN) - self.values[sender];
        // A gain that is not a number must stay one.
        let gained: f64 = values
            .map(gain)
            .map(|gain| gain.clamp(0.0, f64::INFINITY))
            .sum();
        let bound = (self.most_earned + gained) / earnings.per_rate * (1.0 + BOUND_MARGIN);
        if bound.is_nan() { f64::INFINITY } else { bound }
    }
}
