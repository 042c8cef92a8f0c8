//! Rayleigh links whose amplitudes are sqrt(rho) common + sqrt(1 - rho) own.
//!
//! Given the common amplitude r, the links are independent and Rician. Each link goes from lost to
//! heard within a zone of r that narrows as rho nears 1. Gauss panels cover the zones and one
//! exact state covers each stretch between them, so the cost does not grow with rho.
//! With gain = threshold / mean SNR and s^2 = (1 - rho) / 2, a link hears with probability
//! Q1(sqrt(rho) r / s, sqrt(gain) / s), where Q1 is Marcum's function and r has the density 2 r e^(-r^2).
//!
//! Stored flows name these states by position, so a change to the rule needs a new format version.

use itertools::Itertools;

use super::parts::Part;
use crate::numeric::{LEGENDRE, marcum_q};

/// The relative error that both bounds concede to this rule. The tests hold it to a tenth of that.
pub(super) const ALLOWANCE: f64 = 5e-11;
/// A zone's half-width in standard deviations; the normal tail beyond is 1e-19.
const ZONE: f64 = 9.0;
/// A link that needs more than this times its mean gain is heard with probability below 1e-304.
const HOPELESS: f64 = 700.0;

pub(super) fn states(correlation: f64, mean_snrs: &[f64], threshold: f64) -> Vec<Part> {
    states_with_panel(correlation, mean_snrs, threshold, panel(mean_snrs.len()))
}

/// A panel's width in standard deviations. The best of n links turns on sqrt(ln n) times as sharply.
fn panel(links: usize) -> f64 {
    (2.6 / (1.0 + (links as f64).ln()).sqrt()).min(1.6)
}

fn states_with_panel(correlation: f64, mean_snrs: &[f64], threshold: f64, panel: f64) -> Vec<Part> {
    let gains = mean_snrs.iter().map(|snr| threshold / snr).collect_vec();
    let own = (0.5 * (1.0 - correlation)).sqrt();
    let common = correlation.sqrt();
    // The zone starts where the link's rare successes happen, which keeps them accurate too.
    let zone = |gain: f64| {
        let start = (common * gain.sqrt() - ZONE * own).min((gain.sqrt() - ZONE * own) / common);
        (
            start.max(0.0),
            ((gain.sqrt() + ZONE * own) / common).min((gain + 40.0).sqrt()),
        )
    };
    let zones = gains
        .iter()
        .filter(|&&gain| gain < HOPELESS)
        .map(|&gain| zone(gain));
    let merged = zones
        .sorted_by(|a, b| a.0.total_cmp(&b.0))
        .coalesce(|a, b| {
            if b.0 <= a.1 {
                Ok((a.0, a.1.max(b.1)))
            } else {
                Err((a, b))
            }
        })
        .collect_vec();

    let hears_at = |r: f64| {
        let hears = |&gain: &f64| match gain {
            _ if gain >= HOPELESS || r < zone(gain).0 => 0.0,
            _ if own <= 0.0 => 1.0,
            _ => marcum_q(common * r / own, gain.sqrt() / own),
        };
        gains.iter().map(hears).collect_vec()
    };
    let mut states = Vec::new();
    for (index, &(start, end)) in merged.iter().enumerate() {
        let count = ((end - start) / (panel * (own / common).min(0.7)))
            .ceil()
            .max(0.0) as usize;
        for k in 0..count {
            let edge = |k: usize| start + (end - start) * k as f64 / count as f64;
            states.extend(LEGENDRE.over(edge(k), edge(k + 1)).map(|(r, weight)| Part {
                weight: weight * 2.0 * r * (-r * r).exp(),
                hears: hears_at(r),
            }));
        }
        let next = merged.get(index + 1).map_or(f64::INFINITY, |zone| zone.0);
        let weight = (-end * end).exp() * -((end - next) * (end + next)).exp_m1();
        states.push(Part {
            weight,
            hears: hears_at(end),
        });
    }
    states
}

#[cfg(test)]
mod tests {
    use super::*;

    const CORRELATIONS: [f64; 9] = [1e-9, 0.01, 0.3, 0.5, 0.9, 0.99, 0.9999, 1.0 - 1e-10, 1.0];

    fn heard(states: &[Part], links: &[u32]) -> f64 {
        states.iter().map(|state| state.heard_by(links)).sum()
    }

    #[test]
    fn each_link_alone_is_rayleigh() {
        let snrs = [0.05, 1.0, 1.1, 40.0, 1e6];
        for (rho, threshold) in CORRELATIONS
            .into_iter()
            .cartesian_product([1e-6, 0.1, 1.0, 4.0, 1e3])
        {
            let states = states(rho, &snrs, threshold);
            for (link, snr) in snrs
                .iter()
                .enumerate()
                .filter(|(_, snr)| threshold / *snr < 100.0)
            {
                let error = heard(&states, &[link as u32]) / (-threshold / snr).exp() - 1.0;
                assert!(
                    error.abs() < ALLOWANCE / 10.0,
                    "{rho} {threshold} {snr}: {error:e}"
                );
            }
        }
    }

    /// Many equal links make the steepest integrand.
    #[test]
    fn finer_panels_change_no_set_by_the_allowance() {
        for (rho, threshold) in CORRELATIONS
            .into_iter()
            .cartesian_product([0.01, 0.5, 2.0, 6.0, 20.0])
        {
            let fine = states_with_panel(rho, &[1.0], threshold, 0.2);
            for degree in [2, 5, 10, 100, 1000, 10_000] {
                let usual = states_with_panel(rho, &[1.0], threshold, panel(degree));
                let links = vec![0; degree];
                let error = heard(&usual, &links) / heard(&fine, &links) - 1.0;
                assert!(
                    error.abs() < ALLOWANCE / 10.0,
                    "{rho} {threshold} {degree}: {error:e}"
                );
            }
        }
    }
}
