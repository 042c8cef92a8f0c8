//! One self-contained page about a solution. It has no script and loads nothing.

mod airtime;
mod carriers;
mod islands;
mod labels;
mod layout;
mod map;
mod markup;
mod network;
mod opening;
mod places;
mod rate_scale;
mod scene;

use std::fmt::Write;

use super::Report;
use super::comparison::{comparison, power_gains};
use super::headline::per_household;
use super::overview::Overview;
use super::service::Service;
use super::solution::bottlenecks;
use super::text::{Table, short};
use super::what_if::Ranking;
use crate::certificate::{Status, verify};
use crate::network::{Network, NodeIndex};
use crate::study::compare::Comparison;
use airtime::Airtime;
use markup::{MOST_ROWS, escape, table};
use rate_scale::rate_title;
use scene::Scene;

/// The rows of a short list that are shown before its fold.
const OPEN_ROWS: usize = 6;

/// What neighbours want to know comes first, and what an engineer checks last.
pub(super) fn page(report: &Report<'_>) -> String {
    let overview = &report.overview;
    let Overview {
        network, solution, ..
    } = overview;
    let (is_proved, verdict) = match verify(network, solution) {
        Ok(()) if solution.status == Status::Optimal => {
            (true, "Optimal. Both proofs were rechecked.".to_owned())
        }
        Ok(()) => (
            false,
            format!(
                "Not proved optimal ({}). Both bounds were rechecked.",
                solution.status
            ),
        ),
        Err(why) => (false, format!("The proof fails: {why}")),
    };
    let class = if is_proved { "proved" } else { "open" };
    let verdict = format!(r#"<p class="verdict {class}">{}</p>"#, escape(&verdict));
    let (warning, verdict) = if is_proved {
        ("", &*verdict)
    } else {
        (&*verdict, "")
    };
    let airtime = Airtime::new(overview);
    let (details, frame) = match solution.rate > 0.0 {
        true => (
            details(overview, &airtime, report.comparison),
            frame(overview, &airtime),
        ),
        false => Default::default(),
    };
    let marks =
        (report.marks.iter()).filter_map(|mark| Some((network.node_with_id(&mark.0)?, mark)));
    let (marks, service) = (Vec::from_iter(marks), Service::if_asked(overview));
    let scene = Scene::new(
        overview,
        &airtime,
        service.as_ref(),
        marks.iter().map(|mark| mark.0),
    );
    format!(
        r#"<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>{name}: {heading}</title><style>{style}{layer_rules}</style></head><body>
<p class="note">{name}{setting}: {nodes} nodes, {links} links</p><h1>{heading}</h1>{warning}{summary}
{ranking}{map}{marked}{served}
{details}
<h2>The proof</h2>{verdict}{facts}{frame}
<footer class="note">Made by fadecap {version}.</footer></body></html>
"#,
        name = escape(&report.name),
        heading = escape(&opening::heading(overview)),
        style = include_str!("style.css"),
        layer_rules = network::layer_rules(),
        nodes = network.node_count(),
        links = network.link_count(),
        setting = report
            .ranking
            .map_or_else(String::new, |own| format!(", {}", own.setting)),
        summary = opening::summary(overview),
        ranking = report.ranking.map_or_else(String::new, ranked),
        map = network::section(&scene, service.as_ref()),
        marked = marked(network, &marks),
        served = service
            .as_ref()
            .map_or_else(String::new, |service| served(&scene, service)),
        facts = table("facts", &overview.headline(), MOST_ROWS, 0),
        version = env!("CARGO_PKG_VERSION"),
    )
}

fn ranked(ranking: &Ranking) -> String {
    // The page has other places for these.
    let facts = ranking
        .facts
        .iter()
        .filter(|(label, _)| !["model", "radio", "below"].contains(label));
    let rows = Table {
        header: ranking.table.header.clone(),
        rows: ranking.table.rows.iter().take(MOST_ROWS).cloned().collect(),
    };
    format!(
        "<h2>{}</h2>{}{}",
        ranking.title,
        table("facts", &Table::facts(facts.cloned()), MOST_ROWS, 0),
        table("ranking", &rows, OPEN_ROWS, ranking.table.rows.len()),
    )
}

fn marked(network: &Network, marks: &[(NodeIndex, &(String, String))]) -> String {
    if marks.is_empty() {
        return String::new();
    }
    let row = |(index, (node, (_, note))): (usize, &(_, &(String, String)))| {
        let node = network.full_label(*node, str::to_owned);
        vec![format!("{}: {node}", index + 1), note.clone()]
    };
    let rows = Table::new(&[], marks.iter().enumerate().map(row));
    format!(
        "<h2>Marked nodes</h2>{}",
        table("marks", &rows, MOST_ROWS, 0)
    )
}

fn served(scene: &Scene<'_>, service: &Service<'_>) -> String {
    let rates = service
        .demands
        .iter()
        .map(|(demand, _)| demand.per_household());
    let pattern = scene.overview.network.pattern;
    let noun = if pattern.download != pattern.upload {
        "node"
    } else {
        "demand"
    };
    let histogram = scene.rate_scale.map(|scale| {
        scale.histogram(
            rates,
            (noun, per_household(scene.overview.network)),
            scene.overview.rates,
        )
    });
    let mut served = service.table(0, MOST_ROWS, short);
    if let Some(title) = served.header.iter_mut().find(|title| *title == "rate") {
        *title = rate_title(scene.overview);
    }
    let rows = table("service", &served, OPEN_ROWS, service.demands.len());
    format!(
        "<h2>What each {} gets</h2>{}{rows}{}",
        opening::customer(scene.overview.network),
        histogram.unwrap_or_default(),
        unserved(service)
    )
}

/// They have a table of their own, or many of them would push the other demands out of sight.
fn unserved(service: &Service<'_>) -> String {
    if service.unserved.is_empty() {
        return String::new();
    }
    let mut demands = service.table(MOST_ROWS, 0, short);
    // They have no route, which the last two columns describe.
    let width = demands.header.len() - 2;
    "node".clone_into(&mut demands.header[0]);
    (demands.rows.iter_mut().chain([&mut demands.header])).for_each(|row| row.truncate(width));
    let rows = table("cut-off", &demands, OPEN_ROWS, service.unserved.len());
    format!("<h2>Cut off</h2>{rows}")
}

fn details(
    overview: &Overview<'_>,
    airtime: &Airtime<'_>,
    compared: Option<&Comparison>,
) -> String {
    let limits = table(
        "weights",
        &bottlenecks(overview, MOST_ROWS),
        OPEN_ROWS,
        overview.bottlenecks.len(),
    );
    let mut html = format!(r#"<div class="columns"><section><h2>Bottleneck</h2>{limits}"#);
    if let Some(compared) = compared {
        let schemes = comparison(overview.network, overview.solution, compared);
        let _ = write!(
            html,
            "<h2>Other schemes</h2>{}",
            table("schemes", &schemes, MOST_ROWS, 0)
        );
        if let Some(gains) = power_gains(overview.network, overview.solution, compared, MOST_ROWS) {
            let gains = table("gains", &gains, OPEN_ROWS, compared.gain_per_db.len());
            let _ = write!(html, "<h2>Where to spend</h2>{gains}");
        }
    }
    html += &(airtime.lines() + "</section>");
    if !airtime.ranked.is_empty() {
        let senders = airtime.senders();
        let _ = write!(
            html,
            "<section><h2>How busy each sender is</h2>{senders}</section>"
        );
    }
    html + "</div>"
}

fn frame(overview: &Overview<'_>, airtime: &Airtime<'_>) -> String {
    if !overview.takes_turns() {
        return String::new();
    }
    format!(
        r#"<h2>The frame</h2><p class="note">{} slots, which repeat. A bar shows when a sender may send.</p>{}"#,
        overview.frame.len(),
        airtime.timeline()
    )
}
