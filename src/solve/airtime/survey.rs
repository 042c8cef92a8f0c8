//! A single path for each demand that has one sink, spread so that few of them crowd the same air.
//!
//! The demands with a common end are routed in batches, each on a tree, at prices that rise with the
//! load of the batches before it. That takes a few dozen searches at any size. It gives the first
//! rate, it shows where the bottleneck is, and outside the `core` its paths are the final ones.

use itertools::{Itertools, izip};

use super::policy::Policy;
use super::problem::{Demand, Problem};
use super::routing::LinkFlow;
use super::trees::{Anchor, CheapestPaths};
use super::tuning::TUNING;
use crate::error::Error;
use crate::flow::{Stop, check_flow_count};
use crate::network::{BySender, HubIndex};

/// A demand of a session whose sinks are all in one hub.
#[derive(Clone, Copy)]
pub(super) struct Trip {
    pub demand: Demand,
    pub commodity: usize,
    /// The end that it shares with the most other trips.
    pub anchor: Anchor,
    pub far_end: HubIndex,
}

impl Trip {
    /// The data that it sends at these rates, by demand.
    pub fn amount(&self, rates: &[f64]) -> f64 {
        self.demand.weight * rates[self.demand.index]
    }
}

/// Trips with one anchor, in order of commodity, with a tree that has a route for each.
pub(super) struct Batch {
    pub trips: Vec<Trip>,
    pub policy: Policy,
}

impl Batch {
    pub fn anchor(&self) -> Anchor {
        self.trips[0].anchor
    }

    /// By route, the data that it carries at these rates.
    pub fn amounts(&self, rates: &[f64]) -> Vec<(usize, f64)> {
        let amounts = self.trips.iter().map(|trip| trip.amount(rates));
        amounts.enumerate().collect()
    }

    pub fn add_flows(&self, rates: &[f64], flows: &mut Vec<LinkFlow>) {
        let commodity = |&(route, _): &(usize, f64)| self.trips[route].commodity;
        for amounts in self
            .amounts(rates)
            .chunk_by(|a, b| commodity(a) == commodity(b))
        {
            self.policy
                .add_flows(commodity(&amounts[0]), amounts, flows);
        }
    }

    /// Adds `sign` times the airtime that it takes at these rates.
    fn charge(&self, rates: &[f64], sign: f64, airtimes: &mut BySender<f64>) {
        self.policy.follow(&self.amounts(rates), |place, load| {
            let step = &self.policy.steps[place];
            airtimes[step.sender] += sign * load * step.airtime;
        });
    }

    /// By trip, the cost of a unit of its data.
    fn costs(&self, airtime_prices: &BySender<f64>) -> Vec<f64> {
        let costs = (self.policy).along_routes(0.0, |step, rest| {
            rest + step.airtime * airtime_prices[step.sender]
        });
        let starts = self.policy.starts.iter();
        starts
            .map(|start| start.map_or(0.0, |start| costs[start as usize]))
            .collect()
    }

    /// The flows that `add_flows` lists.
    fn flow_count(&self) -> usize {
        if self.trips.iter().map(|trip| trip.commodity).all_equal() {
            return self.policy.steps.len();
        }
        let hops = self.policy.along_routes(0, |_, rest| rest + 1);
        let starts = self.policy.starts.iter().flatten();
        starts.map(|&start| hops[start as usize]).sum()
    }
}

#[derive(Default)]
pub(super) struct Survey {
    pub batches: Vec<Batch>,
    /// What the paths take, at rates in about the right proportions.
    pub airtimes: BySender<f64>,
}

