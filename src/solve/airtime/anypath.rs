//! The least expected cost of airtime from every node to one sink, and the flow that takes it.
//!
//! Each transmission of a hub's senders, at rate R and with airtime that costs w, gives a D that solves
//!
//! ```text
//! R E[ max over j that hear of (D - D_j)^+ ] = w.
//! ```
//!
//! The least D is the hub's label.
//!
//! Only neighbours with lower labels count, so labels can be settled in rising order as in
//! Dijkstra's algorithm, and at its cost (Laufer, Dubois-Ferrière and Kleinrock, "Multirate Anypath
//! Routing in Wireless Mesh Networks", 2009). Where rates are too many to try, each pass prices a
//! better one for every sender, which is policy iteration and converges quadratically.
//!
//! The labels are prices at which no sender earns more than its airtime costs. So for one sink on one
//! channel this is the optimum with both its proofs.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use itertools::{Itertools, izip};
use rayon::prelude::*;
use typed_index_collections::ti_vec;

use super::menu::OneRate;
use super::offer::best_offer;
use super::policy::{Branch, Policy};
use super::problem::{Commodity, Problem};
use crate::certificate::{SinkPrices, level_sets};
use crate::network::{ByHub, BySender, HubIndex, NodeIndex, SenderIndex};

/// Below this many senders a thread costs more than it saves.
const SENDERS_PER_TASK: usize = 64;

/// The search for the paths from some sources to one sink.
pub(super) struct Router<'a> {
    problem: &'a Problem<'a>,
    sources: Vec<HubIndex>,
    sink: HubIndex,
    /// Each sender's transmission off the menu that last suited these paths best. Empty until the
    /// first is found.
    tailored: BySender<Option<OneRate>>,
}

pub(super) struct Anypaths<'a> {
    problem: &'a Problem<'a>,
    sources: &'a [HubIndex],
    /// Infinite where there is no path.
    pub labels: ByHub<f64>,
    /// Each hub's place in the order of settling, which starts with the sink.
    ranks: ByHub<u32>,
    /// For the settled hubs but the sink, nearest first.
    pub forwarders: Vec<Forwarder<'a>>,
}

/// The sender that a hub uses, and how.
#[derive(Clone, Copy)]
pub(super) struct Forwarder<'a> {
    pub hub: HubIndex,
    pub sender: SenderIndex,
    pub transmission: &'a OneRate,
}

/// Which hubs need a label.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Extent {
    Everywhere,
    /// Those beyond the last source keep a higher label, and no forwarder.
    UpToTheSources,
}

/// What a transmission achieves with the listeners settled so far.
#[derive(Clone, Copy, Default)]
struct Tentative {
    heard: f64,
    /// The sum over listeners of their label times the chance that they are the best to hear.
    onward: f64,
}

impl Tentative {
    /// Adds a listener with the label `settled`. True if that lowers `label`, given what it costs to
    /// send a unit of data once.
    #[inline]
    fn lowers(&mut self, label: &mut f64, cost: f64, hears: f64, settled: f64) -> bool {
        let gained = (1.0 - self.heard) * hears;
        self.heard += gained;
        self.onward += gained * settled;
        let is_lower = cost + self.onward < *label * self.heard && gained > 0.0;
        if is_lower {
            *label = (cost + self.onward) / self.heard;
        }
        is_lower
    }
}

impl<'a> Router<'a> {
    pub fn new(problem: &'a Problem<'a>, sources: Vec<HubIndex>, sink: HubIndex) -> Self {
        Self {
            problem,
            sources,
            sink,
            tailored: BySender::new(),
        }
    }

    pub fn of_commodity(problem: &'a Problem<'a>, commodity: &Commodity) -> Self {
        let sources = commodity.demands.iter().map(|demand| demand.hub);
        Self::new(problem, sources.collect(), commodity.hub)
    }

    /// A search between other ends, which starts from the transmissions that this one has found.
    pub fn between(&self, sources: Vec<HubIndex>, sink: HubIndex) -> Self {
        Self {
            tailored: self.tailored.clone(),
            ..Self::new(self.problem, sources, sink)
        }
    }

