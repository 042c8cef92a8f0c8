//! Graphs in JSON: a list of nodes, and a list of links with their two ends and attributes.

mod ids;
mod lists;
mod netjson;
mod node_link;
mod olsr;

use std::borrow::Cow;

use super::json::object::Object;
use super::json::records::Records;
use super::options::{Format, ReadOptions};
use super::{json, table};
use crate::error::InputError;
use crate::network::Notes;
use crate::network::draft::Draft;

/// No graph has these.
const INSTANCE_KEYS: [&str; 7] = [
    "source",
    "sources",
    "sinks",
    "sessions",
    "download",
    "upload",
    "format_version",
];

/// Reads `text` in `format`, or else in the format that it shows. Gives nothing if it is meant as a
/// native instance.
pub(super) fn read(
    text: &str,
    format: Option<Format>,
    options: &ReadOptions,
    notes: &mut Notes,
) -> Result<Option<Draft>, InputError> {
    let text = &*quote_non_finite(text);
    if format.is_none() && text.trim_start().starts_with('[') {
        let records = Records::of_file(text)?;
        let lists_instances = records.names.is_empty() || records.names.contains("links");
        return (!lists_instances)
            .then(|| table::read_records(&records, options, notes))
            .transpose();
    }
    let graph = match serde_json::from_str::<Object<'_>>(text) {
        Ok(graph) => graph,
        // The native reader stops at the first foreign key, but broken syntax is the real cause.
        Err(error) if format.is_some() || (!error.is_data() && has_foreign_ends(text)) => {
            return Err(json::explain(&error, text));
        }
        Err(_) => return Ok(None),
    };
    if format.is_none() && INSTANCE_KEYS.iter().any(|key| graph.has(key)) {
        return Ok(None);
    }
    let Some(format) = format.or_else(|| identify(&graph)) else {
        let is_instance = graph.has("links") || graph.has("edges");
        return (!is_instance)
            .then(|| table::read_records(&Records::of_file(text)?, options, notes))
            .transpose();
    };
    match format {
        Format::NetJson => netjson::read(text, graph, options, notes),
        Format::Olsr => olsr::read(text, &graph, options, notes),
        _ => node_link::read(text, &graph, format, options, notes),
    }
    .map(Some)
}

fn has_foreign_ends(text: &str) -> bool {
    text.contains("\"target\"") || text.contains("\"lastHopIP\"")
}

fn identify(graph: &Object<'_>) -> Option<Format> {
    if graph.has("directed") || graph.has("multigraph") {
        return Some(Format::NodeLink);
    }
    if graph.has("type") {
        return Some(Format::NetJson);
    }
    if olsr::topology(graph).is_some() {
        return Some(Format::Olsr);
    }
    let link = graph
        .first_of("links")
        .or_else(|| graph.first_of("edges"))?;
    if link.has("source_tq") {
        return Some(Format::Meshviewer);
    }
    link.has("target").then_some(Format::NodeLink)
}

/// Python writes NaN and Infinity bare, which JSON forbids. In quotes they are read like a table's.
pub(super) fn quote_non_finite(text: &str) -> Cow<'_, str> {
    const WORDS: [&str; 3] = ["NaN", "-Infinity", "Infinity"];
    if !text.contains("NaN") && !text.contains("Infinity") {
        return Cow::Borrowed(text);
    }
    let (mut quoted, mut copied) = (String::new(), 0);
    let (mut in_string, mut escaped) = (false, false);
    for (offset, byte) in text.bytes().enumerate() {
        match byte {
            _ if escaped => escaped = false,
            b'\\' => escaped = in_string,
            b'"' => in_string = !in_string,
            b'N' | b'-' | b'I' if !in_string && offset >= copied => {
                if let Some(word) = WORDS
                    .into_iter()
                    .find(|word| text[offset..].starts_with(word))
                {
                    quoted.extend([&text[copied..offset], "\"", word, "\""]);
                    copied = offset + word.len();
                }
            }
            _ => {}
        }
    }
    match copied {
        0 => Cow::Borrowed(text),
        _ => Cow::Owned(quoted + &text[copied..]),
    }
}
