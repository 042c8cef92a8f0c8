//! The part of a network that the LP works on.
//!
//! In a town, a few dozen senders around the gateway fix the rate, and the rest have time to spare.
//! The core is the hubs that the `survey` finds crowded. Only their senders have rows and slots. Each
//! trip keeps the survey's path as far as its portal, where that path meets the core, and the trips of
//! one portal are routed on as one bundle.
//!
//! Both bounds are of the whole network. The senders outside are fitted into the core's frame, and
//! their airtime is free in the prices. If they do not fit, or free airtime spoils the bound, the core
//! grows.

use foldhash::HashMap;
use itertools::{Itertools, izip};

use super::policy::Policy;
use super::problem::Problem;
use super::survey::{Batch, Survey, Trip};
use super::trees::{Anchor, CheapestPaths};
use super::tuning::TUNING;
use crate::certificate::geometric_mean;
use crate::network::{ByHub, BySender, HubIndex, SenderIndex};

pub(super) struct Core {
    /// Whether each sender is in the core.
    pub holds: BySender<bool>,
    pub holds_hub: ByHub<bool>,
    pub is_whole: bool,
    /// In order of anchor.
    pub bundles: Vec<Bundle>,
    /// The paths between the trips' far ends and their portals.
    pub tails: Vec<Batch>,
}

/// The trips between one anchor and one portal. They pay the same, so their fair rates are equal.
pub(super) struct Bundle {
    pub anchor: Anchor,
    pub portal: HubIndex,
    pub trips: Vec<Trip>,
    pub weight: f64,
    /// The airtime that the tails take of senders in the core, at a rate of 1.
    pub tail_airtimes: Vec<(SenderIndex, f64)>,
}

impl Core {
    /// `may_be_part` says that the survey has all the traffic.
    pub fn first(problem: &Problem<'_>, survey: &Survey, may_be_part: bool) -> Self {
        let is_part = may_be_part && problem.hub_indices().count() > TUNING.most_hubs_without_core;
        let mut is_in = problem.network.by_hub(!is_part);
        if is_part {
            add_crowded(problem, &survey.airtimes, &mut is_in);
            for _ in 0..TUNING.core_margin {
                is_in = with_neighbours(problem, &is_in);
            }
        }
        Self::new(problem, survey, is_in)
    }

    /// A larger core, after this one has led to these airtimes.
    pub fn grown(&self, problem: &Problem<'_>, survey: &Survey, airtimes: &BySender<f64>) -> Self {
        let mut is_in = self.holds_hub.clone();
        let least = TUNING.core_growth * count(problem, &is_in) as f64;
        let mut crowded = problem.network.by_hub(false);
        add_crowded(problem, airtimes, &mut crowded);
        izip!(&mut crowded, &is_in).for_each(|(crowded, is_in)| *crowded &= !is_in);
        izip!(&mut is_in, with_neighbours(problem, &crowded))
            .for_each(|(is_in, near)| *is_in |= near);
        while count(problem, &is_in) as f64 <= least {
            let wider = with_neighbours(problem, &is_in);
            if wider == is_in {
                return Self::new(problem, survey, problem.network.by_hub(true));
            }
            is_in = wider;
        }
        Self::new(problem, survey, is_in)
    }

    fn new(problem: &Problem<'_>, survey: &Survey, is_in: ByHub<bool>) -> Self {
        let hubs = problem.hub_indices().count();
        let is_most =
            |is_in: &ByHub<bool>| count(problem, is_in) as f64 > TUNING.largest_core * hubs as f64;
        let mut core = Self {
            holds: BySender::new(),
            is_whole: is_most(&is_in),
            holds_hub: is_in,
            bundles: Vec::new(),
            tails: Vec::new(),
        };
        let fans = || survey.batches.chunk_by(|a, b| a.anchor() == b.anchor());
        if !core.is_whole {
            fans().for_each(|batches| core.connect(problem, batches));
            core.is_whole = is_most(&core.holds_hub);
        }
        if core.is_whole {
            core.holds_hub.raw.fill(true);
        }
        let mut bundles = HashMap::default();
        for batches in fans() {
            let is_portal = core.connected(problem, batches[0].anchor());
            for batch in batches {
                core.add_batch(batch, &is_portal, &mut bundles);
            }
        }
        core.hold_senders(problem);
        core.bundles = bundles.into_values().collect();
        core.bundles
            .sort_by_key(|bundle| (bundle.anchor, bundle.portal));
        core
    }

    fn hold_senders(&mut self, problem: &Problem<'_>) {
        self.holds = problem
            .tails
            .iter()
            .map(|&hub| self.holds_hub[hub])
            .collect();
    }

