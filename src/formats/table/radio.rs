//! A radio's table: a row for each rate, with the SNR that it needs and perhaps a name.

use itertools::Itertools;

use super::source::Table;
use crate::channel::{Decibels, Radio};
use crate::error::InputError;
use crate::formats::columns::{Cells, Heading, Role, TableRow, is_missing, is_number};
use crate::network::suggest::listed;

const THRESHOLD_NAMES: [&str; 5] = [
    "threshold",
    "snr_threshold",
    "min_snr",
    "snr_min",
    "required_snr",
];
/// In order of preference, each with what goes before a mode that is only a number.
const MODE_NAMES: [(&str, &str); 5] = [
    ("name", ""),
    ("mode", "mode "),
    ("mcs", "MCS "),
    ("sf", "SF"),
    ("modulation", ""),
];

fn plays(heading: &Heading, role: Role) -> bool {
    match role {
        _ if heading.usual_role() == Some(role) => true,
        Role::Rate => heading.is_rate_by_unit(),
        _ => {
            heading.unit.is_none_or(|unit| role.takes(unit))
                && THRESHOLD_NAMES.iter().any(|name| heading.is_called(name))
        }
    }
}

pub(in crate::formats) fn read_radio(text: &str) -> Result<Radio, InputError> {
    let is_known = |heading: &Heading| plays(heading, Role::Rate) || plays(heading, Role::Snr);
    let table = Table::open(
        text,
        &is_known,
        "give it a header, and separate its cells by commas",
    )?;
    let headings = table.headings();
    let column = |role| {
        let columns = headings.iter().positions(|heading| plays(heading, role));
        columns.exactly_one().map_err(|_| {
            let names = listed(headings.iter().map(|heading| &*heading.text));
            InputError::new(
                format!("the radio's table needs one column for {}, and has [{names}]", role.name()),
                "start it with the header rate,snr_db, and give each rate the SNR in dB that it needs",
            )
            .at(table.place())
        })
    };
    let (rate, snr) = (column(Role::Rate)?, column(Role::Snr)?);
    let mode = MODE_NAMES.into_iter().find_map(|(name, prefix)| {
        let column = headings
            .iter()
            .position(|heading| heading.is_called(name))?;
        (column != rate).then_some((column, prefix))
    });
    let mut cells = Cells::new(headings);
    cells.numbers.expects_comma = table.expects_decimal_comma();
    let mut modes = Vec::new();
    let read_mode = |row: TableRow<'_, '_>| {
        let mut number =
            |column, role| cells.number((row.cell)(column), column, role, row.position);
        let rate = number(rate, Role::Rate)?;
        // Planning tools list the SNRs at which there is no link under a rate of 0.
        if rate != 0.0 {
            let name = match mode.map(|(column, prefix)| (prefix, (row.cell)(column))) {
                Some((prefix, name)) if is_number(name) => format!("{prefix}{name}"),
                Some((_, name)) if !is_missing(name) => name.to_owned(),
                _ => String::new(),
            };
            modes.push((name, rate, Decibels(number(snr, Role::Snr)?)));
        }
        Ok(())
    };
    table.for_each(read_mode, |fault, _| Err(fault.into_error()))?;
    let unit = cells.rate_unit(rate);
    cells.numbers.finish(false, table.numbering())?;
    Ok(unit
        .into_iter()
        .fold(Radio::from_modes(modes)?, Radio::with_unit))
}
