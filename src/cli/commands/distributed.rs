use std::path::PathBuf;
use std::time::Duration;

use serde::Serialize;

use super::NetworkFile;
use crate::certificate::{Forwarding, Rejection, priorities};
use crate::cli::flags::seconds;
use crate::cli::progress::watched;
use crate::cli::{Exit, Failure, Session};
use crate::distributed::{DistributedRun, DistributedSettings, Steps, distributed};
use crate::error::InputError;
use crate::formats::write::csv::write_rows;
use crate::network::Task;
use crate::report::overview::Overview;
use crate::report::plan::plan;
use crate::report::solution::schedule;
use crate::report::text::plain;
use crate::report::{figures, studies};
use crate::solve::{Settings, solve};

/// Run the paper's distributed subgradient algorithm, and compare it with the optimum
#[derive(clap::Args)]
#[command(after_help = "Examples:
  fadecap distributed instances/butterfly.toml --svg trace.svg
  fadecap distributed instances/diamond.toml --steps constant --step 0.01 --rounds 20000")]
pub(in crate::cli) struct Arguments {
    #[command(flatten)]
    algorithm: DistributedFlags,
    /// Show every sender's rates and forwarding priority lists
    #[arg(long)]
    plan: bool,
    /// Write the trace as a table
    #[arg(long, value_name = "FILE.csv")]
    csv: Option<PathBuf>,
    /// Plot the trace
    #[arg(long, value_name = "FILE.svg")]
    svg: Option<PathBuf>,
    #[command(flatten)]
    network: NetworkFile,
}

#[derive(clap::Args)]
pub(crate) struct DistributedFlags {
    /// How the nodes size their steps
    #[arg(long, value_name = "RULE", default_value = "adaptive")]
    steps: Rule,
    /// The step of the paper's rules [default: 0.01 if constant, 0.5 if diminishing]
    #[arg(long, value_name = "SIZE", allow_negative_numbers = true)]
    step: Option<f64>,
    /// Stop after this many rounds [default: 500000]
    #[arg(long, value_name = "N")]
    rounds: Option<usize>,
    /// Stop when the schedule is this close to the bound that the prices prove [default: 0.01]
    #[arg(long, value_name = "T", allow_negative_numbers = true)]
    tolerance: Option<f64>,
    /// Stop after S seconds
    #[arg(long, value_name = "S", value_parser = seconds, allow_negative_numbers = true)]
    time_limit: Option<Duration>,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Rule {
    /// Scaled by each node's own history, with the source damped; needs no tuning
    Adaptive,
    /// The paper's updates with a constant step
    Constant,
    /// The paper's updates with the step divided by the square root of the round
    Diminishing,
}

#[derive(Serialize)]
struct Json<'a> {
    #[serde(flatten)]
    run: &'a DistributedRun,
    optimum: f64,
    gap_to_optimum: f64,
    priorities: &'a [Forwarding],
}

impl DistributedFlags {
    pub(crate) fn settings(&self) -> Result<DistributedSettings, InputError> {
        let steps = match (self.steps, self.step) {
            (Rule::Adaptive, None) => Steps::Adaptive,
            (Rule::Adaptive, Some(_)) => {
                return Err(InputError::new(
                    "adaptive steps take no size",
                    "add --steps constant or --steps diminishing",
                )
                .at("--step"));
            }
            (Rule::Constant, step) => Steps::Constant(step.unwrap_or(0.01)),
            (Rule::Diminishing, step) => Steps::Diminishing(step.unwrap_or(0.5)),
        };
        let mut settings = self.rounds.into_iter().fold(
            DistributedSettings::new().steps(steps),
            DistributedSettings::rounds,
        );
        settings = self
            .tolerance
            .into_iter()
            .fold(settings, DistributedSettings::tolerance);
        settings = self
            .time_limit
            .into_iter()
            .fold(settings, DistributedSettings::time_limit);
        Ok(settings)
    }
}

impl Arguments {
    pub fn run(self, session: &mut Session) -> Result<Exit, Failure> {
        let options = self.network.flags.options()?.for_task(Task::Distributed);
        let network = session.read_with(&self.network.file, &options)?;
        let mut settings = self.algorithm.settings()?;
        settings.common = watched(settings.common);
        let run = distributed(&network, &settings)?;
        let optimum = solve(&network, &Settings::new())?;
        let lists = priorities(&network, &run.solution).map_err(Rejection::into_numerical)?;
        session.save(self.csv.as_ref(), &|output| write_rows(&run.trace, output))?;
        session.save(self.svg.as_ref(), &|output| {
            figures::trace(&run.trace, optimum.rate, network.unit()).write(output)
        })?;
        let gap_to_optimum = if optimum.rate > 0.0 {
            (1.0 - run.solution.rate / optimum.rate).max(0.0)
        } else {
            0.0
        };
        let planned = self
            .plan
            .then(|| Overview::new(&network, &run.solution))
            .transpose()
            .map_err(Rejection::into_numerical)?;
        let text = || {
            let mut text = studies::distributed(&network, &run, &optimum, &lists);
            text.extend(planned.map(|overview| {
                format!(
                    "\n{}{}",
                    schedule(&overview, usize::MAX, plain),
                    plan(&network, &run.solution, &lists)
                )
            }));
            text
        };
        session.answer(
            &Json {
                run: &run,
                optimum: optimum.rate,
                gap_to_optimum,
                priorities: &lists,
            },
            text,
        )?;
        Ok(Exit::for_status(run.solution.status))
    }
}
