use std::path::PathBuf;

use serde::Serialize;

use super::NetworkFile;
use crate::certificate::Status;
use crate::channel::Decibels;
use crate::cli::flags::{Levels, SolverFlags, levels};
use crate::cli::progress::watched;
use crate::cli::session::note;
use crate::cli::{Exit, Failure, Session};
use crate::distributed::DistributedSettings;
use crate::formats::display_name;
use crate::formats::write::csv::write_rows;
use crate::report::model::scope;
use crate::report::{figures, studies};
use crate::study::{SweepPoint, sweep};

/// Show the rate against transmit power
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  fadecap sweep instances/diamond.toml --power-db 0:30:2 --csv rates.csv --svg rates.svg"
)]
pub(in crate::cli) struct Arguments {
    /// Values for the instance's power_db, as FROM:TO[:STEP]. Every link moves by the same dB
    #[arg(long, value_name = "RANGE", default_value = "0:30:2", value_parser = levels, allow_hyphen_values = true)]
    power_db: Levels,
    #[command(flatten)]
    solver: SolverFlags,
    /// Also run the distributed algorithm
    #[arg(long)]
    distributed: bool,
    /// Write the rates as a table
    #[arg(long, value_name = "FILE.csv")]
    csv: Option<PathBuf>,
    /// Plot the rates
    #[arg(long, value_name = "FILE.svg")]
    svg: Option<PathBuf>,
    #[command(flatten)]
    network: NetworkFile,
}

/// The last column of a table whose rates are over a grid, a list or layers.
#[derive(Serialize)]
struct Scope {
    #[serde(skip_serializing_if = "Option::is_none")]
    over: Option<String>,
}

impl Arguments {
    pub fn run(self, session: &mut Session) -> Result<Exit, Failure> {
        let options = self.solver.reading(&self.network.flags)?;
        let options = options.for_sweep(&self.power_db.values);
        let network = session.read_with(&self.network.file, &options)?;
        if !network.question().floor.is_unset() {
            let remark = "the notes are for the highest power; the links are found anew at each";
            note(&display_name(&self.network.file), &[remark.to_owned()]);
        }
        let settings = watched(self.solver.settings());
        let mut distributed = DistributedSettings::new();
        distributed.common = distributed
            .common
            .interrupt(crate::cli::progress::interrupt_flag());
        let powers = self.power_db.values.into_iter().map(Decibels);
        let distributed = self.distributed.then_some(&distributed);
        let points = sweep(&network, powers, &settings, distributed)?;
        let method = settings.method;
        drop(settings);
        let rows = points.iter().map(|point| {
            let over = scope(&point.allowed, network.unit());
            (point, Scope { over })
        });
        let whole = Vec::from_iter(points.iter().map(SweepPoint::whole));
        session.save(self.csv.as_ref(), &|output| {
            write_rows(rows.clone(), output)
        })?;
        session.save(self.svg.as_ref(), &|output| {
            figures::sweep(&points, method, network.unit()).write(output)
        })?;
        session.answer(
            &serde_json::json!({ "unit": network.unit(), "points": whole }),
            || studies::sweep(&network, &points),
        )?;
        Ok(Exit::done_if(
            points.iter().all(|point| point.status == Status::Optimal),
        ))
    }
}
