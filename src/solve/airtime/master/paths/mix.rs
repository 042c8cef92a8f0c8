//! One bundle's routes in the LP.

use std::sync::Arc;

use itertools::Itertools;

use crate::network::{BySender, SenderIndex};
use crate::solve::airtime::barrier::{Layout, Pair, Stage};
use crate::solve::airtime::core::Bundle;
use crate::solve::airtime::master::{Common, Point, Units};
use crate::solve::airtime::policy::Policy;
use crate::solve::airtime::tuning::TUNING;

#[derive(Clone)]
pub(in crate::solve::airtime) struct Route {
    pub policy: Arc<Policy>,
    /// Which of the policy's routes it is.
    pub index: usize,
    /// What a unit of data takes of each sender that it passes.
    airtimes: Vec<(SenderIndex, f64)>,
}

impl Route {
    pub fn new(policy: &Arc<Policy>, index: usize) -> Self {
        let mut airtimes = Vec::new();
        policy.follow(&[(index, 1.0)], |place, load| {
            let step = &policy.steps[place];
            airtimes.push((step.sender, load * step.airtime));
        });
        Self {
            policy: policy.clone(),
            index,
            airtimes,
        }
    }

    fn cost(&self, airtime_prices: &BySender<f64>) -> f64 {
        let airtimes = self.airtimes.iter();
        airtimes
            .map(|&(sender, airtime)| airtime * airtime_prices[sender])
            .sum()
    }
}

pub(super) struct Mix<'a> {
    pub bundle: &'a Bundle,
    /// The rate per unit of weight that the LP counts as 1.
    unit: f64,
    row: Pair,
    /// Each route, with the rate that it carries.
    routes: Vec<(Route, Pair)>,
    /// The gap at which routes were last dropped.
    dropped_at: f64,
}

impl<'a> Mix<'a> {
    pub fn new(bundle: &'a Bundle, units: &Units<'_>) -> Self {
        Self {
            bundle,
            unit: units.rates[bundle.trips[0].demand.index],
            row: Pair::default(),
            routes: Vec::new(),
            dropped_at: f64::INFINITY,
        }
    }

    /// Adds a first route, with the rate that it carried in an earlier LP.
    pub fn start_with(&mut self, route: Route, value: f64) {
        if self
            .routes
            .iter()
            .all(|(known, _)| known.airtimes != route.airtimes)
        {
            self.routes.push((
                route,
                Pair {
                    value,
                    complement: 0.0,
                },
            ));
        }
    }

    /// The routes that carry a notable part of its data.
    pub fn routes_in_use(&self) -> Vec<(Route, Pair)> {
        self.busy_routes(TUNING.kept_route).cloned().collect()
    }

    /// The routes that carry at least this fraction of what the busiest does.
    fn busy_routes(&self, fraction: f64) -> impl Iterator<Item = &(Route, Pair)> {
        let largest = self
            .routes
            .iter()
            .map(|(_, pair)| pair.value)
            .fold(0.0, f64::max);
        self.routes
            .iter()
            .filter(move |(_, pair)| pair.value >= fraction * largest)
    }

    /// The data per unit of time that the LP counts as 1 on a route.
    fn data(&self) -> f64 {
        self.unit * self.bundle.weight
    }

