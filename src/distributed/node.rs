//! One node of the distributed algorithm. It holds its own links and prices, and no network.
//!
//! A price is the node's queue for one sink times its step size. In each round the node sends down
//! the price differences by (20) and (21), and each price then moves by the step times what
//! arrived less what left (22). This is the dual subgradient method on (18).
//!
//! The paper's updates let a link send for a whole round on any price difference, however small.
//! Where links differ by orders of magnitude, those bursts drown the traffic of the weak links. So
//! in a long run the adaptive rule closes a link once it has carried what would level its two prices,
//! and gives the rest of the round to the other links.

use std::collections::VecDeque;

use itertools::{Itertools, izip};

use super::Steps;
use super::line_search::{Downhill, LineSearch};

/// Averages cover this many periods, which is the later half of the run.
pub(super) const PERIODS_AVERAGED: usize = 4;
/// The adaptive rule's first step, in units of price.
const FIRST_STEP: f64 = 0.2;
/// In round t the traffic of round s counts (s / t) to this power. The first rounds can carry a
/// million times the final rate, and must be forgotten.
const FORGETTING: i32 = 8;
/// Both ends of a link move, so the sender closes this fraction of their price difference.
const LEVELLING: f64 = 0.5;
/// Links are closed only after this round. It makes a round twice as dear, and most runs end sooner.
const UNLIMITED_ROUNDS: usize = 8000;
/// When links close, the rate is searched again once it earns less than this fraction of what it did.
const STILL_GOOD: f64 = 0.5;

/// What the neighbours announced: for each link and sink in turn, a price q_j^d.
pub(super) struct NeighbourPrices<'a>(pub &'a [f64]);

/// What the nodes upstream sent here: for each sink, the sum of x_ji^d.
pub(super) struct Arrivals<'a>(pub &'a [f64]);

#[derive(Clone, Copy, PartialEq)]
pub(super) enum NodeRole {
    Source,
    Relay,
    /// The sink with this index. It relays for the others.
    Sink(usize),
}

/// Sums over one period of rounds.
struct Tally {
    rounds: f64,
    /// By rate, the rounds spent sending at it.
    choices: Vec<f64>,
    prices: Vec<f64>,
    injected: f64,
}

pub(super) struct Node {
    role: NodeRole,
    steps: Steps,
    /// The paper's steps apply to rates in this unit.
    rate_scale: f64,
    search: LineSearch,
    /// q_i^d, by sink.
    prices: Vec<f64>,
    /// The source's C^t.
    injected: f64,
    /// x_ij^d in this round, for each link and sink.
    flows: Vec<f64>,
    /// By sink, the fading sum of squared traffic that scales the adaptive step.
    squares: Vec<f64>,
    tallies: VecDeque<Tally>,
    scratch: Scratch,
}

/// Buffers that are kept so that a round allocates nothing.
#[derive(Default)]
struct Scratch {
    /// By sink, the open links in order of priority.
    orders: Vec<Vec<Downhill>>,
    /// By sink and part, and then summed over the sinks.
    values: Vec<Vec<f64>>,
    total_values: Vec<f64>,
    /// By sink, whether a link has closed since its values were found.
    is_stale: Vec<bool>,
    /// The flow per unit of time on each link of `orders`.
    speeds: Vec<f64>,
    departures: Vec<f64>,
}

impl Node {
    pub fn new(
        search: LineSearch,
        links: usize,
        sinks: usize,
        role: NodeRole,
        steps: Steps,
        rate_scale: f64,
    ) -> Self {
        let mut node = Self {
            role,
            steps,
            rate_scale,
            prices: vec![0.0; sinks],
            injected: 0.0,
            flows: vec![0.0; links * sinks],
            squares: vec![0.0; sinks],
            tallies: VecDeque::new(),
            scratch: Scratch {
                orders: vec![Vec::new(); sinks],
                values: vec![vec![0.0; search.part_count()]; sinks],
                total_values: vec![0.0; search.part_count()],
                is_stale: vec![true; sinks],
                ..Scratch::default()
            },
            search,
        };
        node.start_period();
        node
    }

