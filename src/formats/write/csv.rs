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

/// The two bounds, the schedule and the flows, told apart by the first column.
pub(crate) fn write_solution(solution: &Solution, output: &mut dyn Write) -> io::Result<()> {
    let bounds =
        [("rate", solution.rate), ("upper", solution.upper)].map(|(record, rate)| Record {
            record,
            rate: Some(rate),
            ..Record::default()
        });
    let schedule = solution.schedule.iter().map(|entry| Record {
        record: "schedule",
        node: as_text(&entry.node),
        rate: Some(entry.rate),
        share: Some(entry.share),
        ..Record::default()
    });
    let flows = solution.flows.iter().map(|flow| Record {
        record: "flow",
        node: as_text(&flow.from),
        to: as_text(&flow.to),
        sink: as_text(&flow.sink),
        rate: Some(flow.rate),
        part: flow.part,
        share: None,
        flow: Some(flow.flow),
    });
    write_rows(bounds.into_iter().chain(schedule).chain(flows), output)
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
