use std::path::{Path, PathBuf};

use serde::Serialize;

use super::page_name;
use crate::certificate::{DemandRate, Forwarding, Rejection, Solution, Status, priorities};
use crate::channel::Allowed;
use crate::cli::batch::{self, Job, Line};
use crate::cli::flags::SolverFlags;
use crate::cli::input::InputFlags;
use crate::cli::progress::{interrupt_flag, watched};
use crate::cli::session::{note, notes_to_show};
use crate::cli::{Exit, Failure, Session};
use crate::error::{Error, InputError};
use crate::formats::write::certificate::Certificate;
use crate::formats::{Instances, ReadOptions, display_name, open_instances, read_bytes};
use crate::network::{Feature, Network};
use crate::report::Report;
use crate::report::comparison::{comparison, power_gains, schemes};
use crate::report::cut_off::CutOff;
use crate::report::geojson::check_positions;
use crate::report::headline::headline;
use crate::report::plan::plan;
use crate::report::solution::summary;
use crate::report::text::{RateFormat, number, plain};
use crate::solve::{Settings, solve};
use crate::study::compare::{Comparison, compare};
use crate::study::{Promise, promise};

const SCREEN_GAINS: usize = 5;

/// Find the highest multicast rate, the schedule that reaches it, and the proof
#[derive(clap::Args)]
#[command(after_help = "Examples:
  fadecap solve roofs.csv --preset wifi --target 10 --report village.html
  fadecap solve instances/relay.toml --plan
  fadecap solve links.csv --source gateway --sink a --sink b --report mesh.html
  fadecap generate mesh --count 1000 | fadecap solve - --json --brief")]
pub(in crate::cli) struct Arguments {
    /// The network; - reads standard input. Several files, or JSON Lines, give a result line each
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    #[command(flatten)]
    solver: SolverFlags,
    /// Show every demand, sender, bottleneck and slot, the layers, and the forwarding priority lists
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
    /// Write the nodes and links with their rates, for QGIS or uMap
    #[arg(long, value_name = "FILE.geojson")]
    geojson: Option<PathBuf>,
    /// Write the flows as a Graphviz graph
    #[arg(long, value_name = "FILE.dot")]
    dot: Option<PathBuf>,
    /// Write each node's rate, the schedule, the flows and the frame as a table
    #[arg(long, value_name = "FILE.csv")]
    csv: Option<PathBuf>,
    /// Write the problem and both proofs, for the exact checker check.py
    #[arg(long, value_name = "FILE.json")]
    certificate: Option<PathBuf>,
    #[command(flatten)]
    input: InputFlags,
}

struct Solved {
    solution: Solution,
    priorities: Option<Vec<Forwarding>>,
    comparison: Option<Comparison>,
    promise: Option<Promise>,
}

impl Solved {
    /// A target that is proved out of reach is an answer, but one that is undecided is not.
    fn exit(&self) -> Exit {
        let is_decided = self.promise.iter().all(|promise| promise.met.is_some());
        Exit::for_status(self.solution.status).max(Exit::done_if(is_decided))
    }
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
    #[serde(skip_serializing_if = "Option::is_none")]
    promise: Option<&'a Promise>,
}

#[derive(Serialize)]
#[serde(untagged)]
enum Body<'a> {
    Whole(&'a Solution),
    Brief {
        status: Status,
        rate: f64,
        upper: f64,
        tolerance: f64,
        allowed: &'a Allowed,
        #[serde(skip_serializing_if = "Option::is_none")]
        continuous_upper: Option<f64>,
        unit: &'a str,
        unreachable_sinks: &'a [String],
        cut_off: &'a Option<Vec<String>>,
        #[serde(skip_serializing_if = "<[_]>::is_empty")]
        demands: &'a [DemandRate],
        #[serde(skip_serializing_if = "Clone::clone")]
        overhearing: bool,
    },
}

