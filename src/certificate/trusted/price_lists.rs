//! Reads a solution's prices and tolls.

use std::collections::BTreeMap;

use itertools::Itertools;

use super::earnings::Earnings;
use super::numbers::evidence;
use super::sink_prices::SinkPrices;
use super::tolls::Tolls;
use crate::certificate::names::read_node;
use crate::certificate::rejection::{Rejection, ensure};
use crate::certificate::solution::Solution;
use crate::network::{HubIndex, Network, NodeIndex};

/// The highest price that a proof may have, so that no product in the bound overflows.
const LARGEST_PRICE: f64 = 1e30;

/// One sink's stored prices, as far as they have been read.
struct Stored {
    elsewhere: Option<f64>,
    by_hub: BTreeMap<HubIndex, f64>,
}

/// Resolves and checks the stored prices, in order of session and sink, and the tolls. All
/// are scaled alike, which leaves their bound as it is.
pub(crate) fn read_prices(
    network: &Network,
    solution: &Solution,
) -> Result<(Vec<SinkPrices>, Tolls), Rejection> {
    let hubs = network.hubs();
    let mut stored = BTreeMap::<(usize, NodeIndex), Stored>::new();
    let mut read = |session: usize, sink_id: &str, node: Option<&str>, price: f64| {
        let (sink, price) = (
            read_node(network, sink_id)?,
            evidence(price, "it has the price")?,
        );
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
        let hub = hubs[read_node(network, id)?];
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
    let members = hubs.keys().into_group_map_by(|&node| hubs[node]);
    let spread = |((session, sink), list): ((usize, NodeIndex), Stored)| {
        let of_group = |(hub, price)| members[&hub].iter().map(move |&node| (node, price));
        let listed = list.by_hub.into_iter().flat_map(of_group);
        SinkPrices::new(session, sink, list.elsewhere.unwrap_or(0.0), listed)
    };
    let mut prices = stored.into_iter().map(spread).collect_vec();
    let mut tolls = Tolls::read(network, solution)?;
    let earnings = Earnings::new(network, &prices);
    ensure!(
        earnings.are_notable(),
        "the prices of the sources are all 0, or nearly"
    );
    // Tiny prices could make a sender's value underflow. A power of two lifts them exactly.
    if earnings.at_common_rate < 1.0 {
        let lift = 2.0_f64.powi(-earnings.at_common_rate.log2().floor() as i32);
        prices.iter_mut().for_each(|list| list.scale(lift));
        tolls.values_mut().for_each(|toll| *toll *= lift);
    }
    Ok((prices, tolls))
}
