//! Link tables: a header, then a row per link, or per link and rate.

mod header;
mod rows;

use super::ReadOptions;
use super::columns::{Columns, Heading, Role};
use super::notes::{self, counted};
use crate::error::InputError;
use crate::network::draft::Draft;
use crate::network::row::{Direction, Numbering};
use header::Header;
use rows::Rows;

const MAX_LINE_BYTES: usize = 1 << 20;

/// Reads the table in `text`, whose first line is `first_line` of the file.
pub(super) fn read(
    text: &str,
    first_line: usize,
    kind: &str,
    options: &ReadOptions,
    notes: &mut Vec<String>,
) -> Result<Draft, InputError> {
    if let Some(index) = text.lines().position(|line| line.len() > MAX_LINE_BYTES) {
        let cause = format!(
            "the line is longer than the limit of {} MiB for a table",
            MAX_LINE_BYTES >> 20
        );
        return Err(InputError::new(cause, "put each link on a line of its own")
            .at(Numbering::Line.place(first_line + index)));
    }
    let header = Header::find(text, first_line, options)?;
    let (separator, separator_name) = header.separator;
    let headings = header.names.iter().map(|name| Heading::new(name)).collect();
    let mut columns = Columns::new(headings, true, options)
        .map_err(|error| error.at(Numbering::Line.place(header.line)))?;
    if separator == b';' {
        columns.expect_decimal_comma();
    }

    let mut draft = Draft::numbered_by(Numbering::Line);
    let mut rows = Rows::new(header.body, header.line + 1, separator);
    let mut repeated_headers = 0;
    while let Some(line) = rows.advance()? {
        if rows
            .cells()
            .map(|cell| cell.trim_start_matches('\u{feff}'))
            .eq(&header.names)
        {
            repeated_headers += 1;
            continue;
        }
        let added = header.check_width(&rows).and_then(|()| {
            let end = |role| columns.column(role).map_or("", |column| rows.cell(column));
            let ends = (end(Role::From), end(Role::To));
            columns.add_link(&mut draft, ends, Direction::OneWay, line, |column| {
                rows.cell(column)
            })
        });
        added.map_err(|error| error.at(Numbering::Line.place(line)))?;
    }
    rows.check_comments(&draft)?;

    notes.push(format!(
        "read as {kind} separated by {separator_name}; {}",
        notes::direction(true, options.undirected)
    ));
    columns.finish(&mut draft, notes)?;
    let skipped = [
        (header.title_lines, "title line"),
        (rows.comments.len(), "comment line"),
        (repeated_headers, "repeated header"),
    ];
    notes.extend(
        skipped
            .iter()
            .filter(|(count, _)| *count > 0)
            .map(|&(count, noun)| format!("skipped {}", counted(count, noun))),
    );
    Ok(draft)
}
