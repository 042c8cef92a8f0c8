//! The proof that the rate is reached: flows that balance, and that the schedule can carry (17).

use foldhash::{HashMap, HashSet};
use itertools::Itertools;

use super::balance::{Hop, check_balance};
use super::chain::{proved_fraction, read_chains};
use super::demands::{Supply, read_supplies};
use super::exact_sum::exact_sum;
use super::frame::check_frame;
use super::numbers::{claimed_rate, evidence, needed_share};
use super::schedule::{Scheduled, read_schedule};
use crate::certificate::names::{read_node, read_sender};
use crate::certificate::rejection::{Rejection, ensure};
use crate::certificate::solution::{Flow, Forwarding, Solution};
use crate::certificate::tolerance::{ROW_ROUNDING, TOTAL_LEAK};
use crate::network::{Network, NodeIndex, SenderIndex};

/// Priority lists come from a decomposition that loses a few digits. Relative to the data sent.
const LIST_ROUNDING: f64 = 1e-8;

/// Which sink, schedule entry and part some flows belong to.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(in crate::certificate) struct Stream {
    pub entry: usize,
    pub sink: NodeIndex,
    pub part: usize,
}

/// A stream's flow to one neighbour.
#[derive(Clone, Copy)]
pub(in crate::certificate) struct StreamFlow {
    pub stream: Stream,
    pub link: usize,
    pub amount: f64,
}

/// A solution's schedule and flows, by number.
pub(in crate::certificate) struct CheckedTraffic {
    pub schedule: Vec<Scheduled>,
    /// Finds an entry by session, sender and the bits of its rate.
    entries: HashMap<(usize, SenderIndex, u64), usize>,
    /// Every session's sinks, as (session, node).
    sinks: HashSet<(usize, NodeIndex)>,
    /// In order of stream and link.
    flows: Vec<StreamFlow>,
    pub rate: f64,
    /// By session.
    supplies: Vec<Vec<Supply>>,
}

/// Resolves and checks the schedule, the frame and the flows, which must prove the claimed rates.
pub(in crate::certificate) fn read_traffic(
    network: &Network,
    solution: &Solution,
) -> Result<CheckedTraffic, Rejection> {
    let (traffic, fraction) = read_with_proved_fraction(network, solution)?;
    ensure!(
        fraction >= 1.0 - TOTAL_LEAK,
        "its chain of flows proves only {fraction} of what the sources claim to send"
    );
    Ok(traffic)
}

/// Resolves and checks the schedule, the frame and the flows, but lets a chain of flows prove less than
/// the claimed rates. Returns the fraction of those rates that it does prove.
pub(super) fn read_with_proved_fraction(
    network: &Network,
    solution: &Solution,
) -> Result<(CheckedTraffic, f64), Rejection> {
    let traffic = resolve_traffic(network, solution)?;
    if network.overhears() {
        traffic.check_subset_rows(network)?;
    } else {
        traffic.check_addressed(network)?;
    }
    let fraction = traffic.check_deliveries(network, &read_chains(network, solution)?)?;
    Ok((traffic, fraction))
}

/// Checks the schedule and the frame, and finds the flows' streams. What the flows add up to is not checked.
pub(in crate::certificate) fn resolve_traffic(
    network: &Network,
    solution: &Solution,
) -> Result<CheckedTraffic, Rejection> {
    let rate = claimed_rate(solution.rate, "the rate is")?;
    let schedule = read_schedule(network, &solution.allowed, &solution.schedule)?;
    check_frame(network, &schedule, &solution.slots)?;
    let entries = schedule
        .iter()
        .enumerate()
        .map(|(index, entry)| ((entry.session, entry.sender, entry.rate.to_bits()), index));
    let sinks = network
        .sessions
        .iter()
        .enumerate()
        .flat_map(|(index, session)| session.sinks.iter().map(move |&sink| (index, sink)));
    let mut traffic = CheckedTraffic {
        entries: entries.collect(),
        sinks: sinks.collect(),
        schedule,
        flows: Vec::new(),
        supplies: read_supplies(network, solution, rate)?,
        rate,
    };
    let mut flows = Vec::with_capacity(solution.flows.len());
    for (index, flow) in solution.flows.iter().enumerate() {
        let read = traffic.read_flow(network, flow);
        flows.push(read.map_err(|why| Rejection::new(format!("flows[{index}]: {why}")))?);
    }
    flows.sort_by_key(|flow| (flow.stream, flow.link));
    traffic.flows = flows;
    Ok(traffic)
}

