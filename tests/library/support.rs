//! Networks as plain lists, and the mathematics written out again without the library.

use fadecap::formats::{ReadOptions, read_path};
use fadecap::{
    Allowed, Decibels, Network, NetworkBuilder, Settings, Solution, Status, solve, verify,
};
use itertools::Itertools;
use minilp::{ComparisonOp, OptimizationDirection, Problem};
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};

pub const BITS_PER_NAT: f64 = 0.5 / std::f64::consts::LN_2;

#[derive(Debug, Clone)]
pub struct Graph {
    pub nodes: usize,
    /// Sender, receiver and mean SNR in dB.
    pub links: Vec<(usize, usize, f64)>,
    pub sources: Vec<(usize, f64)>,
    pub sinks: Vec<usize>,
}

/// A cut's demand, and each sender across it with its listeners' linear SNRs.
pub struct Crossing {
    pub demand: f64,
    pub senders: Vec<(usize, Vec<f64>)>,
}

impl Graph {
    /// A graph with cycles, in which node 0 reaches all, with SNRs within `spread` of `centre`.
    pub fn random(seed: u64, nodes: usize, centre: f64, spread: f64) -> Self {
        let mut rng = rng(seed);
        let mut links = Vec::new();
        for to in 0..nodes {
            let parent = (to > 0).then(|| rng.random_range(0..to));
            for from in (0..nodes).filter(|&from| from != to) {
                if parent == Some(from) || rng.random_bool(0.4) {
                    links.push((from, to, centre + spread * rng.random_range(-1.0..1.0)));
                }
            }
        }
        let sinks = (nodes - rng.random_range(1..=2)..nodes).collect();
        Self {
            nodes,
            links,
            sources: vec![(0, 1.0)],
            sinks,
        }
    }

    pub fn builder(&self) -> NetworkBuilder {
        let links = self
            .links
            .iter()
            .fold(Network::builder(), |builder, &(from, to, snr)| {
                builder.link(from.to_string(), to.to_string(), Decibels(snr))
            });
        let sources = self.sources.iter().fold(links, |builder, (node, weight)| {
            builder.weighted_source(node.to_string(), *weight)
        });
        self.sinks
            .iter()
            .fold(sources, |builder, sink| builder.sink(sink.to_string()))
    }

    pub fn network(&self) -> Network {
        self.builder().build().unwrap()
    }

    pub fn cuts(&self) -> Vec<Crossing> {
        let separating = (0..self.nodes)
            .powerset()
            .filter(|side| self.sinks.iter().any(|sink| !side.contains(sink)));
        let crossing = |side: Vec<usize>| {
            let listeners = |sender: usize| {
                let across = self
                    .links
                    .iter()
                    .filter(|(from, to, _)| *from == sender && !side.contains(to));
                (sender, across.map(|link| linear(link.2)).collect_vec())
            };
            let demand = self
                .sources
                .iter()
                .filter(|(node, _)| side.contains(node))
                .map(|source| source.1)
                .sum();
            Crossing {
                demand,
                senders: side.iter().copied().map(listeners).collect(),
            }
        };
        separating
            .map(crossing)
            .filter(|cut| cut.demand > 0.0)
            .collect()
    }

    /// The least value of any cut, given what a sender's listeners hear.
    pub fn least_cut(&self, heard: impl Fn(usize, &[f64]) -> f64) -> f64 {
        let value = |cut: Crossing| {
            cut.senders
                .iter()
                .map(|(sender, snrs)| heard(*sender, snrs))
                .sum::<f64>()
                / cut.demand
        };
        self.cuts()
            .into_iter()
            .map(value)
            .fold(f64::INFINITY, f64::min)
    }

