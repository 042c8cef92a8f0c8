//! What is known of the rate of some islands.

use super::load::Load;
use crate::certificate::{Solution, Status};
use crate::channel::Allowed;
use crate::error::Error;
use crate::solve::{Run, solve_in};

#[derive(Debug, Clone, Copy)]
pub(super) struct Outcome {
    /// The weight of all their demands.
    pub weight: f64,
    pub rate: f64,
    pub upper: f64,
    pub stage: Stage,
    pub is_too_large: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Stage {
    /// Not even the traffic has been found.
    Unseen,
    Untried,
    FirstBounds,
    Rough,
    Finished,
}

impl Outcome {
    pub const UNSEEN: Self = Self {
        weight: 1.0,
        rate: 0.0,
        upper: f64::INFINITY,
        stage: Stage::Unseen,
        is_too_large: false,
    };

    /// Islands without traffic limit nothing, so their rate is infinite.
    pub fn untried(load: &Load) -> Self {
        let (rate, stage) = match load.network {
            Some(_) => (0.0, Stage::Untried),
            None => (f64::INFINITY, Stage::Finished),
        };
        Self {
            weight: load.weight(),
            rate,
            stage,
            ..Self::UNSEEN
        }
    }

    /// Where between its bounds the rate is likely to be.
    pub fn guess(self) -> f64 {
        if self.upper.is_finite() {
            self.rate.sqrt() * self.upper.sqrt()
        } else {
            self.rate
        }
    }

    pub fn meets(self, tolerance: f64) -> bool {
        self.rate >= (1.0 - tolerance) * self.upper
    }

    /// This outcome with two more bounds.
    pub fn within(self, rate: f64, upper: f64) -> Self {
        let rate = self.rate.max(rate);
        Self {
            rate,
            upper: self.upper.min(upper).max(rate),
            ..self
        }
    }

    /// This outcome, narrowed by one more solve, and the solution if one was needed.
    pub fn solved(self, load: &Load, run: &Run) -> Result<(Self, Option<Solution>), Error> {
        let Some(network) = &load.network else {
            return Ok((self, None));
        };
        let mut run = run.clone();
        if let (Allowed::Rates(rates), true) = (&mut run.allowed, network.has_rate_table()) {
            // An island's links need not have been measured at every rate, and its lines need none.
            let measured = network.table_rates();
            rates.retain(|rate| measured.contains(rate));
            match (rates.is_empty(), network.link_count()) {
                (true, 0) => run.allowed = Allowed::AnyRate,
                (true, _) => return Ok((self.within(0.0, 0.0), None)),
                (false, _) => {}
            }
        }
        let solution = solve_in(network, &run)?;
        let outcome = Self {
            is_too_large: solution.status == Status::SizeLimit,
            ..self.within(solution.rate, solution.upper)
        };
        Ok((outcome, Some(solution)))
    }
}
