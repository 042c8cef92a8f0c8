//! A table of sites, or a map's points: a row for each node, with its place. Path loss gives the links.

mod columns;
mod geojson;
mod kml;
mod lengths;
mod places;
mod points;
mod reader;
mod values;

use itertools::Itertools;
use typed_index_collections::ti_vec;

use super::header::Header;
use super::source::Table;
use crate::channel::{Decibels, Radio};
use crate::error::InputError;
use crate::formats::columns::{Heading, LeftOut};
use crate::formats::node_attributes::NodeAttribute;
use crate::formats::options::{Format, ReadOptions};
use crate::network::Question;
use crate::network::draft::Draft;
use crate::network::row::{Direction, Numbering, Quality};
use crate::network::sites::{PathLoss, Site, Survey};
use crate::network::suggest::{counted, listed};
use columns::{GLOBE, NAME_THE_COLUMNS, SiteColumns, lists_links, lists_sites, role_of};
use reader::SiteReader;

pub(in crate::formats) const ESTIMATE_LINKS: &str = "estimate them, as in --path-loss 3 --tx-dbm 20 --frequency 2.4GHz --noise-dbm -95, or give measured links with the columns from,to,p";

/// The mistake of reading a table of sites as one of links, if these headings are of sites.
pub(in crate::formats) fn mistaken_for_links(headings: &[Heading]) -> Option<InputError> {
    lists_sites(headings).then(|| {
        InputError::new(
            "this is a table of node positions, which do not say how good links are",
            ESTIMATE_LINKS,
        )
    })
}

/// Whether a text has the header of a table of sites.
pub(in crate::formats) fn has_header(text: &str, options: &ReadOptions) -> bool {
    open_table(text, options).is_ok_and(|table| {
        // A sheet with a mistake in its header still counts, so that no other is read in its place.
        lists_sites(&table.headings()) || choose_columns(&table, options).is_ok()
    })
}

/// Which of the columns with these names holds the sites' ids, if one does.
#[cfg(feature = "python")]
pub(crate) fn site_id_column(
    names: &[String],
    options: &ReadOptions,
) -> Result<Option<usize>, InputError> {
    let headings = names.iter().map(|name| Heading::new(name)).collect();
    Ok(SiteColumns::choose(headings, options)?.id_column())
}

/// Nothing if this kind of file holds no sites.
pub(in crate::formats) fn read(
    text: &str,
    format: Format,
    exponent: f64,
    options: &ReadOptions,
    notes: &mut Vec<String>,
) -> Result<Option<Draft>, InputError> {
    let Some(table) = open(text, format, options, notes)? else {
        return Ok(None);
    };
    let columns = choose_columns(&table, options).map_err(|error| error.at(table.place()))?;
    if options.tx_dbm.is_none() && !columns.has(NodeAttribute::Power) {
        return Err(needed(
            "the transmit power",
            "--tx-dbm 20, or in a column tx_dbm",
        ));
    }
    let noise_dbm = (options.noise_dbm.filter(|dbm| (-200.0..=0.0).contains(dbm)))
        .ok_or_else(|| needed("a noise level from -200 to 0 dBm", "--noise-dbm -95"))?;
    let hertz = (options.frequency).ok_or_else(|| needed("the frequency", "--frequency 2.4GHz"))?;
    let path_loss = PathLoss::new(exponent, hertz)?;
    let mut reader = SiteReader::new(&table, &columns, noise_dbm, options);
    let mut left_out = LeftOut::default();
    table.for_each(
        |row| reader.add(row),
        |fault, position| left_out.admit(fault, position, options),
    )?;
    notes.extend(columns.notes());
    left_out.finish(!reader.sites.is_empty(), table.numbering(), notes)?;
    let (mut draft, sites) = reader
        .finish(notes)
        .map_err(|error| error.at(table.place()))?;
    estimate_links(
        &mut draft,
        (sites, columns.axes() == GLOBE),
        path_loss,
        &options.question,
        notes,
    )?;
    Ok(Some(draft))
}

fn open<'a>(
    text: &'a str,
    format: Format,
    options: &ReadOptions,
    notes: &mut Vec<String>,
) -> Result<Option<Table<'a>>, InputError> {
    let map = match format {
        Format::Json => geojson::read(text)?.map(|points| (points, "GeoJSON", Numbering::Feature)),
        Format::GraphMl => kml::read(text)?.map(|points| (points, "KML", Numbering::Line)),
        _ => None,
    };
    if let Some((points, kind, numbering)) = map {
        notes.push(format!("read the points of {kind} as sites"));
        return Ok(Some(Table::Listed(points.into_table(numbering, notes))));
    }
    if !matches!(format, Format::Table | Format::Json) || options.matrix.is_some() {
        return Ok(None);
    }
    notes.push("read as a table of sites".to_owned());
    match &options.header[..] {
        [] => open_table(text, options),
        names => Header::given(text, 1, names).map(Table::Text),
    }
    .map(Some)
}

fn open_table<'a>(text: &'a str, options: &ReadOptions) -> Result<Table<'a>, InputError> {
    let is_known = |heading: &Heading| {
        let mut named = options.columns.iter();
        role_of(heading).is_some() || named.any(|(_, name)| heading.is_called(name))
    };
    Table::open(text, &is_known, NAME_THE_COLUMNS)
}

fn choose_columns(table: &Table<'_>, options: &ReadOptions) -> Result<SiteColumns, InputError> {
    let headings = table.headings();
    if lists_links(&headings) && !matches!(table, Table::Listed(_)) {
        return Err(InputError::new(
            "--path-loss is for a table of sites, and this one lists links",
            "remove --path-loss",
        ));
    }
    let mut columns = SiteColumns::choose(headings, options)?;
    columns.settle_axes()?;
    columns.check_power()?;
    Ok(columns)
}

fn needed(what: &str, example: &str) -> InputError {
    InputError::new(
        format!("path loss needs {what}"),
        format!("give it as in {example}"),
    )
    .at("--path-loss")
}

fn estimate_links(
    draft: &mut Draft,
    (sites, is_geographic): (Vec<Site>, bool),
    path_loss: PathLoss,
    Question { links, floor, .. }: &Question,
    notes: &mut Vec<String>,
) -> Result<(), InputError> {
    let lowest_threshold = links.radio.as_ref().map(Radio::lowest_threshold);
    let min_snr = floor
        .snr
        .or(lowest_threshold)
        .unwrap_or_default()
        .checked()?;
    let floor = Decibels(min_snr.0 - Decibels(links.boost(None)).checked()?.0);
    let mut is_linked = ti_vec![false; sites.len()];
    let survey = Survey {
        sites,
        is_geographic,
        path_loss,
        listed_to: floor,
    };
    survey.links(floor, |from, to, snr| {
        (is_linked[from], is_linked[to]) = (true, true);
        draft.link((from, to), Quality::Snr(snr), Direction::OneWay, 0)
    })?;
    notes.push(format!(
        "estimated the links from distance alone, down to {} dB (--min-snr), which the strongest site reaches at {:.0} m; terrain and walls are not modelled",
        min_snr.0,
        survey.longest_range(floor),
    ));
    let alone = draft
        .ids()
        .zip(is_linked)
        .filter(|(_, is_linked)| !is_linked)
        .collect_vec();
    if !alone.is_empty() {
        let ids = listed(alone.iter().map(|(id, _)| *id));
        notes.push(format!(
            "that cuts off {} from all others: {ids}",
            counted(alone.len(), "site")
        ));
    }
    (draft.survey, draft.question.floor.snr) = (Some(survey), Some(min_snr));
    Ok(())
}
