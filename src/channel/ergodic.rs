//! The parts of the ergodic cut-set bound (16).
//!
//! E ln(1 + sum of snr_j h_j) is the integral over t of e^-t / t (1 - prod E e^(-t snr_j h_j)), which
//! has the shape of a part at each t.

use super::fading::{Fading, Model};
use super::parts::Part;
use super::rate_law::RateLaw;
use crate::numeric::integrate;

/// The trapezoid's step in ln t. Its error falls as e^(-pi^2 / step), here 2e-11.
const STEP: f64 = 0.4;
/// Below this t, relative to 1 and to the total SNR, the integrand is linear in t, and lumping it
/// errs by the square of this.
const LINEAR: f64 = 3e-6;
/// Beyond this t the weight e^-t is below 1e-13.
const FADED: f64 = 30.0;

pub(super) fn parts(fading: &Fading, rate_law: &RateLaw, mean_snrs: &[f64]) -> Vec<Part> {
    let first = LINEAR / mean_snrs.iter().sum::<f64>().max(1.0);
    let points = (0..)
        .map(|k| first * (STEP * f64::from(k)).exp())
        .take_while(|&t| t < FADED);
    let mut parts: Vec<Part> = points
        .map(|t| Part {
            weight: rate_law.bits_per_nat() * STEP * (-t).exp(),
            hears: mean_snrs
                .iter()
                .map(|snr| laplace_complement(fading, t * snr))
                .collect(),
        })
        .collect();
    // The points left of the first form a geometric series.
    parts[0].weight /= -(-STEP).exp_m1();
    parts
}

/// 1 - E e^(-x h) for the unit-mean gain h.
fn laplace_complement(fading: &Fading, x: f64) -> f64 {
    match fading.0 {
        Model::Rayleigh | Model::CorrelatedRayleigh { .. } => x / (1.0 + x),
        Model::Nakagami { m } => -(-m * (x / m).ln_1p()).exp_m1(),
        Model::Rician { k } => -(-k * x / (1.0 + k + x) - (x / (1.0 + k)).ln_1p()).exp_m1(),
        Model::Steady => -(-x).exp_m1(),
        Model::Custom(_) => {
            let integrand = |v: f64| (v - v.exp()).exp() * fading.survival(v.exp() / x);
            integrate(integrand, x.ln().min(0.0) - 30.0, 4.0).min(1.0)
        }
    }
}
