//! The first bounds, at any size: shortest paths, with their labels and the terminals' cuts as prices.

use itertools::{Itertools, chain};
use rayon::prelude::*;

use super::achieved::Achieved;
use super::anypath::{Extent, Router};
use super::bounds::{Bounds, Goal};
use super::master::Form;
use super::one_multicast::by_cuts;
use super::problem::{Commodity, Problem};
use super::routing::Routing;
use super::survey::Survey;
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
/// The first flows leave out listeners that save less than this fraction of the lightest source's cost.
const TRICKLE: f64 = 1e-9;
/// All of those listeners together save no more than this fraction of the tolerance.
const TRICKLES_GAP: f64 = 0.2;
/// Beyond this many links over all commodities, their anypaths would take minutes.
const MOST_SEARCHED_LINKS: usize = 20_000_000;
/// The fraction of a time limit that the survey may take. Where it needs more, listing and checking its
/// flows takes the rest.
const SURVEY_TIME: f64 = 0.25;
/// Every download lists every gateway in the cut around its source. Beyond this many prices in all, that
/// cut is not tried.
const MOST_TERMINAL_PRICES: usize = 3_000_000;

/// What the LP starts from.
pub(super) struct Start<'a> {
    pub bounds: Bounds,
    /// By commodity, its anypaths' search, if its session takes the form of flows.
    pub routers: Vec<Option<Router<'a>>>,
    /// Of the sessions that take the form of paths.
    pub survey: Survey,
}

/// `is_alone` says that the problem is all there is, so that its bounds may be reported.
pub(super) fn first_bounds<'a>(
    problem: &'a Problem<'a>,
    forms: &[Form],
    (run, is_alone): (&Run, bool),
) -> Result<Start<'a>, Error> {
    let found = by_cuts(
        problem,
        &if is_alone {
            run.clone()
        } else {
            run.of_a_part()
        },
    )?;
    let mut start = Start {
        bounds: found.unwrap_or_else(|| Bounds::new(problem)),
        routers: Vec::new(),
        survey: Survey::default(),
    };
    let is_known = start.bounds.rate() > 0.0 && start.bounds.upper().is_finite();
    if !(is_known && (start.bounds.meet(Goal::within(run.tolerance)) || run.stopped().is_some())) {
        start.follow_shortest_paths(problem, forms, run)?;
    }
    Ok(start)
}

impl<'a> Start<'a> {
    fn follow_shortest_paths(
        &mut self,
        problem: &'a Problem<'a>,
        forms: &[Form],
        run: &Run,
    ) -> Result<(), Error> {
        problem.menu();
        let form = |index: usize| forms[problem.commodities[index].session];
        let on_paths = (0..problem.commodities.len())
            .filter(|&index| form(index) == Form::Paths)
            .collect_vec();
        let survey = |rates: &mut [f64]| {
            let hurried = run.with_time_fraction(SURVEY_TIME);
            Survey::new(problem, &on_paths, rates, &|| hurried.stopped().is_some())
        };
        let is_final =
            is_one_channel_unicast(problem) && has_room(problem, problem.commodities.len());
        self.routers = match is_final {
            true => routers(problem, |_| true, run.tolerance, run),
            false => routers(
                problem,
                |commodity| forms[commodity.session] == Form::Flows,
                ROUGH_GAP,
                run,
            ),
        };
        let slack = match run.stopped() {
            None if is_final => proof_slack(problem.allowed, run.tolerance),
            _ => ROUGH_SLACK,
        };
        let mut rates = first_rates(problem, &self.routers, |index| {
            !is_final && form(index) == Form::Paths
        });
        if !is_final {
            match survey(&mut rates) {
                Ok(survey) => self.survey = survey,
                Err(cut_off) => {
                    self.bounds
                        .offer(problem, vec![cut_off_prices(problem, cut_off)], slack);
                    return Ok(());
                }
            }
        }
        let (mut rates, routers) = (normalised(rates), &self.routers);
        let has_choice = problem.has_duties() && routers.iter().any(Option::is_some);
        for airtime_prices in chain(
            [problem.network.by_sender(1.0)],
            has_choice.then(|| problem.prices_by_duty()),
        ) {
            let on_trees = routers
                .iter()
                .positions(Option::is_none)
                .filter(|&index| form(index) != Form::Paths);
            let (routing, labels) =
                shortest_paths(problem, routers, on_trees, &rates, &airtime_prices, run)?;
            if let Some(mut routing) = routing {
                self.survey.add_flows(&rates, &mut routing.flows)?;
                self.bounds.raise(Achieved::new(problem, routing, &[]));
            }
            self.bounds.offer(problem, labels, slack);
        }
        if self.bounds.meet(Goal::within(run.tolerance)) {
            return Ok(());
        }
        for cuts in terminal_cuts(problem) {
            self.bounds.offer(problem, cuts, slack);
        }
        if is_final {
            self.survey = survey(&mut rates).unwrap_or_default();
        }
        Ok(())
    }
}

