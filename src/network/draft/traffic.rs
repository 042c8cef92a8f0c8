//! A draft's sources and sinks, by name until they are found among its nodes.

use indexmap::{IndexMap, IndexSet};

use crate::error::{InputError, Setting};
use crate::network::limits::SOURCE_WEIGHTS;
use crate::network::nodes::Nodes;
use crate::network::suggest::{listed, quoted};
use crate::network::{End, Pattern, Session, Source};

#[derive(Debug, Clone, Default)]
pub(crate) struct NamedSession {
    /// Each with its weight.
    pub sources: Vec<(String, f64)>,
    pub sinks: Vec<String>,
}

#[derive(Debug, Clone, Default)]
pub(crate) struct NamedTraffic {
    /// The sources and sinks that are named outside any session.
    pub plain: NamedSession,
    pub sessions: Vec<NamedSession>,
    /// Whether the sinks, or the sources, are left to be found once the links are known.
    pub all_sinks: bool,
    pub all_sources: bool,
    pub download: bool,
    pub upload: bool,
    pub gateways: Vec<String>,
    /// Whether the nodes that are marked as gateways are among them.
    pub marked_gateways: bool,
    pub fair: bool,
    pub no_overhearing: bool,
    /// Whether sources and sinks may be missing, for work that solves nothing.
    pub optional: bool,
}

impl NamedTraffic {
    pub(super) fn ids(&self) -> impl Iterator<Item = &str> {
        let sessions = self.sessions.iter().chain([&self.plain]);
        sessions
            .flat_map(|session| {
                session
                    .sources
                    .iter()
                    .map(|(id, _)| id)
                    .chain(&session.sinks)
            })
            .chain(&self.gateways)
            .map(String::as_str)
    }

    /// Forgets the sources and sinks, however they were given.
    pub fn clear_ends(&mut self) {
        (self.plain, self.sessions) = Default::default();
        (self.all_sinks, self.all_sources, self.download, self.upload) = Default::default();
    }

    /// The gateways take an end that nobody else has, if the other end is given.
    pub(super) fn pattern(&self) -> Pattern {
        let has_gateways = self.marked_gateways || !self.gateways.is_empty();
        let has_sources = self.all_sources || !self.plain.sources.is_empty();
        let has_sinks = self.all_sinks || !self.plain.sinks.is_empty();
        let end = |is_everyone, is_open| match is_everyone {
            true => End::Everyone,
            false if is_open && has_gateways && self.sessions.is_empty() => End::Gateways,
            false => End::Named,
        };
        Pattern {
            sources: end(self.all_sources, has_sinks && !has_sources),
            sinks: end(self.all_sinks, has_sources && !has_sinks),
            download: self.download,
            upload: self.upload,
        }
    }

    pub(super) fn resolve_gateways(
        &self,
        nodes: &Nodes,
        marked: &[usize],
    ) -> Result<Vec<usize>, InputError> {
        if self.marked_gateways && marked.is_empty() && self.gateways.is_empty() {
            return Err(InputError::new(
                "no node is marked as a gateway, by `is_gateway` or `gateway`",
                "name each gateway with --gateway ID",
            ));
        }
        let marked = marked.iter().filter(|_| self.marked_gateways).copied();
        let named = self.gateways.iter().map(|id| nodes.require("gateway", id));
        marked.map(Ok).chain(named).collect()
    }

    pub(super) fn resolve(&self, nodes: &Nodes) -> Result<Vec<Session>, InputError> {
        if self.all_sinks && self.all_sources {
            return Err(InputError::new(
                "every node cannot be both a source and a sink",
                "ask for all sinks or for all sources, and name the other end",
            ));
        }
        let has_plain = !self.plain.sources.is_empty() || !self.plain.sinks.is_empty();
        if self.pattern().is_per_node() {
            if has_plain || self.all_sinks || self.all_sources || !self.sessions.is_empty() {
                return Err(InputError::new(
                    "a download or an upload is asked for beside other sources or sinks",
                    "keep one kind of traffic",
                ));
            }
            return Ok(vec![Session::default()]);
        }
        if self.sessions.is_empty() {
            let has_gateways = self.marked_gateways || !self.gateways.is_empty();
            if has_gateways && !(has_plain || self.all_sinks || self.all_sources || self.optional) {
                return Err(InputError::new(
                    "there are gateways, but no traffic",
                    "ask for a `download` or an `upload`, or name sinks or sources",
                )
                .about(Setting::Traffic));
            }
            return Ok(vec![self.resolve_session(&self.plain, nodes)?]);
        }
        if has_plain {
            return Err(InputError::new(
                "there are `sessions`, and also a source or sinks outside them",
                "make those a session too, or remove them",
            ));
        }
        (self.sessions.iter().enumerate())
            .map(|(index, session)| {
                let session = self.resolve_session(session, nodes);
                session.map_err(|error| in_session(error, index, self.sessions.len()))
            })
            .collect()
    }

    fn resolve_session(&self, named: &NamedSession, nodes: &Nodes) -> Result<Session, InputError> {
        let is_needed = !self.optional || self.all_sinks || self.all_sources;
        let mut session = Session::default();
        let pattern = self.pattern();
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
        let sinks: IndexSet<usize> = sinks.collect::<Result<_, _>>()?;
        if let Some(source) = (session.sources.iter()).find(|source| sinks.contains(&source.node)) {
            let id = quoted(nodes.id(source.node as u32));
            return Err(InputError::new(
                format!("{id} is both a source and a sink"),
                "remove it from the sinks, or choose another source",
            ));
        }
        session.sinks.extend(sinks);
        Ok(session)
    }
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
