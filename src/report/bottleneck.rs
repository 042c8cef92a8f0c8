//! What limits the rate, as read from the proof of the upper bound.

use crate::certificate::{Rejection, Solution, read_cuts};
use crate::network::{Line, Network, NodeIndex, SenderIndex, Side};

pub(crate) struct Bottleneck {
    /// Its share of the upper bound.
    pub weight: f64,
    pub senders: Vec<SenderIndex>,
    pub limit: Limit,
}

pub(crate) enum Limit {
    /// The links across a cut.
    Cut(Side),
    /// One direction of a line is full.
    Line(Line),
    /// Two dishes take turns all the time.
    Dish,
    /// One sender's duty.
    Duty,
    /// One sender is on the air all the time.
    OwnTime,
    /// The senders' channel is in use all the time.
    Channel,
    /// The senders are this node or have a link to it, and take turns all the time.
    Around(NodeIndex),
    /// The senders conflict in pairs, and take turns all the time.
    Clique,
    /// No group fills the time alone, as in a ring of conflicts or a run that was stopped early.
    Spread,
}

pub(super) fn of_cuts(
    network: &Network,
    solution: &Solution,
) -> Result<Vec<Bottleneck>, Rejection> {
    let cuts = read_cuts(network, &solution.cuts)?
        .into_iter()
        .map(|cut| Bottleneck {
            weight: cut.weight,
            senders: network
                .boundary(&cut.side)
                .into_iter()
                .map(|(sender, _)| sender)
                .collect(),
            limit: Limit::Cut(cut.side),
        });
    Ok(cuts.collect())
}
