//! Builds a network in code.

use super::Network;
use super::draft::Draft;
use super::row::{Direction, Quality, link_place};
use crate::channel::{Decibels, Delivery, Fading, Signal};
use crate::error::InputError;

/// Collects the parts of a [`Network`] in any order. [`build`](Self::build) reports the first mistake.
///
/// Nodes are numbered in order of their first mention in a link, [`node`](Self::node) or
/// [`node_power`](Self::node_power). Naming a source or a sink adds no node, so a mistyped one is
/// an error. Self-loops and links that deliver nothing are left out, but their nodes stay.
///
/// ```
/// use fadecap::{Decibels, Network};
///
/// let network = Network::builder()
///     .source("s")
///     .sink("d")
///     .power(Decibels(10.0))
///     .link_with_gain("s", "r", 0.2)
///     .link("r", "d", Decibels(12.0))
///     .build()?;
/// assert_eq!((network.node_count(), network.link_count()), (3, 2));
/// # Ok::<(), fadecap::InputError>(())
/// ```
#[derive(Debug, Clone, Default)]
#[must_use]
pub struct NetworkBuilder {
    draft: Draft,
    links_given: usize,
    first_error: Option<InputError>,
}

impl Network {
    /// Starts an empty network.
    pub fn builder() -> NetworkBuilder {
        NetworkBuilder::new()
    }
}

impl NetworkBuilder {
    /// Starts an empty network.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a source of weight 1.
    pub fn source(self, id: impl AsRef<str>) -> Self {
        self.weighted_source(id, 1.0)
    }

    /// Adds a source that sends its own data at `weight` times the reported rate.
    pub fn weighted_source(mut self, id: impl AsRef<str>, weight: f64) -> Self {
        self.draft.sources.push((id.as_ref().to_owned(), weight));
        self
    }

    /// Adds a sink. Every sink must receive the data of every source.
    pub fn sink(mut self, id: impl AsRef<str>) -> Self {
        self.draft.sinks.push(id.as_ref().to_owned());
        self
    }

    /// Adds a node. Only a node without links needs this.
    pub fn node(self, id: impl AsRef<str>) -> Self {
        self.attempt(|draft| draft.node(id.as_ref()).map(drop))
    }

    /// Sets the transmit power over noise of nodes that have none of their own. The default is 0 dB.
    pub fn power(mut self, power: Decibels) -> Self {
        self.draft.power = Some(power);
        self
    }

    /// Sets one node's transmit power over noise.
    pub fn node_power(self, id: impl AsRef<str>, power: Decibels) -> Self {
        self.attempt(|draft| draft.node_power(id.as_ref(), power))
    }

    /// Chooses real (the default) or complex signalling on fading links.
    pub fn signal(mut self, signal: Signal) -> Self {
        self.draft.signal = Some(signal);
        self
    }

    /// Chooses how the links fade. The default is independent Rayleigh fading.
    pub fn fading(mut self, fading: Fading) -> Self {
        self.draft.fading = Some(fading);
        self
    }

    /// Names the unit of the rates of measured links, such as "Mbit/s".
    pub fn unit(mut self, unit: impl AsRef<str>) -> Self {
        self.draft.unit = Some(unit.as_ref().to_owned());
        self
    }

    /// Adds a directed fading link with this mean SNR, whatever the sender's power.
    pub fn link(self, from: impl AsRef<str>, to: impl AsRef<str>, mean_snr: Decibels) -> Self {
        self.add_link(from.as_ref(), to.as_ref(), |draft, ends, position| {
            draft.link(ends, Quality::Snr(mean_snr), Direction::OneWay, position)
        })
    }

    /// Adds a directed fading link whose mean SNR is the sender's power times the linear `gain`.
    pub fn link_with_gain(self, from: impl AsRef<str>, to: impl AsRef<str>, gain: f64) -> Self {
        self.add_link(from.as_ref(), to.as_ref(), |draft, ends, position| {
            draft.link(ends, Quality::Gain(gain), Direction::OneWay, position)
        })
    }

    /// Adds a directed link with a measured delivery probability at each transmit rate.
    pub fn measured_link(
        self,
        from: impl AsRef<str>,
        to: impl AsRef<str>,
        table: impl IntoIterator<Item = Delivery>,
    ) -> Self {
        self.add_link(from.as_ref(), to.as_ref(), |draft, ends, position| {
            draft.measured_link(ends, table, position)
        })
    }

    /// Checks the parts and joins them.
    ///
    /// # Errors
    /// If a value is out of range; a source or sink is missing, unknown or both at once; a link is
    /// repeated with another value; or parts for measured and for fading links are mixed.
    pub fn build(self) -> Result<Network, InputError> {
        match self.first_error {
            Some(error) => Err(error),
            None => self.draft.finish(None).map(|(network, _)| network),
        }
    }

    fn add_link(
        mut self,
        from: &str,
        to: &str,
        add: impl FnOnce(&mut Draft, (u32, u32), usize) -> Result<(), InputError>,
    ) -> Self {
        self.links_given += 1;
        let position = self.links_given;
        self.attempt(|draft| {
            let added = draft
                .ends(from, to)
                .and_then(|ends| add(draft, ends, position));
            added.map_err(|error| error.at(link_place(position, from, to)))
        })
    }

    fn attempt(mut self, step: impl FnOnce(&mut Draft) -> Result<(), InputError>) -> Self {
        if self.first_error.is_none() {
            self.first_error = step(&mut self.draft).err();
        }
        self
    }
}