    /// The message to the nodes upstream.
    pub fn prices(&self) -> &[f64] {
        &self.prices
    }

    /// The messages to the neighbours: for each link in turn, the flow for each sink.
    pub fn flows(&self) -> std::slice::ChunksExact<'_, f64> {
        self.flows.chunks_exact(self.prices.len())
    }

    /// Orders the neighbours by price difference, and sends at the best rate for the open links
    /// until the round is over.
    pub fn transmit(&mut self, heard: &NeighbourPrices<'_>, round: usize) {
        let sinks = self.prices.len();
        let Scratch {
            orders,
            values,
            total_values,
            is_stale,
            speeds,
            ..
        } = &mut self.scratch;
        self.flows.fill(0.0);
        for (sink, order) in orders.iter_mut().enumerate() {
            let links = heard.0.iter().skip(sink).step_by(sinks).enumerate();
            let links = links.map(|(link, price)| Downhill {
                link,
                difference: self.prices[sink] - price,
            });
            order.clear();
            order.extend(links.filter(|downhill| downhill.difference > 0.0));
            order.sort_by(|a, b| b.difference.total_cmp(&a.difference));
        }
        // The most that a link carries in a round. The paper's rules keep no squares, and set no limit.
        let limit = |sink: usize, downhill: &Downhill| match self.squares[sink] {
            squares if squares <= 0.0 => f64::INFINITY,
            squares => LEVELLING * downhill.difference * squares.sqrt() / FIRST_STEP,
        };
        is_stale.fill(true);
        let (mut time_left, mut chosen) = (1.0, None);
        loop {
            if chosen.is_none() {
                total_values.fill(0.0);
                for (order, values, is_stale) in izip!(&*orders, &mut *values, &mut *is_stale) {
                    if std::mem::take(is_stale) {
                        self.search.evaluate(order, values);
                    }
                    izip!(&mut *total_values, &*values).for_each(|(total, value)| *total += value);
                }
                chosen = self.search.best(total_values);
            }
            let Some((choice, best_value)) = chosen else {
                return;
            };
            speeds.clear();
            orders
                .iter()
                .for_each(|order| self.search.split(choice, order, speeds));
            let open = || {
                orders.iter().enumerate().flat_map(|(sink, order)| {
                    order
                        .iter()
                        .enumerate()
                        .map(move |(place, downhill)| (sink, place, downhill))
                })
            };
            let value = || {
                izip!(open(), &*speeds)
                    .map(|((_, _, downhill), speed)| downhill.difference * speed)
                    .sum::<f64>()
            };
            if is_stale.contains(&true) && value() < STILL_GOOD * best_value {
                chosen = None;
                continue;
            }
            let (mut duration, mut closes) = (time_left, None);
            if round > UNLIMITED_ROUNDS {
                for ((sink, place, downhill), speed) in izip!(open(), &*speeds) {
                    let residual = limit(sink, downhill) - self.flows[downhill.link * sinks + sink];
                    if *speed > 0.0 && residual < duration * speed {
                        (duration, closes) = (residual.max(0.0) / speed, Some((sink, place)));
                    }
                }
            }
            for ((sink, _, downhill), speed) in izip!(open(), &*speeds) {
                self.flows[downhill.link * sinks + sink] += duration * speed;
            }
            self.tallies[0].choices[choice] += duration;
            time_left -= duration;
            let Some((sink, place)) = closes else { return };
            orders[sink].remove(place);
            is_stale[sink] = true;
        }
    }

    /// Moves each price along its backlog (22), and the source's rate along its prices (19).
    pub fn update(&mut self, arrivals: &Arrivals<'_>, round: usize) {
        let mut departures = std::mem::take(&mut self.scratch.departures);
        departures.clear();
        departures.resize(self.prices.len(), 0.0);
        for flows in self.flows() {
            izip!(&mut departures, flows).for_each(|(sum, flow)| *sum += flow);
        }
        match self.steps {
            Steps::Adaptive => self.update_adaptively(arrivals.0, &departures, round),
            Steps::Constant(step) => self.update_as_published(arrivals.0, &departures, step),
            Steps::Diminishing(first) => {
                self.update_as_published(arrivals.0, &departures, first / (round as f64).sqrt())
            }
        }
        if let NodeRole::Sink(own) = self.role {
            self.prices[own] = 0.0;
        }
        self.scratch.departures = departures;
        let tally = &mut self.tallies[0];
        tally.rounds += 1.0;
        tally.injected += self.injected;
        izip!(&mut tally.prices, &self.prices).for_each(|(sum, price)| *sum += price);
    }

    fn update_as_published(&mut self, arrivals: &[f64], departures: &[f64], step: f64) {
        let injected = self.injected;
        if self.role == NodeRole::Source {
            let gradient = 1.0 - self.prices.iter().sum::<f64>();
            self.injected = (injected + step * self.rate_scale * gradient).max(0.0);
        }
        for (price, arrived, left) in izip!(&mut self.prices, arrivals, departures) {
            *price = (*price + step * (arrived - left + injected) / self.rate_scale).max(0.0);
        }
    }

    /// Steps are scaled by the node's own recent traffic, so no unit or size has to be known.
    /// The source injects just what keeps its prices summing to 1, which damps (19) completely.
    fn update_adaptively(&mut self, arrivals: &[f64], departures: &[f64], round: usize) {
        let kept = (1.0 - 1.0 / round as f64).powi(FORGETTING);
        for (squares, arrived, left) in izip!(&mut self.squares, arrivals, departures) {
            *squares = kept * *squares + (arrived - left).powi(2) + arrived * left;
        }
        if self.role != NodeRole::Source {
            for (price, arrived, left, squares) in
                izip!(&mut self.prices, arrivals, departures, &self.squares)
            {
                if *squares > 0.0 {
                    *price =
                        (*price + FIRST_STEP * (arrived - left) / squares.sqrt()).clamp(0.0, 1.0);
                }
            }
            return;
        }
        let largest = self.squares.iter().copied().fold(0.0, f64::max);
        self.squares.fill(largest);
        let step = if largest > 0.0 {
            FIRST_STEP / largest.sqrt()
        } else {
            0.0
        };
        for (price, arrived, left) in izip!(&mut self.prices, arrivals, departures) {
            *price += step * (arrived - left);
        }
        let raised_by = project_onto_simplex(&mut self.prices);
        self.injected = if step > 0.0 { raised_by / step } else { 0.0 };
    }

    pub fn start_period(&mut self) {
        self.tallies.truncate(PERIODS_AVERAGED - 1);
        let (choices, prices) = (
            vec![0.0; self.search.rates().len()],
            vec![0.0; self.prices.len()],
        );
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

    /// Each rate chosen lately, with its share of the time in which the node sent.
    pub fn histogram(&self) -> Vec<(f64, f64)> {
        let counts = self
            .search
            .rates()
            .enumerate()
            .map(|(index, rate)| (rate, self.mean(|tally| tally.choices[index])));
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

/// Moves to the nearest prices that are non-negative and sum to 1. Returns what the positive ones gained.
fn project_onto_simplex(prices: &mut [f64]) -> f64 {
    let mut sum = 0.0;
    let mut shift = f64::NEG_INFINITY;
    for (count, price) in (1..).zip(prices.iter().copied().sorted_by(f64::total_cmp).rev()) {
        sum += price;
        shift = shift.max((sum - 1.0) / f64::from(count));
    }
    prices
        .iter_mut()
        .for_each(|price| *price = (*price - shift).max(0.0));
    -shift
}
