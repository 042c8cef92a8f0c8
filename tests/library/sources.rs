//! Several weighted sources.

use fadecap::{Allowed, Method, Settings, ergodic_bound};
use rand::RngExt;

use crate::support::*;

#[test]
fn several_sources_match_every_cut() {
    let rates = [0.25, 0.5, 1.0, 2.0, 3.0];
    let mut connected = 0;
    for seed in 0..25 {
        let mut rng = rng(seed);
        let sources = (0..2 + seed as usize % 2)
            .map(|node| (node, 10f64.powf(rng.random_range(-1.0..1.0))))
            .collect();
        let graph = Graph {
            sources,
            ..Graph::random(seed, 6, 12.0, 10.0)
        };
        let (network, expected) = (
            graph.network(),
            graph.optimum(&rates, |&rate, snrs| rayleigh_heard(rate, snrs)),
        );
        for method in [Method::Auto, Method::Lp, Method::Cutset] {
            assert_close(
                proved(
                    &network,
                    &Settings::new()
                        .method(method)
                        .allowed(Allowed::Rates(rates.to_vec())),
                )
                .rate,
                expected,
                1e-6,
            );
        }
        assert!(ergodic_bound(&network).unwrap().value >= expected);
        connected += usize::from(expected > 0.0);
    }
    assert!(connected >= 15);
}

#[test]
fn two_sources_share_one_link_by_weight() {
    let alone = precise_rate(&one_link(3.0).build().unwrap(), Allowed::AnyRate);
    for weights in [[1.0, 1.0], [0.2, 5.0], [1e-3, 1e3]] {
        let graph = Graph {
            nodes: 4,
            links: vec![(0, 2, 40.0), (1, 2, 40.0), (2, 3, 3.0)],
            sources: vec![(0, weights[0]), (1, weights[1])],
            sinks: vec![3],
        };
        assert_close(
            proved(&graph.network(), &Settings::new()).rate,
            alone / (weights[0] + weights[1]),
            1e-6,
        );
    }
}
