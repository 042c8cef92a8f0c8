//! JSON objects and lists, taken apart one level at a time so that no tree is built.

use std::borrow::Cow;
use std::fmt;

use serde::de::{self, Deserialize, Deserializer, MapAccess, SeqAccess, Visitor};
use serde_json::value::RawValue;

use crate::error::InputError;
use crate::formats::columns::MAX_COLUMNS;
use crate::formats::decode::line_at;
use crate::formats::json::{Text, scalar_text};
use crate::network::row::Numbering;

/// An object's members in file order, their values not yet parsed.
pub(in crate::formats) struct Object<'a>(pub Vec<(Cow<'a, str>, &'a RawValue)>);

impl<'a> Object<'a> {
    /// `what` names the object in the message if the value is something else.
    pub fn parse(value: &'a RawValue, what: &str) -> Result<Self, InputError> {
        serde_json::from_str(value.get()).map_err(|_| {
            InputError::new(
                format!("{what} is not an object with at most {MAX_COLUMNS} valid keys"),
                "write it as {\"key\": value, ...}",
            )
        })
    }

    pub fn has(&self, key: &str) -> bool {
        self.0.iter().any(|(name, _)| name == key)
    }

    /// A member's value. `null` counts as none.
    pub fn get(&self, key: &str) -> Result<Option<&'a RawValue>, InputError> {
        let mut values = self
            .0
            .iter()
            .filter(|(name, _)| name == key)
            .map(|&(_, value)| value);
        match (values.next(), values.next()) {
            (value, None) => Ok(value.filter(|value| value.get() != "null")),
            _ => Err(InputError::repeated_key(key)),
        }
    }

    /// The first entry of a list of objects.
    pub fn first_of(&self, key: &str) -> Option<Self> {
        let entries = self.get(key).ok()??.get().strip_prefix('[')?;
        serde_json::Deserializer::from_str(entries)
            .into_iter()
            .next()?
            .ok()
    }

    pub fn required(&self, key: &str, what: &str) -> Result<&'a RawValue, InputError> {
        self.get(key)?
            .ok_or_else(|| InputError::missing_key(what, key))
    }

    pub fn text(&self, key: &str) -> Result<Option<Cow<'a, str>>, InputError> {
        Ok(self.get(key)?.and_then(scalar_text))
    }
}

impl<'de> Deserialize<'de> for Object<'de> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct Members;
        impl<'de> Visitor<'de> for Members {
            type Value = Object<'de>;

            fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str("an object")
            }

            fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Self::Value, A::Error> {
                let mut members = Vec::new();
                while let Some((Text(key), value)) = map.next_entry()? {
                    if members.len() == MAX_COLUMNS {
                        return Err(de::Error::custom(format_args!(
                            "an object has more than {MAX_COLUMNS} keys"
                        )));
                    }
                    members.push((key, value));
                }
                Ok(Object(members))
            }
        }
        deserializer.deserialize_map(Members)
    }
}

/// Visits the entries of a list that lies within `text`, numbered from 1. An error gets its entry's line.
pub(in crate::formats) fn for_each<'a>(
    text: &str,
    (key, list): (&str, &'a RawValue),
    mut visit: impl FnMut(usize, &'a RawValue) -> Result<(), InputError>,
) -> Result<(), InputError> {
    let line = |value: &RawValue| line_at(text, value.get().as_ptr().addr() - text.as_ptr().addr());
    let mut mistake = None;
    let mut position = 0;
    let entries = Entries(|entry| {
        position += 1;
        mistake = visit(position, entry)
            .err()
            .map(|error| error.on_line(line(entry)));
        mistake.is_none()
    });
    let walked = serde_json::Deserializer::from_str(list.get()).deserialize_seq(entries);
    match (mistake, walked) {
        (Some(mistake), _) => Err(mistake),
        (None, Ok(())) => Ok(()),
        (None, Err(_)) => Err(InputError::new(
            format!("`{key}` is not a list"),
            "write it as [{...}, {...}]",
        )
        .at(Numbering::Line.place(line(list)))),
    }
}

/// Hands over entries for as long as the function returns true.
struct Entries<F>(F);

impl<'de, F: FnMut(&'de RawValue) -> bool> Visitor<'de> for Entries<F> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a list")
    }

    fn visit_seq<A: SeqAccess<'de>>(mut self, mut list: A) -> Result<(), A::Error> {
        while list.next_element()?.is_some_and(&mut self.0) {}
        Ok(())
    }
}

/// A value as the text of a cell.
pub(in crate::formats) fn text_of(value: &RawValue) -> Cow<'_, str> {
    let other = if value.get() == "null" {
        ""
    } else {
        value.get()
    };
    scalar_text(value).unwrap_or(Cow::Borrowed(other))
}
