//! Finds a table's header, and with it the separator.

use super::rows::Rows;
use crate::error::InputError;
use crate::formats::ReadOptions;
use crate::formats::columns::{Heading, MAX_COLUMNS, Role};
use crate::formats::notes::counted;
use crate::network::row::Numbering;
use crate::network::suggest::listed;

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
/// Both ends and a value.
const FULL_HEADER_ROLES: usize = 3;

/// How much a line looks like the header. Earlier fields weigh more.
#[derive(PartialEq, PartialOrd)]
struct Rank {
    has_ends: bool,
    roles: usize,
    is_uncommented: bool,
    /// Something other than spaces separates its cells.
    is_punctuated: bool,
}

pub(super) struct Header<'a> {
    pub names: Vec<String>,
    pub separator: (u8, &'static str),
    pub line: usize,
    pub title_lines: usize,
    pub body: &'a str,
}

impl<'a> Header<'a> {
    /// The first line that names both ends of a link. A comment, or a line of words, counts only
    /// if there is no better one, because a title such as "from lab to roof" looks the same.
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
                _ => heading.usual_role() == Some(role),
            };
        let mut best: Option<(Rank, Self)> = None;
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
                if !matches!(row.advance(), Ok(Some(_))) || row.width() < 2 {
                    continue;
                }
                let headings: Vec<_> = row.cells().take(MAX_COLUMNS).map(Heading::new).collect();
                let has = |role| headings.iter().any(|heading| plays(heading, role));
                let has_ends = has(Role::From) && has(Role::To);
                // A first column called "#" numbers the rows.
                let is_comment = content.starts_with('#') && !row.cell(0).is_empty();
                let roles = Role::ALL.into_iter().filter(|&role| has(role)).count();
                let rank = Rank {
                    has_ends,
                    roles: roles.min(FULL_HEADER_ROLES),
                    is_uncommented: !is_comment,
                    is_punctuated: separator.0 != b' ',
                };
                if (roles > 0 || rank.is_punctuated)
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
            if let Some((rank, header)) = &best
                && rank.has_ends
                && rank.is_punctuated
            {
                let is_full = rank.roles == FULL_HEADER_ROLES && rank.is_uncommented;
                if is_full || (is_data && header.line < line) {
                    break;
                }
            }
        }
        match best {
            Some((rank, header)) if rank.roles > 0 => Ok(header),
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

    pub fn check_width(&self, row: &Rows<'_>) -> Result<(), InputError> {
        let width = row.width();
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
                named
            ),
            format!(
                "separate cells with {}, quote a cell that holds one (as a decimal comma does), and start a remark with #",
                self.separator.1
            ),
        ))
    }
}
