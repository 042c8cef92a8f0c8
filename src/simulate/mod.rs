//! Runs a schedule packet by packet, with random linear network coding.
//!
//! Each packet is one fading block, drawn from the law's definition. Nodes send random combinations on the
//! links that the flows use, but for the faintest, which together carry under 0.1% of any source's data. A
//! generation starts from empty buffers and ends when the last sink decodes, so start-up time counts. Coding
//! headers and the acknowledgement of a generation do not.
//!
//! - A frame repeats once for each packet that the optimum delivers. A sender is on the air only in its slots,
//!   and only for its duty's part of them. A packet that does not fit one slot continues in the next.
//! - Sessions divide each sender's time by their shares, and are coded apart. The rate is that of the slowest,
//!   over its weight.
//! - A wired group has one store of packets. A line sends at its speed, in no slot.
//! - Fair rates become the demands' weights. The rate is their geometric mean, times the least fraction of its
//!   own rate that a demand got.
//! - Without overhearing a sender divides its time among its links, and only a link's receiver hears a packet.

mod air;
mod coder;
mod estimate;
mod field;
mod generation;
mod setup;
mod timetable;

use std::sync::atomic::AtomicBool;

use itertools::Itertools;
use rand::SeedableRng;
use rand::rngs::ChaCha8Rng;
use rayon::prelude::*;
use serde::Serialize;

use crate::certificate::{Rejection, Solution, check_achievable};
use crate::error::{Error, InputError};
use crate::network::{Network, Task};
use estimate::Estimate;
use generation::{Outcome, transfer};

/// Every store keeps a square matrix of coefficients.
const MOST_BYTES: usize = 1 << 30;
const MOST_GENERATIONS: usize = 1_000_000;

/// The size of a run that the settings leave open. The work is the links in use times the cube of
/// the packets, so a network with more than `links` gets fewer packets.
struct DefaultSize {
    packets: f64,
    links: f64,
    generations: usize,
}

/// The size for senders that do not take turns. It takes seconds, and loses 1 to 2% of the rate.
const WITH_TIME_TO_SPARE: DefaultSize = DefaultSize {
    packets: 1024.0,
    links: 16.0,
    generations: 16,
};
/// When senders take turns, every hop is a bottleneck and adds its delays, so generations must be longer.
const TAKING_TURNS: DefaultSize = DefaultSize {
    packets: 1536.0,
    links: 40.0,
    generations: 4,
};

/// Settings for [`simulate`].
#[derive(Debug, Clone, Copy)]
pub struct SimulationSettings {
    seed: u64,
    packets: Option<usize>,
    generations: Option<usize>,
}

impl Default for SimulationSettings {
    fn default() -> Self {
        Self {
            seed: 1,
            packets: None,
            generations: None,
        }
    }
}

impl SimulationSettings {
    /// Seed 1, and 16 generations of 1024 packets, or 4 of 1536 if senders take turns. A network with
    /// many links in use gets fewer packets.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the seed.
    #[must_use]
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Sets the packets coded together. More come closer to the optimum, at a cubic cost in time.
    #[must_use]
    pub fn packets(self, packets: usize) -> Self {
        Self {
            packets: Some(packets),
            ..self
        }
    }

    /// Sets the number of independent generations, at least 2.
    #[must_use]
    pub fn generations(self, generations: usize) -> Self {
        Self {
            generations: Some(generations),
            ..self
        }
    }
}

/// What the sinks decoded.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Simulation {
    /// The data decoded at every sink, over the time from empty buffers to the last sink's decoding.
    /// With several sessions it is the least of their rates, each divided by its weight.
    /// With fair rates it is their geometric mean, times the least fraction of its own that a demand got.
    pub rate: f64,
    /// A 95% confidence interval for that rate.
    pub interval: [f64; 2],
    /// Whether every sink decoded exactly the bytes that were sent.
    pub bytes_match: bool,
    /// The generations sent.
    pub generations: usize,
    /// The packets in each.
    pub packets: usize,
    /// The seed.
    pub seed: u64,
}

