//! The order of changes.

use std::cmp::Ordering;

use super::outcome::Outcome;
use crate::network::Pool;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Order {
    /// The highest rate first.
    Rate,
    /// The most demand connected first, and then the highest rate.
    Service,
    /// The most demand cut off first, and then the greatest relative fall in the rates that remain.
    Harm,
}

/// How far ahead a change is. The fields decide in this order, and the greater comes first.
#[derive(Debug, Clone, Copy)]
pub(super) struct Standing {
    /// Single precision, so that the rounding in sums of weights breaks no tie.
    pub demand: f32,
    /// From the rate of the whole.
    pub whole: f64,
    /// Under a common rate another island may hide what a change does. The one in the worse island then
    /// comes first among gains, and after that the one that does more to its island.
    own: [f64; 2],
}

impl Standing {
    pub fn compare(&self, other: &Self) -> Ordering {
        (self.demand.total_cmp(&other.demand))
            .then(self.whole.total_cmp(&other.whole))
            .then(self.own[0].total_cmp(&other.own[0]))
            .then(self.own[1].total_cmp(&other.own[1]))
    }
}

/// Turns the rate of a change's islands into its standing.
#[derive(Debug, Clone, Copy)]
pub(super) struct Scale {
    pub order: Order,
    /// The demand that the order counts.
    pub demand: f64,
    /// The rates of all other islands.
    pub others: Pool,
    /// The weight of its islands' demands, and the rates that they are compared with.
    pub weight: f64,
    pub before: Pool,
}

impl Scale {
    pub fn at(self, rate: f64) -> Standing {
        let (whole, before) = (
            self.others.with(self.weight, rate).rate(),
            self.before.rate(),
        );
        let (whole, own) = match self.order {
            Order::Rate | Order::Service => (whole, [-before, rate]),
            Order::Harm => (
                fall(self.others.join(self.before).rate(), whole),
                [fall(before, rate), 0.0],
            ),
        };
        Standing {
            demand: self.demand as f32,
            whole,
            own,
        }
    }

    /// The standing that is proved.
    pub fn sure(self, outcome: Outcome) -> Standing {
        self.at(if self.order == Order::Harm {
            outcome.upper
        } else {
            outcome.rate
        })
    }

    /// The best standing that the bounds leave open.
    pub fn hoped(self, outcome: Outcome) -> Standing {
        self.at(if self.order == Order::Harm {
            outcome.rate
        } else {
            outcome.upper
        })
    }

    /// The least rate that puts an outage behind `bar`, or infinity.
    pub fn harmless_rate(self, bar: Standing) -> f64 {
        // Positive floats are in the order of their bits.
        let (mut ahead, mut behind) = (0, f64::INFINITY.to_bits());
        while behind - ahead > 1 {
            let middle = u64::midpoint(ahead, behind);
            match self.at(f64::from_bits(middle)).compare(&bar) {
                Ordering::Less => behind = middle,
                _ => ahead = middle,
            }
        }
        f64::from_bits(behind)
    }
}

/// The factor by which a rate falls. Both may be 0, or infinite for want of traffic.
fn fall(before: f64, after: f64) -> f64 {
    if before == after { 1.0 } else { before / after }
}
