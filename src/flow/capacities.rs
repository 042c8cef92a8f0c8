//! A network with every sender's schedule fixed.

use std::sync::{Arc, OnceLock};

use itertools::Itertools;
use rayon::prelude::*;

use crate::channel::{Mode, Pricing, Transmission};
use crate::network::{
    Boundary, ByNode, BySender, Network, NodeIndex, SenderIndex, Side, Source, Terminal,
};

/// Below this many senders a thread costs more than it saves.
const SENDERS_PER_TASK: usize = 2000;
/// No link is longer than this many times the shortest, so that lengths beyond it still add up.
const LONGEST_LINK: f64 = 1e9;

/// Which end of the flow a search starts from.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Direction {
    /// The roots are sources, and the sink's deficit moves towards them against the links.
    Pull,
    /// The root is the sink, and the sources' excess moves towards it along the links.
    Push,
}

/// A transmission and its share of a sender's time.
#[derive(Debug, Clone)]
pub(crate) struct TimeShare {
    pub transmission: Arc<Transmission>,
    pub share: f64,
}

/// One part of one entry of a schedule. Its flows obey the subset rows apart from all other parts.
#[derive(Debug, Clone, Copy)]
pub(crate) struct ScheduledPart {
    pub entry: usize,
    /// Its position among the parts of that entry's transmission.
    pub position: usize,
    /// The part's weight times the entry's share.
    pub weight: f64,
}

/// One sender's schedule, laid out for the flow search.
#[derive(Debug)]
pub(crate) struct Schedule {
    pub entries: Vec<TimeShare>,
    pub(super) parts: Vec<ScheduledPart>,
    /// For each part and link, the probability of hearing.
    hears: Vec<f64>,
    /// By link, the capacity of the link when it is the only one used.
    pub(super) alone: Vec<f64>,
}

impl Schedule {
    pub fn new(degree: usize, entries: Vec<TimeShare>) -> Self {
        let (mut parts, mut hears, mut alone) = (Vec::new(), Vec::new(), vec![0.0; degree]);
        for (entry, time_share) in entries.iter().enumerate() {
            for (position, content) in time_share.transmission.parts.iter().enumerate() {
                let weight = time_share.share * content.weight;
                parts.push(ScheduledPart {
                    entry,
                    position,
                    weight,
                });
                hears.extend(&content.hears);
                alone
                    .iter_mut()
                    .zip(&content.hears)
                    .for_each(|(alone, hears)| *alone += weight * hears);
            }
        }
        Self {
            entries,
            parts,
            hears,
            alone,
        }
    }

    #[inline]
    pub(super) fn hears(&self, part: usize) -> &[f64] {
        &self.hears[part * self.alone.len()..][..self.alone.len()]
    }

    pub fn heard_by(&self, links: &[u32]) -> f64 {
        self.entries
            .iter()
            .map(|entry| entry.share * entry.transmission.heard_by(links))
            .sum()
    }
}

/// A link by its sender and its position there.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct SenderLink {
    pub sender: SenderIndex,
    pub link: u32,
    /// Its capacity when it is the only one used. With this copy a search builds no idle schedule.
    pub alone: f64,
}

/// Every sender's schedule. A sender that was given none uses the pricing's default, built on first use.
pub(crate) struct Capacities<'a> {
    pub network: &'a Network,
    /// Gives a sender without a schedule its default mode. With no pricing, that sender is silent.
    pricing: Option<Pricing<'a>>,
    schedules: BySender<OnceLock<Arc<Schedule>>>,
    first_link_into: Vec<u32>,
    links_into: Vec<SenderLink>,
    /// By link index, the capacity of the link when it is the only one used.
    alone: Vec<f64>,
    /// The multiple of the rate that each node sends.
    pub(super) source_weights: ByNode<f64>,
    pub(super) lightest_source: f64,
    pub(super) total_demand: f64,
}

impl<'a> Capacities<'a> {
    pub fn new(network: &'a Network, pricing: Option<Pricing<'a>>) -> Self {
        let nodes = network.node_index_count();
        let mut first_link_into = vec![0; nodes + 1];
        for &receiver in network
            .senders()
            .flat_map(|sender| network.neighbours(sender))
        {
            first_link_into[receiver.index() + 1] += 1;
        }
        for node in 0..nodes {
            first_link_into[node + 1] += first_link_into[node];
        }
        let default_alone = |sender: SenderIndex| {
            let (duty, sender) = (network.duty(sender), network.sender(sender));
            let alone = pricing.map_or_else(
                || vec![0.0; sender.degree()],
                |pricing| sender.heard_alone(&pricing.default_mode(&sender)),
            );
            alone.into_iter().map(move |heard| duty * heard)
        };
        let alone: Vec<f64> = network
            .par_senders()
            .with_min_len(SENDERS_PER_TASK)
            .flat_map_iter(default_alone)
            .collect();
        let mut links_into = vec![SenderLink::default(); network.link_index_count()];
        let mut next = first_link_into.clone();
        for sender in network.senders() {
            let links = (0..).zip(network.neighbours(sender));
            for ((link, &receiver), &alone) in links.zip(&alone[network.links_from(sender)]) {
                links_into[next[receiver.index()] as usize] = SenderLink {
                    sender,
                    link,
                    alone,
                };
                next[receiver.index()] += 1;
            }
        }
        let (mut source_weights, mut lightest_source) = (network.by_node(0.0), f64::INFINITY);
        for source in network.sources() {
            source_weights[source.node] = source.weight;
            lightest_source = lightest_source.min(source.weight);
        }
        Self {
            alone,
            source_weights,
            lightest_source,
            total_demand: network.total_demand(),
            network,
            pricing,
            schedules: network.by_sender(OnceLock::new()),
            first_link_into,
            links_into,
        }
    }

