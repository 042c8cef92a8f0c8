//! What each node gets, and what limits it.

use std::cmp::Reverse;

use itertools::Itertools;

use super::bottleneck::Limit;
use super::demands::{Demand, demands, noun};
use super::overview::Overview;
use super::route::{Route, main_routes};
use super::text::{Table, percent, short, significant};

use crate::formats::write::csv::DemandRow;
use crate::network::{Link, NodeIndex, SenderIndex};

/// Demands are ranked in steps of this relative size, so that the solver's noise does not order equal ones.
const TIE: f64 = 1e-3;

/// The demands with their routes, the worst served first. Where all have one rate, those that take
/// the most of the scarce airtime come first.
pub(crate) struct Service<'a> {
    overview: &'a Overview<'a>,
    pub demands: Vec<(Demand, Route)>,
}

impl<'a> Service<'a> {
    pub fn new(overview: &'a Overview<'a>) -> Self {
        let demands = demands(overview.network, overview.solution);
        let routes = main_routes(overview, &demands);
        let mut demands = demands.into_iter().zip(routes).collect_vec();
        demands.sort_by_cached_key(|(demand, route)| {
            let ease = if overview.network.is_fair() {
                demand.rate.ln()
            } else {
                -route.cost.ln()
            };
            (
                (ease / TIE).round() as i64,
                Reverse((route.airtime.ln() / TIE).round() as i64),
            )
        });
        Self { overview, demands }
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

    pub fn rows(&self) -> impl Iterator<Item = DemandRow<'a>> {
        self.demands.iter().map(|(demand, route)| DemandRow {
            node: self.overview.network.id(demand.node),
            direction: demand.way.map(noun),
            session: demand.session,
            rate: demand.rate,
            hops: route.hops,
            weakest_link: route
                .weakest
                .map_or_else(String::new, |link| self.link(link.from, link.to)),
            limit: route.dearest.map_or_else(
                || "other nodes' needs".to_owned(),
                |dearest| self.limit(dearest.sender),
            ),
        })
    }

    pub fn table(&self, most: usize, name: fn(&str) -> String) -> Table {
        let network = self.overview.network;
        let is_two_way = network.pattern.download && network.pattern.upload;
        let line = |row: DemandRow<'_>| {
            let which = match row.direction {
                Some(direction) if is_two_way => format!(" ({direction})"),
                None if network.sessions.len() > 1 => format!(" (session {})", row.session),
                _ => String::new(),
            };
            let rate = network.is_fair().then(|| self.overview.rates.own(row.rate));
            let why = [row.hops.to_string(), row.weakest_link, row.limit];
            [name(row.node) + &which]
                .into_iter()
                .chain(rate)
                .chain(why)
                .collect()
        };
        let who: &[&str] = match network.is_fair() {
            true => &["worst served", "rate"],
            false => &["hardest to serve"],
        };
        let header = [who, &["hops", "weakest link", "limited by"]].concat();
        Table::new(&header, self.rows().take(most).map(line))
    }

    fn link(&self, from: SenderIndex, to: NodeIndex) -> String {
        let network = self.overview.network;
        let quality = match network.link_between(from, to) {
            Some(Link::Fading(snr)) => format!("{} dB", significant(snr.0, 3)),
            Some(Link::Measured(table)) if table.len() == 1 => percent(table[0].p),
            Some(Link::Measured(table)) => {
                let best = table
                    .iter()
                    .max_by(|a, b| (a.rate * a.p).total_cmp(&(b.rate * b.p)));
                best.map_or_else(String::new, |row| {
                    let rate = network.mode_name(row.rate);
                    let rate = rate.unwrap_or_else(|| self.overview.rates.brief(row.rate));
                    format!("{} at {}", percent(row.p), short(&rate))
                })
            }
            None => String::new(),
        };
        let [from, to] = [network.owner(from), to].map(|node| short(network.id(node)));
        format!("{from} -> {to} ({quality})")
    }

    /// Why this sender can have no more airtime.
    fn limit(&self, sender: SenderIndex) -> String {
        let network = self.overview.network;
        let name = |sender: SenderIndex| short(&network.sender_id(sender));
        let bottleneck = self.overview.bottleneck_of(sender);
        let busiest = bottleneck.map_or(sender, |bottleneck| bottleneck.senders[0]);
        match bottleneck.map(|bottleneck| &bottleneck.limit) {
            Some(Limit::Clique) => format!("busy air around {}", name(busiest)),
            Some(Limit::Duty) => format!("the duty limit of {}", name(sender)),
            Some(Limit::OwnTime) => format!("{} sends all the time", name(sender)),
            Some(Limit::Channel) => "the busy channel".to_owned(),
            Some(&Limit::Around(centre)) => {
                format!("busy air around {}", short(network.id(centre)))
            }
            _ => format!("busy air around {}", name(sender)),
        }
    }
}
