//! The distributed algorithm against the exact optimum.

use fadecap::{
    Decibels, DistributedSettings, Generator, Network, Settings, Status, Steps, distributed,
    schedule_rate, verify,
};

use crate::support::*;

fn assert_within(network: &Network, settings: &DistributedSettings, share: f64) -> Status {
    let (run, optimum) = (
        distributed(network, settings).unwrap(),
        proved(network, &Settings::new()),
    );
    verify(network, &run.solution).unwrap();
    assert!(
        run.solution.rate >= (1.0 - share) * optimum.rate,
        "{} against {}",
        run.solution.rate,
        optimum.rate
    );
    assert!(
        run.trace
            .iter()
            .all(|point| point.delivered <= optimum.upper && optimum.rate <= point.upper)
    );
    assert_close(
        schedule_rate(network, &run.histograms).unwrap(),
        run.solution.rate,
        1e-9,
    );
    run.solution.status
}

#[test]
fn the_default_proves_itself_within_1_percent_untuned() {
    let shipped = [
        "single-link",
        "diamond",
        "relay",
        "butterfly",
        "mesh",
        "measured",
        "nakagami",
        "rician",
        "correlated",
    ]
    .map(instance);
    let random =
        (0..15).map(|seed| Graph::random(seed, 7, -30.0 + 6.0 * seed as f64, 8.0).network());
    let awkward = [
        one_link(-35.0)
            .link("s", "near", Decibels(60.0))
            .build()
            .unwrap(),
        Generator::mesh(30, 7.0, 2).build().unwrap(),
    ];
    for network in shipped.into_iter().chain(random).chain(awkward) {
        assert_eq!(
            assert_within(&network, &DistributedSettings::new(), 0.01),
            Status::Optimal
        );
    }
}

#[test]
fn the_papers_own_steps_get_there_too() {
    for steps in [Steps::Constant(0.01), Steps::Diminishing(0.5)] {
        for name in ["diamond", "relay", "butterfly"] {
            assert_within(
                &instance(name),
                &DistributedSettings::new().steps(steps).rounds(30_000),
                0.02,
            );
        }
    }
}

/// News travels one link a round, so after 5 rounds a change 6 links away cannot have reached the source.
#[test]
fn nodes_know_only_what_their_neighbours_tell_them() {
    let source_rates = |last_link: f64, rounds: usize| {
        let links = (0..6)
            .map(|node| (node, node + 1, 10.0))
            .chain([(0, 2, 3.0), (6, 7, last_link)])
            .collect();
        let network = Graph {
            nodes: 8,
            links,
            sources: vec![(0, 1.0)],
            sinks: vec![7],
        }
        .network();
        let run = distributed(
            &network,
            &DistributedSettings::new().rounds(rounds).tolerance(1e-9),
        )
        .unwrap();
        run.trace
            .iter()
            .map(|point| point.mean_injected)
            .collect::<Vec<_>>()
    };
    assert_eq!(source_rates(20.0, 5), source_rates(-20.0, 5));
    assert_ne!(source_rates(20.0, 200), source_rates(-20.0, 200));
}

#[test]
fn a_run_that_falls_short_says_so() {
    let run = distributed(&instance("mesh"), &DistributedSettings::new().rounds(3)).unwrap();
    assert_eq!((run.solution.status, run.rounds), (Status::RoundLimit, 3));
}
