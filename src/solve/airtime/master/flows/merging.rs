//! Cuts a mix of rates down to a few that do as well.
//!
//! The barrier gives every column some share, and nearby rates stand in for the one between them.
//! Two neighbours are replaced by one of them, or by their mean where every real rate is allowed.

use itertools::Itertools;

use super::{Outflow, Stream};
use crate::channel::Allowed;
use crate::network::SenderIndex;
use crate::solve::airtime::barrier::Pair;
use crate::solve::airtime::master::{Column, nearest_in_rate};
use crate::solve::airtime::menu::OneRate;
use crate::solve::airtime::problem::Problem;
use crate::solve::airtime::tuning::TUNING;

impl Stream {
    /// Hands the smallest share to its nearest rate, if there are many and no row depends on it.
    pub(super) fn make_way(&mut self) {
        let columns = &self.columns;
        let smallest = columns
            .iter()
            .position_min_by(|a, b| a.share.value.total_cmp(&b.share.value));
        let Some(smallest) = smallest.filter(|_| columns.len() >= TUNING.many_columns) else {
            return;
        };
        let is_minor = |outflow: &Outflow| {
            outflow.links.iter().all(|&(link, _)| {
                outflow.capacity(&columns[smallest..=smallest], &[link])
                    < TUNING.minor_column * outflow.capacity(columns, &[link])
            })
        };
        if self.outflows.iter().all(is_minor) {
            let gone = self.columns.remove(smallest);
            if let Some(heir) = nearest_in_rate(&mut self.columns, gone.transmission.rate) {
                heir.share.value += gone.share.value;
            }
        }
    }

    /// The columns after all merges that cost no row more than `allowance` beyond its spare slack.
    pub(super) fn shortened(
        &self,
        problem: &Problem<'_>,
        sender: SenderIndex,
        allowance: f64,
    ) -> Vec<Column> {
        let mut columns = self.columns.clone();
        columns.sort_by(|a, b| a.transmission.rate.total_cmp(&b.transmission.rate));
        while let Some((at, joined)) = self.mildest_merge(problem, sender, &columns, allowance) {
            columns.splice(at..at + 2, [joined]);
        }
        columns
    }

    /// The place of two columns, and the one to replace them, that harm the rows least, if that is
    /// within `allowance`.
    fn mildest_merge(
        &self,
        problem: &Problem<'_>,
        sender: SenderIndex,
        columns: &[Column],
        allowance: f64,
    ) -> Option<(usize, Column)> {
        if columns.len() < 2 {
            return None;
        }
        let has_real_rates = *problem.allowed == Allowed::AnyRate
            && !problem.network.link_model(sender).has_rate_table();
        let rows = || {
            let outflows = self.outflows.iter();
            outflows.flat_map(|outflow| {
                outflow
                    .subsets
                    .iter()
                    .map(move |(set, row)| (outflow, set, row))
            })
        };
        // By row, how far its capacity may still fall.
        let spare = rows().map(|(outflow, set, row)| {
            let original = outflow.capacity(&self.columns, set);
            let slack = (TUNING.slack_spent * row.complement).min(0.5 * original);
            (outflow.capacity(columns, set) - original + slack + allowance).max(0.0)
        });
        let spare = spare.collect_vec();
        let mut merges = Vec::new();
        for (at, two) in columns.windows(2).enumerate() {
            let [slow, fast] = [&two[0], &two[1]];
            let share = Pair {
                value: slow.share.value + fast.share.value,
                complement: slow.share.complement.min(fast.share.complement),
            };
            let mean = two
                .iter()
                .map(|column| column.share.value / share.value * column.transmission.rate);
            let mean = has_real_rates
                .then(|| OneRate::new(&problem.network.sender(sender), mean.sum(), None));
            let larger = if fast.share.value > slow.share.value {
                fast
            } else {
                slow
            };
            for transmission in mean.into_iter().chain([larger.transmission.clone()]) {
                let joined = [Column {
                    transmission,
                    share,
                }];
                let losses = rows().map(|(outflow, set, _)| {
                    outflow.capacity(two, set) - outflow.capacity(&joined, set)
                });
                let harms = losses
                    .zip(&spare)
                    .filter(|(loss, _)| *loss > 0.0)
                    .map(|(loss, spare)| loss / spare);
                let harm = harms.fold(0.0, f64::max);
                let [joined] = joined;
                merges.push((harm, at, joined));
            }
        }
        let mildest = merges.into_iter().min_by(|a, b| a.0.total_cmp(&b.0))?;
        (mildest.0 <= 1.0).then_some((mildest.1, mildest.2))
    }
}
