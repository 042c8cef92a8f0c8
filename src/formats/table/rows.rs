//! Splits a table into rows and cells.

use csv::StringRecord;

use crate::error::InputError;
use crate::formats::columns::is_number;
use crate::network::row::Numbering;

/// The byte between cells, and its name in the plural.
pub(super) type Separator = (u8, &'static str);

/// In order of preference, where several give an equally good header.
pub(super) const SEPARATORS: [Separator; 5] = [
    (b',', "commas"),
    (b';', "semicolons"),
    (b'\t', "tabs"),
    (b'|', "bars"),
    (b' ', "spaces"),
];

/// The separator of a table without a header to show it: the one on most of the first lines. Any
/// but a space comes before the comma, which may be a decimal mark.
pub(super) fn separator_of_values(text: &str) -> Separator {
    let [commas, semicolons, tabs, bars, spaces] = SEPARATORS;
    let lines = text
        .lines()
        .filter(|line| !line.trim().is_empty() && !line.starts_with(['#', '%']));
    let lines: Vec<_> = lines.take(20).collect();
    let is_common = |&(byte, _): &Separator| {
        2 * lines
            .iter()
            .filter(|line| line.as_bytes().contains(&byte))
            .count()
            > lines.len()
    };
    [semicolons, tabs, bars, commas]
        .into_iter()
        .find(is_common)
        .unwrap_or(spaces)
}

/// Whether this is what a spreadsheet calls a row or column that sums up the others.
pub(super) fn is_total(label: &str) -> bool {
    let totals = [
        "total",
        "totals",
        "grand total",
        "sum",
        "all",
        "mean",
        "average",
    ];
    totals.iter().any(|total| total.eq_ignore_ascii_case(label))
}

/// The rows of a table that hold something, with their line numbers.
pub(super) struct Rows<'a> {
    text: &'a str,
    reader: csv::Reader<&'a [u8]>,
    pub separator: u8,
    keeps_empty_rows: bool,
    record: StringRecord,
    /// The line at which the reader stands.
    line: usize,
    pub comments: Vec<(usize, &'a str)>,
}

impl<'a> Rows<'a> {
    pub fn new(text: &'a str, line: usize, separator: u8) -> Self {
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
            keeps_empty_rows: false,
            record: StringRecord::new(),
            line,
            comments: Vec::new(),
        }
    }

    /// Keeps the rows that hold nothing but separators, which are otherwise passed over.
    pub fn with_empty_rows(mut self) -> Self {
        self.keeps_empty_rows = true;
        self
    }

    /// The text below the current row, and its first line.
    pub fn rest(&self) -> (&'a str, usize) {
        (
            self.text
                .get(self.reader.position().byte() as usize..)
                .unwrap_or(""),
            self.line,
        )
    }

    /// Moves to the next row and gives its line.
    pub fn advance(&mut self) -> Result<Option<usize>, InputError> {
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
            // A cell of several lines is sound only if the last of them closes its quote.
            if line + 1 < self.line && !last.contains('"') {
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
            if self.keeps_empty_rows || self.cells().any(|cell| !cell.is_empty()) {
                return Ok(Some(line));
            }
        }
    }

    /// Refuses a comment that has the shape of a row, such as one that starts with #N/A.
    pub fn check_none_is_hidden(&self, width: usize) -> Result<(), InputError> {
        for &(line, comment) in &self.comments {
            let rest = comment.trim().trim_start_matches('#');
            let cells = rest.split(char::from(self.separator));
            if !rest.starts_with(char::is_whitespace)
                && cells.clone().count() == width
                && cells.skip(1).any(|cell| is_number(clean(cell)))
            {
                return Err(InputError::new(
                    "the line could be a comment, or a row whose first cell starts with #",
                    "correct that cell or put it in double quotes, or put a space after the # of a comment",
                )
                .at(Numbering::Line.place(line)));
            }
        }
        Ok(())
    }

    pub fn width(&self) -> usize {
        self.record.len()
    }

    pub fn cell(&self, column: usize) -> &str {
        self.record.get(column).map_or("", clean)
    }

    pub fn cells(&self) -> impl Iterator<Item = &str> {
        self.record.iter().map(clean)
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
