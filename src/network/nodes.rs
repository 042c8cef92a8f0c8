//! Node ids and their numbers.

use std::borrow::Cow;
use std::collections::HashMap;
use std::fmt;

use indexmap::IndexSet;
use itertools::Itertools;
use unicode_normalization::UnicodeNormalization;

use super::indices::{ByNode, NodeIndex};
use super::limits::{MAX_ID_BYTES, MAX_NODES, check_memory, out_of_memory, too_many_nodes};
use super::suggest::{choose_from, quoted};
use crate::error::InputError;

const NO_BREAK_SPACES: [char; 3] = ['\u{a0}', '\u{2007}', '\u{202f}'];

/// How many nodes are added between checks that there is memory for as many more.
const BATCH: usize = 1 << 16;

/// Numbers nodes in order of first mention.
#[derive(Clone, Default)]
pub(super) struct Nodes {
    ids: IndexSet<String, foldhash::fast::RandomState>,
    /// Other names of nodes. One that several nodes have names none. An id comes first.
    aliases: HashMap<String, Option<NodeIndex>>,
    /// What people call the nodes, where that is not their id.
    names: HashMap<NodeIndex, String>,
    /// Whether 2.0 and !00000002 find the node 2.
    pub matches_by_value: bool,
}

impl fmt::Debug for Nodes {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.ids.fmt(f)
    }
}

impl Nodes {
    /// The ids must be valid and distinct.
    pub fn of_ids<'a>(ids: impl Iterator<Item = &'a str>) -> Self {
        Self {
            ids: ids.map(str::to_owned).collect(),
            ..Self::default()
        }
    }

    /// The nodes that have a new number, with all their names. The numbers must rise from 0.
    pub fn renumbered(&self, numbers: &ByNode<Option<NodeIndex>>) -> Self {
        let ids = self
            .ids
            .iter()
            .zip(numbers)
            .filter(|(_, new)| new.is_some());
        let alias = |(name, node): (&String, &Option<NodeIndex>)| match node {
            Some(node) => Some((name.clone(), Some(numbers[*node]?))),
            None => Some((name.clone(), None)),
        };
        let name = |(&node, name): (&NodeIndex, &String)| Some((numbers[node]?, name.clone()));
        Self {
            ids: ids.map(|(id, _)| id.clone()).collect(),
            aliases: self.aliases.iter().filter_map(alias).collect(),
            names: self.names.iter().filter_map(name).collect(),
            matches_by_value: self.matches_by_value,
        }
    }

    pub fn number(&mut self, id: &str) -> Result<NodeIndex, InputError> {
        if let Some(node) = self.with_id(id).or_else(|| self.find(id)) {
            return Ok(node);
        }
        let id = canonical(id);
        check_id(&id)?;
        if self.len() == MAX_NODES {
            return Err(too_many_nodes());
        }
        if self.len() % BATCH == BATCH - 1 {
            self.ids.try_reserve(BATCH).map_err(|_| out_of_memory())?;
            check_memory(BATCH * MAX_ID_BYTES)?;
        }
        Ok(NodeIndex::new(self.ids.insert_full(id.into_owned()).0))
    }

    pub fn alias(&mut self, node: NodeIndex, name: &str) {
        let owner = self
            .aliases
            .entry(canonical(name).into_owned())
            .or_insert(Some(node));
        *owner = owner.filter(|&owner| owner == node);
    }

    /// Gives a node a name that finds it. Its first name is the one that results show.
    pub fn call(&mut self, node: NodeIndex, name: &str) {
        self.alias(node, name);
        if canonical(name) != self.id(node) {
            self.names.entry(node).or_insert_with(|| name.to_owned());
        }
    }

    pub fn name(&self, node: NodeIndex) -> Option<&str> {
        self.names.get(&node).map(String::as_str)
    }

    pub fn aliases(&self) -> impl Iterator<Item = (&str, NodeIndex)> {
        self.aliases
            .iter()
            .filter_map(|(name, node)| Some((name.as_str(), (*node)?)))
    }

    pub fn with_id(&self, id: &str) -> Option<NodeIndex> {
        self.ids.get_index_of(id).map(NodeIndex::new)
    }

    /// By its id or another name, in any spelling that looks the same.
    pub fn find(&self, id: &str) -> Option<NodeIndex> {
        let by_name = |id: &str| self.with_id(id).or_else(|| *self.aliases.get(id)?);
        by_name(&canonical(id)).or_else(|| by_name(&self.matches_by_value.then(|| id_value(id))??))
    }

    /// The node that plays a role such as "sink". It must exist already.
    pub fn require(&self, role: &str, id: &str) -> Result<NodeIndex, InputError> {
        self.find(id).ok_or_else(|| {
            if self.aliases.contains_key(&*canonical(id)) {
                let cause = format!("several nodes have the name {}", quoted(id));
                return InputError::new(cause, format!("give the {role} by its id"));
            }
            let names = self
                .aliases
                .keys()
                .map(String::as_str)
                .filter(|name| !self.ids.contains(*name))
                .sorted_unstable();
            InputError::new(
                format!("the {role} {} is not a node of the network", quoted(id)),
                choose_from(id, self.ids().chain(names)),
            )
        })
    }

    /// Says which node a name stands for, where the output would not show it.
    pub fn explain(&self, name: &str) -> Option<String> {
        let (node, named) = (self.find(name)?, (*self.aliases.get(&*canonical(name))?)?);
        let (name, id) = (quoted(name), quoted(self.id(named)));
        if node != named {
            return Some(format!(
                "took {name} as an id, though it is also the name of the node {id}"
            ));
        }
        (name != id).then(|| format!("{name} is the node {id}"))
    }

    /// The first two ids that differ only in case.
    pub fn case_twins(&self) -> Option<[&str; 2]> {
        let mut seen = foldhash::HashMap::default();
        self.ids()
            .filter(|id| id.contains(char::is_uppercase))
            .find_map(|id| {
                let lower = id.to_lowercase();
                let twin = self
                    .ids
                    .get(&lower)
                    .map(String::as_str)
                    .filter(|&twin| twin != id);
                Some([twin.or_else(|| seen.insert(lower, id))?, id])
            })
    }

    pub fn id(&self, node: NodeIndex) -> &str {
        &self.ids[node.index()]
    }

    pub fn ids(&self) -> impl Iterator<Item = &str> + Clone {
        self.ids.iter().map(String::as_str)
    }

    pub fn len(&self) -> usize {
        self.ids.len()
    }
}

