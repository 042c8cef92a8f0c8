//! Downloads, uploads, broadcasts, fair rates and routing without overhearing, in every model.

use std::time::Duration;

use fadecap::{
    Allowed, Decibels, Delivery, DistributedSettings, Error, Fading, FlowLp, Medium, Method,
    Network, NetworkBuilder, Radio, ScheduleEntry, Settings, SimulationSettings, compare,
    crosscheck, distributed, ergodic_bound, region, schedule_rate, simulate, solve,
};
use itertools::{Itertools, iproduct};

use crate::mesh::Mesh;
use crate::support::*;

const RATES: [f64; 3] = [0.4, 1.0, 1.8];
/// Those of the radio, in dB.
const THRESHOLDS: [f64; 3] = [0.0, 3.0, 9.0];
const NODES: usize = 6;

#[derive(Debug, Clone, Copy, PartialEq)]
enum Links {
    Rayleigh,
    Nakagami,
    Radio,
    Measured,
}

#[derive(Debug, Clone, Copy, PartialEq)]
enum Pattern {
    Download,
    Upload,
    BothWays,
    Broadcast,
    /// The mesh's own weighted multicasts.
    Sessions,
}

const LINKS: [Links; 4] = [
    Links::Rayleigh,
    Links::Nakagami,
    Links::Radio,
    Links::Measured,
];
const PATTERNS: [Pattern; 5] = [
    Pattern::Download,
    Pattern::Upload,
    Pattern::BothWays,
    Pattern::Broadcast,
    Pattern::Sessions,
];

impl Links {
    /// What links of these SNRs get of a rate.
    fn heard(self, rate: f64, snrs: &[f64]) -> f64 {
        let radio = || linear(THRESHOLDS[RATES.iter().position(|&listed| listed == rate).unwrap()]);
        rate * match self {
            Self::Rayleigh => some_hear(rayleigh, threshold(rate), snrs),
            Self::Nakagami => some_hear(
                |gain| (1.0 + 2.0 * gain) * (-2.0 * gain).exp(),
                threshold(rate),
                snrs,
            ),
            Self::Radio => some_hear(rayleigh, radio(), snrs),
            Self::Measured => some_hear(|load| 1.0 / (1.0 + load), rate.powi(3), snrs),
        }
    }

    fn builder(self, mesh: &Mesh) -> NetworkBuilder {
        let add = |builder: NetworkBuilder, &(from, to, snr): &(usize, usize, f64)| {
            let (from, to) = (from.to_string(), to.to_string());
            let delivery = |rate: f64| Delivery::new(rate, self.heard(rate, &[linear(snr)]) / rate);
            match self {
                Self::Measured => builder.measured_link(from, to, RATES.map(delivery)),
                _ => builder.link(from, to, Decibels(snr)),
            }
        };
        let builder = mesh.sharing(mesh.graph.links.iter().fold(Network::builder(), add));
        match self {
            Self::Nakagami => builder.fading(Fading::nakagami(2.0).unwrap()),
            Self::Radio => {
                builder.radio(Radio::new(RATES.into_iter().zip(THRESHOLDS.map(Decibels))).unwrap())
            }
            _ => builder,
        }
    }
}

/// A network, and the same as plain lists.
struct Case {
    mesh: Mesh,
    links: Links,
    network: Network,
}

impl Case {
    /// The gateway is node 1, which any cable joins to another.
    fn new(seed: u64, links: Links, pattern: Pattern, overhears: bool) -> Self {
        let mut mesh = Mesh::random(seed, NODES, 5.0);
        let homes = (0..NODES).filter(|&node| mesh.hub(node) != 1).collect_vec();
        let downloads = homes.iter().map(|&home| (vec![(1, 1.0)], vec![home]));
        let upload = (homes.iter().map(|&home| (home, 1.0)).collect(), vec![1]);
        let (builder, gateway) = (links.builder(&mesh), |builder: NetworkBuilder| {
            builder.gateway("1")
        });
        let (builder, sessions) = match pattern {
            Pattern::Download => (gateway(builder).download(), downloads.collect()),
            Pattern::Upload => (gateway(builder).upload(), vec![upload]),
            Pattern::BothWays => (
                gateway(builder).download().upload(),
                downloads.chain([upload]).collect(),
            ),
            Pattern::Broadcast => (gateway(builder).all_sinks(), vec![(vec![(1, 1.0)], homes)]),
            Pattern::Sessions => {
                let add = |builder: NetworkBuilder, (sources, sinks): &crate::mesh::Session| {
                    let sources = sources
                        .iter()
                        .map(|(node, weight)| (node.to_string(), *weight));
                    builder.session(sources, sinks.iter().map(usize::to_string))
                };
                (
                    mesh.sessions.iter().fold(builder, add),
                    mesh.sessions.clone(),
                )
            }
        };
        mesh.sessions = sessions;
        Self {
            network: builder.build().unwrap().with_overhearing(overhears),
            mesh,
            links,
        }
    }

