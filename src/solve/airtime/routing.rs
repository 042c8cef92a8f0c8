//! Flows that balance, and the max-flow that finds them for given shares of time.

use std::collections::BTreeMap;
use std::sync::Arc;

use itertools::Itertools;

use super::menu::OneRate;
use super::problem::Problem;
use crate::channel::{Mode, Part, Transmission};
use crate::error::Error;
use crate::flow::{Capacities, Multicast, Proof, Stop, TimeShare, carry};
use crate::network::{HubIndex, Network, NodeIndex, SenderIndex, Session, Side, Source};

#[derive(Debug, Clone, Copy)]
pub(super) struct LinkFlow {
    pub commodity: usize,
    pub sender: SenderIndex,
    pub link: usize,
    /// The transmit rate.
    pub rate: f64,
    pub amount: f64,
}

/// Flows that deliver these rates to every sink. The time that they need is not limited here.
#[derive(Debug, Clone, Default)]
pub(super) struct Routing {
    /// By demand, per unit of its weight.
    pub rates: Vec<f64>,
    pub flows: Vec<LinkFlow>,
    /// Commodities in an order in which each may draw on those before it in its session.
    pub chain: Vec<usize>,
}

/// One session's flows, which carry this fraction of the rates that were asked for.
#[derive(Default)]
pub(super) struct Carried {
    pub fraction: f64,
    pub flows: Vec<LinkFlow>,
    pub chain: Vec<usize>,
    /// Each cut, by hub, that held the flows back.
    pub cuts: Vec<Side>,
}

/// A sender's share of time for one transmission.
pub(super) struct Allotment {
    pub sender: SenderIndex,
    pub transmission: OneRate,
    pub share: f64,
}

impl Routing {
    /// A routing at this common rate, with no flows yet.
    pub fn at_rate(problem: &Problem<'_>, rate: f64) -> Self {
        Self {
            rates: vec![rate; problem.weights.len()],
            ..Self::default()
        }
    }

    /// Joins what each session carries of these rates. A common rate is that of the worst.
    pub fn of_sessions(
        problem: &Problem<'_>,
        rates: &[f64],
        sessions: Vec<(usize, Carried)>,
    ) -> Self {
        let least = sessions
            .iter()
            .map(|(_, carried)| carried.fraction)
            .fold(1.0, f64::min);
        if least <= 0.0 {
            return Self::at_rate(problem, 0.0);
        }
        let mut routing = Self::at_rate(problem, least * rates[0]);
        if problem.objective.is_mean() {
            routing.rates.copy_from_slice(rates);
        }
        for (session, mut carried) in sessions {
            if problem.objective.is_mean() {
                let commodities = &problem.commodities[problem.commodities_of(session)];
                for demand in commodities.iter().flat_map(|commodity| &commodity.demands) {
                    routing.rates[demand.index] = carried.fraction * rates[demand.index];
                }
            } else {
                scale(&mut carried.flows, least / carried.fraction);
            }
            routing.flows.extend(carried.flows);
            routing.chain.extend(carried.chain);
        }
        routing
    }

    pub fn scale(&mut self, factor: f64) {
        self.rates.iter_mut().for_each(|rate| *rate *= factor);
        scale(&mut self.flows, factor);
    }
}

pub(super) fn scale(flows: &mut [LinkFlow], factor: f64) {
    flows.iter_mut().for_each(|flow| flow.amount *= factor);
}

/// Commodities with the same demands, as one multicast on the graph of the hubs.
pub(super) struct HubMulticast {
    pub network: Network,
    /// The rate on that network that stands for the rates asked for.
    pub target: f64,
}

impl HubMulticast {
    pub fn new(problem: &Problem<'_>, commodities: &[usize], rates: &[f64]) -> Self {
        let demands = &problem.commodities[commodities[0]].demands;
        let target = demands.iter().map(|d| rates[d.index]).fold(0.0, f64::max);
        let sources = demands.iter().map(|demand| Source {
            node: demand.hub.first_node(),
            weight: demand.weight * (rates[demand.index] / target),
        });
        let sinks = commodities
            .iter()
            .map(|&index| problem.commodities[index].hub.first_node());
        let session = Session {
            sources: sources.collect(),
            sinks: sinks.collect(),
        };
        Self {
            network: problem.merged().carrying(session.at_hubs(&problem.hubs)),
            target,
        }
    }

