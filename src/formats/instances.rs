//! Opens a file that may hold many instances, one to a line (JSON Lines).

use std::io::{self, BufRead, Cursor, Read};
use std::path::Path;

use serde::de::IgnoredAny;

use super::decode::decode;
use super::detect::extension;
use super::load::{
    MAX_BYTES, Stream, buffered, check_size, display_name, open, read_all, read_error, unpack,
    unpacking,
};
use crate::error::InputError;
use crate::network::limits::out_of_memory;

/// How many lines that are not blank are searched for signs of JSON Lines.
const SNIFFED_LINES: usize = 64;
/// Content that shows no such sign within this much is loaded whole, under the size limit.
const SNIFFED_BYTES: u64 = 8 << 20;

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
    let opened = open(path.as_ref()).and_then(|(stream, length)| classify(stream, length, &name));
    opened.map_err(|error| error.in_file(&name))
}

/// `length` is that of the file, or 0 if unknown. JSON Lines may be of any length.
fn classify(
    mut stream: Box<dyn Read + Send>,
    length: u64,
    name: &str,
) -> Result<Instances, InputError> {
    let is_named_so = matches!(&*extension(name), "jsonl" | "ndjson");
    let mut recorder = Recorder {
        stream: &mut stream,
        seen: Vec::new(),
    };
    let is_streamed = {
        let mut start = unpacking(buffered(&mut recorder))?.take(SNIFFED_BYTES);
        !is_utf16(start.fill_buf().map_err(read_error)?)
            && (is_named_so || holds_lines(start.split(b'\n').map_while(Result::ok)))
    };
    let mut stream = Cursor::new(recorder.seen).chain(stream);
    let stream = if is_streamed {
        unpacking(buffered(stream))?
    } else {
        let mut content = unpack(read_all(&mut stream, length)?.into())?.into_owned();
        if is_utf16(&content) {
            // The mark keeps a declared or requested encoding from being applied a second time.
            content = format!("\u{feff}{}", decode(&content, None)?.text).into_bytes();
        }
        if !is_named_so && !holds_lines(lines_of(&content)) {
            return Ok(Instances::One(content));
        }
        Box::new(Cursor::new(content))
    };
    Ok(Instances::Lines(Box::new(Lines {
        stream: Some(stream),
        number: 0,
        name: name.to_owned(),
    })))
}

/// Keeps what is read, still packed, so that a pipe can be read again from its start.
struct Recorder<R> {
    stream: R,
    seen: Vec<u8>,
}

impl<R: Read> Read for Recorder<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.stream.read(buffer)?;
        self.seen.extend(&buffer[..length]);
        Ok(length)
    }
}

/// UTF-16 cannot be split into lines at a byte.
fn is_utf16(start: &[u8]) -> bool {
    matches!(
        start,
        [0xff, 0xfe, ..] | [0xfe, 0xff, ..] | [b'{', 0, ..] | [0, b'{', ..]
    )
}

/// `skip_until` finds a line's end many times faster than `split` does.
fn lines_of(mut rest: &[u8]) -> impl Iterator<Item = &[u8]> {
    std::iter::from_fn(move || {
        let start = rest;
        Some(&start[..rest.skip_until(b'\n').ok().filter(|&length| length > 0)?])
    })
}

/// Whether one of the first lines is a whole instance and another line stands beside it. No line
/// of an object spread over several is one, and neither is the first line of a K7 trace.
fn holds_lines(lines: impl Iterator<Item = impl AsRef<[u8]>>) -> bool {
    #[derive(serde::Deserialize)]
    struct Instance {
        #[serde(rename = "links")]
        _links: IgnoredAny,
        /// NetJSON has one, and its collections may list a graph to a line.
        #[serde(rename = "type")]
        kind: Option<IgnoredAny>,
    }
    let is_instance = |line: &[u8]| {
        let line = content(line);
        line.starts_with(b"{")
            && serde_json::from_slice::<Instance>(line)
                .is_ok_and(|instance| instance.kind.is_none())
    };
    let lines = lines.take(SNIFFED_BYTES as usize);
    let mut lines = lines
        .filter(|line| !content(line.as_ref()).is_empty())
        .take(SNIFFED_LINES);
    let (Some(first), Some(second)) = (lines.next(), lines.next()) else {
        return false;
    };
    [first, second]
        .into_iter()
        .chain(lines)
        .any(|line| is_instance(line.as_ref()))
}

fn content(line: &[u8]) -> &[u8] {
    line.strip_prefix("\u{feff}".as_bytes())
        .unwrap_or(line)
        .trim_ascii()
}

/// The next line, which is empty at the end. One that cannot be held is passed over, and measured
/// so that the inner error can name the limit.
fn read_line(stream: &mut Stream<'_>) -> io::Result<Result<Vec<u8>, InputError>> {
    const STEP: usize = 1 << 12;
    let mut line = Vec::new();
    while line.len() as u64 <= MAX_BYTES && line.try_reserve(STEP).is_ok() {
        if stream
            .by_ref()
            .take(STEP as u64)
            .read_until(b'\n', &mut line)?
            == 0
            || line.ends_with(b"\n")
        {
            return Ok(check_size(line.len() as u64).map(|()| line));
        }
    }
    let held = std::mem::take(&mut line).len();
    let length = held + stream.skip_until(b'\n')?;
    Ok(check_size(length as u64).and(Err(out_of_memory())))
}

struct Lines {
    /// Gone after an error that leaves no way to the next line.
    stream: Option<Stream<'static>>,
    number: usize,
    name: String,
}

impl Iterator for Lines {
    type Item = Line;

    fn next(&mut self) -> Option<Line> {
        let error = loop {
            self.number += 1;
            match read_line(self.stream.as_mut()?) {
                Ok(Ok(line)) if line.is_empty() => return None,
                Ok(Ok(line)) if content(&line).is_empty() => {}
                Ok(Ok(line)) => return Some(Ok((self.number, line))),
                Ok(Err(error)) => break error,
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
    fn lines_longer_than_the_sniffed_part_are_found() {
        let long = LINE.replace("[{", &format!("[{}{{", " ".repeat(SNIFFED_BYTES as usize)));
        assert_eq!(
            line_numbers(format!("{long}\n{LINE}"), "-"),
            Some(vec![1, 2])
        );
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
