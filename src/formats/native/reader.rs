//! Walks the objects and lists of an instance, and keeps the first mistake.

use std::fmt;
use std::str::FromStr;

use serde::de::{self, Deserialize, DeserializeSeed, Deserializer, MapAccess, SeqAccess, Visitor};

use super::values::Syntax;
use crate::error::InputError;
use crate::formats::json::Text;
use crate::network::draft::Draft;
use crate::network::suggest::{choose_from, quoted};

/// Keys of other formats, and the key to use here.
const FOREIGN_KEYS: [(&str, &str); 10] = [
    ("source", "from"),
    ("src", "from"),
    ("target", "to"),
    ("dst", "to"),
    ("p", "delivery"),
    ("pdr", "delivery"),
    ("pdr", "p"),
    ("edges", "links"),
    ("name", "id"),
    ("sink", "sinks"),
];

pub(super) struct Reader<'de> {
    pub draft: Draft,
    /// Why reading stopped. The parser's own error can carry only text and a position.
    pub mistake: Option<InputError>,
    pub syntax: Syntax<'de>,
    pub links_read: usize,
}

impl<'de> Reader<'de> {
    pub fn new(syntax: Syntax<'de>) -> Self {
        Self {
            draft: Draft::default(),
            mistake: None,
            syntax,
            links_read: 0,
        }
    }

    /// Keeps the mistake and gives the error that stops the parser.
    pub fn stop<E: de::Error>(&mut self, mistake: InputError) -> E {
        let error = E::custom(mistake.cause());
        self.mistake = Some(mistake);
        error
    }

    pub fn missing<E: de::Error>(&mut self, part: &str, key: &str) -> E {
        self.stop(InputError::missing_key(part, key))
    }

    /// Reads the value of `key`, which is one of a few names.
    pub fn name<T: FromStr<Err = InputError>, A: MapAccess<'de>>(
        &mut self,
        key: &str,
        map: &mut A,
    ) -> Result<T, A::Error> {
        let Text(name) = map.next_value()?;
        name.parse()
            .map_err(|mistake: InputError| self.stop(mistake.at(key)))
    }
}

/// One kind of object in an instance. The many nodes and links go straight into the draft, with no
/// tree between; the other parts give a value.
pub(super) trait Part<'de> {
    type Value;
    const EXPECTED: &'static str;

    fn read<A: MapAccess<'de>>(reader: &mut Reader<'de>, map: A) -> Result<Self::Value, A::Error>;
}

/// Reads one object of kind `P`.
pub(super) struct Object<'r, 'de, P>(pub &'r mut Reader<'de>, pub P);

impl<'de, P: Part<'de>> DeserializeSeed<'de> for Object<'_, 'de, P> {
    type Value = P::Value;

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<P::Value, D::Error> {
        deserializer.deserialize_map(self)
    }
}

impl<'de, P: Part<'de>> Visitor<'de> for Object<'_, 'de, P> {
    type Value = P::Value;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(P::EXPECTED)
    }

    fn visit_map<A: MapAccess<'de>>(self, map: A) -> Result<P::Value, A::Error> {
        P::read(self.0, map)
    }
}

/// Reads a list of objects of kind `P`.
pub(super) struct List<'r, 'de, P>(pub &'r mut Reader<'de>, pub P);

impl<'de, P: Part<'de> + Copy> DeserializeSeed<'de> for List<'_, 'de, P> {
    type Value = Vec<P::Value>;

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<Self::Value, D::Error> {
        deserializer.deserialize_seq(self)
    }
}

impl<'de, P: Part<'de> + Copy> Visitor<'de> for List<'_, 'de, P> {
    type Value = Vec<P::Value>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "a list in square brackets, each entry {}", P::EXPECTED)
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut list: A) -> Result<Self::Value, A::Error> {
        let mut values = Vec::new();
        while let Some(value) = list.next_element_seed(Object(&mut *self.0, self.1))? {
            values.push(value);
        }
        Ok(values)
    }
}

/// The keys that one object may have, each at most once.
pub(super) struct Keys<K: 'static> {
    known: &'static [(&'static str, K)],
    seen: u64,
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
