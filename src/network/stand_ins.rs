//! Networks that stand in for another while a method works on it.

use std::sync::Arc;

use itertools::Itertools;

use super::channels::{ChannelIndex, Channels};
use super::topology::SenderSpec;
use super::{Gateways, Link, LinkModel, Network, Pattern, Session, Sharing, Topology};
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

    /// The same senders, conflicts and duties, with no cables, where every link carries a rate of 1.
    pub(crate) fn with_perfect_links(&self, sessions: Vec<Session>) -> Self {
        let links = self
            .sender_links()
            .map(|(from, to, _)| (from, to, Link::lossless(1.0)))
            .collect_vec();
        let senders = self.topology.senders.iter().map(|&spec| SenderSpec {
            link_model: 0,
            ..spec
        });
        let topology = Topology::new(
            self.topology.nodes.clone(),
            self.topology.channels.clone(),
            senders.collect(),
            links.into_iter(),
        );
        Self {
            question: self.question.clone(),
            sharing: Sharing {
                wired: Vec::new(),
                ..self.sharing.clone()
            },
            ..Self::stand_in(
                Arc::new(topology),
                [LinkModel::PLAIN_TABLES].into(),
                sessions,
            )
        }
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
