//! A session with one source and one sink, as a mix of whole routes.
//!
//! A column is the airtime that one shortest anypath takes of each sender, and the session's only row
//! says that its routes carry its rate. The best new column is the shortest anypath at the prices of
//! airtime, and its labels are the session's prices.

use itertools::Itertools;

use super::{Common, Generated, Point, SessionLp, Units};
use crate::error::Error;
use crate::network::BySender;
use crate::solve::airtime::anypath::{Extent, Route, Router};
use crate::solve::airtime::barrier::{Layout, Pair, Stage};
use crate::solve::airtime::problem::{Demand, Problem};
use crate::solve::airtime::routing::{Carried, LinkFlow};
use crate::solve::airtime::tuning::TUNING;

pub(super) struct Paths<'a> {
    router: Router<'a>,
    demand: Demand,
    units: &'a Units<'a>,
    row: Pair,
    /// Each route for a rate of 1, with the rate that it carries.
    routes: Vec<(Route, Pair)>,
    /// The gap at which routes were last dropped.
    dropped_at: f64,
}

impl<'a> Paths<'a> {
    pub fn new(problem: &'a Problem<'a>, session: usize, units: &'a Units<'a>) -> Self {
        let commodity = problem.commodities_of(session).start;
        let demand = problem.commodities[commodity].demands[0];
        let router = Router::new(problem, commodity);
        let paths = router.search(&problem.network.by_sender(1.0), Extent::UpToTheSources);
        let route = paths.route(
            [(demand.hub, demand.weight)],
            TUNING.trickle * demand.weight,
        );
        Self {
            router,
            demand,
            units,
            row: Pair::default(),
            dropped_at: f64::INFINITY,
            routes: vec![(route, Pair::default())],
        }
    }

    /// Hands the rate of the routes that are plainly too dear to the busiest. One that is idle but nearly
    /// as cheap stays, as it keeps the prices of its senders up.
    fn drop_idle_routes(&mut self, gap: f64) {
        // While the gap stands still, dropped routes could come back in circles.
        if gap > 0.8 * self.dropped_at {
            return;
        }
        self.dropped_at = gap;
        self.routes.sort_by(|a, b| b.1.value.total_cmp(&a.1.value));
        let least = TUNING.idle_route * self.routes[0].1.value;
        let dear = TUNING.dear_route * self.row.value;
        let is_idle = |(_, pair): &mut (Route, Pair)| pair.value < least && pair.complement > dear;
        let freed: f64 = self
            .routes
            .extract_if(.., is_idle)
            .map(|(_, pair)| pair.value)
            .sum();
        self.routes[0].1.value += freed;
    }
}

fn cost(route: &Route, airtime_prices: &BySender<f64>) -> f64 {
    let airtimes = route.airtimes.iter();
    airtimes
        .map(|&(sender, airtime)| airtime * airtime_prices[sender])
        .sum()
}

impl SessionLp for Paths<'_> {
    fn lay_out<'a>(&'a mut self, layout: &mut Layout<'a>, common: &Common) {
        let unit = self.units.rates[self.demand.index];
        let row = layout.row(&mut self.row, 0.0, Stage::Middle);
        layout.entry(row, common.rate_of(&self.demand), 1.0);
        let (routes, pairs): (Vec<&Route>, _) = self
            .routes
            .iter_mut()
            .map(|(route, pair)| (&*route, pair))
            .unzip();
        for (route, carried) in routes.into_iter().zip(layout.alike_variables(pairs).iter()) {
            layout.entry(row, carried, -1.0);
            for &(sender, airtime) in &route.airtimes {
                common.charge(layout, carried, sender, unit * airtime);
            }
        }
    }

    fn choose_point(&mut self, _: &BySender<f64>, mu: f64, _: &mut BySender<f64>) {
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
        let prices = self
            .units
            .levelled(paths.prices(), self.units.of_demand(&self.demand), 0.0);
        let unit = self.units.rates[index];
        let cost = |route: &Route| unit / point.scale * cost(route, airtime_prices);
        let costs = self.routes.iter().map(|(route, _)| cost(route));
        let (at_hand, new) = (costs.fold(f64::INFINITY, f64::min), cost(&route));
        let reduced_costs = self.routes.iter().map(|(_, pair)| pair.complement);
        let reduced_cost = reduced_costs.fold(self.row.value, f64::min);
        let rate = point.rates[index] / unit;
        self.drop_idle_routes(point.gap);
        if at_hand - new > TUNING.route_gain * reduced_cost {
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
            fraction: 1.0,
            flows,
            ..Carried::default()
        })
    }
}