    /// The cheapest paths with the transmissions at hand, given the price of each sender's airtime.
    /// A sender whose price is infinite is not used.
    pub fn search(&self, airtime_prices: &BySender<f64>, extent: Extent) -> Anypaths<'_> {
        let (problem, menu) = (self.problem, self.problem.menu());
        let network = problem.network;
        let (mut labels, mut ranks) = (network.by_hub(f64::INFINITY), network.by_hub(u32::MAX));
        let mut on_menu = vec![Tentative::default(); menu.transmissions.len()];
        let mut off_menu = ti_vec![Tentative::default(); self.tailored.len()];
        let (mut choices, mut forwarders) = (network.by_hub(None), Vec::new());
        let sources = network.node_set(self.sources.iter().map(|hub| hub.first_node()));
        let mut sources_left = sources.len();
        labels[self.sink] = 0.0;
        // Labels are not negative, so their bits are in the same order, and quicker to compare.
        let mut queue = BinaryHeap::from([Reverse((0, self.sink))]);
        while let Some(Reverse((_, hub))) = queue.pop() {
            if ranks[hub] != u32::MAX {
                continue;
            }
            forwarders.extend(choices[hub]);
            ranks[hub] = forwarders.len() as u32;
            sources_left -= usize::from(sources[hub.first_node()]);
            if sources_left == 0 && extent == Extent::UpToTheSources {
                break;
            }
            let settled = labels[hub];
            for arrival in &menu.arrivals[hub] {
                let sender = arrival.sender;
                let (tail, price) = (problem.tails[sender], airtime_prices[sender]);
                if labels[tail] <= settled || price == f64::INFINITY {
                    continue;
                }
                let (mut label, mut best, places) = (labels[tail], None, arrival.places());
                let listed = izip!(
                    &menu.transmissions[places.clone()],
                    &menu.paces[places.clone()],
                    &mut on_menu[places]
                );
                for ((transmission, pace, state), &hears) in listed.zip(menu.hears(arrival)) {
                    if state.lowers(&mut label, price * pace, hears, settled) {
                        best = Some(transmission);
                    }
                }
                if let Some(Some(tailored)) = self.tailored.get(sender) {
                    let hears = tailored.hears[arrival.link as usize];
                    if off_menu[sender].lowers(&mut label, price / tailored.rate, hears, settled) {
                        best = Some(tailored);
                    }
                }
                if let Some(transmission) = best {
                    // Rounding must not put a label below its listener's, nor above it for free airtime.
                    labels[tail] = if price > 0.0 {
                        label.max(settled)
                    } else {
                        settled
                    };
                    choices[tail] = Some(Forwarder {
                        hub: tail,
                        sender,
                        transmission,
                    });
                    queue.push(Reverse((labels[tail].to_bits(), tail)));
                }
            }
        }
        Anypaths {
            problem,
            sources: &self.sources,
            labels,
            ranks,
            forwarders,
        }
    }

    /// One step of policy iteration, given the last search's prices. Returns a bound on what
    /// each sender earns at them that is at most the relative `slack` too high.
    pub fn improve(
        &mut self,
        prices: &SinkPrices,
        airtime_prices: &BySender<f64>,
        slack: f64,
    ) -> BySender<f64> {
        let problem = self.problem;
        if problem.menu().is_complete {
            return airtime_prices.clone();
        }
        self.tailored.resize(airtime_prices.len(), None);
        let improve = |(sender, tailored): (SenderIndex, &mut Option<OneRate>)| {
            if airtime_prices[sender] == f64::INFINITY {
                return 0.0;
            }
            let receivers = level_sets(problem.network, [prices], sender);
            let (offer, bound) = best_offer(problem, sender, &receivers, slack);
            if let Some(best) = offer.filter(|best| best.value > airtime_prices[sender]) {
                *tailored = Some(best.transmission);
            }
            bound
        };
        let senders = problem.network.par_senders().zip(&mut self.tailored.raw);
        let bounds: Vec<_> = senders
            .with_min_len(SENDERS_PER_TASK)
            .map(improve)
            .collect();
        bounds.into()
    }
}

