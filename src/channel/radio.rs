//! A real radio's rates and the SNR that each needs.

use itertools::Itertools;

use super::goodput::{Protocol, lora_threshold};
use super::units::Decibels;
use crate::error::InputError;

/// The most rates that a radio may list. A longer table is a curve, and no radio's.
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
/// Mbit/s, and the minimum sensitivity in dBm that IEEE 802.11 sets for MCS 0 to 7 of its high-
/// throughput layer: 20 MHz, one stream, long guard interval.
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
/// 125,000 chips a second at the coding rate 4/5.
const LORA_CODED_CHIP_RATE: f64 = 100_000.0;

/// The transmit rates that a radio offers. A packet arrives if the SNR of its block reaches the
/// threshold of its rate.
///
/// Named radios parse from their names. `wifi-b`, `wifi-g`, `wifi-n`, `wifi-ac` and Meshtastic's
/// presets, such as `meshtastic-longfast`, give goodput at typical thresholds. `wifi-n` and
/// `wifi-ac` take a channel's width in MHz and its streams, as in `wifi-ac:40:1`. `802.11g`,
/// `802.11n` and `lora` give the rates of the physical layer, without headers or acknowledgements.
///
/// ```
/// use fadecap::{Decibels, Radio};
///
/// let own = Radio::new([(1.0, Decibels(4.0)), (2.0, Decibels(7.0))])?.with_unit("Mbit/s");
/// assert_eq!(own.rates().count(), 2);
/// assert_eq!("802.11g".parse::<Radio>()?.rates().last(), Some((54.0, Decibels(26.0))));
///
/// let wifi = "wifi-g".parse::<Radio>()?.with_payload(1000)?;
/// let (goodput, _) = wifi.rates().last().unwrap();
/// assert_eq!((goodput.round(), wifi.mode_name(goodput)), (25.0, Some("54 Mbit/s")));
/// # Ok::<(), fadecap::InputError>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct Radio {
    /// In order of rate, each rate once.
    rows: Vec<RadioMode>,
    pub(crate) unit: Option<String>,
    /// If the rates are goodput, what they are the goodput of.
    protocol: Option<Protocol>,
}

#[derive(Debug, Clone, PartialEq)]
struct RadioMode {
    rate: f64,
    threshold: Decibels,
    /// Empty if the mode has none.
    name: String,
}

impl Radio {
    /// A radio with these rates, in any order and unit, each with the SNR that it needs.
    ///
    /// # Errors
    /// If there is no rate or over 1,024, a value is out of range, or a rate has two thresholds.
    pub fn new(rates: impl IntoIterator<Item = (f64, Decibels)>) -> Result<Self, InputError> {
        Self::from_modes(
            rates
                .into_iter()
                .map(|(rate, threshold)| ("", rate, threshold)),
        )
    }

