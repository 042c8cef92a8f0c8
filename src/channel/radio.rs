//! A real radio's rates and the SNR that each needs.

use super::units::Decibels;
use crate::error::InputError;
use crate::numeric::OrderBy;

/// With more, a table is a curve and no radio's.
const MAX_RATES: usize = 1024;
const RATES: std::ops::RangeInclusive<f64> = 1e-12..=1e15;

/// The noise in 20 MHz at room temperature, -101 dBm, with a noise figure of 10 dB.
const WIFI_NOISE_DBM: f64 = -91.0;
/// Mbit/s, and the minimum sensitivity in dBm that IEEE 802.11 sets for its OFDM layer.
const WIFI_G: [(f64, f64); 8] = [
    (6.0, -82.0),
    (9.0, -81.0),
    (12.0, -79.0),
    (18.0, -77.0),
    (24.0, -74.0),
    (36.0, -70.0),
    (48.0, -66.0),
    (54.0, -65.0),
];
/// The same for MCS 0 to 7 of its high-throughput layer: 20 MHz, one stream, long guard interval.
const WIFI_N: [(f64, f64); 8] = [
    (6.5, -82.0),
    (13.0, -79.0),
    (19.5, -77.0),
    (26.0, -74.0),
    (39.0, -70.0),
    (52.0, -66.0),
    (58.5, -65.0),
    (65.0, -64.0),
];
/// The spreading factor, and the SNR in dB that Semtech's SX1276 needs to demodulate it.
const LORA: [(u8, f64); 6] = [
    (12, -20.0),
    (11, -17.5),
    (10, -15.0),
    (9, -12.5),
    (8, -10.0),
    (7, -7.5),
];
/// 125,000 chips a second at the coding rate 4/5.
const LORA_CODED_CHIP_RATE: f64 = 100_000.0;

/// The transmit rates that a radio offers. A packet arrives if the SNR of its block reaches the
/// threshold of its rate.
///
/// The named radios also parse from `"802.11g"`, `"802.11n"` and `"lora"`. Their rates are those of
/// the physical layer, without headers, acknowledgements or contention.
///
/// ```
/// use fadecap::{Decibels, Radio};
///
/// let own = Radio::new([(1.0, Decibels(4.0)), (2.0, Decibels(7.0))])?.with_unit("Mbit/s");
/// assert_eq!(own.rates().count(), 2);
/// assert_eq!("802.11g".parse::<Radio>()?.rates().last(), Some((54.0, Decibels(26.0))));
/// # Ok::<(), fadecap::InputError>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct Radio {
    /// In order of rate, each rate once.
    rows: Vec<(f64, Decibels)>,
    pub(crate) unit: Option<String>,
}

impl Radio {
    /// A radio with these rates, in any order and unit, each with the SNR that it needs.
    ///
    /// # Errors
    /// If there is no rate or over 1,024, a value is out of range, or a rate has two thresholds.
    pub fn new(rates: impl IntoIterator<Item = (f64, Decibels)>) -> Result<Self, InputError> {
        let mut rows: Vec<_> = rates.into_iter().collect();
        for &(rate, threshold) in &rows {
            threshold.checked()?;
            if !RATES.contains(&rate) {
                return Err(InputError::new(
                    format!("the radio's rate {rate:?} is out of range"),
                    format!("give a rate from {:e} to {:e}", RATES.start(), RATES.end()),
                ));
            }
        }
        rows.order_by(|&(rate, _)| rate);
        rows.dedup();
        if let Some([(rate, one), (_, other)]) = rows.windows(2).find(|pair| pair[0].0 == pair[1].0)
        {
            return Err(InputError::new(
                format!(
                    "the radio's rate {rate} has two thresholds, {} and {} dB",
                    one.0, other.0
                ),
                "keep the lower one",
            ));
        }
        if !(1..=MAX_RATES).contains(&rows.len()) {
            return Err(InputError::new(
                format!("the radio has {} rates", rows.len()),
                format!("list 1 to {MAX_RATES}, each `rate` with its `snr_db`"),
            ));
        }
        Ok(Self { rows, unit: None })
    }

    /// Names the unit of the rates, such as "Mbit/s". It is a label and converts nothing.
    #[must_use]
    pub fn with_unit(mut self, unit: impl AsRef<str>) -> Self {
        self.unit = Some(unit.as_ref().to_owned());
        self
    }

    /// 802.11g: 6 to 54 Mbit/s, at the standard's sensitivities over a noise of -91 dBm.
    pub fn wifi_g() -> Self {
        Self::wifi(WIFI_G)
    }

    /// 802.11n on 20 MHz with one stream: 6.5 to 65 Mbit/s, with thresholds as for 802.11g.
    pub fn wifi_n() -> Self {
        Self::wifi(WIFI_N)
    }

    /// LoRa on 125 kHz at the coding rate 4/5, spreading factors 12 to 7: 293 to 5,469 bit/s.
    pub fn lora() -> Self {
        // A symbol of 2^SF chips carries SF bits.
        let rate = |factor: u8| LORA_CODED_CHIP_RATE * f64::from(factor) / f64::from(1 << factor);
        let rows = LORA
            .map(|(factor, snr)| (rate(factor), Decibels(snr)))
            .into();
        Self { rows, unit: None }.with_unit("bit/s")
    }

    fn wifi(sensitivities: [(f64, f64); 8]) -> Self {
        let rows = sensitivities
            .map(|(rate, dbm)| (rate, Decibels(dbm - WIFI_NOISE_DBM)))
            .into();
        Self { rows, unit: None }.with_unit("Mbit/s")
    }

    /// Each rate with the SNR that it needs, slowest first.
    pub fn rates(&self) -> impl Iterator<Item = (f64, Decibels)> + '_ {
        self.rows.iter().copied()
    }

    /// The linear SNR that a rate needs; infinite for a rate that the radio lacks.
    pub(super) fn threshold(&self, rate: f64) -> f64 {
        let row = self.rows.binary_search_by(|row| row.0.total_cmp(&rate));
        row.map_or(f64::INFINITY, |row| self.rows[row].1.linear())
    }
}
