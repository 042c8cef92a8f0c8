//! The first bounds, at any size: anypath routing, with its labels and the terminals' cuts as prices.

use itertools::Itertools;

use super::anypath::{Anypaths, Extent, Forwarder, Inlets, first_codes};
use super::bounds::{Achieved, Bounds, Priced};
use super::problem::{Code, Problem, Reception};
use super::routing::Routing;
use super::trees::route_along_trees;
use crate::certificate::{SinkPrices, proof_slack};
use crate::error::Error;
use crate::numeric::parallel_map;
use crate::solve::Run;

/// Quadratic convergence needs under ten.
const MOST_PASSES: usize = 30;
/// When the LP follows, labels this close to their best are good enough.
const ROUGH_GAP: f64 = 0.3;
/// And what a sender earns at those labels need be known only this well.
const ROUGH_SLACK: f64 = 0.01;
/// The first bounds may spend this little on the heaviest slot.
const QUICK_WORK: usize = 1 << 12;
/// With more sinks than this, trees from the sources give a rate before their paths are searched.
const MANY_SINKS: usize = 16;
/// Beyond this the paths would take minutes, and the LP would not fit.
const MOST_SINK_LINK_PAIRS: usize = 20_000_000;
const NODES_PER_TASK: usize = 64;

/// Also returns each commodity's paths, unless the rate is 0 or there was no time or room for them.
pub(super) fn first_bounds(
    problem: &mut Problem<'_>,
    run: &Run,
) -> Result<(Bounds, Vec<Anypaths>), Error> {
    let (inlets, codes, mut bounds) = (Inlets::new(problem), first_codes(problem), Bounds::new());
    let is_final = is_one_channel_unicast(problem);
    let gap = if is_final { run.tolerance } else { ROUGH_GAP };
    let search = |index: usize| shortest(problem, &inlets, index, codes.clone(), gap, run);
    let count = problem.commodities.len();
    let sources = problem
        .network
        .sessions
        .iter()
        .map(|session| session.sources.len());
    let has_no_room = count * problem.network.link_count() > MOST_SINK_LINK_PAIRS;
    let (mut farthest, mut chain) = (None, None);
    if count > MANY_SINKS.max(sources.sum()) {
        let trees = route_along_trees(problem, &codes, has_no_room && run.is_brief)?;
        (farthest, chain) = (Some(trees.farthest), trees.chain);
        trees
            .routing
            .into_iter()
            .for_each(|routing| bounds.raise(Achieved::new(problem, routing, &[])));
    }
    let can_do_without = || farthest.is_some() && (has_no_room || run.stopped().is_some());
    let all = parallel_map(0..count, 1, |index| {
        (!can_do_without()).then(|| (index, search(index)))
    });
    let found: Vec<(usize, Anypaths)> =
        all.into_iter().collect::<Option<_>>().unwrap_or_else(|| {
            farthest
                .iter()
                .map(|&index| (index, search(index)))
                .collect()
        });

    problem.chain = chain;
    let slack = match run.stopped() {
        None if is_final => proof_slack(problem.allowed, run.tolerance),
        _ => ROUGH_SLACK,
    };
    for (index, paths) in &found {
        let (commodity, is_cut_off) = (&problem.commodities[*index], |hub: usize| {
            paths.labels[hub].is_infinite()
        });
        if commodity
            .sources
            .iter()
            .any(|source| is_cut_off(source.node))
        {
            let prices = problem.prices(commodity, |hub| f64::from(is_cut_off(hub)));
            offer(problem, &mut bounds, vec![prices], slack);
            return Ok((bounds, Vec::new()));
        }
    }
    let prices = found
        .iter()
        .map(|(index, paths)| paths.prices(problem, &problem.commodities[*index]))
        .collect();
    let paths = found.into_iter().map(|(_, paths)| paths).collect_vec();
    let is_complete = paths.len() == count;
    if is_complete {
        follow(problem, &paths, &mut bounds);
    }
    offer(problem, &mut bounds, prices, slack);
    if !bounds.meet(run.tolerance) {
        let commodity = &problem.commodities[0];
        let sources = problem
            .network
            .side_of(commodity.sources.iter().map(|source| source.node));
        let around_sources = problem.prices(commodity, |hub| f64::from(sources[hub]));
        for prices in [around_sources, problem.prices(commodity, |_| 1.0)] {
            offer(problem, &mut bounds, vec![prices], slack);
        }
    }
    Ok((bounds, if is_complete { paths } else { Vec::new() }))
}

