//! A solution arranged by sender, for all the ways of showing it.

use std::collections::{BTreeMap, BTreeSet};

use itertools::Itertools;

use super::bottleneck::{self, Bottleneck};
use super::headline::headline;
use super::saturation;
use super::text::{RateFormat, Table, rate_mix};
use crate::certificate::{
    Rejection, ScheduleEntry, Solution, airtime_values, read_node, read_sender,
};
use crate::channel::Mode;
use crate::network::{Network, NodeIndex, SenderIndex};
use crate::study::Promise;

/// A sender whose bottlenecks weigh less than this in all is not marked as one.
const NOTABLE_WEIGHT: f64 = 1e-3;

/// An amount of data from a sender to a node.
pub(crate) type LinkFlows = BTreeMap<(SenderIndex, NodeIndex), f64>;

#[derive(Default)]
pub(crate) struct Activity<'a> {
    pub entries: Vec<&'a ScheduleEntry>,
    /// The total weight of the bottlenecks that it is part of.
    weight: f64,
    /// The first of those.
    bottleneck: Option<usize>,
    /// What the rate would gain per unit of further airtime for it, if the proof prices airtime.
    pub value: f64,
    /// Its flows, summed over links and sinks.
    carried: f64,
}

impl Activity<'_> {
    /// The share of its time that the schedule gives it.
    pub fn scheduled(&self) -> f64 {
        self.entries.iter().map(|entry| entry.share).sum()
    }
}

pub(crate) struct Overview<'a> {
    pub network: &'a Network,
    pub solution: &'a Solution,
    pub promise: Option<&'a Promise>,
    pub rates: RateFormat,
    /// Heaviest first.
    pub bottlenecks: Vec<Bottleneck>,
    pub senders: BTreeMap<SenderIndex, Activity<'a>>,
    /// By session and sink.
    pub flows: BTreeMap<(usize, NodeIndex), LinkFlows>,
    /// Each slot's share and senders.
    pub frame: Vec<(f64, Vec<SenderIndex>)>,
}

impl<'a> Overview<'a> {
    pub fn new(network: &'a Network, solution: &'a Solution) -> Result<Self, Rejection> {
        let mut senders = BTreeMap::<SenderIndex, Activity<'_>>::new();
        for entry in &solution.schedule {
            senders
                .entry(read_sender(network, &entry.node, entry.via.as_deref())?)
                .or_default()
                .entries
                .push(entry);
        }
        let mut flows = BTreeMap::<_, LinkFlows>::new();
        for flow in &solution.flows {
            let link = (
                read_sender(network, &flow.from, flow.via.as_deref())?,
                read_node(network, &flow.to)?,
            );
            let stream = (flow.session.unwrap_or(0), read_node(network, &flow.sink)?);
            *flows.entry(stream).or_default().entry(link).or_default() += flow.flow;
            senders.entry(link.0).or_default().carried += flow.flow;
        }
        let mut frame = Vec::new();
        for slot in &solution.slots {
            frame.push((
                slot.share,
                slot.members()
                    .map(|(id, via)| read_sender(network, id, via))
                    .try_collect()?,
            ));
        }
        let bottlenecks = if solution.has_cuts() {
            bottleneck::of_cuts(network, solution)?
        } else {
            let values = airtime_values(network, solution)?;
            let mut airtimes = network.by_sender(0.0);
            for (&sender, activity) in &mut senders {
                activity.value = values[sender].turns + values[sender].toll;
                airtimes[sender] = activity.scheduled();
            }
            saturation::bottlenecks(network, &values, |sender| airtimes[sender])
        };
        for (index, bottleneck) in bottlenecks.iter().enumerate() {
            for sender in &bottleneck.senders {
                senders.entry(*sender).and_modify(|activity| {
                    activity.weight += bottleneck.weight;
                    activity.bottleneck.get_or_insert(index);
                });
            }
        }
        Ok(Self {
            network,
            solution,
            promise: None,
            rates: RateFormat::of(network.unit()),
            bottlenecks,
            senders,
            flows,
            frame,
        })
    }

    pub fn headline(&self) -> Table {
        headline(self.network, self.solution, self.promise)
    }

    /// Whether the proof prices airtime, as it does beyond the paper's model, rather than weighing cuts.
    pub fn prices_airtime(&self) -> bool {
        !self.solution.has_cuts()
    }

    /// Whether the frame makes any sender wait for another.
    pub fn takes_turns(&self) -> bool {
        self.frame.len() > 1
    }

    pub fn is_bottleneck(&self, sender: SenderIndex) -> bool {
        self.senders
            .get(&sender)
            .is_some_and(|activity| activity.weight >= NOTABLE_WEIGHT)
    }

