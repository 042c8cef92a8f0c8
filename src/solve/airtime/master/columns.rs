//! A sender's shares of time as columns, and the terms on which a new one enters.

use super::Point;
use crate::network::SenderIndex;
use crate::solve::airtime::barrier::Pair;
use crate::solve::airtime::menu::OneRate;
use crate::solve::airtime::offer::Offer;
use crate::solve::airtime::tuning::TUNING;

/// A finer search for the best rate would change only rounding.
const FINEST_SLACK: f64 = 1e-13;

/// A transmission with its share of a sender's time.
#[derive(Clone)]
pub(super) struct Column {
    pub transmission: OneRate,
    pub share: Pair,
}

/// What one sender's airtime costs one session, in the LP's units.
pub(super) struct Terms {
    pub scale: f64,
    pub mu: f64,
    /// What the session uses of it, or would if it had a column.
    pub airtime: f64,
    price: f64,
    /// The least reduced cost of its columns: how far below the price the best of them earns.
    pub reduced_cost: f64,
}

impl Terms {
    pub fn new<'a>(
        point: &Point<'_>,
        sender: SenderIndex,
        columns: impl Iterator<Item = &'a Column> + Clone,
    ) -> Self {
        let price = point.airtime_prices[sender] / point.scale;
        let shares = columns.map(|column| column.share);
        let used: f64 = shares.clone().map(|share| share.value).sum();
        Self {
            scale: point.scale,
            mu: point.mu,
            airtime: if price > 0.0 {
                used.max(point.mu / price)
            } else {
                0.0
            },
            price,
            reduced_cost: shares.map(|share| share.complement).fold(price, f64::min),
        }
    }

    /// How closely, relative to itself, the best value must be known.
    pub fn pricing_slack(&self) -> f64 {
        (TUNING.pricing_slack * (self.reduced_cost / self.price).min(1.0)).max(FINEST_SLACK)
    }

    pub fn may_send(&self) -> bool {
        self.price > 0.0
    }

    /// A column takes its time from the nearest rate in use, which disturbs the rows least.
    pub fn add_column(&self, columns: &mut Vec<Column>, offer: Offer) {
        let Offer {
            transmission,
            value,
        } = offer;
        let mut share = Pair::entering(self.price - value / self.scale, self.airtime, self.mu);
        let larger = columns
            .iter_mut()
            .filter(|column| column.share.value > share.value);
        if let Some(nearest) = nearest_in_rate(larger, transmission.rate) {
            share = Pair::centred(share.value.min(0.5 * nearest.share.value), self.mu);
            nearest.share.value -= share.value;
        }
        columns.push(Column {
            transmission,
            share,
        });
    }
}

pub(super) fn nearest_in_rate<'a>(
    columns: impl IntoIterator<Item = &'a mut Column>,
    rate: f64,
) -> Option<&'a mut Column> {
    let distance = |column: &Column| (column.transmission.rate - rate).abs();
    columns
        .into_iter()
        .min_by(|a, b| distance(a).total_cmp(&distance(b)))
}
