//! The pieces that the objects and lists of an instance are read with, in either syntax.

use std::borrow::Cow;
use std::fmt;

use serde::de::{self, Deserialize, DeserializeSeed, Deserializer, MapAccess, SeqAccess, Visitor};
use serde_json::value::RawValue;

use super::read::Reader;
use crate::error::InputError;
use crate::formats::json::{Text, scalar_text};
use crate::network::suggest::{choose_from, quoted};

/// Keys of other formats, and the key to use here.
const FOREIGN_KEYS: [(&str, &str); 9] = [
    ("source", "from"),
    ("src", "from"),
    ("target", "to"),
    ("dst", "to"),
    ("p", "delivery"),
    ("pdr", "delivery"),
    ("pdr", "p"),
    ("edges", "links"),
    ("name", "id"),
];

#[derive(Clone, Copy)]
pub(super) enum Syntax<'de> {
    Json,
    /// Quicker than `Json`, which must keep the spelling of a number, and enough for most files.
    JsonWithQuotedIds,
    /// With the document, where the spelling of a number is looked up.
    Toml(&'de str),
}

/// Reads a node id: text, or a number as it is written.
pub(super) struct Id<'de>(pub Syntax<'de>);

impl<'de> DeserializeSeed<'de> for Id<'de> {
    type Value = Cow<'de, str>;

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<Self::Value, D::Error> {
        let id = match self.0 {
            Syntax::JsonWithQuotedIds => Some(Text::deserialize(deserializer)?.0),
            Syntax::Json => scalar_text(<&RawValue>::deserialize(deserializer)?),
            Syntax::Toml(document) => {
                let value = toml::Spanned::<toml::Value>::deserialize(deserializer)?;
                let spelling = document.get(value.span()).map(Cow::Borrowed);
                match value.into_inner() {
                    toml::Value::String(id) => Some(Cow::Owned(id)),
                    toml::Value::Integer(_) | toml::Value::Float(_) => spelling,
                    _ => None,
                }
            }
        };
        id.ok_or_else(|| de::Error::custom("expected one node id, as text or a number"))
    }
}

/// Reads a number, and calls it that in messages.
pub(super) struct Number(pub f64);

impl<'de> Deserialize<'de> for Number {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct NumberVisitor;
        impl Visitor<'_> for NumberVisitor {
            type Value = f64;

            fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str("a number")
            }

            fn visit_f64<E: de::Error>(self, value: f64) -> Result<f64, E> {
                Ok(value)
            }

            fn visit_i64<E: de::Error>(self, value: i64) -> Result<f64, E> {
                Ok(value as f64)
            }

            fn visit_u64<E: de::Error>(self, value: u64) -> Result<f64, E> {
                Ok(value as f64)
            }
        }
        deserializer.deserialize_f64(NumberVisitor).map(Number)
    }
}

/// One kind of object in an instance. It is read straight into the draft, with no tree between.
pub(super) trait Part<'de> {
    const EXPECTED: &'static str;

    fn read<A: MapAccess<'de>>(reader: &mut Reader<'de>, map: A) -> Result<(), A::Error>;
}

/// Reads one object of kind `P`.
pub(super) struct Object<'r, 'de, P>(pub &'r mut Reader<'de>, pub P);

impl<'de, P: Part<'de>> DeserializeSeed<'de> for Object<'_, 'de, P> {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<(), D::Error> {
        deserializer.deserialize_map(self)
    }
}

impl<'de, P: Part<'de>> Visitor<'de> for Object<'_, 'de, P> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(P::EXPECTED)
    }

    fn visit_map<A: MapAccess<'de>>(self, map: A) -> Result<(), A::Error> {
        P::read(self.0, map)
    }
}

/// Reads a list of objects of kind `P`.
pub(super) struct List<'r, 'de, P>(pub &'r mut Reader<'de>, pub P);

impl<'de, P: Part<'de> + Copy> DeserializeSeed<'de> for List<'_, 'de, P> {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<(), D::Error> {
        deserializer.deserialize_seq(self)
    }
}

impl<'de, P: Part<'de> + Copy> Visitor<'de> for List<'_, 'de, P> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "a list in square brackets, each entry {}", P::EXPECTED)
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut list: A) -> Result<(), A::Error> {
        while list
            .next_element_seed(Object(&mut *self.0, self.1))?
            .is_some()
        {}
        Ok(())
    }
}

/// Reads a list of node ids.
pub(super) struct Ids<'de>(pub Syntax<'de>);

impl<'de> DeserializeSeed<'de> for Ids<'de> {
    type Value = Vec<String>;

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<Self::Value, D::Error> {
        deserializer.deserialize_seq(self)
    }
}

impl<'de> Visitor<'de> for Ids<'de> {
    type Value = Vec<String>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a list of node ids in square brackets")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut list: A) -> Result<Self::Value, A::Error> {
        let mut ids = Vec::new();
        while let Some(id) = list.next_element_seed(Id(self.0))? {
            ids.push(id.into_owned());
        }
        Ok(ids)
    }
}

/// The keys that one object may have, each at most once.
pub(super) struct Keys<K: 'static> {
    known: &'static [(&'static str, K)],
    seen: u32,
}

impl<K: Copy> Keys<K> {
    pub fn new(known: &'static [(&'static str, K)]) -> Self {
        Self { known, seen: 0 }
    }

    pub fn next<'de, A: MapAccess<'de>>(
        &mut self,
        reader: &mut Reader<'de>,
        map: &mut A,
    ) -> Result<Option<K>, A::Error> {
        map.next_key_seed(NextKey(self, reader))
    }

    fn find(&mut self, name: &str) -> Result<K, InputError> {
        let Some(index) = self.known.iter().position(|&(known, _)| known == name) else {
            return Err(self.unknown(name));
        };
        if self.seen & (1 << index) != 0 {
            return Err(InputError::repeated_key(name));
        }
        self.seen |= 1 << index;
        Ok(self.known[index].1)
    }

    #[cold]
    fn unknown(&self, name: &str) -> InputError {
        let names = self.known.iter().map(|&(known, _)| known);
        let translated = FOREIGN_KEYS.iter().find(|&&(foreign, native)| {
            foreign == name && names.clone().any(|known| known == native)
        });
        let meant = translated.map_or(name, |&(_, native)| native);
        InputError::new(
            format!("unknown key {}", quoted(name)),
            choose_from(meant, names),
        )
    }
}

/// Checks a key while the parser is still at it, so that a mistake gets the key's own line.
struct NextKey<'r, 'de, K: 'static>(&'r mut Keys<K>, &'r mut Reader<'de>);

impl<'de, K: Copy> DeserializeSeed<'de> for NextKey<'_, 'de, K> {
    type Value = K;

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<K, D::Error> {
        let Text(name) = Text::deserialize(deserializer)?;
        self.0.find(&name).map_err(|mistake| self.1.stop(mistake))
    }
}
