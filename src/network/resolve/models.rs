//! The link model that some settings give, and which of those settings go together.

use crate::channel::{Decibels, Delivery, Fading, Protocol, Radio, RateLaw};
use crate::error::{InputError, Setting};
use crate::network::Notes;
use crate::network::goodput::Goodput;
use crate::network::limits::BANDWIDTHS;
use crate::network::question::LinkSettings;
use crate::network::row::Quality;
use crate::network::suggest::quoted;
use crate::network::{LinkModel, Mesh, speed};

/// Maps are of Wi-Fi meshes.
const LINK_RATE_UNIT: &str = "Mbit/s";
/// At room temperature.
const THERMAL_DBM_PER_HERTZ: f64 = -174.0;
/// In dB, what a good receiver adds to thermal noise. It gives Wi-Fi's customary -95 dBm in 20 MHz.
const NOISE_FIGURE: f64 = 6.0;

impl LinkSettings {
    /// The model of measured links. Gives the links their final rates: the link rate where they name
    /// none, and then goodput. Remarks call each of them a `link`.
    pub(super) fn for_measured_links(
        &self,
        mesh: &Mesh,
        (links, link): (&mut [&mut Box<[Delivery]>], &str),
        remarks: &mut Notes,
    ) -> Result<LinkModel, InputError> {
        let protocol = self.measured_protocol(mesh)?;
        let mut unit = checked_unit(self.unit.as_ref())?;
        let is_unrated = !mesh.names_rates && tables(links).flatten().all(|row| row.rate == 1.0);
        let link_rate = self.link_rate.or(protocol.and_then(Protocol::only_rate));
        let row = Quality::Delivery(Delivery::new(link_rate.unwrap_or(1.0), 1.0));
        row.check().map_err(|error| error.at("the link rate"))?;
        match (link_rate, protocol) {
            (Some(rate), _) if is_unrated => {
                tables(links).flatten().for_each(|row| row.rate = rate);
                let usual = protocol.map_or(LINK_RATE_UNIT, Protocol::unit);
                // A radio's only rate is in the radio's unit, whatever the file says.
                unit.take_if(|_| self.link_rate.is_none());
                let unit = unit.get_or_insert_with(|| usual.to_owned());
                remarks.routine(format!("every {link} sends at {rate} {unit}"));
            }
            (None, Some(protocol)) if is_unrated => {
                return Err(InputError::new(
                    format!(
                        "the links name no physical rate for {} to send at",
                        protocol.name()
                    ),
                    format!("give it in {}, as in --link-rate 11", protocol.unit()),
                ));
            }
            _ if self.link_rate.is_some() => {
                remarks.push("links that name a rate keep it, whatever the link rate".to_owned())
            }
            _ => {}
        }
        let Some(protocol) = protocol else {
            return Ok(LinkModel::Measured {
                unit,
                goodput: None,
            });
        };
        let [given, wanted] =
            [unit.as_deref().unwrap_or(protocol.unit()), protocol.unit()].map(bits_per_second);
        let (given, wanted) = (given?, wanted?);
        if given != wanted {
            tables(links)
                .flatten()
                .for_each(|row| row.rate = row.rate * given / wanted);
        }
        let goodput = Goodput::convert(protocol, tables(links))?;
        remarks.extend(goodput.aggregation_note());
        Ok(LinkModel::Measured {
            unit: Some(protocol.unit().to_owned()),
            goodput: Some(goodput),
        })
    }

