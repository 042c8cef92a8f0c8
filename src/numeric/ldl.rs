//! L D L' of a sparse symmetric matrix whose pivots have known signs, on faer.
//!
//! One thread does each factorisation, so its rounding does not depend on the thread count.

use std::sync::Arc;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::ldlt::factor::LdltRegularization;
use faer::sparse::linalg::amd;
use faer::sparse::linalg::cholesky::supernodal::SupernodalLdltRef;
use faer::sparse::linalg::cholesky::{
    LdltRef, SymbolicCholesky, SymbolicCholeskyRaw, SymmetricOrdering, factorize_symbolic_cholesky,
};
use faer::sparse::{SparseColMatRef, SymbolicSparseColMat};
use faer::{Conj, MatMut, Par, Side};
use itertools::{Itertools, izip};

/// A pivot that cancellation has pushed below this fraction of its terms is noise. As much is added to
/// every pivot, so that few get there.
const PIVOT_FLOOR: f64 = 1e-14;
/// A pivot below `PIVOT_FLOOR` is set to this fraction of its terms. Dividing by a smaller one would
/// blow the noise up.
const RAISED_PIVOT: f64 = 1e-7;
/// A factor with more entries than this may take over 50 ms, so a stop does not wait for it.
const PROMPT_ENTRIES: usize = 1 << 21;
const STOP_POLL: Duration = Duration::from_millis(10);

/// What all matrices with the same positions of terms have in common.
pub(crate) struct LdlPlan {
    /// The unknown at each place of the order.
    order: Vec<usize>,
    /// The sign of the pivot at each place.
    signs: Vec<i8>,
    /// The lower triangle, in that order.
    lower: SymbolicSparseColMat<u32>,
    /// By term, the entry of the lower triangle that it is added to.
    entry_of: Vec<u32>,
    symbolic: SymbolicCholesky<u32>,
}

pub(crate) struct Ldl {
    plan: Arc<LdlPlan>,
    /// By place. The factor is of the matrix scaled by these on both sides.
    scales: Vec<f64>,
    values: Vec<f64>,
}

/// An order of elimination that keeps the factor small, by approximate minimum degree. Nothing if it
/// runs out of room.
pub(crate) fn minimum_degree(
    size: usize,
    terms: impl Iterator<Item = (u32, u32)> + Clone,
) -> Option<Vec<usize>> {
    let (lower, _) = lower_triangle(size, terms);
    let (mut order, mut places) = (vec![0_u32; size], vec![0_u32; size]);
    let mut memory =
        MemBuffer::try_new(amd::order_scratch::<u32>(size, lower.compute_nnz())).ok()?;
    let control = amd::Control::default();
    amd::order(
        &mut order,
        &mut places,
        lower.as_ref(),
        control,
        MemStack::new(&mut memory),
    )
    .ok()?;
    Some(order.into_iter().map(|unknown| unknown as usize).collect())
}

/// The distinct positions of these terms, and by term the entry that it falls on.
fn lower_triangle(
    size: usize,
    terms: impl Iterator<Item = (u32, u32)> + Clone,
) -> (SymbolicSparseColMat<u32>, Vec<u32>) {
    // Sorting by row first makes each column's rows arrive in order, with repeats side by side.
    let mut next = vec![0; size + 1];
    terms
        .clone()
        .for_each(|(a, b)| next[a.max(b) as usize + 1] += 1);
    (0..size).for_each(|row| next[row + 1] += next[row]);
    let (row_starts, mut by_row) = (next.clone(), vec![(0, 0); next[size]]);
    for (term, (a, b)) in (0_u32..).zip(terms) {
        by_row[next[a.max(b) as usize]] = (a.min(b), term);
        next[a.max(b) as usize] += 1;
    }
    let rows = || (0..size).map(|row| (row as u32, &by_row[row_starts[row]..row_starts[row + 1]]));
    let (mut starts, mut last_row) = (vec![0_u32; size + 1], vec![u32::MAX; size]);
    for (row, terms) in rows() {
        for &(column, _) in terms {
            let is_new = std::mem::replace(&mut last_row[column as usize], row) != row;
            starts[column as usize + 1] += u32::from(is_new);
        }
    }
    (0..size).for_each(|column| starts[column + 1] += starts[column]);
    let (mut ends, mut entry_rows) = (starts.clone(), vec![0; starts[size] as usize]);
    let mut entry_of = vec![0; by_row.len()];
    last_row.fill(u32::MAX);
    for (row, terms) in rows() {
        for &(column, term) in terms {
            let end = &mut ends[column as usize];
            *end += u32::from(std::mem::replace(&mut last_row[column as usize], row) != row);
            entry_rows[*end as usize - 1] = row;
            entry_of[term as usize] = *end - 1;
        }
    }
    (
        SymbolicSparseColMat::new_checked(size, size, starts, None, entry_rows),
        entry_of,
    )
}

