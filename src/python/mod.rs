//! `fadecap._native`, the compiled half of the Python package.
//!
//! The other half, in `python/fadecap`, turns Python objects into file contents and flags, and JSON
//! into results. Keywords arrive as flags and are parsed by the command's own definitions, so the
//! two cannot drift apart.

mod errors;
mod files;
mod keywords;
mod network;
mod solution;
mod studies;
mod workers;

use std::ffi::OsString;

use pyo3::prelude::*;

/// Runs the `fadecap` command, and returns its exit status.
#[pyfunction]
fn run_command(py: Python<'_>, arguments: Vec<OsString>) -> u8 {
    py.detach(|| crate::cli::run(arguments))
}

#[pymodule]
mod _native {
    #[pymodule_export]
    use super::files::export;
    #[pymodule_export]
    use super::keywords::flags;
    #[pymodule_export]
    use super::network::{
        NativeNetwork, canonical_id, end_columns, generate, read_bytes, read_path, site_id_column,
    };
    #[pymodule_export]
    use super::run_command;
    #[pymodule_export]
    use super::solution::{NativeSolution, parse_solution, read_solution, solve};
    #[pymodule_export]
    use super::studies::{
        bound, compare, distributed, inspect, link, outages, place, region, schedule_rate, score,
        simulate, sweep, upgrades, verify,
    };

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
