//! Refuses options that have no meaning for what is being read, and so would be lost unseen.

use super::options::ReadOptions;
use crate::error::InputError;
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
        if self.path_loss.or(self.tx_dbm).or(self.frequency).is_none() {
            return Ok(());
        }
        Err(InputError::new(
            "--path-loss, --tx-dbm and --frequency go together, with a table of sites",
            "give such a table and --path-loss, or remove them",
        ))
    }

    /// Refuses the options about columns and rows, for a native instance, which has none.
    pub(super) fn refuse_columns(&self) -> Result<(), InputError> {
        let flags = [
            ("--column", !self.columns.is_empty()),
            ("--noise-dbm", self.noise_dbm.is_some()),
            ("--undirected", self.undirected),
            ("--decimal-comma", self.decimal_comma),
            ("--skip-empty", self.skip_empty),
            ("--skip-invalid", self.skip_invalid),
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
