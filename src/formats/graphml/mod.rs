//! GraphML: keys declare the attributes, then one graph lists the nodes and edges.
//!
//! An attribute that a node or edge omits takes its key's `<default>`. Ports are not used.

mod keys;

use std::collections::BTreeMap;

use keys::Keys;

use super::columns::{Columns, Heading, TableRow};
use super::node_attributes::NodeAttributes;
use super::options::ReadOptions;
use super::xml::{Cursor, Element};
use crate::error::InputError;
use crate::network::Notes;
use crate::network::draft::Draft;
use crate::network::row::{Direction, Numbering};
use crate::network::suggest::{choose_from, quoted};

pub(super) fn read(
    text: &str,
    options: &ReadOptions,
    notes: &mut Notes,
) -> Result<Draft, InputError> {
    let mut xml = Cursor::new(text);
    read_document(&mut xml, options, notes)
        .map_err(|error| error.at(Numbering::Line.place(xml.line())))
}

fn read_document(
    xml: &mut Cursor<'_>,
    options: &ReadOptions,
    notes: &mut Notes,
) -> Result<Draft, InputError> {
    if xml.child()?.is_none_or(|root| root.name() != "graphml") {
        return Err(InputError::new(
            "the file is XML, but its root is not <graphml>",
            "export the network as GraphML",
        ));
    }
    let second_graph = || {
        InputError::new(
            "the file holds more than one graph",
            "keep the one to solve",
        )
    };
    let mut keys = Keys::default();
    let mut draft = None;
    while let Some(element) = xml.child()? {
        match element.name() {
            "key" => keys.declare(&element, xml)?,
            "graph" if draft.is_some() => return Err(second_graph()),
            "graph" => {
                let mut graph = Graph::new(&keys, options)?;
                graph.read(&element, xml)?;
                draft = Some(graph.finish(options, notes)?);
            }
            "node" | "edge" => return Err(misplaced(&element)),
            _ => xml.skip()?,
        }
    }
    if xml.child()?.is_some() {
        return Err(second_graph());
    }
    draft.ok_or_else(|| InputError::new("the file has no <graph>", "export the network again"))
}

fn misplaced(element: &Element<'_>) -> InputError {
    InputError::new(
        format!(
            "the element {} does not belong here",
            quoted(element.name())
        ),
        "put each <node> and <edge> directly inside <graph>",
    )
}

struct Graph<'a> {
    keys: &'a Keys,
    columns: Columns<'a>,
    draft: Draft,
    node_attributes: NodeAttributes,
    /// The nodes that edges have named and no `<node>` has yet, with the line of the first such edge.
    undeclared: BTreeMap<String, usize>,
    has_directed: bool,
    has_undirected: bool,
}

impl<'a> Graph<'a> {
    fn new(keys: &'a Keys, options: &'a ReadOptions) -> Result<Self, InputError> {
        let headings = keys
            .defaults
            .keys()
            .map(|name| Heading::new(name))
            .collect();
        Ok(Self {
            keys,
            columns: Columns::new(headings, false, options)
                .map_err(|error| error.at("edge keys"))?,
            draft: Draft::numbered_by(Numbering::Line),
            node_attributes: NodeAttributes::default(),
            undeclared: BTreeMap::new(),
            has_directed: false,
            has_undirected: false,
        })
    }

    /// Reads a `<graph>`. Graphs nested in its nodes and edges join the same network.
    fn read(&mut self, graph: &Element<'_>, xml: &mut Cursor<'_>) -> Result<(), InputError> {
        let directed = match graph.attribute("edgedefault")?.as_deref() {
            Some("directed") => true,
            Some("undirected") => false,
            _ => {
                return Err(InputError::new(
                    "the graph does not say whether its edges are directed",
                    "give <graph> edgedefault=\"directed\" or edgedefault=\"undirected\"",
                ));
            }
        };
        while let Some(element) = xml.child()? {
            match element.name() {
                "node" => self.node(&element, xml)?,
                "edge" => self.edge(&element, directed, xml)?,
                "data" | "desc" => xml.skip()?,
                "hyperedge" => {
                    return Err(InputError::new(
                        "a hyperedge is not a link",
                        "write an <edge> from the sender to each receiver",
                    ));
                }
                "locator" => {
                    return Err(InputError::new(
                        "the graph is kept in another file, which is not fetched",
                        "read that file instead",
                    ));
                }
                name => {
                    let known = ["node", "edge", "data", "desc"].into_iter();
                    return Err(InputError::new(
                        format!("unknown element {} in the graph", quoted(name)),
                        choose_from(name, known),
                    ));
                }
            }
        }
        Ok(())
    }

