//! Lines, households, channels and dishes, against an LP on the links and against closed forms.

use std::time::Duration;

use fadecap::formats::{ReadOptions, read_bytes, write_toml};
use fadecap::{
    Allowed, Decibels, Delivery, DistributedSettings, Error, Medium, Method, Network,
    PlaceSettings, ScheduleEntry, Settings, SimulationSettings, SingleLink, Solution, compare,
    crosscheck, distributed, ergodic_bound, place, schedule_rate, simulate, solve, verify,
};
use itertools::Itertools;

use crate::equipped::{INTERNET, NODES, Village};
use crate::support::*;

const CLOSE: f64 = 3e-6;

fn rate(network: &Network) -> f64 {
    proved(network, &Settings::new()).rate
}

/// A village with a download and an upload for each home.
pub fn both_ways(seed: u64) -> (Village, Network) {
    let village = Village::random(seed);
    let network = village.builder().download().upload().build().unwrap();
    (village, network)
}

#[test]
fn a_common_rate_is_that_of_the_lp_on_links() {
    for seed in 0..80 {
        let (village, network) = both_ways(seed);
        let expected = village.common_rate(&village.sessions());
        assert_close(rate(&network), expected, CLOSE);
        if seed < 20 {
            assert_close(
                proved(&network, &Settings::new().method(Method::Lp)).rate,
                expected,
                CLOSE,
            );
        }
    }
}

/// Rates x are fair if they can be had, and no others y have a weighted mean of y / x above 1.
#[test]
fn fair_rates_can_be_had_and_not_bettered() {
    for seed in 100..130 {
        let (village, network) = both_ways(seed);
        let solution = proved(&network.with_fair(true), &Settings::new().tolerance(1e-9));
        let homes = [village.homes(), village.homes()].concat();
        assert_eq!(solution.demands.len(), homes.len());
        let (total, mut values) = (homes.iter().map(|home| home.1).sum::<f64>(), Vec::new());
        let mut sessions = village.sessions();
        let sources = sessions.iter_mut().flat_map(|(sources, _)| sources);
        for ((demand, (home, weight)), source) in solution.demands.iter().zip(homes).zip(sources) {
            assert_eq!(demand.node, Some(home.to_string()));
            assert_close(demand.rate_per_weight.unwrap() * weight, demand.rate, 1e-12);
            source.1 = demand.rate;
            values.push(weight / total);
        }
        assert_close(village.common_rate(&sessions), 1.0, CLOSE);
        assert_close(village.best_total(&sessions, &values), 1.0, 1e-3);
    }
}

#[test]
fn data_between_nodes_may_go_through_the_internet() {
    let mut by_cuts = 0;
    for seed in 200..260 {
        let mut village = Village::random(seed);
        if seed % 2 == 0 {
            (village.medium, village.overhears) = (Medium::Separate, true);
        }
        let (builder, session) = match seed % 3 {
            0 => (village.builder().source("0").sink("4"), (vec![(0, 1.0)], 4)),
            1 => (village.builder().sink("2"), (vec![(INTERNET, 1.0)], 2)),
            _ => (
                village.builder().source("1").weighted_source("2", 3.0),
                (vec![(1, 1.0), (2, 3.0)], INTERNET),
            ),
        };
        let (network, expected) = (builder.build().unwrap(), village.common_rate(&[session]));
        let solution = proved(&network, &Settings::new());
        assert_close(solution.rate, expected, CLOSE);
        if !solution.cuts.is_empty() {
            by_cuts += 1;
            assert_close(
                proved(&network, &Settings::new().method(Method::Cutset)).rate,
                expected,
                CLOSE,
            );
        }
    }
    assert!(by_cuts >= 10);
}

