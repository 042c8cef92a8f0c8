//! Finds a table's header, and with it the separator.

use super::rows::{Rows, SEPARATORS, Separator, separator_of_values};
use crate::error::InputError;
use crate::formats::columns::{Columns, Fault, Heading, MAX_COLUMNS, Role, is_number, is_two_way};
use crate::formats::options::ReadOptions;
use crate::network::draft::Draft;
use crate::network::row::Numbering;
use crate::network::suggest::{counted, listed};

/// Stands in `--header` for a column that is not used.
const UNUSED: &str = "_";
/// How far a quoted name with line breaks in it is followed.
const MAX_HEADER_BYTES: usize = 4096;
/// The header must be among this many lines that are not blank.
pub(super) const MAX_TITLE_LINES: usize = 1000;
/// The roles that a header of links needs: both ends and a value.
const FULL_HEADER_ROLES: usize = 3;

/// How much a line looks like the header. Earlier fields weigh more.
#[derive(PartialEq, PartialOrd)]
struct Rank {
    has_essentials: bool,
    roles: usize,
    is_uncommented: bool,
    /// Something other than spaces separates its cells.
    is_punctuated: bool,
}

pub(super) struct Header<'a> {
    pub names: Vec<String>,
    pub separator: Separator,
    /// 0 if the user gave the header.
    pub line: usize,
    pub title_lines: usize,
    pub body: &'a str,
    pub body_line: usize,
}

impl<'a> Header<'a> {
    /// The first line that names both ends of a link.
    pub fn find(
        text: &'a str,
        first_line: usize,
        options: &ReadOptions,
    ) -> Result<Self, InputError> {
        let mut named_ends = Vec::new();
        for (role, name) in &options.columns {
            named_ends.push((Role::parse(role)?, name));
        }
        let plays =
            |heading: &Heading, role| match named_ends.iter().find(|(named, _)| *named == role) {
                Some((_, name)) if heading.text == name.trim() || heading.is_called(name) => true,
                _ => heading.usual_role().or(heading.end_of_signal()) == Some(role),
            };
        let judge = |headings: &[Heading]| {
            let has = |role| headings.iter().any(|heading| plays(heading, role));
            let roles = Role::ALL
                .into_iter()
                .filter(|&role| !matches!(role, Role::Type | Role::Bidir) && has(role));
            (has(Role::From) && has(Role::To), roles.count())
        };
        match Self::likeliest(text, first_line, &judge) {
            Some((header, roles)) if roles > 0 && !header.holds_values() => Ok(header),
            Some((header, _)) => Err(header.missing()),
            None => Err(InputError::new(
                "the content is in no known format, or is a table with no header",
                "give a link table a header such as from,to,snr_db, or name its columns with --header; for a matrix, give --matrix ROLE",
            )),
        }
    }

    /// The line that looks most like a header, and the number of its known columns. `judge` gives
    /// that, after whether the essential ones are among them. A comment, or a line of words, counts
    /// only if there is no better one, because a title such as "from lab to roof" looks the same.
    pub fn likeliest(
        text: &'a str,
        first_line: usize,
        judge: &dyn Fn(&[Heading]) -> (bool, usize),
    ) -> Option<(Self, usize)> {
        let mut best: Option<(Rank, Self)> = None;
        let mut offset = 0;
        let lines = text.split_inclusive('\n').enumerate().map(|(index, line)| {
            offset += line.len();
            (first_line + index, line, &text[offset - line.len()..])
        });
        let filled = lines.filter(|(_, line, _)| !line.trim().is_empty());
        for (title_lines, (line, content, onwards)) in filled.take(MAX_TITLE_LINES).enumerate() {
            let content = &onwards[..record_length(content, onwards)];
            let uncommented = content.trim_start_matches(['#', '\u{feff}']);
            for separator in SEPARATORS
                .into_iter()
                .filter(|&(byte, _)| content.as_bytes().contains(&byte))
            {
                let mut row = Rows::new(uncommented, line, separator.0);
                if !matches!(row.advance(), Ok(Some(_))) || row.width() < 2 {
                    continue;
                }
                let headings: Vec<_> = row.cells().take(MAX_COLUMNS).map(Heading::new).collect();
                let (has_essentials, roles) = judge(&headings);
                // A first column called "#" numbers the rows.
                let is_comment = content.starts_with('#') && !row.cell(0).is_empty();
                let rank = Rank {
                    has_essentials,
                    roles: roles.min(FULL_HEADER_ROLES),
                    is_uncommented: !is_comment,
                    is_punctuated: separator.0 != b' ',
                };
                if (roles > 0 || rank.is_punctuated)
                    && best.as_ref().is_none_or(|(best, _)| rank > *best)
                {
                    let names = row.cells().map(str::to_owned).collect();
                    let (body, body_line) = (&onwards[content.len()..], row.rest().1);
                    best = Some((
                        rank,
                        Self {
                            names,
                            separator,
                            line,
                            title_lines,
                            body,
                            body_line,
                        },
                    ));
                }
            }
            // Rows below a header that names both ends are data, whatever their ids spell.
            let is_data = !content.starts_with('#')
                && content.contains(|letter: char| letter.is_ascii_digit());
            if let Some((rank, header)) = &best
                && rank.has_essentials
                && rank.is_punctuated
            {
                let is_full = rank.roles == FULL_HEADER_ROLES && rank.is_uncommented;
                if is_full || (is_data && header.line < line) {
                    break;
                }
            }
        }
        best.map(|(rank, header)| (header, rank.roles))
    }

