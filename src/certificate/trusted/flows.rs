//! The proof that the rate is reached: flows that balance, and that the schedule can carry (17).

use foldhash::{HashMap, HashSet};
use itertools::Itertools;
use petgraph::algo::toposort;
use petgraph::graph::DiGraph;

use super::exact_sum::exact_sum;
use super::frame::check_frame;
use super::numbers::{claimed_rate, evidence, needed_share};
use super::schedule::{Scheduled, read_schedule};
use crate::certificate::names::Names;
use crate::certificate::rejection::{Rejection, ensure};
use crate::certificate::solution::{Flow, Forwarding, Solution};
use crate::certificate::tolerance::{LIGHTEST_SOURCE_LEAK, ROW_ROUNDING, TOTAL_LEAK};
use crate::network::{Network, Session, Source};

/// Priority lists come from a decomposition that loses a few digits. Relative to the data sent.
const LIST_ROUNDING: f64 = 1e-8;

/// Which sink, schedule entry and part some flows belong to.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(in crate::certificate) struct Stream {
    pub entry: usize,
    pub sink: usize,
    pub part: usize,
}

/// A stream's flow to one neighbour.
#[derive(Clone, Copy)]
pub(in crate::certificate) struct LinkFlow {
    pub stream: Stream,
    pub link: usize,
    pub amount: f64,
}

/// A solution's schedule and flows, by number.
pub(in crate::certificate) struct Traffic {
    pub schedule: Vec<Scheduled>,
    /// Finds an entry by session, node and the bits of its rate.
    entries: HashMap<(usize, usize, u64), usize>,
    /// Every session's sinks, as (session, node).
    sinks: HashSet<(usize, usize)>,
    /// In order of stream and link.
    flows: Vec<LinkFlow>,
    pub rate: f64,
}

/// Resolves and checks the schedule, the frame and the flows.
pub(in crate::certificate) fn read_traffic(
    network: &Network,
    names: &Names<'_>,
    solution: &Solution,
) -> Result<Traffic, Rejection> {
    let rate = claimed_rate(solution.rate, "the rate is")?;
    let schedule = read_schedule(network, names, &solution.allowed, &solution.schedule)?;
    check_frame(network, names, &schedule, &solution.slots)?;
    let entries = schedule
        .iter()
        .enumerate()
        .map(|(index, entry)| ((entry.session, entry.node, entry.rate.to_bits()), index));
    let sinks = network
        .sessions
        .iter()
        .enumerate()
        .flat_map(|(index, session)| session.sinks.iter().map(move |&sink| (index, sink)));
    let mut traffic = Traffic {
        entries: entries.collect(),
        sinks: sinks.collect(),
        schedule,
        flows: Vec::new(),
        rate,
    };
    let mut flows = Vec::with_capacity(solution.flows.len());
    for (index, flow) in solution.flows.iter().enumerate() {
        let read = traffic.read_flow(network, names, flow);
        flows.push(read.map_err(|why| Rejection::new(format!("flows[{index}]: {why}")))?);
    }
    flows.sort_by_key(|flow| (flow.stream, flow.link));
    traffic.flows = flows;
    traffic.check_subset_rows(network)?;
    traffic.check_balances(network)?;
    Ok(traffic)
}

