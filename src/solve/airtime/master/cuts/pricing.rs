//! Turns the cuts' weights into the prices of nodes, and prices the senders' rates by them.

use itertools::Itertools;
use rayon::prelude::*;
use typed_index_collections::ti_vec;

use super::{CutRow, Cuts};
use crate::certificate::SinkPrices;
use crate::channel::ReceiverSets;
use crate::network::{BySender, SenderIndex};
use crate::solve::airtime::master::{Column, Point, Terms};
use crate::solve::airtime::offer::best_offer;
use crate::solve::airtime::tuning::TUNING;

/// Below this many senders a thread costs more than it saves.
const SENDERS_PER_TASK: usize = 64;

impl Cuts<'_> {
    /// The cuts with their weights as prices, but for the lightest, which would only lengthen a proof.
    pub(super) fn weighted(&self, point: &Point<'_>) -> Vec<(&CutRow, f64)> {
        let total: f64 = self.cuts.iter().map(|cut| cut.pair.value).sum();
        let mut allowance = TUNING.light_cuts * point.gap.min(1.0) * total;
        let rising = self
            .cuts
            .iter()
            .sorted_by(|a, b| a.pair.value.total_cmp(&b.pair.value));
        let kept = rising.skip_while(|cut| {
            allowance -= cut.pair.value;
            allowance > 0.0
        });
        kept.map(|cut| (cut, cut.pair.value * point.scale / self.unit))
            .collect()
    }

    pub(super) fn price_lists(&self, weighted: &[(&CutRow, f64)]) -> Vec<SinkPrices> {
        let cuts = weighted.iter().map(|&(cut, weight)| (&cut.side, weight));
        self.problem.prices_of_cuts(self.commodities(), cuts)
    }

    /// The sets of each sender's links that cross these cuts.
    pub(super) fn receivers<'b>(
        &self,
        weighted: impl IntoIterator<Item = (&'b CutRow, f64)>,
    ) -> BySender<ReceiverSets> {
        let mut receivers = ti_vec![ReceiverSets::default(); self.columns.len()];
        for (cut, weight) in weighted {
            for (sender, links) in &cut.boundary {
                receivers[*sender].add(weight, links);
            }
        }
        receivers
    }

    /// Adds the transmissions that earn notably more than those at hand. Returns about what they
    /// will gain, and a bound on what each sender earns.
    pub(super) fn add_columns(
        &mut self,
        receivers: &BySender<ReceiverSets>,
        point: &Point<'_>,
    ) -> (f64, BySender<f64>) {
        let problem = self.problem;
        let price = |(sender, columns): (SenderIndex, &mut Vec<Column>)| {
            let receivers = &receivers[sender];
            let terms = Terms::new(point, sender, columns.iter());
            let (offer, bound) = best_offer(problem, sender, receivers, terms.pricing_slack());
            let Some(best) = offer.filter(|_| terms.may_send()) else {
                return (0.0, bound);
            };
            let at_hand = columns
                .iter()
                .map(|column| column.transmission.value(receivers));
            let gain = (best.value - at_hand.fold(0.0, f64::max)).max(0.0) / point.scale;
            if gain > TUNING.rate_gain * terms.reduced_cost {
                terms.add_column(columns, best);
            }
            (terms.airtime * gain, bound)
        };
        let senders = problem.network.par_senders().zip(&mut self.columns.raw);
        let (gains, values): (Vec<f64>, Vec<f64>) =
            senders.with_min_len(SENDERS_PER_TASK).map(price).unzip();
        (gains.into_iter().sum(), values.into())
    }
}
