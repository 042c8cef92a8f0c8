//! Prices rates and links.
//!
//! A sender's best code at the LP's prices earns v (eq4317_2), and its airtime costs w. The barrier
//! keeps what the sender has in the LP a margin below w, which is wide for an idle sender and
//! narrow for a busy one. A rate or link enters once it would use up a good part of that margin. So
//! idle senders stay small, and when nothing enters, v <= w everywhere and the LP's bound is true.

use std::cmp::Reverse;

use itertools::Itertools;

use super::{Column, Restricted, Station, Transmitter, prefixes};
use crate::certificate::SinkPrices;
use crate::channel::Part;
use crate::numeric::{OrderBy, OrderedBy, parallel_map};
use crate::solve::airtime::barrier::Pair;
use crate::solve::airtime::problem::{Code, PricedCode, Problem};

/// A new rate must gain this share of the margin, and the missing links together this share.
const RATE_GAIN: f64 = 0.3;
const LINK_GAIN: f64 = 0.1;
/// Codes that earn this many margins less than the price are not looked at.
const FAR_BELOW: f64 = 100.0;
/// Pricing may be off by this share of the margin.
const PRICING_SLACK: f64 = 0.1;
/// The most codes that a station gains in one round, and the most links that an outflow does.
const NEW_CODES: usize = 3;
const NEW_LINKS: usize = 4;
const STATIONS_PER_TASK: usize = 16;

/// What pricing knows of one station, in the LP's units.
struct Market<'a> {
    problem: &'a Problem<'a>,
    prices: &'a [SinkPrices],
    balance_of: &'a [Vec<Option<u32>>],
    scale: f64,
    mu: f64,
    node: usize,
    airtime: f64,
    airtime_price: f64,
    /// How far below the price of airtime its best column earns.
    margin: f64,
}

impl Restricted<'_> {
    /// Adds what is worth adding. Returns a bound on v by node, and about what the additions will
    /// gain, over the rate.
    pub fn add_columns(&mut self, prices: &[SinkPrices], mu: f64) -> (Vec<f64>, f64) {
        let (problem, scale, domains) = (self.problem, self.scale, &self.domains);
        let of_station = |station: &mut Station| {
            let airtime_price = station.airtime_price(&domains[station.domain]);
            let margin = station
                .columns()
                .map(|column| column.pair.complement)
                .fold(airtime_price, f64::min);

            let market = Market {
                problem,
                prices,
                balance_of: &self.balance_of,
                scale,
                mu,
                node: station.node,
                airtime: station.airtime().max(mu / airtime_price),
                airtime_price,
                margin,
            };
            let mut priced = problem.price(
                station.node,
                prices,
                (PRICING_SLACK * margin / airtime_price).max(1e-13),
            );
            let bound = priced.iter().map(|priced| priced.bound).fold(0.0, f64::max);
            priced.retain(|priced| priced.value / scale > airtime_price - FAR_BELOW * margin);
            priced.order_by(|priced| Reverse(priced.value));
            let gains = priced
                .into_iter()
                .take(NEW_CODES)
                .map(|priced| market.admit(station, priced));
            (bound, market.airtime * gains.fold(0.0, f64::max))
        };
        let results = parallel_map(&mut self.stations, STATIONS_PER_TASK, of_station);
        let mut values = vec![None; problem.network.node_count()];
        self.stations
            .iter()
            .zip(&results)
            .for_each(|(station, &(bound, _))| values[station.node] = Some(bound));
        let outside = |node: usize| {
            problem
                .price(node, prices, 0.01)
                .iter()
                .map(|priced| priced.bound)
                .fold(0.0, f64::max)
        };
        let values = values
            .into_iter()
            .enumerate()
            .map(|(node, value)| value.unwrap_or_else(|| outside(node)));
        (
            values.collect(),
            results.iter().map(|&(_, gain)| gain).sum::<f64>() / self.rate.value,
        )
    }
}

