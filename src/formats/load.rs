//! Gets the bytes of a file or of standard input, unpacked and within the size limit.

use std::borrow::Cow;
use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use flate2::read::MultiGzDecoder;

use super::decode::decode;
use crate::error::InputError;

/// Applies to a file, to what it unpacks to, and to each line of JSON Lines.
pub(super) const MAX_BYTES: u64 = 2 << 30;
/// Larger gzip contents are measured before they are stored, so a refusal takes little memory.
const UNMEASURED_BYTES: u64 = 32 << 20;
pub(super) const GZIP_MAGIC: &[u8] = b"\x1f\x8b";

/// How messages name a path.
pub(crate) fn display_name(path: &Path) -> String {
    if is_stdin(path) {
        "standard input".to_owned()
    } else {
        path.display().to_string()
    }
}

fn is_stdin(path: &Path) -> bool {
    path.as_os_str() == "-"
}

/// The text of a file or of standard input (`-`), unpacked and decoded.
pub(crate) fn load_text(path: impl AsRef<Path>) -> Result<String, InputError> {
    let path = path.as_ref();
    let text = load(path).and_then(|bytes| Ok(decode(&unpack(&bytes)?, None)?.text.into_owned()));
    text.map_err(|error| error.in_file(display_name(path)))
}

/// The stream, and its length where that is known (otherwise 0).
pub(super) fn open(path: &Path) -> Result<(Box<dyn Read + Send>, u64), InputError> {
    if is_stdin(path) {
        return Ok((Box::new(io::stdin()), 0));
    }
    let file = File::open(path).map_err(read_error)?;
    let metadata = file.metadata().map_err(read_error)?;
    if metadata.is_dir() {
        return Err(InputError::new("this is a folder", "name a file in it"));
    }
    Ok((Box::new(file), metadata.len()))
}

pub(super) fn load(path: &Path) -> Result<Vec<u8>, InputError> {
    let (stream, length) = open(path)?;
    read_all(stream, length)
}

pub(super) fn read_all(stream: impl Read, expected_length: u64) -> Result<Vec<u8>, InputError> {
    check_size(expected_length)?;
    let mut bytes = Vec::new();
    let reserved = bytes.try_reserve_exact(expected_length as usize);
    reserved.map_err(|_| read_error(io::ErrorKind::OutOfMemory.into()))?;
    stream
        .take(MAX_BYTES + 1)
        .read_to_end(&mut bytes)
        .map_err(read_error)?;
    check_size(bytes.len() as u64)?;
    Ok(bytes)
}

pub(super) fn unpack(bytes: &[u8]) -> Result<Cow<'_, [u8]>, InputError> {
    check_size(bytes.len() as u64)?;
    if !bytes.starts_with(GZIP_MAGIC) {
        return Ok(Cow::Borrowed(bytes));
    }
    let mut stream = MultiGzDecoder::new(bytes).take(MAX_BYTES + 1);
    let start = read_all(stream.by_ref().take(UNMEASURED_BYTES), 0)?;
    let rest = io::copy(&mut stream, &mut io::sink()).map_err(read_error)?;
    if rest == 0 {
        return Ok(Cow::Owned(start));
    }
    drop(start);
    read_all(MultiGzDecoder::new(bytes), UNMEASURED_BYTES + rest).map(Cow::Owned)
}

pub(super) fn check_size(length: u64) -> Result<(), InputError> {
    if length <= MAX_BYTES {
        return Ok(());
    }
    Err(InputError::new(
        format!(
            "the content is larger than the limit of {} GiB",
            MAX_BYTES >> 30
        ),
        "keep only the links and columns that you need",
    ))
}

pub(super) fn read_error(error: io::Error) -> InputError {
    use io::ErrorKind::{InvalidData, InvalidInput, OutOfMemory, UnexpectedEof};
    match error.kind() {
        OutOfMemory => InputError::new(
            "the content does not fit in memory",
            "allow more memory, or keep only the links and columns that you need",
        ),
        InvalidData | InvalidInput | UnexpectedEof => InputError::new(
            format!("the gzip data is damaged or cut short ({error})"),
            "copy or pack the file again",
        ),
        _ => InputError::new(
            format!("cannot be read: {error}"),
            "check the path and its permissions",
        ),
    }
}
