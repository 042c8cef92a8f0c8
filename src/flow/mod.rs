//! Polymatroid max-flow: what a fixed schedule can carry to each sink.

mod backbone;
mod capacities;
mod carry;
mod cycles;
mod extract;
mod load;
mod multicast;
mod path_search;
mod plan;
mod ranking;
mod residual;
mod sweep;
#[cfg(test)]
mod tests;
mod tree;
mod walk;

pub(crate) use backbone::backbone;
pub(crate) use capacities::{Capacities, TimeShare};
pub(crate) use carry::{carry, max_multicast, max_rate};
pub(crate) use cycles::{Hop, cancel_cycles};
pub(crate) use multicast::Multicast;
pub(crate) use plan::{FlowPlan, Proof, check_flow_count};
pub(crate) use tree::Tree;
pub(crate) use walk::weak_cuts_near;

/// Says whether the run must end now.
pub(crate) type Stop<'a> = &'a (dyn Fn() -> bool + Sync);
