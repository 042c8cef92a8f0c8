//! The airtime solver on hundreds of nodes, on islands, and on capacities that lie far apart.

use std::time::Duration;

use fadecap::{
    Allowed, Decibels, Delivery, Generator, Medium, Method, Network, NetworkBuilder, Settings,
    SingleLink, Solution, Status, Traffic, solve, verify,
};
use itertools::{Itertools, iproduct};

use crate::support::*;

/// Links both ways along these nodes, each of which carries `rate` and never loses.
fn street(builder: NetworkBuilder, nodes: &[String], rate: f64) -> NetworkBuilder {
    let links = nodes
        .iter()
        .tuple_windows()
        .flat_map(|(a, b)| [(a, b), (b, a)]);
    links.fold(builder, |builder, (from, to)| {
        builder.measured_link(from, to, [Delivery::new(rate, 1.0)])
    })
}

fn ids(prefix: &str, count: usize) -> Vec<String> {
    (0..count).map(|index| format!("{prefix}{index}")).collect()
}

/// A download, an upload and a broadcast through the first node of a random mesh.
fn town(nodes: usize) -> [Network; 3] {
    let mesh = Generator::mesh(nodes, 10.0, 1)
        .build()
        .unwrap()
        .with_medium(Medium::Reuse);
    let homes = &ids("n", nodes)[1..];
    let download = homes
        .iter()
        .map(|home| Traffic::new().source("n0").sink(home));
    let upload = homes
        .iter()
        .fold(Traffic::new().sink("n0"), Traffic::source);
    [
        mesh.with_sessions(download),
        mesh.with_sessions([upload]),
        mesh.with_terminals("n0", homes),
    ]
    .map(Result::unwrap)
}

/// The first three senders take turns, and carry the data of all, all but one, and all but two homes.
#[test]
fn a_long_street_has_its_closed_forms() {
    const HOMES: usize = 120;
    let gateway = || street(Network::builder(), &ids("", HOMES + 1), 1.0).gateway("0");
    let solved =
        |builder: NetworkBuilder| proved(&builder.build().unwrap(), &Settings::new().chained(true));
    for both in [NetworkBuilder::download, NetworkBuilder::upload] {
        let rate = solved(both(gateway()).medium(Medium::Reuse)).rate;
        assert_close(rate, 1.0 / (3 * HOMES - 3) as f64, 1e-6);
    }
    let broadcast = solved(gateway().all_sinks().medium(Medium::Reuse));
    assert_close(broadcast.rate, 1.0 / 3.0, 1e-6);
    assert!(broadcast.chains.len() == 1 && broadcast.flows.len() < 4 * HOMES);

    // On one channel, every home gets the same airtime for its hops.
    let one_channel = gateway().download().medium(Medium::Single).build().unwrap();
    let fair = proved(&one_channel.with_fair(true), &Settings::new());
    for demand in &fair.demands {
        let hops: f64 = fair.sessions[demand.session].sinks[0].parse().unwrap();
        assert_close(demand.rate, 1.0 / (HOMES as f64 * hops), 1e-6);
    }
}

#[test]
fn islands_get_what_they_would_alone() {
    let streets = [("a", 6, 1.0), ("b", 9, 5.0), ("c", 4, 0.3)];
    let city = |streets: &[(&str, usize, f64)], fair: bool| {
        let add = |builder, &(name, nodes, rate): &(&str, usize, f64)| {
            street(builder, &ids(name, nodes), rate).gateway(format!("{name}0"))
        };
        let builder = streets
            .iter()
            .fold(Network::builder(), add)
            .download()
            .upload();
        proved(
            &builder
                .medium(Medium::Reuse)
                .build()
                .unwrap()
                .with_fair(fair),
            &Settings::new(),
        )
    };
    let alone =
        |fair: bool| streets.map(|street| (street.1 as f64 - 1.0, city(&[street], fair).rate));
    let least = alone(false)
        .into_iter()
        .map(|(_, rate)| rate)
        .fold(f64::MAX, f64::min);
    assert_close(city(&streets, false).rate, least, 2e-6);
    let logarithms: f64 = alone(true)
        .iter()
        .map(|(homes, rate)| homes * rate.ln())
        .sum();
    assert_close(city(&streets, true).rate, (logarithms / 16.0).exp(), 2e-6);
}

/// Unicast sessions take the form of paths, and a broadcast that of cuts. With a wired twin as a
/// second source, the download takes the form of flows. The broadcast is held against the flow LP.
#[test]
fn every_form_of_a_session_gives_the_same_rate() {
    for (seed, overhears) in iproduct!(0..3, [true, false]) {
        let mut graph = Graph::random(seed, 14, 8.0, 8.0);
        // The flow LP doubles with each neighbour, so most links go, but not those of a line.
        graph
            .links
            .retain(|&(from, to, _)| from.abs_diff(to) > 1 && (from + to) % 3 == 0);
        graph.links.extend((1..14).map(|to| (to - 1, to, 6.0)));
        let links = graph
            .links
            .iter()
            .fold(Network::builder(), |builder, &(from, to, snr)| {
                builder.link(from.to_string(), to.to_string(), Decibels(snr))
            });
        let mesh = links
            .node("twin")
            .wired(["0", "twin"])
            .medium(Medium::Reuse)
            .source("0")
            .sink("1");
        let mesh = mesh.build().unwrap().with_overhearing(overhears);
        let settings = Settings::new().allowed(Allowed::Rates(vec![0.5, 1.2, 2.0]));
        let rate =
            |sessions: Vec<Traffic>| proved(&mesh.with_sessions(sessions).unwrap(), &settings).rate;
        let homes = &ids("", 14)[1..];
        let to_each = |from: Traffic| {
            homes
                .iter()
                .map(|home| from.clone().sink(home))
                .collect_vec()
        };
        let one = Traffic::new().source("0");
        assert_close(
            rate(to_each(one.clone())),
            2.0 * rate(to_each(one.source("twin"))),
            2e-6,
        );
        let broadcast = mesh.with_terminals("0", homes).unwrap();
        let written_out = proved(&broadcast, &settings.clone().method(Method::Lp));
        assert_close(proved(&broadcast, &settings).rate, written_out.rate, 2e-6);
    }
}

