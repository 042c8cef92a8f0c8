//! Judges a schedule that came from elsewhere.

use std::sync::Arc;

use itertools::Itertools;

use crate::certificate::{Names, ScheduleEntry, Scheduled, read_schedule};
use crate::channel::Allowed;
use crate::error::{Error, InputError};
use crate::flow::{Capacities, Proof, TimeShare, max_rate};
use crate::network::Network;
use crate::solve::{Entry, Run, Settings, judge_shared_schedule};

/// The multicast rate that a schedule delivers with the best forwarding. Unlisted nodes are silent.
///
/// # Errors
/// If an entry names an unknown node or a rate that its table lacks, or a node's shares exceed 1.
/// With shared airtime, also if the shares exceed a duty or fit into no frame. Fair rates and routing
/// without overhearing are refused.
pub fn schedule_rate(network: &Network, schedule: &[ScheduleEntry]) -> Result<f64, Error> {
    let refuse = |feature: &str| {
        Err(Error::Unsupported(format!(
            "judging a schedule does not combine with {feature}"
        )))
    };
    if network.is_fair() {
        return refuse(
            "fair rates: give each source its rate as its weight, and ask for a common rate",
        );
    }
    if !network.overhears() {
        return refuse(
            "routing without overhearing: its entries do not say which neighbour they are for",
        );
    }
    let can_layer = network.beyond_the_paper().is_none() && !network.has_rate_table();
    let allowed = if can_layer {
        Allowed::EndlessLayers
    } else {
        Allowed::AnyRate
    };
    let entries = read_schedule(network, &Names::new(network), &allowed, schedule).map_err(|why| {
        InputError::new(why.to_string(), "give each entry a node of the network, a rate it can use, and shares that sum to at most 1")
    })?;
    if network.beyond_the_paper().is_some() {
        let run = Run::start(network, &Settings::new())?;
        let entry = |entry: &Scheduled| Entry {
            node: entry.node,
            session: entry.session,
            rate: entry.rate,
            addressee: None,
            share: entry.share,
        };
        return judge_shared_schedule(network, &entries.iter().map(entry).collect_vec(), &run);
    }
    let entries = entries.into_iter().map(|entry| {
        (
            entry.node,
            TimeShare {
                transmission: Arc::new(entry.transmission),
                share: entry.share,
            },
        )
    });
    let mut capacities = Capacities::new(network, None);
    entries
        .into_group_map()
        .into_iter()
        .for_each(|(node, entries)| capacities.set(node, entries));
    Ok(max_rate(&capacities, Proof::cheapest(network))?.0.rate)
}
