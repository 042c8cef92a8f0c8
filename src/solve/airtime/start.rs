//! The first bounds, at any size: shortest paths, with their labels and the terminals' cuts as prices.

use itertools::Itertools;
use rayon::prelude::*;

use super::achieved::Achieved;
use super::anypath::{Extent, Router};
use super::bounds::{Bounds, Goal, Prices, SlotEffort};
use super::master::Form;
use super::problem::{Commodity, Problem};
use super::routing::Routing;
use super::trees::along_trees;
use crate::certificate::{SinkPrices, proof_slack};
use crate::error::Error;
use crate::network::{BySender, HubIndex};
use crate::solve::Run;

/// The most passes of policy iteration for a commodity's rates. Quadratic convergence needs under ten.
const MOST_PASSES: usize = 30;
/// When the LP follows, labels this close to their best are good enough.
const ROUGH_GAP: f64 = 0.3;
/// When the LP follows, the relative accuracy of what a sender earns at the first labels.
const ROUGH_SLACK: f64 = 0.01;
/// The first flows leave out listeners with less than this fraction of the lightest source's data,
/// which is far below any tolerance.
const TRICKLE: f64 = 1e-9;
/// Beyond this many links over all commodities, their anypaths would take minutes.
const MOST_SEARCHED_LINKS: usize = 20_000_000;

/// What the LP starts from.
pub(super) struct Start<'a> {
    pub bounds: Bounds,
    /// By commodity, its anypaths' search, if its session takes the form of flows.
    pub routers: Vec<Option<Router<'a>>>,
}

pub(super) fn first_bounds<'a>(
    problem: &'a Problem<'a>,
    forms: &[Form],
    run: &Run,
) -> Result<Start<'a>, Error> {
    problem.menu();
    let is_final = is_one_channel_unicast(problem);
    let has_flows = |commodity: &Commodity| forms[commodity.session] == Form::Flows;
    let routers = if is_final && has_room(problem, problem.commodities.len()) {
        routers(problem, |_| true, run.tolerance, run)
    } else {
        routers(problem, has_flows, ROUGH_GAP, run)
    };
    let slack = match run.stopped() {
        None if is_final => proof_slack(problem.allowed, run.tolerance),
        _ => ROUGH_SLACK,
    };
    let (mut bounds, rates) = (Bounds::new(problem), first_rates(problem, &routers));
    let even = problem.network.by_sender(1.0);
    for airtime_prices in [even]
        .into_iter()
        .chain(problem.has_duties().then(|| by_duty(problem)))
    {
        let (routing, labels) = shortest_paths(problem, &routers, &rates, &airtime_prices)?;
        if let Some(routing) = routing {
            bounds.raise(Achieved::new(problem, routing, &[]));
        }
        offer(problem, &mut bounds, labels, slack);
    }
    if !bounds.meet(Goal::within(run.tolerance)) {
        for cuts in terminal_cuts(problem) {
            offer(problem, &mut bounds, cuts, slack);
        }
    }
    Ok(Start { bounds, routers })
}

/// Whether anypath routing is optimal, unless a duty gets in the way.
fn is_one_channel_unicast(problem: &Problem<'_>) -> bool {
    problem.sessions().count() == problem.commodities.len()
        && matches!(&problem.domains[..], [senders] if problem.conflicts.is_clique(senders))
}

/// Prices of airtime at which every sender's whole duty costs the same.
fn by_duty(problem: &Problem<'_>) -> BySender<f64> {
    let senders = problem.network.senders();
    senders
        .map(|sender| 1.0 / problem.network.duty(sender))
        .collect()
}

fn has_room(problem: &Problem<'_>, searches: usize) -> bool {
    searches == 1 || searches * problem.network.link_index_count() <= MOST_SEARCHED_LINKS
}

/// For the commodities that `needs_one` picks, transmissions that are within the relative `gap` of
/// the best when all airtime costs the same.
fn routers<'a>(
    problem: &'a Problem<'a>,
    needs_one: impl Fn(&Commodity) -> bool + Sync,
    gap: f64,
    run: &Run,
) -> Vec<Option<Router<'a>>> {
    let has_room = has_room(
        problem,
        problem.commodities.iter().filter(|c| needs_one(c)).count(),
    );
    let even = problem.network.by_sender(1.0);
    let router = |index: usize| {
        let (mut router, mut excess) = (Router::new(problem, index), 1.0_f64);
        for _ in 0..MOST_PASSES {
            if problem.menu().is_complete || excess <= 0.5 * gap || run.stopped().is_some() {
                break;
            }
            let paths = router.search(&even, Extent::UpToTheSources);
            if !paths.reaches_all_sources() {
                break;
            }
            let slack = (0.01 * excess * excess).min(0.01).max(0.1 * gap);
            let values = router.improve(&paths.prices(), &even, slack);
            excess = problem
                .senders()
                .map(|sender| values[sender] - 1.0)
                .fold(0.0, f64::max);
        }
        router
    };
    let commodities = problem.commodities.par_iter().enumerate();
    commodities
        .map(|(index, commodity)| (has_room && needs_one(commodity)).then(|| router(index)))
        .collect()
}

