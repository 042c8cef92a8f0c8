//! A table of sites: a row for each node, with its place. Path loss gives the links.

use itertools::Itertools;
use typed_index_collections::ti_vec;

use super::header::Header;
use super::source::Table;
use crate::channel::Decibels;
use crate::error::InputError;
use crate::formats::columns::{Fault, Heading, LeftOut, Numbers, Role, TableRow, is_missing};
use crate::formats::node_attributes::{NodeAttribute, NodeAttributes};
use crate::formats::options::ReadOptions;
use crate::network::Question;
use crate::network::draft::Draft;
use crate::network::row::{Direction, Quality};
use crate::network::sites::{PathLoss, Site, Survey};
use crate::network::suggest::{choose_from, counted, listed, quoted};

/// What a column can mean: its name in `--column`, and what it is in a graph file.
const ROLES: [(&str, NodeAttribute); 10] = [
    ("id", NodeAttribute::Id),
    ("name", NodeAttribute::Name),
    ("x", NodeAttribute::X),
    ("y", NodeAttribute::Y),
    ("lon", NodeAttribute::Longitude),
    ("lat", NodeAttribute::Latitude),
    ("tx_dbm", NodeAttribute::Power),
    ("channel", NodeAttribute::Channel),
    ("duty", NodeAttribute::Duty),
    ("gateway", NodeAttribute::IsGateway),
];
const PLANE: [NodeAttribute; 2] = [NodeAttribute::X, NodeAttribute::Y];
const GLOBE: [NodeAttribute; 2] = [NodeAttribute::Longitude, NodeAttribute::Latitude];
/// In metres. Any projection of the Earth fits.
const FARTHEST: f64 = 1e9;
/// In dBm. It is 10 kW, so a larger value is in milliwatts.
const HIGHEST_POWER: f64 = 70.0;

/// The mistake of reading a table of sites as one of links, if these headings are of sites.
pub(in crate::formats) fn mistaken_for_links(headings: &[Heading]) -> Option<InputError> {
    let has = |axis: &NodeAttribute| {
        headings
            .iter()
            .any(|heading| role_of(heading) == Some(*axis))
    };
    let has_places = PLANE.iter().all(has) || GLOBE.iter().all(has);
    (has_places && !lists_links(headings)).then(|| {
        InputError::new(
            "this is a table of node positions, which do not say how good links are",
            "estimate them, as in --path-loss 3 --tx-dbm 20 --frequency 2.4e9 --noise-dbm -95, or give measured links with the columns from,to,p",
        )
    })
}

/// A survey may say where each link was measured.
fn lists_links(headings: &[Heading]) -> bool {
    let has = |role| {
        headings
            .iter()
            .any(|heading| heading.usual_role() == Some(role))
    };
    has(Role::From) && has(Role::To)
}

fn role_of(heading: &Heading) -> Option<NodeAttribute> {
    match NodeAttribute::of_heading(heading)? {
        NodeAttribute::Gateway => Some(NodeAttribute::IsGateway),
        role => Some(role),
    }
}

