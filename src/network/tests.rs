//! Nodes with several senders, each with a link model of its own. No reader makes these yet, so they
//! are put together here, and compared with closed forms and with wired groups of one-radio nodes.

use std::sync::Arc;

use itertools::{Itertools, iproduct};
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};

use super::nodes::Nodes;
use super::topology::SenderSpec;
use super::*;
use crate::channel::{Allowed, Decibels, Delivery, Fading, Radio, RateLaw, Signal, SingleLink};
use crate::{Method, Settings, SimulationSettings, Solution, Status, simulate, solve, verify};

const SITES: usize = 5;
/// Each rate of the radio, with the SNR that it needs.
const MODES: [(f64, Decibels); 2] = [(1.0, Decibels(3.0)), (4.0, Decibels(12.0))];

fn proved(network: &Network, settings: &Settings) -> Solution {
    let solution = solve(network, settings).unwrap();
    assert_eq!(solution.status, Status::Optimal);
    verify(network, &solution).unwrap();
    solution
}

fn assert_close(found: f64, expected: f64) {
    assert!(
        (found - expected).abs() <= 3e-6 * expected,
        "{found} against {expected}"
    );
}

/// The delivery of each mode under Rayleigh fading.
fn rayleigh_table(mean_snr: Decibels) -> [Delivery; 2] {
    MODES.map(|(rate, needed)| Delivery::new(rate, (-needed.linear() / mean_snr.linear()).exp()))
}

/// Sites with one or two radios, as wired groups of nodes called `site/channel`. Channel 0 joins all
/// sites. Also returns each link's mean SNR, by its ends.
fn wired_radios(
    rng: &mut ChaCha8Rng,
) -> (NetworkBuilder, foldhash::HashMap<[String; 2], Decibels>) {
    let (mut builder, mut snrs) = (Network::builder(), foldhash::HashMap::default());
    let channels = [(); SITES].map(|()| rng.random_range(1..=2));
    let radio = |site: usize, channel: usize| format!("{site}/{channel}");
    for (site, &count) in channels.iter().enumerate() {
        for channel in 0..count {
            builder = builder.channel(radio(site, channel), channel);
        }
        builder = builder.wired((0..count).map(|channel| radio(site, channel)));
    }
    for (from, to, channel) in iproduct!(0..SITES, 0..SITES, 0..2) {
        let is_needed = channel == 0 && from.abs_diff(to) == 1;
        if from != to
            && channel < channels[from].min(channels[to])
            && (is_needed || rng.random_bool(0.4))
        {
            let (ends, snr) = (
                [from, to].map(|site| radio(site, channel)),
                Decibels(rng.random_range(2.0..20.0)),
            );
            builder = builder.measured_link(&ends[0], &ends[1], rayleigh_table(snr));
            snrs.insert(ends, snr);
        }
    }
    (builder, snrs)
}

/// Each site as one node that owns its radios. The links of channel 1 fade, in place of their tables.
fn as_sites(wired: &Network, snrs: &foldhash::HashMap<[String; 2], Decibels>) -> Network {
    let part = |node: NodeIndex, index: usize| usize::from(wired.id(node).as_bytes()[index] - b'0');
    let (site, channel) = (|node| NodeIndex::new(part(node, 0)), |node| part(node, 2));
    let spec = |radio| SenderSpec {
        owner: site(radio),
        link_model: channel(radio) as u32,
    };
    let links = wired.sender_links().map(|(sender, to, table)| {
        let from = wired.owner(sender);
        let link = match channel(from) {
            0 => table.clone(),
            _ => Link::Fading(snrs[&[from, to].map(|node| wired.id(node).to_owned())]),
        };
        (sender, site(to), link)
    });
    let ids = (0..SITES).map(|site| site.to_string()).collect_vec();
    let nodes = Arc::new(Nodes::of_ids(ids.iter().map(String::as_str)));
    let topology = Topology::new(
        nodes,
        wired.node_indices().map(spec).collect(),
        links.collect_vec().into_iter(),
    );
    let fading = LinkModel::Fading {
        fading: Fading::rayleigh(),
        rate_law: RateLaw::Radio(Radio::new(MODES).unwrap()),
    };
    let session = |session: &Session| Session {
        sources: session
            .sources
            .iter()
            .map(|&source| Source {
                node: site(source.node),
                ..source
            })
            .collect(),
        sinks: session.sinks.iter().copied().map(site).collect(),
    };
    Network {
        question: wired.question.clone(),
        sharing: Sharing {
            wired: Vec::new(),
            ..wired.sharing.clone()
        },
        ..Network::stand_in(
            Arc::new(topology),
            [LinkModel::PLAIN_TABLES, fading].into(),
            wired.sessions.iter().map(session).collect(),
        )
    }
}

