//! GraphML: keys declare the attributes, then one graph lists the nodes and edges.

use std::collections::{BTreeMap, HashMap};

use indexmap::IndexMap;

use super::ReadOptions;
use super::columns::{Columns, Heading, check_column_count};
use super::notes;
use super::xml::{Cursor, Element};
use crate::error::InputError;
use crate::network::draft::Draft;
use crate::network::row::{Direction, Numbering};
use crate::network::suggest::{choose_from, quoted};

pub(super) fn read(
    text: &str,
    options: &ReadOptions,
    notes: &mut Vec<String>,
) -> Result<Draft, InputError> {
    let mut xml = Cursor::new(text);
    read_document(&mut xml, options, notes)
        .map_err(|error| error.at(Numbering::Line.place(xml.line())))
}

fn read_document(
    xml: &mut Cursor<'_>,
    options: &ReadOptions,
    notes: &mut Vec<String>,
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

#[derive(Default)]
struct Keys {
    /// Each key's column. Keys for other things than edges have none.
    columns: HashMap<String, Option<usize>>,
    /// Each column's name and default. NetworkX declares a name once per type of value.
    defaults: IndexMap<String, String>,
}

impl Keys {
    fn declare(&mut self, key: &Element<'_>, xml: &mut Cursor<'_>) -> Result<(), InputError> {
        let id = key.required("id")?;
        let mut default = None;
        while let Some(child) = xml.child()? {
            match child.name() {
                "default" => default = Some(xml.text()?.trim().to_owned()),
                _ => xml.skip()?,
            }
        }
        let is_for_edges = matches!(
            key.attribute("for")?.as_deref(),
            None | Some("edge" | "all")
        );
        let is_drawing = key.attribute("yfiles.type")?.is_some();
        if !is_for_edges || is_drawing {
            // Some writers give a node key and an edge key the same id.
            self.columns.entry(id.into_owned()).or_default();
            return Ok(());
        }
        let name = key.attribute("attr.name")?.unwrap_or(id.clone());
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

    fn column(&self, id: &str) -> Result<Option<usize>, InputError> {
        self.columns.get(id).copied().ok_or_else(|| {
            InputError::new(
                format!("the key {} is not declared", quoted(id)),
                "add a <key> with this id above <graph>",
            )
        })
    }
}

struct Graph<'a> {
    keys: &'a Keys,
    columns: Columns<'a>,
    draft: Draft,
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
        self.draft.node(&id)?;
        self.undeclared.remove(&*id);
        while let Some(child) = xml.child()? {
            self.other_child(&child, xml)?;
        }
        Ok(())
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
        let added = self
            .columns
            .add_link(&mut self.draft, (&from, &to), direction, line, cell);
        added.map_err(|error| error.at(Numbering::Line.place(line)))
    }

    fn other_child(&mut self, child: &Element<'_>, xml: &mut Cursor<'_>) -> Result<(), InputError> {
        match child.name() {
            "graph" => self.read(child, xml),
            "node" | "edge" => Err(misplaced(child)),
            _ => xml.skip(),
        }
    }

    fn finish(
        mut self,
        options: &ReadOptions,
        notes: &mut Vec<String>,
    ) -> Result<Draft, InputError> {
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
            (directed, _) => notes::direction(directed, options.undirected),
        };
        notes.push(format!("read as GraphML; {direction}"));
        self.columns.finish(&mut self.draft, notes)?;
        Ok(self.draft)
    }
}
