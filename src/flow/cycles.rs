//! Takes the circulation out of a flow.

/// Data that passes to another node.
#[derive(Clone)]
pub(crate) struct Hop {
    pub to: usize,
    pub amount: f64,
}

/// Removes all circulation by depth-first search, and returns a topological order.
pub(crate) fn cancel_cycles(hops: &mut [Vec<Hop>]) -> Vec<usize> {
    #[derive(Clone, Copy, PartialEq)]
    enum State {
        New,
        OnPathAt(usize),
        Finished,
    }
    let mut states = vec![State::New; hops.len()];
    let mut next_hop = vec![0; hops.len()];
    let mut finished = Vec::with_capacity(hops.len());
    for root in 0..hops.len() {
        if states[root] != State::New {
            continue;
        }
        states[root] = State::OnPathAt(0);
        let mut path = vec![root];
        while let Some(&node) = path.last() {
            match hops[node]
                .get(next_hop[node])
                .map(|hop| (hop.to, hop.amount > 0.0, states[hop.to]))
            {
                None => {
                    states[node] = State::Finished;
                    finished.extend(path.pop());
                }
                Some((_, false, _) | (_, _, State::Finished)) => next_hop[node] += 1,
                Some((to, true, State::New)) => {
                    states[to] = State::OnPathAt(path.len());
                    path.push(to);
                }
                Some((_, true, State::OnPathAt(start))) => {
                    let amounts = path[start..]
                        .iter()
                        .map(|&on| hops[on][next_hop[on]].amount);
                    let least = amounts.fold(f64::INFINITY, f64::min);
                    path[start..]
                        .iter()
                        .for_each(|&on| hops[on][next_hop[on]].amount -= least);
                    path.drain(start + 1..)
                        .for_each(|left| states[left] = State::New);
                }
            }
        }
    }
    finished.reverse();
    finished
}

#[cfg(test)]
mod tests {
    use rand::rngs::ChaCha8Rng;
    use rand::{RngExt, SeedableRng};

    use super::*;

    fn net_outflows(hops: &[Vec<Hop>]) -> Vec<f64> {
        let mut net = vec![0.0; hops.len()];
        for (from, hops) in hops.iter().enumerate() {
            for hop in hops {
                net[from] += hop.amount;
                net[hop.to] -= hop.amount;
            }
        }
        net
    }

    #[test]
    fn cancelling_keeps_every_balance_and_leaves_a_topological_order() {
        let mut rng = ChaCha8Rng::seed_from_u64(1);
        for _ in 0..200 {
            // Whole amounts, so that the balances are exact.
            let mut hop = |from: usize| Hop {
                to: (from + rng.random_range(1..8)) % 8,
                amount: f64::from(rng.random_range(1..20)),
            };
            let mut hops: Vec<_> = (0..8).map(|from| vec![hop(from), hop(from)]).collect();
            let before = net_outflows(&hops);
            let order = cancel_cycles(&mut hops);
            assert_eq!(net_outflows(&hops), before);
            let place = |node| order.iter().position(|&other| other == node).unwrap();
            for (from, hops) in hops.iter().enumerate() {
                let is_downhill = |hop: &Hop| hop.amount > 0.0 && place(from) < place(hop.to);
                assert!(hops.iter().all(|hop| hop.amount == 0.0 || is_downhill(hop)));
            }
        }
    }
}
