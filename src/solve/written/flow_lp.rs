//! The method `lp`: (17) written out, with time sharing over a list of rates.
//!
//! Without overhearing each share is for one link, and only the sets of one neighbour have rows.

use itertools::Itertools;

use super::program::{Choice, LinearProgram, Recipe, Relation, SizeLimit};
use super::time_rows::{Slots, listed_choices, listed_slots, with_shares};
use crate::channel::{Allowed, Mode};
use crate::error::Error;
use crate::network::{BySender, Network, Session, Task};

/// About a minute of the LP solver.
const SOLVE_LIMIT: SizeLimit = SizeLimit {
    rows: 40_000.0,
    coefficients: 3e6,
};
/// A file of a few gigabytes.
const EXPORT_LIMIT: SizeLimit = SizeLimit {
    rows: 5e6,
    coefficients: 5e7,
};

pub(super) fn for_solving<'a>(
    network: &'a Network,
    allowed: &Allowed,
) -> Result<Recipe<'a>, Error> {
    let (choices, slots) = choices_within(network, allowed, SOLVE_LIMIT)?;
    Ok(Box::new(move |conditioning| {
        build(network, &choices, &slots, Session::total_weight, |heard| {
            conditioning.apply(heard)
        })
    }))
}

/// The LP in the network's own unit, for other solvers.
pub(crate) fn written_out(network: &Network, allowed: &Allowed) -> Result<LinearProgram, Error> {
    let (choices, slots) = choices_within(network, allowed, EXPORT_LIMIT)?;
    Ok(build(network, &choices, &slots, |_| 1.0, |heard| heard))
}

/// Each sender's choices, and all slots.
fn choices_within(
    network: &Network,
    allowed: &Allowed,
    limit: SizeLimit,
) -> Result<(BySender<Vec<Choice>>, Slots), Error> {
    network.require(Task::FlowLp)?;
    Task::FlowLp.require_transmissions(allowed)?;
    let (mut rows, mut coefficients) = (0.0, 0.0);
    let sinks = network
        .sessions
        .iter()
        .map(|session| session.sinks.len())
        .sum::<usize>() as f64;
    for sender in network.senders() {
        let degree = network.neighbours(sender).len() as f64;
        let (sets, terms) = match network.overhears() {
            true => (
                degree.exp2() - 1.0,
                allowed.count(&network.sender(sender)) as f64 + degree / 2.0,
            ),
            false => (degree, 2.0),
        };
        rows += sinks * (sets + 1.0) + degree.min(1.0);
        coefficients += sinks * sets * terms;
    }
    limit.check("the written-out flow LP", rows, coefficients)?;
    Ok((listed_choices(network, allowed), listed_slots(network)?))
}

/// A session's flows count in units of `flow_unit`, and `coefficient` scales what is heard.
fn build(
    network: &Network,
    choices: &BySender<Vec<Choice>>,
    slots: &Slots,
    flow_unit: impl Fn(&Session) -> f64,
    coefficient: impl Fn(f64) -> f64,
) -> LinearProgram {
    let mut program = with_shares(network, choices, slots);
    let hubs = network.hubs();
    for (index, session) in network.sessions.iter().enumerate() {
        let (shares, unit) = (program.shares_of(index), flow_unit(session));
        for &sink in &session.sinks {
            let name = if index == 0 {
                sink.index().to_string()
            } else {
                format!("s{index}_{}", sink.index())
            };
            // What leaves a node or wired group, less what arrives, is C times its sources' weight.
            let (mut flows, mut balances) = (Vec::new(), network.by_hub(Vec::new()));
            for (sender, to, _) in network.sender_links() {
                // x_ij^d, by link.
                let flow = program.variable(format!("x_{name}_{}_{}", sender.index(), to.index()));
                flows.push(flow);
                let from = network.owner(sender);
                if hubs[from] != hubs[to] {
                    balances[hubs[from]].push((flow, 1.0));
                    balances[hubs[to]].push((flow, -1.0));
                }
            }
            for source in session.at_hubs(&hubs).sources {
                balances[hubs[source.node]].push((LinearProgram::RATE, -source.weight / unit));
            }
            // The sink's row follows from the others.
            for (hub, terms) in balances
                .into_iter_enumerated()
                .filter(|&(hub, _)| hub != hubs[sink])
            {
                program.constrain(
                    format!("balance_{name}_{}", hub.index()),
                    terms,
                    Relation::Equal,
                    0.0,
                );
            }

            // Each set Z of neighbours takes at most sum over R of f_i(R) R (1 - prod over Z of e_ij(R)).
            for (sender, shares) in shares.iter_enumerated() {
                let (transmitter, links) = (network.sender(sender), network.links_from(sender));
                let choices = shares
                    .iter()
                    .map(|&(choice, share)| {
                        (
                            transmitter.transmit(Mode::Rate(choice.rate)),
                            choice.addressee,
                            share,
                        )
                    })
                    .collect_vec();
                let sets = (0..links.len() as u32).powerset();
                let sets = sets.take_while(|set| network.overhears() || set.len() <= 1);
                for (row, set) in sets.enumerate().skip(1) {
                    let taken = set
                        .iter()
                        .map(|&link| (flows[links.start + link as usize], 1.0));
                    let heard = choices.iter().filter(|(_, addressee, _)| {
                        addressee.is_none_or(|link| set == [link as u32])
                    });
                    let heard = heard.map(|(transmission, _, share)| {
                        (*share, -coefficient(transmission.heard_by(&set) / unit))
                    });
                    program.constrain(
                        format!("hear_{name}_{}_{row}", sender.index()),
                        taken.chain(heard),
                        Relation::AtMost,
                        0.0,
                    );
                }
            }
        }
    }
    program
}
