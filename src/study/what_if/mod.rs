//! Ranks changes to a network: new gateways and relays (`place`), `outages` and `upgrades`.
//!
//! A change touches only its own islands (`parts`), so the rate of the whole follows from one small
//! solve (`standing`). The proofs of the network as it is bound many changes with no solve at all
//! (`present`). The others `race`: each is solved only until it is proved to be behind the leaders.

mod entrant;
mod load;
mod outages;
mod outcome;
mod parts;
mod place;
mod present;
mod race;
mod settings;
mod standing;
mod upgrades;

pub use outages::{Outage, Outages, outages};
pub use place::{Candidate, PlaceProgress, PlaceSettings, Placement, place};
pub use settings::{RankProgress, RankSettings};
pub use upgrades::{Upgrade, UpgradeKind, Upgrades, upgrades};
