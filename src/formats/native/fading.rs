//! The `fading` object of an instance.

use serde::de::MapAccess;

use super::read::Reader;
use super::values::{Keys, Number, Part};
use crate::channel::Fading;
use crate::error::InputError;
use crate::formats::json::Text;
use crate::network::suggest::{choose_from, quoted};

type Constructor = fn(f64) -> Result<Fading, InputError>;

/// Each model's name, its one parameter, that parameter's default, and its constructor.
const MODELS: [(&str, &str, Option<f64>, Constructor); 3] = [
    (
        "rayleigh",
        "correlation",
        Some(0.0),
        Fading::correlated_rayleigh,
    ),
    ("nakagami", "m", None, Fading::nakagami),
    ("rician", "k", None, Fading::rician),
];

pub(super) struct FadingPart;

#[derive(Clone, Copy)]
enum FadingKey {
    Model,
    Parameter(&'static str),
}

impl<'de> Part<'de> for FadingPart {
    const EXPECTED: &'static str = "an object with `model`";

    fn read<A: MapAccess<'de>>(reader: &mut Reader<'de>, mut map: A) -> Result<(), A::Error> {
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
        let fading = fading(model.as_deref().unwrap_or("rayleigh"), &parameters);
        reader.draft.fading = Some(fading.map_err(|mistake| reader.stop(mistake.at("fading")))?);
        Ok(())
    }
}

fn fading(model: &str, parameters: &[(&str, f64)]) -> Result<Fading, InputError> {
    let Some(&(_, parameter, default, construct)) = MODELS.iter().find(|(name, ..)| *name == model)
    else {
        return Err(InputError::new(
            format!("unknown fading model {}", quoted(model)),
            choose_from(model, MODELS.iter().map(|&(name, ..)| name)),
        ));
    };
    for (owner, foreign, ..) in MODELS {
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
