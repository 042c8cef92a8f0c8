//! The links that one row gives: from its sender, and perhaps the way back.

use super::two_way::{Protocol, TwoWay};
use super::{Columns, Fault, Role, TableRow, possible};
use crate::channel::Delivery;
use crate::error::InputError;
use crate::network::draft::Draft;
use crate::network::row::{Direction, LinkEnds, Quality};

impl Columns<'_> {
    /// Adds a row with one value, which holds for each way that the row applies.
    ///
    /// A column such as `rx_rate` is the rate of the way back. It counts only where the row gives
    /// that way: by working both ways, or by having nothing but rates.
    pub(super) fn add_one_value(
        &mut self,
        draft: &mut Draft,
        ends: LinkEnds,
        direction: Direction,
        row: TableRow<'_, '_>,
    ) -> Result<(), InputError> {
        let read = self.direction_of(row, direction).and_then(|direction| {
            let quality = self.quality(row).and_then(possible)?;
            Ok((direction, quality))
        });
        let (direction, quality) = match read {
            Ok(read) => read,
            Err(fault) => return self.leave_out(fault, row.position),
        };
        let tells_way_back = direction != Direction::OneWay || matches!(quality, Quality::Rate(_));
        let Some(rate_back) = self.choice.rate_back.filter(|_| tells_way_back) else {
            return draft.link(ends, quality, direction, row.position);
        };
        draft.link(ends, quality, Direction::OneWay, row.position)?;
        let back = self.rate(row, Some(rate_back)).map(|rate| match quality {
            Quality::Delivery(there) => Quality::Delivery(Delivery::new(rate, there.p)),
            _ => Quality::Rate(rate),
        });
        match back.and_then(possible) {
            Ok(back) => draft.stand_in(ends.reversed(), back, row.position),
            Err(fault) => self.leave_out(fault, row.position),
        }
    }

    /// Which ways a row applies, where its format says `direction`.
    fn direction_of(
        &mut self,
        row: TableRow<'_, '_>,
        direction: Direction,
    ) -> Result<Direction, Fault> {
        let is_two_way = match (self.column(Role::Bidir), self.column(Role::Type)) {
            (Some(column), _) => {
                let mark = self.cells.mark((row.cell)(column), column)?;
                mark.map(|mark| mark != self.cells.headings[column].marks_one_way())
            }
            // Gephi says it in the link's type.
            (None, Some(column))
                if (row.cell)(column).trim().eq_ignore_ascii_case("undirected") =>
            {
                Some(true)
            }
            _ => None,
        };
        if is_two_way == Some(true) {
            self.marked_two_way.add(row.position);
        }
        Ok(match (direction, is_two_way) {
            (Direction::BothWays, _) => direction,
            _ if self.options.undirected => Direction::BothUnlessListed,
            (_, Some(true)) => Direction::BothUnlessListed,
            (_, Some(false)) => Direction::OneWay,
            (_, None) => direction,
        })
    }

    /// Adds a row with a value for each direction.
    pub(super) fn add_both_ways(
        &mut self,
        draft: &mut Draft,
        ends: LinkEnds,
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
        let rate = self.column(Role::Rate);
        let ways = [
            (ends, rate, false),
            (ends.reversed(), self.choice.rate_back.or(rate), is_olsr),
        ];
        for (p, (ends, rate, is_hearsay)) in values.into_iter().zip(ways) {
            if is_one_sided && matches!(p, Ok(0.0)) {
                continue;
            }
            match p
                .and_then(|p| self.delivery(p, row, rate))
                .and_then(possible)
            {
                Err(fault) => self.leave_out(fault, row.position)?,
                Ok(quality) if is_hearsay => draft.stand_in(ends, quality, row.position)?,
                Ok(quality) => draft.link(ends, quality, direction, row.position)?,
            }
        }
        Ok(())
    }
}
