use std::path::PathBuf;

use serde::Serialize;

use super::NetworkFile;
use crate::cli::flags::SolverFlags;
use crate::cli::progress::watched;
use crate::cli::{Exit, Failure, Session};
use crate::formats::write::csv::write_rows;
use crate::report::{figures, studies};
use crate::study::region;

/// Trace the pairs of rates that two sources, or two sessions, can have together
#[derive(clap::Args)]
#[command(after_help = "Example:\n  fadecap region instances/two-sources.toml --svg region.svg")]
pub(in crate::cli) struct Arguments {
    #[command(flatten)]
    solver: SolverFlags,
    /// Write the boundary as a table
    #[arg(long, value_name = "FILE.csv")]
    csv: Option<PathBuf>,
    /// Plot the region
    #[arg(long, value_name = "FILE.svg")]
    svg: Option<PathBuf>,
    #[command(flatten)]
    network: NetworkFile,
}

#[derive(Serialize)]
struct PointRecord {
    first_source: f64,
    second_source: f64,
}

impl Arguments {
    pub fn run(self, session: &mut Session) -> Result<Exit, Failure> {
        let network = session.read_with(
            &self.network.file,
            &self.solver.reading(&self.network.flags)?,
        )?;
        let region = region(&network, &watched(self.solver.settings()))?;
        let rows = region
            .points
            .iter()
            .map(|&[first_source, second_source]| PointRecord {
                first_source,
                second_source,
            });
        session.save(self.csv.as_ref(), &|output| {
            write_rows(rows.clone(), output)
        })?;
        session.save(self.svg.as_ref(), &|output| {
            figures::region(&region).write(output)
        })?;
        session.answer(&region, || studies::region(&network, &region))?;
        Ok(Exit::for_status(region.status))
    }
}
