//! What each node gets, and what limits it.

use std::cmp::Reverse;

use foldhash::HashSet;
use itertools::Itertools;

use super::demands::noun;
use super::limit::{Limits, Naming};
use super::overview::Overview;
use super::route::{Route, main_routes};
use super::text::{Table, number, own_rate, short};
use crate::certificate::{Demand, demand_rates};
use crate::formats::write::csv::DemandRow;
use crate::network::{NodeIndex, Unserved};

/// Demands are ranked in steps of this relative size, so that the solver's noise does not order equal ones.
const TIE: f64 = 1e-3;

/// The demands with their routes, the worst served first. Where all have one rate, those that take
/// the most of the scarce airtime come first.
pub(crate) struct Service<'a> {
    overview: &'a Overview<'a>,
    pub demands: Vec<(Demand, Route)>,
    /// The demands that are cut off.
    pub unserved: &'a [Unserved],
    limits: Limits<'a>,
    /// If there is a target, the ids of the nodes that miss it.
    below: Option<HashSet<&'a str>>,
}

impl<'a> Service<'a> {
    pub fn new(overview: &'a Overview<'a>) -> Self {
        let demands = demand_rates(overview.network, overview.solution);
        let routes = main_routes(overview, &demands);
        let mut demands = demands.into_iter().zip(routes).collect_vec();
        demands.sort_by_cached_key(|(demand, route)| {
            let ease = if overview.network.is_fair() {
                demand.per_household().ln()
            } else {
                -route.cost.ln()
            };
            (
                (ease / TIE).round() as i64,
                Reverse((route.airtime.ln() / TIE).round() as i64),
            )
        });
        Self {
            overview,
            demands,
            unserved: &overview.network.unserved,
            limits: Limits::new(overview),
            below: (overview.promise)
                .map(|promise| promise.below.iter().map(String::as_str).collect()),
        }
    }

    /// The demands with their routes, but only where the question is what each node gets.
    pub fn if_asked(overview: &'a Overview<'a>) -> Option<Self> {
        let Overview {
            network, solution, ..
        } = overview;
        let has_shares = network.is_fair() && solution.demands.len() > 1;
        (solution.rate > 0.0 && (network.pattern.is_per_node() || has_shares))
            .then(|| Self::new(overview))
    }

    /// The demands that are cut off and then the others, with each node called by its id.
    pub fn rows(&self) -> impl Iterator<Item = DemandRow<'a>> {
        let network = self.overview.network;
        let by_id = move |node| network.id(node).into();
        let (unserved, served) = (self.unserved.iter(), self.demands.iter());
        unserved
            .map(|&demand| self.unserved_row(demand))
            .chain(served.map(move |(demand, route)| self.row(demand, route, &by_id)))
    }

    fn unserved_row(&self, (node, way): Unserved) -> DemandRow<'a> {
        let network = self.overview.network;
        DemandRow {
            weight: way.map_or(1.0, |_| network.weight(node)),
            meets_target: self.meets_target(node),
            ..DemandRow::cut_off(network.id(node), way.map(noun))
        }
    }

    fn row(&self, demand: &Demand, route: &Route, call: Naming<'_, 'a>) -> DemandRow<'a> {
        DemandRow {
            node: self.overview.network.id(demand.node),
            direction: demand.way.map(noun),
            session: Some(demand.session),
            rate: demand.rate,
            weight: demand.weight,
            rate_per_weight: demand.rate / demand.weight,
            hops: route.hops,
            weakest_link: route.weakest.map_or_else(String::new, |link| {
                (self.overview.network).link_name(link.from, link.to, &|node| short(&call(node)))
            }),
            limit: route.dearest.map_or_else(
                || "other nodes' needs".to_owned(),
                |hop| self.limits.describe(hop, call),
            ),
            meets_target: self.meets_target(demand.node),
        }
    }

    fn meets_target(&self, node: NodeIndex) -> Option<bool> {
        Some(
            !self
                .below
                .as_ref()?
                .contains(self.overview.network.id(node)),
        )
    }

    /// The first demand's node, and what limits it.
    pub fn hardest(&self) -> Option<(NodeIndex, String)> {
        let ((demand, route), network) = (self.demands.first()?, self.overview.network);
        let limit = self
            .limits
            .describe(route.dearest?, &|node| network.label(node));
        Some((demand.node, limit))
    }

    /// The first `unserved` of the demands that are cut off, above the first `served` of the others.
    pub fn table(&self, unserved: usize, served: usize, show: fn(&str) -> String) -> Table {
        let network = self.overview.network;
        let is_two_way = network.pattern.download && network.pattern.upload;
        let has_households = network.has_households();
        let has_rates =
            network.is_fair() || has_households || unserved.min(self.unserved.len()) > 0;
        let line = |(node, row): (NodeIndex, DemandRow<'_>)| {
            let which = match (row.direction, row.session) {
                (Some(direction), _) if is_two_way => format!(" ({direction})"),
                (None, Some(session)) if network.sessions.len() > 1 => {
                    format!(" (session {session})")
                }
                _ => String::new(),
            };
            let rate = has_rates.then(|| own_rate(row.rate, network));
            [network.full_label(node, show) + &which]
                .into_iter()
                .chain(rate)
                .chain(has_households.then(|| {
                    format!(
                        "{} x {}",
                        number(row.weight),
                        own_rate(row.rate_per_weight, network)
                    )
                }))
                .chain(
                    row.meets_target
                        .map(|is_met| if is_met { "met" } else { "missed" }.to_owned()),
                )
                .chain([row.hops.to_string(), row.limit])
                .collect()
        };
        let who = match network.is_fair() {
            true => "worst served",
            false => "hardest to serve",
        };
        let header = [who].into_iter().chain(has_rates.then_some("rate"));
        let header = header.chain(has_households.then_some("households"));
        let header = header.chain(self.below.is_some().then_some("target"));
        let header = Vec::from_iter(header.chain(["hops", "limited by"]));
        let by_label = |node| network.label(node);
        let unserved = self.unserved.iter().take(unserved);
        let unserved = unserved.map(|&demand| (demand.0, self.unserved_row(demand)));
        let served = self.demands.iter().take(served);
        let served =
            served.map(|(demand, route)| (demand.node, self.row(demand, route, &by_label)));
        Table::new(&header, unserved.chain(served).map(line))
    }
}
