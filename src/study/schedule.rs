//! Judges a schedule that came from elsewhere.

use std::sync::Arc;

use itertools::Itertools;

use crate::certificate::{Names, ScheduleEntry, read_schedule};
use crate::channel::Allowed;
use crate::error::{Error, InputError};
use crate::flow::{Capacities, Slice, max_multicast};
use crate::network::Network;

/// The multicast rate that a schedule delivers with the best forwarding. Unlisted nodes are silent.
///
/// # Errors
/// If an entry names an unknown node or a rate that its table lacks, or a node's shares exceed 1.
pub fn schedule_rate(network: &Network, schedule: &[ScheduleEntry]) -> Result<f64, Error> {
    let entries = read_schedule(network, &Names::new(network), &Allowed::EndlessLayers, schedule).map_err(|why| {
        InputError::new(why.to_string(), "give each entry a node of the network, a rate it can use, and shares that sum to at most 1")
    })?;
    let slices = entries.into_iter().map(|entry| {
        (
            entry.node,
            Slice {
                transmission: Arc::new(entry.transmission),
                share: entry.share,
            },
        )
    });
    let mut capacities = Capacities::new(network, None);
    slices
        .into_group_map()
        .into_iter()
        .for_each(|(node, slices)| capacities.set(node, slices));
    Ok(max_multicast(&capacities)?.0.rate)
}