    /// A radio as [`Radio::new`] makes it, with a name before each rate, such as "MCS 4", which results show.
    /// An empty name is none.
    ///
    /// # Errors
    /// As for [`Radio::new`].
    pub fn from_modes(
        modes: impl IntoIterator<Item = (impl AsRef<str>, f64, Decibels)>,
    ) -> Result<Self, InputError> {
        let mut rows = Vec::new();
        for (name, rate, threshold) in modes {
            threshold.checked()?;
            if !RATES.contains(&rate) {
                return Err(InputError::new(
                    format!("the radio's rate {rate:?} is out of range"),
                    format!("give a rate from {:e} to {:e}", RATES.start(), RATES.end()),
                ));
            }
            let name = name
                .as_ref()
                .replace(char::is_control, " ")
                .trim()
                .to_owned();
            rows.push(RadioMode {
                rate,
                threshold,
                name,
            });
        }
        rows.sort_by(|a, b| a.rate.total_cmp(&b.rate));
        rows.dedup_by_key(|row| (row.rate, row.threshold));
        if let Some([one, other]) = rows.windows(2).find(|pair| pair[0].rate == pair[1].rate) {
            return Err(InputError::new(
                format!(
                    "the radio's rate {} has two thresholds, {} and {} dB",
                    one.rate, one.threshold.0, other.threshold.0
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
        Ok(Self {
            rows,
            unit: None,
            protocol: None,
        })
    }

    /// The goodput of a protocol's modes, without those that another beats in both rate and SNR.
    pub(crate) fn of_protocol(protocol: Protocol) -> Self {
        let rows = protocol
            .modes()
            .into_iter()
            .map(|(mode, goodput)| RadioMode {
                rate: goodput,
                threshold: Decibels(mode.threshold),
                name: mode.name,
            });
        let sturdiest_first = |a: &RadioMode, b: &RadioMode| {
            (a.threshold.0.total_cmp(&b.threshold.0)).then(b.rate.total_cmp(&a.rate))
        };
        let mut rows = rows.sorted_by(sturdiest_first).collect_vec();
        rows.dedup_by(|row, sturdier| row.rate <= sturdier.rate);
        Self {
            rows,
            unit: Some(protocol.unit().to_owned()),
            protocol: Some(protocol),
        }
    }

    /// The goodput with this many bytes of payload in each packet. The default is 1472 for Wi-Fi
    /// and 40 for Meshtastic.
    ///
    /// # Errors
    /// If this is not a named goodput radio, or its packets cannot hold that many bytes.
    pub fn with_payload(self, bytes: usize) -> Result<Self, InputError> {
        let protocol = self.protocol.ok_or_else(|| {
            InputError::new(
                "a payload has no effect on this radio, whose rates are used as they are listed",
                "drop the payload, or name a goodput radio such as wifi-g or meshtastic-longfast",
            )
        })?;
        Ok(Self {
            unit: self.unit,
            ..Self::of_protocol(protocol.with_payload(bytes)?)
        })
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
        let rates = (7..=12)
            .rev()
            .map(|factor| (rate(factor), lora_threshold(factor)));
        Self::physical(rates, "bit/s")
    }

    fn wifi(sensitivities: [(f64, f64); 8]) -> Self {
        let rates = sensitivities.map(|(rate, dbm)| (rate, dbm - WIFI_NOISE_DBM));
        Self::physical(rates, "Mbit/s")
    }

    /// From rising rates, each with its threshold in dB.
    fn physical(rates: impl IntoIterator<Item = (f64, f64)>, unit: &str) -> Self {
        let row = |(rate, threshold)| RadioMode {
            rate,
            threshold: Decibels(threshold),
            name: String::new(),
        };
        Self {
            rows: rates.into_iter().map(row).collect(),
            unit: Some(unit.to_owned()),
            protocol: None,
        }
    }

    /// Each rate with the SNR that it needs, slowest first.
    pub fn rates(&self) -> impl Iterator<Item = (f64, Decibels)> + '_ {
        self.rows.iter().map(|row| (row.rate, row.threshold))
    }

    /// The name of the mode that has this rate, if it has one.
    pub fn mode_name(&self, rate: f64) -> Option<&str> {
        let name = self.row(rate)?.name.as_str();
        (!name.is_empty()).then_some(name)
    }

    /// The SNR that its sturdiest rate needs.
    pub(crate) fn lowest_threshold(&self) -> Decibels {
        let thresholds = self.rows.iter().map(|row| row.threshold.0);
        Decibels(thresholds.fold(f64::INFINITY, f64::min))
    }

    /// If the rates are goodput, what they are the goodput of.
    pub(crate) fn protocol(&self) -> Option<Protocol> {
        self.protocol
    }

    /// For a named radio of physical rates: what its figures are, and which radio gives goodput.
    pub(crate) fn caveat(&self) -> Option<&'static str> {
        self.as_physical().map(|(caveat, _)| caveat)
    }

    /// The width of the channel, if this is a named radio.
    pub(crate) fn hertz(&self) -> Option<f64> {
        let of_protocol = self.protocol.map(Protocol::hertz);
        of_protocol.or_else(|| self.as_physical().map(|(_, hertz)| hertz))
    }

    /// The caveat and the channel's width of a named radio of physical rates. It is known by its
    /// table, since that is all that an instance file stores of it.
    fn as_physical(&self) -> Option<(&'static str, f64)> {
        let named = [
            (
                Self::wifi_g(),
                "802.11g: physical rates at the worst thresholds allowed; for goodput use wifi-g",
                20e6,
            ),
            (
                Self::wifi_n(),
                "802.11n: physical rates at the worst thresholds allowed; for goodput use wifi-n",
                20e6,
            ),
            (
                Self::lora(),
                "lora: physical rates, without the low-data-rate rule of SF11 and SF12; for goodput use meshtastic-longfast or another preset",
                125e3,
            ),
        ];
        let own = named
            .into_iter()
            .find(|(radio, ..)| radio.rows == self.rows);
        own.map(|(_, caveat, hertz)| (caveat, hertz))
    }

    /// The linear SNR that a rate needs; infinite for a rate that the radio lacks.
    pub(super) fn threshold(&self, rate: f64) -> f64 {
        self.row(rate)
            .map_or(f64::INFINITY, |row| row.threshold.linear())
    }

    fn row(&self, rate: f64) -> Option<&RadioMode> {
        let index = self.rows.binary_search_by(|row| row.rate.total_cmp(&rate));
        index.ok().map(|index| &self.rows[index])
    }
}
