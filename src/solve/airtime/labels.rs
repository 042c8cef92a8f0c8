//! The prices of data that follow from given prices of airtime: the costs of the cheapest routes.

use itertools::Itertools;

use super::anypath::{Extent, Router};
use super::problem::{Commodity, Problem};
use super::trees::{Anchor, CheapestPaths};
use crate::certificate::SinkPrices;
use crate::channel::Allowed;
use crate::network::{BySender, Network};

/// In order of session. Nothing if a session has several sinks, which would each be charged the whole airtime.
pub(crate) fn route_costs(
    network: &Network,
    allowed: &Allowed,
    airtime_prices: &BySender<f64>,
) -> Option<Vec<SinkPrices>> {
    let problem = Problem::new(network, allowed, Vec::new());
    let commodities = &problem.commodities;
    if problem.sessions().count() < commodities.len() {
        return None;
    }
    // Without overhearing, one search serves all downloads.
    let source = commodities.first()?.demands.first()?.hub;
    let tree = (!network.overhears())
        .then(|| CheapestPaths::new(&problem, Anchor::Source(source), airtime_prices));
    let prices = |commodity: &Commodity| match (&tree, &commodity.demands[..]) {
        (Some(tree), [only]) if only.hub == source && tree.cost(commodity.hub).is_finite() => {
            let to_go = |hub| (tree.cost(commodity.hub) - tree.cost(hub)).max(0.0);
            problem.prices(commodity, to_go)
        }
        _ => {
            let router = Router::of_commodity(&problem, commodity);
            let paths = router.search(airtime_prices, Extent::UpToTheSources);
            paths.prices(commodity)
        }
    };
    let lists = commodities.iter().map(prices);
    Some(
        lists
            .map(|list| list.shortened(problem.hubs.len()))
            .collect_vec(),
    )
}
