//! The methods that `NetworkBuilder` and `ReadOptions` both have, written once.

/// Expands to methods that fill in the question at this path from `self`.
macro_rules! question_setters {
    ($($question:ident).+) => {
        /// Adds a source of weight 1.
        pub fn source(mut self, id: impl AsRef<str>) -> Self {
            self.$($question).+.ends.named.sources.push((id.as_ref().to_owned(), 1.0));
            self
        }

        /// Adds a sink. Every sink must receive the data of every source.
        pub fn sink(mut self, id: impl AsRef<str>) -> Self {
            self.$($question).+.ends.named.sinks.push(id.as_ref().to_owned());
            self
        }

        /// Adds a gateway. The internet behind the gateways is the source where only sinks are
        /// given, and the sink where only sources are.
        pub fn gateway(mut self, id: impl AsRef<str>) -> Self {
            self.$($question).+.gateways.get_or_insert_default().push(id.as_ref().to_owned());
            self
        }

        /// Gives each gateway without speeds of its own a line to the internet, with these speeds
        /// in the network's unit. Otherwise it has no limit.
        pub fn uplink(mut self, down: f64, up: f64) -> Self {
            self.$($question).+.uplink = Some($crate::network::speed::Uplink { down, up });
            self
        }

        /// Sets the rate that every demand should have, per unit of its weight and in the network's
        /// unit. [`promise`](crate::promise) says whether they can.
        pub fn target(mut self, rate: f64) -> Self {
            self.$($question).+.target = Some(rate);
            self
        }

        /// Says whether [`place`](crate::place) ranks by the demand that is left cut off, and only then
        /// by the rate.
        pub fn serve_first(mut self, serve_first: bool) -> Self {
            self.$($question).+.serves_first = Some(serve_first);
            self
        }

        /// Chooses which senders on one channel take turns. By default none do.
        pub fn medium(mut self, medium: $crate::Medium) -> Self {
            self.$($question).+.medium = Some(medium);
            self
        }

        /// Makes two links take turns, whatever the medium. Each is given as its sender and its
        /// receiver. It needs routing without overhearing.
        pub fn link_conflict(
            mut self,
            one: (impl AsRef<str>, impl AsRef<str>),
            other: (impl AsRef<str>, impl AsRef<str>),
        ) -> Self {
            let pair = [[one.0.as_ref(), one.1.as_ref()], [other.0.as_ref(), other.1.as_ref()]];
            let pairs = self.$($question).+.link_conflicts.get_or_insert_default();
            pairs.push(pair.map(|link| link.map(str::to_owned)));
            self
        }

        /// Adds a set of nodes, or of links such as `("a", "b")`, that may send at once. Only such
        /// sets and their subsets then may, and only where they hold no conflict.
        pub fn allowed_slot(
            mut self,
            members: impl IntoIterator<Item = impl Into<$crate::SlotMember>>,
        ) -> Self {
            let sets = self.$($question).+.allowed_slots.get_or_insert_default();
            sets.push(members.into_iter().map(Into::into).collect());
            self
        }

        /// Limits the share of time, above 0 and up to 1, in which a node without a duty of its
        /// own sends.
        pub fn duty(mut self, duty: f64) -> Self {
            self.$($question).+.duty = Some(duty);
            self
        }

        /// Joins nodes by cable, so that they pass data among themselves freely. Groups with a
        /// node in common become one. They replace an instance's `wired`, and add to a map's cables.
        pub fn wired(mut self, group: impl IntoIterator<Item = impl AsRef<str>>) -> Self {
            let group = $crate::network::question::owned(group);
            self.$($question).+.wired.extend((!group.is_empty()).then_some(group));
            self
        }

        /// Chooses real (the default) or complex signalling on fading links.
        pub fn signal(mut self, signal: $crate::Signal) -> Self {
            self.$($question).+.links.signal = Some(signal);
            self
        }

        /// Chooses how the links fade. The default is independent Rayleigh fading.
        pub fn fading(mut self, fading: $crate::Fading) -> Self {
            self.$($question).+.links.fading = Some(fading);
            self
        }

        /// Lets fading links carry only this radio's rates, in place of Shannon's. On measured
        /// links, a radio that gives goodput turns each physical rate into its goodput.
        pub fn radio(mut self, radio: $crate::Radio) -> Self {
            self.$($question).+.links.radio = Some(radio);
            self
        }

        /// Sets the physical rate of measured links that name none, or whose rates are all 1. It
        /// is in the radio's unit or Mbit/s, unless a [`unit`](Self::unit) is named.
        pub fn link_rate(mut self, rate: f64) -> Self {
            self.$($question).+.links.link_rate = Some(rate);
            self
        }

        /// Gives one channel a [`radio`](Self::radio) of its own. Dishes without a channel are on `"dish"`.
        pub fn channel_radio(mut self, channel: impl std::fmt::Display, radio: $crate::Radio) -> Self {
            self.$($question).+.links.of_channel(&channel.to_string()).radio = Some(radio);
            self
        }

        /// Gives one channel a [`link_rate`](Self::link_rate) of its own.
        pub fn channel_link_rate(mut self, channel: impl std::fmt::Display, rate: f64) -> Self {
            self.$($question).+.links.of_channel(&channel.to_string()).link_rate = Some(rate);
            self
        }

        /// Leaves out fading links with a lower mean SNR. They carry nothing and make no conflict.
        pub fn min_snr(mut self, snr: $crate::Decibels) -> Self {
            self.$($question).+.floor.snr = Some(snr);
            self
        }

        /// Leaves out links that deliver a smaller fraction of their packets at every rate.
        pub fn min_delivery(mut self, p: f64) -> Self {
            self.$($question).+.floor.delivery = Some(p);
            self
        }

        /// Gives Shannon's rates on fading links in bit/s, for a channel of this many hertz.
        pub fn bandwidth(mut self, hertz: f64) -> Self {
            self.$($question).+.links.bandwidth = Some(hertz);
            self
        }

        /// Names the unit of the rates of measured links or of a radio, such as "Mbit/s". It is a
        /// label and converts nothing.
        pub fn unit(mut self, unit: impl AsRef<str>) -> Self {
            self.$($question).+.links.unit = Some(unit.as_ref().to_owned());
            self
        }
    };
}
pub(crate) use question_setters;

pub(crate) fn owned(ids: impl IntoIterator<Item = impl AsRef<str>>) -> Vec<String> {
    ids.into_iter().map(|id| id.as_ref().to_owned()).collect()
}
