//! What an application gets from a real radio: the payload's bits over the time of one attempt.

mod meshtastic;
mod wifi;

use itertools::Itertools;

use crate::error::InputError;
use meshtastic::Preset;
pub(super) use meshtastic::lora_threshold;
use wifi::Wifi;

/// What a UDP packet of 1,500 bytes holds.
const WIFI_PAYLOAD: usize = 1472;
/// The most data in a frame, 2,304 bytes, less the headers of LLC, IPv4 and UDP.
const LARGEST_WIFI_PAYLOAD: usize = 2268;
/// About a position or a short message.
const MESHTASTIC_PAYLOAD: usize = 40;
/// The most that Meshtastic takes from an application, its `DATA_PAYLOAD_LEN`.
const LARGEST_MESHTASTIC_PAYLOAD: usize = 233;
const LARGEST_LORA_PACKET: usize = 255;
/// Tables of Meshtastic's rates are rounded, and some count the low-data-rate rule.
const PRESET_RATE_ROUNDING: f64 = 0.2;

/// A modulation and code.
pub(super) struct PhysicalMode {
    pub name: String,
    /// The rate of the physical layer, in the protocol's unit.
    pub rate: f64,
    /// In dB.
    pub threshold: f64,
    streams: u32,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Standard {
    Wifi(Wifi),
    Meshtastic(Preset),
}

/// A radio standard with the size of its packets.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Protocol {
    standard: Standard,
    payload: usize,
}

impl Protocol {
    /// `wifi-n`, with one stream in 20 MHz.
    pub fn wifi_n() -> Self {
        Self {
            standard: Standard::Wifi(Wifi::PLAIN_N),
            payload: WIFI_PAYLOAD,
        }
    }

    /// Every name, with its protocol at the usual payload and on the usual channel.
    pub fn all() -> impl Iterator<Item = (String, Self)> {
        let wifi = Wifi::NAMED.map(|(name, wifi)| {
            let (standard, payload) = (Standard::Wifi(wifi), WIFI_PAYLOAD);
            (name.to_owned(), Self { standard, payload })
        });
        let meshtastic = Preset::ALL.map(|preset| {
            let (standard, payload) = (Standard::Meshtastic(preset), MESHTASTIC_PAYLOAD);
            (preset.name(), Self { standard, payload })
        });
        wifi.into_iter().chain(meshtastic)
    }

    /// The protocol that `NAME`, `NAME:WIDTH` or `NAME:WIDTH:STREAMS` gives, if the name is known.
    pub fn named(text: &str) -> Option<Result<Self, InputError>> {
        let (name, channel) = match text.split_once(':') {
            Some((name, channel)) => (name, Some(channel)),
            None => (text, None),
        };
        // Meshtastic itself writes LONG_FAST.
        let letters = |name: &str| name.replace(['-', '_'], "");
        let (name, usual) = Self::all().find(|(known, _)| letters(known) == letters(name))?;
        Some(match (usual.standard, channel) {
            (_, None) => Ok(usual),
            (Standard::Wifi(wifi), Some(channel)) => wifi.on_channel(channel).map(|wifi| Self {
                standard: Standard::Wifi(wifi),
                ..usual
            }),
            (Standard::Meshtastic(_), Some(_)) => Err(wifi::has_no_channel(&name)),
        })
    }

    /// The name that [`Self::named`] reads back.
    pub fn name(self) -> String {
        match self.standard {
            Standard::Wifi(wifi) => wifi.name(),
            Standard::Meshtastic(preset) => preset.name(),
        }
    }

    /// In bytes.
    pub fn payload(self) -> usize {
        self.payload
    }

    /// The payload, unless it is the one that the name alone gives.
    pub fn unusual_payload(self) -> Option<usize> {
        let usual = match self.standard {
            Standard::Wifi(_) => WIFI_PAYLOAD,
            Standard::Meshtastic(_) => MESHTASTIC_PAYLOAD,
        };
        (self.payload != usual).then_some(self.payload)
    }

    pub(super) fn with_payload(self, payload: usize) -> Result<Self, InputError> {
        // Stored instances may fill a LoRa packet, so that gets a note and no refusal.
        let (largest, fitting) = match self.standard {
            Standard::Wifi(_) => (LARGEST_WIFI_PAYLOAD, LARGEST_WIFI_PAYLOAD),
            Standard::Meshtastic(_) => (
                LARGEST_MESHTASTIC_PAYLOAD,
                LARGEST_LORA_PACKET - meshtastic::HEADER_BYTES,
            ),
        };
        if (1..=fitting).contains(&payload) {
            return Ok(Self { payload, ..self });
        }
        Err(InputError::new(
            format!("a packet of {} cannot carry {payload} bytes", self.name()),
            format!("give a payload from 1 to {largest} bytes"),
        ))
    }

