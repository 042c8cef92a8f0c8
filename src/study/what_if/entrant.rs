//! One change in a race: what is known of it with no solve, and each further step.

use itertools::Itertools;

use super::load::{Load, Reach};
use super::outcome::{Outcome, Stage};
use super::parts::{Change, Parts};
use super::present::Present;
use super::standing::{Order, Scale, Standing};
use crate::channel::Allowed;
use crate::error::Error;
use crate::network::{End, Pool};
use crate::solve::Run;

/// The gap of the rough solves. Most new gateways are further than this behind the leaders, and
/// this stage saves a third to a half of their time.
const ROUGH_GAP: f64 = 5e-2;

pub(super) struct Entrant {
    pub change: Change,
    pub islands: Vec<usize>,
    pub reach: Reach,
    /// Of its islands, with the change.
    pub outcome: Outcome,
    /// What its islands have now. Under fair rates an outage counts only the demands that remain.
    pub before: Pool,
    /// The rates and the upper bounds of all other islands.
    pub others: (Pool, Pool),
    /// What a failing node now forwards, which hints at the harm.
    pub forwarded: f64,
    /// Whether a gateway may leave some traffic with no need for the air, which the whole network must tell.
    pub may_end_traffic: bool,
}

impl Entrant {
    pub fn new(change: Change, parts: &Parts<'_>) -> Self {
        let empty = Pool::empty(parts.objective());
        Self {
            change,
            islands: parts.touched(change),
            reach: Reach::default(),
            outcome: Outcome::UNSEEN,
            before: empty,
            others: (empty, empty),
            forwarded: 0.0,
            may_end_traffic: false,
        }
    }

    pub fn is_unseen(&self) -> bool {
        self.outcome.stage == Stage::Unseen
    }

    pub fn scale(&self, order: Order) -> Scale {
        Scale {
            order,
            demand: match order {
                Order::Rate => 0.0,
                Order::Service => self.reach.connected,
                Order::Harm => self.reach.lost_demand,
            },
            others: self.others.0,
            weight: self.outcome.weight,
            before: self.before,
        }
    }

    /// Whether the same rate of their islands would give both the same standing.
    pub fn is_like(&self, other: &Self, order: Order) -> bool {
        let traits = |own: &Self| {
            (
                own.scale(order).demand,
                own.outcome.weight,
                own.before.rate(),
            )
        };
        self.islands == other.islands && traits(self) == traits(other)
    }

    /// The rate and the upper bound of the whole network with this change.
    pub fn bounds(&self) -> (f64, f64) {
        let ((rates, uppers), own) = (self.others, self.outcome);
        (
            rates.with(own.weight, own.rate).rate(),
            uppers.with(own.weight, own.upper).rate(),
        )
    }

    pub fn load(&self, parts: &Parts<'_>) -> Result<Load, Error> {
        Ok(parts.load(&self.islands, Some(self.change))?)
    }

    /// Finds its traffic, and the bounds that follow from the islands as they are. `present` holds all islands.
    pub fn assess(
        &mut self,
        parts: &Parts<'_>,
        present: &[Present],
        run: &Run,
    ) -> Result<(), Error> {
        let (load, objective, pattern) =
            (self.load(parts)?, parts.objective(), parts.network.pattern);
        let touched = self
            .islands
            .iter()
            .map(|&island| &present[island])
            .collect_vec();
        let earlier = touched.iter().map(|island| &island.load).collect_vec();
        self.reach = load.reach(&earlier, parts.network);
        self.may_end_traffic = (pattern.sources == End::Named && !pattern.is_per_node())
            || load.kinds_of_traffic() < earlier[0].kinds_of_traffic();
        let rates = match self.change {
            Change::Failure(_) if objective.is_mean() => {
                let now = |key| touched.iter().find_map(|island| island.rates.get(key));
                let demands = load.demands.iter();
                demands
                    .filter_map(|(key, weight)| Some((*weight, *now(key)?)))
                    .collect_vec()
            }
            _ => (touched.iter())
                .map(|island| (island.outcome.weight, island.outcome.rate))
                .collect(),
        };
        self.before = Pool::of(objective, rates);
        if self.is_unseen() {
            self.outcome = Outcome::untried(&load);
        }
        if self.reach.newly_served == 0 && load.network.is_some() {
            self.bound_by(touched[0], &load, (parts, run));
        }
        Ok(())
    }

