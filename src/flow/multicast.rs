//! The flows to all sinks. Sinks do not compete, since nodes code packets together.

use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};

use itertools::Itertools;
use rayon::prelude::*;

use super::Stop;
use super::capacities::{Capacities, Direction};
use super::extract::{Trimmed, part_flows};
use super::plan::{Delivery, FEW_SINKS, FlowPlan, Proof, check_flow_count};
use super::ranking::Ranking;
use super::sweep::{Blockages, SinkFlow, Sweep, SweepTask};
use super::tree::NONE;
use crate::error::Error;
use crate::network::{ByNode, MOST_CUT_BITS, Network, NodeIndex, Side};

/// Amounts below this fraction of the data sent are within a few roundings of zero.
pub(super) const ROUNDING: f64 = 1e-14;

pub(crate) struct Multicast {
    proof: Proof,
    /// A flow for each sink, which for a chain are in its order.
    flows: Vec<SinkFlow>,
    /// For a chain, each node's place in it, or `NONE`.
    places: ByNode<u32>,
    /// The first flows are pushed, as only a sink can tell several sources where to go.
    pushed: usize,
    /// Kept for the pushed flows if they are few.
    push_rankings: Vec<Ranking>,
    /// Shared by the other flows, which are pulled.
    pull_ranking: Option<Ranking>,
    idle_sweeps: Mutex<Vec<Sweep>>,
}

impl Multicast {
    pub fn new(capacities: &Capacities<'_>, proof: Proof) -> Self {
        let network = capacities.network;
        let mut sinks = network.sinks().to_vec();
        let mut roots = network
            .sources()
            .iter()
            .map(|source| source.node)
            .collect_vec();
        let pushed = match (roots.len(), proof) {
            (1, _) => 0,
            (_, Proof::Chain) => 1,
            (_, Proof::WholeFlows) => sinks.len(),
        };
        let ranked = &sinks[..if pushed > FEW_SINKS { 0 } else { pushed }];
        let push_rankings = ranked
            .par_iter()
            .map(|&sink| push_ranking(capacities, sink))
            .collect();
        let pull_ranking = (pushed < sinks.len()).then(|| {
            roots.splice(..0, sinks[..pushed].iter().copied());
            Ranking::new(capacities, Direction::Pull, &roots, &sinks)
        });
        let mut places = ByNode::new();
        if let (Proof::Chain, Some(ranking)) = (proof, &pull_ranking) {
            sinks.sort_by_key(|&sink| ranking.ranks[sink]);
            places = network.by_node(NONE);
            for (place, &sink) in (0..).zip(&sinks) {
                places[sink] = place;
            }
        }
        let empty = |sink| SinkFlow {
            sink,
            ..SinkFlow::default()
        };
        Self {
            proof,
            flows: sinks.into_iter().map(empty).collect(),
            places,
            pushed,
            push_rankings,
            pull_ranking,
            idle_sweeps: Mutex::default(),
        }
    }

