//! Whether a target is met, and what stands in its way.

use itertools::Itertools;

use super::cut_off::CutOff;
use super::headline::{Fact, per_household};
use super::names::some_nodes;
use super::overview::Overview;
use super::service::Service;
use super::solution::describe;
use super::text::{percent, short, with_unit};
use crate::network::Network;
use crate::network::suggest::counted;
use crate::study::Promise;

/// What fits on a line.
const NAMED_NODES: usize = 3;

pub(crate) fn promise_facts(network: &Network, promise: &Promise) -> Vec<Fact> {
    let mut facts = vec![("target", verdict(network, promise))];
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

/// One sentence, which starts with yes, no or undecided.
pub(super) fn verdict(network: &Network, promise: &Promise) -> String {
    let [target, rate, upper] =
        [promise.target, promise.rate, promise.upper].map(|rate| with_unit(rate, network));
    let target = target + per_household(network);
    let is_exact = promise.solution.status == crate::Status::Optimal;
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
    let main = overview.bottlenecks.first()?;
    let mut text = describe(&overview, main);
    if overview.bottlenecks.len() > 1 {
        text += &format!(" ({} of the bottleneck)", percent(main.weight));
    }
    if let Some((node, limit)) = Service::if_asked(&overview).and_then(|service| service.hardest())
    {
        text = format!(
            "{limit}, on the way of {}; the bottleneck: {text}",
            short(&network.label(node))
        );
    }
    Some(text)
}
