//! Turns what a method found into a checked solution.

use super::settings::Run;
use crate::certificate::{
    CUTS_FORMAT, Chain, Cut, NEWEST_FORMAT, Rejection, Solution, Status, Terminals, WeightedCut,
    check_achievable, check_upper_form, proof_slack, upper_bound,
};
use crate::channel::{Allowed, Pricing};
use crate::error::Error;
use crate::flow::{FlowPlan, Proof};
use crate::network::Network;

pub(crate) struct Findings {
    pub plan: FlowPlan,
    /// Heaviest first, with weights that sum to 1.
    pub cuts: Vec<WeightedCut>,
    /// What `upper_bound` gives for those cuts.
    pub upper: f64,
    /// The status if the bounds turn out not to meet.
    pub stopped: Status,
}

/// A solution of the paper's model, with cuts.
pub(crate) fn conclude(
    network: &Network,
    run: &Run,
    findings: Findings,
) -> Result<Solution, Error> {
    let Findings {
        plan,
        cuts,
        upper,
        stopped,
    } = findings;
    let any_rate = &Allowed::AnyRate;
    let continuous = || {
        upper_bound(
            network,
            Pricing::Broadcast(any_rate),
            &cuts,
            proof_slack(any_rate, run.tolerance),
        )
    };
    let named = |cut: &WeightedCut| Cut {
        weight: cut.weight,
        source_side: cut
            .side
            .iter()
            .map(|node| network.id(node).to_owned())
            .collect(),
    };
    let ((schedule, flows), named_cuts) =
        rayon::join(|| plan.named(network), || cuts.iter().map(named).collect());
    let chain = (plan.proof == Proof::Chain).then(|| Chain {
        session: 0,
        sinks: plan
            .sinks()
            .map(|sink| network.id(sink).to_owned())
            .collect(),
    });
    let solution = Solution {
        chains: Vec::from_iter(chain),
        continuous_upper: run.limits_real_rates(network).then(continuous),
        schedule,
        flows,
        cuts: named_cuts,
        ..unproved(network, run, (plan.rate, upper), stopped)
    };
    checked(network, run, solution)
}

/// What every solution says, still without its proofs.
pub(super) fn unproved(
    network: &Network,
    run: &Run,
    (rate, upper): (f64, f64),
    stopped: Status,
) -> Solution {
    let Terminals { sources, sinks } = Terminals::of(network, &network.sessions);
    let unreachable = if rate > 0.0 {
        Vec::new()
    } else {
        network.stranded_sinks()
    };
    Solution {
        format_version: CUTS_FORMAT,
        status: stopped,
        rate,
        upper,
        tolerance: run.tolerance,
        unit: network.unit().to_owned(),
        method: run.method,
        allowed: run.allowed.clone(),
        continuous_upper: None,
        sources,
        sinks,
        unreachable_sinks: unreachable
            .into_iter()
            .map(|sink| network.id(sink).to_owned())
            .collect(),
        cut_off: Some(network.cut_off_ids()),
        demands: Vec::new(),
        overhearing: network.overhears(),
        schedule: Vec::new(),
        flows: Vec::new(),
        chains: Vec::new(),
        cuts: Vec::new(),
        medium: None,
        sessions: Vec::new(),
        slots: Vec::new(),
        prices: Vec::new(),
        default_prices: Vec::new(),
        tolls: Vec::new(),
        cliques: Vec::new(),
        priorities: None,
    }
}

/// The solution with its status, once the checker has accepted its flows and the form of its cuts
/// or prices. The upper bound must be the one that the checker's own functions gave for those.
pub(super) fn checked(
    network: &Network,
    run: &Run,
    mut solution: Solution,
) -> Result<Solution, Error> {
    let plain_format = std::mem::replace(&mut solution.format_version, NEWEST_FORMAT);
    let (fraction, upper) = rayon::join(
        || check_achievable(network, &solution),
        || check_upper_form(network, &solution),
    );
    let fraction = upper.and(fraction).map_err(failed_check)?;
    if fraction < 1.0 {
        lower_to_chains(&mut solution, fraction);
    }
    if !(run.is_chained || solution.chains.is_empty()) {
        (solution.flows, solution.chains) = (Vec::new(), Vec::new());
    }
    solution.format_version = plain_format.max(solution.least_format());
    judged(run, solution)
}

/// Claims only the fraction of the rates that the chains prove. Whole flows must still balance.
fn lower_to_chains(solution: &mut Solution, fraction: f64) {
    solution.rate *= fraction;
    for demand in &mut solution.demands {
        demand.rate *= fraction;
        demand.rate_per_weight = demand.rate_per_weight.map(|rate| rate * fraction);
    }
    let chained: Vec<_> = solution.chains.iter().map(|chain| chain.session).collect();
    let whole = solution
        .flows
        .iter_mut()
        .filter(|flow| !chained.contains(&flow.session.unwrap_or(0)));
    whole.for_each(|flow| flow.flow *= fraction);
}

fn failed_check(why: Rejection) -> Error {
    Error::Numerical(format!("the proof found fails its check: {why}"))
}

/// The only place that says "optimal", and only of bounds that have been checked.
fn judged(run: &Run, mut solution: Solution) -> Result<Solution, Error> {
    let Solution { rate, upper, .. } = solution;
    if !(upper.is_finite() && rate <= upper) {
        return Err(Error::Numerical(format!(
            "the rate {rate} does not lie below the bound {upper}"
        )));
    }
    solution.status = solution.status_at(run.tolerance);
    Ok(solution)
}
