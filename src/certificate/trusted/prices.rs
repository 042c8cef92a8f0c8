//! The proof that no schedule does better, when senders share airtime.
//!
//! Take prices q_k >= 0 for each session and sink k, 0 at that sink and equal across a wired group,
//! and tolls t >= 0. Data that moves from i to j earns q_k(i) - q_k(j), so at the rate C all flows
//! together earn C x sum over k and sources s of weight_s q_k(s). In a unit of airtime, sender i
//! earns at most
//!
//! ```text
//! v_i = max over sessions and R of  sum over their k of  R E[max over j that hear of (q_k(i) - q_k(j))^+],
//! ```
//!
//! and all senders together at most (max over slots of sum of (v_i - t_i)^+) + sum of t_i duty_i.

use std::collections::BTreeMap;

use itertools::Itertools;
use rayon::prelude::*;

use super::heaviest_slot::{Effort, heaviest_slot};
use super::numbers::evidence;
use crate::certificate::names::Names;
use crate::certificate::rejection::{Rejection, ensure};
use crate::certificate::solution::Solution;
use crate::certificate::tolerance::BOUND_MARGIN;
use crate::channel::{Allowed, Pricing, ReceiverSets};
use crate::network::Network;

/// Within this range no product in the bound overflows, or underflows by enough to matter.
const LARGEST_PRICE: f64 = 1e30;
const LEAST_EARNINGS: f64 = 1e-30;
/// Below this many senders a thread costs more than it saves.
const SENDERS_PER_TASK: usize = 16;

/// The prices for one sink of one session.
#[derive(Debug, Clone)]
pub(crate) struct SinkPrices {
    pub session: usize,
    pub sink: usize,
    pub by_node: Vec<f64>,
}

/// What the flows earn at a rate of 1.
pub(crate) fn earnings(network: &Network, prices: &[SinkPrices]) -> f64 {
    let of_sink = |prices: &SinkPrices| {
        let sources = network.sessions[prices.session].sources.iter();
        sources
            .map(|source| source.weight * prices.by_node[source.node])
            .sum::<f64>()
    };
    prices.iter().map(of_sink).sum()
}

/// The level sets of the prices among a sender's neighbours, each weighted by its step in price.
/// The expectation in v_i is the weighted chance that these sets hear.
pub(crate) fn level_sets(network: &Network, prices: &[SinkPrices], node: usize) -> ReceiverSets {
    let mut sets = ReceiverSets::default();
    let mut cheaper: Vec<(f64, u32)> = Vec::new();
    let mut links: Vec<u32> = Vec::new();
    for SinkPrices { by_node, .. } in prices {
        let own = by_node[node];
        let neighbours = network
            .neighbours(node)
            .iter()
            .map(|&to| by_node[to as usize]);
        cheaper.clear();
        cheaper.extend(neighbours.zip(0..).filter(|&(price, _)| price < own));
        cheaper.sort_by(|a, b| a.0.total_cmp(&b.0));
        links.clear();
        for (rank, &(price, link)) in cheaper.iter().enumerate() {
            links.insert(links.partition_point(|&other| other < link), link);
            let next = cheaper.get(rank + 1).map_or(own, |next| next.0);
            sets.add(next - price, &links);
        }
    }
    sets
}

/// By node, a bound on v_i that is at most the relative `slack` too high. `prices` must be in
/// order of session.
pub(crate) fn sender_values(
    network: &Network,
    allowed: &Allowed,
    prices: &[SinkPrices],
    slack: f64,
) -> Vec<f64> {
    let value = |node: usize| {
        let sender = network.sender(node);
        let sessions = prices.chunk_by(|a, b| a.session == b.session);
        let best = |prices| {
            Pricing::Broadcast(allowed).best(&sender, &level_sets(network, prices, node), slack)
        };
        // Without its sign, a NaN is the greatest and reaches the test in `price_bound`.
        sessions
            .map(|prices| best(prices).bound.abs())
            .max_by(f64::total_cmp)
            .unwrap_or(0.0)
    };
    (0..network.node_count())
        .into_par_iter()
        .with_min_len(SENDERS_PER_TASK)
        .map(value)
        .collect()
}

