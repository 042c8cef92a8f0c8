//! Checks that every entry of a schedule is an allowed transmission.

use std::collections::BTreeMap;

use super::numbers::{checked_parts, evidence};
use crate::certificate::names::read_sender;
use crate::certificate::rejection::{Rejection, ensure};
use crate::certificate::solution::ScheduleEntry;
use crate::certificate::tolerance::ROW_ROUNDING;
use crate::channel::{Allowed, Layer, Mode, Sender, Transmission};
use crate::network::{Network, SenderIndex};

/// A checked schedule entry.
pub(crate) struct Scheduled {
    pub session: usize,
    pub sender: SenderIndex,
    pub rate: f64,
    pub share: f64,
    pub transmission: Transmission,
}

/// Checks that each entry is allowed and that no sender uses more than all its time.
pub(crate) fn read_schedule(
    network: &Network,
    allowed: &Allowed,
    schedule: &[ScheduleEntry],
) -> Result<Vec<Scheduled>, Rejection> {
    let mut busy = BTreeMap::<SenderIndex, f64>::new();
    let read = |(index, entry): (usize, &ScheduleEntry)| {
        let sender = read_sender(network, &entry.node, entry.via.as_deref())?;
        let rate = evidence(entry.rate, format_args!("schedule[{index}] has the rate"))?;
        let share = evidence(entry.share, format_args!("schedule[{index}] has the share"))?;
        let transmission = read_transmission(network, allowed, sender, entry)
            .map_err(|why| Rejection::new(format!("schedule[{index}]: {why}")))?;
        let busy = busy.entry(sender).or_default();
        *busy += share;
        ensure!(
            *busy <= 1.0 + ROW_ROUNDING,
            "the shares of {:?} sum to {busy}, which is more than 1",
            network.sender_name(sender)
        );
        let session = entry.session.unwrap_or(0);
        ensure!(
            session < network.sessions.len(),
            "schedule[{index}] is for session {session}, which does not exist"
        );
        Ok(Scheduled {
            session,
            sender,
            rate,
            share,
            transmission,
        })
    };
    schedule.iter().enumerate().map(read).collect()
}

/// What a sender delivers in a unit of airtime at an entry's rate or layers, if it may use those.
pub(crate) fn read_transmission(
    network: &Network,
    allowed: &Allowed,
    sender: SenderIndex,
    entry: &ScheduleEntry,
) -> Result<Transmission, Rejection> {
    let (transmitter, rate) = (
        network.sender(sender),
        evidence(entry.rate, "it has the rate")?,
    );
    let mode = read_mode(&transmitter, allowed, &entry.node, rate, &entry.layers)?;
    checked_parts(transmitter.transmit(mode))
}

fn read_mode(
    sender: &Sender<'_>,
    allowed: &Allowed,
    id: &str,
    rate: f64,
    layers: &[Layer],
) -> Result<Mode, Rejection> {
    let same = |a: f64, b: f64| (a - b).abs() <= ROW_ROUNDING * b;
    if layers.is_empty() {
        let listed = allowed
            .listed_rates(sender)
            .is_none_or(|rates| rates.iter().any(|&listed| same(rate, listed)));
        ensure!(listed, "{id:?} may not use the rate {rate}");
        return Ok(Mode::Rate(rate));
    }
    let (Sender::Fading { rate_law, .. }, true) = (sender, allowed.is_layered()) else {
        return Err(Rejection::new("it has layers, which are not allowed here"));
    };
    if let Allowed::Layers(most) = allowed {
        ensure!(
            layers.len() <= *most,
            "it has {} layers, but {most} are allowed",
            layers.len()
        );
    }
    let read = |layer: &Layer| {
        Ok(Layer {
            power: evidence(layer.power, "a layer has the power")?,
            threshold: evidence(layer.threshold, "a layer has the threshold")?,
            rate: evidence(layer.rate, "a layer has the rate")?,
        })
    };
    let layers: Vec<Layer> = layers.iter().map(read).collect::<Result<_, Rejection>>()?;
    ensure!(
        layers
            .iter()
            .all(|layer| layer.power > 0.0 && layer.threshold > 0.0),
        "a layer's power or threshold is not positive"
    );
    let power: f64 = layers.iter().map(|layer| layer.power).sum();
    ensure!(
        power <= 1.0 + ROW_ROUNDING,
        "its layers use {power} times the power"
    );
    ensure!(
        layers.is_sorted_by_key(|layer| layer.threshold),
        "a layer needs a higher SNR than one decoded after it"
    );
    let supported = Layer::stack(
        rate_law,
        layers.iter().map(|layer| (layer.power, layer.threshold)),
    );
    let matched = layers
        .iter()
        .zip(&supported)
        .all(|(claimed, supported)| same(claimed.rate, supported.rate));
    ensure!(
        matched,
        "a layer's rate does not follow from its power and threshold"
    );
    let mode = Mode::Layers(supported);
    ensure!(
        same(rate, mode.rate()),
        "its rate is not the sum of its layers' rates"
    );
    Ok(mode)
}
