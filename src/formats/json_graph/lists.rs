//! Reads the list of nodes and the list of links that every JSON graph has.

use std::borrow::Cow;
use std::collections::HashMap;

use serde_json::value::RawValue;

use super::ids::{Ids, tuple};
use crate::error::InputError;
use crate::formats::columns::Columns;
use crate::formats::json::object::{Object, for_each, text_of};
use crate::formats::json::records::Records;
use crate::formats::json::scalar_text;
use crate::formats::node_attributes::{NodeAttribute, NodeAttributes};
use crate::formats::options::ReadOptions;
use crate::network::Notes;
use crate::network::draft::Draft;
use crate::network::limits::{MAX_NODES, too_many_nodes};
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

    /// The links, with their attributes as columns.
    pub fn records(&self) -> Result<Records<'a>, InputError> {
        let reserved = self.ends.into_iter().chain(self.reserved);
        Records::new(self.text, self.links, reserved.collect())
    }

    pub fn read(
        mut self,
        links: &Records<'a>,
        mut columns: Columns<'_>,
        notes: &mut Notes,
    ) -> Result<Draft, InputError> {
        notes.routine(format!(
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
        links.for_each(&columns.used(), |link, row| {
            let [from, to] = self.ends.map(|key| ids.read(link.required(key, "a link")?));
            let (from, to) = (from?, to?);
            let place = |error: InputError| error.at(link_place(row.position, &from, &to));
            if let Some(unknown) = [&from, &to]
                .into_iter()
                .find(|id| must_be_listed && !draft.has_node(id))
            {
                return Err(place(InputError::unlisted_node(unknown, draft.ids())));
            }
            columns
                .add_link(&mut draft, (&from, &to), self.direction, row)
                .map_err(place)
        })?;
        columns.finish(&mut draft, notes)?;
        if !must_be_listed {
            notes.extend(draft.unify_numbers());
        }
        node_attributes.finish(&mut draft, notes)?;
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
    links: &Records<'_>,
    options: &'a ReadOptions,
) -> Result<Columns<'a>, InputError> {
    Columns::new(links.headings(), false, options).map_err(|error| error.at("link attributes"))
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
