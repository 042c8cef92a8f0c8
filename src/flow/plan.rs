//! Flows that deliver one rate to every sink, with the schedule that they use.

use std::collections::BTreeMap;

use itertools::Itertools;

use super::capacities::TimeShare;
use super::extract::PartFlow;
use super::multicast::Proof;
use crate::certificate::{Flow, ScheduleEntry};
use crate::channel::Mode;
use crate::error::Error;
use crate::network::Network;

/// A sender's flows for one sink take 400 to 700 bytes on their way into a solution.
pub(crate) const MOST_FLOWS: usize = 6_000_000;

/// Refuses to list more flows, counted by sender and sink, than fit in memory.
pub(super) fn check_flow_count(flows: usize, sinks: usize) -> Result<(), Error> {
    if flows <= MOST_FLOWS {
        return Ok(());
    }
    Err(Error::TooLarge(format!(
        "the flows to {sinks} sinks are too many to list (over {MOST_FLOWS})\n  fix: ask for a brief answer without them, or name fewer sinks"
    )))
}

#[derive(Debug, Clone, Default)]
pub(crate) struct Plan {
    pub rate: f64,
    pub proof: Proof,
    deliveries: Vec<Delivery>,
}

/// The flow to one sink.
#[derive(Debug, Clone)]
pub(super) struct Delivery {
    pub sink: usize,
    pub flows: Vec<PartFlow>,
}

/// Data for one sink on one link, in one entry of the sender's schedule.
#[derive(Debug, Clone, Copy)]
pub(crate) struct RawFlow {
    pub sink: usize,
    pub from: usize,
    pub to: usize,
    /// An index into the entries that the sender was given.
    pub entry: usize,
    pub amount: f64,
}

impl Plan {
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

    fn part_flows(&self) -> impl Iterator<Item = (usize, &PartFlow)> {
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
            amount: flow.amount,
        })
    }

    /// The entries that carry something, by sender and index.
    fn used_entries(&self) -> BTreeMap<(usize, usize), &TimeShare> {
        let mut used = BTreeMap::new();
        for (_, flow) in self.part_flows() {
            used.entry((flow.from, flow.entry))
                .or_insert(&flow.schedule.entries[flow.entry]);
        }
        used
    }

    /// The schedule by name, and the flows. Time that carries nothing goes
    /// to a node's other rates.
    pub fn named(&self, network: &Network) -> (Vec<ScheduleEntry>, Vec<Flow>) {
        let mut schedule = Vec::new();
        let used = self.used_entries();
        for (node, entries) in &used.into_iter().chunk_by(|((node, _), _)| *node) {
            let entries = entries.map(|(_, entry)| entry).collect_vec();
            let busy: f64 = entries.iter().map(|entry| entry.share).sum();
            for entry in entries {
                let (rate, share) = (entry.transmission.rate, entry.share / busy);
                let mut named = ScheduleEntry::new(network.id(node), rate, share);
                if let Mode::Layers(layers) = &entry.transmission.mode {
                    named.layers.clone_from(layers);
                }
                schedule.push(named);
            }
        }
        let name = |(sink, flow): (usize, &PartFlow)| {
            let transmission = &flow.schedule.entries[flow.entry].transmission;
            Flow {
                session: None,
                sink: network.id(sink).to_owned(),
                from: network.id(flow.from).to_owned(),
                to: network.id(flow.to).to_owned(),
                rate: transmission.rate,
                part: (transmission.parts.len() > 1).then_some(flow.part),
                flow: flow.amount,
            }
        };
        (schedule, self.part_flows().map(name).collect())
    }

    /// For a chain, in its order.
    pub fn sinks(&self) -> impl Iterator<Item = usize> {
        self.deliveries.iter().map(|delivery| delivery.sink)
    }
}
