//! What the readers of JSON formats share.

pub(super) mod object;
pub(super) mod records;

use std::borrow::Cow;
use std::fmt;

use serde::de::{self, Deserialize, Deserializer, Visitor};
use serde_json::value::RawValue;

use super::mistakes::WRONG_KIND_FIX;
use crate::error::InputError;
use crate::network::SlotMember;
use crate::network::suggest::printable;

/// A string that is borrowed from the input unless it holds escapes.
pub(super) struct Text<'a>(pub Cow<'a, str>);

impl<'de> Deserialize<'de> for Text<'de> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct TextVisitor;
        impl<'de> Visitor<'de> for TextVisitor {
            type Value = Text<'de>;

            fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str("text in quotes")
            }

            fn visit_borrowed_str<E: de::Error>(self, text: &'de str) -> Result<Self::Value, E> {
                Ok(Text(Cow::Borrowed(text)))
            }

            fn visit_str<E: de::Error>(self, text: &str) -> Result<Self::Value, E> {
                Ok(Text(Cow::Owned(text.to_owned())))
            }
        }
        deserializer.deserialize_str(TextVisitor)
    }
}

/// The content of a string, or a number exactly as written, so that ids 1.1 and 1.10 differ.
pub(super) fn scalar_text(value: &RawValue) -> Option<Cow<'_, str>> {
    let json = value.get();
    match json.as_bytes().first()? {
        b'"' if json.bytes().any(|byte| byte == b'\\') => {
            serde_json::from_str(json).ok().map(Cow::Owned)
        }
        b'"' => json.get(1..json.len() - 1).map(Cow::Borrowed),
        b'-' | b'0'..=b'9' => Some(Cow::Borrowed(json)),
        _ => None,
    }
}

/// Takes a parser's message apart.
pub(super) fn cause_and_place(error: &serde_json::Error) -> (String, String) {
    let message = error.to_string();
    let cause = message
        .rsplit_once(" at line ")
        .map_or(&*message, |(cause, _)| cause);
    let place = format!("line {}, column {}", error.line(), error.column());
    (printable(cause), place)
}

/// Words a parser's complaint, with a fix that fits what stands at that place in `text`.
pub(super) fn explain(error: &serde_json::Error, text: &str) -> InputError {
    let (cause, place) = cause_and_place(error);
    let line = text
        .lines()
        .nth(error.line().saturating_sub(1))
        .unwrap_or("");
    let rest = line.get(error.column().saturating_sub(1)..).unwrap_or("");
    let begins = |starts: &[&str]| starts.iter().any(|start| rest.starts_with(start));
    let invalid = |fix: &str| InputError::new(format!("invalid JSON: {cause}"), fix);
    let explained = if error.is_data() {
        InputError::new(&*cause, WRONG_KIND_FIX)
    } else if error.is_eof() {
        invalid("the file ends too early: close every bracket and quote, or copy it again")
    } else if begins(&["NaN", "Infinity"]) {
        InputError::new(
            "NaN and Infinity are not finite numbers",
            "give the value, or remove the entry",
        )
    } else if begins(&["/", "#"]) {
        invalid("JSON has no comments: remove this one (an instance in TOML may have them)")
    } else if begins(&["'", "\u{201c}", "\u{201d}", "\u{201e}"]) {
        invalid("put keys and text in straight double quotes")
    } else if begins(&["\u{2212}", "\u{2013}"]) {
        invalid("write the minus sign as a plain hyphen")
    } else if cause.starts_with("trailing comma") {
        invalid("remove the comma before this bracket")
    } else if cause.starts_with("trailing characters") && begins(&["{"]) {
        InputError::new(
            "the file holds several instances or plans (JSON Lines), and one is needed",
            "put one in a file of its own; only `fadecap solve` takes several instances",
        )
    } else if cause.starts_with("number out of range") {
        invalid("give a number below 1e308")
    } else if cause.starts_with("invalid number") {
        invalid("write numbers as 0.5 or -12, and put an id such as 007 in quotes")
    } else {
        invalid("check the commas, quotes and brackets here")
    };
    explained.at(place)
}

/// Why [`slot_member`] found nothing.
pub(super) const NO_MEMBER: &str = r#"expected a node id, or a link such as ["a", "b"]"#;

/// A node's id, or a link as a list of two.
pub(super) fn slot_member(value: &RawValue) -> Option<SlotMember> {
    match serde_json::from_str::<[&RawValue; 2]>(value.get()) {
        Ok([from, to]) => Some((scalar_text(from)?, scalar_text(to)?).into()),
        Err(_) => Some(scalar_text(value)?.into_owned().into()),
    }
}
