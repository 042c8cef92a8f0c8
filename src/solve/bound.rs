//! The ergodic cut-set bound (16).

use serde::Serialize;

use crate::channel::Pricing;
use crate::error::Error;
use crate::flow::{Capacities, Proof, max_rate};
use crate::network::{Network, Task};

/// The flows must come this close to the cut for the cut to count as the least.
const LEAST_CUT_TOLERANCE: f64 = 1e-7;

/// A bound on every scheme whose senders do not know the fading.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct ErgodicBound {
    /// The least value of (16) over all cuts.
    pub value: f64,
    /// The cut that has it.
    pub source_side: Vec<String>,
}

/// Finds the cut that minimises (16) by max-flow, without listing cuts.
///
/// # Errors
/// If the links are measured or correlated.
pub fn ergodic_bound(network: &Network) -> Result<ErgodicBound, Error> {
    network.require(Task::ErgodicBound)?;
    let capacities = Capacities::new(network, Some(Pricing::Ergodic));
    let (plan, side) = max_rate(&capacities, Proof::cheapest(network))?;
    let value = capacities.rate_across(&side);
    if plan.rate < value * (1.0 - LEAST_CUT_TOLERANCE) {
        return Err(Error::Numerical(format!(
            "the ergodic bound is only known to lie between {:e} and {value:e}",
            plan.rate
        )));
    }
    Ok(ErgodicBound {
        value,
        source_side: side
            .iter()
            .map(|node| network.id(node).to_owned())
            .collect(),
    })
}
