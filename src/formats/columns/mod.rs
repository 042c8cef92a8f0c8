//! Reads links from named values: the columns of a table, or the link attributes of a graph.

mod cells;
mod choice;
mod choose;
mod etx;
mod faults;
mod levels;
mod names;
mod numbers;
mod two_way;

pub(super) use cells::Cells;
pub(super) use choice::MEASURES;
#[cfg(feature = "python")]
pub(crate) use choose::end_columns;
pub(super) use choose::names_a_measure;
pub(super) use faults::Fault;
pub(super) use names::{Heading, Role};
pub(super) use numbers::{is_missing, is_number};
pub(super) use two_way::is_two_way;

use super::notes;
use super::options::ReadOptions;
use crate::channel::Delivery;
use crate::error::InputError;
use crate::network::draft::Draft;
use crate::network::merge::Merge;
use crate::network::row::{Direction, Quality};
use choice::Choice;
use etx::Etx;
use faults::LeftOut;
use two_way::{Kind, NotRadio, Protocol, TwoWay};

/// The most columns of a table, or different link attributes of a graph.
pub(super) const MAX_COLUMNS: usize = 4096;

pub(super) fn check_column_count(count: usize) -> Result<(), InputError> {
    if count <= MAX_COLUMNS {
        return Ok(());
    }
    Err(InputError::new(
        format!("there are more than {MAX_COLUMNS} columns or link attributes"),
        "keep only those that describe the links",
    ))
}

/// One row: its line or link number, and each column's text, which is empty if there is none.
#[derive(Clone, Copy)]
pub(super) struct Row<'r, 'c> {
    pub position: usize,
    pub cell: &'r dyn Fn(usize) -> &'c str,
}

pub(super) struct Columns<'a> {
    cells: Cells,
    choice: Choice,
    options: &'a ReadOptions,
    left_out: LeftOut,
    etx: Etx,
    not_radio: NotRadio,
}

impl<'a> Columns<'a> {
    /// `has_ends` tells whether the link's nodes are among the columns.
    pub fn new(
        headings: Vec<Heading>,
        has_ends: bool,
        options: &'a ReadOptions,
    ) -> Result<Self, InputError> {
        check_column_count(headings.len())?;
        Ok(Self {
            choice: choose::choose(&headings, has_ends, options)?,
            cells: Cells::new(headings),
            options,
            left_out: LeftOut::default(),
            etx: Etx::default(),
            not_radio: NotRadio::default(),
        })
    }

    pub fn expect_decimal_comma(&mut self) {
        self.cells.numbers.expects_comma = true;
    }

    pub fn column(&self, role: Role) -> Option<usize> {
        self.choice.column(role)
    }

    pub fn uses(&self, column: usize) -> bool {
        self.choice.uses(column)
    }

    /// The role and the column that say how good a link is.
    pub fn measure(&self) -> Option<(Role, usize)> {
        MEASURES
            .into_iter()
            .find_map(|role| Some((role, self.column(role)?)))
    }

