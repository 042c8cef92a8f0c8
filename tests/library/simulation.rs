//! Packets, fading draws and real decoding against the optimum.

use fadecap::{Allowed, Decibels, Error, Fading, Settings, SimulationSettings, simulate};

use crate::support::*;

/// Short generations keep the tests quick, and lose more to start-up and chance than the default.
fn quick() -> SimulationSettings {
    SimulationSettings::new().packets(384).generations(8)
}

#[test]
fn the_decoded_rate_comes_close_to_the_optimum_under_every_model() {
    for name in [
        "diamond",
        "relay",
        "butterfly",
        "measured",
        "nakagami",
        "rician",
        "correlated",
        "two-sources",
    ] {
        let network = instance(name);
        let optimum = proved(&network, &Settings::new());
        let run = simulate(&network, &optimum, &quick()).unwrap();
        assert!(run.bytes_match, "{name}");
        assert!(
            run.rate >= 0.9 * optimum.rate && run.interval[0] <= optimum.upper,
            "{name}: {run:?} against {}",
            optimum.rate
        );
    }
}

/// On one link the mean time is known exactly: a packet's time over its chance, for each packet needed.
#[test]
fn the_interval_covers_the_true_rate_as_often_as_it_claims() {
    let network = one_link(10.0)
        .fading(Fading::nakagami(0.7).unwrap())
        .build()
        .unwrap();
    let optimum = proved(&network, &Settings::new());
    let covers = |seed: &u64| {
        let [low, high] = simulate(
            &network,
            &optimum,
            &SimulationSettings::new()
                .seed(*seed)
                .packets(48)
                .generations(12),
        )
        .unwrap()
        .interval;
        (low..=high).contains(&optimum.rate)
    };
    assert!((180..=198).contains(&(0..200).filter(covers).count()));
}

#[test]
fn start_up_time_is_counted() {
    let chain = (0..30).fold(
        fadecap::Network::builder().source("0").sink("30"),
        |builder, node| builder.link(node.to_string(), (node + 1).to_string(), Decibels(60.0)),
    );
    let network = chain.build().unwrap();
    let optimum = proved(&network, &Settings::new());
    let run = simulate(&network, &optimum, &SimulationSettings::new().packets(30)).unwrap();
    assert!(run.rate < 30.0 / 59.0 * optimum.schedule[0].rate);
}

#[test]
fn a_seed_gives_one_result() {
    let network = instance("relay");
    let optimum = proved(&network, &Settings::new());
    let with = |seed: u64| {
        simulate(&network, &optimum, &quick().packets(64).seed(seed))
            .unwrap()
            .rate
            .to_bits()
    };
    assert!(with(5) == with(5) && with(5) != with(6));
}

#[test]
fn what_cannot_be_simulated_is_refused() {
    let network = instance("relay");
    let layered = proved(
        &network,
        &Settings::new().allowed(Allowed::Layers(2)).tolerance(1e-3),
    );
    assert!(matches!(
        simulate(&network, &layered, &quick()),
        Err(Error::Unsupported(_))
    ));
    let optimum = proved(&network, &Settings::new());
    assert!(matches!(
        simulate(&instance("diamond"), &optimum, &quick()),
        Err(Error::Input(_))
    ));
    assert!(matches!(
        simulate(&network, &optimum, &quick().packets(0)),
        Err(Error::Input(_))
    ));
    assert!(matches!(
        simulate(&network, &optimum, &quick().packets(usize::MAX)),
        Err(Error::TooLarge(_))
    ));
}
