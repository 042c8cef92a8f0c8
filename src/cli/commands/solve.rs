use std::path::{Path, PathBuf};

use serde::Serialize;

use crate::certificate::{Forwarding, Rejection, Solution, Status, priorities};
use crate::cli::batch::{self, Job, Line};
use crate::cli::flags::SolverFlags;
use crate::cli::input::InputFlags;
use crate::cli::progress::{interrupt_flag, watched};
use crate::cli::{Exit, Failure, Session};
use crate::error::{Error, InputError};
use crate::formats::{Instances, ReadOptions, display_name, open_instances, read_bytes, write};
use crate::network::Network;
use crate::report::overview::Overview;
use crate::report::text::{number, plain, significant};
use crate::report::{html, solution as tables};
use crate::solve::{Settings, solve};
use crate::study::compare::{Comparison, compare};

const SCREEN_GAINS: usize = 5;

/// Find the highest multicast rate, the schedule that reaches it, and the proof
#[derive(clap::Args)]
#[command(after_help = "Examples:
  fadecap solve instances/relay.toml --plan
  fadecap solve links.csv --source gateway --sink a --sink b --report mesh.html
  fadecap generate mesh --count 1000 | fadecap solve - --json --brief")]
pub(in crate::cli) struct Arguments {
    /// The network; - reads standard input. Several files, or JSON Lines, give a result line each
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    #[command(flatten)]
    solver: SolverFlags,
    /// Show every sender and cut, the layers, and the forwarding priority lists
    #[arg(long)]
    plan: bool,
    /// Show simpler schemes beside the optimum, and the gain per dB of power
    #[arg(long)]
    compare: bool,
    /// Leave out the schedule, flows and cuts
    #[arg(long, conflicts_with = "plan")]
    brief: bool,
    /// Write a self-contained HTML report
    #[arg(long, value_name = "FILE.html")]
    report: Option<PathBuf>,
    /// Write the flows as a Graphviz graph
    #[arg(long, value_name = "FILE.dot")]
    dot: Option<PathBuf>,
    /// Write the schedule and flows as a table
    #[arg(long, value_name = "FILE.csv")]
    csv: Option<PathBuf>,
    #[command(flatten)]
    input: InputFlags,
}

struct Solved {
    solution: Solution,
    priorities: Option<Vec<Forwarding>>,
    comparison: Option<Comparison>,
}

#[derive(Serialize)]
struct Json<'a> {
    #[serde(skip_serializing_if = "Option::is_none")]
    instance: Option<&'a str>,
    #[serde(flatten)]
    solution: Body<'a>,
    #[serde(skip_serializing_if = "Option::is_none")]
    priorities: Option<&'a [Forwarding]>,
    #[serde(skip_serializing_if = "Option::is_none")]
    comparison: Option<&'a Comparison>,
}

#[derive(Serialize)]
#[serde(untagged)]
enum Body<'a> {
    Whole(&'a Solution),
    Brief {
        status: Status,
        rate: f64,
        upper: f64,
        unit: &'a str,
        unreachable_sinks: &'a [String],
    },
}

impl Arguments {
    pub fn run(self, session: &mut Session) -> Result<Exit, Failure> {
        let options = self.input.options()?;
        let (first, others) = (&self.files[0], &self.files[1..]);
        let opened = match open_instances(first) {
            Ok(Instances::One(content)) if others.is_empty() => {
                let reading = read_bytes(&content, &display_name(first), &options)?;
                drop(content);
                let network = session.accept(first, reading);
                return self.run_one(session, first, &network);
            }
            Err(error) if others.is_empty() => return Err(error.into()),
            opened => opened,
        };
        if self.report.is_some()
            || self.dot.is_some()
            || self.csv.is_some()
            || (self.plan && !session.json)
        {
            let fix = "solve that network alone, or use --json, which gives everything for each";
            return Err(InputError::new(
                "--report, --dot, --csv and a --plan in text are for one network",
                fix,
            )
            .into());
        }
        let jobs = batch::jobs(first, opened).chain(
            others
                .iter()
                .flat_map(|path| batch::jobs(path, open_instances(path))),
        );
        let (settings, json) = (
            self.solver.settings().interrupt(interrupt_flag()),
            session.json,
        );
        batch::run(jobs, |job| self.line(job, &options, &settings, json))
    }

