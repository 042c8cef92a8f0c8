//! What an application gets from a real radio: the payload's bits over the time of one attempt.

mod meshtastic;
mod wifi;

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
        let largest = match self.standard {
            Standard::Wifi(_) => LARGEST_WIFI_PAYLOAD,
            Standard::Meshtastic(_) => LARGEST_LORA_PACKET - meshtastic::HEADER_BYTES,
        };
        if (1..=largest).contains(&payload) {
            return Ok(Self { payload, ..self });
        }
        Err(InputError::new(
            format!("a packet of {} cannot carry {payload} bytes", self.name()),
            format!("give a payload from 1 to {largest} bytes"),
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
