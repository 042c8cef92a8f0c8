//! Which better link, or faster line, raises the rate most.

use serde::Serialize;

use super::entrant::Entrant;
use super::parts::{Change, Parts};
use super::race::Race;
use super::settings::RankSettings;
use super::standing::Order;
use crate::certificate::Status;
use crate::channel::{Allowed, Decibels};
use crate::error::{Error, InputError};
use crate::network::{Carrier, Connection, Network, Stranded};
use crate::study::promise::{Promise, promise_if_asked};

/// The improvement of each link and line, the best first.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Upgrades {
    /// Optimal if the run was not stopped and, to the tolerance, `before` is proved and no upgrade is better
    /// than the first.
    pub status: Status,
    /// The rate of the network as it is.
    pub before: f64,
    /// The rate with the first upgrade, or `before` if there is none.
    pub rate: f64,
    /// No schedule does better with that upgrade.
    pub upper: f64,
    /// What a fading link gains.
    pub gain_db: f64,
    /// The relative gap that was asked for.
    pub tolerance: f64,
    /// The unit of all rates.
    pub unit: String,
    /// The transmissions that the rates range over.
    pub allowed: Allowed,
    /// The nodes that are left out of `rate`, since even with the first upgrade they have no way.
    pub cut_off: Vec<String>,
    /// If the network has a target: whether the first upgrade meets it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub promise: Option<Promise>,
    /// By falling `rate`, but any that connect further demand come first. The bounds of the
    /// [`top`](RankSettings::top) ones meet. The others were solved only until they were behind those.
    /// A run that was stopped leaves out the ones that it had not come to.
    pub upgrades: Vec<Upgrade>,
}

/// One link or line, with proved bounds on the rate if it is improved both ways.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Upgrade {
    /// What is improved.
    pub kind: UpgradeKind,
    /// The id of one end.
    pub from: String,
    /// The id of the other, which for an uplink is the internet.
    pub to: String,
    /// A radio link's channel, if it has one.
    pub channel: Option<String>,
    /// A rate that is reached.
    pub rate: f64,
    /// No schedule does better. It is infinite, and null in JSON, if time ran out before any bound.
    pub upper: f64,
    /// The nodes that had no traffic, since the link carried nothing, and now have.
    pub newly_served: usize,
    #[serde(skip)]
    pub(crate) connection: Connection,
}

/// What an [`Upgrade`] improves.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum UpgradeKind {
    /// A radio link on a shared channel.
    Link,
    /// A radio link between two dishes.
    Dish,
    /// An uplink, or a cable with a speed.
    Line,
}

/// Improves each link in turn, in the directions that it has: a fading one by `gain`, and a measured one to
/// a delivery of 1 at its listed rates. Each line doubles in turn. Links that deliver everything already are
/// left out, and so are those within a wired group.
///
/// ```
/// use fadecap::{Decibels, Delivery, Network, RankSettings, upgrades};
///
/// let street = Network::builder()
///     .measured_link("a", "b", [Delivery::new(10.0, 0.9)])
///     .measured_link("b", "c", [Delivery::new(10.0, 0.2)]);
/// let found = upgrades(&street.source("a").sink("c").build()?, Decibels(6.0), &RankSettings::new())?;
/// assert_eq!([&found.upgrades[0].from, &found.upgrades[0].to], ["b", "c"]);
/// assert!((found.rate - 9.0).abs() < 1e-4);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// # Errors
/// If the gain is not above 0 dB, a setting is invalid, or as [`solve`](crate::solve) fails.
pub fn upgrades(
    network: &Network,
    gain: Decibels,
    settings: &RankSettings,
) -> Result<Upgrades, Error> {
    let run = settings.start(network)?;
    if !(gain.0 > 0.0 && gain.checked().is_ok()) {
        let cause = format!("{} dB is no gain that a link can have", gain.0);
        let error = InputError::new(cause, "give what better antennas add, such as 6");
        return Err(error.at("gain").into());
    }
    let connections = network.improvable_connections().into_iter();
    let changes = connections.map(|connection| Change::Upgrade(connection, gain));
    let parts = Parts::new(network, Stranded::Stays);
    let mut race = Race::new(parts, changes, Order::Service, (&run, settings))?;
    race.rank(settings.top)?;
    let seen = Vec::from_iter(race.ranking().filter(|own| !own.is_unseen()));
    let ranking = Vec::from_iter(seen.iter().filter_map(|own| upgrade(network, own)));
    let (best, (before, upper)) = (ranking.first(), race.bounds());
    let mut found = Upgrades {
        status: run.stopped().unwrap_or_else(|| race.status()),
        before,
        rate: best.map_or(before, |best| best.rate),
        upper: best.map_or(upper, |best| best.upper),
        gain_db: gain.0,
        tolerance: run.tolerance,
        unit: network.unit().to_owned(),
        allowed: run.allowed.clone(),
        cut_off: network.ids(&race.cut_off(seen.first().copied())?),
        promise: None,
        upgrades: ranking,
    };
    found.promise = promise_if_asked(network, || found.apply(network), &run)?;
    Ok(found)
}

impl Upgrades {
    /// The network with the first upgrade. Its mesh stays as it is, so it takes no further question.
    pub(crate) fn apply(&self, network: &Network) -> Result<Network, InputError> {
        let mut improved = network.clone();
        if let Some(best) = self.upgrades.first() {
            improved.improve(best.connection, Decibels(self.gain_db))?;
        }
        improved.with_further_gateways(&[])
    }
}

fn upgrade(network: &Network, entrant: &Entrant) -> Option<Upgrade> {
    let (Change::Upgrade(connection, _), (rate, upper)) = (entrant.change, entrant.bounds()) else {
        return None;
    };
    let carrier = network.link_carrier(network.directions(connection).first()?.0);
    let [from, to] = connection.ends.map(|node| network.id(node).to_owned());
    Some(Upgrade {
        kind: match carrier {
            Carrier::Shared(_) => UpgradeKind::Link,
            Carrier::Dish(_) => UpgradeKind::Dish,
            Carrier::Line => UpgradeKind::Line,
        },
        from,
        to,
        channel: carrier.label().map(str::to_owned),
        rate,
        upper,
        newly_served: entrant.reach.newly_served,
        connection,
    })
}
