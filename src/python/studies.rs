//! Every computation but `solve`. Each returns the JSON that its command prints.

use std::path::PathBuf;
use std::sync::Arc;

use pyo3::prelude::*;
use rayon::prelude::*;

use super::errors::bad_input;
use super::files::save_certificate;
use super::network::NativeNetwork;
use super::solution::{NativeSolution, json, settings};
use super::{keywords, workers};
use crate::certificate::{ScheduleEntry, Status};
use crate::channel::Decibels;
use crate::cli::commands::distributed::DistributedFlags;
use crate::cli::commands::link::LinkFlags;
use crate::cli::commands::place::PlaceFlags;
use crate::cli::commands::simulate::SimulationFlags;
use crate::cli::commands::verify::verdict;
use crate::cli::commands::what_if::TopFlag;
use crate::distributed::DistributedSettings;
use crate::error::InputError;
use crate::formats::write::certificate::Certificate;
use crate::formats::{parse_plan, read_plan};
use crate::network::Network;
use crate::solve::Settings;
use crate::study::RankSettings;

#[pyfunction]
pub(super) fn verify(
    py: Python<'_>,
    network: &NativeNetwork,
    solution: &NativeSolution,
    tolerance: f64,
    threads: usize,
) -> PyResult<String> {
    if !(0.0..1.0).contains(&tolerance) {
        let cause = format!("{tolerance} is out of range");
        let error = InputError::new(cause, "give a relative gap from 0 to below 1");
        return Err(error.at("tolerance").into());
    }
    let (mut network, mut solution) = (network.network.clone(), (*solution.0).clone());
    workers::run(py, threads, move |_| {
        json(&verdict(&mut network, &mut solution, tolerance))
    })
}

#[pyfunction]
pub(super) fn compare(
    py: Python<'_>,
    network: &NativeNetwork,
    solution: &NativeSolution,
    flags: Vec<String>,
    threads: usize,
) -> PyResult<String> {
    let (network, solution) = (network.network.clone(), Arc::clone(&solution.0));
    let settings = settings(flags)?;
    workers::run(py, threads, move |interrupt| {
        let settings = settings.interrupt(interrupt);
        json(&crate::compare(&network, &solution, &settings)?)
    })
}

#[pyfunction]
pub(super) fn place(
    py: Python<'_>,
    network: &NativeNetwork,
    choice: Vec<String>,
    top: Vec<String>,
    flags: Vec<String>,
    threads: usize,
) -> PyResult<String> {
    let choice = keywords::parse::<PlaceFlags>(choice)?;
    rank(
        py,
        network,
        (top, flags),
        threads,
        move |network, ranking| json(&crate::place(network, &choice.settings(ranking))?),
    )
}

#[pyfunction]
pub(super) fn outages(
    py: Python<'_>,
    network: &NativeNetwork,
    top: Vec<String>,
    flags: Vec<String>,
    threads: usize,
) -> PyResult<String> {
    rank(py, network, (top, flags), threads, |network, ranking| {
        json(&crate::outages(network, &ranking)?)
    })
}

#[pyfunction]
pub(super) fn upgrades(
    py: Python<'_>,
    network: &NativeNetwork,
    gain: f64,
    top: Vec<String>,
    flags: Vec<String>,
    threads: usize,
) -> PyResult<String> {
    rank(
        py,
        network,
        (top, flags),
        threads,
        move |network, ranking| json(&crate::upgrades(network, Decibels(gain), &ranking)?),
    )
}

/// Runs a ranking of changes, with `--top` and the solver's flags.
fn rank(
    py: Python<'_>,
    network: &NativeNetwork,
    (top, flags): (Vec<String>, Vec<String>),
    threads: usize,
    job: impl FnOnce(&Network, RankSettings) -> PyResult<String> + Send + 'static,
) -> PyResult<String> {
    let (network, solver) = (network.network.clone(), settings(flags)?);
    let top = keywords::parse::<TopFlag>(top)?;
    workers::run(py, threads, move |interrupt| {
        job(&network, top.settings(solver.interrupt(interrupt)))
    })
}

#[pyfunction]
pub(super) fn bound(py: Python<'_>, network: &NativeNetwork, threads: usize) -> PyResult<String> {
    let network = network.network.clone();
    workers::run(py, threads, move |interrupt| {
        let settings = Settings::new().interrupt(interrupt);
        json(&crate::bound_study(&network, &settings)?)
    })
}

#[pyfunction]
pub(super) fn inspect(py: Python<'_>, network: &NativeNetwork) -> PyResult<String> {
    let network = network.network.clone();
    workers::run(py, 0, move |_| json(&crate::formats::inspect(&network)))
}

