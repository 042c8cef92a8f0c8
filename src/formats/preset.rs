//! The part of a preset that must be known before a file is read: the link budget of sites.

use std::borrow::Cow;

use super::options::ReadOptions;
use super::table::sites;
use super::{archive, decode, detect, foreign};
use crate::network::Notes;
use crate::network::question::preset::{Assumptions, wifi};

impl ReadOptions {
    /// These options with the preset's values for sites, if there is a preset and the file holds sites.
    pub(super) fn for_content(&self, bytes: &[u8], name: &str, notes: &mut Notes) -> Cow<'_, Self> {
        if self.question.preset.is_none() {
            return Cow::Borrowed(self);
        }
        let (mut own, mut assumed) = (self.clone(), Assumptions::default());
        for (setting, value, flag) in [
            (&mut own.path_loss, wifi::PATH_LOSS, "--path-loss"),
            (&mut own.tx_dbm.usual, wifi::TX_DBM, "--tx-dbm"),
            (&mut own.noise_dbm.usual, wifi::NOISE_DBM, "--noise-dbm"),
        ] {
            assumed.take(setting, value, format!("{flag} {value}"));
        }
        let flag = format!("--frequency {:e}", wifi::HERTZ);
        assumed.take(&mut own.frequency.usual, wifi::HERTZ, flag);
        assumed.take_min_snr(&mut own.question.floor.snr);
        if !(self.speaks_of_sites() || self.finds_sites(bytes, name, &own)) {
            return Cow::Borrowed(self);
        }
        notes.extend(assumed.note(" for the sites"));
        Cow::Owned(own)
    }

    /// A workbook's sheet of links, if it has one, goes before the sheet that `for_sites` would find.
    fn finds_sites(&self, bytes: &[u8], name: &str, for_sites: &Self) -> bool {
        let unwrapped = |options| archive::unwrap(bytes.into(), options, &mut Notes::default());
        let Ok((content, format, encoding)) = unwrapped(self).or_else(|_| unwrapped(for_sites))
        else {
            return false;
        };
        decode::decode(&content, encoding).is_ok_and(|decoded| {
            let format = format.unwrap_or_else(|| detect::detect(&decoded.text, name));
            foreign::is_map_of_points(&decoded.text, self)
                || sites::is_table_of_sites(&decoded.text, format, self)
        })
    }
}