    fn solve(&self, network: &Network, settings: Settings) -> Result<Solved, Error> {
        let solution = solve(network, &settings)?;
        let lists = self
            .plan
            .then(|| priorities(network, &solution))
            .transpose();
        let comparison = (self.compare || self.report.is_some())
            .then(|| compare(network, &solution, &settings))
            .transpose()?;
        Ok(Solved {
            priorities: lists.map_err(Rejection::into_numerical)?,
            comparison,
            solution,
        })
    }

    fn json<'a>(&self, instance: Option<&'a str>, solved: &'a Solved) -> Json<'a> {
        let Solution {
            status,
            rate,
            upper,
            ref unit,
            ref unreachable_sinks,
            ..
        } = solved.solution;
        let solution = if self.brief {
            Body::Brief {
                status,
                rate,
                upper,
                unit,
                unreachable_sinks,
            }
        } else {
            Body::Whole(&solved.solution)
        };
        Json {
            instance,
            solution,
            priorities: solved.priorities.as_deref(),
            comparison: solved.comparison.as_ref(),
        }
    }

    fn run_one(
        &self,
        session: &mut Session,
        path: &Path,
        network: &Network,
    ) -> Result<Exit, Failure> {
        let solved = self.solve(network, watched(self.solver.settings()))?;
        let Solved {
            solution,
            priorities,
            comparison,
        } = &solved;
        session.save(self.csv.as_ref(), |output| {
            write::csv::write_solution(solution, output)
        })?;
        let mut text = String::new();
        if !session.json || self.report.is_some() || self.dot.is_some() {
            let overview = Overview::new(network, solution)?;
            session.save(self.dot.as_ref(), |output| {
                write::dot::write_solution(&overview, output)
            })?;
            if let Some(comparison) = comparison {
                let name = display_name(path.file_name().map_or(path, Path::new));
                session.save(self.report.as_ref(), |output| {
                    html::write(&name, &overview, comparison, output)
                })?;
            }
            text = if self.brief {
                tables::headline(network, solution).to_string()
            } else {
                tables::summary(&overview, self.plan)
            };
        }
        session.answer(&self.json(None, &solved), || {
            text.extend(
                priorities
                    .iter()
                    .filter(|lists| !lists.is_empty())
                    .map(|lists| tables::plan(solution, lists)),
            );
            if let Some(comparison) = comparison.as_ref().filter(|_| self.compare) {
                let gains = tables::power_gains(
                    comparison,
                    if self.plan { usize::MAX } else { SCREEN_GAINS },
                );
                text.extend(
                    [tables::comparison(solution, comparison)]
                        .into_iter()
                        .chain(gains)
                        .map(|table| format!("\n{table}")),
                );
            }
            text
        })?;
        Ok(Exit::for_status(solution.status))
    }

    fn line(&self, job: Job, options: &ReadOptions, settings: &Settings, json: bool) -> Line {
        let Job { name, content } = job;
        let mut notes = Vec::new();
        let answer = || -> Result<(String, Exit), Failure> {
            let reading = read_bytes(&content?, &name, options)?;
            notes = reading.notes;
            let solved = self.solve(&reading.network, settings.clone())?;
            let Solved {
                solution,
                comparison,
                ..
            } = &solved;
            let text = if json {
                serde_json::to_string(&self.json(Some(&name), &solved))
                    .map_err(std::io::Error::from)?
            } else {
                let schemes = comparison.iter().flat_map(|comparison| {
                    tables::schemes(solution, comparison).into_iter().skip(1)
                });
                let schemes: String = schemes
                    .map(|(scheme, rate, _)| format!("\t{scheme} {}", significant(rate, 4)))
                    .collect();
                format!(
                    "{}\t{}\t{}\t{}{schemes}",
                    plain(&name),
                    number(solution.rate),
                    plain(&solution.unit),
                    solution.status
                )
            };
            Ok((text, Exit::for_status(solution.status)))
        };
        let (text, exit) = answer().unwrap_or_else(|failure| {
            let message = failure.to_string().replace("\n  ", "; ");
            let text = if json {
                serde_json::json!({ "instance": name, "error": message }).to_string()
            } else {
                format!("{}\terror: {}", plain(&name), plain(&message))
            };
            (text, failure.exit())
        });
        Line {
            name,
            notes,
            text,
            exit,
        }
    }
}
