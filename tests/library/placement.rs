//! The choice of gateways against solving for every candidate.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use fadecap::{
    Allowed, Delivery, Generator, Medium, Network, NetworkBuilder, PlaceSettings, Settings, Status,
    place,
};
use itertools::{Itertools, iproduct};
use rand::RngExt;

use crate::support::*;

/// Three radio islands, of which the last has no gateway. Some links work one way only, and a cable or
/// a conflict may tie two islands together.
fn town(seed: u64) -> NetworkBuilder {
    let mut rng = rng(seed);
    let medium = [
        Medium::Reuse,
        Medium::Separate,
        Medium::Reuse,
        Medium::Single,
    ][seed as usize % 4];
    let mut town = Network::builder()
        .gateway("a0")
        .gateway("b0")
        .medium(medium);
    for (island, size) in [('a', 5), ('b', 4), ('c', 2)] {
        for (near, far) in (0..size)
            .array_combinations()
            .map(|[near, far]| (near, far))
        {
            let is_street = far == near + 1;
            let chances = if is_street { [1.0, 0.85] } else { [0.2; 2] };
            for ((from, to), chance) in [(near, far), (far, near)].into_iter().zip(chances) {
                if rng.random_bool(chance) || far == 1 {
                    let table = [1.0, 3.0]
                        .map(|rate| Delivery::new(rate, rng.random_range(0.2..1.0) / rate));
                    town = town.measured_link(
                        format!("{island}{from}"),
                        format!("{island}{to}"),
                        table,
                    );
                }
            }
        }
    }
    match rng.random_range(0..4) {
        0 => town.wired(["a3", "b2"]),
        1 => town.conflict("a1", "b1").node_duty("a0", 0.3),
        _ => town,
    }
}

/// The rate with these further gateways, if the network is then valid.
fn rate_with(network: &Network, further: &[&str]) -> Option<f64> {
    let network = network
        .with_gateways(network.gateways().chain(further.iter().copied()))
        .ok()?;
    Some(proved(&network, &Settings::new()).rate)
}

#[test]
fn each_choice_is_the_best_of_solving_for_every_node() {
    let patterns: [fn(NetworkBuilder) -> NetworkBuilder; 8] = [
        |town| town.download(),
        |town| town.upload(),
        |town| town.download().upload().no_overhearing(),
        |town| town.all_sinks(),
        |town| town.all_sources(),
        |town| town.sink("a4").sink("b3"),
        |town| town.weighted_source("a1", 2.0).source("b1"),
        |town| town.source("a1").sink("b3"),
    ];
    for (seed, (pattern, fair, _)) in (0..).zip(iproduct!(patterns, [false, true], 0..3)) {
        println!("seed {seed}");
        let network = pattern(town(seed)).build().unwrap().with_fair(fair);
        let placement = place(&network, &PlaceSettings::new().count(2)).unwrap();
        assert_eq!(
            (placement.status, placement.chosen.len()),
            (Status::Optimal, 2)
        );
        assert_close(placement.before, rate_with(&network, &[]).unwrap(), 2e-6);
        for (rank, candidate) in placement.candidates.iter().enumerate() {
            let rate = rate_with(&network, &[&candidate.node]).unwrap();
            assert!(
                candidate.rate <= rate * (1.0 + 2e-6) && rate <= candidate.upper,
                "{candidate:?}: {rate}"
            );
            assert!(
                rank >= 3 || candidate.rate >= (1.0 - 1e-6) * candidate.upper,
                "{candidate:?}"
            );
        }
        assert!(placement.candidates.is_sorted_by(|a, b| a.rate >= b.rate));
        let mut earlier = Vec::new();
        for step in &placement.steps {
            let with = |node: &str| rate_with(&network, &[&earlier[..], &[node]].concat());
            assert_close(step.rate, with(&step.node).unwrap(), 2e-6);
            let best = network.nodes().filter_map(with).fold(0.0, f64::max);
            // A node that is a gateway already changes nothing, which may be better than any candidate.
            assert!(
                step.rate >= (1.0 - 2e-6) * best || with("a0").unwrap() >= (1.0 - 2e-6) * best,
                "{step:?}: {best}"
            );
            earlier.push(&*step.node);
        }
    }
}

/// Perfect links along streets of these lengths, each from a gateway, with a channel for each street.
fn streets(lengths: &[(&str, usize)]) -> NetworkBuilder {
    let mut town = Network::builder().download().medium(Medium::Single);
    for &(street, length) in lengths {
        let id = |house: usize| format!("{street}{house}");
        town = town.gateway(id(0));
        for house in 0..length {
            town = town
                .measured_link(id(house), id(house + 1), [Delivery::new(1.0, 1.0)])
                .channel(id(house), street);
        }
    }
    town
}

