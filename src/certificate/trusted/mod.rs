//! All that a proof rests on.
//!
//! If [`verify`] accepts a solution, its bounds are true provided that this folder is right, that
//! the network was read right, and that these functions from outside the folder are right:
//!
//! | function | what it must get right |
//! |---|---|
//! | `Sender::transmit` | The chance that each neighbour hears a transmission. |
//! | `Allowed::listed_rates` | The rates that a sender may use, when they are finitely many. |
//! | `Layer::stack` | The rate of each layer, from its power and threshold. |
//! | `Part::fullness` | The share of time that a sender's flows need. |
//! | `Pricing::best`, `Network::best_for_duty` | The bound: no allowed transmission is worth more to the receiver sets. |
//! | `Network::boundary`, `Network::demand` | The links across a cut, and the data that must cross. |
//! | `Network::conflicts` and the methods of what it returns | Who takes turns with whom, and which sets may send at once. |
//! | `Network::hubs`, `Network::owner`, `Network::duty`, `Network::duty_groups` | Which nodes are wired together, whose data each sender sends, and for how long it may. |
//! | `Network::is_line`, `Network::sender_via` | Which senders take no airtime, and which one a solution names. |
//! | `Network::cut_off_from` | Which nodes have no way to take part in the traffic. |
//! | `Network::features` | What the network has that a kind of proof may not cover. |
//!
//! A solution is hostile input. Each of its numbers is read once, through `numbers`, and the checks
//! use only what that returns.
//!
//! The solvers call these too, and report the upper bound that this folder computes, so a fault in
//! one of them could pass both. `tests/library/trusted.rs` therefore rechecks solutions by brute
//! force, with none of this code.
//!
//! No LP or max-flow is trusted, but two searches are, since the upper bound has no witness for them:
//! the branch and bound over a sender's rates in `Pricing::best`, and the search in `heaviest_slot`.

mod balance;
mod chain;
mod claims;
pub(super) mod cuts;
pub(super) mod demands;
pub(super) mod earnings;
mod exact_sum;
pub(super) mod flows;
mod frame;
pub(super) mod heaviest_slot;
mod numbers;
pub(super) mod price_lists;
pub(super) mod prices;
pub(super) mod schedule;
pub(super) mod sink_prices;
pub(super) mod tolls;

use super::allowed::check_allowed;
use super::rejection::{Rejection, ensure};
use super::solution::{Solution, Status};
use super::tolerance::{PLATFORM_ROUNDING, proof_slack};
use crate::channel::{Allowed, Pricing};
use crate::network::Network;

/// Rechecks both proofs of a solution, and all else that it claims, from the network alone.
///
/// The status is checked against the tolerance that the solution itself names. To judge it by your
/// own, use [`Solution::status_at`].
///
/// # Errors
/// With the first claim that does not hold.
pub fn verify(network: &Network, solution: &Solution) -> Result<(), Rejection> {
    claims::check_claims(network, solution)?;
    check_allowed(network, &solution.allowed).map_err(|error| Rejection::new(error.to_string()))?;
    let traffic = flows::read_traffic(network, solution)?;
    if let Some(priorities) = &solution.priorities {
        flows::check_priorities(network, &traffic, priorities)?;
    }
    let (rate, tolerance) = (traffic.rate, solution.tolerance);
    let upper = numbers::claimed_bound(solution.upper, "the upper bound is")?;
    let proof = UpperProof::read(network, solution)?;
    proof.check(network, &solution.allowed, tolerance, upper)?;
    if let Some(continuous) = solution.continuous_upper {
        let continuous = numbers::claimed_bound(continuous, "the bound over all real rates is")?;
        proof.check(network, &Allowed::AnyRate, tolerance, continuous)?;
    }
    ensure!(
        rate <= upper,
        "the rate {rate} lies above the bound {upper}"
    );
    ensure!(
        solution.status != Status::Optimal || upper - rate <= tolerance * upper,
        "the status is optimal, but the gap {:e} is over the tolerance {tolerance:e}",
        solution.gap(),
    );
    Ok(())
}

/// Checks that the schedule is allowed, fits the frame, and carries the flows. Returns the fraction of
/// the rates that those prove, which only for a chain can be below 1.
pub(crate) fn check_achievable(network: &Network, solution: &Solution) -> Result<f64, Rejection> {
    flows::read_with_proved_fraction(network, solution).map(|(_, fraction)| fraction)
}

/// Checks that the cuts or prices are well formed, without computing their bound again.
pub(crate) fn check_upper_form(network: &Network, solution: &Solution) -> Result<(), Rejection> {
    numbers::claimed_bound(solution.upper, "the upper bound is")?;
    UpperProof::read(network, solution).map(drop)
}

/// A solution's proof that no schedule does better, by number.
enum UpperProof {
    Cuts(Vec<cuts::WeightedCut>),
    Prices {
        prices: Vec<sink_prices::SinkPrices>,
        tolls: tolls::Tolls,
    },
}

impl UpperProof {
    fn read(network: &Network, solution: &Solution) -> Result<Self, Rejection> {
        if solution.has_cuts() {
            return cuts::read_cuts(network, &solution.cuts).map(Self::Cuts);
        }
        let (prices, tolls) = price_lists::read_prices(network, solution)?;
        Ok(Self::Prices { prices, tolls })
    }

    fn check(
        &self,
        network: &Network,
        allowed: &Allowed,
        tolerance: f64,
        claimed: f64,
    ) -> Result<(), Rejection> {
        let goal = claimed * (1.0 + PLATFORM_ROUNDING);
        let (proof, bound) = match self {
            Self::Cuts(cuts) => {
                let bound_at =
                    |slack| cuts::upper_bound(network, Pricing::Broadcast(allowed), cuts, slack);
                ("cuts", refine(bound_at, allowed, tolerance, (goal, 1.0)))
            }
            Self::Prices { prices, tolls } => {
                // A toll can cancel all of a sender's value but the slack in it.
                let leverage = if tolls.are_any() { f64::INFINITY } else { 1.0 };
                let bound_at =
                    |slack| prices::recheck(network, allowed, prices, tolls, slack, goal);
                (
                    "prices",
                    refine(bound_at, allowed, tolerance, (goal, leverage)),
                )
            }
        };
        ensure!(
            bound <= goal,
            "the {proof} prove an upper bound of {bound}, not {claimed}"
        );
        Ok(())
    }
}

/// The bound at ever finer slack, until it meets `goal` or plainly cannot. A stored bound may be
/// far tighter than its tolerance asks for. The slack moves it by up to `leverage` times as much.
fn refine(
    bound_at: impl Fn(f64) -> f64,
    allowed: &Allowed,
    tolerance: f64,
    (goal, leverage): (f64, f64),
) -> f64 {
    // Below these, a finer search changes only rounding, or for layers takes minutes.
    let (step, finest) = if allowed.is_layered() {
        (1e-2, 1e-11)
    } else {
        (1e-3, 1e-14)
    };
    let mut slack = proof_slack(allowed, tolerance).max(finest);
    loop {
        let bound = bound_at(slack);
        let could_meet_goal = bound > goal && bound <= goal * (1.0 + 2.0 * leverage * slack);
        if !could_meet_goal || slack <= finest {
            return bound;
        }
        slack = (slack * step).max(finest);
    }
}
