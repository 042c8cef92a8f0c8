use std::path::{Path, PathBuf};

use super::NetworkFile;
use crate::cli::flags::SolverFlags;
use crate::cli::progress::{interrupt_flag, watched, watched_placement};
use crate::cli::{Exit, Failure, Session};
use crate::error::Error;
use crate::formats::display_name;
use crate::formats::write::csv::{as_text, write_rows};
use crate::network::Network;
use crate::report::Report;
use crate::report::placement::{step_notes, summary};
use crate::solve::{Settings, solve};
use crate::study::{Candidate, PlaceSettings, Placement, place};

/// Find where the next gateway raises the rate most
#[derive(clap::Args)]
#[command(after_help = "Example:
  fadecap place map.json --gateways --download --fair --medium reuse --count 3")]
pub(in crate::cli) struct Arguments {
    #[command(flatten)]
    choice: PlaceFlags,
    #[command(flatten)]
    solver: SolverFlags,
    /// Write a self-contained HTML report of the network with the new gateways
    #[arg(long, value_name = "FILE.html")]
    report: Option<PathBuf>,
    /// Write the candidates for the first choice as a table
    #[arg(long, value_name = "FILE.csv")]
    csv: Option<PathBuf>,
    #[command(flatten)]
    network: NetworkFile,
}

#[derive(clap::Args)]
pub(crate) struct PlaceFlags {
    /// The gateways to add. The first is proved best; each further one is best given those before it
    #[arg(long, value_name = "K", default_value_t = 1)]
    count: usize,
    /// A node that may be chosen; repeat for several [default: every node]
    #[arg(long, value_name = "ID", allow_negative_numbers = true)]
    candidate: Vec<String>,
}

impl PlaceFlags {
    pub(crate) fn settings(&self, solver: Settings) -> PlaceSettings {
        PlaceSettings::new()
            .count(self.count)
            .candidates(&self.candidate)
            .solver(solver)
    }
}

impl Arguments {
    pub fn run(self, session: &mut Session) -> Result<Exit, Failure> {
        let network = session.read(&self.network.file, &self.network.flags)?;
        let solver = self.solver.settings().interrupt(interrupt_flag());
        let placement = place(
            &network,
            &watched_placement(self.choice.settings(solver), self.solver.is_verbose()),
        )?;
        let rows = placement.candidates.iter().map(|candidate| Candidate {
            node: as_text(&candidate.node),
            ..*candidate
        });
        session.save(self.csv.as_ref(), &|output| {
            write_rows(rows.clone(), output)
        })?;
        if self.report.is_some() {
            let page = self.page(&network, &placement)?;
            session.save(self.report.as_ref(), &|output| {
                output.write_all(page.as_bytes())
            })?;
        }
        session.answer(&placement, || {
            summary(&network, &placement, self.choice.count)
        })?;
        Ok(Exit::for_status(placement.status))
    }

    fn page(&self, network: &Network, placement: &Placement) -> Result<String, Error> {
        let chosen = placement.chosen.iter().map(String::as_str);
        let network = network.with_gateways(network.gateways().chain(chosen))?;
        let solution = solve(&network, &watched(self.solver.settings()).chained(true))?;
        let file = &self.network.file;
        let report = Report::new(&network, &solution)?
            .name(display_name(file.file_name().map_or(file, Path::new)));
        let marks = placement.chosen.iter().zip(step_notes(placement));
        Ok(marks
            .fold(report, |report, (id, note)| report.mark(id, note))
            .html())
    }
}
