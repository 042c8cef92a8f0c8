//! What a question says about all links: their power, fading and rates, and which are left out.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::channel::{Decibels, Fading, Radio, Signal};
use crate::network::Mesh;
use crate::network::Notes;
use crate::network::channels::channel_label;
use crate::network::suggest::quoted;

#[derive(Debug, Clone, Default)]
pub(crate) struct LinkSettings {
    /// Takes the place of the mesh's own power. Every link's mean SNR moves by the difference.
    pub power: Option<Decibels>,
    /// Added to every link's mean SNR, and to any offset beneath.
    pub power_offset: Option<Decibels>,
    pub signal: Option<Signal>,
    pub fading: Option<Fading>,
    pub radio: Option<Radio>,
    /// In hertz.
    pub bandwidth: Option<f64>,
    pub unit: Option<String>,
    /// In bytes, for a radio that gives goodput.
    pub payload: Option<usize>,
    /// The physical rate of measured links that name none.
    pub link_rate: Option<f64>,
    /// By label, what single channels have in place of the above.
    pub channels: BTreeMap<String, ChannelSettings>,
}

#[derive(Debug, Clone, Default)]
pub(crate) struct ChannelSettings {
    pub radio: Option<Radio>,
    pub link_rate: Option<f64>,
}

/// What a link must reach to be kept.
#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
pub(crate) struct Floor {
    pub snr: Option<Decibels>,
    /// At the link's best rate.
    pub delivery: Option<f64>,
}

impl Floor {
    pub fn is_unset(self) -> bool {
        matches!(
            self,
            Self {
                snr: None,
                delivery: None
            }
        )
    }

    pub(super) fn under(self, over: Self) -> Self {
        Self {
            snr: over.snr.or(self.snr),
            delivery: over.delivery.or(self.delivery),
        }
    }
}

impl LinkSettings {
    pub fn is_unset(&self) -> bool {
        matches!(
            self,
            Self {
                power: None,
                power_offset: None,
                signal: None,
                fading: None,
                radio: None,
                bandwidth: None,
                unit: None,
                payload: None,
                link_rate: None,
                channels,
            } if channels.is_empty()
        )
    }

    /// A channel's own settings. A bad label is refused later, as one that no link has.
    pub fn of_channel(&mut self, label: &str) -> &mut ChannelSettings {
        let label = channel_label(label).unwrap_or_else(|_| label.to_owned());
        self.channels.entry(label).or_default()
    }

    /// The radio of all channels, and those of single ones.
    pub fn radios(&self) -> impl Iterator<Item = &Radio> {
        let own = self.channels.values().flat_map(|own| &own.radio);
        self.radio.iter().chain(own)
    }

    /// The physical rate of measured links that name none, on the channel with this label.
    pub fn link_rate_on(&self, label: Option<&str>) -> Option<f64> {
        let own = label.and_then(|label| self.channels.get(label)?.link_rate);
        own.or(self.link_rate)
    }

    /// In dB, how far the links lie above those of a mesh with this power of its own.
    pub fn boost(&self, own_power: Option<Decibels>) -> f64 {
        let to_power = self
            .power
            .map_or(0.0, |power| power.0 - own_power.unwrap_or_default().0);
        to_power + self.power_offset.unwrap_or_default().0
    }

    /// The power that results on a mesh with this power of its own.
    pub fn power_level(&self, own_power: Option<Decibels>) -> Decibels {
        Decibels(
            self.power.or(own_power).unwrap_or_default().0
                + self.power_offset.unwrap_or_default().0,
        )
    }

    /// Whether all links of this mesh are measured. If it has none, these settings tell.
    pub fn are_for_measured_links(&self, mesh: &Mesh) -> bool {
        if mesh.has_measured_links || mesh.has_fading_links {
            return !mesh.has_fading_links;
        }
        let has_speeds = mesh.cables.iter().any(|cable| cable.speeds.is_some());
        let has_rate_law = self.radio.is_some() || self.bandwidth.is_some();
        self.link_rate.is_some() || ((self.unit.is_some() || has_speeds) && !has_rate_law)
    }

    pub(super) fn under(
        mut self,
        over: &Self,
        has_measured_links: bool,
        notes: &mut Notes,
    ) -> Self {
        if over.radio.is_some() || over.bandwidth.is_some() {
            // These belong to the rates that are replaced. Measured links keep theirs.
            (self.signal, self.radio, self.bandwidth) = (None, None, None);
            let own = self
                .channels
                .iter()
                .filter(|(label, own)| own.radio.is_some() && !over.channels.contains_key(*label));
            notes.extend(own.map(|(label, _)| {
                format!(
                    "the channel {} keeps the radio that the file gives it",
                    quoted(label)
                )
            }));
            self.unit.take_if(|_| !has_measured_links);
            let protocol = over.radio.as_ref().and_then(Radio::protocol);
            self.payload
                .take_if(|_| protocol.is_none_or(|protocol| protocol.unusual_payload().is_some()));
        }
        for (label, over) in &over.channels {
            let own = self.of_channel(label);
            own.radio = over.radio.clone().or(own.radio.take());
            own.link_rate = over.link_rate.or(own.link_rate);
        }
        self.power_offset.take_if(|_| over.power.is_some());
        let offsets = self.power_offset.into_iter().chain(over.power_offset);
        let laid = Self {
            power: over.power.or(self.power),
            power_offset: offsets.reduce(|beneath, over| Decibels(beneath.0 + over.0)),
            signal: over.signal.or(self.signal),
            fading: over.fading.clone().or(self.fading),
            radio: over.radio.clone().or(self.radio),
            bandwidth: over.bandwidth.or(self.bandwidth),
            unit: over.unit.clone().or(self.unit.clone()),
            payload: over.payload.or(self.payload),
            link_rate: over.link_rate.or(self.link_rate),
            channels: self.channels,
        };
        let radios = laid.radio.iter().filter(|_| !has_measured_links);
        let mut earlier_units = self.unit.iter().chain(radios.flat_map(|radio| &radio.unit));
        if let Some(unit) = &laid.unit
            && let Some(earlier) = earlier_units.find(|&earlier| earlier != unit)
        {
            notes.push(format!(
                "relabelled rates in {} as {}, without converting them",
                quoted(earlier),
                quoted(unit)
            ));
        }
        laid
    }
}
