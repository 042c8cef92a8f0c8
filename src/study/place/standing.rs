//! The rate of a whole network from those of its islands, and the order of candidates.

use std::cmp::Ordering;

/// The rates of some islands, in a form to which more can be added.
#[derive(Debug, Clone, Copy)]
pub(super) struct Pool {
    /// Whether the whole has the geometric mean of the islands' rates. Otherwise it has the least.
    is_mean: bool,
    least: f64,
    weighted_logs: f64,
    weight: f64,
}

impl Pool {
    pub fn empty(is_mean: bool) -> Self {
        Self {
            is_mean,
            least: f64::INFINITY,
            weighted_logs: 0.0,
            weight: 0.0,
        }
    }

    /// Adds an island whose demands have this weight. One without any changes nothing.
    pub fn with(self, weight: f64, rate: f64) -> Self {
        if weight <= 0.0 {
            return self;
        }
        self.join(Self {
            least: rate,
            weighted_logs: weight * rate.ln(),
            weight,
            ..self
        })
    }

    fn join(self, other: Self) -> Self {
        Self {
            least: self.least.min(other.least),
            weighted_logs: self.weighted_logs + other.weighted_logs,
            weight: self.weight + other.weight,
            ..self
        }
    }

    /// For each of these islands, given as (weight, rate), the pool of all the others.
    pub fn without_each(self, islands: &[(f64, f64)]) -> Vec<Self> {
        let running = |pool: &mut Self, &(weight, rate): &(f64, f64)| {
            Some(std::mem::replace(pool, pool.with(weight, rate)))
        };
        let after: Vec<_> = islands.iter().rev().scan(self, running).collect();
        let before = islands.iter().scan(self, running);
        before
            .zip(after.into_iter().rev())
            .map(|(before, after)| before.join(after))
            .collect()
    }

    pub fn rate(self) -> f64 {
        if self.is_mean && self.least > 0.0 && self.least.is_finite() {
            (self.weighted_logs / self.weight).exp()
        } else {
            self.least
        }
    }
}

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
