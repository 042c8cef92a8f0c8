//! Solves each change only as far as it takes to rank the first few.
//!
//! The favourites are solved, and every other change that the present proofs leave open gets first bounds.
//! Then they are solved roughly, the most promising first, and those still in the race exactly. Any solve ends
//! once its bounds put it behind the bar: the standing that the last of the leaders is known to have. The bar
//! moves only between batches of solves, so threads change nothing.

use std::sync::atomic::{AtomicUsize, Ordering};

use itertools::{Itertools, izip};
use rayon::prelude::*;

use super::entrant::Entrant;
use super::outcome::{Outcome, Stage};
use super::parts::{Change, Parts};
use super::present::Present;
use super::settings::{RankProgress, RankSettings};
use super::standing::{Order, Scale, Standing};
use crate::certificate::Status;
use crate::error::Error;
use crate::network::{NodeIndex, Pool, nodes_of};
use crate::solve::Run;

/// The first batch, and the factor by which batches grow. Small ones raise the bar sooner, and large
/// ones keep more cores busy.
const FIRST_BATCH: f64 = 4.0;
const BATCH_GROWTH: f64 = 1.2;
/// The fraction of a time limit that the network as it is may take before any change is tried.
const BASELINE_TIME: f64 = 0.25;

pub(super) struct Race<'a> {
    parts: Parts<'a>,
    pub order: Order,
    run: Run,
    settings: &'a RankSettings,
    /// By island, with the changes adopted so far.
    present: Vec<Present>,
    adopted: usize,
    entrants: Vec<Entrant>,
    is_baseline_cut_short: bool,
}

