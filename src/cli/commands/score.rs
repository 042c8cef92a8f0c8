use std::path::{Path, PathBuf};

use super::solve::medium_remark;
use crate::cli::flags::SolverFlags;
use crate::cli::input::InputFlags;
use crate::cli::progress::watched;
use crate::cli::session::note;
use crate::cli::{Exit, Failure, Session};
use crate::error::{Error, Setting};
use crate::formats::write::certificate::Certificate;
use crate::formats::{display_name, read_plan};
use crate::report::headline::score_headline;
use crate::study::score;

/// Prove the best rate that keeps to your routes, slots or transmit rates, beside the optimum
#[derive(clap::Args)]
#[command(after_help = r#"Example:
  fadecap score links.csv plan.json --gateway hall --download --medium reuse

A plan is JSON with any of these:
  "routes":   [["hall", "a", "b"], ...]
  "slots":    [{"senders": ["hall", "c"], "share": 0.4}, {"senders": [["a", "b"]]}, ...]
  "schedule": [{"node": "a", "rate": 12, "share": 0.3}, ...]
Shares may be left out. What the plan leaves open is chosen in the best way."#)]
pub(in crate::cli) struct Arguments {
    /// The network, in any supported format; - reads standard input
    file: PathBuf,
    /// The plan
    #[arg(value_name = "PLAN.json")]
    plan: PathBuf,
    #[command(flatten)]
    solver: SolverFlags,
    /// Write the restricted problem and both proofs, for the exact checker check.py
    #[arg(long, value_name = "FILE.json")]
    certificate: Option<PathBuf>,
    #[command(flatten)]
    input: InputFlags,
}

impl Arguments {
    pub fn run(self, session: &mut Session) -> Result<Exit, Failure> {
        let plan = read_plan(&self.plan)?;
        session.protect(&self.plan);
        let network = session.read_with(&self.file, &self.solver.reading(&self.input)?)?;
        note(
            &display_name(&self.file),
            medium_remark(&network).as_slice(),
        );
        let settings = watched(self.solver.settings());
        let score =
            score(&network, &plan, &settings).map_err(|error| in_plan_file(error, &self.plan))?;
        drop(settings);
        if self.certificate.is_some() {
            let certificate = Certificate::of_score(&score)?;
            session.save(self.certificate.as_ref(), &|output| {
                certificate.write(output)
            })?;
        }
        session.answer(&score, || {
            score_headline(&network, &plan, &score).to_string()
        })?;
        Ok(Exit::for_status(score.status))
    }
}

/// Names the file in an error that is about the plan read from it.
pub(super) fn in_plan_file(error: Error, path: &Path) -> Error {
    match error {
        Error::Input(error) if error.setting() == Some(Setting::Plan) => {
            error.in_file(display_name(path)).into()
        }
        error => error,
    }
}
