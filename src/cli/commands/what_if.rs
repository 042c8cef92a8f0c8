//! What `place`, `outages` and `upgrades` have in common.

use std::path::PathBuf;

use serde::Serialize;

use super::{NetworkFile, page_name};
use crate::certificate::Status;
use crate::cli::flags::SolverFlags;
use crate::cli::progress::{interrupt_flag, ranking_line, watched};
use crate::cli::{Exit, Failure, Session};
use crate::formats::write::csv::write_rows;
use crate::network::Network;
use crate::report::Report;
use crate::report::what_if::Ranking;
use crate::solve::{Settings, solve};
use crate::study::{RankSettings, promise};

#[derive(clap::Args)]
pub(crate) struct TopFlag {
    /// Solve this many to the tolerance, and show them; the others may keep wider bounds
    #[arg(long, value_name = "N", default_value_t = RankSettings::DEFAULT_TOP)]
    top: usize,
}

impl TopFlag {
    pub(crate) fn settings(&self, solver: Settings) -> RankSettings {
        RankSettings::new().top(self.top).solver(solver)
    }
}

#[derive(clap::Args)]
pub(super) struct RankingFlags {
    #[command(flatten)]
    top: TopFlag,
    #[command(flatten)]
    solver: SolverFlags,
    /// Write a self-contained HTML report, with the ranking and a map
    #[arg(long, value_name = "FILE.html")]
    report: Option<PathBuf>,
    /// Write the whole ranking as a table
    #[arg(long, value_name = "FILE.csv")]
    csv: Option<PathBuf>,
    #[command(flatten)]
    network: NetworkFile,
}

impl RankingFlags {
    pub fn read(&self, session: &mut Session) -> Result<Network, Failure> {
        let options = self.solver.reading(&self.network.flags)?;
        Ok(session.read_with(&self.network.file, &options)?)
    }

    /// With Ctrl-C and a progress line, which counts `changes` and is cleared when these are dropped.
    pub fn settings(&self, changes: &'static str) -> RankSettings {
        let settings = self
            .top
            .settings(self.solver.settings().interrupt(interrupt_flag()));
        match ranking_line(changes, self.solver.is_verbose()) {
            Some(line) => settings.observer(line),
            None => settings,
        }
    }

    /// Writes the files and prints the answer. The report is of the network `shown`.
    pub fn deliver<Row: Serialize>(
        &self,
        session: &mut Session,
        (found, status): (&impl Serialize, Status),
        rows: impl Iterator<Item = Row> + Clone,
        (ranking, shown): (&Ranking, &Network),
    ) -> Result<Exit, Failure> {
        session.save(self.csv.as_ref(), &|output| {
            write_rows(rows.clone(), output)
        })?;
        if self.report.is_some() {
            let settings = watched(self.solver.settings()).chained(true);
            let solution = solve(shown, &settings)?;
            let promise = shown
                .has_target()
                .then(|| promise(shown, &solution, &settings));
            let promise = promise.transpose()?;
            let report = Report::new(shown, &solution)?.name(page_name(&self.network.file));
            let page = promise
                .iter()
                .fold(report, Report::promise)
                .ranking(ranking)
                .html();
            session.save(self.report.as_ref(), &|output| {
                output.write_all(page.as_bytes())
            })?;
        }
        session.answer(found, || ranking.text(self.top.top))?;
        Ok(Exit::for_status(status))
    }
}
