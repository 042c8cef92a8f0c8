//! A short proof that a schedule reaches a rate, for many sinks.
//!
//! The sinks stand in some order. Each has a flow that brings it all that the sources send. A source
//! puts in at most what it sends, an earlier sink puts in any amount, and no other node puts in
//! anything.
//!
//! Take any cut, and the first sink that it leaves out. All earlier sinks are inside the cut, so all
//! that this sink's flow gets from outside it is what the sources there send. The rest, which is the
//! cut's demand, crosses the cut. So every cut meets (14), and the rates are reached. This is the
//! argument of Hao and Orlin's minimum cut algorithm.
//!
//! If a flow lacks a total of s, a cut carries at most s less, and that may all be the lightest
//! source's data. So rounding is charged here, not forgiven.

use foldhash::{HashMap, HashSet};
use itertools::Itertools;

use super::balance::Hop;
use super::demands::Supply;
use super::exact_sum::exact_sum;
use crate::certificate::names::read_node;
use crate::certificate::rejection::{Rejection, ensure};
use crate::certificate::solution::Solution;
use crate::network::{HubIndex, Network, NodeIndex};

/// By session, its sinks in their order if it has a chain.
pub(super) fn read_chains(
    network: &Network,
    solution: &Solution,
) -> Result<HashMap<usize, Vec<NodeIndex>>, Rejection> {
    let mut chains = HashMap::default();
    for (index, chain) in solution.chains.iter().enumerate() {
        let order: Vec<NodeIndex> = chain
            .sinks
            .iter()
            .map(|id| read_node(network, id))
            .try_collect()?;
        let sinks = network
            .sessions
            .get(chain.session)
            .map(|session| &session.sinks);
        ensure!(
            sinks.is_some_and(|sinks| sinks.iter().sorted().eq(order.iter().sorted())),
            "chains[{index}] does not hold each sink of session {} once",
            chain.session
        );
        ensure!(
            chains.insert(chain.session, order).is_none(),
            "chains[{index}] is the second for its session"
        );
    }
    Ok(chains)
}

/// The fraction of the supplies, at most 1, that these flows prove to reach every sink. Each flow comes
/// after its sink, in the chain's order.
pub(super) fn proved_fraction<'a>(
    supplies: &[Supply],
    chain: impl Iterator<Item = (HubIndex, &'a [Hop])>,
) -> f64 {
    let (mut earlier, mut fraction) = (HashSet::default(), 1.0_f64);
    for (sink, hops) in chain {
        let remote = supplies
            .iter()
            .filter(|&&(source, sent)| source != sink && sent > 0.0);
        let lightest = remote.clone().map(|&(_, sent)| sent).reduce(f64::min);
        if let Some(lightest) = lightest.filter(|_| !earlier.contains(&sink)) {
            let lacking = lacking(remote.copied().collect(), sink, hops, &earlier);
            fraction = fraction.min(1.0 - lacking / lightest);
        }
        earlier.insert(sink);
    }
    fraction.max(0.0)
}

/// The most by which this flow falls short across a cut that holds the earlier sinks and a source.
fn lacking(
    supplies: Vec<Supply>,
    sink: HubIndex,
    hops: &[Hop],
    earlier: &HashSet<HubIndex>,
) -> f64 {
    // What each node gives beyond what it may, where the sink's debt counts as given.
    let mut terms = Vec::new();
    for &(source, sent) in &supplies {
        terms.extend([(sink, sent), (source, -sent)]);
    }
    for hop in hops {
        terms.extend([(hop.from, hop.amount), (hop.to, -hop.amount)]);
    }
    terms.sort_unstable_by_key(|&(hub, _)| hub);
    let mut excesses = HashMap::default();
    for at_hub in terms
        .chunk_by(|a, b| a.0 == b.0)
        .filter(|at_hub| !earlier.contains(&at_hub[0].0))
    {
        let (hub, excess) = (
            at_hub[0].0,
            exact_sum(at_hub.iter().map(|&(_, amount)| amount)),
        );
        // The worst cut leaves out the sink, and all others that give too much.
        excesses.insert(hub, if hub == sink { excess } else { excess.max(0.0) });
    }
    let excess_at = |source: &HubIndex| excesses.get(source).copied().unwrap_or(0.0);
    let sources = supplies.iter().map(|&(source, _)| source);
    if let Some(inside) = sources.min_by(|a, b| excess_at(a).total_cmp(&excess_at(b))) {
        excesses.remove(&inside);
    }
    // Each excess was rounded once, and they may cancel.
    let excesses = excesses.into_values().sorted_by(f64::total_cmp);
    exact_sum(excesses.flat_map(|excess| [excess, f64::EPSILON * excess.abs()]))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Each sink with its flows, as (sender, receiver, amount).
    type Claim<'a> = [(usize, &'a [(usize, usize, f64)])];

    fn proved(supplies: &[(usize, f64)], claim: &Claim<'_>) -> f64 {
        let hop = |&(from, to, amount): &(usize, usize, f64)| Hop {
            from: from.into(),
            to: to.into(),
            amount,
        };
        let flows = claim
            .iter()
            .map(|(_, flows)| flows.iter().map(hop).collect_vec());
        let flows = flows.collect_vec();
        let supplies = supplies.iter().map(|&(hub, sent)| (hub.into(), sent));
        proved_fraction(
            &supplies.collect_vec(),
            claim
                .iter()
                .zip(&flows)
                .map(|(&(sink, _), hops)| (sink.into(), &hops[..])),
        )
    }

    #[test]
    fn a_chain_proves_only_what_its_flows_deliver_in_its_order() {
        let cases: [(&Claim<'_>, f64); 6] = [
            (&[(1, &[(0, 1, 0.5)]), (2, &[(1, 2, 0.5)])], 1.0),
            (&[(1, &[(0, 1, 0.7)]), (2, &[(1, 2, 0.9)])], 1.0),
            (&[(1, &[(0, 1, 0.5)]), (2, &[(1, 2, 0.3)])], 0.6),
            // A relay passes on more than it gets.
            (&[(1, &[(0, 3, 0.2), (3, 1, 0.5)])], 0.4),
            // A sink draws on a later one.
            (&[(2, &[(1, 2, 0.5)]), (1, &[(0, 1, 0.5)])], 0.0),
            // Two sinks vouch for each other.
            (&[(1, &[(2, 1, 0.5)]), (2, &[(1, 2, 0.5)])], 0.0),
        ];
        for (claim, fraction) in cases {
            let proved = proved(&[(0, 0.5)], claim);
            assert!((proved - fraction).abs() < 1e-12, "{claim:?}: {proved}");
        }
    }

    #[test]
    fn one_source_cannot_stand_in_for_another() {
        let supplies = [(0, 1.0), (1, 1.0)];
        assert_eq!(proved(&supplies, &[(2, &[(0, 2, 1.0), (1, 2, 1.0)])]), 1.0);
        assert_eq!(proved(&supplies, &[(2, &[(0, 2, 2.0)])]), 0.0);
        let half = proved(&supplies, &[(2, &[(0, 2, 1.5), (1, 2, 0.5)])]);
        assert!((half - 0.5).abs() < 1e-12);
    }
}
