//! Shared airtime, sessions and cables, against closed forms and written-out LPs.

use std::time::Duration;

use fadecap::{
    Allowed, Decibels, Delivery, Error, Fading, Generator, Medium, Method, Network, NetworkBuilder,
    ScheduleEntry, Settings, SingleLink, Status, compare, crosscheck, schedule_rate, solve, verify,
};
use itertools::Itertools;

use crate::mesh::Mesh;
use crate::support::*;

const RATES: [f64; 3] = [0.4, 1.0, 1.8];

fn perfect(builder: NetworkBuilder, from: usize, to: usize) -> NetworkBuilder {
    builder.measured_link(from.to_string(), to.to_string(), [Delivery::new(1.0, 1.0)])
}

/// Perfect links both ways, from node 0 to the last.
fn chain(hops: usize) -> NetworkBuilder {
    let links = (0..hops).fold(Network::builder(), |chain, node| {
        perfect(perfect(chain, node, node + 1), node + 1, node)
    });
    links.source("0").sink(hops.to_string())
}

#[track_caller]
fn assert_rate(builder: NetworkBuilder, expected: f64) {
    assert_close(
        precise_rate(&builder.build().unwrap(), Allowed::AnyRate),
        expected,
        1e-9,
    );
}

#[test]
fn a_chain_carries_what_its_turns_allow() {
    assert_rate(chain(9).medium(Medium::Single), 1.0 / 9.0);
    assert_rate(chain(9).medium(Medium::Reuse), 1.0 / 3.0);
    assert_rate(chain(9).medium(Medium::Reuse).node_duty("4", 0.25), 0.25);
    assert_rate(chain(9).duty(0.7), 0.7);
    assert_rate(chain(9).medium(Medium::Single).wired(["2", "7"]), 0.25);
    let two_channels = (0..4).fold(chain(9), |chain, node| chain.channel(node.to_string(), "b"));
    assert_rate(two_channels.medium(Medium::Single), 0.2);
}

/// Cliques alone would allow each sender half of the time.
#[test]
fn five_senders_in_a_ring_of_conflicts_get_two_fifths() {
    let ring = (0..5).fold(chain(5), |ring, node| {
        ring.conflict(node.to_string(), ((node + 1) % 5).to_string())
    });
    assert_rate(ring, 0.4);
}

#[test]
fn sinks_share_packets_and_sessions_do_not() {
    let fork =
        || perfect(perfect(perfect(Network::builder(), 0, 1), 1, 2), 1, 3).medium(Medium::Single);
    assert_rate(fork().source("0").sink("2").sink("3"), 0.5);
    assert_rate(
        fork()
            .session([("0", 1.0)], ["2"])
            .session([("0", 3.0)], ["3"]),
        0.125,
    );
}

#[test]
fn two_hops_on_one_channel_add_their_times_under_every_fading_law() {
    for fading in [
        Fading::rayleigh(),
        Fading::nakagami(2.5).unwrap(),
        Fading::rician(5.0).unwrap(),
    ] {
        let time = |snr| {
            1.0 / SingleLink::new(Decibels(snr))
                .unwrap()
                .fading(fading.clone())
                .one_rate()
                .throughput
        };
        let hops = Network::builder()
            .link("s", "r", Decibels(20.0))
            .link("r", "d", Decibels(3.0));
        assert_rate(
            hops.source("s")
                .sink("d")
                .medium(Medium::Single)
                .fading(fading.clone()),
            1.0 / (time(20.0) + time(3.0)),
        );
    }
}

#[test]
fn both_methods_match_the_lp_over_all_cuts_and_slots() {
    for seed in 0..80 {
        let mesh = Mesh::random(seed, 7, 6.0);
        let (network, expected) = (mesh.network(), mesh.optimum(&RATES));
        for method in [Method::Auto, Method::Lp] {
            let settings = Settings::new()
                .method(method)
                .allowed(Allowed::Rates(RATES.to_vec()));
            assert_close(proved(&network, &settings).rate, expected, 1e-6);
        }
    }
}

#[test]
fn links_of_wildly_different_strength_are_solved_and_sharing_never_helps() {
    for seed in 0..40 {
        let network = Mesh::random(seed, 12, 35.0).network();
        let solutions = [Medium::Single, Medium::Reuse, Medium::Separate]
            .map(|medium| proved(&network.with_medium(medium), &Settings::new()));
        assert!(
            solutions
                .iter()
                .tuple_windows()
                .all(|(tighter, looser)| tighter.rate <= looser.upper)
        );
    }
}

/// A duty just below 1 sends the paper's model through the solver for shared airtime.
#[test]
fn the_two_solvers_agree_where_both_apply() {
    for seed in 0..15 {
        let graph = Graph::random(seed, 9, 10.0, 15.0);
        let with_duty = graph.builder().duty(0.999).build().unwrap();
        assert_close(
            precise_rate(&with_duty, Allowed::AnyRate),
            0.999 * precise_rate(&graph.network(), Allowed::AnyRate),
            2e-9,
        );
    }
}

