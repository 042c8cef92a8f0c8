//! The groups of senders that must take turns, by the medium and by what is listed.

use itertools::{Itertools, chain};

use super::Medium;
use crate::network::{ByNode, Network, NodeIndex, SenderIndex};

type Clique = Vec<SenderIndex>;

impl Network {
    /// Two senders conflict if one of these holds both.
    pub(super) fn conflict_cliques(&self) -> impl Iterator<Item = Clique> {
        let has_one_channel =
            self.sharing.channels.is_empty() && self.topology.channels.has_only_the_default();
        let by_channel = move |mut crowd: Clique| {
            if has_one_channel {
                return vec![crowd];
            }
            crowd.sort_by_key(|&sender| self.carrier(sender));
            let parts = crowd.chunk_by(|&a, &b| self.carrier(a) == self.carrier(b));
            parts.map(<[SenderIndex]>::to_vec).collect_vec()
        };
        let dishes = (self.senders())
            .filter(move |_| self.medium() != Medium::Separate && !has_one_channel)
            .filter_map(|dish| {
                let other = self.opposite_dish(dish).filter(|&other| dish < other)?;
                Some(vec![dish, other])
            });
        let links_of_radios = (self.node_indices())
            .filter(|_| self.has_link_senders())
            .flat_map(|node| self.whole_radios(node));
        chain!(
            self.crowds().into_iter().flat_map(by_channel),
            dishes,
            links_of_radios,
            self.listed_cliques(),
        )
    }

    /// The groups of senders that the medium would make take turns if all were on one channel.
    fn crowds(&self) -> Vec<Clique> {
        let is_shared = |&sender: &SenderIndex| !self.is_point_to_point(sender);
        let shared = || self.senders().filter(is_shared);
        let own = |node: NodeIndex| self.senders_of(node).filter(is_shared).collect_vec();
        match self.medium() {
            Medium::Separate => Vec::new(),
            Medium::Single => vec![shared().collect()],
            // A node's own senders, and all radios that have a link to it.
            Medium::Reuse => {
                let mut crowds: ByNode<_> = self.node_indices().map(own).collect();
                for from in shared() {
                    for &to in self.neighbours(from) {
                        crowds[to].extend(self.radio_of(from));
                    }
                }
                crowds.raw
            }
            // The links into a node conflict with its own, and with all of a radio that reaches it.
            Medium::Protocol => {
                let mut arriving = self.by_node(Vec::new());
                let links =
                    || shared().flat_map(|from| Some((from, *self.neighbours(from).first()?)));
                links().for_each(|(from, to)| arriving[to].push(from));
                let at_nodes =
                    (self.node_indices()).map(|node| [own(node), arriving[node].clone()].concat());
                let along_links = links().map(|(from, to)| {
                    let others = arriving[to].iter().copied().filter(|&other| {
                        other != from && self.carrier(other) == self.carrier(from)
                    });
                    self.radio_of(from).chain(others).collect()
                });
                at_nodes.chain(along_links).collect()
            }
        }
    }

    fn listed_cliques(&self) -> impl Iterator<Item = Clique> {
        let of_nodes = self.sharing.conflicts.iter().flat_map(|&[one, other]| {
            let pairs = (self.whole_radios(one)).cartesian_product(self.whole_radios(other));
            pairs.map(|(one, other)| [one, other].concat())
        });
        let of_links = self.sharing.link_conflicts.iter().flat_map(|pair| {
            let [one, other] = pair.map(|[from, to]| self.senders_of_member((from, Some(to))));
            let pairs = one.into_iter().cartesian_product(other);
            pairs.map(|(one, other)| vec![one, other])
        });
        of_nodes.chain(of_links)
    }

    /// The senders of each of a node's radios.
    fn whole_radios(&self, node: NodeIndex) -> impl Iterator<Item = Clique> + Clone {
        let first = (self.radios_of(node)).filter(|&own| self.radio_of(own).next() == Some(own));
        first.map(|sender| self.radio_of(sender).collect())
    }
}