impl LdlPlan {
    /// Each term, as (row, column), stands for itself and its mirror image, and may be repeated.
    /// Every unknown needs one on the diagonal. Nothing if the factor would be too large to index.
    pub fn new(
        terms: &[(u32, u32)],
        order: Vec<usize>,
        is_positive: impl Fn(usize) -> bool,
    ) -> Option<Arc<Self>> {
        let mut places = vec![0; order.len()];
        (0..)
            .zip(&order)
            .for_each(|(place, &unknown)| places[unknown] = place);
        let placed = terms
            .iter()
            .map(|&(a, b)| (places[a as usize], places[b as usize]));
        let (lower, entry_of) = lower_triangle(order.len(), placed);
        let upper = lower.as_ref().transpose().to_col_major().ok()?;
        let symbolic = factorize_symbolic_cholesky(
            upper.as_ref(),
            Side::Upper,
            SymmetricOrdering::Identity,
            Default::default(),
        );
        Some(Arc::new(Self {
            signs: order
                .iter()
                .map(|&unknown| if is_positive(unknown) { 1 } else { -1 })
                .collect(),
            symbolic: symbolic.ok()?,
            order,
            lower,
            entry_of,
        }))
    }

    /// The numbers that a factor holds.
    pub fn entries(&self) -> usize {
        self.symbolic.len_val()
    }

    /// Takes the terms' values in the order of their positions. Nothing if `stop` fires first, or a
    /// value is not finite.
    pub fn factorise(
        self: &Arc<Self>,
        terms: impl Iterator<Item = f64>,
        stop: &dyn Fn() -> bool,
    ) -> Option<Ldl> {
        let mut entries = vec![0.0; self.lower.compute_nnz()];
        let mut entry_of = self.entry_of.iter();
        terms.for_each(|term| {
            entry_of
                .next()
                .into_iter()
                .for_each(|&entry| entries[entry as usize] += term)
        });
        let plan = self.clone();
        if self.entries() <= PROMPT_ENTRIES {
            return Ldl::new(plan, entries);
        }
        // faer cannot be interrupted, so after a stop its thread is left to finish alone.
        let (sender, receiver) = mpsc::channel();
        std::thread::Builder::new()
            .spawn(move || sender.send(Ldl::new(plan, entries)).is_ok())
            .ok()?;
        loop {
            match receiver.recv_timeout(STOP_POLL) {
                Err(RecvTimeoutError::Timeout) if !stop() => {}
                outcome => return outcome.ok()?,
            }
        }
    }

    /// Scales that bring to about 1 the size of the terms that each pivot is the sum of, since faer has
    /// one floor for all pivots. Eliminating an unknown adds to the pivots of the opposite sign.
    fn scales(&self, entries: &[f64]) -> Vec<f64> {
        let (rows, mut sizes) = (self.lower.row_idx(), vec![0.0; self.order.len()]);
        for column in 0..sizes.len() {
            let range = self.lower.col_range(column);
            sizes[column] += entries[range.start].abs();
            let inverse = 1.0 / sizes[column];
            for (&row, entry) in izip!(&rows[range.clone()], &entries[range]) {
                if self.signs[row as usize] != self.signs[column] {
                    sizes[row as usize] += entry * inverse * entry;
                }
            }
        }
        sizes
            .into_iter()
            .map(|size: f64| 1.0 / size.sqrt())
            .collect()
    }
}

impl Ldl {
    fn new(plan: Arc<LdlPlan>, mut entries: Vec<f64>) -> Option<Self> {
        let scales = plan.scales(&entries);
        for (column, scale) in scales.iter().enumerate() {
            let range = plan.lower.col_range(column);
            for (&row, entry) in izip!(&plan.lower.row_idx()[range.clone()], &mut entries[range]) {
                *entry = *entry * scale * scales[row as usize];
            }
        }
        for (column, &sign) in plan.signs.iter().enumerate() {
            entries[plan.lower.col_range(column).start] += f64::from(sign) * PIVOT_FLOOR;
        }
        let regularisation = LdltRegularization {
            dynamic_regularization_signs: Some(&plan.signs),
            dynamic_regularization_delta: RAISED_PIVOT,
            dynamic_regularization_epsilon: PIVOT_FLOOR,
        };
        let (symbolic, mut values) = (&plan.symbolic, vec![0.0; plan.entries()]);
        let scratch = symbolic.factorize_numeric_ldlt_scratch::<f64>(Par::Seq, Default::default());
        let (matrix, mut memory) = (
            SparseColMatRef::new(plan.lower.as_ref(), &entries),
            MemBuffer::try_new(scratch).ok()?,
        );
        let stack = MemStack::new(&mut memory);
        let outcome = symbolic.factorize_numeric_ldlt(
            &mut values,
            matrix,
            Side::Lower,
            regularisation,
            Par::Seq,
            stack,
            Default::default(),
        );
        outcome.is_ok().then_some(())?;
        Some(Self {
            plan,
            scales,
            values,
        })
    }