#[test]
fn every_candidate_gateway_has_the_rate_of_the_lp_with_its_line() {
    for seed in 300..320 {
        let village = Village::random(seed);
        let speeds = (seed % 2 == 0).then_some([3.0, 0.7]);
        let builder = village.builder().download().upload();
        let builder = speeds
            .iter()
            .fold(builder, |builder, &[down, up]| builder.uplink(down, up));
        let placement = place(&builder.build().unwrap(), &PlaceSettings::new()).unwrap();
        assert_eq!(
            placement.candidates.len() + village.gateways.len(),
            NODES,
            "{seed}"
        );
        for candidate in &placement.candidates {
            let mut changed = village.clone();
            changed
                .gateways
                .push((candidate.node.parse().unwrap(), None));
            changed
                .gateways
                .iter_mut()
                .for_each(|(_, own)| *own = own.or(speeds));
            let expected = changed.common_rate(&changed.sessions());
            let holds = candidate.rate * (1.0 - CLOSE)..=candidate.upper * (1.0 + CLOSE);
            assert!(
                holds.contains(&expected),
                "{seed}: {candidate:?} against {expected}"
            );
            assert!(expected <= placement.rate * (1.0 + CLOSE));
        }
    }
}

#[test]
fn a_converted_network_takes_the_solutions_of_the_first() {
    let text = |network: &Network| {
        let mut text = Vec::new();
        write_toml(network, &mut text).unwrap();
        String::from_utf8(text).unwrap()
    };
    for seed in 400..420 {
        let network = both_ways(seed).1.with_fair(seed % 2 == 0);
        let stored = text(&network);
        let again = read_bytes(stored.as_bytes(), "x.toml", &ReadOptions::new())
            .unwrap()
            .network;
        assert_eq!(text(&again), stored);
        assert!(again.nodes().eq(["0", "1", "2", "3", "4"]) && !stored.contains("internet"));
        verify(&again, &proved(&network, &Settings::new())).unwrap();
    }
}

#[test]
fn the_other_methods_and_the_baselines_agree() {
    for seed in 500..506 {
        let network = both_ways(seed).1.with_fair(seed % 2 == 0);
        let checks = crosscheck(&network, Allowed::AnyRate, Duration::from_secs(60), None).unwrap();
        assert!(checks.iter().all(|check| check.agrees), "{checks:?}");
        let solution = proved(&network, &Settings::new());
        let others = compare(&network, &solution, &Settings::new()).unwrap();
        let one_rate = [2.0, 9.0].map(|rate| precise_rate(&network, Allowed::Rates(vec![rate])));
        assert_close(others.common_rate.rate, one_rate[0].max(one_rate[1]), 1e-4);
        assert!(others.common_rate.rate > 0.0);
    }
}

/// From `s` to `d`: a fading link of 10 dB with Shannon's rates, beside a cable of speed 0.5.
fn link_beside_cable() -> Network {
    one_link(10.0).cable("s", "d", 0.5).build().unwrap()
}

#[test]
fn a_cable_adds_its_speed_to_a_fading_link_on_any_medium() {
    let link = SingleLink::new(Decibels(10.0))
        .unwrap()
        .one_rate()
        .throughput;
    for (medium, overhears) in [Medium::Separate, Medium::Single]
        .into_iter()
        .cartesian_product([true, false])
    {
        let network = link_beside_cable()
            .with_medium(medium)
            .with_overhearing(overhears);
        let solution = proved(&network, &Settings::new());
        assert_close(solution.rate, link + 0.5, CLOSE);
        assert!(solution.slots.iter().all(|slot| slot.senders == ["s"]));
        let simulated =
            simulate(&network, &solution, &SimulationSettings::new().packets(256)).unwrap();
        assert_close(simulated.rate, link + 0.5, 0.05);
    }
    // Neither a list of rates nor a schedule has to mention the cable.
    let (network, expected) = (link_beside_cable(), rayleigh_heard(1.0, &[10.0]) + 0.5);
    assert_close(
        precise_rate(&network, Allowed::Rates(vec![1.0])),
        expected,
        1e-8,
    );
    let radio = ScheduleEntry::new("s", 1.0, 1.0);
    assert_close(
        schedule_rate(&network, std::slice::from_ref(&radio)).unwrap(),
        expected,
        1e-8,
    );
    let half = ScheduleEntry::new("s", 0.5, 0.5).with_via("line to d");
    assert_close(
        schedule_rate(&network, &[radio, half]).unwrap(),
        expected - 0.25,
        1e-8,
    );
}

#[test]
fn simulated_homes_get_their_rates() {
    for seed in [3, 4] {
        let network = Village::random(seed).builder().download().build().unwrap();
        let solution = proved(&network, &Settings::new());
        let simulated = simulate(
            &network,
            &solution,
            &SimulationSettings::new().packets(300).generations(3),
        )
        .unwrap();
        assert!(
            (0.75..1.02).contains(&(simulated.rate / solution.rate)),
            "{simulated:?}"
        );
    }
}

