//! One fading link: the schemes of the paper's section III, and the capacities above them.
//!
//! A layer between the interference levels z0 < z1 that needs the SNR h carries
//! ln((1 + h z1) / (1 + h z0)) nats, and arrives when the link's SNR is at least h. Given the levels,
//! each layer picks its h alone (12), so a code of N layers is a search over N - 1 levels. With
//! endless layers the sum becomes the integral of (9).

use itertools::Itertools;

use super::fading::{Fading, Model};
use super::layer::Layer;
use super::rate_law::RateLaw;
use super::units::{Decibels, Signal};
use crate::error::InputError;
use crate::numeric::{falling_root, golden_maximum, integrate};

/// Past this count the gain over fewer layers is below 1e-8.
const MOST_LAYERS: usize = 4096;
/// Integrals over ln(gain) stop this far out, where less than 1e-17 is left.
const LOG_GAIN_RANGE: f64 = 40.0;
/// Near a peak the value changes with the square of this, which is below rounding.
const PEAK_WIDTH: f64 = 1e-8;

/// A point-to-point fading link whose receiver knows the channel.
///
/// ```
/// use fadecap::{Decibels, SingleLink};
///
/// let link = SingleLink::new(Decibels(10.0))?;
/// let two_layers = link.layered(2)?.throughput;
/// assert!(link.one_rate().throughput < two_layers && two_layers < link.endless_layers());
/// # Ok::<(), fadecap::InputError>(())
/// ```
#[derive(Debug, Clone)]
pub struct SingleLink {
    mean_snr: f64,
    fading: Fading,
    signal: Signal,
}

/// The best code of a given number of layers for one link.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct LinkCode {
    /// The mean decoded rate: the paper's F.
    pub throughput: f64,
    /// The layers, in decoding order.
    pub layers: Vec<Layer>,
}

impl SingleLink {
    /// A real Rayleigh link with this mean SNR: the paper's P sigma^2.
    ///
    /// # Errors
    /// If the SNR is not within 1000 dB of 0.
    pub fn new(mean_snr: Decibels) -> Result<Self, InputError> {
        let mean_snr = mean_snr.checked()?.linear();
        Ok(Self {
            mean_snr,
            fading: Fading::default(),
            signal: Signal::default(),
        })
    }

    /// Sets the fading law.
    #[must_use]
    pub fn fading(self, fading: Fading) -> Self {
        Self { fading, ..self }
    }

    /// Sets real or complex signalling.
    #[must_use]
    pub fn signal(self, signal: Signal) -> Self {
        Self { signal, ..self }
    }

    /// The best single rate. For Rayleigh fading it is W(SNR) / (2 ln 2) by (5) and (6).
    pub fn one_rate(&self) -> LinkCode {
        self.code(&[0.0, 1.0])
    }

    /// The best superposition of `count` layers, which for two is (12).
    ///
    /// The search is local, which finds the optimum for the built-in laws. For a custom law with
    /// several peaks, [`solve`](crate::solve) on a one-link network gives a proved answer.
    ///
    /// # Errors
    /// If `count` is not from 1 to 4096.
    pub fn layered(&self, count: usize) -> Result<LinkCode, InputError> {
        if !(1..=MOST_LAYERS).contains(&count) {
            let fix = format!("give from 1 to {MOST_LAYERS}; endless layers are always reported");
            return Err(InputError::new(
                format!("{count} layers were asked for"),
                fix,
            ));
        }
        // Positions from 0 to 1 map to levels that are even at low SNR and geometric at high SNR.
        let level = |position: f64| (position * self.mean_snr.ln_1p()).exp_m1() / self.mean_snr;
        let value = |from: f64, to: f64| {
            if from < to {
                self.best_layer(level(from), level(to)).1
            } else {
                f64::NEG_INFINITY
            }
        };
        let mut positions = vec![0.0, 1.0];
        // Doubling the count from a solved coarser code leaves each search only a few steps.
        while positions.len() <= count {
            let (coarse, fine) = (positions.len() - 1, count.min(2 * (positions.len() - 1)));
            let interpolate = |k: usize| {
                let (below, past) = (k * coarse / fine, (k * coarse % fine) as f64 / fine as f64);
                positions[below] + past * (positions[coarse.min(below + 1)] - positions[below])
            };
            positions = refine_levels((0..=fine).map(interpolate).collect(), value);
        }
        let mut levels = positions.into_iter().map(level).collect_vec();
        levels[count] = 1.0;
        Ok(self.code(&levels))
    }

    /// The best rate per unit of power for a thin layer with this fraction of the power below it:
    /// Equation (10) without its factor of 2, for a power of 1.
    pub fn marginal_rate(&self, interference: f64) -> f64 {
        let threshold = self.marginal_threshold(interference);
        self.signal.bits_per_nat() * threshold / (1.0 + threshold * interference)
    }

    /// The throughput of endlessly many layers (9).
    pub fn endless_layers(&self) -> f64 {
        let delivered = |log_level: f64| {
            let z = log_level.exp();
            let threshold = self.marginal_threshold(z);
            z * threshold / (1.0 + threshold * z) * self.decodes(threshold)
        };
        self.signal.bits_per_nat()
            * integrate(delivered, -self.mean_snr.ln_1p() - LOG_GAIN_RANGE, 0.0)
    }

