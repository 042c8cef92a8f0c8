//! The L D L' factorisation of a sparse quasi-definite matrix, in dense fronts (Duff and Reid, 1983).
//!
//! Each supernode gathers its columns and what its children left over into a dense front,
//! eliminates its own columns, and leaves the rest to its parent. Nearly all operations are
//! nalgebra's matrix products. The signs of the pivots are known, so there is no pivoting.

use itertools::izip;
use nalgebra::{DMatrix, DMatrixView, DMatrixViewMut};

use super::supernodes::{Analysis, Supernode};
use crate::flow::Stop;
use crate::numeric::{dot, parallel_map};

/// A pivot that cancellation has pushed below this share of its diagonal entry is noise.
const PIVOT_FLOOR: f64 = 1e-14;
/// Up to this many columns are eliminated one by one, and more by halves.
const NARROW_PANEL: usize = 8;
/// Products are taken this many columns at a time, which skips most of the upper triangle.
const STRIP: usize = 96;
/// A product with fewer operations than this is not worth a second thread.
const PARALLEL_WORK: usize = 1 << 22;

pub(super) struct Factor<'a> {
    analysis: &'a Analysis,
    /// Each supernode's panel of L, with D on the diagonal.
    entries: Vec<f64>,
}

impl<'a> Factor<'a> {
    /// `signs` holds the sign of each unknown's pivot. Nothing if it was stopped.
    pub fn new(
        analysis: &'a Analysis,
        terms: impl Iterator<Item = f64>,
        signs: &[f64],
        stop: Stop<'_>,
    ) -> Option<Self> {
        let Analysis {
            order,
            supernodes,
            places,
        } = analysis;
        let mut entries = vec![0.0; supernodes.last().map_or(0, |node| node.panel.end)];
        terms
            .enumerate()
            .for_each(|(term, value)| entries[places[term]] += value);
        let mut left_over: Vec<Vec<f64>> = Vec::with_capacity(supernodes.len());
        let mut local = vec![0; order.len()];
        for node in supernodes {
            let (width, later) = (node.columns.len(), node.rows.len());
            let height = width + later;
            node.all_rows()
                .enumerate()
                .for_each(|(at, row)| local[row] = at);
            let (panel, mut rest) = (&mut entries[node.panel.clone()], vec![0.0; later * later]);
            let mut floors: Vec<f64> = panel
                .iter()
                .step_by(height + 1)
                .map(|entry| entry.abs())
                .collect();
            for &child in &node.children {
                let rows: Vec<usize> = supernodes[child]
                    .rows
                    .iter()
                    .map(|&row| local[row])
                    .collect();
                let update = std::mem::take(&mut left_over[child]);
                for (at, (&column, values)) in
                    izip!(&rows, update.chunks_exact(rows.len())).enumerate()
                {
                    let (target, offset) = match column.checked_sub(width) {
                        None => (&mut panel[column * height..], 0),
                        Some(column) => (&mut rest[column * later..], width),
                    };
                    izip!(&rows[at..], &values[at..])
                        .for_each(|(row, value)| target[row - offset] += value);
                }
            }
            for (at, (floor, column)) in izip!(&mut floors, node.columns.clone()).enumerate() {
                *floor =
                    signs[order[column]] * PIVOT_FLOOR * floor.max(panel[at * (height + 1)].abs());
            }
            eliminate(panel, height, 0, &floors, stop);
            subtract_product(&mut rest, (later, 0), panel, (height, 0), width, stop);
            if height > STRIP && stop() {
                return None;
            }
            left_over.push(rest);
        }
        Some(Self { analysis, entries })
    }

    pub fn solve(&self, values: &mut [f64]) {
        let Analysis {
            order, supernodes, ..
        } = self.analysis;
        let panels = || {
            supernodes
                .iter()
                .map(|node| (node, &self.entries[node.panel.clone()]))
        };
        let mut ordered: Vec<f64> = order.iter().map(|&unknown| values[unknown]).collect();
        let mut front = Vec::new();
        let gather = |front: &mut Vec<f64>, node: &Supernode, ordered: &[f64]| {
            front.clear();
            front.extend(&ordered[node.columns.clone()]);
            front.extend(node.rows.iter().map(|&row| ordered[row]));
        };
        for (node, panel) in panels() {
            gather(&mut front, node, &ordered);
            for (k, column) in panel.chunks_exact(front.len()).enumerate() {
                let pivot = front[k];
                izip!(&mut front[k + 1..], &column[k + 1..])
                    .for_each(|(entry, l)| *entry -= l * pivot);
                front[k] /= column[k];
            }
            node.all_rows()
                .zip(&front)
                .for_each(|(row, entry)| ordered[row] = *entry);
        }
        for (node, panel) in panels().rev() {
            gather(&mut front, node, &ordered);
            for (k, column) in panel.chunks_exact(front.len()).enumerate().rev() {
                front[k] -= dot(&front[k + 1..], &column[k + 1..]);
            }
            ordered[node.columns.clone()].copy_from_slice(&front[..node.columns.len()]);
        }
        izip!(order, ordered).for_each(|(&unknown, value)| values[unknown] = value);
    }
}