    /// (14) with every cut, over any list of modes, solved by the minilp crate.
    pub fn optimum<Mode>(&self, modes: &[Mode], heard: impl Fn(&Mode, &[f64]) -> f64) -> f64 {
        let mut problem = Problem::new(OptimizationDirection::Maximize);
        let rate = problem.add_var(1.0, (0.0, f64::INFINITY));
        let shares = (0..self.nodes)
            .map(|_| {
                modes
                    .iter()
                    .map(|_| problem.add_var(0.0, (0.0, f64::INFINITY)))
                    .collect_vec()
            })
            .collect_vec();
        for shares in &shares {
            problem.add_constraint(
                shares.iter().map(|&share| (share, 1.0)),
                ComparisonOp::Le,
                1.0,
            );
        }
        for cut in self.cuts() {
            let terms = cut.senders.iter().flat_map(|(sender, snrs)| {
                shares[*sender]
                    .iter()
                    .zip(modes)
                    .map(|(&share, mode)| (share, heard(mode, snrs)))
            });
            problem.add_constraint(
                terms
                    .filter(|term| term.1 > 1e-11)
                    .chain([(rate, -cut.demand)]),
                ComparisonOp::Ge,
                0.0,
            );
        }
        // Its objective can be 3e-7 too high, as it lets rows be violated. What its shares carry cannot.
        let solution = problem.solve().unwrap();
        self.least_cut(|sender, snrs| {
            let mix = || shares[sender].iter().map(|&share| solution[share].max(0.0));
            let sent: f64 = mix()
                .zip(modes)
                .map(|(share, mode)| share * heard(mode, snrs))
                .sum();
            sent / mix().sum::<f64>().max(1.0)
        })
    }
}

pub fn rng(seed: u64) -> ChaCha8Rng {
    ChaCha8Rng::seed_from_u64(seed)
}

pub fn linear(db: f64) -> f64 {
    10f64.powf(db / 10.0)
}

pub fn threshold(rate: f64) -> f64 {
    (rate / BITS_PER_NAT).exp_m1()
}

/// The chance that some listener reaches an SNR, under independent fading with this survival function.
pub fn some_hear(survival: impl Fn(f64) -> f64, threshold: f64, snrs: &[f64]) -> f64 {
    -snrs
        .iter()
        .map(|snr| (-survival(threshold / snr).min(1.0)).ln_1p())
        .sum::<f64>()
        .exp_m1()
}

pub fn rayleigh(gain: f64) -> f64 {
    (-gain).exp()
}

pub fn rayleigh_heard(rate: f64, snrs: &[f64]) -> f64 {
    rate * some_hear(rayleigh, threshold(rate), snrs)
}

pub fn simpson(f: impl Fn(f64) -> f64, from: f64, to: f64, panels: usize) -> f64 {
    let width = (to - from) / panels as f64;
    let panel = |k: usize| {
        let left = from + width * k as f64;
        f(left) + 4.0 * f(left + 0.5 * width) + f(left + width)
    };
    (0..panels).map(panel).sum::<f64>() * width / 6.0
}

/// The place and value of a maximum, by scanning ever finer around the best point.
pub fn scan_maximum(f: impl Fn(f64) -> f64, mut from: f64, mut to: f64) -> (f64, f64) {
    let mut best = (from, f64::NEG_INFINITY);
    for _ in 0..9 {
        let step = (to - from) / 24.0;
        best = (0..=24)
            .map(|k| from + step * f64::from(k))
            .map(|x| (x, f(x)))
            .max_by(|a, b| a.1.total_cmp(&b.1))
            .unwrap();
        (from, to) = ((best.0 - step).max(from), (best.0 + step).min(to));
    }
    best
}

pub fn instance(name: &str) -> Network {
    read_path(
        format!("{}/instances/{name}.toml", env!("CARGO_MANIFEST_DIR")),
        &ReadOptions::new(),
    )
    .unwrap()
    .network
}

pub fn one_link(snr_db: f64) -> NetworkBuilder {
    Network::builder()
        .link("s", "d", Decibels(snr_db))
        .source("s")
        .sink("d")
}

/// A solution that must be optimal and must pass the checker.
#[track_caller]
pub fn proved(network: &Network, settings: &Settings) -> Solution {
    let solution = solve(network, settings).unwrap();
    assert_eq!(solution.status, Status::Optimal, "gap {:e}", solution.gap());
    verify(network, &solution).unwrap();
    solution
}

#[track_caller]
pub fn precise_rate(network: &Network, allowed: Allowed) -> f64 {
    proved(network, &Settings::new().allowed(allowed).tolerance(1e-9)).rate
}

#[track_caller]
pub fn assert_close(value: f64, expected: f64, tolerance: f64) {
    assert!(
        (value - expected).abs() <= tolerance * expected.abs(),
        "{value} is not within {tolerance:e} of {expected}"
    );
}
