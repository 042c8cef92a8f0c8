//! The prices of data that follow from those of airtime, on the whole network.
//!
//! They are the costs of the cheapest routes when airtime outside the core is free. Sinks that reach
//! each other for free then have the same prices, so a town needs hardly more searches than its core.

use itertools::{Itertools, izip};
use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;
use rayon::prelude::*;

use super::{Group, Paths};
use crate::certificate::SinkPrices;
use crate::network::{ByHub, BySender, HubIndex};
use crate::solve::airtime::anypath::Extent;
use crate::solve::airtime::master::Point;
use crate::solve::airtime::survey::Trip;
use crate::solve::airtime::trees::{Anchor, CheapestPaths};
use crate::solve::airtime::tuning::TUNING;

/// Trips that one list of prices serves, with the group of the first.
type Class<'a> = Vec<(&'a Group<'a>, &'a Trip)>;

impl Paths<'_> {
    /// Each commodity's prices, and a bound on what each sender earns at them.
    pub(super) fn prices(&self, point: &Point<'_>) -> (Vec<SinkPrices>, BySender<f64>) {
        let (problem, regions) = (self.problem, self.free_regions());
        let (mut lists, mut values) = (Vec::new(), point.scarcity_prices.clone());
        let fans = self.groups.par_chunk_by(|a, b| a.anchor == b.anchor);
        let found = fans.flat_map(|groups| {
            let anchor = groups[0].anchor;
            let trips = groups.iter().flat_map(|group| {
                let trips = group.mixes.iter().flat_map(|mix| &mix.bundle.trips);
                trips.map(move |trip| (group, trip))
            });
            let region = |(_, trip): &(_, &Trip)| regions[problem.commodities[trip.commodity].hub];
            let classes = trips.into_group_map_by(region).into_iter();
            let classes = classes.sorted_by_key(|&(region, _)| region).collect_vec();
            let tree = (groups[0].router.is_none())
                .then(|| CheapestPaths::new(problem, anchor, &point.scarcity_prices));
            let classes = classes.into_par_iter();
            classes.map(move |(_, class)| self.class_prices(&class, tree.as_ref(), point))
        });
        for (own_lists, own_values) in found.collect::<Vec<_>>() {
            lists.extend(own_lists);
            izip!(&mut values, own_values).for_each(|(most, value)| *most = value.max(*most));
        }
        (lists, values)
    }

    /// The values are empty if no sender earns more than its airtime costs.
    fn class_prices(
        &self,
        class: &Class<'_>,
        tree: Option<&CheapestPaths<'_>>,
        point: &Point<'_>,
    ) -> (Vec<SinkPrices>, BySender<f64>) {
        let (problem, (group, first)) = (self.problem, class[0]);
        let commodity = &problem.commodities[first.commodity];
        let unit = class
            .iter()
            .map(|(_, trip)| self.units.of_demand(&trip.demand));
        let unit = unit.fold(0.0, f64::max);
        let levelled = |prices| self.units.levelled(prices, unit, 0.0);
        let (prices, values) = match (&group.router, tree) {
            (Some(router), _) => {
                let sources = match group.anchor {
                    Anchor::Source(source) => vec![source],
                    Anchor::Sink(_) => class.iter().map(|(_, trip)| trip.far_end).collect(),
                };
                let mut router = router.between(sources, commodity.hub);
                let paths = router.search(&point.scarcity_prices, Extent::UpToTheSources);
                let prices = levelled(paths.prices(commodity));
                let slack = TUNING.pricing_slack * point.gap.min(1.0);
                let values = (!problem.menu().is_complete)
                    .then(|| router.improve(&prices, &point.scarcity_prices, slack));
                (prices, values.unwrap_or_default())
            }
            (None, tree) => {
                let cost = |hub: HubIndex| tree.map_or(0.0, |tree| tree.cost(hub));
                let to_go = |hub: HubIndex| (cost(commodity.hub) - cost(hub)).max(0.0);
                (levelled(problem.prices(commodity, to_go)), BySender::new())
            }
        };
        let prices = prices.shortened(problem.hubs.len());
        let commodities = class.iter().map(|(_, trip)| trip.commodity).unique();
        let lists = commodities.map(|index| {
            let (commodity, mut own) = (&problem.commodities[index], prices.clone());
            (own.session, own.sink) = (commodity.session, commodity.sinks[0]);
            own
        });
        (lists.collect(), values)
    }

    /// By hub, a name for the hubs that it can reach, and be reached by, without a sender of the core.
    fn free_regions(&self) -> ByHub<usize> {
        let (problem, network) = (self.problem, self.problem.network);
        let mut graph = DiGraph::<(), ()>::new();
        let nodes: ByHub<_> = problem.hubs.iter().map(|_| graph.add_node(())).collect();
        for sender in problem.senders().filter(|&sender| !self.core.holds[sender]) {
            for link in 0..network.neighbours(sender).len() {
                if problem
                    .menu()
                    .quickest(network, sender, link)
                    .airtime
                    .is_finite()
                {
                    let (tail, head) = (problem.tails[sender], problem.head(sender, link));
                    graph.add_edge(nodes[tail], nodes[head], ());
                }
            }
        }
        let mut regions = network.by_hub(0);
        for (region, members) in kosaraju_scc(&graph).into_iter().enumerate() {
            for member in members {
                regions[HubIndex::new(member.index())] = region;
            }
        }
        regions
    }
}