/// By demand, rates in about the right proportions. Fair ones give each unit of weight the same
/// airtime, counted against the senders' duties. On one channel that is the optimum.
fn first_rates(problem: &Problem<'_>, routers: &[Option<Router<'_>>]) -> Vec<f64> {
    let mut costs = vec![0.0_f64; problem.weights.len()];
    if problem.objective.is_mean() && has_room(problem, routers.len()) {
        let prices = by_duty(problem);
        let labels = |(index, router): (usize, &Option<Router<'_>>)| {
            let plain = Router::new(problem, index);
            let paths = router
                .as_ref()
                .unwrap_or(&plain)
                .search(&prices, Extent::UpToTheSources);
            let demands = problem.commodities[index].demands.iter();
            demands
                .map(|demand| (demand.index, paths.labels[demand.hub]))
                .collect_vec()
        };
        for (demand, label) in routers
            .par_iter()
            .enumerate()
            .flat_map_iter(labels)
            .collect::<Vec<_>>()
        {
            costs[demand] = costs[demand].max(label);
        }
    }
    let least = costs.iter().copied().fold(f64::INFINITY, f64::min);
    let are_known = costs.iter().all(|cost| (least / cost).is_normal());
    costs
        .iter()
        .map(|cost| if are_known { least / cost } else { 1.0 })
        .collect()
}

/// Flows at these rates, along anypaths where there is a router and else along trees, with the
/// anypaths' labels. If some source has no path, there are no flows, and the prices show why.
fn shortest_paths(
    problem: &Problem<'_>,
    routers: &[Option<Router<'_>>],
    rates: &[f64],
    airtime_prices: &BySender<f64>,
) -> Result<(Option<Routing>, Vec<SinkPrices>), Error> {
    let follow = |router: &Router<'_>, index: usize| {
        let paths = router.search(airtime_prices, Extent::UpToTheSources);
        let demands = &problem.commodities[index].demands;
        let amounts = demands
            .iter()
            .map(|demand| (demand.hub, demand.weight * rates[demand.index]));
        let lightest = amounts
            .clone()
            .map(|(_, amount)| amount)
            .fold(f64::MAX, f64::min);
        let route = || paths.route(amounts, TRICKLE * lightest);
        (paths.reaches_all_sources().then(route), paths.prices())
    };
    let mut routing = match along_trees(problem, routers.iter().positions(Option::is_none), rates)?
    {
        Ok(routing) => routing,
        Err(cut_off) => {
            return Ok((
                None,
                vec![follow(&Router::new(problem, cut_off), cut_off).1],
            ));
        }
    };
    let followed: Vec<_> = (routers.par_iter().enumerate())
        .filter_map(|(index, router)| Some(follow(router.as_ref()?, index)))
        .collect();
    let mut labels = Vec::new();
    for (route, prices) in followed {
        let Some(route) = route else {
            return Ok((None, vec![prices]));
        };
        routing.flows.extend(route.flows);
        labels.push(prices);
    }
    Ok((Some(routing), labels))
}

/// Prices that say that all data must leave its sources, and that it must enter its sink. One sink
/// of each session is enough to give every demand a price.
fn terminal_cuts(problem: &Problem<'_>) -> [Vec<SinkPrices>; 2] {
    let members = problem
        .hubs
        .keys()
        .into_group_map_by(|&node| problem.hubs[node]);
    let cut = |commodity: &Commodity, hubs: Vec<HubIndex>, inside: f64| {
        let nodes = hubs.iter().unique().flat_map(|hub| &members[hub]);
        let listed = nodes.map(|&node| (node, inside));
        SinkPrices::new(commodity.session, commodity.sinks[0], 1.0 - inside, listed)
    };
    let sessions = problem.commodities.chunk_by(|a, b| a.session == b.session);
    let most_demands = |commodities: &'_ [Commodity]| {
        let counts = commodities.iter().map(|commodity| commodity.demands.len());
        counts.position_max().unwrap_or(0)
    };
    let chosen = sessions.map(|commodities| &commodities[most_demands(commodities)]);
    let around_sources = |commodity: &Commodity| {
        let hubs = commodity.demands.iter().map(|demand| demand.hub);
        cut(commodity, hubs.collect(), 1.0)
    };
    let around_sink = |commodity: &Commodity| cut(commodity, vec![commodity.hub], 0.0);
    [
        chosen.clone().map(around_sources).collect(),
        chosen.map(around_sink).collect(),
    ]
}

/// Tries these prices with no tolls, and with tolls on all that senders earn.
fn offer(problem: &Problem<'_>, bounds: &mut Bounds, lists: Vec<SinkPrices>, slack: f64) {
    let turn_prices = |price: f64| problem.network.by_sender(price);
    let mut prices = Prices::checked(problem, lists, turn_prices(f64::INFINITY), slack);
    if problem.has_duties() {
        bounds.lower(prices.clone().bound(problem, SlotEffort::QUICK).0);
        prices.turns = turn_prices(0.0);
    }
    bounds.lower(prices.bound(problem, SlotEffort::QUICK).0);
}
