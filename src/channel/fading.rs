//! The laws that a link's power gain can follow.

use std::fmt;
use std::sync::Arc;

use crate::error::InputError;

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
}

impl Fading {
    /// Independent Rayleigh fading (eq202).
    pub fn rayleigh() -> Self {
        Self(Model::Rayleigh)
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
