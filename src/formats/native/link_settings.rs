//! The `fading`, the `radio` and the `channels` of an instance.

use std::borrow::Cow;
use std::fmt;

use serde::de::{self, DeserializeSeed, Deserializer, MapAccess, SeqAccess, Visitor};

use super::reader::{Keys, List, Part, Reader};
use super::values::{Id, Number};
use crate::channel::{Decibels, Fading, Radio};
use crate::error::InputError;
use crate::formats::json::Text;
use crate::formats::spellings::fading;
use crate::network::question::ChannelSettings;

pub(super) struct FadingPart;

#[derive(Clone, Copy)]
enum FadingKey {
    Model,
    Parameter(&'static str),
}

impl<'de> Part<'de> for FadingPart {
    type Value = Fading;
    const EXPECTED: &'static str = "an object with `model`";

    fn read<A: MapAccess<'de>>(reader: &mut Reader<'de>, mut map: A) -> Result<Fading, A::Error> {
        let mut keys = Keys::new(&[
            ("model", FadingKey::Model),
            ("correlation", FadingKey::Parameter("correlation")),
            ("m", FadingKey::Parameter("m")),
            ("k", FadingKey::Parameter("k")),
        ]);
        let mut model = None;
        let mut parameters = Vec::new();
        while let Some(key) = keys.next(reader, &mut map)? {
            match key {
                FadingKey::Model => model = Some(map.next_value::<Text>()?.0),
                FadingKey::Parameter(name) => {
                    parameters.push((name, map.next_value::<Number>()?.0))
                }
            }
        }
        fading(model.as_deref().unwrap_or("rayleigh"), &parameters)
            .map_err(|mistake| reader.stop(mistake.at("fading")))
    }
}

/// Reads a radio's name, or its list of rates.
pub(super) struct RadioValue<'r, 'de>(pub &'r mut Reader<'de>);

impl<'de> DeserializeSeed<'de> for RadioValue<'_, 'de> {
    type Value = Result<Radio, InputError>;

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<Self::Value, D::Error> {
        deserializer.deserialize_any(self)
    }
}

impl<'de> Visitor<'de> for RadioValue<'_, 'de> {
    type Value = Result<Radio, InputError>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a radio's name, or a list of objects with `rate` and `snr_db`")
    }

    fn visit_str<E: de::Error>(self, name: &str) -> Result<Self::Value, E> {
        Ok(name.parse())
    }

    fn visit_seq<A: SeqAccess<'de>>(self, list: A) -> Result<Self::Value, A::Error> {
        List(self.0, RadioRatePart)
            .visit_seq(list)
            .map(Radio::from_modes)
    }
}

#[derive(Clone, Copy)]
struct RadioRatePart;

#[derive(Clone, Copy)]
enum RadioRateKey {
    Name,
    Rate,
    Snr,
}

impl<'de> Part<'de> for RadioRatePart {
    type Value = (Cow<'de, str>, f64, Decibels);
    const EXPECTED: &'static str = "an object with `rate` and `snr_db`";

    fn read<A: MapAccess<'de>>(
        reader: &mut Reader<'de>,
        mut map: A,
    ) -> Result<Self::Value, A::Error> {
        let mut keys = Keys::new(&[
            ("rate", RadioRateKey::Rate),
            ("snr_db", RadioRateKey::Snr),
            ("name", RadioRateKey::Name),
        ]);
        let (mut name, mut rate, mut snr) = (Cow::default(), None, None);
        while let Some(key) = keys.next(reader, &mut map)? {
            match key {
                RadioRateKey::Name => name = map.next_value::<Text>()?.0,
                RadioRateKey::Rate => rate = Some(map.next_value::<Number>()?.0),
                RadioRateKey::Snr => snr = Some(map.next_value::<Number>()?.0),
            }
        }
        let rate = rate.ok_or_else(|| reader.missing("a `radio` entry", "rate"))?;
        let snr = snr.ok_or_else(|| reader.missing("a `radio` entry", "snr_db"))?;
        Ok((name, rate, Decibels(snr)))
    }
}

/// An entry of `channels`: a channel with what it has of its own.
#[derive(Clone, Copy)]
pub(super) struct ChannelPart;

#[derive(Clone, Copy)]
enum ChannelKey {
    Channel,
    Radio,
    LinkRate,
}

impl<'de> Part<'de> for ChannelPart {
    type Value = (Cow<'de, str>, ChannelSettings);
    const EXPECTED: &'static str = "an object with `channel` and its `radio` or `link_rate`";

    fn read<A: MapAccess<'de>>(
        reader: &mut Reader<'de>,
        mut map: A,
    ) -> Result<Self::Value, A::Error> {
        let mut keys = Keys::new(&[
            ("channel", ChannelKey::Channel),
            ("radio", ChannelKey::Radio),
            ("link_rate", ChannelKey::LinkRate),
        ]);
        let (mut label, mut own) = (None, ChannelSettings::default());
        while let Some(key) = keys.next(reader, &mut map)? {
            match key {
                ChannelKey::Channel => label = Some(map.next_value_seed(Id(reader.syntax))?),
                ChannelKey::Radio => {
                    let radio = map.next_value_seed(RadioValue(reader))?;
                    own.radio = Some(radio.map_err(|mistake| reader.stop(mistake.at("radio")))?);
                }
                ChannelKey::LinkRate => own.link_rate = Some(map.next_value::<Number>()?.0),
            }
        }
        Ok((
            label.ok_or_else(|| reader.missing("an entry of `channels`", "channel"))?,
            own,
        ))
    }
}
