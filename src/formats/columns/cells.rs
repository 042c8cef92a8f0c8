//! Reads a cell as a number in its column's role and unit.

use super::faults::Fault;
use super::marks::yes_or_no;
use super::names::{Heading, Role, Unit};
use super::numbers::{Numbers, is_missing};
use crate::error::InputError;
use crate::network::suggest::quoted;

pub(in crate::formats) struct Cells {
    pub(super) headings: Vec<Heading>,
    pub numbers: Numbers,
    /// The unit of the rates, once a cell has named it.
    rate_unit: Option<Unit>,
}

impl Cells {
    pub fn new(headings: Vec<Heading>) -> Self {
        Self {
            headings,
            numbers: Numbers::default(),
            rate_unit: None,
        }
    }

    pub fn number(
        &mut self,
        text: &str,
        column: usize,
        role: Role,
        position: usize,
    ) -> Result<f64, Fault> {
        let (text, heading) = (text.trim(), &self.headings[column]);
        if is_missing(text) {
            let cause = format!("there is no value for {}", self.name(column));
            let cause = if text.is_empty() {
                cause
            } else {
                format!("{cause}, only {}", quoted(text))
            };
            return Err(Fault::Empty(InputError::new(cause, "fill it in")));
        }
        let (value, unit) = self.numbers.parse(text, role, position).map_err(|error| {
            let cause = format!("in {}, {}", quoted(&heading.text), error.cause());
            Fault::Invalid("with no number", InputError::new(cause, error.fix()))
        })?;
        if let Some(unit) = unit {
            let fits = role.takes(unit)
                && (role != Role::Rate
                    || *self.rate_unit.get_or_insert(heading.unit.unwrap_or(unit)) == unit);
            if !fits {
                return Err(Fault::Fatal(InputError::new(
                    format!(
                        "the unit of {} does not fit {}, which is read as {}",
                        quoted(text),
                        self.name(column),
                        self.meaning(column, role)
                    ),
                    "convert the value, or give the column another role with --column ROLE=NAME",
                )));
            }
        }
        let is_percent = role == Role::P && unit.or(heading.unit) == Some(Unit::Percent);
        Ok(if is_percent {
            from_percent(value)
        } else {
            value
        })
    }

    /// Nothing for an empty cell.
    pub(super) fn mark(&self, text: &str, column: usize) -> Result<Option<bool>, Fault> {
        let text = text.trim();
        match yes_or_no(text) {
            None if !is_missing(text) => {
                let cause = format!(
                    "in {}, {} is neither yes nor no",
                    self.name(column),
                    quoted(text)
                );
                let error = InputError::new(cause, "write yes or no, or rename the column");
                Err(Fault::Invalid("with neither yes nor no", error))
            }
            mark => Ok(mark),
        }
    }

    pub(super) fn name(&self, column: usize) -> String {
        quoted(&self.headings[column].text)
    }

    pub(super) fn meaning(&self, column: usize, role: Role) -> String {
        match role {
            Role::From => "sender",
            Role::To => "receiver",
            Role::Snr => "mean SNR in dB",
            Role::Gain => "linear gain at a power of 0 dB",
            Role::P if self.headings[column].unit == Some(Unit::Percent) => {
                "delivery probability in %"
            }
            Role::P => "delivery probability",
            Role::Etx => "ETX, with p = 1/sqrt(ETX)",
            Role::Rssi => "RSSI in dBm",
            Role::Noise => "noise in dBm",
            Role::Type => "the link's type",
            Role::Channel => "the link's channel",
            Role::Capacity => "a cable's speed",
            Role::Bidir if self.headings[column].marks_one_way() => "whether it works one way only",
            Role::Bidir => "whether it works both ways",
            Role::Rate => {
                return (self.rate_unit(column))
                    .map_or("rate".to_owned(), |unit| format!("rate in {unit}"));
            }
        }
        .to_owned()
    }

    /// The unit that the column of rates names, in its heading or its cells.
    pub fn rate_unit(&self, column: usize) -> Option<String> {
        let heading = &self.headings[column];
        let unit = self.rate_unit.or(heading.unit);
        unit.map(|unit| unit.symbol().to_owned())
            .or(heading.remark.clone())
    }
}

/// Moves the decimal point, so that 85.3% is exactly 0.853, which dividing by 100 misses.
fn from_percent(percent: f64) -> f64 {
    format!("{percent}e-2").parse().unwrap_or(percent / 100.0)
}
