//! Which column of a table of sites plays which role.

use itertools::Itertools;

use super::lengths::LengthUnit;
use crate::error::InputError;
use crate::formats::columns::{Heading, Role, is_number};
use crate::formats::node_attributes::NodeAttribute;
use crate::formats::options::ReadOptions;
use crate::network::Notes;
use crate::network::suggest::{choose_from, listed, quoted};

/// What a column can mean: its name in `--column`, and what it is in a graph file.
const ROLES: [(&str, NodeAttribute); 18] = [
    ("id", NodeAttribute::Id),
    ("name", NodeAttribute::Name),
    ("x", NodeAttribute::X),
    ("y", NodeAttribute::Y),
    ("lon", NodeAttribute::Longitude),
    ("lat", NodeAttribute::Latitude),
    ("z", NodeAttribute::Altitude),
    ("height", NodeAttribute::Height),
    ("tx_dbm", NodeAttribute::Power),
    ("channel", NodeAttribute::Channel),
    ("channels", NodeAttribute::Channels),
    ("duty", NodeAttribute::Duty),
    ("demand", NodeAttribute::Demand),
    ("uplink", NodeAttribute::Uplink),
    ("uplink_up", NodeAttribute::UplinkUp),
    ("is_gateway", NodeAttribute::IsGateway),
    ("gateway", NodeAttribute::Gateway),
    ("planned", NodeAttribute::Planned),
];
pub(super) const PLANE: [NodeAttribute; 2] = [NodeAttribute::X, NodeAttribute::Y];
pub(super) const GLOBE: [NodeAttribute; 2] = [NodeAttribute::Longitude, NodeAttribute::Latitude];
/// What Meshtastic's lists call a node's name.
const MESHTASTIC_NAMES: [&str; 2] = ["long_name", "user"];

pub(super) const NAME_THE_COLUMNS: &str =
    "name its columns as in --header id,x,y or --header id,lat,lon, with _ for one not used";

pub(super) struct SiteColumns {
    pub headings: Vec<Heading>,
    /// Each role in use, with its column.
    chosen: Vec<(NodeAttribute, usize)>,
    /// The roles that the options give.
    named: Vec<NodeAttribute>,
}

impl SiteColumns {
    /// The columns that the options name, and then those with a usual name.
    pub fn choose(headings: Vec<Heading>, options: &ReadOptions) -> Result<Self, InputError> {
        let named = options.columns.iter();
        let chosen: Vec<_> = named
            .map(|(role, name)| named_column(&headings, role, name))
            .try_collect()?;
        let mut columns = Self {
            named: chosen.iter().map(|&(role, _)| role).collect(),
            headings,
            chosen,
        };
        for (name, role) in ROLES {
            if !columns.is_named(role) {
                columns.find(name, role)?;
            }
        }
        // Without ids a name would stand for them, and Meshtastic's names need not differ.
        if columns.has(NodeAttribute::Id)
            && !columns.has(NodeAttribute::Name)
            && columns.are_meshtastic()
        {
            let name = columns.called(&MESHTASTIC_NAMES);
            (columns.chosen).extend(name.map(|column| (NodeAttribute::Name, column)));
        }
        Ok(columns)
    }

    fn find(&mut self, name: &str, role: NodeAttribute) -> Result<(), InputError> {
        let plays = |&column: &usize| role_of(&self.headings[column]) == Some(role);
        match self.unused().filter(plays).collect_vec()[..] {
            [] => {}
            [column] => self.chosen.push((role, column)),
            ref rivals => {
                let rivals = listed(rivals.iter().map(|&column| &*self.headings[column].text));
                return Err(InputError::new(
                    format!("the columns {rivals} could each be {name}"),
                    format!("choose one with --column {name}=NAME"),
                ));
            }
        }
        Ok(())
    }

    /// Keeps the two roles that give a site's place, and drops the other two.
    pub fn settle_axes(&mut self) -> Result<(), InputError> {
        let has = |axes: [NodeAttribute; 2]| axes.iter().all(|&axis| self.has(axis));
        let names_plane = PLANE.iter().any(|&axis| self.is_named(axis));
        let others = match (has(GLOBE), has(PLANE)) {
            (true, true) if names_plane => GLOBE,
            (true, _) => PLANE,
            (_, true) => GLOBE,
            _ => return Err(self.without_places()),
        };
        self.chosen.retain(|(role, _)| !others.contains(role));
        Ok(())
    }

