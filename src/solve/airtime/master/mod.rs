//! The master LP, on the rows and columns found so far.
//!
//! ```text
//! maximise the common rate, or the weighted sum of the logarithms of the demands' rates, subject to
//!   turn:     a sender's airtime <= the slots that hold it
//!   time:     the slots of a domain of conflicts <= 1
//!   duty:     a sender's airtime <= its duty
//!   and, for each session, rows that say how its airtime turns into rate.
//! ```
//!
//! The first three are in `time`. A session's rows take the [`Form`] that suits its shape. Rates are
//! in `units` of an estimate of the optimum, so the objective is about 1.

mod columns;
mod cuts;
mod flows;
mod paths;
mod time;
mod units;

use itertools::{Itertools, izip};
use rayon::prelude::*;

use super::anypath::Router;
use super::barrier::{Barrier, Halt, Layout, LpRow, Pair, Position, Variable};
use super::bounds::Prices;
use super::frame::FrameSlot;
use super::problem::{Demand, Problem};
use super::routing::{Carried, Routing};
use super::tuning::TUNING;
use crate::certificate::SinkPrices;
use crate::error::Error;
use crate::flow::Stop;
use crate::network::{BySender, HubIndex, NodeIndex, SenderIndex};
use columns::{Column, Terms, nearest_in_rate};
use time::Time;
pub(super) use units::Units;

/// The prices of this many nodes, over all commodities, take about a gigabyte in a solution.
const MOST_PRICES: usize = 5_000_000;

/// How a session turns airtime into rate.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Form {
    /// A variable for each link and sink. It suits any session, and grows with sinks times nodes.
    Flows,
    /// A variable for each of a few whole routes. For one of many sessions with one source and sink.
    Paths,
    /// A row for each of the cuts that matter. For a session in which many nodes are sinks.
    Cuts,
}

impl Form {
    /// The form that suits each session.
    pub fn of_sessions(problem: &Problem<'_>) -> Vec<Self> {
        let sessions = &problem.network.sessions;
        let commodities = |session: usize| &problem.commodities[problem.commodities_of(session)];
        let is_unicast =
            |session: usize| matches!(commodities(session), [only] if only.demands.len() == 1);
        let unicasts = (0..sessions.len())
            .filter(|&session| is_unicast(session))
            .count();
        let is_first = |&(node, hub): &(NodeIndex, &HubIndex)| hub.first_node() == node;
        let hubs = problem.hubs.iter_enumerated().filter(is_first).count();
        let is_broadcast = |session: usize| {
            let (sinks, sources) = (commodities(session), sessions[session].sources.len());
            sinks.len() >= TUNING.least_sinks_for_cuts
                && sinks.len() as f64 >= TUNING.sink_fraction_for_cuts * hubs as f64
                && sinks
                    .iter()
                    .all(|commodity| commodity.demands.len() == sources)
        };
        let form = |session: usize| match session {
            _ if is_unicast(session) && unicasts >= TUNING.least_sessions_for_paths => Self::Paths,
            _ if is_broadcast(session) => Self::Cuts,
            _ => Self::Flows,
        };
        (0..sessions.len()).map(form).collect()
    }
}

/// One session's rows and columns.
trait SessionLp: Send {
    fn lay_out<'a>(&'a mut self, layout: &mut Layout<'a>, common: &Common);

    /// Takes a first point with products of `mu` that uses these airtimes. Adds to `spent`
    /// what each sender's airtime is then worth.
    fn choose_point(&mut self, airtimes: &BySender<f64>, mu: f64, spent: &mut BySender<f64>);

