//! Routes along a tree of quickest paths from each source.
//!
//! It uses no overhearing, so it is only a first bound. But it costs one search per source, where
//! anypath routing costs one per sink, so it serves a broadcast at any size.

use std::collections::BinaryHeap;

use itertools::Itertools;

use super::problem::{Code, Problem};
use super::routing::{LinkFlow, Routing};
use crate::error::Error;
use crate::numeric::{OrderedBy, Ranked};

/// A flow takes about 400 bytes on its way into a solution.
const MOST_FLOWS: usize = 5_000_000;

/// The last link of a path.
#[derive(Clone, Copy)]
struct Hop {
    node: usize,
    slot: usize,
    rate: f64,
    addressee: Option<usize>,
}

pub(super) struct Trees {
    /// Flows at a rate of 1, unless some source has no path.
    pub routing: Option<Routing>,
    /// The commodity with the slowest path, or with none.
    pub farthest: usize,
    /// For flows that start at the nearest earlier sink, the commodities in order.
    pub chain: Option<Vec<usize>>,
}

/// `may_chain` allows that where it is enough: for one source, and without cables.
pub(super) fn route_along_trees(
    problem: &Problem<'_>,
    codes: &[Vec<Code>],
    may_chain: bool,
) -> Result<Trees, Error> {
    let mut senders = vec![Vec::new(); problem.hubs.len()];
    problem
        .domains
        .iter()
        .flatten()
        .for_each(|&node| senders[problem.hubs[node]].push(node));
    let commodities = problem.commodities.iter().enumerate();
    let demands = commodities.flat_map(|(index, commodity)| {
        commodity
            .sources
            .iter()
            .map(move |source| (source.node, index, source.weight))
    });
    let network = problem.network;
    let is_plain = network.sessions.len() == 1
        && network.sources().len() == 1
        && problem
            .hubs
            .iter()
            .enumerate()
            .all(|(node, &hub)| node == hub);
    let mut chain = (may_chain && is_plain).then(Vec::new);
    let mut is_served = network.side_of([]);
    let (mut flows, mut farthest) = (Vec::new(), (0.0, 0));
    let demands = demands.ordered_by(|&(source, ..)| source).collect_vec();
    for demands in demands.chunk_by(|a, b| a.0 == b.0) {
        let (times, tree) = quickest_paths(problem, &senders, codes, demands[0].0);
        let time_to = |commodity: usize| times[problem.commodities[commodity].hub];
        let nearest_first = demands.iter().ordered_by(|demand| time_to(demand.1));
        for &(_, commodity, amount) in nearest_first {
            let sink = problem.commodities[commodity].hub;
            if times[sink].is_infinite() {
                return Ok(Trees {
                    routing: None,
                    farthest: commodity,
                    chain: None,
                });
            }
            if times[sink] * amount > farthest.0 {
                farthest = (times[sink] * amount, commodity);
            }
            let path = std::iter::successors(tree[sink], |hop| {
                tree[problem.hubs[hop.node]].filter(|_| !is_served[hop.node])
            });
            flows.extend(path.map(
                |Hop {
                     node,
                     slot,
                     rate,
                     addressee,
                 }| LinkFlow {
                    commodity,
                    node,
                    addressee,
                    rate,
                    slot,
                    amount,
                },
            ));
            if let Some(chain) = &mut chain {
                chain.push(commodity);
                is_served.insert(sink);
            }
            if flows.len() > MOST_FLOWS {
                return Err(Error::TooLarge(format!(
                    "the flows to {} sinks are too many to list (over {MOST_FLOWS})\n  fix: name fewer sinks; or, for one source and no cables, ask for a brief answer",
                    problem.commodities.len()
                )));
            }
        }
    }
    Ok(Trees {
        routing: Some(Routing { rate: 1.0, flows }),
        farthest: farthest.1,
        chain,
    })
}

/// By hub, the least expected airtime from the source and the last hop, by Dijkstra's algorithm.
fn quickest_paths(
    problem: &Problem<'_>,
    senders: &[Vec<usize>],
    codes: &[Vec<Code>],
    source: usize,
) -> (Vec<f64>, Vec<Option<Hop>>) {
    let (mut times, mut tree) = (
        vec![f64::INFINITY; senders.len()],
        vec![None; senders.len()],
    );
    times[source] = 0.0;
    let mut queue = BinaryHeap::from([Ranked {
        rank: -0.0,
        item: source,
    }]);
    while let Some(Ranked { rank, item: hub }) = queue.pop() {
        if -rank > times[hub] {
            continue;
        }
        for &node in &senders[hub] {
            for slot in 0..problem.network.neighbours(node).len() {
                let head = problem.head(node, slot);
                let spare = times[head]
                    .is_infinite()
                    .then(|| problem.code_for_deaf_link(node, slot, &codes[node]))
                    .flatten();
                for code in codes[node].iter().chain(&spare) {
                    let time = times[hub] + 1.0 / code.part.heard_by(&[slot as u32]);
                    if time < times[head] {
                        (times[head], tree[head]) = (
                            time,
                            Some(Hop {
                                node,
                                slot,
                                rate: code.part.weight,
                                addressee: code.addressee,
                            }),
                        );
                        queue.push(Ranked {
                            rank: -time,
                            item: head,
                        });
                    }
                }
            }
        }
    }
    (times, tree)
}
