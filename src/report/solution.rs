//! The tables that describe one solution: its rate, its bottleneck, its senders and its frame.

use std::fmt::Write;

use itertools::Itertools;

use super::bottleneck::{Bottleneck, Limit};
use super::lines::{line_loads, lines_table};
use super::names::{dish_name, some_senders};
use super::overview::Overview;
use super::service::Service;
use super::text::{Table, percent, plain, short, some};
use crate::network::{Feature, Network, SenderIndex, Side};

/// The rows of this table in a summary. With the headline and the other tables, they fill a 24-line
/// screen.
const SCREEN_BOTTLENECKS: usize = 3;
const SCREEN_SENDERS: usize = 10;
const SCREEN_SENDERS_BESIDE_FRAME: usize = 5;
const SCREEN_LINES: usize = 2;
const SCREEN_SLOTS: usize = 4;
const SCREEN_DEMANDS: usize = 5;
/// Of those demands, the most that are cut off. The rest of the rows say what limits the others.
const SCREEN_CUT_OFF: usize = 2;
const SCREEN_SENDERS_BESIDE_DEMANDS: usize = 3;

/// The answer on about one screen, or with every demand, bottleneck, sender and slot.
pub(crate) fn summary(overview: &Overview<'_>, whole: bool) -> String {
    let mut text = overview.headline().to_string();
    if overview.solution.upper <= 0.0 {
        return text;
    }
    let most = |on_screen: usize| if whole { usize::MAX } else { on_screen };
    let mut section = |table: Table, total: usize, what: &str| {
        if total > 0 {
            let _ = write!(text, "\n{table}");
        }
        let hidden = total - table.rows.len();
        if hidden > 0 {
            let plural = if hidden > 1 { "s" } else { "" };
            let _ = writeln!(text, "and {hidden} more {what}{plural} (--plan shows all)");
        }
    };
    let name = if whole { plain } else { short };
    let service = Service::if_asked(overview);
    if let Some(service) = &service {
        let unserved = most(SCREEN_CUT_OFF).min(service.unserved.len());
        let table = service.table(unserved, most(SCREEN_DEMANDS) - unserved, name);
        let total = service.unserved.len() + service.demands.len();
        section(table, total, "demand");
    }
    section(
        bottlenecks(overview, most(SCREEN_BOTTLENECKS)),
        overview.bottlenecks.len(),
        if overview.prices_airtime() {
            "bottleneck"
        } else {
            "cut"
        },
    );
    let lines = line_loads(overview);
    let shown = &lines[..most(SCREEN_LINES).min(lines.len())];
    section(lines_table(overview, shown, name), lines.len(), "line");
    let senders = if service.is_some() {
        SCREEN_SENDERS_BESIDE_DEMANDS
    } else if overview.takes_turns() {
        SCREEN_SENDERS_BESIDE_FRAME
    } else {
        SCREEN_SENDERS
    };
    section(
        schedule(overview, most(senders), name),
        overview
            .senders
            .keys()
            .filter(|&&sender| !overview.network.is_line(sender))
            .count(),
        "sender",
    );
    if overview.takes_turns() && (whole || service.is_none()) {
        section(
            frame(overview, most(SCREEN_SLOTS), most(6)),
            overview.frame.len(),
            "slot",
        );
    }
    text
}

/// The links across a cut: the radios with their receivers, and the lines.
pub(crate) fn crossing(network: &Network, side: &Side) -> String {
    let boundary = network.boundary(side);
    if boundary.is_empty() {
        return "no link crosses it".to_owned();
    }
    let (lines, radios): (Vec<_>, Vec<_>) = boundary
        .iter()
        .partition(|(sender, _)| network.is_line(*sender));
    let receivers = radios.iter().flat_map(|(sender, links)| {
        links
            .iter()
            .map(|&link| network.neighbours(*sender)[link as usize])
    });
    let receivers = some(receivers.unique().map(|node| network.label(node)), 3);
    let [lines, radios] = [lines, radios].map(|senders| {
        (!senders.is_empty())
            .then(|| some_senders(network, senders.iter().map(|(sender, _)| *sender), 3))
    });
    let radios = radios.map(|senders| format!("{senders} -> {receivers}"));
    radios.into_iter().chain(lines).join("; ")
}