    /// Adds the rows and columns that have come to matter.
    fn generate(&mut self, point: &Point<'_>) -> Result<Generated, Error>;

    /// Flows for as much of the point's rates as its shares carry. It may leave out what carries less
    /// than the fraction `negligible` of them.
    fn carry(&mut self, point: &Point<'_>, negligible: f64) -> Result<Carried, Error>;
}

/// The rows and variables that all sessions use.
struct Common {
    /// One for all demands, or one for each.
    rates: Vec<Variable>,
    /// The rows that each sender's airtime counts in.
    airtime_rows: BySender<[Option<LpRow>; 2]>,
}

impl Common {
    fn rate_of(&self, demand: &Demand) -> Variable {
        self.rates[demand.index.min(self.rates.len() - 1)]
    }

    /// Makes each unit of a variable take this much of a sender's airtime.
    fn charge(
        &self,
        layout: &mut Layout<'_>,
        variable: Variable,
        sender: SenderIndex,
        airtime: f64,
    ) {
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
    /// The true prices of airtime are this times the LP's own.
    scale: f64,
    /// By demand, per unit of its weight.
    rates: Vec<f64>,
    airtime_prices: BySender<f64>,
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
    /// The common rate, or each demand's, in its unit.
    rates: Vec<Pair>,
    time: Time,
    sessions: Vec<(usize, Box<dyn SessionLp + 'a>)>,
    has_paths: bool,
    barrier: Barrier,
    pub position: Position,
}

impl<'a> Master<'a> {
    /// `first` holds flows that serve every sink.
    pub fn new(
        problem: &'a Problem<'a>,
        forms: &[Form],
        routers: &[Option<Router<'a>>],
        first: &Routing,
        units: &'a Units<'a>,
        stop: Stop<'_>,
    ) -> Result<Self, Halt> {
        let listed = problem
            .commodities
            .iter()
            .filter(|c| forms[c.session] != Form::Cuts);
        if listed.count().saturating_sub(1) * problem.network.node_index_count() > MOST_PRICES {
            return Err(Halt::TooLarge);
        }
        let time = Time::new(problem)?;
        let seed = |&session: &usize| {
            if stop() {
                return Err(Halt::Stopped);
            }
            let lp: Box<dyn SessionLp> = match forms[session] {
                Form::Flows => Box::new(flows::Flows::new(problem, session, routers, units, stop)?),
                Form::Paths => Box::new(paths::Paths::new(problem, session, units)),
                Form::Cuts => Box::new(cuts::Cuts::new(problem, session, first, units)?),
            };
            Ok((session, lp))
        };
        let sessions = problem.sessions().collect_vec();
        let rate_count = if problem.objective.is_mean() {
            problem.weights.len()
        } else {
            1
        };
        let mut master = Self {
            sessions: sessions.par_iter().map(seed).collect::<Result<_, _>>()?,
            rates: vec![Pair::default(); rate_count],
            has_paths: forms.contains(&Form::Paths),
            barrier: Barrier::default(),
            position: Position::default(),
            problem,
            units,
            time,
        };
        master.choose_point(forms);
        Ok(master)
    }

    /// Time is split evenly, and the duals follow from equal products.
    fn choose_point(&mut self, forms: &[Form]) {
        let mu = TUNING.first_gap / self.layout().0.pair_count() as f64;
        for (rate, utility) in izip!(&mut self.rates, utilities(self.problem)) {
            *rate = Pair::centred(TUNING.first_rate, mu + utility.unwrap_or(0.0));
        }
        let usable = self.time.share_evenly(self.problem, mu);
        // The sessions on paths use little of any one sender, so they count as one.
        let sharers = self
            .sessions
            .iter()
            .filter(|(session, _)| forms[*session] != Form::Paths);
        let sharers = (sharers.count() + usize::from(self.has_paths)) as f64;
        let airtimes = usable.iter().map(|airtime| airtime / sharers).collect();
        let mut spent = self.problem.network.by_sender(0.0);
        for (_, lp) in &mut self.sessions {
            lp.choose_point(&airtimes, mu, &mut spent);
        }
        self.time.choose_prices(self.problem, &spent, mu);
    }

    fn layout(&mut self) -> (Layout<'_>, &mut Barrier) {
        let mut layout = Layout::default();
        let rates = izip!(&mut self.rates, utilities(self.problem));
        let rates = rates.map(|(rate, utility)| match utility {
            Some(weight) => layout.logarithmic_objective(rate, weight),
            None => layout.linear_objective(rate),
        });
        let common = Common {
            rates: rates.collect(),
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

    /// The objective that the LP claims.
    pub fn rate(&self) -> f64 {
        self.problem.value(&self.demands_rates())
    }

    fn demands_rates(&self) -> Vec<f64> {
        let rates = izip!(&self.units.rates, self.rates.iter().cycle());
        rates.map(|(unit, rate)| unit * rate.value).collect()
    }

    fn point<'b>(&self, stop: Stop<'b>) -> Point<'b> {
        Point {
            mu: self.position.mu,
            gap: self.position.gap,
            scale: self.units.objective,
            rates: self.demands_rates(),
            airtime_prices: self.time.prices(self.problem, self.units.objective, true),
            headroom: self.time.headroom(self.problem),
            stop,
        }
    }

    /// Lets each session add rows and columns. Returns the prices of the point, and about how far the
    /// additions will move the rate, relative to it.
    pub fn generate(&mut self, stop: Stop<'_>) -> Result<(Prices, f64), Error> {
        let point = self.point(stop);
        let sessions = self.sessions.par_iter_mut();
        let found: Vec<_> = sessions
            .map(|(_, lp)| lp.generate(&point))
            .collect::<Result<_, _>>()?;
        let mut prices = Prices {
            lists: Vec::new(),
            values: self.problem.network.by_sender(0.0),
            turns: self.time.prices(self.problem, self.units.objective, false),
        };
        let mut worth = 0.0;
        for generated in found {
            prices.lists.extend(generated.lists);
            izip!(&mut prices.values, generated.values)
                .for_each(|(most, value)| *most = value.max(*most));
            worth += generated.worth;
        }
        prices.lists.sort_by_key(SinkPrices::key);
        Ok((prices, worth / self.position.objective))
    }

    /// Adds slots, among them the best around the senders `heaviest`. Returns about how far they
    /// will move the rate, relative to it.
    pub fn generate_slots(
        &mut self,
        heaviest: &[SenderIndex],
        round: usize,
        stop: Stop<'_>,
    ) -> f64 {
        let mut is_heaviest = self.problem.network.by_sender(false);
        heaviest
            .iter()
            .for_each(|&sender| is_heaviest[sender] = true);
        self.time
            .add_slots(&is_heaviest, self.position.mu, round, stop)
            / self.position.objective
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
        Ok((
            Routing::of_sessions(self.problem, &point.rates, carried),
            self.time.slots(TUNING.slot_per_flow * negligible),
        ))
    }
}

/// By rate variable, the weight of its logarithm in a fair objective. The weights sum to 1.
fn utilities(problem: &Problem<'_>) -> Vec<Option<f64>> {
    if !problem.objective.is_mean() {
        return vec![None];
    }
    let total: f64 = problem.weights.iter().sum();
    problem
        .weights
        .iter()
        .map(|weight| Some(weight / total))
        .collect()
}
