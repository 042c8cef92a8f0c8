//! The master LP, on the rows and columns found so far.
//!
//! ```text
//! maximise the common rate, or the weighted sum of the logarithms of the demands' rates, subject to
//!   turn:     a sender's airtime <= the slots that hold it
//!   time:     the slots of a domain of conflicts <= 1
//!   duty:     the airtime of a radio's senders <= its duty
//!   and, for each session, rows that say how its airtime turns into rate.
//! ```
//!
//! The first three are in `time`. A session's rows take the [`Form`] that suits its shape. Rates are
//! in `units` of an estimate of the optimum, so the objective is about 1.
//!
//! Airtime also has a small cost of its own, which vanishes with the gap. Among equally good flows, the
//! LP therefore takes those that waste the least.

mod columns;
mod cuts;
mod flows;
mod paths;
mod time;
mod units;

use itertools::{Itertools, izip};
use rayon::prelude::*;

use super::attempts::Attempt;
use super::barrier::{Barrier, Halt, Layout, LpRow, Pair, Position, Variable};
use super::bounds::{Prices, SlotEffort};
use super::core::Core;
use super::frame::{FrameSlot, side_by_side};
use super::problem::{Demand, Problem};
use super::routing::{Carried, Routing};
use super::start::Start;
use super::tuning::TUNING;
use crate::certificate::{Effort, SinkPrices, heaviest_slot};
use crate::error::Error;
use crate::flow::Stop;
use crate::network::{BySender, SenderIndex};
use columns::{Column, Terms, nearest_in_rate};
pub(super) use paths::KnownRoutes;
use time::Time;
pub(super) use units::Units;

/// The prices of this many nodes, over all commodities, take about a gigabyte in a solution.
pub(super) const MOST_PRICES: usize = 5_000_000;

/// The fraction of the objective that all airtime together costs at most.
const MOST_AIRTIME_COST: f64 = 0.1;

/// How a session turns airtime into rate.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Form {
    /// A variable for each link and sink. It suits any session, and grows with sinks times nodes.
    Flows,
    /// A variable for each of a few whole routes. For sessions with one sink and many demands in all.
    Paths,
    /// A row for each of the cuts that matter. For a session in which many nodes are sinks.
    Cuts,
}

impl Form {
    /// The form that suits each session.
    pub fn of_sessions(problem: &Problem<'_>) -> Vec<Self> {
        let sessions = &problem.network.sessions;
        let commodities = |session: usize| &problem.commodities[problem.commodities_of(session)];
        let trips = |session: usize| match commodities(session) {
            [only] => only.demands.len(),
            _ => 0,
        };
        let has_many_trips =
            (0..sessions.len()).map(trips).sum::<usize>() >= TUNING.least_trips_for_paths;
        let hubs = problem.hub_indices().count();
        let is_broadcast = |session: usize| {
            let (sinks, sources) = (commodities(session), sessions[session].sources.len());
            sinks.len() >= TUNING.least_sinks_for_cuts
                && sinks.len() as f64 >= TUNING.sink_fraction_for_cuts * hubs as f64
                && sinks
                    .iter()
                    .all(|commodity| commodity.demands.len() == sources)
        };
        let form = |session: usize| match session {
            _ if trips(session) > 0 && has_many_trips => Self::Paths,
            _ if is_broadcast(session) => Self::Cuts,
            _ => Self::Flows,
        };
        (0..sessions.len()).map(form).collect()
    }
}

/// The rows and columns of one session, or of all that take the form of paths.
trait SessionLp: Send {
    fn lay_out<'a>(&'a mut self, layout: &mut Layout<'a>, common: &Common<'_>);

    /// Takes a first point with products of `mu` that uses these airtimes. Adds to `spent`
    /// what each sender's airtime is then worth.
    fn choose_point(&mut self, airtimes: &BySender<f64>, mu: f64, spent: &mut BySender<f64>);

    /// Adds the rows and columns that have come to matter.
    fn generate(&mut self, point: &Point<'_>) -> Result<Generated, Error>;

    /// Flows for as much of the point's rates as its shares carry. It may leave out what carries less
    /// than the fraction `negligible` of them.
    fn carry(&mut self, point: &Point<'_>, negligible: f64) -> Result<Carried, Error>;

    /// The routes that a later LP can start from.
    fn routes(&self) -> KnownRoutes {
        KnownRoutes::default()
    }
}

/// The rows and variables that all sessions use.
struct Common<'a> {
    rates: Vec<Variable>,
    /// By demand, its place in `rates`.
    rate_places: &'a [usize],
    /// The rows that each sender's airtime counts in.
    airtime_rows: BySender<[Option<LpRow>; 2]>,
    airtime_cost: f64,
}

