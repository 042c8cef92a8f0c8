//! Graphs in JSON: a list of nodes, and a list of links with their two ends and attributes.

mod ids;
mod lists;
mod netjson;
mod node_link;
mod object;
mod olsr;

use std::borrow::Cow;

use super::json;
use super::options::{Format, ReadOptions};
use crate::error::InputError;
use crate::network::draft::Draft;
use object::Object;

/// Reads `text` in `format`, or else in the format that it shows. Gives nothing if it is meant as a
/// native instance.
pub(super) fn read(
    text: &str,
    format: Option<Format>,
    options: &ReadOptions,
    notes: &mut Vec<String>,
) -> Result<Option<Draft>, InputError> {
    let text = &*quote_non_finite(text);
    let graph = match serde_json::from_str::<Object<'_>>(text) {
        Ok(graph) => graph,
        // The native reader stops at the first foreign key, but broken syntax is the real cause.
        Err(error) if format.is_some() || (!error.is_data() && has_foreign_ends(text)) => {
            return Err(json::explain(&error, text));
        }
        Err(_) => return Ok(None),
    };
    let Some(format) = format.or_else(|| identify(&graph)) else {
        return Ok(None);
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
    let has_any = |keys: &[&str]| keys.iter().any(|key| graph.has(key));
    if has_any(&[
        "source",
        "sources",
        "sinks",
        "sessions",
        "download",
        "upload",
        "format_version",
    ]) {
        return None;
    }
    if has_any(&["directed", "multigraph"]) {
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
fn quote_non_finite(text: &str) -> Cow<'_, str> {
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
