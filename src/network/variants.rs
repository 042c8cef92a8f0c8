//! The same mesh with other traffic, power or medium.

use std::sync::Arc;

use super::{Link, LinkModel, Medium, Network, Traffic};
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
        self.with_named_sessions(sessions.into_iter())
    }

    /// The same network with a rate for each demand, by proportional fairness, or with one for all.
    #[must_use]
    pub fn with_fair(&self, fair: bool) -> Self {
        Self {
            fair,
            ..self.clone()
        }
    }

    /// The same network with or without [overhearing](Self::overhears).
    #[must_use]
    pub fn with_overhearing(&self, overhearing: bool) -> Self {
        Self {
            overhearing,
            ..self.clone()
        }
    }

    /// The same network on another medium. Channels, listed conflicts and duty limits stay.
    #[must_use]
    pub fn with_medium(&self, medium: Medium) -> Self {
        let mut network = self.clone();
        network.sharing.medium = Some(medium);
        network
    }

    /// The same network with its [`power`](Self::power) set to this. Every link's mean SNR moves by
    /// the same number of dB, however it was given.
    ///
    /// # Errors
    /// If the links are measured, or an SNR ends up out of range.
    pub fn with_power(&self, power: Decibels) -> Result<Self, InputError> {
        let present = self.power().ok_or_else(|| {
            InputError::new(
                "measured links have no power to set",
                "give tables that were measured at that power",
            )
        })?;
        let mut network = self
            .boosted(power.0 - present.0)
            .map_err(|error| error.at(format!("a link at {} dB of power", power.0)))?;
        if let LinkModel::Fading { power: own, .. } = &mut network.link_model {
            *own = power.checked()?;
        }
        Ok(network)
    }

    /// The same network with every link's mean SNR raised by `boost` dB.
    pub(crate) fn boosted(&self, boost: f64) -> Result<Self, InputError> {
        let mut network = self.clone();
        let topology = Arc::make_mut(&mut network.topology);
        for (index, link) in topology.graph.edge_weights_mut().enumerate() {
            if let Link::Fading(snr) = link {
                *snr = Decibels(snr.0 + boost).checked()?;
                topology.mean_snrs[index] = snr.linear();
            }
        }
        Ok(network)
    }
}
