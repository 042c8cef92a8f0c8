//! To and from petgraph.

use std::fmt::Display;

use petgraph::EdgeType;
use petgraph::graph::{DiGraph, Graph, IndexType, UnGraph};

use super::nodes::Nodes;
use super::suggest::quoted;
use super::{ByVertex, Carrier, LinkQuality, Network, NetworkBuilder};
use crate::error::{Error, InputError};

/// Listing more pairs of senders than this would take over a gigabyte.
const MOST_LISTED_PAIRS: usize = 1 << 26;

/// A vertex of the [conflict graph](Network::conflict_graph): a radio, a dish or one link.
#[derive(Debug, Clone, PartialEq, Eq, Hash, serde::Serialize)]
#[non_exhaustive]
pub struct Transmitter {
    /// The node that sends.
    pub node: String,
    /// The receiver, if it is a dish or one link.
    pub to: Option<String>,
    /// The channel that its links name, if any.
    pub channel: Option<String>,
    /// What a solution calls it, as in [`ScheduleEntry::via`](crate::ScheduleEntry::via).
    pub via: Option<String>,
}

impl Network {
    /// A copy of the nodes and links, in the order of [`nodes`](Self::nodes) and
    /// [`links`](Self::links).
    pub fn to_petgraph(&self) -> DiGraph<String, LinkQuality> {
        let mut graph = DiGraph::with_capacity(self.node_count(), self.link_count());
        for id in self.nodes() {
            graph.add_node(id.to_owned());
        }
        for (from, to, link) in self.radio_links() {
            graph.add_edge(self.owner(from).into(), to.into(), link.into());
        }
        graph
    }

    /// Who takes turns with whom. The vertices are the radios that have a link. With the medium
    /// `Protocol`, conflicts between links or links in allowed slots, they are the radio links.
    /// Allowed slots add no edge, since they need not follow from pairs.
    ///
    /// ```
    /// use fadecap::{Decibels, Medium, Network};
    ///
    /// let hops = [("a", "b"), ("b", "c"), ("c", "d")].into_iter();
    /// let chain = hops.fold(Network::builder(), |chain, (from, to)| chain.link(from, to, Decibels(9.0)));
    /// let chain = chain.source("a").sink("d").no_overhearing().medium(Medium::Protocol).build()?;
    /// let graph = chain.conflict_graph()?;
    /// assert_eq!((graph.node_count(), graph.edge_count()), (3, 2));
    /// # Ok::<(), fadecap::Error>(())
    /// ```
    ///
    /// # Errors
    /// If its edges would not fit in memory.
    pub fn conflict_graph(&self) -> Result<UnGraph<Transmitter, ()>, Error> {
        let senders: ByVertex<_> = self.senders().filter(|&own| self.is_on_air(own)).collect();
        let rivals = (self.conflicts().among(&senders, MOST_LISTED_PAIRS)).ok_or_else(|| {
            Error::TooLarge(format!(
                "the conflict graph has too many edges to list: its cliques may hold {MOST_LISTED_PAIRS} pairs\n  fix: leave out the weakest links, as with --min-snr"
            ))
        })?;
        let mut graph = UnGraph::default();
        let vertices = senders.iter().map(|&sender| {
            let carrier = self.link_carrier(sender);
            let is_one_link = self.has_link_senders() || matches!(carrier, Carrier::Dish(_));
            graph.add_node(Transmitter {
                node: self.id(self.owner(sender)).to_owned(),
                to: is_one_link.then(|| self.id(self.neighbours(sender)[0]).to_owned()),
                channel: carrier.label().map(str::to_owned),
                via: self.via(sender),
            })
        });
        let vertices: ByVertex<_> = vertices.collect();
        for (vertex, rivals) in rivals.iter_enumerated() {
            for &rival in rivals.iter().filter(|&&rival| vertex < rival) {
                graph.add_edge(vertices[vertex], vertices[rival], ());
            }
        }
        Ok(graph)
    }
}

impl NetworkBuilder {
    /// Starts from a graph whose node weights print as ids. An undirected edge is a link each way.
    /// [`Graph::map`] converts other weights.
    ///
    /// ```
    /// use fadecap::petgraph::graph::UnGraph;
    /// use fadecap::{Decibels, NetworkBuilder};
    ///
    /// let snrs = UnGraph::<(), f64>::from_edges([(0, 1, 20.0), (1, 2, 12.0)]);
    /// let graph = snrs.map(|node, _| node.index(), |_, &snr| Decibels(snr));
    /// let network = NetworkBuilder::from_petgraph(&graph)?.source("0").sink("2").build()?;
    /// assert_eq!(network.to_petgraph().edge_count(), 4);
    /// # Ok::<(), fadecap::InputError>(())
    /// ```
    ///
    /// # Errors
    /// If an id is invalid, or two nodes have the same one.
    pub fn from_petgraph<N, E, Ty, Ix>(graph: &Graph<N, E, Ty, Ix>) -> Result<Self, InputError>
    where
        N: Display,
        E: Clone + Into<LinkQuality>,
        Ty: EdgeType,
        Ix: IndexType,
    {
        let ids: Vec<String> = graph.node_weights().map(N::to_string).collect();
        check_distinct(&ids)?;
        let mut builder = ids.iter().fold(Self::new(), Self::node);
        for edge in graph.raw_edges() {
            let (from, to) = (&ids[edge.source().index()], &ids[edge.target().index()]);
            let way_back = (!graph.is_directed()).then_some((to, from));
            for (from, to) in [(from, to)].into_iter().chain(way_back) {
                builder = match edge.weight.clone().into() {
                    LinkQuality::Fading(mean_snr) => builder.link(from, to, mean_snr),
                    LinkQuality::Measured(table) => builder.measured_link(from, to, table),
                };
            }
        }
        Ok(builder)
    }
}

/// The builder would take two nodes with one id for the same node.
fn check_distinct(ids: &[String]) -> Result<(), InputError> {
    let mut nodes = Nodes::default();
    for (index, id) in ids.iter().enumerate() {
        let first = nodes.number(id)?.index();
        if first != index {
            return Err(InputError::new(
                format!(
                    "the nodes {first} and {index} both have the id {}",
                    quoted(id)
                ),
                "give each node a weight that prints differently",
            ));
        }
    }
    Ok(())
}
