//! Runs every method that fits a network, and checks that they agree.

use std::time::{Duration, Instant};

use serde::Serialize;

use super::score::schedule_rate;
use crate::certificate::{Method, ScheduleEntry, Solution, Status, verify};
use crate::channel::{Allowed, RateLaw, SingleLink};
use crate::distributed::{DistributedSettings, distributed};
use crate::error::Error;
use crate::network::{Link, LinkModel, Network, Task};
use crate::solve::{Run, Settings, ergodic_bound, or_default_grid, solve, solve_written_out};

/// How far two proved bounds may cross by rounding.
const ROUNDING: f64 = 1e-9;
/// A rate claimed in a schedule file may be rounded to six digits.
const CLAIM_ROUNDING: f64 = 1e-5;

pub(crate) const SUBMISSION: &str = "your schedule";

/// The LP solver's absolute tolerances leave its optimum this far off, relative to the rate.
const LP_ACCURACY: f64 = 1e-6;

/// A schedule from an algorithm of your own.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Submission {
    /// Nodes that are not listed stay silent.
    pub schedule: Vec<ScheduleEntry>,
    /// The rate that it is said to deliver. It disagrees if it delivers less.
    pub claimed_rate: Option<f64>,
}

impl Submission {
    /// A schedule, with the rate that it is said to deliver, if any.
    pub fn new(schedule: Vec<ScheduleEntry>, claimed_rate: Option<f64>) -> Self {
        Self {
            schedule,
            claimed_rate,
        }
    }
}

/// One method's result, and whether it agrees with `auto`.
#[derive(Debug, Clone, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Check {
    /// The method's name.
    pub method: String,
    /// The rate that it reached.
    pub rate: Option<f64>,
    /// Its upper bound. `lp` and `cutset` borrow theirs from `auto`.
    pub upper: Option<f64>,
    /// For `lp` and `cutset`, the optimum of their own LP. It must lie within `auto`'s bounds.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub objective: Option<f64>,
    /// The relative difference from `auto` on the same rates: of the objective, or else of the rate
    /// or the bound.
    pub difference: Option<f64>,
    /// The time that it took.
    pub seconds: f64,
    /// False if its proof fails, or its result contradicts that of `auto`.
    pub agrees: bool,
    /// Whether it gave no result, as it does not fit the network or ran out of time. It then
    /// contradicts nothing, and confirms nothing.
    pub skipped: bool,
    /// Why it was skipped, stopped short or disagrees.
    pub note: String,
}

struct Checker<'a> {
    network: &'a Network,
    time_limit: Duration,
    checks: Vec<Check>,
}

/// Runs every method that fits a network, each for up to `time_limit`, and compares the results.
///
/// The written-out LPs use the rates `listed`, or for `AnyRate` on fading links a grid of 64.
///
/// # Errors
/// If `auto` fails, or the submission does not fit the network.
pub fn crosscheck(
    network: &Network,
    listed: Allowed,
    time_limit: Duration,
    submission: Option<&Submission>,
) -> Result<Vec<Check>, Error> {
    let mut checker = Checker {
        network,
        time_limit,
        checks: Vec::new(),
    };
    let exact = checker.reference("auto", Allowed::AnyRate, None)?;
    let on_grid = match or_default_grid(listed, network) {
        Allowed::AnyRate => exact.clone(),
        grid => checker.reference("auto, listed rates", grid, Some(&exact))?,
    };
    for method in [Method::Lp, Method::Cutset] {
        let settings = checker.settings(on_grid.allowed.clone()).method(method);
        checker.run(&method.to_string(), &on_grid, || {
            written_out(network, &settings)
        });
    }
    if network.is_fair() && on_grid.rate > 0.0 {
        // The LP must reach these proportions, and cannot raise them all past the bound on their mean.
        let settings = checker.settings(on_grid.allowed.clone()).method(Method::Lp);
        checker.run("lp, at the fair shares", &on_grid, || {
            written_out(&on_grid.at_fair_weights(network), &settings)
        });
    }
    let settings = DistributedSettings::new().time_limit(time_limit);
    checker.run("distributed", &exact, || {
        distributed(network, &settings).map(|run| judge(network, &run.solution))
    });
    if let Some(link) = only_link(network).filter(|_| network.suits(Task::CutSolver)) {
        checker.run("closed form", &exact, || {
            let throughput = Some(link.one_rate().throughput / network.total_demand());
            Ok(Check {
                rate: throughput,
                upper: throughput,
                agrees: true,
                ..Check::default()
            })
        });
    }
    checker.run("ergodic bound", &exact, || {
        Ok(Check {
            upper: Some(ergodic_bound(network)?.value),
            agrees: true,
            ..Check::default()
        })
    });
    if let Some(Submission {
        schedule,
        claimed_rate,
    }) = submission
    {
        let layers = schedule
            .iter()
            .map(|entry| entry.layers.len())
            .max()
            .unwrap_or(0);
        let best = if layers > 1 {
            checker.reference("auto, endless layers", Allowed::EndlessLayers, None)?
        } else {
            exact
        };
        let start = Instant::now();
        let rate = schedule_rate(network, schedule)?;
        let overstated = claimed_rate.filter(|claimed| *claimed > rate * (1.0 + CLAIM_ROUNDING));
        let note = overstated.map_or_else(String::new, |claimed| format!("it claims {claimed}"));
        checker.record(
            SUBMISSION,
            Some(&best),
            start,
            Check {
                rate: Some(rate),
                agrees: overstated.is_none(),
                note,
                ..Check::default()
            },
        );
    }
    Ok(checker.checks)
}

