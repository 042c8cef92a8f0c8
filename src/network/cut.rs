//! Cuts, and the senders whose links cross them.

use fixedbitset::FixedBitSet;
use itertools::Itertools;
use petgraph::Direction;

use petgraph::visit::{Dfs, Reversed};

use super::{Network, NodeIndex, NodeSet, SenderIndex};

/// The source side of a cut: the paper's V_s.
pub(crate) type Side = NodeSet;

/// Each sender with a link across a cut (the paper's V_s*), in rising order, with those links'
/// positions at the sender.
pub(crate) type Boundary = Vec<(SenderIndex, Vec<u32>)>;

/// A cut with the links that cross it, and the multiple of the rate that must.
#[derive(Debug, Clone)]
pub(crate) struct Crossing {
    pub side: Side,
    pub boundary: Boundary,
    pub demand: f64,
}

/// The bits that the cuts found in one step of a search may take together: 64 MB.
pub(crate) const MOST_CUT_BITS: usize = 1 << 29;

/// What a cut separates from all other nodes.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Terminal {
    Source(NodeIndex),
    AllSources,
    Sink(NodeIndex),
}

impl Network {
    pub(crate) fn node_set(&self, nodes: impl IntoIterator<Item = NodeIndex>) -> NodeSet {
        let mut bits = FixedBitSet::with_capacity(self.node_index_count());
        bits.extend(nodes.into_iter().map(NodeIndex::index));
        NodeSet(bits)
    }

    pub(crate) fn cut_around(&self, terminal: Terminal) -> Side {
        match terminal {
            Terminal::Source(node) => self.node_set([node]),
            Terminal::AllSources => self.node_set(self.sources().iter().map(|source| source.node)),
            Terminal::Sink(node) => self.node_set([node]).complement(),
        }
    }

    /// The cuts around each source, around all sources, and around each sink.
    pub(crate) fn terminal_cuts(&self) -> Vec<Side> {
        let sources = self.sources().iter();
        let sources = sources.map(|source| Terminal::Source(source.node));
        sources
            .chain((self.sources().len() > 1).then_some(Terminal::AllSources))
            .chain(self.sinks().iter().map(|&sink| Terminal::Sink(sink)))
            .map(|terminal| self.cut_around(terminal))
            .collect()
    }

    /// The multiple of the reported rate that must cross a cut, if it separates anything.
    pub(crate) fn demand(&self, side: &Side) -> f64 {
        if self.sinks().iter().all(|&sink| side[sink]) {
            return 0.0;
        }
        self.sources()
            .iter()
            .filter(|source| side[source.node])
            .map(|source| source.weight)
            .sum()
    }

    pub(crate) fn total_demand(&self) -> f64 {
        self.sources().iter().map(|source| source.weight).sum()
    }

    pub(crate) fn boundary(&self, side: &Side) -> Boundary {
        // Work from the smaller side: in a large mesh one of them is usually tiny.
        let senders = if side.len() * 8 <= self.node_index_count() * 7 {
            let inside = side.iter().flat_map(|node| self.senders_of(node));
            inside
                .filter(|&sender| self.reaches_beyond(sender, side))
                .collect_vec()
        } else {
            let senders = side.others().flat_map(|node| self.senders_into(node));
            senders
                .filter(|&sender| side[self.owner(sender)])
                .sorted_unstable()
                .dedup()
                .collect()
        };
        self.boundary_of(side, &senders)
    }

    /// Whether a sender has a link to a node outside a side.
    pub(crate) fn reaches_beyond(&self, sender: SenderIndex, side: &Side) -> bool {
        self.neighbours(sender).iter().any(|&to| !side[to])
    }

    /// The boundary of a cut whose senders with a link across are known, in rising order.
    pub(crate) fn boundary_of(&self, side: &Side, senders: &[SenderIndex]) -> Boundary {
        let crossing = |&sender: &SenderIndex| {
            let links = self.neighbours(sender).iter().positions(|&to| !side[to]);
            (sender, links.map(|link| link as u32).collect_vec())
        };
        senders.iter().map(crossing).collect()
    }

    pub(crate) fn crossing(&self, side: Side) -> Crossing {
        Crossing {
            boundary: self.boundary(&side),
            demand: self.demand(&side),
            side,
        }
    }

    /// The cut less the parts of either side that have no path from a source, or to this sink,
    /// within their side. That takes links off the boundary and adds none.
    pub(crate) fn without_islands(&self, side: &Side, sink: NodeIndex) -> Side {
        let graph = &self.topology.graph;
        // A search does not enter the nodes that it has already discovered.
        let mut fed = Dfs::from_parts(Vec::new(), side.clone().complement().0);
        for source in self.sources() {
            fed.move_to(source.node.into());
            while fed.next(graph).is_some() {}
        }
        let fed = &fed.discovered & &side.0;
        let mut feeding = Dfs::from_parts(vec![sink.into()], fed.clone());
        while feeding.next(Reversed(graph)).is_some() {}
        NodeSet(&fed | &NodeSet(feeding.discovered).complement().0)
    }

    /// The nodes that some source reaches, if a sink is not among them.
    pub(crate) fn dead_end(&self) -> Option<Side> {
        let sink = *self.unreachable_sinks().first()?;
        let upstream = self.reachable(sink, Direction::Incoming);
        let stranded = self
            .sources()
            .iter()
            .find(|source| !upstream[source.node])?;
        Some(self.reachable(stranded.node, Direction::Outgoing))
    }

    fn reachable(&self, node: NodeIndex, direction: Direction) -> Side {
        let (graph, start) = (&self.topology.graph, node.into());
        let mut search = Dfs::new(graph, start);
        match direction {
            Direction::Outgoing => while search.next(graph).is_some() {},
            Direction::Incoming => while search.next(Reversed(graph)).is_some() {},
        }
        NodeSet(search.discovered)
    }

    /// The sinks that some source has no path to.
    ///
    /// It searches from the sources or from the sinks, whichever are fewer, and only once for all
    /// those of one strongly connected component.
    pub(crate) fn unreachable_sinks(&self) -> Vec<NodeIndex> {
        let sources = self.node_set(self.sources().iter().map(|source| source.node));
        let mut served = self.node_set(self.sinks().iter().copied());
        let (mut starts, direction) = if self.sources().len() <= self.sinks().len() {
            (sources.clone(), Direction::Outgoing)
        } else {
            (served.clone(), Direction::Incoming)
        };
        while let Some(start) = starts.0.minimum().map(NodeIndex::new) {
            let reached = self.reachable(start, direction);
            let mut component = self.node_set([start]);
            if starts.len() > 1 {
                component = self.reachable(start, direction.opposite());
                component.0.intersect_with(&reached.0);
            }
            starts.0.difference_with(&component.0);
            match direction {
                Direction::Outgoing => served.0.intersect_with(&reached.0),
                Direction::Incoming if sources.0.is_subset(&reached.0) => {}
                Direction::Incoming => served.0.difference_with(&component.0),
            }
        }
        let sinks = self.sinks().iter().copied();
        sinks.filter(|&sink| !served[sink]).collect()
    }
}
