//! What the proof of one network's bound says of the same network with better links.

use crate::certificate::tolerance::BOUND_MARGIN;
use crate::certificate::{
    Earnings, SinkPrices, Solution, WeightedCut, proof_slack, read_cuts, read_prices, sender_value,
    upper_bound,
};
use crate::channel::{Allowed, Pricing};
use crate::network::{Network, SenderIndex};

/// Any cuts, and any prices, bound every network with the same nodes, conflicts and demands.
pub(crate) struct Valuation {
    proof: UpperProof,
    upper: f64,
    allowed: Allowed,
    slack: f64,
}

enum UpperProof {
    Cuts(Vec<WeightedCut>),
    Prices(Vec<SinkPrices>, Earnings),
}

impl Valuation {
    pub fn new(network: &Network, solution: &Solution) -> Option<Self> {
        let proof = if solution.has_cuts() {
            UpperProof::Cuts(read_cuts(network, &solution.cuts).ok()?)
        } else {
            let (prices, _) = read_prices(network, solution).ok()?;
            let earnings = Earnings::new(network, &prices);
            UpperProof::Prices(prices, earnings)
        };
        Some(Self {
            proof,
            upper: solution.upper,
            allowed: solution.allowed.clone(),
            slack: proof_slack(&solution.allowed, solution.tolerance),
        })
    }

    /// A bound on `better`, which differs from `solved` only in the links of these senders. No slot and no
    /// toll gains more than those senders' airtime gains in value.
    pub fn bound(&self, solved: &Network, better: &Network, senders: &[SenderIndex]) -> f64 {
        let (allowed, slack) = (&self.allowed, self.slack);
        match &self.proof {
            UpperProof::Cuts(cuts) => upper_bound(better, Pricing::Broadcast(allowed), cuts, slack),
            UpperProof::Prices(prices, earnings) => {
                let lists = Vec::from_iter(prices);
                let value = |network, sender| sender_value(network, allowed, &lists, sender, slack);
                let gain = |&sender: &SenderIndex| {
                    let least_now = value(solved, sender) / (1.0 + slack);
                    (value(better, sender) * (1.0 + BOUND_MARGIN) - least_now).max(0.0)
                };
                let bound = self.upper + senders.iter().map(gain).sum::<f64>() / earnings.per_rate;
                // A demand without a price leaves a mean unbounded.
                if bound.is_nan() { f64::INFINITY } else { bound }
            }
        }
    }
}