#[test]
fn a_node_with_several_senders_carries_what_a_wired_group_does() {
    let mut rng = ChaCha8Rng::seed_from_u64(1);
    let one_way = |from, to| ([(from, 1.0)], [to]);
    let (mut by_cuts, mut with_two_radios) = (0, 0);
    for round in 0..240 {
        let (mut builder, snrs) = wired_radios(&mut rng);
        builder = match round % 4 {
            0 => builder.source("0/0").sink("4/0"),
            1 => builder.source("2/0").sink("0/0").sink("1/0").sink("4/0"),
            2 => builder
                .source("0/0")
                .weighted_source("4/0", 2.0)
                .sink("2/0"),
            _ => ["0/0", "1/0", "3/0", "4/0"]
                .map(|home| one_way("2/0", home))
                .into_iter()
                .fold(builder, |builder, (sources, sinks)| {
                    builder.session(sources, sinks)
                }),
        };
        // A third stay in the paper's model, where the solver generates cuts.
        if round % 3 > 0 {
            builder = builder
                .medium([Medium::Separate, Medium::Single, Medium::Reuse][rng.random_range(0..3)]);
            if rng.random_bool(0.3) {
                builder = builder.node_duty("1/0", 0.2).conflict("0/0", "3/0");
            }
        }
        let wired = builder.build().unwrap();
        let [is_fair, is_routed] = [(); 2].map(|()| round % 3 > 0 && rng.random_bool(0.4));
        let wired = wired.with_fair(is_fair).with_overhearing(!is_routed);
        let sites = as_sites(&wired, &snrs);
        let expected = proved(&wired, &Settings::new()).rate;
        for (method, task) in [
            (Method::Auto, Task::AirtimeSolver),
            (Method::Lp, Task::FlowLp),
            (Method::Cutset, Task::CutsetLp),
        ] {
            if sites.suits(task) {
                assert_close(
                    proved(&sites, &Settings::new().method(method)).rate,
                    expected,
                );
            }
        }
        by_cuts += usize::from(sites.suits(Task::CutSolver));
        with_two_radios += usize::from(sites.has(Feature::SeveralSendersPerNode));
    }
    assert!(by_cuts >= 60 && with_two_radios >= 200);
}

/// From `s` to `d`: a fading link of 10 dB with Shannon's rates, beside a line of speed 0.5.
fn link_beside_line(medium: Medium) -> Network {
    let [source, sink] = [0, 1].map(NodeIndex::new);
    let senders = [(source, 0), (source, 1), (sink, 0)]
        .map(|(owner, link_model)| SenderSpec { owner, link_model });
    let links = [
        Link::Fading(Decibels(10.0)),
        Link::Measured([Delivery::new(0.5, 1.0)].into()),
    ];
    let links = links
        .into_iter()
        .enumerate()
        .map(|(sender, link)| (SenderIndex::new(sender), sink, link));
    let topology = Topology::new(
        Arc::new(Nodes::of_ids(["s", "d"].into_iter())),
        senders.to_vec().into(),
        links,
    );
    let shannon = LinkModel::Fading {
        fading: Fading::rayleigh(),
        rate_law: RateLaw::Shannon(Signal::Real),
    };
    let session = Session {
        sources: vec![Source::of_weight_one(source)],
        sinks: vec![sink],
    };
    Network::stand_in(
        Arc::new(topology),
        [shannon, LinkModel::PLAIN_TABLES].into(),
        vec![session],
    )
    .with_medium(medium)
}

#[test]
fn a_line_adds_to_a_fading_link_unless_they_take_turns() {
    let link = SingleLink::new(Decibels(10.0))
        .unwrap()
        .one_rate()
        .throughput;
    for (medium, expected) in [(Medium::Separate, link + 0.5), (Medium::Single, link)] {
        for overhears in [true, false] {
            let network = link_beside_line(medium).with_overhearing(overhears);
            let solution = proved(&network, &Settings::new());
            assert_close(solution.rate, expected);
            let simulated =
                simulate(&network, &solution, &SimulationSettings::new().packets(256)).unwrap();
            assert!(
                (simulated.rate / expected - 1.0).abs() < 0.05,
                "{simulated:?}"
            );
            let on_grid = Settings::new()
                .method(Method::Lp)
                .allowed(Allowed::Grid(200));
            assert!((proved(&network, &on_grid).rate / expected - 1.0).abs() < 1e-3);
        }
    }
}

#[test]
fn the_checker_tells_a_nodes_senders_apart() {
    let network = link_beside_line(Medium::Separate).with_overhearing(false);
    let solution = proved(&network, &Settings::new());
    let line = network.sender_id(SenderIndex::new(1)).into_owned();
    // The line cannot pass for the radio, under the radio's own name or another.
    for (name, why) in [
        ("s", "more than 1"),
        ("s\t0", "no node"),
        ("s\t2", "no node"),
    ] {
        let mut forged = solution.clone();
        let entries = forged.schedule.iter_mut().map(|entry| &mut entry.node);
        let ids = entries.chain(forged.flows.iter_mut().map(|flow| &mut flow.from));
        ids.filter(|id| **id == line)
            .for_each(|id| *id = name.to_owned());
        let rejection = verify(&network, &forged).unwrap_err().to_string();
        assert!(rejection.contains(why), "{rejection}");
    }
    // Where both take turns, a slot may not hold both.
    let mut forged = solution;
    forged.medium = Some(Medium::Single);
    let rejection = verify(&network.with_medium(Medium::Single), &forged).unwrap_err();
    assert!(rejection.to_string().contains("conflict"), "{rejection}");
}
