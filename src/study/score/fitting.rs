//! Whether a schedule's airtimes fit into a frame.
//!
//! That is an ordinary solve. Each sender gets a perfect link and a session over it, with its airtime as
//! the weight, so the common rate is the multiple of the airtimes that fits.

use std::collections::BTreeMap;

use super::schedule::SHARE_ROUNDING;
use crate::channel::Allowed;
use crate::error::{Error, InputError};
use crate::network::sharing::Conflicts;
use crate::network::{Copies, Link, Network, SenderCopy, SenderIndex, Session, Source};
use crate::solve::{Run, solve_for_airtime};
use crate::study::Bounds;

/// Most schedules fit with room to spare, and a solve to this tolerance shows it.
const ROUGH_TOLERANCE: f64 = 0.1;
/// A smaller airtime is counted as this one, so that the weights stay within the solver's range.
const LEAST_AIRTIME: f64 = 1e-13;

/// Bounds on the fraction of these airtimes that fits, up to 1. It is an error if more than rounding
/// does not fit.
pub(super) fn fitting_fraction(
    network: &Network,
    conflicts: &Conflicts,
    airtimes: &BTreeMap<Vec<SenderIndex>, f64>,
    run: &Run,
) -> Result<Bounds, Error> {
    let (mut copies, mut sessions) = (Copies::new(network), Vec::new());
    for (senders, airtime) in airtimes
        .iter()
        .filter(|(own, _)| !conflicts.is_free(own[0]))
    {
        let [owner, sink] = [(); 2].map(|()| copies.add_node(network.owner(senders[0])));
        for &sender in senders {
            copies.add_sender(SenderCopy {
                owner,
                original: Some(sender),
                links: vec![(sink, Link::lossless(1.0))],
                duty: None,
            });
        }
        sessions.push(Session {
            sources: vec![Source {
                node: owner,
                weight: airtime.max(LEAST_AIRTIME),
            }],
            sinks: vec![sink],
        });
    }
    let mut fitting = Bounds {
        rate: 1.0,
        upper: 1.0,
    };
    if sessions.is_empty() {
        return Ok(fitting);
    }
    let hops = copies.finish(sessions, conflicts, true)?.with_fair(false);
    let (mut run, tolerance) = (run.unobserved(), run.tolerance);
    for tolerance in [ROUGH_TOLERANCE.max(tolerance), tolerance] {
        (run.allowed, run.tolerance) = (Allowed::AnyRate, tolerance);
        let solution = solve_for_airtime(&hops, &run)?;
        (fitting.rate, fitting.upper) = (solution.rate.min(1.0), solution.upper.min(1.0));
        if fitting.rate >= 1.0 {
            break;
        }
    }
    if fitting.upper * (1.0 + SHARE_ROUNDING) >= 1.0 {
        return Ok(fitting);
    }
    let barred = airtimes
        .keys()
        .find(|own| own.iter().all(|&own| conflicts.is_barred(own)));
    let error = match barred {
        Some(senders) => InputError::new(
            format!(
                "{:?} has a share, but no slot holds it",
                network.sender_name(senders[0])
            ),
            "put it into a slot, or leave its entries out",
        ),
        None => InputError::new(
            format!(
                "senders must take turns, so the schedule needs {:.6} times the time that there is",
                1.0 / fitting.upper
            ),
            "divide every share by that",
        ),
    };
    Err(error.at("schedule").into())
}
