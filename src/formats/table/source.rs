//! A table's headings and rows, whether it is text with separators, a JSON list of records, or
//! gathered from another kind of file.

use super::header::Header;
use super::rows::{Rows, is_total};
use crate::error::InputError;
use crate::formats::columns::{Fault, Heading, TableRow, listed_cell};
use crate::formats::detect::detect;
use crate::formats::json::records::Records;
use crate::formats::options::Format;
use crate::network::row::Numbering;

pub(super) enum Table<'a> {
    Text(Header<'a>),
    Records(Records<'a>),
    Listed(Listed),
}

pub(super) struct Listed {
    pub names: Vec<String>,
    /// Each with its position, and the cells that it has by their columns.
    pub rows: Vec<(usize, Vec<(usize, String)>)>,
    pub numbering: Numbering,
}

impl<'a> Table<'a> {
    /// In text, the header is the first line with the most headings that pass `is_known`. `fix` is
    /// for text that has none.
    pub fn open(
        text: &'a str,
        is_known: &dyn Fn(&Heading) -> bool,
        fix: &str,
    ) -> Result<Self, InputError> {
        if detect(text, "") == Format::Json {
            return Records::of_file(text).map(Self::Records);
        }
        let judge = |headings: &[Heading]| {
            let known = headings.iter().filter(|heading| is_known(heading)).count();
            (known >= 2, known)
        };
        let header = Header::likeliest(text, 1, &judge).map(|(header, _)| Self::Text(header));
        header.ok_or_else(|| {
            InputError::new("the content is no table, or a table with no header", fix)
        })
    }

    pub fn headings(&self) -> Vec<Heading> {
        match self {
            Self::Text(header) => header.headings(),
            Self::Records(records) => records.headings(),
            Self::Listed(listed) => listed.names.iter().map(|name| Heading::new(name)).collect(),
        }
    }

    /// Where the headings are.
    pub fn place(&self) -> String {
        match self {
            Self::Text(header) => header.place(),
            Self::Records(_) => "the records".to_owned(),
            Self::Listed(_) => "the points".to_owned(),
        }
    }

    pub fn numbering(&self) -> Numbering {
        match self {
            Self::Text(_) => Numbering::Line,
            Self::Records(_) => Numbering::Record,
            Self::Listed(listed) => listed.numbering,
        }
    }

    pub fn expects_decimal_comma(&self) -> bool {
        matches!(self, Self::Text(header) if header.separator.0 == b';')
    }

    /// Visits each row. One with a fault goes to `admit`, which passes over it or gives an error.
    pub fn for_each(
        &self,
        mut visit: impl FnMut(TableRow<'_, '_>) -> Result<(), Fault>,
        mut admit: impl FnMut(Fault, usize) -> Result<(), InputError>,
    ) -> Result<(), InputError> {
        let mut settle = |visited: Result<(), Fault>, position| {
            let settled = visited.or_else(|fault| admit(fault, position));
            settled.map_err(|error| error.at(self.numbering().place(position)))
        };
        let header = match self {
            Self::Text(header) => header,
            Self::Records(records) => {
                let all = vec![true; records.names.len()];
                return records.for_each(&all, |_, row| settle(visit(row), row.position));
            }
            Self::Listed(listed) => {
                return listed.rows.iter().try_for_each(|&(position, ref cells)| {
                    let row = TableRow {
                        position,
                        cell: &|column| listed_cell(cells, column).trim(),
                    };
                    settle(visit(row), position)
                });
            }
        };
        let mut rows = Rows::new(header.body, header.body_line, header.separator.0);
        while let Some(position) = rows.advance()? {
            if is_total(rows.cell(0)) {
                let error = InputError::new(
                    "the row looks like a summary",
                    "remove it, or rename its first cell",
                );
                settle(Err(Fault::Empty(error)), position)?;
            } else if !rows.cells().eq(&header.names) {
                let row = TableRow {
                    position,
                    cell: &|column| rows.cell(column),
                };
                settle(
                    header.check_width(&rows).and_then(|()| visit(row)),
                    position,
                )?;
            }
        }
        rows.check_none_is_hidden(header.names.len())
    }
}