    /// The header of a link table that has none, from the roles of its columns.
    pub fn of_links(
        text: &'a str,
        first_line: usize,
        roles: &[String],
    ) -> Result<Self, InputError> {
        for role in roles
            .iter()
            .filter(|role| *role != UNUSED && !is_two_way(&Heading::new(role)))
        {
            Role::parse(role)
                .map_err(|error| InputError::new(error.cause(), error.fix()).at("--header"))?;
        }
        Self::given(text, first_line, roles)
    }

    /// The header of a table that has none.
    pub fn given(text: &'a str, first_line: usize, roles: &[String]) -> Result<Self, InputError> {
        // Collections of graphs start their edge lists with remarks behind a %, and Excel reads a
        // first line such as "sep=;".
        let remarks: Vec<_> = text
            .split_inclusive('\n')
            .take_while(|line| line.starts_with('%') || line.starts_with("sep="))
            .take(MAX_TITLE_LINES)
            .collect();
        let body = &text[remarks.iter().map(|line| line.len()).sum()..];
        let header = Self {
            names: roles.to_vec(),
            separator: separator_of_values(body),
            line: 0,
            title_lines: remarks.len(),
            body,
            body_line: first_line + remarks.len(),
        };
        let mut row = Rows::new(body, header.body_line, header.separator.0);
        let Some(line) = row.advance()? else {
            return Ok(header);
        };
        let has = |role| {
            row.cells()
                .any(|name| Heading::new(name).usual_role() == Some(role))
        };
        if has(Role::From) && has(Role::To) && !row.cells().any(is_number) {
            let fix = "remove --header, and give columns their roles with --column ROLE=NAME";
            return Err(InputError::new("the table has a header of its own", fix)
                .at(Numbering::Line.place(line)));
        }
        Ok(header)
    }

    pub fn headings(&self) -> Vec<Heading> {
        let names = self
            .names
            .iter()
            .map(|name| if name == UNUSED { "" } else { name });
        names.map(Heading::new).collect()
    }

    pub fn place(&self) -> String {
        match self.line {
            0 => "--header".to_owned(),
            line => Numbering::Line.place(line),
        }
    }

    fn has_usual_names(&self) -> bool {
        self.headings()
            .iter()
            .any(|heading| heading.usual_role().is_some())
    }

    /// Whether these names are a link's values. pandas, though, numbers unnamed columns from 0.
    fn holds_values(&self) -> bool {
        let named = self.names.iter().filter(|name| !name.is_empty());
        let is_numbered = named
            .enumerate()
            .all(|(column, name)| *name == column.to_string());
        !self.has_usual_names() && !is_numbered && self.names.iter().any(|name| is_number(name))
    }

    /// With no values to tell by, a first row shows itself by naming nodes.
    pub fn check_is_no_row(&self, columns: &Columns<'_>, draft: &Draft) -> Result<(), InputError> {
        let names_a_node = self.names.iter().any(|name| draft.has_node(name));
        if columns.measure().is_none() && names_a_node && !self.has_usual_names() {
            return Err(self.missing());
        }
        Ok(())
    }

    fn missing(&self) -> InputError {
        let cells = listed(self.names.iter().map(String::as_str));
        let has_numbers = self.names.iter().any(|name| is_number(name));
        InputError::new(
            format!("the table has no header that names the ends of its links; its first row is {cells}"),
            format!(
                "if that row is a link, name the columns as in --header from,to,p{}; for a matrix, give --matrix ROLE",
                if has_numbers { "" } else { "; if it holds names, give --column from=NAME --column to=NAME" }
            ),
        )
        .at(self.place())
    }

    pub fn check_width(&self, row: &Rows<'_>) -> Result<(), Fault> {
        let width = row.width();
        let named = self
            .names
            .iter()
            .rposition(|name| !name.is_empty())
            .map_or(0, |last| last + 1);
        // Spaces cannot mark an empty cell, so a short row would shift its values.
        let is_short = width < named && (self.separator.0 == b' ' || width < 2);
        // No value spills over a tab, so there a column needs no name.
        let expected = if self.separator.0 == b'\t' {
            self.names.len()
        } else {
            named
        };
        let overflows = row
            .cells()
            .skip(expected)
            .find(|cell| !cell.is_empty())
            .is_some_and(|cell| !cell.starts_with('#'));
        if !is_short && !overflows {
            return Ok(());
        }
        let error = InputError::new(
            format!(
                "the row has {}, and the header names {}",
                counted(width, "cell"),
                named
            ),
            format!(
                "separate cells with {}, quote a cell that holds one (as a decimal comma does), and start a remark with #",
                self.separator.1
            ),
        );
        Err(if is_short {
            Fault::Empty(error)
        } else {
            Fault::Invalid("with too many cells", error)
        })
    }
}

/// The length of the record that starts with `line`: a spreadsheet quotes a name that it wraps.
fn record_length(line: &str, onwards: &str) -> usize {
    let mut length = 0;
    let mut is_open = false;
    for part in onwards.split_inclusive('\n') {
        length += part.len();
        is_open ^= part.matches('"').count() % 2 == 1;
        if !is_open {
            return length;
        }
        if length > MAX_HEADER_BYTES {
            break;
        }
    }
    line.len()
}
