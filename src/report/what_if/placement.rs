//! The choice of new gateways or relays.

use itertools::Itertools;

use super::{Ranking, Wording};
use crate::certificate::Status;
use crate::network::Network;
use crate::network::suggest::counted;
use crate::report::cut_off::CutOff;
use crate::report::headline::Fact;
use crate::report::promise::promise_facts;
use crate::report::text::Table;
use crate::study::{Candidate, Placement};

/// `changed` is the network with the chosen ones, and `count` the number that was asked for.
pub(crate) fn placement(
    [network, changed]: [&Network; 2],
    placement: &Placement,
    (count, are_relays): (usize, bool),
) -> Ranking {
    let Placement {
        status,
        before,
        steps,
        candidates,
        ..
    } = placement;
    let all = network.with_planned_sites();
    let wording = Wording {
        network,
        status: *status,
        tolerance: placement.tolerance,
        allowed: &placement.allowed,
    };
    let describe = |own: &Candidate, rate: String| {
        let node = all.full_label_of(&own.node);
        // A rate for other demands than before says nothing by its rise or fall.
        match own.demand_connected > 0.0 {
            true => format!(
                "{node}: connects {}, and the rate with those is {rate}",
                wording.demand(own.demand_connected)
            ),
            false => format!("{node}: {rate} ({})", wording.change(*before, own.rate)),
        }
    };
    let mut facts = vec![wording.now(*before, &CutOff::in_network(network))];
    let verb = if are_relays { "build" } else { "add" };
    let mut has_more_demands = false;
    for step in steps {
        let rate = wording.reached(step.rate);
        facts.push((
            verb,
            match has_more_demands && step.demand_connected <= 0.0 {
                true => format!("{}: {rate}", all.full_label_of(&step.node)),
                false => describe(step, rate),
            },
        ));
        has_more_demands |= step.demand_connected > 0.0;
    }
    let still_cut_off = CutOff::among(changed, &placement.cut_off).named();
    facts.extend(
        still_cut_off
            .filter(|_| !steps.is_empty())
            .map(|nodes| ("still", nodes)),
    );
    let connects_more = |most: &&Candidate| {
        (steps.first()).is_some_and(|first| most.demand_connected > first.demand_connected)
    };
    facts.extend(
        placement
            .connects_most
            .iter()
            .find(connects_more)
            .map(|most| {
                let rate = wording.reached(most.rate);
                ("or", describe(most, rate) + "; --serve-first chooses it")
            }),
    );
    facts.extend(
        placement
            .promise
            .iter()
            .flat_map(|promise| promise_facts(changed, promise)),
    );
    let among = counted(candidates.len(), "candidate");
    facts.extend(wording.proof(
        match steps.len() {
            1 => format!("best of {among} in this model"),
            _ => format!("the first is best of {among} in this model; the others are greedy"),
        },
        match steps.is_empty() {
            true => " before any candidate was tried",
            false => ": the rates are reached, but another choice may be better",
        },
    ));
    facts.extend(notes(&wording, placement, (count, are_relays)));
    let connects_any = candidates.iter().any(|own| own.demand_connected > 0.0);
    let row = |own: &Candidate| {
        let [rate, mut gain] = wording.cells(*before, (own.rate, own.upper));
        if own.demand_connected > 0.0 {
            gain = format!("connects {}", wording.demand(own.demand_connected));
        }
        vec![all.full_label_of(&own.node), rate, gain]
    };
    let rows = candidates.iter().filter(|_| !steps.is_empty()).map(row);
    let what = if are_relays { "relay" } else { "gateway" };
    let rates = [*before]
        .into_iter()
        .chain(steps.iter().map(|step| step.rate));
    let rates = rates
        .map(|rate| wording.rates().brief(rate))
        .tuple_windows();
    let mark = |(step, (from, to)): (&Candidate, (String, String))| {
        let effect = match step.demand_connected > 0.0 {
            true => format!("connects {}", wording.demand(step.demand_connected)),
            false => format!("takes the rate from {from} to {to}"),
        };
        (step.node.clone(), format!("new {what}: {effect}"))
    };
    Ranking {
        title: if are_relays {
            "Where to build a relay"
        } else {
            "Where to add a gateway"
        },
        setting: if are_relays {
            "with the new relay"
        } else {
            "with the new gateway"
        },
        facts,
        table: Table::new(&["first choice", "rate", "gain"], rows),
        uppers: Vec::from_iter(
            candidates
                .iter()
                .map(|own| own.upper)
                .filter(|_| !connects_any),
        ),
        rates: wording.rates(),
        marks: steps.iter().zip(rates).map(mark).collect(),
    }
}

fn notes(
    wording: &Wording<'_>,
    placement: &Placement,
    (count, are_relays): (usize, bool),
) -> Vec<Fact> {
    let (network, steps) = (wording.network, &placement.steps);
    let is_unlimited = |step: &Candidate| {
        let node = network.node_with_id(&step.node);
        node.is_some_and(|node| network.gateways.uplinks.of(node).is_none())
    };
    let connects_none = steps.iter().all(|step| step.demand_connected <= 0.0);
    let is_in_vain = placement.before >= (1.0 - placement.tolerance) * placement.rate;
    let notes = [
        (
            !are_relays && network.internet().is_some() && steps.iter().any(is_unlimited),
            "a new gateway has no limit, unless --uplink gives it a line",
        ),
        (
            placement.status == Status::Optimal && steps.len() < count,
            "no further candidate is left",
        ),
        (
            placement.status == Status::Optimal && connects_none && is_in_vain,
            "the rate does not rise: other nodes are as badly off, or the candidates do not help the worst; try a higher --count",
        ),
    ];
    let notes = notes.into_iter().filter(|&(applies, _)| applies);
    notes.map(|(_, note)| ("note", note.to_owned())).collect()
}
