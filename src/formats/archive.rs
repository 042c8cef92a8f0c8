//! Files that are zip archives: Excel's workbooks, and Google Earth's KMZ.

use std::borrow::Cow;
use std::io::{self, Cursor, Read};

use zip::ZipArchive;

use super::load::{MAX_BYTES, check_size, read_all, unpack};
use super::options::{Format, ReadOptions};
use super::workbook;
use crate::error::InputError;
use crate::network::Notes;
use crate::network::suggest::printable;

const ZIP_MAGIC: &[u8] = b"PK\x03\x04";

enum Content {
    /// As text with tabs between its cells.
    Sheet(String),
    Kml(Vec<u8>),
}

/// A file's content, with its format and its encoding where these are known.
type Unwrapped<'a, 'o> = (Cow<'a, [u8]>, Option<Format>, Option<&'o str>);

/// Takes a file's content out of gzip, a workbook or a KMZ, if it is in one.
pub(super) fn unwrap<'a, 'o>(
    bytes: Cow<'a, [u8]>,
    options: &'o ReadOptions,
    notes: &mut Notes,
) -> Result<Unwrapped<'a, 'o>, InputError> {
    let unpacked = unpack(bytes)?;
    let content = match open(&unpacked, options, notes)? {
        Some(Content::Sheet(text)) => {
            return Ok((text.into_bytes().into(), Some(Format::Table), None));
        }
        Some(Content::Kml(bytes)) => bytes.into(),
        None => unpacked,
    };
    options.refuse_sheet()?;
    Ok((content, options.format, options.encoding.as_deref()))
}

/// Nothing if the bytes are no archive of either kind.
fn open(
    bytes: &[u8],
    options: &ReadOptions,
    notes: &mut Notes,
) -> Result<Option<Content>, InputError> {
    if !bytes.starts_with(ZIP_MAGIC) {
        return Ok(None);
    }
    let mut archive = ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?;
    let is_workbook = archive.index_for_name("xl/workbook.xml").is_some();
    // Google Earth reads the first KML file, whatever its name.
    let is_kml = |index: &usize| {
        archive
            .name_for_index(*index)
            .is_some_and(|name| name.is_ok_and(|name| name.to_lowercase().ends_with(".kml")))
    };
    let kml = (0..archive.len()).find(is_kml);
    if !is_workbook && kml.is_none() {
        return Ok(None);
    }
    // An archive may understate its sizes, so they are measured before anything is stored.
    let mut size = 0;
    for index in 0..archive.len() {
        let mut member = archive
            .by_index(index)
            .map_err(damaged)?
            .take(MAX_BYTES + 1 - size);
        size += io::copy(&mut member, &mut io::sink()).map_err(damaged)?;
        check_size(size)?;
    }
    Ok(Some(match kml {
        Some(index) if !is_workbook => {
            Content::Kml(read_all(&mut archive.by_index(index).map_err(damaged)?, 0)?)
        }
        _ => Content::Sheet(workbook::sheet(bytes, options, notes)?),
    }))
}

fn damaged(error: impl ToString) -> InputError {
    InputError::new(
        format!(
            "the zip archive or workbook is damaged or cut short ({})",
            printable(&error.to_string())
        ),
        "copy or save the file again, or save the sheet as CSV",
    )
}