    /// The capacity when only the receiver knows the channel (3).
    pub fn ergodic(&self) -> f64 {
        let integrand = |x: f64| self.fading.survival(x.exp()) / (1.0 + (-x).exp() / self.mean_snr);
        self.signal.bits_per_nat()
            * integrate(
                integrand,
                -self.mean_snr.ln_1p() - LOG_GAIN_RANGE,
                LOG_GAIN_RANGE,
            )
    }

    /// The capacity when the sender knows the channel too, and spends 1/h0 - 1/h at gains h above h0.
    pub fn waterfilling(&self) -> f64 {
        let above = |cutoff: f64, power: f64| {
            integrate(
                |x| self.fading.survival(x.exp()) * (-power * x).exp(),
                cutoff,
                LOG_GAIN_RANGE,
            )
        };
        let deepest = -self.mean_snr.ln_1p() - 10.0;
        let cutoff = falling_root(
            |cutoff| above(cutoff, 1.0) - self.mean_snr,
            deepest,
            LOG_GAIN_RANGE,
        );
        self.signal.bits_per_nat() * above(cutoff, 0.0)
    }

    fn is_rayleigh(&self) -> bool {
        matches!(
            self.fading.0,
            Model::Rayleigh | Model::CorrelatedRayleigh { .. }
        )
    }

    fn decodes(&self, threshold: f64) -> f64 {
        self.fading.survival(threshold / self.mean_snr)
    }

    /// The threshold that maximises `payoff` times the chance of decoding.
    fn best_threshold(&self, payoff: impl Fn(f64) -> f64) -> f64 {
        if self.fading.is_steady() {
            return self.mean_snr;
        }
        let value = |x: f64| payoff(x.exp()) * self.decodes(x.exp());
        let centre = self.mean_snr.ln();
        golden_maximum(value, centre.min(0.0) - 10.0, centre + 10.0, PEAK_WIDTH).exp()
    }

    fn marginal_threshold(&self, interference: f64) -> f64 {
        if self.is_rayleigh() {
            return 2.0 * self.mean_snr / (1.0 + (1.0 + 4.0 * self.mean_snr * interference).sqrt());
        }
        self.best_threshold(|threshold| 1.0 / (interference + 1.0 / threshold))
    }

    /// The best threshold of the layer between two interference levels, and its value in nats.
    fn best_layer(&self, from: f64, to: f64) -> (f64, f64) {
        let payoff = |threshold: f64| (threshold * (to - from) / (1.0 + threshold * from)).ln_1p();
        let threshold = if self.is_rayleigh() && from <= 0.0 {
            lambert_w::lambert_w0(self.mean_snr * to).exp_m1() / to
        } else {
            self.best_threshold(payoff)
        };
        (threshold, payoff(threshold) * self.decodes(threshold))
    }

    fn code(&self, levels: &[f64]) -> LinkCode {
        let mut ceiling = f64::INFINITY;
        let mut layers = Vec::new();
        for (&from, &to) in levels.iter().tuple_windows() {
            // Thresholds fall with the level by themselves; this only removes rounding.
            ceiling = ceiling.min(self.best_layer(from, to).0);
            layers.push((to - from, ceiling));
        }
        let layers = Layer::stack(&RateLaw::Shannon(self.signal), layers.into_iter().rev());
        let throughput = layers
            .iter()
            .map(|layer| layer.rate * self.decodes(layer.threshold))
            .sum();
        LinkCode { throughput, layers }
    }
}

/// Maximises the sum of `value` over neighbouring positions, with both ends fixed.
///
/// Each pass lets every position stay or move one step either way and picks the best combination
/// by dynamic programming. The step shrinks when no combination gains.
fn refine_levels(mut positions: Vec<f64>, value: impl Fn(f64, f64) -> f64) -> Vec<f64> {
    const GAIN_ABOVE_ROUNDING: f64 = 1.0 + 1e-14;
    let last = positions.len() - 1;
    let mut step = 0.25 / last as f64;
    let mut total: f64 = positions
        .iter()
        .tuple_windows()
        .map(|(&a, &b)| value(a, b))
        .sum();
    while step > 1e-7 {
        // For each candidate of each position: where it is, the best sum up to it, and its predecessor.
        let mut table = vec![vec![(0.0, 0.0, 0)]];
        for (index, &position) in positions.iter().enumerate().skip(1) {
            let moves: &[f64] = if index == last {
                &[0.0]
            } else {
                &[0.0, -1.0, 1.0]
            };
            let extend = |here: f64| {
                let sums = table[index - 1]
                    .iter()
                    .enumerate()
                    .map(|(k, &(before, sum, _))| (here, sum + value(before, here), k));
                sums.max_by(|a, b| a.1.total_cmp(&b.1))
            };
            let row = moves
                .iter()
                .filter_map(|sign| extend(position + sign * step))
                .collect_vec();
            table.push(row);
        }
        if table[last][0].1 > total * GAIN_ABOVE_ROUNDING {
            total = table[last][0].1;
            let mut choice = 0;
            for (position, row) in positions.iter_mut().zip(&table).rev() {
                (*position, _, choice) = row[choice];
            }
        } else {
            step /= 2.0;
        }
    }
    positions
}