impl Traffic {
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
        names: &Names<'_>,
        (session, sink): (Option<usize>, &str),
        (from, rate, part): (&str, f64, Option<usize>),
    ) -> Result<Stream, Rejection> {
        let (session, part) = (session.unwrap_or(0), part.unwrap_or(0));
        let rate = evidence(rate, "it has the rate")?;
        let Some(&entry) = self
            .entries
            .get(&(session, names.node(from)?, rate.to_bits()))
        else {
            return Err(Rejection::new(format!(
                "it uses rate {rate}, which {from:?} is not scheduled at"
            )));
        };
        let stream = Stream {
            entry,
            sink: names.node(sink)?,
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

    fn read_flow(
        &self,
        network: &Network,
        names: &Names<'_>,
        flow: &Flow,
    ) -> Result<LinkFlow, Rejection> {
        let link = read_link(network, names, &flow.from, &flow.to)?;
        let stream = self.read_stream(
            names,
            (flow.session, &flow.sink),
            (&flow.from, flow.rate, flow.part),
        )?;
        Ok(LinkFlow {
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
                network.id(entry.node),
                network.id(stream.sink),
                entry.rate,
                entry.share,
            );
        }
        Ok(())
    }

    fn check_balances(&self, network: &Network) -> Result<(), Rejection> {
        let hubs = network.hubs();
        let between_hubs = |flow: &LinkFlow| {
            let entry = &self.schedule[flow.stream.entry];
            let to = network.neighbours(entry.node)[flow.link] as usize;
            let hop = Hop {
                from: hubs[entry.node],
                to: hubs[to],
                amount: flow.amount,
            };
            ((entry.session, flow.stream.sink), hop)
        };
        let by_sink = self.flows.iter().map(between_hubs).into_group_map();
        for (index, session) in network.sessions.iter().enumerate() {
            let sent = |source: &Source| (hubs[source.node], self.rate * source.weight);
            let supplies = session.sources.iter().map(sent).collect_vec();
            for &sink in &session.sinks {
                let hops = by_sink.get(&(index, sink)).map_or(&[][..], Vec::as_slice);
                check_balance(network, &supplies, hubs[sink], hops).map_err(|why| {
                    let (rate, sink) = (self.rate, network.id(sink));
                    Rejection::new(format!("at the rate {rate}, the flow for {sink:?} {why}"))
                })?;
            }
        }
        Ok(())
    }
}

/// Data that passes from one node or wired group to another.
struct Hop {
    from: usize,
    to: usize,
    amount: f64,
}

/// One sink's flow must balance at every node, and over every wired group as a whole. `supplies`
/// are the sources, each with what it sends.
fn check_balance(
    network: &Network,
    supplies: &[(usize, f64)],
    sink: usize,
    hops: &[Hop],
) -> Result<(), Rejection> {
    let remote = || supplies.iter().filter(|&&(source, _)| source != sink);
    // What arrives is positive, and what leaves is negative.
    let mut terms = Vec::new();
    for &(source, sent) in remote() {
        terms.extend([(source, sent), (sink, -sent)]);
    }
    for hop in hops {
        terms.extend([(hop.to, hop.amount), (hop.from, -hop.amount)]);
    }
    terms.sort_unstable_by_key(|&(hub, _)| hub);
    let allowance = TOTAL_LEAK * remote().map(|&(_, sent)| sent).sum::<f64>();
    let mut leak = 0.0;
    for at_hub in terms.chunk_by(|a, b| a.0 == b.0) {
        let amounts = || at_hub.iter().map(|&(_, amount)| amount);
        let arriving: f64 = amounts().filter(|amount| *amount > 0.0).sum();
        let excess = exact_sum(amounts());
        leak += excess.abs();
        ensure!(
            excess.abs() <= ROW_ROUNDING * arriving && leak <= allowance,
            "does not balance at {:?}: {arriving} arrives, with an excess of {excess:e}",
            network.id(at_hub[0].0),
        );
    }
    // Without a cycle, a node's rounding costs all sources the same small proportion. A circulation
    // swells what arrives, and the rounding on that could be all that a light source sends.
    let lightest = remote().fold(f64::INFINITY, |least, &(_, sent)| least.min(sent));
    let has_cycle = || {
        let ends = hops.iter().map(|hop| (hop.from as u32, hop.to as u32));
        toposort(&DiGraph::<(), ()>::from_edges(ends), None).is_err()
    };
    ensure!(
        leak <= LIGHTEST_SOURCE_LEAK * lightest || !has_cycle(),
        "does not balance: it has a cycle and is off by {leak:e}, while a source sends only {lightest:e}"
    );
    Ok(())
}

fn read_link(
    network: &Network,
    names: &Names<'_>,
    from: &str,
    to: &str,
) -> Result<usize, Rejection> {
    let link = network
        .neighbours(names.node(from)?)
        .binary_search(&(names.node(to)? as u32));
    link.map_err(|_| Rejection::new(format!("it uses {from:?} -> {to:?}, which is no link")))
}

/// Plays the priority lists out, as in (20). They must fit their entries' time and deliver the flows.
pub(super) fn check_priorities(
    network: &Network,
    names: &Names<'_>,
    traffic: &Traffic,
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
            rate,
            sink,
            part,
            lists,
        } = forwarding;
        let stream = traffic.read_stream(names, (*session, sink), (node, *rate, *part))?;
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
            let mut unclaimed = share * part.weight;
            for to in &list.order {
                let link = read_link(network, names, node, to)?;
                *missing.entry((stream, link)).or_default() -= unclaimed * part.hears[link];
                unclaimed *= 1.0 - part.hears[link];
            }
        }
        Ok(())
    };
    for (index, forwarding) in priorities.iter().enumerate() {
        play(forwarding).map_err(|why| Rejection::new(format!("priorities[{index}]: {why}")))?;
    }
    let weights = network
        .sessions
        .iter()
        .map(Session::total_weight)
        .collect_vec();
    for ((stream, link), missing) in missing.into_iter().sorted_by_key(|&(link, _)| link) {
        let entry = &traffic.schedule[stream.entry];
        let sent = traffic.rate * weights[entry.session];
        ensure!(
            missing.abs() <= LIST_ROUNDING * sent,
            "the priorities miss the flow on {:?} -> {:?} by {missing}",
            network.id(entry.node),
            network.id(network.neighbours(entry.node)[link] as usize),
        );
    }
    Ok(())
}