    fn node(&mut self, node: &Element<'_>, xml: &mut Cursor<'_>) -> Result<(), InputError> {
        let id = node.required("id")?;
        if self.draft.is_declared(&id) {
            return Err(InputError::new(
                format!("two nodes have the id {}", quoted(&id)),
                "give each its own; NetworkX writes the number 1 and the text \"1\" alike",
            ));
        }
        self.draft.declare(&id)?;
        self.undeclared.remove(&*id);
        let mut values = Vec::new();
        while let Some(child) = xml.child()? {
            let key = child.attribute("key")?.filter(|_| child.name() == "data");
            match key.and_then(|key| self.keys.of_nodes.get(&*key)) {
                Some(&attribute) => values.push((attribute, xml.text()?)),
                None => self.other_child(&child, xml)?,
            }
        }
        let is_unset = |attribute| values.iter().all(|&(set, _)| set != attribute);
        let defaults =
            (self.keys.node_defaults.iter()).filter(|&&(attribute, _)| is_unset(attribute));
        let values = values
            .iter()
            .chain(defaults)
            .map(|(attribute, text)| (*attribute, text));
        self.node_attributes.add(&mut self.draft, &id, values)
    }

    fn edge(
        &mut self,
        edge: &Element<'_>,
        directed_by_default: bool,
        xml: &mut Cursor<'_>,
    ) -> Result<(), InputError> {
        let line = xml.line();
        let (from, to) = (edge.required("source")?, edge.required("target")?);
        let directed = match edge.attribute("directed")?.as_deref().map(str::trim) {
            None => directed_by_default,
            Some("true" | "1") => true,
            Some("false" | "0") => false,
            Some(other) => {
                return Err(InputError::new(
                    format!("`directed` is {}", quoted(other)),
                    "write \"true\" or \"false\"",
                ));
            }
        };
        self.has_directed |= directed;
        self.has_undirected |= !directed;

        let mut values = BTreeMap::new();
        while let Some(child) = xml.child()? {
            if child.name() == "data"
                && let Some(column) = self.keys.column(&child.required("key")?)?
            {
                if values.insert(column, xml.text()?).is_some() {
                    return Err(InputError::new(
                        "the edge has two values for one attribute",
                        "keep one of them",
                    ));
                }
            } else {
                self.other_child(&child, xml)?;
            }
        }
        for id in [&from, &to]
            .into_iter()
            .filter(|id| !self.draft.has_node(id))
        {
            self.undeclared.insert(id.to_string(), line);
        }
        let direction = if directed {
            Direction::OneWay
        } else {
            Direction::BothWays
        };
        let cell = |column| {
            values
                .get(&column)
                .unwrap_or(&self.keys.defaults[column])
                .as_str()
        };
        let added = self.columns.add_link(
            &mut self.draft,
            (&from, &to),
            direction,
            TableRow {
                position: line,
                cell: &cell,
            },
        );
        added.map_err(|error| error.at(Numbering::Line.place(line)))
    }

    fn other_child(&mut self, child: &Element<'_>, xml: &mut Cursor<'_>) -> Result<(), InputError> {
        match child.name() {
            "graph" => self.read(child, xml),
            "node" | "edge" => Err(misplaced(child)),
            _ => xml.skip(),
        }
    }

    fn finish(mut self, options: &ReadOptions, notes: &mut Notes) -> Result<Draft, InputError> {
        let unified = self.draft.unify_numbers();
        self.undeclared.retain(|id, _| !self.draft.is_declared(id));
        if let Some((id, &line)) = self.undeclared.iter().min_by_key(|&(_, line)| line) {
            let declared = self
                .draft
                .ids()
                .filter(|id| !self.undeclared.contains_key(*id));
            return Err(InputError::unlisted_node(id, declared).at(Numbering::Line.place(line)));
        }
        let direction = match (self.has_directed, self.has_undirected) {
            (true, true) if !options.undirected => {
                "some links are directed, and the others work both ways"
            }
            (true, _) => self.columns.direction(Direction::OneWay),
            (false, _) => self.columns.direction(Direction::BothWays),
        };
        notes.routine(format!("read as GraphML; {direction}"));
        self.columns.finish(&mut self.draft, notes)?;
        notes.extend(unified);
        self.node_attributes.finish(&mut self.draft, notes)?;
        Ok(self.draft)
    }
}
