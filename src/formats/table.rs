//! Link tables: a header, then a row per link, or per link and rate.

use csv::StringRecord;

use super::ReadOptions;
use super::columns::{Columns, Heading, Role};
use super::notes::{self, counted};
use crate::error::InputError;
use crate::network::draft::Draft;
use crate::network::row::{Direction, Numbering};
use crate::network::suggest::{listed, quoted};

/// In order of preference, where several give an equally good header.
const SEPARATORS: [(u8, &str); 5] = [
    (b',', "commas"),
    (b';', "semicolons"),
    (b'\t', "tabs"),
    (b'|', "bars"),
    (b' ', "spaces"),
];
/// The header must be among this many lines that are not blank.
const MAX_TITLE_LINES: usize = 1000;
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

struct Header<'a> {
    names: Vec<String>,
    separator: (u8, &'static str),
    line: usize,
    title_lines: usize,
    body: &'a str,
}

impl<'a> Header<'a> {
    /// The first line that names both ends of a link. A comment, or a line of words, counts only
    /// if there is no better one, because a title such as "from lab to roof" looks the same.
    fn find(text: &'a str, first_line: usize, options: &ReadOptions) -> Result<Self, InputError> {
        let mut named_ends = Vec::new();
        for (role, name) in &options.columns {
            named_ends.push((Role::parse(role)?, name));
        }
        let plays =
            |heading: &Heading, role| match named_ends.iter().find(|(named, _)| *named == role) {
                Some((_, name)) if heading.text == name.trim() || heading.is_called(name) => true,
                _ => heading.usual_role() == Some(role),
            };
        let mut best: Option<(_, Self)> = None;
        let mut offset = 0;
        let lines = text.split_inclusive('\n').enumerate().map(|(index, line)| {
            offset += line.len();
            (first_line + index, line, &text[offset..])
        });
        let filled = lines.filter(|(_, line, _)| !line.trim().is_empty());
        for (title_lines, (line, content, body)) in filled.take(MAX_TITLE_LINES).enumerate() {
            let uncommented = content.trim_start_matches(['#', '\u{feff}']);
            for separator in SEPARATORS
                .into_iter()
                .filter(|&(byte, _)| content.as_bytes().contains(&byte))
            {
                let mut row = Rows::new(uncommented, line, separator.0);
                if !matches!(row.advance(), Ok(Some(_))) || row.record.len() < 2 {
                    continue;
                }
                let headings: Vec<_> = row
                    .cells()
                    .take(super::columns::MAX_COLUMNS)
                    .map(Heading::new)
                    .collect();
                let has = |role| headings.iter().any(|heading| plays(heading, role));
                let has_ends = has(Role::From) && has(Role::To);
                // A first column called "#" numbers the rows.
                let is_comment = content.starts_with('#') && !row.cell(0).is_empty();
                let roles = Role::ALL.into_iter().filter(|&role| has(role)).count();
                let rank = (has_ends, roles.min(3), !is_comment, separator.0 != b' ');
                if (roles > 0 || separator.0 != b' ')
                    && best.as_ref().is_none_or(|(best, _)| rank > *best)
                {
                    let names = row.cells().map(str::to_owned).collect();
                    best = Some((
                        rank,
                        Self {
                            names,
                            separator,
                            line,
                            title_lines,
                            body,
                        },
                    ));
                }
            }
            // Rows below a header that names both ends are data, whatever their ids spell.
            let is_data = !content.starts_with('#')
                && content.contains(|letter: char| letter.is_ascii_digit());
            match &best {
                Some(((true, 3, true, true), _)) => break,
                Some(((true, _, _, true), header)) if is_data && header.line < line => break,
                _ => {}
            }
        }
        match best {
            Some(((_, roles, ..), header)) if roles > 0 => Ok(header),
            Some((_, header)) => Err(InputError::new(
                format!("the table has no header that names the ends of its links; its first row is {}", listed(header.names.iter().map(String::as_str))),
                "start it with a header such as from,to,snr_db, or name the columns with --column from=NAME --column to=NAME",
            )
            .at(Numbering::Line.place(header.line))),
            None => Err(InputError::new(
                "the content is in no known format",
                "give a link table with a header such as from,to,snr_db, an instance in JSON or TOML, a K7 trace, NetJSON, GraphML or node-link JSON",
            )),
        }
    }

