//! Reads stored solutions.

use std::path::Path;

use serde::Deserialize;

use super::json::cause_and_place;
use super::load::{display_name, load_text};
use crate::certificate::{NEWEST_FORMAT, Solution};
use crate::error::InputError;

/// Reads a stored solution of any released format version; `-` is standard input. It is not checked
/// until [`verify`](crate::verify) is called.
///
/// # Errors
/// If the file cannot be read, is no solution, or comes from a later release.
pub fn read_solution(path: impl AsRef<Path>) -> Result<Solution, InputError> {
    let path = path.as_ref();
    parse_solution(&load_text(path)?).map_err(|error| error.in_file(display_name(path)))
}

/// Like [`read_solution`], from the JSON text.
///
/// # Errors
/// If the text is no solution, or comes from a later release.
pub fn parse_solution(text: &str) -> Result<Solution, InputError> {
    #[derive(Deserialize)]
    struct Versioned {
        format_version: u32,
    }
    let solution = serde_json::from_str::<Solution>(text);
    let version = match &solution {
        Ok(solution) => solution.format_version,
        Err(_) => serde_json::from_str::<Versioned>(text).map_or(0, |file| file.format_version),
    };
    if version > NEWEST_FORMAT {
        let cause = format!(
            "it has format version {version}, and this release reads up to {NEWEST_FORMAT}"
        );
        return Err(InputError::new(cause, "use a newer fadecap"));
    }
    solution.map_err(|error| {
        let (cause, place) = cause_and_place(&error);
        let fix = "give what `fadecap solve --json` printed for one network";
        InputError::new(cause, fix).at(place)
    })
}
