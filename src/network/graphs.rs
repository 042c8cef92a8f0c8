//! To and from petgraph.

use std::fmt::Display;

use petgraph::EdgeType;
use petgraph::graph::{DiGraph, Graph, IndexType};

use super::nodes::Nodes;
use super::suggest::quoted;
use super::{LinkQuality, Network, NetworkBuilder};
use crate::error::InputError;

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
