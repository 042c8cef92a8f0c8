//! Finds the channels, duties, conflicts and cables of a mesh and a question among the nodes.

use std::collections::{HashMap, HashSet};

use itertools::Itertools;

use crate::error::InputError;
use crate::network::Notes;
use crate::network::channels::channel_label;
use crate::network::nodes::Nodes;
use crate::network::sharing::wired_groups;
use crate::network::suggest::{
    SUGGESTIONS, choose_from, counted, listed, nearest, printable, quoted,
};
use crate::network::{Carrier, Medium, Mesh, Network, NodeIndex, Question, Sharing};

/// These nodes and those that only cables name, such as a server or a switch, if there are any. A
/// slip in an id would cut a cable unseen, so a name that stands just once must be unlike any other,
/// and its group must join two nodes without it.
pub(super) fn with_wired_nodes(
    nodes: &Nodes,
    question: &Question,
    remarks: &mut Notes,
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
    wires: &[Vec<NodeIndex>],
) -> Result<Sharing, InputError> {
    let nodes = &mesh.topology.nodes;
    if let Some(duty) = question.duty.filter(|&duty| !(duty > 0.0 && duty <= 1.0)) {
        return Err(InputError::new(
            format!("the duty {duty} is not a share of time above 0"),
            "give a fraction up to 1, such as 0.01 for 1%",
        ));
    }
    let mut channels = mesh.channels.clone();
    for (id, label) in &question.channels {
        let node = nodes.find(id).ok_or_else(|| {
            let cause = format!("{} is not a node of the network", printable(id));
            InputError::new(cause, choose_from(id, nodes.ids())).at("channels")
        })?;
        channels.insert(node, channel_label(label)?);
    }
    Ok(Sharing {
        channels,
        duties: mesh.duties.clone(),
        conflicts: conflicts(question, nodes).map_err(|error| error.at("conflicts"))?,
        wired: wired_groups(wires.iter().cloned(), nodes.len()),
        ..Sharing::default()
    })
}

fn conflicts(question: &Question, nodes: &Nodes) -> Result<Vec<[NodeIndex; 2]>, InputError> {
    let mut pairs = Vec::new();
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
        pairs.push([a.min(b), a.max(b)]);
    }
    Ok(pairs.into_iter().sorted_unstable().dedup().collect())
}

/// The nodes of each of the mesh's `cables` without a limit, and of each wired group that the question lists,
/// or of that group's own wires. All are rising.
pub(super) fn wires(
    question: &Question,
    cables: &[[NodeIndex; 2]],
    nodes: &Nodes,
) -> Result<Vec<Vec<NodeIndex>>, InputError> {
    let rising = |wire: Vec<NodeIndex>| wire.into_iter().sorted_unstable().dedup().collect_vec();
    let members = |group: &Vec<String>| {
        let members = group.iter().map(|id| nodes.require("wired node", id));
        members.try_collect().map(rising)
    };
    let mut groups: HashSet<_> = question.wired.iter().map(members).try_collect()?;
    let mut wires: Vec<_> = question.wires.iter().map(members).try_collect()?;
    let joined = wired_groups(wires.iter().cloned(), nodes.len()).into_iter();
    let detailed: HashSet<_> = joined
        .filter(|group| groups.remove(group))
        .flatten()
        .collect();
    wires.retain(|wire| wire.iter().all(|node| detailed.contains(node)));
    wires.extend(
        groups
            .into_iter()
            .chain(cables.iter().map(|ends| rising(ends.into()))),
    );
    wires.retain(|wire| wire.len() > 1);
    Ok(wires.into_iter().sorted().dedup().collect())
}

impl Network {
    /// What to say of the nodes' own channels: that they do nothing, or more than one radio could.
    pub(super) fn node_channel_note(&self) -> Option<String> {
        if self.sharing.channels.is_empty() {
            return None;
        }
        if self.question.medium.is_none() {
            return Some(format!(
                "the nodes' channels have no effect until the medium is {} or {}",
                Medium::Single,
                Medium::Reuse
            ));
        }
        let hears_several = |&node: &NodeIndex| {
            let senders = self.senders_into(node);
            let unlabelled =
                senders.filter(|&from| self.link_carrier(from) == Carrier::Shared(None));
            !unlabelled.map(|from| self.carrier(from)).all_equal()
        };
        let nodes = self.node_indices().filter(hears_several).collect_vec();
        (self.medium() != Medium::Separate && !nodes.is_empty()).then(|| {
            format!(
                "a node's `channel` is only the one that it sends on, so {} can receive on several at once: {}; for one radio to a channel, list a site's `channels` or give each link its `channel`",
                counted(nodes.len(), "node"),
                listed(nodes.iter().map(|&node| self.id(node)))
            )
        })
    }
}
