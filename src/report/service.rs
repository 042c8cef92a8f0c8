//! What each node gets, and what limits it.

use std::borrow::Cow;
use std::cmp::Reverse;

use itertools::Itertools;

use super::bottleneck::Limit;
use super::demands::{Demand, demands, noun};
use super::names::dish_name;
use super::overview::Overview;
use super::route::{Route, main_routes};
use super::text::{Table, number, own_rate, percent, short, significant};

use crate::formats::write::csv::DemandRow;
use crate::network::{Carrier, Link, NodeIndex, SenderIndex, Unserved};

/// Demands are ranked in steps of this relative size, so that the solver's noise does not order equal ones.
const TIE: f64 = 1e-3;

/// What a row calls the nodes in its words about a route.
type Naming<'f, 'a> = &'f dyn Fn(NodeIndex) -> Cow<'a, str>;

/// The demands with their routes, the worst served first. Where all have one rate, those that take
/// the most of the scarce airtime come first.
pub(crate) struct Service<'a> {
    overview: &'a Overview<'a>,
    pub demands: Vec<(Demand, Route)>,
    /// The demands that are cut off.
    pub unserved: &'a [Unserved],
}

impl<'a> Service<'a> {
    pub fn new(overview: &'a Overview<'a>) -> Self {
        let demands = demands(overview.network, overview.solution);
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
            weakest_link: route
                .weakest
                .map_or_else(String::new, |link| self.link(link.from, link.to, call)),
            limit: route.dearest.map_or_else(
                || "other nodes' needs".to_owned(),
                |dearest| self.limit(dearest.sender, call),
            ),
        }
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
                .chain([row.hops.to_string(), row.weakest_link, row.limit])
                .collect()
        };
        let who = match network.is_fair() {
            true => "worst served",
            false => "hardest to serve",
        };
        let header = [who].into_iter().chain(has_rates.then_some("rate"));
        let header = header.chain(has_households.then_some("households"));
        let header = Vec::from_iter(header.chain(["hops", "weakest link", "limited by"]));
        let by_label = |node| network.label(node);
        let unserved = self.unserved.iter().take(unserved);
        let unserved = unserved.map(|&demand| (demand.0, self.unserved_row(demand)));
        let served = self.demands.iter().take(served);
        let served =
            served.map(|(demand, route)| (demand.node, self.row(demand, route, &by_label)));
        Table::new(&header, unserved.chain(served).map(line))
    }

    fn link(&self, from: SenderIndex, to: NodeIndex, call: Naming<'_, 'a>) -> String {
        let network = self.overview.network;
        let quality = match network.link_between(from, to) {
            Some(Link::Fading(snr)) => format!("{} dB", significant(snr.0, 3)),
            Some(Link::Measured(table)) if table.len() == 1 => percent(table[0].p),
            Some(Link::Measured(table)) => {
                let best = table
                    .iter()
                    .max_by(|a, b| (a.rate * a.p).total_cmp(&(b.rate * b.p)));
                best.map_or_else(String::new, |row| {
                    let rate = network.link_model(from).mode_name(row.rate);
                    let rate = rate.unwrap_or_else(|| self.overview.rates.brief(row.rate));
                    format!("{} at {}", percent(row.p), short(&rate))
                })
            }
            None => String::new(),
        };
        let carrier = match network.link_carrier(from) {
            Carrier::Dish(_) => " by dish".to_owned(),
            Carrier::Shared(Some(_)) => network.on_channel(from),
            _ => String::new(),
        };
        let [from, to] = [network.owner(from), to].map(|node| short(&call(node)));
        format!("{from} -> {to} ({quality}{carrier})")
    }

    /// Why this sender can have no more airtime.
    fn limit(&self, sender: SenderIndex, call: Naming<'_, 'a>) -> String {
        let network = self.overview.network;
        let node = |node| short(&call(node));
        let name = |sender: SenderIndex| node(network.owner(sender));
        let channel = network.on_channel(sender);
        let bottleneck = self.overview.bottleneck_of(sender);
        let busiest = bottleneck.map_or(sender, |bottleneck| bottleneck.senders[0]);
        if let Some(line) = network.line(sender) {
            return network.line_name(line, &node);
        }
        match bottleneck.map(|bottleneck| &bottleneck.limit) {
            Some(Limit::Duty) => format!("the duty limit of {}{channel}", name(sender)),
            _ if network.is_point_to_point(sender) => dish_name(network, sender, &node),
            Some(Limit::Clique) => format!("busy air around {}{channel}", name(busiest)),
            Some(Limit::OwnTime) => format!("{} sends all the time{channel}", name(sender)),
            Some(Limit::Channel) => match network.carrier(sender).label() {
                Some(label) => format!("the busy channel {}", short(label)),
                None => "the busy channel".to_owned(),
            },
            Some(&Limit::Around(centre)) => format!("busy air around {}{channel}", node(centre)),
            _ => format!("busy air around {}{channel}", name(sender)),
        }
    }
}
