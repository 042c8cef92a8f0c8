//! A table of sites, or a map's points: a row for each node, with its place. Path loss gives the links.

mod columns;
mod geojson;
mod kml;
mod lengths;
mod places;
mod points;
mod values;

use std::ops::RangeInclusive;

use itertools::Itertools;
use typed_index_collections::ti_vec;

use super::header::Header;
use super::source::Table;
use crate::channel::{Decibels, Radio};
use crate::error::InputError;
use crate::formats::columns::{Fault, Heading, LeftOut, TableRow};
use crate::formats::node_attributes::{NodeAttribute, NodeAttributes};
use crate::formats::options::{Format, ReadOptions};
use crate::network::Question;
use crate::network::draft::Draft;
use crate::network::row::{Direction, Numbering, Quality};
use crate::network::sites::{PathLoss, Site, Survey};
use crate::network::suggest::{counted, listed, quoted};
use columns::{GLOBE, NAME_THE_COLUMNS, SiteColumns, have_places, lists_links, role_of};
use values::Values;

/// In dBm. It is 10 kW, so a larger value is in milliwatts.
const HIGHEST_POWER: f64 = 70.0;
/// In metres, from the Dead Sea to a balloon. A receiver without a fix reports others, such as 65535.
const ALTITUDES: RangeInclusive<f64> = -500.0..=50_000.0;

pub(in crate::formats) const ESTIMATE_LINKS: &str = "estimate them, as in --path-loss 3 --tx-dbm 20 --frequency 2.4GHz --noise-dbm -95, or give measured links with the columns from,to,p";

/// The mistake of reading a table of sites as one of links, if these headings are of sites.
pub(in crate::formats) fn mistaken_for_links(headings: &[Heading]) -> Option<InputError> {
    (have_places(headings) && !lists_links(headings)).then(|| {
        InputError::new(
            "this is a table of node positions, which do not say how good links are",
            ESTIMATE_LINKS,
        )
    })
}

