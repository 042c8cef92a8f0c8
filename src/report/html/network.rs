//! The page's section on the network: the map, a close-up of the bottleneck, and the choice of flow.

use std::fmt::Write;

use itertools::Itertools;

use super::airtime::Airtime;
use super::layout::Point;
use super::map::{Map, Stream};
use super::markup::escape;
use super::places::{Places, places};
use crate::report::bottleneck::Limit;
use crate::report::overview::Overview;
use crate::report::text::short;

/// The sinks whose flows can be shown on their own.
const MOST_STREAMS: usize = 8;
/// A map of more nodes than this gets a close-up, of about as many.
const MOST_NODES_IN_ONE_VIEW: usize = 120;
const CLOSE_UP_NODES: usize = 30;

const LEGEND: &str = r#"<ul class="legend"><li><i class="source"></i>source</li><li><i class="sink"></i>sink</li>
<li><i class="pie"></i>sender, filled by the airtime it needs</li><li><i class="pie tight"></i>bottleneck</li>
<li><i class="line"></i>flow</li><li><i class="line unused"></i>link</li>"#;

pub(super) fn section(overview: &Overview<'_>, airtime: &Airtime<'_>) -> String {
    let network = overview.network;
    let places = places(network, &overview.terminals());
    let streams = streams(overview);
    let drawn = || places.points.iter().positions(Option::is_some);
    let whole = Map::new(overview, airtime, &places.points, drawn());
    let cable = if network.sharing.wired.is_empty() {
        ""
    } else {
        r#"<li><i class="line cable"></i>cable</li>"#
    };
    let mut html = format!(
        r#"<h2>The network</h2><div class="views">{}<figure>{}<figcaption>{LEGEND}{cable}</ul>{}</figcaption></figure>"#,
        choices(overview, &streams),
        whole.svg("The network and its flows", &streams),
        caption(&places),
    );
    if drawn().count() > MOST_NODES_IN_ONE_VIEW
        && let Some(focus) = around_bottleneck(overview, airtime, &places.points)
    {
        let close = Map::new(overview, airtime, &places.points, focus.into_iter());
        let _ = write!(
            html,
            "<figure><h3>Close to the main bottleneck</h3>{}</figure>",
            close.svg("The main bottleneck", &streams)
        );
    }
    html + "</div>"
}

/// Those behind the heaviest cuts come first. A single stream is all the traffic already.
fn streams(overview: &Overview<'_>) -> Vec<Stream> {
    let first_cut = |&(_, sink): &Stream| {
        let mut limits = overview
            .bottlenecks
            .iter()
            .map(|bottleneck| &bottleneck.limit);
        limits
            .position(|limit| matches!(limit, Limit::Cut(side) if !side[sink]))
            .unwrap_or(usize::MAX)
    };
    let most = if overview.flows.len() > 1 {
        MOST_STREAMS
    } else {
        0
    };
    overview
        .flows
        .keys()
        .copied()
        .sorted_by_cached_key(first_cut)
        .take(most)
        .collect()
}

/// A radio button per layer of flows, and the style rules that show the chosen layer.
fn choices(overview: &Overview<'_>, streams: &[Stream]) -> String {
    if streams.is_empty() {
        return String::new();
    }
    let name = |&(session, sink): &Stream| {
        let sink = escape(&short(overview.network.id(sink)));
        if overview.network.sessions.len() > 1 {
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
        count => format!(r#"<span class="note">and {count} more sinks</span>"#),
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

fn caption(places: &Places) -> String {
    let mut caption = match places.guessed {
        None => "The nodes are laid out by their links, the better ones shorter.".to_owned(),
        Some(0) => "The nodes are at their positions.".to_owned(),
        Some(count) => format!(
            "The nodes are at their positions, except {count} with none or a far-off one, drawn beside a neighbour."
        ),
    };
    let hidden = places.points.iter().filter(|point| point.is_none()).count();
    if hidden > 0 {
        let _ = write!(
            caption,
            " Nodes with no connection to the traffic are left out ({hidden})."
        );
    }
    caption + " Point at a sender or a flow for its figures."
}

/// The nodes nearest to the busiest sender of the heaviest bottleneck.
fn around_bottleneck(
    overview: &Overview<'_>,
    airtime: &Airtime<'_>,
    points: &[Option<Point>],
) -> Option<Vec<usize>> {
    let senders = &overview.bottlenecks.first()?.senders;
    let centre = points[*airtime.ranked.iter().find(|node| senders.contains(node))?]?;
    let distances = points
        .iter()
        .enumerate()
        .filter_map(|(node, point)| Some((node, ((*point)? - centre).norm())));
    Some(
        distances
            .sorted_by(|a, b| a.1.total_cmp(&b.1))
            .take(CLOSE_UP_NODES)
            .map(|(node, _)| node)
            .collect(),
    )
}
