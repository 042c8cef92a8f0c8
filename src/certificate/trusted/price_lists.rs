//! The price of every node for one sink, held as the few that differ from the rest.

use std::collections::BTreeMap;

use itertools::{EitherOrBoth, Itertools};

use super::numbers::evidence;
use super::prices::Earnings;
use crate::certificate::names::Names;
use crate::certificate::rejection::{Rejection, ensure};
use crate::certificate::solution::Solution;
use crate::network::Network;

/// Up to this, no product in the bound overflows.
const LARGEST_PRICE: f64 = 1e30;

/// The prices for one sink of one session.
#[derive(Debug, Clone)]
pub(crate) struct SinkPrices {
    pub session: usize,
    pub sink: usize,
    /// The price of every node that is not listed.
    elsewhere: f64,
    /// Nodes, rising, with their prices.
    listed: Vec<(usize, f64)>,
}

impl SinkPrices {
    /// `listed` names no node twice.
    pub fn new(
        session: usize,
        sink: usize,
        elsewhere: f64,
        listed: impl IntoIterator<Item = (usize, f64)>,
    ) -> Self {
        let mut listed = listed.into_iter().collect_vec();
        listed.sort_by_key(|&(node, _)| node);
        Self {
            session,
            sink,
            elsewhere,
            listed,
        }
    }

    pub fn of_all(session: usize, sink: usize, by_node: impl IntoIterator<Item = f64>) -> Self {
        let listed = by_node.into_iter().enumerate().collect();
        Self {
            session,
            sink,
            elsewhere: 0.0,
            listed,
        }
    }

    pub fn key(&self) -> (usize, usize) {
        (self.session, self.sink)
    }

    pub fn elsewhere(&self) -> f64 {
        self.elsewhere
    }

    pub fn listed(&self) -> &[(usize, f64)] {
        &self.listed
    }

    pub fn at(&self, node: usize) -> f64 {
        match self.listed.get(node) {
            Some(&(listed, price)) if listed == node => price,
            _ => (self
                .listed
                .binary_search_by_key(&node, |&(listed, _)| listed))
            .map_or(self.elsewhere, |place| self.listed[place].1),
        }
    }

    pub fn dearest(&self) -> f64 {
        let listed = self.listed.iter().map(|&(_, price)| price);
        listed.fold(self.elsewhere, f64::max)
    }

    pub fn scale(&mut self, factor: f64) {
        self.elsewhere *= factor;
        self.listed
            .iter_mut()
            .for_each(|(_, price)| *price *= factor);
    }

    /// The prices that `combine` makes of these and the other's, node by node.
    pub fn combined(&self, other: &Self, combine: impl Fn(f64, f64) -> f64) -> Self {
        let pairs = (self.listed.iter()).merge_join_by(&other.listed, |a, b| a.0.cmp(&b.0));
        let listed = pairs.map(|pair| match pair {
            EitherOrBoth::Both(&(node, own), &(_, others)) => (node, combine(own, others)),
            EitherOrBoth::Left(&(node, own)) => (node, combine(own, other.elsewhere)),
            EitherOrBoth::Right(&(node, others)) => (node, combine(self.elsewhere, others)),
        });
        Self {
            elsewhere: combine(self.elsewhere, other.elsewhere),
            listed: listed.collect(),
            ..*self
        }
    }

    /// The same prices of this many nodes, listing only those that differ from `elsewhere`.
    pub fn relative_to(&self, elsewhere: f64, nodes: usize) -> Self {
        let differs = |&(_, price): &(usize, f64)| price != elsewhere;
        let listed = if elsewhere == self.elsewhere {
            self.listed.iter().copied().filter(differs).collect()
        } else {
            (0..nodes)
                .map(|node| (node, self.at(node)))
                .filter(differs)
                .collect()
        };
        Self {
            elsewhere,
            listed,
            ..*self
        }
    }

