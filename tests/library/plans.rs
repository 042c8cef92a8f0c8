//! The scores of plans, against an LP on paths and against closed forms.

use fadecap::formats::parse_plan;
use fadecap::{
    Allowed, Decibels, Delivery, Medium, Network, NetworkBuilder, Plan, ScheduleEntry, Score,
    Settings, Status, score,
};
use itertools::Itertools;
use rand::RngExt;
use rand::rngs::ChaCha8Rng;
use rand::seq::{IndexedRandom, SliceRandom};

use crate::link_lp::{Limits, LinkModel, Member, RATES, named};
use crate::support::*;

#[track_caller]
fn scored(network: &Network, plan: &Plan) -> Score {
    let score = score(network, plan, &Settings::new()).unwrap();
    assert_eq!(score.status, Status::Optimal);
    score
}

/// Links written as their two nodes' letters, each with its chance of delivery at a rate of 1.
fn lettered(links: &[(&str, f64)]) -> NetworkBuilder {
    links
        .iter()
        .fold(Network::builder(), |builder, &(ends, p)| {
            builder.measured_link(&ends[..1], &ends[1..], [Delivery::new(1.0, p)])
        })
}

fn routes(routes: &[&str]) -> Plan {
    (routes.iter()).fold(Plan::new(), |plan, own| {
        plan.route(own.chars().map(String::from))
    })
}

/// A slot for each member, filled with as many others as fit.
fn random_slots(model: &LinkModel, rng: &mut ChaCha8Rng) -> Vec<Vec<Member>> {
    let mut members = model.members(rng.random());
    let is_allowed = |slot: &[Member]| {
        let holds = |set: &Vec<Member>| {
            model
                .links_of(slot)
                .iter()
                .all(|own| model.links_of(set).contains(own))
        };
        let mut pairs = slot.iter().array_combinations().flat_map(|[&a, &b]| {
            model
                .links_of(&[a])
                .into_iter()
                .cartesian_product(model.links_of(&[b]))
        });
        !pairs.any(|(a, b)| model.conflict(a, b))
            && model
                .allowed_slots
                .as_ref()
                .is_none_or(|sets| sets.iter().any(holds))
    };
    let slots = members.clone().into_iter().map(|first| {
        members.shuffle(rng);
        let mut slot = Vec::new();
        for &member in [first].iter().chain(&members).unique() {
            slot.push(member);
            slot.truncate(slot.len() - usize::from(!is_allowed(&slot)));
        }
        slot
    });
    slots.collect()
}

fn random_plan(model: &LinkModel, rng: &mut ChaCha8Rng) -> (Plan, Limits) {
    let (mut plan, mut limits) = (Plan::new(), Limits::default());
    if rng.random_bool(0.6) {
        for &(ends, _) in &model.demands {
            for path in model.paths(ends).sample(rng, 2) {
                plan = plan.route(path.iter().map(usize::to_string));
                limits.routes.get_or_insert_default().push(path.clone());
            }
        }
    }
    let timed = *[0.0, 0.5, 1.0].choose(rng).unwrap();
    if rng.random_bool(0.5) {
        let slots = random_slots(model, rng);
        let (count, mut periods) = (slots.len() as f64, vec![(1.0, Vec::new())]);
        for slot in slots {
            let members = slot.iter().copied().map(named);
            if rng.random_bool(timed) {
                let share = rng.random_range(0.5..1.0) / count;
                plan = plan.timed_slot(share, members);
                periods[0].0 -= share;
                periods.push((share, vec![slot]));
            } else {
                plan = plan.slot(members);
                periods[0].1.push(slot);
            }
        }
        limits.periods = Some(periods);
    }
    if rng.random_bool(0.5) {
        for node in 0..model.nodes {
            // Shares this small fit into any of these frames.
            let is_timed = limits.periods.is_none() && rng.random_bool(timed);
            for mode in *[&[0][..], &[1], &[0, 1]].choose(rng).unwrap() {
                let (id, rate) = (node.to_string(), RATES[*mode]);
                let share = is_timed.then(|| rng.random_range(0.02..0.1));
                plan = match share {
                    Some(share) => plan.entry(ScheduleEntry::new(id, rate, share)),
                    None => plan.transmit_rate(id, rate),
                };
                limits
                    .schedule
                    .get_or_insert_default()
                    .push((node, *mode, share));
            }
        }
    }
    (plan, limits)
}

#[test]
fn the_score_is_the_optimum_of_an_lp_on_the_plans_paths_and_slots() {
    let mut restricted = 0;
    for seed in 0..150 {
        let rng = &mut rng(seed);
        let model = LinkModel::random(rng);
        let (network, (plan, limits)) =
            (model.builder().build().unwrap(), random_plan(&model, rng));
        let (score, expected) = (scored(&network, &plan), model.optimum(&limits));
        assert!(
            (score.rate - expected).abs() <= 2e-6 * expected + 1e-12,
            "seed {seed}"
        );
        assert_close(score.optimum, model.optimum(&Limits::default()), 2e-6);
        restricted += usize::from(score.rate > 0.0 && score.upper < 0.99 * score.optimum);
    }
    assert!(restricted > 60, "{restricted}");
}

