//! Turns each row of a table into a node and its site.

use std::ops::RangeInclusive;

use super::bands::Bands;
use super::columns::{GLOBE, SiteColumns};
use super::joining::Joining;
use super::places;
use super::values::Values;
use crate::channel::Decibels;
use crate::error::InputError;
use crate::formats::columns::{Fault, TableRow};
use crate::formats::node_attributes::{NodeAttribute, NodeAttributes};
use crate::formats::options::{Part, ReadOptions};
use crate::formats::table::source::Table;
use crate::network::Notes;
use crate::network::draft::Draft;
use crate::network::row::Numbering;
use crate::network::sites::Site;
use crate::network::suggest::quoted;

/// In metres, from the Dead Sea to a balloon. A receiver without a fix reports others, such as 65535.
const ALTITUDES: RangeInclusive<f64> = -500.0..=50_000.0;

pub(super) struct SiteReader<'a> {
    options: &'a ReadOptions,
    columns: &'a SiteColumns,
    axes: [NodeAttribute; 2],
    numbering: Numbering,
    values: Values<'a>,
    draft: Draft,
    attributes: NodeAttributes,
    /// Set if the table is joined to links.
    joining: Option<Joining>,
    /// Set if links are estimated.
    bands: Option<Bands<'a>>,
    /// The rows with a place. Their powers are in `bands`.
    sites: Vec<Site>,
    pub row_count: usize,
}

impl<'a> SiteReader<'a> {
    /// `draft` has the links that the table is joined to, or nothing.
    pub fn new(
        table: &Table<'_>,
        columns: &'a SiteColumns,
        mut draft: Draft,
        options: &'a ReadOptions,
    ) -> Result<Self, InputError> {
        let has_powers = columns.has(NodeAttribute::Power);
        let bands = options
            .path_loss
            .map(|exponent| Bands::new(options, exponent, has_powers));
        let joining = (options.part == Part::Nodes).then(|| Joining::new(&draft));
        if joining.is_some() {
            draft.start_revising(columns.has_places());
        }
        let mut attributes = NodeAttributes::default();
        (attributes.is_strict, attributes.comma_is_certain) =
            (joining.is_some(), options.decimal_comma);
        let equipment = &mut attributes.equipment;
        equipment.numbers.expects_comma = table.expects_decimal_comma();
        equipment.numbers.doubts_point = table.expects_decimal_comma();
        match columns.uplink_units() {
            Ok(units) => equipment.units = units,
            Err(error) => equipment.doubts.uplinks = Some(error.at(table.place())),
        }
        Ok(Self {
            options,
            columns,
            axes: columns.axes(),
            numbering: table.numbering(),
            values: Values::new(columns, table.expects_decimal_comma()),
            draft,
            attributes,
            joining,
            bands: bands.transpose()?,
            sites: Vec::new(),
            row_count: 0,
        })
    }

    pub fn add(&mut self, row: TableRow<'_, '_>) -> Result<(), Fault> {
        let columns = self.columns;
        let cell = |role| columns.column(role).map_or("", row.cell);
        let mut id = match columns.id_column() {
            Some(column) => (row.cell)(column).to_owned(),
            None => self.row_count.to_string(),
        };
        if id.trim().is_empty() {
            return Err(lacks("id"));
        }
        let place = self.place(row, &id)?;
        let height = self.height(row)?;
        let dbm = self.values.read(row, NodeAttribute::Power)?;
        let channels = [NodeAttribute::Channels, NodeAttribute::Channel].map(cell);
        let bands = self.bands.as_ref().filter(|_| place.is_some());
        let radios = bands.map(|bands| bands.radios(channels, dbm)).transpose()?;
        let duty = self.values.read(row, NodeAttribute::Duty)?;
        let duty = duty.map(|duty| (NodeAttribute::Duty, duty.to_string()));
        let node = match &mut self.joining {
            Some(joining) => {
                let node = joining.declare(&mut self.draft, &id, row.position)?;
                self.draft.id(node).clone_into(&mut id);
                node
            }
            None if self.draft.has_node(&id) => {
                let cause = format!("two sites have the id {}", quoted(&id));
                return Err(InputError::new(cause, "give each its own").into());
            }
            None => self.draft.declare(&id)?,
        };
        self.row_count += 1;
        let texts = [
            NodeAttribute::Name,
            NodeAttribute::Channel,
            NodeAttribute::IsGateway,
            NodeAttribute::Gateway,
            NodeAttribute::Planned,
        ]
        .map(|role| Some((role, (row.cell)(columns.column(role)?).to_owned())));
        let texts = texts.into_iter().flatten().chain(duty);
        self.attributes.add(&mut self.draft, &id, texts)?;
        let equipment = [
            NodeAttribute::Demand,
            NodeAttribute::Uplink,
            NodeAttribute::UplinkUp,
        ]
        .map(cell);
        if equipment != [""; 3] {
            let row = Some((self.numbering, row.position));
            self.attributes.equipment.add(&id, equipment, row);
        }
        let Some(place) = place else {
            return Ok(());
        };
        self.attributes.place(&id, place, self.axes == GLOBE);
        let site = Site {
            node,
            place,
            height,
            power: Decibels::default(),
        };
        self.sites.push(site);
        if let Some((bands, radios)) = self.bands.as_mut().zip(radios) {
            bands.add(site, radios);
        }
        Ok(())
    }

