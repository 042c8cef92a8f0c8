//! The best rate that keeps to a plan. The plan restricts the network, and the usual solver does the rest.

mod fitting;
mod plan;
mod restriction;
mod routes;
mod schedule;
mod slots;

use std::borrow::Cow;

use itertools::Itertools;
use serde::Serialize;

pub use plan::Plan;
pub(crate) use plan::{PlannedRate, PlannedSlot};
pub(crate) use routes::Routes;

use super::Bounds;
use crate::certificate::{DemandRate, Method, ScheduleEntry, Solution, Status};
use crate::channel::Allowed;
use crate::error::{Error, InputError, Setting};
use crate::flow::TimeShare;
use crate::network::sharing::Conflicts;
use crate::network::{BySender, Network, Session, SlotMember, Task};
use crate::solve::{Run, Settings, solve, solve_for_shares, solve_in};
use fitting::fitting_fraction;
use restriction::restricted;
use schedule::{Permit, Schedule};

/// The fraction of the tolerance for fitting a schedule into a frame, and again for routing over it.
const SCHEDULE_GAP: f64 = 0.45;
/// [`schedule_rate`] gives one number, so its bounds must agree in more digits than anyone prints.
const SCHEDULE_TOLERANCE: f64 = 1e-9;

const PARTS_REFUSAL: &str = "this plan does not combine with correlated fading or layers: give a schedule with all its shares and no routes, or only routes that go on from each node in one way";

/// The best rate that keeps to a plan, beside the best of all.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Score {
    /// Optimal only if the bounds met both with the plan and without it.
    pub status: Status,
    /// Reached within the plan, by flows that passed the checker. With fair rates, the geometric mean.
    pub rate: f64,
    /// Nothing that keeps to the plan does better.
    pub upper: f64,
    /// Reached without the plan.
    pub optimum: f64,
    /// Nothing at all does better.
    pub optimum_upper: f64,
    /// The unit of all rates.
    pub unit: String,
    /// The nodes that traffic for every node leaves out, with the plan and without it.
    pub cut_off: Vec<String>,
    /// Each source and sink that the plan has no route between. If there are any, the rate is 0.
    pub unrouted: Vec<[String; 2]>,
    /// With fair rates, what each demand gets within the plan.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub demands: Vec<DemandRate>,
    /// The restricted network and its solution, unless the plan has transmit rates.
    #[serde(skip)]
    pub(crate) proof: Option<Box<(Network, Solution)>>,
}

/// Proves the best rate that keeps to a plan, and the optimum without it.
///
/// ```
/// use fadecap::{Delivery, Medium, Network, Plan, Settings, score};
///
/// let network = Network::builder()
///     .measured_link("s", "r", [Delivery::new(1.0, 1.0)])
///     .measured_link("r", "d", [Delivery::new(1.0, 1.0)])
///     .measured_link("s", "d", [Delivery::new(1.0, 0.2)])
///     .source("s")
///     .sink("d")
///     .medium(Medium::Single)
///     .no_overhearing()
///     .build()?;
/// let fewest_hops = score(&network, &Plan::new().route(["s", "d"]), &Settings::new())?;
/// assert!((fewest_hops.rate - 0.2).abs() < 1e-6 && (fewest_hops.optimum - 0.5).abs() < 1e-6);
/// # Ok::<(), fadecap::Error>(())
/// ```
///
/// # Errors
/// If a route is no path, a slot holds a conflict, or a transmit rate or share cannot be used; the
/// message names it. Also if the settings have a grid or a method other than `Auto`.
pub fn score(network: &Network, plan: &Plan, settings: &Settings) -> Result<Score, Error> {
    let mut settings = settings.clone().brief(true).chained(true);
    if settings.method != Method::Auto || matches!(settings.allowed, Allowed::Grid(_)) {
        return Err(Error::Unsupported(
            "scoring a plan does not combine with a grid or a written-out LP: list the rates, and use the method auto".to_owned(),
        ));
    }
    if plan.layers() > 1 {
        settings.allowed = with_layers(network, &settings.allowed);
    }
    let run = Run::start(network, &settings)?;
    let routes = plan.routes.as_ref();
    let routes = routes.map(|own| Routes::named(network, own)).transpose();
    let routes = routes.map_err(|error| in_the_plan(error.into()))?;
    let restriction =
        Restriction::new(network, plan, routes.as_ref(), &run).map_err(in_the_plan)?;
    let optimum = solve(network, &settings)?;
    let solution = restriction.solve(&Run::start(network, &settings)?)?;
    let weights = restriction
        .network
        .sessions
        .iter()
        .flat_map(|own| &own.sources);
    let rates =
        (solution.demands.iter().zip(weights)).map(|(own, source)| own.rate / source.weight);
    Ok(Score {
        status: match solution.status {
            Status::Optimal => optimum.status,
            stopped => stopped,
        },
        rate: solution.rate,
        upper: solution.upper,
        optimum: optimum.rate.max(solution.rate),
        optimum_upper: optimum.upper,
        unit: optimum.unit,
        cut_off: network.cut_off_ids(),
        unrouted: routes.map_or_else(Vec::new, |routes| unrouted(network, &routes)),
        demands: DemandRate::all(network, rates),
        proof: (plan.schedule.is_none()).then(|| Box::new((restriction.network, solution))),
    })
}

