//! Finds the nodes that a file spells in two ways, because a column of ids passed through floats.

use indexmap::IndexMap;

use crate::network::nodes::{Nodes, whole_number};
use crate::network::{ByNode, NodeIndex};

const DECIMAL_MARKS: [char; 2] = ['.', ','];

/// A new numbering of the nodes, in which each whole number is one node.
pub(super) struct Unified {
    pub nodes: Nodes,
    /// Each node's new number.
    pub numbers: ByNode<NodeIndex>,
}

/// The first two ids that are one whole number.
pub(super) fn twins(nodes: &Nodes) -> Option<[&str; 2]> {
    let mut floats = nodes.ids().filter(|id| id.contains(DECIMAL_MARKS));
    floats.find_map(|id| {
        let twin = nodes.id(nodes.find(&whole_number(id)?)?);
        (twin != id).then_some([twin, id])
    })
}

/// Gives nothing if the ids are labels that only look like numbers: there is one such as 1.5, or the
/// file declares both 2 and 2.0. Ids keep their spelling unless the file has no single one.
pub(super) fn unify(nodes: &Nodes, is_declared: impl Fn(NodeIndex) -> bool) -> Option<Unified> {
    let is_fraction =
        |id: &str| id.replace(',', ".").parse::<f64>().is_ok() && whole_number(id).is_none();
    let mut dotted = nodes.ids().filter(|id| id.contains(DECIMAL_MARKS));
    if dotted.clone().any(is_fraction) || !dotted.any(|id| whole_number(id).is_some()) {
        return None;
    }
    // By value, the node whose spelling stands for all.
    let mut spellings = IndexMap::new();
    let mut numbers = ByNode::with_capacity(nodes.len());
    for (node, id) in (0..).map(NodeIndex::new).zip(nodes.ids()) {
        let entry = spellings.entry(whole_number(id).unwrap_or_else(|| id.to_owned()));
        numbers.push(NodeIndex::new(entry.index()));
        let kept = entry.or_insert(node);
        if *kept != node && is_declared(node) && is_declared(std::mem::replace(kept, node)) {
            return None;
        }
    }
    let is_mixed = spellings.len() < nodes.len();
    let mut unified = Nodes::default();
    for (value, &node) in &spellings {
        let id = nodes.id(node);
        let is_respelled = !is_declared(node) && (is_mixed || id.contains('+'));
        unified.number(if is_respelled { value } else { id }).ok()?;
    }
    for (number, value) in (0..).map(NodeIndex::new).zip(spellings.keys()) {
        if unified.id(number) != value {
            unified.alias(number, value);
        }
    }
    for (name, node) in nodes.aliases() {
        unified.alias(numbers[node], name);
    }
    Some(Unified {
        nodes: unified,
        numbers,
    })
}
