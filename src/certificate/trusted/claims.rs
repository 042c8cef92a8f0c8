//! Checks that a solution answers the question that its network asks.

use itertools::Itertools;

use crate::certificate::rejection::{Rejection, ensure};
use crate::certificate::solution::{CUTS_FORMAT, PRICES_FORMAT, Solution, Terminals};
use crate::network::Network;

/// The unit of a table that names none.
const UNNAMED_UNIT: &str = "table units";

pub(super) fn check_claims(network: &Network, solution: &Solution) -> Result<(), Rejection> {
    let Solution {
        tolerance,
        ref unit,
        ..
    } = *solution;
    ensure!(
        (f64::MIN_POSITIVE..1.0).contains(&tolerance),
        "the tolerance {tolerance:?} is not between 0 and 1"
    );
    check_format(network, solution)?;
    // A table's unit is only a name, which whoever solved it may have supplied or left out.
    let is_open = network.has_rate_table() && [unit, network.unit()].contains(&UNNAMED_UNIT);
    ensure!(
        is_open || unit == network.unit(),
        "its unit is {unit:?}, but the network's is {:?}",
        network.unit()
    );
    check_terminals(network, solution)
}

/// Each format has one kind of proof. Parts of the other kind would go unchecked.
fn check_format(network: &Network, solution: &Solution) -> Result<(), Rejection> {
    match solution.format_version {
        CUTS_FORMAT => {
            if let Some(feature) = network.beyond_the_paper() {
                return Err(Rejection::new(format!(
                    "it is for the paper's model, but the network has {feature}"
                )));
            }
            let Solution {
                medium,
                sessions,
                slots,
                prices,
                tolls,
                ..
            } = solution;
            ensure!(
                medium.is_none() && sessions.len() + slots.len() + prices.len() + tolls.len() == 0,
                "format version {CUTS_FORMAT} has no medium, sessions, slots, prices or tolls"
            );
        }
        PRICES_FORMAT => {
            ensure!(
                solution.cuts.is_empty(),
                "format version {PRICES_FORMAT} has prices in place of cuts"
            );
            let medium = solution.medium.unwrap_or_default();
            ensure!(
                medium == network.medium(),
                "it is for the medium {medium}, but the network's is {}",
                network.medium()
            );
        }
        version => {
            return Err(Rejection::new(format!(
                "format version {version} is unknown to this release"
            )));
        }
    }
    Ok(())
}

fn check_terminals(network: &Network, solution: &Solution) -> Result<(), Rejection> {
    for session in &network.sessions {
        let sinks = network.side_of(session.sinks.iter().copied());
        ensure!(
            !session.sources.is_empty() && !session.sinks.is_empty(),
            "it names no valid sources or sinks"
        );
        ensure!(
            session.sources.iter().all(|source| !sinks[source.node]),
            "a source is also a sink"
        );
    }
    let claimed = Terminals {
        sources: solution.sources.clone(),
        sinks: solution.sinks.clone(),
    };
    same_terminals(&claimed, &Terminals::of(network, &network.sessions))?;
    if solution.format_version == PRICES_FORMAT {
        ensure!(
            solution.sessions.len() == network.sessions.len(),
            "it has {} sessions, but the network has {}",
            solution.sessions.len(),
            network.sessions.len()
        );
        for (claimed, session) in solution.sessions.iter().zip(&network.sessions) {
            same_terminals(
                claimed,
                &Terminals::of(network, std::slice::from_ref(session)),
            )?;
        }
    }
    // Flows at a positive rate show that every sink is reached.
    let unreachable = if solution.rate > 0.0 {
        Vec::new()
    } else {
        network.stranded_sinks()
    };
    let unreachable = unreachable
        .into_iter()
        .map(|sink| network.id(sink))
        .sorted()
        .collect_vec();
    ensure!(
        unreachable
            .iter()
            .eq(solution.unreachable_sinks.iter().sorted()),
        "the unreachable sinks are {unreachable:?}"
    );
    Ok(())
}

fn same_terminals(claimed: &Terminals, actual: &Terminals) -> Result<(), Rejection> {
    ensure!(
        claimed.sources == actual.sources,
        "it is for the sources {:?}, but the network has {:?}",
        claimed.sources,
        actual.sources
    );
    ensure!(
        claimed
            .sinks
            .iter()
            .sorted()
            .eq(actual.sinks.iter().sorted()),
        "it is for the sinks {:?}, but the network has {:?}",
        claimed.sinks,
        actual.sinks
    );
    Ok(())
}