/// The rate that a schedule delivers with the best forwarding: the [`score`] of a plan with just these
/// entries. Unlisted nodes are silent, but an unlisted line is in use all the time.
///
/// # Errors
/// If an entry names an unknown node or a rate that its table lacks, or a node's shares exceed 1.
/// With shared airtime, also if the shares exceed a duty or fit into no frame.
pub fn schedule_rate(network: &Network, schedule: &[ScheduleEntry]) -> Result<f64, Error> {
    let settings = Settings::new().tolerance(SCHEDULE_TOLERANCE);
    let run = Run::start(network, &settings.brief(true).chained(true))?;
    let restriction = Restriction::new(network, &Plan::of_schedule(schedule), None, &run);
    Ok(restriction.map_err(in_the_plan)?.solve(&run)?.rate)
}

/// Bounds on the best rate over these routes.
pub(crate) fn on_routes(network: &Network, routes: &Routes, run: &Run) -> Result<Bounds, Error> {
    let Solution { rate, upper, .. } =
        Restriction::new(network, &Plan::new(), Some(routes), run)?.solve(run)?;
    Ok(Bounds { rate, upper })
}

struct Restriction {
    network: Network,
    freedom: Freedom,
    /// The fraction of a fixed schedule that is proved to fit into a frame, which the network's rates are
    /// multiplied by. Otherwise it is 1.
    fitted: f64,
}

/// What is left for the senders of a restricted network to choose.
enum Freedom {
    Rates,
    /// Each has one rate.
    Shares,
    /// Nothing, in the paper's model: the network is the original, and these are its shares.
    Nothing(BySender<Vec<TimeShare>>),
}

