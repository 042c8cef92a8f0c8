//! Opens a file that may hold many instances, one to a line (JSON Lines).

use std::io::{self, BufRead, BufReader, Cursor, Read};
use std::path::Path;

use flate2::bufread::MultiGzDecoder;
use serde::de::IgnoredAny;

use super::decode::decode;
use super::detect::extension;
use super::load::{GZIP_MAGIC, MAX_BYTES, check_size, display_name, open, read_all, read_error};
use crate::error::InputError;

/// How many lines that are not blank are searched for signs of JSON Lines.
const SNIFFED_LINES: usize = 64;

type Stream = Box<dyn BufRead + Send>;
/// A line's number, from 1, and its bytes.
type Line = Result<(usize, Vec<u8>), InputError>;

/// What to pass to [`read_bytes`](super::read_bytes), once or line by line.
pub(crate) enum Instances {
    One(Vec<u8>),
    /// Blank lines are skipped. A line that is too long is an error, and the rest still follow.
    Lines(Box<dyn Iterator<Item = Line> + Send>),
}

pub(crate) fn open_instances(path: impl AsRef<Path>) -> Result<Instances, InputError> {
    let name = display_name(path.as_ref());
    let opened = open(path.as_ref())
        .and_then(|(stream, length)| classify(Box::new(BufReader::new(stream)), length, &name));
    opened.map_err(|error| error.in_file(&name))
}

/// `length` is that of the file, or 0 if unknown. JSON Lines may be of any length.
fn classify(stream: Stream, length: u64, name: &str) -> Result<Instances, InputError> {
    let mut stream = as_utf8(stream)?;
    let mut seen = Vec::new();
    let is_lines =
        matches!(&*extension(name), "jsonl" | "ndjson") || holds_lines(&mut stream, &mut seen)?;
    let stream = Box::new(Cursor::new(seen).chain(stream));
    if !is_lines {
        return read_all(stream, length).map(Instances::One);
    }
    Ok(Instances::Lines(Box::new(Lines {
        stream: Some(stream),
        number: 0,
        name: name.to_owned(),
    })))
}

/// Unpacks the stream as it goes. UTF-16, which cannot be split at a byte, is decoded whole.
fn as_utf8(stream: Stream) -> Result<Stream, InputError> {
    let (mut start, mut stream) = peek(stream)?;
    if start == GZIP_MAGIC {
        (start, stream) = peek(Box::new(BufReader::new(MultiGzDecoder::new(stream))))?;
    }
    if matches!(
        start[..],
        [0xff, 0xfe] | [0xfe, 0xff] | [b'{', 0] | [0, b'{']
    ) {
        // The mark keeps a declared or requested encoding from being applied a second time.
        let text = format!("\u{feff}{}", decode(&read_all(stream, 0)?, None)?.text);
        stream = Box::new(Cursor::new(text));
    }
    Ok(stream)
}

/// The first two bytes, and the stream with them put back.
fn peek(mut stream: Stream) -> Result<(Vec<u8>, Stream), InputError> {
    let start = read_all(stream.by_ref().take(2), 0)?;
    Ok((start.clone(), Box::new(Cursor::new(start).chain(stream))))
}

/// Whether one of the first lines is a whole instance and another line stands beside it. No line
/// of an object spread over several is one, and neither is the first line of a K7 trace.
fn holds_lines(stream: &mut Stream, seen: &mut Vec<u8>) -> Result<bool, InputError> {
    #[derive(serde::Deserialize)]
    struct Instance {
        #[serde(rename = "links")]
        _links: IgnoredAny,
        /// NetJSON has one, and its collections may list a graph to a line.
        #[serde(rename = "type")]
        kind: Option<IgnoredAny>,
    }
    let is_instance = |line: &[u8]| {
        line.starts_with(b"{")
            && serde_json::from_slice::<Instance>(line)
                .is_ok_and(|instance| instance.kind.is_none())
    };
    let mut first = 0..0;
    let mut filled = 0;
    while filled < SNIFFED_LINES {
        let start = seen.len();
        if read_line(stream, seen).map_err(read_error)? == 0 {
            break;
        }
        check_size(seen.len() as u64)?;
        let line = content(&seen[start..]);
        if line.is_empty() {
            continue;
        }
        filled += 1;
        match filled {
            1 => first = start..seen.len(),
            2 if is_instance(content(&seen[first.clone()])) => return Ok(true),
            _ if is_instance(line) => return Ok(true),
            _ => {}
        }
    }
    Ok(false)
}

fn content(line: &[u8]) -> &[u8] {
    line.strip_prefix("\u{feff}".as_bytes())
        .unwrap_or(line)
        .trim_ascii()
}

/// Appends a line, stopping once `line` is past the size limit. Lack of memory is an error.
fn read_line(stream: &mut Stream, line: &mut Vec<u8>) -> io::Result<usize> {
    const STEP: usize = 1 << 12;
    let start = line.len();
    while line.len() as u64 <= MAX_BYTES {
        line.try_reserve(STEP)
            .map_err(|_| io::ErrorKind::OutOfMemory)?;
        if stream.by_ref().take(STEP as u64).read_until(b'\n', line)? == 0 || line.ends_with(b"\n")
        {
            break;
        }
    }
    Ok(line.len() - start)
}