    pub fn has_places(&self) -> bool {
        [GLOBE, PLANE]
            .iter()
            .any(|axes| axes.iter().all(|&axis| self.has(axis)))
    }

    /// Leaves these roles' columns unused.
    pub fn drop_roles(&mut self, roles: &[NodeAttribute]) {
        self.chosen.retain(|(role, _)| !roles.contains(role));
    }

    /// The units that the headings of the uplink's two speeds name.
    pub fn uplink_units(&self) -> Result<[Option<&'static str>; 2], InputError> {
        let twin = self
            .called(&["downlink"])
            .filter(|&column| self.unused().contains(&column));
        if twin.is_some()
            && self.has(NodeAttribute::Uplink)
            && !self.is_named(NodeAttribute::Uplink)
        {
            return Err(InputError::new(
                "beside `downlink`, `uplink` would be the speed up, but here it names the line and its speed down",
                "give --column uplink=downlink --column uplink_up=uplink",
            ));
        }
        let [down, up] = [NodeAttribute::Uplink, NodeAttribute::UplinkUp].map(|role| {
            self.column(role)
                .map_or(Ok(None), |column| self.headings[column].speed_unit())
        });
        Ok([down?, up?])
    }

    /// The two roles that [`settle_axes`](Self::settle_axes) kept.
    pub fn axes(&self) -> [NodeAttribute; 2] {
        if self.has(NodeAttribute::Longitude) {
            GLOBE
        } else {
            PLANE
        }
    }

    fn without_places(&self) -> InputError {
        let names = || self.headings.iter().map(|heading| &*heading.text);
        if self.chosen.is_empty() && names().any(is_number) {
            return InputError::new(
                format!(
                    "the table has no header that names the sites' places; its first row is {}",
                    listed(names())
                ),
                NAME_THE_COLUMNS,
            );
        }
        InputError::new(
            format!(
                "--path-loss is for a table of sites, and no two of the columns [{}] give their places",
                listed(names())
            ),
            "call them x and y, in metres or as in x (km), or lat and lon; or name them as in --column x=NAME",
        )
    }

    pub fn column(&self, role: NodeAttribute) -> Option<usize> {
        let found = self.chosen.iter().find(|(chosen, _)| *chosen == role);
        found.map(|&(_, column)| column)
    }

    pub fn has(&self, role: NodeAttribute) -> bool {
        self.column(role).is_some()
    }

    pub fn is_named(&self, role: NodeAttribute) -> bool {
        self.named.contains(&role)
    }

    pub fn id_column(&self) -> Option<usize> {
        self.column(NodeAttribute::Id)
            .or(self.column(NodeAttribute::Name))
    }

    pub fn are_meshtastic(&self) -> bool {
        self.headings.iter().any(Heading::is_meshtastic)
    }

    fn called(&self, names: &[&str]) -> Option<usize> {
        let mut headings = self.headings.iter();
        headings.position(|heading| names.iter().any(|name| heading.is_called(name)))
    }

    fn unused(&self) -> impl Iterator<Item = usize> {
        (0..self.headings.len()).filter(|column| self.chosen.iter().all(|(_, used)| used != column))
    }

    /// Refuses a column of powers in watts, which would otherwise go unused.
    pub fn check_power(&self) -> Result<(), InputError> {
        let is_power = |heading: &&Heading| {
            let unit = ["power", "txpower"]
                .iter()
                .find_map(|name| heading.stem.strip_prefix(name));
            matches!(unit, Some("" | "w" | "mw"))
        };
        match self.headings.iter().find(is_power) {
            Some(power) if !self.has(NodeAttribute::Power) => Err(InputError::new(
                format!(
                    "the column {} seems to be a power, but is not in dBm",
                    quoted(&power.text)
                ),
                "convert it and call it tx_dbm, or rename it",
            )),
            _ => Ok(()),
        }
    }

