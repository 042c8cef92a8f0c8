//! Tells a search that goes nowhere from one that is slow.

/// Rounds without progress before the run counts as stalled.
const PATIENCE: usize = 40;
/// Below this gap the steps are all rounding.
const LEAST_GAP: f64 = 1e-13;

/// Notices that neither the LP's gap closes, nor that between its rate and the upper bound. While slots
/// are found one by one, only the second does.
pub(super) struct StallWatch {
    gap: f64,
    shortfall: f64,
    last_progress: usize,
}

impl StallWatch {
    pub fn new() -> Self {
        Self {
            gap: f64::INFINITY,
            shortfall: f64::INFINITY,
            last_progress: 0,
        }
    }

    pub fn has_stalled(&mut self, round: usize, gap: f64, shortfall: f64) -> bool {
        if gap < 0.5 * self.gap {
            (self.gap, self.last_progress) = (gap, round);
        }
        if (gap..0.75 * self.shortfall).contains(&shortfall) {
            (self.shortfall, self.last_progress) = (shortfall, round);
        }
        round > self.last_progress + PATIENCE || gap < LEAST_GAP
    }
}
