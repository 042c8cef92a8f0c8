//! The least expected airtime from every node to one sink, and the flow that takes it.
//!
//! A node's label D is the least, over its codes, of the solution of
//!
//! ```text
//! R E[ max over j that hear of (D - D_j)^+ ] = 1.
//! ```
//!
//! Only neighbours with lower labels count, so labels can be settled in rising order as in
//! Dijkstra's algorithm, and at its cost (Laufer, Dubois-Ferrière and Kleinrock, "Multirate Anypath
//! Routing in Wireless Mesh Networks", 2009). Where rates are too many to try, each pass prices a
//! better one for every node, which is policy iteration and converges quadratically.
//!
//! The labels are prices, so for one sink on one channel this is the optimum with both its proofs.
//! For all other networks it is the starting point.

use std::collections::BinaryHeap;

use itertools::Itertools;

use super::problem::{Code, Commodity, Problem, Reception};
use super::routing::{LinkFlow, Routing};
use crate::certificate::SinkPrices;
use crate::channel::Pricing;
use crate::numeric::{OrderedBy, Ranked, parallel_map};

/// A node starts with all its rates if it has at most this many.
const FEW_RATES: usize = 16;
/// A share of the data below this goes on by one link only, so that flows do not fan out for ever.
const TRICKLE: f64 = 1e-9;
const NODES_PER_TASK: usize = 64;

/// The links into each hub, as (sender, slot).
pub(super) struct Inlets(Vec<Vec<(u32, u32)>>);

impl Inlets {
    pub fn new(problem: &Problem<'_>) -> Self {
        let network = problem.network;
        let mut inlets = vec![Vec::new(); network.node_count()];
        for &node in problem.domains.iter().flatten() {
            (0..network.neighbours(node).len())
                .for_each(|slot| inlets[problem.head(node, slot)].push((node as u32, slot as u32)));
        }
        Self(inlets)
    }
}

pub(super) struct Anypaths {
    /// By hub; infinite where there is no path.
    pub labels: Vec<f64>,
    /// For the hubs with a path, nearest first.
    pub senders: Vec<Forwarder>,
}

/// The member of a hub that sends, with its code.
pub(super) struct Forwarder {
    pub hub: usize,
    pub node: usize,
    pub code: Code,
}

/// Which hubs need a label.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Extent {
    Everywhere,
    /// Those beyond the last source keep a higher label, and no sender.
    UpToTheSources,
}

/// What a code achieves with the listeners settled so far.
#[derive(Clone, Copy, Default)]
struct Tentative {
    heard: f64,
    /// The sum over listeners of their label times the chance that they are the best to hear.
    onward: f64,
}

impl Tentative {
    fn label(self, code: &Code) -> f64 {
        (1.0 / code.part.weight + self.onward) / self.heard
    }
}

/// By node, the codes that a first pass tries.
pub(super) fn first_codes(problem: &Problem<'_>) -> Vec<Vec<Code>> {
    let codes_of = |node: usize| {
        let sender = problem.network.sender(node);
        if problem.reception != Reception::Overhearing {
            return (0..sender.degree())
                .map(|slot| problem.addressed_code(node, slot))
                .collect();
        }
        let listed = problem
            .allowed
            .listed_rates(&sender)
            .filter(|rates| rates.len() <= FEW_RATES);
        let rates = listed.unwrap_or_else(|| {
            vec![
                Pricing::Broadcast(problem.allowed)
                    .default_mode(&sender)
                    .rate(),
            ]
        });
        rates
            .into_iter()
            .map(|rate| problem.code(node, rate, None))
            .collect()
    };
    parallel_map(0..problem.network.node_count(), NODES_PER_TASK, codes_of)
}

