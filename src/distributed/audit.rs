//! Measures the nodes' progress from outside. The nodes never see any of this.

use itertools::{Itertools, izip};

use super::node::Node;
use crate::certificate::{WeightedCut, upper_bound};
use crate::channel::{Allowed, Pricing};
use crate::error::Error;
use crate::flow::{Capacities, FlowPlan, max_multicast};
use crate::network::{ByNode, Network, NodeIndex};

/// Prices slope gently along paths with room to spare, which loosens their bound. So it is also
/// tried with only the cuts that are within these factors of the tightest.
const TIGHTNESS: [f64; 4] = [f64::INFINITY, 1.2, 1.04, 1.005];
/// In larger networks, prices are rounded to this many levels to limit the number of cuts.
const MOST_LEVELS: usize = 200;

pub(super) struct Audit {
    /// What the nodes' rate histograms can carry.
    pub delivered: FlowPlan,
    /// The best bound that the mean prices prove, with its cuts.
    pub proved: Option<(f64, Vec<WeightedCut>)>,
}

pub(super) fn audit(network: &Network, nodes: &ByNode<Node>, slack: f64) -> Result<Audit, Error> {
    let capacities = Capacities::of_rates(network, nodes.iter().map(Node::histogram));
    let cuts = level_cuts(network, nodes);
    let rates = cuts
        .iter()
        .map(|cut| capacities.rate_across(&cut.side))
        .collect_vec();
    let tightest = rates
        .iter()
        .copied()
        .fold(f64::INFINITY, f64::min)
        .max(f64::MIN_POSITIVE);
    let within = |factor: f64| {
        izip!(&cuts, &rates)
            .filter(|(_, rate)| **rate <= factor * tightest)
            .map(|(cut, _)| cut.clone())
            .collect_vec()
    };
    let choices = TIGHTNESS
        .into_iter()
        .map(within)
        .filter(|cuts| !cuts.is_empty())
        .dedup_by(|a, b| a.len() == b.len());
    let bounds = choices.map(WeightedCut::normalised).map(|cuts| {
        (
            upper_bound(network, Pricing::Broadcast(&Allowed::AnyRate), &cuts, slack),
            cuts,
        )
    });
    Ok(Audit {
        proved: bounds.min_by(|a, b| a.0.total_cmp(&b.0)),
        delivered: max_multicast(&capacities)?.0,
    })
}

/// The nodes priced above each level form a cut, weighted by the distance to the next level.
fn level_cuts(network: &Network, nodes: &ByNode<Node>) -> Vec<WeightedCut> {
    let mut cuts = Vec::new();
    for sink in 0..network.sinks().len() {
        let top = nodes[network.sources()[0].node].mean_price(sink);
        if !top.is_normal() {
            continue;
        }
        let height = |node: &Node| {
            let height = (node.mean_price(sink) / top).min(1.0);
            if nodes.len() > MOST_LEVELS {
                (height * MOST_LEVELS as f64).round() / MOST_LEVELS as f64
            } else {
                height
            }
        };
        let heights = nodes.iter().map(height).collect_vec();
        for (below, level) in heights
            .iter()
            .copied()
            .sorted_by(f64::total_cmp)
            .dedup()
            .tuple_windows()
        {
            let side = network.node_set(
                heights
                    .iter()
                    .positions(|&height| height >= level)
                    .map(NodeIndex::new),
            );
            cuts.push(WeightedCut {
                weight: top * (level - below),
                side,
            });
        }
    }
    cuts.retain(|cut| cut.weight.is_normal() && network.demand(&cut.side) > 0.0);
    cuts
}
