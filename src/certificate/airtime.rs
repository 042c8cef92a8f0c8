//! What a solution's prices say of each sender's airtime.

use super::rejection::Rejection;
use super::solution::Solution;
use super::trusted::earnings::Earnings;
use super::trusted::price_lists::read_prices;
use super::trusted::prices::sender_values;
use crate::network::{BySender, Network};

/// The values are read to a few digits.
const SLACK: f64 = 1e-5;

/// What the rate would gain per unit of further airtime for one sender.
#[derive(Debug, Clone, Copy)]
pub(crate) struct AirtimeValue {
    /// The part that is due to taking turns. Senders for which it is notable, and that send, form
    /// the neighbourhoods whose airtime is used up.
    pub turns: f64,
    /// The part that is due to its duty.
    pub toll: f64,
}

/// The value of each sender's airtime. The solution must have prices, and not cuts.
pub(crate) fn airtime_values(
    network: &Network,
    solution: &Solution,
) -> Result<BySender<AirtimeValue>, Rejection> {
    let (prices, tolls) = read_prices(network, solution)?;
    let earnings = Earnings::new(network, &prices)
        .per_rate
        .max(f64::MIN_POSITIVE);
    let values = sender_values(network, &solution.allowed, &prices, SLACK);
    let split = |(value, toll): (f64, f64)| AirtimeValue {
        turns: (value - toll).max(0.0) / earnings,
        toll: toll.min(value) / earnings,
    };
    Ok(values.into_iter().zip(tolls.on_duties).map(split).collect())
}