impl Survey {
    /// Routes the demands of these commodities, or returns one that has no path. Under a fair objective
    /// it sets their `rates` to the reciprocal of a cost in airtime.
    pub fn new(
        problem: &Problem<'_>,
        commodities: &[usize],
        rates: &mut [f64],
        stop: Stop<'_>,
    ) -> Result<Self, usize> {
        let (mut survey, by_duty) = (Self::default(), problem.prices_by_duty());
        survey.airtimes = problem.network.by_sender(0.0);
        let is_large = problem.hub_indices().count() > TUNING.most_hubs_without_core;
        let batch_count = if is_large { TUNING.batches } else { 1 };
        for trips in trips(problem, commodities).chunk_by(|a, b| a.anchor == b.anchor) {
            let mut first = 0;
            while first < batch_count.min(trips.len()) {
                // After a stop, one last tree takes all that are left.
                let end = if stop() { batch_count } else { first + 1 };
                let own = trips.iter().enumerate();
                let own = own.filter(|(index, _)| (first..end).contains(&(index % batch_count)));
                let batch = survey.route(problem, own.map(|(_, &trip)| trip).collect())?;
                if problem.objective.is_mean() {
                    for (trip, cost) in izip!(&batch.trips, batch.costs(&by_duty)) {
                        rates[trip.demand.index] = 1.0 / cost;
                    }
                }
                batch.charge(rates, 1.0, &mut survey.airtimes);
                survey.batches.push(batch);
                first = end;
            }
        }
        for _ in (0..TUNING.reroutings).take_while(|_| is_large && !stop()) {
            if problem.objective.is_mean() {
                survey.even_out(problem, rates);
            }
            for index in (0..survey.batches.len()).take_while(|_| !stop()) {
                survey.batches[index].charge(rates, -1.0, &mut survey.airtimes);
                survey.batches[index] =
                    survey.route(problem, survey.batches[index].trips.clone())?;
                survey.batches[index].charge(rates, 1.0, &mut survey.airtimes);
            }
        }
        Ok(survey)
    }

    fn route(&self, problem: &Problem<'_>, trips: Vec<Trip>) -> Result<Batch, usize> {
        let paths = CheapestPaths::new(problem, trips[0].anchor, &self.prices(problem));
        if let Some(cut_off) = trips
            .iter()
            .find(|trip| paths.cost(trip.far_end).is_infinite())
        {
            return Err(cut_off.commodity);
        }
        let policy = paths.policy(trips.iter().map(|trip| trip.far_end));
        Ok(Batch { trips, policy })
    }

    /// Moves fair rates towards those at which each unit of weight spends the same.
    fn even_out(&mut self, problem: &Problem<'_>, rates: &mut [f64]) {
        let prices = self.prices(problem);
        self.airtimes.raw.fill(0.0);
        for batch in &self.batches {
            for (trip, cost) in izip!(&batch.trips, batch.costs(&prices)) {
                let rate = &mut rates[trip.demand.index];
                *rate = rate.sqrt() / cost.sqrt();
            }
            batch.charge(rates, 1.0, &mut self.airtimes);
        }
    }

    /// Prices of airtime that rise steeply as a sender's neighbourhood or duty fills up.
    pub fn prices(&self, problem: &Problem<'_>) -> BySender<f64> {
        let fullness = problem.fullness(&self.airtimes);
        let peak = fullness.iter().copied().fold(0.0, f64::max);
        let price = |(sender, fullness): (_, &f64)| {
            if !peak.is_normal() {
                return 1.0;
            }
            let duty = problem.network.duty(sender).max(f64::MIN_POSITIVE);
            let own = self.airtimes[sender].max(0.0) / duty;
            TUNING.idle_price
                + (fullness / peak).powi(3)
                + (own / peak).powi(3) * (1.0 / duty - 1.0)
        };
        fullness.iter_enumerated().map(price).collect()
    }

    /// Adds the flows of all paths at these rates, unless they are too many.
    pub fn add_flows(&self, rates: &[f64], flows: &mut Vec<LinkFlow>) -> Result<(), Error> {
        let count = self.batches.iter().map(Batch::flow_count).sum();
        check_flow_count(
            count,
            self.batches.iter().map(|batch| batch.trips.len()).sum(),
        )?;
        flows.reserve(count);
        self.batches
            .iter()
            .for_each(|batch| batch.add_flows(rates, flows));
        Ok(())
    }
}

/// The trips of these commodities, in order of anchor.
fn trips(problem: &Problem<'_>, commodities: &[usize]) -> Vec<Trip> {
    let with_demands = commodities.iter().flat_map(|&index| {
        let commodity = &problem.commodities[index];
        commodity
            .demands
            .iter()
            .map(move |&demand| (index, commodity, demand))
    });
    let leaving = with_demands.clone().counts_by(|(.., demand)| demand.hub);
    let arriving = with_demands
        .clone()
        .counts_by(|(_, commodity, _)| commodity.hub);
    let trips = with_demands.map(|(index, commodity, demand)| {
        // The demands of one commodity have one list of prices, so they must share a search.
        let is_outbound =
            commodity.demands.len() == 1 && leaving[&demand.hub] > arriving[&commodity.hub];
        let (anchor, far_end) = match is_outbound {
            true => (Anchor::Source(demand.hub), commodity.hub),
            false => (Anchor::Sink(commodity.hub), demand.hub),
        };
        Trip {
            demand,
            commodity: index,
            anchor,
            far_end,
        }
    });
    trips.sorted_by_key(|trip| trip.anchor).collect()
}
