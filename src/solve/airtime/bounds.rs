//! The best bounds of a run so far, each with its proof.

use itertools::{Itertools, izip};

use super::frame::{Turn, frame};
use super::problem::{Problem, Reception};
use super::routing::{LinkFlow, Routing};
use crate::certificate::tolerance::TOLL_MARGIN;
use crate::certificate::{Effort, SinkPrices, earnings, heaviest_slot, price_bound, sender_values};
use crate::numeric::parallel_map;

const NODES_PER_TASK: usize = 64;

/// A sender's share of time at one rate for one session.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Entry {
    pub node: usize,
    pub session: usize,
    pub rate: f64,
    pub share: f64,
}

/// Flows, with the least time that carries them and a frame that grants it.
#[derive(Default)]
pub(in crate::solve) struct Achieved {
    /// The flows are in order of node.
    pub(super) routing: Routing,
    pub schedule: Vec<Entry>,
    pub frame: Vec<Turn>,
}

impl Achieved {
    /// Scales the flows until the frame or a duty is full.
    pub(super) fn new(problem: &Problem<'_>, mut routing: Routing, proposed: &[Vec<Turn>]) -> Self {
        let network = problem.network;
        let entry_of = |flow: &LinkFlow| {
            (
                flow.node,
                problem.commodities[flow.commodity].session,
                flow.rate.to_bits(),
            )
        };
        let link = |flow: &LinkFlow| (entry_of(flow), flow.addressee, flow.commodity, flow.slot);
        routing.flows.retain(|flow| flow.amount > 0.0);
        routing.flows.sort_by_key(link);
        routing.flows.dedup_by(|later, first| {
            let is_repeat = link(later) == link(first);
            if is_repeat {
                first.amount += later.amount;
            }
            is_repeat
        });
        let entry = |flows: &[LinkFlow]| {
            let (node, session, _) = entry_of(&flows[0]);
            let part = problem.code(node, flows[0].rate, None).part;
            // Sinks share a code's packets, but packets for different addressees take turns.
            let of_code = |flows: &[LinkFlow]| {
                let sinks = flows.chunk_by(|a, b| a.commodity == b.commodity);
                sinks
                    .map(|flows| part.fullness(flows.iter().map(|flow| (flow.slot, flow.amount))))
                    .fold(0.0, f64::max)
            };
            Entry {
                node,
                session,
                rate: part.weight,
                share: flows
                    .chunk_by(|a, b| a.addressee == b.addressee)
                    .map(of_code)
                    .sum(),
            }
        };
        let mut schedule = routing
            .flows
            .chunk_by(|a, b| entry_of(a) == entry_of(b))
            .map(entry)
            .collect_vec();
        let mut airtimes = vec![0.0; network.node_count()];
        schedule
            .iter()
            .for_each(|entry| airtimes[entry.node] += entry.share);
        if !airtimes.iter().all(|airtime| airtime.is_finite()) {
            return Self::default();
        }
        let mut frame = frame(problem, &airtimes, proposed);
        let duties = schedule
            .iter()
            .map(|entry| airtimes[entry.node] / network.duty(entry.node));
        let scale = 1.0 / duties.fold(frame.iter().map(|turn| turn.share).sum(), f64::max);
        if !(scale * routing.rate).is_normal() {
            return Self::default();
        }
        routing.rate *= scale;
        routing
            .flows
            .iter_mut()
            .for_each(|flow| flow.amount *= scale);
        schedule.iter_mut().for_each(|entry| entry.share *= scale);
        frame.iter_mut().for_each(|turn| turn.share *= scale);
        Self {
            routing,
            schedule,
            frame,
        }
    }
}

/// Prices by commodity and tolls by node, with the bound that they prove.
#[derive(Clone)]
pub(super) struct Priced {
    pub upper: f64,
    pub prices: Vec<SinkPrices>,
    pub tolls: Vec<f64>,
    /// By node, the price of its turn. A node with a duty is tolled on what it earns beyond that, so
    /// an error in its value counts only for its duty and not for the whole frame.
    pub turn_prices: Vec<f64>,
    /// By node, a bound on what it earns at these prices.
    values: Vec<f64>,
}

