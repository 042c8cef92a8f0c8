//! The first rows and columns: each hub's anypath lists, and a point of about the right size.

use itertools::Itertools;

use super::{Flows, Stream, prefixes, stream_for};
use crate::flow::Stop;
use crate::solve::airtime::anypath::{Anypaths, Extent, Forwarder, Router};
use crate::solve::airtime::barrier::{Halt, Pair};
use crate::solve::airtime::master::{Column, Units};
use crate::solve::airtime::problem::Problem;
use crate::solve::airtime::tuning::TUNING;

impl<'a> Flows<'a> {
    /// `routers` is by commodity of the whole problem.
    pub fn new(
        problem: &'a Problem<'a>,
        session: usize,
        routers: &[Option<Router<'a>>],
        units: &'a Units<'a>,
        stop: Stop<'_>,
    ) -> Result<Self, Halt> {
        let (own, network) = (problem.commodities_of(session), problem.network);
        let mut lp = Self {
            problem,
            units,
            session,
            flow_units: problem.commodities[own.clone()]
                .iter()
                .map(|commodity| units.of_commodity(commodity))
                .collect(),
            commodities: &problem.commodities[own.clone()],
            balances: Vec::new(),
            streams: network.senders().map(|_| Vec::new()).collect(),
        };
        let even = network.by_sender(1.0);
        for (commodity, router) in routers[own].iter().enumerate() {
            let paths = router
                .as_ref()
                .ok_or(Halt::TooLarge)?
                .search(&even, Extent::Everywhere);
            lp.add_balances(commodity, &paths);
            for forwarder in &paths.forwarders {
                if stop() {
                    return Err(Halt::Stopped);
                }
                lp.add_list(commodity, &paths, forwarder);
            }
            lp.add_fast_links(commodity, &paths);
        }
        Ok(lp)
    }

    /// Prices start as the labels, scaled so that all commodities earn about 1 together.
    fn add_balances(&mut self, index: usize, paths: &Anypaths<'_>) {
        let commodity = &self.commodities[index];
        let demands = commodity.demands.iter();
        let mean_label: f64 = demands
            .map(|d| self.units.of_demand(d) / self.flow_units[index] * paths.labels[d.hub])
            .sum();
        let mut balances = self.problem.network.by_hub(None);
        for &Forwarder { hub, .. } in &paths.forwarders {
            let price = 0.1 + (paths.labels[hub] / mean_label).min(2.0);
            balances[hub] = Some(Pair {
                value: price / self.problem.commodities.len() as f64,
                complement: 0.0,
            });
        }
        self.balances.push(balances);
    }

    /// Adds a sender's anypath list, with the rows of its prefixes, and its other strong links.
    fn add_list(&mut self, index: usize, paths: &Anypaths<'_>, forwarder: &Forwarder<'_>) {
        let problem = self.problem;
        let Forwarder {
            hub,
            sender,
            transmission,
        } = *forwarder;
        let (shares, _) = transmission.shares_taken(paths.listeners(forwarder));
        let largest = shares.iter().map(|&(_, share)| share).fold(0.0, f64::max);
        let major = shares
            .iter()
            .filter(|&&(_, share)| share >= TUNING.minor_listener.min(largest));
        let listeners = major.map(|&(link, _)| link as u32).collect_vec();
        let stream = stream_for(&mut self.streams[sender], transmission);
        let serves = |column: &Column, link: u32| {
            column.transmission.heard_by(&[link]) >= transmission.heard_by(&[link])
        };
        if !stream
            .columns
            .iter()
            .any(|column| listeners.iter().all(|&link| serves(column, link)))
        {
            stream.columns.push(Column {
                transmission: transmission.clone(),
                share: Pair::default(),
            });
        }
        let head = |link: u32| problem.head(sender, link as usize);
        let least_heard =
            TUNING.strong_link * transmission.hears.iter().copied().fold(0.0, f64::max);
        let is_strong = |&link: &u32| {
            paths.labels[head(link)].is_finite()
                && head(link) != hub
                && transmission.hears[link as usize] > least_heard
                && !listeners.contains(&link)
                && stream.columns.iter().any(|column| serves(column, link))
        };
        let strong = (0..transmission.hears.len() as u32).filter(is_strong);
        let links = listeners.iter().copied().chain(strong).collect_vec();
        let outflow = stream.outflow(index, self.units.at_sender(sender, self.flow_units[index]));
        let outflow = &mut stream.outflows[outflow];
        links
            .iter()
            .for_each(|&link| outflow.add_link(link, Pair::default()));
        let sets = prefixes(listeners).chain(links.iter().skip(1).map(|&link| vec![link]));
        outflow
            .subsets
            .extend(sets.map(|set| (set, Pair::default())));
    }

    /// Pricing never finds a fast link, since its ends are given the same price.
    fn add_fast_links(&mut self, index: usize, paths: &Anypaths<'_>) {
        let (menu, unit) = (self.problem.menu(), self.flow_units[index]);
        if !self.units.has_fast_links(unit) {
            return;
        }
        let heads = menu
            .arrivals
            .iter_enumerated()
            .filter(|&(head, _)| paths.labels[head].is_finite());
        for (head, arrival) in
            heads.flat_map(|(head, arrivals)| arrivals.iter().map(move |arrival| (head, arrival)))
        {
            let (sender, link) = (arrival.sender, [arrival.link]);
            let tail = self.problem.tails[sender];
            let heard = menu.transmissions[arrival.places()].iter();
            let best = heard.max_by(|a, b| a.heard_by(&link).total_cmp(&b.heard_by(&link)));
            let is_needed = tail != head
                && self.balances[index][tail].is_some()
                && self.units.is_fast(arrival, unit);
            let Some(best) = best.filter(|_| is_needed) else {
                continue;
            };
            let (stream, unit) = (
                stream_for(&mut self.streams[sender], best),
                self.units.at_sender(sender, unit),
            );
            let serves = |column: &Column| {
                unit.per_airtime(&column.transmission, &link) >= unit.per_airtime(best, &link)
            };
            if !stream.columns.iter().any(serves) {
                stream.columns.push(Column {
                    transmission: best.clone(),
                    share: Pair::default(),
                });
            }
            let outflow = stream.outflow(index, unit);
            let outflow = &mut stream.outflows[outflow];
            if !outflow.has_link(arrival.link) {
                outflow.add_link(arrival.link, Pair::default());
                outflow.subsets.push((link.to_vec(), Pair::default()));
            }
        }
    }
}

impl Stream {
    /// Gives each column this share, and half fills it with flow. Returns what the shares are worth.
    pub(super) fn choose_point(&mut self, share: f64, mu: f64) -> f64 {
        self.columns
            .iter_mut()
            .for_each(|column| column.share = Pair::centred(share, mu));
        let mut worth = 0.0;
        for outflow in &mut self.outflows {
            let links = outflow.links.len();
            for link in 0..links {
                let alone = outflow.capacity(&self.columns, &[outflow.links[link].0]);
                outflow.links[link].1 = Pair::centred((0.5 * alone / links as f64).min(1.0), mu);
            }
            for row in 0..outflow.subsets.len() {
                let set = &outflow.subsets[row].0;
                let slack = outflow.capacity(&self.columns, set) - outflow.flow(set);
                outflow.subsets[row].1 = Pair::centred(mu / slack, mu);
                worth += mu;
            }
        }
        worth
    }
}
