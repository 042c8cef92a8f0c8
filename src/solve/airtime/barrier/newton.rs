//! The Newton system of the barrier problem.
//!
//! To change each product value x complement by its target t and to remove the residuals r,
//!
//! ```text
//! (M + diag(complement / value)) change of values = t / value - r.
//! ```
//!
//! Negating the rows' equations makes this symmetric and quasi-definite, so it can be factorised
//! in any order (Vanderbei, 1995). The blocks go first, each on its own. What remains has an
//! unknown for each price, share, slot and airtime row, and is as sparse as the network.

use std::sync::Arc;

use itertools::{Itertools, izip};
use rayon::prelude::*;

use super::elimination::Eliminated;
use super::program::{BLOCKS_PER_TASK, Program, Stage};
use crate::flow::Stop;
use crate::numeric::{Ldl, LdlPlan, minimum_degree};

/// Refinement that has not converged by then never does.
const MOST_REFINEMENTS: usize = 3;
/// A row's terms count in its regularisation only up to this worth in the objective. Otherwise a row
/// through which much flow circles would be so damped that its residual stayed.
const LARGEST_DAMPED: f64 = 1e-4;
/// A factor may take this many entries: 1.6 GB, and about a minute.
const MOST_ENTRIES: usize = 200_000_000;

/// Why a step was not taken.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(in crate::solve::airtime) enum Halt {
    Stopped,
    TooLarge,
    Rounding,
}

/// The fraction of its terms' total size that is added to each complement in the matrix. Too little
/// leaves pivots that are all rounding. More only damps the steps, and does not move the optimum.
#[derive(Debug, Clone, Copy)]
pub(super) struct Regularisation(f64);

impl Default for Regularisation {
    fn default() -> Self {
        Self(Self::LEAST)
    }
}

impl Regularisation {
    const LEAST: f64 = 1e-11;
    const MOST: f64 = 1e-5;
    const USABLE_ERROR: f64 = 100.0;

    /// Takes a direction's error, as a multiple of what is allowed. True if it must be found again.
    ///
    /// It falls again after every usable direction. A small error that more of it does not cure would
    /// otherwise drive it to the top, where it keeps the prices at the ends of fast links from settling.
    pub fn adapt(&mut self, error: f64) -> bool {
        let is_usable = error <= Self::USABLE_ERROR;
        let must_repeat = !is_usable && self.0 < Self::MOST;
        self.0 = (if is_usable { 0.3 } else { 30.0 } * self.0).clamp(Self::LEAST, Self::MOST);
        must_repeat
    }
}

/// The terms of the reduced system outside the blocks, each with its position: the diagonal, zeros that
/// tie alike variables into a supernode, and the coefficients among the shared pairs.
fn shared_terms(
    program: &Program,
    ratio: impl Fn(usize) -> f64,
) -> impl Iterator<Item = ((u32, u32), f64)> {
    let diagonal = (0..program.stages.len()).map(move |pair| {
        let sign = if program.is_variable[pair] { 1.0 } else { -1.0 };
        ((pair as u32, pair as u32), sign * ratio(pair))
    });
    let entries = program.entries.iter();
    let alike = program
        .alike
        .iter()
        .map(|&pair| ((pair as u32, pair as u32 + 1), 0.0));
    diagonal.chain(alike).chain(
        entries.map(|&(row, variable, coefficient)| ((row as u32, variable as u32), coefficient)),
    )
}

/// Plans the factorisation for all steps on one program.
pub(super) fn analyse(program: &Program) -> Result<Arc<LdlPlan>, Halt> {
    let block_terms: usize = program
        .blocks
        .iter()
        .map(|block| (block.width() + 2).pow(2) / 2)
        .sum();
    // A term of a block takes about 4 times the room of an entry of the factor, and any other 12 times.
    if 4 * block_terms + 12 * program.entries.len() > MOST_ENTRIES {
        return Err(Halt::TooLarge);
    }
    let mut terms = shared_terms(program, |_| 0.0)
        .map(|(position, _)| position)
        .collect_vec();
    terms.reserve(block_terms);
    program
        .blocks
        .iter()
        .for_each(|block| Eliminated::pattern(block, &mut terms));
    let stage = |pair: u32| program.stages[pair as usize];
    let early = terms
        .iter()
        .copied()
        .filter(|&(a, b)| stage(a).max(stage(b)) < Stage::Last);
    let mut order = minimum_degree(program.stages.len(), early).ok_or(Halt::TooLarge)?;
    order.sort_by_key(|&pair| {
        let stage = program.stages[pair];
        (stage, (stage == Stage::First).then_some(pair))
    });
    let plan = LdlPlan::new(&terms, order, |pair| program.is_variable[pair]);
    plan.filter(|plan| plan.entries() <= MOST_ENTRIES)
        .ok_or(Halt::TooLarge)
}

