//! What is written to a file, whole or not at all.

use std::path::{Path, PathBuf};

use pyo3::prelude::*;

use super::network::NativeNetwork;
use super::{keywords, workers};
use crate::cli::commands::export::ExportFlags;
use crate::error::Error;
use crate::formats::write::certificate::Certificate;
use crate::formats::write::file::save;

#[pyfunction]
pub(super) fn export(
    py: Python<'_>,
    network: &NativeNetwork,
    path: PathBuf,
    flags: Vec<String>,
) -> PyResult<()> {
    let (network, flags) = (
        network.network.clone(),
        keywords::parse::<ExportFlags>(flags)?,
    );
    workers::run(py, 0, move |_| {
        let program = flags.program(&network)?;
        let write = flags.writer(Some(&path));
        Ok::<_, Error>(save(&path, &|output| write(&program, output))?)
    })
}

pub(super) fn save_certificate(path: &Path, certificate: &Certificate) -> Result<(), Error> {
    Ok(save(path, &|output| certificate.write(output))?)
}
