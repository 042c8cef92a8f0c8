//! Networks from files, from text and from the generators.

use std::path::PathBuf;

use pyo3::prelude::*;

use super::errors::bad_input;
use super::{keywords, workers};
use crate::cli::commands::generate::GeneratorFlags;
use crate::cli::input::InputFlags;
use crate::formats::{self, ReadOptions, Reading, write_json_line};
use crate::network::{Network, nodes};

#[pyclass(frozen, module = "fadecap._native", name = "Network")]
pub(super) struct NativeNetwork {
    pub network: Network,
    #[pyo3(get)]
    notes: Vec<String>,
}

impl From<Reading> for NativeNetwork {
    fn from(Reading { network, notes, .. }: Reading) -> Self {
        Self { network, notes }
    }
}

#[pymethods]
impl NativeNetwork {
    #[getter]
    fn nodes(&self) -> Vec<&str> {
        self.network.nodes().collect()
    }

    #[getter]
    fn link_count(&self) -> usize {
        self.network.link_count()
    }

    #[getter]
    fn unit(&self) -> &str {
        self.network.unit()
    }

    /// Whether it can be solved. The library assumes so, as its own constructors ensure it.
    #[getter]
    fn has_terminals(&self) -> bool {
        let mut sessions = self.network.sessions.iter();
        sessions.all(|session| !session.sources.is_empty() && !session.sinks.is_empty())
    }

    /// `keys` is an instance without links, and the flags concern only the traffic and the medium.
    fn with_traffic(
        &self,
        py: Python<'_>,
        keys: &str,
        flags: Vec<String>,
        needs_terminals: bool,
    ) -> PyResult<Self> {
        let options = options(flags, needs_terminals)?;
        let reading = py.detach(|| formats::with_other_traffic(&self.network, keys, &options));
        Ok(reading
            .map_err(|error| error.in_file("the network"))?
            .into())
    }

    fn to_json(&self, py: Python<'_>) -> PyResult<Vec<u8>> {
        let mut text = Vec::new();
        py.detach(|| write_json_line(&self.network, &mut text))
            .map_err(bad_input)?;
        Ok(text)
    }
}

fn options(flags: Vec<String>, needs_terminals: bool) -> PyResult<ReadOptions> {
    let options = if flags.is_empty() {
        ReadOptions::new()
    } else {
        keywords::parse::<InputFlags>(flags)?.options()?
    };
    Ok(if needs_terminals {
        options
    } else {
        options.terminals_optional()
    })
}

#[pyfunction]
pub(super) fn read_path(
    py: Python<'_>,
    path: PathBuf,
    flags: Vec<String>,
    needs_terminals: bool,
) -> PyResult<NativeNetwork> {
    let options = options(flags, needs_terminals)?;
    workers::run(py, 0, move |_| formats::read_path(path, &options)).map(Into::into)
}

#[pyfunction]
pub(super) fn read_bytes(
    py: Python<'_>,
    content: &[u8],
    name: String,
    flags: Vec<String>,
    needs_terminals: bool,
) -> PyResult<NativeNetwork> {
    let (content, options) = (content.to_vec(), options(flags, needs_terminals)?);
    let read = move |_| formats::read_bytes(&content, &name, &options);
    workers::run(py, 0, read).map(Into::into)
}

#[pyfunction]
pub(super) fn generate(py: Python<'_>, arguments: Vec<String>) -> PyResult<NativeNetwork> {
    let generator = keywords::parse::<GeneratorFlags>(arguments)?.generator();
    Ok(NativeNetwork {
        network: workers::run(py, 0, move |_| generator.build())?,
        notes: Vec::new(),
    })
}

/// Which of a table's columns hold the sender and the receiver.
#[pyfunction]
pub(super) fn end_columns(names: Vec<String>, flags: Vec<String>) -> PyResult<[usize; 2]> {
    let ends = formats::end_columns(&names, &options(flags, false)?);
    Ok(ends.map_err(|error| error.in_file("the table"))?)
}

/// Which of a table's columns holds the sites' ids, if one does.
#[pyfunction]
pub(super) fn site_id_column(names: Vec<String>, flags: Vec<String>) -> PyResult<Option<usize>> {
    let column = formats::site_id_column(&names, &options(flags, false)?);
    Ok(column.map_err(|error| error.in_file("the table"))?)
}

/// The spelling under which a network keeps this id.
#[pyfunction]
pub(super) fn canonical_id(id: &str) -> String {
    nodes::canonical(id).into_owned()
}
