//! Solves each candidate only as far as it takes to rank the best few.
//!
//! Every candidate first gets the solver's first bounds. Then they are solved roughly, the most promising
//! first, and those still in the race exactly. Any solve ends once its upper bound falls below the bar:
//! the standing that the last of the leaders is known to have. The bar moves only between batches of
//! solves, so threads change nothing.

use std::sync::atomic::{AtomicUsize, Ordering};

use itertools::{Itertools, izip};
use rayon::prelude::*;

use super::island::{GrowingIsland, Load, objective, split};
use super::standing::Standing;
use super::{Candidate, PlaceProgress};
use crate::certificate::Status;
use crate::channel::Allowed;
use crate::error::Error;
use crate::network::{Network, NodeIndex, Objective, Pool};
use crate::solve::{Run, solve_in};

/// The gap of the rough solves. Most candidates are further than this behind the leaders, and
/// this stage saves a third to a half of the time.
const ROUGH_GAP: f64 = 5e-2;
/// The first batch, and the factor by which batches grow. Small ones raise the bar sooner, and large
/// ones keep more cores busy.
const FIRST_BATCH: f64 = 4.0;
/// The fraction of a time limit that the network as it is may take before any candidate is tried.
const BASELINE_TIME: f64 = 0.25;
const BATCH_GROWTH: f64 = 1.2;

/// What is known of an island's rate with certain gateways.
#[derive(Debug, Clone, Copy)]
struct Outcome {
    /// The weight of all the island's demands.
    weight: f64,
    rate: f64,
    upper: f64,
    stage: Stage,
    is_too_large: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Stage {
    /// Not even the traffic has been found.
    Unseen,
    Untried,
    FirstBounds,
    Rough,
    Finished,
}

struct Entrant {
    node: NodeIndex,
    island: usize,
    newly_served: usize,
    /// Whether it leaves its island without a kind of traffic.
    empties_island: bool,
    outcome: Outcome,
}

pub(super) struct Race<'a> {
    network: &'a Network,
    run: &'a Run,
    objective: Objective,
    /// Those added so far.
    gateways: Vec<NodeIndex>,
    islands: Vec<GrowingIsland>,
    /// By island, with the gateways so far.
    present: Vec<Outcome>,
    /// By island, the rates and the upper bounds of all the others.
    others: Vec<(Pool, Pool)>,
    entrants: Vec<Entrant>,
    is_baseline_cut_short: bool,
}

impl<'a> Race<'a> {
    pub fn new(
        network: &'a Network,
        candidates: &[NodeIndex],
        run: &'a Run,
    ) -> Result<Self, Error> {
        let (islands, island_of) = split(network);
        let hurried = run.with_time_fraction(BASELINE_TIME);
        let solved = |island: &GrowingIsland| {
            Outcome::untried(&island.present).improved(&island.present, &hurried)
        };
        let entrant = |&node: &NodeIndex| Entrant {
            node,
            island: island_of[node],
            newly_served: 0,
            empties_island: false,
            outcome: Outcome::UNSEEN,
        };
        let mut race = Self {
            network,
            run,
            objective: objective(network),
            gateways: Vec::new(),
            present: islands.par_iter().map(solved).collect::<Result<_, _>>()?,
            islands,
            others: Vec::new(),
            entrants: candidates.iter().map(entrant).collect(),
            is_baseline_cut_short: hurried.stopped().is_some(),
        };
        race.pool_islands();
        Ok(race)
    }

    /// Solves the network as it is with the time that the candidates have left over, if it had too little
    /// before. Returns whether it did.
    pub fn finish_baseline(&mut self) -> Result<bool, Error> {
        if !std::mem::take(&mut self.is_baseline_cut_short) || self.run.stopped().is_some() {
            return Ok(false);
        }
        let solved = |(island, outcome): (&GrowingIsland, &Outcome)| {
            outcome.improved(&island.present, self.run)
        };
        self.present = self
            .islands
            .par_iter()
            .zip(&self.present)
            .map(solved)
            .collect::<Result<_, _>>()?;
        self.pool_islands();
        Ok(true)
    }

    fn pool_islands(&mut self) {
        let without_each = |bound: fn(&Outcome) -> f64| {
            let islands = self
                .present
                .iter()
                .map(|island| (island.weight, bound(island)));
            Pool::empty(self.objective).without_each(&islands.collect_vec())
        };
        self.others = izip!(
            without_each(|island| island.rate),
            without_each(|island| island.upper)
        )
        .collect();
    }

    /// The rate and the upper bound of the whole network, if one island has this outcome.
    fn bounds_with(&self, island: usize, outcome: Outcome) -> (f64, f64) {
        let (rates, uppers) = self.others[island];
        (
            rates.with(outcome.weight, outcome.rate).rate(),
            uppers.with(outcome.weight, outcome.upper).rate(),
        )
    }

    /// The rate and the upper bound with the gateways so far.
    pub fn bounds(&self) -> (f64, f64) {
        self.bounds_with(0, self.present[0])
    }