pub(super) fn describe(
    overview: &Overview<'_>,
    Bottleneck { senders, limit, .. }: &Bottleneck,
) -> String {
    let network = overview.network;
    let (first, named) = match (limit, senders.first()) {
        (Limit::Cut(side), _) => return crossing(network, side),
        (_, first) => (
            first.copied().unwrap_or_default(),
            some_senders(network, senders.iter().copied(), 4),
        ),
    };
    // Where the channel is named once, its senders need not repeat it.
    let nodes = some(
        senders
            .iter()
            .map(|&sender| network.owner(sender))
            .unique()
            .map(|node| network.label(node)),
        4,
    );
    let has_channels = || {
        network
            .senders()
            .any(|sender| network.carrier(sender).label().is_some())
    };
    match limit {
        Limit::Line(line) => format!("{named} is full at {}", overview.rates.brief(line.speed)),
        Limit::Dish => dish_name(network, first, &|node| short(&network.label(node))),
        Limit::Duty if network.radio_of(first).len() > 1 => format!(
            "{}{} is at its duty limit of {}",
            short(&network.label(network.owner(first))),
            network.on_channel(first),
            percent(network.duty(first))
        ),
        Limit::Duty => format!(
            "{named} is at its duty limit of {}",
            percent(network.duty(first))
        ),
        Limit::OwnTime => format!("{named} sends all the time"),
        Limit::Channel => match network.carrier(first).label() {
            Some(channel) => format!("channel {}: {nodes}", short(channel)),
            None if has_channels() => format!("the default channel: {nodes}"),
            None => format!("the whole channel: {nodes}"),
        },
        Limit::Around(centre) => {
            format!(
                "around {}{}: {nodes}",
                short(&network.label(*centre)),
                network.on_channel(first)
            )
        }
        Limit::Clique => format!("taking turns: {named}"),
        Limit::Spread | Limit::Cut(_) => format!("in overlapping conflicts: {named}"),
    }
}

pub(super) fn bottlenecks(overview: &Overview<'_>, most: usize) -> Table {
    let title = if overview.prices_airtime() && overview.network.has(Feature::Lines) {
        "bottleneck (where the airtime or a line is used up)"
    } else if overview.prices_airtime() {
        "bottleneck (where the airtime is used up)"
    } else {
        "bottleneck (the links across each binding cut)"
    };
    let row =
        |bottleneck: &Bottleneck| vec![percent(bottleneck.weight), describe(overview, bottleneck)];
    Table::new(
        &["weight", title],
        overview.bottlenecks.iter().take(most).map(row),
    )
}

/// In the paper's model every sender is scheduled for all its time, so no column says how busy it is.
pub(crate) fn schedule(overview: &Overview<'_>, most: usize, name: fn(&str) -> String) -> Table {
    let row = |sender: SenderIndex| {
        let mark = if overview.is_bottleneck(sender) {
            " *"
        } else {
            ""
        };
        let busy = overview
            .prices_airtime()
            .then(|| percent(overview.senders[&sender].scheduled()));
        [overview.network.sender_label(sender, name) + mark]
            .into_iter()
            .chain(busy)
            .chain([overview.rates_of(sender)])
            .collect()
    };
    let mut header = vec!["sender", "rate and share of time (* bottleneck)"];
    if overview.prices_airtime() {
        header.insert(1, "busy");
    }
    Table::new(
        &header,
        overview.ranked_senders().into_iter().take(most).map(row),
    )
}

/// The longest slots, numbered by their place in the frame.
fn frame(overview: &Overview<'_>, most_slots: usize, most_senders: usize) -> Table {
    let longest = overview
        .frame
        .iter()
        .enumerate()
        .sorted_by(|(_, a), (_, b)| b.0.total_cmp(&a.0));
    let rows = longest
        .take(most_slots)
        .sorted_by_key(|(index, _)| *index)
        .map(|(index, (share, senders))| {
            let senders = some_senders(overview.network, senders.iter().copied(), most_senders);
            vec![index.to_string(), percent(*share), senders]
        });
    Table::new(&["slot", "time", "may send at once"], rows)
}
