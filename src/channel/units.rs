//! The quantities that describe a link.

use std::f64::consts::{LN_2, LN_10};

use serde::{Deserialize, Serialize};

use crate::error::InputError;

/// A power ratio in dB. Linear ratios are plain `f64`.
#[derive(Debug, Clone, Copy, Default, PartialEq, PartialOrd, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Decibels(pub f64);

impl Decibels {
    /// Within this range a product of two ratios still fits an `f64`.
    pub(crate) const LIMIT: f64 = 1000.0;

    /// The dB value of a linear power ratio.
    pub fn from_linear(ratio: f64) -> Self {
        Self(10.0 * ratio.log10())
    }

    /// The linear power ratio.
    pub fn linear(self) -> f64 {
        (self.0 * (LN_10 / 10.0)).exp()
    }

    pub(crate) fn checked(self) -> Result<Self, InputError> {
        if self.0.abs() <= Self::LIMIT {
            return Ok(self);
        }
        Err(InputError::new(
            format!("{} dB is not between -{1} and {1} dB", self.0, Self::LIMIT),
            "give the value in dB, not as a linear ratio",
        ))
    }
}

/// Whether one channel use carries a real or a complex symbol.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Signal {
    /// Capacity is 1/2 log2(1 + SNR), as in the paper.
    #[default]
    Real,
    /// Capacity is log2(1 + SNR).
    Complex,
}

impl Signal {
    /// Capacity is this factor times ln(1 + SNR).
    pub(crate) fn bits_per_nat(self) -> f64 {
        match self {
            Self::Real => 0.5 / LN_2,
            Self::Complex => 1.0 / LN_2,
        }
    }

    pub(crate) fn unit(self) -> &'static str {
        match self {
            Self::Real => "bit/real channel use",
            Self::Complex => "bit/complex channel use",
        }
    }
}

/// One row of a measured link: the fraction of packets that arrive at one transmit rate.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Delivery {
    /// The transmit rate, in any unit. Results come out in the same unit.
    pub rate: f64,
    /// The probability that a packet arrives.
    pub p: f64,
}

impl Delivery {
    /// A packet sent at `rate` arrives with probability `p`.
    pub fn new(rate: f64, p: f64) -> Self {
        Self { rate, p }
    }
}
