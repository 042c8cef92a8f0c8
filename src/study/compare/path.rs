//! The best single path, when every sender has a channel of its own.

use itertools::Itertools;
use petgraph::algo::astar;

use petgraph::visit::{EdgeFiltered, EdgeRef};
use rayon::prelude::*;
use serde::Serialize;

use crate::certificate::tolerance::TIGHTEST_TOLERANCE;
use crate::channel::{Pricing, ReceiverSets};
use crate::error::Error;
use crate::network::{Network, NodeIndex, SenderIndex, Task};
use crate::solve::Run;
use crate::study::score::{Routes, on_routes};

/// The widest path from the one source to the one sink, each link at its own best rate.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct SinglePath {
    /// The rate that it carries.
    pub rate: f64,
    /// Its nodes, from the source on. Empty if there is no path.
    pub path: Vec<String>,
}

/// Among the widest paths, one with the fewest hops. Only for one source and one sink.
pub(super) fn single_path(network: &Network, run: &Run) -> Result<Option<SinglePath>, Error> {
    let (&[source], &[sink], true) = (
        network.sources(),
        network.sinks(),
        network.suits(Task::SinglePath),
    ) else {
        return Ok(None);
    };
    let widths = link_widths(network, run);
    let sorted = widths
        .iter()
        .copied()
        .sorted_by(f64::total_cmp)
        .collect_vec();
    let path_at_least = |width: f64| {
        let wide =
            EdgeFiltered::from_fn(network.graph(), |link| widths[link.id().index()] >= width);
        astar(
            &wide,
            source.node.into(),
            |node| node == sink.into(),
            |_| 1,
            |_| 0,
        )
        .map(|(_, path)| path)
    };

    let Some(widest) = sorted
        .partition_point(|&width| path_at_least(width).is_some())
        .checked_sub(1)
    else {
        return Ok(Some(SinglePath {
            rate: 0.0,
            path: Vec::new(),
        }));
    };
    let path = path_at_least(sorted[widest]).into_iter().flatten();
    let path = path.map(NodeIndex::from).collect_vec();
    let hops = path.iter().tuple_windows().map(|(&from, &to)| [from, to]);
    let routes = Routes::of_paths(network, [hops.collect()]);
    // One path is quick to solve, and has no bound beside its rate to say how close that is.
    let mut run = run.clone();
    run.tolerance = TIGHTEST_TOLERANCE;
    Ok(Some(SinglePath {
        rate: on_routes(&network.uncorrelated(), &routes, &run)?.rate,
        path: network.ids(&path),
    }))
}

/// By link, the throughput at its own best rate.
fn link_widths(network: &Network, run: &Run) -> Vec<f64> {
    let widths_from = |sender: SenderIndex| {
        let sender = network.sender(sender);
        (0..sender.degree() as u32).map(move |link| {
            Pricing::Broadcast(&run.allowed)
                .best(&sender, &ReceiverSets::of(vec![link]), 0.01 * run.tolerance)
                .value
        })
    };
    network.par_senders().flat_map_iter(widths_from).collect()
}