pub(super) struct Newton<'a> {
    program: &'a Program,
    values: &'a [f64],
    ratios: Vec<f64>,
    blocks: Vec<Eliminated>,
    factor: Ldl,
}

impl<'a> Newton<'a> {
    pub fn new(
        program: &'a Program,
        plan: &Arc<LdlPlan>,
        values: &'a [f64],
        complements: &[f64],
        regularisation: Regularisation,
        stop: Stop<'_>,
    ) -> Result<Self, Halt> {
        if stop() {
            return Err(Halt::Stopped);
        }
        let ratio = |(complement, magnitude, value, &is_variable): (&f64, f64, &f64, &bool)| {
            let damped = if is_variable {
                magnitude
            } else {
                magnitude.min(LARGEST_DAMPED / value)
            };
            (complement + regularisation.0 * damped) / value
        };
        let ratios = izip!(
            complements,
            program.magnitudes(values),
            values,
            &program.is_variable
        );
        let ratios = ratios.map(ratio).collect_vec();
        let blocks = program.blocks.par_iter().with_min_len(BLOCKS_PER_TASK);
        let blocks: Vec<_> = blocks
            .map(|block| Eliminated::new(block, &ratios))
            .collect();
        let shared = shared_terms(program, |pair| ratios[pair]).map(|(_, term)| term);
        let terms = shared.chain(blocks.iter().flat_map(Eliminated::terms));
        let factor = plan.factorise(terms, stop);
        let factor = factor.ok_or(if stop() {
            Halt::Stopped
        } else {
            Halt::Rounding
        })?;
        Ok(Self {
            program,
            values,
            ratios,
            blocks,
            factor,
        })
    }

    pub fn regularised_pivots(&self) -> usize {
        self.factor.regularised_pivots()
    }

    /// Refines a solution until no equation's error moves its pair's product by more than `allowed`,
    /// or until that stops helping. Also returns the largest such error that is left.
    pub fn refined(&self, mut solution: Vec<f64>, right: &[f64], allowed: f64) -> (Vec<f64>, f64) {
        let errors = |solution: &[f64]| {
            let mut errors = self.program.times(solution);
            izip!(&mut errors, right, &self.ratios, solution)
                .for_each(|(error, right, ratio, change)| *error = right - *error - ratio * change);
            let worst = izip!(&errors, self.values)
                .map(|(error, value)| (error * value).abs())
                .max_by(f64::total_cmp);
            (errors, worst.unwrap_or(0.0))
        };
        let (mut remaining, mut worst) = errors(&solution);
        for _ in 0..MOST_REFINEMENTS {
            if worst <= allowed {
                break;
            }
            let mut refined = self.solve(remaining);
            izip!(&mut refined, &solution).for_each(|(refined, change)| *refined += change);
            let (left, now) = errors(&refined);
            if now >= worst {
                break;
            }
            (solution, remaining, worst) = (refined, left, now);
        }
        (solution, worst)
    }

    pub fn solve(&self, mut right: Vec<f64>) -> Vec<f64> {
        let program = self.program;
        let (shared, own) = right.split_at_mut(program.stages.len());
        program.gather(shared, own, |index, own, shared, scratch| {
            self.blocks[index].reduce(&program.blocks[index], &self.ratios, own, shared, scratch);
        });
        izip!(&mut *shared, &program.is_variable)
            .filter(|(_, is_variable)| !**is_variable)
            .for_each(|(entry, _)| *entry = -*entry);
        self.factor.solve(shared);
        program.gather(&mut [], own, |index, own, _, scratch| {
            self.blocks[index].substitute(
                &program.blocks[index],
                &self.ratios,
                own,
                shared,
                scratch,
            );
        });
        right
    }
}
