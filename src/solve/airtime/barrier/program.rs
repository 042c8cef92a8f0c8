//! The LP: maximise c'u subject to A u <= b and u >= 0.
//!
//! With slacks s = b - A u, duals y and reduced costs z = A'y - c, the optimum has u z = 0 and
//! y s = 0. So variables and rows can be treated alike, as pairs of a *value* (u or y) and its
//! *complement* (z or s), tied by
//!
//! ```text
//! complements = M values + (-c, b),    M = [ 0   A' ]
//!                                          [ -A  0  ]
//! ```
//!
//! A term w ln u in the objective only changes its pair's product at the optimum, from 0 to w
//! (Zymnis and others, "An interior-point method for large scale network utility maximization", 2007).
//!
//! Most pairs are the link flows and subset rows of one sender and sink. They come in dense blocks.

use std::ops::Range;

use itertools::{Itertools, izip};
use rayon::prelude::*;

use crate::solve::airtime::tuning::TUNING;

/// Passes over the blocks are split into at most this many tasks, each of at least this many blocks.
const MOST_TASKS: usize = 8;
pub(super) const BLOCKS_PER_TASK: usize = 64;

/// When an unknown is eliminated. Minimum degree orders the middle stage, and does badly with
/// unknowns that join distant parts of the network, so those get a stage of their own.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::solve::airtime) enum Stage {
    First,
    Middle,
    Last,
}

/// A variable with its dual slack (its reduced cost), or a row's dual with the row's slack. Both are
/// positive.
#[derive(Debug, Clone, Copy, Default)]
pub(in crate::solve::airtime) struct Pair {
    pub value: f64,
    pub complement: f64,
}

impl Pair {
    pub fn product(&self) -> f64 {
        self.value * self.complement
    }

    /// The pair with this value whose product is `mu`.
    pub fn centred(value: f64, mu: f64) -> Self {
        Self {
            value,
            complement: mu / value,
        }
    }

    /// The pair for a new row or column whose complement should be `due`, which may be negative.
    /// A complement in proportion to what is due lets the next steps close the difference, and
    /// the floor keeps the new value well below the usual one.
    pub fn entering(due: f64, usual_value: f64, mu: f64) -> Self {
        let complement = (TUNING.entering_complement * due.abs())
            .max(mu / (TUNING.entering_value * usual_value));
        Self {
            value: mu / complement,
            complement,
        }
    }
}

/// One sender's links and subset rows for one sink. Its pairs are the links and then the rows.
pub(super) struct Block {
    pub first_pair: usize,
    /// The balance row that the links leave, where each has the coefficient -1.
    pub tail: usize,
    /// The balance row that each link enters, with the coefficient 1. The sink has none.
    pub heads: Vec<Option<usize>>,
    /// The shared variables that its rows hold: the sender's shares of time.
    pub shares: Range<usize>,
    /// For each link and then each share, its coefficients in the rows. Every limit is 0.
    pub coefficients: Vec<f64>,
    pub row_count: usize,
    /// What a unit of flow on any of its links takes off the objective.
    pub link_cost: f64,
}

impl Block {
    pub fn width(&self) -> usize {
        self.heads.len() + self.shares.len()
    }

    pub fn links(&self) -> Range<usize> {
        self.first_pair..self.first_pair + self.heads.len()
    }

    pub fn rows(&self) -> Range<usize> {
        self.links().end..self.links().end + self.row_count
    }

    /// The coefficients of each link and then of each share.
    pub fn columns(&self) -> impl Iterator<Item = &[f64]> {
        self.coefficients.chunks_exact(self.row_count)
    }
}

/// The pairs are numbered: first those shared between blocks, then each block's.
#[derive(Default)]
pub(super) struct Program {
    /// By pair, whether it is a variable and not a row.
    pub is_variable: Vec<bool>,
    /// By shared pair, when it is eliminated.
    pub stages: Vec<Stage>,
    /// The coefficients among the shared pairs, as (row, variable, coefficient).
    pub entries: Vec<(usize, usize, f64)>,
    /// The rows whose limit is not 0.
    pub limits: Vec<(usize, f64)>,
    /// The variable whose coefficient in c is 1.
    pub linear_objective: Option<usize>,
    /// The variables whose logarithms are in the objective, with their weights.
    pub logarithms: Vec<(usize, f64)>,
    /// Shared variables, with what a unit of each takes off the objective.
    pub costs: Vec<(usize, f64)>,
    pub blocks: Vec<Block>,
    /// Variables that have most of their rows in common with the next one.
    pub alike: Vec<usize>,
}

