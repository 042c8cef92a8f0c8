//! Hands a problem to the cut solver if it has the structure of the paper's model, whatever its features.
//!
//! That is one session at one rate, with overhearing, in which no sender takes turns with another. A
//! duty only scales what its sender delivers, and a wired group is as good as lines that are never full.

use itertools::Itertools;

use super::achieved::Achieved;
use super::bounds::Bounds;
use super::problem::Problem;
use super::routing::{LinkFlow, Routing};
use crate::certificate::proof_slack;
use crate::certificate::tolerance::ISLAND_GAP;
use crate::channel::{Pricing, ReceiverSets};
use crate::error::Error;
use crate::flow::Proof;
use crate::network::{BySender, Network, SenderIndex, Session, Side, Source};
use crate::solve::conclude::Findings;
use crate::solve::{Run, cuts};

/// A wire is this many times as fast as all that the sources can send.
const WIRE_SPEED: f64 = 4.0;

/// The cut solver's bounds, if it can take the problem.
pub(super) fn by_cuts(problem: &Problem<'_>, run: &Run) -> Result<Option<Bounds>, Error> {
    let (network, commodities) = (problem.network, &problem.commodities);
    let demands = &commodities[0].demands;
    let sources = &network.sessions[commodities[0].session].sources;
    let suits = network.overhears()
        && !problem.objective.is_mean()
        && problem.domains.iter().all(|senders| senders.len() == 1)
        && problem.sessions().count() == 1
        && commodities
            .iter()
            .all(|commodity| commodity.demands.len() == sources.len());
    if !suits {
        return Ok(None);
    }
    let pricing = Pricing::Broadcast(problem.allowed);
    let most_sent = |&sender: &SenderIndex| {
        let all = ReceiverSets::of((0..network.neighbours(sender).len() as u32).collect());
        network.best_for_duty(sender, pricing, &all, 1.0).bound
    };
    let hubs = demands.iter().map(|demand| demand.hub).unique();
    let sent: f64 = hubs
        .flat_map(|hub| problem.senders_of(hub))
        .map(most_sent)
        .sum();
    if !sent.is_normal() {
        return Ok(None);
    }
    let session = Session {
        sources: Vec::<Source>::clone(sources),
        sinks: commodities
            .iter()
            .map(|commodity| commodity.sinks[0])
            .collect(),
    };
    let (stand_in, originals) = network.with_lines_for_wires(session, WIRE_SPEED * sent);
    let mut run = run.clone();
    run.tolerance *= ISLAND_GAP;
    let findings = cuts::generate(&stand_in, pricing, &run)?;
    let mut bounds = Bounds::new(problem);
    bounds.raise(Achieved::new(
        problem,
        routing(problem, &findings, &stand_in, &originals),
        &[],
    ));
    // A cut through a wired group would give it two prices.
    let is_whole = |side: &Side| {
        problem
            .hubs
            .iter_enumerated()
            .all(|(node, hub)| side[node] == side[hub.first_node()])
    };
    let cuts = findings
        .cuts
        .iter()
        .map(|cut| (&cut.side, cut.weight))
        .filter(|(side, _)| is_whole(side));
    let lists = problem.prices_of_cuts(commodities, cuts);
    bounds.offer(problem, lists, proof_slack(problem.allowed, run.tolerance));
    Ok(Some(bounds))
}

/// The flows that were found, without those on wires.
fn routing(
    problem: &Problem<'_>,
    Findings { plan, .. }: &Findings,
    stand_in: &Network,
    originals: &BySender<Option<SenderIndex>>,
) -> Routing {
    let mut commodity_at = problem.network.by_node(0);
    for (index, commodity) in problem.commodities.iter().enumerate() {
        commodity_at[commodity.sinks[0]] = index;
    }
    let flows = plan.flows().filter_map(|flow| {
        let sender = originals[flow.from]?;
        let is_wired = problem.hubs[stand_in.owner(flow.from)] == problem.hubs[flow.to];
        Some(LinkFlow {
            commodity: commodity_at[flow.sink],
            link: problem
                .network
                .link_to(sender, flow.to)
                .filter(|_| !is_wired)?,
            rate: flow.rate,
            amount: flow.amount,
            sender,
        })
    });
    let chained = plan.sinks().filter(|_| plan.proof == Proof::Chain);
    Routing {
        flows: flows.collect(),
        chain: chained.map(|sink| commodity_at[sink]).collect(),
        ..Routing::at_rate(problem, plan.rate)
    }
}
