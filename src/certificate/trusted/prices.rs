//! The proof that no schedule does better, when senders share airtime.
//!
//! Take prices q_k >= 0 for each session and sink k, 0 at that sink and equal across a wired group,
//! and tolls t >= 0. Data that moves from i to j earns q_k(i) - q_k(j), so a unit of demand d earns
//! p_d, the sum of q_k(its source) over the sinks of its session. A sender has its owner's prices. In a
//! unit of airtime, sender i earns at most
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
//! A clique of senders that all conflict may have a toll too. It comes off the term of each member, and
//! is added to A once, since no slot holds two of them. Senders that have one duty together add
//! only the highest of their tolls to the last sum.
//!
//! So rates x_d have sum p_d x_d <= A. With weights w_d that sum to W, a common rate is at most
//! A / sum w_d p_d. The weighted geometric mean of x_d / w_d is at most A / (W times that of p_d),
//! since a geometric mean is at most the arithmetic one.

use itertools::Itertools;
use rayon::prelude::*;

use super::earnings::Earnings;
use super::heaviest_slot::{Effort, heaviest_slot};
use super::sink_prices::SinkPrices;
use super::tolls::Tolls;
use crate::certificate::tolerance::BOUND_MARGIN;
use crate::channel::{Allowed, Mode, Pricing, ReceiverSets, Transmission};
use crate::network::{BySender, Network, NodeIndex, SenderIndex};

/// Below this many senders a thread costs more than it saves.
const SENDERS_PER_TASK: usize = 16;

/// A sender's links to lower prices, cheapest first, with those prices.
fn cheaper_links(network: &Network, list: &SinkPrices, sender: SenderIndex) -> Vec<(f64, u32)> {
    let (own, neighbours) = (list.at(network.owner(sender)), network.neighbours(sender));
    let mut cheaper = if own <= list.elsewhere() && list.listed().len() < neighbours.len() {
        let link = |&(node, price)| Some((price, network.link_to(sender, node)? as u32));
        list.listed().iter().filter_map(link).collect_vec()
    } else {
        neighbours
            .iter()
            .map(|&to| list.at(to))
            .zip(0..)
            .collect_vec()
    };
    cheaper.retain(|&(price, _)| price < own);
    cheaper.sort_by(|a, b| a.0.total_cmp(&b.0));
    cheaper
}

/// The level sets of the prices among a sender's neighbours, each weighted by its step in price.
/// The expectation in v_i is the weighted chance that these sets hear.
pub(crate) fn level_sets<'a>(
    network: &Network,
    prices: impl IntoIterator<Item = &'a SinkPrices>,
    sender: SenderIndex,
) -> ReceiverSets {
    let (mut sets, mut links) = (ReceiverSets::default(), Vec::<u32>::new());
    for list in prices {
        let (own, cheaper) = (
            list.at(network.owner(sender)),
            cheaper_links(network, list, sender),
        );
        links.clear();
        for (rank, &(price, link)) in cheaper.iter().enumerate() {
            links.insert(links.partition_point(|&other| other < link), link);
            let next = cheaper.get(rank + 1).map_or(own, |next| next.0);
            sets.add(next - price, &links);
        }
    }
    sets
}

/// By rate, what one session earns per unit of a sender's airtime: each packet goes to the cheapest
/// neighbour that hears it. This is linear in the links, where the level sets take their square.
fn earnings_by_rate(
    network: &Network,
    lists: &[&SinkPrices],
    sender: SenderIndex,
    listed: &[Transmission],
) -> Vec<f64> {
    let mut earnings = vec![0.0; listed.len()];
    for list in lists {
        let (own, cheaper) = (
            list.at(network.owner(sender)),
            cheaper_links(network, list, sender),
        );
        for (earned, transmission) in earnings.iter_mut().zip(listed) {
            for part in &transmission.parts {
                let mut unclaimed = part.weight;
                for &(price, link) in &cheaper {
                    let hears = part.hears[link as usize];
                    *earned += unclaimed * hears * (own - price);
                    unclaimed *= 1.0 - hears;
                }
            }
        }
    }
    earnings
}

/// For each sender, a bound on v_i that is at most the relative `slack` too high. `prices` must be in
/// order of session.
pub(crate) fn sender_values(
    network: &Network,
    allowed: &Allowed,
    prices: &[SinkPrices],
    slack: f64,
) -> BySender<f64> {
    let value = |(sender, lists): (SenderIndex, Vec<&SinkPrices>)| {
        sender_value(network, allowed, &lists, sender, slack)
    };
    let senders = network.par_senders().zip(lists_near(network, prices).raw);
    let values: Vec<_> = senders.with_min_len(SENDERS_PER_TASK).map(value).collect();
    values.into()
}

