//! Damaged files, read with random options. `FUZZ_ROUNDS` asks for a longer run.

use fadecap::formats::{Merge, ReadOptions, read_bytes, read_radio};
use fadecap::{Decibels, InputError, Medium};
use rand::rngs::ChaCha8Rng;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};

use crate::equipment::{LINKS, MAP, NODES};
use crate::sites::budget;
use crate::support::*;
use crate::workbooks::survey_with;

const MARKS: &str = "\",;\n\r\t #{}[]<>&\\-.%é\u{feff}\u{2212}\u{7f}";
/// Values and names that some reader treats specially.
const WORDS: &str = "0 -0 1 -1 0.1 -32 102 4096 1e9 1e308 -1e308 1e999 5e-324 NaN null true [] {} \
    vpn other 4294967295 ^all type rate snr etx lq nlq node neighbor lat lon name links bidir z km \
    dish eth channel channels capacity homes uplink 50/10 internet";

fn rounds(usual: u64) -> u64 {
    std::env::var("FUZZ_ROUNDS").map_or(usual, |rounds| rounds.parse().unwrap())
}

fn damaged(sample: &[u8], rng: &mut ChaCha8Rng) -> Vec<u8> {
    let (marks, words) = (
        Vec::from_iter(MARKS.chars()),
        Vec::from_iter(WORDS.split(' ')),
    );
    let mut bytes = sample.to_vec();
    for _ in 0..rng.random_range(1..4) {
        let start = rng.random_range(0..=bytes.len());
        let end = (start + rng.random_range(0..12)).min(bytes.len());
        let is_in_word = |byte: &&u8| byte.is_ascii_alphanumeric() || b"._-".contains(byte);
        let word = start - bytes[..start].iter().rev().take_while(is_in_word).count()
            ..start + bytes[start..].iter().take_while(is_in_word).count();
        let (replaced, new) = match rng.random_range(0..12) {
            0 => (start..end, Vec::new()),
            1 => (start..bytes.len(), Vec::new()),
            2 => (start..start, bytes[start..end].to_vec()),
            3 => (start..end, (start..end).map(|_| rng.random()).collect()),
            4..8 => (start..start, marks.choose(rng).unwrap().to_string().into()),
            _ => (word, (*words.choose(rng).unwrap()).into()),
        };
        bytes.splice(replaced, new);
    }
    bytes
}

fn with_random_option(options: ReadOptions, rng: &mut ChaCha8Rng) -> ReadOptions {
    let number = *[0.0, 0.3, 1.0, 5.5, 54.0, -20.0, 1e300, f64::NAN]
        .choose(rng)
        .unwrap();
    let radio = ["wifi-g", "wifi-ac", "meshtastic-longfast", "lora"]
        .choose(rng)
        .unwrap();
    match rng.random_range(0..24) {
        0 => options.matrix("p"),
        1 => options.header(["from", "to", "p"]),
        2 => options.undirected(true),
        3 => options.radio_only(true),
        4 => options.cables_as_radio(true),
        5 => options.link_rate(number),
        6 => options.min_snr(Decibels(number)),
        7 => options.min_delivery(number),
        8 => options.power_offset(Decibels(number)),
        9 => options.tx_dbm(number),
        10..13 => options.radio(radio.parse().unwrap()),
        13..16 => options.medium(Medium::Reuse),
        16..20 => options.skip_invalid(true),
        20 => options.uplink(number, 5.0),
        21 => options.channel_radio(36, radio.parse().unwrap()),
        _ => options,
    }
}

#[track_caller]
fn assert_is_full(error: &InputError) {
    assert!(error.file().is_some() && !error.cause().is_empty() && !error.fix().is_empty());
    assert_eq!(
        error.to_string().matches(char::is_control).count(),
        1,
        "{error:?}"
    );
}