impl Anypaths<'_> {
    pub fn reaches_all_sources(&self) -> bool {
        self.sources.iter().all(|&hub| self.labels[hub].is_finite())
    }

    /// The labels as a commodity's prices. If a source has no path, they are instead 1 wherever there
    /// is none.
    pub fn prices(&self, commodity: &Commodity) -> SinkPrices {
        let is_served = self.reaches_all_sources();
        let price = |hub: HubIndex| match self.labels[hub] {
            label if is_served => label,
            label => f64::from(label.is_infinite()),
        };
        let dearest = self
            .sources
            .iter()
            .map(|&hub| price(hub))
            .fold(0.0, f64::max);
        self.problem.prices_up_to(dearest, commodity, price)
    }

    /// The labels as prices that belong to no session, for [`Router::improve`].
    pub fn labels_as_prices(&self) -> SinkPrices {
        let dearest = self
            .sources
            .iter()
            .map(|&hub| self.labels[hub])
            .fold(0.0, f64::max);
        let by_node = self
            .problem
            .hubs
            .iter()
            .map(|&hub| self.labels[hub].min(dearest));
        SinkPrices::of_all(0, NodeIndex::default(), by_node)
    }

    /// A forwarder's priority list: its links to nearer hubs, nearest first.
    pub fn listeners(&self, forwarder: &Forwarder<'_>) -> Vec<usize> {
        let rank = |link: usize| self.ranks[self.problem.head(forwarder.sender, link)];
        let hears = forwarder.transmission.hears.iter();
        let mut links = hears.positions(|&hears| hears > 0.0).collect_vec();
        links.retain(|&link| rank(link) < self.ranks[forwarder.hub]);
        links.sort_by_key(|&link| rank(link));
        links
    }

    /// The routes of the sources, which send these amounts. A listener is left off its list if the data
    /// that it would get, times the fraction of the mean cost that it saves, is less than `trickle`. So flows
    /// fan out only where that pays.
    pub fn policy(&self, amounts: impl IntoIterator<Item = f64>, trickle: f64) -> Policy {
        let mut loads = ti_vec![0.0; self.labels.len()];
        for (&hub, amount) in self.sources.iter().zip(amounts) {
            loads[hub] += amount;
        }
        let sent = || {
            self.sources
                .iter()
                .map(|&hub| (loads[hub], self.labels[hub]))
        };
        let mean_label = sent().map(|(load, label)| load * label).sum::<f64>()
            / sent().map(|(load, _)| load).sum::<f64>();
        let (mut policy, mut places) = (Policy::default(), ti_vec![None; self.labels.len()]);
        for forwarder in self.forwarders.iter().rev() {
            let Forwarder {
                hub,
                sender,
                transmission,
            } = *forwarder;
            let load = loads[hub];
            if load <= 0.0 {
                continue;
            }
            let listeners = self.listeners(forwarder);
            let (shares, _) = transmission.shares_taken(listeners);
            let largest = shares.iter().map(|&(_, share)| share).fold(0.0, f64::max);
            let kept = shares.into_iter();
            let kept = kept.filter(|&(link, share)| {
                let drop = self.labels[hub] - self.labels[self.problem.head(sender, link)];
                share >= largest || share * load * (drop / mean_label) >= trickle
            });
            let (shares, heard) = transmission.shares_taken(kept.map(|(link, _)| link));
            let branch = |(link, fraction): (usize, f64)| {
                let head = self.problem.head(sender, link);
                loads[head] += load * fraction;
                Branch {
                    link: link as u32,
                    next: Some(head.index() as u32),
                    fraction,
                }
            };
            places[hub] = Some(policy.steps.len() as u32);
            let pace = (transmission.rate, 1.0 / (transmission.rate * heard));
            policy.add_step((hub, sender), pace, shares.into_iter().map(branch));
        }
        policy.link_steps(self.sources.iter().copied(), &places);
        policy
    }
}
