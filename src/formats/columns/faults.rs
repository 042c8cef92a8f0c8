//! Rows that give no link: each stops the reading, or is left out and counted by cause.

use indexmap::IndexMap;

use crate::error::InputError;
use crate::formats::options::ReadOptions;
use crate::network::Notes;
use crate::network::row::Numbering;
use crate::network::suggest::counted;

const WITHOUT_A_VALUE: &str = "without a value";

pub(in crate::formats) enum Fault {
    /// The row lacks a value.
    Empty(InputError),
    /// The row holds what cannot be a measurement. The text completes "left out 3 rows".
    Invalid(&'static str, InputError),
    /// The mistake concerns more than this row.
    Fatal(InputError),
}

impl Fault {
    pub fn into_error(self) -> InputError {
        let (Self::Empty(error) | Self::Invalid(_, error) | Self::Fatal(error)) = self;
        error
    }
}

impl From<InputError> for Fault {
    fn from(error: InputError) -> Self {
        Self::Fatal(error)
    }
}

/// How often something was seen, and where first.
#[derive(Default)]
pub(super) struct Sightings {
    pub count: usize,
    first: usize,
}

impl Sightings {
    pub fn add(&mut self, position: usize) {
        if self.count == 0 {
            self.first = position;
        }
        self.count += 1;
    }

    /// "3 rows `what`, the first at line 7", unless there are none.
    pub fn describe(&self, what: &str, numbering: Numbering) -> Option<String> {
        let (rows, place) = (counted(self.count, "row"), numbering.place(self.first));
        (self.count > 0).then(|| format!("{rows} {what}, the first at {place}"))
    }
}

/// By cause, the rows left out and what was wrong with the first.
#[derive(Default)]
pub(in crate::formats) struct LeftOut(IndexMap<&'static str, (Sightings, InputError)>);

impl LeftOut {
    /// Counts the row if the options say to leave out its kind, and otherwise gives its error.
    pub fn admit(
        &mut self,
        fault: Fault,
        position: usize,
        options: &ReadOptions,
    ) -> Result<(), InputError> {
        let (cause, error) = match fault {
            Fault::Empty(error) if options.skip_empty || options.skip_invalid => {
                (WITHOUT_A_VALUE, error)
            }
            Fault::Invalid(cause, error) if options.skip_invalid => (cause, error),
            Fault::Empty(error) => {
                return Err(error
                    .and_fix("; or leave out such rows (totals and units too) with --skip-empty"));
            }
            Fault::Invalid(_, error) => {
                return Err(error.and_fix("; or leave out such rows with --skip-invalid"));
            }
            Fault::Fatal(error) => return Err(error),
        };
        self.0
            .entry(cause)
            .or_insert((Sightings::default(), error))
            .0
            .add(position);
        Ok(())
    }

    /// A file in which every value is impossible was misunderstood, and is not a network of no links.
    pub fn finish(
        self,
        kept_any: bool,
        numbering: Numbering,
        notes: &mut Notes,
    ) -> Result<(), InputError> {
        for (cause, (rows, error)) in self.0 {
            let example = match cause {
                WITHOUT_A_VALUE => String::new(),
                _ if kept_any => format!(": {}", error.cause()),
                _ => {
                    return Err(error
                        .with_hint("no row is valid")
                        .at(numbering.place(rows.first)));
                }
            };
            notes.extend(
                rows.describe(cause, numbering)
                    .map(|rows| format!("left out {rows}{example}")),
            );
        }
        Ok(())
    }
}
