//! The page's section on the network: its islands, a close-up of the bottleneck, and the choice of flow.

use std::fmt::Write;

use itertools::Itertools;

use super::islands::{Island, islands};
use super::map::{CARD, Map, Stream, WIDE};
use super::markup::escape;
use super::places::{Places, places};
use super::rate_scale::rate_title;
use super::scene::Scene;
use crate::network::NodeIndex;
use crate::network::suggest::counted;
use crate::report::bottleneck::Limit;
use crate::report::headline::per_household;
use crate::report::overview::Overview;
use crate::report::service::Service;
use crate::report::text::{percent, short};

/// The sinks whose flows can be shown on their own.
const MOST_STREAMS: usize = 8;
/// A map of more nodes than this gets a close-up, of about as many.
const MOST_NODES_IN_ONE_VIEW: usize = 120;
const CLOSE_UP_NODES: usize = 30;
/// One of several islands gets the page's whole width if it has more nodes than this.
const MOST_NODES_ON_A_CARD: usize = 16;
/// The islands that are shown before the fold, and in all.
const OPEN_ISLANDS: usize = 6;
const MOST_ISLANDS: usize = 300;
/// A lighter bottleneck is what the tolerance leaves on an island with airtime to spare.
const NOTABLE_WEIGHT: f64 = 1e-3;

pub(super) fn section(scene: &Scene<'_>, service: Option<&Service<'_>>) -> String {
    let (overview, islands) = (scene.overview, islands(scene));
    let is_alone = islands.len() == 1;
    let streams = if is_alone {
        streams(overview, service)
    } else {
        Vec::new()
    };
    let figures = (islands.iter().take(MOST_ISLANDS).enumerate())
        .map(|(index, island)| figure(scene, island, (!is_alone).then_some(index + 1), &streams))
        .collect_vec();
    let (open, folded) = figures.split_at(figures.len().min(OPEN_ISLANDS));
    let mut html = format!(
        r#"<h2>The network</h2><p class="note">{}</p>{}<div class="views{}">{}<div class="islands">{}</div>"#,
        introduction(scene, &islands),
        legend(scene, &islands),
        if scene.rate_scale.is_some() {
            " fair"
        } else {
            ""
        },
        choices(overview, &streams),
        open.concat(),
    );
    if !folded.is_empty() {
        let _ = write!(
            html,
            r#"<details><summary>{}</summary><div class="islands">{}</div></details>"#,
            counted(folded.len(), "more island"),
            folded.concat()
        );
    }
    html + "</div>"
}

fn introduction(scene: &Scene<'_>, islands: &[Island]) -> String {
    let mut text = String::new();
    if islands.len() > 1 {
        let order = if scene.marks.is_empty() {
            "worst first"
        } else {
            "marked ones first and then worst first"
        };
        let _ = write!(
            text,
            "The traffic uses {} radio islands, shown {order}. Each has its own scale. ",
            islands.len()
        );
    }
    let drawn: usize = islands
        .iter()
        .take(MOST_ISLANDS)
        .map(|island| island.nodes.len())
        .sum();
    let hidden = scene.overview.network.node_count() - drawn;
    if hidden > 0 {
        let which = match islands.len() > MOST_ISLANDS {
            true => format!("outside the first {MOST_ISLANDS} islands"),
            false => "with no radio link to the traffic".to_owned(),
        };
        let _ = write!(
            text,
            "The drawing leaves out {} {which}. ",
            counted(hidden, "node")
        );
    }
    text + "Point at a node or a flow for its figures."
}

