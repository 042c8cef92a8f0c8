//! The search for a sender's best transmission at some prices.

use super::menu::OneRate;
use super::problem::Problem;
use crate::channel::{Pricing, ReceiverSets};
use crate::network::SenderIndex;

/// A transmission with what it earns per unit of airtime.
pub(super) struct Offer {
    pub transmission: OneRate,
    pub value: f64,
}

/// A sender's best transmission for these receivers if any earns, and a bound on what it earns.
pub(super) fn best_offer(
    problem: &Problem<'_>,
    sender: SenderIndex,
    receivers: &ReceiverSets,
    slack: f64,
) -> (Option<Offer>, f64) {
    let menu = problem.menu();
    if !menu.is_complete {
        let transmitter = problem.network.sender(sender);
        let best = Pricing::Broadcast(problem.allowed).best(&transmitter, receivers, slack);
        let offer = (best.value > 0.0).then(|| Offer {
            transmission: OneRate::new(&transmitter, best.mode.rate(), None),
            value: best.value,
        });
        return (offer, best.bound);
    }
    let valued = menu
        .of(sender)
        .iter()
        .map(|own| (own, own.value(receivers)));
    match valued
        .min_by(|a, b| b.1.total_cmp(&a.1))
        .filter(|&(_, value)| value > 0.0)
    {
        Some((best, value)) => (
            Some(Offer {
                transmission: best.clone(),
                value,
            }),
            value,
        ),
        None => (None, 0.0),
    }
}
