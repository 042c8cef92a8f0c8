//! A sheet of an Excel workbook as text, so that it is read like any other table.

use std::io::Cursor;

use calamine::{DataRef, Reader, SheetType, SheetVisible, Xlsx, XlsxError};
use itertools::Itertools;

use super::load::check_size;
use super::options::ReadOptions;
use super::table;
use crate::error::InputError;
use crate::network::Notes;
use crate::network::suggest::{choose_from, listed, printable, quoted};

/// From the first cell of a sheet to the last that is filled, since the empty ones between take memory too.
const MAX_CELLS: usize = 50_000_000;

type Workbook<'a> = Xlsx<Cursor<&'a [u8]>>;

/// The sheet that the options name, or else the only one that is shown and holds a table. It has a
/// line for each row, and tabs between its cells.
pub(super) fn sheet(
    bytes: &[u8],
    options: &ReadOptions,
    notes: &mut Notes,
) -> Result<String, InputError> {
    let mut workbook = Xlsx::new(Cursor::new(bytes)).map_err(damaged)?;
    let all = workbook.sheets_metadata().iter();
    let all = all
        .filter(|sheet| sheet.typ == SheetType::WorkSheet)
        .cloned()
        .collect_vec();
    let mut sheets = Vec::new();
    for sheet in &all {
        let is_wanted = match &options.sheet {
            // Excel ignores case in the names of sheets.
            Some(name) => name.to_lowercase() == sheet.name.to_lowercase(),
            None => sheet.visible == SheetVisible::Visible,
        };
        if is_wanted {
            let rows = rows(&mut workbook, &sheet.name);
            let rows =
                rows.map_err(|error| error.at(format_args!("sheet {}", quoted(&sheet.name))))?;
            sheets.push((&*sheet.name, text(&rows)));
        }
    }
    if let Some(name) = options.sheet.as_ref().filter(|_| sheets.is_empty()) {
        let fix = choose_from(name, all.iter().map(|sheet| &*sheet.name));
        return Err(
            InputError::new(format!("there is no sheet {}", quoted(name)), fix).at("--sheet"),
        );
    }
    sheets.retain(|(_, text)| !text.is_empty());
    let filled = listed(sheets.iter().map(|(name, _)| *name));
    let others = sheets.len().saturating_sub(1);
    if others > 0 {
        sheets.retain(|(_, text)| table::has_header(text, options));
    }
    match sheets.into_iter().exactly_one() {
        Ok((name, text)) => {
            let among = if others > 0 {
                format!(", the only such table among {filled},")
            } else {
                String::new()
            };
            notes.routine(format!(
                "took the sheet {}{among} as text with tabs, so a line is a row",
                quoted(name)
            ));
            Ok(text)
        }
        Err(_) if others == 0 => Err(InputError::new(
            "the sheet is empty",
            "fill it in, or name another with --sheet",
        )),
        Err(_) => Err(InputError::new(
            format!("it is not clear which of the sheets {filled} to read"),
            "name it with --sheet NAME; a sheet of sites also needs --path-loss",
        )),
    }
}

fn rows(workbook: &mut Workbook<'_>, name: &str) -> Result<Vec<Vec<String>>, InputError> {
    check_calculated(workbook, name)?;
    let merged = workbook.merge_cells_by_sheet_name(name).map_err(damaged)?;
    let mut cells = workbook.worksheet_cells_reader(name).map_err(damaged)?;
    let (mut rows, mut width, mut bytes) = (Vec::<Vec<String>>::new(), 0, 0);
    let mut put = |rows: &mut Vec<Vec<String>>, row: usize, column: usize, text: String| {
        (width, bytes) = (width.max(column + 1), bytes + text.len() as u64);
        check_size(bytes)?;
        if rows.len().max(row + 1).saturating_mul(width) > MAX_CELLS {
            return Err(InputError::new(
                format!(
                    "with row {} and column {} the sheet is past the limit of {MAX_CELLS} cells",
                    row + 1,
                    column + 1
                ),
                "clear any stray cells, or save it as CSV",
            ));
        }
        rows.resize(rows.len().max(row + 1), Vec::new());
        let length = rows[row].len().max(column + 1);
        rows[row].resize(length, String::new());
        rows[row][column] = text;
        Ok(())
    };
    while let Some((cell, style)) = cells.next_cell_with_style_id().map_err(damaged)? {
        let format = cells
            .styles()
            .get(style)
            .and_then(|style| style.number_format.as_ref());
        let text = shown(
            cell.get_value(),
            format.map_or("", |format| &format.format_code),
        );
        let (row, column) = cell.get_position();
        if !text.is_empty() {
            put(&mut rows, row as usize, column as usize, text)?;
        }
    }
    // A value that spans several rows holds for each, but is stored only in the first.
    for span in merged {
        let (first, column) = (span.start.0 as usize, span.start.1 as usize);
        let text = rows.get(first).and_then(|row| row.get(column)).cloned();
        let below = first + 1..rows.len().min(span.end.0 as usize + 1);
        for (text, row) in text.iter().cartesian_product(below) {
            put(&mut rows, row, column, text.clone())?;
        }
    }
    Ok(rows)
}