    /// Takes what the island's present proofs say of the same demands, or of fewer.
    fn bound_by(&mut self, island: &Present, load: &Load, (parts, run): (&Parts<'_>, &Run)) {
        // A grid is spread over a sender's links, so other links take away the present rates.
        let keeps_rates = !matches!(run.allowed, Allowed::Grid(_));
        let keeps_schedule = match self.change {
            // A new line may be slower than the tunnel that it replaces, and a mean loses a demand.
            Change::Gateway(node) => {
                parts.network.uplink_of(node).is_none() && !parts.objective().is_mean()
            }
            Change::Relay(_) => false,
            Change::Failure(node) => {
                let forwarded = island.forwarded_by(node);
                self.forwarded = forwarded.unwrap_or(0.0);
                keeps_rates && !parts.is_wired(node) && forwarded == Some(0.0)
            }
            Change::Upgrade(..) => keeps_rates,
        };
        if keeps_schedule {
            self.outcome = self.outcome.within(self.before.rate(), f64::INFINITY);
        }
        if let Some((valuation, better)) = island.valuation.as_ref().zip(load.network.as_ref()) {
            self.outcome = self
                .outcome
                .within(0.0, valuation.bound(better, &load.improved));
            if self.outcome.meets(run.tolerance) {
                self.outcome.stage = Stage::Finished;
            }
        }
    }

    /// Its outcome at this stage. With a `bar`, the solve ends once it is proved to be behind that.
    pub fn advanced(
        &self,
        stage: Stage,
        bar: Option<(Order, Standing)>,
        (parts, present, run): (&Parts<'_>, &[Present], &Run),
    ) -> Result<Outcome, Error> {
        let (load, bar) = (
            self.load(parts)?,
            bar.map(|(order, bar)| (self.scale(order), bar)),
        );
        if stage == Stage::FirstBounds
            && self.reach.newly_served == 0
            && let Some((valuation, better)) = present[self.islands[0]]
                .valuation
                .as_ref()
                .zip(load.network.as_ref())
        {
            // Most upgrades gain less than a rough solve would tell.
            return Ok(Outcome {
                stage: Stage::Rough,
                ..self.outcome.within(0.0, valuation.rerouted_bound(better))
            });
        }
        let mut own_run = match bar {
            _ if stage == Stage::FirstBounds => run.until(|_| true),
            Some((scale, bar)) if scale.order == Order::Harm => {
                run.until_rate(scale.harmless_rate(bar))
            }
            Some((scale, bar)) => run.until(move |upper| scale.at(upper).compare(&bar).is_lt()),
            None => run.clone(),
        };
        if stage == Stage::Rough {
            own_run.tolerance = run.tolerance.max(ROUGH_GAP);
        }
        let (mut outcome, _) = self.outcome.solved(&load, &own_run)?;
        outcome.stage = stage;
        let may_have_ended_early = own_run.stopped().is_some() || own_run.enough.is_finite();
        if outcome.meets(run.tolerance) {
            outcome.stage = Stage::Finished;
        } else if stage == Stage::Finished && may_have_ended_early {
            let is_behind =
                bar.is_some_and(|(scale, bar)| scale.hoped(outcome).compare(&bar).is_lt());
            match is_behind || run.stopped().is_some() {
                // It is open again if the bar is lowered.
                true => outcome.stage = Stage::Rough,
                // The checked bound fell short of the one on which the solver stopped.
                false => outcome = outcome.solved(&load, run)?.0,
            }
        }
        Ok(outcome)
    }
}
