//! The certificate: a problem, spelled out, with both proofs. `docs/certificate.md` specifies it.

mod problem;
mod proofs;

use std::io::{self, Write};

use serde::Serialize;

use crate::certificate::Solution;
use crate::channel::{Allowed, Model};
use crate::error::{Error, InputError};
use crate::network::{LinkModel, Network};
use crate::study::Score;
use problem::SpelledOut;
use proofs::{Lower, Upper};

const FORMAT: &str = "fadecap certificate";
const VERSION: u32 = 1;

/// A solution with its whole problem, for `python/fadecap/check.py`. That checker shares no code with
/// this crate, and proves an interval around the optimum in exact arithmetic.
///
/// ```
/// use fadecap::{Certificate, Decibels, Network, Settings, solve};
///
/// let network = Network::builder().link("s", "d", Decibels(10.0)).source("s").sink("d").build()?;
/// let solution = solve(&network, &Settings::new())?;
/// let mut file = Vec::new();
/// Certificate::new(&network, &solution)?.write(&mut file)?;
/// assert!(file.starts_with(br#"{"format":"fadecap certificate""#));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, Serialize)]
pub struct Certificate {
    format: &'static str,
    version: u32,
    claimed: Claimed,
    problem: SpelledOut,
    lower: Lower,
    upper: Upper,
}

#[derive(Debug, Clone, Serialize)]
struct Claimed {
    lower: f64,
    upper: f64,
}

impl Certificate {
    /// Spells out a solution of this network. Its proofs are not checked here.
    ///
    /// # Errors
    /// If the solution is for another network, has layers, or the links fade by a law other than
    /// independent Rayleigh fading.
    pub fn new(network: &Network, solution: &Solution) -> Result<Self, Error> {
        Self::require_covered(network, &solution.allowed)?;
        let conflicts = network.conflicts();
        let (lower, upper) =
            proofs::read(network, conflicts.allowed(), solution).map_err(|why| {
                InputError::new(
                    format!("the solution does not fit the network: {why}"),
                    "give the network that was solved",
                )
            })?;
        Ok(Self {
            format: FORMAT,
            version: VERSION,
            claimed: Claimed {
                lower: solution.rate,
                upper: solution.upper,
            },
            problem: SpelledOut::new(network, &conflicts, &solution.allowed),
            lower,
            upper,
        })
    }

    /// The certificate of a score's `rate` and `upper`. Its problem is the network as the plan restricts
    /// it, with a copy of a node for each way in which routes go on from there.
    ///
    /// # Errors
    /// As for [`new`](Self::new), and if the plan has transmit rates.
    pub fn of_score(score: &Score) -> Result<Self, Error> {
        let (network, solution) = score.proof.as_deref().ok_or_else(|| {
            Error::Unsupported(
                "a certificate does not combine with a plan's schedule: it covers routes and slots"
                    .to_owned(),
            )
        })?;
        let mut certificate = Self::new(network, solution)?;
        certificate.problem.cut_off.clone_from(&score.cut_off);
        Ok(certificate)
    }

    /// Writes it as one line of JSON.
    ///
    /// # Errors
    /// If `output` fails.
    pub fn write(&self, mut output: impl Write) -> io::Result<()> {
        serde_json::to_writer(&mut output, self)?;
        output.write_all(b"\n")
    }

    /// Refuses by name what the second checker has no enclosures for.
    pub(crate) fn require_covered(network: &Network, allowed: &Allowed) -> Result<(), Error> {
        let law = network.link_models().iter().find_map(|model| match model {
            LinkModel::Measured { .. } => None,
            LinkModel::Fading { fading, .. } => match fading.0 {
                Model::Rayleigh | Model::Steady => None,
                Model::CorrelatedRayleigh { .. } => Some("correlated fading"),
                Model::Nakagami { .. } => Some("Nakagami fading"),
                Model::Rician { .. } => Some("Rician fading"),
                Model::Custom(_) => Some("a custom fading law"),
            },
        });
        match law.or(allowed.is_layered().then_some("superposition in layers")) {
            None => Ok(()),
            Some(what) => Err(Error::Unsupported(format!(
                "a certificate does not combine with {what}: store the solution as JSON, and check it with verify"
            ))),
        }
    }
}
