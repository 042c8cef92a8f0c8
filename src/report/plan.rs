//! What each sender has to do in detail: its layers and its priority lists.

use std::fmt::Write;

use itertools::Itertools;

use super::text::{RateFormat, Table, number, percent, plain, transmit_rate};
use crate::certificate::{Forwarding, Solution};
use crate::channel::{Decibels, Layer};
use crate::network::Network;

/// Lists that apply for less of the time than this only make up rounding, and are left to the JSON.
const BRIEFEST_LIST: f64 = 1e-6;

pub(crate) fn layer_table(layers: &[Layer], rates: RateFormat) -> Table {
    let row = |(index, layer): (usize, &Layer)| {
        vec![
            (index + 1).to_string(),
            number(layer.power),
            number(Decibels::from_linear(layer.threshold).0),
            rates.exact(layer.rate),
        ]
    };
    Table::new(
        &["layer", "share of power", "SNR needed (dB)", "rate"],
        layers.iter().enumerate().map(row),
    )
}

/// Every superposition code, and every priority list.
pub(crate) fn plan(network: &Network, solution: &Solution, forwarding: &[Forwarding]) -> String {
    let rates = RateFormat::of(&solution.unit);
    let mut text = String::new();
    for entry in solution
        .schedule
        .iter()
        .filter(|entry| entry.layers.len() > 1)
    {
        let _ = write!(
            text,
            "\n{} at rate {}, in decoding order\n{}",
            network.sender_label_of(&entry.node, entry.via.as_deref()),
            rates.brief(entry.rate),
            layer_table(&entry.layers, rates)
        );
    }
    let rows = forwarding.iter().flat_map(|stream| {
        let part = stream
            .part
            .map_or_else(String::new, |part| format!(" part {}", part + 1));
        let session = stream
            .session
            .filter(|_| solution.sessions.len() > 1 && !network.pattern.is_per_node());
        let session = session.map_or_else(String::new, |session| format!(" (session {session})"));
        stream
            .lists
            .iter()
            .filter(|list| list.share >= BRIEFEST_LIST)
            .map(move |list| {
                let order = list
                    .order
                    .iter()
                    .map(|id| plain(&network.label_of(id)))
                    .join(" > ");
                vec![
                    network.sender_label_of(&stream.node, stream.via.as_deref()),
                    transmit_rate(network, stream.rate) + &part,
                    plain(&network.label_of(&stream.sink)) + &session,
                    percent(list.share),
                    order,
                ]
            })
    });
    format!(
        "{text}\n{}",
        Table::new(
            &[
                "sender",
                "rate",
                "for sink",
                "time",
                if network.overhears() {
                    "the first of these to hear a packet forwards it"
                } else {
                    "next hop"
                }
            ],
            rows
        )
    )
}
