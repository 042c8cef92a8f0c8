//! A schedule with a positive rate on any connected network, for a run that is stopped early.
//!
//! It uses only the links of shortest-path trees: one from each source or one into each sink,
//! whichever are fewer. A tree leaves a flow no choice, so its rate is found in about linear time.

use std::sync::Arc;

use fixedbitset::FixedBitSet;
use itertools::Itertools;

use super::capacities::{Capacities, Direction, SenderLink, TimeShare};
use super::tree::Tree;
use crate::channel::{Mode, Pricing, ReceiverSets};
use crate::network::{Network, NodeIndex};

/// A link that gets less than this fraction of what its sender's best link gets has its own mode.
const POORLY_SERVED: f64 = 0.01;
/// The mode that a poorly served link gets is within this fraction of the link's best.
const PRICING_SLACK: f64 = 0.2;

/// Every sender on a tree splits its time evenly among the modes that its links there need.
pub(crate) fn backbone<'a>(network: &'a Network, pricing: Pricing<'a>) -> Capacities<'a> {
    let defaults = Capacities::new(network, Some(pricing));
    let sources = network.sources().iter().map(|source| source.node);
    let (sources, sinks) = (sources.collect_vec(), network.sinks());
    let (roots, leaves, direction) = if sources.len() <= sinks.len() {
        (&sources[..], sinks, Direction::Pull)
    } else {
        (sinks, &sources[..], Direction::Push)
    };
    let mut branches = network.by_sender(Vec::new());
    for &root in roots {
        for link in links_of_tree(&defaults, pricing, root, leaves, direction) {
            let known = &mut branches[link.sender];
            if known.iter().all(|(other, _)| *other != link.link) {
                known.push((link.link, own_mode(&defaults, pricing, link)));
            }
        }
    }
    let mut capacities = Capacities::new(network, None);
    for (index, links) in branches.into_iter_enumerated() {
        if links.is_empty() {
            continue;
        }
        let sender = network.sender(index);
        let mut modes: Vec<Mode> = Vec::new();
        for (_, mode) in &links {
            let mode = mode
                .clone()
                .unwrap_or_else(|| pricing.default_mode(&sender));
            if modes.iter().all(|known| known.rate() != mode.rate()) {
                modes.push(mode);
            }
        }
        let mut on_tree = FixedBitSet::with_capacity(sender.degree());
        on_tree.extend(links.iter().map(|&(link, _)| link as usize));
        let share = 1.0 / modes.len() as f64;
        let time_share = |mode| {
            let mut transmission = network.transmit_for_duty(index, mode);
            for part in &mut transmission.parts {
                on_tree.zeroes().for_each(|link| part.hears[link] = 0.0);
            }
            let transmission = Arc::new(transmission);
            TimeShare {
                transmission,
                share,
            }
        };
        capacities.set(index, modes.into_iter().map(time_share).collect());
    }
    capacities
}

/// The links of shortest paths between a root and the leaves.
fn links_of_tree(
    defaults: &Capacities<'_>,
    pricing: Pricing<'_>,
    root: NodeIndex,
    leaves: &[NodeIndex],
    direction: Direction,
) -> Vec<SenderLink> {
    let length_of = defaults.link_lengths();
    let mut tree = Tree::new(defaults.network.node_index_count());
    tree.add_root(root);
    while let Some(near) = tree.take_nearest() {
        defaults.links_away_from_roots(direction, near, |far, link| {
            let length = length_of(link);
            let can_carry = || link.alone > 0.0 || own_mode(defaults, pricing, link).is_some();
            if tree.would_shorten(near, far, length) && can_carry() {
                tree.offer(near, far, length, link);
            }
        });
    }
    let mut is_joined = defaults.network.node_set([]);
    let mut links = Vec::new();
    for &leaf in leaves {
        let path = tree.path_from(leaf);
        let new = path.take_while(|&(node, _)| is_joined.insert(node));
        links.extend(new.map(|(_, &link)| link));
    }
    links
}

/// The best mode for a link that the default mode serves poorly, if any gets data across it.
fn own_mode(defaults: &Capacities<'_>, pricing: Pricing<'_>, link: SenderLink) -> Option<Mode> {
    let sender = link.sender;
    let widest = defaults.alone(sender).iter().copied().fold(0.0, f64::max);
    if link.alone > POORLY_SERVED * widest {
        return None;
    }
    let receiver = ReceiverSets::of(vec![link.link]);
    let best = pricing.best(&defaults.network.sender(sender), &receiver, PRICING_SLACK);
    (best.value > 0.0).then_some(best.mode)
}
