//! A primal-dual interior-point method for the master LP, a few steps at a time.
//!
//! The caller adds rows and columns in between, so no step assumes a feasible point.

mod elimination;
mod layout;
mod newton;
mod program;
mod step;
#[cfg(test)]
mod tests;

pub(super) use layout::{BlockColumn, Layout, LpRow, Variable};
pub(super) use newton::Halt;
pub(super) use program::{Pair, Stage};
pub(super) use step::{Barrier, Position};
