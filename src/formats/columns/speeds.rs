//! The speeds of cables.

use super::names::{Role, Unit};
use super::numbers::{Numbers, is_missing};
use super::{Columns, Fault, TableRow};
use crate::error::InputError;
use crate::network::speed::Speed;
use crate::network::suggest::quoted;

/// A cell as a speed in its own unit, or else in `unit`. Its range is not checked yet.
pub(in crate::formats) fn read_speed(
    numbers: &mut Numbers,
    text: &str,
    unit: Option<&'static str>,
    position: usize,
) -> Result<Option<Speed>, InputError> {
    if is_missing(text) {
        return Ok(None);
    }
    match numbers.parse(text, Role::Rate, position) {
        Ok((value, None)) => Ok(Some(Speed { value, unit })),
        Ok((value, Some(Unit::Rate(own)))) => Ok(Some(Speed {
            value,
            unit: Some(own),
        })),
        _ => Err(InputError::new(
            format!("{} is no speed", quoted(text)),
            "write a number such as 50 or 50 Mbit/s, or leave it out",
        )),
    }
}

impl Columns<'_> {
    /// A cable's speeds there and back: its `capacity`, or else its rates.
    pub(super) fn cable_speeds(
        &mut self,
        row: TableRow<'_, '_>,
    ) -> Result<Option<[Speed; 2]>, Fault> {
        let rate = self.column(Role::Rate).or(self.choice.spare.rate);
        // A speed without a unit is in that of the links' rates, which --unit may name.
        let named = self
            .options
            .question
            .links
            .unit
            .as_deref()
            .and_then(Unit::parse);
        let rate_unit = match named.or(rate.and_then(|column| self.cells.headings[column].unit)) {
            Some(Unit::Rate(unit)) => Some(unit),
            _ => None,
        };
        if let Some(column) = self
            .column(Role::Capacity)
            .filter(|&column| !is_missing((row.cell)(column).trim()))
        {
            let unit = self.cells.headings[column].speed_unit()?.or(rate_unit);
            return Ok(self
                .speed(row, column, unit, false)?
                .map(|speed| [speed; 2]));
        }
        // Routers report a rate of 0 for a link that has no radio.
        let [there, back] = [rate, self.choice.rate_back].map(|column| {
            column.map_or(Ok(None), |column| self.speed(row, column, rate_unit, true))
        });
        let (there, back) = (there?, back?);
        self.note_spare(rate.filter(|_| there.is_some()));
        Ok(there.or(back).zip(back.or(there)).map(Into::into))
    }

    fn speed(
        &mut self,
        row: TableRow<'_, '_>,
        column: usize,
        unit: Option<&'static str>,
        zero_is_none: bool,
    ) -> Result<Option<Speed>, Fault> {
        let read = read_speed(
            &mut self.cells.numbers,
            (row.cell)(column).trim(),
            unit,
            row.position,
        );
        let read = read.map(|speed| speed.filter(|speed| !(zero_is_none && speed.value == 0.0)));
        read.and_then(|speed| speed.map(Speed::checked).transpose())
            .map_err(|error| {
                let cause = format!("in {}, {}", self.cells.name(column), error.cause());
                Fault::Invalid(
                    "with no possible speed",
                    InputError::new(cause, error.fix()),
                )
            })
    }
}