/// Whether anypath routing is optimal, unless a duty gets in the way.
fn is_one_channel_unicast(problem: &Problem<'_>) -> bool {
    problem.sessions().count() == problem.commodities.len() && problem.is_one_clique()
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
    let router = |commodity: &Commodity| {
        let (mut router, mut excess) = (Router::of_commodity(problem, commodity), 1.0_f64);
        for _ in 0..MOST_PASSES {
            if problem.menu().is_complete || excess <= 0.5 * gap || run.stopped().is_some() {
                break;
            }
            let paths = router.search(&even, Extent::UpToTheSources);
            if !paths.reaches_all_sources() {
                break;
            }
            let slack = (0.01 * excess * excess).min(0.01).max(0.1 * gap);
            let values = router.improve(&paths.prices(commodity), &even, slack);
            excess = problem
                .senders()
                .map(|sender| values[sender] - 1.0)
                .fold(0.0, f64::max);
        }
        router
    };
    let commodities = problem.commodities.par_iter();
    commodities
        .map(|commodity| (has_room && needs_one(commodity)).then(|| router(commodity)))
        .collect()
}

/// By demand, rates in about the right proportions. Fair ones give each unit of weight the same
/// airtime, counted against the senders' duties. On one channel that is the optimum. The commodities
/// that are `left_out` get no search, and an infinite rate.
fn first_rates(
    problem: &Problem<'_>,
    routers: &[Option<Router<'_>>],
    left_out: impl Fn(usize) -> bool,
) -> Vec<f64> {
    let searched = (0..routers.len())
        .filter(|&index| !left_out(index))
        .collect_vec();
    if !(problem.objective.is_mean() && has_room(problem, searched.len())) {
        return vec![1.0; problem.weights.len()];
    }
    let (prices, mut rates) = (
        problem.prices_by_duty(),
        vec![f64::INFINITY; problem.weights.len()],
    );
    let labels = |&index: &usize| {
        let commodity = &problem.commodities[index];
        let plain = Router::of_commodity(problem, commodity);
        let router = routers[index].as_ref().unwrap_or(&plain);
        let paths = router.search(&prices, Extent::UpToTheSources);
        let demands = commodity.demands.iter();
        demands
            .map(|demand| (demand.index, paths.labels[demand.hub]))
            .collect_vec()
    };
    for (demand, label) in searched
        .par_iter()
        .flat_map_iter(labels)
        .collect::<Vec<_>>()
    {
        rates[demand] = rates[demand].min(1.0 / label);
    }
    rates
}

/// These rates relative to the highest, or equal ones if any is then out of range.
fn normalised(rates: Vec<f64>) -> Vec<f64> {
    let highest = rates.iter().copied().fold(0.0, f64::max);
    let are_known = rates.iter().all(|rate| (rate / highest).is_normal());
    rates
        .iter()
        .map(|rate| if are_known { rate / highest } else { 1.0 })
        .collect()
}

/// The prices that show that a commodity has a source with no path.
fn cut_off_prices(problem: &Problem<'_>, commodity: usize) -> SinkPrices {
    let commodity = &problem.commodities[commodity];
    let (router, even) = (
        Router::of_commodity(problem, commodity),
        problem.network.by_sender(1.0),
    );
    router
        .search(&even, Extent::UpToTheSources)
        .prices(commodity)
}

/// Flows at these rates, along anypaths where there is a router, and along trees for the commodities
/// `on_trees`, with the anypaths' labels. If some source has no path, there are no flows, and the
/// prices show why.
fn shortest_paths(
    problem: &Problem<'_>,
    routers: &[Option<Router<'_>>],
    on_trees: impl Iterator<Item = usize>,
    rates: &[f64],
    airtime_prices: &BySender<f64>,
    run: &Run,
) -> Result<(Option<Routing>, Vec<SinkPrices>), Error> {
    let links = problem.network.link_index_count() as f64;
    let trickle = TRICKLE.min(TRICKLES_GAP * run.tolerance / links);
    let follow = |router: &Router<'_>, index: usize| {
        let commodity = &problem.commodities[index];
        let paths = router.search(airtime_prices, Extent::UpToTheSources);
        let amounts = commodity
            .demands
            .iter()
            .map(|demand| demand.weight * rates[demand.index]);
        let lightest = amounts.clone().fold(f64::MAX, f64::min);
        let flows = || {
            let (policy, mut flows) = (
                paths.policy(amounts.clone(), trickle * lightest),
                Vec::new(),
            );
            policy.add_flows(
                index,
                &amounts.clone().enumerate().collect_vec(),
                &mut flows,
            );
            flows
        };
        (
            paths.reaches_all_sources().then(flows),
            paths.prices(commodity),
        )
    };
    let mut routing = match along_trees(problem, on_trees, rates)? {
        Ok(routing) => routing,
        Err(cut_off) => return Ok((None, vec![cut_off_prices(problem, cut_off)])),
    };
    let followed: Vec<_> = (routers.par_iter().enumerate())
        .filter_map(|(index, router)| Some(follow(router.as_ref()?, index)))
        .collect();
    let mut labels = Vec::new();
    for (flows, prices) in followed {
        let Some(flows) = flows else {
            return Ok((None, vec![prices]));
        };
        routing.flows.extend(flows);
        labels.push(prices);
    }
    Ok((Some(routing), labels))
}

/// Prices that say that all data must leave its sources, and that it must enter its sink. One sink
/// of each session is enough to give every demand a price.
fn terminal_cuts(problem: &Problem<'_>) -> Vec<Vec<SinkPrices>> {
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
    let demands = chosen.clone().flat_map(|commodity| &commodity.demands);
    let has_room = demands
        .map(|demand| members[&demand.hub].len())
        .sum::<usize>()
        <= MOST_TERMINAL_PRICES;
    let leaving = has_room.then(|| chosen.clone().map(around_sources).collect());
    chain(leaving, [chosen.map(around_sink).collect()]).collect()
}
