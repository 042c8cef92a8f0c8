//! The best rate for all nodes to send at.

use std::cell::RefCell;

use itertools::Itertools;
use rayon::prelude::*;
use serde::Serialize;

use crate::certificate::{Solution, read_sender};
use crate::channel::{Allowed, Mode, Pricing};
use crate::error::Error;
use crate::flow::{Capacities, max_multicast};
use crate::network::{Boundary, Link, LinkModel, Network, Task};
use crate::numeric::golden_maximum;
use crate::solve::{Run, solve_for_airtime};

/// The scan for a common rate takes this step in ln(threshold), or wider to keep to this many points.
const SCAN_STEP: f64 = 0.05;
const MOST_SCAN_POINTS: f64 = 2000.0;
const MOST_COMMON_RATE_CUTS: usize = 200;
/// With shared airtime, the search spans this factor either way, down to this relative width. The
/// peak is flat, so that costs about its square.
const SEARCH_SPAN: f64 = 2.5;
const SEARCH_WIDTH: f64 = 0.02;

/// What the network carries when all nodes send at one rate.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct CommonRate {
    /// The multicast rate. It is reached, but over real rates not proved best.
    pub rate: f64,
    /// The rate that all send at.
    pub transmit_rate: f64,
}

pub(super) fn common_rate(
    network: &Network,
    solution: &Solution,
    run: &Run,
) -> Result<CommonRate, Error> {
    if !network.suits(Task::CutSolver) {
        by_trials(network, solution, run)
    } else {
        by_cuts(network, run)
    }
}

/// The rates to choose from, when they are finitely many.
fn listed(network: &Network, run: &Run) -> Option<Vec<f64>> {
    match &run.allowed {
        Allowed::Rates(rates) => Some(rates.clone()),
        _ => network.has_rate_table().then(|| network.table_rates()),
    }
}

/// Rates that span the SNRs of all links.
fn scan(network: &Network) -> Vec<f64> {
    let LinkModel::Fading { rate_law, .. } = network.main_link_model() else {
        return Vec::new();
    };
    let snrs = network.graph().edge_weights().filter_map(|link| {
        if let Link::Fading(snr) = link {
            Some(snr.linear().ln())
        } else {
            None
        }
    });
    let (low, high) = snrs
        .minmax()
        .into_option()
        .map_or((0.0, 0.0), |(low, high)| (low - 7.0, high + 3.0));
    let count = ((high - low) / SCAN_STEP).clamp(1.0, MOST_SCAN_POINTS) as usize;
    (0..=count)
        .map(|k| rate_law.rate((low + (high - low) * k as f64 / count as f64).exp()))
        .collect()
}

/// Solves at one rate after another, starting near the optimum's mean rate, until time is up.
fn by_trials(network: &Network, solution: &Solution, run: &Run) -> Result<CommonRate, Error> {
    let by_radio = solution.schedule.iter().filter(|entry| {
        read_sender(network, &entry.node, entry.via.as_deref())
            .is_ok_and(|sender| !network.is_line(sender))
    });
    let airtime: f64 = by_radio.clone().map(|entry| entry.share).sum();
    let centre = by_radio
        .map(|entry| entry.share / airtime * entry.rate.ln())
        .sum::<f64>();
    let trials = RefCell::new(Vec::new());
    let trial = |transmit_rate: f64| {
        if run.stopped().is_some() && !trials.borrow().is_empty() {
            return 0.0;
        }
        let mut run = run.clone();
        run.allowed = Allowed::Rates(vec![transmit_rate]);
        let found = solve_for_airtime(network, &run).map(|solution| CommonRate {
            rate: solution.rate,
            transmit_rate,
        });
        let rate = found.as_ref().map_or(0.0, |found| found.rate);
        trials.borrow_mut().push(found);
        rate
    };
    match listed(network, run) {
        Some(rates) => {
            let distance = |rate: &f64| (rate.ln() - centre).abs();
            rates
                .into_iter()
                .sorted_by(|a, b| distance(a).total_cmp(&distance(b)))
                .for_each(|rate| _ = trial(rate));
        }
        None => {
            _ = golden_maximum(
                |rate| trial(rate.exp()),
                centre - SEARCH_SPAN.ln(),
                centre + SEARCH_SPAN.ln(),
                SEARCH_WIDTH,
            )
        }
    }
    trials.into_inner().into_iter().process_results(|trials| {
        trials
            .max_by(|a, b| a.rate.total_cmp(&b.rate))
            .unwrap_or_default()
    })
}

/// Picks the rate that is best for the cuts known so far, and learns that rate's least cut, until
/// the two agree. Over all real rates the pick is a refined scan, so this is reached but not proved best.
fn by_cuts(network: &Network, run: &Run) -> Result<CommonRate, Error> {
    let (candidates, continuous) =
        listed(network, run).map_or_else(|| (scan(network), true), |rates| (rates, false));
    let across = |(boundary, demand): &(Boundary, f64), rate: f64| {
        boundary
            .iter()
            .map(|(sender, links)| {
                let rate = network.line(*sender).map_or(rate, |line| line.speed);
                network
                    .sender(*sender)
                    .transmit(Mode::Rate(rate))
                    .heard_by(links)
            })
            .sum::<f64>()
            / demand
    };
    let mut ceilings = vec![f64::INFINITY; candidates.len()];
    let (mut cuts, mut best) = (Vec::new(), CommonRate::default());
    let mut new_cuts = network.terminal_cuts();
    for _ in 0..MOST_COMMON_RATE_CUTS {
        for side in new_cuts {
            let cut = (network.boundary(&side), network.demand(&side));
            ceilings
                .par_iter_mut()
                .zip(&candidates)
                .for_each(|(ceiling, &rate)| *ceiling = ceiling.min(across(&cut, rate)));
            cuts.push(cut);
        }
        let Some(peak) = ceilings.iter().position_max_by(|a, b| a.total_cmp(b)) else {
            break;
        };
        let ceiling = |rate: f64| {
            cuts.iter()
                .map(|cut| across(cut, rate))
                .fold(f64::INFINITY, f64::min)
        };
        let (low, high) = (
            candidates[peak.saturating_sub(1)],
            candidates[(peak + 1).min(candidates.len() - 1)],
        );
        let transmit_rate = if continuous {
            golden_maximum(ceiling, low, high, 0.01 * run.tolerance * high)
        } else {
            candidates[peak]
        };
        let only = Allowed::Rates(vec![transmit_rate]);
        let (plan, side) =
            max_multicast(&Capacities::new(network, Some(Pricing::Broadcast(&only))))?;
        if plan.rate > best.rate {
            best = CommonRate {
                rate: plan.rate,
                transmit_rate,
            };
        }
        if best.rate >= ceiling(transmit_rate) * (1.0 - run.tolerance) || run.stopped().is_some() {
            break;
        }
        new_cuts = vec![side];
    }
    Ok(best)
}
