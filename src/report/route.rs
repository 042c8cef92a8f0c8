//! Each demand's main route: from its source, always along the link that carries the most.
//!
//! The proof gives each sender's airtime a value. A bit on a route costs the value of the airtime
//! that it takes at each hop, and a fair rate is inversely proportional to that cost. So the hop
//! where most of the cost arises is what limits the demand.

use foldhash::HashMap;

use super::overview::{LinkFlows, Overview};
use crate::certificate::Demand;
use crate::network::{ByNode, HubIndex, Link, Network, NodeIndex, SenderIndex};

#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Route {
    /// Cables and lines do not count.
    pub hops: usize,
    /// The airtime that a bit takes, and its value.
    pub airtime: f64,
    pub cost: f64,
    pub weakest: Option<WeakestLink>,
    /// None if the route uses no airtime that is scarce.
    pub dearest: Option<Hop>,
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct WeakestLink {
    pub from: SenderIndex,
    pub to: NodeIndex,
    quality: f64,
}

/// The link that carries the most out of a node or a wired group.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Hop {
    pub from: SenderIndex,
    pub to: NodeIndex,
    /// The airtime that its sender takes for a bit, and its value.
    pub airtime: f64,
    cost: f64,
}

/// A route for each of these demands, which are in order of session, to its session's first sink.
/// Routes share their tails, so the work is linear in the flows.
pub(super) fn main_routes(overview: &Overview<'_>, demands: &[Demand]) -> Vec<Route> {
    let network = overview.network;
    let hubs = network.hubs();
    let mut shares = HashMap::<_, f64>::default();
    for (&sender, activity) in &overview.senders {
        for entry in &activity.entries {
            let session = entry.session.unwrap_or(0);
            *shares.entry((session, sender)).or_default() += entry.share;
        }
    }
    let mut routes = Vec::with_capacity(demands.len());
    for demands in demands.chunk_by(|a, b| a.session == b.session) {
        let session = demands[0].session;
        let mut sinks = network.sessions[session].sinks.iter();
        let flows = sinks.find_map(|&sink| overview.flows.get(&(session, sink)));
        let share = |sender: SenderIndex| shares.get(&(session, sender)).copied().unwrap_or(0.0);
        let mut hops = flows
            .map(|flows| heaviest_hops(overview, flows, &hubs, share))
            .unwrap_or_default();
        let mut known = HashMap::<HubIndex, Route>::default();
        for demand in demands {
            // Each hop is taken once, which also ends a walk that flows in a circle would prolong.
            let (mut walk, mut hub) = (Vec::new(), hubs[demand.source]);
            while let Some(hop) = hops.remove(&hub) {
                walk.push(hop);
                hub = hubs[hop.to];
            }
            let mut route = known.get(&hub).copied().unwrap_or_default();
            for hop in walk.into_iter().rev() {
                route = route.after(hop, quality(network, hop));
                known.insert(hubs[network.owner(hop.from)], route);
            }
            routes.push(route);
        }
    }
    routes
}

/// By hub. `share` is the time that a sender spends on these flows.
fn heaviest_hops(
    overview: &Overview<'_>,
    flows: &LinkFlows,
    hubs: &ByNode<HubIndex>,
    share: impl Fn(SenderIndex) -> f64,
) -> HashMap<HubIndex, Hop> {
    let mut sent = HashMap::<SenderIndex, f64>::default();
    let mut heaviest = HashMap::<HubIndex, (SenderIndex, NodeIndex, f64)>::default();
    for (&(from, to), &flow) in flows {
        *sent.entry(from).or_default() += flow;
        let tail = hubs[overview.network.owner(from)];
        if tail != hubs[to] && flow > heaviest.get(&tail).map_or(0.0, |link| link.2) {
            heaviest.insert(tail, (from, to, flow));
        }
    }
    let hop = |(hub, (from, to, _))| {
        // At one common rate, a value outside the bottlenecks is only what the tolerance leaves.
        let is_scarce = overview.network.is_fair() || overview.bottleneck_of(from).is_some();
        let airtime = share(from) / sent[&from];
        let cost = if is_scarce {
            airtime * overview.senders[&from].value
        } else {
            0.0
        };
        (
            hub,
            Hop {
                from,
                to,
                airtime,
                cost,
            },
        )
    };
    heaviest.into_iter().map(hop).collect()
}

/// A number that is higher for a better radio link of one network.
fn quality(network: &Network, hop: Hop) -> Option<f64> {
    Some(match network.link_between(hop.from, hop.to) {
        _ if network.is_line(hop.from) => return None,
        // An SNR means something else to each radio, and nothing beside a measured link.
        _ if network.link_models().len() > 1 => hop.airtime.recip(),
        link => link.map_or(0.0, Link::strength),
    })
}

impl Route {
    /// The route that takes this hop first. A line has no quality.
    fn after(self, hop: Hop, quality: Option<f64>) -> Self {
        let Hop {
            from,
            to,
            airtime,
            cost,
        } = hop;
        let weaker = self
            .weakest
            .filter(|link| quality.is_none_or(|own| link.quality < own));
        let dearer = self.dearest.filter(|later| later.cost > cost);
        Self {
            hops: self.hops + usize::from(quality.is_some()),
            airtime: self.airtime + airtime,
            cost: self.cost + cost,
            weakest: weaker.or(quality.map(|quality| WeakestLink { from, to, quality })),
            dearest: dearer.or((cost > 0.0).then_some(hop)),
        }
    }
}
