//! The subgradient algorithm's time to 1%, and the closed forms, each against the LP.

use std::hint::black_box;
use std::time::Duration;

use criterion::{BenchmarkId, Criterion, SamplingMode, criterion_group, criterion_main};
use fadecap::formats::{ReadOptions, read_path};
use fadecap::{
    Decibels, DistributedSettings, Generator, Method, Network, Settings, SingleLink, Status, Steps,
    distributed, solve,
};

fn instance(name: &str) -> Network {
    read_path(
        format!("{}/instances/{name}.toml", env!("CARGO_MANIFEST_DIR")),
        &ReadOptions::new(),
    )
    .unwrap()
    .network
}

fn time_to_one_percent(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("to 1%");
    group.sampling_mode(SamplingMode::Flat);
    let shipped = ["diamond", "relay", "butterfly"].map(|name| (name, instance(name)));
    for (name, network) in shipped.into_iter().chain([(
        "30 nodes",
        Generator::mesh(30, 6.0, 2).seed(2).build().unwrap(),
    )]) {
        for (rule, steps) in [
            ("adaptive", Steps::Adaptive),
            ("constant", Steps::Constant(0.01)),
            ("diminishing", Steps::Diminishing(0.5)),
        ] {
            let run = || {
                distributed(
                    &network,
                    &DistributedSettings::new().steps(steps).rounds(50_000),
                )
                .unwrap()
            };
            if run().solution.status == Status::Optimal {
                group.bench_function(BenchmarkId::new(rule, name), |bencher| bencher.iter(run));
            }
        }
        for method in [Method::Lp, Method::Auto] {
            group.bench_function(BenchmarkId::new(method.to_string(), name), |bencher| {
                bencher.iter(|| solve(&network, &Settings::new().method(method)).unwrap())
            });
        }
    }
    group.finish();
}

fn closed_forms(criterion: &mut Criterion) {
    let (link, network) = (
        SingleLink::new(Decibels(10.0)).unwrap(),
        instance("single-link"),
    );
    let mut group = criterion.benchmark_group("one link");
    group.bench_function("one rate", |bencher| {
        bencher.iter(|| black_box(&link).one_rate())
    });
    group.bench_function("one rate by lp", |bencher| {
        bencher.iter(|| solve(&network, &Settings::new().method(Method::Lp)).unwrap())
    });
    for count in [2, 16] {
        group.bench_function(BenchmarkId::new("layers", count), |bencher| {
            bencher.iter(|| black_box(&link).layered(count).unwrap())
        });
    }
    group.bench_function("endless layers", |bencher| {
        bencher.iter(|| black_box(&link).endless_layers())
    });
    group.bench_function("ergodic", |bencher| {
        bencher.iter(|| black_box(&link).ergodic())
    });
    group.bench_function("water-filling", |bencher| {
        bencher.iter(|| black_box(&link).waterfilling())
    });
    group.finish();
}

criterion_group! {
    name = benches;
    config = Criterion::default().sample_size(10).warm_up_time(Duration::from_millis(200)).measurement_time(Duration::from_secs(1));
    targets = time_to_one_percent, closed_forms
}
criterion_main!(benches);
