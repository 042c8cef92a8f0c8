//! Where more power would help.

use itertools::Itertools;
use serde::Serialize;

use crate::certificate::{
    AddressedShare, Earnings, Rejection, Scheduled, Solution, addressed_shares, airtime_values,
    level_sets, of_session, read_cuts, read_prices, read_schedule, receiver_sets, weighted_demand,
};
use crate::channel::ReceiverSets;
use crate::network::{Network, SenderIndex};

/// The half-width of the central difference for a fixed transmission's response to power.
const NUDGE_DB: f64 = 1e-4;
/// Under prices, a gain below this fraction of the largest is left out.
const LEAST_GAIN: f64 = 1e-5;

/// The response of the optimum to one node's power.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct PowerGain {
    /// The sender.
    pub node: String,
    /// The rate gained per dB.
    pub gain: f64,
}

/// By the envelope theorem, the optimum responds to a node's power as the weighted cuts or the
/// prices do while the schedule stays fixed. Largest first.
pub(super) fn gain_per_db(
    network: &Network,
    solution: &Solution,
) -> Result<Vec<PowerGain>, Rejection> {
    let (Some(_), Ok(louder), Ok(quieter)) = (
        network.power(),
        network.boosted(NUDGE_DB),
        network.boosted(-NUDGE_DB),
    ) else {
        return Ok(Vec::new());
    };
    let gains = match network.overhears() {
        true => from_more_heard(network, solution, [&louder, &quieter])?,
        false => from_airtime_saved(network, solution, [&louder, &quieter])?,
    };
    let by_node = gains
        .into_iter()
        .filter(|&(sender, _)| !network.link_model(sender).is_measured())
        .map(|(sender, gain)| (network.owner(sender), gain))
        .into_grouping_map()
        .sum()
        .into_iter()
        .sorted_by(|a, b| b.1.total_cmp(&a.1).then(a.0.cmp(&b.0)));
    // An interior point leaves a trace of a price on every node.
    let largest = by_node.as_slice().first().map_or(0.0, |&(_, gain)| gain);
    let least = if solution.has_cuts() {
        f64::MIN
    } else {
        LEAST_GAIN * largest
    };
    Ok(by_node
        .filter(|&(_, gain)| gain >= least)
        .map(|(node, gain)| PowerGain {
            node: network.id(node).to_owned(),
            gain,
        })
        .collect())
}

/// Senders with what each of their transmissions gains per dB.
fn from_more_heard(
    network: &Network,
    solution: &Solution,
    nudged: [&Network; 2],
) -> Result<Vec<(SenderIndex, f64)>, Rejection> {
    let schedule = read_schedule(network, &solution.allowed, &solution.schedule)?;
    let (receivers, demand) = weighted_receivers(network, solution, &schedule)?;
    let gain = |(entry, receivers): (&Scheduled, ReceiverSets)| {
        let [louder, quieter] = nudged.map(|network| {
            receivers.value(
                &network
                    .sender(entry.sender)
                    .transmit(entry.transmission.mode.clone()),
            )
        });
        (
            entry.sender,
            entry.share * (louder - quieter) / (2.0 * NUDGE_DB * demand),
        )
    };
    let valued = schedule
        .iter()
        .zip(receivers)
        .filter(|(_, receivers)| !receivers.groups.is_empty());
    Ok(valued.map(gain).collect())
}

/// Without overhearing: senders with the value of the airtime that a dB frees, by losing fewer packets.
fn from_airtime_saved(
    network: &Network,
    solution: &Solution,
    nudged: [&Network; 2],
) -> Result<Vec<(SenderIndex, f64)>, Rejection> {
    let values = airtime_values(network, solution)?;
    let gain = |AddressedShare {
                    sender,
                    link,
                    rate,
                    share,
                    ..
                }| {
        let [louder, quieter] = nudged.map(|network| network.sender(sender).hears(rate)[link]);
        let saved = share * (louder - quieter) / (2.0 * NUDGE_DB * louder.midpoint(quieter));
        (sender, saved * (values[sender].turns + values[sender].toll))
    };
    Ok(addressed_shares(network, solution)?
        .into_iter()
        .map(gain)
        .collect())
}

/// By schedule entry, the receivers that the upper bound values, and what a rate of 1 is worth.
fn weighted_receivers(
    network: &Network,
    solution: &Solution,
    schedule: &[Scheduled],
) -> Result<(Vec<ReceiverSets>, f64), Rejection> {
    if solution.has_cuts() {
        let cuts = read_cuts(network, &solution.cuts)?;
        let by_sender: std::collections::BTreeMap<_, _> =
            receiver_sets(network, &cuts).into_iter().collect();
        let receivers = schedule
            .iter()
            .map(|entry| by_sender.get(&entry.sender).cloned().unwrap_or_default());
        return Ok((receivers.collect(), weighted_demand(network, &cuts)));
    }
    let (prices, _) = read_prices(network, solution)?;
    let receivers = (schedule.iter())
        .map(|entry| level_sets(network, of_session(&prices, entry.session), entry.sender));
    Ok((
        receivers.collect(),
        Earnings::new(network, &prices).per_rate,
    ))
}
