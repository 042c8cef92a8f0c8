//! The gate through which every number of a solution enters the checker.
//!
//! Behind it a number is +0, or lies between the least normal float and [`LARGEST`]. No sum or
//! product of two then overflows, and a quotient by zero is +infinity, so no NaN arises that `max`
//! or `min` could drop.
//!
//! A chance of reception that is too small for a float, under about 1e-323, counts as none.

use std::fmt;

use crate::certificate::rejection::{Rejection, ensure};
use crate::channel::{Part, Transmission};

/// Far above any rate, SNR or price of a true proof.
const LARGEST: f64 = 1e150;

/// A number that a proof offers, such as a share, a flow or a price.
///
/// Negative zero and subnormals are read as 0. That is sound, since the proof is then checked with
/// the 0, and it keeps true proofs valid whose writer left such dust in them.
pub(super) fn evidence(value: f64, what: impl fmt::Display) -> Result<f64, Rejection> {
    let value = claimed_bound(value, what)?;
    Ok(if value.is_normal() { value } else { 0.0 })
}

/// A rate that a solution claims to deliver. A subnormal has too few digits for any flow to show it.
pub(super) fn claimed_rate(value: f64, what: impl fmt::Display) -> Result<f64, Rejection> {
    let rate = evidence(value, &what)?;
    ensure!(rate == value, "{what} {value:?}, too small to check");
    Ok(rate)
}

/// An upper bound that a solution claims.
pub(super) fn claimed_bound(value: f64, what: impl fmt::Display) -> Result<f64, Rejection> {
    ensure!(
        (0.0..=LARGEST).contains(&value),
        "{what} {value:?}, outside the range from 0 to {LARGEST:e}"
    );
    Ok(value.abs())
}

/// What the channel makes of a scheduled mode passes the gate too: a table may hold a negative
/// zero, and a custom fading law may return anything.
pub(super) fn checked_parts(mut transmission: Transmission) -> Result<Transmission, Rejection> {
    for part in &mut transmission.parts {
        part.weight = evidence(part.weight, "a part has the weight")?;
        for hears in &mut part.hears {
            *hears = claimed_bound(*hears, "a link hears with the probability")?.min(1.0);
        }
    }
    Ok(transmission)
}

/// The share of its sender's time that a part needs for these flows, by link. It is above 0 if any
/// flow is, even where the quotient underflows.
pub(super) fn needed_share(part: &Part, flows: Vec<(usize, f64)>) -> f64 {
    if flows.iter().any(|&(_, flow)| flow > 0.0) {
        part.fullness(flows).max(f64::MIN_POSITIVE)
    } else {
        0.0
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_positive_zero_and_normal_numbers_pass_the_gate() {
        for dust in [0.0, -0.0, 5e-324, 1e-310] {
            assert_eq!(evidence(dust, "").map(f64::to_bits), Ok(0));
        }
        for wild in [f64::NAN, -f64::NAN, f64::INFINITY, f64::MAX, -5e-324, -1.0] {
            assert!(evidence(wild, "").is_err() && claimed_rate(wild, "").is_err());
        }
        assert!(claimed_rate(1e-310, "").is_err());
        assert_eq!(claimed_rate(-0.0, "").map(f64::to_bits), Ok(0));
        assert_eq!(evidence(f64::MIN_POSITIVE, ""), Ok(f64::MIN_POSITIVE));
    }
}
