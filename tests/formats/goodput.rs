//! Payloads, link rates, goodput on measured links, and floors under faint links.

use fadecap::formats::ReadOptions;
use fadecap::{Decibels, Delivery, Fading, Medium, Network, Radio, Settings, solve};
use serde_json::json;

use crate::support::*;

/// 802.11b at 11 Mbit/s: 562 us of waits and preambles, then 1,536 bytes and an acknowledgement.
const GOODPUT_AT_11: f64 = 8.0 * 1472.0 / (562.0 + 1118.0 + 192.0 + 11.0);

fn radio(name: &str) -> ReadOptions {
    s_to_d().radio(name.parse().unwrap())
}

#[track_caller]
fn assert_rate(network: &Network, expected: f64) {
    let rate = solve(network, &Settings::new()).unwrap().rate;
    assert!(
        (rate / expected - 1.0).abs() < 2e-6,
        "{rate} is not {expected}"
    );
}

#[test]
fn a_measured_rate_becomes_its_goodput_however_it_is_given() {
    let keys = json!({"radio": "wifi-b", "link_rate": 11, "links": [{"from": "s", "to": "d", "delivery": [{"rate": 1, "p": 0.5}]}]});
    let cases = [
        ("from,to,rate,p\ns,d,11,0.5\ns,d,1,1", radio("wifi-b")),
        ("from,to,rate (kbit/s),p\ns,d,11000,0.5", radio("wifi-b")),
        (
            "from,to,rate,p\ns,d,,0.5\ns,d,1,1",
            radio("wifi-b").link_rate(11.0),
        ),
        ("from,to,p\ns,d,0.5", radio("wifi-b").link_rate(11.0)),
        (&keys.to_string(), s_to_d()),
    ];
    for (file, options) in cases {
        let network = read(file, &options).network;
        // The same flags on the stored network must not convert its rates a second time.
        for network in [
            read(toml_text(&network), &s_to_d()).network,
            read(json_text(&network), &options).network,
            network,
        ] {
            assert_rate(&network, 0.5 * GOODPUT_AT_11);
            assert_eq!(network.unit(), "Mbit/s");
            assert_eq!(network.mode_name(GOODPUT_AT_11).unwrap(), "11 Mbit/s");
        }
    }
    let built =
        Network::builder()
            .source("s")
            .sink("d")
            .measured_link("s", "d", [Delivery::new(1.0, 0.5)]);
    assert_rate(
        &built
            .link_rate(11.0)
            .radio("wifi-b".parse().unwrap())
            .build()
            .unwrap(),
        0.5 * GOODPUT_AT_11,
    );
}

#[test]
fn a_link_rate_gives_a_map_a_unit() {
    let file = "from,to,p\ns,d,0.5";
    for (options, unit) in [(s_to_d(), "Mbit/s"), (s_to_d().unit("kbit/s"), "kbit/s")] {
        let network = read(file, &options.link_rate(54.0)).network;
        assert_rate(&network, 27.0);
        assert_eq!(network.unit(), unit);
    }
    assert_eq!(
        links("from,to,rate,p\ns,d,1,0.5", &s_to_d().link_rate(54.0)),
        ["s>d 0.5@1"]
    );
    // LongFast has one rate, and takes 83.25 symbols of 8.192 ms for 40 bytes.
    assert_rate(
        &read(file, &radio("meshtastic-longfast")).network,
        0.5 * 320.0 / (83.25 * 0.008192),
    );
}

#[test]
fn settings_that_do_not_fit_the_links_are_refused() {
    let (measured, fading) = ("from,to,p\ns,d,0.5", "from,to,snr\ns,d,5");
    let cases = [
        (measured, radio("wifi-g"), "--link-rate"),
        (measured, radio("wifi-g").link_rate(300.0), "from 1 to 54"),
        (
            measured,
            radio("wifi-g").link_rate(6.0).unit("packets/s"),
            "bits per second",
        ),
        (measured, s_to_d().link_rate(f64::NAN), "out of range"),
        (measured, s_to_d().min_snr(Decibels(4.0)), "--min-delivery"),
        (measured, s_to_d().min_delivery(10.0), "not a probability"),
        (fading, s_to_d().min_delivery(0.1), "--min-snr"),
        (fading, s_to_d().min_snr(Decibels(f64::NAN)), "NaN"),
        (fading, s_to_d().link_rate(54.0), "measured links"),
        (
            fading,
            s_to_d().radio(Radio::lora().with_unit("a\u{7f}")),
            "not a name",
        ),
        (fading, s_to_d().payload(100), "no radio"),
        (fading, radio("802.11g").payload(100), "no effect"),
        (fading, s_to_d().fading(Fading::none()), "needs a radio"),
    ];
    for (file, options, complaint) in cases {
        assert_refused(file, &options, &[complaint]);
    }
}

#[test]
fn radios_are_stored_with_their_channel_payload_and_names() {
    let own =
        Radio::from_modes([("slow \"A\"", 1.0, Decibels(0.0)), ("", 2.0, Decibels(9.0))]).unwrap();
    for options in [
        radio("wifi-ac:40:3").payload(500),
        radio("meshtastic-longslow").fading(Fading::none()),
        s_to_d().radio(own),
    ] {
        let network = read("from,to,snr\ns,d,15", &options).network;
        for text in [json_text(&network), toml_text(&network)] {
            assert_eq!(
                format!("{:?}", read(text, &ReadOptions::new()).network),
                format!("{network:?}")
            );
        }
    }
    let stored =
        json!({"radio": "wifi-g", "payload": 200, "links": [{"from": "s", "to": "d"}]}).to_string();
    let payload = |options| instance(&read(&stored, &options).network)["payload"].clone();
    assert_eq!(
        [radio("wifi-n"), s_to_d().payload(300), radio("lora")].map(payload),
        [json!(200), json!(300), json!(null)]
    );
}

