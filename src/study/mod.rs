//! Questions that take several solutions to answer.

mod addressed;
pub(crate) mod compare;
pub(crate) mod crosscheck;
pub(crate) mod link;
pub(crate) mod region;
mod schedule;
pub(crate) mod sweep;
pub(crate) mod theorem_two;

pub use schedule::schedule_rate;
