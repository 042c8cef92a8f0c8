//! Flags that several commands share.

use std::time::Duration;

use clap::{Args, ValueEnum};

use super::input::InputFlags;
use super::progress::log_round;
use crate::certificate::Method;
use crate::channel::Allowed;
use crate::error::InputError;
use crate::formats::ReadOptions;
use crate::network::Task;
use crate::solve::Settings;

const MOST_POINTS: f64 = 10_000.0;

#[derive(Args)]
pub(super) struct RateFlags {
    /// Allow N rates per node, spread over its links [default for a written-out LP: 64]
    #[arg(
        long,
        value_name = "N",
        conflicts_with = "rates",
        hide_short_help = true
    )]
    grid: Option<usize>,
    /// Allow only these rates
    #[arg(
        long,
        value_name = "A,B,..",
        value_delimiter = ',',
        hide_short_help = true,
        allow_negative_numbers = true
    )]
    rates: Vec<f64>,
}

impl RateFlags {
    pub fn allowed(&self) -> Allowed {
        match self.grid {
            Some(count) => Allowed::Grid(count),
            None if self.rates.is_empty() => Allowed::AnyRate,
            None => Allowed::Rates(self.rates.clone()),
        }
    }
}

#[derive(Args)]
pub(crate) struct SolverFlags {
    /// How to find the schedule
    #[arg(long, default_value = "auto", hide_short_help = true)]
    method: MethodFlag,
    #[command(flatten)]
    rates: RateFlags,
    /// Allow superposition coding with up to N layers, or with any number
    #[arg(long, value_name = "N|inf", value_parser = layers, conflicts_with_all = ["grid", "rates"], hide_short_help = true)]
    layers: Option<Allowed>,
    /// The relative gap between the bounds that counts as optimal
    #[arg(
        long,
        value_name = "T",
        default_value = "1e-6",
        allow_negative_numbers = true
    )]
    tolerance: f64,
    /// Stop after S seconds with the best bounds so far; for each solve, but for the whole of a ranking
    #[arg(long, value_name = "S", value_parser = seconds, allow_negative_numbers = true)]
    time_limit: Option<Duration>,
    /// Log each round on standard error: the bounds, the LP's size and its regularised pivots
    #[arg(long, hide_short_help = true)]
    verbose: bool,
}

#[derive(Clone, Copy, ValueEnum)]
enum MethodFlag {
    /// Generate the cuts and rates that matter; any size
    Auto,
    /// The flow LP, with a row for every subset of neighbours
    Lp,
    /// The cut-set LP, with a row for every cut
    Cutset,
}

impl SolverFlags {
    /// How to read a network for this method.
    pub fn reading(&self, input: &InputFlags) -> Result<ReadOptions, InputError> {
        let is_layered = self.layers.as_ref().is_some_and(Allowed::is_layered);
        let task = match self.method {
            MethodFlag::Cutset => Task::CutsetLp,
            _ if is_layered => Task::CutSolver,
            MethodFlag::Lp => Task::FlowLp,
            MethodFlag::Auto => Task::AirtimeSolver,
        };
        Ok(input.options()?.for_task(task))
    }

    pub fn is_verbose(&self) -> bool {
        self.verbose
    }

    pub fn settings(&self) -> Settings {
        let method = match self.method {
            MethodFlag::Auto => Method::Auto,
            MethodFlag::Lp => Method::Lp,
            MethodFlag::Cutset => Method::Cutset,
        };
        let allowed = self.layers.clone().unwrap_or_else(|| self.rates.allowed());
        let mut settings = Settings::new()
            .method(method)
            .allowed(allowed)
            .tolerance(self.tolerance);
        if self.verbose {
            settings = settings.observer(log_round);
        }
        self.time_limit
            .into_iter()
            .fold(settings, Settings::time_limit)
    }
}

fn layers(text: &str) -> Result<Allowed, &'static str> {
    match text {
        "inf" => Ok(Allowed::EndlessLayers),
        _ => text
            .parse()
            .map(Allowed::Layers)
            .map_err(|_| "give a whole number, or inf"),
    }
}

pub(super) fn seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds = text
        .parse::<f64>()
        .ok()
        .filter(|seconds| *seconds >= 0.0)
        .ok_or("give a number of seconds, 0 or more")?;
    Ok(Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX))
}

/// One level in dB, or evenly spaced ones.
#[derive(Debug, Clone)]
pub(super) struct Levels {
    pub values: Vec<f64>,
    pub is_range: bool,
}

pub(super) fn levels(text: &str) -> Result<Levels, String> {
    const FORM: &str =
        "give one value in dB, or FROM:TO or FROM:TO:STEP with FROM <= TO and a step above 0";
    let numbers: Option<Vec<f64>> = text
        .split(':')
        .map(|part| {
            part.trim()
                .parse()
                .ok()
                .filter(|value: &f64| value.is_finite())
        })
        .collect();
    let (from, to, step) = match numbers.as_deref() {
        Some(&[value]) => {
            return Ok(Levels {
                values: vec![value],
                is_range: false,
            });
        }
        Some(&[from, to]) if from <= to => (from, to, 1.0),
        Some(&[from, to, step]) if from <= to && step > 0.0 => (from, to, step),
        _ => return Err(FORM.to_owned()),
    };
    // The allowance keeps the last point of 0:1:0.1, and the rounding prints 0.3 as 0.3.
    let steps = ((to - from) / step + 1e-9).floor();
    if steps >= MOST_POINTS {
        return Err(format!(
            "that is over {MOST_POINTS} points; give a larger step"
        ));
    }
    Ok(Levels {
        values: (0..=steps as u32)
            .map(|k| ((from + step * f64::from(k)) * 1e9).round() / 1e9)
            .collect(),
        is_range: true,
    })
}