fn legend(scene: &Scene<'_>, islands: &[Island]) -> String {
    let mut drawn = islands.iter().flat_map(|island| &island.nodes);
    let has_cut_off = drawn.any(|node| scene.cut_off.contains(node));
    let is_fair = scene.rate_scale.is_some();
    let is_cabled = scene
        .wired
        .keys()
        .any(|node| !scene.gateways.contains(node));
    let square = match (scene.gateways.is_empty(), scene.sources.is_empty()) {
        (true, _) => "source",
        (false, true) if scene.overview.network.internet().is_some() => "has an uplink",
        (false, true) => "gateway",
        (false, false) => "gateway or source",
    };
    let entries = [
        (!scene.marks.is_empty(), "ring", "marked"),
        (
            scene.gateways.len() + scene.sources.len() > 0,
            "source",
            square,
        ),
        (!scene.sinks.is_empty(), "sink", "sink"),
        (is_cabled, "cable", "wired without a limit (not drawn)"),
        (has_cut_off, "cross", "cut off"),
        (!is_fair, "pie", "sender, filled by the airtime it needs"),
        (!is_fair, "pie tight", "bottleneck"),
        (true, if is_fair { "line pale" } else { "line" }, "flow"),
        (true, "line unused", "link"),
    ];
    let entries = entries.into_iter().filter(|&(is_used, ..)| is_used);
    let entries = entries.map(|(_, class, meaning)| (class.to_owned(), meaning.to_owned()));
    let entries = entries.chain(scene.palette.legend());
    let entries =
        entries.map(|(class, meaning)| format!(r#"<li><i class="{class}"></i>{meaning}</li>"#));
    format!(
        r#"{}<ul class="legend">{}</ul>"#,
        colour_key(scene),
        { entries }.join("")
    )
}

fn colour_key(scene: &Scene<'_>) -> String {
    let Some(scale) = scene.rate_scale else {
        return String::new();
    };
    let Overview { network, rates, .. } = scene.overview;
    let unit = escape(&rate_title(scene.overview));
    let entry = |(colour, rates)| format!(r#"<li><i class="disc rate{colour}"></i>{rates}</li>"#);
    let (each, entries) = (
        per_household(network),
        scale.key(*rates).map(entry).join(""),
    );
    format!(r#"<ul class="legend"><li>{unit}{each}:</li>{entries}</ul>"#)
}

/// An island has a number if it is one of several.
fn figure(scene: &Scene<'_>, island: &Island, number: Option<usize>, streams: &[Stream]) -> String {
    let is_card = number.is_some() && island.nodes.len() <= MOST_NODES_ON_A_CARD;
    let (class, canvas) = if is_card {
        ("card", &CARD)
    } else {
        ("whole", &WIDE)
    };
    let has_close_up = island.nodes.len() > MOST_NODES_IN_ONE_VIEW;
    let least_gap = (number.is_some() && !has_close_up).then(|| canvas.mark_share());
    let places = places(scene.overview.network, &island.nodes, least_gap);
    let map = Map::new(scene, canvas, &places.points, &island.nodes);
    let title = number.map_or_else(String::new, |number| {
        format!("<b>{number}.</b> {} ", facts(scene, island))
    });
    let drawing = |map: Map<'_>, description| {
        let scale = places.guessed.map(|_| map.scale_bar());
        map.svg(description, streams) + &scale.unwrap_or_default()
    };
    let mut html = format!(
        r#"<figure class="{class}">{}<figcaption>{title}{}</figcaption></figure>"#,
        drawing(map, "Radio links and their flows"),
        placing(&places),
    );
    if has_close_up && let Some(focus) = around_bottleneck(scene, &places) {
        let _ = write!(
            html,
            r#"<figure class="whole"><h3>Close to the main bottleneck</h3>{}</figure>"#,
            drawing(
                Map::new(scene, &WIDE, &places.points, &focus),
                "The main bottleneck"
            )
        );
    }
    html
}

fn facts(scene: &Scene<'_>, island: &Island) -> String {
    let nodes = counted(island.nodes.len(), "node");
    let rates = island
        .rates
        .map(|(least, best)| [least, best].map(|rate| scene.overview.rates.own(rate)));
    match rates {
        Some([least, best]) if least == best => format!("{nodes}, rate {least}."),
        Some([least, best]) => format!("{nodes}, rates {least} to {best}."),
        None if island.weight >= NOTABLE_WEIGHT => {
            format!("{nodes}, {} of the bottleneck.", percent(island.weight))
        }
        None => format!("{nodes}."),
    }
}

fn placing(places: &Places) -> String {
    match places.guessed {
        None => "Laid out by link quality.".to_owned(),
        Some(0) => "At their positions.".to_owned(),
        Some(count) => format!(
            "At their positions, except {count} with none or a far-off one, drawn beside a neighbour."
        ),
    }
}

/// The worst served come first, or those behind the heaviest cuts. A single stream is all the
/// traffic already, and the flows of a chain do not start at the source.
fn streams(overview: &Overview<'_>, service: Option<&Service<'_>>) -> Vec<Stream> {
    if overview.flows.len() <= 1 || !overview.solution.chains.is_empty() {
        return Vec::new();
    }
    let sessions = service.iter().flat_map(|service| &service.demands);
    let sessions = sessions
        .map(|(demand, _)| demand.session)
        .unique()
        .take(MOST_STREAMS)
        .collect_vec();
    let rank = |&(session, sink): &Stream| {
        let mut limits = overview
            .bottlenecks
            .iter()
            .map(|bottleneck| &bottleneck.limit);
        let behind_cut = |limit: &Limit| matches!(limit, Limit::Cut(side) if !side[sink]);
        let served = sessions.iter().position(|&worst| worst == session);
        served
            .or_else(|| limits.position(behind_cut))
            .unwrap_or(usize::MAX)
    };
    let streams = overview.flows.keys().copied();
    streams
        .sorted_by_cached_key(rank)
        .take(MOST_STREAMS)
        .collect()
}

/// A radio button per layer of flows, and the style rules that show the chosen layer.
fn choices(overview: &Overview<'_>, streams: &[Stream]) -> String {
    if streams.is_empty() {
        return String::new();
    }
    let name = |&(session, sink): &Stream| {
        let sink = escape(&short(&overview.network.label(sink)));
        if overview.network.sessions.len() > 1 && !overview.network.pattern.is_per_node() {
            format!("session {session} to {sink}")
        } else {
            format!("to {sink}")
        }
    };
    let names = ["all traffic".to_owned()]
        .into_iter()
        .chain(streams.iter().map(name));
    let button = |(layer, name): (usize, String)| {
        let checked = if layer == 0 { " checked" } else { "" };
        format!(
            r#"<label><input type="radio" name="flows" class="show{layer}"{checked}>{name}</label>"#
        )
    };
    let rest = match overview.flows.len() - streams.len() {
        0 => String::new(),
        count => format!(
            r#"<span class="note">and {}</span>"#,
            counted(count, "more sink")
        ),
    };
    format!(
        r#"<form class="choices">{}{rest}</form>"#,
        names.enumerate().map(button).join("")
    )
}

/// The style rules that show the layer whose button is chosen.
pub(super) fn layer_rules() -> String {
    let selector = |layer: usize| format!(".views:has(.show{layer}:checked) .layer{layer}");
    format!(
        "{} {{ display: inline; }}",
        (0..=MOST_STREAMS).map(selector).join(",\n")
    )
}

/// The nodes nearest to the busiest sender of the island's heaviest bottleneck.
fn around_bottleneck(scene: &Scene<'_>, Places { points, .. }: &Places) -> Option<Vec<NodeIndex>> {
    let network = scene.overview.network;
    let centre = scene.overview.bottlenecks.iter().find_map(|bottleneck| {
        let senders = bottleneck
            .senders
            .iter()
            .filter(|&&sender| points.contains_key(&network.owner(sender)));
        senders.max_by(|&&a, &&b| scene.airtime.of(a).total_cmp(&scene.airtime.of(b)))
    })?;
    let distance = |node: &NodeIndex| (points[node] - points[&network.owner(*centre)]).norm();
    let nearest = (points.keys().copied())
        .k_smallest_by(CLOSE_UP_NODES, |a, b| distance(a).total_cmp(&distance(b)));
    Some(nearest.collect())
}