#[test]
fn a_broadcast_is_held_to_the_slowest_line_that_it_needs() {
    let perfect = |rate| vec![Delivery::new(rate, 1.0)];
    let mut builder = Network::builder().all_sinks().medium(Medium::Reuse);
    for street in 0..40 {
        let [gateway, home] = ["gateway", "home"].map(|role| format!("{role}{street}"));
        builder = (builder.gateway_with_uplink(&gateway, 7.0 + f64::from(street), 1.0))
            .channel_link(street % 3, &gateway, home, perfect(20.0));
    }
    let network = builder.build().unwrap();
    let solution = proved(&network, &Settings::new());
    assert_close(solution.rate, 7.0, CLOSE);
    assert_eq!(solution.sinks.len(), 80);
}

#[test]
fn a_node_may_be_called_internet() {
    let network = Network::builder()
        .measured_link("internet", "home", [Delivery::new(10.0, 1.0)])
        .gateway_with_uplink("internet", 6.0, 1.0)
        .download()
        .build()
        .unwrap();
    let solution = proved(&network, &Settings::new());
    assert_close(solution.rate, 3.0, CLOSE);
    assert!(solution.sources.keys().eq(["(internet)"]) && network.nodes().eq(["internet", "home"]));
}

#[test]
fn what_takes_no_lines_says_so() {
    let network = link_beside_cable();
    let refusals = [
        ergodic_bound(&network).err(),
        distributed(&network, &DistributedSettings::new()).err(),
        solve(&network, &Settings::new().allowed(Allowed::Layers(2))).err(),
    ];
    for refusal in refusals {
        assert!(
            matches!(&refusal, Some(Error::Unsupported(why)) if why.contains("lines with a speed")),
            "{refusal:?}"
        );
    }
}

/// `r` relays from `s` to `d` on one channel, and has a second radio that leads nowhere useful.
fn relay_with_two_radios() -> (Network, Solution) {
    let links = [(1, "s", "r"), (1, "r", "d"), (6, "r", "far")].into_iter();
    let builder = links.fold(Network::builder(), |builder, (channel, from, to)| {
        builder.channel_link(channel, from, to, vec![Delivery::new(4.0, 1.0)])
    });
    let network = builder
        .source("s")
        .sink("d")
        .medium(Medium::Reuse)
        .build()
        .unwrap();
    let solution = proved(&network, &Settings::new());
    (network, solution)
}

#[test]
fn the_checker_tells_a_nodes_radios_apart() {
    let (network, solution) = relay_with_two_radios();
    assert_close(solution.rate, 2.0, CLOSE);
    let rejection = |change: &dyn Fn(&mut Solution)| {
        let mut forged = solution.clone();
        change(&mut forged);
        verify(&network, &forged).unwrap_err().to_string()
    };
    let rename = |forged: &mut Solution, via: Option<&str>| {
        let entries = forged.schedule.iter_mut().filter(|entry| entry.node == "r");
        entries.for_each(|entry| entry.via = via.map(str::to_owned));
    };
    assert!(rejection(&|forged| rename(forged, None)).contains("several senders"));
    assert!(rejection(&|forged| rename(forged, Some("line to d"))).contains("no sender via"));
    assert!(rejection(&|forged| rename(forged, Some("channel 6"))).contains("its slots give it 0"));
    assert!(rejection(&|forged| forged.slots[0].via.push(None)).contains("for each sender"));
    assert!(rejection(&|forged| forged.format_version = 3).contains("has no `via`"));
}

#[test]
fn the_checker_holds_a_demand_to_its_node_and_households() {
    let network = both_ways(1).1.with_fair(true);
    let solution = proved(&network, &Settings::new());
    let mut forged = solution.clone();
    forged.demands[0].node.clone_from(&solution.demands[1].node);
    assert!(
        verify(&network, &forged)
            .unwrap_err()
            .to_string()
            .contains("is not that of")
    );
    let mut forged = solution;
    forged.demands[0].rate_per_weight = forged.demands[0].rate_per_weight.map(|rate| 1.001 * rate);
    assert!(
        verify(&network, &forged)
            .unwrap_err()
            .to_string()
            .contains("per unit of weight")
    );
}
