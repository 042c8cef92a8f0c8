//! Questions that take several solutions to answer.

mod bound;
pub(crate) mod compare;
pub(crate) mod crosscheck;
pub(crate) mod link;
mod promise;
pub(crate) mod region;
pub(crate) mod score;
pub(crate) mod sweep;
mod theorem_two;
mod what_if;

pub use bound::{BoundStudy, bound_study};
pub use compare::{Bounds, CommonRate, Comparison, PowerGain, SinglePath, compare};
pub use crosscheck::{Check, Submission, crosscheck};
pub use link::{LinkPoint, LinkStudy, MarginalRate, link_study};
pub use promise::{Promise, promise};
pub use region::{Region, region};
pub use score::{Plan, Score, schedule_rate, score};
pub use sweep::{SweepPoint, sweep};
pub use theorem_two::{TheoremTwo, theorem_two};
pub use what_if::{
    Candidate, Outage, Outages, PlaceProgress, PlaceSettings, Placement, RankProgress,
    RankSettings, Upgrade, UpgradeKind, Upgrades, outages, place, upgrades,
};
