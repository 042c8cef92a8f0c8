//! The laws that a link's power gain can follow.

use std::fmt;
use std::sync::Arc;

use statrs::function::gamma::checked_gamma_ur;

use super::correlated;
use super::parts::Part;
use crate::error::InputError;
use crate::numeric::{integrate, marcum_q};

/// How far a custom law's mean may be from 1. The bound on the highest rates allows for it.
pub(super) const MEAN_TOLERANCE: f64 = 1e-3;

/// The power gain of a link that does not fade. It is a hair above 1, so that an SNR which meets a
/// threshold exactly still does after rounding.
pub(crate) const STEADY_GAIN: f64 = 1.0 + 1e-12;

/// A fading law of your own: the distribution of a link's power gain, scaled to a mean of 1.
pub trait FadingLaw: fmt::Debug + Send + Sync {
    /// The probability that the power gain is at least `gain`. It must fall from 1 at `gain` = 0.
    fn survival(&self, gain: f64) -> f64;

    /// Whether ln(1 - survival) is concave in the gain, as it is for Rayleigh, Rician and
    /// Nakagami fading. The upper bound then takes far fewer evaluations. A false claim can make
    /// that bound wrong.
    fn has_log_concave_cdf(&self) -> bool {
        false
    }
}

/// How the links of a network fade. The default is independent Rayleigh fading.
#[derive(Debug, Clone, Default)]
pub struct Fading(pub(crate) Model);

#[derive(Debug, Clone, Default)]
pub(crate) enum Model {
    #[default]
    Rayleigh,
    CorrelatedRayleigh {
        correlation: f64,
    },
    Nakagami {
        m: f64,
    },
    Rician {
        k: f64,
    },
    Custom(Arc<dyn FadingLaw>),
    /// No fading.
    Steady,
}

impl Fading {
    /// Independent Rayleigh fading (2).
    pub fn rayleigh() -> Self {
        Self(Model::Rayleigh)
    }

    /// No fading, for fixed links: a packet arrives if the mean SNR is at least its threshold. A
    /// network takes this only with a [`Radio`](crate::Radio).
    pub fn none() -> Self {
        Self(Model::Steady)
    }

    /// Rayleigh fading whose amplitudes have this correlation between any two links of one sender.
    ///
    /// # Errors
    /// If `correlation` is outside [0, 1].
    pub fn correlated_rayleigh(correlation: f64) -> Result<Self, InputError> {
        in_range(
            "correlation",
            correlation,
            0.0,
            1.0,
            "0 means independent links",
        )?;
        Ok(Self(if correlation > 0.0 {
            Model::CorrelatedRayleigh { correlation }
        } else {
            Model::Rayleigh
        }))
    }

    /// Independent Nakagami-m fading.
    ///
    /// # Errors
    /// If `m` is outside [0.5, 1000].
    pub fn nakagami(m: f64) -> Result<Self, InputError> {
        in_range("m", m, 0.5, 1e3, "1 means Rayleigh fading")?;
        Ok(Self(Model::Nakagami { m }))
    }

    /// Independent Rician fading, with `k` the linear ratio of direct to scattered power.
    ///
    /// # Errors
    /// If `k` is outside [0, 10000].
    pub fn rician(k: f64) -> Result<Self, InputError> {
        in_range("k", k, 0.0, 1e4, "k is a linear ratio, not dB")?;
        Ok(Self(Model::Rician { k }))
    }

