//! Finds the sources, sinks and gateways that a question names among the nodes.

use std::collections::BTreeMap;

use indexmap::{IndexMap, IndexSet};

use crate::error::{InputError, Setting};
use crate::network::Notes;
use crate::network::limits::SOURCE_WEIGHTS;
use crate::network::nodes::Nodes;
use crate::network::suggest::{listed, quoted};
use crate::network::{End, Mesh, NodeIndex, Pattern, Question, Session, Source, Traffic};

pub(super) fn gateways(mesh: &Mesh, question: &Question) -> Result<Vec<NodeIndex>, InputError> {
    let (marked, nodes) = (&mesh.marked_gateways, &mesh.topology.nodes);
    let takes_marked = question.takes_marked_gateways();
    if let Some(error) = mesh.doubts.gateway_marks.as_ref().filter(|_| takes_marked) {
        return Err(error.clone());
    }
    if takes_marked && marked.is_empty() && question.named_gateways().next().is_none() {
        if let Some(error) = &mesh.doubts.uplinks {
            return Err(error.clone());
        }
        return Err(InputError::new(
            "no node is marked as a gateway, by `is_gateway`, `gateway` or `uplink`",
            "name each gateway with --gateway ID",
        ));
    }
    let marked = marked.iter().filter(|_| takes_marked).copied();
    let named = question
        .named_gateways()
        .map(|id| nodes.require("gateway", id));
    marked.map(Ok).chain(named).collect()
}

/// The weights of the nodes' downloads and uploads that are not 1.
pub(super) fn weights(
    mesh: &Mesh,
    pattern: Pattern,
    remarks: &mut Notes,
) -> Result<BTreeMap<NodeIndex, f64>, InputError> {
    if let Some(doubt) = mesh
        .doubts
        .demands
        .as_ref()
        .filter(|_| pattern.is_per_node())
    {
        return Err(doubt.clone());
    }
    let mut weights = mesh.demands.clone();
    weights.retain(|_, weight| *weight != 1.0);
    if !weights.is_empty() && !pattern.is_per_node() {
        remarks.push("the nodes' demands weigh only a --download or an --upload".to_owned());
    }
    Ok(weights)
}

/// The sessions with the ends that are named. Those that the pattern fills in are still empty.
pub(super) fn named(
    question: &Question,
    pattern: Pattern,
    nodes: &Nodes,
    needs_terminals: bool,
) -> Result<Vec<Session>, InputError> {
    let (ends, sessions) = (&question.ends, question.ends.sessions());
    let is_needed = needs_terminals || ends.all_sinks || ends.all_sources;
    if ends.all_sinks && ends.all_sources {
        return Err(InputError::new(
            "every node cannot be both a source and a sink",
            "ask for all sinks or for all sources, and name the other end",
        ));
    }
    let has_named = ends.named != Traffic::default();
    let gives_an_end = ends.gives_sources() || ends.gives_sinks();
    if pattern.is_per_node() {
        if gives_an_end || !sessions.is_empty() {
            return Err(InputError::new(
                "a download or an upload is asked for beside other sources or sinks",
                "keep one kind of traffic",
            ));
        }
        return Ok(vec![Session::default()]);
    }
    if sessions.is_empty() {
        if question.has_gateways() && !gives_an_end && needs_terminals {
            return Err(InputError::new(
                "there are gateways, but no traffic",
                "ask for a `download` or an `upload`, or name sinks or sources",
            )
            .about(Setting::Traffic));
        }
        return Ok(vec![session(&ends.named, pattern, nodes, is_needed)?]);
    }
    if has_named {
        return Err(InputError::new(
            "there are `sessions`, and also a source or sinks outside them",
            "make those a session too, or remove them",
        ));
    }
    sessions
        .iter()
        .enumerate()
        .map(|(index, named)| {
            let session = session(named, pattern, nodes, is_needed);
            session.map_err(|error| in_session(error, index, sessions.len()))
        })
        .collect()
}

fn session(
    named: &Traffic,
    pattern: Pattern,
    nodes: &Nodes,
    is_needed: bool,
) -> Result<Session, InputError> {
    let mut session = Session::default();
    if pattern.sources == End::Named {
        if is_needed && named.sources.is_empty() {
            return Err(missing("source", "source", nodes).about(Setting::Source));
        }
        session.sources = sources(&named.sources, nodes)?;
    }
    if pattern.sinks != End::Named {
        return Ok(session);
    }
    if is_needed && named.sinks.is_empty() {
        return Err(missing("sink", "sinks", nodes).about(Setting::Sink));
    }
    let sinks = named.sinks.iter().map(|id| nodes.require("sink", id));
    let sinks: IndexSet<NodeIndex> = sinks.collect::<Result<_, _>>()?;
    if let Some(source) = (session.sources.iter()).find(|source| sinks.contains(&source.node)) {
        let id = quoted(nodes.id(source.node));
        return Err(InputError::new(
            format!("{id} is both a source and a sink"),
            "remove it from the sinks, or choose another source",
        ));
    }
    session.sinks.extend(sinks);
    Ok(session)
}

/// Names the session, if there are several. They are counted from 0, as in a solution.
pub(super) fn in_session(error: InputError, index: usize, count: usize) -> InputError {
    if count > 1 {
        error.at(format_args!("session {index}"))
    } else {
        error
    }
}

fn sources(named: &[(String, f64)], nodes: &Nodes) -> Result<Vec<Source>, InputError> {
    let mut weights = IndexMap::new();
    for &(ref id, weight) in named {
        let node = nodes.require("source", id)?;
        if !SOURCE_WEIGHTS.contains(&weight) {
            let (least, most) = SOURCE_WEIGHTS.into_inner();
            return Err(InputError::new(
                format!("the source {} has the weight {weight:?}", quoted(id)),
                format!("give a weight from {least:e} to {most:e}"),
            ));
        }
        if let Some(earlier) = weights.insert(node, weight).filter(|&old| old != weight) {
            return Err(InputError::new(
                format!(
                    "the source {} has two weights, {earlier} and {weight}",
                    quoted(id)
                ),
                "keep one of them",
            ));
        }
    }
    Ok((weights.into_iter())
        .map(|(node, weight)| Source { node, weight })
        .collect())
}

fn missing(role: &str, key: &str, nodes: &Nodes) -> InputError {
    InputError::new(
        format!("no {role} is named"),
        format!(
            "the nodes are {}; name one as `{key}` in the instance",
            listed(nodes.ids())
        ),
    )
}
