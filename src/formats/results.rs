//! Reads stored solutions, and schedules from other algorithms.

use std::path::Path;

use serde::Deserialize;
use serde_json::value::RawValue;

use super::json::{cause_and_place, scalar_text};
use super::load::{display_name, load_text};
use crate::certificate::{NEWEST_FORMAT, ScheduleEntry, Solution};
use crate::channel::Layer;
use crate::error::InputError;
use crate::study::crosscheck::Submission;

/// Shares that overshoot 1 by less than this were rounded when they were written, and are scaled back.
const SHARE_ROUNDING: f64 = 1e-5;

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
        mistake(
            &error,
            "give what `fadecap solve --json` printed for one network",
        )
    })
}

/// Takes `{"schedule": [..]}`, with an optional claimed `rate`, or the bare list.
pub(crate) fn read_submission(path: &Path) -> Result<Submission, InputError> {
    #[derive(Deserialize)]
    struct Entry<'a> {
        #[serde(borrow)]
        node: &'a RawValue,
        via: Option<String>,
        rate: f64,
        share: f64,
        #[serde(default)]
        layers: Vec<Layer>,
        session: Option<usize>,
    }
    #[derive(Deserialize)]
    struct File<'a> {
        #[serde(borrow)]
        schedule: Vec<Entry<'a>>,
        rate: Option<f64>,
    }
    let text = load_text(path)?;
    let file = if text.trim_start().starts_with('[') {
        serde_json::from_str(&text).map(|schedule| File {
            schedule,
            rate: None,
        })
    } else {
        serde_json::from_str(&text)
    };
    let file = file.map_err(|error| {
        mistake(
            &error,
            r#"write JSON such as {"schedule": [{"node": "s", "rate": 1.5, "share": 1}]}"#,
        )
        .in_file(display_name(path))
    })?;
    let entry = |Entry {
                     node,
                     via,
                     rate,
                     share,
                     layers,
                     session,
                 }| {
        let id = scalar_text(node).unwrap_or(node.get().into());
        ScheduleEntry {
            via,
            layers,
            session,
            ..ScheduleEntry::new(id, rate, share)
        }
    };
    let mut schedule: Vec<ScheduleEntry> = file.schedule.into_iter().map(entry).collect();
    let mut totals = std::collections::HashMap::<_, f64>::new();
    let sender = |entry: &ScheduleEntry| (entry.node.clone(), entry.via.clone());
    schedule
        .iter()
        .for_each(|entry| *totals.entry(sender(entry)).or_default() += entry.share);
    for entry in &mut schedule {
        let total = totals[&sender(entry)];
        if (1.0..=1.0 + SHARE_ROUNDING).contains(&total) {
            entry.share /= total;
        }
    }
    Ok(Submission {
        schedule,
        claimed_rate: file.rate,
    })
}

fn mistake(error: &serde_json::Error, fix: &str) -> InputError {
    let (cause, place) = cause_and_place(error);
    InputError::new(cause, fix).at(place)
}