    /// The same prices of this many nodes, leaving out those at 0 or those at the top, whichever are more.
    pub fn shortened(&self, nodes: usize) -> Self {
        let count = |price: f64| {
            let unlisted = if price == self.elsewhere {
                nodes - self.listed.len()
            } else {
                0
            };
            unlisted
                + self
                    .listed
                    .iter()
                    .filter(|listed| listed.1 == price)
                    .count()
        };
        let dearest = self.dearest();
        self.relative_to(
            if count(dearest) > count(0.0) {
                dearest
            } else {
                0.0
            },
            nodes,
        )
    }
}

/// One sink's stored prices, as far as they have been read.
struct Stored {
    elsewhere: Option<f64>,
    by_hub: BTreeMap<usize, f64>,
}

/// Resolves and checks the stored prices, in order of session and sink, and the tolls, by node. All
/// are scaled alike, which leaves their bound as it is.
pub(crate) fn read_prices(
    network: &Network,
    names: &Names<'_>,
    solution: &Solution,
) -> Result<(Vec<SinkPrices>, Vec<f64>), Rejection> {
    let hubs = network.hubs();
    let mut stored = BTreeMap::<(usize, usize), Stored>::new();
    let mut read = |session: usize, sink_id: &str, node: Option<&str>, price: f64| {
        let (sink, price) = (names.node(sink_id)?, evidence(price, "it has the price")?);
        ensure!(
            price <= LARGEST_PRICE,
            "it has the price {price:e}, above {LARGEST_PRICE:e}"
        );
        let is_sink =
            || (network.sessions.get(session)).is_some_and(|session| session.sinks.contains(&sink));
        ensure!(
            stored.contains_key(&(session, sink)) || is_sink(),
            "it is for {sink_id:?}, which is no sink of session {session}"
        );
        let list = stored.entry((session, sink)).or_insert_with(|| Stored {
            elsewhere: None,
            by_hub: BTreeMap::from([(hubs[sink], 0.0)]),
        });
        let Some(id) = node else {
            ensure!(
                list.elsewhere.replace(price).is_none(),
                "it is the second for {sink_id:?}"
            );
            return Ok(());
        };
        let hub = hubs[names.node(id)?];
        ensure!(hub != hubs[sink] || price == 0.0, "it is not 0 at its sink");
        ensure!(
            list.by_hub
                .insert(hub, price)
                .is_none_or(|earlier| earlier == price),
            "it gives {id:?}, or its wired group, a second price"
        );
        Ok(())
    };
    for (index, price) in solution.prices.iter().enumerate() {
        read(price.session, &price.sink, Some(&price.node), price.price)
            .map_err(|why| Rejection::new(format!("prices[{index}]: {why}")))?;
    }
    for (index, price) in solution.default_prices.iter().enumerate() {
        read(price.session, &price.sink, None, price.price)
            .map_err(|why| Rejection::new(format!("default_prices[{index}]: {why}")))?;
    }
    let members = (0..hubs.len()).into_group_map_by(|&node| hubs[node]);
    let spread = |((session, sink), list): ((usize, usize), Stored)| {
        let of_group = |(hub, price)| members[&hub].iter().map(move |&node| (node, price));
        let listed = list.by_hub.into_iter().flat_map(of_group);
        SinkPrices::new(session, sink, list.elsewhere.unwrap_or(0.0), listed)
    };
    let mut prices = stored.into_iter().map(spread).collect_vec();
    let mut tolls = vec![0.0; network.node_count()];
    for (index, toll) in solution.tolls.iter().enumerate() {
        tolls[names.node(&toll.node)?] +=
            evidence(toll.toll, format_args!("tolls[{index}] has the toll"))?;
    }
    let earnings = Earnings::new(network, &prices);
    ensure!(
        earnings.are_notable(),
        "the prices of the sources are all 0, or nearly"
    );
    // Tiny prices could make a sender's value underflow. A power of two lifts them exactly.
    if earnings.at_common_rate < 1.0 {
        let lift = 2.0_f64.powi(-earnings.at_common_rate.log2().floor() as i32);
        prices.iter_mut().for_each(|list| list.scale(lift));
        tolls.iter_mut().for_each(|toll| *toll *= lift);
    }
    Ok((prices, tolls))
}