#[test]
fn data_does_not_change_routes_where_they_cross() {
    // Each route has one good half, and the two good halves would make a better one.
    let links = [
        ("sa", 1.0),
        ("am", 1.0),
        ("mb", 0.1),
        ("bt", 1.0),
        ("sc", 0.1),
        ("cm", 1.0),
        ("md", 1.0),
        ("dt", 1.0),
    ];
    let network = lettered(&links)
        .source("s")
        .sink("t")
        .no_overhearing()
        .medium(Medium::Single);
    let score = scored(&network.build().unwrap(), &routes(&["sambt", "scmdt"]));
    assert_close(score.rate, 1.0 / 13.0, 1e-6);
    assert_close(score.optimum, 1.0 / 4.0, 1e-6);
}

#[test]
fn a_route_does_not_end_at_a_node_that_it_only_passes() {
    let links = [("sa", 1.0), ("ab", 1.0), ("sc", 0.5), ("ca", 1.0)];
    let network = lettered(&links)
        .gateway("s")
        .download()
        .medium(Medium::Single)
        .no_overhearing();
    let score = scored(&network.build().unwrap(), &routes(&["sab", "sca", "sc"]));
    assert_close(score.rate, 1.0 / (2.0 + 3.0 + 2.0), 1e-6);
}

#[test]
fn routes_that_start_alike_share_what_is_overheard() {
    let diamond = lettered(&[("sa", 0.5), ("sb", 0.5), ("at", 1.0), ("bt", 1.0)]).source("s");
    let unicast = diamond.clone().sink("t").build().unwrap();
    assert_close(scored(&unicast, &routes(&["sat"])).rate, 0.5, 1e-6);
    assert_close(scored(&unicast, &routes(&["sat", "sbt"])).rate, 0.75, 1e-6);
    let multicast = diamond.sink("a").sink("b").build().unwrap();
    assert_close(scored(&multicast, &routes(&["sa", "sb"])).rate, 0.5, 1e-6);
    let routed = multicast.with_overhearing(false);
    assert_close(scored(&routed, &routes(&["sa", "sb"])).rate, 0.25, 1e-6);
}

#[test]
fn fair_rates_give_each_route_the_same_airtime() {
    let star = lettered(&[("sa", 1.0), ("sb", 0.25), ("ab", 1.0)])
        .gateway("s")
        .download();
    let network = star
        .fair()
        .no_overhearing()
        .medium(Medium::Single)
        .build()
        .unwrap();
    let score = scored(&network, &routes(&["sa", "sb"]));
    assert_close(score.rate, (0.5_f64 * 0.125).sqrt(), 1e-6);
    assert_eq!(score.demands[1].node.as_deref(), Some("b"));
    assert_close(score.demands[1].rate, 0.125, 1e-2);
}

#[test]
fn routes_start_at_any_gateway_and_go_on_over_its_line() {
    let mesh = || lettered(&[("ga", 0.5), ("ha", 1.0), ("ag", 1.0), ("ah", 0.25)]).no_overhearing();
    let wired = mesh()
        .gateway("g")
        .gateway("h")
        .download()
        .upload()
        .build()
        .unwrap();
    assert_close(scored(&wired, &routes(&["ga", "ag"])).rate, 0.5, 1e-6);
    assert_close(
        scored(&wired, &routes(&["ga", "ha", "ah"])).rate,
        0.25,
        1e-6,
    );
    // A gateway's own download takes half of its line.
    let lines = mesh()
        .gateway_with_uplink("g", 9.0, 9.0)
        .gateway_with_uplink("h", 0.6, 0.6);
    assert_close(
        scored(&lines.download().build().unwrap(), &routes(&["ha"])).rate,
        0.3,
        1e-6,
    );
}

#[test]
fn a_demand_without_a_route_gets_nothing_and_is_named() {
    let chain = lettered(&[("sa", 1.0), ("ab", 1.0)])
        .gateway("s")
        .download()
        .build()
        .unwrap();
    for network in [chain.with_fair(true), chain] {
        let score = scored(&network, &routes(&["sa"]));
        assert_eq!((score.rate, score.upper), (0.0, 0.0));
        assert_eq!(score.unrouted, [["s", "b"]]);
    }
    for empty in [
        r#"{"routes": []}"#,
        r#"{"slots": []}"#,
        r#"{"schedule": []}"#,
    ] {
        assert_eq!(
            scored(&instance("relay"), &parse_plan(empty).unwrap()).upper,
            0.0
        );
    }
}

