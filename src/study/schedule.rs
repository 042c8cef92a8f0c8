//! Judges a schedule that came from elsewhere.

use std::collections::BTreeSet;
use std::sync::Arc;

use itertools::Itertools;

use crate::certificate::{ScheduleEntry, Scheduled, read_schedule, read_sender};
use crate::channel::Allowed;
use crate::error::{Error, InputError};
use crate::flow::{Capacities, Proof, TimeShare, max_rate};
use crate::network::{Network, Task};
use crate::solve::{Entry, Run, Settings, judge_shared_schedule};

/// The multicast rate that a schedule delivers with the best forwarding. Unlisted nodes are silent,
/// but an unlisted line is in use all the time, if there is one session.
///
/// # Errors
/// If an entry names an unknown node or a rate that its table lacks, or a node's shares exceed 1.
/// With shared airtime, also if the shares exceed a duty or fit into no frame. Fair rates and routing
/// without overhearing are refused.
pub fn schedule_rate(network: &Network, schedule: &[ScheduleEntry]) -> Result<f64, Error> {
    network.require(Task::ScheduleRate)?;
    let can_layer = network.suits(Task::CutSolver) && !network.has_rate_table();
    let allowed = if can_layer {
        Allowed::EndlessLayers
    } else {
        Allowed::AnyRate
    };
    let entries = read_schedule(network, &allowed, &with_lines(network, schedule)).map_err(|why| {
        InputError::new(why.to_string(), "give each entry a node of the network, a rate it can use, and shares that sum to at most 1")
    })?;
    if !network.suits(Task::CutSolver) {
        let run = Run::start(network, &Settings::new())?;
        let entry = |entry: &Scheduled| Entry {
            sender: entry.sender,
            session: entry.session,
            rate: entry.rate,
            addressee: None,
            share: entry.share,
        };
        return judge_shared_schedule(network, &entries.iter().map(entry).collect_vec(), &run);
    }
    let entries = entries.into_iter().map(|entry| {
        (
            entry.sender,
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
        .for_each(|(sender, entries)| capacities.set(sender, entries));
    Ok(max_rate(&capacities, Proof::cheapest(network))?.0.rate)
}

/// A schedule for the radios need not mention the lines. Several sessions must say how they share them.
fn with_lines(network: &Network, schedule: &[ScheduleEntry]) -> Vec<ScheduleEntry> {
    let sender =
        |entry: &ScheduleEntry| read_sender(network, &entry.node, entry.via.as_deref()).ok();
    let listed: BTreeSet<_> = schedule.iter().filter_map(sender).collect();
    let unlisted = (network.lines())
        .filter(|line| network.sessions.len() == 1 && !listed.contains(&line.sender))
        .map(|line| ScheduleEntry::of(network, line.sender, line.speed, 1.0));
    schedule.iter().cloned().chain(unlisted).collect()
}
