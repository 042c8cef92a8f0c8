//! NetJSON `NetworkGraph`, as mesh routing daemons export it.

use super::lists::{Lists, columns};
use crate::error::InputError;
use crate::formats::columns::names_a_measure;
use crate::formats::json::object::{Object, for_each};
use crate::formats::options::ReadOptions;
use crate::network::Notes;
use crate::network::draft::Draft;
use crate::network::suggest::quoted;

/// ETX, and the names of OLSR's ways to measure it.
const ETX_METRICS: [&str; 5] = ["etx", "etx_ff", "etx_ffeth", "etx_float", "etx_fpm"];

pub(super) fn read<'a>(
    text: &'a str,
    root: Object<'a>,
    options: &ReadOptions,
    notes: &mut Notes,
) -> Result<Draft, InputError> {
    let graph = network_graph(text, root)?;
    let metric = graph.text("metric")?;
    let is_etx = metric
        .as_ref()
        .is_some_and(|metric| ETX_METRICS.contains(&&*metric.trim().to_lowercase()));
    let metric = metric.map_or("no metric".to_owned(), |metric| {
        format!("the metric {}", quoted(&metric))
    });
    let links = ("links", graph.required("links", "the graph")?);
    let lists = Lists {
        nodes: graph.get("nodes")?,
        reserved: Some("cost_text"),
        ..Lists::new(text, format!("NetJSON with {metric}"), links)
    };
    let records = lists.records()?;

    let mut options = options.clone();
    if is_etx && records.names.contains("cost") && !names_a_measure(&options) {
        options = options.column("etx", "cost");
    }
    let columns = columns(&records, &options).map_err(|error| {
        if is_etx || names_a_measure(&options) {
            return error;
        }
        InputError::new(
            format!(
                "the graph has {metric}, so its costs are not known to be ETX; {}",
                error.cause()
            ),
            error.fix(),
        )
        .at("metric")
    })?;
    lists.read(&records, columns, notes)
}

/// The object itself, or the only graph of a collection.
fn network_graph<'a>(text: &'a str, root: Object<'a>) -> Result<Object<'a>, InputError> {
    const GRAPH: &str = "NetworkGraph";
    match &*root.text("type")?.unwrap_or(GRAPH.into()) {
        GRAPH => Ok(root),
        "NetworkCollection" => {
            let mut found = None;
            for_each(
                text,
                ("collection", root.required("collection", "the collection")?),
                |_, entry| {
                    let entry = Object::parse(entry, "an entry of the collection")?;
                    if entry.text("type")?.as_deref() == Some(GRAPH)
                        && found.replace(entry).is_some()
                    {
                        return Err(InputError::new(
                            "the collection holds more than one NetworkGraph",
                            "keep the one to solve",
                        ));
                    }
                    Ok(())
                },
            )?;
            found.ok_or_else(|| {
                InputError::new(
                    "the collection holds no NetworkGraph",
                    "export the network's topology",
                )
            })
        }
        other => Err(InputError::new(
            format!(
                "the type {} does not describe a network's links",
                quoted(other)
            ),
            "give a NetJSON object of type \"NetworkGraph\"",
        )
        .at("type")),
    }
}
