//! The text forms of settings, as files, flags and keywords give them.

use std::str::FromStr;

use super::options::Format;
use crate::channel::{Fading, Protocol, Radio, Signal};
use crate::error::InputError;
use crate::network::merge::Merge;
use crate::network::suggest::{choose_from, quoted};
use crate::network::{Medium, Preset};

/// A fading model's one parameter, that parameter's default, and the model's constructor.
type FadingModel = (
    &'static str,
    Option<f64>,
    fn(f64) -> Result<Fading, InputError>,
);

const FADING_MODELS: [(&str, FadingModel); 3] = [
    (
        "rayleigh",
        ("correlation", Some(0.0), Fading::correlated_rayleigh),
    ),
    ("nakagami", ("m", None, Fading::nakagami)),
    ("rician", ("k", None, Fading::rician)),
];

fn look_up<T: Copy>(kind: &str, name: &str, known: &[(&str, T)]) -> Result<T, InputError> {
    let entry = known.iter().find(|&&(known, _)| known == name);
    entry.map(|&(_, value)| value).ok_or_else(|| {
        InputError::new(
            format!("unknown {kind} {}", quoted(name)),
            choose_from(name, known.iter().map(|&(known, _)| known)),
        )
    })
}

/// Parses `separate`, `single`, `reuse` or `protocol`.
impl FromStr for Medium {
    type Err = InputError;

    fn from_str(name: &str) -> Result<Self, InputError> {
        let known = [
            ("separate", Self::Separate),
            ("single", Self::Single),
            ("reuse", Self::Reuse),
            ("protocol", Self::Protocol),
        ];
        look_up("medium", name, &known)
    }
}

/// Parses `wifi`.
impl FromStr for Preset {
    type Err = InputError;

    fn from_str(name: &str) -> Result<Self, InputError> {
        look_up("preset", name, &[("wifi", Self::Wifi)])
    }
}

/// Parses `mean`, `max`, `min` or `last`.
impl FromStr for Merge {
    type Err = InputError;

    fn from_str(name: &str) -> Result<Self, InputError> {
        let known = [
            ("mean", Self::Mean),
            ("max", Self::Max),
            ("min", Self::Min),
            ("last", Self::Last),
        ];
        look_up("way to merge", name, &known)
    }
}

/// Parses `real` or `complex`.
impl FromStr for Signal {
    type Err = InputError;

    fn from_str(name: &str) -> Result<Self, InputError> {
        look_up(
            "signal",
            name,
            &[("real", Self::Real), ("complex", Self::Complex)],
        )
    }
}

/// Parses a name such as `csv`, `netjson` or `node-link`.
impl FromStr for Format {
    type Err = InputError;

    fn from_str(name: &str) -> Result<Self, InputError> {
        let known = [
            ("json", Self::Json),
            ("toml", Self::Toml),
            ("csv", Self::Table),
            ("tsv", Self::Table),
            ("table", Self::Table),
            ("k7", Self::K7),
            ("netjson", Self::NetJson),
            ("graphml", Self::GraphMl),
            ("node-link", Self::NodeLink),
            ("meshviewer", Self::Meshviewer),
            ("olsr", Self::Olsr),
        ];
        look_up("format", name, &known)
    }
}

/// Parses the names that [`Radio`] lists, in any case.
impl FromStr for Radio {
    type Err = InputError;

    fn from_str(name: &str) -> Result<Self, InputError> {
        let name = name.to_lowercase();
        if let Some(protocol) = Protocol::named(&name) {
            return protocol.map(Self::of_protocol);
        }
        let physical = [
            ("802.11g", Self::wifi_g()),
            ("802.11n", Self::wifi_n()),
            ("lora", Self::lora()),
        ];
        if let Some((_, radio)) = physical.iter().find(|(known, _)| *known == name) {
            return Ok(radio.clone());
        }
        let goodput: Vec<_> = Protocol::all().map(|(name, _)| name).collect();
        let known = (goodput.iter().map(String::as_str)).chain(physical.map(|(name, _)| name));
        Err(InputError::new(
            format!("unknown radio {}", quoted(&name)),
            choose_from(&name, known),
        ))
    }
}

/// Parses `rayleigh`, `rayleigh:CORRELATION`, `nakagami:M`, `rician:K` with K linear, or `none`.
impl FromStr for Fading {
    type Err = InputError;

    fn from_str(text: &str) -> Result<Self, InputError> {
        if text == "none" {
            return Ok(Self::none());
        }
        let (model, value) = text.split_once(':').unwrap_or((text, ""));
        let (parameter, default, construct) = look_up("fading model", model, &FADING_MODELS)?;
        let value = if value.is_empty() {
            default
        } else {
            value.trim().parse().ok()
        };
        construct(value.ok_or_else(|| {
            InputError::new(
                format!("the model \"{model}\" needs a number for `{parameter}`"),
                "write it as in nakagami:2.5, rician:5 or rayleigh:0.3",
            )
        })?)
    }
}

/// The fading model of an instance, which gives its parameter by name.
pub(super) fn fading(model: &str, parameters: &[(&str, f64)]) -> Result<Fading, InputError> {
    if model == "none" {
        return match parameters {
            [] => Ok(Fading::none()),
            [(name, _), ..] => Err(InputError::new(
                "the model \"none\" has no parameter",
                format!("remove `{name}`, or change `model`"),
            )),
        };
    }
    let (parameter, default, construct) = look_up("fading model", model, &FADING_MODELS)?;
    for (owner, (foreign, ..)) in FADING_MODELS {
        if owner != model && parameters.iter().any(|&(name, _)| name == foreign) {
            return Err(InputError::new(
                format!("`{foreign}` goes with the model \"{owner}\" only, not with \"{model}\""),
                format!("remove `{foreign}`, or change `model`"),
            ));
        }
    }
    let value = parameters.first().map(|&(_, value)| value).or(default);
    construct(value.ok_or_else(|| {
        InputError::new(
            format!("the model \"{model}\" needs `{parameter}`"),
            format!("add `{parameter}`"),
        )
    })?)
}
