//! One Newton step towards the central path.
//!
//! With shares x, values A, slacks s and rate C, and with weights y, block prices p and reduced
//! costs z, the central path at mu is
//!
//! ```text
//! A x - s = C 1     each block's x sums to 1     x z = mu
//! A'y + z = p       y sums to 1                  s y = mu
//! ```
//!
//! Let D = x / z. Eliminating dz, dx, ds and dp leaves one unknown per row, and the rate:
//!
//! ```text
//! (B D B' + diag(s / y)) dy = r + dC 1          sum of dy = 1 - sum of y
//! ```
//!
//! B is A with each block's columns centred on their mean under D, and r gathers the residuals and
//! the targets for x z and s y. A block joins only its own rows, so the matrix is banded, and one
//! factorisation serves the predictor, the corrector and the response to dC.

use itertools::{Itertools, izip};

use super::blocks::{add_scaled, column_values, row_totals};
use super::program::{Point, Program};
use crate::numeric::Ldl;

/// The fraction of the way to the boundary that a step goes.
const FRACTION_TO_BOUNDARY: f64 = 0.995;
/// One step aims at no less than this fraction of the present mu.
const LEAST_CENTRING: f64 = 1e-4;

/// The factorised normal equations, with their response to a unit change of the rate.
struct Normal {
    factor: Ldl,
    rate_response: Vec<f64>,
}

