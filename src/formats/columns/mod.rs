//! Reads links from named values: the columns of a table, or the link attributes of a graph.

mod cells;
mod channels;
mod choice;
mod choose;
mod directions;
mod ends;
mod etx;
mod faults;
mod kinds;
mod levels;
mod marks;
mod names;
mod numbers;
mod quality;
mod spares;
mod speeds;
mod two_way;

pub(super) use cells::Cells;
pub(super) use choice::MEASURES;
pub(crate) use choose::end_columns;
pub(super) use choose::names_a_measure;
pub(super) use faults::{Fault, LeftOut};
pub(super) use kinds::{Kind, is_tunnel};
pub(super) use marks::yes_or_no;
pub(super) use names::{Heading, Role};
pub(super) use numbers::{Numbers, is_missing, is_number};
pub(super) use speeds::read_speed;
pub(super) use two_way::is_two_way;

use super::notes;
use super::options::ReadOptions;
use crate::error::InputError;
use crate::network::Notes;
use crate::network::channels::{Channel, ChannelIndex};
use crate::network::draft::Draft;
use crate::network::merge::Merge;
use crate::network::row::{Direction, Quality};
use choice::Choice;
use etx::Etx;
use faults::Sightings;
use kinds::Kinds;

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

/// The text in a column of a row that lists only the cells it has, each with its column.
pub(super) fn listed_cell(cells: &[(usize, impl AsRef<str>)], wanted: usize) -> &str {
    let found = cells.iter().find(|(column, _)| *column == wanted);
    found.map_or("", |(_, text)| text.as_ref())
}

pub(super) struct Columns<'a> {
    cells: Cells,
    choice: Choice,
    options: &'a ReadOptions,
    left_out: LeftOut,
    etx: Etx,
    kinds: Kinds,
    marked_two_way: Sightings,
    /// In dBm.
    least_noise: Option<f64>,
    /// That of the row being read.
    channel: Channel,
    /// The pairs of interfaces that a live link connects.
    joined_interfaces: Vec<[ChannelIndex; 2]>,
    /// The spare columns that some row was read by.
    spares_used: Vec<usize>,
    has_measured_spares: bool,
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
            marked_two_way: Sightings::default(),
            least_noise: options.noise_dbm.usual.filter(|_| options.asks_for_rssi()),
            channel: Channel::default(),
            joined_interfaces: Vec::new(),
            spares_used: Vec::new(),
            has_measured_spares: false,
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
            .map(|column| {
                self.uses(column) || self.choice.spare.columns().any(|spare| spare == column)
            })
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
        let mut ends = draft.ends(from, to)?;
        let kind = self.kind(row);
        let speeds = match kind {
            Kind::Cable(_) if self.kinds.lays_cables() => self.cable_speeds(row),
            _ => Ok(None),
        };
        let speeds = match speeds {
            Ok(speeds) => speeds,
            Err(fault) => return self.leave_out(fault, row.position),
        };
        if !self
            .kinds
            .admit(kind, (ends.nodes(), speeds), row.position, draft)
        {
            return Ok(());
        }
        let channels = self.channels_of(draft, row, matches!(kind, Kind::Dish))?;
        ends.channel = channels[0];
        self.channel.clone_from(draft.channels().get(ends.channel));
        let first_row = draft.row_count();
        match self.choice.two_way {
            Some(columns) => self.add_both_ways(draft, ends, columns, row)?,
            None => self.add_one_value(draft, ends, direction, row)?,
        }
        if channels[0] != channels[1] && draft.carries_from(first_row) {
            self.joined_interfaces.push(channels);
        }
        Ok(())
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

    fn number(&mut self, row: TableRow<'_, '_>, column: usize, role: Role) -> Result<f64, Fault> {
        self.cells
            .number((row.cell)(column), column, role, row.position)
    }

    /// Makes the checks that need every row, and says how the columns were read.
    pub fn finish(mut self, draft: &mut Draft, notes: &mut Notes) -> Result<(), InputError> {
        notes.routine(format!("took {}", self.readings().join("; ")));
        notes.extend(self.choice.advice(&self.cells.headings, &self.spares_used));
        if self.choice.is_map() {
            notes.routine(
                "TQ is batman-adv's routing metric, and only a proxy for delivery".to_owned(),
            );
            // Two routers with two radios each have two links, and the protocol takes the better.
            draft.default_merge = Some(Merge::Max);
        }
        self.finish_channels(draft, notes)?;
        self.left_out
            .finish(draft.has_links(), draft.numbering, notes)?;
        self.etx.finish(draft, &mut self.kinds, notes)?;
        self.kinds
            .describe(draft.numbering, self.options.undirected, notes);
        if self.choice.column(Role::Snr).is_some() {
            notes.extend(levels::drop_quartered_markers(draft));
        }
        let two_way = self.marked_two_way.describe("marked so", draft.numbering);
        notes.extend_routine(two_way.map(|rows| format!("took as working both ways {rows}")));
        draft.noise_dbm = self.least_noise;
        let spare_rate = self.choice.spare.rate.filter(|_| self.has_measured_spares);
        let rate = self.choice.column(Role::Rate).or(spare_rate);
        draft.names_rates = rate.is_some();
        draft.question.links.unit = rate.and_then(|column| self.cells.rate_unit(column));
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
                let back = match role {
                    Role::P => self.choice.two_way.map(|pair| pair.back),
                    Role::Rate => self.choice.rate_back,
                    _ => None,
                };
                let back =
                    back.map(|back| format!("; {} as that of the way back", cells.name(back)));
                format!(
                    "{} as {}{}",
                    cells.name(column),
                    cells.meaning(column, role),
                    back.unwrap_or_default()
                )
            })
            .collect();
        readings.extend(self.spares_used.iter().map(|&column| {
            let role = self
                .choice
                .spare
                .measure
                .filter(|&(_, spare)| spare == column);
            let meaning = cells.meaning(column, role.map_or(Role::Rate, |(role, _)| role));
            format!(
                "{} as {meaning} for links that do not fade",
                cells.name(column)
            )
        }));
        match (self.measure(), self.options.noise_dbm.usual) {
            (None, _) if self.column(Role::Rate).is_some() => {
                readings.push("no losses, so every link has a delivery of 1".to_owned());
            }
            (None, _) => readings.push("no link values, so every mean SNR is 0 dB".to_owned()),
            (Some((Role::P | Role::Etx, _)), _)
                if self.column(Role::Rate).is_none()
                    && self.options.question.links.link_rate.is_none()
                    && self.options.question.links.channels.is_empty()
                    && self.options.question.links.radio.is_none() =>
            {
                readings.push("no rates, so every link sends at rate 1".to_owned());
            }
            (Some((Role::Rssi, _)), Some(noise)) if self.column(Role::Noise).is_none() => {
                readings.push(format!("noise at {noise} dBm"))
            }
            _ => {}
        }
        readings
    }
}

fn possible(quality: Quality) -> Result<Quality, Fault> {
    let checked = quality.check().map(|()| quality);
    checked.map_err(|error| Fault::Invalid("with a value out of range", error))
}