pub(in crate::formats) fn read(
    text: &str,
    exponent: f64,
    options: &ReadOptions,
    notes: &mut Vec<String>,
) -> Result<Draft, InputError> {
    let is_known = |heading: &Heading| {
        role_of(heading).is_some()
            || options
                .columns
                .iter()
                .any(|(_, name)| heading.is_called(name))
    };
    let table = match &options.header[..] {
        [] => Table::open(text, &is_known)?,
        names => Table::Text(Header::given(text, 1, names)?),
    };
    let mut reader = SiteReader::new(&table, options).map_err(|error| error.at(table.place()))?;
    let hertz = options
        .frequency
        .ok_or_else(|| needed("the frequency", "--frequency 2.4e9"))?;
    let path_loss = PathLoss::new(exponent, hertz)?;
    let mut left_out = LeftOut::default();
    table.for_each(
        |row| reader.add(row),
        |fault, position| left_out.admit(fault, position, options),
    )?;

    notes.push(format!(
        "read as a table of sites; took {}",
        reader.readings()
    ));
    notes.extend(reader.advice());
    let SiteReader {
        mut draft,
        attributes,
        numbers,
        sites,
        axes,
        ..
    } = reader;
    left_out.finish(!sites.is_empty(), table.numbering(), notes)?;
    numbers.finish(options.decimal_comma, table.numbering())?;
    let strongest = sites.iter().map(|site| site.power.0).reduce(f64::max);
    let strongest = strongest
        .ok_or_else(|| InputError::new("the table lists no site", "give a row for each"))?;

    let Question { links, floor, .. } = &options.question;
    let lowest_threshold = links.radio.as_ref().map(|radio| radio.lowest_threshold());
    let min_snr = floor
        .snr
        .or(lowest_threshold)
        .unwrap_or_default()
        .checked()?;
    let floor = Decibels(min_snr.0 - Decibels(links.boost(None)).checked()?.0);
    let mut is_linked = ti_vec![false; sites.len()];
    let survey = Survey {
        sites,
        is_geographic: axes == GLOBE,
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
        path_loss.range(Decibels(strongest), floor),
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
    attributes.finish(&mut draft, notes);
    (draft.survey, draft.question.floor.snr) = (Some(survey), Some(min_snr));
    Ok(draft)
}

/// Which of the columns with these names holds the sites' ids, if one does.
#[cfg(feature = "python")]
pub(crate) fn site_id_column(
    names: &[String],
    options: &ReadOptions,
) -> Result<Option<usize>, InputError> {
    let headings = names.iter().map(|name| Heading::new(name)).collect_vec();
    let columns = choose_columns(&headings, options)?;
    let column = |role| columns.iter().find(|(chosen, _)| *chosen == role);
    let chosen = column(NodeAttribute::Id).or(column(NodeAttribute::Name));
    Ok(chosen.map(|&(_, column)| column))
}

fn needed(what: &str, example: &str) -> InputError {
    InputError::new(
        format!("path loss needs {what}"),
        format!("give it as in {example}"),
    )
    .at("--path-loss")
}

struct SiteReader<'a> {
    options: &'a ReadOptions,
    headings: Vec<Heading>,
    /// Each role in use, with its column.
    columns: Vec<(NodeAttribute, usize)>,
    axes: [NodeAttribute; 2],
    noise_dbm: f64,
    numbers: Numbers,
    draft: Draft,
    attributes: NodeAttributes,
    /// By node.
    sites: Vec<Site>,
}

impl<'a> SiteReader<'a> {
    fn new(table: &Table<'_>, options: &'a ReadOptions) -> Result<Self, InputError> {
        let headings = table.headings();
        if lists_links(&headings) {
            return Err(InputError::new(
                "--path-loss is for a table of sites, and this one lists links",
                "remove --path-loss",
            ));
        }
        let mut columns = choose_columns(&headings, options)?;
        let has = |role: &NodeAttribute| columns.iter().any(|(chosen, _)| chosen == role);
        let (axes, others) = match (GLOBE.iter().all(has), PLANE.iter().all(has)) {
            (true, _) => (GLOBE, PLANE),
            (_, true) => (PLANE, GLOBE),
            _ => {
                let names = listed(headings.iter().map(|heading| &*heading.text));
                return Err(InputError::new(
                    format!(
                        "--path-loss is for a table of sites, and no two of the columns [{names}] give their places"
                    ),
                    "call them x and y, in metres, or lat and lon; or name them as in --column x=NAME",
                ));
            }
        };
        let has_power = has(&NodeAttribute::Power);
        if options.tx_dbm.is_none() && !has_power {
            return Err(needed(
                "the transmit power",
                "--tx-dbm 20, or in a column tx_dbm",
            ));
        }
        columns.retain(|(role, _)| !others.contains(role));
        let is_power = |heading: &&Heading| {
            let unit = ["power", "txpower"]
                .iter()
                .find_map(|name| heading.stem.strip_prefix(name));
            matches!(unit, Some("" | "w" | "mw"))
        };
        if let Some(power) = headings.iter().find(is_power).filter(|_| !has_power) {
            return Err(InputError::new(
                format!(
                    "the column {} seems to be a power, but is not in dBm",
                    quoted(&power.text)
                ),
                "convert it and call it tx_dbm, or rename it",
            ));
        }
        let noise_dbm = options.noise_dbm.filter(|dbm| (-200.0..=0.0).contains(dbm));
        let mut numbers = Numbers::default();
        numbers.expects_comma = table.expects_decimal_comma();
        Ok(Self {
            options,
            headings,
            columns,
            axes,
            noise_dbm: noise_dbm
                .ok_or_else(|| needed("a noise level from -200 to 0 dBm", "--noise-dbm -95"))?,
            numbers,
            draft: Draft::numbered_by(table.numbering()),
            attributes: NodeAttributes::default(),
            sites: Vec::new(),
        })
    }

