//! What a caller can ask of any ranking of changes.

use std::fmt;
use std::sync::Arc;

use crate::error::{Error, InputError};
use crate::network::Network;
use crate::solve::{Run, Settings};

/// Settings for [`outages`](crate::outages) and [`upgrades`](crate::upgrades).
#[derive(Clone)]
pub struct RankSettings {
    pub(super) top: usize,
    solver: Settings,
    observer: Option<Arc<dyn Fn(RankProgress) + Send + Sync>>,
}

/// How far a ranking of changes has come.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct RankProgress {
    /// The gateways or relays chosen so far.
    pub chosen: usize,
    /// The changes that are being ranked.
    pub candidates: usize,
    /// Those that have been tried, or ruled out without that.
    pub tried: usize,
    /// Those that need no more work.
    pub settled: usize,
}

impl Default for RankSettings {
    fn default() -> Self {
        Self {
            top: Self::DEFAULT_TOP,
            solver: Settings::new(),
            observer: None,
        }
    }
}

impl RankSettings {
    /// This many changes are ranked exactly by default, since the best may not be on offer.
    pub(crate) const DEFAULT_TOP: usize = 5;

    /// The first five changes are ranked exactly, with the solver's defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets how many changes are solved to the tolerance. The others may keep wider bounds.
    #[must_use]
    pub fn top(self, top: usize) -> Self {
        Self { top, ..self }
    }

    /// Sets how each change is solved. The time limit and the interrupt are for the whole search.
    #[must_use]
    pub fn solver(self, solver: Settings) -> Self {
        Self { solver, ..self }
    }

    /// Calls `observer`, from any thread, as changes are dealt with.
    #[must_use]
    pub fn observer(self, observer: impl Fn(RankProgress) + Send + Sync + 'static) -> Self {
        Self {
            observer: Some(Arc::new(observer)),
            ..self
        }
    }

    pub(super) fn start(&self, network: &Network) -> Result<Run, Error> {
        if self.top == 0 {
            let error = InputError::new("0 changes are to be ranked", "give 1 or more");
            return Err(error.at("top").into());
        }
        Run::start(network, &self.solver)
    }

    pub(super) fn observe(&self, progress: RankProgress) {
        self.observer.iter().for_each(|observer| observer(progress));
    }
}

impl fmt::Debug for RankSettings {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("RankSettings")
            .field("top", &self.top)
            .field("solver", &self.solver)
            .finish_non_exhaustive()
    }
}