impl Priced {
    /// `effort` holds the relative slack and the work for the search over slots. Also returns the
    /// heaviest slot that the search met.
    pub fn new(
        problem: &Problem<'_>,
        prices: Vec<SinkPrices>,
        values: Vec<f64>,
        turn_prices: Vec<f64>,
        effort: (f64, usize),
    ) -> (Self, Vec<usize>) {
        let toll = |node: usize| {
            let (duty, value) = (
                problem.network.duty(node),
                values[node] * (1.0 + TOLL_MARGIN),
            );
            match problem.conflicts.cliques_of(node).len() {
                // It costs nothing, so it may be ample.
                _ if duty <= 0.0 => 2.0 * value,
                _ if duty >= 1.0 => 0.0,
                0 => value,
                _ => (value - turn_prices[node]).max(0.0),
            }
        };
        let tolls = (0..values.len()).map(toll).collect();
        let priced = Self {
            upper: f64::INFINITY,
            prices,
            tolls,
            turn_prices,
            values,
        };
        let (upper, slot) = priced.with_values(problem, &priced.values, effort);
        (Self { upper, ..priced }, slot)
    }

    /// A weighted mean of two. What a sender earns is convex in the prices, so the mean of its
    /// values bounds it.
    pub fn mean_with(
        &self,
        problem: &Problem<'_>,
        other: &Self,
        weight: f64,
        effort: (f64, usize),
    ) -> Self {
        let mean = |own: &[f64], other: &[f64]| {
            izip!(own, other)
                .map(|(own, other)| (1.0 - weight) * own + weight * other)
                .collect()
        };
        let prices = izip!(&self.prices, &other.prices).map(|(own, other)| SinkPrices {
            by_node: mean(&own.by_node, &other.by_node),
            ..*own
        });
        Self::new(
            problem,
            prices.collect(),
            mean(&self.values, &other.values),
            mean(&self.turn_prices, &other.turn_prices),
            effort,
        )
        .0
    }

    /// The bound for these values of the senders, and the heaviest slot that the search met.
    pub fn with_values(
        &self,
        problem: &Problem<'_>,
        values: &[f64],
        (slack, work): (f64, usize),
    ) -> (f64, Vec<usize>) {
        let (network, mut slot) = (problem.network, Vec::new());
        let upper = price_bound(
            network,
            values,
            &self.tolls,
            earnings(network, &self.prices),
            |weights, tolled| {
                let allowance = slack * (tolled + weights.iter().copied().fold(0.0, f64::max));
                let heaviest = heaviest_slot(
                    &problem.conflicts,
                    weights,
                    &Effort {
                        goal: 0.0,
                        allowance,
                        work,
                    },
                );
                slot = heaviest.senders;
                heaviest.bound
            },
        );
        (upper, slot)
    }

    /// By node, what it can earn at these prices, computed as the checker does.
    pub fn values(problem: &Problem<'_>, prices: &[SinkPrices], slack: f64) -> Vec<f64> {
        if problem.reception == Reception::Overhearing {
            return sender_values(problem.network, problem.allowed, prices, slack);
        }
        let value = |node| {
            problem
                .price(node, prices, slack)
                .iter()
                .map(|priced| priced.bound)
                .fold(0.0, f64::max)
        };
        parallel_map(0..problem.network.node_count(), NODES_PER_TASK, value)
    }
}

pub(super) struct Bounds {
    pub achieved: Achieved,
    pub priced: Priced,
}

impl Bounds {
    pub fn new() -> Self {
        Self {
            achieved: Achieved::default(),
            priced: Priced {
                upper: f64::INFINITY,
                prices: Vec::new(),
                tolls: Vec::new(),
                turn_prices: Vec::new(),
                values: Vec::new(),
            },
        }
    }

    pub fn rate(&self) -> f64 {
        self.achieved.routing.rate
    }

    pub fn meet(&self, tolerance: f64) -> bool {
        self.rate() >= (1.0 - tolerance) * self.priced.upper
    }

    pub fn raise(&mut self, achieved: Achieved) {
        if achieved.routing.rate > self.rate() {
            self.achieved = achieved;
        }
    }

    pub fn lower(&mut self, priced: Priced) {
        if priced.upper < self.priced.upper {
            self.priced = priced;
        }
    }
}
