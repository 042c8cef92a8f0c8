//! The proof that no schedule does better, when senders share airtime.
//!
//! Take prices q_k >= 0 for each session and sink k, 0 at that sink and equal across a wired group,
//! and tolls t >= 0. Data that moves from i to j earns q_k(i) - q_k(j), so a unit of demand d earns
//! p_d, the sum of q_k(its source) over the sinks of its session. In a unit of airtime, sender i
//! earns at most
//!
//! ```text
//! v_i = max over sessions and R of  sum over their k of  R E[max over j that hear of (q_k(i) - q_k(j))^+],
//! ```
//!
//! where without overhearing only one j counts, the same for all k. All senders together earn at most
//!
//! ```text
//! A = (max over slots of sum of (v_i - t_i)^+) + sum of t_i duty_i.
//! ```
//!
//! So rates x_d have sum p_d x_d <= A. With weights w_d that sum to W, a common rate is at most
//! A / sum w_d p_d. The weighted geometric mean of x_d / w_d is at most A / (W times that of p_d),
//! since a geometric mean is at most the arithmetic one.

use itertools::Itertools;
use petgraph::Direction;
use petgraph::graph::NodeIndex;
use rayon::prelude::*;

use super::demands::geometric_mean;
use super::heaviest_slot::{Effort, heaviest_slot};
use super::price_lists::SinkPrices;
use crate::certificate::tolerance::BOUND_MARGIN;
use crate::channel::{Allowed, ReceiverSets, highest_bound};
use crate::network::Network;

/// From this up, no product in the bound underflows by enough to matter.
const LEAST_EARNINGS: f64 = 1e-30;
/// Below this many senders a thread costs more than it saves.
const SENDERS_PER_TASK: usize = 16;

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
            let price = |node: usize| lists.iter().map(|list| list.at(node)).sum::<f64>();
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
            per_rate: if network.is_fair() {
                fair()
            } else {
                at_common_rate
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

/// One session's lists, among some that are in order of session.
pub(crate) fn of_session(prices: &[SinkPrices], session: usize) -> &[SinkPrices] {
    let first_from = |session: usize| prices.partition_point(|list| list.session < session);
    &prices[first_from(session)..first_from(session + 1)]
}

/// The level sets of the prices among a sender's neighbours, each weighted by its step in price.
/// The expectation in v_i is the weighted chance that these sets hear.
pub(crate) fn level_sets<'a>(
    network: &Network,
    prices: impl IntoIterator<Item = &'a SinkPrices>,
    node: usize,
) -> ReceiverSets {
    let mut sets = ReceiverSets::default();
    let mut cheaper: Vec<(f64, u32)> = Vec::new();
    let mut links: Vec<u32> = Vec::new();
    for list in prices {
        let own = list.at(node);
        let neighbours = network
            .neighbours(node)
            .iter()
            .map(|&to| list.at(to as usize));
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
    let value = |(node, lists): (usize, Vec<&SinkPrices>)| {
        let (sender, sessions) = (
            network.sender(node),
            lists.chunk_by(|a, b| a.session == b.session),
        );
        if network.overhears() {
            let choices = sessions.map(|lists| level_sets(network, lists.iter().copied(), node));
            return highest_bound(allowed, &sender, choices, slack);
        }
        let addressed = |(link, &to): (u32, &u32)| {
            let drop = |list: &&SinkPrices| (list.at(node) - list.at(to as usize)).max(0.0);
            let drops = sessions.clone().map(|lists| lists.iter().map(drop).sum());
            let mut alone = ReceiverSets::default();
            alone.add(drops.fold(0.0, f64::max), &[link]);
            alone
        };
        highest_bound(
            allowed,
            &sender,
            (0..).zip(network.neighbours(node)).map(addressed),
            slack,
        )
    };
    let by_node = lists_near(network, prices).into_par_iter().enumerate();
    by_node.with_min_len(SENDERS_PER_TASK).map(value).collect()
}

/// By node, the lists that name it or a neighbour, in their order. In all others it earns nothing.
fn lists_near<'a>(network: &Network, prices: &'a [SinkPrices]) -> Vec<Vec<&'a SinkPrices>> {
    let mut near = vec![Vec::<&SinkPrices>::new(); network.node_count()];
    for list in prices {
        // Where most nodes are listed, it is quicker to take all.
        if 2 * list.listed().len() >= near.len() {
            near.iter_mut().for_each(|lists| lists.push(list));
            continue;
        }
        for &(listed, _) in list.listed() {
            let senders = network
                .graph()
                .neighbors_directed(NodeIndex::new(listed), Direction::Incoming);
            for node in senders.map(NodeIndex::index).chain([listed]) {
                if !near[node]
                    .last()
                    .is_some_and(|&last| std::ptr::eq(last, list))
                {
                    near[node].push(list);
                }
            }
        }
    }
    near
}

/// The bound on the rate. `slot_bound` takes the weights (v_i - t_i)^+ and the sum of
/// t_i duty_i, and bounds the weight of every slot.
pub(crate) fn price_bound(
    network: &Network,
    values: &[f64],
    tolls: &[f64],
    earnings: Earnings,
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
    if !(earnings.are_notable() && values.iter().all(|value| value.is_finite())) {
        return f64::INFINITY;
    }
    let most_earned = slot_bound(&weights, tolled) + tolled;
    // Then a demand with a price gets nothing, which makes a geometric mean 0 whatever the others get.
    if most_earned == 0.0 {
        return 0.0;
    }
    if earnings.per_rate < f64::MIN_POSITIVE {
        return f64::INFINITY;
    }
    most_earned / earnings.per_rate * (1.0 + BOUND_MARGIN)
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
    let values = sender_values(network, allowed, prices, slack);
    let earnings = Earnings::new(network, prices);
    price_bound(network, &values, tolls, earnings, |weights, tolled| {
        let effort = Effort::to_show(earnings.slot_weight_for(goal, tolled));
        heaviest_slot(&network.conflicts(), weights, &effort).bound
    })
}
