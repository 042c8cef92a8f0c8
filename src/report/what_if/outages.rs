//! The failures of nodes.

use super::{Ranking, Wording};
use crate::certificate::Status;
use crate::network::Network;
use crate::network::suggest::counted;
use crate::report::cut_off::CutOff;
use crate::report::names::some_nodes;
use crate::report::text::Table;
use crate::study::{Outage, Outages};

/// The nodes named in a row, and the outages that are ringed on a map.
const NAMED_NODES: usize = 3;
const MARKED_OUTAGES: usize = 3;

pub(crate) fn outages(network: &Network, found: &Outages) -> Ranking {
    let wording = Wording {
        network,
        status: found.status,
        tolerance: found.tolerance,
        allowed: &found.allowed,
    };
    let cut_off = |outage: &Outage| match outage.cut_off.is_empty() {
        true => "nobody".to_owned(),
        false => format!(
            "{} ({})",
            wording.demand(outage.demand_cut_off),
            some_nodes(network, &outage.cut_off, NAMED_NODES)
        ),
    };
    let leaves_none = |outage: &Outage| outage.before == 0.0 && outage.upper == 0.0;
    let rest = |outage: &Outage| match leaves_none(outage) {
        true => ["none is left".to_owned(), String::new()],
        false => wording.cells(outage.before, (outage.rate, outage.upper)),
    };
    let effect = |outage: &Outage| {
        let rest = match rest(outage) {
            _ if leaves_none(outage) => "no demand is left".to_owned(),
            [_, change] if change.is_empty() => {
                format!("the rest get {}", wording.reached(outage.rate))
            }
            [_, change] => format!("the rest get {} ({change})", wording.reached(outage.rate)),
        };
        format!("cuts off {}, and {rest}", cut_off(outage))
    };
    let mut facts = vec![wording.now(found.before, &CutOff::among(network, &found.cut_off))];
    let does_harm = |outage: &&Outage| {
        !outage.cut_off.is_empty() || outage.upper < (1.0 - found.tolerance) * outage.before
    };
    let worst = (found.outages.first())
        .filter(|worst| found.status == Status::Optimal || does_harm(worst))
        .map(|worst| {
            format!(
                "losing {} {}",
                network.full_label_of(&worst.node),
                effect(worst)
            )
        });
    facts.push((
        "worst",
        worst.unwrap_or_else(|| "no harm was proved".to_owned()),
    ));
    let nodes = counted(network.node_count(), "node");
    let otherwise = match network.node_count() - found.outages.len() {
        0 => ": the bounds hold, but another outage may be worse".to_owned(),
        untried => format!(", with {untried} of {nodes} not tried"),
    };
    facts.extend(wording.proof(format!("worst of {nodes} in this model"), &otherwise));
    let row = |outage: &Outage| {
        let first = [network.full_label_of(&outage.node), cut_off(outage)];
        first.into_iter().chain(rest(outage)).collect()
    };
    let mark = |outage: &Outage| (outage.node.clone(), format!("losing it {}", effect(outage)));
    let header = [
        "if this fails",
        "cut off",
        "the rest get",
        "change for them",
    ];
    Ranking {
        title: "If a node fails",
        setting: "with every node at work",
        facts,
        table: Table::new(&header, found.outages.iter().map(row)),
        uppers: Vec::new(),
        rates: wording.rates(),
        marks: found
            .outages
            .iter()
            .take(MARKED_OUTAGES)
            .filter(does_harm)
            .map(mark)
            .collect(),
    }
}
