//! Separation: the search for cuts that the master's shares leave too weak.

use itertools::Itertools;
use rayon::prelude::*;

use super::master::Master;
use super::tidy::{Schedules, tidy};
use crate::certificate::tolerance::{FLOW_RESOLUTION, SHORTENED_SCHEDULES, TARGET_MARGIN};
use crate::channel::Pricing;
use crate::error::Error;
use crate::flow::{Capacities, FlowPlan, Multicast, Proof, Stop, weak_cuts_near};
use crate::network::{MOST_CUT_BITS, Network, Side, Terminal};

/// The fraction of a rough round's gap that may go to shortening schedules.
const GAP_SPENT: f64 = 0.2;
/// The fraction of a cut's slack that may go to shortening schedules. The rest shields unknown cuts.
const SLACK_SPENT: f64 = 0.3;
/// Walks start from this many of the heaviest cuts, if they have a notable weight.
const HEAVY_STARTS: usize = 4;
const NOTABLE_WEIGHT: f64 = 1e-3;
/// Walks start from this many of the weakest cuts around terminals, and from as many of those that
/// flows meet.
const WEAK_STARTS: usize = 8;
/// A terminal's cut within this factor of the target may have a weak cut a few steps away.
const NEARLY_TIGHT: f64 = 1.6;
/// A round takes on as many terminals' cuts as there are rows, and this many more. Early targets
/// are too high, and would make thousands look weak.
const NEW_TERMINAL_CUTS: usize = 32;

pub(super) struct CutSearch<'a> {
    pub master: Master<'a>,
    capacities: Capacities<'a>,
    multicast: Multicast,
    schedules: Schedules,
    /// The best so far, with the schedules that it was found for.
    pub plan: FlowPlan,
    pub planned_schedules: Schedules,
    /// The rate that this round's shares give across all known cuts.
    pub target: f64,
    /// The least rate across a cut found in this round, or else the target.
    pub weakest: f64,
}

impl<'a> CutSearch<'a> {
    /// Starts from one cut: a dead end, or else the weakest around a terminal.
    pub fn new(network: &'a Network, pricing: Pricing<'a>) -> Self {
        let prepare = || {
            let capacities = Capacities::new(network, Some(pricing));
            let multicast = Multicast::new(&capacities, Proof::cheapest(network));
            (capacities, multicast)
        };
        let ((capacities, multicast), dead_end) = rayon::join(prepare, || network.dead_end());
        let weakest = || Some(capacities.terminal_cuts_below(f64::INFINITY, 1).pop()?.1);
        let around_sources = || network.cut_around(Terminal::AllSources);
        let first = dead_end.or_else(weakest).unwrap_or_else(around_sources);
        let mut master = Master::new(network, pricing);
        master.add_cut(network.crossing(first));
        Self {
            master,
            capacities,
            multicast,
            schedules: Vec::new(),
            plan: FlowPlan::default(),
            planned_schedules: Vec::new(),
            target: 0.0,
            weakest: 0.0,
        }
    }

    /// The links that the flows to all sinks may have to scan.
    pub fn flow_size(&self) -> usize {
        let network = self.master.network;
        match Proof::cheapest(network) {
            Proof::WholeFlows => network.link_index_count() * network.sinks().len(),
            Proof::Chain => network.link_index_count(),
        }
    }

    pub fn found_a_cut(&self) -> bool {
        self.weakest < self.target
    }

    /// Fixes the schedules to the master's shares, which are optimal to the relative `gap`.
    pub fn adopt_shares(&mut self, gap: f64, tolerance: f64) {
        let allowance = (SHORTENED_SCHEDULES * tolerance).max(GAP_SPENT * gap);
        let tidied = tidy(&self.master, allowance, SLACK_SPENT);
        self.schedules = tidied.schedules;
        for (sender, entries) in &self.schedules {
            self.capacities.set(*sender, entries.clone());
        }
        self.target = tidied.rate * (1.0 - TARGET_MARGIN * tolerance);
        self.weakest = self.target;
    }

    /// Learns the weak cuts around terminals, and those a walk away from a tight cut.
    pub fn walk_from_tight_cuts(&mut self, stop: Stop<'_>) {
        let network = self.master.network;
        let rows = self.master.rows.iter();
        let heaviest = rows
            .filter(|row| row.weight >= NOTABLE_WEIGHT)
            .sorted_by(|a, b| b.weight.total_cmp(&a.weight))
            .take(HEAVY_STARTS)
            .map(|row| &row.side);
        let most = NEW_TERMINAL_CUTS + self.master.rows.len();
        let most = most.min(MOST_CUT_BITS / network.node_index_count());
        let limit = NEARLY_TIGHT * self.target;
        let terminal = self.capacities.terminal_cuts_below(limit, most);
        let tight = terminal.iter().map(|(_, side)| side).take(WEAK_STARTS);
        // A walk from the sources covers a long network from end to end, in its natural order.
        let sources = network.cut_around(Terminal::AllSources);
        let starts = heaviest.chain(tight).chain([&sources]);
        self.learn(starts.unique().cloned().collect(), usize::MAX, stop);
        let others = terminal.into_iter().skip(WEAK_STARTS);
        let weak = others.take_while(|(rate, _)| *rate < self.target);
        self.learn(weak.map(|(_, side)| side).collect(), 0, stop);
    }

    /// Improves the plan, and learns the cuts that the flows meet.
    pub fn route(&mut self, tolerance: f64, stop: Stop<'_>) -> Result<(), Error> {
        let (capacities, resolution) = (&self.capacities, FLOW_RESOLUTION * tolerance);
        let cuts = self
            .multicast
            .route(capacities, self.target, resolution, usize::MAX, stop)?;
        if self.multicast.estimate(capacities) > self.plan.rate {
            let plan = self.multicast.plan(capacities);
            if plan.rate > self.plan.rate {
                self.plan = plan;
                self.planned_schedules.clone_from(&self.schedules);
            }
        }
        self.learn(cuts, WEAK_STARTS, stop);
        Ok(())
    }

    /// Adds those of these cuts, and of the cuts on walks from the first few, that are new and
    /// below the target.
    fn learn(&mut self, sides: Vec<Side>, walks: usize, stop: Stop<'_>) {
        let (capacities, target) = (&self.capacities, self.target);
        let explore = |(index, side): (usize, Side)| {
            if stop() {
                return Vec::new();
            }
            let start = capacities.network.crossing(side);
            let mut cuts = Vec::new();
            if index < walks {
                cuts = weak_cuts_near(capacities, &start, target, stop);
            }
            cuts.insert(0, start);
            cuts
        };
        let found: Vec<_> = sides.into_par_iter().enumerate().map(explore).collect();
        for cut in found.into_iter().flatten().take_while(|_| !stop()) {
            let rate = capacities.capacity_of(&cut.boundary) / cut.demand;
            if rate < target && self.master.add_cut(cut) {
                self.weakest = self.weakest.min(rate);
            }
        }
    }
}
