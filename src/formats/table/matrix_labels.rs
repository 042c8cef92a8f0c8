//! Finds whether a matrix has labels along its top, its side or both.
//!
//! Where both edges have labels, they need not be in the same order.

use std::collections::HashSet;

use super::rows::{Rows, Separator};
use crate::error::InputError;
use crate::formats::columns::{Role, is_missing, is_number};
use crate::network::nodes::whole_number;
use crate::network::row::Numbering;
use crate::network::suggest::{counted, quoted};

/// The first row and the first column, where any labels are.
pub(super) struct Outline {
    top: Vec<String>,
    /// Each row's line and first cell, the top row's too.
    side: Vec<(usize, String)>,
    /// The width of the rows below the top.
    width: usize,
    /// Whether a cell on the diagonal, other than the corner, holds anything.
    has_diagonal: bool,
}

pub(super) struct Layout {
    /// Each with its line.
    pub senders: Vec<(usize, String)>,
    pub receivers: Vec<String>,
    pub has_labels: bool,
    pub has_row_labels: bool,
}

impl Outline {
    pub fn of(text: &str, (separator, name): Separator) -> Result<Self, InputError> {
        let mut rows = Rows::new(text, 1, separator).with_empty_rows();
        let mut outline = Self {
            top: Vec::new(),
            side: Vec::new(),
            width: 0,
            has_diagonal: false,
        };
        let (mut filled_rows, mut filled_columns) = (0, 0);
        let mut has_title = false;
        while let Some(line) = rows.advance()? {
            let filled = rows
                .cells()
                .enumerate()
                .filter(|(_, cell)| !cell.is_empty())
                .last();
            let filled = filled.map_or(0, |(column, _)| column + 1);
            let is_title = outline.side.is_empty() && filled == 1 && is_label(rows.cell(0));
            has_title |= is_title;
            let is_spacing =
                filled == 0 && (rows.width() < 2 || (has_title && outline.side.is_empty()));
            if is_title || is_spacing {
                continue;
            }
            match outline.side.len() {
                0 => outline.top = rows.cells().map(str::to_owned).collect(),
                1 => outline.width = rows.width(),
                _ if rows.width() == outline.width || filled == 0 => {}
                _ => {
                    return Err(InputError::new(
                        format!("the row has {}, and those above have {}", counted(rows.width(), "cell"), outline.width),
                        format!("give every row a cell for each node, separated by {name}, with nan for no link"),
                    )
                    .at(Numbering::Line.place(line)));
                }
            }
            outline.has_diagonal |=
                !outline.side.is_empty() && !rows.cell(outline.side.len()).is_empty();
            outline.side.push((line, rows.cell(0).to_owned()));
            if filled > 0 {
                (filled_rows, filled_columns) = (outline.side.len(), filled_columns.max(filled));
            }
        }
        rows.check_none_is_hidden(outline.width)?;
        // R and pandas may leave out the corner above the row labels.
        if outline.top.len() + 1 == outline.width {
            outline.top.insert(0, "label".to_owned());
        }
        outline.drop_padding(filled_rows, filled_columns);
        Ok(outline)
    }

    /// Spreadsheets pad with empty rows and columns. Those inside the square are silent nodes, and
    /// labels along one edge make the square one longer.
    fn drop_padding(&mut self, filled_rows: usize, filled_columns: usize) {
        let size = filled_rows.max(filled_columns);
        let top: Vec<_> = self.top.iter().take(size).map(String::as_str).collect();
        let side: Vec<_> = self
            .side
            .iter()
            .take(size)
            .map(|(_, cell)| cell.as_str())
            .collect();
        let (height, width) = (
            size + usize::from(are_sole_labels(&top, &side)),
            size + usize::from(are_sole_labels(&side, &top)),
        );
        if self.top.len() == self.width {
            self.width = self.width.min(width);
            self.top.truncate(width);
        }
        self.side.truncate(height);
    }

