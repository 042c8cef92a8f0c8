//! Graphs in JSON: a list of `nodes`, and a list of links with `source`, `target` and attributes.

mod netjson;
mod node_link;
mod object;

use std::borrow::Cow;

use indexmap::IndexSet;
use serde_json::value::RawValue;

use super::columns::{Columns, Heading, check_column_count};
use super::json::{self, scalar_text};
use super::{Format, ReadOptions};
use crate::error::InputError;
use crate::network::draft::Draft;
use crate::network::limits::MAX_ID_BYTES;
use crate::network::row::{Direction, link_place};
use object::{Object, for_each};

/// The format of a JSON object that is not meant as a native instance.
pub(super) fn identify(text: &str) -> Result<Option<Format>, InputError> {
    let graph = match serde_json::from_str::<Object<'_>>(text) {
        Ok(graph) => graph,
        // The native reader stops at the first foreign key, but broken syntax is the real cause.
        Err(error) if !error.is_data() && text.contains("\"target\"") => {
            return Err(json::explain(&error, text));
        }
        Err(_) => return Ok(None),
    };
    let has_any = |keys: &[&str]| keys.iter().any(|key| graph.has(key));
    if has_any(&["source", "sources", "sinks", "format_version"]) {
        return Ok(None);
    }
    if graph.has("type") && !has_any(&["directed", "multigraph"]) {
        return Ok(Some(Format::NetJson));
    }
    let first_link_has_target = || {
        let list = graph
            .0
            .iter()
            .find(|(key, _)| key == "links" || key == "edges")?
            .1;
        let entries = list.get().strip_prefix('[')?;
        let first = serde_json::Deserializer::from_str(entries)
            .into_iter::<Object<'_>>()
            .next()?
            .ok()?;
        Some(first.has("target"))
    };
    let is_node_link =
        has_any(&["directed", "multigraph"]) || first_link_has_target() == Some(true);
    Ok(is_node_link.then_some(Format::NodeLink))
}

pub(super) fn read(
    text: &str,
    format: Format,
    options: &ReadOptions,
    notes: &mut Vec<String>,
) -> Result<Draft, InputError> {
    let graph = serde_json::from_str(text).map_err(|error| json::explain(&error, text))?;
    match format {
        Format::NetJson => netjson::read(text, graph, options, notes),
        _ => node_link::read(text, &graph, options, notes),
    }
}

/// The two lists of a graph, and what its format says about them.
struct Lists<'a> {
    text: &'a str,
    nodes: Option<&'a RawValue>,
    /// The key of the list of links, and the list.
    links: (&'static str, &'a RawValue),
    direction: Direction,
    /// A member of each link that is bookkeeping, not an attribute.
    reserved: Option<&'static str>,
}

impl<'a> Lists<'a> {
    /// The names of all link attributes. It takes a pass of its own, as links may differ in them.
    fn attribute_names(&self) -> Result<IndexSet<String>, InputError> {
        let mut names = IndexSet::new();
        for_each(self.text, self.links, |_, link| {
            for (name, _) in self.attributes(Object::parse(link, "a link")?)? {
                if !names.contains(&*name) {
                    names.insert(name.into_owned());
                }
            }
            check_column_count(names.len())
        })?;
        Ok(names)
    }

    /// A link's members but for its ends, with those of `properties` beside them.
    fn attributes(
        &self,
        link: Object<'a>,
    ) -> Result<Vec<(Cow<'a, str>, &'a RawValue)>, InputError> {
        let properties = link
            .get("properties")?
            .map(|value| Object::parse(value, "`properties`"))
            .transpose()?;
        let mut attributes = link.0;
        attributes.retain(|(name, _)| {
            !matches!(&**name, "source" | "target" | "properties") && Some(&**name) != self.reserved
        });
        if let Some(Object(properties)) = properties {
            let mut own_names: Vec<_> = attributes.iter().map(|(name, _)| name.clone()).collect();
            own_names.sort_unstable();
            attributes.extend(properties.into_iter().map(|(name, value)| {
                match own_names.binary_search(&name) {
                    Ok(_) => (Cow::Owned(format!("properties.{name}")), value),
                    Err(_) => (name, value),
                }
            }));
        }
        Ok(attributes)
    }

    fn read(
        &self,
        names: &IndexSet<String>,
        mut columns: Columns<'_>,
        notes: &mut Vec<String>,
    ) -> Result<Draft, InputError> {
        let mut draft = Draft::default();
        if let Some(nodes) = self.nodes {
            for_each(self.text, ("nodes", nodes), |_, node| {
                let id = id(Object::parse(node, "a node")?.required("id", "a node")?)?;
                draft.node(&id).map(drop)
            })?;
        }
        let lists_nodes = draft.ids().next().is_some();
        let mut cells = Vec::new();
        for_each(self.text, self.links, |position, link| {
            let link = Object::parse(link, "a link")?;
            let (from, to) = (
                id(link.required("source", "a link")?)?,
                id(link.required("target", "a link")?)?,
            );
            let place = |error: InputError| error.at(link_place(position, &from, &to));
            if let Some(unknown) = [&from, &to]
                .into_iter()
                .find(|id| lists_nodes && !draft.has_node(id))
            {
                return Err(place(InputError::unlisted_node(unknown, draft.ids())));
            }
            cells.clear();
            for (name, value) in self.attributes(link)? {
                let Some(column) = names
                    .get_index_of(&*name)
                    .filter(|&column| columns.uses(column))
                else {
                    continue;
                };
                if cells.iter().any(|&(earlier, _)| earlier == column) {
                    return Err(place(InputError::repeated_key(&name)));
                }
                let other = if value.get() == "null" {
                    ""
                } else {
                    value.get()
                };
                cells.push((column, scalar_text(value).unwrap_or(Cow::Borrowed(other))));
            }
            let cell = |wanted| {
                cells
                    .iter()
                    .find(|&&(column, _)| column == wanted)
                    .map_or("", |(_, text)| text)
            };
            columns
                .add_link(&mut draft, (&from, &to), self.direction, position, cell)
                .map_err(place)
        })?;
        columns.finish(&mut draft, notes)?;
        Ok(draft)
    }
}

fn columns<'a>(
    names: &IndexSet<String>,
    options: &'a ReadOptions,
) -> Result<Columns<'a>, InputError> {
    let headings = names.iter().map(|name| Heading::new(name)).collect();
    Columns::new(headings, false, options).map_err(|error| error.at("link attributes"))
}

/// NetworkX writes a tuple, such as a place on a grid, as a list. Its id is `[0,1]`.
fn id(value: &RawValue) -> Result<Cow<'_, str>, InputError> {
    let tuple = || {
        let parts: Vec<&RawValue> = serde_json::from_str(value.get()).ok()?;
        let parts: Option<Vec<_>> = parts
            .iter()
            .map(|part| scalar_text(part).map(|_| part.get()))
            .collect();
        Some(Cow::Owned(format!("[{}]", parts?.join(","))))
    };
    let fits = value.get().len() <= MAX_ID_BYTES;
    scalar_text(value)
        .or_else(|| fits.then(tuple)?)
        .ok_or_else(|| {
            InputError::new(
                "a node id is not text, a number or a short list of those",
                "give the node's id as text",
            )
        })
}
