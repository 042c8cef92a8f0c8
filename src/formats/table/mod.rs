//! Tables: of links, with a row per link or per link and rate; matrices; sites; and a radio's rates.

mod comments;
mod header;
mod matrix;
mod matrix_labels;
mod radio;
mod rows;
pub(super) mod sites;
mod source;
mod spill;

pub(super) use radio::read_radio;

use super::columns::{Columns, TableRow, end_columns};
use super::json::records::Records;
use super::options::{Part, ReadOptions};
use crate::error::InputError;
use crate::network::Notes;
use crate::network::draft::Draft;
use crate::network::limits::{MAX_LINK_ROWS, too_many_links};
use crate::network::row::{Direction, Numbering};
use crate::network::suggest::counted;
use header::Header;
use rows::Rows;
use spill::Spill;

const MAX_LINE_BYTES: usize = 1 << 20;

/// Reads the table in `text`, whose first line is `first_line` of the file.
pub(super) fn read(
    text: &str,
    first_line: usize,
    kind: &str,
    options: &ReadOptions,
    notes: &mut Notes,
) -> Result<Draft, InputError> {
    check_size(text, first_line)?;
    let header = match (&options.matrix, &options.header[..]) {
        (Some(role), []) => return matrix::read(text, role, options, notes),
        (Some(_), _) => {
            return Err(InputError::new(
                "both --matrix and --header are given",
                "keep one of them",
            ));
        }
        (None, []) => Header::find(text, first_line, options)?,
        (None, roles) => Header::of_links(text, first_line, roles)?,
    };
    let (separator, separator_name) = header.separator;
    let mut columns =
        Columns::new(header.headings(), true, options).map_err(|error| error.at(header.place()))?;
    if separator == b';' {
        columns.expect_decimal_comma();
    }

    let mut draft = Draft::numbered_by(Numbering::Line);
    let mut rows = Rows::new(header.body, header.body_line, separator);
    let mut spill = Spill::watch(&header.names, &columns).filter(|_| separator == b',');
    let mut repeated_headers = 0;
    while let Some(line) = rows.advance()? {
        if rows.cells().eq(&header.names) {
            repeated_headers += 1;
            continue;
        }
        spill
            .iter_mut()
            .for_each(|spill| spill.observe(&rows, line));
        let added = match header.check_width(&rows) {
            Ok(()) => {
                let row = TableRow {
                    position: line,
                    cell: &|column| rows.cell(column),
                };
                columns.add_row(&mut draft, row)
            }
            Err(fault) => columns.leave_out(fault, line),
        };
        added.map_err(|error| error.at(Numbering::Line.place(line)))?;
    }
    spill.map_or(Ok(()), Spill::finish)?;
    header.check_is_no_row(&columns, &draft)?;
    let commented_out = comments::check(&rows, header.names.len(), &columns, &draft)?;

    let direction = columns.direction(Direction::OneWay);
    notes.routine(format!(
        "read as {kind} separated by {separator_name}; {direction}"
    ));
    columns.finish(&mut draft, notes)?;
    notes.extend(draft.unify_numbers());
    let skipped = [
        (header.title_lines, "title line"),
        (rows.comments.len(), "comment line"),
        (repeated_headers, "repeated header"),
    ];
    for (count, noun) in skipped.into_iter().filter(|&(count, _)| count > 0) {
        notes.push(format!("skipped {}", counted(count, noun)));
    }
    notes.extend(commented_out);
    Ok(draft)
}

/// Whether a sheet's text has the header of the table that the options ask for.
pub(super) fn has_header(text: &str, options: &ReadOptions) -> bool {
    if options.part == Part::Nodes {
        return sites::lists_nodes(text, options);
    }
    if options.path_loss.is_some() && options.nodes.is_none() {
        return sites::has_header(text, options);
    }
    // Words such as "from May to June" are one cell, and no header.
    Header::find(text, 1, options).is_ok_and(|header| {
        header.separator.0 == b'\t' && end_columns(&header.names, options).is_ok()
    })
}

/// Reads a JSON list with a record for each link.
pub(super) fn read_records(
    records: &Records<'_>,
    options: &ReadOptions,
    notes: &mut Notes,
) -> Result<Draft, InputError> {
    let mut columns = Columns::new(records.headings(), true, options).map_err(|error| {
        sites::mistaken_for_links(&records.headings()).unwrap_or(error.at("the records"))
    })?;
    let mut draft = Draft::numbered_by(Numbering::Record);
    records.for_each(&columns.used(), |_, row| {
        let added = columns.add_row(&mut draft, row);
        added.map_err(|error| error.at(Numbering::Record.place(row.position)))
    })?;
    let direction = columns.direction(Direction::OneWay);
    notes.routine(format!("read as a JSON list of links; {direction}"));
    columns.finish(&mut draft, notes)?;
    notes.extend(draft.unify_numbers());
    Ok(draft)
}

/// Counting lines is much quicker than reading rows until there are too many.
fn check_size(text: &str, first_line: usize) -> Result<(), InputError> {
    let mut rows = 0;
    for (index, line) in text.lines().enumerate() {
        if line.len() > MAX_LINE_BYTES {
            let cause = format!(
                "the line is longer than the limit of {} MiB for a table",
                MAX_LINE_BYTES >> 20
            );
            return Err(InputError::new(cause, "put each link on a line of its own")
                .at(Numbering::Line.place(first_line + index)));
        }
        rows += usize::from(!line.is_empty());
        if rows > MAX_LINK_ROWS + header::MAX_TITLE_LINES {
            return Err(too_many_links());
        }
    }
    Ok(())
}
