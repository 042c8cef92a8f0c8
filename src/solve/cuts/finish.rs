//! Turns the state of a search that has ended into the two proofs.

use super::master::Master;
use super::separation::CutSearch;
use crate::certificate::tolerance::{CHECKED_GAP, DROPPED_CUTS};
use crate::certificate::{Status, WeightedCut, proof_slack, upper_bound};
use crate::error::Error;
use crate::flow::{Capacities, FlowPlan, Multicast, Proof, backbone, carry, max_rate};
use crate::solve::conclude::Findings;
use crate::solve::settings::Run;

/// For up to this many sinks, whole flows take little time and room, and say more than a chain.
const CHEAP_WHOLE_FLOWS: usize = 256;
/// A rate below this fraction of the bound is likely to be beaten by the backbone's.
const POOR_RATE: f64 = 0.1;
/// When the bounds are far apart, leaving out cuts may widen their gap by this fraction.
const WIDER_GAP: f64 = 0.01;
/// Cuts are left out below each of these weights in turn, until the bound is good enough.
const LEAST_WEIGHTS: [f64; 5] = [1e-3, 1e-5, 1e-7, 1e-10, 0.0];

pub(super) fn findings(search: CutSearch<'_>, run: &Run) -> Result<Findings, Error> {
    let master = &search.master;
    let (network, pricing) = (master.network, master.pricing);
    let mut plan = search.plan;
    let may_chain = run.is_brief || (run.is_chained && network.sinks().len() > CHEAP_WHOLE_FLOWS);
    if plan.proof == Proof::Chain && !may_chain {
        let mut capacities = Capacities::new(network, Some(pricing));
        for (sender, entries) in search.planned_schedules {
            capacities.set(sender, entries);
        }
        plan = whole_flows(&capacities, plan.rate, run)?;
    }
    if plan.rate < POOR_RATE * master.upper {
        let proof = if may_chain {
            Proof::cheapest(network)
        } else {
            Proof::WholeFlows
        };
        plan = plan.or_better(max_rate(&backbone(network, pricing), proof)?.0);
    }
    let (cuts, upper) = fewest_cuts(master, plan.rate, run);
    Ok(Findings {
        plan,
        cuts,
        upper,
        stopped: run.stopped().unwrap_or(Status::Stalled),
    })
}

/// Each sink's flow from the sources, at a rate that a chain has proved.
fn whole_flows(capacities: &Capacities<'_>, rate: f64, run: &Run) -> Result<FlowPlan, Error> {
    Ok(carry(
        capacities,
        Multicast::new(capacities, Proof::WholeFlows),
        rate,
        &|| run.is_overdue(),
    )?
    .0)
}

/// An interior point gives every cut some weight. The proof keeps only those that it needs.
fn fewest_cuts(master: &Master<'_>, rate: f64, run: &Run) -> (Vec<WeightedCut>, f64) {
    let slack = proof_slack(&run.allowed, run.tolerance);
    let loss = (DROPPED_CUTS * run.tolerance * master.upper).max(WIDER_GAP * (master.upper - rate));
    let enough = (master.upper + loss).max(rate / (1.0 - CHECKED_GAP * run.tolerance));
    let mut best = (Vec::new(), f64::INFINITY);
    let mut tried = 0;
    for least in LEAST_WEIGHTS {
        let cuts = master.best_cuts(least);
        if cuts.len() > tried {
            tried = cuts.len();
            let upper = upper_bound(master.network, master.pricing, &cuts, slack);
            if upper < best.1 {
                best = (cuts, upper);
            }
        }
        if best.1 <= enough {
            break;
        }
    }
    best
}