    fn column(&self, role: NodeAttribute) -> Option<usize> {
        let found = self.columns.iter().find(|(chosen, _)| *chosen == role);
        found.map(|&(_, column)| column)
    }

    fn id_column(&self) -> Option<usize> {
        self.column(NodeAttribute::Id)
            .or(self.column(NodeAttribute::Name))
    }

    fn add(&mut self, row: TableRow<'_, '_>) -> Result<(), Fault> {
        let lacks = |what: &str| {
            Fault::Empty(InputError::new(
                format!("the site has no {what}"),
                "fill it in",
            ))
        };
        let id = self
            .id_column()
            .map_or(self.sites.len().to_string(), |column| {
                (row.cell)(column).to_owned()
            });
        if id.trim().is_empty() {
            return Err(lacks("id"));
        }
        let (east, north) = (
            self.number(row, self.axes[0])?,
            self.number(row, self.axes[1])?,
        );
        let place = east.zip(north).ok_or_else(|| lacks("place"))?.into();
        let dbm = self
            .number(row, NodeAttribute::Power)?
            .or(self.options.tx_dbm);
        let dbm = dbm.ok_or_else(|| lacks("power, and --tx-dbm gives none"))?;
        if !(-HIGHEST_POWER..=HIGHEST_POWER).contains(&dbm) {
            let cause = format!("the transmit power {dbm} dBm is out of range");
            return Err(InputError::new(cause, "give it in dBm, in which 100 mW is 20").into());
        }
        let duty = self
            .number(row, NodeAttribute::Duty)?
            .map(|duty| (NodeAttribute::Duty, duty.to_string()));
        if self.draft.has_node(&id) {
            return Err(InputError::new(
                format!("two sites have the id {}", quoted(&id)),
                "give each its own",
            )
            .into());
        }
        self.draft.declare(&id)?;
        let texts = [
            NodeAttribute::Name,
            NodeAttribute::Channel,
            NodeAttribute::IsGateway,
        ]
        .map(|role| Some((role, (row.cell)(self.column(role)?).to_owned())));
        self.attributes.add(
            &mut self.draft,
            &id,
            texts.into_iter().flatten().chain(duty),
        )?;
        self.attributes.place(&id, place, self.axes == GLOBE);
        self.sites.push(Site {
            place,
            power: Decibels(dbm - self.noise_dbm),
        });
        Ok(())
    }