/// Factorises columns of a front of this height, the first of which has its pivot in row `top`.
/// Each pivot has the sign of its floor, and at least its size.
fn eliminate(columns: &mut [f64], height: usize, top: usize, floors: &[f64], stop: Stop<'_>) {
    if floors.len() > NARROW_PANEL {
        let half = floors.len() / 2;
        let (left, right) = columns.split_at_mut(half * height);
        eliminate(left, height, top, &floors[..half], stop);
        subtract_product(right, (height, top + half), left, (height, top), half, stop);
        return eliminate(right, height, top + half, &floors[half..], stop);
    }
    for (k, &floor) in floors.iter().enumerate() {
        let (column, later) = columns[k * height..].split_at_mut(height);
        let row = top + k;
        let pivot = if column[row] / floor >= 1.0 {
            column[row]
        } else {
            floor.signum() * column[row].abs().max(floor.abs())
        };
        for (other_row, other) in (row + 1..).zip(later.chunks_exact_mut(height)) {
            let factor = column[other_row] / pivot;
            izip!(&mut other[other_row..], &column[other_row..])
                .for_each(|(entry, own)| *entry -= factor * own);
        }
        let inverse = 1.0 / pivot;
        column[row + 1..]
            .iter_mut()
            .for_each(|entry| *entry *= inverse);
        column[row] = pivot;
    }
}

/// Takes L D L' of `width` finished columns off the lower triangle of the columns after them. Each
/// side comes with its height and the row of its first diagonal entry.
fn subtract_product(
    target: &mut [f64],
    (target_height, target_top): (usize, usize),
    finished: &[f64],
    (height, top): (usize, usize),
    width: usize,
    stop: Stop<'_>,
) {
    if target.is_empty() {
        return;
    }
    let is_large = target.len() * width > PARALLEL_WORK;
    let finished = DMatrixView::from_slice(finished, height, width);
    let update = |(strip, columns): (usize, &mut [f64])| {
        if is_large && stop() {
            return;
        }
        let (count, skipped) = (columns.len() / target_height, strip * STRIP);
        let below = finished.rows_range(top + width + skipped..);
        let scaled = DMatrix::from_fn(width, count, |k, column| {
            finished[(top + k, k)] * below[(column, k)]
        });
        let mut columns = DMatrixViewMut::from_slice(columns, target_height, count);
        columns
            .rows_range_mut(target_top + skipped..)
            .gemm(-1.0, &below, &scaled, 1.0);
    };
    let strips = target.chunks_mut(STRIP * target_height).enumerate();
    if is_large {
        parallel_map(strips, 1, update);
    } else {
        strips.for_each(update);
    }
}

#[cfg(test)]
mod tests {
    use nalgebra::DVector;
    use rand::rngs::ChaCha8Rng;
    use rand::{RngExt, SeedableRng};

    use super::super::Stage;
    use super::*;

    #[test]
    fn agrees_with_a_dense_lu_factorisation() {
        let mut rng = ChaCha8Rng::seed_from_u64(4);
        for (size, per_row) in [(1, 0), (40, 1), (150, 2), (260, 8)] {
            let signs: Vec<f64> = (0..size)
                .map(|row| if row % 3 == 0 { 1.0 } else { -1.0 })
                .collect();
            let mut terms: Vec<_> = izip!(0.., &signs)
                .map(|(row, sign)| (row, row, 30.0 * sign))
                .collect();
            terms.extend((0..size * per_row).map(|_| {
                (
                    rng.random_range(0..size as u32),
                    rng.random_range(0..size as u32),
                    rng.random_range(-1.0..1.0),
                )
            }));
            let mut dense = DMatrix::zeros(size, size);
            for &(row, column, value) in &terms {
                let (row, column) = (row as usize, column as usize);
                dense[(row, column)] += value;
                dense[(column, row)] = dense[(row, column)];
            }
            let mut values: Vec<f64> = (0..size).map(|row| (row as f64).cos()).collect();
            let expected = dense
                .lu()
                .solve(&DVector::from_vec(values.clone()))
                .unwrap();
            let stage = |unknown| match unknown % 20 {
                7 => Stage::First,
                9 => Stage::Last,
                _ => Stage::Middle,
            };
            let stages: Vec<_> = (0..size).map(stage).collect();
            let pattern: Vec<_> = terms
                .iter()
                .map(|&(row, column, _)| (row, column))
                .collect();
            let analysis = Analysis::new(&stages, &pattern).unwrap();
            Factor::new(&analysis, terms.iter().map(|term| term.2), &signs, &|| {
                false
            })
            .unwrap()
            .solve(&mut values);
            assert!((DVector::from_vec(values) - expected).norm() < 1e-13);
        }
    }
}
