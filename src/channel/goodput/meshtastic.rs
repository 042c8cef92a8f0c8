//! The airtime of a Meshtastic packet, by the LoRa formula of Semtech's data sheets.
//!
//! It is the packet's time alone: the wait before sending and acknowledgements are not charged.

use super::PhysicalMode;

const PREAMBLE_SYMBOLS: f64 = 16.0;
/// The sync word takes 4.25 symbols, and the first block, which holds LoRa's own header, takes 8.
const FIXED_SYMBOLS: f64 = 12.25;
pub(super) const HEADER_BYTES: usize = 16;
/// From this many seconds on, a symbol carries two bits less: the low-data-rate rule.
const LONG_SYMBOL: f64 = 0.016;

/// The one modulation that all nodes of a mesh use.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Preset {
    name: &'static str,
    spreading_factor: u8,
    pub hertz: u32,
    /// The bits sent for every four bits of data.
    coded_bits: u8,
}

impl Preset {
    /// As the firmware's `MeshRadio.h` sets them below 1 GHz.
    pub const ALL: [Self; 16] = [
        Self::new("ShortTurbo", 7, 500_000, 5),
        Self::new("ShortFast", 7, 250_000, 5),
        Self::new("ShortSlow", 8, 250_000, 5),
        Self::new("MediumTurbo", 9, 500_000, 5),
        Self::new("MediumFast", 9, 250_000, 5),
        Self::new("MediumSlow", 10, 250_000, 5),
        Self::new("LongTurbo", 11, 500_000, 8),
        Self::new("LongFast", 11, 250_000, 5),
        Self::new("LongModerate", 11, 125_000, 8),
        Self::new("LongSlow", 12, 125_000, 8),
        Self::new("LiteFast", 9, 125_000, 5),
        Self::new("LiteSlow", 10, 125_000, 5),
        Self::new("NarrowFast", 7, 62_500, 6),
        Self::new("NarrowSlow", 8, 62_500, 6),
        Self::new("TinyFast", 7, 15_600, 5),
        Self::new("TinySlow", 8, 15_600, 6),
    ];

    const fn new(name: &'static str, spreading_factor: u8, hertz: u32, coded_bits: u8) -> Self {
        Self {
            name,
            spreading_factor,
            hertz,
            coded_bits,
        }
    }

    pub fn name(self) -> String {
        format!("meshtastic-{}", self.name.to_lowercase())
    }

    pub fn mode(self) -> PhysicalMode {
        let data_bits = f64::from(self.spreading_factor) * 4.0 / f64::from(self.coded_bits);
        PhysicalMode {
            name: self.name.to_owned(),
            rate: data_bits / self.symbol_seconds(),
            threshold: lora_threshold(self.spreading_factor),
            streams: 1,
        }
    }

    /// In bit/s.
    pub fn goodput(self, payload: usize) -> f64 {
        let factor = f64::from(self.spreading_factor);
        let is_long = self.symbol_seconds() >= LONG_SYMBOL;
        let bits_per_block = 4.0 * if is_long { factor - 2.0 } else { factor };
        // With the checksum and LoRa's header, less what the first block holds.
        let bits = (8 * (payload + HEADER_BYTES)) as f64 + 44.0 - 4.0 * factor;
        let blocks = (bits / bits_per_block).ceil();
        let symbols = PREAMBLE_SYMBOLS + FIXED_SYMBOLS + blocks * f64::from(self.coded_bits);
        (8 * payload) as f64 / (symbols * self.symbol_seconds())
    }

    fn symbol_seconds(self) -> f64 {
        f64::from(1 << self.spreading_factor) / f64::from(self.hertz)
    }
}

/// The SNR in dB that Semtech's SX1276 needs to demodulate a spreading factor from 7 to 12.
pub(in crate::channel) fn lora_threshold(spreading_factor: u8) -> f64 {
    10.0 - 2.5 * f64::from(spreading_factor)
}