    pub fn lay_out<'b>(&'b mut self, layout: &mut Layout<'b>, common: &Common<'_>) {
        let (data, rate) = (self.data(), common.rate_of(&self.bundle.trips[0].demand));
        let row = layout.row(&mut self.row, 0.0, Stage::Middle);
        layout.entry(row, rate, 1.0);
        for &(sender, airtime) in &self.bundle.tail_airtimes {
            common.charge(layout, rate, sender, self.unit * airtime);
        }
        let routes = self.routes.iter_mut().map(|(route, pair)| (&*route, pair));
        let (routes, pairs): (Vec<&Route>, _) = routes.unzip();
        for (route, carried) in routes.into_iter().zip(layout.alike_variables(pairs).iter()) {
            layout.entry(row, carried, -1.0);
            for &(sender, airtime) in &route.airtimes {
                common.charge(layout, carried, sender, data * airtime);
            }
        }
    }

    pub fn choose_point(&mut self, mu: f64) {
        let even = 1.0 / self.routes.len() as f64;
        let total: f64 = self.routes.iter().map(|(_, pair)| pair.value + even).sum();
        for (_, pair) in &mut self.routes {
            *pair = Pair::centred((pair.value + even) / total, mu);
        }
        self.row = Pair::centred(mu / TUNING.first_rate, mu);
    }

    /// Adds a route if it is enough cheaper than those at hand. Returns about what it would gain.
    pub fn offer(
        &mut self,
        route: Route,
        airtime_prices: &BySender<f64>,
        point: &Point<'_>,
    ) -> f64 {
        let data = self.data();
        let cost = |route: &Route| data / point.scale * route.cost(airtime_prices);
        let costs = self.routes.iter().map(|(route, _)| cost(route));
        let (at_hand, new) = (costs.fold(f64::INFINITY, f64::min), cost(&route));
        let reduced_costs = self.routes.iter().map(|(_, pair)| pair.complement);
        let reduced_cost = reduced_costs.fold(self.row.value, f64::min);
        let rate = point.rates[self.bundle.trips[0].demand.index] / self.unit;
        self.drop_idle_routes(point.gap, route.policy.is_tree());
        if at_hand - new > TUNING.route_gain * reduced_cost {
            let pair = Pair::entering(new - self.row.value, rate, point.mu);
            self.routes.push((route, pair));
        }
        // A route at hand may undercut the row too, until the steps have caught up with the cost of airtime.
        rate * (at_hand.max(self.row.value) - new).max(0.0)
    }

    /// Hands the rate of the routes that are plainly too dear to the busiest. One that is idle but nearly
    /// as cheap stays, as it keeps the prices of its senders up.
    fn drop_idle_routes(&mut self, gap: f64, is_tree: bool) {
        // While the gap stands still, dropped routes could come back in circles.
        if gap > 0.8 * self.dropped_at {
            return;
        }
        self.dropped_at = gap;
        self.routes.sort_by(|a, b| b.1.value.total_cmp(&a.1.value));
        let least = TUNING.idle_route * self.routes[0].1.value;
        let dear = if is_tree {
            TUNING.dear_path
        } else {
            TUNING.dear_route
        } * self.row.value;
        let is_idle = |(_, pair): &mut (Route, Pair)| pair.value < least && pair.complement > dear;
        let idle = self.routes.extract_if(.., is_idle);
        let freed: f64 = idle.map(|(_, pair)| pair.value).sum();
        self.routes[0].1.value += freed;
    }

    /// Deals the trips' data out to the routes that carry over the fraction `negligible` of what the
    /// busiest does. Each route is filled before the next, so most trips get only one. Calls `send` with
    /// a commodity, a route and an amount.
    pub fn deal<'b>(
        &'b self,
        rates: &[f64],
        negligible: f64,
        mut send: impl FnMut(usize, &'b Route, f64),
    ) {
        let used = self
            .busy_routes(negligible)
            .map(|(route, pair)| (route, pair.value));
        // The last route takes what rounding leaves, so it is the busiest.
        let used = used.sorted_by(|a, b| a.1.total_cmp(&b.1)).collect_vec();
        let data: f64 = self
            .bundle
            .trips
            .iter()
            .map(|trip| trip.amount(rates))
            .sum();
        let total: f64 = used.iter().map(|(_, value)| value).sum();
        let mut rooms = used
            .iter()
            .map(|(_, value)| data * (value / total))
            .collect_vec();
        rooms[used.len() - 1] = f64::INFINITY;
        let mut index = 0;
        for trip in &self.bundle.trips {
            let mut left = trip.amount(rates);
            while left > rooms[index] {
                send(trip.commodity, used[index].0, rooms[index]);
                left -= rooms[index];
                index += 1;
            }
            send(trip.commodity, used[index].0, left);
            rooms[index] -= left;
        }
    }
}
