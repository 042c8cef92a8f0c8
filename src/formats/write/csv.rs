//! Results as CSV.

use std::io::{self, Write};

use serde::Serialize;

use crate::certificate::{NEWEST_FORMAT, Solution};

/// A header from the field names, then a line per row.
pub(crate) fn write_rows<Row: Serialize>(
    rows: impl IntoIterator<Item = Row>,
    output: &mut dyn Write,
) -> io::Result<()> {
    let mut writer = csv::Writer::from_writer(output);
    rows.into_iter().try_for_each(|row| writer.serialize(row))?;
    writer.flush()
}

/// Names the radio's mode, given a sender's node and `via`, and a rate.
type ModeName<'a> = &'a dyn Fn(&str, Option<&str>, f64) -> Option<String>;

#[derive(Default)]
struct Row {
    record: Record,
    sharing: Sharing,
    explanation: Explanation,
    equipment: Equipment,
    judgement: Judgement,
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

/// The further columns of a solution with a frame.
#[derive(Default, Serialize)]
struct Sharing {
    session: Option<usize>,
    slot: Option<usize>,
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

/// The further columns of a network with channels, dishes, lines or households.
#[derive(Default, Serialize)]
struct Equipment {
    via: Option<String>,
    weight: Option<f64>,
    rate_per_weight: Option<f64>,
}

/// The further column where there is a target.
#[derive(Default, Serialize)]
struct Judgement {
    meets_target: Option<bool>,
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
    /// For a download or an upload, the node's households.
    pub weight: f64,
    pub rate_per_weight: f64,
    pub hops: usize,
    pub weakest_link: String,
    pub limit: String,
    /// Whether its node has the target rate, if there is one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub meets_target: Option<bool>,
}

impl<'a> DemandRow<'a> {
    pub fn cut_off(node: &'a str, direction: Option<&'static str>) -> Self {
        Self {
            node,
            direction,
            session: None,
            rate: 0.0,
            weight: 1.0,
            rate_per_weight: 0.0,
            hops: 0,
            weakest_link: String::new(),
            limit: "cut off".to_owned(),
            meets_target: None,
        }
    }
}

/// Writes a solution's two bounds, fair rates, schedule, flows and frame as one table, in which the
/// first column tells the kinds of row apart. A node that is cut off is a demand with a rate of 0.
///
/// # Errors
/// If writing fails.
pub fn write_csv(solution: &Solution, output: &mut dyn Write) -> io::Result<()> {
    let cut_off = solution.cut_off.iter().flatten();
    let fair = solution.demands.iter();
    let demands = (cut_off.map(|id| demand(id, None, 0.0)))
        .chain(fair.map(|fair| demand(&fair.source, Some(fair.session), fair.rate)));
    let rows = bounds(solution).chain(demands).chain(plan(solution));
    match (solution.least_format(), solution.has_cuts()) {
        (NEWEST_FORMAT, _) => write_rows(
            rows.map(|row| (row.record, row.sharing, row.equipment)),
            output,
        ),
        (_, true) => write_rows(rows.map(|row| row.record), output),
        (_, false) => write_rows(rows.map(|row| (row.record, row.sharing)), output),
    }
}

/// Writes the table of [`write_csv`] with these demands, and with the names of the radios' modes.
pub(crate) fn write_explained_csv<'a>(
    solution: &'a Solution,
    mut demands: Vec<DemandRow<'a>>,
    mode_name: ModeName<'_>,
    output: &mut dyn Write,
) -> io::Result<()> {
    let mut entries = solution.schedule.iter();
    let names_modes =
        entries.any(|entry| mode_name(&entry.node, entry.via.as_deref(), entry.rate).is_some());
    if demands.is_empty() && !names_modes {
        return write_csv(solution, output);
    }
    if demands.is_empty() {
        let cut_off = solution.cut_off.iter().flatten();
        demands.extend(cut_off.map(|id| DemandRow::cut_off(id, None)));
    }
    let has_households = demands
        .iter()
        .any(|row| row.direction.is_some() && row.weight != 1.0);
    let has_target = demands.iter().any(|row| row.meets_target.is_some());
    let demands = demands.into_iter().map(|row| Row {
        explanation: Explanation {
            mode: String::new(),
            direction: row.direction,
            hops: Some(row.hops),
            weakest_link: as_text(&row.weakest_link),
            limit: as_text(&row.limit),
        },
        equipment: Equipment {
            via: None,
            weight: Some(row.weight),
            rate_per_weight: Some(row.rate_per_weight),
        },
        judgement: Judgement {
            meets_target: row.meets_target,
        },
        ..demand(row.node, row.session, row.rate)
    });
    let rows = bounds(solution)
        .chain(demands)
        .chain(named_plan(solution, mode_name));
    if has_target {
        write_rows(
            rows.map(|row| {
                (
                    row.record,
                    row.sharing,
                    row.explanation,
                    row.equipment,
                    row.judgement,
                )
            }),
            output,
        )
    } else if has_households || solution.least_format() == NEWEST_FORMAT {
        write_rows(
            rows.map(|row| (row.record, row.sharing, row.explanation, row.equipment)),
            output,
        )
    } else {
        write_rows(
            rows.map(|row| (row.record, row.sharing, row.explanation)),
            output,
        )
    }
}

fn bounds(solution: &Solution) -> impl Iterator<Item = Row> {
    let bounds = [("rate", solution.rate), ("upper", solution.upper)];
    bounds.into_iter().map(|(record, rate)| Row {
        record: Record {
            record,
            rate: Some(rate),
            ..Record::default()
        },
        ..Row::default()
    })
}

fn demand(node: &str, session: Option<usize>, rate: f64) -> Row {
    let mut row = Row::about("demand", (node, None), session);
    row.record.rate = Some(rate);
    row
}

impl Row {
    fn about(
        record: &'static str,
        (node, via): (&str, Option<&str>),
        session: Option<usize>,
    ) -> Self {
        let mut row = Self::default();
        (row.record.record, row.record.node) = (record, as_text(node));
        (row.sharing.session, row.equipment.via) = (session, via.map(as_text));
        row
    }
}

fn plan(solution: &Solution) -> impl Iterator<Item = Row> {
    named_plan(solution, &|_, _, _| None)
}

/// The schedule, the flows and the frame.
fn named_plan<'a>(solution: &'a Solution, mode_name: ModeName<'a>) -> impl Iterator<Item = Row> {
    let at_rate = move |record, (node, via): (&str, &Option<String>), session, rate| {
        let mut row = Row::about(record, (node, via.as_deref()), session);
        row.record.rate = Some(rate);
        row.explanation.mode = as_text(&mode_name(node, via.as_deref(), rate).unwrap_or_default());
        row
    };
    let schedule = solution.schedule.iter().map(move |entry| {
        let mut row = at_rate(
            "schedule",
            (&entry.node, &entry.via),
            entry.session,
            entry.rate,
        );
        row.record.share = Some(entry.share);
        row
    });
    let flows = solution.flows.iter().map(move |flow| {
        let mut row = at_rate("flow", (&flow.from, &flow.via), flow.session, flow.rate);
        (row.record.to, row.record.sink) = (as_text(&flow.to), as_text(&flow.sink));
        (row.record.part, row.record.flow) = (flow.part, Some(flow.flow));
        row
    });
    let frame = solution.slots.iter().enumerate().flat_map(|(index, slot)| {
        slot.members().map(move |sender| {
            let mut row = Row::about("slot", sender, None);
            (row.record.share, row.sharing.slot) = (Some(slot.share), Some(index));
            row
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
