//! Cuts, and the senders whose links cross them.

use fixedbitset::FixedBitSet;
use itertools::Itertools;
use petgraph::Direction;
use petgraph::graph::NodeIndex;
use petgraph::visit::{Dfs, Reversed};

use super::Network;

/// The source side of a cut: the paper's V_s.
pub(crate) type Side = FixedBitSet;

/// Each sender with a link across a cut (the paper's V_s*), in rising order, with those links'
/// positions at the sender.
pub(crate) type Boundary = Vec<(usize, Vec<u32>)>;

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
    Source(usize),
    AllSources,
    Sink(usize),
}

fn complement(mut side: Side) -> Side {
    side.toggle_range(..);
    side
}

impl Network {
    pub(crate) fn side_of(&self, nodes: impl IntoIterator<Item = usize>) -> Side {
        let mut side = Side::with_capacity(self.node_count());
        side.extend(nodes);
        side
    }

    pub(crate) fn cut_around(&self, terminal: Terminal) -> Side {
        match terminal {
            Terminal::Source(node) => self.side_of([node]),
            Terminal::AllSources => self.side_of(self.sources().iter().map(|source| source.node)),
            Terminal::Sink(node) => complement(self.side_of([node])),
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
        let senders = if side.count_ones(..) * 8 <= self.node_count() * 7 {
            let crosses =
                |&node: &usize| self.neighbours(node).iter().any(|&to| !side[to as usize]);
            side.ones().filter(crosses).collect_vec()
        } else {
            let senders_to = |node| {
                self.topology
                    .graph
                    .neighbors_directed(NodeIndex::new(node), Direction::Incoming)
            };
            let senders = side.zeroes().flat_map(senders_to).map(NodeIndex::index);
            senders
                .filter(|&sender| side[sender])
                .sorted_unstable()
                .dedup()
                .collect()
        };
        self.boundary_of(side, &senders)
    }

    /// The same, when the senders with a link across are known, in rising order.
    pub(crate) fn boundary_of(&self, side: &Side, senders: &[usize]) -> Boundary {
        let crossing = |&sender: &usize| {
            let links = self
                .neighbours(sender)
                .iter()
                .positions(|&to| !side[to as usize]);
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
    pub(crate) fn without_islands(&self, side: &Side, sink: usize) -> Side {
        let graph = &self.topology.graph;
        // A search does not enter the nodes that it has already discovered.
        let mut fed = Dfs::from_parts(Vec::new(), complement(side.clone()));
        for source in self.sources() {
            fed.move_to(NodeIndex::new(source.node));
            while fed.next(graph).is_some() {}
        }
        let fed = &fed.discovered & side;
        let mut feeding = Dfs::from_parts(vec![NodeIndex::new(sink)], fed.clone());
        while feeding.next(Reversed(graph)).is_some() {}
        &fed | &complement(feeding.discovered)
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

    fn reachable(&self, node: usize, direction: Direction) -> Side {
        let (graph, start) = (&self.topology.graph, NodeIndex::new(node));
        let mut search = Dfs::new(graph, start);
        match direction {
            Direction::Outgoing => while search.next(graph).is_some() {},
            Direction::Incoming => while search.next(Reversed(graph)).is_some() {},
        }
        search.discovered
    }

    /// The sinks that some source has no path to.
    ///
    /// It searches from the sources or from the sinks, whichever are fewer, and only once for all
    /// those of one strongly connected component.
    pub(crate) fn unreachable_sinks(&self) -> Vec<usize> {
        let sources = self.side_of(self.sources().iter().map(|source| source.node));
        let mut served = self.side_of(self.sinks().iter().copied());
        let (mut starts, direction) = if self.sources().len() <= self.sinks().len() {
            (sources.clone(), Direction::Outgoing)
        } else {
            (served.clone(), Direction::Incoming)
        };
        while let Some(start) = starts.minimum() {
            let reached = self.reachable(start, direction);
            let mut component = self.side_of([start]);
            if starts.count_ones(..) > 1 {
                component = self.reachable(start, direction.opposite());
                component.intersect_with(&reached);
            }
            starts.difference_with(&component);
            match direction {
                Direction::Outgoing => served.intersect_with(&reached),
                Direction::Incoming if sources.is_subset(&reached) => {}
                Direction::Incoming => served.difference_with(&component),
            }
        }
        let sinks = self.sinks().iter().copied();
        sinks.filter(|&sink| !served[sink]).collect()
    }
}