/// The plain digits of the number that an id stands for, if it is one in any spelling.
pub(crate) fn id_value(id: &str) -> Option<String> {
    let hexadecimal = meshtastic_number(id).map(|number| number.to_string());
    hexadecimal.or_else(|| whole_number(id))
}

/// What all spellings of one id have in common: its number if it is one, or else its text.
pub(crate) fn id_key(id: &str) -> String {
    id_value(id).unwrap_or_else(|| id.to_owned())
}

/// Meshtastic writes a node's number both in decimal and as `!` with eight hexadecimal digits. Some
/// tools drop the leading zeros.
pub(crate) fn meshtastic_number(id: &str) -> Option<u32> {
    let digits = id.strip_prefix('!')?;
    let is_number = (6..=8).contains(&digits.len()) && !digits.starts_with('+');
    u32::from_str_radix(digits, 16).ok().filter(|_| is_number)
}

/// The plain digits of a whole number that is written as 2, as pandas's 2.0 or 2,0, or as
/// NumPy's 2.000e+00. Ids such as 007 and 1e3 are names.
pub(crate) fn whole_number(id: &str) -> Option<String> {
    /// From here on a float no longer holds every whole number.
    const EXACT: f64 = (1u64 << f64::MANTISSA_DIGITS) as f64;
    let id = id.strip_suffix(",0").unwrap_or(id);
    let value = id
        .parse::<f64>()
        .ok()
        .filter(|value| value.fract() == 0.0 && value.abs() < EXACT)?;
    let digits = (value as i64).to_string();
    let is_padded = |zeros: &str| !zeros.is_empty() && zeros.bytes().all(|digit| digit == b'0');
    let is_plain = id
        .strip_prefix(&digits)
        .is_some_and(|rest| rest.is_empty() || rest.strip_prefix('.').is_some_and(is_padded));
    let is_scientific = id.contains('.') && (id.contains("e+") || id.contains("E+"));
    (is_plain || is_scientific).then_some(digits)
}

/// One spelling for ids that look the same: "é" may be stored as one character or two, and a space
/// may be a no-break space.
pub(crate) fn canonical(id: &str) -> Cow<'_, str> {
    if id.is_ascii() {
        return Cow::Borrowed(id);
    }
    let plain_space = |letter| {
        if NO_BREAK_SPACES.contains(&letter) {
            ' '
        } else {
            letter
        }
    };
    Cow::Owned(id.nfc().map(plain_space).collect())
}

fn check_id(id: &str) -> Result<(), InputError> {
    if id.trim().is_empty() {
        return Err(InputError::new(
            "a node id is empty",
            "give every node a name",
        ));
    }
    let fault = if id.len() > MAX_ID_BYTES {
        format!("is longer than {MAX_ID_BYTES} bytes")
    } else if id.contains(char::is_control) {
        "holds a line break or another control character".to_owned()
    } else {
        return Ok(());
    };
    Err(InputError::new(
        format!("the node id {} {fault}", quoted(id)),
        "look for a quote that is not closed, or rename the node",
    ))
}