    /// `by_hub` holds the allotments of each hub's senders.
    pub fn capacities(
        &self,
        problem: &Problem<'_>,
        by_hub: &BTreeMap<HubIndex, Vec<&Allotment>>,
    ) -> Capacities<'_> {
        let mut capacities = Capacities::new(&self.network, None);
        for (&hub, allotments) in by_hub {
            let shares = allotments
                .iter()
                .map(|allotment| heard_by_hubs(problem, allotment));
            capacities.set(problem.merged_sender(hub), shares.collect());
        }
        capacities
    }
}

pub(super) fn by_hub<'a>(
    problem: &Problem<'_>,
    allotments: &'a [Allotment],
) -> BTreeMap<HubIndex, Vec<&'a Allotment>> {
    let mut by_hub = BTreeMap::<HubIndex, Vec<_>>::new();
    for allotment in allotments {
        by_hub
            .entry(problem.tails[allotment.sender])
            .or_default()
            .push(allotment);
    }
    by_hub
}

/// Routes as much of these rates, by demand, as one session's allotments carry.
pub(super) fn max_flow(
    problem: &Problem<'_>,
    session: usize,
    allotments: &[Allotment],
    rates: &[f64],
    stop: Stop<'_>,
) -> Result<Carried, Error> {
    let by_hub = by_hub(problem, allotments);
    let proof = if problem.is_chained[session] {
        Proof::Chain
    } else {
        Proof::WholeFlows
    };
    // A sink that is wired to a source lacks that demand, so it is a multicast of its own.
    let demand_count = problem.network.sessions[session].sources.len();
    let (usual, wired): (Vec<usize>, Vec<usize>) = (problem.commodities_of(session))
        .partition(|&index| problem.commodities[index].demands.len() == demand_count);
    let groups = [&usual[..]].into_iter().chain(wired.chunks(1));
    let mut carried = Carried {
        fraction: 1.0,
        ..Carried::default()
    };
    for group in groups.filter(|group| !group.is_empty()) {
        let multicast = HubMulticast::new(problem, group, rates);
        let capacities = multicast.capacities(problem, &by_hub);
        let target = carried.fraction * multicast.target;
        let (plan, cuts) = carry(
            &capacities,
            Multicast::new(&capacities, proof),
            target,
            stop,
        )?;
        carried.cuts.extend(cuts);
        scale(&mut carried.flows, plan.rate / target);
        carried.fraction *= plan.rate / target;
        if plan.rate <= 0.0 {
            break;
        }
        let commodity_at: BTreeMap<NodeIndex, usize> = (group.iter())
            .map(|&index| (problem.commodities[index].hub.first_node(), index))
            .collect();
        for flow in plan.flows() {
            let Allotment {
                sender,
                ref transmission,
                ..
            } = *by_hub[&HubIndex::starting_at(multicast.network.owner(flow.from))][flow.entry];
            // What a wired group takes is split among its members as a priority list would.
            let links = (0..transmission.hears.len())
                .filter(|&link| problem.head(sender, link).first_node() == flow.to);
            let (shares, _) = transmission.shares_taken(links);
            carried
                .flows
                .extend(shares.into_iter().map(|(link, share)| LinkFlow {
                    commodity: commodity_at[&flow.sink],
                    sender,
                    link,
                    rate: transmission.rate,
                    amount: share * flow.amount,
                }));
        }
        if proof == Proof::Chain {
            carried
                .chain
                .extend(plan.sinks().map(|sink| commodity_at[&sink]));
        }
    }
    carried.cuts = carried.cuts.into_iter().unique().collect_vec();
    Ok(carried)
}

/// A wired group hears what any of its members hears.
fn heard_by_hubs(problem: &Problem<'_>, allotment: &Allotment) -> TimeShare {
    let OneRate {
        rate, ref hears, ..
    } = allotment.transmission;
    let heads = problem
        .merged()
        .neighbours(problem.merged_sender(problem.tails[allotment.sender]));
    let mut by_head = vec![0.0; heads.len()];
    for (link, &hears) in hears.iter().enumerate() {
        if let Ok(head) = heads.binary_search(&problem.head(allotment.sender, link).first_node()) {
            by_head[head] = Part::either(by_head[head], hears);
        }
    }
    let parts = vec![Part {
        weight: rate,
        hears: by_head,
    }];
    TimeShare {
        transmission: Arc::new(Transmission {
            mode: Mode::Rate(rate),
            rate,
            parts,
        }),
        share: allotment.share,
    }
}