#[test]
fn a_run_that_is_stopped_at_once_still_proves_a_positive_rate() {
    for (sinks, medium) in [1, 3, 40]
        .into_iter()
        .cartesian_product([Medium::Single, Medium::Reuse])
    {
        let network = Generator::mesh(300, 10.0, sinks)
            .build()
            .unwrap()
            .with_medium(medium);
        let solution = solve(&network, &Settings::new().time_limit(Duration::ZERO)).unwrap();
        assert!(solution.rate > 0.0 && solution.status == Status::TimeLimit);
        verify(&network, &solution).unwrap();
    }
}

#[test]
fn a_silenced_relay_gives_a_proved_rate_of_zero() {
    let network = chain(3).node_duty("1", 0.0).build().unwrap();
    let solution = proved(&network, &Settings::new());
    assert_eq!((solution.rate, solution.upper), (0.0, 0.0));
}

#[test]
fn what_does_not_combine_is_refused_by_name() {
    let shared = || {
        one_link(10.0)
            .medium(Medium::Single)
            .link("d", "s", Decibels(3.0))
    };
    let correlated = shared().fading(Fading::correlated_rayleigh(0.5).unwrap());
    for (builder, settings, name) in [
        (
            shared(),
            Settings::new().allowed(Allowed::Layers(2)),
            "superposition",
        ),
        (shared(), Settings::new().method(Method::Cutset), "cut-set"),
        (correlated, Settings::new(), "correlated"),
    ] {
        let refusal = builder
            .build()
            .map_err(Error::from)
            .and_then(|network| solve(&network, &settings))
            .unwrap_err()
            .to_string();
        assert!(
            refusal.contains(name) && refusal.contains("shared medium"),
            "{refusal}"
        );
    }
}

#[test]
fn a_schedule_from_elsewhere_must_fit_into_a_frame() {
    let network = chain(6).medium(Medium::Reuse).build().unwrap();
    let everyone = |share: f64| {
        (0..6)
            .map(|node| ScheduleEntry::new(node.to_string(), 1.0, share))
            .collect_vec()
    };
    assert_close(schedule_rate(&network, &everyone(0.3)).unwrap(), 0.3, 1e-9);
    assert!(
        schedule_rate(&network, &everyone(0.34))
            .unwrap_err()
            .to_string()
            .contains("take turns")
    );
}

#[test]
fn crosscheck_compares_the_lps_own_objective() {
    let mesh = Mesh::random(1, 7, 6.0);
    let checks = crosscheck(
        &mesh.network(),
        Allowed::Rates(RATES.to_vec()),
        Duration::from_secs(60),
        None,
    )
    .unwrap();
    assert!(checks.iter().all(|check| check.agrees));
    let lp = checks.iter().find(|check| check.method == "lp").unwrap();
    assert_close(lp.objective.unwrap(), mesh.optimum(&RATES), 1e-7);
}

/// The relay's path takes 1/0.9 + 1/0.8 of airtime per packet, and the direct link 1/0.3.
#[test]
fn the_baselines_on_one_channel_have_their_closed_forms() {
    let link = |builder: NetworkBuilder, (from, to, p)| {
        builder.measured_link(from, to, [Delivery::new(1.0, p)])
    };
    let links = [("s", "r", 0.9), ("r", "d", 0.8), ("s", "d", 0.3)]
        .into_iter()
        .fold(Network::builder(), link);
    let network = links
        .source("s")
        .sink("d")
        .medium(Medium::Single)
        .build()
        .unwrap();
    let solution = proved(&network, &Settings::new());
    let heard = 1.0 - 0.1 * 0.7;
    assert_close(solution.rate, heard / (1.0 + 0.7 * 0.9 / 0.8), 1e-6);
    let compared = compare(&network, &solution, &Settings::new()).unwrap();
    for bounds in [compared.ett_routing.unwrap(), compared.without_overhearing] {
        assert_close(bounds.rate, 1.0 / (1.0 / 0.9 + 1.0 / 0.8), 1e-5);
    }
    assert_close(compared.separate_channels.unwrap().rate, heard, 1e-5);
}

#[test]
fn a_written_out_lp_that_is_stopped_does_not_claim_the_schedule() {
    for medium in [Medium::Separate, Medium::Single] {
        let network = instance("mesh").with_medium(medium);
        let settings = Settings::new()
            .method(Method::Lp)
            .time_limit(Duration::ZERO);
        let solution = solve(&network, &settings).unwrap();
        assert!(solution.rate > 0.0 && solution.method == Method::Auto);
    }
}

#[test]
fn a_network_too_large_for_the_lp_keeps_its_first_bounds() {
    let network = Generator::mesh(9000, 8.0, 8000).build().unwrap();
    let network = network.with_medium(Medium::Reuse);
    let solution = solve(&network, &Settings::new().chained(true)).unwrap();
    verify(&network, &solution).unwrap();
    assert!(solution.status == Status::SizeLimit && solution.rate > 0.0);
}
