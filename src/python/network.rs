//! Networks from files, from text and from the generators.

use std::path::PathBuf;

use pyo3::prelude::*;

use super::errors::bad_input;
use super::solution::json;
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
    fn planned_sites(&self) -> Vec<&str> {
        self.network.planned_sites().collect()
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

    fn ask(&self, py: Python<'_>, asked: Asked) -> PyResult<Self> {
        let (network, options) = (self.network.clone(), asked.options()?);
        let ask =
            move |_| formats::ask(&network, &options).map_err(|error| error.in_file("the network"));
        workers::run(py, 0, ask).map(Into::into)
    }

    /// An instance with the links below the floor, and as JSON what `restored` needs beside it.
    fn stored(&self, py: Python<'_>) -> PyResult<(Vec<u8>, String)> {
        let (network, reserve) = py.detach(|| self.network.without_floor())?;
        let whole = Self {
            network,
            notes: Vec::new(),
        };
        Ok((
            whole.to_json(py)?,
            serde_json::to_string(&reserve).map_err(bad_input)?,
        ))
    }

    fn restored(&self, py: Python<'_>, reserve: &str) -> PyResult<Self> {
        let (network, reserve) = (
            self.network.clone(),
            serde_json::from_str(reserve).map_err(bad_input)?,
        );
        Ok(Self {
            network: py.detach(|| network.with_reserve(reserve))?,
            notes: Vec::new(),
        })
    }

    /// The vertices, and the edges by the vertices' places, as JSON.
    fn conflict_graph(&self, py: Python<'_>) -> PyResult<String> {
        let graph = py.detach(|| self.network.conflict_graph())?;
        let edges = graph.raw_edges().iter();
        let edges = edges.map(|edge| [edge.source().index(), edge.target().index()]);
        json(&(Vec::from_iter(graph.node_weights()), Vec::from_iter(edges)))
    }

    fn to_json(&self, py: Python<'_>) -> PyResult<Vec<u8>> {
        let mut text = Vec::new();
        py.detach(|| write_json_line(&self.network, &mut text))
            .map_err(bad_input)?;
        Ok(text)
    }
}

/// The keywords about a network: a `_encoding.Asked`.
#[derive(FromPyObject)]
pub(super) struct Asked {
    flags: Vec<String>,
    /// A JSON instance without links, for what no flag can say.
    keys: String,
    channels: Vec<(String, String)>,
    /// A table of nodes that is no file.
    nodes: Option<String>,
    needs_terminals: bool,
    swept_powers: Vec<f64>,
}

impl Asked {
    fn options(self) -> PyResult<ReadOptions> {
        let options = options(self.flags)?.with_keys(&self.keys, self.channels);
        let options = options.map_err(|error| error.in_file("the keywords"))?;
        let mut options = options.for_sweep(&self.swept_powers);
        if let Some(table) = &self.nodes {
            options = options.nodes_bytes(table.as_bytes(), "the nodes");
        }
        Ok(if self.needs_terminals {
            options
        } else {
            options.terminals_optional()
        })
    }
}

fn options(flags: Vec<String>) -> PyResult<ReadOptions> {
    if flags.is_empty() {
        return Ok(ReadOptions::new());
    }
    Ok(keywords::parse::<InputFlags>(flags)?.options()?)
}

#[pyfunction]
pub(super) fn read_path(py: Python<'_>, path: PathBuf, asked: Asked) -> PyResult<NativeNetwork> {
    let options = asked.options()?;
    workers::run(py, 0, move |_| formats::read_path(path, &options)).map(Into::into)
}

#[pyfunction]
pub(super) fn read_bytes(
    py: Python<'_>,
    content: &[u8],
    name: String,
    asked: Asked,
) -> PyResult<NativeNetwork> {
    let (content, options) = (content.to_vec(), asked.options()?);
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
    let ends = formats::end_columns(&names, &options(flags)?);
    Ok(ends.map_err(|error| error.in_file("the table"))?)
}

/// Which of a table's columns holds the sites' ids, if one does.
#[pyfunction]
pub(super) fn site_id_column(names: Vec<String>, flags: Vec<String>) -> PyResult<Option<usize>> {
    let column = formats::site_id_column(&names, &options(flags)?);
    Ok(column.map_err(|error| error.in_file("the table"))?)
}

/// The spelling under which a network keeps this id.
#[pyfunction]
pub(super) fn canonical_id(id: &str) -> String {
    nodes::canonical(id).into_owned()
}
