//! The LP over the cuts and rates found so far, by a primal-dual interior-point method.
//!
//! ```text
//! maximise C  subject to  sum over blocks and columns of share x value(row) >= C  for each row,
//!                         each block's shares sum to 1.
//! ```
//!
//! An interior point gives the dual weights with the shares. It also centres the shares that the
//! optimum leaves free, which leaves the most room for the cuts that are not yet known.
//!
//! A step costs the rows times the squared bandwidth, plus a few passes over the values, and 10 to
//! 40 steps are usual. The method is that of Mehrotra, "On the implementation of a primal-dual
//! interior point method", 1992.

mod blocks;
mod newton;
mod program;

pub(super) use blocks::Block;
use blocks::row_totals;
use program::{Answer, Program};

const MOST_STEPS: usize = 120;
/// Steps without a better bound after which rounding has taken over.
const PATIENCE: usize = 6;
/// A column this many times the optimum fills its row with a share too small to matter.
const LARGEST_VALUE: f64 = 1e130;

/// Solves to the relative `gap` if rounding allows. Every row needs a positive value somewhere,
/// and rows that share blocks should be numbered close together. Nothing if it is too large.
pub(super) fn solve(
    mut blocks: Vec<Block>,
    rows: usize,
    gap: f64,
    stop: &dyn Fn() -> bool,
) -> Option<Answer> {
    // Values are squared below, so they are brought near 1 first.
    let columns = blocks.iter().map(|block| block.columns().len()).sum();
    let scale = row_totals(&blocks, rows, &vec![1.0; columns])
        .into_iter()
        .fold(f64::INFINITY, f64::min);
    blocks
        .iter_mut()
        .flat_map(|block| &mut block.values)
        .for_each(|value| *value = (*value / scale).min(LARGEST_VALUE));
    let mut program = Program::new(&blocks, rows)?;
    let mut point = program.start();
    let mut best = program.bounds(&point);
    let mut idle = 0;
    for _ in 0..MOST_STEPS {
        if best.upper - best.lower <= gap * best.upper || idle > PATIENCE || stop() {
            break;
        }
        if program.step(&mut point, stop).is_none() {
            break;
        }
        let now = program.bounds(&point);
        idle += 1;
        if now.lower > best.lower {
            (best.shares, best.lower, idle) = (now.shares, now.lower, 0);
        }
        if now.upper < best.upper {
            (best.weights, best.upper, idle) = (now.weights, now.upper, 0);
        }
    }
    Some(Answer {
        regularised_pivots: program.regularised_pivots,
        lower: scale * best.lower,
        upper: scale * best.upper,
        ..best
    })
}

#[cfg(test)]
mod tests {
    use std::cell::Cell;

    use super::*;

    /// Two rows, and a sender whose columns serve one each: 2 f = 3 (1 - f), at the rate 6/5.
    fn two_rows() -> Vec<Block> {
        let (rows, values) = (vec![0, 1], vec![2.0, 0.0, 0.0, 3.0]);
        vec![Block { rows, values }]
    }

    #[test]
    fn shares_and_weights_match_the_closed_form() {
        let answer = solve(two_rows(), 2, 1e-10, &|| false).unwrap();
        assert!((answer.lower - 1.2).abs() < 1e-9 && (answer.upper - 1.2).abs() < 1e-9);
        assert!((answer.shares[0] - 0.6).abs() < 1e-8 && (answer.weights[0] - 0.6).abs() < 1e-8);
    }

    #[test]
    fn a_gap_that_cannot_be_reached_stalls_early_with_true_bounds() {
        let asked = Cell::new(0);
        let count = || asked.replace(asked.get() + 1) == usize::MAX;
        let answer = solve(two_rows(), 2, -1.0, &count).unwrap();
        assert!(asked.get() < MOST_STEPS, "it ran for {} steps", asked.get());
        assert!((answer.lower - 1.2).abs() < 1e-12 && (answer.upper - 1.2).abs() < 1e-12);
    }
}
