//! The rates that two sources, or two sessions, can have together.
//!
//! The region is convex. Solving with the weights w gives an achievable pair, rate x w, and from the
//! proof of the upper bound a line n . x <= upper (n . w) that no achievable pair x crosses. So the
//! region lies between the polygon of the pairs and that of the lines, and each further solve aims
//! where the two are furthest apart. A corner costs a few solves, and a smooth arc about
//! TOLERANCE^(-1/2). This is the sandwich algorithm for convex curves (Rote, Computing 48, 1992).

use itertools::Itertools;
use serde::Serialize;

use crate::certificate::{Solution, Status};
use crate::channel::Allowed;
use crate::error::{Error, InputError};
use crate::network::{Network, Task, Traffic};
use crate::numeric::{dot, golden_maximum};
use crate::solve::{Run, Settings, solve};

/// The boundary counts as traced when no achievable pair lies further outside it than this fraction.
pub(crate) const TOLERANCE: f64 = 1e-3;
const MOST_POINTS: usize = 200;

/// The boundary of a rate region.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Region {
    /// What each axis measures: a source's id, or a session's number with its heaviest source.
    pub sources: [String; 2],
    /// The unit of both axes.
    pub unit: String,
    /// Optimal if every solve was, and `gap` is at most 1e-3.
    pub status: Status,
    /// Achievable pairs of rates, from the first axis to the second.
    pub points: Vec<[f64; 2]>,
    /// Scaling the polygon of the points by 1 + gap covers every achievable pair.
    pub gap: f64,
    /// The transmissions that the region ranges over.
    pub allowed: Allowed,
    /// The nodes that traffic for every node leaves out.
    pub cut_off: Vec<String>,
}

/// An achievable pair, and the proved line through or just beyond it.
#[derive(Clone, Copy)]
struct Probe {
    point: [f64; 2],
    normal: [f64; 2],
    limit: f64,
}

/// The sources whose rate one coordinate measures. The heaviest has the weight 1.
struct Axis {
    name: String,
    session: usize,
    sources: Vec<(String, f64)>,
}

/// Traces the rates that the two sources of one session, or two sessions, can have together.
///
/// # Errors
/// If the network has other traffic or asks for fair rates, or as [`solve`] fails.
pub fn region(network: &Network, settings: &Settings) -> Result<Region, Error> {
    network.require(Task::Region)?;
    let axes = axes(network)?;
    let mut status = Status::Optimal;
    let mut probe = |direction: [f64; 2]| {
        let weights = direction.map(|weight| weight / direction[0].max(direction[1]));
        let solution = solve(&weighted(network, &axes, weights)?, settings)?;
        if solution.status != Status::Optimal {
            status = solution.status;
        }
        // Prices need not cover a source that was left out, and leaving out a session renumbers
        // the other. The line across the axis holds all the same.
        let is_priced_axis = weights.contains(&0.0) && !solution.has_cuts();
        let normal = if is_priced_axis {
            weights
        } else {
            axes.each_ref().map(|axis| axis.price(network, &solution))
        };
        let probe = Probe {
            point: weights.map(|weight| weight * solution.rate),
            normal,
            limit: solution.upper * dot(&normal, &weights),
        };
        Ok::<_, Error>((probe, status))
    };
    let mut probes = vec![probe([1.0, 0.0])?.0, probe([0.0, 1.0])?.0];
    let ends = [0, 1].map(|axis| probes[axis].limit / probes[axis].normal[axis]);
    let mut is_interrupted = false;
    let gap = loop {
        let corners = probes
            .iter()
            .tuple_windows()
            .map(|(a, b)| corner(a, b, ends))
            .enumerate();
        let Some((index, (gap, towards))) = corners.max_by(|a, b| a.1.0.total_cmp(&b.1.0)) else {
            break 0.0;
        };
        if gap <= TOLERANCE || probes.len() >= MOST_POINTS || is_interrupted {
            break gap;
        }
        let (next, status) = probe(towards)?;
        probes.insert(index + 1, next);
        is_interrupted = status == Status::Interrupted;
    };
    if gap > TOLERANCE && status == Status::Optimal {
        status = Status::RoundLimit;
    }
    Ok(Region {
        unit: network.unit().to_owned(),
        sources: axes.map(|axis| axis.name),
        status,
        points: probes.iter().map(|probe| probe.point).collect(),
        gap,
        allowed: Run::start(network, settings)?.allowed,
        cut_off: network.cut_off_ids(),
    })
}