impl Checker<'_> {
    fn settings(&self, allowed: Allowed) -> Settings {
        Settings::new().allowed(allowed).time_limit(self.time_limit)
    }

    /// Solves with `auto`. The answer may not beat the one for a wider choice of rates.
    fn reference(
        &mut self,
        name: &str,
        allowed: Allowed,
        wider: Option<&Solution>,
    ) -> Result<Solution, Error> {
        let start = Instant::now();
        let solution = solve(self.network, &self.settings(allowed))?;
        self.record(
            name,
            wider,
            start,
            Check {
                upper: None,
                ..judge(self.network, &solution)
            },
        );
        self.checks
            .last_mut()
            .into_iter()
            .for_each(|check| check.upper = Some(solution.upper));
        Ok(solution)
    }

    fn run(
        &mut self,
        name: &str,
        reference: &Solution,
        method: impl FnOnce() -> Result<Check, Error>,
    ) {
        let start = Instant::now();
        let check = method().unwrap_or_else(|error| {
            let fits = !matches!(error, Error::TooLarge(_) | Error::Unsupported(_));
            let why = error.to_string();
            let why = why
                .split([':', '\n'])
                .next()
                .filter(|_| !fits)
                .map_or(why.clone(), |why| format!("skipped: {why}"));
            Check {
                agrees: !fits,
                skipped: !fits,
                note: why,
                ..Check::default()
            }
        });
        self.record(name, Some(reference), start, check);
    }

    fn record(
        &mut self,
        name: &str,
        reference: Option<&Solution>,
        start: Instant,
        mut check: Check,
    ) {
        if let Some(reference) = reference {
            let above = check
                .rate
                .is_some_and(|rate| rate > reference.upper * (1.0 + ROUNDING));
            let below = check
                .upper
                .is_some_and(|upper| upper < reference.rate * (1.0 - ROUNDING));
            let bounds =
                reference.rate * (1.0 - LP_ACCURACY)..=reference.upper * (1.0 + LP_ACCURACY);
            if above
                || below
                || check
                    .objective
                    .is_some_and(|objective| !bounds.contains(&objective))
            {
                (check.agrees, check.note) = (
                    false,
                    format!(
                        "outside the bounds {} to {}",
                        reference.rate, reference.upper
                    ),
                );
            }
            let value = check
                .objective
                .or(check.rate)
                .or(check.upper)
                .filter(|_| reference.rate > 0.0);
            check.difference = value.map(|value| value / reference.rate - 1.0);
        }
        self.checks.push(Check {
            method: name.to_owned(),
            seconds: start.elapsed().as_secs_f64(),
            ..check
        });
    }
}

fn written_out(network: &Network, settings: &Settings) -> Result<Check, Error> {
    let written = solve_written_out(network, &Run::start(network, settings)?)?;
    if written.solution.method != settings.method {
        return Ok(Check {
            agrees: true,
            skipped: true,
            note: Status::TimeLimit.to_string(),
            ..Check::default()
        });
    }
    Ok(Check {
        objective: written.objective,
        ..judge(network, &written.solution)
    })
}

/// A method fails if its proofs do, or if it ends by itself without reaching the optimum.
fn judge(network: &Network, solution: &Solution) -> Check {
    let (agrees, note) = match (verify(network, solution), solution.status) {
        (Err(why), _) => (false, format!("its proof fails: {why}")),
        (Ok(()), Status::Optimal) => (true, String::new()),
        (Ok(()), status) => (status != Status::Stalled, status.to_string()),
    };
    Check {
        rate: Some(solution.rate),
        upper: Some(solution.upper),
        agrees,
        note,
        ..Check::default()
    }
}

fn only_link(network: &Network) -> Option<SingleLink> {
    let (
        LinkModel::Fading {
            fading,
            rate_law: RateLaw::Shannon(signal),
            ..
        },
        2,
        1,
    ) = (
        network.main_link_model(),
        network.node_index_count(),
        network.link_index_count(),
    )
    else {
        return None;
    };
    let source = network.senders_of(network.sources()[0].node).next()?;
    let Link::Fading(snr) = network.link(network.links_from(source).next()?) else {
        return None;
    };
    Some(
        SingleLink::new(*snr)
            .ok()?
            .fading(fading.clone())
            .signal(*signal),
    )
}
