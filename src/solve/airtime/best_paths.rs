//! The rate of ordinary routing: every packet follows the path of least expected transmission time
//! (ETT), and the frame is the best one for that.

use super::achieved::{airtimes, schedule_for};
use super::problem::Problem;
use super::trees::along_trees;
use crate::channel::Allowed;
use crate::error::Error;
use crate::network::{Network, SenderIndex, Session, Source};
use crate::solve::Run;

/// Proved bounds on the common rate of a network without overhearing, as (rate, upper).
///
/// The paths fix each sender's airtime per unit of rate. What is left is to fit those into a frame.
/// That is an ordinary solve, on the same links made perfect, where each sender has a session to a
/// neighbour with its airtime as the weight.
pub(crate) fn on_best_paths(network: &Network, run: &Run) -> Result<(f64, f64), Error> {
    let problem = Problem::new(network, &run.allowed, vec![false; network.sessions.len()]);
    let Ok(mut routing) = along_trees(
        &problem,
        0..problem.commodities.len(),
        &vec![1.0; problem.weights.len()],
    )?
    else {
        return Ok((0.0, 0.0));
    };
    let airtimes = airtimes(&problem, &schedule_for(&problem, &mut routing.flows));
    let busiest = airtimes.iter().copied().fold(0.0, f64::max);
    let one_hop = |sender: SenderIndex| Session {
        sources: vec![Source {
            node: network.owner(sender),
            weight: airtimes[sender] / busiest,
        }],
        sinks: vec![network.neighbours(sender)[0]],
    };
    let sessions = problem
        .senders()
        .filter(|&sender| airtimes[sender] > 0.0)
        .map(one_hop);
    let mut run = run.clone();
    run.allowed = Allowed::AnyRate;
    let frame = super::solve(&network.with_perfect_links(sessions.collect()), &run)?;
    Ok((frame.rate / busiest, frame.upper / busiest))
}
