//! Makes the bounds of a whole network from those of its islands.

use std::cell::LazyCell;

use foldhash::HashMap;
use itertools::Itertools;

use super::achieved::Achieved;
use super::bounds::{Bounds, Priced, Prices, SlotEffort};
use super::frame::FrameSlot;
use super::master::MOST_PRICES;
use super::problem::Problem;
use super::routing::{LinkFlow, Routing};
use crate::certificate::{Earnings, SinkPrices};
use crate::network::islands::Island;
use crate::network::{HubIndex, NodeIndex};

/// An island with what has been found for it.
#[derive(Clone, Copy)]
pub(super) struct SolvedIsland<'a> {
    pub island: &'a Island,
    pub problem: &'a Problem<'a>,
    pub bounds: &'a Bounds,
}

pub(super) struct Joiner<'a> {
    whole: &'a Problem<'a>,
    /// By session and hub.
    commodities: HashMap<(usize, HubIndex), usize>,
}

impl<'a> Joiner<'a> {
    pub fn new(whole: &'a Problem<'a>) -> Self {
        let commodities = whole.commodities.iter().enumerate();
        let commodities =
            commodities.map(|(index, commodity)| ((commodity.session, commodity.hub), index));
        Self {
            whole,
            commodities: commodities.collect(),
        }
    }

    /// The whole network's commodity for a session and a sink of an island.
    fn commodity(&self, island: &Island, session: usize, sink: NodeIndex) -> usize {
        self.commodities[&(
            island.sessions[session],
            self.whole.hubs[island.nodes[sink]],
        )]
    }

    /// All islands' flows and frames, side by side. At a common rate, all slow down to the worst.
    pub fn achieved(&self, islands: &[SolvedIsland<'_>]) -> Achieved {
        let least = islands
            .iter()
            .map(|solved| solved.bounds.rate())
            .fold(f64::INFINITY, f64::min);
        if least <= 0.0 {
            return Achieved::default();
        }
        let (mut routing, mut slots) = (Routing::at_rate(self.whole, least), Vec::new());
        for &SolvedIsland {
            island,
            problem,
            bounds,
        } in islands
        {
            let own = &bounds.achieved.routing;
            let mut factor = least / bounds.rate();
            if self.whole.objective.is_mean() {
                factor = 1.0;
                island
                    .demands
                    .iter()
                    .zip(&own.rates)
                    .for_each(|(&demand, &rate)| routing.rates[demand] = rate);
            }
            let commodities = problem.commodities.iter();
            let commodities = commodities
                .map(|own| self.commodity(island, own.session, own.hub.first_node()))
                .collect_vec();
            routing
                .chain
                .extend(own.chain.iter().map(|&index| commodities[index]));
            routing.flows.extend(own.flows.iter().map(|flow| LinkFlow {
                commodity: commodities[flow.commodity],
                sender: island.senders[flow.sender],
                amount: factor * flow.amount,
                ..*flow
            }));
            slots.extend(bounds.achieved.frame.iter().map(|slot| {
                let senders = slot.senders.iter().map(|&sender| island.senders[sender]);
                FrameSlot::new(factor * slot.share, senders.collect())
            }));
        }
        Achieved::new(self.whole, routing, &slots)
    }

    /// The worst island's prices bound a common rate. Fair rates need those of all islands, each scaled
    /// so that its airtime is worth the weight of its demands. The bound is found anew, on the whole.
    pub fn priced(&self, islands: &[SolvedIsland<'_>], slack: f64, effort: SlotEffort) -> Priced {
        let worst = islands
            .iter()
            .min_by(|a, b| a.bounds.upper().total_cmp(&b.bounds.upper()));
        let scaled = match worst
            .filter(|worst| !self.whole.objective.is_mean() || worst.bounds.upper() <= 0.0)
        {
            Some(worst) => vec![(worst, 1.0)],
            None => {
                let scale = |&SolvedIsland {
                                 problem, bounds, ..
                             }: &SolvedIsland<'_>| {
                    let earnings = Earnings::new(problem.network, &bounds.priced.prices.lists);
                    problem.weights.iter().sum::<f64>() / (bounds.upper() * earnings.per_rate)
                };
                islands
                    .iter()
                    .map(|solved| (solved, scale(solved)))
                    .collect()
            }
        };
        let largest = scaled.iter().map(|&(_, scale)| scale).fold(0.0, f64::max);
        let (mut lists, mut turns) = (Vec::new(), self.whole.network.by_sender(0.0_f64));
        let mut cliques = Vec::new();
        for (solved, scale) in scaled {
            let (prices, scale) = (&solved.bounds.priced.prices, scale / largest);
            lists.extend(self.lists(solved.island, &prices.lists, scale));
            cliques.extend(prices.cliques.iter().map(|(members, toll)| {
                let members = members.iter().map(|&member| solved.island.senders[member]);
                (members.collect(), scale * toll)
            }));
            for sender in solved.problem.senders() {
                turns[solved.island.senders[sender]] = scale * prices.turns[sender];
            }
        }
        // The islands of an upload all have prices for its one sink.
        lists.sort_by_key(SinkPrices::key);
        let added = |a: SinkPrices, b: SinkPrices| {
            if a.key() == b.key() {
                Ok(a.combined(&b, |a, b| a + b))
            } else {
                Err((a, b))
            }
        };
        let lists = lists.into_iter().coalesce(added).collect();
        let prices = Prices {
            lists,
            turns,
            cliques,
            ..Prices::default()
        };
        prices
            .checked(self.whole, slack)
            .bound(self.whole, effort)
            .0
    }

    /// An island's prices on the whole network. The other islands take the junction's price, so that none
    /// of their senders earns anything. If that would list too many prices, they take the most common one.
    fn lists(&self, island: &Island, own: &[SinkPrices], scale: f64) -> Vec<SinkPrices> {
        let hubs = &self.whole.hubs;
        let others = LazyCell::new(|| {
            let others = hubs
                .keys()
                .filter(|node| island.nodes.binary_search(node).is_err());
            others.collect_vec()
        });
        let (inside, outside) = (island.nodes.len(), hubs.len() - island.nodes.len());
        let has_room = own.len() * inside.min(outside) <= MOST_PRICES;
        let wired = LazyCell::new(|| {
            let junction = island.junction.map(|junction| hubs[island.nodes[junction]]);
            others
                .iter()
                .copied()
                .filter(|&node| Some(hubs[node]) == junction)
                .collect_vec()
        });
        let list = |own: &SinkPrices| {
            let commodity = &self.whole.commodities[self.commodity(island, own.session, own.sink)];
            let at_junction = island.junction.map_or(0.0, |junction| own.at(junction));
            let own = match has_room && inside <= outside {
                true => &own.relative_to(at_junction, inside),
                false => own,
            };
            let unlisted: &[NodeIndex] = match own.elsewhere() == at_junction {
                true => &[],
                false if has_room => &others,
                false => &wired,
            };
            let listed = own
                .listed()
                .iter()
                .map(|&(local, price)| (island.nodes[local], price));
            let listed = listed.chain(unlisted.iter().map(|&node| (node, at_junction)));
            let mut list = SinkPrices::new(
                commodity.session,
                commodity.sinks[0],
                own.elsewhere(),
                listed,
            );
            list.scale(scale);
            list
        };
        own.iter().map(list).collect()
    }
}
