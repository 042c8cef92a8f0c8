//! Which ways of transmitting a sender may use.

use itertools::Itertools;
use serde::{Deserialize, Serialize};

use super::fading::{Fading, Model};
use super::sender::Sender;

/// The ways of transmitting that an optimum is taken over.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Allowed {
    /// One code at a time, at any real rate, or at any rate of a measured table.
    #[default]
    AnyRate,
    /// This many rates per node, spread to cover its weakest and strongest links.
    Grid(usize),
    /// Only these rates.
    Rates(Vec<f64>),
    /// Superposition of at most this many layers.
    Layers(usize),
    /// Superposition of any number of layers.
    EndlessLayers,
}

impl Allowed {
    pub(crate) fn is_layered(&self) -> bool {
        matches!(self, Self::Layers(_) | Self::EndlessLayers)
    }

    /// A sender's rates, when they are finitely many.
    pub(crate) fn listed_rates(&self, sender: &Sender<'_>) -> Option<Vec<f64>> {
        match (self, sender) {
            (_, Sender::Measured { is_line: true, .. }) => Some(sender.table_rates()),
            (Self::Rates(rates), _) if !sender.has_rate_table() => Some(rates.clone()),
            (Self::Rates(rates), _) => Some(
                sender
                    .table_rates()
                    .into_iter()
                    .filter(|rate| rates.contains(rate))
                    .collect(),
            ),
            _ if sender.has_rate_table() => Some(sender.table_rates()),
            (
                &Self::Grid(count),
                Sender::Fading {
                    fading,
                    rate_law,
                    mean_snrs,
                },
            ) => {
                let Some((low, high)) = grid_span(fading, mean_snrs) else {
                    return Some(Vec::new());
                };
                let position = |k: usize| low + (high - low) * (k as f64 + 0.5) / count as f64;
                Some(
                    (0..count)
                        .map(|k| rate_law.rate(position(k).exp()))
                        .collect(),
                )
            }
            _ => None,
        }
    }

    /// How many rates `listed_rates` gives, without listing a grid.
    pub(crate) fn count(&self, sender: &Sender<'_>) -> usize {
        match self {
            _ if sender.degree() == 0 => 0,
            Self::Grid(count) if !sender.has_rate_table() => *count,
            _ => self.listed_rates(sender).map_or(0, |rates| rates.len()),
        }
    }

    /// The least grid that spaces a sender's thresholds at most `step` apart in their logarithm.
    pub(crate) fn grid_with_step(sender: &Sender<'_>, step: f64) -> Self {
        let Sender::Fading {
            fading, mean_snrs, ..
        } = sender
        else {
            return Self::AnyRate;
        };
        Self::Grid(
            grid_span(fading, mean_snrs)
                .map_or(1, |(low, high)| ((high - low) / step).ceil() as usize),
        )
    }
}

/// The range of ln(threshold) that a grid covers evenly: its rates are geometric when small and
/// evenly spaced when large. Stored solutions name only the count, so this must never change.
///
/// The thresholds run from w / (2 + 2 ln(1 + w)) to s (1 + ln(1 + d)), where w and s are the
/// sender's weakest and strongest mean SNR, and d is its number of links. A grid of N rates takes
/// the midpoints of N equal steps.
fn grid_span(fading: &Fading, mean_snrs: &[f64]) -> Option<(f64, f64)> {
    let (weakest, strongest) = mean_snrs.iter().copied().minmax().into_option()?;
    let low = weakest / (2.0 * (1.0 + weakest.ln_1p()));
    let high = strongest * (1.0 + (mean_snrs.len() as f64).ln_1p());
    // Nothing is known of where a custom law peaks.
    let margin = if let Model::Custom(_) = fading.0 {
        3.0
    } else {
        0.0
    };
    Some((low.ln() - margin, high.ln() + margin))
}
