//! Solutions, and their reports.

use std::path::PathBuf;
use std::sync::Arc;

use pyo3::prelude::*;
use serde::Serialize;

use super::errors::bad_input;
use super::network::NativeNetwork;
use super::{keywords, workers};
use crate::certificate::{Solution, priorities};
use crate::cli::flags::SolverFlags;
use crate::error::Error;
use crate::formats;
use crate::report::Report;
use crate::report::service::Service;
use crate::solve::Settings;

/// Stays in Rust until asked for, since a study often wants the rate alone.
#[pyclass(frozen, module = "fadecap._native", name = "Solution")]
pub(super) struct NativeSolution(pub Arc<Solution>);

impl From<Solution> for NativeSolution {
    fn from(solution: Solution) -> Self {
        Self(Arc::new(solution))
    }
}

pub(super) fn json(value: &impl Serialize) -> PyResult<String> {
    serde_json::to_string(value).map_err(bad_input)
}

#[pymethods]
impl NativeSolution {
    #[getter]
    fn rate(&self) -> f64 {
        self.0.rate
    }

    #[getter]
    fn upper(&self) -> f64 {
        self.0.upper
    }

    #[getter]
    fn gap(&self) -> f64 {
        self.0.gap()
    }

    #[getter]
    fn status(&self) -> PyResult<String> {
        Ok(json(&self.0.status)?.replace('"', ""))
    }

    fn to_json(&self, py: Python<'_>) -> PyResult<String> {
        py.detach(|| json(&*self.0))
    }

    fn priorities(&self, py: Python<'_>, network: &NativeNetwork) -> PyResult<String> {
        let (network, solution) = (network.network.clone(), Arc::clone(&self.0));
        workers::run(py, 0, move |_| {
            json(&priorities(&network, &solution).map_err(bad_input)?)
        })
    }

    /// Each demand's rate and what limits it, the worst served first.
    fn service(&self, py: Python<'_>, network: &NativeNetwork) -> PyResult<String> {
        let (network, solution) = (network.network.clone(), Arc::clone(&self.0));
        workers::run(py, 0, move |_| {
            let report = Report::new(&network, &solution)?;
            json(&Vec::from_iter(Service::new(&report.overview).rows()))
        })
    }

    /// `form` is `html`, `dot` or `text`.
    fn report(&self, py: Python<'_>, network: &NativeNetwork, form: String) -> PyResult<String> {
        let (network, solution) = (network.network.clone(), Arc::clone(&self.0));
        workers::run(py, 0, move |_| {
            let report = Report::new(&network, &solution)?;
            Ok::<_, Error>(match &*form {
                "html" => report.html(),
                "dot" => report.dot(),
                _ => report.text(),
            })
        })
    }
}

pub(super) fn settings(flags: Vec<String>) -> PyResult<Settings> {
    if flags.is_empty() {
        return Ok(Settings::new());
    }
    Ok(keywords::parse::<SolverFlags>(flags)?.settings())
}

#[pyfunction]
pub(super) fn solve(
    py: Python<'_>,
    network: &NativeNetwork,
    flags: Vec<String>,
    brief: bool,
    threads: usize,
) -> PyResult<NativeSolution> {
    let (network, settings) = (
        network.network.clone(),
        settings(flags)?.brief(brief).chained(brief),
    );
    let job = move |interrupt| crate::solve(&network, &settings.interrupt(interrupt));
    workers::run(py, threads, job).map(Into::into)
}

#[pyfunction]
pub(super) fn read_solution(py: Python<'_>, path: PathBuf) -> PyResult<NativeSolution> {
    Ok(py.detach(|| formats::read_solution(&path))?.into())
}

#[pyfunction]
pub(super) fn parse_solution(py: Python<'_>, text: &str) -> PyResult<NativeSolution> {
    Ok(py.detach(|| formats::parse_solution(text))?.into())
}