impl Common<'_> {
    fn rate_of(&self, demand: &Demand) -> Variable {
        self.rates[self.rate_places[demand.index]]
    }

    /// Makes each unit of a variable take this much of a sender's airtime.
    fn charge(
        &self,
        layout: &mut Layout<'_>,
        variable: Variable,
        sender: SenderIndex,
        airtime: f64,
    ) {
        layout.cost(variable, self.airtime_cost * airtime);
        for &row in self.airtime_rows[sender].iter().flatten() {
            layout.entry(row, variable, airtime);
        }
    }
}

/// What the sessions need to know of the interior point.
struct Point<'a> {
    /// The mean product of a value and its complement.
    mu: f64,
    /// The LP's relative gap.
    gap: f64,
    /// Whether the sessions must give their prices also where that takes further searches.
    needs_prices: bool,
    /// Whether the sessions on paths should look for new routes.
    seeks_routes: bool,
    /// The true prices of airtime are this times the LP's own.
    scale: f64,
    /// By demand, per unit of its weight.
    rates: Vec<f64>,
    /// What each sender's airtime costs in all, and the part of that which is due to the rows on time.
    airtime_prices: BySender<f64>,
    scarcity_prices: BySender<f64>,
    /// The factor by which each sender's shares may be stretched at no cost. An interior point leaves
    /// time to spare wherever it can, and that time makes up for rows that the LP still lacks.
    headroom: BySender<f64>,
    stop: Stop<'a>,
}

/// What a session found at a point.
struct Generated {
    lists: Vec<SinkPrices>,
    /// A bound on what each sender earns at those prices.
    values: BySender<f64>,
    /// About how far the additions will move the objective.
    worth: f64,
}

pub(super) struct Master<'a> {
    problem: &'a Problem<'a>,
    units: &'a Units<'a>,
    core: &'a Core,
    /// The common rate, or that of each demand or bundle, in its unit.
    rates: Vec<Pair>,
    /// By demand, its place in `rates`.
    rate_places: Vec<usize>,
    /// By rate, the weight of its logarithm in a fair objective. The weights sum to 1.
    utilities: Vec<Option<f64>>,
    time: Time,
    sessions: Vec<(usize, Box<dyn SessionLp + 'a>)>,
    has_paths: bool,
    charges_for_airtime: bool,
    /// What a unit of any sender's airtime takes off the objective.
    airtime_cost: f64,
    /// The least gap so far. A cost that rose again with the gap could keep it from closing.
    least_gap: f64,
    barrier: Barrier,
    pub position: Position,
}

impl<'a> Master<'a> {
    pub fn new(
        problem: &'a Problem<'a>,
        forms: &[Form],
        attempt: &'a Attempt,
        start: &Start<'a>,
        units: &'a Units<'a>,
        stop: Stop<'_>,
    ) -> Result<Self, Halt> {
        let (core, routers, achieved) = (&attempt.core, &start.routers, &start.bounds.achieved);
        let listed = problem
            .commodities
            .iter()
            .filter(|c| forms[c.session] != Form::Cuts);
        let priced_nodes = problem
            .hubs
            .iter()
            .filter(|&&hub| core.holds_hub[hub])
            .count();
        if listed.count().saturating_sub(1) * priced_nodes > MOST_PRICES {
            return Err(Halt::TooLarge);
        }
        let time = Time::new(problem, attempt, achieved)?;
        let seed = |&session: &usize| {
            if stop() {
                return Err(Halt::Stopped);
            }
            let lp: Box<dyn SessionLp> = match forms[session] {
                Form::Flows => Box::new(flows::Flows::new(problem, session, routers, units, stop)?),
                Form::Paths => Box::new(paths::Paths::new(problem, attempt, &start.survey, units)),
                Form::Cuts => Box::new(cuts::Cuts::new(
                    problem,
                    session,
                    &achieved.routing,
                    units,
                    stop,
                )?),
            };
            Ok((session, lp))
        };
        // The first session on paths stands for all of them.
        let first_on_paths = problem
            .sessions()
            .find(|&session| forms[session] == Form::Paths);
        let has_own_lp =
            |&session: &usize| forms[session] != Form::Paths || Some(session) == first_on_paths;
        let sessions = problem.sessions().filter(has_own_lp).collect_vec();
        let (rate_places, utilities) = rate_variables(problem, core);
        let mut master = Self {
            sessions: sessions.par_iter().map(seed).collect::<Result<_, _>>()?,
            rates: vec![Pair::default(); utilities.len()],
            rate_places,
            utilities,
            core,
            has_paths: first_on_paths.is_some(),
            charges_for_airtime: !forms.contains(&Form::Cuts)
                || (problem.can_waste_airtime()
                    && problem.senders().count() <= TUNING.most_charged_senders_with_cuts),
            airtime_cost: 0.0,
            least_gap: 1.0,
            barrier: Barrier::default(),
            position: Position::default(),
            problem,
            units,
            time,
        };
        master.choose_point();
        Ok(master)
    }

