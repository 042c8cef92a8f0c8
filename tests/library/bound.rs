//! The ergodic bound against every cut of (16).

use fadecap::{Decibels, Fading, Settings, SingleLink, ergodic_bound};
use itertools::{Itertools, iproduct};

use crate::support::*;

/// A sum of exponentials with distinct means has a density that is a signed mix of theirs.
fn cooperating(snrs: &[f64]) -> f64 {
    let alone = |snr: f64| {
        BITS_PER_NAT
            * simpson(
                |x| x.exp() * rayleigh(x.exp()) * (snr * x.exp()).ln_1p(),
                -35.0,
                4.0,
                500,
            )
    };
    let share = |j: usize| {
        snrs.iter()
            .enumerate()
            .filter(|&(k, _)| k != j)
            .map(|(_, other)| snrs[j] / (snrs[j] - other))
            .product::<f64>()
    };
    (0..snrs.len()).map(|j| share(j) * alone(snrs[j])).sum()
}

#[test]
fn max_flow_finds_the_least_ergodic_cut() {
    for (seed, centre) in iproduct!(0..8, [-30.0, 10.0, 60.0]) {
        let graph = Graph::random(seed, 6, centre, 20.0);
        assert_close(
            ergodic_bound(&graph.network()).unwrap().value,
            graph.least_cut(|_, snrs| cooperating(snrs)),
            1e-8,
        );
    }
}

#[test]
fn equal_gains_are_no_trouble() {
    let bound = ergodic_bound(&instance("diamond")).unwrap();
    let two_listeners = simpson(
        |x| (2.0 * x).exp() * rayleigh(x.exp()) * (10.0 * x.exp()).ln_1p(),
        -20.0,
        4.0,
        2000,
    );
    assert_close(bound.value, BITS_PER_NAT * two_listeners, 1e-9);
    assert_eq!(bound.source_side, ["s"]);
}

#[test]
fn on_one_link_it_is_the_ergodic_capacity_under_any_law() {
    let laws = [
        Fading::nakagami(0.5),
        Fading::nakagami(40.0),
        Fading::rician(0.0),
        Fading::rician(12.0),
    ]
    .map(Result::unwrap);
    for (fading, snr_db) in iproduct!(laws, [-50.0, 5.0, 90.0]) {
        let bound =
            ergodic_bound(&one_link(snr_db).fading(fading.clone()).build().unwrap()).unwrap();
        assert_close(
            bound.value,
            SingleLink::new(Decibels(snr_db))
                .unwrap()
                .fading(fading)
                .ergodic(),
            1e-9,
        );
    }
}

#[test]
fn the_achievable_share_of_the_bound_tends_to_1() {
    for seed in 0..4 {
        let ratio = |power: f64| {
            let network = Graph::random(seed, 6, power, 5.0).network();
            proved(&network, &Settings::new()).rate / ergodic_bound(&network).unwrap().value
        };
        let ratios = [10.0, 30.0, 100.0, 300.0, 900.0].map(ratio);
        assert!(
            ratios.iter().tuple_windows().all(|(a, b)| a < b) && (0.97..1.0).contains(&ratios[4]),
            "{ratios:?}"
        );
    }
}
