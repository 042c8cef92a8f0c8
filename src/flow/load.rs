//! One sink's flows out of one sender, kept within the subset rows of (17).
//!
//! A part of weight w admits flows with x(Z) <= w (1 - prod over Z of (1 - hears)) for every set Z.
//! The set with the least slack is a prefix of the links in order of `Part::fullness_key`, so a
//! residual or exchange capacity takes one pass over the links that carry flow.

use std::sync::Arc;

use itertools::Itertools;

use super::capacities::Schedule;
use crate::channel::Part;
use crate::network::SenderIndex;

#[derive(Debug, Clone, Copy)]
pub(super) struct Carried {
    pub link: u32,
    pub flow: f64,
    hears: f64,
    key: f64,
}

/// The links of one part that carry flow, in falling order of `Part::fullness_key`.
#[derive(Debug, Clone, Default)]
pub(super) struct PartLoad(pub Vec<Carried>);

impl PartLoad {
    fn flow(&self, link: u32) -> f64 {
        self.0
            .iter()
            .find(|carried| carried.link == link)
            .map_or(0.0, |carried| carried.flow)
    }

    /// How much `link` can gain, either afresh or at the expense of another link. It is the least
    /// slack over the sets that hold the one and not the other, and those are prefixes.
    #[inline]
    fn residual(&self, weight: f64, hears: f64, link: u32, instead_of: Option<u32>) -> f64 {
        let available = instead_of.map_or(f64::INFINITY, |giver| self.flow(giver));
        if available <= 0.0 || hears <= 0.0 {
            return 0.0;
        }
        let (mut heard, mut others, mut own) = (hears, 0.0, 0.0);
        let mut least = weight * heard;
        for carried in &self.0 {
            if carried.link == link {
                own = carried.flow;
            } else if Some(carried.link) != instead_of {
                heard = Part::either(heard, carried.hears);
                others += carried.flow;
                least = least.min(weight * heard - others);
            }
        }
        (least - own).min(available)
    }

    fn change(&mut self, link: u32, hears: f64, by: f64) {
        let old = self
            .0
            .iter()
            .position(|carried| carried.link == link)
            .map_or(0.0, |at| self.0.remove(at).flow);
        let flow = old + by;
        if flow > 0.0 {
            let key = Part::fullness_key(flow, hears);
            let at = self.0.partition_point(|carried| carried.key > key);
            self.0.insert(
                at,
                Carried {
                    link,
                    flow,
                    hears,
                    key,
                },
            );
        }
    }
}

#[derive(Debug, Clone)]
pub(super) struct Load {
    pub sender: SenderIndex,
    pub schedule: Arc<Schedule>,
    pub parts: Vec<PartLoad>,
    /// By link, the flow summed over parts.
    pub totals: Vec<f64>,
}

impl Load {
    pub fn new(sender: SenderIndex, schedule: Arc<Schedule>) -> Self {
        let (parts, totals) = (
            vec![PartLoad::default(); schedule.parts.len()],
            vec![0.0; schedule.alone.len()],
        );
        Self {
            sender,
            schedule,
            parts,
            totals,
        }
    }

    #[inline]
    fn part_residual(&self, part: usize, link: u32, instead_of: Option<u32>) -> f64 {
        let hears = self.schedule.hears(part)[link as usize];
        self.parts[part].residual(self.schedule.parts[part].weight, hears, link, instead_of)
    }

    pub fn is_empty(&self) -> bool {
        self.parts.iter().all(|part| part.0.is_empty())
    }

    /// How much `link` can gain over all parts together, or `enough` if that is less.
    #[inline]
    pub fn residual(&self, link: u32, instead_of: Option<u32>, enough: f64) -> f64 {
        let mut found = 0.0;
        for part in 0..self.parts.len() {
            found += self.part_residual(part, link, instead_of).max(0.0);
            if found >= enough {
                return enough;
            }
        }
        found
    }

    /// Gives `link` up to `amount` and returns what it got. Residual capacities that together are
    /// less than half of `negligible` stay unused, which keeps rounding noise out of the flows.
    pub fn give(
        &mut self,
        link: u32,
        instead_of: Option<u32>,
        amount: f64,
        negligible: f64,
    ) -> f64 {
        let least = 0.5 * negligible / self.parts.len() as f64;
        let mut missing = amount;
        for part in 0..self.parts.len() {
            let residual = self.part_residual(part, link, instead_of);
            if residual > least {
                let step = residual.min(missing);
                self.change(part, link, step);
                if let Some(giver) = instead_of {
                    self.change(part, giver, -step);
                }
                missing -= step;
                if missing <= 0.0 {
                    break;
                }
            }
        }
        amount - missing
    }

    /// Takes up to `amount` off a link, and returns what came off.
    pub fn take_back(&mut self, link: u32, amount: f64) -> f64 {
        let mut missing = amount;
        for part in (0..self.parts.len()).rev() {
            let step = self.parts[part].flow(link).min(missing);
            if step > 0.0 {
                self.change(part, link, -step);
                missing -= step;
            }
            if missing <= 0.0 {
                return amount;
            }
        }
        self.totals[link as usize] = 0.0;
        amount - missing
    }

    fn change(&mut self, part: usize, link: u32, by: f64) {
        self.parts[part].change(link, self.schedule.hears(part)[link as usize], by);
        self.totals[link as usize] += by;
    }

    /// Scales every flow by a factor of at most 1, and clears the rounding from the totals.
    pub fn shrink(&mut self, factor: f64) {
        self.totals.fill(0.0);
        for carried in self.parts.iter_mut().flat_map(|part| &mut part.0) {
            carried.flow *= factor;
            carried.key *= factor;
            self.totals[carried.link as usize] += carried.flow;
        }
    }

    /// As much of this load as fits a new schedule, each part's flows going to the most alike.
    pub fn moved_to(&self, schedule: Arc<Schedule>, negligible: f64) -> Self {
        let rates = |schedule: &Schedule| {
            schedule
                .entries
                .iter()
                .map(|entry| entry.transmission.rate)
                .collect_vec()
        };
        let new_rates = rates(&schedule);
        let nearest = |old: f64| {
            new_rates
                .iter()
                .map(|new| (new - old).abs())
                .position_min_by(f64::total_cmp)
        };
        let heirs = rates(&self.schedule).into_iter().map(nearest).collect_vec();
        let mut moved = Self::new(self.sender, schedule);
        for (old, links) in self.schedule.parts.iter().zip(&self.parts) {
            let Some(heir) = heirs[old.entry] else {
                continue;
            };
            let count = |schedule: &Schedule, entry: usize| {
                schedule.entries[entry].transmission.parts.len()
            };
            let position =
                old.position * count(&moved.schedule, heir) / count(&self.schedule, old.entry);
            let Ok(part) = moved
                .schedule
                .parts
                .binary_search_by_key(&(heir, position), |new| (new.entry, new.position))
            else {
                continue;
            };
            for carried in &links.0 {
                let step = moved
                    .part_residual(part, carried.link, None)
                    .min(carried.flow);
                if step > 0.0 {
                    moved.change(part, carried.link, step);
                }
            }
        }
        for (link, total) in self.totals.iter().enumerate() {
            let missing = total - moved.totals[link];
            if missing > negligible {
                moved.give(link as u32, None, missing, negligible);
            }
        }
        moved
    }
}
