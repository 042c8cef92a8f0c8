//! Checks that a solution answers the question that its network asks.

use itertools::Itertools;

use crate::certificate::rejection::{Rejection, ensure};
use crate::certificate::solution::{CUTS_FORMAT, NEWEST_FORMAT, Solution, Terminals};
use crate::network::speed::UNNAMED_UNIT;
use crate::network::{End, Feature, Network, Pattern, Task};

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
    let version = solution.format_version;
    ensure!(
        (CUTS_FORMAT..=NEWEST_FORMAT).contains(&version),
        "format version {version} is unknown to this release"
    );
    check_model(network, solution)?;
    check_format(solution)?;
    // A table's unit is only a name, which whoever solved it may have supplied or left out.
    let is_open = network.has_rate_table() && [unit, network.unit()].contains(&UNNAMED_UNIT);
    ensure!(
        is_open || unit == network.unit(),
        "its unit is {unit:?}, but the network's is {:?}",
        network.unit()
    );
    check_terminals(network, solution)?;
    check_cut_off(network, solution)
}

/// A solution has one kind of upper proof. Parts of the other kind would go unchecked, and so would
/// newer keys by an older release.
fn check_format(solution: &Solution) -> Result<(), Rejection> {
    let version = solution.format_version;
    let lacks = match solution.least_format() {
        NEWEST_FORMAT => "`via` or cliques",
        _ => "demands, chains, default prices or choice of overhearing",
    };
    ensure!(
        version >= solution.least_format(),
        "format version {version} has no {lacks}"
    );
    let Solution {
        medium,
        sessions,
        slots,
        prices,
        default_prices,
        tolls,
        cliques,
        ..
    } = solution;
    let priced = sessions.len()
        + slots.len()
        + prices.len()
        + default_prices.len()
        + tolls.len()
        + cliques.len();
    if solution.has_cuts() {
        ensure!(
            medium.is_none() && priced == 0,
            "format version {version} with cuts has no medium, sessions, slots, prices or tolls"
        );
    } else {
        ensure!(
            solution.cuts.is_empty(),
            "format version {version} has prices in place of cuts"
        );
    }
    Ok(())
}

/// Whether a solution's kind of proof takes a feature into account. This is the checker's own ruling,
/// and does not lean on what the solvers claim to support.
fn is_covered(feature: Feature, solution: &Solution) -> bool {
    match feature {
        // The bound from cuts gives every sender all the time, for one multicast at one rate.
        Feature::SharedMedium
        | Feature::ListedConflicts
        | Feature::AllowedSlots
        | Feature::DutyLimits
        | Feature::SeveralSessions
        | Feature::WiredGroups
        | Feature::FairRates
        | Feature::NoOverhearing => !solution.has_cuts(),
        // Both proofs sum over senders and sources, and ask each sender's own model who hears.
        Feature::Lines
        | Feature::SeveralSendersPerNode
        | Feature::SeveralLinkModels
        | Feature::SeveralSources
        | Feature::MeasuredLinks
        | Feature::Radio
        | Feature::CorrelatedFading
        | Feature::Layers => true,
    }
}

fn check_model(network: &Network, solution: &Solution) -> Result<(), Rejection> {
    let is_uncovered = |&feature: &Feature| !is_covered(feature, solution);
    if let Some(feature) = network.features().find(is_uncovered) {
        let model = if solution.has_cuts() {
            Task::CutSolver
        } else {
            Task::AirtimeSolver
        };
        return Err(Rejection::new(format!(
            "it is for {model}, but the network has {feature}"
        )));
    }
    let medium = solution.medium.unwrap_or_default();
    ensure!(
        medium == network.medium(),
        "it is for the medium {medium}, but the network's is {}",
        network.medium()
    );
    let with = |overhears: bool| if overhears { "with" } else { "without" };
    ensure!(
        solution.overhearing == network.overhears(),
        "it is for routing {} overhearing, but the network's is {}",
        with(solution.overhearing),
        with(network.overhears())
    );
    let rates = |is_fair: bool| {
        if is_fair {
            "fair rates"
        } else {
            "a common rate"
        }
    };
    let is_fair = !solution.demands.is_empty();
    ensure!(
        is_fair == network.is_fair(),
        "it is for {}, but the network asks for {}",
        rates(is_fair),
        rates(network.is_fair())
    );
    Ok(())
}

fn check_terminals(network: &Network, solution: &Solution) -> Result<(), Rejection> {
    for session in &network.sessions {
        let sinks = network.node_set(session.sinks.iter().copied());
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
    if !solution.has_cuts() {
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

/// A network may name the ends that a solution found for itself, as a converted instance does. The
/// solution may then list those that all sinks, or all sources, would leave out.
fn check_cut_off(network: &Network, solution: &Solution) -> Result<(), Rejection> {
    let Some(claimed) = &solution.cut_off else {
        return Ok(());
    };
    let own = network.pattern;
    let listed_ends = [
        Pattern {
            sinks: End::Everyone,
            ..own
        },
        Pattern {
            sources: End::Everyone,
            ..own
        },
    ];
    let is_claimed = |pattern| {
        let nodes = network.cut_off_from(pattern).into_iter();
        let ids = nodes.map(|node| network.id(node));
        ids.sorted().eq(claimed.iter().sorted())
    };
    ensure!(
        is_claimed(own) || (!own.is_for_everyone() && listed_ends.into_iter().any(is_claimed)),
        "the nodes that are cut off are {:?}",
        network.cut_off_ids()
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
