//! What a program can do with a network: list it, vary it, convert it and study it.

use fadecap::petgraph::graph::{DiGraph, UnGraph};
use fadecap::{
    Decibels, Delivery, LinkQuality, Medium, Network, NetworkBuilder, Settings, SingleLink, Status,
    Traffic, region, solve, sweep, theorem_two,
};
use itertools::Itertools;

fn assert_near(value: f64, expected: f64) {
    let error = (value - expected).abs();
    assert!(error <= 1e-5 * expected, "{value} is not {expected}");
}

fn rate(network: &Network) -> f64 {
    solve(network, &Settings::new()).unwrap().rate
}

/// Nodes 0 to 3 in a row, whose links deliver 1/2, 1/4 and 1 each way.
fn chain() -> Network {
    let graph = UnGraph::<(), f64>::from_edges([(0, 1, 0.5), (1, 2, 0.25), (2, 3, 1.0)]);
    let graph = graph.map(|node, _| node.index(), |_, &p| vec![Delivery::new(1.0, p)]);
    let builder = NetworkBuilder::from_petgraph(&graph).unwrap();
    builder.source("0").sink("3").build().unwrap()
}

fn two_hops() -> Network {
    Network::builder()
        .power(Decibels(10.0))
        .link_with_gain("s", "r", 10.0)
        .link("r", "d", Decibels(5.0))
        .source("s")
        .sink("d")
        .build()
        .unwrap()
}

#[test]
fn a_network_lists_what_it_was_given() {
    let network = two_hops();
    assert_eq!(network.nodes().collect_vec(), ["s", "r", "d"]);
    let links = network
        .links()
        .map(|link| (link.from, link.to, link.quality));
    let fading = |snr| LinkQuality::Fading(Decibels(snr));
    assert_eq!(
        links.collect_vec(),
        [("s", "r", fading(20.0)), ("r", "d", fading(5.0))]
    );
    assert_eq!(network.sessions(), [Traffic::new().source("s").sink("d")]);
    assert_eq!(network.power(), Some(Decibels(10.0)));
}

#[test]
fn a_network_survives_petgraph_and_repeated_ids_do_not_merge() {
    for network in [chain(), two_hops()] {
        let Traffic { sources, sinks, .. } = &network.sessions()[0];
        let builder = NetworkBuilder::from_petgraph(&network.to_petgraph()).unwrap();
        let copy = builder
            .source(&sources[0].0)
            .sink(&sinks[0])
            .build()
            .unwrap();
        assert!(copy.nodes().eq(network.nodes()) && copy.links().eq(network.links()));
    }
    let mut twins = DiGraph::<&str, Decibels>::new();
    twins.add_node("a");
    twins.add_node("a");
    let error = NetworkBuilder::from_petgraph(&twins).unwrap_err();
    assert!(error.cause().contains("0 and 1"), "{error}");
}

#[test]
fn other_traffic_and_media_give_their_own_rates() {
    let network = chain();
    assert_near(rate(&network.with_terminals("1", ["0"]).unwrap()), 0.5);
    assert_near(rate(&network.with_medium(Medium::Single)), 1.0 / 7.0);
    // Node 1 spends 2 units of its time on each unit for node 0, and 4 on each for node 2.
    let to = |sink, weight| Traffic::new().weighted_source("1", weight).sink(sink);
    let competing = network.with_sessions([to("0", 3.0), to("2", 1.0)]).unwrap();
    assert_near(rate(&competing), 1.0 / 10.0);
    assert_near(rate(&network), 0.25);

    assert!(network.with_terminals("1", ["9"]).is_err());
    assert!(network.with_terminals("1", ["1"]).is_err());
    assert!(network.with_terminals("1", [""; 0]).is_err());
    assert!(network.with_sessions([]).is_err());
    let download = Network::builder().link("a", "b", Decibels(0.0));
    let download = download.gateway("a").download().build().unwrap();
    assert!(download.with_sessions([]).is_err());
    assert!(network.with_power(Decibels(3.0)).is_err());
}

#[test]
fn power_is_a_level_and_not_a_step() {
    let once = two_hops().with_power(Decibels(15.0)).unwrap();
    let twice = once.with_power(Decibels(15.0)).unwrap();
    let weakest = SingleLink::new(Decibels(10.0)).unwrap().one_rate();
    assert_near(rate(&twice), weakest.throughput);
    assert!(once.with_power(Decibels(f64::NAN)).is_err());
}

#[test]
fn a_sweep_on_one_channel_adds_the_airtimes_of_the_hops() {
    let network = two_hops().with_medium(Medium::Single);
    let powers = [0.0, 20.0].map(Decibels);
    let points = sweep(&network, powers, &Settings::new(), None).unwrap();
    assert_eq!(points.len(), 2);
    for point in points {
        let airtime = |offset: f64| {
            let link = SingleLink::new(Decibels(point.power_db + offset)).unwrap();
            1.0 / link.one_rate().throughput
        };
        assert_near(point.rate, 1.0 / (airtime(10.0) + airtime(-5.0)));
        assert_eq!(point.ergodic_bound, None);
    }
    assert!(theorem_two(&network).is_none() && theorem_two(&two_hops()).is_some());
}

#[test]
fn the_region_of_two_sessions_is_the_polygon_that_airtime_gives() {
    // The first session needs 2 units of node 0's time and 4 of node 1's. The second needs 2 of
    // node 1's, 4 of node 2's and 1 of node 3's. So 4a + 2b <= 1 and 4b <= 1.
    let sessions = [("0", 1.0, "2"), ("3", 5.0, "0")]
        .map(|(source, weight, sink)| Traffic::new().weighted_source(source, weight).sink(sink));
    let network = chain().with_sessions(sessions).unwrap();
    let region = region(&network, &Settings::new()).unwrap();
    assert_eq!(region.status, Status::Optimal);
    for [a, b] in &region.points {
        assert_near((4.0 * a + 2.0 * b).max(4.0 * b), 1.0);
    }
    let triangles = region.points.iter().tuple_windows();
    let area: f64 = triangles
        .map(|(p, q)| 0.5 * (p[0] * q[1] - p[1] * q[0]))
        .sum();
    let exact = 0.25 * (0.25 + 0.125) / 2.0;
    assert!(area * (1.0 + region.gap + 1e-6).powi(2) >= exact, "{area}");
}

#[test]
fn a_floor_follows_the_power_down_and_up_again() {
    let builder = Network::builder().min_snr(Decibels(0.0));
    let builder = builder
        .link("s", "a", Decibels(5.0))
        .link("a", "b", Decibels(-5.0));
    let mut network = builder.source("s").all_sinks().build().unwrap();
    for (power, links, sinks) in [(10.0, 2, 2), (-10.0, 0, 2), (0.0, 1, 1), (10.0, 2, 2)] {
        network = network.with_power(Decibels(power)).unwrap();
        let found = (network.link_count(), network.sessions()[0].sinks.len());
        assert_eq!(
            (found, network.power()),
            ((links, sinks), Some(Decibels(power)))
        );
    }
    // Other traffic keeps the power and the floor.
    let one_hop = network.with_terminals("a", ["b"]).unwrap();
    let link = SingleLink::new(Decibels(5.0)).unwrap();
    assert_near(rate(&one_hop), link.one_rate().throughput);
    assert_eq!(rate(&one_hop.with_power(Decibels(0.0)).unwrap()), 0.0);
}
