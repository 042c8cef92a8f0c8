//! The weighted sets of neighbours that price a sender's transmissions.

use super::parts::Transmission;

/// Sets of a sender's neighbours, by link, each with a weight.
///
/// Each weighted cut that holds the sender contributes the neighbours outside it. With prices in
/// place of cuts, each level below the sender's price contributes the neighbours at or under it.
#[derive(Debug, Clone, Default)]
pub(crate) struct ReceiverSets {
    /// Each weight with its set.
    pub groups: Vec<(f64, Vec<u32>)>,
}

impl ReceiverSets {
    /// One set with weight 1.
    pub fn of(links: Vec<u32>) -> Self {
        Self {
            groups: vec![(1.0, links)],
        }
    }

    pub fn add(&mut self, weight: f64, links: &[u32]) {
        match self.groups.iter_mut().find(|(_, known)| known == links) {
            Some((total, _)) => *total += weight,
            None if weight > 0.0 && !links.is_empty() => self.groups.push((weight, links.to_vec())),
            None => {}
        }
    }

    pub fn total_weight(&self) -> f64 {
        self.groups.iter().map(|(weight, _)| weight).sum()
    }

    /// The weighted sum of what the sets hear.
    pub fn value(&self, transmission: &Transmission) -> f64 {
        let groups = self.groups.iter();
        groups
            .map(|(weight, links)| weight * transmission.heard_by(links))
            .sum()
    }
}
