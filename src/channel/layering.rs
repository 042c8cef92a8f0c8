//! Superposition coding: the best layers for weighted receiver sets, and a bound on all layerings.
//!
//! By `envelope`, a code's throughput is the area under the reciprocal of the lower envelope of its
//! thresholds' lines. The envelope of all thresholds is concave in the interference level z, as a
//! minimum of lines. `peak` evaluates it at sampled levels, with a proof. It then lies below the
//! lines of the thresholds found, which give the layers, and above the chords through the proved
//! values, which give the bound.
//!
//! The bound holds for N layers too. The area is convex in each line, and every threshold's line
//! lies above a mixture of two chords, so no N lines beat the best N chords.
//!
//! Lines and chords differ by the square of the spacing, so a relative gap g takes about g^(-1/2)
//! levels. The paper's section III has the single link, in (7) to (12).

use std::collections::BinaryHeap;

use itertools::Itertools;

use super::envelope::{Envelope, Line};
use super::layer::Layer;
use super::peak::{Payoff, ReceptionCurve};
use super::rate_law::RateLaw;
use crate::numeric::Ranked;

/// With endless layers every sampled level becomes a part that flows must be found for.
const MOST_LEVELS_ENDLESS: usize = 1 << 13;
const MOST_LEVELS_COUNTED: usize = 1 << 17;

/// The best layers found, with their value and the bound on all layerings, both in nats.
pub(super) struct Layering {
    pub layers: Vec<Layer>,
    pub value: f64,
    pub bound: f64,
}

/// What is known of the envelope at one interference level.
#[derive(Clone, Copy)]
struct Level {
    interference: f64,
    /// The line of the best threshold found.
    attained: Line,
    /// No threshold's line is lower than this here.
    lower_bound: f64,
}

/// The best of at most `count` layers, or of any number, to within the relative `slack`.
pub(super) fn best_layers(
    reception: &mut ReceptionCurve<'_>,
    rate_law: &RateLaw,
    count: Option<usize>,
    slack: f64,
) -> Layering {
    let most_levels = if count.is_some() {
        MOST_LEVELS_COUNTED
    } else {
        MOST_LEVELS_ENDLESS
    };
    let levels = sample_levels(reception, slack, most_levels);
    let limit = |envelope: Envelope| envelope.best_subset(count.unwrap_or(usize::MAX));
    let attained = limit(Envelope::of(levels.iter().map(|level| level.attained)));
    let lower_bounds = [(0.0, 1.0 / reception.markov_bound)].into_iter();
    let lower_bounds = lower_bounds.chain(
        levels
            .iter()
            .map(|level| (level.interference, level.lower_bound)),
    );
    let bound = limit(Envelope::of(chords(lower_bounds))).area();
    let layers = attained.stretches().filter(|(_, from, to)| to > from);
    let layers = layers
        .map(|(line, from, to)| (to - from, line.slope / line.intercept))
        .collect_vec();
    let value = attained.area();
    Layering {
        layers: Layer::stack(rate_law, layers.into_iter().rev()),
        value,
        bound: bound.max(value),
    }
}

/// Samples wherever the attained lines and the lower bound are furthest apart.
fn sample_levels(reception: &mut ReceptionCurve<'_>, slack: f64, most: usize) -> Vec<Level> {
    let markov_bound = reception.markov_bound;
    let mut level = |interference: f64| {
        let peak = reception.maximise(Payoff::Marginal { interference }, slack / 8.0);
        let attained = Line {
            intercept: 1.0 / (peak.threshold * peak.reception),
            slope: 1.0 / peak.reception,
        };
        Level {
            interference,
            attained,
            lower_bound: 1.0 / peak.bound,
        }
    };
    let top = level(1.0);
    // Below this level even Markov's bound adds a negligible area.
    let bottom = level(0.01 * slack.min(1.0) / (markov_bound * top.lower_bound).max(1.0));
    let mut levels = vec![bottom, top];
    let mut open = BinaryHeap::from([gap_between(bottom, top)]);
    while let Some(Ranked {
        rank: gap,
        item: (left, split, right),
    }) = open.pop()
    {
        if gap <= slack || levels.len() >= most {
            break;
        }
        let middle = level(split);
        levels.push(middle);
        open.extend([gap_between(left, middle), gap_between(middle, right)]);
    }
    levels.sort_by(|a, b| a.interference.total_cmp(&b.interference));
    levels
}

fn gap_between(left: Level, right: Level) -> Ranked<(Level, f64, Level)> {
    let split = left.attained.crossing(right.attained);
    let position = (split - left.interference) / (right.interference - left.interference);
    let lower_bound = left.lower_bound + position * (right.lower_bound - left.lower_bound);
    let inside = 0.0 < position && position < 1.0;
    let rank = if inside {
        left.attained.at(split) / lower_bound - 1.0
    } else {
        0.0
    };
    Ranked {
        rank,
        item: (left, split, right),
    }
}

/// The edges of the least rising, concave function through or above points in order of z.
fn chords(points: impl Iterator<Item = (f64, f64)>) -> Vec<Line> {
    let slope = |a: (f64, f64), b: (f64, f64)| (b.1 - a.1) / (b.0 - a.0);
    let mut hull: Vec<(f64, f64)> = Vec::new();
    for (z, lower_bound) in points {
        let point = (
            z,
            hull.last()
                .map_or(lower_bound, |last| last.1.max(lower_bound)),
        );
        while let [.., before, last] = hull[..]
            && slope(before, last) <= slope(last, point)
        {
            hull.pop();
        }
        hull.push(point);
    }
    let chord = |(a, b): ((f64, f64), (f64, f64))| Line {
        intercept: a.1 - slope(a, b) * a.0,
        slope: slope(a, b),
    };
    hull.into_iter().tuple_windows().map(chord).collect()
}
