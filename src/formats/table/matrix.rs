//! A square table of one kind of value: a row for each sender, a column for each receiver.

use indexmap::IndexSet;
use itertools::Itertools;

use super::matrix_labels::{Layout, Outline};
use super::rows::{Rows, is_total, separator_of_values};
use crate::error::InputError;
use crate::formats::columns::{Columns, Heading, MEASURES, Role, TableRow, is_missing};
use crate::formats::options::ReadOptions;
use crate::network::Notes;
use crate::network::draft::Draft;
use crate::network::nodes::id_key;
use crate::network::row::{Direction, Numbering};
use crate::network::suggest::{counted, listed, quoted};

pub(super) fn read(
    text: &str,
    role: &str,
    options: &ReadOptions,
    notes: &mut Notes,
) -> Result<Draft, InputError> {
    let heading = Heading::new(role);
    let Some(role) = heading.usual_role().filter(|role| MEASURES.contains(role)) else {
        let cause = format!("{} does not say how good a link is", quoted(role));
        return Err(InputError::new(cause, "give p, etx, snr_db, gain or rssi").at("--matrix"));
    };
    let mut columns = Columns::new(vec![heading], false, options)?;
    let (separator, separator_name) = separator_of_values(text);
    if separator == b';' {
        columns.expect_decimal_comma();
    }
    let layout = Outline::of(text, (separator, separator_name))?.layout(role)?;

    let mut draft = Draft::numbered_by(Numbering::Line);
    for id in layout
        .senders
        .iter()
        .map(|(_, id)| id)
        .chain(&layout.receivers)
    {
        draft.node(id).map_err(|error| error.at("the labels"))?;
    }
    let receiver_values: Vec<_> = layout.receivers.iter().map(|id| id_key(id)).collect();
    let mut rows = Rows::new(text, 1, separator).with_empty_rows();
    let mut zeros = 0;
    for (line, from) in &layout.senders {
        while rows.advance()?.is_some_and(|reached| reached < *line) {}
        let (cells, own) = (
            rows.cells().skip(usize::from(layout.has_row_labels)),
            id_key(from),
        );
        for ((to, value), cell) in layout.receivers.iter().zip(&receiver_values).zip(cells) {
            let is_zero = cell.parse() == Ok(0.0);
            let is_silent = cell.parse() == Ok(f64::NEG_INFINITY)
                || (is_zero && matches!(role, Role::P | Role::Gain));
            if *value == own || is_missing(cell) || is_silent {
                continue;
            }
            zeros += usize::from(is_zero && role == Role::Snr);
            let row = TableRow {
                position: *line,
                cell: &|_| cell,
            };
            let added = columns.add_link(&mut draft, (from, to), Direction::OneWay, row);
            added.map_err(|error| error.at(format_args!("line {line}, column {}", quoted(to))))?;
        }
    }
    notes.routine(format!(
        "read as a matrix separated by {separator_name}, {}; rows send and columns receive{}",
        if layout.has_labels {
            "with labels"
        } else {
            "without labels, so ids count from 0"
        },
        if options.undirected {
            ", and also the reverse where its cell is empty"
        } else {
            ""
        },
    ));
    notes.extend(one_sided_labels(&layout)?);
    if zeros > 0 {
        let cells = counted(zeros, "cell");
        notes.push(format!(
            "took {cells} of 0 as links of 0 dB; for no link, leave a cell empty or write -inf"
        ));
    }
    columns.finish(&mut draft, notes)?;
    notes.extend(draft.unify_numbers());
    Ok(draft)
}

/// A pivot table has no column for a node that never receives, so the two edges may differ. They
/// must not differ by a slip, though, or by a row of totals.
fn one_sided_labels(layout: &Layout) -> Result<Option<String>, InputError> {
    let senders: IndexSet<_> = layout.senders.iter().map(|(_, id)| id_key(id)).collect();
    let receivers: IndexSet<_> = layout.receivers.iter().map(|id| id_key(id)).collect();
    let one_sided: Vec<_> = senders
        .symmetric_difference(&receivers)
        .map(String::as_str)
        .collect();
    if let Some(total) = senders
        .last()
        .into_iter()
        .chain(receivers.last())
        .find(|id| is_total(id))
    {
        let cause = format!(
            "the last row or column, {}, looks like a summary",
            quoted(total)
        );
        return Err(InputError::new(cause, "remove it, or rename the node"));
    }
    let is_square = senders.len() == receivers.len() && senders.len() > 1;
    if (is_square && senders.is_disjoint(&receivers))
        || !one_sided.iter().map(|id| id.to_lowercase()).all_unique()
    {
        return Err(InputError::new(
            format!(
                "the rows and the columns have different labels: {}",
                listed(one_sided)
            ),
            "spell each node alike in the first row and the first column, and give it both a row and a column",
        ));
    }
    Ok((!one_sided.is_empty()).then(|| {
        format!(
            "these nodes have only a row or only a column: {}",
            listed(one_sided)
        )
    }))
}
