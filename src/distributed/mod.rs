//! The paper's primal-dual subgradient algorithm, (19) to (22).

mod audit;
mod line_search;
mod node;

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use itertools::izip;
use serde::Serialize;

use crate::certificate::{
    Method, ScheduleEntry, Solution, Status, WeightedCut, proof_slack, upper_bound,
};
use crate::channel::{Allowed, Pricing};
use crate::error::{Error, InputError};
use crate::flow::{Capacities, FlowPlan, max_multicast};
use crate::network::{ByNode, LinkModel, Network, NodeIndex, SenderIndex, Task};
use crate::solve::{Findings, Run, Settings, conclude};
use audit::{Audit, audit};
use line_search::LineSearch;
use node::{Arrivals, NeighbourPrices, Node, NodeRole, PERIODS_AVERAGED};

/// Nodes keep a few values per link and sink; this is a few gigabytes.
const MOST_LINK_SINK_PAIRS: usize = 2_000_000;

/// How the nodes size their steps.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub enum Steps {
    /// Each node scales its steps by its own recent traffic and limits its bursts, and the source's
    /// rate is damped. A step is divided by the root of the recent squared traffic, and prices stay in [0, 1].
    /// The source injects whatever keeps its prices summing to 1. From round 8,000 on, once a link has carried
    /// what would level its two prices, the rest of the round goes to other links.
    #[default]
    Adaptive,
    /// The paper's updates, with gamma = eta = this step. Rates count in bits per hertz with a bandwidth, and
    /// as fractions of the fastest rate with a radio.
    Constant(f64),
    /// The paper's updates, with gamma = eta = this step over the square root of the round.
    Diminishing(f64),
}

/// Settings for [`distributed`].
#[derive(Debug, Clone)]
pub struct DistributedSettings {
    steps: Steps,
    rounds: usize,
    pub(crate) common: Settings,
}

impl Default for DistributedSettings {
    fn default() -> Self {
        Self {
            steps: Steps::Adaptive,
            rounds: 500_000,
            common: Settings::new().method(Method::Distributed).tolerance(1e-2),
        }
    }
}

impl DistributedSettings {
    /// Adaptive steps, until the gap is 1% or 500,000 rounds have passed.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the step rule.
    #[must_use]
    pub fn steps(self, steps: Steps) -> Self {
        Self { steps, ..self }
    }

    /// Sets the most rounds to run.
    #[must_use]
    pub fn rounds(self, rounds: usize) -> Self {
        Self { rounds, ..self }
    }

    /// Sets the relative gap, between what the schedule delivers and what the prices prove, that ends the run.
    #[must_use]
    pub fn tolerance(self, tolerance: f64) -> Self {
        Self {
            common: self.common.tolerance(tolerance),
            ..self
        }
    }

    /// Stops after this long.
    #[must_use]
    pub fn time_limit(self, limit: std::time::Duration) -> Self {
        Self {
            common: self.common.time_limit(limit),
            ..self
        }
    }

    /// Stops once this flag is set.
    #[must_use]
    pub fn interrupt(self, flag: Arc<AtomicBool>) -> Self {
        Self {
            common: self.common.interrupt(flag),
            ..self
        }
    }
}

/// What the distributed algorithm reached.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct DistributedRun {
    /// The best rate that an averaged schedule delivered, and the best bound that prices proved.
    #[serde(flatten)]
    pub solution: Solution,
    /// The rounds run.
    pub rounds: usize,
    /// The rate histograms behind the solution, including rates that its flows did not need.
    pub histograms: Vec<ScheduleEntry>,
    /// The state at rounds that grow geometrically.
    pub trace: Vec<TracePoint>,
}

/// The state of the distributed algorithm after some round. Means cover the later half of the run.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct TracePoint {
    /// The round, from 1.
    pub round: usize,
    /// The source's C^t, which need not be deliverable.
    pub injected: f64,
    /// The mean of C^t, which need not be either.
    pub mean_injected: f64,
    /// What the rate histograms deliver.
    pub delivered: f64,
    /// The least bound that mean prices have proved so far.
    pub upper: f64,
}

