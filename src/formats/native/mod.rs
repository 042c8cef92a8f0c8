//! Native instances: JSON, or TOML with the same keys.

mod instance;
mod link_settings;
mod links;
mod models;
mod nodes;
mod question;
mod reader;
mod syntax;
mod traffic;
mod values;
mod version;
mod write;

use serde::de::DeserializeSeed;

pub(crate) use write::write_json_line;
pub use write::{write_json, write_toml};

use super::decode::line_at;
use super::json;
use super::mistakes::WRONG_KIND_FIX;
use crate::error::InputError;
use crate::network::draft::Draft;
use crate::network::limits::check_memory;
use crate::network::suggest::printable;
use instance::InstancePart;
use reader::{Object, Reader};
use values::Syntax;
use version::check_version;

/// The TOML parser holds the whole document as a tree, at tens of times the size of the text.
pub(crate) const MAX_TOML_BYTES: usize = 16 << 20;

pub(super) fn read_json(text: &str) -> Result<Draft, InputError> {
    if text.trim_start().starts_with('[') {
        return Err(InputError::new(
            "the file is a JSON list, and an instance is an object",
            "write several instances one to a line; a list of links needs no --format, or can be wrapped as {\"links\": [...]}",
        ));
    }
    let attempt = |syntax| {
        let mut reader = Reader::new(syntax);
        let mut parser = serde_json::Deserializer::from_str(text);
        let parsed = Object(&mut reader, InstancePart)
            .deserialize(&mut parser)
            .and_then(|()| parser.end());
        parsed
            .map(|()| reader.draft)
            .map_err(|error| (error, reader.mistake))
    };
    // An id that is a number stops the parser itself, and leaves no mistake of the reader's.
    let read = attempt(Syntax::JsonWithQuotedIds).or_else(|failure| match failure {
        (_, None) => attempt(Syntax::Json),
        failure => Err(failure),
    });
    let (error, mistake) = match read {
        Ok(draft) => return Ok(draft),
        Err(failure) => failure,
    };
    #[derive(serde::Deserialize)]
    struct Versioned {
        format_version: f64,
    }
    // A later format may fail on a new key before its version is reached.
    if let Ok(Versioned { format_version }) = serde_json::from_str(text) {
        check_version(format_version)?;
    }
    Err(match mistake {
        Some(mistake) => mistake.on_line(error.line()),
        None => json::explain(&error, text),
    })
}

pub(super) fn read_toml(text: &str) -> Result<Draft, InputError> {
    if text.len() > MAX_TOML_BYTES {
        return Err(InputError::new(
            format!(
                "the file is larger than the limit of {} MiB for TOML",
                MAX_TOML_BYTES >> 20
            ),
            "write a network of this size as JSON or CSV",
        ));
    }
    check_memory(text.bytes().map(toml_tree_bytes).sum())
        .map_err(|error| error.with_hint("JSON and CSV take far less memory than TOML"))?;
    let line = |error: &toml::de::Error| line_at(text, error.span().map_or(0, |span| span.start));
    let document = toml::de::DeTable::parse(text).map_err(|error| {
        InputError::new(
            format!("invalid TOML: {}", printable(error.message())),
            "write each key once, as key = value, with text and ids such as \"007\" in straight quotes",
        )
        .at(format_args!("line {}", line(&error)))
    })?;
    let version = document
        .get_ref()
        .get("format_version")
        .and_then(|value| value.get_ref().as_integer());
    if let Some(version) = version.and_then(|version| version.as_str().parse().ok()) {
        check_version(version)?;
    }
    let mut reader = Reader::new(Syntax::Toml(text));
    let Err(error) =
        Object(&mut reader, InstancePart).deserialize(toml::Deserializer::from(document))
    else {
        return Ok(reader.draft);
    };
    let mistake = reader
        .mistake
        .unwrap_or_else(|| InputError::new(printable(error.message()), WRONG_KIND_FIX));
    Err(if error.span().is_some_and(|span| !span.is_empty()) {
        mistake.on_line(line(&error))
    } else {
        mistake
    })
}

/// The most memory that the TOML parser takes for a byte of text. Measured, with room to spare.
fn toml_tree_bytes(byte: u8) -> usize {
    match byte {
        b'[' | b'{' | b'.' => 768,
        b',' | b'=' | b'\n' => 256,
        _ => 0,
    }
}
