//! The state of the interior-point method: where it starts, and what a point proves.

use std::sync::Arc;

use itertools::Itertools;

use super::blocks::{Block, column_values, row_totals};
use crate::numeric::LdlPlan;

/// The best shares and weights met, each feasible, with the bound that it gives.
pub(in crate::solve::cuts) struct Answer {
    /// For all blocks' columns in turn.
    pub shares: Vec<f64>,
    pub lower: f64,
    pub weights: Vec<f64>,
    pub upper: f64,
    pub regularised_pivots: usize,
}

/// A point or a direction. `primal` holds the shares and then the rows' slacks; `dual` holds the
/// columns' reduced costs and then the rows' weights, so that the two pair off.
#[derive(Clone)]
pub(super) struct Point {
    pub primal: Vec<f64>,
    pub dual: Vec<f64>,
    pub rate: f64,
    pub block_prices: Vec<f64>,
}

pub(super) struct Program<'a> {
    pub blocks: &'a [Block],
    pub rows: usize,
    pub columns: usize,
    /// The normal equations, which have one unknown per row. Their terms are the diagonal, and then the
    /// lower triangle of each block that has a choice, row by row.
    pub plan: Arc<LdlPlan>,
    pub terms: Vec<f64>,
    pub regularised_pivots: usize,
    /// The blocks' values less their mean under the current scaling, and those means.
    pub centred: Vec<Block>,
    pub means: Vec<Vec<f64>>,
}

impl<'a> Program<'a> {
    /// Prepares the normal equations of these blocks, unless their factor would be too large.
    pub(super) fn new(blocks: &'a [Block], rows: usize) -> Option<Self> {
        let mut positions = (0..rows as u32).map(|row| (row, row)).collect_vec();
        for block in blocks.iter().filter(|block| block.columns().len() > 1) {
            for (at, &row) in block.rows.iter().enumerate() {
                let earlier = block.rows[..=at].iter();
                positions.extend(earlier.map(|&other| (row as u32, other as u32)));
            }
        }
        Some(Self {
            blocks,
            rows,
            columns: blocks.iter().map(|block| block.columns().len()).sum(),
            plan: LdlPlan::new(&positions, (0..rows).collect(), |_| true)?,
            terms: Vec::with_capacity(positions.len()),
            regularised_pivots: 0,
            centred: blocks
                .iter()
                .map(|block| Block {
                    rows: block.rows.clone(),
                    values: block.values.clone(),
                })
                .collect(),
            means: blocks
                .iter()
                .map(|block| vec![0.0; block.rows.len()])
                .collect(),
        })
    }

    /// Each block with the range of its columns.
    pub(super) fn spans(&self) -> impl Iterator<Item = (usize, std::ops::Range<usize>)> + use<'a> {
        self.blocks
            .iter()
            .enumerate()
            .scan(0, |start, (index, block)| {
                let span = *start..*start + block.columns().len();
                *start = span.end;
                Some((index, span))
            })
    }

    /// A strictly feasible point that is about equally far from every bound, at any scale.
    pub(super) fn start(&self) -> Point {
        let mut primal = self
            .spans()
            .flat_map(|(_, span)| span.clone().map(move |_| 1.0 / span.len() as f64))
            .collect_vec();
        let totals = row_totals(self.blocks, self.rows, &primal);
        let rate = 0.5 * totals.iter().copied().fold(f64::INFINITY, f64::min);
        primal.extend(totals.iter().map(|total| total - rate));
        let product = 1.0
            / primal[self.columns..]
                .iter()
                .map(|slack| 1.0 / slack)
                .sum::<f64>();
        let weights = primal[self.columns..]
            .iter()
            .map(|slack| product / slack)
            .collect_vec();
        let mut dual = column_values(self.blocks, &weights);
        let mut block_prices = Vec::new();
        for (_, span) in self.spans() {
            let price = dual[span.clone()].iter().copied().fold(0.0, f64::max)
                + span.len() as f64 * product;
            dual[span]
                .iter_mut()
                .for_each(|value| *value = price - *value);
            block_prices.push(price);
        }
        dual.extend(weights);
        Point {
            primal,
            dual,
            rate,
            block_prices,
        }
    }

    /// Bounds from the normalised shares and weights alone, so no drift can make them wrong.
    pub(super) fn bounds(&self, point: &Point) -> Answer {
        let normalise = |values: &mut [f64]| {
            let total: f64 = values.iter().sum();
            values.iter_mut().for_each(|value| *value /= total);
        };
        let mut shares = point.primal[..self.columns].to_vec();
        self.spans()
            .for_each(|(_, span)| normalise(&mut shares[span]));
        let mut weights = point.dual[self.columns..].to_vec();
        normalise(&mut weights);
        let (totals, values) = (
            row_totals(self.blocks, self.rows, &shares),
            column_values(self.blocks, &weights),
        );
        let mut lower = totals.iter().copied().fold(f64::INFINITY, f64::min);
        let mut upper = self
            .spans()
            .map(|(_, span)| values[span].iter().copied().fold(0.0, f64::max))
            .sum();
        if !shares
            .iter()
            .chain(&weights)
            .all(|value| (0.0..=1.0).contains(value))
        {
            (lower, upper) = (0.0, f64::INFINITY);
        }
        Answer {
            shares,
            lower,
            weights,
            upper,
            regularised_pivots: self.regularised_pivots,
        }
    }
}
