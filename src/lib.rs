//! How much data can a wireless network with fading or lossy links carry from a source to its
//! sinks? This crate finds that rate, the transmit rates and forwarding priorities that reach it,
//! and a proof that nothing does better. Each sender has a channel of its own, unless the network's
//! [`Medium`] makes senders take turns.
//!
//! ```
//! use fadecap::{Decibels, Network, Settings, Status, solve, verify};
//!
//! let network = Network::builder()
//!     .link("s", "relay", Decibels(30.0))
//!     .link("s", "d", Decibels(5.0))
//!     .link("relay", "d", Decibels(12.0))
//!     .source("s")
//!     .sink("d")
//!     .build()?;
//! let solution = solve(&network, &Settings::new())?;
//! assert_eq!(solution.status, Status::Optimal);
//! assert!((solution.rate - 1.301417).abs() < 2e-6);
//! verify(&network, &solution)?;
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! | to | use |
//! |---|---|
//! | get a [`Network`] | [`NetworkBuilder`], [`formats::read_path`], [`Generator`] |
//! | find and check the optimum | [`solve`], [`verify`], [`priorities`] |
//! | list it, or vary it | [`Network::links`], [`Network::with_terminals`], [`Network::to_petgraph`] |
//! | say whether all can have a target rate | [`promise`] |
//! | find what breaks, and what to buy | [`outages`], [`upgrades`], [`place`] |
//! | judge another algorithm | [`score`] |
//! | vary the power or the weights | [`sweep`], [`region`] |
//! | give a proof to a referee | [`Certificate`] |
//! | give the LP to another solver | [`FlowLp`] |
//! | run the rest of the paper | [`distributed`], [`ergodic_bound`], [`SingleLink`] |
//! | send real bytes | [`simulate`] |
//!
//! Numbers such as (14) are those of the equations in Cui, Ho and Kliewer, "Achievable Rate and Optimal
//! Physical Layer Rate Allocation in Interference-Free Wireless Networks". `docs/theory.md` lists them.

// Some crate-private items serve only the command. The default build still finds unused ones.
#![cfg_attr(not(feature = "cli"), allow(dead_code, unused_imports))]

mod certificate;
mod channel;
#[cfg(feature = "cli")]
mod cli;
mod distributed;
mod error;
mod flow;
pub mod formats;
mod network;
mod numeric;
#[cfg(feature = "python")]
mod python;
#[cfg(feature = "report")]
mod report;
mod simulate;
mod solve;
mod study;

pub use certificate::{
    Chain, Clique, Cut, DefaultPrice, DemandRate, Flow, Forwarding, Method, Price, PriorityList,
    Rejection, ScheduleEntry, Slot, Solution, Status, Terminals, Toll, priorities, verify,
};
pub use channel::{
    Allowed, Decibels, Delivery, Fading, FadingLaw, Layer, LinkCode, Radio, Signal, SingleLink,
};
#[cfg(feature = "cli")]
#[doc(hidden)]
pub use cli::run_command_line;
pub use distributed::{DistributedRun, DistributedSettings, Steps, TracePoint, distributed};
pub use error::{Error, InputError};
pub use formats::write::{certificate::Certificate, csv::write_csv, lp::FlowLp};
pub use network::{
    Generator, LinkQuality, Medium, Network, NetworkBuilder, NetworkLink, SlotMember, Traffic,
    Transmitter,
};
/// The release of petgraph that [`Network::to_petgraph`] uses.
pub use petgraph;
#[cfg(feature = "report")]
pub use report::Report;
pub use simulate::{Simulation, SimulationSettings, simulate, simulate_until};
pub use solve::{ErgodicBound, Progress, Settings, ergodic_bound, solve};
pub use study::{
    BoundStudy, Bounds, Candidate, Check, CommonRate, Comparison, LinkPoint, LinkStudy,
    MarginalRate, Outage, Outages, PlaceProgress, PlaceSettings, Placement, Plan, PowerGain,
    Promise, RankProgress, RankSettings, Region, Score, SinglePath, Submission, SweepPoint,
    TheoremTwo, Upgrade, UpgradeKind, Upgrades, bound_study, compare, crosscheck, link_study,
    outages, place, promise, region, schedule_rate, score, sweep, theorem_two, upgrades,
};

#[cfg(doctest)]
#[doc = include_str!("../docs/library.md")]
struct LibraryPageExamples;