    fn check_width(&self, row: &Rows<'_>) -> Result<(), InputError> {
        let (width, expected) = (row.record.len(), self.names.len());
        let named = self
            .names
            .iter()
            .rposition(|name| !name.is_empty())
            .map_or(0, |last| last + 1);
        // Spaces cannot mark an empty cell, so a short row would shift its values.
        let is_short = width < named && (self.separator.0 == b' ' || width < 2);
        let overflows = row
            .cells()
            .skip(named)
            .find(|cell| !cell.is_empty())
            .is_some_and(|cell| !cell.starts_with('#'));
        if !is_short && !overflows {
            return Ok(());
        }
        Err(InputError::new(
            format!(
                "the row has {}, and the header names {}",
                counted(width, "cell"),
                named.min(expected)
            ),
            format!(
                "separate cells with {}, quote a cell that holds one (as a decimal comma does), and start a remark with #",
                self.separator.1
            ),
        ))
    }
}

/// The rows of a table that hold something, with their line numbers.
struct Rows<'a> {
    text: &'a str,
    reader: csv::Reader<&'a [u8]>,
    separator: u8,
    record: StringRecord,
    /// The line at which the reader stands.
    line: usize,
    comments: Vec<(usize, &'a str)>,
}

impl<'a> Rows<'a> {
    fn new(text: &'a str, line: usize, separator: u8) -> Self {
        let reader = csv::ReaderBuilder::new()
            .delimiter(separator)
            .terminator(csv::Terminator::Any(b'\n'))
            .has_headers(false)
            .flexible(true)
            .comment(Some(b'#'))
            .from_reader(text.as_bytes());
        Self {
            text,
            reader,
            separator,
            record: StringRecord::new(),
            line,
            comments: Vec::new(),
        }
    }

    /// Moves to the next row and gives its line.
    fn advance(&mut self) -> Result<Option<usize>, InputError> {
        loop {
            let start = self.reader.position().byte() as usize;
            let found = self.reader.read_record(&mut self.record).map_err(|error| {
                InputError::new(error.to_string(), "check the quotes in this row")
                    .at(Numbering::Line.place(self.line))
            })?;
            let consumed = self
                .text
                .get(start..self.reader.position().byte() as usize)
                .unwrap_or("");
            // The parser skips comments and empty lines without telling, so they are found here.
            let mut first = None;
            let mut last = "";
            for content in consumed.split_inclusive('\n') {
                if first.is_none() && content.trim_start_matches([' ', '\t']).starts_with('#') {
                    self.comments.push((self.line, content));
                } else if content != "\n" {
                    first.get_or_insert(self.line);
                    last = content;
                }
                self.line += 1;
            }
            if !found {
                return Ok(None);
            }
            let Some(line) = first else { continue };
            if line + 1 < self.line
                && (last.matches('"').count() % 2 == 0 || consumed.matches('"').count() % 2 == 1)
            {
                return Err(InputError::new(
                    "a quote that opens in this row swallows the rows below",
                    "close the quote or remove it",
                )
                .at(Numbering::Line.place(line)));
            }
            if self.separator == b' ' {
                self.record = self
                    .record
                    .iter()
                    .filter(|cell| !cell.trim().is_empty())
                    .collect();
            }
            if self.cells().any(|cell| !cell.is_empty()) {
                return Ok(Some(line));
            }
        }
    }

    fn cell(&self, column: usize) -> &str {
        self.record.get(column).map_or("", clean)
    }

    fn cells(&self) -> impl Iterator<Item = &str> {
        self.record.iter().map(clean)
    }

    /// Refuses a comment that may well be a row, because it starts with the id of a node.
    fn check_comments(&self, draft: &Draft) -> Result<(), InputError> {
        for &(line, comment) in &self.comments {
            let id = comment
                .trim()
                .split(char::from(self.separator))
                .next()
                .unwrap_or("")
                .trim();
            if draft.has_node(id) {
                return Err(InputError::new(
                    format!(
                        "the line could be a comment or a link from the node {}",
                        quoted(id)
                    ),
                    "put ids that start with # in double quotes, or remove the comment",
                )
                .at(Numbering::Line.place(line)));
            }
        }
        Ok(())
    }
}

/// Strips padding, and the quotes that the parser keeps after padding or in Excel's ="007".
fn clean(cell: &str) -> &str {
    let cell = cell.trim_matches(|letter: char| {
        letter.is_whitespace()
            || matches!(letter, '\u{feff}' | '\u{200b}' | '\u{200e}' | '\u{200f}')
    });
    let opened = cell.strip_prefix('"').or_else(|| cell.strip_prefix("=\""));
    opened
        .and_then(|rest| rest.strip_suffix('"'))
        .map_or(cell, str::trim)
}
