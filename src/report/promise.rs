//! Whether a target is met, and what stands in its way.

use itertools::Itertools;

use super::cut_off::CutOff;
use super::headline::{Fact, per_household};
use super::names::some_nodes;
use super::overview::Overview;
use super::service::Service;
use super::solution::describe;
use super::text::{rate_with_unit, short};
use crate::certificate::Status;
use crate::network::Network;
use crate::network::suggest::counted;
use crate::study::Promise;

/// What fits on a line.
const NAMED_NODES: usize = 3;
const EXACT_DIGITS: usize = 6;

pub(crate) fn promise_facts(network: &Network, promise: &Promise) -> Vec<Fact> {
    let mut facts = vec![("target", verdict(network, promise, EXACT_DIGITS))];
    if promise.upper < promise.target {
        facts.extend(obstacle(network, promise).map(|obstacle| ("obstacle", obstacle)));
    }
    let cut_off = network.node_set(network.cut_off());
    let is_served = |id: &&String| network.node_with_id(id).is_some_and(|node| !cut_off[node]);
    let short = promise
        .below
        .iter()
        .filter(is_served)
        .cloned()
        .collect_vec();
    if network.is_fair() && !short.is_empty() {
        let (count, nodes) = (
            counted(short.len(), "node"),
            some_nodes(network, &short, NAMED_NODES),
        );
        facts.push((
            "below",
            format!("fair shares leave {count} under the target: {nodes}"),
        ));
    }
    facts
}

/// One sentence, which starts with yes, no or undecided. It has more `digits` if it needs them to tell the
/// rate from the target.
pub(super) fn verdict(network: &Network, promise: &Promise, digits: usize) -> String {
    let shown = |rate, digits| rate_with_unit(rate, network, digits);
    let is_confusing = shown(promise.rate, digits) == shown(promise.target, digits);
    let digits = if is_confusing { EXACT_DIGITS } else { digits };
    let [rate, upper] = [promise.rate, promise.upper].map(|rate| shown(rate, digits));
    let target = shown(promise.target, EXACT_DIGITS) + per_household(network);
    let is_exact = promise.solution.status == Status::Optimal;
    let most = if is_exact {
        rate
    } else {
        format!("from {rate} to {upper}")
    };
    match (promise.met, CutOff::in_network(network).counted()) {
        (Some(true), _) => {
            format!("yes, all can have {target} at once; the most for all is {most}")
        }
        (_, Some(nodes)) => format!(
            "no, not all can have {target}, with {nodes}; the most for all others is {most}"
        ),
        (Some(false), _) => {
            format!("no, not all can have {target} at once; the most for all is {most}")
        }
        (None, _) => {
            format!("undecided whether all can have {target} at once; the most for all is {most}")
        }
    }
}

/// What limits the demand that is hardest to serve at a common rate, or else the main bottleneck.
pub(super) fn obstacle(network: &Network, promise: &Promise) -> Option<String> {
    let common = network.with_fair(false);
    let overview = Overview::new(&common, &promise.solution).ok()?;
    match Service::if_asked(&overview).and_then(|service| service.hardest()) {
        Some((node, limit)) => Some(format!(
            "{limit}; {} is the hardest to serve",
            short(&network.label(node))
        )),
        None => Some(describe(&overview, overview.bottlenecks.first()?)),
    }
}
