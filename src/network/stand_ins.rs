//! Networks that stand in for another while a method works on it.

use std::sync::Arc;

use itertools::Itertools;

use super::channels::{ChannelIndex, Channels};
use super::lines::line_link;
use super::topology::{LooseLink, SenderSpec};
use super::{
    BySender, Gateways, Link, LinkModel, Network, Pattern, SenderIndex, Session, Sharing, Topology,
};
use crate::channel::Fading;
use crate::error::InputError;

impl Network {
    /// Joins parts that are valid already, in the paper's model and with no mesh behind them.
    pub(super) fn stand_in(
        topology: Arc<Topology>,
        link_models: Arc<[LinkModel]>,
        sessions: Vec<Session>,
    ) -> Self {
        Self {
            mesh: Arc::default(),
            question: Arc::default(),
            blueprint: None,
            topology,
            link_models,
            sharing: Sharing::default(),
            sessions,
            pattern: Pattern::default(),
            weights: Arc::default(),
            unserved: Arc::default(),
            gateways: Gateways::default(),
        }
    }

    /// The same nodes and links with this session alone, in the paper's model.
    pub(crate) fn carrying(&self, session: Session) -> Self {
        Self::stand_in(
            self.topology.clone(),
            self.link_models.clone(),
            vec![session],
        )
    }

    /// The same senders and duties with this session alone, where lines of this speed stand in for the
    /// wired groups. With it, by sender, which of this network's it is, if any.
    pub(crate) fn with_lines_for_wires(
        &self,
        session: Session,
        speed: f64,
    ) -> (Self, BySender<Option<SenderIndex>>) {
        let mut network = self.carrying(session);
        network.sharing.duties.clone_from(&self.sharing.duties);
        Arc::make_mut(&mut network.question).duty = self.question.duty;
        if self.sharing.wired.is_empty() {
            return (network, self.senders().map(Some).collect());
        }
        let hubs = self.hubs();
        let is_kept = |&(from, to, _): &LooseLink| {
            from.channel != ChannelIndex::LINE || hubs[from.owner] != hubs[to]
        };
        let members = hubs
            .iter_enumerated()
            .map(|(node, hub)| (node, hub.first_node()));
        let wires = members.filter(|(node, first)| node != first);
        let wires = wires.flat_map(|(node, first)| {
            [line_link(node, first, speed), line_link(first, node, speed)]
        });
        network.topology = Arc::new(
            self.topology
                .relinked(self.topology.loose_links().filter(is_kept).chain(wires)),
        );
        let original = |sender: SenderIndex| {
            let (spec, &to) = (
                network.topology.senders[sender],
                network.neighbours(sender).first()?,
            );
            let is_same = |&own: &SenderIndex| {
                self.topology.senders[own] == spec && self.link_to(own, to).is_some()
            };
            self.senders_of(spec.owner).find(is_same)
        };
        let originals = network.senders().map(original).collect();
        (network, originals)
    }

    /// The graph of the hubs. Each node has one sender, and the first node of a hub has the links of
    /// all the hub's senders. Only the ends of the links have a meaning.
    pub(crate) fn with_hubs_merged(&self) -> Self {
        if self.sharing.wired.is_empty() && self.sender_count() == self.node_index_count() {
            return self.carrying(Session::default());
        }
        let hubs = self.hubs();
        let ends = self
            .sender_links()
            .map(|(from, to, _)| [self.owner(from), to].map(|node| hubs[node].first_node()));
        let ends = ends
            .filter(|[from, to]| from != to)
            .sorted_unstable()
            .dedup()
            .collect_vec();
        let links = ends.into_iter().map(|[from, to]| {
            let from = SenderSpec::new(from, ChannelIndex::DEFAULT);
            (from, to, Link::Measured(Box::default()))
        });
        let nodes = self.topology.nodes.clone();
        let topology = Topology::of_links(nodes, Channels::default(), links.collect());
        Self::stand_in(
            Arc::new(topology),
            [LinkModel::PLAIN_TABLES].into(),
            vec![Session::default()],
        )
    }

    /// The same links with every mean SNR raised by `boost` dB. No link comes or goes.
    pub(crate) fn boosted(&self, boost: f64) -> Result<Self, InputError> {
        let mut network = self.clone();
        Arc::make_mut(&mut network.topology).boost(boost)?;
        Ok(network)
    }

    /// The same network with independent Rayleigh fading where it has correlated fading.
    pub(crate) fn uncorrelated(&self) -> Self {
        let independent = |model: &LinkModel| match model {
            LinkModel::Fading { rate_law, .. } if model.is_correlated() => LinkModel::Fading {
                fading: Fading::rayleigh(),
                rate_law: rate_law.clone(),
            },
            _ => model.clone(),
        };
        Self {
            link_models: self.link_models.iter().map(independent).collect(),
            ..self.clone()
        }
    }
}