    /// Every pairing, each on meshes of all media.
    fn all() -> impl Iterator<Item = (String, Self)> {
        let kinds = iproduct!(LINKS, PATTERNS, [true, false], 0..4);
        (0..)
            .zip(kinds)
            .map(|(seed, (links, pattern, overhears, _))| {
                let name = format!("seed {seed}, {links:?}, {pattern:?}, overhearing {overhears}");
                (name, Self::new(seed, links, pattern, overhears))
            })
    }

    fn best(&self, values: Option<&[Vec<f64>]>) -> f64 {
        let heard = |rate: f64, snrs: &[f64]| self.links.heard(rate, snrs);
        self.mesh
            .best(&RATES, heard, self.network.overhears(), values)
    }
}

fn listed() -> Settings {
    Settings::new().allowed(Allowed::Rates(RATES.to_vec()))
}

#[test]
fn common_rates_match_the_written_out_lp_and_the_lp_over_all_cuts() {
    for (name, case) in Case::all() {
        println!("{name}");
        let expected = case.best(None);
        for method in [Method::Auto, Method::Lp] {
            assert_close(
                proved(&case.network, &listed().method(method)).rate,
                expected,
                1e-6,
            );
        }
    }
}

/// Rates x are proportionally fair if no achievable y has a mean of y / x above 1.
#[test]
fn no_other_rates_gain_on_the_fair_ones_on_average() {
    for (name, case) in Case::all() {
        println!("{name}");
        let solution = proved(&case.network.with_fair(true), &listed().tolerance(1e-8));
        let rate = |source: usize, sinks: &[usize]| {
            let sinks = sinks.iter().map(usize::to_string).sorted().collect_vec();
            let mut demands = solution
                .demands
                .iter()
                .filter(|demand| demand.source == source.to_string());
            let own = demands.find(|demand| {
                solution.sessions[demand.session]
                    .sinks
                    .iter()
                    .sorted()
                    .eq(&sinks)
            });
            own.unwrap().rate
        };
        let sessions = case.mesh.sessions.iter();
        let total: f64 = sessions
            .clone()
            .flat_map(|session| &session.0)
            .map(|source| source.1)
            .sum();
        let values = sessions.map(|(sources, sinks)| {
            sources
                .iter()
                .map(|&(source, weight)| weight / total / rate(source, sinks))
                .collect()
        });
        // A gap of 1e-8 leaves each rate uncertain by about its root.
        let best_mean = case.best(Some(&values.collect_vec()));
        assert!((1.0 - 1e-7..1.0 + 1e-3).contains(&best_mean), "{best_mean}");
    }
}

/// Perfect links both ways along a street, from a gateway at its end.
fn street(homes: usize) -> NetworkBuilder {
    let hops = (0..homes).flat_map(|node| [(node, node + 1), (node + 1, node)]);
    let add = |builder: NetworkBuilder, (from, to): (usize, usize)| {
        builder.measured_link(from.to_string(), to.to_string(), [Delivery::new(1.0, 1.0)])
    };
    hops.fold(Network::builder(), add)
        .gateway("0")
        .medium(Medium::Single)
}

#[test]
fn on_one_channel_fair_rates_give_every_home_the_same_airtime() {
    let network = street(5).download().fair().build().unwrap();
    let solution = proved(&network, &Settings::new().tolerance(1e-9));
    assert_eq!(solution.demands.len(), 5);
    for demand in &solution.demands {
        let hops: f64 = solution.sessions[demand.session].sinks[0].parse().unwrap();
        assert_close(demand.rate, 1.0 / (5.0 * hops), 1e-3);
    }
    assert_close(solution.rate, 0.2 / 120_f64.powf(0.2), 1e-8);
}

#[test]
fn crosscheck_holds_fair_rates_and_routing_against_the_written_out_lp() {
    for (seed, (fair, overhears)) in (0..).zip(iproduct!([true, false], [true, false])) {
        let network = Case::new(seed, Links::Measured, Pattern::BothWays, overhears)
            .network
            .with_fair(fair);
        let checks = crosscheck(&network, Allowed::AnyRate, Duration::from_secs(60), None).unwrap();
        assert!(checks.iter().all(|check| check.agrees), "{checks:?}");
        let by_lp = checks
            .iter()
            .filter(|check| check.objective.is_some())
            .exactly_one()
            .unwrap();
        assert_eq!(
            by_lp.method,
            if fair { "lp, at the fair shares" } else { "lp" }
        );
        assert!(by_lp.difference.unwrap().abs() < 2e-6);
    }
}