/// The same for one sender. `lists` may leave out those in which it earns nothing.
pub(crate) fn sender_value(
    network: &Network,
    allowed: &Allowed,
    lists: &[&SinkPrices],
    sender: SenderIndex,
    slack: f64,
) -> f64 {
    let owner = network.owner(sender);
    let (transmitter, sessions) = (
        network.sender(sender),
        lists.chunk_by(|a, b| a.session == b.session),
    );
    if lists.is_empty() {
        return 0.0;
    }
    let listed = allowed.listed_rates(&transmitter).map(|rates| {
        let modes = rates.into_iter().map(Mode::Rate);
        modes.map(|mode| transmitter.transmit(mode)).collect_vec()
    });
    let searched = |receivers: &ReceiverSets| {
        Pricing::Broadcast(allowed)
            .best(&transmitter, receivers, slack)
            .bound
    };
    let addressed = |(link, &to): (u32, &NodeIndex)| {
        let drop = |list: &&SinkPrices| (list.at(owner) - list.at(to)).max(0.0);
        let drops = sessions.clone().map(|lists| lists.iter().map(drop).sum());
        let mut alone = ReceiverSets::default();
        alone.add(drops.fold(0.0, f64::max), &[link]);
        alone
    };
    let alone = (0..).zip(network.neighbours(sender)).map(addressed);
    match (network.overhears(), &listed) {
        (true, Some(listed)) => {
            let earnings = sessions
                .clone()
                .flat_map(|lists| earnings_by_rate(network, lists, sender, listed));
            highest(earnings) * transmitter.quadrature_margin()
        }
        (true, None) => highest(
            sessions
                .clone()
                .map(|lists| searched(&level_sets(network, lists.iter().copied(), sender))),
        ),
        (false, Some(listed)) => {
            let earnings =
                alone.map(|receivers| highest(listed.iter().map(|own| receivers.value(own))));
            highest(earnings) * transmitter.quadrature_margin()
        }
        (false, None) => highest(alone.map(|receivers| searched(&receivers))),
    }
}

/// The highest of these values, or 0. Without its sign, a NaN is the highest.
fn highest(values: impl Iterator<Item = f64>) -> f64 {
    values.fold(0.0, |most, value| {
        std::cmp::max_by(most, value.abs(), f64::total_cmp)
    })
}

/// For each sender, the lists that name its owner or a neighbour, in their order. In all others it earns nothing.
fn lists_near<'a>(network: &Network, prices: &'a [SinkPrices]) -> BySender<Vec<&'a SinkPrices>> {
    let mut near = network.by_sender(Vec::<&SinkPrices>::new());
    // Sessions with the same prices earn the same, so one of them is enough.
    let sessions = prices.chunk_by(|a, b| a.session == b.session);
    let fingerprints =
        |lists: &&[SinkPrices]| lists.iter().map(SinkPrices::fingerprint).collect_vec();
    for list in sessions.unique_by(fingerprints).flatten() {
        // Where most nodes are listed, it is quicker to take all.
        if 2 * list.listed().len() >= network.node_index_count() {
            near.iter_mut().for_each(|lists| lists.push(list));
            continue;
        }
        for &(listed, _) in list.listed() {
            for sender in network
                .senders_into(listed)
                .chain(network.senders_of(listed))
            {
                if !near[sender]
                    .last()
                    .is_some_and(|&last| std::ptr::eq(last, list))
                {
                    near[sender].push(list);
                }
            }
        }
    }
    near
}

/// The bound on the rate. `slot_bound` takes what each sender earns after tolls and the most that
/// the tolls take, and bounds the weight of every slot.
pub(crate) fn price_bound(
    network: &Network,
    values: &BySender<f64>,
    tolls: &Tolls,
    earnings: Earnings,
    slot_bound: impl FnOnce(&BySender<f64>, f64) -> f64,
) -> f64 {
    let tolled = tolls.most_taken(network);
    // The margin goes on before the toll comes off, which could cancel all other digits.
    let weights = values
        .iter()
        .zip(tolls.paid())
        .map(|(value, toll)| (value * (1.0 + BOUND_MARGIN) - toll).max(0.0));
    let weights: BySender<f64> = weights.collect();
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
    tolls: &Tolls,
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
