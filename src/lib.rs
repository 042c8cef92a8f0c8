//! The exact multicast rate of a wireless network with fading or lossy links.

mod certificate;
mod channel;
mod error;
mod flow;
pub mod formats;
mod network;
mod numeric;
mod solve;

pub use certificate::{
    Cut, Flow, Forwarding, Method, PriorityList, Rejection, ScheduleEntry, Solution, Status,
    priorities, verify,
};
pub use channel::{
    Allowed, Decibels, Delivery, Fading, FadingLaw, Layer, LinkCode, Signal, SingleLink,
};
pub use error::{Error, InputError};
pub use network::{Generator, Network, NetworkBuilder};
pub use solve::{ErgodicBound, Progress, Settings, ergodic_bound, solve};