    pub fn is_meshtastic(self) -> bool {
        matches!(self.standard, Standard::Meshtastic(_))
    }

    /// A warning if the payload fits a packet, but no application can send it.
    pub fn payload_note(self) -> Option<String> {
        (self.is_meshtastic() && self.payload > LARGEST_MESHTASTIC_PAYLOAD).then(|| {
            format!(
                "Meshtastic's payload ends at {LARGEST_MESHTASTIC_PAYLOAD} bytes, so no real node sends {}",
                self.payload
            )
        })
    }

    /// How a real mesh differs from the model, where that costs it most of the rate.
    pub fn caveat(self) -> Option<&'static str> {
        self.is_meshtastic().then_some(
            "real Meshtastic floods its packets and backs off before each, so it gets far less than this routed optimum",
        )
    }

    /// A goodput in packets per hour, if that is how the protocol's users count.
    pub fn packets_per_hour(self, goodput: f64) -> Option<f64> {
        self.is_meshtastic()
            .then(|| 3600.0 * goodput / (8 * self.payload) as f64)
    }

    /// The width of its channel.
    pub fn hertz(self) -> f64 {
        match self.standard {
            Standard::Wifi(wifi) => 1e6 * f64::from(wifi.megahertz()),
            Standard::Meshtastic(preset) => f64::from(preset.hertz),
        }
    }

    /// A warning if the protocol sends aggregates, and some of these measured rates cannot carry them.
    pub fn aggregation_note(self, rates: impl Iterator<Item = f64>) -> Option<String> {
        let Standard::Wifi(wifi) = self.standard else {
            return None;
        };
        let rates = rates.filter(|&rate| wifi.is_legacy(rate)).collect_vec();
        let fastest = rates.iter().copied().reduce(f64::max)?;
        let [charged, real] = [wifi, Wifi::G].map(|wifi| wifi.goodput(fastest, 1, self.payload));
        let effect = match charged > real {
            true => format!(
                "; {fastest} is taken to give {charged:.1}, but gives {real:.1} (--radio wifi-g) unless it is the MCS rate of another channel"
            ),
            false => ", so their packets are sent one by one".to_owned(),
        };
        Some(format!(
            "{} cannot aggregate packets at the 802.11a/b/g rates among the links ({} Mbit/s){effect}",
            self.name(),
            rates.iter().join(", ")
        ))
    }

    /// The unit of its physical rates and of its goodput.
    pub fn unit(self) -> &'static str {
        match self.standard {
            Standard::Wifi(_) => "Mbit/s",
            Standard::Meshtastic(_) => "bit/s",
        }
    }

    /// Each mode with its goodput.
    pub(super) fn modes(self) -> Vec<(PhysicalMode, f64)> {
        let with_goodput = |wifi: Wifi, mode: PhysicalMode| {
            let goodput = wifi.goodput(mode.rate, mode.streams, self.payload);
            (mode, goodput)
        };
        match self.standard {
            Standard::Wifi(wifi) => {
                let modes = wifi.modes().into_iter();
                modes.map(|mode| with_goodput(wifi, mode)).collect()
            }
            Standard::Meshtastic(preset) => vec![(preset.mode(), preset.goodput(self.payload))],
        }
    }

    /// The physical rate, if there is only one. Measured links need not name it then.
    pub fn only_rate(self) -> Option<f64> {
        match self.standard {
            Standard::Wifi(_) => None,
            Standard::Meshtastic(preset) => Some(preset.mode().rate),
        }
    }

    /// The goodput at a measured physical rate. Wi-Fi takes any rate within its standard's range,
    /// since real links also use short guard intervals and narrow channels. Close rates may have
    /// the same goodput.
    pub fn goodput(self, rate: f64) -> Result<f64, InputError> {
        let rates = match self.standard {
            Standard::Wifi(wifi) if (1.0..=wifi.highest_rate()).contains(&rate) => {
                let mode = wifi.modes().into_iter().find(|mode| mode.rate == rate);
                let streams = mode.map_or(1, |mode| mode.streams);
                return Ok(wifi.goodput(rate, streams, self.payload));
            }
            Standard::Wifi(wifi) => format!("from 1 to {}", wifi.highest_rate()),
            Standard::Meshtastic(preset) => {
                let own = preset.mode().rate;
                if (rate / own - 1.0).abs() <= PRESET_RATE_ROUNDING {
                    return Ok(preset.goodput(self.payload));
                }
                format!("at {own:.0}")
            }
        };
        let (name, unit) = (self.name(), self.unit());
        Err(InputError::new(
            format!("a link has the physical rate {rate}, but {name} sends {rates} {unit}"),
            format!("give the rates in {unit}, or name the radio that they were measured with"),
        ))
    }
}