impl Arguments {
    pub fn run(self, session: &mut Session) -> Result<Exit, Failure> {
        let options = self.solver.reading(&self.input)?;
        let (first, others) = (&self.files[0], &self.files[1..]);
        let opened = match open_instances(first) {
            Ok(Instances::One(content)) if others.is_empty() => {
                let reading = read_bytes(&content, &display_name(first), &options)?;
                drop(content);
                let network = session.accept(first, &options, reading);
                return self.run_one(session, first, &network);
            }
            Err(error) if others.is_empty() => return Err(error.into()),
            opened => opened,
        };
        if self.writes_files() || (self.plan && !session.json) {
            let fix = "solve that network alone, or use --json, which gives everything for each";
            return Err(InputError::new(
                "--report, --geojson, --dot, --csv, --certificate and a --plan in text are for one network",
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

    /// Each of these files is for one network, and needs its flows.
    fn writes_files(&self) -> bool {
        self.writes_report() || self.certificate.is_some()
    }

    fn writes_report(&self) -> bool {
        [&self.report, &self.geojson, &self.dot, &self.csv]
            .iter()
            .any(|path| path.is_some())
    }

    fn solve(&self, network: &Network, settings: Settings) -> Result<Solved, Error> {
        let solution = solve(
            network,
            &settings
                .clone()
                .chained(!self.plan && self.csv.is_none())
                .brief(self.brief && !self.writes_files()),
        )?;
        let lists = self
            .plan
            .then(|| priorities(network, &solution))
            .transpose();
        // With traffic for every node, the simpler schemes would take most of the time.
        let is_for_everyone =
            network.pattern.is_per_node() || network.is_fair() || !solution.chains.is_empty();
        let comparison = (self.compare || (self.report.is_some() && !is_for_everyone))
            .then(|| compare(network, &solution, &settings))
            .transpose()?;
        let promise = network
            .has_target()
            .then(|| promise(network, &solution, &settings));
        Ok(Solved {
            promise: promise.transpose()?,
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
            tolerance,
            ref allowed,
            continuous_upper,
            ref unit,
            ref unreachable_sinks,
            ref cut_off,
            ref demands,
            overhearing,
            ..
        } = solved.solution;
        let solution = if self.brief {
            Body::Brief {
                status,
                rate,
                upper,
                tolerance,
                allowed,
                continuous_upper,
                unit,
                unreachable_sinks,
                cut_off,
                demands,
                overhearing,
            }
        } else {
            Body::Whole(&solved.solution)
        };
        Json {
            instance,
            solution,
            priorities: solved.priorities.as_deref(),
            comparison: solved.comparison.as_ref(),
            promise: solved.promise.as_ref(),
        }
    }

    fn run_one(
        &self,
        session: &mut Session,
        path: &Path,
        network: &Network,
    ) -> Result<Exit, Failure> {
        let settings = self.solver.settings();
        if self.certificate.is_some() {
            Certificate::require_covered(network, &settings.allowed)?;
        }
        if self.geojson.is_some() {
            let warning =
                check_positions(network).map_err(|error| error.in_file(display_name(path)))?;
            note(&display_name(path), warning.as_slice());
        }
        let solved = self.solve(network, watched(settings))?;
        let Solved {
            solution,
            comparison,
            promise,
            ..
        } = &solved;
        let remark = medium_remark(network);
        if session.json {
            note(&display_name(path), remark.as_slice());
            note(&display_name(path), caveat(network).as_slice());
        }
        let shows_details = !(session.json || self.brief);
        let report = (shows_details || self.writes_report()).then(|| {
            let report = Report::new(network, solution)?.name(page_name(path));
            let report = promise.iter().fold(report, Report::promise);
            Ok::<_, Error>(comparison.iter().fold(report, Report::comparison))
        });
        let report = report.transpose()?;
        if let Some(report) = &report {
            session.save(self.csv.as_ref(), &|output| report.write_csv(output))?;
            session.save(self.geojson.as_ref(), &|output| {
                output.write_all(report.geojson().map_err(std::io::Error::other)?.as_bytes())
            })?;
            session.save(self.dot.as_ref(), &|output| {
                output.write_all(report.dot().as_bytes())
            })?;
            session.save(self.report.as_ref(), &|output| {
                output.write_all(report.html().as_bytes())
            })?;
        }
        if self.certificate.is_some() {
            let certificate = Certificate::new(network, solution)?;
            session.save(self.certificate.as_ref(), &|output| {
                certificate.write(output)
            })?;
        }
        session.answer(&self.json(None, &solved), || {
            let mut text = match report.filter(|_| shows_details) {
                Some(report) => summary(&report.overview, self.plan),
                None => headline(network, solution, promise.as_ref()).to_string(),
            };
            text += &self.further_text(network, &solved);
            text.extend(remark.map(|remark| format!("\n{remark}\n")));
            text
        })?;
        Ok(solved.exit())
    }

    /// What `--plan` and `--compare` add to the summary.
    fn further_text(&self, network: &Network, solved: &Solved) -> String {
        let solution = &solved.solution;
        let lists = solved.priorities.as_ref().filter(|lists| !lists.is_empty());
        let mut text = lists.map_or_else(String::new, |lists| plan(network, solution, lists));
        if let Some(compared) = solved.comparison.as_ref().filter(|_| self.compare) {
            let gains = power_gains(
                network,
                solution,
                compared,
                if self.plan { usize::MAX } else { SCREEN_GAINS },
            );
            text.extend(
                [comparison(network, solution, compared)]
                    .into_iter()
                    .chain(gains)
                    .map(|table| format!("\n{table}")),
            );
        }
        text
    }

    fn line(&self, job: Job, options: &ReadOptions, settings: &Settings, json: bool) -> Line {
        let Job { name, content } = job;
        let mut notes = Vec::new();
        let answer = || -> Result<(String, Exit), Failure> {
            let reading = read_bytes(&content?, &name, options)?;
            notes = notes_to_show(&reading, json);
            notes.extend(medium_remark(&reading.network));
            notes.extend(caveat(&reading.network));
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
                let others = comparison.iter().flat_map(|comparison| {
                    schemes(&reading.network, solution, comparison)
                        .into_iter()
                        .skip(1)
                });
                let rates = RateFormat::of(&solution.unit);
                let (multiple, unit) = rates
                    .prefixed(solution.rate)
                    .unwrap_or((1.0, &solution.unit));
                let others: String = others
                    .map(|(scheme, rate, _)| format!("\t{scheme} {}", rates.brief(rate)))
                    .collect();
                let left_out = CutOff::of(&reading.network, solution).named();
                format!(
                    "{}\t{}\t{}\t{}{others}{}{}",
                    plain(&name),
                    number(solution.rate / multiple),
                    plain(unit),
                    solution.status,
                    left_out.map_or_else(String::new, |nodes| format!("\t{nodes}")),
                    solved
                        .promise
                        .as_ref()
                        .map_or("", |promise| match promise.met {
                            Some(true) => "\ttarget met",
                            Some(false) => "\ttarget missed",
                            None => "\ttarget undecided",
                        })
                )
            };
            Ok((text, solved.exit()))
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

/// Real meshes usually share a channel, so an answer that assumes otherwise unasked says so.
pub(super) fn medium_remark(network: &Network) -> Option<String> {
    let has_channels = network
        .senders()
        .any(|sender| network.link_carrier(sender).settings_label().is_some());
    let is_real = has_channels || !network.has_fading_links();
    let is_asked = network.question().medium.is_some()
        || network.has_link_senders()
        || network.has(Feature::AllowedSlots);
    (is_real && !is_asked).then(|| {
        "this assumes a channel per sender; if they share one, add --medium reuse or --medium single".to_owned()
    })
}

/// What the headline says of the protocol, for output that has no headline.
fn caveat(network: &Network) -> Option<String> {
    Some(network.main_link_model().protocol()?.caveat()?.to_owned())
}
