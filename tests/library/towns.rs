//! Networks of which the airtime solver takes only a part, or a relaxation, into its LP.

use std::time::Duration;

use fadecap::formats::{ReadOptions, parse_solution, read_path};
use fadecap::{
    Delivery, Error, Generator, Medium, Network, NetworkBuilder, PlaceSettings, Settings, Solution,
    Status, Traffic, place, solve, verify,
};
use itertools::{Itertools, iproduct};
use minilp::{ComparisonOp, OptimizationDirection, Problem};
use rand::RngExt;
use serde_json::json;

use crate::support::*;

/// Lossless links, each both ways at its rate, between nodes with these numbers.
fn lossless(links: impl IntoIterator<Item = (usize, usize, f64)>) -> NetworkBuilder {
    let directed = links
        .into_iter()
        .flat_map(|(a, b, rate)| [(a, b, rate), (b, a, rate)]);
    directed.fold(Network::builder(), |builder, (from, to, rate)| {
        builder.measured_link(from.to_string(), to.to_string(), [Delivery::new(rate, 1.0)])
    })
}

fn solved(builder: NetworkBuilder) -> Solution {
    proved(&builder.build().unwrap(), &Settings::new())
}

fn airtime(solution: &Solution) -> f64 {
    solution.schedule.iter().map(|entry| entry.share).sum()
}

/// A street whose hop `k` has `rates[k]`, with the rate of its download or upload. Any three senders in
/// a row conflict, and no others do, so the busiest three fix it.
fn street(rates: &[f64]) -> (NetworkBuilder, f64) {
    let airtimes = (rates.iter().enumerate()).map(|(hop, rate)| (rates.len() - hop) as f64 / rate);
    let busiest = airtimes.tuple_windows().map(|(a, b, c)| a + b + c);
    let links = (rates.iter().enumerate()).map(|(hop, &rate)| (hop, hop + 1, rate));
    let builder = lossless(links).gateway("0").medium(Medium::Reuse);
    (builder, 1.0 / busiest.fold(0.0, f64::max))
}

#[test]
fn a_bottleneck_is_found_wherever_it_lies_along_a_street() {
    let mut rng = rng(1);
    for (weak, traffic) in iproduct!(
        [0, 70, 190],
        [NetworkBuilder::download, NetworkBuilder::upload]
    ) {
        let mut rates = (0..200).map(|_| rng.random_range(20.0..40.0)).collect_vec();
        rates[weak] = 0.2;
        let (builder, rate) = street(&rates);
        assert_close(solved(traffic(builder)).rate, rate, 1e-6);
    }
}

#[test]
fn cliques_prove_a_street_that_is_crowded_all_along() {
    let mut rng = rng(2);
    let rates = (0..400).map(|hop| f64::from(400 - hop) * rng.random_range(1.0..1.2));
    let (builder, rate) = street(&rates.collect_vec());
    let network = builder.upload().build().unwrap();
    assert_close(proved(&network, &Settings::new()).rate, rate, 1e-6);
    // At a tighter tolerance, slots may replace them in the proof.
    let rough = proved(&network, &Settings::new().tolerance(1e-3));
    assert!(!rough.cliques.is_empty() && rough.format_version == 4);
    assert!(rough.rate <= rate * (1.0 + 1e-9) && rate <= rough.upper);
}

/// A ring of 323 senders in which each conflicts with the next two. A slot holds 107 of them, where its
/// cliques would allow a third.
fn ring() -> Network {
    let hops = (0..323).map(|node| (node, (node + 1) % 323, 1.0));
    let to_next = |(from, to, _): (usize, usize, f64)| {
        Traffic::new().source(from.to_string()).sink(to.to_string())
    };
    let network = lossless(hops.clone())
        .source("0")
        .sink("1")
        .medium(Medium::Reuse);
    network
        .build()
        .unwrap()
        .with_sessions(hops.map(to_next))
        .unwrap()
}

