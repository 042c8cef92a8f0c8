//! What a row says of its link: its mean SNR, or its delivery at a rate.

use super::names::Role;
use super::numbers::is_missing;
use super::{Columns, Fault, TableRow, levels};
use crate::channel::Delivery;
use crate::error::InputError;
use crate::network::row::Quality;

impl Columns<'_> {
    pub(super) fn quality(&mut self, row: TableRow<'_, '_>) -> Result<Quality, Fault> {
        if let Some(quality) = self.spare_quality(row)? {
            return Ok(quality);
        }
        let rate = self.column(Role::Rate);
        let Some((mut measure, mut column)) = self.measure() else {
            return match rate {
                Some(_) => self.rate(row, rate).map(Quality::Rate),
                None => Ok(Quality::Gain(1.0)),
            };
        };
        if let (Role::Snr, Some(gain)) = (measure, self.column(Role::Gain)) {
            match [column, gain].map(|column| is_missing((row.cell)(column).trim())) {
                [false, false] => return Err(Quality::conflict("gain", "snr_db").into()),
                [true, false] => (measure, column) = (Role::Gain, gain),
                _ => {}
            }
        }
        if matches!(measure, Role::P | Role::Etx) {
            return self.measured(row, (measure, column), rate);
        }
        let value = self.number(row, column, measure)?;
        let given = self.options.noise_dbm.on(self.channel.settings_label());
        match (measure, self.column(Role::Noise), given) {
            (Role::Gain, ..) => Ok(Quality::Gain(value)),
            // Against a noise of 0, a level is counted from the noise.
            (Role::Snr, ..) | (_, None, Some(0.0)) => levels::from_snr(value),
            (_, Some(noise), _) => {
                let noise = self.number(row, noise, Role::Noise)?;
                let quality = levels::from_rssi(value, noise)?;
                self.least_noise = Some(self.least_noise.map_or(noise, |least| least.min(noise)));
                Ok(quality)
            }
            (_, None, Some(noise)) => levels::from_rssi_over(value, noise),
            (_, None, None) => Err(InputError::new(
                "the link's channel has no noise level",
                "give --noise-dbm for it too, or once without CHANNEL=",
            )
            .into()),
        }
    }

    /// By a column of `p` or `etx`, and perhaps one of rates.
    pub(super) fn measured(
        &mut self,
        row: TableRow<'_, '_>,
        (role, column): (Role, usize),
        rate: Option<usize>,
    ) -> Result<Quality, Fault> {
        let p = match (role, self.number(row, column, role)?) {
            (Role::Etx, etx) => self.etx.delivery(etx, row.position)?,
            (_, p) => p,
        };
        self.delivery(p, row, rate)
    }

    pub(super) fn delivery(
        &mut self,
        p: f64,
        row: TableRow<'_, '_>,
        rate: Option<usize>,
    ) -> Result<Quality, Fault> {
        Ok(Quality::Delivery(Delivery::new(self.rate(row, rate)?, p)))
    }

    /// The rate in a column, or 1 if the file has no such column.
    pub(super) fn rate(
        &mut self,
        row: TableRow<'_, '_>,
        column: Option<usize>,
    ) -> Result<f64, Fault> {
        let links = &self.options.question.links;
        match (column, links.link_rate_on(self.channel.settings_label())) {
            (None, _) => Ok(1.0),
            (Some(column), Some(rate)) if is_missing((row.cell)(column).trim()) => Ok(rate),
            (Some(column), _) => self.number(row, column, Role::Rate),
        }
    }
}
