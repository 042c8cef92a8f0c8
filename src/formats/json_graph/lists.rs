//! Reads the list of nodes and the list of links that every JSON graph has.

use std::borrow::Cow;
use std::collections::HashMap;

use indexmap::IndexSet;
use serde_json::value::RawValue;

use super::ids::{Ids, tuple};
use super::object::{Object, for_each};
use crate::error::InputError;
use crate::formats::columns::{Columns, Heading, Row, check_column_count};
use crate::formats::json::scalar_text;
use crate::formats::node_attributes::{NodeAttribute, NodeAttributes};
use crate::formats::options::ReadOptions;
use crate::network::draft::Draft;
use crate::network::limits::{MAX_LINK_ROWS, MAX_NODES, too_many_links, too_many_nodes};
use crate::network::row::{Direction, link_place};

/// The two lists of a graph, and what its format says about them.
pub(super) struct Lists<'a> {
    pub text: &'a str,
    /// The format, as the notes name it.
    pub kind: String,
    pub nodes: Option<&'a RawValue>,
    /// Whether a link may name a node that `nodes` lacks.
    pub allows_unlisted: bool,
    /// Pairs of a node's id and another of its addresses, beyond those in `nodes`.
    pub addresses: Vec<[Cow<'a, str>; 2]>,
    /// The key of the list of links, and the list.
    pub links: (&'static str, &'a RawValue),
    /// The keys of a link's sender and receiver.
    pub ends: [&'static str; 2],
    pub direction: Direction,
    /// A member of each link that is bookkeeping, not an attribute.
    pub reserved: Option<&'static str>,
}

impl<'a> Lists<'a> {
    /// Links from `source` to `target` that work both ways unless the way back is listed.
    pub fn new(
        text: &'a str,
        kind: impl Into<String>,
        links: (&'static str, &'a RawValue),
    ) -> Self {
        Self {
            text,
            kind: kind.into(),
            nodes: None,
            allows_unlisted: false,
            addresses: Vec::new(),
            links,
            ends: ["source", "target"],
            direction: Direction::BothUnlessListed,
            reserved: None,
        }
    }

    /// The names of all link attributes. It takes a pass of its own, as links may differ in them.
    pub fn attribute_names(&self) -> Result<IndexSet<String>, InputError> {
        let mut names = IndexSet::new();
        for_each(self.text, self.links, |position, link| {
            if position > MAX_LINK_ROWS {
                return Err(too_many_links());
            }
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
            .filter(|value| value.get().starts_with('{'));
        let mut attributes = link.0;
        attributes.retain(|(name, value)| {
            let is_unpacked =
                name == "properties" && (properties.is_some() || value.get() == "null");
            !is_unpacked && !self.ends.contains(&&**name) && Some(&**name) != self.reserved
        });
        if let Some(properties) = properties {
            let Object(properties) = Object::parse(properties, "`properties`")?;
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

    pub fn read(
        mut self,
        names: &IndexSet<String>,
        mut columns: Columns<'_>,
        notes: &mut Vec<String>,
    ) -> Result<Draft, InputError> {
        notes.push(format!(
            "read as {}; {}",
            self.kind,
            columns.direction(self.direction)
        ));
        let (mut draft, mut node_attributes) = (Draft::default(), NodeAttributes::default());
        let ids = self.read_nodes(&mut draft, &mut node_attributes)?;
        let must_be_listed = !self.allows_unlisted && draft.ids().next().is_some();
        notes.extend(ids.note());
        if must_be_listed {
            notes.extend(draft.unify_numbers());
        }
        let mut cells = Vec::new();
        for_each(self.text, self.links, |position, link| {
            let link = Object::parse(link, "a link")?;
            let [from, to] = self.ends.map(|key| ids.read(link.required(key, "a link")?));
            let (from, to) = (from?, to?);
            let place = |error: InputError| error.at(link_place(position, &from, &to));
            if let Some(unknown) = [&from, &to]
                .into_iter()
                .find(|id| must_be_listed && !draft.has_node(id))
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
                cells.push((column, text_of(value)));
            }
            let cell = |wanted| {
                cells
                    .iter()
                    .find(|&&(column, _)| column == wanted)
                    .map_or("", |(_, text)| text)
            };
            let row = Row {
                position,
                cell: &cell,
            };
            columns
                .add_link(&mut draft, (&from, &to), self.direction, row)
                .map_err(place)
        })?;
        columns.finish(&mut draft, notes)?;
        if !must_be_listed {
            notes.extend(draft.unify_numbers());
        }
        node_attributes.finish(&mut draft, notes);
        Ok(draft)
    }

    fn read_nodes(
        &mut self,
        draft: &mut Draft,
        attributes: &mut NodeAttributes,
    ) -> Result<Ids<'a>, InputError> {
        let mut addresses = std::mem::take(&mut self.addresses);
        let mut listed = Vec::new();
        self.for_each_node(|id, node| {
            if listed.len() == MAX_NODES {
                return Err(too_many_nodes());
            }
            listed.push(id);
            let own = node
                .get("local_addresses")?
                .and_then(|list| serde_json::from_str::<Vec<_>>(list.get()).ok());
            let own = own.into_iter().flatten().filter_map(scalar_text);
            addresses.extend(own.filter_map(|address| Some([scalar_text(id)?, address])));
            Ok(())
        })?;
        let ids = Ids::among(listed.into_iter());
        let owners = sole_owners(&addresses);
        self.for_each_node(|value, node| {
            let id = ids.read(value)?;
            // An address that is listed as a node too is still its owner's.
            if owners
                .get(&*id)
                .is_some_and(|owner| !owners.contains_key(owner))
            {
                return Ok(());
            }
            draft.declare(&id)?;
            tuple(value, false).inspect(|escaped| draft.alias(&id, escaped));
            attributes.add(draft, &id, node_attributes(node, 2))
        })?;
        for [id, address] in &addresses {
            if self.nodes.is_none() && !draft.has_node(id) {
                draft.declare(id)?;
            }
            draft.alias(id, address);
        }
        Ok(ids)
    }

    fn for_each_node(
        &self,
        mut visit: impl FnMut(&'a RawValue, Object<'a>) -> Result<(), InputError>,
    ) -> Result<(), InputError> {
        let Some(nodes) = self.nodes else {
            return Ok(());
        };
        for_each(self.text, ("nodes", nodes), |_, node| {
            let node = Object::parse(node, "a node")?;
            let key = if node.has("id") || !node.has("node_id") {
                "id"
            } else {
                "node_id"
            };
            visit(node.required(key, "a node")?, node)
        })
    }
}

pub(super) fn columns<'a>(
    names: &IndexSet<String>,
    options: &'a ReadOptions,
) -> Result<Columns<'a>, InputError> {
    let headings = names.iter().map(|name| Heading::new(name)).collect();
    Columns::new(headings, false, options).map_err(|error| error.at("link attributes"))
}

/// The addresses that just one node has, other than as its id. Private ones may be used by many.
fn sole_owners<'a>(addresses: &'a [[Cow<'_, str>; 2]]) -> HashMap<&'a str, &'a str> {
    let mut owners = HashMap::new();
    for [id, address] in addresses.iter().filter(|[id, address]| id != address) {
        let owner = owners.entry(&**address).or_insert(Some(&**id));
        *owner = owner.filter(|owner| owner == id);
    }
    owners
        .into_iter()
        .filter_map(|(address, owner)| Some((address, owner?)))
        .collect()
}

/// The known attributes of a node, looking `depth` levels into the objects that maps keep them in.
fn node_attributes(node: Object<'_>, depth: usize) -> Vec<(NodeAttribute, Cow<'_, str>)> {
    let mut found = Vec::new();
    for (name, value) in node.0 {
        if !value.get().starts_with('{') {
            found.extend(NodeAttribute::called(&name).map(|attribute| (attribute, text_of(value))));
        } else if depth > 0
            && matches!(
                &*name,
                "properties" | "flags" | "location" | "position" | "pos"
            )
        {
            let inner = Object::parse(value, &name).into_iter();
            found.extend(inner.flat_map(|inner| node_attributes(inner, depth - 1)));
        }
    }
    found
}

fn text_of(value: &RawValue) -> Cow<'_, str> {
    let other = if value.get() == "null" {
        ""
    } else {
        value.get()
    };
    scalar_text(value).unwrap_or(Cow::Borrowed(other))
}
