//! Interference between links, and allowed slots, against an LP on links and against closed forms.

use fadecap::formats::{ReadOptions, read_bytes, write_json, write_toml};
use fadecap::{
    Decibels, Delivery, Medium, Method, Network, NetworkBuilder, Settings, Solution, solve, verify,
};
use itertools::Itertools;

use crate::link_lp::{Limits, LinkModel};
use crate::support::*;

fn perfect(links: &[(&str, &str)]) -> NetworkBuilder {
    let table = [Delivery::new(1.0, 1.0)];
    (links.iter()).fold(Network::builder(), |own, (from, to)| {
        own.measured_link(from, to, table)
    })
}

/// A source that reaches its sink over any of three relays.
fn three_relays() -> NetworkBuilder {
    let links = ["a", "b", "c"].map(|relay| [("s", relay), (relay, "d")]);
    perfect(&links.concat()).source("s").sink("d")
}

#[test]
fn the_optimum_is_that_of_an_lp_on_links() {
    for seed in 0..80 {
        let model = LinkModel::random(&mut rng(seed));
        let (network, optimum) = (
            model.builder().build().unwrap(),
            model.optimum(&Limits::default()),
        );
        for method in [Method::Auto, Method::Lp] {
            assert_close(
                proved(&network, &Settings::new().method(method)).rate,
                optimum,
                2e-6,
            );
        }
        assert!(proved(&network.with_fair(true), &Settings::new()).upper >= optimum);
    }
}

#[test]
fn the_conflict_graph_has_the_pairs_that_the_definitions_give() {
    for seed in 0..40 {
        let model = LinkModel::random(&mut rng(seed));
        let graph = model.builder().build().unwrap().conflict_graph().unwrap();
        let links = |vertex| {
            let number = |id: &String| id.parse().unwrap();
            let own: &fadecap::Transmitter = &graph[vertex];
            model.links_of(&[(number(&own.node), own.to.as_ref().map(number))])
        };
        assert_eq!(
            graph.node_indices().flat_map(links).count(),
            model.links.len()
        );
        for [a, b] in graph.node_indices().array_combinations() {
            for (one, other) in links(a).into_iter().cartesian_product(links(b)) {
                assert_eq!(
                    graph.contains_edge(a, b),
                    model.conflict(one, other),
                    "seed {seed}"
                );
            }
        }
    }
}

#[test]
fn the_protocol_model_holds_within_a_channel() {
    let chain = |channels: [u8; 2]| {
        let table = || vec![Delivery::new(1.0, 1.0)];
        let builder = Network::builder().channel_link(channels[0], "s", "r", table());
        let builder = builder.channel_link(channels[1], "r", "d", table());
        let builder = builder.source("s").sink("d").no_overhearing();
        proved(
            &builder.build().unwrap().with_medium(Medium::Protocol),
            &Settings::new(),
        )
        .rate
    };
    assert_close(chain([1, 1]), 0.5, 1e-6);
    assert_close(chain([1, 6]), 1.0, 1e-6);
}

#[test]
fn allowed_slots_can_say_what_no_pairs_can() {
    // Any two sources may send at once, but not all three.
    let sources = perfect(&[("a", "d"), ("b", "d"), ("c", "d")]).sink("d");
    let sources = ["a", "b", "c"]
        .into_iter()
        .fold(sources, NetworkBuilder::source);
    let pairs = [["a", "b"], ["b", "c"], ["a", "c"]].into_iter();
    let network = pairs
        .fold(sources, NetworkBuilder::allowed_slot)
        .build()
        .unwrap();
    assert_close(proved(&network, &Settings::new()).rate, 2.0 / 3.0, 1e-6);
}

#[test]
fn allowed_slots_keep_overhearing_and_real_rates() {
    let relay = || {
        let links = Network::builder()
            .link("s", "r", Decibels(30.0))
            .link("s", "d", Decibels(5.0));
        links.link("r", "d", Decibels(12.0)).source("s").sink("d")
    };
    let rate = |builder: NetworkBuilder| proved(&builder.build().unwrap(), &Settings::new()).rate;
    assert_close(rate(relay().allowed_slot(["s", "r"])), rate(relay()), 2e-6);
    let in_turn = relay().allowed_slot(["s"]).allowed_slot(["r"]);
    assert_close(rate(in_turn), rate(relay().medium(Medium::Single)), 2e-6);
    assert_eq!(rate(relay().allowed_slot(["r"])), 0.0);
}

