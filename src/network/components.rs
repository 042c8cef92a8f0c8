//! Which nodes a set of nodes all reach, over links and cables.
//!
//! The strongly connected components are found once (Kosaraju; Sharir, 1981), and reachability is
//! passed along the acyclic graph between them as bit masks. That is linear time for each 64
//! components that hold a starting node.

use std::collections::{BTreeMap, BTreeSet};

use indexmap::IndexSet;
use itertools::Itertools;
use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;

use super::{ByNode, Link, Network, NodeIndex, SenderIndex, Session};

#[derive(Debug, Clone, Copy)]
pub(crate) enum Heading {
    WithTheLinks,
    AgainstTheLinks,
}

/// The strongly connected components, numbered so that every arc leads to a higher number.
pub(crate) struct Components {
    pub of_node: ByNode<usize>,
    count: usize,
    /// Sorted.
    arcs: Vec<(usize, usize)>,
}

impl Components {
    /// Over the links that carry anything, which those of a sender with a duty of 0 do not. Cables lead
    /// both ways.
    pub fn new(network: &Network, heading: Heading) -> Self {
        Self::of_links(network, heading, |sender, link| {
            network.duty(sender) > 0.0 && network.link_model(sender).carries(link)
        })
    }

    fn of_links(
        network: &Network,
        heading: Heading,
        is_used: impl Fn(SenderIndex, &Link) -> bool,
    ) -> Self {
        let mut graph = DiGraph::<(), ()>::with_capacity(
            network.node_index_count(),
            network.link_index_count(),
        );
        let nodes: ByNode<_> = network.node_indices().map(|_| graph.add_node(())).collect();
        for (sender, receiver, link) in network.sender_links() {
            if is_used(sender, link) {
                let (from, to) = (nodes[network.owner(sender)], nodes[receiver]);
                match heading {
                    Heading::WithTheLinks => graph.add_edge(from, to, ()),
                    Heading::AgainstTheLinks => graph.add_edge(to, from, ()),
                };
            }
        }
        for group in &network.sharing.wired {
            for (from, to) in group.iter().zip(group.iter().cycle().skip(1)) {
                graph.add_edge(nodes[*from], nodes[*to], ());
            }
        }
        let components = kosaraju_scc(&graph);
        let mut of_node = network.by_node(0);
        for (number, members) in components.iter().rev().enumerate() {
            members
                .iter()
                .for_each(|&node| of_node[NodeIndex::from(node)] = number);
        }
        let arcs = (graph.raw_edges().iter())
            .map(|arc| {
                (
                    of_node[NodeIndex::from(arc.source())],
                    of_node[NodeIndex::from(arc.target())],
                )
            })
            .filter(|(from, to)| from != to)
            .sorted_unstable()
            .dedup()
            .collect();
        Self {
            of_node,
            count: components.len(),
            arcs,
        }
    }

    /// Whether each node is reached by all of `starts`.
    pub fn reached_by_all(&self, starts: &[NodeIndex]) -> ByNode<bool> {
        let starts = starts
            .iter()
            .map(|&node| self.of_node[node])
            .unique()
            .collect_vec();
        let mut is_reached = vec![true; self.count];
        for batch in starts.chunks(u64::BITS as usize) {
            for (is_reached, mask) in is_reached.iter_mut().zip(self.reached_from(batch)) {
                *is_reached &= mask.count_ones() as usize == batch.len();
            }
        }
        self.of_node
            .iter()
            .map(|&component| is_reached[component])
            .collect()
    }

    /// Whether each node is reached by one of `starts`.
    pub fn reached_by_any(&self, starts: &[NodeIndex]) -> ByNode<bool> {
        let mut is_reached = vec![false; self.count];
        for &node in starts {
            is_reached[self.of_node[node]] = true;
        }
        for &(from, to) in &self.arcs {
            is_reached[to] |= is_reached[from];
        }
        self.of_node.iter().map(|&own| is_reached[own]).collect()
    }

    /// The sinks that a source of their session does not reach, in the order of the sessions.
    fn missed_sinks(&self, sessions: &[Session]) -> Vec<NodeIndex> {
        const BATCH: usize = u64::BITS as usize;
        let mut starts = IndexSet::new();
        // By batch of starting components, the sessions with sources there, and those sources' bits.
        let mut needs = BTreeMap::<usize, BTreeMap<usize, u64>>::new();
        for (index, session) in sessions.iter().enumerate() {
            for source in &session.sources {
                let (start, _) = starts.insert_full(self.of_node[source.node]);
                let batch = needs.entry(start / BATCH).or_default();
                *batch.entry(index).or_default() |= 1 << (start % BATCH);
            }
        }
        let starts = starts.into_iter().collect_vec();
        let mut missed = BTreeSet::new();
        for (batch, needs) in starts.chunks(BATCH).zip(needs.into_values()) {
            let masks = self.reached_from(batch);
            for (index, needed) in needs {
                let sinks = sessions[index].sinks.iter();
                let positions = sinks.positions(|&sink| needed & !masks[self.of_node[sink]] != 0);
                missed.extend(positions.map(|position| (index, position)));
            }
        }
        let sink = |(index, position): (usize, usize)| sessions[index].sinks[position];
        missed.into_iter().map(sink).unique().collect()
    }

    /// By component, a bit for each of these components, at most 64, that reaches it.
    fn reached_from(&self, starts: &[usize]) -> Vec<u64> {
        let mut masks = vec![0u64; self.count];
        for (bit, &start) in starts.iter().enumerate() {
            masks[start] = 1 << bit;
        }
        for &(from, to) in &self.arcs {
            masks[to] |= masks[from];
        }
        masks
    }
}

impl Network {
    /// The sinks, of any session, that one of its sources has no path to, by air or by cable.
    pub(crate) fn stranded_sinks(&self) -> Vec<NodeIndex> {
        let components = Components::of_links(self, Heading::WithTheLinks, |_, _| true);
        components.missed_sinks(&self.sessions)
    }
}
