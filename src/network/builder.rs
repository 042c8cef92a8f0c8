//! Builds a network in code.

use super::channels::Channel;
use super::draft::{Draft, NodeSetting};
use super::question::{owned, question_setters};
use super::row::{Direction, LinkEnds, Quality, link_place};
use super::speed::{Speed, Uplink};
use super::suggest::quoted;
use super::{Cable, LinkQuality, Network, Objective, Question, Traffic};
use crate::channel::{Decibels, Delivery};
use crate::error::InputError;

/// Collects the parts of a [`Network`] in any order. [`build`](Self::build) reports the first mistake.
///
/// Nodes are numbered in order of their first mention in a link, [`node`](Self::node) or a
/// setting of their own. Naming a source or a sink adds no node, so a mistyped one is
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

    question_setters!(draft.question);

    /// Adds a source that sends its own data at `weight` times the reported rate.
    pub fn weighted_source(mut self, id: impl AsRef<str>, weight: f64) -> Self {
        self.draft
            .question
            .ends
            .named
            .sources
            .push((id.as_ref().to_owned(), weight));
        self
    }

    /// Adds a session that competes with the others for airtime. Each source sends its own data, at
    /// its weight times the reported rate, to each sink. Sessions take the place of
    /// [`source`](Self::source) and [`sink`](Self::sink).
    pub fn session(
        mut self,
        sources: impl IntoIterator<Item = (impl AsRef<str>, f64)>,
        sinks: impl IntoIterator<Item = impl AsRef<str>>,
    ) -> Self {
        let sources = sources
            .into_iter()
            .map(|(id, weight)| (id.as_ref().to_owned(), weight));
        self.draft
            .question
            .ends
            .sessions
            .get_or_insert_default()
            .push(Traffic {
                sources: sources.collect(),
                sinks: owned(sinks),
            });
        self
    }

    /// Takes as sinks all nodes that every source reaches, except those wired to a source.
    pub fn all_sinks(mut self) -> Self {
        self.draft.question.ends.all_sinks = true;
        self
    }

    /// Takes as sources, of weight 1, all nodes that reach every sink, except those wired to a sink.
    pub fn all_sources(mut self) -> Self {
        self.draft.question.ends.all_sources = true;
        self
    }

    /// Sends data of its own from the gateways to every node that they reach and that is not wired
    /// to them, in a session per node. It takes the place of sources and sinks.
    pub fn download(mut self) -> Self {
        self.draft.question.ends.download = true;
        self
    }

    /// Sends data of its own to the gateways from every node that reaches them and is not wired to
    /// them, in one session after those of a [`download`](Self::download).
    pub fn upload(mut self) -> Self {
        self.draft.question.ends.upload = true;
        self
    }

    /// Gives each source of each session a rate of its own, by proportional fairness.
    pub fn fair(mut self) -> Self {
        self.draft.question.objective = Some(Objective::Fair);
        self
    }

    /// Makes each packet be for one neighbour, as in ordinary routing.
    pub fn no_overhearing(mut self) -> Self {
        self.draft.question.overhearing = Some(false);
        self
    }

    /// Names the channel that a node sends on, while it still hears all. Nodes without one share a
    /// default channel. For one radio to a channel, use [`channel_link`](Self::channel_link).
    pub fn channel(self, id: impl AsRef<str>, channel: impl std::fmt::Display) -> Self {
        self.attempt(|draft| draft.set(id.as_ref(), NodeSetting::Channel(&channel.to_string())))
    }

    /// Makes two senders take turns, whatever the medium and their channels.
    pub fn conflict(mut self, one: impl AsRef<str>, other: impl AsRef<str>) -> Self {
        self.draft
            .question
            .conflicts
            .get_or_insert_default()
            .push([one.as_ref(), other.as_ref()].map(str::to_owned));
        self
    }

    /// Limits the share of time in which one node sends. At 0 it only listens.
    pub fn node_duty(self, id: impl AsRef<str>, duty: f64) -> Self {
        self.attempt(|draft| draft.set(id.as_ref(), NodeSetting::Duty(duty)))
    }

    /// Sets the weight of one node's download and upload, such as its number of households. The
    /// default is 1, and a relay has 0.
    pub fn node_demand(self, id: impl AsRef<str>, weight: f64) -> Self {
        self.set(id.as_ref(), NodeSetting::demand(weight))
    }

    /// Marks a site as not built. Only [`place`](crate::place) considers it, as a relay. Its demand is 0
    /// unless it is given one.
    pub fn planned(self, id: impl AsRef<str>) -> Self {
        self.set(id.as_ref(), Ok(NodeSetting::Planned(true)))
    }

    /// Makes a node a gateway whose line to the internet has these speeds, in the network's unit.
    pub fn gateway_with_uplink(self, id: impl AsRef<str>, down: f64, up: f64) -> Self {
        let uplink = Uplink { down, up }.try_map(|speed| Speed::new(speed, None));
        self.set(id.as_ref(), uplink.map(NodeSetting::Uplink))
            .gateway(id)
    }

    /// Joins two nodes by a cable with this speed each way, in the network's unit. It takes no
    /// airtime. A second call for the way back gives that its own speed.
    pub fn cable(self, one: impl AsRef<str>, other: impl AsRef<str>, speed: f64) -> Self {
        self.add_link(one.as_ref(), other.as_ref(), |draft, ends, _| {
            draft.cables.push(Cable {
                ends: ends.nodes(),
                speeds: Some([Speed::new(speed, None)?; 2]),
                is_tunnel: false,
            });
            Ok(())
        })
    }

    /// Adds a directed link on a channel. A node has one radio for each channel on which it has a
    /// link, and senders take turns only within a channel.
    ///
    /// ```
    /// use fadecap::{Decibels, Medium, Network, Settings, solve};
    ///
    /// let relay = |second: u32| {
    ///     let links = Network::builder()
    ///         .channel_link(1, "s", "r", Decibels(20.0))
    ///         .channel_link(second, "r", "d", Decibels(20.0));
    ///     links.source("s").sink("d").medium(Medium::Reuse).build()
    /// };
    /// let [one_radio, two_radios] = [solve(&relay(1)?, &Settings::new())?, solve(&relay(36)?, &Settings::new())?];
    /// assert!((two_radios.rate / one_radio.rate - 2.0).abs() < 1e-5);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn channel_link(
        self,
        channel: impl std::fmt::Display,
        from: impl AsRef<str>,
        to: impl AsRef<str>,
        quality: impl Into<LinkQuality>,
    ) -> Self {
        let channel = Channel::new(Some(&channel.to_string()), false);
        self.link_on(channel, [from.as_ref(), to.as_ref()], quality.into())
    }

    /// Adds a directed link between two dishes. The pair has a channel of its own.
    pub fn dish_link(
        self,
        from: impl AsRef<str>,
        to: impl AsRef<str>,
        quality: impl Into<LinkQuality>,
    ) -> Self {
        self.link_on(
            Channel::new(None, true),
            [from.as_ref(), to.as_ref()],
            quality.into(),
        )
    }

    /// Places a node, east and north in any one unit of length. Only drawings use this.
    pub fn position(self, id: impl AsRef<str>, x: f64, y: f64) -> Self {
        self.attempt(|draft| draft.set(id.as_ref(), NodeSetting::Position([x, y])))
    }

    /// Gives a node a name, which text and reports show, and which may stand for it as a terminal.
    pub fn node_name(self, id: impl AsRef<str>, name: impl AsRef<str>) -> Self {
        self.attempt(|draft| draft.set(id.as_ref(), NodeSetting::Name(name.as_ref())))
    }

    /// Adds a node. Only a node without links needs this.
    pub fn node(self, id: impl AsRef<str>) -> Self {
        self.attempt(|draft| draft.declare(id.as_ref()).map(drop))
    }

    /// Sets the transmit power over noise of nodes that have none of their own. The default is 0 dB.
    pub fn power(mut self, power: Decibels) -> Self {
        self.draft.power = Some(power);
        self
    }

    /// Sets one node's transmit power over noise.
    pub fn node_power(self, id: impl AsRef<str>, power: Decibels) -> Self {
        self.attempt(|draft| draft.set(id.as_ref(), NodeSetting::Power(power)))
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
    /// If a value is out of range; a source or sink is missing, unknown or both at once; a source is
    /// wired to all its sinks; a link is repeated with another value; or
    /// parts for measured and for fading links are mixed on one channel.
    pub fn build(self) -> Result<Network, InputError> {
        match self.first_error {
            Some(error) => Err(error),
            None => Ok(self.draft.finish(None, &Question::default(), true)?.0),
        }
    }

    fn set(self, id: &str, setting: Result<NodeSetting<'_>, InputError>) -> Self {
        let place = |error: InputError| error.at(format_args!("node {}", quoted(id)));
        self.attempt(|draft| draft.set(id, setting.map_err(place)?))
    }

    fn link_on(
        self,
        channel: Result<Channel, InputError>,
        [from, to]: [&str; 2],
        quality: LinkQuality,
    ) -> Self {
        self.add_link(from, to, |draft, mut ends, position| {
            ends.channel = draft.channel(channel?)?;
            match quality {
                LinkQuality::Fading(mean_snr) => {
                    draft.link(ends, Quality::Snr(mean_snr), Direction::OneWay, position)
                }
                LinkQuality::Measured(table) => draft.measured_link(ends, table, position),
            }
        })
    }

    fn add_link(
        mut self,
        from: &str,
        to: &str,
        add: impl FnOnce(&mut Draft, LinkEnds, usize) -> Result<(), InputError>,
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