#[test]
fn any_bytes_give_a_sound_network_or_a_full_error() {
    let plain = ReadOptions::new().merge(Merge::Mean);
    let relay = read(
        RELAY_CSV,
        &s_to_d().radio("wifi-b".parse().unwrap()).link_rate(11.0),
    )
    .network;
    let netjson = MESH_NETJSON
        .replace("10.0.0.1", "s")
        .replace("10.0.0.3", "d");
    let links = [
        RELAY_CSV,
        "Title\nfrom;to;Rate (Mbit/s);etx\n# x\ns;d;1.000,5;1,25\n\"d\";s;2 Mbps;3\n",
        ",s,r,d\ns,,0.5,0.1\nr,0,,1\nd,nan,0.3,\n",
        "from,to,linkType,lq,nlq,tx_rate\ns,r,RF,0.9,0.8,26\nr,d,DTD,1,1,\ns,d,RF,0.001,0.1,6\n",
        "from,to,etx\ns,r,1024\nr,x,102\nx,d,4096\n",
        r#"[{"node": "d", "neighbor": "s", "snr": 5}, {"node": "s", "neighbor": "d", "snr": -32}]"#,
        "from,to,tx_rate,rx_rate,bidir\ns,!0a000001,39,13,yes\n167772161,d,6,,\n",
        RELAY_K7,
        RELAY_GRAPHML,
        RELAY_NODE_LINK,
        &netjson,
        MESHVIEWER,
        JSONINFO,
        &json_text(&relay),
        &toml_text(&relay),
    ]
    .map(|text| (text.as_bytes().to_vec(), plain.clone()));
    let sites = [
        "id,x,y,tx_dbm,channel,duty,gateway\ns,0,0,20,6,0.5,yes\nr,90,10,,1,,\nd,200.5,-30,17,,,\n",
        r#"[{"id": "s", "name": "Hall", "lat": 51.3, "lon": 12.4}, {"id": "d", "lat": 51.301, "lon": 12.4}]"#,
        "id;x (ft);y_ft;z (m);height (m);gateway\ns;0;0;400;3;1\nd;1.200,5;-30';;9;s\n",
        GEOJSON,
        KML,
    ]
    .map(|text| (text.as_bytes().to_vec(), budget()));
    let wifi = ReadOptions::new().radio("wifi-n".parse().unwrap());
    let renamed = |text: &str| text.replace("hall", "s").replace("mill", "d");
    let with_nodes = wifi.clone().nodes_bytes(renamed(NODES).as_bytes(), "nodes");
    let equipped = read(
        renamed(LINKS),
        &with_nodes.clone().gateways(true).download(true),
    )
    .network;
    let equipment = [
        (renamed(LINKS), with_nodes),
        (json_text(&equipped), ReadOptions::new()),
        (
            MAP.replace("\"a\"", "\"s\""),
            ReadOptions::new().interfaces(true).tunnel(50.0, 10.0),
        ),
        (
            "id,x,y,channels,homes,uplink\ns,0,0,1 36,0,50/10\nd,90,10,36,2.5,\n".to_owned(),
            budget(),
        ),
    ]
    .map(|(text, options)| (text.into_bytes(), options));
    let samples = [&links[..], &sites, &equipment, &[(gzip(RELAY_CSV), plain)]].concat();

    let (rounds, mut accepted) = (rounds(20_000), 0);
    for seed in 0..rounds {
        let rng = &mut ChaCha8Rng::seed_from_u64(seed);
        let (sample, options) = samples.choose(rng).unwrap().clone();
        let options = match rng.random_range(0..4) {
            0 => options.gateway("s").download(true).upload(true),
            _ => options.source("s").sink("d"),
        };
        let options = with_random_option(with_random_option(options, rng), rng);
        let name = ["x", "x.csv", "x.json", "x.toml"].choose(rng).unwrap();
        match read_bytes(&damaged(&sample, rng), name, &options) {
            Ok(reading) => {
                accepted += 1;
                let written = json_text(&reading.network);
                let again = read(&written, &ReadOptions::new()).network;
                assert_eq!(json_text(&again), written, "seed {seed}");
                assert!(
                    !reading.notes.concat().contains(char::is_control),
                    "seed {seed}"
                );
            }
            Err(error) => assert_is_full(&error),
        }
    }
    assert!(
        (rounds / 20..rounds * 19 / 20).contains(&accepted),
        "{accepted} accepted"
    );
}

#[test]
fn any_bytes_give_a_radio_that_can_be_stored_or_a_full_error() {
    let samples = [
        "MCS;Min SNR (dB);Rate (Mbps)\n0;-1,5;5,5\n1;9 dB;11\n2;-4;0\n",
        r#"[{"name": "slow", "rate": 5.5, "snr_db": -1.5}, {"rate": 11, "snr_db": 9}]"#,
    ];
    let file = tempfile::NamedTempFile::new().unwrap();
    for seed in 0..rounds(20_000) / 20 {
        let rng = &mut ChaCha8Rng::seed_from_u64(seed);
        std::fs::write(&file, damaged(samples.choose(rng).unwrap().as_bytes(), rng)).unwrap();
        let reading = read_radio(file.path())
            .and_then(|radio| read_bytes(b"from,to,snr\ns,d,5", "x", &s_to_d().radio(radio)));
        match reading {
            Ok(reading) => {
                let again = read(toml_text(&reading.network), &ReadOptions::new()).network;
                assert_eq!(instance(&again), instance(&reading.network), "seed {seed}");
            }
            Err(error) => assert_is_full(&error),
        }
    }
}

#[test]
fn a_damaged_workbook_gives_a_network_or_a_full_error() {
    let members = [
        "workbook",
        "styles",
        "sharedStrings",
        "worksheets/sheet2",
        "worksheets/sheet3",
    ];
    let (rounds, mut accepted) = (rounds(20_000) / 50, 0);
    for seed in 0..rounds {
        let rng = || ChaCha8Rng::seed_from_u64(seed);
        let member = format!("xl/{}.xml", members[seed as usize % members.len()]);
        let workbook = survey_with(&member, |bytes| damaged(&bytes, &mut rng()));
        match read_bytes(&workbook, "x.xlsx", &s_to_d()) {
            Ok(_) => accepted += 1,
            Err(error) => assert_is_full(&error),
        }
    }
    assert!(0 < accepted && accepted < rounds);
}
