//! Radios, bandwidth, and the other settings of fading links.

use fadecap::formats::{ReadOptions, read_radio};
use fadecap::{Decibels, Radio, Settings, Signal, solve};
use serde_json::json;

use crate::support::*;

const LINK: &str = "from,to,snr_db\ns,d,20";

fn rate(content: &str, options: &ReadOptions) -> f64 {
    solve(&read(content, options).network, &Settings::new())
        .unwrap()
        .rate
}

#[test]
fn the_named_radios_are_those_of_the_manual() {
    let numbers = |cell: &str| -> Vec<f64> {
        cell.split([',', ' '])
            .filter_map(|word| word.parse().ok())
            .collect()
    };
    for name in ["802.11g", "802.11n", "lora"] {
        let row = include_str!("../../docs/radios.md")
            .lines()
            .find(|line| line.starts_with(&format!("| `{name}`")));
        let cells: Vec<_> = row.unwrap().split('|').collect();
        let shown = |rate: f64| if name == "lora" { rate.round() } else { rate };
        let radio: Radio = name.parse().unwrap();
        let (rates, thresholds): (Vec<_>, Vec<_>) = radio
            .rates()
            .map(|(rate, snr)| (shown(rate), snr.0))
            .unzip();
        assert_eq!((rates, thresholds), (numbers(cells[2]), numbers(cells[3])));
    }
}

#[test]
fn one_link_carries_its_radios_best_rate_times_its_delivery() {
    for (radio, offset) in [
        (Radio::wifi_g(), 0.0),
        (Radio::wifi_n(), 7.0),
        (Radio::lora(), -30.0),
    ] {
        let snr = Decibels(20.0 + offset).linear();
        let goodputs = radio
            .rates()
            .map(|(rate, threshold)| rate * (-threshold.linear() / snr).exp());
        let best = goodputs.fold(0.0, f64::max);
        let found = rate(LINK, &s_to_d().radio(radio).power_offset(Decibels(offset)));
        assert!((found / best - 1.0).abs() < 1e-6, "{found} {best}");
    }
}

#[test]
fn a_hertz_is_one_complex_channel_use_a_second() {
    let ratio =
        rate(LINK, &s_to_d().bandwidth(20e6)) / rate(LINK, &s_to_d().signal(Signal::Complex));
    assert!((ratio / 20e6 - 1.0).abs() < 2e-6);
}

#[test]
fn options_replace_the_files_rates_with_their_unit_and_survive_writing() {
    let file = json!({"radio": [{"rate": 5, "snr_db": 3}], "unit": "kbit/s", "links": [{"from": "s", "to": "d"}]}).to_string();
    let rician = s_to_d().fading("rician:5".parse().unwrap());
    for (options, unit) in [
        (rician, "kbit/s"),
        (s_to_d().radio(Radio::wifi_g()), "Mbit/s"),
        (s_to_d().bandwidth(1e6), "bit/s"),
    ] {
        let network = read(&file, &options).network;
        assert_eq!(network.unit(), unit);
        for text in [json_text(&network), toml_text(&network)] {
            assert_eq!(
                format!("{:?}", read(text, &ReadOptions::new()).network),
                format!("{network:?}")
            );
        }
    }
    assert_refused(
        RELAY_CSV,
        &s_to_d().radio(Radio::lora()),
        &["measured links"],
    );
    assert_refused(
        RELAY_CSV,
        &s_to_d().power_offset(Decibels(3.0)),
        &["measured links"],
    );
}

#[test]
fn a_radio_is_read_from_a_table_or_a_list() {
    let from_file = |content: &str| {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, content).unwrap();
        read_radio(file.path())
    };
    let radio = Radio::new([(5.5, Decibels(-1.5)), (11.0, Decibels(9.0))]).unwrap();
    for content in [
        "rate,snr_db\n11,9\n5.5,-1.5",
        "snr, rate\n9, 11\n-1.5, 5.5\n-4, 0",
        r#"[{"rate": 5.5, "snr_db": -1.5}, {"rate": 11, "snr_db": 9}]"#,
    ] {
        assert_eq!(from_file(content).unwrap(), radio);
    }
    let typed = "MCS;Min SNR (dB);Rate (Mbps)\n0;-1,5;5,5\n1;9 dB;11";
    let named = Radio::from_modes([
        ("MCS 0", 5.5, Decibels(-1.5)),
        ("MCS 1", 11.0, Decibels(9.0)),
    ]);
    assert_eq!(
        from_file(typed).unwrap(),
        named.unwrap().with_unit("Mbit/s")
    );
    for (content, complaint) in [
        ("rate,sensitivity_dbm\n6,-82", "one column for snr_db"),
        ("snr_a, mbps_a\n5, 100", r#"["snr_a", "mbps_a"]"#),
        ("rate,snr_db\n6,9\n6,10", "two thresholds"),
        ("rate,snr_db\n6,", "line 2"),
        ("rate,snr_db\n#N/A,9\n6,3", "line 2"),
        ("rate,snr_db\n", "0 rates"),
    ] {
        assert_mentions(&from_file(content).unwrap_err().to_string(), &[complaint]);
    }
    assert_mentions(
        read_radio("802.11b").unwrap_err().fix(),
        &["802.11g", "no file"],
    );
}