    /// Independent fading by a law of your own.
    ///
    /// # Errors
    /// If the survival function is seen to rise or to leave [0, 1], or its mean is not 1.
    pub fn custom(law: impl FadingLaw + 'static) -> Result<Self, InputError> {
        let mut previous = 1.0;
        for gain in (-800..=800).map(|step| (0.05 * f64::from(step)).exp()) {
            let survival = law.survival(gain);
            if !(0.0..=previous + 1e-12).contains(&survival) {
                return Err(InputError::new(
                    format!(
                        "the fading law's survival at gain {gain:e} is {survival}, after {previous}"
                    ),
                    "return P(power gain >= gain), which falls from 1 to 0",
                ));
            }
            previous = survival;
        }
        let mean = integrate(|x| x.exp() * law.survival(x.exp()), -40.0, 100.0);
        if (mean - 1.0).abs() <= MEAN_TOLERANCE {
            return Ok(Self(Model::Custom(Arc::new(law))));
        }
        Err(InputError::new(
            format!("the fading law's mean power gain is {mean}"),
            "scale the gain to a mean of 1; each link's mean SNR supplies the rest",
        ))
    }

    /// The probability that one link's power gain is at least `gain` times its mean.
    pub(crate) fn survival(&self, gain: f64) -> f64 {
        if gain <= 0.0 {
            return 1.0;
        }
        if gain > 1e300 {
            return 0.0;
        }
        match &self.0 {
            Model::Rayleigh | Model::CorrelatedRayleigh { .. } => (-gain).exp(),
            Model::Nakagami { m } => checked_gamma_ur(*m, m * gain).unwrap_or(1.0),
            Model::Rician { k } => marcum_q((2.0 * k).sqrt(), (2.0 * (1.0 + k) * gain).sqrt()),
            Model::Custom(law) => law.survival(gain).clamp(0.0, 1.0),
            Model::Steady => f64::from(gain <= STEADY_GAIN),
        }
    }

    /// By link, the probability that its SNR is at least `threshold`.
    pub(super) fn hears(&self, mean_snrs: &[f64], threshold: f64) -> Vec<f64> {
        mean_snrs
            .iter()
            .map(|snr| self.survival(threshold / snr))
            .collect()
    }

    /// The states in which a sender's links are independent, with each state's probability as its
    /// weight, for a packet that needs an SNR of `threshold`.
    pub(super) fn states(&self, mean_snrs: &[f64], threshold: f64) -> Vec<Part> {
        if let Model::CorrelatedRayleigh { correlation } = self.0 {
            return correlated::states(correlation, mean_snrs, threshold);
        }
        let hears = self.hears(mean_snrs, threshold);
        vec![Part { weight: 1.0, hears }]
    }

    /// `states`, in the memory of those for another threshold of the same links.
    pub(super) fn set_states(&self, states: &mut Vec<Part>, mean_snrs: &[f64], threshold: f64) {
        match &mut states[..] {
            [only] if !self.is_correlated() => {
                for (hears, snr) in only.hears.iter_mut().zip(mean_snrs) {
                    *hears = self.survival(threshold / snr);
                }
            }
            _ => *states = self.states(mean_snrs, threshold),
        }
    }

    pub(crate) fn is_steady(&self) -> bool {
        matches!(self.0, Model::Steady)
    }

    pub(crate) fn is_correlated(&self) -> bool {
        matches!(self.0, Model::CorrelatedRayleigh { .. })
    }

    /// The relative error allowed for in sums over `states`.
    pub(super) fn quadrature_allowance(&self) -> f64 {
        if self.is_correlated() {
            correlated::ALLOWANCE
        } else {
            0.0
        }
    }

    /// Whether the chance that a whole set of links loses a packet is log-concave in the threshold.
    /// For correlated links it is the Gaussian measure of a growing convex set (Prekopa).
    pub(super) fn has_log_concave_loss(&self) -> bool {
        match &self.0 {
            Model::Custom(law) => law.has_log_concave_cdf(),
            Model::Steady => false,
            _ => true,
        }
    }
}

fn in_range(name: &str, value: f64, low: f64, high: f64, hint: &str) -> Result<(), InputError> {
    if (low..=high).contains(&value) {
        return Ok(());
    }
    Err(InputError::new(
        format!("the fading parameter {name} is {value}"),
        format!("give {name} from {low} to {high}; {hint}"),
    ))
}
