//! Ways of transmitting, and the parts that every one of them reduces to.
//!
//! A part limits its flows x by x(Z) <= g(Z) for every set Z of neighbours (17). g is submodular,
//! so these rows describe a polymatroid, and here one sort finds the tightest of the 2^n rows.

use super::layer::Layer;

/// A stream that each neighbour hears or loses independently of the others.
///
/// A set Z of neighbours hears g(Z) = weight (1 - prod over Z of (1 - hears)) per channel use.
#[derive(Debug, Clone)]
pub(crate) struct Part {
    pub weight: f64,
    /// By link, the probability of hearing: the paper's 1 - epsilon. Kept this way round because
    /// weak links need its digits.
    pub hears: Vec<f64>,
}

impl Part {
    /// g(Z), summed in positive terms so that it stays accurate when tiny.
    pub fn heard_by(&self, links: &[u32]) -> f64 {
        let heard = links.iter().fold(0.0, |heard, &link| {
            Self::either(heard, self.hears[link as usize])
        });
        self.weight * heard
    }

    /// The probability that at least one of two independent events happens.
    pub fn either(first: f64, second: f64) -> f64 {
        first + (1.0 - first) * second
    }

    /// The sort key that makes the fullest set of neighbours a prefix, largest key first.
    ///
    /// g is a concave function of the sum of -ln(1 - hears), so the sets that come closest to
    /// their limit take neighbours in order of flow per unit of that sum.
    pub fn fullness_key(flow: f64, hears: f64) -> f64 {
        flow / -(-hears).ln_1p()
    }

    /// The largest ratio of flow to g(Z) over all sets Z, given flows by link.
    pub fn fullness(&self, flows: impl IntoIterator<Item = (usize, f64)>) -> f64 {
        let carried = flows.into_iter().filter(|&(_, flow)| flow > 0.0);
        let mut links: Vec<_> = carried
            .map(|(link, flow)| {
                (
                    Self::fullness_key(flow, self.hears[link]),
                    self.hears[link],
                    flow,
                )
            })
            .collect();
        links.sort_by(|a, b| b.0.total_cmp(&a.0));
        let (mut heard, mut total, mut fullest) = (0.0, 0.0, 0.0_f64);
        for (_, hears, flow) in links {
            heard = Self::either(heard, hears);
            total += flow;
            fullest = fullest.max(total / (self.weight * heard));
        }
        fullest
    }
}

/// One way for a node to use its channel.
#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Mode {
    /// One code at this rate, for all neighbours.
    Rate(f64),
    /// Superposition, in decoding order.
    Layers(Vec<Layer>),
    /// The cooperating receivers of (16). It is a bound, so it has no rate.
    Ergodic,
}

impl Mode {
    /// The physical-layer rate, summed over layers.
    pub fn rate(&self) -> f64 {
        match self {
            Self::Rate(rate) => *rate,
            Self::Layers(layers) => layers.iter().map(|layer| layer.rate).sum(),
            Self::Ergodic => 0.0,
        }
    }
}

/// A mode with its parts on one sender's links.
#[derive(Debug)]
pub(crate) struct Transmission {
    pub mode: Mode,
    /// The mode's rate, which names it in a solution.
    pub rate: f64,
    pub parts: Vec<Part>,
}

impl Transmission {
    /// The data per channel use that at least one of these neighbours hears: g(Z, R) in (14).
    pub fn heard_by(&self, links: &[u32]) -> f64 {
        self.parts.iter().map(|part| part.heard_by(links)).sum()
    }
}

#[cfg(test)]
mod tests {
    use itertools::Itertools;
    use rand::rngs::ChaCha8Rng;
    use rand::{RngExt, SeedableRng};

    use super::*;

    #[test]
    fn the_fullest_prefix_is_the_fullest_of_all_subsets() {
        let mut rng = ChaCha8Rng::seed_from_u64(1);
        for _ in 0..500 {
            let hears = (0..7)
                .map(|_| (10f64.powf(rng.random_range(-6.0..1.0))).min(1.0))
                .collect_vec();
            let flows = hears
                .iter()
                .map(|p| p * rng.random_range(-0.3..1.0_f64).max(0.0))
                .collect_vec();
            let part = Part { weight: 2.0, hears };
            let ratio = |set: Vec<u32>| {
                set.iter().map(|&j| flows[j as usize]).sum::<f64>() / part.heard_by(&set)
            };
            let brute = (0..7).powerset().skip(1).map(ratio).fold(0.0, f64::max);
            let sorted = part.fullness(flows.iter().copied().enumerate());
            assert!(
                (sorted - brute).abs() <= 1e-13 * brute,
                "{sorted} against {brute}"
            );
        }
    }
}