    /// An entrant's standing as a function of its island's rate.
    fn standing_at(&self, entrant: &Entrant) -> impl Fn(f64) -> Standing + Copy + use<> {
        let (others, weight) = (self.others[entrant.island].0, entrant.outcome.weight);
        let island_before = self.present[entrant.island].rate;
        move |island_after| Standing {
            whole: others.with(weight, island_after).rate(),
            island_before,
            island_after,
        }
    }

    /// The entrants' indices with their standings at some estimate of the rate, best first.
    fn ranked_by(
        &self,
        estimate: impl Fn(Outcome) -> f64,
    ) -> impl Iterator<Item = (usize, Standing)> {
        let standings = self
            .entrants
            .iter()
            .map(|entrant| self.standing_at(entrant)(estimate(entrant.outcome)));
        standings.enumerate().sorted_by(|a, b| b.1.compare(&a.1))
    }

    /// Solves until the best `leaders` are known, or the run is stopped.
    pub fn run(
        &mut self,
        leaders: usize,
        observe: &(dyn Fn(PlaceProgress) + Sync),
    ) -> Result<(), Error> {
        self.find_traffic();
        let mut batch_size = FIRST_BATCH;
        while self.run.stopped().is_none() {
            let Some((_, bar)) = self.ranked_by(|outcome| outcome.rate).take(leaders).last() else {
                break;
            };
            let is_open = |&index: &usize| {
                let entrant = &self.entrants[index];
                entrant.outcome.stage < Stage::Finished
                    && self.standing_at(entrant)(entrant.outcome.upper)
                        .compare(&bar)
                        .is_ge()
            };
            let open = self
                .ranked_by(Outcome::guess)
                .map(|(index, _)| index)
                .filter(is_open)
                .collect_vec();
            let stage_of = |&index: &usize| self.entrants[index].outcome.stage;
            let untried = open
                .iter()
                .filter(|index| stage_of(index) == Stage::Untried)
                .count();
            let candidates = self.entrants.len();
            let progress = PlaceProgress {
                chosen: 0,
                candidates,
                tried: candidates - untried,
                settled: candidates - open.len(),
            };
            observe(progress);
            let mut batch = open.into_iter().min_set_by_key(stage_of);
            if batch.is_empty() {
                break;
            }
            if untried == 0 {
                batch.truncate(batch_size as usize);
                batch_size *= BATCH_GROWTH;
            }
            let tried = |done: usize| progress.tried + done.min(untried);
            self.advance(&batch, bar, &|done| {
                observe(PlaceProgress {
                    tried: tried(done),
                    ..progress
                })
            })?;
        }
        Ok(())
    }

    /// Finds each new entrant's traffic, and drops those with which the network would be invalid.
    fn find_traffic(&mut self) {
        let entrants = std::mem::take(&mut self.entrants).into_par_iter();
        self.entrants = entrants
            .filter_map(|entrant| self.with_traffic(entrant))
            .collect();
    }

    fn with_traffic(&self, mut entrant: Entrant) -> Option<Entrant> {
        if self.run.stopped().is_some() {
            return Some(entrant);
        }
        let island = &self.islands[entrant.island];
        // One that empties its island stays valid only while another island has such traffic.
        if entrant.outcome.stage != Stage::Unseen && !entrant.empties_island {
            return Some(entrant);
        }
        let load = island.with_gateway(entrant.node);
        entrant.empties_island = load.kinds < island.present.kinds;
        if entrant.empties_island {
            self.network
                .with_further_gateways(&[&self.gateways[..], &[entrant.node]].concat())
                .ok()?;
        }
        if entrant.outcome.stage == Stage::Unseen {
            entrant.newly_served = load.newly_served(&island.present);
            entrant.outcome = Outcome::untried(&load);
            // A new line may be slower than the tunnel that it replaces.
            let loses_nothing = self.network.uplink_of(entrant.node).is_none();
            if entrant.newly_served == 0 && loses_nothing && !self.objective.is_mean() {
                // The present schedule still serves all that need it.
                entrant.outcome.rate = entrant.outcome.rate.max(self.present[entrant.island].rate);
            }
        }
        Some(entrant)
    }