    /// A node needs none unless path loss is all that could link it.
    fn place(&mut self, row: TableRow<'_, '_>, id: &str) -> Result<Option<[f64; 2]>, Fault> {
        let [east, north] = self.axes.map(|axis| self.values.read(row, axis));
        let place = east?.zip(north?).map(<[f64; 2]>::from);
        let is_unreported = self.axes == GLOBE && place == Some([0.0; 2]);
        let is_linked = |joining: &Joining| joining.find(&self.draft, id).is_some();
        match place {
            Some(_) if !is_unreported => Ok(place),
            _ if self.bands.is_none() || self.joining.as_ref().is_some_and(is_linked) => Ok(None),
            Some(_) => Err(lacks(
                "place, only the 0, 0 that a device without one reports",
            )),
            None => Err(lacks("place")),
        }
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

    /// Makes the checks that need every row, and estimates the links if that is asked for.
    pub fn finish(self, notes: &mut Notes) -> Result<Draft, InputError> {
        let Self {
            options,
            columns,
            numbering,
            values,
            mut draft,
            mut attributes,
            sites,
            ..
        } = self;
        if self.row_count == 0 {
            return Err(InputError::new(
                "the table lists no site",
                "give a row for each",
            ));
        }
        let assumes_metres = values.assumes_metres();
        values.finish(options.decimal_comma, numbering)?;
        if assumes_metres && self.bands.is_some() {
            places::check_not_degrees(&sites)?;
            notes.extend(places::narrow_note(&sites));
        }
        match self.joining {
            Some(joining) => joining.finish(&draft, (numbering, self.bands.is_some()), notes)?,
            None => unify_ids(&mut draft, notes)?,
        }
        if self.bands.is_some() {
            notes.extend(places::stacked_note(&sites, &draft));
            notes.extend(places::level_note(&sites, &draft));
        }
        let is_meshtastic = columns.are_meshtastic() || options.has_meshtastic_radio();
        attributes.has_meshtastic_channels = match columns.is_named(NodeAttribute::Channel) {
            true => Some(false),
            false => is_meshtastic.then_some(true),
        };
        // Messages about the links still count as their own file does.
        let of_links = std::mem::replace(&mut draft.numbering, numbering);
        attributes.finish(&mut draft, notes)?;
        draft.numbering = of_links;
        if let Some(bands) = self.bands {
            bands.estimate_links(&mut draft, (&sites, self.axes == GLOBE), notes)?;
        }
        Ok(draft)
    }
}

fn unify_ids(draft: &mut Draft, notes: &mut Notes) -> Result<(), InputError> {
    let sites = draft.node_count();
    let twins = draft.unify_numbers();
    if draft.node_count() < sites {
        return Err(InputError::new(
            "two sites have one Meshtastic id, spelled in two ways",
            "keep one row for each node",
        )
        .with_hint(&twins.unwrap_or_default()));
    }
    notes.extend(twins);
    Ok(())
}

fn lacks(what: &str) -> Fault {
    Fault::Empty(InputError::new(
        format!("the site has no {what}"),
        "fill it in",
    ))
}