impl CheckedTraffic {
    /// Each stream with its flow by link. Repeats are added up.
    pub fn streams(&self) -> impl Iterator<Item = (Stream, Vec<(usize, f64)>)> + '_ {
        self.flows
            .chunk_by(|a, b| a.stream == b.stream)
            .map(|flows| {
                let links = flows.chunk_by(|a, b| a.link == b.link);
                let totals = links.map(|repeats| {
                    (
                        repeats[0].link,
                        exact_sum(repeats.iter().map(|flow| flow.amount)),
                    )
                });
                (flows[0].stream, totals.collect())
            })
    }

    fn read_stream(
        &self,
        network: &Network,
        (session, sink): (Option<usize>, &str),
        (sender, rate, part): (SenderIndex, f64, Option<usize>),
    ) -> Result<Stream, Rejection> {
        let (session, part) = (session.unwrap_or(0), part.unwrap_or(0));
        let rate = evidence(rate, "it has the rate")?;
        let Some(&entry) = self.entries.get(&(session, sender, rate.to_bits())) else {
            return Err(Rejection::new(format!(
                "it uses rate {rate}, which {:?} is not scheduled at",
                network.sender_name(sender)
            )));
        };
        let stream = Stream {
            entry,
            sink: read_node(network, sink)?,
            part,
        };
        ensure!(
            self.sinks.contains(&(session, stream.sink)),
            "it is for {sink:?}, which is no sink"
        );
        ensure!(
            part < self.schedule[entry].transmission.parts.len(),
            "it uses part {part}, which does not exist"
        );
        Ok(stream)
    }

    fn read_flow(&self, network: &Network, flow: &Flow) -> Result<StreamFlow, Rejection> {
        let sender = read_sender(network, &flow.from, flow.via.as_deref())?;
        let link = read_link(network, sender, &flow.to)?;
        let stream = self.read_stream(
            network,
            (flow.session, &flow.sink),
            (sender, flow.rate, flow.part),
        )?;
        Ok(StreamFlow {
            stream,
            link,
            amount: evidence(flow.flow, "it has the amount")?,
        })
    }

    fn check_subset_rows(&self, network: &Network) -> Result<(), Rejection> {
        for (stream, flows) in self.streams() {
            let entry = &self.schedule[stream.entry];
            let needed = needed_share(&entry.transmission.parts[stream.part], flows);
            ensure!(
                needed <= entry.share * (1.0 + ROW_ROUNDING),
                "the flows from {:?} for {:?} at rate {} need a share of {needed}, but it has {}",
                network.sender_name(entry.sender),
                network.id(stream.sink),
                entry.rate,
                entry.share,
            );
        }
        Ok(())
    }

    /// Without overhearing, the least share of time for each schedule entry and link that has flows, in
    /// that order. Sinks share packets, so the greatest of their flows counts.
    pub fn addressed_shares(&self) -> Vec<((usize, usize), f64)> {
        let mut shares = Vec::new();
        for (stream, flows) in self.streams() {
            let part = &self.schedule[stream.entry].transmission.parts[stream.part];
            let alone =
                |flow: (usize, f64)| ((stream.entry, flow.0), needed_share(part, vec![flow]));
            shares.extend(flows.into_iter().map(alone));
        }
        shares.sort_by_key(|&(place, _)| place);
        let greatest = |of_link: &[(_, f64)]| {
            (
                of_link[0].0,
                of_link.iter().map(|&(_, share)| share).fold(0.0, f64::max),
            )
        };
        shares.chunk_by(|a, b| a.0 == b.0).map(greatest).collect()
    }

    /// Without overhearing, packets for different neighbours take turns.
    fn check_addressed(&self, network: &Network) -> Result<(), Rejection> {
        for shares in self
            .addressed_shares()
            .chunk_by(|(a, _), (b, _)| a.0 == b.0)
        {
            let entry = &self.schedule[shares[0].0.0];
            let needed: f64 = shares.iter().map(|&(_, share)| share).sum();
            ensure!(
                needed <= entry.share * (1.0 + ROW_ROUNDING),
                "without overhearing, the flows from {:?} at rate {} need a share of {needed}, but it has {}",
                network.sender_name(entry.sender),
                entry.rate,
                entry.share,
            );
        }
        Ok(())
    }

    /// Whole flows must balance. Returns the fraction of the rates that the chains prove.
    fn check_deliveries(
        &self,
        network: &Network,
        chains: &HashMap<usize, Vec<NodeIndex>>,
    ) -> Result<f64, Rejection> {
        let hubs = network.hubs();
        let between_hubs = |flow: &StreamFlow| {
            let entry = &self.schedule[flow.stream.entry];
            let to = network.neighbours(entry.sender)[flow.link];
            let hop = Hop {
                from: hubs[network.owner(entry.sender)],
                to: hubs[to],
                amount: flow.amount,
            };
            ((entry.session, flow.stream.sink), hop)
        };
        let by_sink = self.flows.iter().map(between_hubs).into_group_map();
        let mut fraction = 1.0_f64;
        for (index, session) in network.sessions.iter().enumerate() {
            let supplies = &self.supplies[index];
            let hops = |sink: NodeIndex| by_sink.get(&(index, sink)).map_or(&[][..], Vec::as_slice);
            if let Some(order) = chains.get(&index) {
                let chain = order.iter().map(|&sink| (hubs[sink], hops(sink)));
                fraction = fraction.min(proved_fraction(supplies, chain));
                continue;
            }
            for &sink in &session.sinks {
                check_balance(network, supplies, hubs[sink], hops(sink)).map_err(|why| {
                    let (rate, sink) = (self.rate, network.id(sink));
                    Rejection::new(format!("at the rate {rate}, the flow for {sink:?} {why}"))
                })?;
            }
        }
        Ok(fraction)
    }
}