#[test]
fn a_floor_leaves_out_links_and_names_the_nodes_that_it_cuts_off() {
    let fading = "from,to,snr\ns,d,4\nd,r,3.9\nr,far,20\nlone,s,-9";
    let floor = s_to_d().min_snr(Decibels(4.0));
    assert_eq!(links(fading, &floor), ["r>far 20dB", "s>d 4dB"]);
    assert_notes(
        fading,
        &floor,
        &[
            "2 directed links",
            r#"cuts off 3 nodes: "r", "far", "lone""#,
        ],
    );
    assert_eq!(links(fading, &floor.power_offset(Decibels(1.0))).len(), 3);
    // At the lowest threshold of 1 dB, exp(-10^-0.3) = 0.606 and exp(-10^-0.29) = 0.599.
    assert_eq!(
        links(fading, &radio("wifi-g").min_delivery(0.6)),
        ["r>far 20dB", "s>d 4dB"]
    );

    let measured = "from,to,rate,p\ns,d,1,0.3\ns,d,2,0.01\nd,r,1,0.29";
    assert_eq!(
        links(measured, &s_to_d().min_delivery(0.3)),
        ["s>d 0.3@1 0.01@2"]
    );
    let download = ReadOptions::new().gateway("s").download(true);
    assert_notes(
        measured,
        &download.clone().min_delivery(0.3),
        &[r#"cuts off 1 node: "r""#],
    );
    assert_refused(
        measured,
        &download.min_delivery(0.5),
        &["delivery under 0.5"],
    );
}

#[test]
fn a_faint_link_that_halves_the_rate_gets_a_note_with_its_cure() {
    let pairs = |more: serde_json::Value| {
        let mut file = json!({
            "medium": "reuse", "radio": [{"rate": 1, "snr_db": 0.5}], "fading": {"model": "none"},
            "sessions": [{"source": "a", "sinks": ["b"]}, {"source": "c", "sinks": ["d"]}],
            "links": [{"from": "a", "to": "b", "snr_db": 0.5}, {"from": "c", "to": "d", "snr_db": 9}, {"from": "a", "to": "d", "snr_db": 0.2}],
        });
        file.as_object_mut()
            .unwrap()
            .extend(more.as_object().unwrap().clone());
        read(file.to_string(), &ReadOptions::new())
    };
    let (plain, floored) = (pairs(json!({})), pairs(json!({"min_snr_db": 0.5})));
    assert_mentions(
        &plain.notes.concat(),
        &["1 directed link too faint", "--min-snr 0.5 "],
    );
    assert_rate(&plain.network, 0.5);
    assert_rate(&floored.network, 1.0);
    let harmless = [
        json!({"medium": "single"}),
        json!({"conflicts": [["a", "c"]]}),
        json!({"nodes": [{"id": "a", "channel": 6}]}),
    ];
    for reading in harmless.map(pairs).iter().chain([&floored]) {
        assert!(!reading.notes.concat().contains("faint"));
    }
    let measured = "from,to,p\ns,d,1\na,b,1\na,d,0.001";
    assert_notes(
        measured,
        &s_to_d().medium(Medium::Reuse),
        &["--min-delivery 0.01"],
    );
}

#[test]
fn settings_that_no_real_radio_has_get_a_note() {
    let has_note = |file: &str, radio: &str, options: ReadOptions, words: &str| {
        let reading = read(file, &options.radio(radio.parse().unwrap()));
        reading.notes.concat().contains(words)
    };
    // Thermal noise is -101 dBm in 20 MHz, -95 in 80 MHz and -123 in 125 kHz.
    for (radio, noise, is_too_low) in [
        ("wifi-ac", -95.0, true),
        ("wifi-ac", -94.0, false),
        ("wifi-g", -95.0, false),
        ("802.11g", -101.0, true),
        ("lora", -122.0, false),
        ("meshtastic-longslow", -123.0, true),
    ] {
        let (flag, column) = (
            s_to_d().noise_dbm(noise),
            format!("from,to,rssi,noise\ns,d,-70,{noise}"),
        );
        assert_eq!(
            has_note("from,to,rssi\ns,d,-70", radio, flag, "thermal"),
            is_too_low
        );
        assert_eq!(has_note(&column, radio, s_to_d(), "thermal"), is_too_low);
    }
    for (radio, rate, is_legacy) in [
        ("wifi-n", 48, true),
        ("wifi-ac", 11, true),
        ("wifi-n", 65, false),
        ("wifi-n:40", 54, false),
        ("wifi-g", 48, false),
    ] {
        let file = format!("from,to,rate,p\ns,d,{rate},1");
        assert_eq!(
            has_note(&file, radio, s_to_d(), "cannot aggregate"),
            is_legacy
        );
    }
    for bytes in [233, 234] {
        let options = s_to_d().payload(bytes);
        let is_noted = has_note(
            "from,to,snr\ns,d,0",
            "meshtastic-longfast",
            options,
            "ends at 233",
        );
        assert_eq!(is_noted, bytes > 233);
    }
}
