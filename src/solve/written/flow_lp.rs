//! The method `lp`: (17) written out, with time sharing over a list of rates.

use itertools::Itertools;
use petgraph::visit::EdgeRef;

use super::program::{LinearProgram, Recipe, Relation, SizeLimit};
use super::time_rows::{Slots, listed_rates, listed_slots, with_shares};
use crate::channel::{Allowed, Mode};
use crate::error::Error;
use crate::network::{Network, Session};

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
    let (rates, slots) = choices_within(network, allowed, SOLVE_LIMIT)?;
    Ok(Box::new(move |conditioning| {
        build(network, &rates, &slots, Session::total_weight, |heard| {
            conditioning.apply(heard)
        })
    }))
}

/// The LP in the network's own unit, for other solvers.
pub(crate) fn written_out(network: &Network, allowed: &Allowed) -> Result<LinearProgram, Error> {
    let (rates, slots) = choices_within(network, allowed, EXPORT_LIMIT)?;
    Ok(build(network, &rates, &slots, |_| 1.0, |heard| heard))
}

/// Each node's rates, and all slots.
fn choices_within(
    network: &Network,
    allowed: &Allowed,
    limit: SizeLimit,
) -> Result<(Vec<Vec<f64>>, Slots), Error> {
    let (mut rows, mut coefficients) = (0.0, 0.0);
    let sinks = network
        .sessions
        .iter()
        .map(|session| session.sinks.len())
        .sum::<usize>() as f64;
    for node in 0..network.node_count() {
        let degree = network.neighbours(node).len() as f64;
        let subsets = degree.exp2() - 1.0;
        rows += sinks * (subsets + 1.0) + degree.min(1.0);
        coefficients +=
            sinks * subsets * (allowed.count(&network.sender(node)) as f64 + degree / 2.0);
    }
    limit.check("the written-out flow LP", rows, coefficients)?;
    Ok((
        listed_rates(network, allowed)?,
        listed_slots(network, |_| true)?,
    ))
}

/// A session's flows count in units of `flow_unit`, and `coefficient` scales what is heard.
fn build(
    network: &Network,
    rates: &[Vec<f64>],
    slots: &Slots,
    flow_unit: impl Fn(&Session) -> f64,
    coefficient: impl Fn(f64) -> f64,
) -> LinearProgram {
    let mut program = with_shares(network, rates, slots);
    let hubs = network.hubs();
    for (index, session) in network.sessions.iter().enumerate() {
        let (shares, unit) = (program.shares_of(index), flow_unit(session));
        for &sink in &session.sinks {
            let name = if index == 0 {
                sink.to_string()
            } else {
                format!("s{index}_{sink}")
            };
            // What leaves a node or wired group, less what arrives, is C times its sources' weight.
            let (mut flows, mut balances) = (Vec::new(), vec![Vec::new(); network.node_count()]);
            for link in network.graph().edge_references() {
                // x_ij^d, by link.
                let (from, to) = (link.source().index(), link.target().index());
                let flow = program.variable(format!("x_{name}_{from}_{to}"));
                flows.push(flow);
                if hubs[from] != hubs[to] {
                    balances[hubs[from]].push((flow, 1.0));
                    balances[hubs[to]].push((flow, -1.0));
                }
            }
            for source in session.at_hubs(&hubs).sources {
                balances[source.node].push((LinearProgram::RATE, -source.weight / unit));
            }
            // The sink's row follows from the others.
            for (hub, terms) in balances
                .into_iter()
                .enumerate()
                .filter(|&(hub, _)| hub != hubs[sink])
            {
                program.constrain(format!("balance_{name}_{hub}"), terms, Relation::Equal, 0.0);
            }

            // Each set Z of neighbours takes at most sum over R of f_i(R) R (1 - prod over Z of e_ij(R)).
            for (node, shares) in shares.iter().enumerate() {
                let (sender, links) = (network.sender(node), network.links_from(node));
                let choices = shares
                    .iter()
                    .map(|&(rate, share)| (sender.transmit(Mode::Rate(rate)), share))
                    .collect_vec();
                for (row, set) in (0..links.len() as u32).powerset().enumerate().skip(1) {
                    let taken = set
                        .iter()
                        .map(|&link| (flows[links.start + link as usize], 1.0));
                    let heard = choices.iter().map(|(transmission, share)| {
                        (*share, -coefficient(transmission.heard_by(&set) / unit))
                    });
                    program.constrain(
                        format!("hear_{name}_{node}_{row}"),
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