    /// Says which ways the links work, given what the format says.
    pub fn direction(&self, direction: Direction) -> &'static str {
        match self.choice.two_way {
            Some(_) => "each direction of a link has its own value",
            None => notes::direction(direction, self.options.undirected),
        }
    }

    /// Adds one row to the draft, or leaves it out as the options say.
    pub fn add_link(
        &mut self,
        draft: &mut Draft,
        (from, to): (&str, &str),
        direction: Direction,
        row: Row<'_, '_>,
    ) -> Result<(), InputError> {
        for (id, other, role) in [(from, to, Role::From), (to, from, Role::To)] {
            if id.is_empty() || (id.eq_ignore_ascii_case("nan") && is_number(other)) {
                let name = (self.column(role)).map_or(format!("`{}`", role.name()), |column| {
                    self.cells.name(column)
                });
                let error = InputError::new(format!("there is no value for {name}"), "fill it in");
                return self.leave_out(Fault::Empty(error), row.position);
            }
        }
        let ends = draft.ends(from, to)?;
        if let Some(columns) = self.choice.two_way {
            return self.add_both_ways(draft, ends, columns, row);
        }
        let direction = match direction {
            Direction::OneWay if self.options.undirected => Direction::BothUnlessListed,
            direction => direction,
        };
        match self.quality(row).and_then(possible) {
            Ok(quality) => draft.link(ends, quality, direction, row.position),
            Err(fault) => self.leave_out(fault, row.position),
        }
    }

    pub fn leave_out(&mut self, fault: Fault, position: usize) -> Result<(), InputError> {
        self.left_out.admit(fault, position, self.options)
    }

    fn add_both_ways(
        &mut self,
        draft: &mut Draft,
        (from, to): (u32, u32),
        columns: TwoWay,
        row: Row<'_, '_>,
    ) -> Result<(), InputError> {
        match self
            .not_radio
            .sort(columns, row.cell, row.position, self.options.radio_only)
        {
            Kind::Radio => {}
            Kind::Cable if !self.options.radio_only => {
                draft.cables.push((from, to));
                return Ok(());
            }
            Kind::Cable | Kind::Dead => return Ok(()),
        }
        let is_olsr = columns.protocol == Protocol::Olsr;
        for (column, ends) in [(columns.forward, (from, to)), (columns.back, (to, from))] {
            let p = self.number(row, column, Role::P);
            match p.and_then(|p| self.delivery(p, row)).and_then(possible) {
                Err(fault) => self.leave_out(fault, row.position)?,
                Ok(_) if !is_olsr && two_way::is_zero((row.cell)(column)) => {
                    self.not_radio.dead.add(row.position)
                }
                Ok(quality) if is_olsr && column == columns.back => {
                    draft.stand_in(ends, quality, row.position)?
                }
                Ok(quality) => draft.link(ends, quality, Direction::OneWay, row.position)?,
            }
        }
        Ok(())
    }

    fn quality(&mut self, row: Row<'_, '_>) -> Result<Quality, Fault> {
        let Some((mut measure, mut column)) = self.measure() else {
            return Ok(Quality::Gain(1.0));
        };
        if let (Role::Snr, Some(gain)) = (measure, self.column(Role::Gain)) {
            match [column, gain].map(|column| is_missing((row.cell)(column).trim())) {
                [false, false] => return Err(Quality::conflict("gain", "snr_db").into()),
                [true, false] => (measure, column) = (Role::Gain, gain),
                _ => {}
            }
        }
        let value = self.number(row, column, measure)?;
        match (measure, self.column(Role::Noise), self.options.noise_dbm) {
            (Role::Gain, ..) => Ok(Quality::Gain(value)),
            // Against a noise of 0, a level is counted from the noise.
            (Role::Snr, ..) | (Role::Rssi, _, Some(0.0)) => levels::from_snr(value),
            (Role::Rssi, _, Some(noise)) => levels::from_rssi_over(value, noise),
            (Role::Rssi, Some(noise), _) => {
                levels::from_rssi(value, self.number(row, noise, Role::Noise)?)
            }
            (Role::Etx, ..) => {
                let p = self.etx.delivery(value, row.position)?;
                self.delivery(p, row)
            }
            _ => self.delivery(value, row),
        }
    }

    fn delivery(&mut self, p: f64, row: Row<'_, '_>) -> Result<Quality, Fault> {
        let rate = match (self.column(Role::Rate), self.options.link_rate) {
            (None, _) => 1.0,
            (Some(column), Some(rate)) if is_missing((row.cell)(column).trim()) => rate,
            (Some(column), _) => self.number(row, column, Role::Rate)?,
        };
        Ok(Quality::Delivery(Delivery::new(rate, p)))
    }

    fn number(&mut self, row: Row<'_, '_>, column: usize, role: Role) -> Result<f64, Fault> {
        self.cells
            .number((row.cell)(column), column, role, row.position)
    }

    /// Makes the checks that need every row, and says how the columns were read.
    pub fn finish(self, draft: &mut Draft, notes: &mut Vec<String>) -> Result<(), InputError> {
        notes.push(format!("took {}", self.readings().join("; ")));
        notes.extend(self.choice.advice(&self.cells.headings));
        if self
            .choice
            .two_way
            .is_some_and(|columns| columns.protocol == Protocol::Batman)
        {
            notes.push(
                "TQ is batman-adv's routing metric, and only a proxy for delivery".to_owned(),
            );
            // Two routers with two radios each have two links, and the protocol takes the better.
            draft.default_merge = Some(Merge::Max);
        }
        notes.extend(
            self.not_radio
                .notes(draft.numbering, self.options.radio_only),
        );
        self.left_out
            .finish(draft.has_links(), draft.numbering, notes)?;
        self.etx.finish(draft, notes)?;
        draft.link_settings.names_rates = self.choice.column(Role::Rate).is_some();
        draft.link_settings.unit = self
            .choice
            .column(Role::Rate)
            .and_then(|column| self.cells.rate_unit(column));
        if self
            .cells
            .numbers
            .finish(self.options.decimal_comma, draft.numbering)?
        {
            notes.push("read commas in numbers as decimal marks".to_owned());
        }
        Ok(())
    }

    fn readings(&self) -> Vec<String> {
        let cells = &self.cells;
        let mut readings: Vec<_> = (Role::ALL.into_iter())
            .filter_map(|role| Some((role, self.column(role)?)))
            .map(|(role, column)| {
                format!("{} as {}", cells.name(column), cells.meaning(column, role))
            })
            .collect();
        if let Some(columns) = self.choice.two_way {
            readings.push(format!(
                "{} as that of the way back",
                cells.name(columns.back)
            ));
        }
        match (self.measure(), self.options.noise_dbm) {
            (None, _) => readings.push("no link values, so every mean SNR is 0 dB".to_owned()),
            (Some((Role::P | Role::Etx, _)), _)
                if self.column(Role::Rate).is_none()
                    && self.options.link_rate.is_none()
                    && self.options.radio.is_none() =>
            {
                readings.push("no rates, so every link sends at rate 1".to_owned());
            }
            (_, Some(noise)) => readings.push(format!("noise at {noise} dBm")),
            _ => {}
        }
        readings
    }
}

fn possible(quality: Quality) -> Result<Quality, Fault> {
    let checked = quality.check().map(|()| quality);
    checked.map_err(|error| Fault::Invalid("with a value out of range", error))
}