    /// These prices of airtime in the core, and infinite ones outside, which keep a search within it.
    pub fn prices_within(&self, price: impl Fn(SenderIndex) -> f64) -> BySender<f64> {
        let within =
            |(sender, &is_in): (_, &bool)| if is_in { price(sender) } else { f64::INFINITY };
        self.holds.iter_enumerated().map(within).collect()
    }

    /// Whether each hub is in the core, and has a path within it to or from the anchor.
    fn connected(&mut self, problem: &Problem<'_>, anchor: Anchor) -> ByHub<bool> {
        self.hold_senders(problem);
        if self.is_whole {
            return self.holds_hub.clone();
        }
        let paths = CheapestPaths::new(problem, anchor, &self.prices_within(|_| 1.0));
        let hubs = self.holds_hub.iter_enumerated();
        hubs.map(|(hub, &is_in)| is_in && paths.cost(hub).is_finite())
            .collect()
    }

    /// Adds the hubs by which the crowded ones on these paths reach their anchor. The first hop of each
    /// path is added too, so that every bundle has a route to choose.
    fn connect(&mut self, problem: &Problem<'_>, batches: &[Batch]) {
        let anchor = batches[0].anchor();
        self.holds_hub[anchor.hub()] = true;
        for Batch { policy, .. } in batches {
            let is_connected = self.connected(problem, anchor);
            for step in &policy.steps {
                match policy.branches(step)[0].next {
                    None => self.holds_hub[step.hub] = true,
                    Some(next) if self.holds_hub[step.hub] && !is_connected[step.hub] => {
                        self.holds_hub[policy.steps[next as usize].hub] = true;
                    }
                    Some(_) => {}
                }
            }
        }
    }

    /// Cuts a batch's paths off at their portals.
    fn add_batch(
        &mut self,
        batch: &Batch,
        is_portal: &ByHub<bool>,
        bundles: &mut HashMap<(Anchor, HubIndex), Bundle>,
    ) {
        let (anchor, steps) = (batch.anchor(), &batch.policy.steps);
        let portals = batch.policy.along_routes(anchor.hub(), |step, portal| {
            if is_portal[step.hub] {
                step.hub
            } else {
                portal
            }
        });
        let mut policy: Policy = batch.policy.clone();
        policy.redirect(|place| Some(place).filter(|_| !is_portal[steps[place as usize].hub]));
        for (&trip, start) in izip!(&batch.trips, &batch.policy.starts) {
            let portal = start.map_or(anchor.hub(), |start| portals[start as usize]);
            let bundle = bundles.entry((anchor, portal)).or_insert_with(|| Bundle {
                anchor,
                portal,
                trips: Vec::new(),
                weight: 0.0,
                tail_airtimes: Vec::new(),
            });
            bundle.trips.push(trip);
            bundle.weight += trip.demand.weight;
        }
        let weights = batch.trips.iter().map(|trip| trip.demand.weight);
        policy.follow(&weights.enumerate().collect_vec(), |place, load| {
            let step = &steps[place];
            let bundle = bundles.get_mut(&(anchor, portals[place]));
            if let Some(bundle) = bundle.filter(|_| self.holds[step.sender]) {
                bundle
                    .tail_airtimes
                    .push((step.sender, load * step.airtime));
            }
        });
        let trips = batch.trips.clone();
        self.tails.push(Batch { trips, policy });
    }

    /// These rates, by demand, with those of each bundle replaced by their mean.
    pub fn evened(&self, rates: &[f64]) -> Vec<f64> {
        let mut evened = rates.to_vec();
        for bundle in self.bundles.iter().filter(|bundle| bundle.trips.len() > 1) {
            let demands = bundle.trips.iter().map(|trip| trip.demand);
            let mean = geometric_mean(demands.clone().map(|d| (d.weight, rates[d.index])));
            demands.for_each(|demand| evened[demand.index] = mean);
        }
        evened
    }
}

fn count(problem: &Problem<'_>, is_in: &ByHub<bool>) -> usize {
    problem.hub_indices().filter(|&hub| is_in[hub]).count()
}

/// Adds the hubs with a sender that is nearly as full at these airtimes as the fullest.
fn add_crowded(problem: &Problem<'_>, airtimes: &BySender<f64>, is_in: &mut ByHub<bool>) {
    let fullness = problem.fullness(airtimes);
    let least = TUNING.crowded * fullness.iter().copied().fold(0.0, f64::max);
    for sender in problem.senders() {
        is_in[problem.tails[sender]] |= fullness[sender] > least;
    }
}

/// These hubs, and those with a link to or from one of them.
fn with_neighbours(problem: &Problem<'_>, is_in: &ByHub<bool>) -> ByHub<bool> {
    let mut wider = is_in.clone();
    for sender in problem.senders() {
        for &to in problem.network.neighbours(sender) {
            let (tail, head) = (problem.tails[sender], problem.hubs[to]);
            wider[tail] |= is_in[head];
            wider[head] |= is_in[tail];
        }
    }
    wider
}
