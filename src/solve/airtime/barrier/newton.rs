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

use itertools::{Itertools, izip};

use super::elimination::Eliminated;
use super::multifrontal::Factor;
use super::program::Program;
use super::supernodes::Analysis;
use crate::flow::Stop;
use crate::numeric::parallel_map;

const BLOCKS_PER_TASK: usize = 64;
const MOST_REFINEMENTS: usize = 3;
/// A factorisation may take this many entries, 1.6 GB, and this many operations, about a minute.
const MOST_ENTRIES: f64 = 2e8;
const MOST_OPERATIONS: f64 = 1e12;

/// Why a step was not taken.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(in crate::solve::airtime) enum Halt {
    Stopped,
    TooLarge,
    Rounding,
}

/// The share of its terms' total size that is added to each complement in the matrix. Too little
/// leaves pivots that are all rounding. More only damps the steps, and does not move the optimum.
#[derive(Debug, Clone, Copy)]
pub(in crate::solve::airtime) struct Regularisation {
    share: f64,
    least: f64,
    most: f64,
}

impl Regularisation {
    pub const USUAL: Self = Self {
        share: 1e-11,
        least: 1e-11,
        most: 1e-5,
    };
    /// For links whose capacities lie so far apart that the usual damping hides what matters.
    pub const SLIGHT: Self = Self {
        share: 1e-15,
        least: 1e-15,
        most: 1e-12,
    };

    /// Whether the damping would hide differences as small as this tolerance.
    pub fn blurs(self, tolerance: f64) -> bool {
        self.share > 0.2 * tolerance
    }

    /// Takes a direction's error, as a multiple of what is allowed. True if it must be found again.
    pub(super) fn adapt(&mut self, error: f64) -> bool {
        let must_repeat = (error > 100.0 || error.is_nan()) && self.share < self.most;
        let factor = match error {
            _ if must_repeat => 30.0,
            1.0.. => 3.0,
            ..0.01 => 0.7,
            _ => 1.0,
        };
        self.share = (factor * self.share).clamp(self.least, self.most);
        must_repeat
    }
}

/// Plans the factorisation for all steps on one program. The terms are in the order of `Newton::new`.
pub(super) fn analyse(program: &Program) -> Result<Analysis, Halt> {
    let block_terms: usize = program
        .blocks
        .iter()
        .map(|block| (block.width() + 2).pow(2) / 2)
        .sum();
    if 4.0 * block_terms as f64 > MOST_ENTRIES {
        return Err(Halt::TooLarge);
    }
    let mut terms = Vec::with_capacity(program.stages.len() + program.entries.len() + block_terms);
    terms.extend((0..program.stages.len() as u32).map(|pair| (pair, pair)));
    terms.extend(
        program
            .entries
            .iter()
            .map(|&(row, variable, _)| (row as u32, variable as u32)),
    );
    program
        .blocks
        .iter()
        .for_each(|block| Eliminated::pattern(block, &mut terms));
    let is_feasible = |analysis: &Analysis| {
        analysis.entries() <= MOST_ENTRIES && analysis.operations() <= MOST_OPERATIONS
    };
    Analysis::new(&program.stages, &terms)
        .filter(is_feasible)
        .ok_or(Halt::TooLarge)
}

pub(super) struct Newton<'a> {
    program: &'a Program,
    values: &'a [f64],
    ratios: Vec<f64>,
    blocks: Vec<Eliminated>,
    factor: Factor<'a>,
}

impl<'a> Newton<'a> {
    pub fn new(
        program: &'a Program,
        analysis: &'a Analysis,
        values: &'a [f64],
        complements: &[f64],
        regularisation: Regularisation,
        stop: Stop<'_>,
    ) -> Result<Self, Halt> {
        if stop() {
            return Err(Halt::Stopped);
        }
        let ratios = izip!(complements, program.magnitudes(values), values)
            .map(|(complement, magnitude, value)| {
                (complement + regularisation.share * magnitude) / value
            })
            .collect_vec();
        let blocks = parallel_map(&program.blocks, BLOCKS_PER_TASK, |block| {
            Eliminated::new(block, &ratios)
        });
        let signs = program.is_variable[..program.stages.len()]
            .iter()
            .map(|&is_variable| if is_variable { 1.0 } else { -1.0 })
            .collect_vec();
        let diagonal = izip!(&signs, &ratios).map(|(sign, ratio)| sign * ratio);
        let terms = diagonal
            .chain(program.entries.iter().map(|entry| entry.2))
            .chain(blocks.iter().flat_map(Eliminated::terms));
        let factor = Factor::new(analysis, terms, &signs, stop).ok_or(Halt::Stopped)?;
        Ok(Self {
            program,
            values,
            ratios,
            blocks,
            factor,
        })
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
