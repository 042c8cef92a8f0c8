//! A table of sites, or a map's points: a row for each node, with its place. Path loss gives the links.
//! A table of nodes is read alike, but needs no places, and is joined to the links of another file.

mod bands;
mod columns;
mod geojson;
mod joining;
mod kml;
mod lengths;
mod places;
mod points;
mod reader;
mod values;

use super::header::Header;
use super::source::Table;
use crate::error::InputError;
use crate::formats::columns::{Heading, LeftOut};
use crate::formats::node_attributes::NodeAttribute;
use crate::formats::options::{Format, Part, ReadOptions};
use crate::network::Notes;
use crate::network::draft::Draft;
use crate::network::row::Numbering;
use columns::{
    GLOBE, NAME_THE_COLUMNS, PLANE, SiteColumns, lists_links, lists_sites, named_column, role_of,
};
use reader::SiteReader;

const NODE_HEADER: &str = "give --nodes a table with a header, such as id,homes,uplink";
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
    open_table(text, options).is_ok_and(|table| holds_sites(&table, options))
}

/// The same for a text of any format, whose header the options may give.
pub(in crate::formats) fn is_table_of_sites(
    text: &str,
    format: Format,
    options: &ReadOptions,
) -> bool {
    let table = open(text, format, options, &mut Notes::default());
    table
        .ok()
        .flatten()
        .is_some_and(|table| holds_sites(&table, options))
}

/// A table with a mistake in its header still counts, so that nothing else is read in its place.
fn holds_sites(table: &Table<'_>, options: &ReadOptions) -> bool {
    lists_sites(&table.headings()) || choose_columns(table, options).is_ok()
}

/// Whether a text has the header of a table of nodes.
pub(in crate::formats) fn lists_nodes(text: &str, options: &ReadOptions) -> bool {
    open_table(text, options).is_ok_and(|table| {
        let headings = table.headings();
        headings.iter().filter_map(role_of).count() >= 2 && !lists_links(&headings)
    })
}

type NamedColumns = Vec<(String, String)>;

/// The columns named in the options that a table of nodes has, and the others. Also whether it has places.
pub(in crate::formats) fn divide_columns(
    text: &str,
    format: Format,
    options: &ReadOptions,
) -> Result<(NamedColumns, NamedColumns, bool), InputError> {
    let table = open_nodes(text, format, options, &mut Notes::default())?;
    let (headings, mut own) = (table.headings(), options.clone());
    let others;
    (own.columns, others) = (options.columns.iter().cloned())
        .partition(|(role, name)| named_column(&headings, role, name).is_ok());
    let columns = SiteColumns::choose(headings, &own).map_err(|error| error.at(table.place()))?;
    Ok((own.columns, others, columns.has_places()))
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
    options: &ReadOptions,
    notes: &mut Notes,
) -> Result<Option<Draft>, InputError> {
    let Some(table) = open(text, format, options, notes)? else {
        return Ok(None);
    };
    let columns = choose_columns(&table, options).map_err(|error| error.at(table.place()))?;
    let draft = Draft::numbered_by(table.numbering());
    read_rows(&table, &columns, draft, options, notes).map(Some)
}

/// Adds a table of nodes to the draft of their links.
pub(in crate::formats) fn join(
    draft: Draft,
    text: &str,
    format: Format,
    options: &ReadOptions,
    notes: &mut Notes,
) -> Result<Draft, InputError> {
    let table = open_nodes(text, format, options, notes)?;
    let columns = choose_node_columns(&table, options).map_err(|error| error.at(table.place()))?;
    read_rows(&table, &columns, draft, options, notes)
}

fn read_rows(
    table: &Table<'_>,
    columns: &SiteColumns,
    draft: Draft,
    options: &ReadOptions,
    notes: &mut Notes,
) -> Result<Draft, InputError> {
    let mut reader = SiteReader::new(table, columns, draft, options)?;
    let mut left_out = LeftOut::default();
    table.for_each(
        |row| reader.add(row),
        |fault, position| left_out.admit(fault, position, options),
    )?;
    columns.describe(notes);
    left_out.finish(reader.row_count > 0, table.numbering(), notes)?;
    reader
        .finish(notes)
        .map_err(|error| error.at(table.place()))
}

fn open_nodes<'a>(
    text: &'a str,
    format: Format,
    options: &ReadOptions,
    notes: &mut Notes,
) -> Result<Table<'a>, InputError> {
    open(text, format, options, notes)?
        .ok_or_else(|| InputError::new("the content is no table", NODE_HEADER))
}

fn open<'a>(
    text: &'a str,
    format: Format,
    options: &ReadOptions,
    notes: &mut Notes,
) -> Result<Option<Table<'a>>, InputError> {
    let map = match format {
        Format::Json => geojson::read(text)?.map(|points| (points, "GeoJSON", Numbering::Feature)),
        Format::GraphMl => kml::read(text)?.map(|points| (points, "KML", Numbering::Line)),
        _ => None,
    };
    if let Some((points, kind, numbering)) = map {
        notes.routine(format!("read the points of {kind} as sites"));
        return Ok(Some(Table::Listed(points.into_table(numbering, notes))));
    }
    if !matches!(format, Format::Table | Format::Json) || options.matrix.is_some() {
        return Ok(None);
    }
    let kind = if options.part == Part::Nodes {
        "nodes"
    } else {
        "sites"
    };
    notes.routine(format!("read as a table of {kind}"));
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
    let fix = match options.part {
        Part::Nodes => NODE_HEADER,
        _ => NAME_THE_COLUMNS,
    };
    Table::open(text, &is_known, fix)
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

fn choose_node_columns(
    table: &Table<'_>,
    options: &ReadOptions,
) -> Result<SiteColumns, InputError> {
    let headings = table.headings();
    if lists_links(&headings) && !matches!(table, Table::Listed(_)) {
        return Err(InputError::new(
            "this table lists links, and not nodes",
            NODE_HEADER,
        ));
    }
    let mut columns = SiteColumns::choose(headings, options)?;
    if columns.id_column().is_none() {
        return Err(InputError::new(
            "no column holds the nodes' ids",
            "call it id, or name it with --column id=NAME",
        ));
    }
    match columns.has_places() {
        true => columns.settle_axes()?,
        false => columns.drop_roles(&[GLOBE, PLANE].concat()),
    }
    match options.path_loss {
        Some(_) => columns.check_power()?,
        None => columns.drop_roles(&[
            NodeAttribute::Power,
            NodeAttribute::Channels,
            NodeAttribute::Altitude,
            NodeAttribute::Height,
        ]),
    }
    Ok(columns)
}