/// The bound on the rate. `slot_bound` takes the weights (v_i - t_i)^+ and the sum of
/// t_i duty_i, and bounds the weight of every slot.
pub(crate) fn price_bound(
    network: &Network,
    values: &[f64],
    tolls: &[f64],
    earnings: f64,
    slot_bound: impl FnOnce(&[f64], f64) -> f64,
) -> f64 {
    let tolled: f64 = tolls
        .iter()
        .enumerate()
        .map(|(node, toll)| toll * network.duty(node))
        .sum();
    // The margin goes on before the toll comes off, which could cancel all other digits.
    let weights = values
        .iter()
        .zip(tolls)
        .map(|(value, toll)| (value * (1.0 + BOUND_MARGIN) - toll).max(0.0))
        .collect_vec();
    if !(earnings >= LEAST_EARNINGS && values.iter().all(|value| value.is_finite())) {
        return f64::INFINITY;
    }
    (slot_bound(&weights, tolled) + tolled) / earnings * (1.0 + BOUND_MARGIN)
}

/// The bound that stored prices prove. The search over slots ends once it has shown `goal`.
pub(super) fn recheck(
    network: &Network,
    allowed: &Allowed,
    prices: &[SinkPrices],
    tolls: &[f64],
    slack: f64,
    goal: f64,
) -> f64 {
    let (values, earnings) = (
        sender_values(network, allowed, prices, slack),
        earnings(network, prices),
    );
    price_bound(network, &values, tolls, earnings, |weights, tolled| {
        let effort = Effort::to_show(goal / (1.0 + BOUND_MARGIN) * earnings - tolled);
        heaviest_slot(&network.conflicts(), weights, &effort).bound
    })
}

/// Resolves and checks the stored prices, in order of session, and the tolls, by node. All are
/// scaled alike, which leaves their bound as it is.
pub(crate) fn read_prices(
    network: &Network,
    names: &Names<'_>,
    solution: &Solution,
) -> Result<(Vec<SinkPrices>, Vec<f64>), Rejection> {
    let hubs = network.hubs();
    let mut by_hub = BTreeMap::<(usize, usize), Vec<Option<f64>>>::new();
    for (index, price) in solution.prices.iter().enumerate() {
        let (sink, hub) = (names.node(&price.sink)?, hubs[names.node(&price.node)?]);
        let key = (price.session, sink);
        ensure!(
            by_hub.contains_key(&key)
                || network
                    .sessions
                    .get(price.session)
                    .is_some_and(|session| session.sinks.contains(&sink)),
            "prices[{index}] is for {:?}, which is no sink of session {}",
            price.sink,
            price.session
        );
        let value = evidence(price.price, format_args!("prices[{index}] has the price"))?;
        ensure!(
            value <= LARGEST_PRICE,
            "prices[{index}] has the price {value:e}, above {LARGEST_PRICE:e}"
        );
        ensure!(
            hub != hubs[sink] || value == 0.0,
            "prices[{index}] is not 0 at its sink"
        );
        let earlier =
            by_hub.entry(key).or_insert_with(|| vec![None; hubs.len()])[hub].replace(value);
        ensure!(
            earlier.is_none_or(|earlier| earlier == value),
            "prices[{index}] gives {:?}, or its wired group, a second price",
            price.node
        );
    }
    let spread = |((session, sink), by_hub): ((usize, usize), Vec<Option<f64>>)| SinkPrices {
        session,
        sink,
        by_node: hubs.iter().map(|&hub| by_hub[hub].unwrap_or(0.0)).collect(),
    };
    let mut prices = by_hub.into_iter().map(spread).collect_vec();
    let earnings = earnings(network, &prices);
    ensure!(
        earnings >= LEAST_EARNINGS,
        "the prices of the sources are all 0, or nearly"
    );
    let mut tolls = vec![0.0; network.node_count()];
    for (index, toll) in solution.tolls.iter().enumerate() {
        tolls[names.node(&toll.node)?] +=
            evidence(toll.toll, format_args!("tolls[{index}] has the toll"))?;
    }
    // Tiny prices could make a sender's value underflow. A power of two lifts them exactly.
    if earnings < 1.0 {
        let lift = 2.0_f64.powi(-earnings.log2().floor() as i32);
        let by_node = prices.iter_mut().flat_map(|prices| &mut prices.by_node);
        by_node.chain(&mut tolls).for_each(|value| *value *= lift);
    }
    Ok((prices, tolls))
}
