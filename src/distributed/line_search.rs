//! A sender's line search for its best rate (21), and what it sends at that rate (20).
//!
//! For each sink the neighbours are ordered by how far their price lies below the sender's, and a
//! packet goes to the first of them that hears it. A rate's value is the sum, over sinks and
//! links, of that price difference times the flow. One evaluation costs links x rates per sink.

use std::ops::Range;

use itertools::izip;

use crate::channel::{Allowed, Fading, Mode, Sender};
use crate::numeric::{falling_root, golden_maximum};

/// The fraction of a link's throughput that may be lost between two points of the search.
const LOSS_BETWEEN_POINTS: f64 = 1e-3;
/// The spacing in ln(threshold) that keeps to that loss under Rayleigh fading.
const WIDEST_SPACING: f64 = 0.08;
/// Enough for a law that falls like a step.
const NARROWEST_SPACING: f64 = 1e-3;

/// A link to a neighbour whose price is lower than the sender's.
#[derive(Clone, Copy)]
pub(super) struct Downhill {
    pub link: usize,
    pub difference: f64,
}

/// The rates that one sender tries, with their parts.
pub(super) struct LineSearch {
    /// Each rate with the range of its parts.
    rates: Vec<(f64, Range<usize>)>,
    weights: Vec<f64>,
    /// For each link and part, so that the search runs along memory.
    hears: Vec<f64>,
}

impl LineSearch {
    pub fn new(sender: &Sender<'_>, spacing: f64) -> Self {
        let listed = Allowed::grid_with_step(sender, spacing).listed_rates(sender);
        let (mut rates, mut parts) = (Vec::new(), Vec::new());
        for rate in listed.unwrap_or_default() {
            let first = parts.len();
            parts.extend(sender.transmit(Mode::Rate(rate)).parts);
            rates.push((rate, first..parts.len()));
        }
        Self {
            rates,
            weights: parts.iter().map(|part| part.weight).collect(),
            hears: (0..sender.degree())
                .flat_map(|link| parts.iter().map(move |part| part.hears[link]))
                .collect(),
        }
    }

    pub fn rates(&self) -> impl ExactSizeIterator<Item = f64> {
        self.rates.iter().map(|(rate, _)| *rate)
    }

    pub fn part_count(&self) -> usize {
        self.weights.len()
    }

    /// Fills `values` with what each part is worth to one sink, given its priority order.
    pub fn evaluate(&self, order: &[Downhill], values: &mut [f64]) {
        values.fill(0.0);
        // Going from the last priority to the first, a link that hears takes over from those after it.
        for &Downhill { link, difference } in order.iter().rev() {
            for (value, hears) in izip!(&mut *values, &self.hears[link * self.weights.len()..]) {
                *value += hears * (difference - *value);
            }
        }
        izip!(values, &self.weights).for_each(|(value, weight)| *value *= weight);
    }

    /// The index of the rate whose parts are worth the most, and that worth, if it is above 0.
    pub fn best(&self, values: &[f64]) -> Option<(usize, f64)> {
        let (mut choice, mut best) = (None, 0.0);
        for (index, (_, parts)) in self.rates.iter().enumerate() {
            let value: f64 = values[parts.clone()].iter().sum();
            if value > best {
                (choice, best) = (Some(index), value);
            }
        }
        choice.map(|choice| (choice, best))
    }

    /// Appends the flow that each link of `order` gets per unit of time at the chosen rate.
    pub fn split(&self, choice: usize, order: &[Downhill], flows: &mut Vec<f64>) {
        let first = flows.len();
        flows.resize(first + order.len(), 0.0);
        for part in self.rates[choice].1.clone() {
            let mut unclaimed = self.weights[part];
            for (flow, downhill) in izip!(&mut flows[first..], order) {
                let taken = unclaimed * self.hears[downhill.link * self.weights.len() + part];
                *flow += taken;
                unclaimed -= taken;
            }
        }
    }
}

/// The spacing in ln(threshold) for a law: the width of the top of a weak link's throughput, whose
/// peak is the sharpest. The less a link fades, the narrower it is.
pub(super) fn spacing(fading: &Fading) -> f64 {
    let throughput = |x: f64| x.exp() * fading.survival(x.exp());
    let peak = golden_maximum(throughput, -5.0, 5.0, 1e-6);
    let level = (1.0 - LOSS_BETWEEN_POINTS) * throughput(peak);
    let extent = |side: f64| falling_root(|by| throughput(peak + side * by) - level, 0.0, 1.0);
    (extent(-1.0) + extent(1.0)).clamp(NARROWEST_SPACING, WIDEST_SPACING)
}
