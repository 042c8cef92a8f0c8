//! Writes bounds down as a solution with a frame and prices.

use itertools::Itertools;

use super::achieved::Entry;
use super::bounds::{Bounds, Priced, Prices, SlotEffort};
use super::frame::FrameSlot;
use super::problem::Problem;
use super::routing::Routing;
use crate::certificate::tolerance::LIGHT_SENDERS;
use crate::certificate::{
    Chain, Clique, DEMANDS_FORMAT, DefaultPrice, DemandRate, Flow, PRICES_FORMAT, Price,
    SOLVER_WORK, ScheduleEntry, SinkPrices, Slot, Solution, Status, Terminals, Toll, proof_slack,
    sender_values,
};
use crate::channel::Allowed;
use crate::error::Error;
use crate::network::{Network, NodeIndex, SenderIndex};
use crate::solve::Run;
use crate::solve::conclude::{checked, unproved};

/// Prices for more sinks than this get defaults, since listing all grows with the square of the network.
const MOST_FULL_PRICE_LISTS: usize = 64;

pub(super) fn answer(
    problem: &Problem<'_>,
    run: &Run,
    bounds: &Bounds,
    stopped: Status,
) -> Result<Solution, Error> {
    let (network, Bounds { achieved, priced }) = (problem.network, bounds);
    let entry = |entry: &Entry| ScheduleEntry {
        session: Some(entry.session),
        ..ScheduleEntry::of(network, entry.sender, entry.rate, entry.share)
    };
    let tolls = priced
        .tolls
        .on_duties
        .iter_enumerated()
        .filter(|&(_, &toll)| toll > 0.0);
    let slot = |slot: &FrameSlot| {
        let (senders, via) = named(network, &slot.senders);
        Slot {
            share: slot.share,
            period: slot.period,
            senders,
            via,
        }
    };
    let clique = |&(ref members, toll): &(Vec<SenderIndex>, f64)| {
        let (senders, via) = named(network, members);
        Clique { toll, senders, via }
    };
    let chains = chains(problem, &achieved.routing);
    let mut solution = Solution {
        format_version: PRICES_FORMAT,
        continuous_upper: (run.limits_real_rates(network))
            .then(|| continuous_upper(problem, run, priced))
            .filter(|upper| upper.is_finite()),
        medium: Some(network.medium()),
        sessions: (network.sessions.chunks(1))
            .map(|session| Terminals::of(network, session))
            .collect(),
        demands: DemandRate::all(network, achieved.routing.rates.iter().copied()),
        schedule: achieved.schedule.iter().map(entry).collect(),
        flows: flows(problem, &achieved.routing, &chains),
        chains,
        slots: achieved.frame.iter().map(slot).collect(),
        tolls: tolls
            .map(|(sender, &toll)| Toll {
                node: network.id(network.owner(sender)).to_owned(),
                via: network.via(sender),
                toll,
            })
            .collect(),
        cliques: priced.tolls.on_cliques.iter().map(clique).collect(),
        ..unproved(network, run, (bounds.rate(), priced.upper), stopped)
    };
    write_prices(network, &priced.prices.lists, &mut solution);
    checked(network, run, solution)
}

/// The nodes of these senders, and their `via` if any has one.
fn named(network: &Network, senders: &[SenderIndex]) -> (Vec<String>, Vec<Option<String>>) {
    let ids = senders
        .iter()
        .map(|&sender| network.id(network.owner(sender)).to_owned());
    let via = || senders.iter().map(|&sender| network.via(sender));
    match via().any(|via| via.is_some()) {
        true => (ids.collect(), via().collect()),
        false => (ids.collect(), Vec::new()),
    }
}

/// The chains of the solution, in order of session. A sink that the routing's chain leaves out has a
/// whole flow, and goes last.
fn chains(problem: &Problem<'_>, routing: &Routing) -> Vec<Chain> {
    let commodities = routing
        .chain
        .iter()
        .map(|&index| &problem.commodities[index]);
    let by_session = commodities.into_group_map_by(|commodity| commodity.session);
    let chains = by_session.into_iter().map(|(session, commodities)| {
        let chained = commodities
            .into_iter()
            .flat_map(|commodity| &commodity.sinks);
        let sinks = chained
            .chain(&problem.network.sessions[session].sinks)
            .unique();
        Chain {
            session,
            sinks: sinks
                .map(|&sink| problem.network.id(sink).to_owned())
                .collect(),
        }
    });
    chains.sorted_by_key(|chain| chain.session).collect()
}

/// Sinks that are wired together each get a copy of their flow, but in a chain the first serves all.
fn flows(problem: &Problem<'_>, routing: &Routing, chains: &[Chain]) -> Vec<Flow> {
    let network = problem.network;
    let mut flows = Vec::with_capacity(routing.flows.len());
    for flow in routing.flows.iter().sorted_by_key(|flow| flow.commodity) {
        let commodity = &problem.commodities[flow.commodity];
        let is_chained = chains
            .binary_search_by_key(&commodity.session, |chain| chain.session)
            .is_ok();
        let sinks = if is_chained {
            &commodity.sinks[..1]
        } else {
            &commodity.sinks
        };
        flows.extend(sinks.iter().map(|&sink| {
            Flow {
                session: Some(commodity.session),
                sink: network.id(sink).to_owned(),
                from: network.id(network.owner(flow.sender)).to_owned(),
                via: network.via(flow.sender),
                to: network
                    .id(network.neighbours(flow.sender)[flow.link])
                    .to_owned(),
                rate: flow.rate,
                part: None,
                flow: flow.amount,
            }
        }));
    }
    flows
}

fn write_prices(network: &Network, lists: &[SinkPrices], solution: &mut Solution) {
    let has_defaults =
        lists.len() > MOST_FULL_PRICE_LISTS || solution.least_format() >= DEMANDS_FORMAT;
    let (id, nodes) = (
        |node: NodeIndex| network.id(node).to_owned(),
        network.node_index_count(),
    );
    for list in lists {
        let list = if has_defaults {
            list.shortened(nodes)
        } else {
            list.relative_to(0.0, nodes)
        };
        let (session, sink) = list.key();
        solution.prices.extend(Price::listed(network, &list));
        solution
            .default_prices
            .extend((list.elsewhere() > 0.0).then(|| DefaultPrice {
                session,
                sink: id(sink),
                price: list.elsewhere(),
            }));
    }
}

/// What the same prices and tolls prove over all real rates.
fn continuous_upper(problem: &Problem<'_>, run: &Run, priced: &Priced) -> f64 {
    let (any_rate, lists) = (&Allowed::AnyRate, priced.prices.lists.clone());
    let values = sender_values(
        problem.network,
        any_rate,
        &lists,
        proof_slack(any_rate, run.tolerance),
    );
    let effort = SlotEffort {
        goal: 0.0,
        slack: LIGHT_SENDERS * run.tolerance,
        work: SOLVER_WORK >> 6,
    };
    let prices = Prices {
        lists,
        values,
        ..Prices::default()
    };
    prices.bound_with_tolls(problem, &priced.tolls, effort).0
}
