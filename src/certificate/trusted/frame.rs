//! Checks that senders which conflict take turns, and keep to their duties.

use std::collections::BTreeMap;

use super::numbers::evidence;
use super::schedule::Scheduled;
use crate::certificate::names::Names;
use crate::certificate::rejection::{Rejection, ensure};
use crate::certificate::solution::Slot;
use crate::certificate::tolerance::ROW_ROUNDING;
use crate::network::Network;

pub(super) fn check_frame(
    network: &Network,
    names: &Names<'_>,
    schedule: &[Scheduled],
    slots: &[Slot],
) -> Result<(), Rejection> {
    // The paper's frame is one slot that holds everyone, and it goes without saying.
    if slots.is_empty() && network.beyond_the_paper().is_none() {
        return Ok(());
    }
    let granted = granted_airtimes(network, names, slots)?;
    let mut airtimes = BTreeMap::<usize, f64>::new();
    for entry in schedule {
        *airtimes.entry(entry.node).or_default() += entry.share;
    }
    for (node, airtime) in airtimes {
        let (id, duty) = (network.id(node), network.duty(node));
        ensure!(
            airtime <= duty * (1.0 + ROW_ROUNDING),
            "{id:?} sends for {airtime} of its time, but its duty is {duty}"
        );
        ensure!(
            airtime <= granted[node] * (1.0 + ROW_ROUNDING),
            "{id:?} sends for {airtime} of its time, but its slots give it {}",
            granted[node]
        );
    }
    Ok(())
}

/// By node, the total share of the slots that hold it.
fn granted_airtimes(
    network: &Network,
    names: &Names<'_>,
    slots: &[Slot],
) -> Result<Vec<f64>, Rejection> {
    let conflicts = network.conflicts();
    let mut granted = vec![0.0; network.node_count()];
    let mut last_slot = vec![None; network.node_count()];
    // By clique, the last slot in which a member sent, and that member.
    let mut taken = vec![None; conflicts.clique_count()];
    let mut total = 0.0;
    for (index, slot) in slots.iter().enumerate() {
        let share = evidence(slot.share, format_args!("slots[{index}] has the share"))?;
        total += share;
        for id in &slot.senders {
            let node = names.node(id)?;
            ensure!(
                last_slot[node].replace(index) != Some(index),
                "slots[{index}] holds {id:?} twice"
            );
            granted[node] += share;
            for clique in conflicts.cliques_of(node) {
                if let Some((when, other)) = taken[clique].replace((index, id)) {
                    ensure!(
                        when != index,
                        "slots[{index}] holds {other:?} and {id:?}, which conflict"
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
