//! Turns each row of a table into a node and its site.

use std::ops::RangeInclusive;

use super::columns::{GLOBE, SiteColumns};
use super::places;
use super::values::Values;
use crate::channel::{Decibels, Radio};
use crate::error::InputError;
use crate::formats::columns::{Fault, TableRow};
use crate::formats::node_attributes::{NodeAttribute, NodeAttributes};
use crate::formats::options::ReadOptions;
use crate::formats::table::source::Table;
use crate::network::draft::Draft;
use crate::network::sites::Site;
use crate::network::suggest::quoted;

/// In dBm. It is 10 kW, so a larger value is in milliwatts.
const HIGHEST_POWER: f64 = 70.0;
/// In metres, from the Dead Sea to a balloon. A receiver without a fix reports others, such as 65535.
const ALTITUDES: RangeInclusive<f64> = -500.0..=50_000.0;

pub(super) struct SiteReader<'a> {
    options: &'a ReadOptions,
    columns: &'a SiteColumns,
    axes: [NodeAttribute; 2],
    noise_dbm: f64,
    values: Values<'a>,
    draft: Draft,
    attributes: NodeAttributes,
    /// By node.
    pub sites: Vec<Site>,
}

impl<'a> SiteReader<'a> {
    pub fn new(
        table: &Table<'_>,
        columns: &'a SiteColumns,
        noise_dbm: f64,
        options: &'a ReadOptions,
    ) -> Self {
        Self {
            options,
            columns,
            axes: columns.axes(),
            noise_dbm,
            values: Values::new(columns, table.expects_decimal_comma()),
            draft: Draft::numbered_by(table.numbering()),
            attributes: NodeAttributes::default(),
            sites: Vec::new(),
        }
    }

    pub fn add(&mut self, row: TableRow<'_, '_>) -> Result<(), Fault> {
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
    pub fn finish(self, notes: &mut Vec<String>) -> Result<(Draft, Vec<Site>), InputError> {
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
