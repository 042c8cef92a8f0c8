//! Node-link JSON, as NetworkX's `node_link_data` writes it.

use serde_json::value::RawValue;

use super::object::Object;
use super::{Lists, columns};
use crate::error::InputError;
use crate::formats::{ReadOptions, notes};
use crate::network::draft::Draft;
use crate::network::row::Direction;

pub(super) fn read<'a>(
    text: &'a str,
    graph: &Object<'a>,
    options: &ReadOptions,
    notes: &mut Vec<String>,
) -> Result<Draft, InputError> {
    let links = match (graph.get("links")?, graph.get("edges")?) {
        (Some(list), None) => ("links", list),
        (None, Some(list)) => ("edges", list),
        (Some(_), Some(_)) => {
            return Err(InputError::new(
                "the graph has both `links` and `edges`",
                "keep one of them",
            ));
        }
        (None, None) => {
            return Err(InputError::new(
                "the graph has neither `links` nor `edges`",
                "export it with networkx.node_link_data",
            ));
        }
    };
    let (direction, wording) = match graph.get("directed")?.map(RawValue::get) {
        Some("true") => (
            Direction::OneWay,
            notes::direction(true, options.undirected),
        ),
        Some("false") => (
            Direction::BothWays,
            notes::direction(false, options.undirected),
        ),
        // NetworkX, too, takes a graph to be undirected unless it says otherwise.
        None => (Direction::BothUnlessListed, notes::direction(true, true)),
        Some(_) => {
            return Err(InputError::new(
                "`directed` is neither true nor false",
                "write it without quotes",
            )
            .at("directed"));
        }
    };
    let is_multigraph = graph
        .get("multigraph")?
        .is_none_or(|value| value.get() == "true");
    let lists = Lists {
        text,
        nodes: graph.get("nodes")?,
        links,
        direction,
        reserved: is_multigraph.then_some("key"),
    };
    let names = lists.attribute_names()?;
    notes.push(format!("read as node-link JSON; {wording}"));
    lists.read(&names, columns(&names, options)?, notes)
}