#[test]
fn slots_take_over_where_cliques_allow_too_much() {
    let solution = proved(&ring(), &Settings::new().tolerance(2e-3));
    assert_close(solution.rate, 107.0 / 323.0, 2e-3);
    assert!(solution.upper < 0.333);
}

#[test]
fn a_toll_counts_only_on_distinct_senders_that_all_conflict() {
    let network = street(&[1.0; 6]).0.download().build().unwrap();
    let solution = serde_json::to_value(proved(&network, &Settings::new())).unwrap();
    let with_clique = |senders: &[&str]| {
        let mut solution = solution.clone();
        solution["format_version"] = 4.into();
        solution["cliques"] = json!([{"toll": 1e-12, "senders": senders}]);
        verify(&network, &parse_solution(&solution.to_string()).unwrap())
            .map_err(|why| why.to_string())
    };
    with_clique(&["0", "1", "2"]).unwrap();
    assert!(
        with_clique(&["0", "1", "3"])
            .unwrap_err()
            .contains("do not conflict")
    );
    assert!(with_clique(&["0", "1", "1"]).unwrap_err().contains("twice"));
}

/// With a channel each and no overhearing, a download is one flow, whose LP has a variable for each link.
#[test]
fn a_routed_download_on_a_grid_matches_the_lp_on_all_its_links() {
    const SIDE: usize = 11;
    for seed in 0..4 {
        let mut rng = rng(seed);
        let steps = iproduct!(0..SIDE * SIDE, [1, SIDE]).map(|(node, step)| (node, node + step));
        let steps = steps.filter(|&(a, b)| b < SIDE * SIDE && (b - a == SIDE || b % SIDE > 0));
        let links = steps
            .map(|(a, b)| (a, b, 10_f64.powf(rng.random_range(0.0..1.5))))
            .collect_vec();
        let gateway = rng.random_range(0..SIDE * SIDE);
        let mut lp = Problem::new(OptimizationDirection::Maximize);
        let rate = lp.add_var(1.0, (0.0, f64::INFINITY));
        let (mut balances, mut times) = (
            vec![vec![(rate, -1.0)]; SIDE * SIDE],
            vec![Vec::new(); SIDE * SIDE],
        );
        for (from, to, speed) in links
            .iter()
            .flat_map(|&(a, b, speed)| [(a, b, speed), (b, a, speed)])
        {
            let flow = lp.add_var(0.0, (0.0, f64::INFINITY));
            balances[from].push((flow, -1.0));
            balances[to].push((flow, 1.0));
            times[from].push((flow, 1.0 / speed));
        }
        balances.remove(gateway);
        balances
            .iter()
            .for_each(|row| lp.add_constraint(row, ComparisonOp::Eq, 0.0));
        times
            .iter()
            .for_each(|row| lp.add_constraint(row, ComparisonOp::Le, 1.0));
        let builder = lossless(links)
            .gateway(gateway.to_string())
            .download()
            .no_overhearing();
        assert_close(solved(builder).rate, lp.solve().unwrap().objective(), 2e-6);
    }
}

/// All data passes the gateway's one slow link, so every household gets the same part of it.
#[test]
fn homes_beyond_the_bottleneck_share_it_by_their_households() {
    let links = (1..150)
        .map(|node| (node.max(2) / 2, node + 1, 1000.0))
        .chain([(0, 1, 1.0)]);
    let households = |node: usize| (1 + node % 4) as f64;
    let builder = (1..=150).fold(lossless(links), |builder, node| {
        builder.node_demand(node.to_string(), households(node))
    });
    let solution = solved(builder.gateway("0").download().fair());
    let total: f64 = (1..=150).map(households).sum();
    assert_close(solution.rate, 1.0 / total, 1e-6);
    for demand in &solution.demands {
        let node = demand.node.as_ref().unwrap().parse().unwrap();
        assert_close(demand.rate, households(node) / total, 1e-2);
    }
}

