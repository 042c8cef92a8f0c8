//! The checker against solutions that have been tampered with.

use fadecap::{
    Allowed, Decibels, Delivery, Medium, Network, Settings, Solution, Status, priorities, verify,
};

use crate::support::*;

/// Far below anything a user would notice, and above the gap of the solutions here.
const NUDGE: f64 = 1e-7;

type Tampering = (&'static str, fn(&mut Solution));

fn assert_rejects(network: &Network, allowed: Allowed, tolerance: f64, tamperings: &[Tampering]) {
    let mut honest = proved(
        network,
        &Settings::new().allowed(allowed).tolerance(tolerance),
    );
    honest.priorities = Some(priorities(network, &honest).unwrap());
    verify(network, &honest).unwrap();
    for (expected, tamper) in tamperings {
        let mut solution = honest.clone();
        tamper(&mut solution);
        let reason = verify(network, &solution).expect_err(expected).to_string();
        assert!(
            reason.contains(expected),
            "{reason:?} does not mention {expected:?}"
        );
    }
}

#[test]
fn each_part_of_a_solution_is_checked() {
    let tamperings: &[Tampering] = &[
        ("does not balance", |s| s.rate *= 1.0 + NUDGE),
        ("does not balance", |s| s.rate *= 1.0 - NUDGE),
        ("the rate is NaN", |s| s.rate = f64::NAN),
        ("prove an upper bound", |s| s.upper *= 1.0 - NUDGE),
        ("the upper bound is NaN", |s| s.upper = f64::NAN),
        ("over the tolerance", |s| s.upper *= 1.0 + NUDGE),
        ("more than 1", |s| s.schedule[0].share += NUDGE),
        ("need a share", |s| s.schedule[0].share -= NUDGE),
        ("has the share", |s| s.schedule[0].share = -1.0),
        ("not scheduled at", |s| s.schedule[0].rate *= 1.0 + NUDGE),
        ("does not balance", |s| s.flows[0].flow *= 1.0 - NUDGE),
        ("does not balance", |s| drop(s.flows.pop())),
        ("has the amount", |s| s.flows[0].flow = -1.0),
        ("no link", |s| s.flows[0].to = "s".into()),
        ("no sink", |s| s.flows[0].sink = "r".into()),
        ("does not exist", |s| s.flows[0].part = Some(1)),
        ("need a share", |s| {
            s.rate *= 1.0 + NUDGE;
            s.flows.iter_mut().for_each(|flow| flow.flow *= 1.0 + NUDGE);
        }),
        ("weights sum to", |s| s.cuts[0].weight *= 0.5),
        ("weights sum to", |s| s.cuts.clear()),
        ("prove an upper bound", |s| {
            (s.cuts[0].weight, s.cuts[1].weight) = (s.cuts[1].weight, s.cuts[0].weight)
        }),
        ("has the weight -0.5", |s| {
            (s.cuts[0].weight, s.cuts[1].weight) = (1.5, -0.5)
        }),
        ("prove an upper bound", |s| {
            s.cuts[0].source_side = vec!["s".into()]
        }),
        ("does not separate", |s| {
            s.cuts[0].source_side.push("d".into())
        }),
        ("does not separate", |s| {
            s.cuts[0].source_side.retain(|id| id != "s")
        }),
        ("no node", |s| s.cuts[0].source_side.push("nobody".into())),
        ("for the sinks", |s| s.sinks.push("r".into())),
        ("unreachable", |s| s.unreachable_sinks.push("d".into())),
        ("may not use the rate", |s| {
            s.allowed = Allowed::Rates(vec![1.0])
        }),
        ("prove an upper bound", |s| s.allowed = Allowed::Layers(2)),
        ("prices in place of cuts", |s| s.format_version = 2),
        ("format version 5 is unknown", |s| s.format_version = 5),
        ("its unit is", |s| s.unit = "Gbit/s".into()),
    ];
    assert_rejects(&instance("relay"), Allowed::AnyRate, 1e-9, tamperings);
}

#[test]
fn a_grid_optimum_cannot_pass_for_the_continuous_one() {
    let tamperings: &[Tampering] = &[
        ("prove an upper bound", |s| s.allowed = Allowed::AnyRate),
        ("prove an upper bound", |s| {
            s.continuous_upper = Some(s.upper)
        }),
    ];
    assert_rejects(&instance("relay"), Allowed::Grid(6), 1e-9, tamperings);
}

#[test]
fn layers_are_checked() {
    let tamperings: &[Tampering] = &[
        ("times the power", |s| {
            s.schedule[0].layers[0].power += NUDGE
        }),
        ("does not follow", |s| {
            s.schedule[0].layers[0].threshold *= 1.0 - NUDGE
        }),
        ("does not follow", |s| {
            s.schedule[0].layers[1].rate *= 1.0 + NUDGE
        }),
        ("higher SNR", |s| s.schedule[0].layers.reverse()),
        ("2 are allowed", |s| s.allowed = Allowed::Layers(2)),
        ("not allowed", |s| s.allowed = Allowed::AnyRate),
        ("prove an upper bound", |s| {
            s.allowed = Allowed::EndlessLayers
        }),
    ];
    assert_rejects(
        &instance("single-link"),
        Allowed::Layers(3),
        1e-5,
        tamperings,
    );
}

#[test]
fn a_changed_instance_is_noticed() {
    let relay = |direct: f64| {
        one_link(direct)
            .link("s", "r", Decibels(30.0))
            .link("r", "d", Decibels(12.0))
    };
    let solution = proved(&relay(5.0).build().unwrap(), &Settings::new());
    let changed = [
        ("need a share", relay(4.999)),
        ("prove an upper bound", relay(5.001)),
        (
            "prove an upper bound",
            relay(5.0).link("s", "new", Decibels(9.0)),
        ),
        ("for the sinks", relay(5.0).sink("r")),
        ("for the sources", relay(5.0).source("r")),
    ];
    for (expected, builder) in changed {
        let reason = verify(&builder.build().unwrap(), &solution)
            .unwrap_err()
            .to_string();
        assert!(reason.contains(expected), "{reason}");
    }
}

#[test]
fn a_wide_gap_is_valid_if_the_status_admits_it() {
    let network = instance("relay");
    let mut solution = proved(&network, &Settings::new());
    (solution.upper, solution.status) = (2.0, Status::TimeLimit);
    assert_eq!(verify(&network, &solution), Ok(()));
}

#[test]
fn priority_lists_are_checked() {
    fn first(solution: &mut Solution) -> &mut fadecap::Forwarding {
        &mut solution.priorities.as_mut().unwrap()[0]
    }
    let tamperings: &[Tampering] = &[
        ("miss the flow", |s| first(s).lists[0].order.reverse()),
        ("miss the flow", |s| first(s).lists.clear()),
        ("do not fit", |s| first(s).lists[0].share = 2.0),
        ("no link", |s| first(s).lists[0].order.push("s".into())),
        ("not scheduled", |s| first(s).rate += 1.0),
    ];
    assert_rejects(&instance("relay"), Allowed::AnyRate, 1e-9, tamperings);
}

#[test]
fn the_frame_and_the_prices_are_checked() {
    let tamperings: &[Tampering] = &[
        ("more than 1", |s| s.slots[0].share += NUDGE),
        ("its slots give it", |s| s.slots[0].share -= 1e-3),
        ("its slots give it", |s| s.slots.clear()),
        ("its slots give it", |s| drop(s.slots[0].senders.pop())),
        ("has the share", |s| s.slots[0].share = f64::NAN),
        ("which conflict", |s| {
            s.slots[0].senders = vec!["gateway".into(), "church".into()]
        }),
        ("twice", |s| s.slots[0].senders = vec!["gateway".into(); 2]),
        ("no node", |s| s.slots[0].senders.push("nobody".into())),
        ("prove an upper bound", |s| s.upper *= 1.0 - NUDGE),
        ("prove an upper bound", |s| {
            s.prices.retain(|price| price.node != "church")
        }),
        ("all 0", |s| s.prices.clear()),
        ("has the price", |s| s.prices[0].price = -1.0),
        ("has the price", |s| s.prices[0].price = 1e300),
        ("not 0 at its sink", |s| {
            s.prices[0].node = s.prices[0].sink.clone()
        }),
        ("no sink of session", |s| s.prices[0].sink = "inn".into()),
        ("no sink of session", |s| s.prices[0].session = 1),
        ("a second price", |s| {
            s.prices.push(s.prices[0].clone());
            s.prices[0].price *= 2.0;
        }),
        ("for the medium", |s| s.medium = Some(Medium::Single)),
        ("for the paper's model", |s| s.format_version = 1),
    ];
    assert_rejects(
        &instance("shared-channel"),
        Allowed::AnyRate,
        1e-9,
        tamperings,
    );
}

#[test]
fn sessions_are_kept_apart() {
    let tamperings: &[Tampering] = &[
        ("1 sessions", |s| drop(s.sessions.pop())),
        ("for the sources", |s| s.sessions.reverse()),
        ("does not exist", |s| s.schedule[0].session = Some(2)),
        ("not scheduled", |s| {
            s.schedule
                .iter_mut()
                .for_each(|entry| entry.session = Some(0))
        }),
        ("not scheduled", |s| s.flows[0].session = Some(1)),
        ("prove an upper bound", |s| {
            s.prices.retain(|price| price.session == 0)
        }),
    ];
    assert_rejects(
        &instance("two-sessions"),
        Allowed::AnyRate,
        1e-9,
        tamperings,
    );
}

#[test]
fn duties_tolls_and_cables_are_checked() {
    let hops = |duty: f64| {
        let links =
            Network::builder()
                .link("s", "a", Decibels(10.0))
                .link("b", "d", Decibels(10.0));
        links
            .source("s")
            .sink("d")
            .medium(Medium::Single)
            .node_duty("b", duty)
    };
    let network = hops(0.2).wired(["a", "b"]).build().unwrap();
    let tamperings: &[Tampering] = &[
        ("prove an upper bound", |s| s.tolls.clear()),
        ("prove an upper bound", |s| s.tolls[0].toll *= 1.001),
        ("has the toll", |s| s.tolls[0].toll = -1.0),
        ("a second price", |s| {
            s.prices
                .iter_mut()
                .filter(|price| price.node == "a")
                .for_each(|price| price.price *= 2.0)
        }),
    ];
    assert_rejects(&network, Allowed::AnyRate, 1e-9, tamperings);
    let solution = proved(&network, &Settings::new());
    for (expected, builder) in [
        ("its duty is", hops(0.199).wired(["a", "b"])),
        ("prove an upper bound", hops(0.201).wired(["a", "b"])),
        ("does not balance", hops(0.2)),
    ] {
        let reason = verify(&builder.build().unwrap(), &solution)
            .unwrap_err()
            .to_string();
        assert!(reason.contains(expected), "{reason}");
    }
}

/// In floating point, a huge flow round the loop would swallow what the source fails to deliver.
#[test]
fn a_circulation_cannot_hide_an_imbalance() {
    let link = |builder: fadecap::NetworkBuilder, (from, to, rate)| {
        builder.measured_link(from, to, [Delivery::new(rate, 1.0)])
    };
    let links = [
        ("s", "a", 1e9),
        ("a", "s", 1e9),
        ("d", "b", 1e9),
        ("b", "d", 1e9),
    ];
    let network = links
        .into_iter()
        .fold(Network::builder(), link)
        .source("s")
        .sink("d")
        .build()
        .unwrap();
    let mut claim = serde_json::to_value(proved(&network, &Settings::new())).unwrap();
    claim["rate"] = 1e-9.into();
    claim["unreachable_sinks"] = serde_json::json!([]);
    claim["schedule"] = links
        .map(|(from, _, rate)| serde_json::json!({ "node": from, "rate": rate, "share": 1 }))
        .to_vec()
        .into();
    claim["flows"] = links.map(|(from, to, rate)| serde_json::json!({ "sink": "d", "from": from, "to": to, "rate": rate, "flow": rate })).to_vec().into();
    let reason = verify(&network, &serde_json::from_value(claim).unwrap())
        .unwrap_err()
        .to_string();
    assert!(reason.contains("does not balance"), "{reason}");
}

/// The network's true solution, with another rate, schedule and flows, and a bound to match.
fn forged(
    network: &Network,
    rate: f64,
    schedule: &[(&str, f64, f64)],
    flows: &[(&str, &str, f64, f64)],
) -> Result<(), String> {
    use serde_json::json;
    let mut claim = serde_json::to_value(proved(network, &Settings::new())).unwrap();
    claim["rate"] = rate.into();
    claim["upper"] = 1e12.into();
    claim["status"] = "stalled".into();
    claim["unreachable_sinks"] = json!([]);
    claim["schedule"] = schedule
        .iter()
        .map(|(node, rate, share)| json!({ "node": node, "rate": rate, "share": share }))
        .collect();
    claim["flows"] = flows
        .iter()
        .map(|(from, to, rate, flow)| json!({ "sink": "d", "from": from, "to": to, "rate": rate, "flow": flow }))
        .collect();
    verify(network, &serde_json::from_value(claim).unwrap()).map_err(|why| why.to_string())
}

#[test]
fn no_zero_of_either_sign_carries_anything() {
    let link = one_link(5.0).build().unwrap();
    let send = |rate, share, flow| {
        forged(
            &link,
            flow,
            &[("s", rate, share)],
            &[("s", "d", rate, flow)],
        )
    };
    assert_eq!(send(0.5, 1.0, 0.1), Ok(()));
    for nothing in [0.0, -0.0, 5e-324] {
        for verdict in [send(nothing, 1.0, 1e6), send(0.5, nothing, 0.1)] {
            assert!(verdict.unwrap_err().contains("need a share"));
        }
    }

    let table = |rate, p| [Delivery::new(rate, p)];
    let dead_link = Network::builder()
        .measured_link("s", "d", table(1e15, -0.0))
        .measured_link("s", "a", table(1e15, 1.0))
        .measured_link("a", "d", table(1.0, 1.0))
        .source("s")
        .sink("d")
        .build()
        .unwrap();
    let via_relay = |flow| [("s", "a", 1e15, flow), ("a", "d", 1.0, flow)];
    let schedule = |share| [("s", 1e15, share), ("a", 1.0, 1.0)];
    assert_eq!(
        forged(&dead_link, 1.0, &schedule(1.0), &via_relay(1.0)),
        Ok(())
    );
    let both_ways = [&via_relay(1.0)[..], &[("s", "d", 1e15, 99.0)]].concat();
    assert!(forged(&dead_link, 100.0, &schedule(1.0), &both_ways).is_err());
    assert!(forged(&dead_link, 1e-310, &schedule(0.0), &via_relay(1e-310)).is_err());
}

/// What the light source sends is within the rounding of the heavy one's, and of its own loop's.
#[test]
fn a_circulation_cannot_swallow_a_light_source() {
    let link = |builder: fadecap::NetworkBuilder, (from, to)| {
        builder.measured_link(from, to, [Delivery::new(1e6, 1.0)])
    };
    let links = [("heavy", "d"), ("light", "a"), ("a", "light")];
    let network = links
        .into_iter()
        .fold(Network::builder(), link)
        .weighted_source("heavy", 1e6)
        .weighted_source("light", 1e-6)
        .sink("d")
        .build()
        .unwrap();
    let schedule = links.map(|(from, _)| (from, 1e6, 1.0));
    let flows = links.map(|(from, to)| (from, to, 1e6, 1e6));
    let reason = forged(&network, 1.0, &schedule, &flows).unwrap_err();
    assert!(reason.contains("it has a cycle"), "{reason}");
}

#[test]
fn tiny_prices_cannot_make_a_bound_underflow() {
    let network = Network::builder()
        .measured_link("s", "d", [Delivery::new(1.0, 1e-298)])
        .source("s")
        .sink("d")
        .medium(Medium::Single)
        .build()
        .unwrap();
    let mut solution = proved(&network, &Settings::new());
    solution.prices[0].price = 1e-29;
    assert_eq!(verify(&network, &solution), Ok(()));
    (solution.rate, solution.upper) = (0.0, 0.0);
    solution.flows.clear();
    let reason = verify(&network, &solution).unwrap_err().to_string();
    assert!(reason.contains("prove an upper bound"), "{reason}");
}
