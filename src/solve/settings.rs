//! What a caller can ask of the solver.

use std::fmt;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use crate::certificate::tolerance::{DEFAULT_TOLERANCE, TIGHTEST_TOLERANCE};
use crate::certificate::{Method, Status, check_allowed};
use crate::channel::Allowed;
use crate::error::{Error, InputError};
use crate::network::Network;

/// The grid of the written-out methods when none is given.
const DEFAULT_GRID: usize = 64;

/// After a stop, the flows for the last schedule may take this long.
const GRACE: Duration = Duration::from_millis(400);

type Observer = Arc<dyn Fn(Progress) + Send + Sync>;

/// Settings for [`solve`](crate::solve).
///
/// ```
/// use fadecap::{Allowed, Method, Settings};
///
/// let reference = Settings::new().method(Method::Lp).allowed(Allowed::Grid(32));
/// let precise = Settings::new().tolerance(1e-9);
/// ```
#[derive(Clone)]
pub struct Settings {
    pub(crate) method: Method,
    pub(crate) allowed: Allowed,
    tolerance: f64,
    is_brief: bool,
    is_chained: bool,
    time_limit: Option<Duration>,
    interrupt: Option<Arc<AtomicBool>>,
    observer: Option<Observer>,
}

/// The bounds after one round of a run.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Progress {
    /// The number of rounds so far.
    pub round: usize,
    /// The best rate reached so far.
    pub rate: f64,
    /// The best upper bound so far.
    pub upper: f64,
    /// The rows of the round's last LP, or 0 if it solved none.
    pub rows: usize,
    /// The columns of that LP.
    pub columns: usize,
    /// The pivots of the round's factorisations that were all rounding, and had to be raised.
    pub regularised_pivots: usize,
}

/// What a round reports of its LPs: the fields of [`Progress`] with the same names.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct LpSummary {
    pub rows: usize,
    pub columns: usize,
    pub regularised_pivots: usize,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            method: Method::Auto,
            allowed: Allowed::AnyRate,
            tolerance: DEFAULT_TOLERANCE,
            is_brief: false,
            is_chained: false,
            time_limit: None,
            interrupt: None,
            observer: None,
        }
    }
}

impl Settings {
    /// The method `Auto` over any rate, to a relative gap of 1e-6, with no time limit.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the method. On fading links, `Lp` and `Cutset` replace `AnyRate` by a grid of 64.
    #[must_use]
    pub fn method(self, method: Method) -> Self {
        Self { method, ..self }
    }

    /// Sets the transmissions to choose from.
    #[must_use]
    pub fn allowed(self, allowed: Allowed) -> Self {
        Self { allowed, ..self }
    }

    /// Sets the relative gap between the bounds that counts as optimal, from 1e-10 to 0.5.
    #[must_use]
    pub fn tolerance(self, tolerance: f64) -> Self {
        Self { tolerance, ..self }
    }

    /// Lets a session with many sinks have a [chain](crate::Solution::chains) in place of a whole flow
    /// for each, which for thousands of sinks are most of the work and of the solution.
    /// [`verify`](crate::verify) takes a chain, but [`priorities`](crate::priorities) does not.
    #[must_use]
    pub fn chained(self, is_chained: bool) -> Self {
        Self { is_chained, ..self }
    }

    /// Lets the solution leave out its `flows`. The rate is then checked by a chain, which is kept only
    /// with [`chained`](Self::chained). Otherwise [`verify`](crate::verify) and whatever else reads the
    /// flows cannot take the solution.
    #[must_use]
    pub fn brief(self, is_brief: bool) -> Self {
        Self { is_brief, ..self }
    }

    /// Stops the search after this long. Checking the bounds found takes a little longer.
    #[must_use]
    pub fn time_limit(self, limit: Duration) -> Self {
        Self {
            time_limit: Some(limit),
            ..self
        }
    }

    pub(crate) fn unobserved(self) -> Self {
        Self {
            observer: None,
            ..self
        }
    }

    #[cfg(feature = "cli")]
    pub(crate) fn is_observed(&self) -> bool {
        self.observer.is_some()
    }

    pub(crate) fn or_time_limit(self, limit: Duration) -> Self {
        Self {
            time_limit: self.time_limit.or(Some(limit)),
            ..self
        }
    }

    /// Stops the search once this flag is set.
    #[must_use]
    pub fn interrupt(self, flag: Arc<AtomicBool>) -> Self {
        Self {
            interrupt: Some(flag),
            ..self
        }
    }

    /// Calls `observer` after each round.
    #[must_use]
    pub fn observer(self, observer: impl Fn(Progress) + Send + Sync + 'static) -> Self {
        Self {
            observer: Some(Arc::new(observer)),
            ..self
        }
    }
}

impl fmt::Debug for Settings {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Settings")
            .field("method", &self.method)
            .field("allowed", &self.allowed)
            .field("tolerance", &self.tolerance)
            .field("time_limit", &self.time_limit)
            .finish_non_exhaustive()
    }
}

/// What a written-out LP takes for `allowed`, as it cannot list all real rates.
pub(crate) fn or_default_grid(allowed: Allowed, network: &Network) -> Allowed {
    match allowed {
        Allowed::AnyRate if !network.has_rate_table() => Allowed::Grid(DEFAULT_GRID),
        allowed => allowed,
    }
}

