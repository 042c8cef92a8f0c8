//! Checks that a whole flow brings a sink what the sources send.

use petgraph::algo::toposort;
use petgraph::graph::DiGraph;

use super::demands::Supply;
use super::exact_sum::exact_sum;
use crate::certificate::rejection::{Rejection, ensure};
use crate::certificate::tolerance::{LIGHTEST_SOURCE_LEAK, ROW_ROUNDING, TOTAL_LEAK};
use crate::network::{HubIndex, Network};

/// Data that passes from one hub to another.
pub(super) struct Hop {
    pub from: HubIndex,
    pub to: HubIndex,
    pub amount: f64,
}

/// One sink's flow must balance at every hub.
pub(super) fn check_balance(
    network: &Network,
    supplies: &[Supply],
    sink: HubIndex,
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
            network.id(at_hub[0].0.first_node()),
        );
    }
    // Without a cycle, a node's rounding costs all sources the same small proportion. A circulation
    // swells what arrives, and the rounding on that could be all that a light source sends.
    let lightest = remote().fold(f64::INFINITY, |least, &(_, sent)| least.min(sent));
    let has_cycle = || {
        let ends = hops
            .iter()
            .map(|hop| (hop.from.index() as u32, hop.to.index() as u32));
        toposort(&DiGraph::<(), ()>::from_edges(ends), None).is_err()
    };
    ensure!(
        leak <= LIGHTEST_SOURCE_LEAK * lightest || !has_cycle(),
        "does not balance: it has a cycle and is off by {leak:e}, while a source sends only {lightest:e}"
    );
    Ok(())
}
