//! Results as CSV.

use std::io::{self, Write};

use serde::Serialize;

use crate::certificate::Solution;

/// A header from the field names, then a line per row.
pub(crate) fn write_rows<Row: Serialize>(
    rows: impl IntoIterator<Item = Row>,
    output: &mut dyn Write,
) -> io::Result<()> {
    let mut writer = csv::Writer::from_writer(output);
    rows.into_iter().try_for_each(|row| writer.serialize(row))?;
    writer.flush()
}

#[derive(Default, Serialize)]
struct Record {
    record: &'static str,
    node: String,
    to: String,
    sink: String,
    rate: Option<f64>,
    part: Option<usize>,
    share: Option<f64>,
    flow: Option<f64>,
}

/// The further columns of format 2.
#[derive(Default, Serialize)]
struct Sharing {
    session: Option<usize>,
    slot: Option<usize>,
}

/// Writes a solution's two bounds, schedule, flows and frame as one table, in which the first
/// column tells the kinds of row apart.
///
/// # Errors
/// If writing fails.
pub fn write_csv(solution: &Solution, output: &mut dyn Write) -> io::Result<()> {
    let of_session = |session| Sharing {
        session,
        slot: None,
    };
    let bounds = [("rate", solution.rate), ("upper", solution.upper)].map(|(record, rate)| {
        (
            Record {
                record,
                rate: Some(rate),
                ..Record::default()
            },
            Sharing::default(),
        )
    });
    let schedule = solution.schedule.iter().map(|entry| {
        let record = Record {
            record: "schedule",
            node: as_text(&entry.node),
            rate: Some(entry.rate),
            share: Some(entry.share),
            ..Record::default()
        };
        (record, of_session(entry.session))
    });
    let flows = solution.flows.iter().map(|flow| {
        let record = Record {
            record: "flow",
            node: as_text(&flow.from),
            to: as_text(&flow.to),
            sink: as_text(&flow.sink),
            rate: Some(flow.rate),
            part: flow.part,
            share: None,
            flow: Some(flow.flow),
        };
        (record, of_session(flow.session))
    });
    let frame = solution.slots.iter().enumerate().flat_map(|(index, slot)| {
        slot.senders.iter().map(move |sender| {
            let record = Record {
                record: "slot",
                node: as_text(sender),
                share: Some(slot.share),
                ..Record::default()
            };
            (
                record,
                Sharing {
                    session: None,
                    slot: Some(index),
                },
            )
        })
    });
    let rows = bounds.into_iter().chain(schedule).chain(flows).chain(frame);
    if solution.has_cuts() {
        write_rows(rows.map(|(record, _)| record), output)
    } else {
        write_rows(rows, output)
    }
}

/// A spreadsheet runs a cell that starts like a formula, unless an apostrophe comes first.
fn as_text(id: &str) -> String {
    let is_formula = id.trim_start().starts_with(['=', '+', '-', '@'])
        && !id.parse::<f64>().is_ok_and(f64::is_finite);
    if is_formula {
        format!("'{id}")
    } else {
        id.to_owned()
    }
}
