//! Node-link JSON, as NetworkX's `node_link_data` writes it. A Freifunk map's meshviewer.json
//! has the same shape.

use serde_json::value::RawValue;

use super::lists::{Lists, columns};
use crate::error::InputError;
use crate::formats::json::object::Object;
use crate::formats::options::{Format, ReadOptions};
use crate::network::Notes;
use crate::network::draft::Draft;
use crate::network::row::Direction;

pub(super) fn read<'a>(
    text: &'a str,
    graph: &Object<'a>,
    format: Format,
    options: &ReadOptions,
    notes: &mut Notes,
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
    let direction = match graph.get("directed")?.map(RawValue::get) {
        Some("true") => Direction::OneWay,
        Some("false") => Direction::BothWays,
        // NetworkX, too, takes a graph to be undirected unless it says otherwise.
        None => Direction::BothUnlessListed,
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
    let is_map = format == Format::Meshviewer;
    let lists = Lists {
        nodes: graph.get("nodes")?,
        // A map keeps the links of the nodes that its filters hide.
        allows_unlisted: is_map,
        direction,
        reserved: is_multigraph.then_some("key"),
        ..Lists::new(
            text,
            if is_map {
                "a meshviewer map"
            } else {
                "node-link JSON"
            },
            links,
        )
    };
    let records = lists.records()?;
    lists.read(&records, columns(&records, options)?, notes)
}
