use std::path::PathBuf;
use std::time::Duration;

use serde_json::{Value, json};

use super::score::in_plan_file;
use crate::cli::flags::{RateFlags, seconds};
use crate::cli::input::InputFlags;
use crate::cli::{Exit, Failure, Session};
use crate::error::InputError;
use crate::formats::{display_name, read_submission};
use crate::report::cut_off::CutOff;
use crate::report::studies;
use crate::report::text::{Table, percent, plain};

use crate::study::crosscheck::{Check, SUBMISSION, crosscheck};

/// Run every method that fits and check that they agree, or judge your own schedule
#[derive(clap::Args)]
#[command(after_help = "Examples:
  fadecap crosscheck instances/*.toml
  fadecap crosscheck instances/relay.toml --schedule mine.json")]
pub(in crate::cli) struct Arguments {
    /// The networks
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// Also judge this schedule: {"schedule": [{"node", "rate", "share"}]}, with any claimed "rate"
    #[arg(long, value_name = "FILE.json")]
    schedule: Option<PathBuf>,
    #[command(flatten)]
    rates: RateFlags,
    /// Stop each method after S seconds
    #[arg(long, value_name = "S", default_value = "10", value_parser = seconds, allow_negative_numbers = true)]
    time_limit: Duration,
    #[command(flatten)]
    input: InputFlags,
}

impl Arguments {
    pub fn run(self, session: &mut Session) -> Result<Exit, Failure> {
        if self.schedule.is_some() && self.files.len() > 1 {
            return Err(
                InputError::new("a schedule is for one network", "give one file")
                    .at("--schedule")
                    .into(),
            );
        }
        let submission = self.schedule.as_deref().map(read_submission).transpose()?;
        let (mut table, mut results, mut verdict) =
            (Table::new(&[], []), Vec::new(), String::new());
        let mut agree = true;
        for path in &self.files {
            let network = session.read(path, &self.input)?;

            let checks = crosscheck(
                &network,
                self.rates.allowed(),
                self.time_limit,
                submission.as_ref(),
            )
            .map_err(|error| match &self.schedule {
                Some(schedule) => in_plan_file(error, schedule),
                None => error,
            })?;
            agree &= checks.iter().all(|check| check.agrees);
            if let Some(difference) = checks
                .iter()
                .find(|check| check.method == SUBMISSION)
                .and_then(|check| check.difference)
            {
                verdict += &format!(
                    "your schedule delivers {} less than the optimum\n",
                    percent((-difference).max(0.0))
                );
            }
            let part = studies::crosscheck(&checks);
            table.header = part.header;
            table.rows.push(vec![format!(
                "[{}]",
                plain(&display_name(
                    path.file_name().map_or(path, |name| name.as_ref())
                ))
            )]);
            table.rows.extend(part.rows);
            let left_out = CutOff::in_network(&network).named();
            verdict
                .extend(left_out.map(|nodes| format!("{}: {nodes}\n", plain(&display_name(path)))));
            results.push(json!({
                "instance": display_name(path),
                "unit": network.unit(),
                "cut_off": network.cut_off_ids(),
                "checks": Vec::from_iter(checks.iter().map(entry)),
            }));
        }
        verdict += if agree {
            "no disagreement\n"
        } else {
            "there is a disagreement\n"
        };
        session.answer(&json!({ "agree": agree, "instances": results }), || {
            format!("{table}\n{verdict}")
        })?;
        Ok(Exit::done_if(agree))
    }
}

/// A method that was skipped neither agrees nor disagrees.
fn entry(check: &Check) -> Value {
    let mut entry = json!(check);
    if check.skipped {
        entry["agrees"] = Value::Null;
    }
    entry
}