    /// Takes these entrants to their next stage, unless they fall below the bar on the way.
    fn advance(
        &mut self,
        indices: &[usize],
        bar: Standing,
        observe: &(dyn Fn(usize) + Sync),
    ) -> Result<(), Error> {
        let done = AtomicUsize::new(0);
        let advance = |&index: &usize| {
            let entrant = &self.entrants[index];
            if self.run.stopped().is_some() {
                return Ok(entrant.outcome);
            }
            let (load, standing_at) = (
                self.islands[entrant.island].with_gateway(entrant.node),
                self.standing_at(entrant),
            );
            let is_behind = move |upper: f64| standing_at(upper).compare(&bar).is_lt();
            let (mut run, stage) = match entrant.outcome.stage {
                Stage::Unseen | Stage::Untried => (self.run.until(|_| true), Stage::FirstBounds),
                Stage::FirstBounds => (self.run.until(is_behind), Stage::Rough),
                _ => (self.run.until(is_behind), Stage::Finished),
            };
            if stage == Stage::Rough {
                run.tolerance = run.tolerance.max(ROUGH_GAP);
            }
            let mut outcome = Outcome {
                stage,
                ..entrant.outcome.improved(&load, &run)?
            };
            if outcome.rate >= (1.0 - self.run.tolerance) * outcome.upper {
                outcome.stage = Stage::Finished;
            } else if stage == Stage::Finished && run.stopped().is_some() {
                // It is open again if the bar is lowered, or its checked bound is above the solver's own.
                outcome.stage = Stage::Rough;
                if !is_behind(outcome.upper) && self.run.stopped().is_none() {
                    outcome = Outcome {
                        stage,
                        ..outcome.improved(&load, self.run)?
                    };
                }
            }
            observe(done.fetch_add(1, Ordering::Relaxed) + 1);
            Ok(outcome)
        };
        let outcomes: Vec<_> = indices
            .par_iter()
            .with_max_len(1)
            .map(advance)
            .collect::<Result<_, Error>>()?;
        for (&index, outcome) in izip!(indices, outcomes) {
            self.entrants[index].outcome = outcome;
        }
        Ok(())
    }

    /// All entrants, best first.
    pub fn ranking(&self) -> Vec<Candidate> {
        let candidate = |(index, _): (usize, Standing)| {
            let Entrant {
                node,
                island,
                newly_served,
                outcome,
                ..
            } = self.entrants[index];
            let (rate, upper) = self.bounds_with(island, outcome);
            Candidate {
                node: self.network.id(node).to_owned(),
                rate,
                upper,
                newly_served,
            }
        };
        self.ranked_by(|outcome| outcome.rate)
            .map(candidate)
            .collect()
    }

    /// Why the leader is not proved best.
    pub fn shortfall(&self) -> Status {
        let outcomes = self
            .entrants
            .iter()
            .map(|entrant| &entrant.outcome)
            .chain(&self.present);
        let is_too_large = { outcomes }.any(|outcome| outcome.is_too_large);
        self.run.stopped().unwrap_or(if is_too_large {
            Status::SizeLimit
        } else {
            Status::Stalled
        })
    }

    /// Makes the best entrant a gateway, unless the run was stopped before it was tried.
    pub fn adopt_leader(&mut self) -> bool {
        let leader = self.ranked_by(|outcome| outcome.rate).next();
        let is_tried =
            |&(index, _): &(usize, _)| self.entrants[index].outcome.stage > Stage::Untried;
        let Some((index, _)) = leader.filter(is_tried) else {
            return false;
        };
        let Entrant {
            node,
            island,
            outcome,
            ..
        } = self.entrants.remove(index);
        self.gateways.push(node);
        self.islands[island].add_gateway(node);
        self.present[island] = outcome;
        self.pool_islands();
        for entrant in self
            .entrants
            .iter_mut()
            .filter(|entrant| entrant.island == island)
        {
            entrant.outcome = Outcome::UNSEEN;
        }
        true
    }
}

impl Outcome {
    const UNSEEN: Self = Self {
        weight: 1.0,
        rate: 0.0,
        upper: f64::INFINITY,
        stage: Stage::Unseen,
        is_too_large: false,
    };

    fn untried(load: &Load) -> Self {
        match load.network {
            Some(_) => Self {
                weight: load.weight(),
                stage: Stage::Untried,
                ..Self::UNSEEN
            },
            None => Self {
                weight: 0.0,
                rate: f64::INFINITY,
                upper: f64::INFINITY,
                stage: Stage::Finished,
                is_too_large: false,
            },
        }
    }

    /// Where between its bounds the rate is likely to be.
    fn guess(self) -> f64 {
        if self.upper.is_finite() {
            self.rate.sqrt() * self.upper.sqrt()
        } else {
            self.rate
        }
    }

    /// This outcome, narrowed by the bounds of one more solve.
    fn improved(self, load: &Load, run: &Run) -> Result<Self, Error> {
        let Some(network) = &load.network else {
            return Ok(self);
        };
        let mut run = run.clone();
        run.is_brief = true;
        if let (Allowed::Rates(rates), true) = (&mut run.allowed, network.has_rate_table()) {
            // An island's links need not have been measured at every rate.
            let measured = network.table_rates();
            rates.retain(|rate| measured.contains(rate));
            if rates.is_empty() {
                return Ok(Self {
                    rate: 0.0,
                    upper: 0.0,
                    ..self
                });
            }
        }
        let solution = solve_in(network, &run)?;
        let rate = self.rate.max(solution.rate);
        Ok(Self {
            rate,
            upper: self.upper.min(solution.upper).max(rate),
            is_too_large: solution.status == Status::SizeLimit,
            ..self
        })
    }
}