    /// Time is split evenly, and the duals follow from equal products.
    fn choose_point(&mut self) {
        let mu = TUNING.first_gap / self.layout().0.pair_count() as f64;
        for (rate, utility) in izip!(&mut self.rates, &self.utilities) {
            *rate = Pair::centred(TUNING.first_rate, mu + utility.unwrap_or(0.0));
        }
        let usable = self.time.share_evenly(self.problem, mu);
        let sharers = self.sessions.len() as f64;
        let airtimes = usable.iter().map(|airtime| airtime / sharers).collect();
        let mut spent = self.problem.network.by_sender(0.0);
        for (_, lp) in &mut self.sessions {
            lp.choose_point(&airtimes, mu, &mut spent);
        }
        self.time.choose_prices(self.problem, &spent, mu);
    }

    fn layout(&mut self) -> (Layout<'_>, &mut Barrier) {
        let mut layout = Layout::default();
        let rates = izip!(&mut self.rates, self.utilities.iter().copied());
        let rates = rates.map(|(rate, utility)| match utility {
            Some(weight) => layout.logarithmic_objective(rate, weight),
            None => layout.linear_objective(rate),
        });
        let common = Common {
            rates: rates.collect(),
            rate_places: &self.rate_places,
            airtime_cost: self.airtime_cost,
            airtime_rows: self.time.lay_out(self.problem, &mut layout, self.has_paths),
        };
        for (_, lp) in &mut self.sessions {
            lp.lay_out(&mut layout, &common);
        }
        (layout, &mut self.barrier)
    }

    /// Takes steps until only the fraction `residual_left` of the residuals is left. They aim at no
    /// smaller relative gap than `least_gap`.
    pub fn advance(
        &mut self,
        least_gap: f64,
        residual_left: f64,
        stop: Stop<'_>,
    ) -> Result<(), Halt> {
        let (layout, barrier) = self.layout();
        self.position = barrier.advance(layout, least_gap, residual_left, stop)?;
        Ok(())
    }

    pub fn is_relaxed(&self) -> bool {
        self.time.is_relaxed()
    }

    pub fn routes(&self) -> KnownRoutes {
        self.sessions
            .iter()
            .flat_map(|(_, lp)| lp.routes())
            .collect()
    }

    /// The objective that the LP claims.
    pub fn rate(&self) -> f64 {
        self.problem.value(&self.demands_rates())
    }

    fn demands_rates(&self) -> Vec<f64> {
        let rates = izip!(&self.units.rates, &self.rate_places);
        rates
            .map(|(unit, &place)| unit * self.rates[place].value)
            .collect()
    }

