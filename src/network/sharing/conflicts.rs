//! Which senders must take turns.

use fixedbitset::FixedBitSet;
use foldhash::HashMap;
use itertools::Itertools;
use typed_index_collections::ti_vec;

use super::Medium;
use crate::network::{ByNode, ByVertex, Network, SenderIndex, VertexIndex};

/// The conflict graph as a union of cliques: two senders conflict if some clique holds both. This
/// takes no more room than the links, where listing the pairs could take nodes squared.
#[derive(Debug, Clone)]
pub(crate) struct Conflicts {
    clique_count: usize,
    /// Where each sender's cliques start in `memberships`.
    first_membership: Vec<u32>,
    memberships: Vec<u32>,
}

impl Conflicts {
    pub fn new(network: &Network) -> Self {
        let carrier = |&sender: &SenderIndex| network.carrier(sender);
        let is_shared = |&sender: &SenderIndex| !network.is_point_to_point(sender);
        // The senders that would clash if they were on one channel.
        let crowds: Vec<Vec<SenderIndex>> = match network.medium() {
            Medium::Separate => Vec::new(),
            Medium::Single => vec![network.senders().filter(is_shared).collect()],
            Medium::Reuse => {
                // A node's own senders, and all that have a link to it.
                let own = |node| network.senders_of(node).filter(is_shared).collect_vec();
                let mut crowds: ByNode<_> = network.node_indices().map(own).collect();
                for from in network.senders().filter(is_shared) {
                    network
                        .neighbours(from)
                        .iter()
                        .for_each(|&to| crowds[to].push(from));
                }
                crowds.raw
            }
        };
        let has_one_channel =
            network.sharing.channels.is_empty() && network.topology.channels.has_only_the_default();
        let by_channel = |mut crowd: Vec<SenderIndex>| {
            if has_one_channel {
                return vec![crowd];
            }
            crowd.sort_by_key(carrier);
            crowd
                .chunk_by(|a, b| carrier(a) == carrier(b))
                .map(<[SenderIndex]>::to_vec)
                .collect_vec()
        };
        let dishes = (network.senders())
            .filter(|_| network.medium() != Medium::Separate && !has_one_channel)
            .filter_map(|dish| {
                let other = network.opposite_dish(dish).filter(|&other| dish < other)?;
                Some(vec![dish, other])
            });
        let listed = network.sharing.conflicts.iter().flat_map(|&[one, other]| {
            let pairs = network
                .radios_of(one)
                .cartesian_product(network.radios_of(other));
            pairs.map(|(one, other)| vec![one, other])
        });
        Self::of_cliques(
            network.sender_count(),
            crowds
                .into_iter()
                .flat_map(by_channel)
                .chain(dishes)
                .chain(listed),
        )
    }

    pub fn of_cliques(
        sender_count: usize,
        cliques: impl IntoIterator<Item = Vec<SenderIndex>>,
    ) -> Self {
        let cliques = cliques
            .into_iter()
            .filter(|clique| clique.len() > 1)
            .collect_vec();
        let mut first_membership = vec![0; sender_count + 1];
        cliques
            .iter()
            .flatten()
            .for_each(|&sender| first_membership[sender.index() + 1] += 1);
        for sender in 0..sender_count {
            first_membership[sender + 1] += first_membership[sender];
        }
        let mut memberships = vec![0; first_membership[sender_count] as usize];
        let mut next = first_membership.clone();
        for (clique, members) in (0..).zip(&cliques) {
            for &sender in members {
                memberships[next[sender.index()] as usize] = clique;
                next[sender.index()] += 1;
            }
        }
        Self {
            clique_count: cliques.len(),
            first_membership,
            memberships,
        }
    }

    pub fn clique_count(&self) -> usize {
        self.clique_count
    }

    /// The members of each clique, rising.
    pub fn cliques(&self) -> Vec<Vec<SenderIndex>> {
        let mut cliques = vec![Vec::new(); self.clique_count];
        for sender in (0..self.first_membership.len() - 1).map(SenderIndex::new) {
            self.cliques_of(sender)
                .for_each(|clique| cliques[clique].push(sender));
        }
        cliques
    }

    /// The cliques that hold a sender, rising.
    pub fn cliques_of(
        &self,
        sender: SenderIndex,
    ) -> impl ExactSizeIterator<Item = usize> + Clone + '_ {
        let range = self.first_membership[sender.index()] as usize
            ..self.first_membership[sender.index() + 1] as usize;
        self.memberships[range]
            .iter()
            .map(|&clique| clique as usize)
    }

    /// Whether one clique holds all of these senders.
    pub fn is_clique(&self, senders: &[SenderIndex]) -> bool {
        let holds_all = |clique| {
            senders
                .iter()
                .all(|&sender| self.cliques_of(sender).contains(&clique))
        };
        senders.len() <= 1 || self.cliques_of(senders[0]).any(holds_all)
    }

    /// Two of these senders that do not conflict, if there are any.
    pub fn compatible_pair(&self, senders: &[SenderIndex]) -> Option<[SenderIndex; 2]> {
        let mut members = HashMap::<usize, FixedBitSet>::default();
        for (place, &sender) in senders.iter().enumerate() {
            for clique in self.cliques_of(sender) {
                members.entry(clique).or_default().grow_and_insert(place);
            }
        }
        senders.iter().enumerate().find_map(|(place, &sender)| {
            let mut rivals = FixedBitSet::with_capacity(senders.len());
            rivals.insert(place);
            self.cliques_of(sender)
                .for_each(|clique| rivals.union_with(&members[&clique]));
            Some([sender, senders[rivals.zeroes().next()?]])
        })
    }

    /// The conflict graph of these senders: for each, the others that it conflicts with, rising.
    /// Nothing if listing them would take more than `work` steps.
    pub fn among(
        &self,
        senders: &ByVertex<SenderIndex>,
        work: usize,
    ) -> Option<ByVertex<Vec<VertexIndex>>> {
        let mut members = HashMap::<usize, Vec<VertexIndex>>::default();
        for (vertex, &sender) in senders.iter_enumerated() {
            self.cliques_of(sender)
                .for_each(|clique| members.entry(clique).or_default().push(vertex));
        }
        if members
            .values()
            .map(|clique| clique.len().pow(2))
            .sum::<usize>()
            > work
        {
            return None;
        }
        let mut last_seen_by = ti_vec![None; senders.len()];
        let rivals = |(vertex, &sender): (VertexIndex, &SenderIndex)| {
            last_seen_by[vertex] = Some(vertex);
            let all = self
                .cliques_of(sender)
                .flat_map(|clique| &members[&clique])
                .copied();
            all.filter(|&rival| last_seen_by[rival].replace(vertex) != Some(vertex))
                .sorted_unstable()
                .collect()
        };
        Some(senders.iter_enumerated().map(rivals).collect())
    }
}

impl Network {
    pub(crate) fn conflicts(&self) -> Conflicts {
        Conflicts::new(self)
    }
}