impl Market<'_> {
    /// A commodity's links with a drop in price, steepest first.
    fn downhill(&self, commodity: usize) -> Vec<(u32, f64)> {
        let by_node = &self.prices[commodity].by_node;
        let drops = self
            .problem
            .network
            .neighbours(self.node)
            .iter()
            .map(|&to| (by_node[self.node] - by_node[to as usize]) / self.scale);
        let usable = (0..).zip(drops).filter(|&(slot, drop)| {
            drop > 0.0 && self.problem.may_use(commodity, self.node, slot as usize)
        });
        usable.ordered_by(|&(_, drop)| Reverse(drop)).collect()
    }

    /// Adds a code and the links that it earns on, as far as they are worth it. Returns the gain.
    fn admit(&self, station: &mut Station, priced: PricedCode) -> f64 {
        let PricedCode {
            session,
            code,
            value,
            ..
        } = priced;
        let lists = self
            .problem
            .commodities_of(session)
            .filter(|&commodity| self.balance_of[commodity][self.problem.hubs[self.node]].is_some())
            .map(|commodity| (commodity, self.downhill(commodity)))
            .collect_vec();
        let transmitter = station.transmitter(session, &code);
        let at_hand = |column: &Column| {
            lists
                .iter()
                .flat_map(|(_, list)| earnings(&column.code.part, list))
                .sum::<f64>()
        };
        let best = transmitter
            .columns
            .iter()
            .map(at_hand)
            .enumerate()
            .max_by(|a, b| a.1.total_cmp(&b.1));
        let rate_gain = value / self.scale - best.map_or(0.0, |(_, value)| value);
        let column = match best {
            Some((column, _)) if rate_gain <= RATE_GAIN * self.margin => column,
            _ => self.add_column(transmitter, code, value / self.scale),
        };
        rate_gain + self.add_links(transmitter, column, &lists)
    }

    /// A column takes its time from the nearest rate in use, which disturbs the rows least.
    fn add_column(&self, transmitter: &mut Transmitter, code: Code, value: f64) -> usize {
        transmitter.make_way();
        let mut pair = Pair::entering(self.airtime_price - value, self.airtime, self.mu);
        let distance = |column: &Column| (column.code.part.weight - code.part.weight).abs();
        let larger = transmitter
            .columns
            .iter_mut()
            .filter(|column| column.pair.value > pair.value);
        if let Some(nearest) = larger.min_by(|a, b| distance(a).total_cmp(&distance(b))) {
            pair = Pair::centred(pair.value.min(0.5 * nearest.pair.value), self.mu);
            nearest.pair.value -= pair.value;
        }
        transmitter.columns.push(Column { code, pair });
        transmitter.columns.len() - 1
    }

    /// Adds the missing links, best first, until the rest would gain too little together.
    fn add_links(
        &self,
        transmitter: &mut Transmitter,
        column: usize,
        lists: &[(usize, Vec<(u32, f64)>)],
    ) -> f64 {
        let part = &transmitter.columns[column].code.part;
        let mut missing = Vec::new();
        for (commodity, list) in lists {
            let outflow = transmitter
                .outflows
                .iter()
                .find(|outflow| outflow.commodity == *commodity);
            let has_link = |slot: u32| outflow.is_some_and(|outflow| outflow.has_link(slot));
            // A link takes over what the links behind it would have earned on the same packets.
            let (mut behind, mut gains) = (0.0, Vec::new());
            for &(slot, drop) in list.iter().rev() {
                let hears = part.hears[slot as usize];
                gains.push(part.weight * hears * (drop - behind));
                if has_link(slot) {
                    behind += hears * (drop - behind);
                }
            }
            let mut unheard = 1.0;
            for (&(slot, _), gain) in list.iter().zip(gains.into_iter().rev()) {
                if has_link(slot) {
                    unheard *= 1.0 - part.hears[slot as usize];
                } else if unheard * gain > 0.0 {
                    missing.push((unheard * gain, *commodity, list, slot));
                }
            }
        }
        missing.order_by(|&(gain, ..)| Reverse(gain));
        let total: f64 = missing.iter().map(|link| link.0).sum();
        let (mut left, mut added) = (total, Vec::new());
        for (gain, commodity, list, slot) in missing {
            if left <= LINK_GAIN * self.margin {
                break;
            }
            left -= gain;
            if added.iter().filter(|&&other| other == commodity).count() < NEW_LINKS {
                added.push(commodity);
                self.add_link(transmitter, commodity, list, slot);
            }
        }
        if added.is_empty() { 0.0 } else { total }
    }

    /// A link enters with its own row, and with the rows of the priority list that it joins.
    fn add_link(
        &self,
        transmitter: &mut Transmitter,
        commodity: usize,
        list: &[(u32, f64)],
        slot: u32,
    ) {
        let unit = self.scale * self.problem.commodities[commodity].weight;
        let outflow = transmitter.outflow(commodity, unit);
        let (outflow, columns) = (&mut transmitter.outflows[outflow], &transmitter.columns);
        let capacity = outflow.capacity(columns, &[slot]);
        outflow.add_link(slot, Pair::entering(0.0, capacity, self.mu));
        let order = list
            .iter()
            .map(|&(slot, _)| slot)
            .filter(|&slot| outflow.has_link(slot))
            .collect_vec();
        for slots in prefixes(order)
            .filter(|slots| slots.contains(&slot))
            .chain([vec![slot]])
        {
            outflow.add_row(columns, slots, self.mu);
        }
    }
}

/// What each link of a priority list earns per unit of airtime.
fn earnings(part: &Part, list: &[(u32, f64)]) -> impl Iterator<Item = f64> {
    list.iter().scan(part.weight, |unclaimed, &(slot, drop)| {
        let taken = *unclaimed * part.hears[slot as usize];
        *unclaimed -= taken;
        Some(taken * drop)
    })
}
