//! Prices rates and links.
//!
//! A sender's best transmission at the LP's prices earns v, by (21), and its airtime costs w. The
//! barrier keeps what the sender's columns earn below w by their reduced cost, which is large for an idle
//! sender and small for a busy one. A rate or link enters once it would earn a good part of that. So
//! idle senders stay small, and when nothing enters, v <= w everywhere and the LP's bound is true.

use itertools::Itertools;
use rayon::prelude::*;

use super::{FlowUnit, Flows, Stream, prefixes, stream_for};
use crate::certificate::{SinkPrices, level_sets};
use crate::network::{ByHub, BySender, SenderIndex};
use crate::solve::airtime::barrier::Pair;
use crate::solve::airtime::master::{Column, Point, Terms};
use crate::solve::airtime::menu::OneRate;
use crate::solve::airtime::offer::{Offer, best_offer};
use crate::solve::airtime::tuning::TUNING;

/// Below this many senders a thread costs more than it saves.
const SENDERS_PER_TASK: usize = 16;

/// One commodity's links at a sender that lead to a lower price, steepest first, with their drops.
struct Downhill {
    index: usize,
    unit: FlowUnit,
    links: Vec<(u32, f64)>,
}

impl Flows<'_> {
    /// Adds what is worth adding. Returns about what that will gain, and a bound on each sender's v.
    pub(super) fn add_columns(
        &mut self,
        prices: &[SinkPrices],
        point: &Point<'_>,
    ) -> (f64, BySender<f64>) {
        let (problem, units, flow_units, balances) =
            (self.problem, self.units, &self.flow_units, &self.balances);
        let price = |(sender, streams): (SenderIndex, &mut Vec<Stream>)| {
            let terms = Terms::new(
                point,
                sender,
                streams.iter().flat_map(|stream| &stream.columns),
            );
            let receivers = level_sets(problem.network, prices, sender);
            let (offer, bound) = best_offer(problem, sender, &receivers, terms.pricing_slack());
            let Some(offer) = offer.filter(|_| terms.may_send()) else {
                return (0.0, bound);
            };
            let downhill = |index: usize| {
                let heads = problem.network.neighbours(sender).iter();
                let own = prices[index].at(problem.network.owner(sender));
                let drops = heads.map(|&to| (own - prices[index].at(to)) / point.scale);
                let mut links = (0..)
                    .zip(drops)
                    .filter(|&(_, drop)| drop > 0.0)
                    .collect_vec();
                links.sort_by(|a, b| b.1.total_cmp(&a.1));
                Downhill {
                    index,
                    unit: units.at_sender(sender, flow_units[index]),
                    links,
                }
            };
            let has_balance =
                |balances: &ByHub<Option<Pair>>| balances[problem.tails[sender]].is_some();
            let lists = balances
                .iter()
                .positions(has_balance)
                .map(downhill)
                .collect_vec();
            let stream = stream_for(streams, &offer.transmission);
            (terms.airtime * stream.admit(offer, &lists, &terms), bound)
        };
        let senders = problem.network.par_senders().zip(&mut self.streams.raw);
        let (gains, values): (Vec<f64>, Vec<f64>) =
            senders.with_min_len(SENDERS_PER_TASK).map(price).unzip();
        (gains.into_iter().sum(), values.into())
    }
}

impl Stream {
    /// Adds a transmission and the links that it earns on, as far as they are worth it. Returns the
    /// gain per unit of airtime.
    fn admit(&mut self, offer: Offer, lists: &[Downhill], terms: &Terms) -> f64 {
        let at_hand = |column: &Column| {
            lists
                .iter()
                .map(|list| earnings(&column.transmission, &list.links))
                .sum::<f64>()
        };
        let best = self
            .columns
            .iter()
            .map(at_hand)
            .enumerate()
            .max_by(|a, b| a.1.total_cmp(&b.1));
        let rate_gain = offer.value / terms.scale - best.map_or(0.0, |(_, value)| value);
        let column = match best {
            Some((column, _)) if rate_gain <= TUNING.rate_gain * terms.reduced_cost => column,
            _ => {
                self.make_way();
                terms.add_column(&mut self.columns, offer);
                self.columns.len() - 1
            }
        };
        rate_gain + self.add_links(column, lists, terms)
    }

    /// Adds the missing links, best first, until the rest would gain too little together.
    fn add_links(&mut self, column: usize, lists: &[Downhill], terms: &Terms) -> f64 {
        let transmission = &self.columns[column].transmission;
        let mut missing = lists
            .iter()
            .flat_map(|list| {
                let gains = self.gains_of_missing_links(transmission, list).into_iter();
                gains.map(move |(link, gain)| (gain, list, link))
            })
            .collect_vec();
        missing.sort_by(|a, b| b.0.total_cmp(&a.0));
        let total: f64 = missing.iter().map(|link| link.0).sum();
        let (mut left, mut added) = (total, Vec::new());
        for (gain, list, link) in missing {
            if left <= TUNING.link_gain * terms.reduced_cost {
                break;
            }
            left -= gain;
            if added.iter().filter(|&&other| other == list.index).count() < TUNING.new_links {
                added.push(list.index);
                self.add_link(list, link, terms);
            }
        }
        if added.is_empty() { 0.0 } else { total }
    }

    /// What each link that the LP lacks would add to a priority list of those that it has.
    fn gains_of_missing_links(&self, transmission: &OneRate, list: &Downhill) -> Vec<(u32, f64)> {
        let outflow = self
            .outflows
            .iter()
            .find(|outflow| outflow.commodity == list.index);
        let has_link = |link: u32| outflow.is_some_and(|outflow| outflow.has_link(link));
        // A link takes over what the links behind it would have earned on the same packets.
        let (mut behind, mut gains) = (0.0, Vec::new());
        for &(link, drop) in list.links.iter().rev() {
            let hears = transmission.hears[link as usize];
            if has_link(link) {
                behind += hears * (drop - behind);
                gains.iter_mut().for_each(|(_, gain)| *gain *= 1.0 - hears);
            } else {
                gains.push((link, transmission.rate * hears * (drop - behind)));
            }
        }
        gains.retain(|&(_, gain)| gain > 0.0);
        gains
    }

    /// A link enters with its own row, and with the rows of the priority list that it joins.
    fn add_link(&mut self, list: &Downhill, link: u32, terms: &Terms) {
        let outflow = self.outflow(list.index, list.unit);
        let (outflow, columns) = (&mut self.outflows[outflow], &self.columns);
        let capacity = outflow.capacity(columns, &[link]);
        outflow.add_link(link, Pair::entering(0.0, capacity, terms.mu));
        let order = list.links.iter().map(|&(link, _)| link);
        let order = order.filter(|&link| outflow.has_link(link)).collect_vec();
        for set in prefixes(order)
            .filter(|set| set.contains(&link))
            .chain([vec![link]])
        {
            outflow.add_subset(columns, set, terms.mu);
        }
    }
}

/// What a priority list earns per unit of airtime.
fn earnings(transmission: &OneRate, list: &[(u32, f64)]) -> f64 {
    let taken = list
        .iter()
        .scan(transmission.rate, |unclaimed, &(link, drop)| {
            let taken = *unclaimed * transmission.hears[link as usize];
            *unclaimed -= taken;
            Some(taken * drop)
        });
    taken.sum()
}
