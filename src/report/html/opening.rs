//! The top of the page: who is served, what they get, and how far to trust that.

use itertools::Itertools;

use super::markup::escape;
use crate::certificate::demand_rates;
use crate::network::{Medium, Network, NodeIndex, Way};
use crate::report::cut_off::CutOff;
use crate::report::demands::{Spread, noun};
use crate::report::headline::{headline, per_household};
use crate::report::overview::Overview;
use crate::report::promise::{obstacle, verdict};
use crate::report::text::{number, rate_with_unit, some};

/// What Wi-Fi delivered of the model's figure when every node sent, in a packet simulator and on a real
/// mesh. `docs/trust.md` has the runs.
const DELIVERED: [f64; 2] = [0.25, 0.6];

/// Single fair rates are good to about this many digits.
const DIGITS: usize = 3;
const NAMED_NODES: usize = 3;

/// The page's heading, as plain text.
pub(super) fn heading(overview: &Overview<'_>) -> String {
    let Overview {
        network, solution, ..
    } = *overview;
    if !network.pattern.is_per_node() || solution.rate <= 0.0 {
        let mut rate = rate_with_unit(solution.rate, network, 4) + per_household(network);
        let left_out = CutOff::of(network, solution).counted();
        rate.extend(left_out.map(|nodes| format!(", with {nodes}")));
        return rate;
    }
    let is_cut_off = network.node_set(network.cut_off());
    let demands = demand_rates(network, solution)
        .into_iter()
        .map(|demand| demand.node);
    let homes = |nodes: &mut dyn Iterator<Item = NodeIndex>| {
        nodes.fold(0.0, |sum, node| sum + network.weight(node))
    };
    let served = homes(&mut demands.unique().filter(|&node| !is_cut_off[node]));
    let (all, who) = (served + homes(&mut is_cut_off.iter()), customer(network));
    match (served == all, served == 1.0) {
        (true, true) => format!("The one {who} is served"),
        (true, false) => format!("All {} {who}s are served", number(all)),
        (false, true) => format!("1 of {} {who}s is served", number(all)),
        (false, false) => format!("{} of {} {who}s are served", number(served), number(all)),
    }
}

/// What has a download or an upload.
pub(super) fn customer(network: &Network) -> &'static str {
    match network.has_households() || network.mesh().is_estimated() {
        true => "home",
        false => "node",
    }
}

/// What stands between the heading and the map.
pub(super) fn summary(overview: &Overview<'_>) -> String {
    let Overview {
        network, solution, ..
    } = *overview;
    if !network.pattern.is_per_node() || solution.rate <= 0.0 {
        let facts = headline(network, solution, None);
        let lead = facts
            .rows
            .iter()
            .filter(|fact| ["rate", "cause"].contains(&&*fact[0]));
        let lead = lead
            .map(|fact| format!("<p>{}</p>", escape(&fact[1])))
            .join("");
        return format!(
            r#"{lead}{}<p class="caution">{}</p>"#,
            target(overview),
            caution(network, None)
        );
    }
    let demands = demand_rates(network, solution);
    let spreads = demands
        .chunk_by(|a, b| a.way == b.way)
        .filter_map(Spread::of)
        .collect_vec();
    let cards = spreads.iter().map(|spread| cards(network, spread)).join("");
    format!(
        r#"<div class="cards">{cards}</div>{}{}<p class="caution">{}</p>"#,
        left_out(network),
        target(overview),
        caution(network, spreads.first()),
    )
}

fn cards(network: &Network, spread: &Spread) -> String {
    let (way, who) = (spread.way.map_or("rate", noun), customer(network));
    let card = |rate: f64, meaning: String| {
        let rate = escape(&rate_with_unit(rate, network, DIGITS));
        format!("<div><b>{rate}</b>{meaning}</div>")
    };
    match network.is_fair() {
        true => {
            card(spread.least, format!("the least {way} of a served {who}"))
                + &card(spread.median, format!("the median {who}'s {way}"))
        }
        false => card(spread.least, format!("the {way} of every served {who}")),
    }
}

/// Who the figures are not for.
fn left_out(network: &Network) -> String {
    let mut text = "These rates are for the busiest moment, when all want data at once.".to_owned();
    let mut unlimited = network.unlimited_nodes();
    unlimited.retain(|&node| network.weight(node) > 0.0);
    for (nodes, who) in [
        (network.cut_off(), "Cut off"),
        (
            unlimited,
            "Not counted, as their way to the internet has no limit",
        ),
    ] {
        if !nodes.is_empty() {
            let labels = nodes.iter().map(|&node| network.label(node));
            text += &format!(" {who}: {}.", some(labels, NAMED_NODES));
        }
    }
    format!("<p>{}</p>", escape(&text))
}

fn target(overview: &Overview<'_>) -> String {
    let Some(promise) = overview.promise else {
        return String::new();
    };
    let text = escape(&verdict(overview.network, promise, DIGITS));
    let obstacle = (promise.upper < promise.target).then(|| obstacle(overview.network, promise));
    let obstacle = obstacle
        .flatten()
        .map(|own| format!("<br><b>Obstacle:</b> {}.", escape(&own)));
    let class = if promise.met == Some(true) {
        "proved"
    } else {
        "open"
    };
    format!(
        r#"<p class="verdict {class}"><b>Target:</b> {text}.{}</p>"#,
        obstacle.unwrap_or_default()
    )
}

/// How much less real radios deliver. The measured range holds only for the model that it was measured against.
fn caution(network: &Network, first: Option<&Spread>) -> String {
    let mut protocols = network.link_models().iter().map(|model| model.protocol());
    let is_as_measured = protocols.all(|protocol| protocol.is_some_and(|own| !own.is_meshtastic()))
        && matches!(network.medium(), Medium::Reuse | Medium::Single)
        && !network.overhears();
    let [low, high] = DELIVERED.map(|share| 100.0 * share);
    let mut text =
        "<b>Real radios deliver less.</b> These figures assume a perfect schedule. ".to_owned();
    match first.filter(|_| is_as_measured) {
        Some(spread) => {
            let [from, to] =
                DELIVERED.map(|share| escape(&rate_with_unit(share * spread.least, network, 2)));
            let way = spread.way.map_or(noun(Way::Download), noun);
            text += &format!(
                "With every node sending, Wi-Fi has delivered {low}% to {high}% of them. So where the air is the limit, expect the least {way} to be {from} to {to}."
            );
        }
        None if is_as_measured => {
            text += "Along one route Wi-Fi has delivered 60% to 90% of such a figure, and less when many send."
        }
        None => {
            text += &format!(
                "With every node sending, Wi-Fi has delivered {low}% to {high}% of the figure for ordinary routers on a shared channel. This page has another model, so the gap may be wider."
            )
        }
    }
    if network.mesh().is_estimated() {
        text += " The links are estimated from distance alone, without hills, trees or walls.";
    }
    text
}
