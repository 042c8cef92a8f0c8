//! Finds the cuts that the shares leave too weak, by a chain of flows in which each sink draws on those
//! before it.

use itertools::Itertools;
use rayon::prelude::*;

use super::{CutRow, Cuts};
use crate::error::Error;
use crate::flow::{Multicast, Proof, weak_cuts_near};
use crate::network::Side;
use crate::solve::airtime::barrier::Pair;
use crate::solve::airtime::master::Point;
use crate::solve::airtime::routing::by_hub;
use crate::solve::airtime::tuning::TUNING;

impl Cuts<'_> {
    /// The fraction of its demand that the shares take across a cut.
    fn served(&self, cut: &CutRow, point: &Point<'_>) -> f64 {
        self.capacity(cut) / cut.demand(&point.rates)
    }

    /// Adds the cuts that are weaker than all known ones.
    pub(super) fn add_cuts(&mut self, point: &Point<'_>) -> Result<(), Error> {
        let level = self
            .cuts
            .iter()
            .map(|cut| self.served(cut, point))
            .fold(1.0, f64::min);
        let usual_weight = self
            .cuts
            .iter()
            .map(|cut| cut.pair.value)
            .fold(0.0, f64::max);
        for side in self.sides_below(level, point)? {
            let mut cut = self.cut(&side);
            let served = self.served(&cut, point);
            if served < level {
                let slack = (served - 1.0) * cut.demand(&point.rates) / self.unit;
                cut.pair = Pair::entering(slack, usual_weight, point.mu);
                self.add(cut);
            }
        }
        Ok(())
    }

    /// Cuts, by hub, that are served less than `level`: those that hold the chain of flows back, and
    /// others a few moves away from those or from the heaviest.
    fn sides_below(&mut self, level: f64, point: &Point<'_>) -> Result<Vec<Side>, Error> {
        let (multicast, allotments) = (
            self.multicast(&point.rates),
            self.allotments().collect_vec(),
        );
        let capacities = multicast.capacities(self.problem, &by_hub(self.problem, &allotments));
        let resolution = TUNING.cut_resolution * point.gap.min(1.0);
        let target = level * multicast.target * (1.0 - resolution);
        let chain = self
            .chain
            .get_or_insert_with(|| Multicast::new(&capacities, Proof::Chain));
        let (negligible, most) = (
            TUNING.cut_resolution * resolution,
            multicast.network.sinks().len(),
        );
        let mut sides = chain.route(&capacities, target, negligible, most, point.stop)?;
        let heaviest = self
            .cuts
            .iter()
            .k_largest_by(TUNING.walks, |a, b| a.pair.value.total_cmp(&b.pair.value));
        let starts = heaviest
            .map(|cut| &cut.side)
            .chain(sides.iter().take(TUNING.walks))
            .collect_vec();
        let walk = |side: &&Side| {
            let start = multicast.network.crossing(Side::clone(side));
            weak_cuts_near(&capacities, &start, target, point.stop)
        };
        let walked: Vec<_> = starts
            .par_iter()
            .flat_map_iter(walk)
            .map(|cut| cut.side)
            .collect();
        sides.extend(walked);
        Ok(sides)
    }
}