    /// From each sender's rates and their shares, for the senders in order. The rest are silent.
    pub fn of_rates(
        network: &'a Network,
        schedules: impl IntoIterator<Item = Vec<(f64, f64)>>,
    ) -> Self {
        let mut capacities = Self::new(network, None);
        for (sender, schedule) in network.senders().zip(schedules) {
            let time_share = |(rate, share)| TimeShare {
                transmission: Arc::new(network.sender(sender).transmit(Mode::Rate(rate))),
                share,
            };
            capacities.set(sender, schedule.into_iter().map(time_share).collect());
        }
        capacities
    }

    pub fn schedule(&self, sender: SenderIndex) -> &Arc<Schedule> {
        self.schedules[sender].get_or_init(|| {
            let (index, sender) = (sender, self.network.sender(sender));
            let time_share = |pricing: Pricing<'_>| TimeShare {
                transmission: Arc::new(
                    self.network
                        .transmit_for_duty(index, pricing.default_mode(&sender)),
                ),
                share: 1.0,
            };
            Arc::new(Schedule::new(
                sender.degree(),
                self.pricing.map(time_share).into_iter().collect(),
            ))
        })
    }

    pub fn set(&mut self, sender: SenderIndex, entries: Vec<TimeShare>) {
        let neighbours = self.network.neighbours(sender);
        let schedule = Schedule::new(neighbours.len(), entries);
        for (&receiver, &alone) in neighbours.iter().zip(&schedule.alone) {
            let before = self
                .links_into(receiver)
                .partition_point(|incoming| incoming.sender < sender);
            self.links_into[self.first_link_into[receiver.index()] as usize + before].alone = alone;
        }
        self.alone[self.network.links_from(sender)].copy_from_slice(&schedule.alone);
        self.schedules[sender] = OnceLock::from(Arc::new(schedule));
    }

    /// By link, the capacity of each of a sender's links when it is the only one used.
    #[inline]
    pub(super) fn alone(&self, sender: SenderIndex) -> &[f64] {
        &self.alone[self.network.links_from(sender)]
    }

    /// Gives a link's time per bit, in units of the widest link's.
    pub(super) fn link_lengths(&self) -> impl Fn(SenderLink) -> f64 + use<> {
        let widest = self.alone.iter().copied().fold(f64::MIN_POSITIVE, f64::max);
        move |link| (widest / link.alone).min(LONGEST_LINK)
    }

    /// Visits the links by which a tree grows from `near`, each with its far end.
    #[inline]
    pub(super) fn links_away_from_roots(
        &self,
        direction: Direction,
        near: NodeIndex,
        mut visit: impl FnMut(NodeIndex, SenderLink),
    ) {
        match direction {
            Direction::Pull => {
                for sender in self.network.senders_of(near) {
                    let links = self
                        .network
                        .neighbours(sender)
                        .iter()
                        .zip(self.alone(sender));
                    for (link, (&far, &alone)) in (0..).zip(links) {
                        visit(
                            far,
                            SenderLink {
                                sender,
                                link,
                                alone,
                            },
                        );
                    }
                }
            }
            Direction::Push => {
                for &link in self.links_into(near) {
                    visit(self.network.owner(link.sender), link);
                }
            }
        }
    }

    /// The weakest few of the cuts around one sink, one source or all sources that let less than
    /// `limit` through, with their rates, the weakest first.
    pub fn terminal_cuts_below(&self, limit: f64, most: usize) -> Vec<(f64, Side)> {
        let network = self.network;
        let around_sinks = network.sinks().iter().map(|&sink| {
            let heard = self.links_into(sink).iter().map(|incoming| incoming.alone);
            (heard.sum::<f64>() / self.total_demand, Terminal::Sink(sink))
        });
        // A source sends at least what its best link carries, which spares most the exact figure.
        let may_be_weak = |source: &&Source| {
            let mut alone = network
                .senders_of(source.node)
                .flat_map(|sender| self.alone(sender));
            alone.all(|alone| alone / source.weight < limit)
        };
        let around_sources = network.sources().iter().filter(may_be_weak).map(|source| {
            let heard = |sender| {
                let links = (0..self.alone(sender).len() as u32).collect_vec();
                self.schedule(sender).heard_by(&links)
            };
            let sent: f64 = network.senders_of(source.node).map(heard).sum();
            (sent / source.weight, Terminal::Source(source.node))
        });
        let around_all = (network.sources().len() > 1).then(|| {
            let side = network.cut_around(Terminal::AllSources);
            (self.rate_across(&side), Terminal::AllSources)
        });
        let weak = around_sources.chain(around_all).chain(around_sinks);
        weak.filter(|(rate, _)| *rate < limit)
            .sorted_by(|a, b| a.0.total_cmp(&b.0))
            .take(most)
            .map(|(rate, terminal)| (rate, network.cut_around(terminal)))
            .collect()
    }

    #[inline]
    pub(super) fn links_into(&self, node: NodeIndex) -> &[SenderLink] {
        &self.links_into[self.first_link_into[node.index()] as usize
            ..self.first_link_into[node.index() + 1] as usize]
    }

    /// The highest multicast rate that a cut lets through: its sum in (14), over its demand.
    pub fn rate_across(&self, side: &Side) -> f64 {
        self.capacity_of(&self.network.boundary(side)) / self.network.demand(side)
    }

    /// The data per channel use that crosses a cut.
    pub fn capacity_of(&self, boundary: &Boundary) -> f64 {
        let crossing = boundary
            .iter()
            .map(|(sender, links)| self.schedule(*sender).heard_by(links));
        crossing.fold(0.0, |sum, heard| sum + heard)
    }
}
