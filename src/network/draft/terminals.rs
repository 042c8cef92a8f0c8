//! Finds a draft's sources and sinks among its nodes.

use std::collections::BTreeMap;

use super::Draft;
use crate::error::InputError;
use crate::network::Source;
use crate::network::limits::SOURCE_WEIGHTS;
use crate::network::suggest::{listed, quoted};

impl Draft {
    pub(super) fn resolve_sources(&self) -> Result<Vec<Source>, InputError> {
        if self.sources.is_empty() && !self.terminals_optional {
            return Err(self.missing_terminal("source", "source"));
        }
        let mut weights = BTreeMap::new();
        let mut sources = Vec::new();
        for &(ref id, weight) in &self.sources {
            let node = self.nodes.require("source", id)?;
            if !SOURCE_WEIGHTS.contains(&weight) {
                return Err(InputError::new(
                    format!("the source {} has the weight {weight:?}", quoted(id)),
                    format!(
                        "give a weight from {:e} to {:e}",
                        SOURCE_WEIGHTS.start(),
                        SOURCE_WEIGHTS.end()
                    ),
                ));
            }
            match weights.insert(node, weight) {
                None => sources.push(Source { node, weight }),
                Some(earlier) if earlier == weight => {}
                Some(earlier) => {
                    return Err(InputError::new(
                        format!(
                            "the source {} has two weights, {earlier} and {weight}",
                            quoted(id)
                        ),
                        "keep one of them",
                    ));
                }
            }
        }
        Ok(sources)
    }

    pub(super) fn resolve_sinks(&self, sources: &[Source]) -> Result<Vec<usize>, InputError> {
        if self.sinks.is_empty() && !self.terminals_optional {
            return Err(self.missing_terminal("sink", "sinks"));
        }
        let mut sinks = indexmap::IndexSet::new();
        for id in &self.sinks {
            sinks.insert(self.nodes.require("sink", id)?);
        }
        if let Some(source) = sources.iter().find(|source| sinks.contains(&source.node)) {
            return Err(InputError::new(
                format!(
                    "{} is both a source and a sink",
                    quoted(self.nodes.id(source.node as u32))
                ),
                "remove it from the sinks, or choose another source",
            ));
        }
        Ok(sinks.into_iter().collect())
    }

    fn missing_terminal(&self, role: &str, key: &str) -> InputError {
        InputError::new(
            format!("no {role} is named"),
            format!(
                "give --{role} ID, or `{key}` in the instance; the nodes are {}",
                listed(self.ids())
            ),
        )
    }
}
