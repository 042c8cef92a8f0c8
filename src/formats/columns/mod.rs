//! Reads links from named values: the columns of a table, or the link attributes of a graph.

mod cells;
mod choice;
mod choose;
mod ends;
mod etx;
mod faults;
mod kinds;
mod levels;
mod names;
mod numbers;
mod two_way;

pub(super) use cells::Cells;
pub(super) use choice::MEASURES;
#[cfg(feature = "python")]
pub(crate) use choose::end_columns;
pub(super) use choose::names_a_measure;
pub(super) use faults::{Fault, LeftOut};
pub(super) use names::{Heading, Role};
pub(super) use numbers::{Numbers, is_missing, is_number};
pub(super) use two_way::is_two_way;

use super::notes;
use super::options::ReadOptions;
use crate::channel::Delivery;
use crate::error::InputError;
use crate::network::NodeIndex;
use crate::network::draft::Draft;
use crate::network::merge::Merge;
use crate::network::row::{Direction, Quality};
use choice::Choice;
use etx::Etx;
use kinds::{Kind, Kinds};
use two_way::{Protocol, TwoWay};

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
pub(super) struct TableRow<'r, 'c> {
    pub position: usize,
    pub cell: &'r dyn Fn(usize) -> &'c str,
}

pub(super) struct Columns<'a> {
    cells: Cells,
    choice: Choice,
    options: &'a ReadOptions,
    left_out: LeftOut,
    etx: Etx,
    kinds: Kinds,
}

