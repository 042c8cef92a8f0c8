//! What is maximised, and how its value for a whole network follows from those of its islands.

use super::Network;

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum Objective {
    /// One rate per unit of weight for all demands, so the least that any gets.
    #[default]
    CommonRate,
    /// Proportional fairness: the weighted geometric mean of the demands' rates per unit of weight.
    Fair,
}

impl Objective {
    pub fn new(is_fair: bool) -> Self {
        if is_fair {
            Self::Fair
        } else {
            Self::CommonRate
        }
    }

    /// The simplest objective that is the same for this many demands. A lone demand is traded against
    /// no other, so its fair rate is its common rate.
    pub fn among(self, demands: usize) -> Self {
        if demands > 1 { self } else { Self::CommonRate }
    }

    pub fn is_mean(self) -> bool {
        self == Self::Fair
    }
}

impl Network {
    /// Whether each demand gets a rate of its own, by proportional fairness. Otherwise all get one.
    pub fn is_fair(&self) -> bool {
        self.objective() == Objective::Fair
    }

    pub(crate) fn objective(&self) -> Objective {
        self.question.objective.unwrap_or_default()
    }
}

/// The rates of some islands, in a form to which more can be added.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Pool {
    objective: Objective,
    least: f64,
    weighted_logs: f64,
    weight: f64,
}

impl Pool {
    pub fn empty(objective: Objective) -> Self {
        Self {
            objective,
            least: f64::INFINITY,
            weighted_logs: 0.0,
            weight: 0.0,
        }
    }

    /// Of islands or demands, each given as (weight, rate).
    pub fn of(objective: Objective, members: impl IntoIterator<Item = (f64, f64)>) -> Self {
        let with = |pool: Self, (weight, rate)| pool.with(weight, rate);
        members.into_iter().fold(Self::empty(objective), with)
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

    pub fn join(self, other: Self) -> Self {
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

    /// The objective of these islands together.
    pub fn rate(self) -> f64 {
        if self.objective.is_mean() && self.least > 0.0 && self.least.is_finite() {
            (self.weighted_logs / self.weight).exp()
        } else {
            self.least
        }
    }
}
