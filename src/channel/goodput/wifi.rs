//! The airtime of a Wi-Fi packet, from the timings of IEEE 802.11. All times are in microseconds.
//!
//! One attempt waits for the channel, backs off for the mean time of a sender without rivals, sends,
//! and waits for the acknowledgement. Preambles and guard intervals are the long ones, and there is
//! no RTS. With several streams, the channel is taken to keep them apart.
//!
//! As a check on the thresholds, Hirschmann's BAT-R manual gives sensitivities within 2 dB of those
//! of `wifi-g`, over a noise of -95 dBm.

use super::PhysicalMode;
use crate::error::InputError;

/// UDP, IPv4, LLC, the MAC header and its checksum.
const HEADER_BYTES: usize = 64;
/// In an aggregate each packet also has a QoS field, a delimiter and, but for the last, padding.
const SUBFRAME_HEADER_BYTES: usize = 72;
const PADDING_BYTES: usize = 2;
const ACK_BYTES: usize = 14;
const BLOCK_ACK_BYTES: usize = 32;
/// What one block acknowledgement covers.
const MOST_PACKETS_PER_AGGREGATE: usize = 64;
const LONGEST_FRAME: f64 = 5484.0;

// Each threshold is the SNR in dB at which ns-3.37 loses a tenth of its full-size packets, rounded.
const DSSS_RATES: [(f64, f64); 4] = [(1.0, -3.0), (2.0, 1.5), (5.5, 4.0), (11.0, 7.0)];
const OFDM_RATES: [(f64, f64); 8] = [
    (6.0, 1.0),
    (9.0, 3.0),
    (12.0, 4.0),
    (18.0, 6.5),
    (24.0, 10.0),
    (36.0, 13.0),
    (48.0, 17.0),
    (54.0, 18.5),
];
/// By MCS: the data bits in six subcarriers, and the threshold.
const MCS: [(u32, f64); 10] = [
    (3, 1.0),
    (6, 4.0),
    (9, 6.5),
    (12, 10.0),
    (18, 13.0),
    (24, 17.0),
    (27, 18.5),
    (30, 19.5),
    (36, 24.0),
    (40, 25.0),
];
/// The channel's width in MHz, and its data subcarriers.
const WIDTHS: [(u32, u32); 4] = [(20, 52), (40, 108), (80, 234), (160, 468)];
const MOST_STREAMS: u32 = 4;
/// The combinations of width, streams and MCS that 802.11ac leaves out.
const MISSING_MODES: [(u32, u32, usize); 5] =
    [(20, 1, 9), (20, 2, 9), (20, 4, 9), (80, 3, 6), (160, 3, 9)];

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Wifi {
    B,
    G,
    N(Channel),
    Ac(Channel),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Channel {
    pub megahertz: u32,
    pub streams: u32,
}

impl Wifi {
    pub const PLAIN_N: Self = Self::N(Channel {
        megahertz: 20,
        streams: 1,
    });
    pub const NAMED: [(&str, Self); 4] = [
        ("wifi-b", Self::B),
        ("wifi-g", Self::G),
        ("wifi-n", Self::PLAIN_N),
        (
            "wifi-ac",
            Self::Ac(Channel {
                megahertz: 80,
                streams: 2,
            }),
        ),
    ];

    /// The same standard on the channel that `WIDTH` or `WIDTH:STREAMS` gives.
    pub fn on_channel(self, text: &str) -> Result<Self, InputError> {
        let (usual, widest, on): (_, _, fn(Channel) -> Self) = match self {
            Self::N(usual) => (usual, 40, Self::N),
            Self::Ac(usual) => (usual, 160, Self::Ac),
            Self::B | Self::G => return Err(has_no_channel(&self.name())),
        };
        let (width, streams) = match text.split_once(':') {
            Some((width, streams)) => (width, streams.parse().ok()),
            None => (text, Some(usual.streams)),
        };
        let widths = || {
            WIDTHS
                .iter()
                .map(|width| width.0)
                .filter(|&width| width <= widest)
        };
        let megahertz = widths().find(|known| width.parse() == Ok(*known));
        match (megahertz, streams) {
            (Some(megahertz), Some(streams @ 1..=MOST_STREAMS)) => {
                Ok(on(Channel { megahertz, streams }))
            }
            _ => Err(InputError::new(
                format!("the radio has no channel {text:?}"),
                format!(
                    "give the width in MHz ({}) and 1 to {MOST_STREAMS} streams, as in {}",
                    itertools::join(widths(), ", "),
                    self.name()
                ),
            )),
        }
    }

    pub fn name(self) -> String {
        match self {
            Self::B => "wifi-b".to_owned(),
            Self::G => "wifi-g".to_owned(),
            Self::N(Channel { megahertz, streams }) => format!("wifi-n:{megahertz}:{streams}"),
            Self::Ac(Channel { megahertz, streams }) => format!("wifi-ac:{megahertz}:{streams}"),
        }
    }

    pub fn megahertz(self) -> u32 {
        match self {
            Self::B | Self::G => 20,
            Self::N(channel) | Self::Ac(channel) => channel.megahertz,
        }
    }

    /// Whether this standard sends aggregates, and has this rate only from those before it.
    pub fn is_legacy(self, rate: f64) -> bool {
        let mut earlier = DSSS_RATES.iter().chain(&OFDM_RATES);
        matches!(self, Self::N(_) | Self::Ac(_))
            && earlier.any(|mode| mode.0 == rate)
            && self.modes().iter().all(|mode| mode.rate != rate)
    }

    /// In Mbit/s, with the short guard interval and all streams.
    pub fn highest_rate(self) -> f64 {
        match self {
            Self::B => 11.0,
            Self::G => 54.0,
            Self::N(_) => 600.0,
            Self::Ac(_) => 6934.0,
        }
    }

    pub fn modes(self) -> Vec<PhysicalMode> {
        let by_rate = |&(rate, threshold): &(f64, f64)| PhysicalMode {
            name: format!("{rate} Mbit/s"),
            rate,
            threshold,
            streams: 1,
        };
        let (channel, mcs_count) = match self {
            Self::B => return DSSS_RATES.iter().map(by_rate).collect(),
            Self::G => return OFDM_RATES.iter().map(by_rate).collect(),
            Self::N(channel) => (channel, 8),
            Self::Ac(channel) => (channel, 10),
        };
        let width = WIDTHS.iter().find(|width| width.0 == channel.megahertz);
        let subcarriers = width.map_or(0, |width| width.1);
        let by_mcs = |(streams, mcs): (u32, usize)| PhysicalMode {
            name: match self {
                Self::Ac(_) if channel.streams > 1 => format!("MCS {mcs} x{streams}"),
                _ => format!("MCS {}", mcs + 8 * (streams as usize - 1)),
            },
            rate: f64::from(MCS[mcs].0 * subcarriers * streams) / 6.0 / 4.0,
            // The streams share the power.
            threshold: MCS[mcs].1 + 10.0 * f64::from(streams).log10(),
            streams,
        };
        itertools::iproduct!(1..=channel.streams, 0..mcs_count)
            .filter(|&(streams, mcs)| !MISSING_MODES.contains(&(channel.megahertz, streams, mcs)))
            .map(by_mcs)
            .collect()
    }

    /// In Mbit/s, as `rate` is.
    pub fn goodput(self, rate: f64, streams: u32, payload: usize) -> f64 {
        // Later standards send 802.11b's rates as it does.
        let is_dsss = DSSS_RATES.iter().any(|dsss| dsss.0 == rate);
        let training = 4.0 * f64::from(streams.next_power_of_two());
        let (packets, time) = match self {
            Self::G if !is_dsss => (1, ofdm_attempt(rate, payload)),
            Self::N(_) if !is_dsss => aggregate_attempt(rate, payload, 32.0 + training, 65_535),
            Self::Ac(_) if !is_dsss => aggregate_attempt(rate, payload, 36.0 + training, 1_048_575),
            _ => (1, dsss_attempt(rate, payload)),
        };
        (8 * packets * payload) as f64 / time
    }
}

pub(super) fn has_no_channel(name: &str) -> InputError {
    InputError::new(
        format!("the radio {name} has one channel width and one stream"),
        "drop the colon and what follows, which only wifi-n and wifi-ac take",
    )
}

fn dsss_attempt(rate: f64, payload: usize) -> f64 {
    let (difs, backoff, sifs, preamble) = (50.0, 310.0, 10.0, 192.0);
    let frame = |bytes: usize| preamble + (8.0 * bytes as f64 / rate).ceil();
    difs + backoff + frame(payload + HEADER_BYTES) + sifs + frame(ACK_BYTES)
}

fn ofdm_attempt(rate: f64, payload: usize) -> f64 {
    // At 2.4 GHz a frame is followed by 6 us of silence, which counts with its preamble here.
    let (difs, backoff, sifs, preamble) = (28.0, 67.5, 10.0, 26.0);
    let frame = preamble + ofdm_symbols(payload + HEADER_BYTES, rate);
    difs + backoff + frame + sifs + preamble + ofdm_symbols(ACK_BYTES, ack_rate(rate))
}

/// The packets in the fullest aggregate, and the time of one attempt to send it at 5 GHz.
fn aggregate_attempt(rate: f64, payload: usize, preamble: f64, most_bytes: usize) -> (usize, f64) {
    let (aifs, backoff, sifs, ack_preamble) = (43.0, 67.5, 16.0, 20.0);
    let bytes = |packets: usize| packets * (payload + SUBFRAME_HEADER_BYTES) - PADDING_BYTES;
    let frame = |packets: usize| preamble + ofdm_symbols(bytes(packets), rate);
    let packets = (1..=MOST_PACKETS_PER_AGGREGATE)
        .rfind(|&packets| bytes(packets) <= most_bytes && frame(packets) <= LONGEST_FRAME)
        .unwrap_or(1);
    let block_ack = ack_preamble + ofdm_symbols(BLOCK_ACK_BYTES, ack_rate(rate));
    (packets, aifs + backoff + frame(packets) + sifs + block_ack)
}

/// The time of these bytes with 22 bits of service and tail, in whole symbols of 4 us.
fn ofdm_symbols(bytes: usize, rate: f64) -> f64 {
    4.0 * ((22 + 8 * bytes) as f64 / (4.0 * rate)).ceil()
}

/// The fastest mandatory rate that is no faster than the data.
fn ack_rate(rate: f64) -> f64 {
    let mandatory = [24.0, 12.0].into_iter().find(|&ack| ack <= rate);
    mandatory.unwrap_or(6.0)
}
