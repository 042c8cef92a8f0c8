//! What a question says about all links: their power, fading and rates, and which are left out.

use serde::{Deserialize, Serialize};

use crate::channel::{Decibels, Fading, Radio, Signal};
use crate::network::Mesh;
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
                link_rate: None
            }
        )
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

    /// Whether the links of this mesh are measured. If it has none, these settings tell.
    pub fn are_for_measured_links(&self, mesh: &Mesh) -> bool {
        let names_a_unit = self.unit.is_some() && self.radio.is_none() && self.bandwidth.is_none();
        mesh.is_measured
            .unwrap_or(self.link_rate.is_some() || names_a_unit)
    }

    pub(super) fn under(mut self, over: &Self, is_measured: bool, notes: &mut Vec<String>) -> Self {
        if over.radio.is_some() || over.bandwidth.is_some() {
            // These belong to the rates that are replaced. Measured links keep theirs.
            (self.signal, self.radio, self.bandwidth) = (None, None, None);
            self.unit.take_if(|_| !is_measured);
            let protocol = over.radio.as_ref().and_then(Radio::protocol);
            self.payload
                .take_if(|_| protocol.is_none_or(|protocol| protocol.unusual_payload().is_some()));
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
        };
        let radios = laid.radio.iter().filter(|_| !is_measured);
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