/// Raises the rate to that of these paths. Under `BestPaths` no other link may be used from here on.
fn follow(problem: &mut Problem<'_>, paths: &[Anypaths], bounds: &mut Bounds) {
    let mut routing = Routing {
        rate: 1.0,
        flows: Vec::new(),
    };
    for (index, paths) in paths.iter().enumerate() {
        paths.route(problem, index, &mut routing);
    }
    if problem.reception == Reception::BestPaths {
        problem.next_hops = vec![vec![None; problem.network.node_count()]; paths.len()];
        for flow in &routing.flows {
            problem.next_hops[flow.commodity][flow.node] = Some(flow.slot);
        }
        // The trees may have broken a tie between paths the other way.
        *bounds = Bounds::new();
    }
    bounds.raise(Achieved::new(problem, routing, &[]));
}

/// Whether anypath routing is optimal, unless a duty gets in the way.
fn is_one_channel_unicast(problem: &Problem<'_>) -> bool {
    problem
        .commodities
        .iter()
        .map(|commodity| commodity.session)
        .all_unique()
        && matches!(&problem.domains[..], [senders] if problem.conflicts.is_clique(senders))
}

/// Improves the codes until no sender could earn more than the relative `gap` above its airtime.
fn shortest(
    problem: &Problem<'_>,
    inlets: &Inlets,
    index: usize,
    mut codes: Vec<Vec<Code>>,
    gap: f64,
    run: &Run,
) -> Anypaths {
    let commodity = &problem.commodities[index];

    let extent = if gap < ROUGH_GAP && !problem.has_duties() {
        Extent::UpToTheSources
    } else {
        Extent::Everywhere
    };
    let mut paths = Anypaths::new(problem, inlets, commodity, &mut codes, extent);
    let is_continuous = problem.has_real_rates();
    let mut excess = 1.0_f64;
    for _ in 0..MOST_PASSES {
        let is_reached = commodity
            .sources
            .iter()
            .all(|source| paths.labels[source.node].is_finite());
        if problem.reception != Reception::Overhearing || !is_reached || run.stopped().is_some() {
            break;
        }
        let prices = [paths.prices(problem, commodity)];
        let slack = (0.01 * excess * excess).min(0.01).max(0.1 * gap);
        // A sender's other codes are slower at these labels, and would only slow the next pass.
        for Forwarder { node, code, .. } in paths.senders.iter().filter(|_| is_continuous) {
            codes[*node].retain(|other| other.part.weight == code.part.weight);
        }
        let improve = |(node, codes): (usize, &mut Vec<Code>)| {
            let best = problem
                .price(node, &prices, slack)
                .pop()
                .filter(|_| problem.network.duty(node) > 0.0)?;
            if best.value > 1.0 + 0.1 * gap
                && codes
                    .iter()
                    .all(|code| code.part.weight != best.code.part.weight)
            {
                codes.push(best.code);
            }
            Some(best.bound - 1.0)
        };
        excess = parallel_map(codes.iter_mut().enumerate(), NODES_PER_TASK, improve)
            .into_iter()
            .flatten()
            .fold(0.0, f64::max);
        if excess <= 0.5 * gap {
            break;
        }
        paths = Anypaths::new(problem, inlets, commodity, &mut codes, extent);
    }
    paths
}

/// Tries these prices with no tolls, and with tolls on all that senders earn.
fn offer(problem: &Problem<'_>, bounds: &mut Bounds, mut prices: Vec<SinkPrices>, slack: f64) {
    let dearest = prices
        .iter()
        .flat_map(|prices| &prices.by_node)
        .copied()
        .fold(0.0, f64::max);
    prices
        .iter_mut()
        .flat_map(|prices| &mut prices.by_node)
        .for_each(|price| *price /= dearest);
    let values = Priced::values(problem, &prices, slack);
    let all_tolled = problem.has_duties().then_some(0.0);
    for turn_price in all_tolled.into_iter().chain([f64::INFINITY]) {
        bounds.lower(
            Priced::new(
                problem,
                prices.clone(),
                values.clone(),
                vec![turn_price; values.len()],
                (0.0, QUICK_WORK),
            )
            .0,
        );
    }
}