impl Restriction {
    /// `routes` stand in for the plan's own.
    fn new(
        network: &Network,
        plan: &Plan,
        routes: Option<&Routes>,
        run: &Run,
    ) -> Result<Self, Error> {
        let network = &*with_senders_for(network, plan)?;
        let mut conflicts = network.conflicts();
        if let Some(slots) = &plan.slots {
            let allowed = slots::allowed_slots(network, &conflicts, slots)?;
            conflicts = conflicts.within(Some(allowed));
        }
        let Some(planned) = &plan.schedule else {
            let permits = Vec::from_iter(network.senders().map(|own| Permit::free(network, own)));
            return Ok(Self {
                network: restricted(network, routes, &permits, &conflicts, &run.allowed)?,
                freedom: Freedom::Rates,
                fitted: 1.0,
            });
        };
        let mut schedule = Schedule::read(network, &with_layers(network, &run.allowed), planned)?;
        let airtimes = schedule.airtimes(network);
        let fitting = fitting_fraction(network, &conflicts, &airtimes, &for_schedule(run))?;
        schedule.scale(fitting.upper);
        let mut fitted = 1.0;
        if schedule.is_fixed() {
            fitted = fitting.rate / fitting.upper;
            conflicts = Conflicts::of_cliques(network.sender_count(), []);
        }
        let (network, freedom) = match routes {
            None if schedule.is_fixed() && network.suits(Task::CutSolver) => (
                network.clone(),
                Freedom::Nothing(schedule.time_shares(network)),
            ),
            _ if schedule.has_parts() => return Err(Error::Unsupported(PARTS_REFUSAL.to_owned())),
            _ => {
                let permits = schedule.permits(network);
                let copies = restricted(network, routes, &permits, &conflicts, &run.allowed)?;
                (copies, Freedom::Shares)
            }
        };
        Ok(Self {
            network,
            freedom,
            fitted,
        })
    }

    fn solve(&self, run: &Run) -> Result<Solution, Error> {
        let network = &self.network;
        let mut solution = match &self.freedom {
            Freedom::Rates if network.require_a_solver(&run.allowed).is_err() => {
                return Err(Error::Unsupported(PARTS_REFUSAL.to_owned()));
            }
            Freedom::Rates => solve_in(network, run)?,
            Freedom::Shares => solve_in(network, &for_schedule(run))?,
            Freedom::Nothing(shares) => {
                let mut run = run.clone();
                run.allowed = with_layers(network, &run.allowed);
                solve_for_shares(network, shares, &run)?
            }
        };
        solution.rate *= self.fitted;
        (solution.demands.iter_mut()).for_each(|demand| demand.rate *= self.fitted);
        solution.status = match solution.status_at(run.tolerance) {
            Status::LooseTolerance => run.stopped().unwrap_or(Status::Stalled),
            status => status,
        };
        Ok(solution)
    }
}

/// The copies for a schedule have one rate each.
fn for_schedule(run: &Run) -> Run {
    let mut run = run.clone();
    (run.allowed, run.tolerance) = (Allowed::AnyRate, SCHEDULE_GAP * run.tolerance);
    run
}

/// Lets a caller that has read the plan from a file say so.
fn in_the_plan(error: Error) -> Error {
    match error {
        Error::Input(error) => error.about(Setting::Plan).into(),
        error => error,
    }
}

/// A schedule may have layers wherever the solver could use them.
fn with_layers(network: &Network, allowed: &Allowed) -> Allowed {
    let can_layer = network.suits(Task::CutSolver) && !network.has_rate_table();
    match allowed {
        Allowed::AnyRate if can_layer => Allowed::EndlessLayers,
        allowed => allowed.clone(),
    }
}

/// The network with a sender for each link, if the plan's slots name links.
fn with_senders_for<'a>(network: &'a Network, plan: &Plan) -> Result<Cow<'a, Network>, InputError> {
    let names_links = |slot: &PlannedSlot| {
        (slot.members.iter()).any(|(member, _)| matches!(member, SlotMember::Link(..)))
    };
    match plan.slots.iter().flatten().position(names_links) {
        Some(index) if network.overhears() => Err(InputError::new(
            "it names a link, but with overhearing a packet is for all of a sender's links",
            "name senders, or add --no-overhearing",
        )
        .at(format!("slots[{index}]"))),
        Some(_) => Ok(Cow::Owned(network.with_link_senders())),
        None => Ok(Cow::Borrowed(network)),
    }
}

fn unrouted(network: &Network, routes: &Routes) -> Vec<[String; 2]> {
    let pairs = network.sessions.iter().flat_map(Session::pairs).unique();
    let pairs = pairs.filter(|&pair| !routes.joins(routes.ends(pair)));
    (pairs.map(|pair| pair.map(|node| network.id(node).to_owned()))).collect()
}
