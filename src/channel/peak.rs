//! The proved maximum, over all SNR thresholds t, of payoff(t) x reception(t).
//!
//! This is (21). The reception is the weighted sum, over receiver sets, of the probability that
//! some member's SNR is at least t. It falls and the payoff rises, so their product can have many
//! peaks, and a scan proves nothing. So this is a best-first branch and bound (Land and Doig) over
//! cells [a, b] of thresholds, with three upper bounds:
//!
//! - payoff(b) reception(a), for any fading law;
//! - a parabola, where the probability of loss is log-concave, whose error is quadratic in b - a;
//! - Markov's inequality, for the cell that reaches to infinity.
//!
//! The open and settled cells always cover every threshold, so the highest of their bounds holds for
//! all. With the parabola a relative gap g takes about ln(1 / g) samples per peak, and without it
//! g^(-1/2). A sample costs the total size of the sets.

use std::collections::BinaryHeap;
use std::ops::Range;

use super::fading::{Fading, MEAN_TOLERANCE};
use super::parts::Part;
use super::receiver_sets::ReceiverSets;
use crate::numeric::Ranked;

/// The outermost cells are split this factor away from their one finite end.
const OUTWARD_STEP: f64 = 16.0;
/// Most searches take fewer samples than this.
const USUAL_SAMPLES: usize = 32;
/// Caps memory. Only laws without log-concave loss come near it, and their bound is then looser.
const MOST_CELLS: usize = 1 << 21;

/// What a decoded packet is worth, in nats: a concave, rising function of the threshold.
#[derive(Debug, Clone, Copy)]
pub(super) enum Payoff {
    /// A single code: ln(1 + threshold).
    Whole,
    /// A thin layer above this fraction of the power, per unit of power (7).
    Marginal { interference: f64 },
}

impl Payoff {
    fn at(self, threshold: f64) -> f64 {
        match self {
            Self::Whole => threshold.ln_1p(),
            Self::Marginal { interference } => threshold / (1.0 + threshold * interference),
        }
    }

    fn slope(self, threshold: f64) -> f64 {
        match self {
            Self::Whole => 1.0 / (1.0 + threshold),
            Self::Marginal { interference } => (1.0 + threshold * interference).powi(-2),
        }
    }
}

/// The best threshold found, with a bound that no threshold exceeds.
#[derive(Debug, Clone, Copy)]
pub(super) struct Peak {
    pub threshold: f64,
    pub reception: f64,
    pub value: f64,
    pub bound: f64,
}

#[derive(Clone, Copy)]
struct Sample {
    threshold: f64,
    reception: f64,
}

#[derive(Clone, Copy)]
struct Cell {
    ends: [usize; 2],
    /// Within the cell the reception lies below the line that loses this much from end to end.
    decline: f64,
    /// The index of the first of its two halves.
    halves: Option<usize>,
}

/// The reception of some receiver sets, sampled on demand. Samples serve every payoff asked about later.
///
/// Weights count as shares of their total, so that no product of a weight and an SNR can underflow.
pub(super) struct ReceptionCurve<'a> {
    fading: &'a Fading,
    /// Only the links that the sets hold, which `members` numbers to match.
    mean_snrs: Vec<f64>,
    /// Each set's weight, and where its links are in `members`.
    sets: Vec<(f64, Range<usize>)>,
    members: Vec<u32>,
    /// The fading states at the last threshold, kept for their memory.
    states: Vec<Part>,
    samples: Vec<Sample>,
    /// For each sample and set, the chance that the set hears.
    heard: Vec<f64>,
    cells: Vec<Cell>,
    /// By Markov's inequality the reception is at most this over the threshold, for any law.
    pub markov_bound: f64,
}

