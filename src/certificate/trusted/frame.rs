//! Checks that senders which conflict take turns, and keep to the allowed slots and to their duties. A line
//! needs no slot.

use super::numbers::evidence;
use super::schedule::Scheduled;
use crate::certificate::names::read_senders;
use crate::certificate::rejection::{Rejection, ensure};
use crate::certificate::solution::Slot;
use crate::certificate::tolerance::ROW_ROUNDING;
use crate::network::sharing::{AllowedSlots, Conflicts};
use crate::network::{BySender, Network, SenderIndex, Task};

pub(super) fn check_frame(
    network: &Network,
    schedule: &[Scheduled],
    slots: &[Slot],
) -> Result<(), Rejection> {
    let mut airtimes = network.by_sender(0.0);
    for entry in schedule {
        airtimes[entry.sender] += entry.share;
    }
    let sending = || network.senders().filter(|&sender| airtimes[sender] > 0.0);
    let mut frame = read_slots(network, slots)?;
    // A solution of the paper's model leaves out its frame: one slot that holds every sender.
    if frame.is_empty() && network.suits(Task::CutSolver) {
        frame.push((1.0, sending().collect()));
    }
    let conflicts = network.conflicts();
    if let Some(allowed) = conflicts.allowed() {
        check_periods(allowed, slots, &frame)?;
    }
    let (granted, loads) = (
        granted_airtimes(network, &conflicts, &frame)?,
        network.duty_loads(&airtimes),
    );
    for sender in sending() {
        let (airtime, load, duty) = (airtimes[sender], loads[sender], network.duty(sender));
        let id = network.sender_name(sender);
        ensure!(
            load <= duty * (1.0 + ROW_ROUNDING),
            "{id:?} sends for {load} of its time, but its duty is {duty}"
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

/// Each slot must lie within a set that its period allows, and a period's slots within its share.
fn check_periods(
    allowed: &AllowedSlots,
    slots: &[Slot],
    frame: &[(f64, Vec<SenderIndex>)],
) -> Result<(), Rejection> {
    let mut used = vec![0.0; allowed.periods.len()];
    for (index, (slot, (share, senders))) in slots.iter().zip(frame).enumerate() {
        if senders.is_empty() {
            continue;
        }
        ensure!(
            allowed.set_holding(slot.period, senders).is_some(),
            "slots[{index}] lies within none of the allowed slots"
        );
        used[slot.period] += share;
    }
    for (used, period) in used.into_iter().zip(&allowed.periods) {
        ensure!(
            used <= period.share * (1.0 + ROW_ROUNDING),
            "the slots take {used} of the time, where {} is allowed",
            period.share
        );
    }
    Ok(())
}

/// The total share of the slots that hold each sender.
fn granted_airtimes(
    network: &Network,
    conflicts: &Conflicts,
    frame: &[(f64, Vec<SenderIndex>)],
) -> Result<BySender<f64>, Rejection> {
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
