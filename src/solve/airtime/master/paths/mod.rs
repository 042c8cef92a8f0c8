//! The sessions that have one sink each, as mixes of whole routes through the core.
//!
//! A column is the airtime that one route takes of each sender, and a bundle's only row says that its
//! routes carry its rate. The best new column is the cheapest anypath at the prices of airtime. One
//! search finds it for all bundles with the same sink, and without overhearing for all with the same source.
//!
//! A download with overhearing needs a search for every hub at which paths meet the core. Those take
//! 30% of its time, and factorising takes 20%.

mod acyclic;
mod mix;
mod prices;

use std::sync::Arc;

use foldhash::HashMap;
use itertools::izip;
use rayon::prelude::*;

use super::{Common, Generated, Point, SessionLp, Units};
use crate::error::Error;
use crate::flow::check_flow_count;
use crate::network::{BySender, HubIndex};
use crate::solve::airtime::anypath::{Extent, Router};
use crate::solve::airtime::attempts::{Attempt, Lack};
use crate::solve::airtime::barrier::{Layout, Pair};
use crate::solve::airtime::core::{Bundle, Core};
use crate::solve::airtime::policy::Policy;
use crate::solve::airtime::problem::Problem;
use crate::solve::airtime::routing::{Carried, LinkFlow};
use crate::solve::airtime::survey::Survey;
use crate::solve::airtime::trees::{Anchor, CheapestPaths};
use crate::solve::airtime::tuning::TUNING;
use mix::{Mix, Route};

/// By anchor and portal, routes with the rates that they carried.
pub(in crate::solve::airtime) type KnownRoutes = HashMap<(Anchor, HubIndex), Vec<(Route, Pair)>>;

pub(super) struct Paths<'a> {
    problem: &'a Problem<'a>,
    core: &'a Core,
    units: &'a Units<'a>,
    /// In order of anchor.
    groups: Vec<Group<'a>>,
}

/// The bundles that one search serves.
struct Group<'a> {
    anchor: Anchor,
    /// Nothing if the search is for a tree from the source.
    router: Option<Router<'a>>,
    mixes: Vec<Mix<'a>>,
}

impl<'a> Paths<'a> {
    pub fn new(
        problem: &'a Problem<'a>,
        attempt: &'a Attempt,
        survey: &Survey,
        units: &'a Units<'a>,
    ) -> Self {
        let core = &attempt.core;
        let share_a_search = |a: &Bundle, b: &Bundle| {
            a.anchor == b.anchor
                && (matches!(a.anchor, Anchor::Sink(_)) || !problem.network.overhears())
        };
        let crowded = survey.prices(problem);
        let guides = [
            core.prices_within(|_| 1.0),
            core.prices_within(|sender| crowded[sender]),
        ];
        let group = |bundles: &'a [Bundle]| {
            let (anchor, portals) = (bundles[0].anchor, bundles.iter().map(|own| own.portal));
            let router = match anchor {
                Anchor::Sink(sink) => Some(Router::new(problem, portals.collect(), sink)),
                Anchor::Source(source) => (problem.network.overhears())
                    .then(|| Router::new(problem, vec![source], bundles[0].portal)),
            };
            let mixes = bundles.iter().map(|bundle| Mix::new(bundle, units));
            let mut group = Group {
                anchor,
                router,
                mixes: mixes.collect(),
            };
            for mix in &mut group.mixes {
                let known = attempt.inherited.routes.get(&(anchor, mix.bundle.portal));
                known
                    .into_iter()
                    .flatten()
                    .for_each(|(route, pair)| mix.start_with(route.clone(), pair.value));
            }
            let are_known = attempt.lacked == Some(Lack::Slots);
            for guide in guides.iter().filter(|_| !are_known) {
                let routes = group.cheapest_routes(problem, guide, 1.0);
                izip!(&mut group.mixes, routes).for_each(|(mix, route)| mix.start_with(route, 0.0));
            }
            group
        };
        Self {
            groups: core
                .bundles
                .par_chunk_by(share_a_search)
                .map(group)
                .collect(),
            problem,
            core,
            units,
        }
    }

    fn mixes(&self) -> impl Iterator<Item = &Mix<'a>> {
        self.groups.iter().flat_map(|group| &group.mixes)
    }
}

