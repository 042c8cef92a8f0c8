//! The first lines of an answer: the rate, who gets it, what is proved, and in which model.

use std::collections::BTreeMap;

use itertools::Itertools;

use super::cut_off::CutOff;
use super::demands::{Spread, noun};
use super::model::{model, radio_caveat, scope};
use super::names::{short_node, some_nodes};
use super::promise::promise_facts;
use super::text::{RateFormat, Table, number, own_rate, percent, some, with_unit};
use crate::certificate::{Demand, Solution, Terminals, demand_rates};
use crate::network::suggest::counted;
use crate::network::{End, Feature, LinkModel, Network};
use crate::study::{Plan, Promise, Score};

const MOST_SESSIONS: usize = 4;
/// The reader is told if a single fair rate may be further than this fraction from its optimum.
const LOOSE_RATE: f64 = 0.1;

pub(crate) type Fact = (&'static str, String);

pub(crate) fn headline(network: &Network, solution: &Solution, promise: Option<&Promise>) -> Table {
    let mut facts = if network.pattern.is_per_node() {
        rate_per_node(network, solution)
    } else {
        rate_of_sessions(network, solution)
    };
    let (_, rate) = &mut facts[0];
    *rate = CutOff::of(network, solution).after(std::mem::take(rate));
    if network.is_fair() && solution.rate > 0.0 {
        facts.extend(spreads(network, solution));
    }
    facts.extend(promise.iter().flat_map(|own| promise_facts(network, own)));
    facts.push((
        "proof",
        format!(
            "{}: no schedule beats {} in this model (gap {:.1e})",
            solution.status,
            RateFormat::of(network.unit()).exact(solution.upper),
            solution.gap()
        ),
    ));
    facts.push(("model", model(network)));
    facts.extend(radio_caveat(network).map(|caveat| ("radio", caveat.to_owned())));
    facts.extend(cause_of_no_rate(network, solution).map(|cause| ("cause", cause)));
    facts.extend(allowed(solution).map(|allowed| ("over", allowed)));
    if let LinkModel::Measured { unit: None, .. } = network.main_link_model() {
        let unit = "that of the table's rates (--unit names it), or else of one perfect link (--link-rate gives it)";
        facts.push(("unit", unit.to_owned()));
    }
    Table::facts(facts)
}

/// The rate that keeps to a plan, beside the optimum.
pub(crate) fn score_headline(network: &Network, plan: &Plan, score: &Score) -> Table {
    let each = match network.demand_count() {
        1 => String::new(),
        count if network.is_fair() => format!(", the geometric mean of {count} demands"),
        count => format!(" for each of {count} demands"),
    };
    let weighted = network.sessions.iter().flat_map(|session| &session.sources);
    let weighted = match weighted
        .map(|source| source.weight)
        .all(|weight| weight == 1.0)
    {
        true => "",
        false => ", per unit of weight",
    };
    let rate = format!("{}{each}{weighted}", with_unit(score.rate, network));
    let mut optimum = with_unit(score.optimum, network);
    if score.optimum > 0.0 {
        optimum += &format!(
            "; the plan gets {} of it",
            percent(score.rate / score.optimum)
        );
    }
    let [within, at_all] =
        [score.upper, score.optimum_upper].map(|upper| RateFormat::of(&score.unit).exact(upper));
    let proof = format!(
        "{}: no schedule beats {within} within the plan, or {at_all} without it, in this model",
        score.status
    );
    let mut facts = vec![
        ("plan", CutOff::among(network, &score.cut_off).after(rate)),
        ("optimum", optimum),
        ("proof", proof),
        ("model", model(network)),
    ];
    facts.extend(radio_caveat(network).map(|caveat| ("radio", caveat.to_owned())));
    if plan.routes.is_some() && network.sessions.iter().any(|own| own.sinks.len() > 1) {
        let limit = "a packet serves several sinks only as far as their routes run together, and none is coded across routes";
        facts.push(("routes", limit.to_owned()));
    }
    let unrouted = (score.unrouted.iter())
        .map(|[from, to]| format!("{} to {}", network.label_of(from), network.label_of(to)));
    if !score.unrouted.is_empty() {
        facts.push((
            "cause",
            format!("the plan has no route from {}", some(unrouted, 4)),
        ));
    } else if score.upper <= 0.0 && score.optimum > 0.0 {
        facts.push((
            "cause",
            "a sender that some demand needs has no slot or no rate in the plan".to_owned(),
        ));
    }
    Table::facts(facts)
}

/// What follows a rate that is not a node's whole one.
pub(crate) fn per_household(network: &Network) -> &'static str {
    match network.has_households() {
        true => " per household",
        false => "",
    }
}

fn rate_per_node(network: &Network, solution: &Solution) -> Vec<Fact> {
    let demands = demand_rates(network, solution);
    let ways = demands.iter().filter_map(|demand| demand.way);
    let traffic = (ways.dedup_with_count())
        .map(|(count, way)| counted(count, noun(way)))
        .join(" and ");
    let share = match (demands.len(), network.has_households()) {
        (1, false) => " for",
        (2.., true) if network.is_fair() => " per household, the geometric mean of",
        (_, true) => " per household, for",
        _ if network.is_fair() => ", the geometric mean of",
        _ => " for each of",
    };
    let rate = with_unit(solution.rate, network);
    let through = match network.question().tunnel {
        Some(_) => counted(
            network
                .own_nodes()
                .filter(|&node| network.uplink_of(node).is_some())
                .count(),
            "uplink",
        ),
        None => gateways(network),
    };
    vec![
        ("rate", format!("{rate}{share} {traffic} through {through}")),
        ("nodes", census(network, &demands)),
    ]
}

