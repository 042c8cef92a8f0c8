//! Checks that senders which conflict take turns, and keep to their duties. A line needs no slot.

use std::collections::BTreeMap;

use super::numbers::evidence;
use super::schedule::Scheduled;
use crate::certificate::names::read_senders;
use crate::certificate::rejection::{Rejection, ensure};
use crate::certificate::solution::Slot;
use crate::certificate::tolerance::ROW_ROUNDING;
use crate::network::{BySender, Network, SenderIndex, Task};

pub(super) fn check_frame(
    network: &Network,
    schedule: &[Scheduled],
    slots: &[Slot],
) -> Result<(), Rejection> {
    let mut airtimes = BTreeMap::<SenderIndex, f64>::new();
    for entry in schedule {
        *airtimes.entry(entry.sender).or_default() += entry.share;
    }
    let mut frame = read_slots(network, slots)?;
    // A solution of the paper's model leaves out its frame: one slot that holds every sender.
    if frame.is_empty() && network.suits(Task::CutSolver) {
        frame.push((1.0, airtimes.keys().copied().collect()));
    }
    let granted = granted_airtimes(network, &frame)?;
    for (sender, airtime) in airtimes {
        let (id, duty) = (network.sender_name(sender), network.duty(sender));
        ensure!(
            airtime <= duty * (1.0 + ROW_ROUNDING),
            "{id:?} sends for {airtime} of its time, but its duty is {duty}"
        );
        ensure!(
            network.is_line(sender) || airtime <= granted[sender] * (1.0 + ROW_ROUNDING),
            "{id:?} sends for {airtime} of its time, but its slots give it {}",
            granted[sender]
        );
    }
    Ok(())
}

/// Each slot's share of the time, and its senders.
fn read_slots(
    network: &Network,
    slots: &[Slot],
) -> Result<Vec<(f64, Vec<SenderIndex>)>, Rejection> {
    let read = |(index, slot): (usize, &Slot)| {
        let share = evidence(slot.share, format_args!("slots[{index}] has the share"))?;
        let senders = read_senders(network, &slot.senders, &slot.via)
            .map_err(|why| Rejection::new(format!("slots[{index}]: {why}")));
        Ok((share, senders?))
    };
    slots.iter().enumerate().map(read).collect()
}

/// The total share of the slots that hold each sender.
fn granted_airtimes(
    network: &Network,
    frame: &[(f64, Vec<SenderIndex>)],
) -> Result<BySender<f64>, Rejection> {
    let conflicts = network.conflicts();
    let (mut granted, mut last_slot) = (network.by_sender(0.0), network.by_sender(None));
    // By clique, the last slot in which a member sent, and that member.
    let mut taken = vec![None; conflicts.clique_count()];
    let mut total = 0.0;
    for (index, (share, senders)) in frame.iter().enumerate() {
        total += share;
        for &sender in senders {
            ensure!(
                last_slot[sender].replace(index) != Some(index),
                "slots[{index}] holds {:?} twice",
                network.sender_name(sender)
            );
            granted[sender] += share;
            for clique in conflicts.cliques_of(sender) {
                if let Some((when, other)) = taken[clique].replace((index, sender)) {
                    ensure!(
                        when != index,
                        "slots[{index}] holds {:?} and {:?}, which conflict",
                        network.sender_name(other),
                        network.sender_name(sender)
                    );
                }
            }
        }
    }
    ensure!(
        total <= 1.0 + ROW_ROUNDING,
        "the slots' shares sum to {total}, which is more than 1"
    );
    Ok(granted)
}
