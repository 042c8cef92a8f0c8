//! Without overhearing: which neighbour each part of a sender's time is for.

use std::collections::BTreeMap;

use super::names::Names;
use super::rejection::Rejection;
use super::solution::Solution;
use crate::network::Network;

/// A sender's time at one rate for one session and one neighbour.
#[derive(Debug, Clone, Copy)]
pub(crate) struct AddressedShare {
    pub session: usize,
    pub node: usize,
    pub to: usize,
    /// The position of that link among the sender's.
    pub link: usize,
    pub rate: f64,
    pub share: f64,
}

/// The least shares that carry a solution's flows. Its sinks share packets, so on each link the
/// greatest of their flows counts.
pub(crate) fn addressed_shares(
    network: &Network,
    names: &Names<'_>,
    solution: &Solution,
) -> Result<Vec<AddressedShare>, Rejection> {
    let mut by_sink = BTreeMap::<_, BTreeMap<&str, f64>>::new();
    for flow in solution.flows.iter().filter(|flow| flow.flow > 0.0) {
        let (node, to) = (names.node(&flow.from)?, names.node(&flow.to)?);
        let sinks = by_sink.entry((node, flow.session.unwrap_or(0), to, flow.rate.to_bits()));
        *sinks.or_default().entry(&flow.sink).or_default() += flow.flow;
    }
    let share =
        |((node, session, to, rate), sinks): ((usize, usize, usize, u64), BTreeMap<_, _>)| {
            let link = network.neighbours(node).binary_search(&(to as u32));
            let link =
                link.map_err(|_| Rejection::new("a flow is on a link that does not exist"))?;
            let (rate, load) = (
                f64::from_bits(rate),
                sinks.into_values().fold(0.0, f64::max),
            );
            let share = load / (rate * network.sender(node).hears(rate)[link]);
            Ok(AddressedShare {
                session,
                node,
                to,
                link,
                rate,
                share,
            })
        };
    by_sink.into_iter().map(share).collect()
}
