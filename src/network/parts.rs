//! Networks that are cut out of another, or that stand in for it.

use std::collections::BTreeMap;

use itertools::Itertools;

use super::{Link, LinkModel, Network, Session, Sharing, Source, Topology};
use crate::channel::Delivery;

impl Network {
    /// These nodes, which must be rising, as a network of their own. Those that `has_links` picks keep
    /// all their links, whose receivers must be among the nodes. `sessions` is in this network's
    /// numbers, and `hubs` is its own.
    pub(crate) fn part(
        &self,
        nodes: &[usize],
        hubs: &[usize],
        has_links: impl Fn(usize) -> bool,
        sessions: Vec<Session>,
    ) -> Self {
        let local = |node: usize| nodes.partition_point(|&other| other < node);
        let mut links = Vec::new();
        for &from in nodes.iter().filter(|&&node| has_links(node)) {
            for (index, &to) in self.links_from(from).zip(self.neighbours(from)) {
                links.push((
                    local(from) as u32,
                    local(to as usize) as u32,
                    self.link(index).clone(),
                ));
            }
        }
        let renumbered = |Session { sources, sinks }: Session| Session {
            sources: (sources.into_iter())
                .map(|source| Source {
                    node: local(source.node),
                    ..source
                })
                .collect(),
            sinks: sinks.into_iter().map(local).collect(),
        };
        let ids = nodes.iter().map(|&node| self.id(node).to_owned()).collect();
        Self {
            sharing: self.sharing.among(nodes, hubs),
            fair: self.fair,
            overhearing: self.overhearing,
            ..Self::assemble(
                Topology::new(ids, links.into_iter()),
                self.link_model.clone(),
                sessions.into_iter().map(renumbered).collect(),
            )
        }
    }

    /// The same senders, conflicts and duties, with no cables, where every link carries a rate of 1.
    pub(crate) fn with_perfect_links(&self, sessions: Vec<Session>) -> Self {
        let nodes = 0..self.node_count();
        let perfect = || Link::Measured(Box::new([Delivery::new(1.0, 1.0)]));
        let links_of = |from: usize| {
            (self.neighbours(from).iter()).map(move |&to| (from as u32, to, perfect()))
        };
        let links = nodes.clone().flat_map(links_of).collect_vec();
        let ids = nodes.map(|node| self.id(node).to_owned()).collect();
        let topology = Topology::new(ids, links.into_iter());
        Self {
            sharing: Sharing {
                wired: Vec::new(),
                ..self.sharing.clone()
            },
            overhearing: self.overhearing,
            ..Self::assemble(
                topology,
                LinkModel::Measured {
                    unit: None,
                    goodput: None,
                },
                sessions,
            )
        }
    }
}

impl Sharing {
    /// What holds among these nodes, which must be rising, by their places in the list.
    fn among(&self, nodes: &[usize], hubs: &[usize]) -> Self {
        fn kept<T: Clone>(by_node: &BTreeMap<usize, T>, nodes: &[usize]) -> BTreeMap<usize, T> {
            let own = |(place, node)| Some((place, by_node.get(node)?.clone()));
            nodes.iter().enumerate().filter_map(own).collect()
        }
        let place = |node: usize| nodes.binary_search(&node).ok();
        let groups = (0..nodes.len()).into_group_map_by(|&place| hubs[nodes[place]]);
        Self {
            medium: self.medium,
            channels: kept(&self.channels, nodes),
            conflicts: (self.conflicts.iter())
                .filter_map(|&[a, b]| Some([place(a)?, place(b)?]))
                .collect(),
            duty: self.duty,
            node_duties: kept(&self.node_duties, nodes),
            wired: groups
                .into_values()
                .filter(|group| group.len() > 1)
                .sorted()
                .collect(),
        }
    }
}
