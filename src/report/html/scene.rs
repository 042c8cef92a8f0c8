//! What all drawings on one page have in common: each node's role and colour, and the loads.

use std::collections::{BTreeMap, BTreeSet};

use itertools::Itertools;

use super::airtime::Airtime;
use super::carriers::Palette;
use super::rate_scale::RateScale;
use crate::network::speed::Uplink;
use crate::network::{End, NodeIndex, Session};
use crate::report::overview::{LinkFlows, Overview};
use crate::report::service::Service;
use crate::report::text::{number, percent};

/// When more nodes than this are sources, or sinks, marking them so would hide the rest.
const MOST_TERMINALS: usize = 20;

pub(super) struct Scene<'a> {
    pub overview: &'a Overview<'a>,
    pub airtime: &'a Airtime<'a>,
    pub loads: LinkFlows,
    pub palette: Palette<'a>,
    /// The gateways and all others with an uplink. They are drawn as squares, as the sources are.
    pub gateways: BTreeSet<NodeIndex>,
    pub sources: BTreeSet<NodeIndex>,
    pub sinks: BTreeSet<NodeIndex>,
    /// By node on a cable, its group.
    pub wired: BTreeMap<NodeIndex, &'a [NodeIndex]>,
    /// By node that the caller has marked, its number from 1.
    pub marks: BTreeMap<NodeIndex, usize>,
    pub cut_off: BTreeSet<NodeIndex>,
    /// By node, the least of its rates per household, if they are fair or there is a target.
    pub node_rates: BTreeMap<NodeIndex, f64>,
    pub rate_scale: Option<RateScale>,
    /// By node, its place in the tables: the worst served first, or the busiest.
    ranks: BTreeMap<NodeIndex, usize>,
}

impl<'a> Scene<'a> {
    pub fn new(
        overview: &'a Overview<'a>,
        airtime: &'a Airtime<'a>,
        service: Option<&Service<'_>>,
        marked: impl Iterator<Item = NodeIndex>,
    ) -> Self {
        let network = overview.network;
        let terminals = |end: End, of: fn(&Session) -> Vec<NodeIndex>| {
            let nodes: BTreeSet<NodeIndex> = network.sessions.iter().flat_map(of).collect();
            let is_shown = !network.pattern.is_per_node()
                && end != End::Gateways
                && nodes.len() <= MOST_TERMINALS;
            if is_shown { nodes } else { BTreeSet::new() }
        };
        let fair = service.filter(|_| network.is_fair() || overview.promise.is_some());
        let fair = fair.iter().flat_map(|service| &service.demands);
        let fair = fair
            .map(|(demand, _)| (demand.node, demand.per_household()))
            .collect_vec();
        let ranked = fair
            .iter()
            .map(|&(node, _)| node)
            .chain(airtime.ranked.iter().map(|&sender| network.owner(sender)));
        let groups = network.wired_groups();
        Self {
            overview,
            airtime,
            loads: overview.loads(),
            palette: Palette::new(network, network.own_nodes()),
            gateways: (network.gateways.joined.iter().copied())
                .chain(
                    network
                        .own_nodes()
                        .filter(|&node| network.uplink_of(node).is_some()),
                )
                .collect(),
            sources: terminals(network.pattern.sources, Session::source_nodes),
            sinks: terminals(network.pattern.sinks, |session| session.sinks.clone()),
            wired: groups
                .flat_map(|group| group.iter().map(move |&node| (node, group)))
                .collect(),
            marks: marked.zip(1..).collect(),
            // The worst come first, and the last entry for a node stays.
            node_rates: fair.iter().copied().rev().collect(),
            rate_scale: match overview.promise.filter(|_| !fair.is_empty()) {
                Some(promise) => Some(RateScale::around(promise.target, promise.enough(network))),
                None => RateScale::of(fair.iter().map(|&(_, rate)| rate)),
            },
            cut_off: network.cut_off().into_iter().collect(),
            ranks: ranked.unique().zip(0..).collect(),
        }
    }

    /// Whether its name is written in bold, and before all others.
    pub fn stands_out(&self, node: NodeIndex) -> bool {
        let terminals = [&self.gateways, &self.sources, &self.sinks];
        self.marks.contains_key(&node) || terminals.iter().any(|nodes| nodes.contains(&node))
    }

    /// Lower for a node that matters more. One with none is only a dot.
    pub fn rank(&self, node: NodeIndex) -> Option<(bool, bool, usize)> {
        let (rank, stands_out) = (self.ranks.get(&node).copied(), self.stands_out(node));
        let is_drawn = stands_out
            || rank.is_some()
            || self.wired.contains_key(&node)
            || self.cut_off.contains(&node);
        is_drawn.then(|| {
            (
                !self.marks.contains_key(&node),
                !stands_out,
                rank.unwrap_or(usize::MAX),
            )
        })
    }

    /// What pointing at a node shows.
    pub fn description(&self, node: NodeIndex) -> String {
        let Overview { network, rates, .. } = self.overview;
        let cable = if let Some(Uplink { down, up }) = network.uplink_of(node) {
            Some(format!(
                "an uplink of {} down and {} up",
                rates.brief(down),
                rates.brief(up)
            ))
        } else if self.gateways.contains(&node) {
            Some("a gateway".to_owned())
        } else {
            let others = self.wired.get(&node).map(|group| group.len() - 1);
            others.map(|others| format!("wired to {others} more"))
        };
        let rate = self
            .node_rates
            .get(&node)
            .map(|&rate| match network.weight(node) {
                weight if weight != 1.0 && network.has_households() => {
                    format!(
                        "gets {} for each of {} households",
                        rates.own(rate),
                        number(weight)
                    )
                }
                _ => format!("gets {}", rates.own(rate)),
            });
        let busy = network
            .radios_of(node)
            .filter(|&sender| self.airtime.of(sender) > 0.0);
        let busy = busy.map(|sender| {
            format!(
                "{}needs {} of its time: {}",
                network
                    .via_calling(sender, |node| network.label(node))
                    .map_or_else(String::new, |via| via + " "),
                percent(self.airtime.of(sender)),
                self.airtime.rates_of(sender)
            )
        });
        let cut_off = self.cut_off.contains(&node).then(|| "cut off".to_owned());
        [
            Some(network.full_label(node, str::to_owned)),
            cable,
            rate,
            cut_off,
        ]
        .into_iter()
        .flatten()
        .chain(busy)
        .join("; ")
    }
}