/// Returns the solution, and the rest of the run as JSON.
#[pyfunction]
pub(super) fn distributed(
    py: Python<'_>,
    network: &NativeNetwork,
    flags: Vec<String>,
    threads: usize,
) -> PyResult<(NativeSolution, String)> {
    let network = network.network.clone();
    let settings = keywords::parse::<DistributedFlags>(flags)?.settings()?;
    let job = move |interrupt| crate::distributed(&network, &settings.interrupt(interrupt));
    let run = workers::run(py, threads, job)?;
    let rest = serde_json::json!({
        "rounds": run.rounds,
        "histograms": run.histograms,
        "trace": run.trace,
    });
    Ok((run.solution.into(), rest.to_string()))
}

#[pyfunction]
pub(super) fn simulate(
    py: Python<'_>,
    network: &NativeNetwork,
    solution: &NativeSolution,
    flags: Vec<String>,
    threads: usize,
) -> PyResult<String> {
    let (network, solution) = (network.network.clone(), Arc::clone(&solution.0));
    let settings = keywords::parse::<SimulationFlags>(flags)?.settings();
    workers::run(py, threads, move |interrupt| {
        json(&crate::simulate_until(
            &network, &solution, &settings, &interrupt,
        )?)
    })
}

#[pyfunction]
pub(super) fn schedule_rate(
    py: Python<'_>,
    network: &NativeNetwork,
    schedule: &str,
    threads: usize,
) -> PyResult<f64> {
    let network = network.network.clone();
    let entries: Vec<ScheduleEntry> = serde_json::from_str(schedule).map_err(|error| {
        bad_input(format!(
            "the schedule: {error}\n  fix: give each entry a node, and numbers as its rate and share"
        ))
    })?;
    workers::run(py, threads, move |_| {
        crate::schedule_rate(&network, &entries)
    })
}

/// `plan` is JSON with a name for it, or nothing with the path of a file.
#[pyfunction]
pub(super) fn score(
    py: Python<'_>,
    network: &NativeNetwork,
    plan: (Option<String>, PathBuf),
    flags: Vec<String>,
    certificate: Option<PathBuf>,
    threads: usize,
) -> PyResult<String> {
    let (network, settings) = (network.network.clone(), settings(flags)?);
    let plan = match plan {
        (Some(text), name) => parse_plan(&text).map_err(|error| error.in_file(name.display())),
        (None, path) => read_plan(path),
    }?;
    workers::run(py, threads, move |interrupt| {
        let score = crate::score(&network, &plan, &settings.interrupt(interrupt))?;
        if let Some(path) = certificate.filter(|_| score.status != Status::Interrupted) {
            save_certificate(&path, &Certificate::of_score(&score)?)?;
        }
        json(&score)
    })
}

#[pyfunction]
pub(super) fn sweep(
    py: Python<'_>,
    network: &NativeNetwork,
    powers_db: Vec<f64>,
    with_distributed: bool,
    flags: Vec<String>,
    threads: usize,
) -> PyResult<String> {
    let (network, settings) = (network.network.clone(), settings(flags)?);
    workers::run(py, threads, move |interrupt| {
        let distributed = DistributedSettings::new().interrupt(Arc::clone(&interrupt));
        let points = crate::sweep(
            &network,
            powers_db.into_iter().map(Decibels),
            &settings.interrupt(interrupt),
            with_distributed.then_some(&distributed),
        )?;
        json(&Vec::from_iter(points.iter().map(crate::SweepPoint::whole)))
    })
}

#[pyfunction]
pub(super) fn region(
    py: Python<'_>,
    network: &NativeNetwork,
    flags: Vec<String>,
    threads: usize,
) -> PyResult<String> {
    let (network, settings) = (network.network.clone(), settings(flags)?);
    workers::run(py, threads, move |interrupt| {
        json(&crate::region(&network, &settings.interrupt(interrupt))?)
    })
}

/// Returns a list with the point at each SNR.
#[pyfunction]
pub(super) fn link(
    py: Python<'_>,
    snrs_db: Vec<f64>,
    flags: Vec<String>,
    threads: usize,
) -> PyResult<String> {
    let flags = keywords::parse::<LinkFlags>(flags)?;
    let (fading, signal, layers) = (flags.fading()?, flags.signal(), flags.layers);
    workers::run(py, threads, move |interrupt| {
        let studies: Vec<_> = snrs_db
            .into_par_iter()
            .filter(|_| !interrupt.load(std::sync::atomic::Ordering::Relaxed))
            .map(|snr| crate::link_study(Decibels(snr), &fading, signal, layers))
            .collect();
        let points = studies.into_iter().map(|study| Ok(study?.point));
        json(&points.collect::<PyResult<Vec<_>>>()?)
    })
}