impl<'a> ReceptionCurve<'a> {
    /// There must be a set.
    pub fn new(fading: &'a Fading, all_snrs: &[f64], receivers: &ReceiverSets) -> Self {
        let (groups, total) = (&receivers.groups, receivers.total_weight());
        let mut members = Vec::with_capacity(groups.iter().map(|(_, links)| links.len()).sum());
        let mut sets = Vec::with_capacity(groups.len());
        let mut mean_snrs = Vec::with_capacity(all_snrs.len());
        let (mut numbers, mut weighted_snr) = (vec![None; all_snrs.len()], 0.0);
        for (weight, links) in groups {
            let (first, mut set_snr) = (members.len(), 0.0);
            for &link in links {
                let snr = all_snrs[link as usize];
                members.push(*numbers[link as usize].get_or_insert_with(|| {
                    mean_snrs.push(snr);
                    mean_snrs.len() as u32 - 1
                }));
                set_snr += snr;
            }
            sets.push((weight / total, first..members.len()));
            weighted_snr += weight / total * set_snr;
        }
        let mut samples = Vec::with_capacity(USUAL_SAMPLES);
        samples.extend([
            Sample {
                threshold: 0.0,
                reception: sets.iter().map(|(weight, _)| weight).sum(),
            },
            Sample {
                threshold: f64::INFINITY,
                reception: 0.0,
            },
        ]);
        let mut heard = Vec::with_capacity(USUAL_SAMPLES * sets.len());
        heard.resize(sets.len(), 1.0);
        heard.resize(2 * sets.len(), 0.0);
        let mut cells = Vec::with_capacity(2 * USUAL_SAMPLES);
        cells.push(Cell {
            ends: [0, 1],
            decline: 0.0,
            halves: None,
        });
        Self {
            fading,
            mean_snrs,
            sets,
            members,
            states: Vec::new(),
            samples,
            heard,
            cells,
            markov_bound: (1.0 + MEAN_TOLERANCE) * weighted_snr,
        }
    }

    /// Refines until the bound is within the relative `slack` of the best value.
    pub fn maximise(&mut self, payoff: Payoff, slack: f64) -> Peak {
        let mut peak = Peak {
            threshold: 0.0,
            reception: 0.0,
            value: 0.0,
            bound: 0.0,
        };
        let mut open = BinaryHeap::with_capacity(USUAL_SAMPLES);
        open.push(Ranked {
            rank: f64::INFINITY,
            item: 0,
        });
        let is_settled = |bound: f64, peak: &Peak| bound <= peak.value * (1.0 + slack);
        while let Some(Ranked {
            rank: bound,
            item: cell,
        }) = open.pop()
        {
            let Some(halves) = (!is_settled(bound, &peak))
                .then(|| self.split(cell))
                .flatten()
            else {
                peak.bound = peak.bound.max(bound);
                break;
            };
            let middle = self.samples[self.cells[halves].ends[1]];
            let value = payoff.at(middle.threshold) * middle.reception;
            if value > peak.value {
                (peak.threshold, peak.reception, peak.value) =
                    (middle.threshold, middle.reception, value);
            }
            for half in [halves, halves + 1] {
                let rank = self.bound(half, payoff).min(bound);
                if is_settled(rank, &peak) {
                    peak.bound = peak.bound.max(rank);
                } else {
                    open.push(Ranked { rank, item: half });
                }
            }
        }
        peak.bound = peak.bound.max(peak.value);
        peak
    }

    fn bound(&self, cell: usize, payoff: Payoff) -> f64 {
        let Cell { ends, decline, .. } = self.cells[cell];
        let [left, right] = ends.map(|end| self.samples[end]);
        if right.threshold.is_infinite() {
            // The payoff is concave from 0, so payoff / threshold falls.
            return self.markov_bound * payoff.at(left.threshold) / left.threshold;
        }
        // Both factors lie below lines, and the product of two lines is a parabola.
        let width = right.threshold - left.threshold;
        let middle = left.threshold + 0.5 * width;
        let rise = payoff.slope(middle) * width;
        let start = payoff.at(middle) - 0.5 * rise;
        let vertex = 0.5 * (left.reception / decline - start / rise);
        let at = if decline > 0.0 && !vertex.is_nan() {
            vertex.clamp(0.0, 1.0)
        } else {
            1.0
        };
        let parabola = (start + rise * at) * (left.reception - decline * at);
        (payoff.at(right.threshold) * left.reception).min(parabola)
    }

    /// The index of a cell's first half, unless it cannot be split.
    fn split(&mut self, cell: usize) -> Option<usize> {
        let Cell {
            ends: [left, right],
            halves,
            ..
        } = self.cells[cell];
        if halves.is_some() {
            return halves;
        }
        let (low, high) = (self.samples[left].threshold, self.samples[right].threshold);
        let threshold = match (low > 0.0, high.is_finite()) {
            (false, false) => self.markov_bound / self.samples[0].reception,
            (false, true) => high / OUTWARD_STEP,
            (true, false) => low * OUTWARD_STEP,
            (true, true) => low.sqrt() * high.sqrt(),
        };
        if !(low < threshold && threshold < high) || self.cells.len() >= MOST_CELLS {
            return None;
        }
        let middle = self.sample(threshold);
        let halves = [[left, middle], [middle, right]];
        let first = self.cells.len();
        for ends in halves {
            self.cells.push(Cell {
                ends,
                decline: self.decline_across(ends),
                halves: None,
            });
        }
        self.cells[cell].halves = Some(first);
        Some(first)
    }

