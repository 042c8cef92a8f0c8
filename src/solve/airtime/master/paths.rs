//! A session with one source and one sink, as a mix of whole routes.
//!
//! A column is the airtime that one shortest anypath takes of each sender, and the session's only row
//! says that its routes carry its rate. The best new column is the shortest anypath at the prices of
//! airtime, and its labels are the session's prices.

use itertools::Itertools;

use super::{Common, Generated, Point, SessionLp};
use crate::error::Error;
use crate::solve::airtime::anypath::{Extent, Route, Router};
use crate::solve::airtime::barrier::{Layout, Pair, Stage};
use crate::solve::airtime::problem::{Demand, Problem};
use crate::solve::airtime::routing::{Carried, LinkFlow};
use crate::solve::airtime::tuning::TUNING;

pub(super) struct Paths<'a> {
    router: Router<'a>,
    demand: Demand,
    scale: f64,
    row: Pair,
    /// Each route for a rate of 1, with the rate that it carries.
    routes: Vec<(Route, Pair)>,
}

impl<'a> Paths<'a> {
    pub fn new(problem: &'a Problem<'a>, session: usize, scale: f64) -> Self {
        let commodity = problem.commodities_of(session).start;
        let demand = problem.commodities[commodity].demands[0];
        let router = Router::new(problem, commodity);
        let paths = router.search(&vec![1.0; problem.hubs.len()], Extent::UpToTheSources);
        let route = paths.route(
            [(demand.hub, demand.weight)],
            TUNING.trickle * demand.weight,
        );
        Self {
            router,
            demand,
            scale,
            row: Pair::default(),
            routes: vec![(route, Pair::default())],
        }
    }

    /// Hands the rate of the routes that are plainly too dear to the busiest.
    fn drop_idle_routes(&mut self) {
        self.routes.sort_by(|a, b| b.1.value.total_cmp(&a.1.value));
        let least = TUNING.idle_route * self.routes[0].1.value;
        while self.routes.len() > TUNING.kept_routes
            && let Some((_, idle)) = self.routes.pop_if(|(_, pair)| pair.value < least)
        {
            self.routes[0].1.value += idle.value;
        }
    }
}

fn cost(route: &Route, airtime_prices: &[f64]) -> f64 {
    let airtimes = route.airtimes.iter();
    airtimes
        .map(|&(node, airtime)| airtime * airtime_prices[node])
        .sum()
}

impl SessionLp for Paths<'_> {
    fn lay_out<'a>(&'a mut self, layout: &mut Layout<'a>, common: &Common) {
        let row = layout.row(&mut self.row, 0.0, Stage::Middle);
        layout.entry(row, common.rate_of(&self.demand), 1.0);
        for (route, pair) in &mut self.routes {
            let carried = layout.variable(pair, Stage::First);
            layout.entry(row, carried, -1.0);
            for &(node, airtime) in &route.airtimes {
                common.charge(layout, carried, node, self.scale * airtime);
            }
        }
    }

    fn choose_point(&mut self, _: &[f64], mu: f64, _: &mut [f64]) {
        self.routes[0].1 = Pair::centred(1.0, mu);
        self.row = Pair::centred(mu / TUNING.first_rate, mu);
    }

    fn generate(&mut self, point: &Point<'_>) -> Result<Generated, Error> {
        let (Demand { hub, weight, index }, airtime_prices) = (self.demand, &point.airtime_prices);
        let paths = self.router.search(airtime_prices, Extent::UpToTheSources);
        let route = paths.route(
            [(hub, weight)],
            TUNING.trickle * point.gap.min(1.0) * weight,
        );
        let prices = paths.prices();
        let costs = self
            .routes
            .iter()
            .map(|(route, _)| cost(route, airtime_prices));
        let (at_hand, new) = (
            costs.fold(f64::INFINITY, f64::min),
            cost(&route, airtime_prices),
        );
        let margins = self.routes.iter().map(|(_, pair)| pair.complement);
        let margin = margins.fold(self.row.value, f64::min);
        let rate = point.rates[index] / point.scale;
        self.drop_idle_routes();
        if at_hand - new > TUNING.route_gain * margin {
            let pair = Pair::entering(new - self.row.value, rate, point.mu);
            self.routes.push((route, pair));
        }
        let slack = TUNING.pricing_slack * point.gap.min(1.0);
        Ok(Generated {
            values: self.router.improve(&prices, airtime_prices, slack),
            lists: vec![prices],
            worth: rate * (at_hand - new).max(0.0),
        })
    }

    fn carry(&mut self, point: &Point<'_>, negligible: f64) -> Result<Carried, Error> {
        let largest = self
            .routes
            .iter()
            .map(|(_, pair)| pair.value)
            .fold(0.0, f64::max);
        let used = self
            .routes
            .iter()
            .filter(|(_, pair)| pair.value >= negligible * largest);
        let used = used.collect_vec();
        let total: f64 = used.iter().map(|(_, pair)| pair.value).sum();
        let mut flows = Vec::new();
        for (route, pair) in used {
            let rate = point.rates[self.demand.index] * (pair.value / total);
            flows.extend(route.flows.iter().map(|&flow| LinkFlow {
                amount: rate * flow.amount,
                ..flow
            }));
        }
        Ok(Carried {
            share: 1.0,
            flows,
            ..Carried::default()
        })
    }
}
