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

/// What one demand gets, and what limits it on its main route.
#[derive(Serialize)]
pub(crate) struct DemandRow<'a> {
    pub node: &'a str,
    /// `download` or `upload`, if the traffic is one of those.
    pub direction: Option<&'static str>,
    /// A demand that is cut off has no session.
    pub session: Option<usize>,
    pub rate: f64,
    pub hops: usize,
    pub weakest_link: String,
    pub limit: String,
}

impl<'a> DemandRow<'a> {
    pub fn cut_off(node: &'a str, direction: Option<&'static str>) -> Self {
        Self {
            node,
            direction,
            session: None,
            rate: 0.0,
            hops: 0,
            weakest_link: String::new(),
            limit: "cut off".to_owned(),
        }
    }
}

/// The further columns of a table with demands or named modes.
#[derive(Default, Serialize)]
struct Explanation {
    mode: String,
    direction: Option<&'static str>,
    hops: Option<usize>,
    weakest_link: String,
    limit: String,
}

/// Writes a solution's two bounds, fair rates, schedule, flows and frame as one table, in which the
/// first column tells the kinds of row apart. A node that is cut off is a demand with a rate of 0.
///
/// # Errors
/// If writing fails.
pub fn write_csv(solution: &Solution, output: &mut dyn Write) -> io::Result<()> {
    let demands = solution
        .demands
        .iter()
        .map(|demand| demand_record(&demand.source, Some(demand.session), demand.rate));
    let cut_off = solution.cut_off.iter().flatten();
    let demands = cut_off
        .map(|id| demand_record(id, None, 0.0))
        .chain(demands);
    write_plain(
        solution,
        bounds(solution).chain(demands).chain(plan(solution)),
        output,
    )
}

/// Writes the table of [`write_csv`] with these demands, and with the names of the radio's modes.
pub(crate) fn write_explained_csv<'a>(
    solution: &'a Solution,
    mut demands: Vec<DemandRow<'a>>,
    mode_name: &dyn Fn(f64) -> Option<String>,
    output: &mut dyn Write,
) -> io::Result<()> {
    let names_modes = solution
        .schedule
        .iter()
        .any(|entry| mode_name(entry.rate).is_some());
    if demands.is_empty() && !names_modes {
        return write_csv(solution, output);
    }
    if demands.is_empty() {
        let cut_off = solution.cut_off.iter().flatten();
        demands.extend(cut_off.map(|id| DemandRow::cut_off(id, None)));
    }
    let bounds =
        bounds(solution).map(|(record, sharing)| (record, sharing, Explanation::default()));
    let demands = demands.into_iter().map(|demand| {
        let (record, sharing) = demand_record(demand.node, demand.session, demand.rate);
        let explanation = Explanation {
            mode: String::new(),
            direction: demand.direction,
            hops: Some(demand.hops),
            weakest_link: as_text(&demand.weakest_link),
            limit: as_text(&demand.limit),
        };
        (record, sharing, explanation)
    });
    let plan = plan(solution).map(|(record, sharing)| {
        let mode = as_text(&record.rate.and_then(mode_name).unwrap_or_default());
        (
            record,
            sharing,
            Explanation {
                mode,
                ..Explanation::default()
            },
        )
    });
    write_rows(bounds.chain(demands).chain(plan), output)
}

fn write_plain(
    solution: &Solution,
    rows: impl Iterator<Item = (Record, Sharing)>,
    output: &mut dyn Write,
) -> io::Result<()> {
    if solution.has_cuts() {
        write_rows(rows.map(|(record, _)| record), output)
    } else {
        write_rows(rows, output)
    }
}

fn bounds(solution: &Solution) -> impl Iterator<Item = (Record, Sharing)> {
    let bounds = [("rate", solution.rate), ("upper", solution.upper)];
    bounds.into_iter().map(|(record, rate)| {
        let record = Record {
            record,
            rate: Some(rate),
            ..Record::default()
        };
        (record, Sharing::default())
    })
}

fn demand_record(node: &str, session: Option<usize>, rate: f64) -> (Record, Sharing) {
    let record = Record {
        record: "demand",
        node: as_text(node),
        rate: Some(rate),
        ..Record::default()
    };
    (
        record,
        Sharing {
            session,
            slot: None,
        },
    )
}

/// The schedule, the flows and the frame.
fn plan(solution: &Solution) -> impl Iterator<Item = (Record, Sharing)> {
    let of_session = |session| Sharing {
        session,
        slot: None,
    };
    let schedule = solution.schedule.iter().map(move |entry| {
        let record = Record {
            record: "schedule",
            node: as_text(&entry.node),
            rate: Some(entry.rate),
            share: Some(entry.share),
            ..Record::default()
        };
        (record, of_session(entry.session))
    });
    let flows = solution.flows.iter().map(move |flow| {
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
    schedule.chain(flows).chain(frame)
}

/// A spreadsheet runs a cell that starts like a formula, unless an apostrophe comes first.
pub(crate) fn as_text(id: &str) -> String {
    let is_formula = id.trim_start().starts_with(['=', '+', '-', '@'])
        && !id.parse::<f64>().is_ok_and(f64::is_finite);
    if is_formula {
        format!("'{id}")
    } else {
        id.to_owned()
    }
}