    /// The value in a role, if the row has one. A length is in metres.
    fn number(&mut self, row: TableRow<'_, '_>, role: NodeAttribute) -> Result<Option<f64>, Fault> {
        let Some(column) = self
            .column(role)
            .filter(|&column| !is_missing((row.cell)(column).trim()))
        else {
            return Ok(None);
        };
        let (heading, text) = (&self.headings[column], (row.cell)(column).trim());
        // Each is written like a link's value in some role, with that role's units.
        let (like, suffix, limit) = match role {
            NodeAttribute::Longitude => (Role::Gain, "°", 360.0),
            NodeAttribute::Latitude => (Role::Gain, "°", 90.0),
            NodeAttribute::Power => (Role::Rssi, "", f64::MAX),
            NodeAttribute::Duty => (Role::P, "", 100.0),
            _ => (Role::Gain, "m", FARTHEST),
        };
        let digits = text.strip_suffix(suffix).unwrap_or(text).trim_end();
        // No angle is large enough for its mark to set off thousands.
        let parsed = self.numbers.parse(
            digits,
            if suffix == "°" { Role::P } else { like },
            row.position,
        );
        let value = parsed.ok().filter(|(value, unit)| {
            value.abs() <= limit && unit.is_none_or(|unit| like.takes(unit))
        });
        let (value, unit) = value.ok_or_else(|| {
            let cause = format!("{} is no value for {}", quoted(text), quoted(&heading.text));
            let fix = "write x and y in metres, lat and lon in decimal degrees, the power in dBm and the duty as a fraction";
            Fault::Invalid("with an impossible value", InputError::new(cause, fix))
        })?;
        Ok(Some(match role {
            NodeAttribute::Duty if unit.or(heading.unit).is_some() => value / 100.0,
            NodeAttribute::X | NodeAttribute::Y if heading.remark.as_deref() == Some("km") => {
                1000.0 * value
            }
            _ => value,
        }))
    }

    fn readings(&self) -> String {
        let chosen = ROLES
            .iter()
            .filter_map(|&(name, role)| Some((name, self.column(role)?)));
        chosen
            .map(|(name, column)| format!("{} as {name}", quoted(&self.headings[column].text)))
            .join(", ")
    }

    fn advice(&self) -> impl Iterator<Item = String> + use<> {
        let is_unused = |column: &usize| self.columns.iter().all(|(_, used)| used != column);
        let unused = (0..self.headings.len())
            .filter(is_unused)
            .map(|column| &*self.headings[column].text);
        let unused = listed(unused.filter(|name| !name.is_empty()));
        let is_narrow = |axis: usize| {
            let extent = self
                .sites
                .iter()
                .map(|site| site.place[axis])
                .minmax()
                .into_option();
            extent.is_some_and(|(least, most)| most - least < 1.0)
        };
        [
            (!unused.is_empty()).then(|| format!("did not use {unused}")),
            self.id_column().is_none().then(|| "no column names the sites (--column id=NAME), so ids count from 0".to_owned()),
            (self.axes == PLANE && is_narrow(0) && is_narrow(1)).then(|| {
                "all sites lie within a metre; if x and y are degrees, give --column lon=x --column lat=y".to_owned()
            }),
        ]
        .into_iter()
        .flatten()
    }
}

/// The columns that the options name, and then those with a usual name.
fn choose_columns(
    headings: &[Heading],
    options: &ReadOptions,
) -> Result<Vec<(NodeAttribute, usize)>, InputError> {
    let mut columns = Vec::new();
    for (role, name) in &options.columns {
        let unknown = |what, name: &str, fix| {
            InputError::new(format!("there is no {what} {}", quoted(name)), fix).at("--column")
        };
        let role = role_of(&Heading::new(role)).ok_or_else(|| {
            unknown(
                "site's role",
                role,
                choose_from(role, ROLES.iter().map(|role| role.0)),
            )
        })?;
        let column = (headings
            .iter()
            .position(|heading| heading.text == *name || heading.is_called(name)))
        .ok_or_else(|| {
            unknown(
                "column",
                name,
                choose_from(name, headings.iter().map(|heading| &*heading.text)),
            )
        })?;
        columns.push((role, column));
    }
    let named = columns.clone();
    for (name, role) in ROLES
        .into_iter()
        .filter(|(_, role)| named.iter().all(|(chosen, _)| chosen != role))
    {
        let plays = |column: &usize| {
            role_of(&headings[*column]) == Some(role)
                && named.iter().all(|(_, taken)| taken != column)
        };
        match (0..headings.len()).filter(plays).at_most_one() {
            Ok(column) => columns.extend(column.map(|column| (role, column))),
            Err(rivals) => {
                let rivals = listed(rivals.map(|column| &*headings[column].text));
                return Err(InputError::new(
                    format!("the columns {rivals} could each be {name}"),
                    format!("choose one with --column {name}=NAME"),
                ));
            }
        }
    }
    Ok(columns)
}
