//! One node of the distributed algorithm. It holds its own links and prices, and no network.

use std::collections::VecDeque;

use itertools::{Itertools, izip};

use super::Steps;
use crate::channel::{Allowed, Mode, Sender};

/// The line search's spacing in ln(threshold). Between its points a peak loses about 0.1%.
const LINE_SEARCH_STEP: f64 = 0.08;
/// Averages cover this many periods, which is the later half of the run.
pub(super) const PERIODS_AVERAGED: usize = 4;
/// The adaptive rule's first step, in units of price.
const FIRST_STEP: f64 = 0.2;

/// What the neighbours announced: for each slot and sink in turn, a price q_j^d.
pub(super) struct NeighbourPrices<'a>(pub &'a [f64]);

/// What the nodes upstream sent here: for each sink, the sum of x_ji^d.
pub(super) struct Arrivals<'a>(pub &'a [f64]);

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Role {
    Source,
    Relay,
    /// The sink with this index. It relays for the others.
    Sink(usize),
}

/// Sums over one period of rounds.
struct Tally {
    rounds: f64,
    choices: Vec<f64>,
    prices: Vec<f64>,
    injected: f64,
}

pub(super) struct Node {
    role: Role,
    degree: usize,
    /// The rates of the line search, each with the range of its parts.
    rates: Vec<(f64, std::ops::Range<usize>)>,
    weights: Vec<f64>,
    /// For each slot and part, so that the line search runs along memory.
    hears: Vec<f64>,
    /// q_i^d, by sink.
    prices: Vec<f64>,
    /// The source's C^t.
    injected: f64,
    /// x_ij^d in this round, for each slot and sink.
    flows: Vec<f64>,
    /// By sink, the sum of squared subgradients that scales the adaptive step.
    squares: Vec<f64>,
    tallies: VecDeque<Tally>,
    /// Scratch space: a priority order and a backlog by sink, and two values per part.
    orders: Vec<Vec<(f64, usize)>>,
    backlog: Vec<f64>,
    worth: Vec<f64>,
    unclaimed: Vec<f64>,
}

impl Node {
    pub fn new(links: &Sender<'_>, role: Role, sinks: usize) -> Self {
        let listed = Allowed::grid_with_step(links, LINE_SEARCH_STEP)
            .listed_rates(links)
            .unwrap_or_default();
        let (mut rates, mut parts) = (Vec::new(), Vec::new());
        for rate in listed {
            let first = parts.len();
            parts.extend(links.transmit(Mode::Rate(rate)).parts);
            rates.push((rate, first..parts.len()));
        }
        let degree = links.degree();
        let mut node = Self {
            role,
            degree,
            rates,
            weights: parts.iter().map(|part| part.weight).collect(),
            hears: (0..degree)
                .flat_map(|slot| parts.iter().map(move |part| part.hears[slot]))
                .collect(),
            prices: vec![0.0; sinks],
            injected: 0.0,
            flows: vec![0.0; degree * sinks],
            squares: vec![0.0; sinks],
            tallies: VecDeque::new(),
            orders: vec![Vec::new(); sinks],
            backlog: vec![0.0; sinks],
            worth: vec![0.0; parts.len()],
            unclaimed: vec![0.0; parts.len()],
        };
        node.start_period();
        node
    }

    /// The message to the nodes upstream.
    pub fn prices(&self) -> &[f64] {
        &self.prices
    }