    /// Says how each column was read, and which were not.
    pub fn describe(&self, notes: &mut Notes) {
        let reading = |&(name, role): &(&str, NodeAttribute)| {
            let heading = &self.headings[self.column(role)?];
            let unit = length_unit(heading).filter(|_| is_length(role));
            let unit = unit.map_or_else(String::new, |unit| format!(" in {}", unit.name));
            Some(format!("{} as {name}{unit}", quoted(&heading.text)))
        };
        let unused = self.unused().map(|column| &*self.headings[column].text);
        let unused = listed(unused.filter(|name| !name.is_empty()));
        notes.routine(format!(
            "took {}",
            ROLES.iter().filter_map(reading).join(", ")
        ));
        notes.extend((!unused.is_empty()).then(|| format!("did not use {unused}")));
        notes.extend(self.id_column().is_none().then(|| {
            "no column names the sites (--column id=NAME), so ids count from 0".to_owned()
        }));
    }
}

pub(super) fn named_column(
    headings: &[Heading],
    role: &str,
    name: &str,
) -> Result<(NodeAttribute, usize), InputError> {
    let unknown = |what, name: &str, fix| {
        InputError::new(format!("there is no {what} {}", quoted(name)), fix).at("--column")
    };
    let roles = ROLES.iter().map(|role| role.0);
    let role = match role_of(&Heading::new(role)) {
        // The user says that the column holds marks, whatever else the table has.
        Some(NodeAttribute::Gateway) => NodeAttribute::IsGateway,
        known => known.ok_or_else(|| unknown("site's role", role, choose_from(role, roles)))?,
    };
    let names = || headings.iter().map(|heading| &*heading.text);
    let column = (names().position(|text| text == name))
        .or_else(|| headings.iter().position(|heading| heading.is_called(name)))
        .ok_or_else(|| unknown("column", name, choose_from(name, names())))?;
    Ok((role, column))
}

/// The role that a heading has by its name, which may end in a unit.
pub(super) fn role_of(heading: &Heading) -> Option<NodeAttribute> {
    let role = role_of_name(&heading.stem).or_else(|| Some(length_with_unit(heading)?.0))?;
    let fits = match role {
        NodeAttribute::Power => {
            heading.remark.is_none() && heading.unit.is_none_or(|unit| Role::Rssi.takes(unit))
        }
        _ if is_length(role) => heading.remark.is_none() || length_unit(heading).is_some(),
        _ => true,
    };
    fits.then_some(role)
}

fn role_of_name(name: &str) -> Option<NodeAttribute> {
    Some(match name {
        "id" | "node" | "nodeid" | "site" | "siteid" => NodeAttribute::Id,
        "sitename" | "nodename" => NodeAttribute::Name,
        "channels" => NodeAttribute::Channels,
        "easting" => NodeAttribute::X,
        "northing" => NodeAttribute::Y,
        "z" | "alt" | "altitude" | "ele" | "elev" | "elevation" => NodeAttribute::Altitude,
        "height" | "antennaheight" | "mastheight" => NodeAttribute::Height,
        "tx" | "txdbm" | "txpower" | "power" | "eirp" => NodeAttribute::Power,
        name => NodeAttribute::called(name).filter(|&role| role != NodeAttribute::Point)?,
    })
}

fn length_with_unit(heading: &Heading) -> Option<(NodeAttribute, LengthUnit)> {
    LengthUnit::ending(&heading.stem)
        .find_map(|(name, unit)| Some((role_of_name(name).filter(|&role| is_length(role))?, unit)))
}

/// The unit that a heading names, whichever role its column plays.
pub(super) fn length_unit(heading: &Heading) -> Option<LengthUnit> {
    (length_with_unit(heading).map(|(_, unit)| unit)).or_else(|| LengthUnit::among_words(heading))
}

fn is_length(role: NodeAttribute) -> bool {
    PLANE.contains(&role) || matches!(role, NodeAttribute::Altitude | NodeAttribute::Height)
}

/// Whether these are the headings of a table of sites.
pub(super) fn lists_sites(headings: &[Heading]) -> bool {
    let has = |&axis: &NodeAttribute| {
        headings
            .iter()
            .any(|heading| role_of(heading) == Some(axis))
    };
    (PLANE.iter().all(has) || GLOBE.iter().all(has)) && !lists_links(headings)
}

/// A survey may say where each link was measured.
pub(super) fn lists_links(headings: &[Heading]) -> bool {
    let has = |role| (headings.iter()).any(|heading| heading.usual_role() == Some(role));
    has(Role::From) && has(Role::To)
}
