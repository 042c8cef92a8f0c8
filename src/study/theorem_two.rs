//! The paper's limit on the gap between the ergodic bound and the achievable rate (23).

use itertools::Itertools;
use serde::Serialize;

use crate::channel::{Model, Sender, Signal};
use crate::network::{LinkModel, Network, Task};

/// At high power the gap is at most `constant` plus some multiple of `log_log`.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct TheoremTwo {
    /// |D| |V| (1/2 log2(|V| spread) + 0.7588), in the unit of the network's rates.
    pub constant: f64,
    /// |D| times the sum of ln ln P_i, with P_i a sender's strongest mean SNR, where that exceeds e.
    pub log_log: f64,
}

/// The paper's Theorem 2: how far the optimum can lie below the [ergodic bound](crate::ergodic_bound).
///
/// It is `None` outside the theorem's model: one source, a channel per sender, independent Rayleigh
/// fading and Shannon rates.
pub fn theorem_two(network: &Network) -> Option<TheoremTwo> {
    let LinkModel::Fading {
        fading, rate_law, ..
    } = network.main_link_model()
    else {
        return None;
    };
    if !(matches!(fading.0, Model::Rayleigh) && network.suits(Task::TheoremTwo)) {
        return None;
    }
    let (mut spread, mut log_log) = (1.0_f64, 0.0);
    for sender in network.senders() {
        if let Sender::Fading { mean_snrs, .. } = network.sender(sender)
            && let Some((weakest, strongest)) = mean_snrs.iter().minmax().into_option()
        {
            spread = spread.max(strongest / weakest);
            log_log += strongest.ln().max(1.0).ln();
        }
    }
    let (nodes, sinks) = (network.node_count() as f64, network.sinks().len() as f64);
    let dimensions = rate_law.bits_per_nat() / Signal::Real.bits_per_nat();
    Some(TheoremTwo {
        constant: dimensions * sinks * nodes * (0.5 * (nodes * spread).log2() + 0.7588),
        log_log: sinks * log_log,
    })
}
