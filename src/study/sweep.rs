//! The rate against transmit power.

use serde::Serialize;

use crate::certificate::Status;
use crate::channel::{Allowed, Decibels};
use crate::distributed::{DistributedSettings, distributed};
use crate::error::Error;
use crate::network::{Network, Task};
use crate::solve::{Settings, ergodic_bound, solve};

/// The answers at one power. It serialises as a flat row, without `cut_off` and `allowed`.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct SweepPoint {
    /// The network's transmit power over noise.
    pub power_db: f64,
    /// Whether `rate` and `upper` met.
    pub status: Status,
    /// The rate reached.
    pub rate: f64,
    /// No schedule does better.
    pub upper: f64,
    /// Absent from all points if [`ergodic_bound`] refuses the network at any of them.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub ergodic_bound: Option<f64>,
    /// What the distributed algorithm delivers, if it was run.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub distributed: Option<f64>,
    /// With traffic for every node: how many are cut off at this power, and left out of the rate.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub left_out: Option<usize>,
    /// The ids of those nodes.
    #[serde(skip)]
    pub cut_off: Vec<String>,
    /// The transmissions that `rate` and `upper` range over. `distributed` may use any real rate.
    #[serde(skip)]
    pub allowed: Allowed,
}

#[cfg(feature = "cli")]
impl SweepPoint {
    /// All its fields, for JSON.
    pub(crate) fn whole(&self) -> impl Serialize {
        #[derive(Serialize)]
        struct Whole<'a> {
            #[serde(flatten)]
            row: &'a SweepPoint,
            cut_off: &'a [String],
            allowed: &'a Allowed,
        }
        Whole {
            row: self,
            cut_off: &self.cut_off,
            allowed: &self.allowed,
        }
    }
}

/// Solves the network at each power, as [`Network::with_power`] sets it. An interrupt ends the list
/// at the point under way.
///
/// # Errors
/// If the links are measured, or as [`solve`] and [`distributed`] fail.
pub fn sweep(
    network: &Network,
    powers: impl IntoIterator<Item = Decibels>,
    settings: &Settings,
    with_distributed: Option<&DistributedSettings>,
) -> Result<Vec<SweepPoint>, Error> {
    network.require(Task::Sweep)?;
    let mut points = Vec::new();
    for power in powers {
        let network = network.with_power(power)?;
        let run = with_distributed.map(|settings| distributed(&network, settings));
        let delivered = run.transpose()?.map(|run| run.solution.rate);
        let solution = solve(&network, settings)?;
        let bound = match ergodic_bound(&network) {
            Err(Error::Unsupported(_)) => None,
            bound => Some(bound?.value),
        };
        let cut_off = solution.cut_off.unwrap_or_default();
        points.push(SweepPoint {
            power_db: power.0,
            status: solution.status,
            rate: solution.rate,
            upper: solution.upper,
            ergodic_bound: bound,
            distributed: delivered,
            left_out: network.pattern.is_for_everyone().then_some(cut_off.len()),
            cut_off,
            allowed: solution.allowed,
        });
        if solution.status == Status::Interrupted {
            break;
        }
    }
    // More power may bring more sessions, and the points must still make one table.
    if points.iter().any(|point| point.ergodic_bound.is_none()) {
        points
            .iter_mut()
            .for_each(|point| point.ergodic_bound = None);
    }
    Ok(points)
}
