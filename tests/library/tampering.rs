//! Each part of a proof of fair rates, of routing without overhearing, or by a chain, must be true.

use fadecap::formats::parse_solution;
use fadecap::{
    Delivery, Medium, Network, NetworkBuilder, Settings, Solution, Status, priorities, verify,
};
use serde_json::{Value, json};

use crate::support::*;

fn lossy(links: &[(&str, &str)]) -> NetworkBuilder {
    let add = |builder: NetworkBuilder, &(from, to): &(&str, &str)| {
        builder.measured_link(from, to, [Delivery::new(1.0, 0.5)])
    };
    links.iter().fold(Network::builder(), add)
}

fn diamond() -> NetworkBuilder {
    lossy(&[("s", "a"), ("s", "b"), ("a", "d"), ("b", "d")])
}

pub fn fair_download() -> Network {
    let download = diamond().gateway("s").download().medium(Medium::Single);
    download.build().unwrap().with_fair(true)
}

/// A broadcast along a line, in which each sink draws only on the one before it.
pub fn chained_line(medium: Medium) -> (Network, Solution) {
    let line = lossy(&[("s", "a"), ("a", "b"), ("b", "c")])
        .source("s")
        .all_sinks();
    let network = line.medium(medium).build().unwrap();
    let mut solution = proved(&network, &Settings::new());
    solution.flows.retain(|flow| flow.to == flow.sink);
    let chained = changed(&solution, |json| {
        json["format_version"] = 3.into();
        json["chains"] = json!([{ "session": 0, "sinks": ["a", "b", "c"] }]);
    });
    (network, chained)
}

fn changed(solution: &Solution, change: impl FnOnce(&mut Value)) -> Solution {
    let mut json = serde_json::to_value(solution).unwrap();
    change(&mut json);
    parse_solution(&json.to_string()).unwrap()
}

#[track_caller]
fn assert_rejected(
    network: &Network,
    solution: &Solution,
    words: &str,
    change: impl FnOnce(&mut Solution),
) {
    let mut forged = solution.clone();
    forged.status = Status::Stalled;
    change(&mut forged);
    let why = verify(network, &forged).unwrap_err().to_string();
    assert!(why.contains(words), "{why}");
}

#[test]
fn fair_rates_must_be_carried_and_have_the_mean_that_is_claimed() {
    let network = fair_download();
    let mut solution = proved(&network, &Settings::new());
    // A copy of each rate would give a change away before the proof is looked at.
    (solution.demands.iter_mut()).for_each(|demand| demand.rate_per_weight = None);
    let rejected =
        |words, change: fn(&mut Solution)| assert_rejected(&network, &solution, words, change);
    rejected("geometric mean", |s| s.rate *= 1.0001);
    rejected("geometric mean", |s| s.demands[0].rate *= 0.5);
    rejected("does not balance", |s| {
        s.demands[0].rate *= 2.0;
        s.demands[1].rate *= 0.5;
    });
    rejected("no rate for the source", |s| drop(s.demands.pop()));
    rejected("the second for its source", |s| {
        s.demands.push(s.demands[0].clone())
    });
    rejected("a common rate", |s| s.demands.clear());
    rejected("has no demands", |s| s.format_version = 2);
    rejected("prove an upper bound", |s| s.upper *= 0.999);
    rejected("prove an upper bound", |s| s.default_prices[0].price *= 0.5);
    rejected("is the second", |s| {
        s.default_prices.push(s.default_prices[0].clone())
    });
    assert_rejected(&network.with_fair(false), &solution, "fair rates", |_| ());
}

/// With a channel per sender, the diamond's source reaches 0.75 if both relays listen, and else 0.5.
#[test]
fn neither_proof_carries_over_between_overhearing_and_routing() {
    let network = diamond().source("s").sink("d").duty(0.8).build().unwrap();
    let routed = network.with_overhearing(false);
    let [with, without] = [&network, &routed].map(|network| proved(network, &Settings::new()));
    assert_close(with.rate, 0.8 * 0.75, 1e-6);
    assert_close(without.rate, 0.8 * 0.5, 1e-6);
    assert_rejected(&routed, &with, "overhearing", |_| ());
    assert_rejected(&network, &without, "overhearing", |_| ());
    assert_rejected(&routed, &with, "need a share", |s| {
        (s.format_version, s.overhearing) = (3, false)
    });
    assert_rejected(&network, &without, "prove an upper bound", |s| {
        s.overhearing = true
    });

    let mut planned = without.clone();
    planned.priorities = Some(priorities(&routed, &without).unwrap());
    verify(&routed, &planned).unwrap();
    assert_rejected(&routed, &planned, "one neighbour", |s| {
        let mut forwarding = s.priorities.iter_mut().flatten();
        forwarding.find(|lists| lists.node == "s").unwrap().lists[0].order =
            vec!["a".into(), "b".into()];
    });
}

#[test]
fn a_chain_holds_only_whole_and_in_its_order() {
    for medium in [Medium::Separate, Medium::Reuse] {
        let (network, solution) = chained_line(medium);
        verify(&network, &solution).unwrap();
        assert!(priorities(&network, &solution).is_err());
        let rejected =
            |words, change: fn(&mut Solution)| assert_rejected(&network, &solution, words, change);
        rejected("proves only", |s| s.chains[0].sinks.swap(0, 1));
        rejected("proves only", |s| s.flows[2].flow *= 0.999);
        rejected("need a share", |s| s.flows[2].flow *= 1.5);
        rejected("each sink", |s| drop(s.chains[0].sinks.pop()));
        rejected("each sink", |s| s.chains[0].sinks.insert(0, "s".into()));
        rejected("each sink", |s| s.chains[0].session = 1);
        rejected("the second for its session", |s| {
            s.chains.push(s.chains[0].clone())
        });
        rejected("does not balance", |s| s.chains.clear());
        rejected("has no demands, chains", |s| {
            s.format_version = if s.cuts.is_empty() { 2 } else { 1 };
        });
    }
}
