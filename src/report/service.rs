//! What each node gets, and what limits it.

use std::cmp::Reverse;

use foldhash::HashMap;
use itertools::Itertools;

use super::bottleneck::Limit;
use super::headline::noun;
use super::overview::Overview;
use super::route::{Route, main_routes};
use super::text::{Table, percent, short, significant};
use crate::certificate::Solution;
use crate::formats::write::csv::DemandRow;
use crate::network::{Link, Network, Way};

/// Demands are ranked in steps of this relative size, so that the solver's noise does not order equal ones.
const TIE: f64 = 1e-3;

/// One source of one session, with its rate.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Demand {
    pub session: usize,
    pub source: usize,
    /// Whose data it is: a download's sink, and otherwise the source.
    pub node: usize,
    pub way: Option<Way>,
    pub rate: f64,
}

/// In order of session and source.
pub(super) fn demands(network: &Network, solution: &Solution) -> Vec<Demand> {
    let fair: HashMap<_, _> = (solution.demands.iter())
        .map(|demand| ((demand.session, demand.source.as_str()), demand.rate))
        .collect();
    let mut demands = Vec::new();
    for (index, session) in network.sessions.iter().enumerate() {
        let way = network.way(index);
        demands.extend(session.sources.iter().map(|source| {
            let own = fair.get(&(index, network.id(source.node)));
            Demand {
                session: index,
                source: source.node,
                node: if way == Some(Way::Download) {
                    session.sinks[0]
                } else {
                    source.node
                },
                way,
                rate: own.copied().unwrap_or(source.weight * solution.rate),
            }
        }));
    }
    demands
}

/// The rates of several demands that go one way.
pub(super) struct Spread {
    pub way: Option<Way>,
    pub least: f64,
    pub median: f64,
    pub best: f64,
}

impl Spread {
    pub fn of(demands: &[Demand]) -> Option<Self> {
        let rates = demands.iter().map(|demand| demand.rate);
        let rates = rates.sorted_by(f64::total_cmp).collect_vec();
        Some(Self {
            way: demands.first()?.way,
            least: rates[0],
            median: rates[(rates.len() - 1) / 2].midpoint(rates[rates.len() / 2]),
            best: rates[rates.len() - 1],
        })
    }
}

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

    /// Only where the question is what each node gets.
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
                |sender| self.limit(sender.node),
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

    fn link(&self, from: usize, to: usize) -> String {
        let network = self.overview.network;
        let quality = match link_between(network, from, to) {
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
        let [from, to] = [from, to].map(|node| short(network.id(node)));
        format!("{from} -> {to} ({quality})")
    }

    /// Why this sender can have no more airtime.
    fn limit(&self, sender: usize) -> String {
        let name = |node: usize| short(self.overview.network.id(node));
        let bottleneck = self.overview.bottleneck_of(sender);
        let busiest = bottleneck.map_or(sender, |bottleneck| bottleneck.senders[0]);
        match bottleneck.map(|bottleneck| &bottleneck.limit) {
            Some(Limit::Clique) => format!("busy air around {}", name(busiest)),
            Some(Limit::Duty) => format!("the duty limit of {}", name(sender)),
            Some(Limit::OwnTime) => format!("{} sends all the time", name(sender)),
            Some(Limit::Channel) => "the busy channel".to_owned(),
            Some(&Limit::Around(centre)) => format!("busy air around {}", name(centre)),
            _ => format!("busy air around {}", name(sender)),
        }
    }
}

pub(super) fn link_between(network: &Network, from: usize, to: usize) -> Option<&Link> {
    let position = network.neighbours(from).binary_search(&(to as u32)).ok()?;
    Some(network.link(network.links_from(from).start + position))
}