struct Lines {
    /// Gone after an error that leaves no way to the next line.
    stream: Option<Stream>,
    number: usize,
    name: String,
}

impl Iterator for Lines {
    type Item = Line;

    fn next(&mut self) -> Option<Line> {
        let mut line = Vec::new();
        let error = loop {
            let stream = self.stream.as_mut()?;
            self.number += 1;
            line.clear();
            match read_line(stream, &mut line) {
                Ok(0) => return None,
                Ok(_) if content(&line).is_empty() && line.ends_with(b"\n") => {}
                Ok(length) => match check_size(length as u64) {
                    Ok(()) if content(&line).is_empty() => return None,
                    Ok(()) => return Some(Ok((self.number, line))),
                    Err(error) => {
                        if !line.ends_with(b"\n") && stream.skip_until(b'\n').is_err() {
                            self.stream = None;
                        }
                        break error;
                    }
                },
                Err(error) => {
                    self.stream = None;
                    break read_error(error);
                }
            }
        };
        Some(Err(error
            .at(format_args!("line {}", self.number))
            .in_file(&self.name)))
    }
}

#[cfg(test)]
mod tests {
    use std::io::Write;

    use super::*;

    const LINE: &str = r#"{"source":"s","sinks":["d"],"links":[{"from":"s","to":"d"}]}"#;

    /// The numbers of the lines, or `None` if the content is taken as one instance.
    fn line_numbers(content: impl Into<Vec<u8>>, name: &str) -> Option<Vec<usize>> {
        match classify(Box::new(Cursor::new(content.into())), 0, name).unwrap() {
            Instances::One(_) => None,
            Instances::Lines(lines) => Some(lines.map(|line| line.unwrap().0).collect()),
        }
    }

    fn gzip(text: &str) -> Vec<u8> {
        let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
        encoder.write_all(text.as_bytes()).unwrap();
        encoder.finish().unwrap()
    }

    #[test]
    fn several_instances_come_line_by_line() {
        let text = format!("{LINE}\r\n\r\n{LINE}\r\n{LINE}");
        let utf16: Vec<u8> = format!("\u{feff}{text}")
            .encode_utf16()
            .flat_map(u16::to_le_bytes)
            .collect();
        for content in [
            gzip(&text),
            utf16,
            format!("\u{feff}{text}\n ").into_bytes(),
        ] {
            assert_eq!(line_numbers(content, "-"), Some(vec![1, 3, 4]));
        }
    }

    #[test]
    fn broken_lines_hide_no_others() {
        assert_eq!(
            line_numbers(format!("{{\"sour\noops\n{LINE}\n"), "-"),
            Some(vec![1, 2, 3])
        );
        assert_eq!(
            line_numbers(format!("{LINE}\noops\n"), "-"),
            Some(vec![1, 2])
        );
    }

    #[test]
    fn the_name_can_call_for_lines() {
        assert_eq!(line_numbers(LINE, "one.JSONL.gz"), Some(vec![1]));
        assert_eq!(line_numbers("oops", "one.ndjson"), Some(vec![1]));
    }

    #[test]
    fn anything_else_is_one_instance_and_arrives_whole() {
        let spread = LINE.replace('[', "[\n").replace(']', "\n]");
        let trace = "{\"node_count\": 2}\nsrc,dst,pdr\n0,1,0.5\n";
        for text in [
            &format!("{LINE}\n\n"),
            &spread,
            trace,
            &"a,b,1\n".repeat(100),
            "",
        ] {
            let Ok(Instances::One(bytes)) = classify(Box::new(Cursor::new(gzip(text))), 0, "-")
            else {
                panic!("{text} is not taken as one instance");
            };
            assert_eq!(bytes, text.as_bytes());
        }
    }

    #[test]
    fn only_a_single_instance_is_refused_by_its_files_length() {
        let open = |text: String| classify(Box::new(Cursor::new(text)), MAX_BYTES + 1, "big");
        assert!(matches!(
            open(format!("{LINE}\n{LINE}")),
            Ok(Instances::Lines(_))
        ));
        assert!(open(LINE.to_owned()).is_err_and(|error| error.cause().contains("limit")));
    }

    #[test]
    fn a_cut_archive_gives_its_lines_and_then_one_error() {
        let mut packed = gzip(&format!("{LINE}\n").repeat(2000));
        packed.truncate(packed.len() - 6);
        let Ok(Instances::Lines(lines)) = classify(Box::new(Cursor::new(packed)), 0, "cut.gz")
        else {
            panic!("not taken as lines");
        };
        let (read, failed): (Vec<_>, Vec<_>) = lines.partition(Result::is_ok);
        assert_eq!((read.len(), failed.len()), (2000, 1));
    }
}
