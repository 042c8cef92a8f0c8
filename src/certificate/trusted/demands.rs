//! What each source claims to send.

use foldhash::HashMap;
use itertools::Itertools;

use super::exact_sum::exact_sum;
use super::numbers::claimed_rate;
use crate::certificate::names::read_node;
use crate::certificate::rejection::{Rejection, ensure};
use crate::certificate::solution::{DemandRate, Solution};
use crate::certificate::tolerance::ROW_ROUNDING;
use crate::network::{HubIndex, Network, NodeIndex, Source};

/// A source's hub, with the data per unit of time that it sends.
pub(super) type Supply = (HubIndex, f64);

/// The mean of some values, each given after its weight.
pub(crate) fn geometric_mean(weighted: impl Iterator<Item = (f64, f64)> + Clone) -> f64 {
    if weighted.clone().any(|(_, value)| value <= 0.0) {
        return 0.0;
    }
    if weighted.clone().any(|(_, value)| value.is_infinite()) {
        return f64::INFINITY;
    }
    let total = exact_sum(weighted.clone().map(|(weight, _)| weight));
    exact_sum(weighted.map(|(weight, value)| weight / total * value.ln())).exp()
}

/// By session, what its sources send. Fair rates must have `rate` as their mean.
pub(super) fn read_supplies(
    network: &Network,
    solution: &Solution,
    rate: f64,
) -> Result<Vec<Vec<Supply>>, Rejection> {
    let mut stated = HashMap::default();
    for (index, demand) in solution.demands.iter().enumerate() {
        let sent = claimed_rate(demand.rate, format_args!("demands[{index}] has the rate"))?;
        ensure!(
            stated
                .insert(
                    (demand.session, read_node(network, &demand.source)?),
                    (demand, sent)
                )
                .is_none(),
            "demands[{index}] is the second for its source"
        );
    }
    let (hubs, mut supplies) = (network.hubs(), Vec::new());
    for (index, session) in network.sessions.iter().enumerate() {
        let supply = |&Source { node, weight }: &Source| match stated.remove(&(index, node)) {
            _ if !network.is_fair() => Ok((hubs[node], rate * weight)),
            Some((demand, sent)) => {
                let whose = network.way(index).map(|way| way.node_of(session, node));
                check_description(network, demand, whose, sent / weight)?;
                Ok((hubs[node], sent))
            }
            None => Err(Rejection::new(format!(
                "it has no rate for the source {:?} of session {index}",
                network.id(node)
            ))),
        };
        supplies.push(session.sources.iter().map(supply).try_collect()?);
    }
    ensure!(stated.is_empty(), "one of its demands is not the network's");
    if network.is_fair() {
        let sources = network.sessions.iter().flat_map(|session| &session.sources);
        let per_weight =
            |(source, &(_, sent)): (&Source, &Supply)| (source.weight, sent / source.weight);
        let mean = geometric_mean(sources.zip(supplies.iter().flatten()).map(per_weight));
        ensure!(
            (rate - mean).abs() <= ROW_ROUNDING * rate,
            "the rate is {rate}, but the demands' rates have the geometric mean {mean}"
        );
    }
    Ok(supplies)
}

/// What a demand says beside its rate proves nothing, but people read it. `whose` is its node if the
/// network asks for downloads or uploads.
fn check_description(
    network: &Network,
    demand: &DemandRate,
    whose: Option<NodeIndex>,
    per_weight: f64,
) -> Result<(), Rejection> {
    let DemandRate {
        session, source, ..
    } = demand;
    if let Some(id) = &demand.node {
        let node = read_node(network, id)?;
        // A network may list as sessions what a solution took for downloads and uploads.
        let is_an_end = id == source || network.sessions[*session].sinks == [node];
        ensure!(
            whose.map_or(is_an_end, |whose| whose == node),
            "the demand of {source:?} in session {session} is not that of {id:?}"
        );
    }
    if let Some(claimed) = demand.rate_per_weight {
        let claimed = claimed_rate(claimed, "a demand has the rate per weight")?;
        ensure!(
            (claimed - per_weight).abs() <= ROW_ROUNDING * per_weight,
            "the demand of {source:?} in session {session} has {per_weight} per unit of weight, not {claimed}"
        );
    }
    Ok(())
}
