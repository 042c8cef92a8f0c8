//! Reads a site's numbers: lengths, angles, its power and its duty.

use super::columns::{PLANE, SiteColumns, length_unit};
use super::lengths::{KILOMETRE, LengthUnit, METRE, split_unit};
use crate::error::InputError;
use crate::formats::columns::{Fault, Numbers, Role, TableRow, is_missing};
use crate::formats::node_attributes::NodeAttribute;
use crate::network::row::Numbering;
use crate::network::suggest::quoted;

/// In metres. Any projection of the Earth fits.
const FARTHEST: f64 = 1e9;

pub(super) struct Values<'a> {
    columns: &'a SiteColumns,
    /// By column, the unit of length that its heading names.
    units: Vec<Option<LengthUnit>>,
    numbers: Numbers,
    /// The first x or y, and the first height, that has no unit and is not 0: its column and position.
    bare: [Option<(usize, usize)>; 2],
    /// The first unit that is not the metre.
    other_unit: Option<LengthUnit>,
}

impl<'a> Values<'a> {
    pub fn new(columns: &'a SiteColumns, expects_comma: bool) -> Self {
        let mut numbers = Numbers::default();
        // Where the comma is the decimal mark, 1.130 is how a spreadsheet shows 1130 metres.
        (numbers.expects_comma, numbers.doubts_point) = (expects_comma, expects_comma);
        Self {
            columns,
            units: columns.headings.iter().map(length_unit).collect(),
            numbers,
            bare: [None; 2],
            other_unit: None,
        }
    }

    /// The value in a role, if the row has one. A length is in metres.
    pub fn read(
        &mut self,
        row: TableRow<'_, '_>,
        role: NodeAttribute,
    ) -> Result<Option<f64>, Fault> {
        let column = self.columns.column(role);
        let Some(column) = column.filter(|&column| !is_missing((row.cell)(column).trim())) else {
            return Ok(None);
        };
        let (heading, text) = (&self.columns.headings[column], (row.cell)(column).trim());
        // Each is written like a link's value in some role. As with `p`, the mark in an angle cannot
        // set off thousands.
        let mut number = |text: &str, like: Role| {
            let parsed = self.numbers.parse(text, like, row.position).ok();
            parsed.filter(|(_, unit)| unit.is_none_or(|unit| like.takes(unit)))
        };
        let mut angle = |limit: f64| {
            let (degrees, unit) = number(text.trim_end_matches('°').trim_end(), Role::P)?;
            (unit.is_none() && degrees.abs() <= limit).then_some(degrees)
        };
        let value = match role {
            NodeAttribute::Longitude => angle(360.0),
            NodeAttribute::Latitude => angle(90.0),
            NodeAttribute::Power => number(text, Role::Rssi).map(|(dbm, _)| dbm),
            NodeAttribute::Duty => {
                number(text, Role::P).map(|(duty, unit)| match unit.or(heading.unit) {
                    Some(_) => duty / 100.0,
                    None => duty,
                })
            }
            _ => self.length(text, role, column, row.position),
        };
        value.map(Some).ok_or_else(|| {
            let cause = format!("{} is no value for {}", quoted(text), quoted(&heading.text));
            let fix = "write lengths in metres or with a unit, lat and lon in decimal degrees, the power in dBm and the duty as a fraction; or rename a column that means something else";
            Fault::Invalid("with an impossible value", InputError::new(cause, fix))
        })
    }

    fn length(
        &mut self,
        text: &str,
        role: NodeAttribute,
        column: usize,
        position: usize,
    ) -> Option<f64> {
        let (digits, unit) = match split_unit(text) {
            (digits, "") => (digits, self.units[column]),
            (digits, letters) => (digits, Some(LengthUnit::spelled(letters)?)),
        };
        let (value, None) = self.numbers.parse(digits, Role::Gain, position).ok()? else {
            return None;
        };
        if unit.is_none() && value != 0.0 {
            self.bare[usize::from(!PLANE.contains(&role))].get_or_insert((column, position));
        }
        self.other_unit = self.other_unit.or(unit.filter(|&unit| unit != METRE));
        Some(value * unit.unwrap_or(METRE).metres).filter(|metres| metres.abs() <= FARTHEST)
    }

    /// Whether some x or y is in metres only for want of a unit.
    pub fn assumes_metres(&self) -> bool {
        self.bare[0].is_some()
    }

    /// Makes the checks that need every row.
    pub fn finish(self, comma_is_certain: bool, numbering: Numbering) -> Result<(), InputError> {
        self.numbers.finish(comma_is_certain, numbering)?;
        let [across, up] = self.bare;
        // Those who give distances in kilometres give heights in metres.
        let bare = across.or(up.filter(|_| self.other_unit != Some(KILOMETRE)));
        let Some(((column, position), unit)) = bare.zip(self.other_unit) else {
            return Ok(());
        };
        let cause = format!(
            "{} has no unit, and other lengths are in {}",
            quoted(&self.columns.headings[column].text),
            unit.name
        );
        let fix = "name the unit in each heading, as in y (km) or z (m)";
        Err(InputError::new(cause, fix).at(numbering.place(position)))
    }
}
