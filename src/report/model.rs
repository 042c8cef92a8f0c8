//! The model in which a result holds, in words.

use itertools::Itertools;

use super::text::{RateFormat, some};
use crate::channel::{Allowed, Model};
use crate::network::suggest::counted;
use crate::network::{Carrier, LinkModel, Medium, Network};

/// What the bound assumes: who may pass a packet on, how links fade, what a rate is, and who takes turns.
pub(super) fn model(network: &Network) -> String {
    let forwarding = if network.overhears() {
        "overhearing"
    } else {
        "routing without overhearing"
    };
    let of_models = |describe: fn(&LinkModel) -> String| {
        network
            .link_models()
            .iter()
            .map(describe)
            .unique()
            .join(" and ")
    };
    let radios = network
        .senders()
        .filter(|&sender| !network.neighbours(sender).is_empty());
    let carriers = radios.map(|sender| network.carrier(sender)).counts();
    let count =
        |test: fn(&Carrier<'_>) -> bool| carriers.iter().filter(move |(carrier, _)| test(carrier));
    let channels = match count(|carrier| matches!(carrier, Carrier::Shared(_))).count() {
        0 | 1 => "one channel".to_owned(),
        count => format!("each of {count} channels"),
    };
    let dishes: usize = count(|carrier| matches!(carrier, Carrier::Dish(_)))
        .map(|(_, count)| count)
        .sum();
    let turns = match network.medium() {
        Medium::Separate => "a channel per sender".to_owned(),
        Medium::Single => format!("one sender at a time on {channels}"),
        Medium::Reuse => format!("neighbours take turns on {channels}"),
        Medium::Protocol => format!("links that interfere take turns on {channels}"),
    };
    let sharing = &network.sharing;
    let turns = match &sharing.allowed_slots {
        None => turns,
        Some(sets) if network.medium() == Medium::Separate => counted(sets.len(), "allowed slot"),
        Some(sets) => format!("{turns}; {}", counted(sets.len(), "allowed slot")),
    };
    let counts = [
        (
            sharing.conflicts.len() + sharing.link_conflicts.len(),
            "listed conflict",
        ),
        (network.duty_groups().len(), "duty limit"),
        (network.wired_groups().count(), "wired group"),
        (dishes, "dish antenna"),
        (network.lines().count() / 2, "line"),
    ];
    let counts = counts.into_iter().filter(|&(count, _)| count > 0);
    let counts = counts.map(|(count, what)| counted(count, what));
    [
        forwarding.to_owned(),
        of_models(losses),
        of_models(rates),
        turns,
    ]
    .into_iter()
    .chain(counts)
    .join("; ")
}

fn rates(link_model: &LinkModel) -> String {
    match (link_model.protocol(), link_model.radio()) {
        (Some(protocol), _) => format!(
            "{} goodput at {} bytes",
            protocol.name(),
            protocol.payload()
        ),
        (_, Some(radio)) if radio.caveat().is_some() => "physical rates".to_owned(),
        _ if link_model.has_rate_table() => "rates as listed, with no overhead".to_owned(),
        _ => "Shannon's rates".to_owned(),
    }
}

fn losses(link_model: &LinkModel) -> String {
    let LinkModel::Fading { fading, .. } = link_model else {
        return "losses as measured".to_owned();
    };
    match fading.0 {
        Model::Rayleigh => "Rayleigh fading".to_owned(),
        Model::CorrelatedRayleigh { correlation } => {
            format!("Rayleigh fading with correlation {correlation}")
        }
        Model::Nakagami { m } => format!("Nakagami fading with m = {m}"),
        Model::Rician { k } => format!("Rician fading with K = {k}"),
        Model::Custom(_) => "a custom fading law".to_owned(),
        Model::Steady => "no fading".to_owned(),
    }
}

/// What to know before trusting a radio's figures.
pub(super) fn radio_caveat(network: &Network) -> Option<&'static str> {
    network
        .link_models()
        .iter()
        .find_map(|model| match model.protocol() {
            Some(protocol) => protocol.caveat(),
            None => model.radio()?.caveat(),
        })
}

/// The transmissions that a bound ranges over, if they are not the usual ones.
pub(crate) fn scope(allowed: &Allowed, unit: &str) -> Option<String> {
    Some(match allowed {
        Allowed::AnyRate => return None,
        Allowed::Grid(count) => format!("{count} rates per node"),
        Allowed::Rates(listed) => {
            let listed = listed.iter().map(|&rate| RateFormat::of(unit).exact(rate));
            format!("the rates {}", some(listed, 8))
        }
        Allowed::Layers(count) => format!("up to {count} superposition layers"),
        Allowed::EndlessLayers => "any number of superposition layers".to_owned(),
    })
}