    /// Whether any of a node's senders is a bottleneck.
    pub fn has_bottleneck(&self, node: NodeIndex) -> bool {
        self.network
            .senders_of(node)
            .any(|sender| self.is_bottleneck(sender))
    }

    /// The sources and sinks of all sessions.
    pub fn terminals(&self) -> BTreeSet<NodeIndex> {
        let sessions = self.network.sessions.iter();
        sessions
            .flat_map(|session| {
                session
                    .sources
                    .iter()
                    .map(|source| source.node)
                    .chain(session.sinks.iter().copied())
            })
            .collect()
    }

    /// The heaviest of the bottlenecks that a sender is part of.
    pub fn bottleneck_of(&self, sender: SenderIndex) -> Option<&Bottleneck> {
        Some(&self.bottlenecks[self.senders.get(&sender)?.bottleneck?])
    }

    /// What each link carries: the sum over sessions of its largest flow for any one sink.
    pub fn loads(&self) -> LinkFlows {
        let mut loads = LinkFlows::new();
        for (_, sinks) in &self.flows.iter().chunk_by(|((session, _), _)| *session) {
            let widest = sinks
                .flat_map(|(_, flows)| flows)
                .into_grouping_map()
                .max_by(|_, a, b| a.total_cmp(b));
            widest
                .into_iter()
                .for_each(|(&link, flow)| *loads.entry(link).or_default() += flow);
        }
        loads
    }

    /// A sender's rates with their shares of its time, session by session.
    pub fn rates_of(&self, sender: SenderIndex) -> String {
        rate_mix(self.network, self.senders[&sender].entries.iter().copied())
    }

    /// The radios with airtime: the bottleneck first, then the busiest or those that carry the most.
    /// With fair rates nearly all are busy, so the value of their airtime decides.
    pub fn ranked_senders(&self) -> Vec<SenderIndex> {
        let rank = |(&sender, activity): (&SenderIndex, &Activity<'_>)| {
            // Shares that differ only by rounding keep the order of the senders.
            let size = if self.network.is_fair() {
                (1e5 * activity.value * activity.scheduled() / self.solution.upper).round()
            } else if self.prices_airtime() {
                (1e5 * activity.scheduled()).round()
            } else {
                activity.carried
            };
            (self.is_bottleneck(sender), size, sender)
        };
        let ranked = self
            .senders
            .iter()
            .filter(|&(&sender, _)| !self.network.is_line(sender))
            .map(rank)
            .sorted_by(|a, b| b.0.cmp(&a.0).then(b.1.total_cmp(&a.1)));
        ranked.map(|(_, _, sender)| sender).collect()
    }

    /// By sender, its schedule entries with the least shares that still carry their flows. In the
    /// paper's model time is free, so the schedule itself gives every sender all of it.
    pub fn needed_schedule(&self) -> BTreeMap<SenderIndex, Vec<ScheduleEntry>> {
        if self.prices_airtime() {
            let entries =
                |activity: &Activity<'_>| activity.entries.iter().copied().cloned().collect();
            return self
                .senders
                .iter()
                .map(|(&sender, activity)| (sender, entries(activity)))
                .collect();
        }
        let flows = self
            .solution
            .flows
            .iter()
            .into_group_map_by(|flow| (&flow.from, &flow.via, flow.rate.to_bits()));
        let needed = |sender: SenderIndex, entry: &ScheduleEntry| {
            let mode = if entry.layers.is_empty() {
                Mode::Rate(entry.rate)
            } else {
                Mode::Layers(entry.layers.clone())
            };
            let parts = self.network.sender(sender).transmit(mode).parts;
            let own = flows
                .get(&(&entry.node, &entry.via, entry.rate.to_bits()))
                .into_iter()
                .flatten();
            let streams = own
                .filter_map(|flow| {
                    let to = self.network.node_with_id(&flow.to)?;
                    let link = self.network.link_to(sender, to)?;
                    Some(((&flow.sink, flow.part.unwrap_or(0)), (link, flow.flow)))
                })
                .into_group_map();
            let shares = streams
                .into_iter()
                .filter_map(|((_, part), links)| Some(parts.get(part)?.fullness(links)));
            ScheduleEntry {
                share: shares.fold(0.0, f64::max),
                ..entry.clone()
            }
        };
        let senders = self.senders.iter();
        senders
            .map(|(&sender, activity)| {
                (
                    sender,
                    activity
                        .entries
                        .iter()
                        .map(|entry| needed(sender, entry))
                        .collect(),
                )
            })
            .collect()
    }
}
