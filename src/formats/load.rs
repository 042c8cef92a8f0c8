//! Gets the bytes of a file or of standard input, unpacked and within the size limit.

use std::borrow::Cow;
use std::fs::File;
use std::io::{self, BufRead, BufReader, Read};
use std::path::Path;

use flate2::bufread::GzDecoder;

use super::decode::decode;
use crate::error::InputError;
use crate::network::limits::out_of_memory;

/// Applies to a file, to what it unpacks to, and to each line of JSON Lines.
pub(super) const MAX_BYTES: u64 = 2 << 30;
/// Larger gzip contents are measured before they are stored, so a refusal takes little memory.
const UNMEASURED_BYTES: u64 = 32 << 20;
const GZIP_MAGIC: &[u8] = b"\x1f\x8b";
const BUFFER_BYTES: usize = 1 << 16;

pub(super) type Stream<'a> = Box<dyn BufRead + Send + 'a>;

pub(super) fn buffered<'a>(stream: impl Read + Send + 'a) -> Stream<'a> {
    Box::new(BufReader::with_capacity(BUFFER_BYTES, stream))
}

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
    let text =
        load(path).and_then(|bytes| Ok(decode(&unpack(bytes.into())?, None)?.text.into_owned()));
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
    let (mut stream, length) = open(path)?;
    read_all(&mut stream, length)
}

pub(super) fn read_all(stream: &mut dyn Read, expected_length: u64) -> Result<Vec<u8>, InputError> {
    check_size(expected_length)?;
    let mut bytes = Vec::new();
    bytes
        .try_reserve_exact(expected_length as usize)
        .map_err(|_| out_of_memory())?;
    let mut stream = stream.take(MAX_BYTES + 1);
    match stream.read_to_end(&mut bytes) {
        Ok(length) => check_size(length as u64).map(|()| bytes),
        Err(error) if error.kind() == io::ErrorKind::OutOfMemory => {
            // More memory would not help content that is past the limit, so that is found out first.
            drop(bytes);
            io::copy(&mut stream, &mut io::sink()).map_err(read_error)?;
            check_size(MAX_BYTES + 1 - stream.limit()).and(Err(out_of_memory()))
        }
        Err(error) => Err(read_error(error)),
    }
}

pub(super) fn unpack(bytes: Cow<'_, [u8]>) -> Result<Cow<'_, [u8]>, InputError> {
    check_size(bytes.len() as u64)?;
    if !bytes.starts_with(GZIP_MAGIC) {
        return Ok(bytes);
    }
    let mut stream = unpacking(Box::new(&bytes[..]))?.take(MAX_BYTES + 1);
    let start = read_all(&mut stream.by_ref().take(UNMEASURED_BYTES), 0)?;
    let rest = io::copy(&mut stream, &mut io::sink()).map_err(read_error)?;
    if rest == 0 {
        return Ok(Cow::Owned(start));
    }
    drop(start);
    read_all(
        &mut unpacking(Box::new(&bytes[..]))?,
        UNMEASURED_BYTES + rest,
    )
    .map(Cow::Owned)
}

/// The stream's content, unpacked as it is read if it is gzip.
pub(super) fn unpacking(mut stream: Stream<'_>) -> Result<Stream<'_>, InputError> {
    let start = read_all(&mut stream.by_ref().take(GZIP_MAGIC.len() as u64), 0)?;
    let is_packed = start == GZIP_MAGIC;
    let stream: Stream<'_> = Box::new(io::Cursor::new(start).chain(stream));
    Ok(if is_packed {
        buffered(Members(Some(GzDecoder::new(stream))))
    } else {
        stream
    })
}

/// The members of a gzip file, one after another. Tapes and block devices pad them with zeros.
struct Members<'a>(Option<GzDecoder<Stream<'a>>>);

impl Read for Members<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while let Some(member) = &mut self.0 {
            let length = member.read(buffer)?;
            if length > 0 || buffer.is_empty() {
                return Ok(length);
            }
            let has_more = skip_zeros(member.get_mut())?;
            self.0 = self
                .0
                .take()
                .filter(|_| has_more)
                .map(|member| GzDecoder::new(member.into_inner()));
        }
        Ok(0)
    }
}

/// Whether anything follows the zeros.
fn skip_zeros(stream: &mut Stream<'_>) -> io::Result<bool> {
    loop {
        let ahead = stream.fill_buf()?;
        match ahead.iter().take_while(|&&byte| byte == 0).count() {
            0 => return Ok(!ahead.is_empty()),
            zeros => stream.consume(zeros),
        }
    }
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
    use io::ErrorKind::{InvalidData, InvalidInput, UnexpectedEof};
    match error.kind() {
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
