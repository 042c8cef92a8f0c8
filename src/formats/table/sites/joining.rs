//! Finds the node of a file of links that a row of a table of nodes is about.

use foldhash::{HashMap, HashSet};
use itertools::Itertools;

use crate::error::InputError;
use crate::network::NodeIndex;
use crate::network::Notes;
use crate::network::draft::Draft;
use crate::network::row::Numbering;
use crate::network::suggest::{SUGGESTIONS, counted, listed, nearest, quoted};

pub(super) struct Joining {
    /// How many nodes the links have. The table's further ones are numbered after them.
    known: usize,
    /// The nodes by their names. One that several have names none.
    by_name: HashMap<String, Option<NodeIndex>>,
    seen: HashSet<NodeIndex>,
    /// The further nodes, each with its row's position.
    added: Vec<(NodeIndex, usize)>,
}

impl Joining {
    pub fn new(draft: &Draft) -> Self {
        let mut by_name = HashMap::default();
        for (node, name) in draft.names() {
            let owner = by_name.entry(name.to_owned()).or_insert(Some(node));
            *owner = owner.filter(|&owner| owner == node);
        }
        Self {
            known: draft.node_count(),
            by_name,
            seen: HashSet::default(),
            added: Vec::new(),
        }
    }

    /// The node of the links with this id, or else with this name.
    pub fn find(&self, draft: &Draft, id: &str) -> Option<NodeIndex> {
        let node = draft.find(id).or_else(|| *self.by_name.get(id)?);
        node.filter(|node| node.index() < self.known)
    }

    /// Declares a row's node, which may be new.
    pub fn declare(
        &mut self,
        draft: &mut Draft,
        id: &str,
        position: usize,
    ) -> Result<NodeIndex, InputError> {
        let known = self.find(draft, id).map(|node| draft.id(node).to_owned());
        let node = draft.declare(known.as_deref().unwrap_or(id))?;
        if !self.seen.insert(node) {
            return Err(InputError::new(
                format!("two rows are about the node {}", quoted(id)),
                "keep one of them",
            ));
        }
        self.added
            .extend(known.is_none().then_some((node, position)));
        Ok(node)
    }

    /// A row whose id is mistyped would be lost unseen. With `are_sites`, further nodes are expected.
    pub fn finish(
        self,
        draft: &Draft,
        (numbering, are_sites): (Numbering, bool),
        notes: &mut Notes,
    ) -> Result<(), InputError> {
        let unlisted = (0..self.known)
            .map(NodeIndex::new)
            .filter(|node| !self.seen.contains(node));
        let unlisted = unlisted.map(|node| draft.id(node)).collect_vec();
        if self.added.len() == self.seen.len() && self.known > 0 {
            let ids = listed(unlisted);
            return Err(InputError::new(
                "no id of this table is that of a node in the links",
                format!(
                    "use the links' ids, which are {ids}; --column id=NAME chooses another column"
                ),
            ));
        }
        for &(node, position) in self.added.iter().take(SUGGESTIONS).filter(|_| !are_sites) {
            if let Some(meant) = nearest(draft.id(node), unlisted.iter().copied()) {
                let cause = format!("the node {} is in no link", quoted(draft.id(node)));
                let fix = format!("did you mean {}? If not, list that node too", quoted(meant));
                return Err(InputError::new(cause, fix).at(numbering.place(position)));
            }
        }
        notes.routine(format!(
            "joined {} to the links",
            counted(self.seen.len() - self.added.len(), "node")
        ));
        if !self.added.is_empty() && !are_sites {
            let ids = listed(self.added.iter().map(|&(node, _)| draft.id(node)));
            notes.push(format!(
                "added {} that no link has: {ids}",
                counted(self.added.len(), "node")
            ));
        }
        if !unlisted.is_empty() {
            let (nodes, ids) = (counted(unlisted.len(), "node"), listed(unlisted));
            notes.push(format!("has no row for {nodes} of the links: {ids}"));
        }
        Ok(())
    }
}
