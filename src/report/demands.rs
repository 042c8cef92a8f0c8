//! How the demands' rates are spread.

use itertools::Itertools;

use crate::certificate::Demand;
use crate::network::Way;

/// The rates per household of several demands that go one way.
pub(super) struct Spread {
    pub way: Option<Way>,
    pub least: f64,
    /// Of the households, and not of their nodes.
    pub median: f64,
    pub best: f64,
}

impl Spread {
    pub fn of(demands: &[Demand]) -> Option<Self> {
        let way = demands.first()?.way;
        let households = |demand: &Demand| way.map_or(1.0, |_| demand.weight);
        let rates = demands
            .iter()
            .map(|demand| (demand.per_household(), households(demand)));
        let rates = rates.sorted_by(|a, b| a.0.total_cmp(&b.0)).collect_vec();
        let half = demands.iter().map(households).sum::<f64>() / 2.0;
        let middle = |rates: &mut dyn Iterator<Item = &(f64, f64)>| {
            let mut passed = 0.0;
            let mut counted = rates.map(|&(rate, households)| {
                passed += households;
                (rate, passed)
            });
            counted
                .find(|&(_, passed)| passed >= half)
                .map(|(rate, _)| rate)
        };
        Some(Self {
            way,
            least: rates[0].0,
            median: middle(&mut rates.iter())?.midpoint(middle(&mut rates.iter().rev())?),
            best: rates[rates.len() - 1].0,
        })
    }
}

pub(super) fn noun(way: Way) -> &'static str {
    match way {
        Way::Download => "download",
        Way::Upload => "upload",
    }
}
