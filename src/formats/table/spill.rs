//! Notices a decimal comma without quotes that has spilled into a spare column, as in `a,b,0,85`
//! under `from,to,p,note`. Such a row has the right width, so only the other rows can tell.

use super::rows::Rows;
use crate::error::InputError;
use crate::formats::columns::{Columns, Heading, Role, is_missing, is_number};
use crate::network::row::Numbering;
use crate::network::suggest::quoted;

const NAMES_OF_TEXT: [&str; 8] = [
    "note",
    "notes",
    "comment",
    "comments",
    "remark",
    "remarks",
    "description",
    "info",
];

const WORDS_OF_COUNTS: [&str; 6] = ["sent", "received", "count", "samples", "packets", "channel"];

pub(super) struct Spill {
    /// The column of the link's value. The spare one follows it.
    column: usize,
    is_probability: bool,
    /// The first whole value with digits beside it: its line, and the two as one number.
    suspect: Option<(usize, String)>,
    /// Whether its name or some row shows that the spare column holds numbers of its own.
    is_cleared: bool,
    /// Whether its name or some row shows that it does not.
    is_borne_out: bool,
    has_link: bool,
}

impl Spill {
    /// Watches the table, if a spare column follows the link's value.
    pub fn watch(names: &[String], columns: &Columns<'_>) -> Option<Self> {
        let (role, column) = columns.measure()?;
        let spare = Heading::new(names.get(column + 1).filter(|_| {
            !columns.uses(column + 1) || columns.column(Role::Type) == Some(column + 1)
        })?);
        Some(Self {
            column,
            is_probability: role == Role::P && Heading::new(&names[column]).unit.is_none(),
            suspect: None,
            is_cleared: WORDS_OF_COUNTS
                .iter()
                .any(|word| spare.text.to_lowercase().contains(word)),
            is_borne_out: NAMES_OF_TEXT.iter().any(|name| spare.is_called(name)),
            has_link: false,
        })
    }

    pub fn observe(&mut self, row: &Rows<'_>, line: usize) {
        if self.is_cleared {
            return;
        }
        let is_digits =
            |text: &str| !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit());
        let (value, spare) = (row.cell(self.column), row.cell(self.column + 1));
        let is_whole = is_digits(value.trim_start_matches(['-', '\u{2212}']));
        self.has_link |= value != "0";
        if !is_digits(spare) {
            self.is_cleared = is_number(spare);
            let is_text = !is_missing(spare);
            self.is_borne_out |= is_text || (self.is_probability && !value.is_empty());
        } else if spare.bytes().all(|digit| digit == b'0') || value.is_empty() {
            // Reading these digits as decimals would change nothing.
        } else if is_whole && (value == "0" || !self.is_probability) {
            self.suspect
                .get_or_insert_with(|| (line, format!("{value},{spare}")));
        } else {
            self.is_cleared = true;
        }
    }

    pub fn finish(self) -> Result<(), InputError> {
        let is_likely = self.is_borne_out || (self.is_probability && !self.has_link);
        match self.suspect {
            Some((line, number)) if is_likely && !self.is_cleared => Err(InputError::new(
                format!("{} looks like one number with a decimal comma, split over two columns", quoted(&number)),
                "put it in quotes or use a decimal point; if they are two values, write the first with .0",
            )
            .at(Numbering::Line.place(line))),
            _ => Ok(()),
        }
    }
}
