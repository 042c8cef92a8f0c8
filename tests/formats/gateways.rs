//! Gateways, and the traffic that follows from them.

use std::collections::BTreeSet;

use fadecap::formats::ReadOptions;
use fadecap::{Decibels, Network, Settings, solve};
use itertools::Itertools;
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};

use crate::support::*;

/// Two islands, each behind a tunnel. Only `e` sends to `d`, and `a` uses the gateway "1".
const MAP: &str = r#"{"nodes": [
  {"node_id": "1", "is_gateway": true}, {"node_id": "a", "is_gateway": false, "gateway": "1"},
  {"node_id": "b"}, {"node_id": "2", "gateway": true}, {"node_id": "c"}, {"node_id": "d"}, {"node_id": "e"}],
 "links": [
  {"type": "vpn", "source": "1", "target": "a", "source_tq": 1, "target_tq": 1},
  {"type": "wifi", "source": "a", "target": "b", "source_tq": 0.8, "target_tq": 0.8},
  {"type": "vpn", "source": "2", "target": "c", "source_tq": 1, "target_tq": 1},
  {"type": "wifi", "source": "c", "target": "d", "source_tq": 0.3, "target_tq": 0.3},
  {"type": "wifi", "source": "e", "target": "d", "source_tq": 0.3, "target_tq": 0}]}"#;

fn marked() -> ReadOptions {
    ReadOptions::new().gateways(true)
}

/// Each session as `sources>sinks`.
fn sessions(network: &Network) -> Vec<String> {
    let sessions = network.sessions().into_iter();
    let ends = sessions.map(|session| {
        (
            session.sources.into_iter().map(|(id, _)| id).join(","),
            session.sinks.join(","),
        )
    });
    ends.map(|(sources, sinks)| format!("{sources}>{sinks}"))
        .collect()
}

#[test]
fn the_traffic_follows_from_the_gateways_and_is_stored() {
    let cases: [(ReadOptions, &[&str]); 8] = [
        (marked().download(true), &["1>b", "1>d"]),
        (marked().upload(true).fair(true), &["b,d,e>1"]),
        (
            marked().download(true).upload(true).no_overhearing(true),
            &["1>b", "1>d", "b,d,e>1"],
        ),
        (marked().all_sinks(true), &["1>b,d"]),
        (marked().all_sources(true), &["b,d,e>1"]),
        (marked().sink("d"), &["1>d"]),
        (marked().source("d"), &["d>1"]),
        (marked().source("b").sink("d"), &["b>d"]),
    ];
    for (options, expected) in cases {
        let network = read(MAP, &options).network;
        assert_eq!(sessions(&network), expected);
        for text in [json_text(&network), toml_text(&network)] {
            let again = read(text, &ReadOptions::new()).network;
            assert_eq!(sessions(&again), expected);
            assert!(again.gateways().eq(["1", "2"]));
            assert_eq!(
                (again.is_fair(), again.overhears()),
                (network.is_fair(), network.overhears())
            );
            assert_eq!(instance(&again), instance(&network));
        }
    }
}

#[test]
fn other_gateways_give_what_reading_with_them_gives() {
    for traffic in [
        ReadOptions::download,
        ReadOptions::upload,
        ReadOptions::all_sinks,
    ] {
        let both = read(MAP, &traffic(marked(), true)).network;
        for gateways in [&["2"][..], &["1", "d"], &["b", "c"]] {
            let options = gateways
                .iter()
                .fold(traffic(ReadOptions::new(), true), ReadOptions::gateway);
            let expected = read(MAP, &options).network;
            for network in [
                both.with_gateways(gateways).unwrap(),
                read(json_text(&both), &options).network,
            ] {
                assert_eq!(sessions(&network), sessions(&expected));
                assert_eq!(instance(&network), instance(&expected));
            }
        }
    }
}

#[test]
fn joined_gateways_serve_both_islands() {
    let network = read(MAP, &marked().all_sinks(true)).network;
    let rate = solve(&network, &Settings::new()).unwrap().rate;
    assert!((rate - 0.3).abs() < 1e-6, "{rate}");
    let apart = ReadOptions::new().source("1").all_sinks(true);
    assert_notes(
        MAP,
        &apart,
        &["marks 2 gateways, in 2 groups", "--gateways"],
    );
    let notes = [
        "gave 2 nodes a download",
        r#"1 node that no gateway reaches: "e""#,
        r#"2 nodes wired to a gateway: "a", "c""#,
    ];
    assert_notes(MAP, &marked().download(true), &notes);
}

#[test]
fn traffic_that_lacks_its_gateways_or_has_two_forms_is_refused() {
    let none = ReadOptions::new;
    assert_refused(MAP, &none().download(true), &["--gateway ID", "--gateways"]);
    assert_refused(MAP, &marked(), &["no traffic", "--download"]);
    assert_refused(MAP, &marked().upload(true).sink("b"), &["--upload"]);
    assert_refused(
        MAP,
        &none().gateway("b").sink("b"),
        &["both a source and a sink"],
    );
    assert_refused(MAP, &marked().sink("c"), &["wired to all its sinks"]);
    assert_refused(MAP, &none().gateway("z").upload(true), &[r#"gateway "z""#]);
    assert_refused(RELAY_CSV, &marked().download(true), &["no node is marked"]);
}

#[test]
fn unreachable_sinks_are_those_that_a_search_misses() {
    const NODES: usize = 150;
    for seed in 0..4 {
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        let mut pair = || {
            let from = random.random_range(0..NODES);
            (from, (from + random.random_range(1..NODES)) % NODES)
        };
        let links = (0..200).map(|_| pair()).collect_vec();
        let ends = (0..120).map(|_| pair()).collect_vec();
        let mut builder = (0..NODES).fold(Network::builder(), |builder, node| {
            builder.node(node.to_string())
        });
        for (from, to) in &links {
            builder = builder.link(from.to_string(), to.to_string(), Decibels(10.0));
        }
        let mut missed = BTreeSet::new();
        for &(source, sink) in &ends {
            builder = builder.session([(source.to_string(), 1.0)], [sink.to_string()]);
            let mut reached = [false; NODES];
            reached[source] = true;
            for (_, &(from, to)) in (0..NODES).cartesian_product(&links) {
                reached[to] |= reached[from];
            }
            missed.extend((!reached[sink]).then(|| sink.to_string()));
        }
        let solution = solve(&builder.build().unwrap(), &Settings::new()).unwrap();
        assert_eq!(BTreeSet::from_iter(solution.unreachable_sinks), missed);
    }
}
