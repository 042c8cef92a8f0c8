//! The paper's model once every sender's rates and shares are given. Only a max-flow is then left.

use super::conclude::{Findings, conclude};
use super::settings::Run;
use crate::certificate::tolerance::BOUND_MARGIN;
use crate::certificate::{Solution, Status, WeightedCut};
use crate::error::Error;
use crate::flow::{Capacities, Proof, TimeShare, max_rate};
use crate::network::{BySender, Network};

/// The upper bound holds for these shares alone: it is what the weakest cut carries with them.
pub(crate) fn solve_for_shares(
    network: &Network,
    shares: &BySender<Vec<TimeShare>>,
    run: &Run,
) -> Result<Solution, Error> {
    let (mut capacities, mut margin) = (Capacities::new(network, None), 1.0_f64);
    for (sender, own) in shares.iter_enumerated().filter(|(_, own)| !own.is_empty()) {
        capacities.set(sender, own.clone());
        margin = margin.max(network.sender(sender).quadrature_margin());
    }
    let (plan, side) = max_rate(&capacities, Proof::cheapest(network))?;
    let findings = Findings {
        upper: capacities.rate_across(&side) * margin * (1.0 + BOUND_MARGIN),
        cuts: vec![WeightedCut { weight: 1.0, side }],
        stopped: Status::Stalled,
        plan,
    };
    conclude(network, run, findings)
}