    fn point<'b>(&self, stop: Stop<'b>) -> Point<'b> {
        let scarcity_prices = self.time.prices(self.problem, self.units.objective, true);
        let own_cost = self.units.objective * self.airtime_cost;
        // A price of 0 keeps a sender out of the LP, where no row would limit one that cannot send.
        let with_cost = |(sender, price): (SenderIndex, &f64)| match self.problem.can_send(sender) {
            true => price + own_cost,
            false => 0.0,
        };
        Point {
            mu: self.position.mu,
            gap: self.position.gap,
            needs_prices: false,
            seeks_routes: false,
            scale: self.units.objective,
            rates: self.demands_rates(),
            airtime_prices: scarcity_prices.iter_enumerated().map(with_cost).collect(),
            scarcity_prices,
            headroom: self.time.headroom(self.problem),
            stop,
        }
    }

    /// Lets each session add rows and columns. Returns the prices of the point, if they are needed or
    /// come at no cost, and about how far the additions will move the rate, relative to it.
    pub fn generate(
        &mut self,
        (needs_prices, seeks_routes): (bool, bool),
        stop: Stop<'_>,
    ) -> Result<(Option<Prices>, f64), Error> {
        let point = Point {
            needs_prices,
            seeks_routes,
            ..self.point(stop)
        };
        let sessions = self.sessions.par_iter_mut();
        let found: Vec<_> = sessions
            .map(|(_, lp)| lp.generate(&point))
            .collect::<Result<_, _>>()?;
        let mut prices = Prices {
            lists: Vec::new(),
            values: self.problem.network.by_sender(0.0),
            turns: self.time.prices(self.problem, self.units.objective, false),
            cliques: self.time.clique_tolls(self.units.objective),
        };
        let mut worth = 0.0;
        for generated in found {
            prices.lists.extend(generated.lists);
            izip!(&mut prices.values, generated.values)
                .for_each(|(most, value)| *most = value.max(*most));
            worth += generated.worth;
        }
        prices.lists.sort_by_key(SinkPrices::key);
        self.least_gap = self.least_gap.min(self.position.gap);
        if self.charges_for_airtime {
            self.charge_for_airtime((TUNING.airtime_cost * self.least_gap).min(MOST_AIRTIME_COST));
        }
        let prices = Some(prices).filter(|_| needs_prices || !self.has_paths);
        Ok((prices, worth / self.position.objective))
    }

    /// Makes all airtime together cost this fraction of the objective, until the next `generate`.
    pub fn charge_for_airtime(&mut self, fraction: f64) {
        self.airtime_cost = fraction * self.position.objective / self.time.used(self.problem);
    }

    /// The heaviest slot at the prices of turns that this effort finds, if the LP has slots. Where few
    /// senders fit side by side it is far better than a local search's: a ring of 323 takes half the rounds.
    pub fn heaviest_slot(&self, effort: SlotEffort) -> Vec<SenderIndex> {
        if !self.time.has_slots() {
            return Vec::new();
        }
        let turns = self.time.prices(self.problem, 1.0, false);
        let effort = Effort {
            goal: 0.0,
            allowance: effort.slack * turns.iter().copied().fold(0.0, f64::max),
            work: effort.work,
        };
        heaviest_slot(&self.problem.conflicts, &turns, &effort).senders
    }

    /// Adds cliques and slots, among them the best around the senders `heaviest`. Returns about how far they
    /// will move the rate, relative to it.
    pub fn generate_time(&mut self, heaviest: &[SenderIndex], round: usize, stop: Stop<'_>) -> f64 {
        let mut is_heaviest = self.problem.network.by_sender(false);
        heaviest
            .iter()
            .for_each(|&sender| is_heaviest[sender] = true);
        let Position {
            mu, gap, objective, ..
        } = self.position;
        self.time.add_slots(&is_heaviest, mu, round, stop) / objective
            + self.time.add_listed_slots(self.problem, mu) / objective
            + self.time.add_cliques(mu, gap)
    }

    /// The flows that the point's shares carry, and its slots, without those of either that carry
    /// less than about the fraction `negligible` of the rate.
    pub fn carry(
        &mut self,
        negligible: f64,
        stop: Stop<'_>,
    ) -> Result<(Routing, Vec<FrameSlot>), Error> {
        let point = self.point(stop);
        let sessions = self.sessions.par_iter_mut();
        let carried = sessions.map(|(session, lp)| Ok((*session, lp.carry(&point, negligible)?)));
        let carried = carried.collect::<Result<_, Error>>()?;
        let slots = self.time.slots(TUNING.slot_per_flow * negligible);
        // Domains of the core may lie in one domain of the whole, whose slots must not follow each other.
        let slots = if self.core.is_whole {
            slots.concat()
        } else {
            side_by_side(slots)
        };
        Ok((
            Routing::of_sessions(self.problem, &point.rates, carried),
            slots,
        ))
    }
}

/// By demand the place of its rate among the LP's, and by rate its utility.
fn rate_variables(problem: &Problem<'_>, core: &Core) -> (Vec<usize>, Vec<Option<f64>>) {
    let weights = &problem.weights;
    if !problem.objective.is_mean() {
        return (vec![0; weights.len()], vec![None]);
    }
    let mut places = vec![None; weights.len()];
    for (place, bundle) in core.bundles.iter().enumerate() {
        bundle
            .trips
            .iter()
            .for_each(|trip| places[trip.demand.index] = Some(place));
    }
    let mut count = core.bundles.len();
    let mut new_place = || {
        count += 1;
        count - 1
    };
    let places = places
        .into_iter()
        .map(|place| place.unwrap_or_else(&mut new_place))
        .collect_vec();
    let (mut utilities, total) = (vec![0.0; count], weights.iter().sum::<f64>());
    izip!(&places, weights).for_each(|(&place, weight)| utilities[place] += weight / total);
    (places, utilities.into_iter().map(Some).collect())
}
