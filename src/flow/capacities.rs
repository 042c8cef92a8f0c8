//! A network with every node's schedule fixed.

use std::sync::{Arc, OnceLock};

use itertools::Itertools;

use crate::channel::{Mode, Pricing, Transmission};
use crate::network::{Boundary, Network, Side, Source, Terminal};
use crate::numeric::{OrderedBy, parallel_map};

/// Below this many nodes a thread costs more than it saves.
const NODES_PER_TASK: usize = 2000;

/// A transmission and its share of a node's time.
#[derive(Debug, Clone)]
pub(crate) struct Slice {
    pub transmission: Arc<Transmission>,
    pub share: f64,
}

/// One part of one slice. Its flows obey the subset rows apart from all other pipes.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Pipe {
    pub slice: usize,
    pub part: usize,
    /// The part's weight times the slice's share.
    pub weight: f64,
}

/// One node's schedule, laid out for the flow search.
#[derive(Debug)]
pub(crate) struct Outlet {
    pub slices: Vec<Slice>,
    pub(super) pipes: Vec<Pipe>,
    /// For each pipe and slot, the probability of hearing.
    hears: Vec<f64>,
    /// By slot, the capacity of the link when it is the only one used.
    pub(super) alone: Vec<f64>,
}

impl Outlet {
    pub fn new(degree: usize, slices: Vec<Slice>) -> Self {
        let (mut pipes, mut hears, mut alone) = (Vec::new(), Vec::new(), vec![0.0; degree]);
        for (
            slice,
            Slice {
                transmission,
                share,
            },
        ) in slices.iter().enumerate()
        {
            for (part, content) in transmission.parts.iter().enumerate() {
                let weight = share * content.weight;
                pipes.push(Pipe {
                    slice,
                    part,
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
            slices,
            pipes,
            hears,
            alone,
        }
    }

    #[inline]
    pub(super) fn hears(&self, pipe: usize) -> &[f64] {
        &self.hears[pipe * self.alone.len()..][..self.alone.len()]
    }

    pub fn heard_by(&self, slots: &[u32]) -> f64 {
        self.slices
            .iter()
            .map(|slice| slice.share * slice.transmission.heard_by(slots))
            .sum()
    }
}

/// A link as its receiver sees it.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Inlet {
    pub sender: u32,
    pub slot: u32,
    /// A copy of the outlet's figure, so that a search need not build or visit idle outlets.
    pub alone: f64,
}

/// Every node's schedule. A node that was given none uses the pricing's default, built on first use.
pub(crate) struct Capacities<'a> {
    pub network: &'a Network,
    /// Without a pricing, such a node is silent.
    pricing: Option<Pricing<'a>>,
    outlets: Vec<OnceLock<Arc<Outlet>>>,
    first_inlet: Vec<u32>,
    inlets: Vec<Inlet>,
    /// By link, the same figure as in its inlet.
    alone: Vec<f64>,
    /// By node, the multiple of the rate that it sends.
    pub(super) source_weights: Vec<f64>,
    pub(super) lightest_source: f64,
    pub(super) total_demand: f64,
}

impl<'a> Capacities<'a> {
    pub fn new(network: &'a Network, pricing: Option<Pricing<'a>>) -> Self {
        let nodes = network.node_count();
        let mut first_inlet = vec![0; nodes + 1];
        for &receiver in (0..nodes).flat_map(|node| network.neighbours(node)) {
            first_inlet[receiver as usize + 1] += 1;
        }
        for node in 0..nodes {
            first_inlet[node + 1] += first_inlet[node];
        }
        let default_alone = |node: usize| {
            let sender = network.sender(node);
            pricing.map_or_else(
                || vec![0.0; sender.degree()],
                |pricing| sender.heard_alone(&pricing.default_mode(&sender)),
            )
        };
        let alone: Vec<Vec<f64>> = parallel_map(0..nodes.div_ceil(NODES_PER_TASK), 1, |task| {
            (task * NODES_PER_TASK..nodes.min((task + 1) * NODES_PER_TASK))
                .flat_map(default_alone)
                .collect()
        });
        let alone = alone.concat();
        let mut inlets = vec![Inlet::default(); network.link_count()];
        let mut next = first_inlet.clone();
        for sender in 0..nodes {
            let links = (0..).zip(network.neighbours(sender));
            for ((slot, &receiver), &alone) in links.zip(&alone[network.links_from(sender)]) {
                inlets[next[receiver as usize] as usize] = Inlet {
                    sender: sender as u32,
                    slot,
                    alone,
                };
                next[receiver as usize] += 1;
            }
        }
        let (mut source_weights, mut lightest_source) = (vec![0.0; nodes], f64::INFINITY);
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
            outlets: vec![OnceLock::new(); nodes],
            first_inlet,
            inlets,
        }
    }