#[test]
fn a_multicast_makes_no_use_of_links_that_are_in_no_slot() {
    for seed in 0..20 {
        let mut model = LinkModel::random(&mut rng(seed));
        let street = (1..model.nodes)
            .map(|node| (node - 1, Some(node)))
            .collect_vec();
        model.allowed_slots = Some(street.iter().map(|&link| vec![link]).collect());
        (model.duty, model.demands) = (1.0, vec![([0, model.nodes - 1], 1.0)]);
        // The one way to the last node passes the other sink.
        let sinks = [2, model.nodes - 1].map(|node| node.to_string());
        let network = model
            .builder()
            .build()
            .unwrap()
            .with_terminals("0", sinks)
            .unwrap();
        let rate = proved(&network, &Settings::new()).rate;
        assert_close(rate, model.optimum(&Limits::default()), 2e-6);
    }
}

#[test]
fn a_solution_for_looser_rules_is_rejected() {
    let solved =
        |builder: NetworkBuilder| solve(&builder.build().unwrap(), &Settings::new()).unwrap();
    let reason = |builder: NetworkBuilder, solution: &Solution| {
        verify(&builder.build().unwrap(), solution)
            .unwrap_err()
            .to_string()
    };
    let together = solved(three_relays().allowed_slot(["s", "a"]));
    let in_turn = three_relays().allowed_slot(["s"]).allowed_slot(["a"]);
    assert!(reason(in_turn, &together).contains("none of the allowed slots"));

    // Each link of the source keeps to the duty, and together they do not.
    let by_links = || {
        three_relays()
            .no_overhearing()
            .link_conflict(("a", "d"), ("b", "d"))
    };
    let slow_relays = ["a", "b", "c"]
        .into_iter()
        .fold(by_links(), |own, id| own.node_duty(id, 0.2));
    let unlimited = solved(slow_relays);
    assert_close(unlimited.rate, 0.6, 1e-6);
    assert!(reason(by_links().node_duty("s", 0.4), &unlimited).contains("its duty is 0.4"));
}

#[test]
fn the_rules_are_stored_and_read_back() {
    for seed in 0..20 {
        let network = LinkModel::random(&mut rng(seed)).builder().build().unwrap();
        let solution = proved(&network, &Settings::new().tolerance(1e-4));
        let (mut toml, mut json) = (Vec::new(), Vec::new());
        write_toml(&network, &mut toml).unwrap();
        write_json(&network, &mut json).unwrap();
        for (name, text) in [("stored.toml", toml), ("stored.json", json)] {
            let stored = read_bytes(&text, name, &ReadOptions::new())
                .unwrap()
                .network;
            verify(&stored, &solution).unwrap();
        }
    }
}

#[test]
fn numbers_keep_their_spelling_in_a_slot() {
    let text = r#"
        source = 1.10
        sinks = [3]
        overhearing = false
        allowed_slots = [[[1.10, 1.1]], [1.1]]
        links = [{from = 1.10, to = 1.1, snr_db = 10}, {from = 1.1, to = 3, snr_db = 10}]
    "#;
    let network = read_bytes(text.as_bytes(), "ids.toml", &ReadOptions::new())
        .unwrap()
        .network;
    let alone = proved(&one_link(10.0).build().unwrap(), &Settings::new()).rate;
    assert_close(proved(&network, &Settings::new()).rate, alone / 2.0, 2e-6);
}

#[test]
fn mistakes_are_named() {
    let routed = || three_relays().no_overhearing();
    let cases = [
        (three_relays().medium(Medium::Protocol), "--no-overhearing"),
        (
            three_relays().allowed_slot([("s", "a")]),
            "--no-overhearing",
        ),
        (
            routed().link_conflict(("s", "a"), ("d", "a")),
            r#"link_conflicts[0]: there is no radio link "d" -> "a""#,
        ),
        (
            routed().link_conflict(("s", "a"), ("s", "a")),
            "with itself",
        ),
        (
            routed().allowed_slot(["s"]).allowed_slot(["x"]),
            r#"allowed_slots[1]: the sender "x""#,
        ),
    ];
    for (builder, expected) in cases {
        let message = builder.build().unwrap_err().to_string();
        assert!(message.contains(expected), "{message}");
    }
    let overheard = routed()
        .medium(Medium::Protocol)
        .build()
        .unwrap()
        .with_overhearing(true);
    assert!(solve(&overheard, &Settings::new()).is_err());
}
