//! The islands that a change touches, and what it makes of them.

use indexmap::IndexSet;
use itertools::Itertools;

use super::load::Load;
use crate::channel::Decibels;
use crate::error::InputError;
use crate::network::islands::{Island, Label, Split};
use crate::network::{
    Connection, End, Network, NodeIndex, NodeSet, Objective, SenderIndex, Stranded, Wiring,
};

#[derive(Debug, Clone, Copy)]
pub(super) enum Change {
    Gateway(NodeIndex),
    /// A planned site is built.
    Relay(NodeIndex),
    Failure(NodeIndex),
    /// With the gain of a fading link.
    Upgrade(Connection, Decibels),
}

/// A network in islands, with the changes that have been made to it so far.
pub(super) struct Parts<'a> {
    pub network: &'a Network,
    /// Nothing if the whole network is one island.
    split: Option<Split<'a>>,
    labels: IndexSet<Label>,
    wiring: Wiring,
    /// The nodes without which others would be wired differently.
    is_wired: NodeSet,
    stranded: Stranded,
    gateways: Vec<NodeIndex>,
    unbuilt: Vec<NodeIndex>,
}

impl<'a> Parts<'a> {
    /// The sites that the network's mesh marks as planned are left out until they are built.
    pub fn new(network: &'a Network, stranded: Stranded) -> Self {
        let (wiring, unbuilt) = (network.wiring_without(&[]), &network.mesh().planned);
        // Otherwise data may pass through the gateways, or a site's cable may join islands to them.
        let stays_apart = network.pattern.uses_gateways()
            && unbuilt
                .iter()
                .all(|&site| Some(wiring.hubs[site]) != wiring.junction);
        let junction = network.far_end().filter(|_| stays_apart);
        let split = junction.map(|node| Split::at(network, node));
        let labels =
            (split.iter()).flat_map(|split| network.senders().map(|own| split.label_of(own)));
        let wired = network.sharing.wired.iter().flatten().copied();
        Self {
            labels: labels.collect(),
            is_wired: network.node_set(wired.chain(network.far_end())),
            gateways: Vec::new(),
            unbuilt: unbuilt.iter().copied().collect(),
            network,
            split,
            wiring,
            stranded,
        }
    }

    pub fn island_count(&self) -> usize {
        self.labels.len().max(1)
    }

    /// The objective, whatever changes. Traffic for every node may gain or lose demands.
    pub fn objective(&self) -> Objective {
        let (network, pattern) = (self.network, self.network.pattern);
        let most_demands = match pattern.is_per_node() || pattern.sources == End::Everyone {
            true => network.node_index_count(),
            false => network.demand_count(),
        };
        network.objective().among(most_demands)
    }

    pub fn is_wired(&self, node: NodeIndex) -> bool {
        self.is_wired[node]
    }

    /// The islands that a change touches, rising. Only the failure of a node in the junction has several.
    pub fn touched(&self, change: Change) -> Vec<usize> {
        let (Some(split), network) = (&self.split, self.network) else {
            return vec![0];
        };
        let senders: Vec<SenderIndex> = match change {
            Change::Failure(node) if Some(self.wiring.hubs[node]) == self.wiring.junction => {
                let (before, after) = (&self.wiring, network.wiring_without(&[node]));
                let detached = network.own_nodes().filter(|&other| {
                    Some(before.hubs[other]) == before.junction
                        && Some(after.hubs[other]) != after.junction
                });
                let around = |node| network.senders_of(node).chain(network.senders_into(node));
                detached.flat_map(around).collect()
            }
            Change::Gateway(node) | Change::Relay(node) | Change::Failure(node) => {
                network.senders_of(node).take(1).collect()
            }
            Change::Upgrade(connection, _) => {
                let directions = network.directions(connection).into_iter();
                directions.map(|(sender, _)| sender).collect()
            }
        };
        let islands = senders.into_iter().map(|sender| split.label_of(sender));
        let islands = islands.filter_map(|label| self.labels.get_index_of(&label));
        islands.sorted_unstable().dedup().collect()
    }

    /// The traffic of these islands, as they are or with a change that touches just them.
    pub fn load(&self, islands: &[usize], change: Option<Change>) -> Result<Load, InputError> {
        let mut island = match &self.split {
            Some(split) => {
                split.to_change(&Vec::from_iter(islands.iter().map(|&at| self.labels[at])))
            }
            None => Island::whole(self.network),
        };
        let (mut gateways, mut gone, mut improved) =
            (self.gateways.clone(), self.unbuilt.clone(), Vec::new());
        match change {
            Some(Change::Gateway(node)) => gateways.push(node),
            Some(Change::Relay(site)) => gone.retain(|&other| other != site),
            Some(Change::Failure(node)) => gone.push(node),
            Some(Change::Upgrade(connection, gain)) => {
                let connection = connection.within(&island);
                island.network.improve(connection, gain)?;
                improved = island.network.directions(connection);
            }
            None => {}
        }
        let [gateways, gone_here] = [&gateways, &gone]
            .map(|nodes| Vec::from_iter(nodes.iter().filter_map(|&node| island.find(node))));
        let is_gone = island.network.node_set(gone_here.iter().copied());
        if !gone_here.is_empty() {
            island.network.unlink(&is_gone);
        }
        let rewires = gone_here
            .iter()
            .any(|&node| self.is_wired[island.nodes[node]]);
        if rewires {
            island.rewire(&self.network.wiring_without(&gone));
        }
        if rewires || self.split.is_some() {
            island.network.gateways.joined = Vec::from_iter(island.junction);
        }
        if !gateways.is_empty() {
            island.network.join_gateways(&gateways)?;
        }
        let remaining = island.network.remaining(&is_gone, self.stranded);
        let improved = improved.into_iter().map(|(sender, _)| sender).collect();
        Ok(Load::new(remaining, island.nodes, improved))
    }

    /// Whether the whole network still has all its kinds of traffic with this gateway too.
    pub fn can_take_gateway(&self, node: NodeIndex) -> bool {
        let gateways = [&self.gateways[..], &[node]].concat();
        self.network.with_further_gateways(&gateways).is_ok()
    }

    /// Makes a change for good. Outages and upgrades are only ever tried.
    pub fn adopt(&mut self, change: Change) {
        match change {
            Change::Gateway(node) => self.gateways.push(node),
            Change::Relay(site) => self.unbuilt.retain(|&other| other != site),
            Change::Failure(_) | Change::Upgrade(..) => {}
        }
    }
}
