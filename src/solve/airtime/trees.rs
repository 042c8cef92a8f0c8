//! Routes along a tree of quickest paths from each source.
//!
//! It uses no overhearing, but it costs one search per source where anypath routing costs one per
//! sink. So it gives every sink a rate at any size.

use itertools::Itertools;

use super::problem::Problem;
use super::routing::{LinkFlow, Routing};
use crate::error::Error;
use crate::flow::{Tree, check_flow_count};
use crate::network::{ByHub, HubIndex, SenderIndex};

/// The last link of a path.
#[derive(Clone, Copy)]
struct Hop {
    sender: SenderIndex,
    link: usize,
    rate: f64,
}

/// Flows that carry these rates, by demand, for these commodities, or one of them that has no path.
pub(super) fn along_trees(
    problem: &Problem<'_>,
    commodities: impl IntoIterator<Item = usize>,
    rates: &[f64],
) -> Result<Result<Routing, usize>, Error> {
    let mut members = problem.network.by_hub(Vec::new());
    for sender in problem.senders() {
        members[problem.tails[sender]].push(sender);
    }
    let deliveries = commodities.into_iter().flat_map(|index| {
        let demands = problem.commodities[index].demands.iter();
        demands.map(move |demand| (demand.hub, index, demand.weight * rates[demand.index]))
    });
    let deliveries = deliveries
        .sorted_by_key(|&(source, ..)| source)
        .collect_vec();
    let mut routing = Routing {
        rates: rates.to_vec(),
        ..Routing::default()
    };
    // By hub, the last session whose chain has reached it.
    let mut served = problem.network.by_hub(None);
    for deliveries in deliveries.chunk_by(|a, b| a.0 == b.0) {
        let tree = quickest_paths(problem, &members, deliveries[0].0);
        let nearest_first = deliveries.iter().sorted_by_key(|&&(_, index, _)| {
            let commodity = &problem.commodities[index];
            (commodity.session, tree.distance(commodity.hub).to_bits())
        });
        for &(_, index, amount) in nearest_first {
            let commodity = &problem.commodities[index];
            if tree.distance(commodity.hub).is_infinite() {
                return Ok(Err(index));
            }
            let path = tree.path_from(commodity.hub);
            let path = path.take_while(|&(hub, _)| served[hub] != Some(commodity.session));
            routing.flows.extend(path.map(|(_, hop)| LinkFlow {
                commodity: index,
                sender: hop.sender,
                link: hop.link,
                rate: hop.rate,
                amount,
            }));
            // The trees of several sources would each need an order of their own.
            let has_one_source = problem.network.sessions[commodity.session].sources.len() == 1;
            if problem.is_chained[commodity.session] && has_one_source {
                routing.chain.push(index);
                served[commodity.hub] = Some(commodity.session);
            }
            check_flow_count(routing.flows.len(), problem.commodities.len())?;
        }
    }
    Ok(Ok(routing))
}

/// By hub, the least expected airtime from the source.
fn quickest_paths(
    problem: &Problem<'_>,
    members: &ByHub<Vec<SenderIndex>>,
    source: HubIndex,
) -> Tree<HubIndex, Hop> {
    let (menu, mut tree) = (problem.menu(), Tree::new(members.len()));
    tree.add_root(source);
    while let Some(hub) = tree.take_nearest() {
        for &sender in &members[hub] {
            for link in 0..problem.network.neighbours(sender).len() {
                for transmission in &menu.transmissions[menu.heard_on(sender, link)] {
                    let rate = transmission.rate;
                    let time = 1.0 / (rate * transmission.hears[link]);
                    tree.offer(
                        hub,
                        problem.head(sender, link),
                        time,
                        Hop { sender, link, rate },
                    );
                }
            }
        }
    }
    tree
}