    pub fn layout(self, role: Role) -> Result<Layout, InputError> {
        let (height, width) = (self.side.len(), self.width);
        let not_square = || {
            InputError::new(
                format!(
                    "the matrix has {} of {}, so it is not square",
                    counted(height, "row"),
                    counted(width, "cell")
                ),
                "give it a row and a column for each node, or label both with a word in the corner",
            )
        };
        if height < 2 || width < 2 || self.top.len() != width {
            return Err(not_square());
        }
        let top: Vec<_> = self.top.iter().map(String::as_str).collect();
        let side: Vec<_> = self.side.iter().map(|(_, cell)| cell.as_str()).collect();
        let (has_top, has_side) = if height == width + 1 && are_sole_labels(&top, &side) {
            (true, false)
        } else if width == height + 1 && are_sole_labels(&side, &top) {
            (false, true)
        } else if is_label(top[0])
            || has_words(&top[1..])
            || self.has_numeric_labels(&top, &side, role)?
        {
            (true, true)
        } else if height == width {
            (false, false)
        } else {
            return Err(not_square());
        };
        let counting = || (0..width).map(|node| node.to_string()).collect();
        let labels =
            |cells: &[&str]| -> Vec<String> { cells.iter().map(|&cell| cell.to_owned()).collect() };
        let trimmed = |mut labels: Vec<String>| {
            labels.truncate(
                labels
                    .iter()
                    .rposition(|label| !label.is_empty())
                    .map_or(0, |last| last + 1),
            );
            labels
        };
        let (senders, receivers) = match (has_top, has_side) {
            (true, true) => (trimmed(labels(&side[1..])), trimmed(labels(&top[1..]))),
            (true, false) => (labels(&top), labels(&top)),
            (false, true) => (labels(&side), labels(&side)),
            (false, false) => (counting(), counting()),
        };
        for labels in [&senders, &receivers] {
            let mut seen = HashSet::new();
            if let Some(label) = labels.iter().find(|&label| !seen.insert(label)) {
                let cause = format!("two rows or two columns have the label {}", quoted(label));
                return Err(InputError::new(
                    cause,
                    "give each node one row and one column",
                ));
            }
        }
        let lines = self
            .side
            .iter()
            .skip(usize::from(has_top))
            .map(|&(line, _)| line);
        Ok(Layout {
            senders: lines.zip(senders).collect(),
            receivers,
            has_labels: has_top || has_side,
            has_row_labels: has_side,
        })
    }

    /// Whole numbers along both edges, under an empty corner, are labels as pandas writes them, or
    /// the values of a symmetric matrix with an empty diagonal.
    fn has_numeric_labels(
        &self,
        top: &[&str],
        side: &[&str],
        role: Role,
    ) -> Result<bool, InputError> {
        let distinct = |cells: &[&str]| -> Option<HashSet<String>> {
            let numbers: HashSet<_> = cells
                .iter()
                .map(|cell| whole_number(cell))
                .collect::<Option<_>>()?;
            (numbers.len() == cells.len() && cells.len() > 1).then_some(numbers)
        };
        if !top[0].is_empty() {
            return Ok(false);
        }
        match (distinct(&top[1..]), distinct(&side[1..])) {
            (Some(_), Some(_))
                if self.has_diagonal || top.len() != side.len() || role == Role::P =>
            {
                return Ok(true);
            }
            (Some(receivers), Some(senders)) if receivers != senders => return Ok(false),
            (Some(_), Some(_)) if count_up(&top[1..]) => return Ok(true),
            (None, _) | (_, None) if !self.has_diagonal => return Ok(false),
            _ => {}
        }
        Err(InputError::new(
            "the first row and column could be labels or values",
            "write a word such as id in the corner if they are labels, or nan if they are values",
        )
        .at(Numbering::Line.place(self.side[0].0)))
    }
}

fn is_label(cell: &str) -> bool {
    !is_missing(cell) && !is_number(cell)
}

fn has_words(cells: &[&str]) -> bool {
    2 * cells.iter().filter(|cell| is_label(cell)).count() > cells.len()
}

/// Whether one edge holds labels, and the other, which starts at the same corner, does not.
fn are_sole_labels(edge: &[&str], other: &[&str]) -> bool {
    (has_words(edge) || count_up(edge)) && !has_words(other.get(1..).unwrap_or_default())
}

/// Whether the cells are 0, 1, 2 and so on, or 1, 2, 3.
fn count_up(cells: &[&str]) -> bool {
    let from = |first| {
        (first..)
            .zip(cells)
            .all(|(number, cell): (usize, _)| whole_number(cell) == Some(number.to_string()))
    };
    from(0) || from(1)
}
