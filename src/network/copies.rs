//! A network made of copies of another's nodes and senders, each with some of the original's links.

use std::sync::Arc;

use itertools::Itertools;

use super::channels::{Channel, ChannelIndex, Channels};
use super::nodes::Nodes;
use super::sharing::{AllowedSlots, Conflicts, Duty, Period, SenderRules};
use super::topology::SenderSpec;
use super::{
    ByNode, BySender, Link, LinkModel, Network, NodeIndex, Question, SenderIndex, Session, Topology,
};
use crate::error::InputError;

pub(crate) struct Copies<'a> {
    original: &'a Network,
    /// By node, the one that it is a copy of.
    nodes: ByNode<NodeIndex>,
    wired: Vec<Vec<NodeIndex>>,
    senders: Vec<SenderCopy>,
}

pub(crate) struct SenderCopy {
    pub owner: NodeIndex,
    /// Nothing for a line that the original network lacks.
    pub original: Option<SenderIndex>,
    /// To different nodes. A line has one, and no other line has the same two ends.
    pub links: Vec<(NodeIndex, Link)>,
    /// The duties of all copies of one sender must keep them to its time.
    pub duty: Option<Duty>,
}

impl<'a> Copies<'a> {
    pub fn new(original: &'a Network) -> Self {
        Self {
            original,
            nodes: ByNode::new(),
            wired: Vec::new(),
            senders: Vec::new(),
        }
    }

    pub fn add_node(&mut self, original: NodeIndex) -> NodeIndex {
        self.nodes.push_and_get_key(original)
    }

    pub fn wire(&mut self, mut group: Vec<NodeIndex>) {
        group.sort_unstable();
        self.wired.extend((group.len() > 1).then_some(group));
    }

    pub fn add_sender(&mut self, copy: SenderCopy) {
        self.senders
            .extend((!copy.links.is_empty()).then_some(copy));
    }

    /// Each copy takes turns as `conflicts` says of its original. With `has_tables`, all links are
    /// measured, and otherwise each is of its original's kind.
    pub fn finish(
        mut self,
        sessions: Vec<Session>,
        conflicts: &Conflicts,
        has_tables: bool,
    ) -> Result<Network, InputError> {
        let original = self.original;
        let link_models = match has_tables {
            true => Arc::from([LinkModel::Measured {
                unit: Some(original.unit().to_owned()),
                goodput: None,
            }]),
            false => original.link_models.clone(),
        };
        let topology = Arc::new(self.topology(has_tables)?);
        let mut network = Network::stand_in(topology, link_models, sessions);
        network.question = Arc::new(Question {
            objective: original.question.objective,
            overhearing: original.question.overhearing,
            ..Question::default()
        });
        network.sharing.by_sender = Some(Arc::new(self.rules(&network, conflicts)));
        network.sharing.wired = self.wired.into_iter().sorted().collect();
        Ok(network)
    }

    /// Sorts the copies into the order of their senders. A node's radios get a channel each, which only
    /// tells them apart.
    fn topology(&mut self, has_tables: bool) -> Result<Topology, InputError> {
        let original = self.original;
        let is_line = |copy: &SenderCopy| copy.original.is_none_or(|own| original.is_line(own));
        (self.senders).sort_by_key(|copy| (copy.owner, is_line(copy), copy.links[0].0));
        let (mut channels, mut links) = (Channels::default(), Vec::new());
        for own in self.senders.chunk_by_mut(|a, b| a.owner == b.owner) {
            for (place, copy) in own.iter_mut().enumerate() {
                let label = (place > 0).then(|| place.to_string());
                let sender = SenderSpec {
                    owner: copy.owner,
                    channel: match is_line(copy) {
                        true => ChannelIndex::LINE,
                        false => channels.number(Channel::new(label.as_deref(), false)?)?,
                    },
                    link_model: (copy.original.filter(|_| !has_tables))
                        .map_or(0, |own| original.topology.senders[own].link_model),
                };
                copy.links.sort_by_key(|&(to, _)| to);
                links.extend(copy.links.drain(..).map(|(to, link)| (sender, to, link)));
            }
        }
        let ids = self.nodes.iter_enumerated();
        let ids = ids.map(|(copy, &node)| format!("{} #{}", original.id(node), copy.index()));
        let nodes = Nodes::of_ids(ids.collect_vec().iter().map(String::as_str));
        Ok(Topology::of_links(Arc::new(nodes), channels, links))
    }

    fn rules(&self, network: &Network, conflicts: &Conflicts) -> SenderRules {
        let mut copies_of = self.original.by_sender(Vec::new());
        let mut duties: BySender<Option<Duty>> = network.by_sender(None);
        let groups = self.senders.iter().filter_map(|copy| copy.duty);
        let group_sizes = groups.counts_by(|duty| duty.group);
        let senders = (network.senders()).filter(|&own| !network.neighbours(own).is_empty());
        for (sender, copy) in senders.zip(&self.senders) {
            let Some(original) = copy.original else {
                continue;
            };
            copies_of[original].push(sender);
            // Copies that take turns keep to all the time by themselves.
            let can_bind = |duty: &Duty| {
                duty.share < 1.0 || (group_sizes[&duty.group] > 1 && conflicts.is_free(original))
            };
            duties[sender] = copy.duty.filter(can_bind);
        }
        let copied = |senders: &Vec<SenderIndex>| -> Vec<SenderIndex> {
            senders
                .iter()
                .flat_map(|&own| &copies_of[own])
                .copied()
                .collect()
        };
        let listed = copies_of.keys().filter(|&own| conflicts.is_listed(own));
        let cliques = (conflicts.cliques().into_iter()).chain(listed.map(|own| vec![own]));
        let allowed = conflicts.allowed().map(|allowed| {
            let periods = allowed.periods.iter().map(|period| Period {
                share: period.share,
                sets: period.sets.iter().map(copied).collect(),
            });
            AllowedSlots::new(network, periods.collect())
        });
        let cliques = cliques.map(|clique| copied(&clique));
        SenderRules {
            conflicts: Conflicts::of_cliques(network.sender_count(), cliques).within(allowed),
            duties,
        }
    }
}
