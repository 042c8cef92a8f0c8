//! A draft's medium, conflicts and cables, by name until they are found among its nodes.

use std::collections::{BTreeMap, HashMap, HashSet};

use itertools::Itertools;
use petgraph::unionfind::UnionFind;

use crate::error::InputError;
use crate::network::nodes::Nodes;
use crate::network::sharing::{Medium, Sharing};
use crate::network::suggest::{SUGGESTIONS, choose_from, listed, nearest, quoted};

#[derive(Debug, Clone, Default)]
pub(crate) struct NamedSharing {
    pub medium: Option<Medium>,
    pub duty: Option<f64>,
    pub conflicts: Vec<[String; 2]>,
    /// Groups that have a node in common are one group.
    pub wired: Vec<Vec<String>>,
}

impl NamedSharing {
    /// Adds the nodes that only cables name, such as a server or a switch. A slip in an id would
    /// cut a cable unseen, so a name that stands just once must be unlike any other, and its group
    /// must join two nodes without it.
    pub(super) fn add_wired_nodes<'a>(
        &'a self,
        nodes: &mut Nodes,
        terminals: impl Iterator<Item = &'a str>,
        remarks: &mut Vec<String>,
    ) -> Result<(), InputError> {
        let members = self.wired.iter().flat_map(|group| group.iter().unique());
        let unknown = members
            .map(String::as_str)
            .filter(|id| nodes.find(id).is_none())
            .collect_vec();
        if unknown.is_empty() {
            return Ok(());
        }
        let mentions: HashMap<&str, usize> = unknown.iter().copied().chain(terminals).counts();
        let lone: HashSet<&str> = unknown
            .iter()
            .copied()
            .filter(|id| mentions[id] == 1)
            .collect();
        let mut suggestions = 0..SUGGESTIONS;
        for group in &self.wired {
            let (doubtful, sure): (Vec<_>, Vec<_>) = group
                .iter()
                .unique()
                .partition(|id| lone.contains(id.as_str()));
            for (id, _) in doubtful.into_iter().zip(&mut suggestions) {
                if sure.len() < 2 || nearest(id, nodes.ids()).is_some() {
                    return Err(InputError::new(
                        format!("the wired node {} is not a node of the network", quoted(id)),
                        format!(
                            "{} (a node without a radio goes in `nodes`)",
                            choose_from(id, nodes.ids())
                        ),
                    ));
                }
            }
        }
        let added = listed(unknown.iter().copied().unique());
        remarks.push(format!(
            "these nodes have a cable and no radio link: {added}"
        ));
        unknown
            .into_iter()
            .try_for_each(|id| nodes.number(id).map(drop))
    }

    /// Leaves the nodes' own channels and duties empty.
    pub(super) fn resolve(
        &self,
        nodes: &Nodes,
        cables: &[(u32, u32)],
    ) -> Result<Sharing, InputError> {
        if let Some(duty) = self.duty.filter(|&duty| !(duty > 0.0 && duty <= 1.0)) {
            return Err(InputError::new(
                format!("the duty {duty} is not a share of time above 0"),
                "give a fraction up to 1, such as 0.01 for 1%",
            ));
        }
        Ok(Sharing {
            medium: self.medium,
            conflicts: self
                .conflicts(nodes)
                .map_err(|error| error.at("conflicts"))?,
            duty: self.duty,
            wired: self.groups(nodes, cables)?,
            ..Sharing::default()
        })
    }

    fn conflicts(&self, nodes: &Nodes) -> Result<Vec<[usize; 2]>, InputError> {
        let mut pairs = Vec::new();
        for [one, other] in &self.conflicts {
            let (a, b) = (
                nodes.require("sender", one)?,
                nodes.require("sender", other)?,
            );
            if a == b {
                return Err(InputError::new(
                    format!("{} is listed in conflict with itself", quoted(one)),
                    "name two different senders",
                ));
            }
            pairs.push([a.min(b), a.max(b)]);
        }
        Ok(pairs.into_iter().sorted_unstable().dedup().collect())
    }

    /// The connected parts of the cables, each in rising order.
    fn groups(&self, nodes: &Nodes, cables: &[(u32, u32)]) -> Result<Vec<Vec<usize>>, InputError> {
        if self.wired.is_empty() && cables.is_empty() {
            return Ok(Vec::new());
        }
        let mut parts = UnionFind::new(nodes.len());
        let mut members = Vec::new();
        for &(one, other) in cables {
            members.extend([one as usize, other as usize]);
            parts.union(one as usize, other as usize);
        }
        for group in &self.wired {
            let first = members.len();
            for id in group {
                let node = nodes.require("wired node", id)?;
                members.push(node);
                parts.union(members[first], node);
            }
        }
        let mut groups = BTreeMap::<usize, Vec<usize>>::new();
        for node in members.into_iter().sorted_unstable().dedup() {
            groups.entry(parts.find_mut(node)).or_default().push(node);
        }
        Ok(groups
            .into_values()
            .filter(|group| group.len() > 1)
            .sorted_by_key(|group| group[0])
            .collect())
    }
}
