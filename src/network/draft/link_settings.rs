//! What a draft says about all its links, and which of those settings go together.

use crate::channel::{Decibels, Fading, Radio, RateLaw, Signal};
use crate::error::{InputError, Setting};
use crate::network::LinkModel;
use crate::network::limits::BANDWIDTHS;
use crate::network::suggest::quoted;

#[derive(Debug, Clone, Default)]
pub(crate) struct LinkSettings {
    pub power: Option<Decibels>,
    /// Added to every link's mean SNR.
    pub power_offset: Option<Decibels>,
    pub signal: Option<Signal>,
    pub fading: Option<Fading>,
    pub radio: Option<Radio>,
    /// In hertz.
    pub bandwidth: Option<f64>,
    pub unit: Option<String>,
}

impl LinkSettings {
    /// The kind of link that the settings imply, for a network without links.
    pub(super) fn imply_measured_links(&self) -> bool {
        self.unit.is_some() && self.radio.is_none() && self.bandwidth.is_none()
    }

    pub(super) fn for_measured_links(
        &self,
        has_node_powers: bool,
    ) -> Result<LinkModel, InputError> {
        let fading_settings = [
            ("`fading`", self.fading.is_some()),
            ("`signal`", self.signal.is_some()),
            ("`power_db`", self.power.is_some() || has_node_powers),
            ("the power offset", self.power_offset.is_some()),
            ("`radio`", self.radio.is_some()),
            ("the bandwidth", self.bandwidth.is_some()),
        ];
        match fading_settings.into_iter().find(|&(_, given)| given) {
            Some((name, _)) => Err(InputError::new(
                format!("{name} has no meaning for measured links"),
                format!("remove {name}: a delivery table already includes its effect"),
            )),
            None => Ok(LinkModel::Measured {
                unit: self.checked_unit()?,
            }),
        }
    }

    pub(super) fn for_fading_links(
        &self,
        remarks: &mut Vec<String>,
    ) -> Result<LinkModel, InputError> {
        let rate_law = self.rate_law()?;
        if self
            .unit
            .as_ref()
            .is_some_and(|unit| unit != rate_law.unit())
        {
            return Err(InputError::new(
                "`unit` names the rate unit of measured links or of a radio, but these links fade",
                format!("rates on them are in {}, so remove `unit`", rate_law.unit()),
            )
            .about(Setting::Unit));
        }
        if self.fading.as_ref().is_some_and(Fading::is_steady) && !rate_law.is_radio() {
            return Err(InputError::new(
                "the fading model \"none\" needs a radio, whose thresholds say which packets arrive",
                "name a radio such as wifi-g, or take rician:1000 for links that hardly fade",
            ));
        }
        if self.signal.is_some() && !matches!(rate_law, RateLaw::Shannon(_)) {
            remarks.push("`signal` has no effect beside a radio or a bandwidth".to_owned());
        }
        let power = self.power.unwrap_or_default().0 + self.power_offset.unwrap_or_default().0;
        Ok(LinkModel::Fading {
            fading: self.fading.clone().unwrap_or_default(),
            rate_law,
            power: Decibels(power)
                .checked()
                .map_err(|error| error.at("power_db"))?,
        })
    }

    fn rate_law(&self) -> Result<RateLaw, InputError> {
        match (&self.radio, self.bandwidth) {
            (None, None) => Ok(RateLaw::Shannon(self.signal.unwrap_or_default())),
            (Some(radio), None) => {
                let unit = self.checked_unit()?;
                Ok(RateLaw::Radio(
                    unit.into_iter().fold(radio.clone(), Radio::with_unit),
                ))
            }
            (None, Some(hertz)) if BANDWIDTHS.contains(&hertz) => Ok(RateLaw::Bandwidth(hertz)),
            (None, Some(hertz)) => Err(InputError::new(
                format!("the bandwidth {hertz} Hz is out of range"),
                format!(
                    "give hertz from {} to {:e}, such as 20e6",
                    BANDWIDTHS.start(),
                    BANDWIDTHS.end()
                ),
            )),
            (Some(_), Some(_)) => Err(InputError::new(
                "both a radio and a bandwidth are given",
                "keep one of them: a radio has its own rates, and a bandwidth gives Shannon's",
            )),
        }
    }

    fn checked_unit(&self) -> Result<Option<String>, InputError> {
        match &self.unit {
            Some(unit) if unit.trim().is_empty() || unit.contains(char::is_control) => {
                Err(InputError::new(
                    format!("the unit {} is not a name", quoted(unit)),
                    "give one line of text, such as \"Mbit/s\"",
                ))
            }
            unit => Ok(unit.clone()),
        }
    }
}