    /// From each node's rates and their shares, for the nodes in order. The rest are silent.
    pub fn of_rates(
        network: &'a Network,
        schedules: impl IntoIterator<Item = Vec<(f64, f64)>>,
    ) -> Self {
        let mut capacities = Self::new(network, None);
        for (node, schedule) in schedules.into_iter().enumerate() {
            let sender = network.sender(node);
            let slice = |(rate, share)| Slice {
                transmission: Arc::new(sender.transmit(Mode::Rate(rate))),
                share,
            };
            capacities.set(node, schedule.into_iter().map(slice).collect());
        }
        capacities
    }

    pub fn outlet(&self, node: usize) -> &Arc<Outlet> {
        self.outlets[node].get_or_init(|| {
            let sender = self.network.sender(node);
            let slice = |pricing: Pricing<'_>| Slice {
                transmission: Arc::new(sender.transmit(pricing.default_mode(&sender))),
                share: 1.0,
            };
            Arc::new(Outlet::new(
                sender.degree(),
                self.pricing.map(slice).into_iter().collect(),
            ))
        })
    }

    pub fn set(&mut self, node: usize, slices: Vec<Slice>) {
        let neighbours = self.network.neighbours(node);
        let outlet = Outlet::new(neighbours.len(), slices);
        for (&receiver, &alone) in neighbours.iter().zip(&outlet.alone) {
            let before = self
                .inlets(receiver as usize)
                .partition_point(|inlet| (inlet.sender as usize) < node);
            self.inlets[self.first_inlet[receiver as usize] as usize + before].alone = alone;
        }
        self.alone[self.network.links_from(node)].copy_from_slice(&outlet.alone);
        self.outlets[node] = OnceLock::from(Arc::new(outlet));
    }

    /// By slot, the capacity of each of a node's links when it is the only one used.
    #[inline]
    pub(super) fn alone(&self, node: usize) -> &[f64] {
        &self.alone[self.network.links_from(node)]
    }

    pub(super) fn widest_link(&self) -> f64 {
        self.alone.iter().copied().fold(0.0, f64::max)
    }

    /// The weakest few of the cuts around one sink, one source or all sources that let less than
    /// `limit` through, with their rates, the weakest first.
    pub fn terminal_cuts_below(&self, limit: f64, most: usize) -> Vec<(f64, Side)> {
        let network = self.network;
        let around_sinks = network.sinks().iter().map(|&sink| {
            let heard = self.inlets(sink).iter().map(|inlet| inlet.alone);
            (heard.sum::<f64>() / self.total_demand, Terminal::Sink(sink))
        });
        // A source sends at least what its best link carries, which spares most the exact figure.
        let may_be_weak = |source: &&Source| {
            let mut alone = self.alone(source.node).iter();
            alone.all(|alone| alone / source.weight < limit)
        };
        let around_sources = network.sources().iter().filter(may_be_weak).map(|source| {
            let slots = (0..self.alone(source.node).len() as u32).collect_vec();
            let rate = self.outlet(source.node).heard_by(&slots) / source.weight;
            (rate, Terminal::Source(source.node))
        });
        let around_all = (network.sources().len() > 1).then(|| {
            let side = network.cut_around(Terminal::AllSources);
            (self.rate_across(&side), Terminal::AllSources)
        });
        let weak = around_sources.chain(around_all).chain(around_sinks);
        weak.filter(|(rate, _)| *rate < limit)
            .ordered_by(|&(rate, _)| rate)
            .take(most)
            .map(|(rate, terminal)| (rate, network.cut_around(terminal)))
            .collect()
    }

    #[inline]
    pub(super) fn inlets(&self, node: usize) -> &[Inlet] {
        &self.inlets[self.first_inlet[node] as usize..self.first_inlet[node + 1] as usize]
    }

    /// The highest multicast rate that a cut lets through: its sum in eq403, over its demand.
    pub fn rate_across(&self, side: &Side) -> f64 {
        self.capacity_of(&self.network.boundary(side)) / self.network.demand(side)
    }

    /// The data per channel use that crosses a cut.
    pub fn capacity_of(&self, boundary: &Boundary) -> f64 {
        let crossing = boundary
            .iter()
            .map(|(sender, slots)| self.outlet(*sender).heard_by(slots));
        crossing.fold(0.0, |sum, heard| sum + heard)
    }
}