/// What becomes of each node but the gateways without a limit.
fn census(network: &Network, demands: &[Demand]) -> String {
    let served = demands
        .iter()
        .map(|demand| demand.node)
        .unique()
        .collect_vec();
    let unlimited = network.node_set(network.unlimited_nodes());
    let gateways = network
        .gateways
        .joined
        .iter()
        .filter(|&&node| unlimited[node])
        .count();
    let relays = network
        .own_nodes()
        .filter(|&node| !unlimited[node] && network.weight(node) == 0.0)
        .count();
    let mut how = match network.has(Feature::Lines) {
        true => "served".to_owned(),
        false => "served by radio".to_owned(),
    };
    if network.has_households() {
        let households = number(served.iter().map(|&node| network.weight(node)).sum());
        how += &format!(" (households: {households})");
    }
    let cut_off = network.node_count() - served.len() - unlimited.len() - relays;
    let nodes = [
        (served.len(), &*how),
        (unlimited.len() - gateways, "wired to a gateway"),
        (relays, "with no demand"),
        (cut_off, "cut off"),
    ];
    let nodes = nodes.into_iter().filter(|&(count, _)| count > 0);
    nodes
        .map(|(count, how)| format!("{count} {how}"))
        .join(", ")
}

fn gateways(network: &Network) -> String {
    match network.gateways().exactly_one() {
        Ok(id) => short_node(network, id),
        Err(_) => counted(network.gateways().len(), "gateway"),
    }
}

fn rate_of_sessions(network: &Network, solution: &Solution) -> Vec<Fact> {
    let rate = with_unit(solution.rate, network);
    let sessions = &solution.sessions;
    if sessions.len() <= 1 {
        let is_mean = network.is_fair() && solution.sources.len() > 1;
        let mean = if is_mean { ", the geometric mean," } else { "" };
        let ends = ends(network, &solution.sources, &solution.sinks);
        return vec![("rate", format!("{rate}{mean} {ends}"))];
    }
    let count = sessions.len();
    let rate = if network.is_fair() {
        format!("{rate}, the geometric mean over {count} sessions, per unit of weight")
    } else {
        format!("{rate} for each of {count} sessions, times its weight")
    };
    let line = |(index, session): (usize, &Terminals)| {
        let ends = ends(network, &session.sources, &session.sinks);
        ("session", format!("{index}: {ends}"))
    };
    let mut facts = vec![("rate", rate)];
    facts.extend(sessions.iter().enumerate().take(MOST_SESSIONS).map(line));
    if count > MOST_SESSIONS {
        facts.push(("", format!("and {} more", count - MOST_SESSIONS)));
    }
    facts
}

fn ends(network: &Network, sources: &BTreeMap<String, f64>, sinks: &[String]) -> String {
    let has_weights = sources.values().any(|&weight| weight != 1.0);
    let weighted = |(id, weight): (&String, &f64)| match has_weights {
        true => format!("{} (x{})", network.label_of(id), number(*weight)),
        false => network.label_of(id).into_owned(),
    };
    let end = |end: End, named: String| match end {
        End::Gateways if network.internet().is_some() => {
            format!("the internet behind {}", gateways(network))
        }
        End::Gateways => gateways(network),
        End::Named | End::Everyone => named,
    };
    let each = if sources.len() > 1 && !has_weights {
        "each of "
    } else {
        ""
    };
    format!(
        "from {each}{} to {}",
        end(
            network.pattern.sources,
            some(sources.iter().map(weighted), 4)
        ),
        end(network.pattern.sinks, some_nodes(network, sinks, 4))
    )
}

/// The least, median and best rates, for downloads and uploads apart.
fn spreads(network: &Network, solution: &Solution) -> Vec<Fact> {
    let demands = demand_rates(network, solution);
    // A gap g on the mean leaves each of n rates uncertain by about the root of 2 g n.
    let is_loose = 2.0 * solution.gap() * demands.len() as f64 > LOOSE_RATE.powi(2);
    let caveat = if is_loose {
        "; a smaller gap may move these"
    } else {
        ""
    };
    let each = per_household(network);
    let line = |demands: &[_]| {
        let Spread {
            least,
            median,
            best,
            way,
        } = Spread::of(demands)?;
        let [least, median, best] = [least, median, best].map(|rate| own_rate(rate, network));
        let line = format!("least {least}, median {median}, best {best}{each}{caveat}");
        (demands.len() > 1).then(|| (way.map_or("sources", noun), line))
    };
    demands
        .chunk_by(|a, b| a.way == b.way)
        .filter_map(line)
        .collect()
}

fn cause_of_no_rate(network: &Network, solution: &Solution) -> Option<String> {
    if !solution.unreachable_sinks.is_empty() {
        return Some(format!(
            "no path leads to {}",
            some_nodes(network, &solution.unreachable_sinks, 10)
        ));
    }
    let limit = match network.has(Feature::AllowedSlots) {
        true => "slot or rate",
        false => "rate",
    };
    (solution.upper <= 0.0).then(|| format!("no allowed {limit} gets through to every sink"))
}

/// The transmissions that the bound ranges over, if they are not the usual ones.
fn allowed(solution: &Solution) -> Option<String> {
    let rates = RateFormat::of(&solution.unit);
    let scope = scope(&solution.allowed, &solution.unit)?;
    let Some(upper) = solution.continuous_upper.filter(|&upper| upper > 0.0) else {
        return Some(scope);
    };
    Some(format!(
        "{scope}; loses at most {} against all real rates ({})",
        percent(1.0 - solution.rate / upper),
        rates.exact(upper)
    ))
}
