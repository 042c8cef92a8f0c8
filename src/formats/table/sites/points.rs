//! The points of a map, as a table with a column for each attribute.

use indexmap::IndexSet;

use super::columns::{GLOBE, PLANE, role_of};
use crate::error::InputError;
use crate::formats::columns::{Heading, check_column_count};
use crate::formats::node_attributes::NodeAttribute;
use crate::formats::table::source::Listed;
use crate::network::Notes;
use crate::network::limits::{MAX_NODES, too_many_nodes};
use crate::network::row::Numbering;
use crate::network::suggest::counted;

/// What the format itself says about a point. Any of it may be empty.
#[derive(Default)]
pub(super) struct Point {
    pub id: String,
    pub name: String,
    pub longitude: String,
    pub latitude: String,
    pub altitude: String,
    pub height: String,
}

/// The columns of a `Point`, each with its heading where an attribute plays its role.
const OWN_COLUMNS: [(&str, &str); 6] = [
    ("id", "the point's id"),
    ("name", "the point's name"),
    ("longitude", ""),
    ("latitude", ""),
    ("altitude", "the point's altitude"),
    ("height", "the point's height"),
];

#[derive(Default)]
pub(super) struct Points {
    attributes: IndexSet<String>,
    /// Each with its position in the file, and its cells by column. The attributes come after the point's own.
    rows: Vec<(usize, Vec<(usize, String)>)>,
    /// The lines, areas and other shapes, which are no sites.
    pub others: usize,
}

impl Points {
    pub fn add(
        &mut self,
        position: usize,
        point: Point,
        attributes: Vec<(String, String)>,
    ) -> Result<(), InputError> {
        if self.rows.len() == MAX_NODES {
            return Err(too_many_nodes());
        }
        let Point {
            id,
            name,
            longitude,
            latitude,
            altitude,
            height,
        } = point;
        let own = [id, name, longitude, latitude, altitude, height]
            .into_iter()
            .enumerate();
        let mut cells: Vec<_> = own.filter(|(_, text)| !text.is_empty()).collect();
        for (name, text) in attributes {
            let (index, _) = self.attributes.insert_full(name);
            check_column_count(self.attributes.len())?;
            let column = OWN_COLUMNS.len() + index;
            if cells.iter().any(|&(earlier, _)| earlier == column) {
                return Err(InputError::repeated_key(&self.attributes[index]));
            }
            cells.push((column, text));
        }
        self.rows.push((position, cells));
        Ok(())
    }

    /// The point gives the place, since an attribute may be an old copy of it. For all else an
    /// attribute comes first, since a map's program fills in ids and altitudes of its own.
    pub fn into_table(self, numbering: Numbering, notes: &mut Notes) -> Listed {
        if self.others > 0 {
            let shapes = counted(self.others, "shape");
            notes.push(format!(
                "left out {shapes} with no point, such as a line or an area"
            ));
        }
        let role = |name: &str| role_of(&Heading::new(name));
        let is_axis = |role: NodeAttribute| GLOBE.contains(&role) || PLANE.contains(&role);
        let is_filled =
            |column| (self.rows.iter()).any(|(_, cells)| cells.iter().any(|cell| cell.0 == column));
        let own = OWN_COLUMNS
            .iter()
            .enumerate()
            .map(|(column, &(name, otherwise))| {
                match name {
                    _ if otherwise.is_empty() => name,
                    _ if !is_filled(column) => "",
                    _ if self
                        .attributes
                        .iter()
                        .any(|other| role(other) == role(name)) =>
                    {
                        otherwise
                    }
                    _ => name,
                }
                .to_owned()
            });
        let attributes = self
            .attributes
            .iter()
            .map(|name| match role(name).is_some_and(is_axis) {
                true => format!("properties.{name}"),
                false => name.clone(),
            });
        Listed {
            names: own.chain(attributes).collect(),
            rows: self.rows,
            numbering,
        }
    }
}

pub(super) fn several_points() -> InputError {
    InputError::new(
        "the feature has several points, and a site has one",
        "make each point a feature of its own",
    )
}