/// Whether a text has the header of a table of sites.
pub(in crate::formats) fn has_header(text: &str, options: &ReadOptions) -> bool {
    open_table(text, options).is_ok_and(|table| {
        let headings = table.headings();
        // A sheet with a mistake in its header still counts, so that no other is read in its place.
        (have_places(&headings) && !lists_links(&headings))
            || choose_columns(&table, options).is_ok()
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
    let (columns, axes) =
        choose_columns(&table, options).map_err(|error| error.at(table.place()))?;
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
    let mut reader = SiteReader {
        options,
        columns: &columns,
        axes,
        noise_dbm,
        values: Values::new(&columns, table.expects_decimal_comma()),
        draft: Draft::numbered_by(table.numbering()),
        attributes: NodeAttributes::default(),
        sites: Vec::new(),
    };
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
        (sites, axes == GLOBE),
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
    let (points, kind, numbering) = match format {
        Format::Json => (geojson::read(text)?, "GeoJSON", Numbering::Feature),
        Format::GraphMl => (kml::read(text)?, "KML", Numbering::Line),
        _ => (None, "", Numbering::Line),
    };
    if let Some(points) = points {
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

fn choose_columns(
    table: &Table<'_>,
    options: &ReadOptions,
) -> Result<(SiteColumns, [NodeAttribute; 2]), InputError> {
    let headings = table.headings();
    if lists_links(&headings) && !matches!(table, Table::Listed(_)) {
        return Err(InputError::new(
            "--path-loss is for a table of sites, and this one lists links",
            "remove --path-loss",
        ));
    }
    let mut columns = SiteColumns::choose(headings, options)?;
    let axes = columns.settle_axes()?;
    columns.check_power()?;
    Ok((columns, axes))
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

struct SiteReader<'a> {
    options: &'a ReadOptions,
    columns: &'a SiteColumns,
    axes: [NodeAttribute; 2],
    noise_dbm: f64,
    values: Values<'a>,
    draft: Draft,
    attributes: NodeAttributes,
    /// By node.
    sites: Vec<Site>,
}

impl SiteReader<'_> {
    fn add(&mut self, row: TableRow<'_, '_>) -> Result<(), Fault> {
        let lacks = |what: &str| {
            Fault::Empty(InputError::new(
                format!("the site has no {what}"),
                "fill it in",
            ))
        };
        let id = match self.columns.id_column() {
            Some(column) => (row.cell)(column).to_owned(),
            None => self.sites.len().to_string(),
        };
        if id.trim().is_empty() {
            return Err(lacks("id"));
        }
        let [east, north] = self.axes.map(|axis| self.values.read(row, axis));
        let place: [f64; 2] = east?.zip(north?).ok_or_else(|| lacks("place"))?.into();
        if self.axes == GLOBE && place == [0.0; 2] {
            return Err(lacks(
                "place, only the 0, 0 that a device without one reports",
            ));
        }
        let height = self.height(row)?;
        let dbm = self
            .values
            .read(row, NodeAttribute::Power)?
            .or(self.options.tx_dbm);
        let dbm = dbm.ok_or_else(|| lacks("power, and --tx-dbm gives none"))?;
        if !(-HIGHEST_POWER..=HIGHEST_POWER).contains(&dbm) {
            let cause = format!("the transmit power {dbm} dBm is out of range");
            return Err(InputError::new(cause, "give it in dBm, in which 100 mW is 20").into());
        }
        let duty = self.values.read(row, NodeAttribute::Duty)?;
        let duty = duty.map(|duty| (NodeAttribute::Duty, duty.to_string()));
        if self.draft.has_node(&id) {
            let cause = format!("two sites have the id {}", quoted(&id));
            return Err(InputError::new(cause, "give each its own").into());
        }
        self.draft.declare(&id)?;
        let texts = [
            NodeAttribute::Name,
            NodeAttribute::Channel,
            NodeAttribute::IsGateway,
            NodeAttribute::Gateway,
        ]
        .map(|role| Some((role, (row.cell)(self.columns.column(role)?).to_owned())));
        let texts = texts.into_iter().flatten().chain(duty);
        self.attributes.add(&mut self.draft, &id, texts)?;
        self.attributes.place(&id, place, self.axes == GLOBE);
        self.sites.push(Site {
            place,
            height,
            power: Decibels(dbm - self.noise_dbm),
        });
        Ok(())
    }

    /// A site without a height stands on the ground, but where the ground is cannot be guessed.
    fn height(&mut self, row: TableRow<'_, '_>) -> Result<Option<f64>, Fault> {
        let above_ground = self.values.read(row, NodeAttribute::Height)?;
        if !self.columns.has(NodeAttribute::Altitude) {
            return Ok(Some(above_ground.unwrap_or(0.0)));
        }
        let altitude = self.values.read(row, NodeAttribute::Altitude)?;
        let altitude = altitude.filter(|metres| self.axes != GLOBE || ALTITUDES.contains(metres));
        Ok(altitude.map(|metres| metres + above_ground.unwrap_or(0.0)))
    }

    /// Makes the checks that need every row.
    fn finish(self, notes: &mut Vec<String>) -> Result<(Draft, Vec<Site>), InputError> {
        let Self {
            options,
            columns,
            values,
            mut draft,
            mut attributes,
            sites,
            ..
        } = self;
        if sites.is_empty() {
            return Err(InputError::new(
                "the table lists no site",
                "give a row for each",
            ));
        }
        let assumes_metres = values.assumes_metres();
        values.finish(options.decimal_comma, draft.numbering)?;
        if assumes_metres {
            places::check_not_degrees(&sites)?;
            notes.extend(places::narrow_note(&sites));
        }
        let twins = draft.unify_numbers();
        if draft.node_count() < sites.len() {
            return Err(InputError::new(
                "two sites have one Meshtastic id, spelled in two ways",
                "keep one row for each node",
            )
            .with_hint(&twins.unwrap_or_default()));
        }
        notes.extend(twins);
        notes.extend(places::stacked_note(&sites, &draft));
        notes.extend(places::level_note(&sites, &draft));
        let protocol = options
            .question
            .links
            .radio
            .as_ref()
            .and_then(Radio::protocol);
        let is_meshtastic =
            columns.are_meshtastic() || protocol.is_some_and(|protocol| protocol.is_meshtastic());
        attributes.has_meshtastic_channels = match columns.is_named(NodeAttribute::Channel) {
            true => Some(false),
            false => is_meshtastic.then_some(true),
        };
        attributes.finish(&mut draft, notes)?;
        draft.noise_dbm = Some(self.noise_dbm);
        Ok((draft, sites))
    }
}
