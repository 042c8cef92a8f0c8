//! The solution and its two proofs. Nothing here uses a solver.

mod airtime;
mod allowed;
mod names;
mod priorities;
mod rejection;
mod solution;
pub(crate) mod tolerance;
mod trusted;

pub(crate) use airtime::airtime_values;
pub(crate) use allowed::check_allowed;
pub(crate) use names::Names;
pub use priorities::priorities;
pub use rejection::Rejection;
pub(crate) use solution::{CUTS_FORMAT, PRICES_FORMAT};
pub use solution::{
    Cut, Flow, Forwarding, Method, Price, PriorityList, ScheduleEntry, Slot, Solution, Status,
    Terminals, Toll,
};
pub(crate) use tolerance::proof_slack;
pub(crate) use trusted::chain::{ChainFlow, ChainedSink};
pub(crate) use trusted::cuts::{
    WeightedCut, read_cuts, receiver_sets, upper_bound, weighted_demand,
};
pub(crate) use trusted::heaviest_slot::{Effort, SOLVER_WORK, heaviest_slot};
pub(crate) use trusted::prices::{
    SinkPrices, earnings, level_sets, price_bound, read_prices, sender_values,
};
pub(crate) use trusted::schedule::{Scheduled, read_schedule};
pub use trusted::verify;
pub(crate) use trusted::{check_achievable, check_chained, check_upper_form};
