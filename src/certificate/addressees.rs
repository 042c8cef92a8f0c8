//! Without overhearing: which neighbour each part of a sender's time is for.

use super::rejection::Rejection;
use super::solution::Solution;
use super::trusted::flows::resolve_traffic;
use super::trusted::schedule::Scheduled;
use crate::network::{Network, SenderIndex};

/// A sender's time at one rate for one session and one neighbour.
#[derive(Debug, Clone, Copy)]
pub(crate) struct AddressedShare {
    pub session: usize,
    pub sender: SenderIndex,
    /// The position of the link to that neighbour among the sender's.
    pub link: usize,
    pub rate: f64,
    pub share: f64,
}

/// The least shares that carry a solution's flows, as the checker finds them.
pub(crate) fn addressed_shares(
    network: &Network,
    solution: &Solution,
) -> Result<Vec<AddressedShare>, Rejection> {
    let traffic = resolve_traffic(network, solution)?;
    let shares = traffic
        .addressed_shares()
        .into_iter()
        .filter(|&(_, share)| share > 0.0);
    let addressed = shares.map(|((entry, link), share)| {
        let Scheduled {
            session,
            sender,
            rate,
            ..
        } = traffic.schedule[entry];
        AddressedShare {
            session,
            sender,
            link,
            rate,
            share,
        }
    });
    Ok(addressed.collect())
}