    /// Tries to deliver `target`, starting from the last flows and ignoring amounts below the fraction
    /// `resolution` of what the lightest source sends. Returns the worst cuts in the way.
    pub fn route(
        &mut self,
        capacities: &Capacities<'_>,
        target: f64,
        resolution: f64,
        most_cuts: usize,
        stop: Stop<'_>,
    ) -> Result<Vec<Side>, Error> {
        let network = capacities.network;
        let negligible = target
            * (resolution * capacities.lightest_source).max(ROUNDING * capacities.total_demand);
        let has_one_source = network.sources().len() == 1;
        let loads = AtomicUsize::new(0);
        let sinks = self.flows.len();
        let check_size = || check_flow_count(loads.load(Ordering::Relaxed), sinks);
        let route = |(index, flow): (usize, &mut SinkFlow)| {
            let (sink, is_pushed) = (flow.sink, index < self.pushed);
            if check_size().is_err() || (flow.loads.is_empty() && stop()) {
                (flow.target, flow.shortfall) = (target, target * capacities.total_demand);
                return Blockages::default();
            }
            let absorbs = |node: NodeIndex| match capacities.source_weights[node] {
                _ if is_pushed => unlimited_if(node == sink),
                _ if self.places.get(node).is_some_and(|&at| at < index as u32) => f64::INFINITY,
                weight if has_one_source => unlimited_if(weight > 0.0),
                weight => target * weight,
            };
            let made_now;
            let ranking = match (self.push_rankings.get(index), &self.pull_ranking) {
                (Some(kept), _) => kept,
                (None, Some(shared)) if !is_pushed => shared,
                _ => {
                    made_now = push_ranking(capacities, sink);
                    &made_now
                }
            };
            let task = SweepTask {
                capacities,
                ranking,
                target,
                negligible,
                absorbs: &absorbs,
                stop,
            };
            let idle = self.idle_sweeps.lock().ok().and_then(|mut idle| idle.pop());
            let mut sweep = idle.unwrap_or_else(|| Sweep::new(network));
            let blockages = sweep.run(&task, flow);
            if let Ok(mut idle) = self.idle_sweeps.lock() {
                idle.push(sweep);
            }
            loads.fetch_add(flow.loads.len(), Ordering::Relaxed);
            blockages
        };
        let blockages: Vec<_> = self.flows.par_iter_mut().enumerate().map(route).collect();
        check_size()?;
        Ok(tightest_cuts(network, &blockages, most_cuts))
    }

    /// A cheap estimate of the rate that `plan` would deliver.
    pub fn estimate(&self, capacities: &Capacities<'_>) -> f64 {
        let delivered = |flow: &SinkFlow| flow.target - flow.shortfall / capacities.total_demand;
        self.flows
            .iter()
            .map(delivered)
            .fold(f64::INFINITY, f64::min)
    }

    /// What the flows prove as they stand.
    pub fn plan(&self, capacities: &Capacities<'_>) -> FlowPlan {
        let network = capacities.network;
        let whole = match self.proof {
            Proof::WholeFlows => self.flows.len(),
            Proof::Chain => self.pushed,
        };
        let (whole, chained) = self.flows.split_at(whole);
        let trim = |flow: &SinkFlow| Trimmed::new(network, flow.sink, &flow.loads, flow.target);
        let trimmed: Vec<_> = whole.par_iter().map(trim).collect();
        // Any shortfall could be that of the lightest source.
        let proved = |flow: &SinkFlow| flow.target - flow.shortfall / capacities.lightest_source;
        let rates = trimmed.iter().map(|flow| flow.rate);
        let rate = rates.chain(chained.iter().map(proved));
        let rate = rate.fold(f64::INFINITY, f64::min).max(0.0);
        let balanced = whole.iter().zip(trimmed).map(|(flow, trimmed)| Delivery {
            sink: flow.sink,
            flows: trimmed.into_flows(network, rate),
        });
        let as_they_are = chained.iter().map(|flow| Delivery {
            sink: flow.sink,
            flows: flow
                .loads
                .iter()
                .flat_map(|load| part_flows(network, load))
                .collect(),
        });
        FlowPlan::new(rate, self.proof, balanced.chain(as_they_are).collect())
    }
}

fn unlimited_if(condition: bool) -> f64 {
    if condition { f64::INFINITY } else { 0.0 }
}

fn push_ranking(capacities: &Capacities<'_>, sink: NodeIndex) -> Ranking {
    let sources = capacities.network.sources().iter();
    let sources = sources.map(|source| source.node).collect_vec();
    Ranking::new(capacities, Direction::Push, &[sink], &sources)
}

/// The cuts that held back the most, first, and no more than fit in memory.
fn tightest_cuts(network: &Network, blockages: &[Blockages], most: usize) -> Vec<Side> {
    let cuts = blockages.iter().flat_map(|blockages| {
        let cuts = blockages.cuts.iter();
        cuts.map(move |&(closed, stuck)| (stuck, closed, blockages))
    });
    cuts.sorted_by(|a, b| b.0.total_cmp(&a.0))
        .take(most.min(MOST_CUT_BITS / network.node_index_count()))
        .map(|(_, closed, blockages)| blockages.side(network, closed))
        .filter(|side| network.demand(side) > 0.0)
        .collect()
}