    /// The messages to the neighbours: for each slot in turn, the flow for each sink.
    pub fn flows(&self) -> std::slice::ChunksExact<'_, f64> {
        self.flows.chunks_exact(self.prices.len())
    }

    /// Orders the neighbours by price difference, picks a rate (eq4317_2) and sends (eq4314).
    pub fn transmit(&mut self, heard: &NeighbourPrices<'_>) {
        let (sinks, parts) = (self.prices.len(), self.weights.len());
        self.flows.fill(0.0);
        self.worth.fill(0.0);
        for (sink, order) in self.orders.iter_mut().enumerate() {
            order.clear();
            let differences = (0..self.degree)
                .map(|slot| (self.prices[sink] - heard.0[slot * sinks + sink], slot));
            order.extend(differences.filter(|&(difference, _)| difference > 0.0));
            order.sort_by(|a, b| b.0.total_cmp(&a.0));
            self.unclaimed.copy_from_slice(&self.weights);
            for &(difference, slot) in &*order {
                for (worth, unclaimed, hears) in izip!(
                    &mut self.worth,
                    &mut self.unclaimed,
                    &self.hears[slot * parts..]
                ) {
                    let taken = *unclaimed * hears;
                    *worth += difference * taken;
                    *unclaimed -= taken;
                }
            }
        }
        let (mut choice, mut best) = (None, 0.0);
        for (index, (_, range)) in self.rates.iter().enumerate() {
            let worth: f64 = self.worth[range.clone()].iter().sum();
            if worth > best {
                (choice, best) = (Some(index), worth);
            }
        }
        let Some(choice) = choice else { return };
        self.tallies[0].choices[choice] += 1.0;
        for (part, (sink, order)) in self.rates[choice]
            .1
            .clone()
            .cartesian_product(self.orders.iter().enumerate())
        {
            let mut unclaimed = self.weights[part];
            for &(_, slot) in order {
                let taken = unclaimed * self.hears[slot * parts + part];
                self.flows[slot * sinks + sink] += taken;
                unclaimed -= taken;
            }
        }
    }

    /// Moves each price along its backlog (eq4315), and the source's rate along its prices (eq4312).
    pub fn update(&mut self, arrivals: &Arrivals<'_>, steps: Steps, round: usize) {
        let mut backlog = std::mem::take(&mut self.backlog);
        backlog.copy_from_slice(arrivals.0);
        for flows in self.flows() {
            izip!(&mut backlog, flows).for_each(|(backlog, flow)| *backlog -= flow);
        }
        match steps {
            Steps::Adaptive => self.update_adaptively(&mut backlog),
            Steps::Constant(step) => self.update_as_published(&backlog, step),
            Steps::Diminishing(first) => {
                self.update_as_published(&backlog, first / (round as f64).sqrt())
            }
        }
        if let Role::Sink(own) = self.role {
            self.prices[own] = 0.0;
        }
        self.backlog = backlog;
        let tally = &mut self.tallies[0];
        tally.rounds += 1.0;
        tally.injected += self.injected;
        izip!(&mut tally.prices, &self.prices).for_each(|(sum, price)| *sum += price);
    }

    fn update_as_published(&mut self, backlog: &[f64], step: f64) {
        let injected = self.injected;
        if self.role == Role::Source {
            self.injected = (injected + step * (1.0 - self.prices.iter().sum::<f64>())).max(0.0);
        }
        izip!(&mut self.prices, backlog)
            .for_each(|(price, backlog)| *price = (*price + step * (backlog + injected)).max(0.0));
    }

    /// Steps are scaled by the node's own history (AdaGrad), so no unit or size has to be known.
    /// The source injects just what keeps its prices summing to 1, which damps eq4312 completely.
    fn update_adaptively(&mut self, backlog: &mut [f64]) {
        if self.role == Role::Source {
            self.injected = -backlog.iter().sum::<f64>() / backlog.len() as f64;
            backlog
                .iter_mut()
                .for_each(|backlog| *backlog += self.injected);
            let square: f64 = backlog.iter().map(|backlog| backlog * backlog).sum();
            self.squares.iter_mut().for_each(|sum| *sum += square);
        } else {
            izip!(&mut self.squares, &*backlog)
                .for_each(|(sum, backlog)| *sum += backlog * backlog);
        }
        for (price, backlog, squares) in
            izip!(&mut self.prices, &*backlog, &self.squares).filter(|(_, _, sum)| **sum > 0.0)
        {
            *price = (*price + FIRST_STEP * backlog / squares.sqrt()).clamp(0.0, 1.0);
        }
        if self.role == Role::Source {
            project_onto_simplex(&mut self.prices);
        }
    }

    pub fn start_period(&mut self) {
        self.tallies.truncate(PERIODS_AVERAGED - 1);
        let (choices, prices) = (vec![0.0; self.rates.len()], vec![0.0; self.prices.len()]);
        self.tallies.push_front(Tally {
            rounds: 0.0,
            choices,
            prices,
            injected: 0.0,
        });
    }

    fn mean(&self, value: impl Fn(&Tally) -> f64) -> f64 {
        self.tallies.iter().map(value).sum::<f64>()
            / self.tallies.iter().map(|tally| tally.rounds).sum::<f64>()
    }

    /// Each rate chosen lately, with its share of the rounds in which the node sent.
    pub fn histogram(&self) -> Vec<(f64, f64)> {
        let counts = self
            .rates
            .iter()
            .enumerate()
            .map(|(index, (rate, _))| (*rate, self.mean(|tally| tally.choices[index])));
        let chosen = counts.filter(|&(_, count)| count > 0.0).collect_vec();
        let active: f64 = chosen.iter().map(|(_, count)| count).sum();
        chosen
            .into_iter()
            .map(|(rate, count)| (rate, count / active))
            .collect()
    }

    pub fn mean_price(&self, sink: usize) -> f64 {
        self.mean(|tally| tally.prices[sink])
    }

    /// The source's C^t now, and its recent mean.
    pub fn injected(&self) -> (f64, f64) {
        (self.injected, self.mean(|tally| tally.injected))
    }
}

/// The nearest prices that are non-negative and sum to 1.
fn project_onto_simplex(prices: &mut [f64]) {
    let mut sum = 0.0;
    let mut shift = f64::NEG_INFINITY;
    for (count, price) in (1..).zip(prices.iter().sorted_by(|a, b| b.total_cmp(a))) {
        sum += price;
        shift = shift.max((sum - 1.0) / f64::from(count));
    }
    prices
        .iter_mut()
        .for_each(|price| *price = (*price - shift).max(0.0));
}