impl Program {
    /// M times `values`.
    pub fn times(&self, values: &[f64]) -> Vec<f64> {
        self.sums(values, |coefficient| coefficient)
    }

    /// By pair, the total size of the terms that its complement is the sum of.
    pub fn magnitudes(&self, values: &[f64]) -> Vec<f64> {
        self.sums(values, f64::abs)
    }

    /// M times `values`, with `entry` applied to each entry of M.
    fn sums(&self, values: &[f64], entry: impl Fn(f64) -> f64 + Sync) -> Vec<f64> {
        let mut sums = vec![0.0; values.len()];
        let (shared, own) = sums.split_at_mut(self.stages.len());
        for &(row, variable, coefficient) in &self.entries {
            shared[variable] += entry(coefficient) * values[row];
            shared[row] += entry(-coefficient) * values[variable];
        }
        self.gather(shared, own, |index, own, shared, _| {
            let block = &self.blocks[index];
            let (links, rows) = own.split_at_mut(block.heads.len());
            for (link, flow, head) in izip!(&mut *links, &values[block.links()], &block.heads) {
                *link = entry(-1.0) * values[block.tail];
                shared[block.tail] += flow;
                if let &Some(head) = head {
                    *link += values[head];
                    shared[head] += entry(-1.0) * flow;
                }
            }
            let sums = links.iter_mut().chain(&mut shared[block.shares.clone()]);
            for (sum, variable, column) in izip!(
                sums,
                block.links().chain(block.shares.clone()),
                block.columns()
            ) {
                let (value, mut total) = (values[variable], 0.0);
                for (&coefficient, dual, row) in izip!(column, &values[block.rows()], &mut *rows) {
                    total += entry(coefficient) * dual;
                    *row += entry(-coefficient) * value;
                }
                *sum += total;
            }
        });
        sums
    }

    /// Calls `visit` with each block's index, its part of `own`, a place to add to `shared`, and a
    /// scratch vector. The tasks' sums are added in a fixed order, whatever the number of threads.
    pub fn gather(
        &self,
        shared: &mut [f64],
        mut own: &mut [f64],
        visit: impl Fn(usize, &mut [f64], &mut [f64], &mut Vec<f64>) + Sync,
    ) {
        let per_task = self.blocks.len().div_ceil(MOST_TASKS).max(BLOCKS_PER_TASK);
        let pair_count =
            |blocks: &[Block]| blocks[blocks.len() - 1].rows().end - blocks[0].first_pair;
        let tasks = self.blocks.chunks(per_task).map(|blocks| {
            (
                blocks,
                own.split_off_mut(..pair_count(blocks)).unwrap_or_default(),
            )
        });
        let run = |(task, (blocks, own)): (usize, (&[Block], &mut [f64]))| {
            let (mut sums, mut scratch) = (vec![0.0; shared.len()], Vec::new());
            for (index, block) in (task * per_task..).zip(blocks) {
                let pairs = block.first_pair - blocks[0].first_pair
                    ..block.rows().end - blocks[0].first_pair;
                visit(index, &mut own[pairs], &mut sums, &mut scratch);
            }
            sums
        };
        let tasks = tasks.collect_vec().into_par_iter().enumerate();
        for sums in tasks.map(run).collect::<Vec<_>>() {
            izip!(&mut *shared, sums).for_each(|(total, sum)| *total += sum);
        }
    }

    /// By pair, what its complement should be at these values, less what it is.
    pub fn residuals(&self, values: &[f64], complements: &[f64]) -> Vec<f64> {
        let mut residuals = self.times(values);
        if let Some(variable) = self.linear_objective {
            residuals[variable] -= 1.0;
        }
        for block in self.blocks.iter().filter(|block| block.link_cost > 0.0) {
            residuals[block.links()]
                .iter_mut()
                .for_each(|residual| *residual += block.link_cost);
        }
        for &(pair, constant) in self.limits.iter().chain(&self.costs) {
            residuals[pair] += constant;
        }
        izip!(&mut residuals, complements)
            .for_each(|(residual, complement)| *residual -= complement);
        residuals
    }
}
