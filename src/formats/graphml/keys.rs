//! The attributes that a GraphML file declares for its nodes and edges.

use std::collections::HashMap;

use indexmap::IndexMap;

use crate::error::InputError;
use crate::formats::columns::check_column_count;
use crate::formats::node_attributes::NodeAttribute;
use crate::formats::xml::{Cursor, Element};
use crate::network::suggest::quoted;

#[derive(Default)]
pub(super) struct Keys {
    /// Each key's column. Keys for other things than edges have none.
    columns: HashMap<String, Option<usize>>,
    /// Each column's name and default. NetworkX declares a name once per type of value.
    pub defaults: IndexMap<String, String>,
    /// The keys of the node attributes that are used, and the defaults that they have.
    pub of_nodes: HashMap<String, NodeAttribute>,
    pub node_defaults: Vec<(NodeAttribute, String)>,
}

impl Keys {
    pub fn declare(&mut self, key: &Element<'_>, xml: &mut Cursor<'_>) -> Result<(), InputError> {
        let id = key.required("id")?;
        let mut default = None;
        while let Some(child) = xml.child()? {
            match child.name() {
                "default" => default = Some(xml.text()?.trim().to_owned()),
                _ => xml.skip()?,
            }
        }
        let name = key.attribute("attr.name")?.unwrap_or(id.clone());
        let owner = key.attribute("for")?.unwrap_or("all".into());
        if let ("node" | "all", Some(attribute)) = (&*owner, NodeAttribute::called(&name)) {
            self.of_nodes.insert(id.to_string(), attribute);
            self.node_defaults
                .retain(|&(other, _)| other != attribute || default.is_none());
            self.node_defaults
                .extend(default.clone().map(|default| (attribute, default)));
        }
        let is_for_edges = matches!(&*owner, "edge" | "all");
        let is_drawing = key.attribute("yfiles.type")?.is_some();
        if !is_for_edges || is_drawing {
            // Some writers give a node key and an edge key the same id.
            self.columns.entry(id.into_owned()).or_default();
            return Ok(());
        }
        let entry = self.defaults.entry(name.into_owned());
        let column = entry.index();
        let stored = entry.or_default();
        *stored = default.unwrap_or(std::mem::take(stored));
        if self
            .columns
            .insert(id.to_string(), Some(column))
            .flatten()
            .is_some_and(|earlier| earlier != column)
        {
            return Err(InputError::new(
                format!("two keys have the id {}", quoted(&id)),
                "give each its own id",
            ));
        }
        check_column_count(self.defaults.len())
    }

    pub fn column(&self, id: &str) -> Result<Option<usize>, InputError> {
        self.columns.get(id).copied().ok_or_else(|| {
            InputError::new(
                format!("the key {} is not declared", quoted(id)),
                "add a <key> with this id above <graph>",
            )
        })
    }
}
