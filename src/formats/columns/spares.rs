//! In a table of fading links, the rows that are measured instead, and the columns that they are read by.

use itertools::Itertools;

use super::choose::{self, Chooser};
use super::names::{Heading, Role};
use super::numbers::is_missing;
use super::{Columns, Fault, TableRow};
use crate::error::InputError;
use crate::network::row::Quality;

/// In a table of fading links, the columns that only cables and measured links are read by.
#[derive(Debug, Default)]
pub(super) struct Spare {
    /// `p` or `etx`.
    pub measure: Option<(Role, usize)>,
    pub rate: Option<usize>,
    /// Whether any row may be of either kind. Otherwise only a dish may be measured.
    pub is_for_any_row: bool,
}

impl Spare {
    pub fn columns(&self) -> impl Iterator<Item = usize> {
        self.measure
            .map(|(_, column)| column)
            .into_iter()
            .chain(self.rate)
    }
}

impl Chooser<'_> {
    fn tells_kinds_apart(&self) -> bool {
        [Role::Channel, Role::Type]
            .iter()
            .any(|&role| self.choice.column(role).is_some())
    }

    /// Where links have channels or types, some may fade and others be measured.
    pub(super) fn set_measured_aside(&mut self) {
        let measures = self.choice.measures().collect_vec();
        if let [Role::Snr | Role::Gain, role @ (Role::P | Role::Etx)] = measures[..]
            && self.tells_kinds_apart()
        {
            let column = self.choice.columns[role as usize].take();
            self.choice.spare.measure = column.map(|column| (role, column));
            self.choice.spare.is_for_any_row = true;
        }
    }

    /// What cables and dishes may be read by, beside the links' own columns.
    pub(super) fn spares(&mut self) -> Result<(), InputError> {
        if self.choice.column(Role::Type).is_some() {
            self.find(Role::Capacity)?;
        }
        let fades = matches!(
            self.choice.measures().next(),
            Some(Role::Snr | Role::Gain | Role::Rssi)
        );
        if !fades || !self.tells_kinds_apart() {
            return Ok(());
        }
        let only = |role: Role| {
            let plays = |heading: &Heading| {
                heading.usual_role() == Some(role)
                    || role == Role::Rate && heading.is_rate_by_unit()
            };
            Some((role, self.columns(plays).into_iter().exactly_one().ok()?))
        };
        let (measure, rate) = (only(Role::P).or(only(Role::Etx)), only(Role::Rate));
        let spare = &mut self.choice.spare;
        (spare.measure, spare.rate) = (spare.measure.or(measure), rate.map(|(_, column)| column));
        Ok(())
    }
}

impl Columns<'_> {
    pub(super) fn note_spare(&mut self, column: Option<usize>) {
        let is_new = |column: &usize| !self.uses(*column) && !self.spares_used.contains(column);
        if let Some(column) = column.filter(is_new) {
            self.spares_used.push(column);
        }
    }

    /// In a table of fading links, the quality of a row that is measured instead.
    pub(super) fn spare_quality(
        &mut self,
        row: TableRow<'_, '_>,
    ) -> Result<Option<Quality>, Fault> {
        let Spare {
            measure,
            rate,
            is_for_any_row,
        } = self.choice.spare;
        let is_filled = |column: &usize| !is_missing((row.cell)(*column).trim());
        let Some((role, fading)) = self
            .measure()
            .filter(|_| is_for_any_row || self.channel.is_dish)
        else {
            return Ok(None);
        };
        let measure = measure.filter(|(_, column)| is_filled(column));
        let fades = is_filled(&fading) || self.column(Role::Gain).as_ref().is_some_and(is_filled);
        let quality = match (measure, rate.filter(is_filled)) {
            (Some(measure), _) if fades && is_for_any_row => {
                let named = [(role, fading), measure]
                    .map(|(role, column)| (role, &*self.cells.headings[column].text));
                return Err(choose::rival_measures(named.into_iter()).into());
            }
            _ if fades => return Ok(None),
            (Some((role, column)), _) => self.measured(row, (role, column), rate)?,
            (None, Some(_)) if self.channel.is_dish => self.delivery(1.0, row, rate)?,
            (None, _) => return Ok(None),
        };
        self.has_measured_spares = true;
        self.note_spare(measure.map(|(_, column)| column));
        self.note_spare(rate);
        Ok(Some(quality))
    }
}