fn axes(network: &Network) -> Result<[Axis; 2], InputError> {
    let sessions = network.sessions();
    let axes = if let [only] = &sessions[..] {
        let of_source = |(id, _): &(String, f64)| Axis {
            name: id.clone(),
            session: 0,
            sources: vec![(id.clone(), 1.0)],
        };
        only.sources.iter().map(of_source).collect_vec()
    } else {
        let of_session = |(session, traffic): (usize, &Traffic)| {
            let (heaviest, weight) = traffic.sources.iter().max_by(|a, b| a.1.total_cmp(&b.1))?;
            Some(Axis {
                name: format!("session {session} ({heaviest})"),
                session,
                sources: scaled(&traffic.sources, 1.0 / weight).collect(),
            })
        };
        sessions.iter().enumerate().filter_map(of_session).collect()
    };
    let kind = if sessions.len() > 1 {
        "sessions"
    } else {
        "sources"
    };
    axes.try_into().map_err(|axes: Vec<Axis>| {
        InputError::new(
            format!(
                "a rate region needs 2 {kind}, and the network has {}",
                axes.len()
            ),
            "give one session with two sources, or two sessions",
        )
    })
}

fn scaled(sources: &[(String, f64)], factor: f64) -> impl Iterator<Item = (String, f64)> {
    sources
        .iter()
        .map(move |(id, weight)| (id.clone(), weight * factor))
}

/// The network with each axis's traffic scaled by its weight, and left out at 0.
fn weighted(network: &Network, axes: &[Axis; 2], weights: [f64; 2]) -> Result<Network, InputError> {
    let mut sessions = network.sessions();
    sessions
        .iter_mut()
        .for_each(|traffic| traffic.sources.clear());
    for (axis, weight) in axes.iter().zip(weights).filter(|&(_, weight)| weight > 0.0) {
        sessions[axis.session]
            .sources
            .extend(scaled(&axis.sources, weight));
    }
    sessions.retain(|traffic| !traffic.sources.is_empty());
    network.with_sessions(sessions)
}

impl Axis {
    /// What the proof of the upper bound charges for a unit of this axis's rate: its sources' prices,
    /// summed over the sinks. Under cuts, that sum is the weight of the cuts that hold the source.
    fn price(&self, network: &Network, solution: &Solution) -> f64 {
        let of_source = |(id, weight): &(String, f64)| {
            let cuts = solution
                .cuts
                .iter()
                .filter(|cut| cut.source_side.contains(id));
            // A wired group has one price, which may stand under any of its nodes.
            let group = network.wired_to(id);
            let prices = solution
                .prices
                .iter()
                .filter(|price| price.session == self.session && group.contains(&&*price.node))
                .map(|price| (&price.sink, price.price));
            let defaults = solution.default_prices.iter();
            let defaults = defaults
                .filter(|price| price.session == self.session && !group.contains(&&*price.sink));
            let prices = prices
                .chain(defaults.map(|price| (&price.sink, price.price)))
                .unique_by(|&(sink, _)| sink);
            let terms = cuts
                .map(|cut| cut.weight)
                .chain(prices.map(|(_, price)| price));
            weight * terms.sum::<f64>()
        };
        self.sources.iter().map(of_source).sum()
    }
}

fn cross(a: [f64; 2], b: [f64; 2]) -> f64 {
    a[0] * b[1] - a[1] * b[0]
}

/// Between two probes, the direction in which the proved lines lie furthest beyond the chord, and
/// by what fraction. `ends` are the proved limits of each source alone.
fn corner(a: &Probe, b: &Probe, ends: [f64; 2]) -> (f64, [f64; 2]) {
    if cross(a.point, b.point) <= 0.0 {
        // A source that reaches no sink leaves only the other's axis.
        return (0.0, a.point);
    }
    let along = |t: f64| [0, 1].map(|axis| a.point[axis] + t * (b.point[axis] - a.point[axis]));
    let lines = [
        (a.normal, a.limit),
        (b.normal, b.limit),
        ([1.0, 0.0], ends[0]),
        ([0.0, 1.0], ends[1]),
    ];
    // How much of each line's limit a point of the chord uses is linear along the chord.
    let used = |t: f64| {
        lines
            .iter()
            .map(|&(normal, limit)| dot(&normal, &along(t)) / limit)
            .fold(0.0, f64::max)
    };
    let furthest = golden_maximum(|t| -used(t), 0.0, 1.0, 1e-9);
    (
        1.0 / used(furthest) - 1.0,
        along(furthest.clamp(1e-4, 1.0 - 1e-4)),
    )
}
