//! The goodput radios against a packet simulator, hand sums and closed forms.

use fadecap::{Allowed, Decibels, Fading, Radio};

use crate::support::*;

#[track_caller]
fn mode(radio: &Radio, name: &str) -> (f64, Decibels) {
    let mut rates = radio.rates();
    rates
        .find(|&(rate, _)| radio.mode_name(rate) == Some(name))
        .unwrap()
}

/// What ns-3.37 delivers by UDP over one perfect link, with 1472 bytes of payload and no RTS.
#[test]
fn wifi_goodput_is_within_a_hundredth_of_a_packet_simulators() {
    for (radio, name, simulated) in [
        ("wifi-b", "1 Mbit/s", 0.895),
        ("wifi-b", "11 Mbit/s", 6.25),
        ("wifi-g", "6 Mbit/s", 5.27),
        ("wifi-g", "54 Mbit/s", 29.93),
        ("wifi-n", "MCS 0", 5.84),
        ("wifi-n", "MCS 7", 59.75),
        ("wifi-ac:20:1", "MCS 0", 5.842),
        ("wifi-ac:20:1", "MCS 8", 71.742),
        ("wifi-ac:40:1", "MCS 4", 74.523),
        ("wifi-ac:40:2", "MCS 9 x2", 314.862),
        ("wifi-ac:80:1", "MCS 0", 26.693),
        ("wifi-ac", "MCS 4 x2", 307.246),
        ("wifi-ac", "MCS 9 x2", 622.302),
        ("wifi-ac:160:2", "MCS 9 x2", 1069.544),
    ] {
        assert_close(mode(&radio.parse().unwrap(), name).0, simulated, 0.01);
    }
}

#[test]
fn a_small_payload_pays_the_same_overhead() {
    let radio = "wifi-g"
        .parse::<Radio>()
        .unwrap()
        .with_payload(100)
        .unwrap();
    // 164 bytes fill 7 symbols at 48 Mbit/s, and no fewer at 54. The acknowledgement fills 2.
    let microseconds = 28.0 + 67.5 + 26.0 + 7.0 * 4.0 + 10.0 + 26.0 + 2.0 * 4.0;
    assert_close(mode(&radio, "48 Mbit/s").0, 800.0 / microseconds, 1e-12);
    assert_eq!(radio.rates().last(), Some(mode(&radio, "48 Mbit/s")));
}

#[test]
fn a_meshtastic_packet_takes_its_symbols_time() {
    // A packet of 56 bytes, after 28.25 fixed symbols. Those of TinySlow and LongSlow are long enough to
    // carry two bits less.
    for (preset, blocks, coded_bits, symbol_seconds, threshold) in [
        ("meshtastic-shortturbo", 17.0, 5.0, 0.000_256, -7.5),
        ("meshtastic-longfast", 11.0, 5.0, 0.008_192, -17.5),
        ("meshtastic-mediumturbo", 13.0, 5.0, 0.001_024, -12.5),
        ("meshtastic-litefast", 13.0, 5.0, 0.004_096, -12.5),
        ("meshtastic-liteslow", 12.0, 5.0, 0.008_192, -15.0),
        ("meshtastic-narrowfast", 17.0, 6.0, 0.002_048, -7.5),
        ("meshtastic-narrowslow", 15.0, 6.0, 0.004_096, -10.0),
        ("meshtastic-tinyfast", 17.0, 5.0, 128.0 / 15_600.0, -7.5),
        ("meshtastic-tinyslow", 20.0, 6.0, 256.0 / 15_600.0, -10.0),
        ("MESHTASTIC_LONG_SLOW", 12.0, 8.0, 0.032_768, -20.0),
    ] {
        let rates: Vec<_> = preset.parse::<Radio>().unwrap().rates().collect();
        let seconds = (28.25 + blocks * coded_bits) * symbol_seconds;
        assert_close(rates[0].0, 320.0 / seconds, 1e-12);
        assert_eq!((rates.len(), rates[0].1), (1, Decibels(threshold)));
    }
}

#[test]
fn one_link_takes_the_mode_that_delivers_most() {
    for name in ["wifi-b", "wifi-g", "wifi-n:40:2", "wifi-ac"] {
        let radio: Radio = name.parse().unwrap();
        for snr in [4.0, 13.0, 22.0] {
            let best = |arrives: &dyn Fn(f64) -> f64| {
                let delivered = radio.rates().map(|(rate, needed)| rate * arrives(needed.0));
                delivered.fold(0.0, f64::max)
            };
            let rate = |fading| {
                let network = one_link(snr).radio(radio.clone()).fading(fading);
                precise_rate(&network.build().unwrap(), Allowed::AnyRate)
            };
            let faded = best(&|needed| rayleigh(linear(needed - snr)));
            assert_close(rate(Fading::rayleigh()), faded, 1e-8);
            assert_close(
                rate(Fading::none()),
                best(&|needed| f64::from(needed <= snr)),
                1e-8,
            );
        }
    }
}

#[test]
fn a_channel_or_a_payload_that_does_not_exist_is_refused() {
    for (name, cause) in [
        ("wifi-n:80", "no channel"),
        ("wifi-ac:80:5", "no channel"),
        ("wifi-g:20", "one channel width"),
        ("wifi-ax", "unknown radio"),
    ] {
        let message = name.parse::<Radio>().unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
    }
    for (name, bytes) in [
        ("wifi-g", 0),
        ("meshtastic-longfast", 240),
        ("802.11g", 100),
    ] {
        assert!(name.parse::<Radio>().unwrap().with_payload(bytes).is_err());
    }
}
