//! Solutions, and their reports.

use std::path::PathBuf;
use std::sync::Arc;

use pyo3::prelude::*;
use serde::Serialize;

use super::errors::bad_input;
use super::files::save_certificate;
use super::network::NativeNetwork;
use super::{keywords, workers};
use crate::certificate::{Price, SinkPrices, Solution, Status, priorities};
use crate::cli::flags::SolverFlags;
use crate::error::Error;
use crate::formats;
use crate::formats::write::certificate::Certificate;
use crate::report::Report;
use crate::report::service::Service;
use crate::solve::Settings;
use crate::study::promise;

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

    /// The prices above 0 that the cuts stand for.
    fn prices_of_cuts(&self, network: &NativeNetwork) -> PyResult<String> {
        let (network, mut prices) = (&network.network, Vec::new());
        for list in SinkPrices::of_stored_cuts(network, &self.0.cuts).map_err(bad_input)? {
            prices.extend(Price::listed(
                network,
                &list.relative_to(0.0, network.node_index_count()),
            ));
        }
        json(&prices)
    }

    /// `form` is `html`, `dot`, `geojson` or `text`, or else `promise` or `service`, which are JSON.
    /// A target is judged with the solver's `flags`.
    fn report(
        &self,
        py: Python<'_>,
        network: &NativeNetwork,
        form: String,
        flags: Vec<String>,
    ) -> PyResult<String> {
        let (network, solution) = (network.network.clone(), Arc::clone(&self.0));
        let settings = settings(flags)?;
        workers::run(py, 0, move |interrupt| {
            let is_judged = network.has_target() && form != "dot";
            let promise =
                is_judged.then(|| promise(&network, &solution, &settings.interrupt(interrupt)));
            let promise = promise.transpose()?;
            let report = promise
                .iter()
                .fold(Report::new(&network, &solution)?, Report::promise);
            match &*form {
                "html" => Ok(report.html()),
                "dot" => Ok(report.dot()),
                "geojson" => Ok(report.geojson()?),
                "promise" => json(&promise),
                "service" => json(&Vec::from_iter(Service::new(&report.overview).rows())),
                _ => Ok(report.text()),
            }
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
    certificate: Option<PathBuf>,
    threads: usize,
) -> PyResult<NativeSolution> {
    let (network, settings) = (
        network.network.clone(),
        (settings(flags)?.brief(brief && certificate.is_none())).chained(brief),
    );
    let job = move |interrupt| {
        if certificate.is_some() {
            Certificate::require_covered(&network, &settings.allowed)?;
        }
        let solution = crate::solve(&network, &settings.interrupt(interrupt))?;
        if let Some(path) = certificate.filter(|_| solution.status != Status::Interrupted) {
            save_certificate(&path, &Certificate::new(&network, &solution)?)?;
        }
        Ok::<_, Error>(solution)
    };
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
