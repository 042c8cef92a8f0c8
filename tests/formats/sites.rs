//! Tables of sites, against path loss worked out for every pair.

use std::collections::BTreeMap;

use fadecap::formats::ReadOptions;
use fadecap::{Decibels, LinkQuality};
use itertools::{Itertools, iproduct};
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};
use serde_json::json;

use crate::support::*;

/// Free-space loss over one metre at 2.4 GHz.
const FIRST_METRE: f64 = 40.052_008_056;
/// The links of two sites 100 m apart.
pub const HUNDRED_METRES: [&str; 2] = ["d>s 14.947992dB", "s>d 14.947992dB"];
const PAIR: &str = "id,x,y\ns,0,0\nd,60,80";

pub fn budget() -> ReadOptions {
    let options = ReadOptions::new().path_loss(3.0).tx_dbm(20.0);
    options.frequency(2.4e9).noise_dbm(-95.0)
}

/// Checks a table of sites, each with its two coordinates and its power.
fn assert_links(axes: &str, sites: &[[f64; 3]], metres: impl Fn([f64; 3], [f64; 3]) -> f64) {
    let rows = sites
        .iter()
        .enumerate()
        .map(|(id, site)| format!("{id},{}\n", site.iter().join(",")));
    let file = format!("id,{axes},tx_dbm\n{}", rows.collect::<String>());
    let network = read(file, &budget().source("0").sink("1")).network;
    let found: BTreeMap<_, _> = (network.links())
        .map(|link| {
            (
                [link.from, link.to].map(|id| id.parse::<usize>().unwrap()),
                link.quality,
            )
        })
        .collect();
    for (from, to) in iproduct!(0..sites.len(), 0..sites.len()).filter(|(from, to)| from != to) {
        let distance = metres(sites[from], sites[to]).max(1.0);
        let expected = sites[from][2] + 95.0 - FIRST_METRE - 30.0 * distance.log10();
        match found.get(&[from, to]) {
            Some(LinkQuality::Fading(snr)) => {
                assert!(expected >= 0.0 && (snr.0 - expected).abs() < 1e-6)
            }
            _ => assert!(expected < 0.0, "{from} {to} {expected}"),
        }
    }
    assert!((sites.len()..sites.len().pow(2) / 4).contains(&found.len()));
}

#[test]
fn sites_have_the_links_that_trying_every_pair_finds() {
    let rng = &mut ChaCha8Rng::seed_from_u64(1);
    let mut sites = (0..300)
        .map(|_| [-2000.0..2000.0, -2000.0..2000.0, 5.0..30.0].map(|range| rng.random_range(range)))
        .collect_vec();
    sites.extend([[1.0, 0.0, 70.0], [1.0, 0.5, -50.0], [1.0, 0.0, 45.0]]);
    assert_links("x,y", &sites, |a, b| (a[0] - b[0]).hypot(a[1] - b[1]));

    let haversine = |a: [f64; 3], b: [f64; 3]| {
        let half = |axis: usize| ((a[axis] - b[axis]).to_radians() / 2.0).sin().powi(2);
        let chord = half(0) + a[0].to_radians().cos() * b[0].to_radians().cos() * half(1);
        2.0 * 6_371_000.0 * chord.sqrt().asin()
    };
    // Half lie across the date line, and half at the equator.
    let on_the_globe = sites
        .iter()
        .enumerate()
        .map(|(index, &[x, y, dbm])| match index % 2 {
            0 => [y / 1e5 + 65.0, x / 5e4 - 180.0f64.copysign(x), dbm],
            _ => [y / 1e5, x / 1e5, dbm],
        });
    assert_links("lat,lon", &on_the_globe.collect_vec(), haversine);
}

#[test]
fn a_table_of_sites_has_many_spellings() {
    let options = budget().source("s").sink("d");
    let cases = [
        (PAIR, options.clone()),
        (
            "Survey, May\n\nName;X (km);Y (km);Owner\ns;0;0;Al\nd;0,06;0,08;Bo\n",
            options.clone(),
        ),
        (
            "site\tx_m\ty_m\tTx power\ns\t0 m\t0\t20 dBm\nd\t60\t80\t",
            options.clone(),
        ),
        ("s 0 0\nd 60 80", options.clone().header(["id", "x", "y"])),
        (
            "who,e,n\ns,0,0\nd,60,80",
            options
                .clone()
                .column("id", "who")
                .column("x", "e")
                .column("y", "n"),
        ),
        (
            "id,x,y\ns,0,0\nlost,,\nd,60,80",
            options.clone().skip_empty(true),
        ),
        (
            r#"[{"id": "s", "x": 0, "y": 0, "tx_dbm": NaN}, {"id": "d", "x": 60, "y": 80}]"#,
            options.clone(),
        ),
        (
            r#"{"nodes": [{"id": "s", "x": 0, "y": 0}, {"id": "d", "x": 60, "y": 80}]}"#,
            options,
        ),
    ];
    for (file, options) in cases {
        assert_eq!(links(file, &options), HUNDRED_METRES, "{file}");
        assert_notes(file, &options, &["terrain and walls are not modelled"]);
    }
}