    /// Refuses what only fading links can use. Of a radio, measured links use the protocol.
    fn measured_protocol(&self, mesh: &Mesh) -> Result<Option<Protocol>, InputError> {
        let fading_settings = [
            ("`fading`", self.fading.is_some()),
            ("`signal`", self.signal.is_some()),
            (
                "`power_db`",
                (mesh.power.is_some() || mesh.has_node_powers) && !mesh.has_fading_links,
            ),
            ("the power offset", self.power_offset.is_some()),
            ("the bandwidth", self.bandwidth.is_some()),
        ];
        if let Some((name, _)) = fading_settings.into_iter().find(|&(_, given)| given) {
            return Err(InputError::new(
                format!("{name} has no meaning for measured links"),
                format!("remove {name}: a delivery table already includes its effect"),
            ));
        }
        let protocol = self.loaded_radio()?.map(|radio| {
            radio.protocol().ok_or_else(|| {
                InputError::new(
                    "a `radio` of rates and thresholds has no meaning for measured links",
                    "remove `radio`, or name one such as wifi-g, which turns the links' rates into goodput",
                )
            })
        });
        protocol.transpose()
    }

    pub(super) fn for_fading_links(&self, remarks: &mut Notes) -> Result<LinkModel, InputError> {
        let rate_law = self.rate_law()?;
        if self.link_rate.is_some() {
            return Err(InputError::new(
                "the link rate is for measured links, but these links fade",
                "remove it, and give their rates by a radio such as wifi-g",
            ));
        }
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

        Ok(LinkModel::Fading {
            fading: self.fading.clone().unwrap_or_default(),
            rate_law,
        })
    }

    /// A warning if no receiver on this channel can be as quiet as the level that gave the SNRs.
    pub(super) fn noise_note(&self, noise_dbm: f64) -> Option<String> {
        let hertz = self.bandwidth.or_else(|| self.radio.as_ref()?.hertz())?;
        let floor = (THERMAL_DBM_PER_HERTZ + Decibels::from_linear(hertz).0).round();
        (noise_dbm <= floor).then(|| {
            format!(
                "the noise level {noise_dbm} dBm is at or under the thermal noise in {} MHz, {floor} dBm, so the SNRs are too high; a good receiver has about {} dBm",
                hertz / 1e6,
                floor + NOISE_FIGURE
            )
        })
    }

    fn rate_law(&self) -> Result<RateLaw, InputError> {
        match (self.loaded_radio()?, self.bandwidth) {
            (None, None) => Ok(RateLaw::Shannon(self.signal.unwrap_or_default())),
            (Some(radio), None) => {
                let unit = checked_unit(self.unit.as_ref().or(radio.unit.as_ref()))?;
                Ok(RateLaw::Radio(
                    unit.into_iter().fold(radio, Radio::with_unit),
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

    /// The radio with its payload.
    fn loaded_radio(&self) -> Result<Option<Radio>, InputError> {
        match (self.radio.clone(), self.payload) {
            (radio, None) => Ok(radio),
            (Some(radio), Some(bytes)) => radio.with_payload(bytes).map(Some),
            (None, Some(_)) => Err(InputError::new(
                "a payload is given, but no radio to carry it",
                "name a radio such as wifi-g or meshtastic-longfast",
            )),
        }
    }
}

fn checked_unit(unit: Option<&String>) -> Result<Option<String>, InputError> {
    match unit {
        Some(unit) if unit.trim().is_empty() || unit.contains(char::is_control) => {
            Err(InputError::new(
                format!("the unit {} is not a name", quoted(unit)),
                "give one line of text, such as \"Mbit/s\"",
            ))
        }
        unit => Ok(unit.cloned()),
    }
}

fn tables<'a>(
    links: &'a mut [&mut Box<[Delivery]>],
) -> impl Iterator<Item = &'a mut Box<[Delivery]>> {
    links.iter_mut().map(|table| &mut **table)
}

fn bits_per_second(unit: &str) -> Result<f64, InputError> {
    speed::bits_per_second(unit).ok_or_else(|| {
        InputError::new(
            format!(
                "goodput needs rates in bits per second, and these are in {}",
                quoted(unit)
            ),
            "give them in bit/s, kbit/s, Mbit/s or Gbit/s, and name that as `unit`",
        )
        .about(Setting::Unit)
    })
}