#[test]
fn where_two_islands_tie_each_gets_its_best_gateway_before_a_better_island() {
    let network = streets(&[("a", 2), ("b", 5), ("c", 5)]).build().unwrap();
    let placement = place(&network, &PlaceSettings::new().count(2)).unwrap();
    // A packet for each of five homes takes 15 hops, and with a gateway at the third 1 + 2 + 1 + 2.
    assert_eq!(placement.chosen.iter().sorted().collect_vec(), ["b3", "c3"]);
    assert_close(placement.steps[0].rate, 1.0 / 15.0, 1e-6);
    assert_close(placement.rate, 1.0 / 6.0, 1e-6);
}

#[test]
fn a_gateway_for_nodes_that_had_none_counts_them() {
    let fast = [Delivery::new(9.0, 1.0)];
    let network = streets(&[("a", 2)])
        .measured_link("x", "y", fast)
        .channel("x", "x")
        .fair()
        .build()
        .unwrap();
    let placement = place(&network, &PlaceSettings::new().candidates(["y", "x"])).unwrap();
    assert_eq!(
        (&*placement.chosen[0], placement.steps[0].newly_served),
        ("x", 1)
    );
    assert_close(placement.rate, (0.5 * 0.25 * 9.0_f64).cbrt(), 1e-6);
    assert_eq!(placement.candidates.len(), 2);
}

#[test]
fn listed_rates_need_not_be_measured_on_every_island() {
    let network = streets(&[("a", 3)])
        .measured_link("g", "h", [Delivery::new(2.0, 1.0)])
        .gateway("g")
        .channel("g", "g");
    let solver = Settings::new().allowed(Allowed::Rates(vec![1.0]));
    let placement = place(
        &network.build().unwrap(),
        &PlaceSettings::new().solver(solver),
    )
    .unwrap();
    assert_eq!((placement.before, &*placement.chosen[0]), (0.0, "h"));
    assert_close(placement.rate, 1.0 / 6.0, 1e-6);
}

#[test]
fn choices_end_when_the_candidates_do_and_mistakes_are_named() {
    let network = streets(&[("a", 3)]).build().unwrap();
    assert_eq!(
        place(&network, &PlaceSettings::new().count(9))
            .unwrap()
            .chosen
            .len(),
        2
    );
    let complaint = |network: &Network, settings: PlaceSettings| {
        place(network, &settings).unwrap_err().to_string()
    };
    assert!(complaint(&network, PlaceSettings::new().count(0)).contains("0 gateways"));
    assert!(complaint(&network, PlaceSettings::new().candidates(["a7"])).contains("a7"));
    assert!(complaint(&network, PlaceSettings::new().candidates(["a0"])).contains("no candidate"));
    assert!(complaint(&one_link(0.0).build().unwrap(), PlaceSettings::new()).contains("has none"));
}

pub fn mesh_download(nodes: usize) -> Network {
    mesh_builder(nodes).build().unwrap()
}

pub fn mesh_builder(nodes: usize) -> NetworkBuilder {
    let mesh = Generator::mesh(nodes, 6.0, 1).seed(3).build().unwrap();
    let links = mesh
        .links()
        .fold(Network::builder(), |builder, link| match link.quality {
            fadecap::LinkQuality::Fading(snr) => builder.link(link.from, link.to, snr),
            _ => builder,
        });
    links
        .gateway(mesh.nodes().next().unwrap())
        .download()
        .no_overhearing()
        .medium(Medium::Reuse)
}

#[test]
fn most_candidates_are_left_unfinished_and_threads_change_nothing() {
    let network = mesh_download(30);
    let [one, three] = [1, 3].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .build()
            .unwrap();
        pool.install(|| place(&network, &PlaceSettings::new()).unwrap())
    });
    assert_eq!((&one, one.status), (&three, Status::Optimal));
    let finished = one
        .candidates
        .iter()
        .filter(|candidate| candidate.rate >= 0.999 * candidate.upper);
    assert!(finished.count() < one.candidates.len() / 2);
}

#[test]
fn a_stopped_search_claims_only_what_it_has_proved() {
    let network = mesh_download(20);
    let solver = Settings::new().time_limit(Duration::ZERO);
    let untried = place(&network, &PlaceSettings::new().solver(solver)).unwrap();
    assert_eq!(
        (untried.status, untried.chosen.len(), untried.rate),
        (Status::TimeLimit, 0, untried.before)
    );

    let flag = Arc::new(AtomicBool::new(false));
    let settings = PlaceSettings::new()
        .count(2)
        .solver(Settings::new().interrupt(flag.clone()));
    let stopped = place(
        &network,
        &settings.observer(move |progress| {
            flag.fetch_or(progress.tried == progress.candidates, Ordering::Relaxed);
        }),
    )
    .unwrap();
    assert_eq!(
        (stopped.status, stopped.chosen.len()),
        (Status::Interrupted, 1)
    );
    let rate = rate_with(&network, &[&stopped.chosen[0]]).unwrap();
    assert!(stopped.rate <= rate * (1.0 + 1e-6) && rate <= stopped.upper);
}
