//! K7 connectivity traces: a line of JSON about the experiment, then a row per link, channel and time.

use std::collections::HashMap;

use serde::de::IgnoredAny;

use super::decode::line_at;
use super::options::{Format, ReadOptions};
use super::{json, table};
use crate::error::InputError;
use crate::network::Notes;
use crate::network::draft::Draft;

pub(super) fn read(
    text: &str,
    options: &ReadOptions,
    notes: &mut Notes,
) -> Result<Draft, InputError> {
    let start = text.len() - text.trim_start().len();
    let end = text[start..]
        .find('\n')
        .map_or(text.len(), |length| start + length + 1);
    let (description, rows) = text.split_at(end);
    serde_json::from_str::<HashMap<String, IgnoredAny>>(description)
        .map_err(|error| json::explain(&error, description))?;
    let options = options.clone().format(Format::K7);
    table::read(rows, line_at(text, end), "a K7 trace", &options, notes)
}