impl Group<'_> {
    /// The best route of each bundle, as exactly as the LP's relative `gap` calls for.
    fn cheapest_routes(
        &mut self,
        problem: &Problem<'_>,
        airtime_prices: &BySender<f64>,
        gap: f64,
    ) -> Vec<Route> {
        let bundles = self.mixes.iter().map(|mix| mix.bundle);
        let policy = match &mut self.router {
            None => CheapestPaths::new(problem, self.anchor, airtime_prices)
                .policy(bundles.map(|bundle| bundle.portal)),
            Some(router) => {
                let paths = router.search(airtime_prices, Extent::UpToTheSources);
                let policy = paths.policy(bundles.map(|_| 1.0), TUNING.trickle * gap);
                if !problem.menu().is_complete {
                    let prices = paths.labels_as_prices();
                    router.improve(&prices, airtime_prices, TUNING.pricing_slack * gap);
                }
                policy
            }
        };
        let policy = Arc::new(policy);
        (0..self.mixes.len())
            .map(|index| Route::new(&policy, index))
            .collect()
    }
}

impl SessionLp for Paths<'_> {
    fn lay_out<'a>(&'a mut self, layout: &mut Layout<'a>, common: &Common<'_>) {
        for mix in self.groups.iter_mut().flat_map(|group| &mut group.mixes) {
            mix.lay_out(layout, common);
        }
    }

    fn choose_point(&mut self, _: &BySender<f64>, mu: f64, _: &mut BySender<f64>) {
        let mixes = self.groups.iter_mut().flat_map(|group| &mut group.mixes);
        mixes.for_each(|mix| mix.choose_point(mu));
    }

    fn generate(&mut self, point: &Point<'_>) -> Result<Generated, Error> {
        let (problem, gap) = (self.problem, point.gap.min(1.0));
        let (lists, values) = match point.needs_prices {
            true => self.prices(point),
            false => (Vec::new(), BySender::new()),
        };
        let prices = self
            .core
            .prices_within(|sender| point.airtime_prices[sender]);
        let generate = |group: &mut Group<'_>| {
            if !point.seeks_routes || (point.stop)() {
                return 0.0;
            }
            let routes = group.cheapest_routes(problem, &prices, gap);
            let mixes = izip!(&mut group.mixes, routes);
            mixes
                .map(|(mix, route)| mix.offer(route, &prices, point))
                .sum()
        };
        let gains: Vec<f64> = self.groups.par_iter_mut().map(generate).collect();
        Ok(Generated {
            lists,
            values,
            worth: gains.into_iter().sum(),
        })
    }

    fn routes(&self) -> KnownRoutes {
        let known = |mix: &Mix<'_>| ((mix.bundle.anchor, mix.bundle.portal), mix.routes_in_use());
        self.mixes().map(known).collect()
    }

    fn carry(&mut self, point: &Point<'_>, negligible: f64) -> Result<Carried, Error> {
        // The sources of one commodity that use one policy are sent through it together.
        let (mut places, mut loads) = (HashMap::default(), Vec::<(&Policy, usize, Vec<_>)>::new());
        for mix in self.mixes() {
            mix.deal(&point.rates, negligible, |commodity, route, amount| {
                let key = (Arc::as_ptr(&route.policy), commodity);
                let place = *places.entry(key).or_insert_with(|| {
                    loads.push((&route.policy, commodity, Vec::new()));
                    loads.len() - 1
                });
                loads[place].2.push((route.index, amount));
            });
        }
        let mut flows = Vec::new();
        for (policy, commodity, amounts) in loads {
            policy.add_flows(commodity, &amounts, &mut flows);
            check_flow_count(flows.len(), self.problem.commodities.len())?;
        }
        for tails in &self.core.tails {
            tails.add_flows(&point.rates, &mut flows);
        }
        let has_several =
            |flow: &LinkFlow| self.problem.commodities[flow.commodity].demands.len() > 1;
        let mut mixed: Vec<_> = flows.extract_if(.., |flow| has_several(flow)).collect();
        mixed.sort_by_key(|flow| flow.commodity);
        for own in mixed.chunk_by_mut(|a, b| a.commodity == b.commodity) {
            let commodity = &self.problem.commodities[own[0].commodity];
            acyclic::remove_cycles(self.problem, commodity, &point.rates, own);
        }
        flows.append(&mut mixed);
        Ok(Carried {
            fraction: 1.0,
            flows,
            ..Carried::default()
        })
    }
}