#[test]
fn a_rate_without_a_share_gets_the_best_one() {
    let hops = Network::builder()
        .link("s", "r", Decibels(20.0))
        .link("r", "d", Decibels(10.0));
    let network = hops
        .source("s")
        .sink("d")
        .medium(Medium::Single)
        .build()
        .unwrap();
    let plan = Plan::new().transmit_rate("s", 2.0).transmit_rate("r", 0.5);
    let airtime = 1.0 / rayleigh_heard(2.0, &[100.0]) + 1.0 / rayleigh_heard(0.5, &[10.0]);
    assert_close(scored(&network, &plan).rate, 1.0 / airtime, 1e-6);
}

#[test]
fn entries_at_one_rate_add_up() {
    let entry = |share| ScheduleEntry::new("s", 1.0, share);
    let plan = Plan::new().entry(entry(0.25)).entry(entry(0.5));
    for plan in [plan.clone().route(["s", "d"]), plan] {
        let score = scored(&one_link(10.0).build().unwrap(), &plan);
        assert_close(score.rate, 0.75 * rayleigh_heard(1.0, &[10.0]), 1e-6);
    }
}

#[test]
fn a_solution_as_a_plan_keeps_its_rate() {
    let names = [
        "relay",
        "correlated",
        "shared-channel",
        "two-sessions",
        "equipment",
    ];
    let layered = (instance("superposition"), Allowed::Layers(3));
    let cases = names.map(|name| (instance(name), Allowed::AnyRate));
    for (network, allowed) in cases.into_iter().chain([layered]) {
        let solution = proved(&network, &Settings::new().allowed(allowed));
        let plan = parse_plan(&serde_json::to_string(&solution).unwrap()).unwrap();
        assert_close(scored(&network, &plan).rate, solution.rate, 2e-6);
    }
}

#[test]
fn entries_serve_all_sessions_unless_one_names_its_own() {
    let star = lettered(&[("sa", 1.0), ("sb", 1.0)])
        .gateway("s")
        .download();
    let rate = |entries: &str| {
        let plan = parse_plan(&format!(r#"{{"schedule": [{entries}]}}"#)).unwrap();
        scored(&star.clone().build().unwrap(), &plan).rate
    };
    let first = r#"{"node": "s", "rate": 1, "share": 0.6}"#;
    assert_close(rate(first), 0.3, 1e-6);
    let second = r#"{"node": "s", "rate": 1, "share": 0.1, "session": 1}"#;
    assert_close(rate(&format!("{first}, {second}")), 0.1, 1e-6);
}

#[test]
fn what_a_network_cannot_keep_to_is_named() {
    let chain = lettered(&[("sa", 1.0), ("as", 1.0), ("ab", 1.0)])
        .source("s")
        .sink("b");
    let network = chain.medium(Medium::Reuse).build().unwrap();
    let entry = |node, share| ScheduleEntry::new(node, 1.0, share);
    let cases = [
        (
            routes(&["sab", "sb"]),
            r#"routes[1]: it is no path: there is no link "s" -> "b""#,
        ),
        (
            routes(&["sasab"]),
            r#"routes[0]: it is no path: it passes "s" twice"#,
        ),
        (routes(&["sxb"]), r#"routes[0]: the node "x""#),
        (
            Plan::new().slot(["s"]).slot(["s", "a"]),
            r#"slots[1]: it holds "s" and "a", which conflict"#,
        ),
        (Plan::new().slot([("s", "a")]), "--no-overhearing"),
        (
            Plan::new().timed_slot(0.7, ["s"]).timed_slot(0.7, ["a"]),
            "sum to 1.4",
        ),
        (
            Plan::new().timed_slot(f64::NAN, ["s"]),
            "not a share of time",
        ),
        (
            Plan::new().transmit_rate("s", 3.0),
            r#"schedule[0]: "s" may not use the rate 3"#,
        ),
        (
            Plan::new().entry(entry("s", 0.7)).entry(entry("a", 0.7)),
            "needs 1.4",
        ),
        (
            Plan::new().entry(entry("s", 0.5)).transmit_rate("s", 1.0),
            "only some entries",
        ),
        (
            Plan::new().entry(entry("s", 0.5)).slot(["a"]),
            "no slot holds it",
        ),
    ];
    for (plan, expected) in cases {
        let message = score(&network, &plan, &Settings::new())
            .unwrap_err()
            .to_string();
        assert!(message.contains(expected), "{message}");
    }
    let texts = [
        (r#"{"route": [], "slots": []}"#, r#"did you mean "routes""#),
        (
            r#"{"schedule": [{"node": "s", "rate": 1, "shares": 1}]}"#,
            "schedule[0]",
        ),
        (r#"{"slots": [{"senders": [["a", "b", "c"]]}]}"#, "line 1"),
        ("{}", "it has no `routes`"),
    ];
    for (text, expected) in texts {
        let message = parse_plan(text).unwrap_err().to_string();
        assert!(message.contains(expected), "{message}");
    }
}
