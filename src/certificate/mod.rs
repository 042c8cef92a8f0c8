//! The solution and its two proofs. Nothing here uses a solver.

mod addressees;
mod airtime;
mod allowed;
mod demand_rates;
mod names;
mod priorities;
mod rejection;
mod solution;
pub(crate) mod tolerance;
mod trusted;

pub(crate) use addressees::{AddressedShare, addressed_shares};
pub(crate) use airtime::{AirtimeValue, airtime_values};
pub(crate) use allowed::check_allowed;
pub(crate) use demand_rates::{Demand, demand_rates};
pub(crate) use names::{read_node, read_sender, read_senders};
pub use priorities::priorities;
pub use rejection::Rejection;
pub(crate) use solution::{CUTS_FORMAT, DEMANDS_FORMAT, NEWEST_FORMAT, PRICES_FORMAT};
pub use solution::{
    Chain, Clique, Cut, DefaultPrice, DemandRate, Flow, Forwarding, Method, Price, PriorityList,
    ScheduleEntry, Slot, Solution, Status, Terminals, Toll,
};
pub(crate) use tolerance::proof_slack;
pub(crate) use trusted::cuts::{
    WeightedCut, read_cuts, receiver_sets, upper_bound, weighted_demand,
};
pub(crate) use trusted::demands::geometric_mean;
pub(crate) use trusted::earnings::Earnings;
pub(crate) use trusted::heaviest_slot::{Effort, SOLVER_WORK, heaviest_sets, heaviest_slot};
pub(crate) use trusted::price_lists::read_prices;
pub(crate) use trusted::prices::{level_sets, price_bound, sender_value, sender_values};
pub(crate) use trusted::schedule::{Scheduled, read_schedule, read_transmission};
pub(crate) use trusted::sink_prices::{SinkPrices, of_session};
pub(crate) use trusted::tolls::{CliqueTolls, Tolls};
pub use trusted::verify;
pub(crate) use trusted::{check_achievable, check_upper_form};
