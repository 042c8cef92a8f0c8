//! Turns bytes into text, whichever way they were saved.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::error::InputError;

/// The first bytes of files that are no text, what they are, and how to get text from them.
const BINARY_FILES: [(&[u8], &str, &str); 14] = [
    (
        b"\x93NUMPY",
        "a NumPy array",
        "save it with numpy.savetxt, and read that with --matrix ROLE",
    ),
    (
        b"MATLAB 5.0 MAT",
        "a MATLAB workspace",
        "save the matrix with writematrix, and read that with --matrix ROLE",
    ),
    (b"PAR1\x15", "a Parquet table", "save it as CSV"),
    (
        b"SQLite format 3\0",
        "an SQLite database",
        "export the table of links as CSV",
    ),
    (
        b"\x80\x04\x95",
        "a Python pickle",
        "save a graph with networkx.write_graphml, or a table as CSV",
    ),
    (
        b"\xd4\xc3\xb2\xa1",
        "a packet capture",
        "count each link's packets into a table with the columns from,to,p",
    ),
    (
        b"PK\x03\x04",
        "a zip archive or a spreadsheet workbook",
        "unpack it, or save the sheet as CSV; a network may also be in .xlsx",
    ),
    (
        b"\xd0\xcf\x11\xe0",
        "an Excel workbook in the old format, or one with a password",
        "save the sheet as CSV; a network may also be in .xlsx",
    ),
    (b"\x1f\x8b", "packed with gzip twice", "unpack it first"),
    (
        b"\xfd7zXZ",
        "packed with xz",
        "unpack it first; only gzip is read directly",
    ),
    (
        b"\x28\xb5\x2f\xfd",
        "packed with zstd",
        "unpack it first; only gzip is read directly",
    ),
    (
        b"BZh9",
        "packed with bzip2",
        "unpack it first; only gzip is read directly",
    ),
    (b"\xff\xfe\0\0", "in UTF-32", "save it as UTF-8"),
    (b"\0\0\xfe\xff", "in UTF-32", "save it as UTF-8"),
];
/// How much of a file's start is searched for signs of its encoding.
const SNIFFED_BYTES: usize = 256;

pub(super) struct Decoded<'a> {
    pub text: Cow<'a, str>,
    /// Whether the bytes were taken as Windows-1252 for want of any sign.
    pub assumed_code_page: bool,
}

pub(super) fn decode<'a>(bytes: &'a [u8], label: Option<&str>) -> Result<Decoded<'a>, InputError> {
    if let Some((_, kind, fix)) = BINARY_FILES
        .iter()
        .find(|(magic, ..)| bytes.starts_with(magic))
    {
        return Err(InputError::new(format!("the file is {kind}"), *fix));
    }
    let requested = label.map(by_label).transpose()?;
    let (encoding, bytes) = match Encoding::for_bom(bytes) {
        Some((encoding, mark_length)) => (Some(encoding), &bytes[mark_length..]),
        None => (
            requested
                .or_else(|| unmarked_utf16(bytes))
                .or_else(|| declared_in_xml(bytes)),
            bytes,
        ),
    };
    let strict = encoding
        .unwrap_or(UTF_8)
        .decode_without_bom_handling_and_without_replacement(bytes);
    let assumed_code_page = strict.is_none();
    let text = match (strict, encoding) {
        (Some(text), _) => text,
        (None, Some(encoding)) => return Err(malformed(bytes, encoding)),
        (None, None) if has_utf8_letters(bytes) => return Err(malformed(bytes, UTF_8)),
        (None, None) => WINDOWS_1252.decode_without_bom_handling(bytes).0,
    };
    let text = tidy(text);
    if let Some(offset) = text.find('\0') {
        return Err(InputError::new(
            "the file holds a zero byte, so it is not text",
            "export the network as CSV, JSON, TOML or GraphML",
        )
        .at(format_args!("line {}", line_at(&text, offset))));
    }
    Ok(Decoded {
        text,
        assumed_code_page,
    })
}

/// The line, from 1, that holds a byte offset.
pub(super) fn line_at(text: &str, offset: usize) -> usize {
    1 + text
        .bytes()
        .take(offset)
        .filter(|&byte| byte == b'\n')
        .count()
}

fn by_label(label: &str) -> Result<&'static Encoding, InputError> {
    Encoding::for_label_no_replacement(label.as_bytes()).ok_or_else(|| {
        InputError::new(
            format!("the encoding {label:?} is unknown"),
            "use a name such as utf-8, utf-16le, windows-1251, shift_jis or gbk",
        )
        .at("--encoding")
    })
}

/// Every format here is mostly ASCII, which in UTF-16 has a zero in every other byte.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let start = &bytes[..bytes.len().min(SNIFFED_BYTES)];
    let zeros = |parity| {
        start
            .iter()
            .skip(parity)
            .step_by(2)
            .filter(|&&byte| byte == 0)
            .count()
    };
    let (even, odd) = (zeros(0), zeros(1));
    (even.abs_diff(odd) > start.len() / 8).then_some(if odd > even { UTF_16LE } else { UTF_16BE })
}

fn declared_in_xml(bytes: &[u8]) -> Option<&'static Encoding> {
    let start = &bytes[..bytes.len().min(SNIFFED_BYTES)];
    let mut reader = quick_xml::Reader::from_reader(start.starts_with(b"<?xml").then_some(start)?);
    let quick_xml::events::Event::Decl(declaration) = reader.read_event().ok()? else {
        return None;
    };
    let encoding = Encoding::for_label_no_replacement(declaration.encoding()?.ok()?.as_bytes())?;
    // A declaration that reads as ASCII is not in UTF-16, and editors leave "UTF-8" in place
    // when they save in a code page.
    (encoding.output_encoding() != UTF_8).then_some(encoding)
}

/// Whether the bytes are more like damaged UTF-8 than like a code page.
fn has_utf8_letters(bytes: &[u8]) -> bool {
    let (mut sound, mut broken) = (0, 0);
    for chunk in bytes.utf8_chunks() {
        sound += chunk
            .valid()
            .chars()
            .filter(|letter| !letter.is_ascii())
            .count();
        broken += chunk.invalid().len();
    }
    sound >= broken
}

fn malformed(bytes: &[u8], encoding: &'static Encoding) -> InputError {
    let (text, _) = encoding.decode_without_bom_handling(bytes);
    let offset = text.find(char::REPLACEMENT_CHARACTER).unwrap_or(0);
    InputError::new(
        format!("the text is not valid {}", encoding.name()),
        "save the whole file as UTF-8, or name its encoding with --encoding",
    )
    .at(format_args!("line {}", line_at(&text, offset)))
}

/// Drops a second byte-order mark and end-of-file padding, and mends old Macintosh line ends.
fn tidy(text: Cow<'_, str>) -> Cow<'_, str> {
    fn trim(text: &str) -> &str {
        text.trim_start_matches('\u{feff}')
            .trim_end_matches(['\u{1a}', '\0'])
    }
    let trimmed = trim(&text);
    if trimmed
        .split('\r')
        .skip(1)
        .any(|rest| !rest.is_empty() && !rest.starts_with('\n'))
        || trimmed.ends_with('\r')
    {
        return Cow::Owned(trimmed.replace("\r\n", "\n").replace('\r', "\n"));
    }
    if trimmed.len() == text.len() {
        text
    } else {
        Cow::Owned(trimmed.to_owned())
    }
}