/// One sender, and two sinks that each hear half of its packets.
fn fork() -> NetworkBuilder {
    let half = [Delivery::new(1.0, 0.5)];
    Network::builder()
        .measured_link("s", "a", half)
        .measured_link("s", "b", half)
        .gateway("s")
}

#[test]
fn simulated_packets_are_heard_only_by_their_addressee() {
    let settings = SimulationSettings::new().packets(200).generations(8);
    for (overhears, expected) in [(true, 0.5), (false, 0.25)] {
        let network = fork()
            .all_sinks()
            .build()
            .unwrap()
            .with_overhearing(overhears);
        let solution = proved(&network, &Settings::new());
        assert_close(solution.rate, expected, 1e-6);
        let simulation = simulate(&network, &solution, &settings).unwrap();
        assert!(simulation.bytes_match);
        assert!(
            (0.9..1.02).contains(&(simulation.rate / expected)),
            "{simulation:?}"
        );
    }
}

#[test]
fn a_simulation_keeps_up_with_each_fair_rate() {
    for overhears in [true, false] {
        let network = street(3)
            .download()
            .upload()
            .fair()
            .build()
            .unwrap()
            .with_overhearing(overhears);
        let solution = proved(&network, &Settings::new());
        let simulation =
            simulate(&network, &solution, &SimulationSettings::new().packets(220)).unwrap();
        assert!(simulation.bytes_match);
        assert!(
            (0.9..1.001).contains(&(simulation.rate / solution.rate)),
            "{simulation:?} {}",
            solution.rate
        );
    }
}

#[test]
fn without_overhearing_the_baselines_show_what_it_and_more_power_would_buy() {
    let build = |boost: f64| {
        let links = [("s", "r", 15.0), ("s", "d", 3.0)].into_iter();
        let links = links.fold(Network::builder(), |builder, (from, to, snr)| {
            builder.link(from, to, Decibels(snr + boost))
        });
        links
            .link("r", "d", Decibels(12.0))
            .gateway("s")
            .download()
            .medium(Medium::Single)
            .no_overhearing()
            .build()
            .unwrap()
    };
    for fair in [false, true] {
        let rate = |boost: f64| precise_rate(&build(boost).with_fair(fair), Allowed::AnyRate);
        let (network, settings) = (build(0.0).with_fair(fair), Settings::new().tolerance(1e-9));
        let comparison = compare(&network, &proved(&network, &settings), &settings).unwrap();
        let at_source = comparison
            .gain_per_db
            .iter()
            .find(|gain| gain.node == "s")
            .unwrap();
        assert_close(at_source.gain, (rate(0.01) - rate(-0.01)) / 0.02, 1e-3);
        let overheard = precise_rate(&network.with_overhearing(true), Allowed::AnyRate);
        assert!(overheard > 1.001 * rate(0.0));
        assert_close(comparison.with_overhearing.unwrap().rate, overheard, 1e-4);
    }
}

#[test]
fn what_does_not_combine_is_refused_by_name() {
    let refusal = |outcome: Result<(), Error>| match outcome {
        Err(Error::Unsupported(why)) => why,
        other => panic!("{other:?}"),
    };
    let link = one_link(10.0).build().unwrap();
    let (fair, routed) = (link.with_fair(true), link.with_overhearing(false));
    for (network, name) in [(&fair, "fair rates"), (&routed, "without overhearing")] {
        let mut outcomes = vec![
            solve(network, &Settings::new().method(Method::Cutset)).map(drop),
            solve(network, &Settings::new().allowed(Allowed::Layers(2))).map(drop),
            ergodic_bound(network).map(drop),
            distributed(network, &DistributedSettings::new()).map(drop),
        ];
        let scheduled = schedule_rate(network, &[ScheduleEntry::new("s", 1.0, 1.0)]).unwrap();
        assert_close(scheduled, rayleigh_heard(1.0, &[10.0]), 1e-9);
        if network.is_fair() {
            outcomes.extend([
                solve(network, &Settings::new().method(Method::Lp)).map(drop),
                FlowLp::new(network, Allowed::Grid(4)).map(drop),
                region(network, &Settings::new()).map(drop),
            ]);
        }
        for why in outcomes.into_iter().map(refusal) {
            assert!(why.contains(name), "{why}");
        }
    }
    let broadcast = street(70).all_sinks().build().unwrap();
    let chained = proved(&broadcast, &Settings::new().chained(true));
    assert!(
        refusal(simulate(&broadcast, &chained, &SimulationSettings::new()).map(drop))
            .contains("a chain")
    );
}
