//! One node's outgoing links.

use itertools::Itertools;

use super::ergodic;
use super::fading::Fading;
use super::parts::{Mode, Part, Transmission};
use super::rate_law::RateLaw;
use super::units::Delivery;

/// The links that leave one node. Everything in this module numbers them from 0, in this order.
#[derive(Debug, Clone)]
pub(crate) enum Sender<'a> {
    Fading {
        fading: &'a Fading,
        rate_law: &'a RateLaw,
        mean_snrs: &'a [f64],
    },
    Measured {
        tables: Vec<&'a [Delivery]>,
        /// A line has no choice of rate, so no list of rates limits it.
        is_line: bool,
    },
}

impl Sender<'_> {
    pub fn degree(&self) -> usize {
        match self {
            Self::Fading { mean_snrs, .. } => mean_snrs.len(),
            Self::Measured { tables, .. } => tables.len(),
        }
    }

    /// Whether only the rates of a measured table or of a radio exist.
    pub fn has_rate_table(&self) -> bool {
        match self {
            Self::Fading { rate_law, .. } => rate_law.is_radio(),
            Self::Measured { .. } => true,
        }
    }

    /// By link, the probability that a packet sent at `rate` arrives (13).
    pub fn hears(&self, rate: f64) -> Vec<f64> {
        match self {
            Self::Fading {
                fading,
                rate_law,
                mean_snrs,
            } => fading.hears(mean_snrs, rate_law.threshold(rate)),
            Self::Measured { tables, .. } => {
                let listed = |table: &[Delivery]| {
                    let row = table.binary_search_by(|row| row.rate.total_cmp(&rate));
                    row.map_or(0.0, |row| table[row].p)
                };
                tables.iter().map(|table| listed(table)).collect()
            }
        }
    }

    /// The rates that the tables list, rising, or the radio's; none if every real rate exists.
    pub fn table_rates(&self) -> Vec<f64> {
        let tables = match self {
            Self::Measured { tables, .. } => tables,
            Self::Fading { rate_law, .. } => return rate_law.table_rates(),
        };
        let rates = tables
            .iter()
            .flat_map(|table| table.iter().map(|row| row.rate));
        rates.sorted_by(f64::total_cmp).dedup().collect()
    }

    /// Reduces a mode to parts. Weights concede any quadrature error, so they are achievable.
    pub fn transmit(&self, mode: Mode) -> Transmission {
        let parts = match (&mode, self) {
            (&Mode::Rate(rate), Self::Measured { .. }) => vec![Part {
                weight: rate,
                hears: self.hears(rate),
            }],
            (_, Self::Measured { .. }) => Vec::new(),
            (
                &Mode::Rate(rate),
                Self::Fading {
                    fading,
                    rate_law,
                    mean_snrs,
                },
            ) => parts_at(fading, mean_snrs, rate, rate_law.threshold(rate)),
            (
                Mode::Layers(layers),
                Self::Fading {
                    fading, mean_snrs, ..
                },
            ) => layers
                .iter()
                .flat_map(|layer| parts_at(fading, mean_snrs, layer.rate, layer.threshold))
                .collect(),
            (
                Mode::Ergodic,
                Self::Fading {
                    fading,
                    rate_law,
                    mean_snrs,
                },
            ) => ergodic::parts(fading, rate_law, mean_snrs),
        };
        Transmission {
            rate: mode.rate(),
            mode,
            parts,
        }
    }

    /// By link, what each neighbour hears per channel use when it has the sender to itself.
    pub fn heard_alone(&self, mode: &Mode) -> Vec<f64> {
        if let Mode::Rate(rate) = *mode {
            return self
                .hears(rate)
                .into_iter()
                .map(|hears| rate * hears)
                .collect();
        }
        let transmission = self.transmit(mode.clone());
        (0..self.degree() as u32)
            .map(|link| transmission.heard_by(&[link]))
            .collect()
    }

    /// The factor that covers the concession in `transmit` and an error the other way.
    pub fn quadrature_margin(&self) -> f64 {
        match self {
            Self::Fading { fading, .. } => 1.0 + 2.0 * fading.quadrature_allowance(),
            Self::Measured { .. } => 1.0,
        }
    }
}

fn parts_at(fading: &Fading, mean_snrs: &[f64], rate: f64, threshold: f64) -> Vec<Part> {
    let mut parts = fading.states(mean_snrs, threshold);
    for part in &mut parts {
        part.weight *= rate * (1.0 - fading.quadrature_allowance());
    }
    parts
}
