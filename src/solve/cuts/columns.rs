//! Column generation: the best shares for the known cuts, over all allowed modes.
//!
//! A pass solves the LP on the modes at hand, and then prices each sender at the LP's cut weights
//! (21). The priced values sum to an upper bound, and each mode that beats its sender's
//! columns joins them. The gap falls about fourfold per pass.

use itertools::izip;
use rayon::prelude::*;

use super::master::Master;
use super::member::Member;
use super::working_set::WorkingSet;
use crate::channel::{Mode, PricedMode, ReceiverSets};
use crate::flow::Stop;
use crate::network::Feature;
use crate::numeric::dot;

/// The gap that the first pass assumes, at the most.
const WIDEST_GAP: f64 = 0.1;
/// An LP is solved to this fraction of the gap that is still open, which is all that pricing needs.
const LP_FRACTION_OF_OPEN_GAP: f64 = 0.03;
/// The fractions of the wanted gap for the LP, for pricing, and for the columns left out.
const LP_FRACTION: f64 = 0.2;
const PRICING_FRACTION: f64 = 0.3;
const OMITTED_FRACTION: f64 = 0.05;
/// Pricing layers is dear, so it is only done to this fraction of the gap that is still open.
const LAYERED_FRACTION_OF_OPEN_GAP: f64 = 0.1;
/// A pass that leaves more than this fraction of the gap open was too narrow.
const POOR_PROGRESS: f64 = 0.5;
/// No sender is priced more roughly than this.
const ROUGHEST_PRICING: f64 = 0.5;
/// Fewer senders with one rate each are not worth a thread.
const SENDERS_PER_TASK: usize = 16;

impl Master<'_> {
    /// Sets shares and weights that are optimal for the known cuts to the relative `gap`.
    pub fn optimise(&mut self, gap: f64, most_passes: usize, stop: Stop<'_>) {
        let rates = self.current_rates();
        let mut working_set = WorkingSet::new(self, &rates);
        let least = rates.into_iter().fold(f64::INFINITY, f64::min);
        let mut open_gap = (1.0 - least / self.upper).min(WIDEST_GAP).max(gap);
        let mut radius = 0;
        for pass in 0..most_passes {
            let lp_gap = (LP_FRACTION_OF_OPEN_GAP * open_gap).max(LP_FRACTION * gap);
            let is_narrowed = working_set.focus(self, radius);
            let lower = working_set.solve(self, lp_gap, stop);
            let slack = if self.pricing.is_layered() {
                (LAYERED_FRACTION_OF_OPEN_GAP * open_gap).max(PRICING_FRACTION * gap)
            } else {
                PRICING_FRACTION * lp_gap
            };
            let priced_modes = self.price(lower, slack);
            self.offer_bound(priced_modes.iter().map(|(priced, _)| priced.bound).sum());
            let was_open = std::mem::replace(&mut open_gap, 1.0 - lower / self.upper);
            if open_gap <= gap || pass + 1 == most_passes || stop() {
                return;
            }
            let worthwhile = OMITTED_FRACTION * gap * lower / self.members.len() as f64;
            let mut added = false;
            for (member, (priced, at_hand)) in izip!(&mut self.members, priced_modes) {
                if priced.value > at_hand + worthwhile {
                    member.drop_idle_columns();
                    added |= member.add_column(self.network, priced.mode);
                }
            }
            let is_exact = lp_gap <= LP_FRACTION * gap && slack <= PRICING_FRACTION * gap;
            if !added && is_exact && !is_narrowed {
                return;
            }
            if is_narrowed && open_gap > POOR_PROGRESS * was_open {
                radius = 2 * radius + 1;
            }
        }
    }

    /// Each member's best mode under the current weights, and the value of its best column. The
    /// bounds together are at most the fraction `slack` of the rate too high.
    fn price(&self, rate: f64, slack: f64) -> Vec<(PricedMode, f64)> {
        // Half of the slack is in proportion to the members' values, and half is split evenly.
        let even_part = rate / (2 * self.members.len()) as f64;
        let price = |member: &Member| {
            let mut weights = vec![0.0; member.groups.len()];
            for &(row, group) in &member.rows {
                weights[group] += self.rows[row].weight / self.rows[row].demand;
            }
            let values = member
                .columns
                .iter()
                .map(|column| dot(&column.heard, &weights));
            let at_hand = values.fold(0.0, f64::max);
            // A node that adds little to the bound can be priced roughly, or not at all.
            let bound = dot(&member.ceilings, &weights);
            if bound - at_hand <= slack * even_part {
                let (mode, value) = (Mode::Rate(0.0), 0.0);
                return (PricedMode { mode, value, bound }, at_hand);
            }
            let slack = (slack * (even_part / at_hand).max(1.0)).min(ROUGHEST_PRICING);
            let groups = izip!(weights, member.groups.iter().cloned()).collect();
            let best = self.network.best_for_duty(
                member.sender,
                self.pricing,
                &ReceiverSets { groups },
                slack,
            );
            (best, at_hand)
        };
        let is_dear = self.pricing.is_layered() || self.network.has(Feature::CorrelatedFading);
        let least_per_task = if is_dear { 1 } else { SENDERS_PER_TASK };
        let members = self.members.par_iter().with_min_len(least_per_task);
        members.map(price).collect()
    }
}
