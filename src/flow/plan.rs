//! Flows that deliver one rate to every sink, with the schedule that they use.

use std::collections::BTreeMap;

use itertools::Itertools;

use super::capacities::TimeShare;
use super::extract::PartFlow;

use crate::certificate::{Flow, ScheduleEntry};
use crate::channel::Mode;
use crate::error::Error;
use crate::network::{Network, NodeIndex, SenderIndex};

/// A sender's flows for one sink take 400 to 700 bytes on their way into a solution.
const MOST_FLOWS: usize = 6_000_000;

/// Refuses to list more flows, counted by sender and sink, than fit in memory.
pub(crate) fn check_flow_count(flows: usize, sinks: usize) -> Result<(), Error> {
    if flows <= MOST_FLOWS {
        return Ok(());
    }
    Err(Error::TooLarge(format!(
        "the flows to {sinks} sinks are too many to list (over {MOST_FLOWS})\n  fix: ask for a brief answer without them, or name fewer sinks"
    )))
}

/// Up to this many sinks, a whole flow for each costs little more than a chain.
pub(super) const FEW_SINKS: usize = 16;

/// How the flows show that every sink gets the rate.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum Proof {
    /// Each sink has a flow from the sources.
    #[default]
    WholeFlows,
    /// The sinks are in order, and each may also draw on those before it. With many sinks these
    /// flows are a few hops long. The checker's `chain` says why they are enough.
    Chain,
}

impl Proof {
    /// The kind that is quicker to find.
    pub fn cheapest(network: &Network) -> Self {
        if network.sinks().len() > FEW_SINKS {
            Self::Chain
        } else {
            Self::WholeFlows
        }
    }
}

#[derive(Debug, Clone, Default)]
pub(crate) struct FlowPlan {
    pub rate: f64,
    pub proof: Proof,
    deliveries: Vec<Delivery>,
}

/// The flow to one sink.
#[derive(Debug, Clone)]
pub(super) struct Delivery {
    pub sink: NodeIndex,
    pub flows: Vec<PartFlow>,
}

/// Data for one sink on one link, in one entry of the sender's schedule.
#[derive(Debug, Clone, Copy)]
pub(crate) struct RawFlow {
    pub sink: NodeIndex,
    pub from: SenderIndex,
    pub to: NodeIndex,
    /// An index into the entries that the sender was given.
    pub entry: usize,
    /// That entry's transmit rate.
    pub rate: f64,
    pub amount: f64,
}

impl FlowPlan {
    pub(super) fn new(rate: f64, proof: Proof, deliveries: Vec<Delivery>) -> Self {
        Self {
            rate,
            proof,
            deliveries,
        }
    }

    pub fn or_better(self, other: Self) -> Self {
        if other.rate > self.rate { other } else { self }
    }

    fn part_flows(&self) -> impl Iterator<Item = (NodeIndex, &PartFlow)> {
        self.deliveries
            .iter()
            .flat_map(|delivery| delivery.flows.iter().map(|flow| (delivery.sink, flow)))
    }

    /// Every nonzero flow, by number.
    pub fn flows(&self) -> impl Iterator<Item = RawFlow> + '_ {
        self.part_flows().map(|(sink, flow)| RawFlow {
            sink,
            from: flow.from,
            to: flow.to,
            entry: flow.entry,
            rate: flow.schedule.entries[flow.entry].transmission.rate,
            amount: flow.amount,
        })
    }

    /// The entries that carry something, by sender and index.
    fn used_entries(&self) -> BTreeMap<(SenderIndex, usize), &TimeShare> {
        let mut used = BTreeMap::new();
        for (_, flow) in self.part_flows() {
            used.entry((flow.from, flow.entry))
                .or_insert(&flow.schedule.entries[flow.entry]);
        }
        used
    }

    /// The schedule by name, and the flows. Time that carries nothing goes
    /// to a sender's other rates.
    pub fn named(&self, network: &Network) -> (Vec<ScheduleEntry>, Vec<Flow>) {
        let mut schedule = Vec::new();
        let used = self.used_entries();
        for (sender, entries) in &used.into_iter().chunk_by(|((sender, _), _)| *sender) {
            let entries = entries.map(|(_, entry)| entry).collect_vec();
            let busy: f64 = entries.iter().map(|entry| entry.share).sum();
            for entry in entries {
                let (rate, share) = (entry.transmission.rate, entry.share / busy);
                let mut named = ScheduleEntry::of(network, sender, rate, share);
                if let Mode::Layers(layers) = &entry.transmission.mode {
                    named.layers.clone_from(layers);
                }
                schedule.push(named);
            }
        }
        let name = |(sink, flow): (NodeIndex, &PartFlow)| {
            let transmission = &flow.schedule.entries[flow.entry].transmission;
            Flow {
                session: None,
                sink: network.id(sink).to_owned(),
                from: network.id(network.owner(flow.from)).to_owned(),
                via: network.via(flow.from),
                to: network.id(flow.to).to_owned(),
                rate: transmission.rate,
                part: (transmission.parts.len() > 1).then_some(flow.part),
                flow: flow.amount,
            }
        };
        (schedule, self.part_flows().map(name).collect())
    }

    /// The sinks, which for a chain are in its order.
    pub fn sinks(&self) -> impl Iterator<Item = NodeIndex> {
        self.deliveries.iter().map(|delivery| delivery.sink)
    }
}
