//! Writes bounds down as a solution with a frame and prices.

use itertools::Itertools;

use super::bounds::{Achieved, Bounds, Entry, Priced};
use super::problem::Problem;
use crate::certificate::{
    ChainFlow, ChainedSink, Flow, PRICES_FORMAT, Price, SOLVER_WORK, ScheduleEntry, Slot, Solution,
    Status, Terminals, Toll, proof_slack, sender_values,
};
use crate::channel::Allowed;
use crate::error::Error;
use crate::numeric::OrderedBy;
use crate::solve::Run;
use crate::solve::conclude::{checked, checked_by_chain, unproved};

pub(super) fn answer(
    problem: &Problem<'_>,
    run: &Run,
    bounds: &Bounds,
    stopped: Status,
) -> Result<Solution, Error> {
    let Bounds { achieved, priced } = bounds;
    let network = problem.network;
    let id = |node: usize| network.id(node).to_owned();
    let entry = |&Entry {
                     node,
                     session,
                     rate,
                     share,
                 }: &Entry| ScheduleEntry {
        session: Some(session),
        ..ScheduleEntry::new(id(node), rate, share)
    };
    // A chain is checked, but not stored.
    let listed = if problem.chain.is_some() {
        &[][..]
    } else {
        &achieved.routing.flows
    };
    let mut flows = Vec::with_capacity(listed.len());
    for flow in listed.iter().ordered_by(|flow| flow.commodity) {
        let commodity = &problem.commodities[flow.commodity];
        flows.extend(commodity.sinks.iter().map(|&sink| Flow {
            session: Some(commodity.session),
            sink: id(sink),
            from: id(flow.node),
            to: id(network.neighbours(flow.node)[flow.slot] as usize),
            rate: flow.rate,
            part: None,
            flow: flow.amount,
        }));
    }
    let positive = |values: &[f64]| {
        values
            .iter()
            .copied()
            .enumerate()
            .filter(|&(_, value)| value > 0.0)
            .collect_vec()
    };
    let prices = priced.prices.iter().flat_map(|prices| {
        positive(&prices.by_node)
            .into_iter()
            .map(|(node, price)| Price {
                session: prices.session,
                sink: id(prices.sink),
                node: id(node),
                price,
            })
    });
    let solution = Solution {
        format_version: PRICES_FORMAT,
        continuous_upper: run
            .limits_real_rates(network)
            .then(|| continuous_upper(problem, run, priced))
            .filter(|upper| upper.is_finite()),
        medium: Some(network.medium()),
        sessions: network
            .sessions
            .chunks(1)
            .map(|session| Terminals::of(network, session))
            .collect(),
        schedule: achieved.schedule.iter().map(entry).collect(),
        flows,
        slots: achieved
            .frame
            .iter()
            .map(|turn| Slot {
                share: turn.share,
                senders: turn.senders.iter().map(|&node| id(node)).collect(),
            })
            .collect(),
        prices: prices.collect(),
        tolls: positive(&priced.tolls)
            .into_iter()
            .map(|(node, toll)| Toll {
                node: id(node),
                toll,
            })
            .collect(),
        ..unproved(network, run, (bounds.rate(), priced.upper), stopped)
    };
    match &problem.chain {
        Some(order) => checked_by_chain(network, run, solution, &chain(problem, achieved, order)),
        None => checked(network, run, solution),
    }
}

/// The flows of these commodities, as the checker takes a chain.
fn chain(problem: &Problem<'_>, achieved: &Achieved, order: &[usize]) -> Vec<ChainedSink> {
    let mut flows = vec![Vec::new(); problem.commodities.len()];
    for flow in &achieved.routing.flows {
        let is_earlier = |entry: &Entry| (entry.node, entry.rate) < (flow.node, flow.rate);
        flows[flow.commodity].push(ChainFlow {
            entry: achieved.schedule.partition_point(is_earlier),
            part: 0,
            to: problem.head(flow.node, flow.slot),
            amount: flow.amount,
        });
    }
    let chained = |&commodity: &usize| ChainedSink {
        sink: problem.commodities[commodity].hub,
        rate: achieved.routing.rate,
        flows: std::mem::take(&mut flows[commodity]),
    };
    order.iter().map(chained).collect()
}

/// What the same prices and tolls prove over all real rates.
fn continuous_upper(problem: &Problem<'_>, run: &Run, priced: &Priced) -> f64 {
    let (network, any_rate) = (problem.network, &Allowed::AnyRate);
    let values = sender_values(
        network,
        any_rate,
        &priced.prices,
        proof_slack(any_rate, run.tolerance),
    );
    priced
        .with_values(problem, &values, (run.tolerance, SOLVER_WORK >> 6))
        .0
}
