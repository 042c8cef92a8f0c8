//! Which column plays which role, and what to say about the others.

use super::names::{Heading, Role};
use super::spares::Spare;
use super::two_way::{Protocol, TwoWay};
use crate::network::suggest::{listed, quoted};

/// The roles that say how good a link is. A file is read by one of them.
pub(in crate::formats) const MEASURES: [Role; 5] =
    [Role::Snr, Role::Gain, Role::P, Role::Etx, Role::Rssi];

/// What a map calls the addresses of a link's two ends.
pub(super) const INTERFACES: [&str; 2] = ["source_addr", "target_addr"];

/// The column of each role in use.
#[derive(Debug, Default)]
pub(super) struct Choice {
    pub columns: [Option<usize>; Role::ALL.len()],
    /// Set if the column of `p` has a twin for the way back.
    pub two_way: Option<TwoWay>,
    /// The twin of the column of rates, for the way back.
    pub rate_back: Option<usize>,
    /// The addresses of a link's two interfaces, if they give its channel.
    pub interfaces: Option<[usize; 2]>,
    pub spare: Spare,
}

impl Choice {
    pub fn column(&self, role: Role) -> Option<usize> {
        self.columns[role as usize]
    }

    pub fn uses(&self, column: usize) -> bool {
        self.columns.contains(&Some(column))
            || self
                .interfaces
                .is_some_and(|columns| columns.contains(&column))
            || self.rate_back == Some(column)
            || self
                .two_way
                .is_some_and(|pair| pair.has_value_in(column) || pair.cost == Some(column))
    }

    /// Whether the links have batman-adv's TQ for each direction, as in a community's map.
    pub fn is_map(&self) -> bool {
        self.two_way
            .is_some_and(|pair| pair.protocol == Protocol::Batman)
    }

    /// Names the columns that are not used, and those of them that may matter. Of the spare ones, those
    /// in `also_used` were.
    pub fn advice(&self, headings: &[Heading], also_used: &[usize]) -> Vec<String> {
        let unused = headings.iter().enumerate().filter(|(column, heading)| {
            !self.uses(*column) && !also_used.contains(column) && !heading.text.is_empty()
        });
        let unused: Vec<_> = unused.map(|(_, heading)| heading).collect();
        let mut notes = Vec::new();
        if !unused.is_empty() {
            notes.push(format!(
                "did not use {}",
                listed(unused.iter().map(|heading| &*heading.text))
            ));
        }
        let lacks_rates = self.column(Role::P).or(self.column(Role::Etx)).is_some()
            && self.column(Role::Rate).is_none();
        if let Some(rate) = unused
            .iter()
            .find(|heading| lacks_rates && heading.may_be_rate())
        {
            notes.push(format!(
                "if {} is the transmit rate, give --column rate={}",
                quoted(&rate.text),
                shell_word(&rate.text)
            ));
        }
        if unused
            .iter()
            .any(|heading| heading.is_called(INTERFACES[0]))
        {
            notes.push(
                "to give a router a radio for each of its interfaces, give --interfaces".to_owned(),
            );
        }
        if let Some(pair) = TwoWay::find(headings)
            .next()
            .filter(|_| self.two_way.is_none())
        {
            let name = shell_word(&headings[pair.forward].text);
            notes.push(format!(
                "for each direction's own delivery probability, give --column p={name}"
            ));
        }
        notes
    }

    pub fn measures(&self) -> impl Iterator<Item = Role> {
        MEASURES
            .into_iter()
            .filter(|&role| self.column(role).is_some())
    }
}

pub(super) fn shell_word(name: &str) -> String {
    let plain = name.len() < 80
        && name
            .chars()
            .all(|letter| letter.is_alphanumeric() || "_.-".contains(letter));
    if plain { name.to_owned() } else { quoted(name) }
}
