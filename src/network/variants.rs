//! The same mesh under another question: each of these lays one setting over the network's own.

use std::sync::Arc;

use super::question::Ends;
use super::question::owned;
use super::{Medium, Network, Notes, Objective, Question, Traffic};
use crate::channel::Decibels;
use crate::error::InputError;

impl Network {
    /// The same mesh with one session, from `source` to `sinks`.
    ///
    /// # Errors
    /// As [`with_sessions`](Self::with_sessions).
    pub fn with_terminals(
        &self,
        source: impl AsRef<str>,
        sinks: impl IntoIterator<Item = impl AsRef<str>>,
    ) -> Result<Self, InputError> {
        let traffic = Traffic::new().source(source);
        self.with_sessions([sinks.into_iter().fold(traffic, Traffic::sink)])
    }

    /// The same mesh with these sessions in place of its own. The links are shared, not copied.
    ///
    /// # Errors
    /// If there is no session; a session lacks a source or a sink; a weight is out of range; or a
    /// node is unknown, or a source and a sink of one session.
    pub fn with_sessions(
        &self,
        sessions: impl IntoIterator<Item = Traffic>,
    ) -> Result<Self, InputError> {
        self.with_rule(|question| question.ends = Ends::default())
            .asking(|over| over.ends.sessions = Some(sessions.into_iter().collect()))
    }

    /// The same mesh with these gateways in place of its own. Traffic that follows from the
    /// gateways, such as a download, is found again. The links are shared, not copied.
    ///
    /// ```
    /// use fadecap::{Decibels, Network};
    ///
    /// let chain = Network::builder()
    ///     .link("a", "b", Decibels(20.0))
    ///     .link("b", "c", Decibels(20.0))
    ///     .gateway("a")
    ///     .download()
    ///     .build()?;
    /// assert_eq!(chain.sessions().len(), 2);
    /// assert_eq!(chain.with_gateways(["a", "c"])?.sessions().len(), 1);
    /// # Ok::<(), fadecap::InputError>(())
    /// ```
    ///
    /// # Errors
    /// If a node is unknown, the traffic needs a gateway and there is none, or no traffic is left
    /// that needs the air.
    pub fn with_gateways(
        &self,
        ids: impl IntoIterator<Item = impl AsRef<str>>,
    ) -> Result<Self, InputError> {
        self.asking(|over| over.gateways = Some(owned(ids)))
    }

    /// The same network with a rate for each demand, by proportional fairness, or with one for all.
    #[must_use]
    pub fn with_fair(&self, fair: bool) -> Self {
        self.with_rule(|question| question.objective = Some(Objective::new(fair)))
    }

    /// The same network with or without [overhearing](Self::overhears).
    #[must_use]
    pub fn with_overhearing(&self, overhearing: bool) -> Self {
        self.with_rule(|question| question.overhearing = Some(overhearing))
    }

    /// The same network on another medium. Channels, listed conflicts, allowed slots and duty limits stay.
    #[must_use]
    pub fn with_medium(&self, medium: Medium) -> Self {
        self.with_rule(|question| question.medium = Some(medium))
    }

    /// The same network with a channel for each radio, no listed conflicts and no allowed slots.
    pub(crate) fn without_interference(&self) -> Self {
        let mut network = self.clone();
        let sharing = &mut network.sharing;
        (
            sharing.conflicts,
            sharing.link_conflicts,
            sharing.allowed_slots,
        ) = Default::default();
        network.with_medium(Medium::Separate)
    }

    /// The same network with its [`power`](Self::power) set to this. Every link's mean SNR moves by
    /// the same number of dB, however it was given. A floor applies anew, sites get the links that are in
    /// range at this power, and traffic for every node is found again. If no node is left for it, the
    /// sessions stay as they are, and their rate is 0.
    ///
    /// # Errors
    /// If the links are measured, or an SNR ends up out of range.
    pub fn with_power(&self, power: Decibels) -> Result<Self, InputError> {
        if self.power().is_none() {
            return Err(InputError::new(
                "measured links have no power to set",
                "give tables that were measured at that power",
            ));
        }
        let at_power = |network: &Self| network.asking(|over| over.links.power = Some(power));
        let with_same_sessions = |_| {
            let network = at_power(&self.with_sessions(self.sessions())?)?;
            let network = network.with_rule(|question| question.ends = self.question.ends.clone());
            Ok(Self {
                pattern: self.pattern,
                unserved: network.find_unserved(self.pattern).into(),
                ..network
            })
        };
        at_power(self)
            .or_else(with_same_sessions)
            .map_err(|error: InputError| error.at(format!("at {} dB of power", power.0)))
    }

    fn asking(&self, fill_in: impl FnOnce(&mut Question)) -> Result<Self, InputError> {
        let mut over = Question::default();
        fill_in(&mut over);
        self.ask(&over, true, &mut Notes::default())
    }

    /// Changes a setting that methods read from the question itself, so that nothing needs resolving.
    pub(super) fn with_rule(&self, change: impl FnOnce(&mut Question)) -> Self {
        let mut network = self.clone();
        change(Arc::make_mut(&mut network.question));
        network.regroup_senders();
        network
    }
}
