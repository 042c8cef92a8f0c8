//! The order of candidates.

use std::cmp::Ordering;

/// How good a candidate is. The rate of the whole decides. On a tie, the greater is the one in the
/// worse island, and then the one that lifts its island higher.
#[derive(Debug, Clone, Copy)]
pub(super) struct Standing {
    pub whole: f64,
    pub island_before: f64,
    pub island_after: f64,
}

impl Standing {
    pub fn compare(&self, other: &Self) -> Ordering {
        (self.whole.total_cmp(&other.whole))
            .then(other.island_before.total_cmp(&self.island_before))
            .then(self.island_after.total_cmp(&other.island_after))
    }
}