/// Settings that have been checked against a network, with the clock running.
#[derive(Clone)]
pub(crate) struct Run {
    pub method: Method,
    pub allowed: Allowed,
    pub tolerance: f64,
    pub is_brief: bool,
    pub is_chained: bool,
    pub deadline: Option<Instant>,
    /// A rate at which the search for shared airtime may end, whatever the upper bound.
    pub enough: f64,
    grace_started: OnceLock<Instant>,
    interrupt: Option<Arc<AtomicBool>>,
    observer: Option<Observer>,
    cutoff: Option<Arc<Cutoff<IsTooLow>>>,
}

type IsTooLow = dyn Fn(f64) -> bool + Send + Sync;

/// Ends a run once its upper bound is too low to be of interest.
struct Cutoff<Test: ?Sized> {
    has_fired: AtomicBool,
    is_too_low: Test,
}

impl Run {
    pub fn start(network: &Network, settings: &Settings) -> Result<Self, Error> {
        let Settings {
            method,
            mut allowed,
            tolerance,
            is_brief,
            is_chained,
            time_limit,
            interrupt,
            observer,
        } = settings.clone();
        if !(TIGHTEST_TOLERANCE..=0.5).contains(&tolerance) {
            let fix = format!("give a relative gap from {TIGHTEST_TOLERANCE:e} to 0.5");
            return Err(
                InputError::new(format!("{tolerance:e} is out of range"), fix)
                    .at("tolerance")
                    .into(),
            );
        }
        if matches!(method, Method::Lp | Method::Cutset) {
            allowed = or_default_grid(allowed, network);
        }
        if let Allowed::Rates(rates) = &mut allowed {
            rates.sort_by(f64::total_cmp);
            rates.dedup();
        }
        check_allowed(network, &allowed)?;
        let deadline = time_limit.and_then(|limit| Instant::now().checked_add(limit));
        Ok(Self {
            method,
            allowed,
            tolerance,
            is_brief,
            is_chained,
            deadline,
            enough: f64::INFINITY,
            grace_started: OnceLock::new(),
            cutoff: None,
            interrupt,
            observer,
        })
    }

    /// Whether a grid or list leaves out rates that the links could use.
    pub fn limits_real_rates(&self, network: &Network) -> bool {
        !network.has_rate_table() && matches!(self.allowed, Allowed::Grid(_) | Allowed::Rates(_))
    }

    pub fn unobserved(&self) -> Self {
        Self {
            observer: None,
            ..self.clone()
        }
    }

    /// The same run for a part of the network, whose bounds are not those of the whole.
    pub fn of_a_part(&self) -> Self {
        Self {
            cutoff: None,
            ..self.unobserved()
        }
    }

    /// The same run, but with only this fraction of the time that is left.
    pub fn with_time_fraction(&self, fraction: f64) -> Self {
        let now = Instant::now();
        let earlier =
            |deadline: Instant| now + deadline.saturating_duration_since(now).mul_f64(fraction);
        Self {
            deadline: self.deadline.map(earlier),
            ..self.clone()
        }
    }

    /// The same run, but interrupted after the first round whose upper bound passes this test.
    pub fn until(&self, is_too_low: impl Fn(f64) -> bool + Send + Sync + 'static) -> Self {
        let has_fired = AtomicBool::new(false);
        Self {
            cutoff: Some(Arc::new(Cutoff {
                has_fired,
                is_too_low,
            })),
            ..self.clone()
        }
    }

    /// The same run, but content with this rate.
    pub fn until_rate(&self, enough: f64) -> Self {
        Self {
            enough,
            ..self.clone()
        }
    }

    /// The same run, for its bounds alone.
    pub fn without_flows(&self) -> Self {
        Self {
            is_brief: true,
            is_chained: true,
            ..self.clone()
        }
    }

    /// Why the run must end now, if it must.
    pub fn stopped(&self) -> Option<Status> {
        let is_cut_off = self
            .cutoff
            .as_ref()
            .is_some_and(|cutoff| cutoff.has_fired.load(Ordering::Relaxed));
        self.stopped_by_caller()
            .or(is_cut_off.then_some(Status::Interrupted))
    }

    fn stopped_by_caller(&self) -> Option<Status> {
        if self
            .interrupt
            .as_ref()
            .is_some_and(|flag| flag.load(Ordering::Relaxed))
        {
            return Some(Status::Interrupted);
        }
        self.deadline
            .is_some_and(|deadline| Instant::now() >= deadline)
            .then_some(Status::TimeLimit)
    }

    /// Whether even the work of winding up after a stop must end now. A cutoff is in no hurry, so its
    /// result does not depend on the clock.
    pub fn is_overdue(&self) -> bool {
        self.stopped_by_caller().is_some()
            && self.grace_started.get_or_init(Instant::now).elapsed() > GRACE
    }

    /// Reports a round that solved no LP.
    pub fn report(&self, round: usize, rate: f64, upper: f64) {
        self.report_with_lp(round, rate, upper, LpSummary::default());
    }

    pub fn report_with_lp(&self, round: usize, rate: f64, upper: f64, lp: LpSummary) {
        if let Some(cutoff) = self
            .cutoff
            .as_ref()
            .filter(|cutoff| (cutoff.is_too_low)(upper))
        {
            cutoff.has_fired.store(true, Ordering::Relaxed);
        }
        if let Some(observer) = &self.observer {
            observer(Progress {
                round,
                rate,
                upper,
                rows: lp.rows,
                columns: lp.columns,
                regularised_pivots: lp.regularised_pivots,
            });
        }
    }
}
