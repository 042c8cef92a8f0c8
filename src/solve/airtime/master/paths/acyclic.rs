//! Rids a commodity's flows of the cycles that arise where its sources follow different policies.
//!
//! A cycle wastes airtime, and the rounding in it could hide all that a light source sends. So the flows
//! are cancelled, and then serve only as fractions by which the sources' data is sent anew.

use std::collections::VecDeque;

use itertools::{Itertools, izip};

use crate::flow::{Hop, cancel_cycles};
use crate::solve::airtime::problem::{Commodity, Problem};
use crate::solve::airtime::routing::LinkFlow;

/// Changes the amounts of one commodity's flows, which carry these rates.
pub(super) fn remove_cycles(
    problem: &Problem<'_>,
    commodity: &Commodity,
    rates: &[f64],
    flows: &mut [LinkFlow],
) {
    let mut hops = vec![Vec::new(); problem.hubs.len()];
    let mut places = Vec::with_capacity(flows.len());
    for flow in &*flows {
        let (from, to) = (
            problem.tails[flow.sender].index(),
            problem.head(flow.sender, flow.link).index(),
        );
        places.push((from, hops[from].len()));
        hops[from].push(Hop {
            to,
            amount: flow.amount,
        });
    }
    let original = hops.clone();
    cancel_cycles(&mut hops);
    reconnect(&mut hops, &original, commodity.hub.index());
    let mut loads = vec![0.0; hops.len()];
    for demand in &commodity.demands {
        loads[demand.hub.index()] += demand.weight * rates[demand.index];
    }
    for hub in cancel_cycles(&mut hops) {
        let (load, total) = (
            loads[hub],
            hops[hub].iter().map(|hop| hop.amount).sum::<f64>(),
        );
        for hop in hops[hub].iter_mut().filter(|hop| hop.amount > 0.0) {
            hop.amount = load * (hop.amount / total);
            loads[hop.to] += hop.amount;
        }
    }
    for (flow, (from, place)) in izip!(flows, places) {
        flow.amount = hops[from][place].amount;
    }
}

/// Rounding can leave a hub with no way to the sink. Such a hub then gets nothing from the others, and
/// sends its own data on one of its original hops.
fn reconnect(hops: &mut [Vec<Hop>], original: &[Vec<Hop>], sink: usize) {
    let arrivals = original.iter().enumerate().flat_map(|(from, own)| {
        own.iter()
            .enumerate()
            .map(move |(place, hop)| (hop.to, (from, place)))
    });
    let (arrivals, mut has_way) = (arrivals.into_group_map(), vec![false; hops.len()]);
    has_way[sink] = true;
    for may_restore in [false, true] {
        let mut open: VecDeque<_> = has_way.iter().positions(|&has_way| has_way).collect();
        while let Some(hub) = open.pop_front() {
            for &(from, place) in arrivals.get(&hub).into_iter().flatten() {
                let amounts = [hops[from][place].amount, original[from][place].amount];
                if !has_way[from] && amounts[usize::from(may_restore)] > 0.0 {
                    (has_way[from], hops[from][place].amount) =
                        (true, amounts[usize::from(may_restore)]);
                    open.push_back(from);
                }
            }
        }
        for hop in hops.iter_mut().flatten().filter(|hop| !has_way[hop.to]) {
            hop.amount = 0.0;
        }
    }
}