/// A program that writes a workbook may leave its formulas without values, and those are no blanks.
fn check_calculated(workbook: &mut Workbook<'_>, name: &str) -> Result<(), InputError> {
    let mut cells = workbook.worksheet_cells_reader(name).map_err(damaged)?;
    while let Some(cell) = cells.next_cell_with_formula().map_err(damaged)? {
        if cell.value == DataRef::Empty && cell.formula.is_some() {
            let row = u64::from(cell.pos.0) + 1;
            return Err(InputError::new(
                format!("a formula in row {row} was never calculated"),
                "open the workbook in a spreadsheet program and save it, or name another sheet with --sheet",
            ));
        }
    }
    Ok(())
}

/// A cell with all its digits, and the unit that its number format adds.
fn shown(value: &DataRef<'_>, format: &str) -> String {
    let text = match value {
        DataRef::Empty => String::new(),
        DataRef::Int(number) => with_unit(*number as f64, format),
        DataRef::Float(number) => with_unit(*number, format),
        DataRef::Bool(mark) => mark.to_string(),
        DataRef::SharedString(text) => (*text).to_owned(),
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => {
            text.clone()
        }
        // Excel turns 1.5 into the first of May, whose serial number must not pass as a value.
        DataRef::DateTime(date) => {
            let (year, month, day, hour, minute, second, _) = date.to_ymd_hms_milli();
            format!("{year}-{month:02}-{day:02} {hour:02}:{minute:02}:{second:02}")
        }
        DataRef::Error(error) => error.to_string(),
    };
    text.replace(char::is_control, " ").trim().to_owned()
}

fn with_unit(number: f64, format: &str) -> String {
    // The first section is for positive numbers. Every second part of it stands in quotes.
    let section = format.split(';').next().unwrap_or_default();
    let (_, after) = section.rsplit_once(['0', '#']).unwrap_or(("", section));
    let parts = after.split('"').collect_vec();
    if parts
        .iter()
        .step_by(2)
        .any(|code| code.replace("\\%", "").contains('%'))
    {
        // Moving the decimal point keeps 0.853 exact.
        let percent: f64 = format!("{number}e2").parse().unwrap_or(100.0 * number);
        return format!("{percent}%");
    }
    format!("{number}{}", parts.iter().skip(1).step_by(2).join(""))
}

fn text(rows: &[Vec<String>]) -> String {
    let first_filled = |row: &Vec<String>| row.iter().position(|cell| !cell.is_empty());
    let start = rows.iter().filter_map(first_filled).min().unwrap_or(0);
    let end = rows.iter().map(Vec::len).max().unwrap_or(0);
    let quoted = |cell: &str| {
        // A remark stays a comment, but an id such as #1 or Excel's #N/A must not become one.
        let is_special = cell.contains('"') || (cell.starts_with('#') && !cell.starts_with("# "));
        if is_special {
            format!("\"{}\"", cell.replace('"', "\"\""))
        } else {
            cell.to_owned()
        }
    };
    let line = |row: &Vec<String>| {
        let columns = start..if row.is_empty() { 0 } else { end };
        let mut cells = columns.map(|column| {
            row.get(column)
                .map_or_else(String::new, |cell| quoted(cell))
        });
        cells.join("\t") + "\n"
    };
    rows.iter().map(line).collect()
}

fn damaged(error: XlsxError) -> InputError {
    InputError::new(
        format!(
            "the workbook cannot be read ({})",
            printable(&error.to_string())
        ),
        "save it again as .xlsx, or as CSV",
    )
}
