//! Trees of the cheapest single paths from a source or to a sink.
//!
//! They use no overhearing, but one search serves all demands with that end, where anypath routing
//! needs one for each sink. So they give every sink a rate at any size.

use itertools::Itertools;

use super::policy::{Branch, Policy};
use super::problem::Problem;
use super::routing::{LinkFlow, Routing};
use crate::channel::Allowed;
use crate::error::Error;
use crate::flow::{Tree, check_flow_count};
use crate::network::{BySender, HubIndex, Network, NodeIndex, SenderIndex};

/// The end that some routes have in common.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Anchor {
    Source(HubIndex),
    Sink(HubIndex),
}

impl Anchor {
    pub fn hub(self) -> HubIndex {
        let (Self::Source(hub) | Self::Sink(hub)) = self;
        hub
    }
}

/// A sender with one of its links.
type Hop = (SenderIndex, u32);

pub(super) struct CheapestPaths<'a> {
    problem: &'a Problem<'a>,
    anchor: Anchor,
    tree: Tree<HubIndex, Hop>,
    nearest_first: Vec<HubIndex>,
}

impl<'a> CheapestPaths<'a> {
    /// A sender whose airtime has an infinite price is not used.
    pub fn new(problem: &'a Problem<'a>, anchor: Anchor, airtime_prices: &BySender<f64>) -> Self {
        let (network, menu) = (problem.network, problem.menu());
        let (mut tree, mut nearest_first) = (Tree::new(problem.hubs.len()), Vec::new());
        tree.add_root(anchor.hub());
        while let Some(near) = tree.take_nearest() {
            nearest_first.push(near);
            let mut offer = |far: HubIndex, (sender, link): Hop| {
                let airtime = menu.quickest(network, sender, link as usize).airtime;
                tree.offer(near, far, airtime_prices[sender] * airtime, (sender, link));
            };
            match anchor {
                Anchor::Source(_) => {
                    for &sender in problem.senders_of(near) {
                        for (link, &to) in (0..).zip(network.neighbours(sender)) {
                            offer(problem.hubs[to], (sender, link));
                        }
                    }
                }
                Anchor::Sink(_) => {
                    for arrival in &menu.arrivals[near] {
                        offer(
                            problem.tails[arrival.sender],
                            (arrival.sender, arrival.link),
                        );
                    }
                }
            }
        }
        Self {
            problem,
            anchor,
            tree,
            nearest_first,
        }
    }

    /// The cost of a unit of data between a hub and the anchor, which is infinite if there is no path.
    pub fn cost(&self, hub: HubIndex) -> f64 {
        self.tree.distance(hub)
    }

    /// The paths between the anchor and these hubs.
    pub fn policy(&self, ends: impl Iterator<Item = HubIndex> + Clone) -> Policy {
        let (problem, mut policy) = (self.problem, Policy::default());
        let mut is_needed = problem.network.by_hub(false);
        ends.clone().for_each(|end| is_needed[end] = true);
        let mut places = problem.network.by_hub(None);
        for &hub in self.nearest_first.iter().rev() {
            let last = self.tree.path_from(hub).next().filter(|_| is_needed[hub]);
            let Some((_, &(sender, link))) = last else {
                continue;
            };
            let nearer = match self.anchor {
                Anchor::Source(_) => problem.tails[sender],
                Anchor::Sink(_) => problem.head(sender, link as usize),
            };
            (is_needed[nearer], places[hub]) = (true, Some(policy.steps.len() as u32));
            let quickest = problem
                .menu()
                .quickest(problem.network, sender, link as usize);
            let branch = Branch {
                link,
                next: Some(nearer.index() as u32),
                fraction: 1.0,
            };
            policy.add_step((hub, sender), (quickest.rate, quickest.airtime), [branch]);
        }
        policy.link_steps(ends, &places);
        policy
    }
}

/// The path of least expected transmission time (ETT) from each source to each of its sinks, if it has
/// one and needs the air. Each hop is a link's two nodes.
pub(crate) fn quickest_paths(network: &Network, allowed: &Allowed) -> Vec<Vec<[NodeIndex; 2]>> {
    let (problem, even) = (
        Problem::new(network, allowed, Vec::new()),
        network.by_sender(1.0),
    );
    let ends = problem
        .commodities
        .iter()
        .flat_map(|commodity| (commodity.demands.iter()).map(|demand| (demand.hub, commodity.hub)));
    let (ends, mut paths) = (ends.sorted_unstable().dedup().collect_vec(), Vec::new());
    for ends in ends.chunk_by(|a, b| a.0 == b.0) {
        let tree = CheapestPaths::new(&problem, Anchor::Source(ends[0].0), &even).tree;
        for &(_, sink) in ends
            .iter()
            .filter(|(_, sink)| tree.distance(*sink).is_finite())
        {
            let hops = tree.path_from(sink).map(|(_, &(sender, link))| {
                [
                    network.owner(sender),
                    network.neighbours(sender)[link as usize],
                ]
            });
            paths.push(hops.collect_vec().into_iter().rev().collect());
        }
    }
    paths
}

/// Flows that carry these rates, by demand, for these commodities, or one of them that has no path.
pub(super) fn along_trees(
    problem: &Problem<'_>,
    commodities: impl IntoIterator<Item = usize>,
    rates: &[f64],
) -> Result<Result<Routing, usize>, Error> {
    let (network, even) = (problem.network, problem.network.by_sender(1.0));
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
        let tree = CheapestPaths::new(problem, Anchor::Source(deliveries[0].0), &even).tree;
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
            routing
                .flows
                .extend(path.map(|(_, &(sender, link))| LinkFlow {
                    commodity: index,
                    sender,
                    link: link as usize,
                    rate: problem.menu().quickest(network, sender, link as usize).rate,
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
