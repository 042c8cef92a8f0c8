//! Polymatroid max-flow: what a fixed schedule can carry to each sink.

mod capacities;
mod extract;
mod load;
mod multicast;
mod preflow;
mod walk;

pub(crate) use capacities::{Capacities, Slice};
pub(crate) use multicast::{Multicast, Plan, max_multicast};
pub(crate) use walk::weak_cuts_near;
