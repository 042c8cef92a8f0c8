//! Which senders must take turns.

use fixedbitset::FixedBitSet;
use foldhash::{HashMap, HashSet};
use itertools::Itertools;
use typed_index_collections::ti_vec;

use super::AllowedSlots;
use crate::network::{BySender, ByVertex, Network, SenderIndex, VertexIndex};

/// The conflict graph as a union of cliques: two senders conflict if some clique holds both. This
/// takes no more room than the links, where listing the pairs could take nodes squared.
///
/// A slot is a set of senders with no conflict, which must also lie within an allowed set if there are any.
#[derive(Debug, Clone)]
pub(crate) struct Conflicts {
    clique_count: usize,
    /// Where each sender's cliques start in `memberships`.
    first_membership: Vec<u32>,
    memberships: Vec<u32>,
    allowed: Option<AllowedSlots>,
}

impl Conflicts {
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
            allowed: None,
        }
    }

    pub fn within(self, allowed: Option<AllowedSlots>) -> Self {
        Self { allowed, ..self }
    }

    /// The conflicts among these senders, numbered by their places, without any allowed slots.
    pub fn restricted_to(&self, senders: &BySender<SenderIndex>) -> Self {
        let members = senders.iter_enumerated().flat_map(|(place, &sender)| {
            self.cliques_of(sender).map(move |clique| (clique, place))
        });
        let members = members.sorted_unstable().collect_vec();
        let cliques = members.chunk_by(|a, b| a.0 == b.0);
        let cliques = cliques.map(|clique| clique.iter().map(|&(_, place)| place).collect());
        Self::of_cliques(senders.len(), cliques)
    }

    pub fn allowed(&self) -> Option<&AllowedSlots> {
        self.allowed.as_ref()
    }

    /// Whether a sender may send only within the allowed slots.
    pub fn is_listed(&self, sender: SenderIndex) -> bool {
        self.allowed().is_some_and(|allowed| allowed.binds(sender))
    }

    /// Whether a sender may send all the time, whoever else does.
    pub fn is_free(&self, sender: SenderIndex) -> bool {
        self.cliques_of(sender).len() == 0 && !self.is_listed(sender)
    }

    /// Whether a sender needs a slot, and no allowed set holds it.
    pub fn is_barred(&self, sender: SenderIndex) -> bool {
        let has_no_set = |allowed: &AllowedSlots| allowed.sets_of(sender).next().is_none();
        self.is_listed(sender) && self.allowed().is_some_and(has_no_set)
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

    /// Takes each of these senders that conflicts with none taken before it.
    pub fn compatible_subset(
        &self,
        senders: impl Iterator<Item = SenderIndex>,
    ) -> Vec<SenderIndex> {
        let mut taken = HashSet::default();
        let fits = |&sender: &SenderIndex| {
            let fits = (self.cliques_of(sender)).all(|clique| !taken.contains(&clique));
            taken.extend(self.cliques_of(sender).filter(|_| fits));
            fits
        };
        senders.unique().filter(fits).collect()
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
        match &self.sharing.by_sender {
            Some(rules) => rules.conflicts.clone(),
            None => Conflicts::of_cliques(self.sender_count(), self.conflict_cliques())
                .within(self.allowed_slots()),
        }
    }
}