impl<'a> Race<'a> {
    pub fn new(
        parts: Parts<'a>,
        changes: impl IntoIterator<Item = Change>,
        order: Order,
        (run, settings): (&Run, &'a RankSettings),
    ) -> Result<Self, Error> {
        let changes = Vec::from_iter(changes).into_par_iter();
        let mut race = Self {
            entrants: changes.map(|change| Entrant::new(change, &parts)).collect(),
            run: run.without_flows(),
            present: Vec::new(),
            adopted: 0,
            is_baseline_cut_short: false,
            parts,
            order,
            settings,
        };
        let hurried = race.run.with_time_fraction(BASELINE_TIME);
        race.present = race.solve_islands(&hurried)?;
        race.is_baseline_cut_short = hurried.stopped().is_some();
        race.pool_islands();
        Ok(race)
    }

    fn solve_islands(&self, run: &Run) -> Result<Vec<Present>, Error> {
        let mut run = run.clone();
        // Flows that take little airtime pass through few nodes, which shows most outages to be harmless.
        run.is_brief = self.order != Order::Harm;
        let is_valued = (self.entrants.iter()).any(|own| matches!(own.change, Change::Upgrade(..)));
        let islands = (0..self.parts.island_count()).into_par_iter();
        islands
            .map(|island| Present::solve(self.parts.load(&[island], None)?, &run, is_valued))
            .collect()
    }

    /// Tells each entrant of all islands but its own.
    fn pool_islands(&mut self) {
        let objective = self.parts.objective();
        let [rates, uppers] = self.island_bounds();
        let [rates_beside, uppers_beside] =
            [&rates, &uppers].map(|islands| Pool::empty(objective).without_each(islands));
        self.entrants.par_iter_mut().for_each(|entrant| {
            let beside = |islands: &[(f64, f64)]| {
                let others = islands.iter().enumerate();
                let others = others.filter(|(at, _)| entrant.islands.binary_search(at).is_err());
                Pool::of(objective, others.map(|(_, &island)| island))
            };
            entrant.others = match entrant.islands[..] {
                [only] => (rates_beside[only], uppers_beside[only]),
                _ => (beside(&rates), beside(&uppers)),
            };
        });
    }

    /// Each island's weight with its rate, and with its upper bound.
    fn island_bounds(&self) -> [Vec<(f64, f64)>; 2] {
        let outcomes = self.present.iter().map(|island| island.outcome);
        let bounds = outcomes.map(|own| ((own.weight, own.rate), (own.weight, own.upper)));
        bounds.unzip::<_, _, Vec<_>, Vec<_>>().into()
    }

    /// The rate and the upper bound with the changes adopted so far.
    pub fn bounds(&self) -> (f64, f64) {
        let pooled = |islands| Pool::of(self.parts.objective(), islands).rate();
        self.island_bounds().map(pooled).into()
    }

    /// The nodes that are cut off with the changes adopted so far, and with this one.
    pub fn cut_off(&self, entrant: Option<&Entrant>) -> Result<Vec<NodeIndex>, Error> {
        let changed = entrant.map(|own| own.load(&self.parts)).transpose()?;
        let is_changed = |at: &usize| entrant.is_some_and(|own| own.islands.contains(at));
        let others = self
            .present
            .iter()
            .enumerate()
            .filter(|(at, _)| !is_changed(at));
        let loads = others.map(|(_, island)| &island.load).chain(&changed);
        Ok(nodes_of(loads.flat_map(|load| &load.unserved)))
    }

    /// Solves until the first `leaders` are known, or the run is stopped.
    pub fn rank(&mut self, leaders: usize) -> Result<(), Error> {
        self.assess(Entrant::is_unseen)?;
        self.solve_favourites(leaders)?;
        self.run_batches(leaders)?;
        if !std::mem::take(&mut self.is_baseline_cut_short) || self.run.stopped().is_some() {
            return Ok(());
        }
        // The network as it is gets the time that the changes have left over.
        let again = self.solve_islands(&self.run)?;
        for (known, new) in izip!(&mut self.present, again) {
            let closeness = |island: &Present| island.outcome.rate / island.outcome.upper;
            if closeness(&new) > closeness(known) {
                *known = new;
            }
        }
        self.pool_islands();
        self.assess(|_| true)?;
        self.run_batches(leaders)
    }

    /// Assesses these entrants, and drops the gateways and relays with which the network would be invalid.
    fn assess(&mut self, is_due: fn(&Entrant) -> bool) -> Result<(), Error> {
        let progress = self.progress(0, 0);
        let entrants = std::mem::take(&mut self.entrants).into_par_iter();
        let assessed = entrants.map(|mut entrant| {
            if self.run.stopped().is_some() {
                return Ok(Some(entrant));
            }
            if is_due(&entrant) {
                entrant.assess(&self.parts, &self.present, &self.run)?;
                self.settings.observe(progress);
            }
            let is_valid = match entrant.change {
                Change::Gateway(node) => {
                    !entrant.may_end_traffic || self.parts.can_take_gateway(node)
                }
                Change::Relay(_) => entrant.bounds().0.is_finite(),
                Change::Failure(_) | Change::Upgrade(..) => true,
            };
            Ok(is_valid.then_some(entrant))
        });
        let assessed: Vec<_> = assessed.collect::<Result<_, Error>>()?;
        self.entrants = assessed.into_iter().flatten().collect();
        Ok(())
    }

    fn progress(&self, tried: usize, settled: usize) -> RankProgress {
        RankProgress {
            chosen: self.adopted,
            candidates: self.entrants.len(),
            tried,
            settled,
        }
    }

    /// The entrants' indices with one of their standings, the leader first.
    fn ranked_by(
        &self,
        standing: fn(Scale, Outcome) -> Standing,
    ) -> impl Iterator<Item = (usize, Standing)> {
        let standings =
            (self.entrants.iter()).map(|own| standing(own.scale(self.order), own.outcome));
        let is_unseen = |index: usize| self.entrants[index].is_unseen();
        standings
            .enumerate()
            .sorted_by(|a, b| (is_unseen(a.0).cmp(&is_unseen(b.0))).then(b.1.compare(&a.1)))
    }

    /// Solves the changes that look best before any is tried. On 1,000 nodes, first bounds for all take
    /// over 20 s, and a run that is stopped meanwhile would have nothing to show.
    fn solve_favourites(&mut self, leaders: usize) -> Result<(), Error> {
        let forwarded = |index: usize| self.entrants[index].forwarded;
        let has_hint = |&index: &usize| {
            let outcome = self.entrants[index].outcome;
            outcome.stage == Stage::Untried && (outcome.upper.is_finite() || forwarded(index) > 0.0)
        };
        let favourites = self
            .ranked_by(Scale::hoped)
            .sorted_by(|a, b| (b.1.compare(&a.1)).then(forwarded(b.0).total_cmp(&forwarded(a.0))))
            .take(leaders);
        let favourites = Vec::from_iter(favourites.map(|(index, _)| index).filter(has_hint));
        let progress = self.progress(0, 0);
        self.advance(&favourites, Stage::Finished, None, |_| progress)
    }

    fn run_batches(&mut self, leaders: usize) -> Result<(), Error> {
        let mut batch_size = FIRST_BATCH;
        while self.run.stopped().is_none() {
            let Some((_, bar)) = self.ranked_by(Scale::sure).take(leaders).last() else {
                break;
            };
            let stage_of = |&index: &usize| self.entrants[index].outcome.stage;
            let is_open = |index: &usize| {
                let entrant = &self.entrants[*index];
                let hoped = entrant.scale(self.order).hoped(entrant.outcome);
                stage_of(index) < Stage::Finished && hoped.compare(&bar).is_ge()
            };
            let promising = self.ranked_by(|scale, outcome| scale.at(outcome.guess()));
            let open = promising
                .map(|(index, _)| index)
                .filter(is_open)
                .collect_vec();
            let untried = (open.iter())
                .filter(|index| stage_of(index) == Stage::Untried)
                .count();
            let all = self.entrants.len();
            let progress = self.progress(all - untried, all - open.len());
            self.settings.observe(progress);
            let mut batch = open.into_iter().min_set_by_key(stage_of);
            let stage = match batch.first().map(stage_of) {
                None => break,
                Some(Stage::Unseen | Stage::Untried) => Stage::FirstBounds,
                Some(Stage::FirstBounds) => Stage::Rough,
                Some(Stage::Rough | Stage::Finished) => Stage::Finished,
            };
            if untried == 0 {
                batch.truncate(batch_size as usize);
                batch_size *= BATCH_GROWTH;
            }
            self.advance(&batch, stage, Some(bar), |done| RankProgress {
                tried: progress.tried + done.min(untried),
                ..progress
            })?;
        }
        self.level_ties();
        Ok(())
    }

    /// Where the leader's islands have other changes that are as good to the tolerance, all claim the same.
    /// So the first in the file leads, and not the one that rounding favours.
    fn level_ties(&mut self) {
        let ranked = self
            .ranked_by(Scale::sure)
            .map(|(index, _)| index)
            .collect_vec();
        let Some(leader) = ranked.first().map(|&index| &self.entrants[index]) else {
            return;
        };
        let mut shared = leader.outcome;
        let is_tied = |&index: &usize| {
            let other = &self.entrants[index];
            let widened = Outcome {
                rate: shared.rate.min(other.outcome.rate),
                upper: shared.upper.max(other.outcome.upper),
                ..shared
            };
            let is_tied = other.is_like(leader, self.order) && widened.meets(self.run.tolerance);
            shared = if is_tied { widened } else { shared };
            is_tied
        };
        for index in ranked.into_iter().take_while(is_tied).collect_vec() {
            self.entrants[index].outcome = shared;
        }
    }

    /// Takes every change whose islands have at most this many nodes to a stage, wherever it ranks.
    pub fn advance_all(&mut self, stage: Stage, most_nodes: usize) -> Result<(), Error> {
        self.assess(Entrant::is_unseen)?;
        let is_due = |entrant: &Entrant| {
            let sizes = (entrant.islands.iter()).map(|&at| self.present[at].load.nodes.len());
            entrant.outcome.stage < stage && sizes.sum::<usize>() <= most_nodes
        };
        let due = self.entrants.iter().positions(is_due).collect_vec();
        let stages = self.entrants.iter().map(|entrant| entrant.outcome.stage);
        let ready = stages.filter(|&own| own >= stage).count();
        let progress = self.progress(ready, ready);
        self.advance(&due, stage, None, |done| RankProgress {
            tried: ready + done,
            settled: ready + done,
            ..progress
        })
    }

    /// Takes these entrants to a stage, unless they fall behind the bar on the way.
    fn advance(
        &mut self,
        indices: &[usize],
        stage: Stage,
        bar: Option<Standing>,
        progress: impl Fn(usize) -> RankProgress + Sync,
    ) -> Result<(), Error> {
        let (done, bar) = (AtomicUsize::new(0), bar.map(|bar| (self.order, bar)));
        let advance = |&index: &usize| {
            let entrant = &self.entrants[index];
            if self.run.stopped().is_some() {
                return Ok(entrant.outcome);
            }
            let outcome = entrant.advanced(stage, bar, (&self.parts, &self.present, &self.run))?;
            self.settings
                .observe(progress(done.fetch_add(1, Ordering::Relaxed) + 1));
            Ok(outcome)
        };
        let outcomes = indices.par_iter().with_max_len(1).map(advance);
        let outcomes: Vec<_> = outcomes.collect::<Result<_, Error>>()?;
        for (&index, outcome) in izip!(indices, outcomes) {
            self.entrants[index].outcome = outcome;
        }
        Ok(())
    }

    /// All entrants, in the order of what is proved of them.
    pub fn ranking(&self) -> impl Iterator<Item = &Entrant> {
        (self.ranked_by(Scale::sure)).map(|(index, _)| &self.entrants[index])
    }

    /// Optimal if, to the tolerance, the present rate is proved and no entrant can be ahead of the leader.
    pub fn status(&self) -> Status {
        let (close, (rate, upper)) = (1.0 - self.run.tolerance, self.bounds());
        // The standings at the whole network's two bounds, the lesser first.
        let range = |entrant: &Entrant| {
            let scale = entrant.scale(self.order);
            let at_upper = Scale {
                others: entrant.others.1,
                ..scale
            };
            let mut ends = [
                scale.at(entrant.outcome.rate),
                at_upper.at(entrant.outcome.upper),
            ];
            ends.sort_by(Standing::compare);
            ends
        };
        let leads = self.ranking().next().map(range).is_none_or(|[sure, _]| {
            self.entrants.iter().all(|other| {
                let [_, hoped] = range(other);
                !other.is_unseen()
                    && (hoped.demand < sure.demand || sure.whole >= close * hoped.whole)
            })
        });
        if leads && rate >= close * upper {
            return Status::Optimal;
        }
        self.shortfall()
    }

    /// Why something is not proved.
    pub fn shortfall(&self) -> Status {
        let mut outcomes = (self.entrants.iter().map(|entrant| entrant.outcome))
            .chain(self.present.iter().map(|island| island.outcome));
        let stalled = match outcomes.any(|outcome| outcome.is_too_large) {
            true => Status::SizeLimit,
            false => Status::Stalled,
        };
        self.run.stopped().unwrap_or(stalled)
    }

    /// Makes the leading change, which has one island, unless the run was stopped before it was tried.
    pub fn adopt_leader(&mut self) -> Result<bool, Error> {
        let leader = self.ranked_by(Scale::sure).next().map(|(index, _)| index);
        let Some(index) = leader.filter(|&at| self.entrants[at].outcome.stage > Stage::Untried)
        else {
            return Ok(false);
        };
        let leader = self.entrants.remove(index);
        self.present[leader.islands[0]] = Present::new(leader.load(&self.parts)?, leader.outcome);
        self.parts.adopt(leader.change);
        self.adopted += 1;
        for entrant in self
            .entrants
            .iter_mut()
            .filter(|own| own.islands == leader.islands)
        {
            *entrant = Entrant::new(entrant.change, &self.parts);
        }
        self.pool_islands();
        Ok(true)
    }
}