fn read_link(network: &Network, sender: SenderIndex, to: &str) -> Result<usize, Rejection> {
    let link = network.link_to(sender, read_node(network, to)?);
    link.ok_or_else(|| {
        let from = network.sender_name(sender);
        Rejection::new(format!("it uses {from:?} -> {to:?}, which is no link"))
    })
}

/// Plays the priority lists out, as in (20). They must fit their entries' time and deliver the flows.
pub(super) fn check_priorities(
    network: &Network,
    traffic: &CheckedTraffic,
    priorities: &[Forwarding],
) -> Result<(), Rejection> {
    let mut missing = HashMap::<(Stream, usize), f64>::default();
    for flow in &traffic.flows {
        *missing.entry((flow.stream, flow.link)).or_default() += flow.amount;
    }
    let mut busy = HashMap::<Stream, f64>::default();
    let mut play = |forwarding: &Forwarding| {
        let Forwarding {
            session,
            node,
            via,
            rate,
            sink,
            part,
            lists,
        } = forwarding;
        let sender = read_sender(network, node, via.as_deref())?;
        let stream = traffic.read_stream(network, (*session, sink), (sender, *rate, *part))?;
        let entry = &traffic.schedule[stream.entry];
        let part = &entry.transmission.parts[stream.part];
        let busy = busy.entry(stream).or_default();
        for list in lists {
            let share = evidence(list.share, "a list has the share")?;
            *busy += share;
            ensure!(
                *busy <= entry.share * (1.0 + ROW_ROUNDING),
                "its lists' shares do not fit the share {} of {node:?}",
                entry.share
            );
            ensure!(list.order.iter().all_unique(), "a list names a node twice");
            ensure!(
                network.overhears() || list.order.len() <= 1,
                "without overhearing, a list has one neighbour"
            );
            let mut unclaimed = share * part.weight;
            for to in &list.order {
                let link = read_link(network, sender, to)?;
                *missing.entry((stream, link)).or_default() -= unclaimed * part.hears[link];
                unclaimed *= 1.0 - part.hears[link];
            }
        }
        Ok(())
    };
    for (index, forwarding) in priorities.iter().enumerate() {
        play(forwarding).map_err(|why| Rejection::new(format!("priorities[{index}]: {why}")))?;
    }
    let total = |supplies: &Vec<Supply>| supplies.iter().map(|&(_, sent)| sent).sum::<f64>();
    let sent = traffic.supplies.iter().map(total).collect_vec();
    for ((stream, link), missing) in missing.into_iter().sorted_by_key(|&(link, _)| link) {
        let entry = &traffic.schedule[stream.entry];
        ensure!(
            missing.abs() <= LIST_ROUNDING * sent[entry.session],
            "the priorities miss the flow on {:?} -> {:?} by {missing}",
            network.sender_name(entry.sender),
            network.id(network.neighbours(entry.sender)[link]),
        );
    }
    Ok(())
}