#[test]
fn a_town_is_proved_with_a_short_frame_whatever_the_thread_count() {
    let [download, upload, broadcast] = town(100);
    let multicast = Generator::mesh(250, 8.0, 3)
        .build()
        .unwrap()
        .with_medium(Medium::Single);
    let routed = download.with_overhearing(false).with_fair(true);
    let settings = Settings::new()
        .allowed(Allowed::Grid(4))
        .tolerance(1e-3)
        .chained(true);
    for network in [
        download,
        routed,
        upload.with_fair(true),
        broadcast,
        multicast,
    ] {
        let [one, three] = [1, 3].map(|threads| {
            let pool = rayon::ThreadPoolBuilder::new()
                .num_threads(threads)
                .build()
                .unwrap();
            pool.install(|| proved(&network, &settings))
        });
        assert!(one == three);
        assert!(
            one.slots.len() <= senders(&one),
            "{} slots",
            one.slots.len()
        );
    }
}

fn senders(solution: &Solution) -> usize {
    solution
        .schedule
        .iter()
        .unique_by(|entry| &entry.node)
        .count()
}

#[test]
fn a_run_that_is_stopped_at_once_gives_every_demand_a_rate() {
    for (network, fair, overhears) in iproduct!(town(150), [false, true], [false, true]) {
        let network = network.with_fair(fair).with_overhearing(overhears);
        let solution = solve(
            &network,
            &Settings::new().chained(true).time_limit(Duration::ZERO),
        )
        .unwrap();
        verify(&network, &solution).unwrap();
        assert!(solution.rate > 0.0 && solution.status == Status::TimeLimit);
        assert!(solution.demands.iter().all(|demand| demand.rate > 0.0));
    }
}

#[test]
fn a_chain_proves_the_rate_of_whole_flows_and_grows_with_the_network() {
    for medium in [Medium::Separate, Medium::Single] {
        let network = Generator::mesh(300, 8.0, 299)
            .build()
            .unwrap()
            .with_medium(medium);
        let settings = Settings::new().allowed(Allowed::Grid(3)).tolerance(1e-2);
        let [whole, chained] =
            [false, true].map(|chained| proved(&network, &settings.clone().chained(chained)));
        assert!(whole.chains.is_empty() && chained.chains.len() == 1);
        assert!(chained.rate <= whole.upper && whole.rate <= chained.upper);
        assert!(2 * chained.flows.len() < whole.flows.len());
    }
}

/// At the rate that suits the hub's other neighbours, the far home hears next to nothing.
#[test]
fn a_home_on_a_weak_link_gets_a_rate_of_its_own() {
    let snrs = [[25.0; 12].as_slice(), &[4.0]].concat();
    let homes = ids("", snrs.len());
    let add = |builder: NetworkBuilder, (home, &snr)| builder.link("hub", home, Decibels(snr));
    let star = homes
        .iter()
        .zip(&snrs)
        .fold(Network::builder(), add)
        .gateway("hub");
    let star = star
        .download()
        .medium(Medium::Single)
        .duty(0.5)
        .build()
        .unwrap();
    let time = |&snr: &f64| {
        1.0 / SingleLink::new(Decibels(snr))
            .unwrap()
            .one_rate()
            .throughput
    };
    for network in [
        star.clone(),
        star.with_medium(Medium::Separate).with_fair(true),
    ] {
        let expected = match network.is_fair() {
            true => 0.5 / 13.0 / (snrs.iter().map(|snr| time(snr).ln()).sum::<f64>() / 13.0).exp(),
            false => 0.5 / snrs.iter().map(time).sum::<f64>(),
        };
        assert_close(proved(&network, &Settings::new()).rate, expected, 1e-6);
    }
}

/// The slow first hop takes all the time that there is, and the fast ones next to none.
#[test]
fn links_that_are_far_too_fast_do_not_hide_the_bottleneck() {
    for (slow, medium) in iproduct!([1e-3, 1e-8, 1e-12], [Medium::Single, Medium::Reuse]) {
        let first_hop = street(Network::builder(), &["s".into(), "0".into()], slow);
        let fast = street(
            street(first_hop, &ids("", 4), 1e3),
            &["1".into(), "3".into()],
            1e14,
        );
        let traffic = fast
            .session([("s", 1.0)], ["2", "3"])
            .session([("s", 3.0), ("3", 1e-3)], ["1"]);
        let network = traffic.node_duty("s", 0.01).medium(medium).build().unwrap();
        assert_close(
            proved(&network, &Settings::new()).rate,
            0.01 * slow / 4.0,
            1e-6,
        );
    }
}
