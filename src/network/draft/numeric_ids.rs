//! Finds the nodes that a file spells in two ways, because a column of ids passed through floats, or
//! because Meshtastic writes them both in decimal and in hexadecimal.

use indexmap::IndexMap;

use crate::network::nodes::{Nodes, id_key, id_value, meshtastic_number, whole_number};
use crate::network::{ByNode, NodeIndex};

const DECIMAL_MARKS: [char; 2] = ['.', ','];

/// A new numbering of the nodes, in which each whole number is one node.
pub(super) struct Unified {
    pub nodes: Nodes,
    /// Each node's new number.
    pub numbers: ByNode<NodeIndex>,
}

/// Whether an id may be a number in another spelling than plain digits.
fn is_unusual(id: &str) -> bool {
    id.contains(DECIMAL_MARKS) || id.starts_with('!')
}

/// The first two ids that are one whole number.
pub(super) fn twins(nodes: &Nodes) -> Option<[&str; 2]> {
    let mut unusual = nodes.ids().filter(|id| is_unusual(id));
    unusual.find_map(|id| {
        let twin = nodes.id(nodes.find(&id_value(id)?)?);
        (twin != id).then_some([twin, id])
    })
}

/// Gives nothing if the ids are labels that only look like numbers: there is one such as 1.5, or the
/// file declares both 2 and 2.0. Ids keep their spelling unless the file has no single one.
pub(super) fn unify(nodes: &Nodes, is_declared: impl Fn(NodeIndex) -> bool) -> Option<Unified> {
    let is_fraction =
        |id: &str| id.replace(',', ".").parse::<f64>().is_ok() && whole_number(id).is_none();
    let mut unusual = nodes.ids().filter(|id| is_unusual(id));
    if unusual.clone().any(is_fraction) || !unusual.any(|id| id_value(id).is_some()) {
        return None;
    }
    let is_hexadecimal = |node| meshtastic_number(nodes.id(node)).is_some();
    // By value, the node whose spelling stands for all.
    let mut spellings = IndexMap::new();
    let mut numbers = ByNode::with_capacity(nodes.len());
    for (node, id) in (0..).map(NodeIndex::new).zip(nodes.ids()) {
        let entry = spellings.entry(id_key(id));
        numbers.push(NodeIndex::new(entry.index()));
        let kept = entry.or_insert(node);
        if is_hexadecimal(node) || is_hexadecimal(*kept) {
            // People know a node by this spelling, and no file means it as a label.
            *kept = if is_hexadecimal(*kept) { *kept } else { node };
        } else if *kept != node && is_declared(node) && is_declared(std::mem::replace(kept, node)) {
            return None;
        }
    }
    let is_mixed = spellings.len() < nodes.len();
    let mut unified = Nodes::default();
    for (value, &node) in &spellings {
        let id = nodes.id(node);
        let is_respelled =
            !is_declared(node) && !is_hexadecimal(node) && (is_mixed || id.contains('+'));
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