/// Runs the paper's distributed algorithm, in which each node sees only its own links and its
/// neighbours' messages.
///
/// # Errors
/// If a setting is invalid, or the network has several sources or is too large.
pub fn distributed(
    network: &Network,
    settings: &DistributedSettings,
) -> Result<DistributedRun, Error> {
    check(network, settings)?;
    let run = Run::start(network, &settings.common)?;
    let slack = proof_slack(&run.allowed, run.tolerance);
    let source = network.sources()[0].node;
    let role = |node: NodeIndex| match network.sinks().iter().position(|&sink| sink == node) {
        Some(index) => NodeRole::Sink(index),
        None if node == source => NodeRole::Source,
        None => NodeRole::Relay,
    };
    let (spacing, rate_scale) = match network.main_link_model() {
        LinkModel::Fading {
            fading, rate_law, ..
        } => (line_search::spacing(fading), rate_law.scale()),
        LinkModel::Measured { .. } => (f64::INFINITY, 1.0),
    };
    let start = |sender: SenderIndex| {
        let (node, sender) = (network.owner(sender), network.sender(sender));
        let (search, sinks) = (LineSearch::new(&sender, spacing), network.sinks().len());
        Node::new(
            search,
            sender.degree(),
            sinks,
            role(node),
            settings.steps,
            rate_scale,
        )
    };
    // Each node has one sender, so both are in one order.
    let mut nodes: ByNode<Node> = network.senders().map(start).collect();

    // Prices only tend to 1 on the nodes that reach no sink, so a bound of 0 has to come from here.
    let side = network
        .dead_end()
        .unwrap_or_else(|| network.node_set([source]));
    let cuts = vec![WeightedCut { weight: 1.0, side }];
    let upper = upper_bound(network, Pricing::Broadcast(&Allowed::AnyRate), &cuts, slack);
    let mut best = Findings {
        plan: FlowPlan::default(),
        cuts,
        upper,
        stopped: Status::RoundLimit,
    };
    let (mut round, mut trace, mut histograms) = (0, Vec::new(), Vec::new());
    let mut mail = (Vec::new(), Vec::new());
    while round < settings.rounds
        && best.upper - best.plan.rate > run.tolerance * best.upper
        && run.stopped().is_none()
    {
        let growth = (1.0 / PERIODS_AVERAGED as f64).exp2();
        let audit_at = ((round as f64 * growth) as usize).min(settings.rounds);
        loop {
            round += 1;
            exchange(network, &mut nodes, &mut mail, round);
            if round >= audit_at || run.stopped().is_some() {
                break;
            }
        }
        let Audit {
            delivered: plan,
            proved,
        } = audit(network, &nodes, slack)?;
        if let Some((upper, cuts)) = proved.filter(|(upper, _)| *upper < best.upper) {
            (best.upper, best.cuts) = (upper, cuts);
        }
        let (injected, mean_injected) = nodes[source].injected();
        trace.push(TracePoint {
            round,
            injected,
            mean_injected,
            delivered: plan.rate,
            upper: best.upper,
        });
        if plan.rate > best.plan.rate {
            best.plan = plan;
            let entries = |(index, node): (NodeIndex, &Node)| {
                node.histogram()
                    .into_iter()
                    .map(move |(rate, share)| ScheduleEntry::new(network.id(index), rate, share))
            };
            histograms = nodes.iter_enumerated().flat_map(entries).collect();
        }
        run.report(round, best.plan.rate, best.upper);
        nodes.iter_mut().for_each(Node::start_period);
    }
    if best.plan.rate <= 0.0 && best.upper > 0.0 && run.stopped().is_some() {
        // No data has arrived yet, so every node is given a rate that needs no prices.
        let defaults = Capacities::new(network, Some(Pricing::Broadcast(&Allowed::AnyRate)));
        best.plan = max_multicast(&defaults)?.0;
    }
    best.stopped = run.stopped().unwrap_or(Status::RoundLimit);
    Ok(DistributedRun {
        solution: conclude(network, &run, best)?,
        rounds: round,
        histograms,
        trace,
    })
}

fn check(network: &Network, settings: &DistributedSettings) -> Result<(), Error> {
    if let Steps::Constant(step) | Steps::Diminishing(step) = settings.steps
        && !(1e-100..=1e100).contains(&step)
    {
        return Err(InputError::new(
            format!("{step} is not a step size"),
            "give a step above 0, such as 0.01",
        )
        .at("step")
        .into());
    }
    network.require(Task::Distributed)?;
    let pairs = network
        .link_index_count()
        .saturating_mul(network.sinks().len());
    if pairs > MOST_LINK_SINK_PAIRS {
        return Err(Error::TooLarge(format!(
            "links times sinks is {pairs}, and the distributed algorithm takes {MOST_LINK_SINK_PAIRS}: use solve"
        )));
    }
    Ok(())
}

/// One round: prices travel upstream, then flows travel downstream.
fn exchange(
    network: &Network,
    nodes: &mut ByNode<Node>,
    (prices, arrivals): &mut (Vec<f64>, Vec<f64>),
    round: usize,
) {
    let sinks = network.sinks().len();
    arrivals.clear();
    arrivals.resize(nodes.len() * sinks, 0.0);
    for index in network.node_indices() {
        // This method takes no node with several senders.
        let neighbours = network.neighbours(SenderIndex::new(index.index()));
        prices.clear();
        prices.extend(neighbours.iter().flat_map(|&to| nodes[to].prices()));
        nodes[index].transmit(&NeighbourPrices(prices), round);
        for (&to, flows) in izip!(neighbours, nodes[index].flows()) {
            izip!(&mut arrivals[to.index() * sinks..], flows).for_each(|(sum, flow)| *sum += flow);
        }
    }
    for (node, arrivals) in izip!(nodes, arrivals.chunks_exact(sinks)) {
        node.update(&Arrivals(arrivals), round);
    }
}
