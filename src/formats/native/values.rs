//! The ids and numbers of an instance, in either syntax.

use std::borrow::Cow;
use std::fmt;

use serde::de::{self, Deserialize, DeserializeSeed, Deserializer, SeqAccess, Visitor};
use serde_json::value::RawValue;

use crate::formats::json::{NO_MEMBER, Text, scalar_text, slot_member};
use crate::network::SlotMember;

#[derive(Clone, Copy)]
pub(super) enum Syntax<'de> {
    Json,
    /// Quicker than `Json`, which must keep the spelling of a number, and enough for most files.
    JsonWithQuotedIds,
    /// With the document, where the spelling of a number is looked up.
    Toml(&'de str),
}

/// Reads a node id: text, or a number as it is written.
#[derive(Clone, Copy)]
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
        id.ok_or_else(|| de::Error::custom("expected one node id or label, as text or a number"))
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

/// Reads a list, each entry with `entry`.
#[derive(Clone, Copy)]
pub(super) struct ListOf<S> {
    entry: S,
    expected: &'static str,
}

pub(super) fn ids(syntax: Syntax<'_>) -> ListOf<Id<'_>> {
    ListOf {
        entry: Id(syntax),
        expected: "a list of node ids in square brackets",
    }
}

pub(super) fn groups_of_ids(syntax: Syntax<'_>) -> ListOf<ListOf<Id<'_>>> {
    let expected = r#"lists of node ids inside a list, as in [["a", "b"]]"#;
    ListOf {
        entry: ListOf {
            entry: Id(syntax),
            expected,
        },
        expected,
    }
}

pub(super) fn sets_of_members(syntax: Syntax<'_>) -> ListOf<ListOf<IdOrLink<'_>>> {
    let expected = r#"lists of nodes or of links inside a list, as in [[["a", "b"], ["c", "d"]]]"#;
    ListOf {
        entry: ListOf {
            entry: IdOrLink(syntax),
            expected,
        },
        expected,
    }
}

/// Reads a node's id, or a link as a list of two.
#[derive(Clone, Copy)]
pub(super) struct IdOrLink<'de>(Syntax<'de>);

impl<'de> DeserializeSeed<'de> for IdOrLink<'de> {
    type Value = SlotMember;

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<SlotMember, D::Error> {
        let member = match self.0 {
            Syntax::Json | Syntax::JsonWithQuotedIds => {
                slot_member(<&RawValue>::deserialize(deserializer)?)
            }
            Syntax::Toml(document) => {
                let value = toml::Spanned::<toml::Value>::deserialize(deserializer)?;
                // Parsed by itself, a link shows where each of its ids is spelled.
                let text = document.get(value.span()).unwrap_or_default();
                let (syntax, alone) =
                    (Syntax::Toml(text), toml::de::ValueDeserializer::parse(text));
                alone.ok().and_then(|alone| match value.into_inner() {
                    toml::Value::Array(_) => {
                        let [from, to] = ids(syntax).deserialize(alone).ok()?.try_into().ok()?;
                        Some((from, to).into())
                    }
                    _ => Some(Id(syntax).deserialize(alone).ok()?.into_owned().into()),
                })
            }
        };
        member.ok_or_else(|| de::Error::custom(NO_MEMBER))
    }
}

impl<'de, S: DeserializeSeed<'de> + Copy> DeserializeSeed<'de> for ListOf<S> {
    type Value = Vec<S::Value>;

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<Self::Value, D::Error> {
        deserializer.deserialize_seq(self)
    }
}

impl<'de, S: DeserializeSeed<'de> + Copy> Visitor<'de> for ListOf<S> {
    type Value = Vec<S::Value>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.expected)
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut list: A) -> Result<Self::Value, A::Error> {
        std::iter::from_fn(|| list.next_element_seed(self.entry).transpose()).collect()
    }
}

pub(super) fn owned(ids: Vec<Cow<'_, str>>) -> Vec<String> {
    ids.into_iter().map(Cow::into_owned).collect()
}