impl Anypaths {
    /// Labels hubs using these codes, and adds one wherever a node would be cut off without it.
    pub fn new(
        problem: &Problem<'_>,
        inlets: &Inlets,
        commodity: &Commodity,
        codes: &mut [Vec<Code>],
        extent: Extent,
    ) -> Self {
        let nodes = problem.network.node_count();
        let mut labels = vec![f64::INFINITY; nodes];
        let mut tentative: Vec<Vec<Tentative>> = vec![Vec::new(); nodes];
        let (mut choices, mut settled, mut senders) =
            (vec![None; nodes], vec![false; nodes], Vec::new());
        let is_source = problem
            .network
            .side_of(commodity.sources.iter().map(|source| source.node));
        let mut sources_left = commodity.sources.len();
        labels[commodity.hub] = 0.0;
        let mut queue = BinaryHeap::from([Ranked {
            rank: 0.0,
            item: commodity.hub,
        }]);
        while let Some(Ranked { item: hub, .. }) = queue.pop() {
            if std::mem::replace(&mut settled[hub], true) {
                continue;
            }
            if let Some((node, index)) = choices[hub] {
                let codes: &Vec<Code> = &codes[node];
                senders.push(Forwarder {
                    hub,
                    node,
                    code: Code::clone(&codes[index]),
                });
            }
            sources_left -= usize::from(is_source[hub]);
            if sources_left == 0 && extent == Extent::UpToTheSources {
                break;
            }
            for &(node, slot) in &inlets.0[hub] {
                let (node, slot) = (node as usize, slot as usize);
                let tail = problem.hubs[node];
                if settled[tail] {
                    continue;
                }
                if labels[tail].is_infinite()
                    && let Some(code) = problem.code_for_deaf_link(node, slot, &codes[node])
                {
                    codes[node].push(code);
                }
                tentative[node].resize(codes[node].len(), Tentative::default());
                for (index, (code, state)) in
                    codes[node].iter().zip(&mut tentative[node]).enumerate()
                {
                    let gained = (1.0 - state.heard) * code.part.hears[slot];
                    *state = Tentative {
                        heard: state.heard + gained,
                        onward: state.onward + gained * labels[hub],
                    };
                    // Rounding must not put a label below that of its listener.
                    let label = state.label(code).max(labels[hub]);
                    if gained > 0.0 && label < labels[tail] {
                        (labels[tail], choices[tail]) = (label, Some((node, index)));
                        queue.push(Ranked {
                            rank: -label,
                            item: tail,
                        });
                    }
                }
            }
        }
        Self { labels, senders }
    }

    pub fn prices(&self, problem: &Problem<'_>, commodity: &Commodity) -> SinkPrices {
        problem.prices(commodity, |hub| self.labels[hub])
    }

    /// For each of `senders`, its listeners' slots with the share of its data that each takes on.
    pub fn splits(
        &self,
        problem: &Problem<'_>,
        commodity: &Commodity,
    ) -> impl DoubleEndedIterator<Item = (&Forwarder, Vec<(usize, f64)>)> {
        let mut ranks = vec![usize::MAX; self.labels.len()];
        ranks[commodity.hub] = 0;
        (1..)
            .zip(&self.senders)
            .for_each(|(rank, sender)| ranks[sender.hub] = rank);
        self.senders
            .iter()
            .map(move |sender @ Forwarder { hub, node, code }| {
                let rank = |slot: usize| ranks[problem.head(*node, slot)];
                let nearer = (0..code.part.hears.len())
                    .filter(|&slot| rank(slot) < ranks[*hub])
                    .ordered_by(|&slot| rank(slot));
                let mut heard = 0.0;
                let mut shares = nearer
                    .map(|slot| {
                        let gained = (1.0 - heard) * code.part.hears[slot];
                        heard += gained;
                        (slot, gained)
                    })
                    .collect_vec();
                shares.iter_mut().for_each(|(_, share)| *share /= heard);
                (sender, shares)
            })
    }

    /// Adds the flows that carry a rate of 1 from every source.
    pub fn route(&self, problem: &Problem<'_>, index: usize, routing: &mut Routing) {
        let commodity = &problem.commodities[index];
        let lightest = commodity
            .sources
            .iter()
            .map(|source| source.weight)
            .fold(f64::INFINITY, f64::min);
        let mut loads = vec![0.0; self.labels.len()];
        commodity
            .sources
            .iter()
            .for_each(|source| loads[source.node] = source.weight);
        for (
            &Forwarder {
                hub,
                node,
                ref code,
            },
            mut shares,
        ) in self.splits(problem, commodity).rev()
        {
            let load = loads[hub];
            if load <= 0.0 {
                continue;
            }
            let largest = shares.iter().map(|&(_, share)| share).fold(0.0, f64::max);
            shares.retain(|&(_, share)| share >= largest || share * load >= TRICKLE * lightest);
            let total: f64 = shares.iter().map(|&(_, share)| share).sum();
            for (slot, share) in shares {
                let amount = load * (share / total);
                loads[problem.head(node, slot)] += amount;
                routing.flows.push(LinkFlow {
                    commodity: index,
                    node,
                    addressee: code.addressee,
                    rate: code.part.weight,
                    slot,
                    amount,
                });
            }
        }
    }
}
