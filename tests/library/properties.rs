//! What must hold on every network.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use fadecap::{
    Allowed, Generator, Method, ScheduleEntry, Settings, Status, schedule_rate, solve, verify,
};
use itertools::{Itertools, iproduct};
use rand::RngExt;
use rand::seq::SliceRandom;

use crate::support::*;

#[test]
fn max_flow_equals_the_least_of_all_cuts() {
    for (seed, (centre, spread)) in iproduct!(0..60, [(-30.0, 10.0), (10.0, 10.0), (20.0, 40.0)]) {
        let (graph, mut rng) = (Graph::random(seed, 8, centre, spread), rng(seed));
        let mut rate = || BITS_PER_NAT * linear(centre - spread * rng.random::<f64>()).ln_1p();
        let mixes = (0..graph.nodes)
            .map(|_| [(rate(), 0.5), (rate(), 0.3), (rate(), 0.2)])
            .collect_vec();
        let entries = mixes.iter().enumerate().flat_map(|(node, mix)| {
            mix.map(|(rate, share)| ScheduleEntry::new(node.to_string(), rate, share))
        });
        let least = graph.least_cut(|sender, snrs| {
            mixes[sender]
                .iter()
                .map(|&(rate, share)| share * rayleigh_heard(rate, snrs))
                .sum()
        });
        let flow = schedule_rate(&graph.network(), &entries.collect_vec()).unwrap();
        assert!(
            (flow - least).abs() <= 1e-10 * least + 1e-280,
            "seed {seed}: {flow} against {least}"
        );
    }
}

#[test]
fn relabelling_and_reordering_change_nothing() {
    for seed in 0..40 {
        let (graph, mut rng) = (Graph::random(seed, 9, 10.0, 25.0), rng(seed));
        let mut label = (0..graph.nodes).collect_vec();
        label.shuffle(&mut rng);
        let mut links = graph
            .links
            .iter()
            .map(|&(from, to, snr)| (label[from], label[to], snr))
            .collect_vec();
        links.shuffle(&mut rng);
        let sinks = graph.sinks.iter().rev().map(|&sink| label[sink]).collect();
        let relabelled = Graph {
            links,
            sinks,
            sources: vec![(label[0], 1.0)],
            ..graph
        };
        assert_close(
            precise_rate(&relabelled.network(), Allowed::AnyRate),
            precise_rate(&graph.network(), Allowed::AnyRate),
            1e-9,
        );
    }
}

#[test]
fn a_stronger_link_never_lowers_the_rate() {
    let mut raised = 0;
    for seed in 0..60 {
        let mut graph = Graph::random(seed, 6, 10.0, 15.0);
        let before = proved(&graph.network(), &Settings::new());
        let link = rng(seed).random_range(0..graph.links.len());
        graph.links[link].2 += 6.0;
        let after = proved(&graph.network(), &Settings::new());
        assert!(after.upper >= before.rate, "seed {seed}");
        raised += usize::from(after.rate > before.upper);
    }
    assert!(
        raised >= 5,
        "the links raised were almost never the ones that matter"
    );
}

#[test]
fn link_budgets_far_apart_reach_a_gap_of_1e_9() {
    for (seed, (centre, spread)) in iproduct!(0..50, [(-70.0, 30.0), (20.0, 120.0), (0.0, 900.0)]) {
        assert!(
            precise_rate(
                &Graph::random(seed, 10, centre, spread).network(),
                Allowed::AnyRate
            ) > 0.0
        );
    }
}

#[test]
fn the_thread_count_changes_nothing() {
    for generator in [
        Generator::mesh(3000, 12.0, 5),
        Generator::corridor(40, 4),
        Generator::layers(4, 20, 3),
    ] {
        let network = generator.build().unwrap();
        let with = |threads: usize| {
            rayon::ThreadPoolBuilder::new()
                .num_threads(threads)
                .build()
                .unwrap()
                .install(|| proved(&network, &Settings::new()))
        };
        assert!(with(1) == with(3));
    }
}

#[test]
fn a_run_that_is_stopped_returns_proved_bounds() {
    let network = Generator::corridor(60, 5).build().unwrap();
    let optimum = proved(&network, &Settings::new());
    let (flag, seen) = (
        Arc::new(AtomicBool::new(false)),
        Arc::new(Mutex::new(Vec::new())),
    );
    let (raise, log) = (flag.clone(), seen.clone());
    let interrupted = Settings::new().interrupt(flag).observer(move |progress| {
        log.lock().unwrap().push(progress);
        raise.store(progress.rate > 0.0, Ordering::Relaxed);
    });
    for (settings, status) in [
        (interrupted, Status::Interrupted),
        (
            Settings::new().time_limit(Duration::ZERO),
            Status::TimeLimit,
        ),
    ] {
        let stopped = solve(&network, &settings).unwrap();
        assert_eq!(stopped.status, status);
        assert_eq!(stopped.rate > 0.0, status == Status::Interrupted);
        assert!(stopped.rate <= optimum.upper && optimum.rate <= stopped.upper);
        verify(&network, &stopped).unwrap();
    }
    assert!(
        seen.lock()
            .unwrap()
            .iter()
            .tuple_windows()
            .all(|(a, b)| a.rate <= b.rate && b.upper <= a.upper)
    );
    let out_of_time = Settings::new()
        .method(Method::Lp)
        .time_limit(Duration::ZERO);
    assert_eq!(
        solve(&Generator::corridor(30, 4).build().unwrap(), &out_of_time)
            .unwrap()
            .status,
        Status::TimeLimit
    );
}
