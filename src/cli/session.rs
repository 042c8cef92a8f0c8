//! A command's files and standard streams.

use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use itertools::Itertools;
use serde::Serialize;

use super::Failure;
use super::input::InputFlags;
use crate::error::InputError;
use crate::formats::write::file::{Content, is_same_file, is_stdout, save};
use crate::formats::{ReadOptions, Reading, display_name, read_path};
use crate::network::Network;
use crate::network::suggest::counted;
use crate::report::text::plain;

/// Routine notes fill one line up to this length, which a terminal shows as two.
const FOLDED_BYTES: usize = 170;

pub(super) struct Session {
    pub json: bool,
    /// The files read or written so far, which no output may replace.
    used: Vec<PathBuf>,
    /// Whether a file went to `-`, so that text beside it would spoil it.
    is_stdout_taken: bool,
}

impl Session {
    pub fn new(json: bool) -> Self {
        Self {
            json,
            used: Vec::new(),
            is_stdout_taken: false,
        }
    }

    pub fn read(&mut self, path: &Path, flags: &InputFlags) -> Result<Network, InputError> {
        self.read_with(path, &flags.options()?)
    }

    pub fn read_with(&mut self, path: &Path, options: &ReadOptions) -> Result<Network, InputError> {
        let reading = read_path(path, options)?;
        Ok(self.accept(path, options, reading))
    }

    /// Says how a file was read, and protects it and its table of nodes.
    pub fn accept(&mut self, path: &Path, options: &ReadOptions, reading: Reading) -> Network {
        let paths = [path].into_iter().chain(options.nodes_path());
        paths.for_each(|path| self.protect(path));
        note(&display_name(path), &notes_to_show(&reading, self.json));
        reading.network
    }

    /// Keeps an output from replacing a file that was read.
    pub fn protect(&mut self, path: &Path) {
        self.used.extend(path.canonicalize());
    }

    /// Writes a file, if one was asked for.
    pub fn save(&mut self, path: Option<&PathBuf>, content: Content<'_>) -> Result<(), InputError> {
        let Some(path) = path else { return Ok(()) };
        if is_stdout(path) && self.json {
            let cause = "--json leaves no room for it on standard output";
            return Err(InputError::new(cause, "name a file for it").in_file(path.display()));
        }
        let is_used = self.used.iter().any(|used| is_same_file(path, used));
        if path.is_file() && is_used {
            return Err(InputError::new(
                "this command reads or writes it already",
                "choose another name for the output",
            )
            .in_file(path.display()));
        }
        save(path, content)?;
        if is_stdout(path) {
            self.is_stdout_taken |= path.as_os_str() == "-";
        } else {
            self.used.push(path.clone());
        }
        Ok(())
    }

    /// Sends a document to a file, or else to standard output. With `--json`, a file gets a receipt.
    pub fn deliver(&mut self, path: Option<&PathBuf>, content: Content<'_>) -> Result<(), Failure> {
        let Some(file) = path.filter(|path| !is_stdout(path)) else {
            return Ok(self.print(content)?);
        };
        self.save(path, content)?;
        Ok(self.answer(
            &serde_json::json!({ "file": file.to_string_lossy() }),
            String::new,
        )?)
    }

    pub fn print(&self, content: Content<'_>) -> io::Result<()> {
        let mut output = BufWriter::with_capacity(1 << 16, io::stdout().lock());
        content(&mut output)?;
        output.flush()
    }

    pub fn print_json(&self, value: &impl Serialize) -> io::Result<()> {
        let mut text = serde_json::to_vec(value)?;
        text.push(b'\n');
        self.print(&|output| output.write_all(&text))
    }

    /// Prints the result, as JSON or as text.
    pub fn answer(&self, value: &impl Serialize, text: impl FnOnce() -> String) -> io::Result<()> {
        if self.json {
            self.print_json(value)
        } else {
            self.print_text(&text())
        }
    }

    fn print_text(&self, text: &str) -> io::Result<()> {
        if self.is_stdout_taken {
            io::stderr().write_all(text.as_bytes())
        } else {
            self.print(&|output| output.write_all(text.as_bytes()))
        }
    }
}

/// Beside JSON, every note. Beside text, one line for those that need no action, and then each of the others.
pub(super) fn notes_to_show(reading: &Reading, json: bool) -> Vec<String> {
    if json {
        return reading.notes.clone();
    }
    let notes = &reading.graded_notes;
    let routine = notes.of_kind(true).collect_vec();
    let fitting = (1..=routine.len())
        .take_while(|&count| count == 1 || routine[..count].join("; ").len() <= FOLDED_BYTES)
        .count();
    let mut line = routine[..fitting].join("; ");
    if fitting < routine.len() {
        let rest = counted(routine.len() - fitting, "more note");
        line += &format!("; `inspect` shows {rest}");
    }
    let others = notes.of_kind(false).map(str::to_owned);
    (fitting > 0)
        .then_some(line)
        .into_iter()
        .chain(others)
        .collect()
}

pub(super) fn note(name: &str, notes: &[String]) {
    for note in notes {
        let _ = writeln!(io::stderr(), "{}: {note}", plain(name));
    }
}
