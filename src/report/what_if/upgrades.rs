//! The improvements of links and lines.

use itertools::Itertools;

use super::{Ranking, Wording};
use crate::certificate::Status;
use crate::network::suggest::counted;
use crate::network::{Link, Network};
use crate::report::cut_off::CutOff;
use crate::report::promise::promise_facts;
use crate::report::text::{RateFormat, Table, short, significant};
use crate::study::{Upgrade, UpgradeKind, Upgrades};

/// `changed` is the network with the first upgrade.
pub(crate) fn upgrades([network, changed]: [&Network; 2], found: &Upgrades) -> Ranking {
    let wording = Wording {
        network,
        status: found.status,
        tolerance: found.tolerance,
        allowed: &found.allowed,
    };
    let gain = |upgrade: &Upgrade, otherwise: String| match upgrade.newly_served {
        0 => otherwise,
        nodes => format!("serves {} more", counted(nodes, "node")),
    };
    let mut facts = vec![wording.now(found.before, &CutOff::in_network(network))];
    let mut marks = Vec::new();
    let helps = |upgrade: &Upgrade| {
        upgrade.newly_served > 0 || found.before < (1.0 - found.tolerance) * upgrade.rate
    };
    let best = found.upgrades.first();
    if found.status != Status::Optimal && !best.is_some_and(helps) {
        facts.push(("improve", "no gain was proved".to_owned()));
    } else if let Some(best) = best {
        let (what, how) = (name(network, best), step(network, best, found.gain_db));
        let gain = gain(best, wording.change(found.before, best.rate));
        let effect = format!("{what}, {how}: {} ({gain})", wording.reached(best.rate));
        let ends = best
            .connection
            .ends
            .into_iter()
            .filter(|&end| !network.is_internet(end));
        marks.extend(ends.map(|end| (network.id(end).to_owned(), format!("improve {what}"))));
        facts.push(("improve", effect));
        let still_cut_off = CutOff::among(network, &found.cut_off).named();
        facts.extend(
            still_cut_off
                .filter(|_| best.newly_served > 0)
                .map(|nodes| ("still", nodes)),
        );
    }
    facts.extend(
        found
            .promise
            .iter()
            .flat_map(|promise| promise_facts(changed, promise)),
    );
    let claim = match found.upgrades.len() {
        0 => "there is no line, and no link that could be better".to_owned(),
        count => format!("best of {} in this model", counted(count, "upgrade")),
    };
    facts.extend(wording.proof(
        claim,
        ": the rates are reached, but another upgrade may be better",
    ));
    if found.status == Status::Optimal && best.is_some_and(|best| !helps(best)) {
        let note = "no single upgrade raises the rate, as other nodes are as badly off; try --fair, or `place`";
        facts.push(("note", note.to_owned()));
    }
    let row = |upgrade: &Upgrade| {
        let [rate, change] = wording.cells(found.before, (upgrade.rate, upgrade.upper));
        vec![
            name(network, upgrade),
            step(network, upgrade, found.gain_db),
            rate,
            gain(upgrade, change),
        ]
    };
    Ranking {
        title: "What to improve",
        setting: "as it is",
        facts,
        table: Table::new(
            &["upgrade", "step", "rate", "gain"],
            found.upgrades.iter().map(row),
        ),
        uppers: found.upgrades.iter().map(|upgrade| upgrade.upper).collect(),
        rates: wording.rates(),
        marks,
    }
}

fn name(network: &Network, upgrade: &Upgrade) -> String {
    let [one, other] = upgrade
        .connection
        .ends
        .map(|end| short(&network.label(end)));
    let channel = (upgrade.channel.as_deref()).map(|label| format!(" on channel {}", short(label)));
    let noun = match upgrade.kind {
        UpgradeKind::Line if network.is_internet(upgrade.connection.ends[1]) => {
            return format!("the uplink of {one}");
        }
        UpgradeKind::Line => "cable",
        UpgradeKind::Dish => "dishes",
        UpgradeKind::Link => "link",
    };
    format!("the {noun} {one} - {other}{}", channel.unwrap_or_default())
}

/// What changes, told of the weaker direction, or of a line's way from its second end and then back.
fn step(network: &Network, upgrade: &Upgrade, gain_db: f64) -> String {
    let (directions, rates) = (
        network.directions(upgrade.connection),
        RateFormat::of(network.unit()),
    );
    if upgrade.kind == UpgradeKind::Line {
        let lines = directions
            .iter()
            .rev()
            .filter_map(|&(sender, _)| network.line(sender));
        let speeds = lines.map(|line| line.speed).dedup().collect_vec();
        let [now, then] = [1.0, 2.0].map(|factor| {
            speeds
                .iter()
                .map(|speed| rates.brief(factor * speed))
                .join("/")
        });
        return format!("from {now} to {then}");
    }
    let links = directions
        .iter()
        .filter_map(|&(from, to)| Some((from, network.link_between(from, to)?)));
    match links.min_by(|a, b| a.1.strength().total_cmp(&b.1.strength())) {
        Some((_, Link::Fading(snr))) => {
            let [now, then] = [snr.0, snr.0 + gain_db].map(|snr| significant(snr, 3));
            format!("from {now} to {then} dB")
        }
        Some((from, link)) => format!("from {} to no loss", network.link_quality(from, link)),
        None => String::new(),
    }
}
