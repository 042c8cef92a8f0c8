//! Cuts a mix of rates down to a few that do as well.
//!
//! The barrier gives every column some share, and nearby rates stand in for the one between them.
//! Two neighbours are replaced by one of them, or by their mean where every real rate is allowed.

use itertools::Itertools;

use super::{Column, Transmitter};
use crate::numeric::OrderBy;
use crate::solve::airtime::barrier::Pair;
use crate::solve::airtime::problem::Problem;

/// The share of a row's slack that merging may use.
const SLACK_SPENT: f64 = 0.3;
/// Among this many columns, one may go that gives no link more than this share of its capacity.
const MANY_COLUMNS: usize = 6;
const MINOR_COLUMN: f64 = 0.1;

impl Transmitter {
    /// Hands the smallest share to its nearest rate, if there are many and no row depends on it.
    pub(super) fn make_way(&mut self) {
        let columns = &self.columns;
        let smallest = columns
            .iter()
            .position_min_by(|a, b| a.pair.value.total_cmp(&b.pair.value));
        let Some(smallest) = smallest.filter(|_| columns.len() >= MANY_COLUMNS) else {
            return;
        };
        let is_minor = |outflow: &super::Outflow| {
            outflow.links.iter().all(|&(slot, _)| {
                outflow.capacity(&columns[smallest..=smallest], &[slot])
                    < MINOR_COLUMN * outflow.capacity(columns, &[slot])
            })
        };
        if self.outflows.iter().all(is_minor) {
            let gone = self.columns.remove(smallest);
            let distance =
                |column: &Column| (column.code.part.weight - gone.code.part.weight).abs();
            let nearest = self
                .columns
                .iter_mut()
                .min_by(|a, b| distance(a).total_cmp(&distance(b)));
            nearest
                .into_iter()
                .for_each(|column| column.pair.value += gone.pair.value);
        }
    }

    /// The columns after all merges that cost no row more than `allowance` beyond its spare slack.
    pub(super) fn shortened(
        &self,
        problem: &Problem<'_>,
        node: usize,
        allowance: f64,
    ) -> Vec<Column> {
        let mut columns = self.columns.clone();
        while self.merge_one(problem, node, &mut columns, allowance) {}
        columns
    }

    /// Makes the merge that harms the rows least, if that is within `allowance`.
    fn merge_one(
        &self,
        problem: &Problem<'_>,
        node: usize,
        columns: &mut Vec<Column>,
        allowance: f64,
    ) -> bool {
        columns.order_by(|column| column.code.part.weight);
        let is_continuous = problem.has_real_rates();
        let rows = || {
            self.outflows.iter().flat_map(|outflow| {
                outflow
                    .rows
                    .iter()
                    .map(move |(slots, pair)| (outflow, slots, pair))
            })
        };
        // By row, how far its capacity may still fall.
        let spare = rows()
            .map(|(outflow, slots, pair)| {
                let original = outflow.capacity(&self.columns, slots);
                outflow.capacity(columns, slots) - original
                    + (SLACK_SPENT * pair.complement).min(0.5 * original)
                    + allowance
            })
            .collect_vec();
        let mut best: Option<(f64, usize, Column)> = None;
        for (at, two) in columns.windows(2).enumerate() {
            let share = two[0].pair.value + two[1].pair.value;
            let pair = Pair {
                value: share,
                complement: two[0].pair.complement.min(two[1].pair.complement),
            };
            let mean = two
                .iter()
                .map(|column| column.pair.value / share * column.code.part.weight)
                .sum();
            let larger = &two[usize::from(two[1].pair.value > two[0].pair.value)];
            let codes = [larger.code.clone()]
                .into_iter()
                .chain(is_continuous.then(|| problem.code(node, mean, None)));
            for code in codes {
                let joined = [Column { code, pair }];
                let losses = rows().map(|(outflow, slots, _)| {
                    outflow.capacity(two, slots) - outflow.capacity(&joined, slots)
                });
                let harm = losses
                    .zip(&spare)
                    .map(|(loss, spare)| {
                        if loss > 0.0 {
                            loss / spare.max(0.0)
                        } else {
                            0.0
                        }
                    })
                    .fold(0.0, f64::max);
                if harm <= best.as_ref().map_or(1.0, |best| best.0) {
                    let [joined] = joined;
                    best = Some((harm, at, joined));
                }
            }
        }
        best.map(|(_, at, joined)| drop(columns.splice(at..at + 2, [joined])))
            .is_some()
    }
}
