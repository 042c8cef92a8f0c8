//! The proof that no schedule does better, when every sender has a channel of its own.
//!
//! For weights y on cuts S, every schedule has C sum_S y_S demand(S) <= sum_i max over modes of
//! sum_S y_S g_i(N(i) \ S).

use std::collections::BTreeMap;

use rayon::prelude::*;

use super::numbers::evidence;
use crate::certificate::names::read_node;
use crate::certificate::rejection::{Rejection, ensure};
use crate::certificate::solution::Cut;
use crate::certificate::tolerance::BOUND_MARGIN;
use crate::channel::{Pricing, ReceiverSets};
use crate::network::{Network, SenderIndex, Side};

#[derive(Debug, Clone)]
pub(crate) struct WeightedCut {
    pub weight: f64,
    pub side: Side,
}

impl WeightedCut {
    /// The same cuts with weights that sum to 1, heaviest first.
    pub fn normalised(mut cuts: Vec<Self>) -> Vec<Self> {
        let total: f64 = cuts.iter().map(|cut| cut.weight).sum();
        cuts.iter_mut().for_each(|cut| cut.weight /= total);
        cuts.sort_by(|a, b| b.weight.total_cmp(&a.weight));
        cuts
    }
}

/// Each sender that the cuts hold, with the receiver sets they give it.
pub(crate) fn receiver_sets(
    network: &Network,
    cuts: &[WeightedCut],
) -> Vec<(SenderIndex, ReceiverSets)> {
    let mut receiver_sets = BTreeMap::<SenderIndex, ReceiverSets>::new();
    for cut in cuts {
        for (sender, links) in network.boundary(&cut.side) {
            receiver_sets
                .entry(sender)
                .or_default()
                .add(cut.weight, &links);
        }
    }
    receiver_sets.into_iter().collect()
}

/// The multiple of the rate that must cross these cuts, by weight.
pub(crate) fn weighted_demand(network: &Network, cuts: &[WeightedCut]) -> f64 {
    cuts.iter()
        .map(|cut| cut.weight * network.demand(&cut.side))
        .sum()
}

/// The bound that these cuts prove, at most the relative `slack` above the best they can.
pub(crate) fn upper_bound(
    network: &Network,
    pricing: Pricing<'_>,
    cuts: &[WeightedCut],
    slack: f64,
) -> f64 {
    let terms: Vec<f64> = receiver_sets(network, cuts)
        .par_iter()
        .map(|(sender, receivers)| {
            network
                .best_for_duty(*sender, pricing, receivers, slack)
                .bound
        })
        .collect();
    let demand = weighted_demand(network, cuts);
    terms.iter().fold(0.0, |sum, term| sum + term) / demand * (1.0 + BOUND_MARGIN)
}

/// Resolves stored cuts, and checks that they are cuts and that their weights sum to 1.
pub(crate) fn read_cuts(network: &Network, cuts: &[Cut]) -> Result<Vec<WeightedCut>, Rejection> {
    let read = |(index, cut): (usize, &Cut)| {
        let nodes: Result<Vec<_>, _> = cut
            .source_side
            .iter()
            .map(|id| read_node(network, id))
            .collect();
        let side = network.node_set(nodes?);
        let weight = evidence(cut.weight, format_args!("cuts[{index}] has the weight"))?;
        ensure!(
            network.demand(&side) > 0.0,
            "cuts[{index}] does not separate a source from a sink"
        );
        Ok(WeightedCut { weight, side })
    };
    let cuts: Vec<_> = cuts
        .iter()
        .enumerate()
        .map(read)
        .collect::<Result<_, _>>()?;
    let total: f64 = cuts.iter().map(|cut| cut.weight).sum();
    ensure!(
        (total - 1.0).abs() <= 1e-9,
        "the cut weights sum to {total}, not 1"
    );
    Ok(cuts)
}