/// Sends random data by a solution's schedule, drawing every packet's fading, and decodes it at
/// every sink. Senders keep to their slots of the frame and to their duties. Coding headers are
/// not charged.
///
/// # Errors
/// If the solution does not fit the network or uses superposition or a chain, or a size is out of range.
pub fn simulate(
    network: &Network,
    solution: &Solution,
    settings: &SimulationSettings,
) -> Result<Simulation, Error> {
    let simulation = simulate_until(network, solution, settings, &AtomicBool::new(false))?;
    Ok(simulation.expect("nothing else can set the flag"))
}

/// As [`simulate`], but gives `None` as soon as `interrupt` is set.
///
/// # Errors
/// Those of [`simulate`].
pub fn simulate_until(
    network: &Network,
    solution: &Solution,
    settings: &SimulationSettings,
    interrupt: &AtomicBool,
) -> Result<Option<Simulation>, Error> {
    let seed = settings.seed;
    let (generations, packets) = settings.size(network, solution)?;
    let misfit = |why: Rejection| {
        InputError::new(
            format!("the solution does not fit the network: {why}"),
            "solve this network first",
        )
    };
    check_achievable(network, solution).map_err(misfit)?;
    let mut simulation = Simulation {
        rate: 0.0,
        interval: [0.0; 2],
        bytes_match: true,
        generations: 0,
        packets,
        seed,
    };
    if solution.rate <= 0.0 {
        return Ok(Some(simulation));
    }
    let network = &solution.at_fair_weights(network);
    let setups =
        setup::sessions(network, solution, packets.min(MOST_BYTES.isqrt())).map_err(misfit)?;
    let stores = setups
        .iter()
        .map(|setup| setup.stores.len())
        .fold(1, usize::max);
    let most = (MOST_BYTES / stores).isqrt();
    if packets > most {
        return Err(Error::TooLarge(format!(
            "{stores} nodes coding {packets} packets need over 1 GiB: ask for {most} packets or fewer"
        )));
    }
    let mut estimates = Vec::new();
    for (session, setup) in setups.iter().enumerate() {
        let run = |generation: usize| {
            let mut rng = ChaCha8Rng::seed_from_u64(seed);
            rng.set_stream((session * generations + generation) as u64);
            transfer(setup, rng, interrupt)
        };
        let outcomes: Option<Vec<Outcome>> = (0..generations)
            .into_par_iter()
            .map(run)
            .collect::<Result<_, _>>()?;
        let Some(outcomes) = outcomes else {
            return Ok(None);
        };
        simulation.bytes_match &= outcomes.iter().all(|outcome| outcome.bytes_match);
        let durations = outcomes
            .iter()
            .map(|outcome| outcome.duration)
            .collect_vec();
        estimates.push(Estimate::new(setup.data, packets, &durations, setups.len()));
    }
    let least = estimates.into_iter().reduce(Estimate::least);
    Ok(least.map(|Estimate { rate, interval }| Simulation {
        rate,
        interval,
        generations,
        ..simulation
    }))
}

impl SimulationSettings {
    /// The generations and the packets in each, if these settings suit the solution.
    fn size(&self, network: &Network, solution: &Solution) -> Result<(usize, usize), Error> {
        network.require(Task::Simulation)?;
        Task::Simulation.require_transmissions(&solution.allowed)?;
        if !solution.chains.is_empty() {
            return Err(Error::Unsupported(
                "simulation does not combine with a chain, which names no routes from the sources: solve with whole flows".into(),
            ));
        }
        let sources = network
            .sessions
            .iter()
            .map(|session| session.sources.len())
            .fold(1, usize::max);
        let default = if solution.slots.len() > 1 {
            TAKING_TURNS
        } else {
            WITH_TIME_TO_SPARE
        };
        let packets = self.packets.unwrap_or_else(|| {
            let links = setup::links_in_use(solution).len() as f64;
            sources.max((default.packets * (default.links / links).min(1.0).cbrt()) as usize)
        });
        let generations = self.generations.unwrap_or(default.generations);
        if packets < sources || !(2..=MOST_GENERATIONS).contains(&generations) {
            let cause = format!("{generations} generations of {packets} packets were asked for");
            let fix = format!(
                "give 2 to {MOST_GENERATIONS} generations, and at least a packet per source"
            );
            return Err(InputError::new(cause, fix).into());
        }
        Ok((generations, packets))
    }
}