    fn sample(&mut self, threshold: f64) -> usize {
        self.fading
            .set_states(&mut self.states, &self.mean_snrs, threshold);
        let mut reception = 0.0;
        for (weight, range) in &self.sets {
            let links = &self.members[range.clone()];
            let heard = self
                .states
                .iter()
                .map(|state| state.heard_by(links))
                .sum::<f64>()
                .min(1.0);
            self.heard.push(heard);
            reception += weight * heard;
        }
        self.samples.push(Sample {
            threshold,
            reception,
        });
        self.samples.len() - 1
    }

    /// A log-concave loss lies above the exponential of its chord, and so above that curve's
    /// tangent at the left end. This makes the bound's error quadratic in the cell's width.
    fn decline_across(&self, ends: [usize; 2]) -> f64 {
        if !self.fading.has_log_concave_loss() {
            return 0.0;
        }
        let [left, right] = ends.map(|end| &self.heard[end * self.sets.len()..][..self.sets.len()]);
        let set_decline = |((weight, _), &left, &right): (&(f64, Range<usize>), &f64, &f64)| {
            let loss = 1.0 - left;
            if loss > 0.0 && left > right {
                weight * loss * ((left - right) / loss).ln_1p()
            } else {
                0.0
            }
        };
        itertools::izip!(&self.sets, left, right)
            .map(set_decline)
            .sum()
    }
}

#[cfg(test)]
mod tests {
    use itertools::Itertools;
    use rand::rngs::ChaCha8Rng;
    use rand::{RngExt, SeedableRng};

    use super::*;

    /// Weights that level the peaks of links far apart, so that a search has several to miss.
    fn rival_peaks(rng: &mut ChaCha8Rng) -> (Vec<f64>, ReceiverSets) {
        let snrs = (0..5)
            .map(|_| 10f64.powf(rng.random_range(-5.0..7.0)))
            .collect_vec();
        let mut receivers = ReceiverSets::default();
        for link in 0..5 {
            let weaker = (0..5)
                .filter(|&j| snrs[j as usize] <= snrs[link])
                .collect_vec();
            receivers.add(rng.random_range(0.5..1.0) / snrs[link].ln_1p(), &weaker);
        }
        (snrs, receivers)
    }

    #[test]
    fn no_scanned_threshold_beats_the_bound() {
        let mut rng = ChaCha8Rng::seed_from_u64(2);
        let laws = [
            Fading::rayleigh(),
            Fading::nakagami(0.5).unwrap(),
            Fading::nakagami(30.0).unwrap(),
            Fading::rician(20.0).unwrap(),
            Fading::correlated_rayleigh(0.9).unwrap(),
        ];
        let payoffs = [Payoff::Whole, Payoff::Marginal { interference: 0.01 }];
        for (fading, payoff) in laws.iter().cartesian_product(payoffs) {
            let (snrs, receivers) = rival_peaks(&mut rng);
            let mut scanner = ReceptionCurve::new(fading, &snrs, &receivers);
            let mut scanned = 0.0_f64;
            for threshold in (-1500..1800).map(|step| (0.01 * f64::from(step)).exp()) {
                let sample = scanner.sample(threshold);
                scanned = scanned.max(payoff.at(threshold) * scanner.samples[sample].reception);
            }
            for slack in [0.3, 1e-2, 1e-4, 1e-11] {
                let peak = ReceptionCurve::new(fading, &snrs, &receivers).maximise(payoff, slack);
                assert!(
                    peak.bound >= scanned * (1.0 - 1e-13),
                    "{fading:?} {peak:?} {scanned}"
                );
                assert!(
                    peak.bound <= peak.value * (1.0 + slack),
                    "{fading:?} {peak:?}"
                );
                assert!(
                    peak.value <= scanned * 1.001,
                    "{fading:?} {peak:?} {scanned}"
                );
            }
        }
    }
}
