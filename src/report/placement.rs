//! The choice of new gateways, as text.

use itertools::Itertools;

use super::cut_off::CutOff;
use super::headline::per_household;
use super::model::{radio_caveat, scope};
use super::text::{RateFormat, Table, significant, with_unit};
use crate::certificate::Status;
use crate::network::Network;
use crate::network::suggest::counted;
use crate::study::place::{Candidate, Placement};

const SCREEN_CANDIDATES: usize = 5;

/// `count` is the number of gateways that were asked for.
pub(crate) fn summary(network: &Network, placement: &Placement, count: usize) -> String {
    let Placement {
        status,
        before,
        rate,
        steps,
        candidates,
        ..
    } = placement;
    let kind = if network.is_fair() {
        " (the geometric mean of fair rates)"
    } else {
        ""
    };
    let floor = if *status == Status::Optimal {
        ""
    } else {
        "at least "
    };
    let mut facts = vec![(
        "now",
        CutOff::in_network(network).after(format!(
            "{floor}{}{}{kind}",
            with_unit(*before, network),
            per_household(network)
        )),
    )];
    for step in steps {
        let served = (step.newly_served > 0)
            .then(|| format!(", serving {} more", counted(step.newly_served, "node")));
        let (node, gain) = (
            network.full_label_of(&step.node),
            gain(placement, step.rate),
        );
        facts.push((
            "add",
            format!(
                "{node}: {floor}{} ({gain}){}",
                with_unit(step.rate, network),
                served.unwrap_or_default()
            ),
        ));
    }
    let still_cut_off = CutOff::among(network, &placement.cut_off).named();
    facts.extend(
        still_cut_off
            .filter(|_| !steps.is_empty())
            .map(|nodes| ("still", nodes)),
    );
    let among = counted(candidates.len(), "candidate");
    facts.push((
        "proof",
        match (status, steps.len()) {
            (Status::Optimal, 1) => format!("best of {among} in this model"),
            (Status::Optimal, _) => {
                format!("the first is best of {among} in this model; the others are greedy")
            }
            (_, 0) => format!("{status} before any candidate was tried"),
            _ => format!("{status}: the rates are reached, but another choice may be better"),
        },
    ));
    let is_unlimited = |step: &Candidate| {
        network
            .node_with_id(&step.node)
            .is_some_and(|node| network.gateways.uplinks.of(node).is_none())
    };
    if network.internet().is_some() && steps.iter().any(is_unlimited) {
        facts.push((
            "note",
            "a new gateway has no limit, unless --uplink gives it a line".to_owned(),
        ));
    }
    facts.extend(scope(&placement.allowed, network.unit()).map(|scope| ("over", scope)));
    facts.extend(radio_caveat(network).map(|caveat| ("radio", caveat.to_owned())));
    if *status == Status::Optimal && steps.len() < count {
        facts.push(("note", "no further candidate is left".to_owned()));
    }
    if *status == Status::Optimal && *before >= (1.0 - placement.tolerance) * rate {
        facts.push(("note", "the rate does not rise: other nodes are as badly off, or the candidates do not help the worst; try a higher --count".to_owned()));
    }
    if steps.is_empty() {
        return Table::facts(facts).to_string();
    }
    let rates = RateFormat::of(network.unit());
    let row = |candidate: &Candidate| {
        let Candidate {
            node, rate, upper, ..
        } = candidate;
        let (low, high) = (rates.brief(*rate), rates.brief(*upper));
        let node = network.full_label_of(node);
        match low == high {
            true => vec![node, low, gain(placement, *rate)],
            false if upper.is_finite() => vec![node, format!("{low} to {high}")],
            false => vec![node, "not tried".to_owned()],
        }
    };
    let table = Table::new(
        &["first choice", "rate", "gain"],
        candidates.iter().take(SCREEN_CANDIDATES).map(row),
    );
    let mut text = format!("{}\n{table}", Table::facts(facts));
    let others = candidates.iter().skip(SCREEN_CANDIDATES);
    if let Some(upper) = others.clone().map(|other| other.upper).reduce(f64::max) {
        let ceiling = upper
            .is_finite()
            .then(|| format!(", none above {}", rates.brief(upper)));
        text += &format!(
            "and {} more{} (--csv lists all)\n",
            others.len(),
            ceiling.unwrap_or_default()
        );
    }
    text
}

/// For each new gateway, what it does to the rate.
pub(crate) fn step_notes(placement: &Placement) -> impl Iterator<Item = String> {
    let format = RateFormat::of(&placement.unit);
    let rates = [placement.before]
        .into_iter()
        .chain(placement.steps.iter().map(|step| step.rate));
    let steps = rates
        .map(move |rate| format.brief(rate))
        .tuple_windows()
        .zip(1..);
    steps.map(|((from, to), number)| {
        format!("new gateway {number}: takes the rate from {from} to {to}")
    })
}

/// Against the rate with no new gateway.
fn gain(placement: &Placement, rate: f64) -> String {
    let change = rate / placement.before - 1.0;
    if rate == placement.before || change.abs() <= placement.tolerance {
        return "no gain".to_owned();
    }
    match change {
        f64::INFINITY => "up from 0".to_owned(),
        ..0.0 => format!("{}%", significant(100.0 * change, 3)),
        _ => format!("+{}%", significant(100.0 * change, 3)),
    }
}