impl Program<'_> {
    /// One predictor-corrector step (Mehrotra). Nothing if it was stopped, or the matrix overflowed.
    pub(super) fn step(&mut self, point: &mut Point, stop: &dyn Fn() -> bool) -> Option<()> {
        let normal = self.factorise(point, stop)?;
        let products = izip!(&point.primal, &point.dual)
            .map(|(x, z)| x * z)
            .collect_vec();
        let total: f64 = products.iter().sum();
        let residual = self.residual(point);
        let affine = self.direction(
            &normal,
            point,
            &residual,
            &products.iter().map(|product| -product).collect_vec(),
        );
        let (primal_length, dual_length) = (
            step_length(&point.primal, &affine.primal),
            step_length(&point.dual, &affine.dual),
        );
        let predicted: f64 = izip!(&point.primal, &affine.primal, &point.dual, &affine.dual)
            .map(|(x, dx, z, dz)| (x + primal_length * dx) * (z + dual_length * dz))
            .sum();
        let centring_target =
            (predicted / total).powi(3).clamp(LEAST_CENTRING, 1.0) * total / products.len() as f64;
        // After a short predictor its second-order term would overshoot.
        let damping = (2.0 * primal_length * dual_length).min(1.0);
        let targets = izip!(&products, &affine.primal, &affine.dual)
            .map(|(product, dx, dz)| centring_target - product - damping * dx * dz);
        let step = self.direction(&normal, point, &residual, &targets.collect_vec());
        let primal_length = FRACTION_TO_BOUNDARY * step_length(&point.primal, &step.primal);
        let dual_length = FRACTION_TO_BOUNDARY * step_length(&point.dual, &step.dual);
        add_scaled(&mut point.primal, primal_length, &step.primal);
        point.rate += primal_length * step.rate;
        add_scaled(&mut point.dual, dual_length, &step.dual);
        add_scaled(&mut point.block_prices, dual_length, &step.block_prices);
        Some(())
    }

    /// Eliminating a block leaves the covariance of its columns under the scaling share / reduced cost.
    fn factorise(&mut self, point: &Point, stop: &dyn Fn() -> bool) -> Option<Normal> {
        self.terms.clear();
        let rows = izip!(&point.primal, &point.dual).skip(self.columns);
        self.terms
            .extend(rows.map(|(slack, weight)| slack / weight));
        for (index, span) in self.spans() {
            let (block, mean, centred) = (
                &self.blocks[index],
                &mut self.means[index],
                &mut self.centred[index],
            );
            let scaling = span
                .map(|column| point.primal[column] / point.dual[column])
                .collect_vec();
            let total: f64 = scaling.iter().sum();
            // Measuring from the dominant column keeps the digits that its huge scaling would multiply.
            let dominant = scaling
                .iter()
                .position_max_by(|a, b| a.total_cmp(b))
                .unwrap_or(0);
            let width = block.rows.len();
            let origin = &block.values[dominant * width..][..width];
            mean.fill(0.0);
            for (column, centred, scale) in izip!(
                block.columns(),
                centred.values.chunks_exact_mut(width),
                &scaling
            ) {
                izip!(&mut *centred, column, origin)
                    .for_each(|(centred, value, origin)| *centred = value - origin);
                add_scaled(mean, scale / total, centred);
            }
            centred
                .values
                .chunks_exact_mut(width)
                .for_each(|column| add_scaled(column, -1.0, mean));
            add_scaled(mean, 1.0, origin);
            for at in (0..width).filter(|_| scaling.len() > 1) {
                let start = self.terms.len();
                self.terms.resize(start + at + 1, 0.0);
                for (column, scale) in centred.columns().zip(&scaling) {
                    add_scaled(&mut self.terms[start..], scale * column[at], column);
                }
            }
        }
        let factor = self.plan.factorise(self.terms.iter().copied(), stop)?;
        self.regularised_pivots += factor.regularised_pivots();
        let mut rate_response = vec![1.0; self.rows];
        factor.solve(&mut rate_response);
        Some(Normal {
            factor,
            rate_response,
        })
    }

    /// How far rounding has moved each row and each reduced cost from its equation.
    fn residual(&self, point: &Point) -> (Vec<f64>, Vec<f64>) {
        let mut rows = row_totals(self.blocks, self.rows, &point.primal);
        izip!(&mut rows, &point.primal[self.columns..])
            .for_each(|(total, slack)| *total = point.rate + slack - *total);
        let mut columns = column_values(self.blocks, &point.dual[self.columns..]);
        for (block, span) in self.spans() {
            span.for_each(|column| {
                columns[column] += point.dual[column] - point.block_prices[block]
            });
        }
        (rows, columns)
    }

    /// The Newton direction that changes each product of a primal and a dual value by its target.
    fn direction(
        &self,
        Normal {
            factor,
            rate_response,
        }: &Normal,
        point: &Point,
        (row_residual, column_residual): &(Vec<f64>, Vec<f64>),
        targets: &[f64],
    ) -> Point {
        let columns = self.columns;
        let scaling = izip!(&point.primal[..columns], &point.dual)
            .map(|(x, z)| x / z)
            .collect_vec();
        let mut pull = izip!(targets, &point.primal, column_residual)
            .map(|(target, x, residual)| target / x + residual)
            .collect_vec();
        let mut block_prices = Vec::with_capacity(self.blocks.len());
        for (_, span) in self.spans() {
            let (scaling, pull) = (&scaling[span.clone()], &mut pull[span]);
            let origin = pull[scaling
                .iter()
                .position_max_by(|a, b| a.total_cmp(b))
                .unwrap_or(0)];
            let mean = izip!(scaling, &*pull)
                .map(|(scale, pull)| scale * (pull - origin))
                .sum::<f64>()
                / scaling.iter().sum::<f64>();
            pull.iter_mut()
                .for_each(|pull| *pull = *pull - origin - mean);
            block_prices.push(origin + mean);
        }
        let (slacks, weights) = (&point.primal[columns..], &point.dual[columns..]);
        let mut step = Point {
            primal: izip!(&scaling, &pull)
                .map(|(scale, pull)| scale * pull)
                .collect(),
            dual: Vec::new(),
            rate: 0.0,
            block_prices,
        };
        step.primal
            .extend(izip!(&targets[columns..], weights).map(|(target, weight)| target / weight));
        let mut weight_step = vec![0.0; self.rows];
        // The second pass corrects the first, as the normal equations are nearly singular at the end.
        for _ in 0..2 {
            let mut change = row_totals(&self.centred, self.rows, &step.primal);
            izip!(&mut change, row_residual, &step.primal[columns..]).for_each(
                |(change, residual, slack)| *change = residual + slack + step.rate - *change,
            );
            factor.solve(&mut change);
            let missing = 1.0
                - izip!(weights, &weight_step, &change)
                    .map(|(a, b, c)| a + b + c)
                    .sum::<f64>();
            let rate_change = missing / rate_response.iter().sum::<f64>();
            add_scaled(&mut change, rate_change, rate_response);
            step.rate += rate_change;
            add_scaled(&mut weight_step, 1.0, &change);
            izip!(
                &mut step.primal,
                &scaling,
                column_values(&self.centred, &change)
            )
            .for_each(|(share, scale, value)| *share += scale * value);
            izip!(&mut step.primal[columns..], slacks, weights, &change)
                .for_each(|(step, slack, weight, change)| *step -= slack / weight * change);
        }
        for (price, block, mean) in izip!(&mut step.block_prices, self.blocks, &self.means) {
            *price += izip!(&block.rows, mean)
                .map(|(&row, mean)| mean * weight_step[row])
                .sum::<f64>();
        }
        step.dual = izip!(targets, &step.primal[..columns], &point.primal, &point.dual)
            .map(|(target, dx, x, z)| (target - z * dx) / x)
            .collect();
        step.dual.extend(weight_step);
        step
    }
}

/// The longest step, up to 1, that keeps every value positive.
fn step_length(values: &[f64], direction: &[f64]) -> f64 {
    1.0 / izip!(values, direction)
        .map(|(value, step)| -step / value)
        .fold(1.0, f64::max)
}
