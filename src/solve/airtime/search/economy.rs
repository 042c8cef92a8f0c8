//! Looks for an optimum that takes less airtime, once the bounds meet.

use super::Search;
use crate::error::Error;
use crate::solve::airtime::achieved::Achieved;
use crate::solve::airtime::tuning::TUNING;

/// The steps that save airtime aim at this fraction of the tolerance.
const ECONOMISING_GAP: f64 = 0.3;

impl Search<'_, '_> {
    /// Whether airtime can be wasted, and somebody will see it.
    pub(super) fn is_worth_economising(&self) -> bool {
        self.goal.tolerance <= TUNING.loosest_economised
            && self.problem.can_waste_airtime()
            && !(self.run.is_brief || self.run.stopped().is_some())
    }

    /// Once the upper bound is proved, airtime may cost far more than the gap. Takes the flows that this
    /// leads to, if they are good enough and need less of it.
    pub(super) fn economise(&mut self) -> Result<(), Error> {
        let (stop, tolerance) = (|| self.run.stopped().is_some(), self.goal.tolerance);
        let aim = self.master.position.gap.min(ECONOMISING_GAP * tolerance);
        for is_last in [false, true] {
            self.master
                .charge_for_airtime(TUNING.economising_cost * tolerance.sqrt());
            if self
                .master
                .advance(aim, TUNING.routing_residual, &stop)
                .is_err()
            {
                return Ok(());
            }
            if !is_last {
                self.master.generate((false, true), &stop)?;
            }
        }
        let first = std::mem::take(&mut self.bounds.achieved);
        let outcome = self.raise_rate();
        let airtime = |achieved: &Achieved| {
            achieved
                .schedule
                .iter()
                .map(|entry| entry.share)
                .sum::<f64>()
        };
        if outcome.is_err() || !self.is_done() || airtime(&self.bounds.achieved) > airtime(&first) {
            self.bounds.achieved = first;
        }
        Ok(())
    }
}