/// The link from 0 to 1 fixes the rate at 1 in all. From there the direct link to 2 takes a tenth of the
/// time, and a detour with time to spare would take two thirds.
#[test]
fn among_optima_one_that_wastes_little_airtime_is_given() {
    let ways = [
        (0, 1, 1.0),
        (1, 2, 10.0),
        (1, 3, 4.5),
        (3, 4, 4.5),
        (4, 2, 4.5),
    ];
    let homes = (5..11).map(|home| (2, home, 100.0));
    let network = lossless(ways.into_iter().chain(homes))
        .source("0")
        .sink("5")
        .no_overhearing();
    let network = network.build().unwrap();
    let downloads = (5..11).map(|home| Traffic::new().source("0").sink(home.to_string()));
    for network in [network.with_sessions(downloads).unwrap(), network] {
        assert_close(
            airtime(&proved(&network, &Settings::new())),
            1.0 + 0.1 + 0.01,
            0.01,
        );
    }
}

#[test]
fn one_multicast_without_conflicts_scales_with_its_duty_and_has_no_fairness_to_find() {
    let mesh = Generator::mesh(400, 10.0, 5).build().unwrap();
    let rate = |network: &Network| proved(network, &Settings::new()).rate;
    assert_close(rate(&mesh.with_fair(true)), rate(&mesh), 2e-6);
    let links = (0..100).map(|node| (node, node + 1, if node == 40 { 1.0 } else { 2.0 }));
    let line = || lossless(links.clone()).source("0").sink("100").sink("60");
    assert_close(solved(line().duty(0.5)).rate, 0.5, 1e-6);
    assert_close(solved(line().node_duty("70", 0.2)).rate, 0.4, 1e-6);
    assert_close(
        solved(line().wired(["39", "45"]).node_duty("42", 0.1)).rate,
        2.0,
        1e-6,
    );
}

#[test]
fn rates_that_lie_many_decades_apart_are_proved() {
    for name in ["light-source", "nearly-fast-link"] {
        let path = format!(
            "{}/tests/library/far_apart/{name}.json",
            env!("CARGO_MANIFEST_DIR")
        );
        let network = read_path(path, &ReadOptions::new()).unwrap().network;
        assert!(proved(&network, &Settings::new()).rate > 0.0);
    }
}

#[test]
fn routing_among_too_many_neighbours_is_refused_with_its_limit() {
    let links = (0..15_000).map(|home| (0, home + 1, 1.0));
    let network = lossless(links)
        .gateway("0")
        .download()
        .no_overhearing()
        .build()
        .unwrap();
    let Err(Error::TooLarge(message)) = solve(&network, &Settings::new()) else {
        panic!("it is not refused");
    };
    assert!(message.contains("200000000") && message.contains("--min-snr"));
}

#[test]
fn a_town_that_is_stopped_at_once_has_proved_bounds() {
    let (builder, rate) = street(&[1.0; 300]);
    let network = builder.download().build().unwrap();
    let hurried = Settings::new().time_limit(Duration::ZERO);
    let solution = solve(&network, &hurried).unwrap();
    verify(&network, &solution).unwrap();
    assert!(0.0 < solution.rate && solution.rate <= rate * (1.0 + 1e-9) && rate <= solution.upper);
    let placement = place(&network, &PlaceSettings::new().solver(hurried)).unwrap();
    assert!(placement.status == Status::TimeLimit && placement.before > 0.0);
}

/// Anypath routing is optimal there, so no LP is needed however many faint listeners the flows leave out.
#[test]
fn one_sink_on_one_channel_is_proved_by_the_first_bounds() {
    let mesh = Generator::mesh(2000, 14.0, 1).build().unwrap();
    let settings = Settings::new()
        .tolerance(1e-8)
        .observer(|progress| assert_eq!(progress.rows, 0));
    proved(&mesh.with_medium(Medium::Single), &settings);
}