impl<'a> Columns<'a> {
    /// `has_ends` tells whether the link's nodes are among the columns.
    pub fn new(
        headings: Vec<Heading>,
        has_ends: bool,
        options: &'a ReadOptions,
    ) -> Result<Self, InputError> {
        check_column_count(headings.len())?;
        let choice = choose::choose(&headings, has_ends, options)?;
        Ok(Self {
            kinds: Kinds::new(options, choice.is_map()),
            choice,
            cells: Cells::new(headings),
            options,
            left_out: LeftOut::default(),
            etx: Etx::default(),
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

    /// By column, whether it is read.
    pub fn used(&self) -> Vec<bool> {
        (0..self.cells.headings.len())
            .map(|column| self.uses(column))
            .collect()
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

    /// Adds a row of a table, which has its ends among its cells.
    pub fn add_row(&mut self, draft: &mut Draft, row: TableRow<'_, '_>) -> Result<(), InputError> {
        let ends = [Role::From, Role::To].map(|role| self.column(role).map_or("", row.cell).trim());
        self.add_link(draft, ends.into(), Direction::OneWay, row)
    }

    /// Adds one row to the draft, or leaves it out as the options say.
    pub fn add_link(
        &mut self,
        draft: &mut Draft,
        (from, to): (&str, &str),
        direction: Direction,
        row: TableRow<'_, '_>,
    ) -> Result<(), InputError> {
        for (id, other, role) in [(from, to, Role::From), (to, from, Role::To)] {
            let name = || {
                (self.column(role)).map_or(format!("`{}`", role.name()), |column| {
                    self.cells.name(column)
                })
            };
            if let Err(fault) = ends::check(id, other, name) {
                return self.leave_out(fault, row.position);
            }
        }
        let ends = draft.ends(from, to)?;
        let kind = self.kind(row);
        if !self.kinds.admit(kind, ends, row.position, draft) {
            return Ok(());
        }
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

    /// A cable needs no value, so any that cannot be read is passed over here.
    fn kind<'c>(&mut self, row: TableRow<'_, 'c>) -> Kind<'c> {
        let link_type = self.column(Role::Type).map_or("", row.cell).trim();
        if let Some(pair) = self.choice.two_way {
            let values =
                [pair.forward, pair.back].map(|column| self.number(row, column, Role::P).ok());
            let cost = pair
                .cost
                .and_then(|column| numbers::number((row.cell)(column).trim()));
            return pair.kind(link_type, values, cost);
        }
        let by_type = Kind::of_type(link_type).unwrap_or(Kind::Radio);
        let is_cable = matches!(by_type, Kind::Cable(_));
        match self.measure() {
            Some((Role::Etx, column)) => match self.number(row, column, Role::Etx) {
                Ok(etx) if self.etx.is_ethernet(etx) && !is_cable => Kind::ETHERNET,
                Ok(etx) if is_cable && etx::is_dead(etx) => Kind::Dead,
                _ => by_type,
            },
            Some((Role::P, column))
                if is_cable && matches!(self.number(row, column, Role::P), Ok(0.0)) =>
            {
                Kind::Dead
            }
            _ => by_type,
        }
    }

    fn add_both_ways(
        &mut self,
        draft: &mut Draft,
        (from, to): (NodeIndex, NodeIndex),
        pair: TwoWay,
        row: TableRow<'_, '_>,
    ) -> Result<(), InputError> {
        let values = [pair.forward, pair.back].map(|column| self.number(row, column, Role::P));
        // In a map, 0 also stands for a side that did not report.
        let is_one_sided = self.choice.is_map() && values.iter().any(|p| matches!(p, Ok(0.0)));
        if is_one_sided {
            self.kinds.one_sided.add(row.position);
        }
        let direction = match is_one_sided && self.options.undirected {
            true => Direction::BothUnlessListed,
            false => Direction::OneWay,
        };
        let is_olsr = pair.protocol == Protocol::Olsr;
        for (p, (ends, is_hearsay)) in values
            .into_iter()
            .zip([((from, to), false), ((to, from), is_olsr)])
        {
            if is_one_sided && matches!(p, Ok(0.0)) {
                continue;
            }
            match p.and_then(|p| self.delivery(p, row)).and_then(possible) {
                Err(fault) => self.leave_out(fault, row.position)?,
                Ok(quality) if is_hearsay => draft.stand_in(ends, quality, row.position)?,
                Ok(quality) => draft.link(ends, quality, direction, row.position)?,
            }
        }
        Ok(())
    }

    fn quality(&mut self, row: TableRow<'_, '_>) -> Result<Quality, Fault> {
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

    fn delivery(&mut self, p: f64, row: TableRow<'_, '_>) -> Result<Quality, Fault> {
        let rate = match (
            self.column(Role::Rate),
            self.options.question.links.link_rate,
        ) {
            (None, _) => 1.0,
            (Some(column), Some(rate)) if is_missing((row.cell)(column).trim()) => rate,
            (Some(column), _) => self.number(row, column, Role::Rate)?,
        };
        Ok(Quality::Delivery(Delivery::new(rate, p)))
    }

    fn number(&mut self, row: TableRow<'_, '_>, column: usize, role: Role) -> Result<f64, Fault> {
        self.cells
            .number((row.cell)(column), column, role, row.position)
    }

    /// Makes the checks that need every row, and says how the columns were read.
    pub fn finish(mut self, draft: &mut Draft, notes: &mut Vec<String>) -> Result<(), InputError> {
        notes.push(format!("took {}", self.readings().join("; ")));
        notes.extend(self.choice.advice(&self.cells.headings));
        if self.choice.is_map() {
            notes.push(
                "TQ is batman-adv's routing metric, and only a proxy for delivery".to_owned(),
            );
            // Two routers with two radios each have two links, and the protocol takes the better.
            draft.default_merge = Some(Merge::Max);
        }
        self.left_out
            .finish(draft.has_links(), draft.numbering, notes)?;
        self.etx.finish(draft, &mut self.kinds, notes)?;
        notes.extend(self.kinds.notes(draft.numbering, self.options.undirected));
        if self.choice.column(Role::Snr).is_some() {
            notes.extend(levels::drop_quartered_markers(draft));
        }
        draft.names_rates = self.choice.column(Role::Rate).is_some();
        draft.question.links.unit = self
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
                let back = self.choice.two_way.filter(|_| role == Role::P);
                let back =
                    back.map(|pair| format!("; {} as that of the way back", cells.name(pair.back)));
                format!(
                    "{} as {}{}",
                    cells.name(column),
                    cells.meaning(column, role),
                    back.unwrap_or_default()
                )
            })
            .collect();
        match (self.measure(), self.options.noise_dbm) {
            (None, _) => readings.push("no link values, so every mean SNR is 0 dB".to_owned()),
            (Some((Role::P | Role::Etx, _)), _)
                if self.column(Role::Rate).is_none()
                    && self.options.question.links.link_rate.is_none()
                    && self.options.question.links.radio.is_none() =>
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
