//! The checker against solutions that have been tampered with.

use fadecap::{Allowed, Decibels, Network, Settings, Solution, Status, verify};

use crate::support::*;

/// Far below anything a user would notice, and above the gap of the solutions here.
const NUDGE: f64 = 1e-7;

type Tampering = (&'static str, fn(&mut Solution));

fn assert_rejects(network: &Network, allowed: Allowed, tolerance: f64, tamperings: &[Tampering]) {
    let honest = proved(
        network,
        &Settings::new().allowed(allowed).tolerance(tolerance),
    );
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
        ("prove an upper bound", |s| s.upper = f64::NAN),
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
        ("negative weight", |s| {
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
        ("format version", |s| s.format_version += 1),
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