#[test]
fn sites_keep_their_settings_and_are_stored_with_their_links() {
    let file = "id,name,x,y,channel,duty,gateway\ns,Hall,0,0,6,50%,yes\nd,Mill,60,80,,,no\nfar,Hut,9000,0,,,";
    let reading = read(file, &budget().gateways(true).download(true));
    assert_mentions(
        &reading.notes.concat(),
        &[r#"1 site from all others: "far""#],
    );
    let stored = instance(&reading.network);
    assert_eq!(stored["gateways"], json!(["s"]));
    assert_eq!(
        stored["nodes"][0],
        json!({"id": "s", "name": "Hall", "channel": "6", "duty": 0.5, "gateway": true, "x": 0.0, "y": 0.0})
    );
    assert_eq!(
        instance(&read(stored.to_string(), &ReadOptions::new()).network),
        stored
    );
    assert_eq!(
        read(file, &budget().source("Hall").sink("Mill"))
            .network
            .sessions()[0]
            .sinks,
        ["d"]
    );
}

#[test]
fn links_end_at_the_floor_or_the_radios_lowest_threshold() {
    // The SNR is 0.5 dB.
    let file = "id,x,y\ns,0,0\nd,303.1,0";
    let options = || budget().source("s").sink("d");
    let wifi = || options().radio("wifi-g".parse().unwrap());
    let cases = [
        (options(), 2),
        (options().min_snr(Decibels(0.6)), 0),
        (wifi(), 0),
        (wifi().min_snr(Decibels(-3.0)), 2),
        (wifi().power_offset(Decibels(0.6)), 2),
    ];
    for (options, count) in cases {
        assert_eq!(
            read(file, &options).network.link_count(),
            count,
            "{options:?}"
        );
    }
}

#[test]
fn mistakes_in_sites_and_their_flags_are_named() {
    let cases = [
        (PAIR, s_to_d(), "--path-loss"),
        (PAIR, s_to_d().path_loss(3.0), "--tx-dbm"),
        (PAIR, s_to_d().path_loss(3.0).tx_dbm(20.0), "--noise-dbm"),
        (
            PAIR,
            s_to_d().path_loss(3.0).tx_dbm(20.0).noise_dbm(-95.0),
            "--frequency",
        ),
        (PAIR, budget().frequency(2400.0), "in hertz"),
        (PAIR, budget().path_loss(f64::NAN), "exponent"),
        (PAIR, budget().tx_dbm(100.0), "100 mW"),
        (RELAY_CSV, budget(), "table of sites"),
        (RELAY_CSV, s_to_d().tx_dbm(20.0), "go together"),
        ("id,x,y\ns,0,0\ns,1,1", budget(), "line 3: two sites"),
        ("id,x,y\ns,0,0\nd,1,", budget(), "--skip-empty"),
        ("id,x,y\ns,0,0\nd,1e300,0", budget(), "line 3"),
        ("id,lat,lon\ns,120,50", budget(), "decimal degrees"),
        ("id,x (px),y (px)\ns,0,0", budget(), "in metres"),
        ("s 0 0\nd 60 80", budget(), "--header id,x,y"),
        ("s,0,0\nd,60,80", budget(), "--header id,x,y"),
        (
            PAIR,
            budget().tx_dbm(0.0).gateway("s").download(true),
            r#"end at 68 m or less, where the SNR falls to 0 dB, and the nearest to "s" is "d", 100 m away"#,
        ),
        ("id,x,y,Power (mW)\ns,0,0,50", budget(), "dBm"),
        ("id,x,y\ns,0,0\nTotal,0,0", budget(), "summary"),
        ("from,to,x,y\ns,d,0,0", budget(), "lists links"),
        (r#"{"nodes": [{"id": "s", "x": 0}]}"#, budget(), "places"),
        ("// May\n[{\"x\": 0, \"y\": 0}]", budget(), "no comments"),
        ("id,x,y\n", budget(), "no site"),
    ];
    for (file, options, complaint) in cases {
        assert_refused(file, &options, &[complaint]);
    }
    assert_refused("id,x,y\ns,0,0", &budget().sheet("Sites"), &["workbook"]);
}

#[test]
fn every_site_of_the_example_gets_a_download() {
    let options = budget()
        .radio("wifi-g".parse().unwrap())
        .gateways(true)
        .download(true);
    let network = read(include_str!("../../examples/sites.csv"), &options).network;
    assert_eq!(network.sessions().len(), network.node_count() - 1);
}
