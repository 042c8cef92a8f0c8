//! Finds the channels, duties, conflicts and cables of a mesh and a question among the senders.

use std::collections::{BTreeMap, HashMap, HashSet};

use itertools::Itertools;
use petgraph::unionfind::UnionFind;

use crate::error::InputError;
use crate::network::nodes::Nodes;
use crate::network::sharing::channel_label;
use crate::network::suggest::{SUGGESTIONS, choose_from, listed, nearest, printable, quoted};
use crate::network::{Mesh, NodeIndex, Question, SenderIndex, Sharing, Topology};

/// These nodes and those that only cables name, such as a server or a switch, if there are any. A
/// slip in an id would cut a cable unseen, so a name that stands just once must be unlike any other,
/// and its group must join two nodes without it.
pub(super) fn with_wired_nodes(
    nodes: &Nodes,
    question: &Question,
    remarks: &mut Vec<String>,
) -> Result<Option<Nodes>, InputError> {
    let members = question
        .wired
        .iter()
        .flat_map(|group| group.iter().unique());
    let unknown = members
        .map(String::as_str)
        .filter(|id| nodes.find(id).is_none())
        .collect_vec();
    if unknown.is_empty() {
        return Ok(None);
    }
    let mentions: HashMap<&str, usize> = unknown
        .iter()
        .copied()
        .chain(question.terminal_names())
        .counts();
    let lone: HashSet<&str> = unknown
        .iter()
        .copied()
        .filter(|id| mentions[id] == 1)
        .collect();
    let mut suggestions = 0..SUGGESTIONS;
    for group in &question.wired {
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
    let mut nodes = nodes.clone();
    unknown
        .into_iter()
        .try_for_each(|id| nodes.number(id).map(drop))?;
    Ok(Some(nodes))
}

pub(super) fn resolve(
    mesh: &Mesh,
    question: &Question,
    topology: &Topology,
) -> Result<Sharing, InputError> {
    if let Some(duty) = question.duty.filter(|&duty| !(duty > 0.0 && duty <= 1.0)) {
        return Err(InputError::new(
            format!("the duty {duty} is not a share of time above 0"),
            "give a fraction up to 1, such as 0.01 for 1%",
        ));
    }
    let mut channels = mesh.channels.clone();
    for (id, label) in &question.channels {
        let node = topology.nodes.find(id).ok_or_else(|| {
            let cause = format!("{} is not a node of the network", printable(id));
            InputError::new(cause, choose_from(id, topology.nodes.ids())).at("channels")
        })?;
        channels.insert(node, channel_label(label)?);
    }
    let cables = if question.radio_only {
        &[][..]
    } else {
        &mesh.cables
    };
    Ok(Sharing {
        channels: for_senders(&channels, topology),
        duties: for_senders(&mesh.duties, topology),
        conflicts: conflicts(question, topology).map_err(|error| error.at("conflicts"))?,
        wired: groups(&question.wired, cables, &topology.nodes)?,
    })
}

/// What is said of a node holds for each of its senders.
fn for_senders<T: Clone>(
    by_node: &BTreeMap<NodeIndex, T>,
    topology: &Topology,
) -> BTreeMap<SenderIndex, T> {
    let values = by_node.iter().flat_map(|(&node, value)| {
        topology
            .senders_of(node)
            .map(|sender| (sender, value.clone()))
    });
    values.collect()
}

fn conflicts(
    question: &Question,
    topology: &Topology,
) -> Result<Vec<[SenderIndex; 2]>, InputError> {
    let (nodes, mut pairs) = (&topology.nodes, Vec::new());
    for [one, other] in question.conflicts.iter().flatten() {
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
        let [first, second] = [a.min(b), a.max(b)].map(|node| topology.senders_of(node));
        pairs.extend(
            first
                .cartesian_product(second)
                .map(<[SenderIndex; 2]>::from),
        );
    }
    Ok(pairs.into_iter().sorted_unstable().dedup().collect())
}

/// The connected parts of the cables, each in rising order.
fn groups(
    wired: &[Vec<String>],
    cables: &[(NodeIndex, NodeIndex)],
    nodes: &Nodes,
) -> Result<Vec<Vec<NodeIndex>>, InputError> {
    if wired.is_empty() && cables.is_empty() {
        return Ok(Vec::new());
    }
    let mut parts = UnionFind::new(nodes.len());
    let mut members = Vec::new();
    for &(one, other) in cables {
        members.extend([one, other]);
        parts.union(one.index(), other.index());
    }
    for group in wired {
        let first = members.len();
        for id in group {
            let node = nodes.require("wired node", id)?;
            members.push(node);
            parts.union(members[first].index(), node.index());
        }
    }
    let mut groups = BTreeMap::<usize, Vec<NodeIndex>>::new();
    for node in members.into_iter().sorted_unstable().dedup() {
        groups
            .entry(parts.find_mut(node.index()))
            .or_default()
            .push(node);
    }
    Ok(groups
        .into_values()
        .filter(|group| group.len() > 1)
        .sorted_by_key(|group| group[0])
        .collect())
}
