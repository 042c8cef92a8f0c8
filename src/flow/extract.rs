//! Trims what a sweep leaves to a flow that balances at every node.
//!
//! Once its cycles are cancelled a flow has a topological order. One pass down that order removes
//! the deficits, and one pass up it the excesses.

use std::sync::Arc;

use super::capacities::Schedule;
use super::cycles::{Hop, cancel_cycles};
use super::load::Load;
use crate::network::{Network, NodeIndex, SenderIndex};

/// One part's flow on one link.
#[derive(Debug, Clone)]
pub(crate) struct PartFlow {
    pub from: SenderIndex,
    pub to: NodeIndex,
    pub schedule: Arc<Schedule>,
    pub entry: usize,
    pub part: usize,
    pub amount: f64,
}

/// A subnormal amount, as on a link that is almost never heard, has too few digits to be checked.
fn is_material(amount: f64) -> bool {
    amount.is_normal()
}

/// The nonzero flows of a load.
pub(super) fn part_flows<'a>(
    network: &'a Network,
    load: &'a Load,
) -> impl Iterator<Item = PartFlow> + 'a {
    let parts = load.schedule.parts.iter().zip(&load.parts);
    let flows = parts.flat_map(move |(part, links)| {
        let entry = &load.schedule.entries[part.entry];
        let flows = links
            .0
            .iter()
            .map(|carried| (carried.link as usize, carried.flow))
            // Its rounding would make the part look overfull, and shrink the real flows.
            .filter(|&(_, flow)| is_material(flow));
        // Many augmentations can round a part a little past full.
        let needed = entry.transmission.parts[part.position].fullness(flows.clone());
        let fit = kept(entry.share, needed);
        flows.map(move |(link, flow)| PartFlow {
            from: load.sender,
            to: network.neighbours(load.sender)[link],
            schedule: load.schedule.clone(),
            entry: part.entry,
            part: part.position,
            amount: fit * flow,
        })
    });
    flows.filter(|flow| is_material(flow.amount))
}

/// The flow to one sink, summed over parts, on the nodes that it touches. Lowering a flow never
/// breaks a subset row, and that is all this does.
pub(super) struct Trimmed {
    /// The highest multicast rate that it carries.
    pub rate: f64,
    /// Hops by local node; the sources come first, then the sink.
    hops: Vec<Vec<Hop>>,
    upstream_first: Vec<usize>,
    /// Each part's flow, with the local node and hop that it is a fraction of.
    shares: Vec<(usize, usize, PartFlow)>,
}

impl Trimmed {
    pub fn new(network: &Network, sink: NodeIndex, loads: &[Load], target: f64) -> Self {
        let mut locals = foldhash::HashMap::<NodeIndex, usize>::default();
        let mut local = |node: NodeIndex| {
            let next = locals.len();
            *locals.entry(node).or_insert(next)
        };
        for node in network
            .sources()
            .iter()
            .map(|source| source.node)
            .chain([sink])
        {
            local(node);
        }
        let (mut hops, mut shares): (Vec<Vec<Hop>>, _) = (Vec::new(), Vec::new());
        for load in loads
            .iter()
            .filter(|load| network.owner(load.sender) != sink)
        {
            let from = local(network.owner(load.sender));
            hops.resize_with(hops.len().max(from + 1), Vec::new);
            for flow in part_flows(network, load) {
                let to = local(flow.to);
                let known = hops[from].iter().position(|hop| hop.to == to);
                let hop = known.unwrap_or_else(|| {
                    hops[from].push(Hop { to, amount: 0.0 });
                    hops[from].len() - 1
                });
                hops[from][hop].amount += flow.amount;
                shares.push((from, hop, flow));
            }
        }
        hops.resize_with(locals.len(), Vec::new);
        shares
            .iter_mut()
            .for_each(|(from, hop, flow)| flow.amount /= hops[*from][*hop].amount);
        let upstream_first = cancel_cycles(&mut hops);
        let mut trimmed = Self {
            rate: 0.0,
            hops,
            upstream_first,
            shares,
        };
        // A lone source may have sent more than the target, some of it into dead ends.
        let offered = match network.sources() {
            [only] => trimmed.hops[0].iter().map(|hop| hop.amount).sum::<f64>() / only.weight,
            _ => target,
        };
        trimmed.rate = trimmed.balance(network, offered).min(target);
        trimmed
    }

    /// Lowers each node's outflow to what reaches it. Returns what reaches each.
    fn limit_outflows(&mut self, network: &Network, rate: f64) -> Vec<f64> {
        let mut arriving = vec![0.0; self.hops.len()];
        arriving
            .iter_mut()
            .zip(network.sources())
            .for_each(|(supply, source)| *supply = rate * source.weight);
        for &node in &self.upstream_first {
            let factor = kept(
                arriving[node],
                self.hops[node].iter().map(|hop| hop.amount).sum(),
            );
            for hop in &mut self.hops[node] {
                hop.amount *= factor;
                arriving[hop.to] += hop.amount;
            }
        }
        arriving
    }

    /// Removes deficits and then excesses. Returns the rate that every source still gets through.
    fn balance(&mut self, network: &Network, target: f64) -> f64 {
        let arriving = self.limit_outflows(network, target);
        let sink = network.sources().len();
        let mut passed_on = vec![1.0; self.hops.len()];
        for &node in self
            .upstream_first
            .iter()
            .rev()
            .filter(|&&node| node != sink)
        {
            self.hops[node]
                .iter_mut()
                .for_each(|hop| hop.amount *= passed_on[hop.to]);
            passed_on[node] = kept(
                self.hops[node].iter().map(|hop| hop.amount).sum(),
                arriving[node],
            );
        }
        target * passed_on[..sink].iter().copied().fold(1.0, f64::min)
    }

    /// The flows for a multicast rate no higher than `self.rate`.
    pub fn into_flows(mut self, network: &Network, rate: f64) -> Vec<PartFlow> {
        self.limit_outflows(network, rate);
        let flows = self.shares.into_iter().map(|(from, hop, flow)| PartFlow {
            amount: flow.amount * self.hops[from][hop].amount,
            ..flow
        });
        flows.filter(|flow| is_material(flow.amount)).collect()
    }
}

/// The fraction of `present` that stays when it may not exceed `limit`.
fn kept(limit: f64, present: f64) -> f64 {
    if present > limit {
        limit / present
    } else {
        1.0
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::channel::{Decibels, Mode, Part, Transmission};
    use crate::flow::TimeShare;

    #[test]
    fn the_rounding_of_a_subnormal_flow_takes_nothing_from_the_others() {
        let links = Network::builder()
            .link("s", "a", Decibels(0.0))
            .link("s", "b", Decibels(0.0));
        let network = links.source("s").sink("b").build().unwrap();
        // 0.6 of the least float rounds up to all of it.
        let part = Part {
            weight: 1.0,
            hears: vec![5e-324, 1.0],
        };
        let transmission = Arc::new(Transmission {
            mode: Mode::Rate(1.0),
            rate: 1.0,
            parts: vec![part],
        });
        let schedule = Schedule::new(
            2,
            vec![TimeShare {
                transmission,
                share: 0.6,
            }],
        );
        let mut load = Load::new(SenderIndex::new(0), Arc::new(schedule));
        assert_eq!(
            [0, 1].map(|link| load.give(link, None, [5e-324, 0.5][link as usize], 0.0)),
            [5e-324, 0.5]
        );
        let amounts: Vec<_> = part_flows(&network, &load)
            .map(|flow| flow.amount)
            .collect();
        assert_eq!(amounts, [0.5]);
    }
}