    /// How many pivots were raised. faer's own count leaves out the negative ones.
    pub fn regularised_pivots(&self) -> usize {
        let is_raised = |pivot: f64| pivot.abs() == RAISED_PIVOT;
        match self.plan.symbolic.raw() {
            SymbolicCholeskyRaw::Simplicial(factor) => {
                let starts = factor.col_ptr()[..self.scales.len()].iter();
                starts
                    .filter(|&&start| is_raised(self.values[start as usize]))
                    .count()
            }
            SymbolicCholeskyRaw::Supernodal(symbolic) => {
                let factor = SupernodalLdltRef::new(symbolic, &self.values);
                let panels =
                    (0..symbolic.n_supernodes()).map(|index| factor.supernode(index).val());
                let pivots =
                    panels.flat_map(|panel| (0..panel.ncols()).map(move |k| panel[(k, k)]));
                pivots.filter(|&pivot| is_raised(pivot)).count()
            }
        }
    }

    /// Replaces a right-hand side by its solution.
    pub fn solve(&self, right: &mut [f64]) {
        let LdlPlan {
            order, symbolic, ..
        } = &*self.plan;
        let mut placed = izip!(order, &self.scales)
            .map(|(&unknown, scale)| scale * right[unknown])
            .collect_vec();
        let mut memory = MemBuffer::new(symbolic.solve_in_place_scratch::<f64>(1, Par::Seq));
        let column = MatMut::from_column_major_slice_mut(&mut placed, order.len(), 1);
        LdltRef::new(symbolic, &self.values).solve_in_place_with_conj(
            Conj::No,
            column,
            Par::Seq,
            MemStack::new(&mut memory),
        );
        for (&unknown, scale, value) in izip!(order, &self.scales, placed) {
            right[unknown] = scale * value;
        }
    }
}

#[cfg(test)]
mod tests {
    use nalgebra::{DMatrix, DVector};
    use rand::rngs::ChaCha8Rng;
    use rand::{RngExt, SeedableRng};

    use super::*;

    #[test]
    fn agrees_with_a_dense_solve_whether_sparse_or_full() {
        let mut rng = ChaCha8Rng::seed_from_u64(1);
        for (size, count) in [(1, 0), (30, 40), (200, 8000)] {
            let sign = |unknown: u32| if unknown.is_multiple_of(3) { -1.0 } else { 1.0 };
            let mut terms = (0..size).map(|k| ((k, k), sign(k) * 100.0)).collect_vec();
            terms.extend((0..count).map(|_| {
                (
                    (rng.random_range(0..size), rng.random_range(0..size)),
                    rng.random_range(-1.0..1.0),
                )
            }));
            let mut dense = DMatrix::zeros(size as usize, size as usize);
            for &((a, b), value) in &terms {
                dense[(a.max(b) as usize, a.min(b) as usize)] += value;
            }
            dense.fill_upper_triangle_with_lower_triangle();
            let (positions, values): (Vec<_>, Vec<_>) = terms.into_iter().unzip();
            let order = minimum_degree(size as usize, positions.iter().copied()).unwrap();
            let plan =
                LdlPlan::new(&positions, order, |unknown| sign(unknown as u32) > 0.0).unwrap();
            let factor = plan.factorise(values.into_iter(), &|| false).unwrap();
            let mut right = (0..size).map(f64::from).collect_vec();
            let expected = dense.lu().solve(&DVector::from_vec(right.clone())).unwrap();
            factor.solve(&mut right);
            assert!((DVector::from_vec(right) - expected).norm() < 1e-12);
            assert_eq!(factor.regularised_pivots(), 0);
        }
    }

    #[test]
    fn a_vanishing_pivot_of_either_sign_is_raised_and_counted() {
        for sign in [1.0, -1.0] {
            let plan = LdlPlan::new(&[(0, 0), (1, 0), (1, 1)], vec![0, 1], |_| sign > 0.0).unwrap();
            let factor = plan
                .factorise([sign, sign * (1.0 + 1e-12), sign].into_iter(), &|| false)
                .unwrap();
            assert_eq!(factor.regularised_pivots(), 1);
        }
    }
}
