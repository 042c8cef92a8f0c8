//! Refuses options that have no meaning for what is being read, and so would be lost unseen.

use super::options::{Part, ReadOptions};
use crate::error::InputError;
use crate::network::draft::Draft;
use crate::network::require_channels;
use crate::network::suggest::quoted;

impl ReadOptions {
    /// Refuses `--header` and `--matrix`, for input that is no table.
    pub(super) fn refuse_table_layout(&self) -> Result<(), InputError> {
        if self.matrix.is_none() && self.header.is_empty() {
            return Ok(());
        }
        Err(InputError::new(
            "--header and --matrix apply to tables, and this is none",
            "remove the flag, or give --format csv",
        ))
    }

    /// Refuses `--sheet`, for input that is no workbook.
    pub(super) fn refuse_sheet(&self) -> Result<(), InputError> {
        match self.sheet {
            Some(_) => Err(InputError::new(
                "--sheet applies to an .xlsx workbook, and this is none",
                "remove --sheet",
            )),
            None => Ok(()),
        }
    }

    /// Refuses the options of path loss, for input that is no table of sites.
    pub(super) fn refuse_path_loss(&self) -> Result<(), InputError> {
        if !self.speaks_of_sites() || self.part == Part::LinksBesideSites {
            return Ok(());
        }
        Err(InputError::new(
            "--path-loss, --tx-dbm and --frequency go together, with a table of sites",
            "give such a table and --path-loss, or remove them",
        ))
    }

    /// Refuses the options about columns and rows, for a native instance, which has none.
    pub(super) fn refuse_columns(&self) -> Result<(), InputError> {
        let has_table = self.nodes.is_some();
        let flags = [
            ("--column", !self.columns.is_empty()),
            ("--noise-dbm", self.asks_for_rssi()),
            ("--interfaces", self.interfaces),
            ("--undirected", self.undirected),
            ("--decimal-comma", self.decimal_comma && !has_table),
            ("--skip-empty", self.skip_empty && !has_table),
            ("--skip-invalid", self.skip_invalid && !has_table),
        ];
        match flags.into_iter().find(|&(_, given)| given) {
            Some((flag, _)) => Err(InputError::new(
                format!(
                    "{flag} applies to link tables and graph files, and this is a native instance"
                ),
                format!("remove {flag}"),
            )),
            None => Ok(()),
        }
    }

    /// Refuses a power, frequency or noise level for a channel that nothing is on.
    pub(super) fn check_channels(&self, draft: &Draft) -> Result<(), InputError> {
        let flags = [
            ("--tx-dbm", &self.tx_dbm),
            ("--frequency", &self.frequency),
            ("--noise-dbm", &self.noise_dbm),
        ];
        let mut given = flags
            .into_iter()
            .filter(|(_, values)| !values.own.is_empty());
        given.try_for_each(|(flag, values)| {
            require_channels(values.own.keys(), draft.channel_labels())
                .map_err(|error| error.at(flag))
        })
    }

    /// Refuses a wired group of one node. In a flag that is a slip, though an instance may have one.
    pub(super) fn check_wired(&self) -> Result<(), InputError> {
        match self.question.wired.iter().find(|group| group.len() == 1) {
            Some(group) => Err(InputError::new(
                format!("{} is wired to nothing", quoted(&group[0])),
                "give --wired once for each node of the group, as in --wired gw1 --wired gw2",
            )),
            None => Ok(()),
        }
    }
}
