//! The three methods, and the ergodic bound.

mod airtime;
mod bound;
mod conclude;
mod cuts;
mod fixed;
mod settings;
mod valuation;
mod written;

pub(crate) use airtime::{quickest_paths, solve as solve_for_airtime};
pub use bound::{ErgodicBound, ergodic_bound};
pub(crate) use conclude::{Findings, conclude};
pub(crate) use fixed::solve_for_shares;
pub use settings::{Progress, Settings};
pub(crate) use settings::{Run, or_default_grid};
pub(crate) use valuation::Valuation;
pub(crate) use written::{LinearProgram, Relation, solve_written_out, written_out};

use crate::certificate::{Method, Solution};
use crate::channel::Pricing;
use crate::error::Error;
use crate::network::{Network, Task};

/// Finds the highest multicast rate of a network, with a schedule that reaches it and the cuts
/// or prices that prove it cannot be beaten.
///
/// A run that stops early is not an error: its [`Status`](crate::Status) says why, and its bounds
/// still hold.
///
/// # Errors
/// If a setting is invalid or does not suit the network, or the method cannot finish at this size.
pub fn solve(network: &Network, settings: &Settings) -> Result<Solution, Error> {
    solve_in(network, &Run::start(network, settings)?)
}

/// Does what [`solve`] does, within a run whose clock has started.
pub(crate) fn solve_in(network: &Network, run: &Run) -> Result<Solution, Error> {
    match run.method {
        Method::Auto if !network.suits(Task::CutSolver) => airtime::solve(network, run),
        Method::Auto => conclude(
            network,
            run,
            cuts::generate(network, Pricing::Broadcast(&run.allowed), run)?,
        ),
        Method::Lp | Method::Cutset => Ok(solve_written_out(network, run)?.solution),
        Method::Distributed => Err(Error::Unsupported(
            "solve does not run the distributed algorithm: call distributed".into(),
        )),
    }
}
