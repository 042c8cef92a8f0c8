//! What a graph file says about its nodes: other names, positions, channels, duties and gateway marks.

use super::columns::{Heading, Role, is_missing};
use crate::error::InputError;
use crate::network::draft::{Draft, NodeSetting};
use crate::network::suggest::counted;

const METRES_PER_DEGREE: f64 = 111_195.0;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum NodeAttribute {
    /// These two only in a table of sites.
    Id,
    Power,
    Name,
    Channel,
    Duty,
    IsGateway,
    /// Marks a gateway, unless `IsGateway` is there too: a map then means the gateway that the node
    /// uses.
    Gateway,
    X,
    Y,
    /// Both x and y.
    Point,
    Latitude,
    Longitude,
}

impl NodeAttribute {
    pub fn called(name: &str) -> Option<Self> {
        Some(match &*name.to_ascii_lowercase() {
            "name" | "label" | "hostname" => Self::Name,
            "channel" => Self::Channel,
            "duty" => Self::Duty,
            "is_gateway" | "isgateway" => Self::IsGateway,
            "gateway" => Self::Gateway,
            "x" => Self::X,
            "y" => Self::Y,
            "pos" | "position" => Self::Point,
            "lat" | "latitude" => Self::Latitude,
            "lon" | "lng" | "long" | "longitude" => Self::Longitude,
            _ => return None,
        })
    }

    /// The attribute that a column of a table of sites holds. Its name may have a unit.
    pub fn of_heading(heading: &Heading) -> Option<Self> {
        let attribute = match &*heading.stem {
            "id" | "node" | "nodeid" | "site" | "siteid" => Self::Id,
            "sitename" | "nodename" => Self::Name,
            "xm" | "easting" => Self::X,
            "ym" | "northing" => Self::Y,
            "tx" | "txdbm" | "txpower" | "power" | "eirp" => Self::Power,
            stem => Self::called(stem).filter(|&attribute| attribute != Self::Point)?,
        };
        let fits = match (attribute, heading.remark.as_deref()) {
            (Self::X | Self::Y, Some(unit)) => ["m", "km", "metres", "meters"].contains(&unit),
            (Self::Power, remark) => {
                remark.is_none() && heading.unit.is_none_or(|unit| Role::Rssi.takes(unit))
            }
            _ => true,
        };
        fits.then_some(attribute)
    }
}

/// Collects the attributes of all nodes. Names and positions change no rate, so one that makes no
/// sense is passed over.
#[derive(Default)]
pub(super) struct NodeAttributes {
    names: Vec<(String, String)>,
    /// Each node's id with its x and y, or with its longitude and latitude.
    planar: Vec<(String, [f64; 2])>,
    geographic: Vec<(String, [f64; 2])>,
    channels: usize,
    duties: usize,
}

impl NodeAttributes {
    pub fn add(
        &mut self,
        draft: &mut Draft,
        id: &str,
        attributes: impl IntoIterator<Item = (NodeAttribute, impl AsRef<str>)>,
    ) -> Result<(), InputError> {
        let [mut x, mut y, mut longitude, mut latitude] = [None; 4];
        let (mut is_gateway, mut gateway) = (None, false);
        for (attribute, text) in attributes {
            let text = text.as_ref().trim();
            match attribute {
                _ if is_missing(text) => {}
                NodeAttribute::Id | NodeAttribute::Power => {}
                NodeAttribute::Name => self.names.push((id.to_owned(), text.to_owned())),
                NodeAttribute::Channel => {
                    draft.set(id, NodeSetting::Channel(text))?;
                    self.channels += 1;
                }
                NodeAttribute::Duty => {
                    // Text here is a node's job, and no share of time.
                    let Some(duty) = finite(text) else { continue };
                    draft.set(id, NodeSetting::Duty(duty))?;
                    self.duties += 1;
                }
                NodeAttribute::IsGateway => is_gateway = Some(is_yes(text)),
                NodeAttribute::Gateway => gateway = is_yes(text),
                NodeAttribute::X => x = finite(text),
                NodeAttribute::Y => y = finite(text),
                NodeAttribute::Point => {
                    let parts = text
                        .split(|letter: char| letter.is_whitespace() || "[](),!".contains(letter));
                    let mut axes = parts.filter(|part| !part.is_empty()).map(finite);
                    (x, y) = (x.or(axes.next().flatten()), y.or(axes.next().flatten()));
                }
                NodeAttribute::Longitude => {
                    longitude = finite(text).filter(|degrees| degrees.abs() <= 180.0)
                }
                NodeAttribute::Latitude => {
                    latitude = finite(text).filter(|degrees| degrees.abs() <= 90.0)
                }
            }
        }
        if is_gateway.unwrap_or(gateway) {
            draft.set(id, NodeSetting::Gateway)?;
        }
        if let Some(point) = x.zip(y) {
            self.place(id, point.into(), false);
        }
        // Routers whose owner gave no place report 0, 0.
        if let Some(place) = longitude.zip(latitude).filter(|&place| place != (0.0, 0.0)) {
            self.place(id, place.into(), true);
        }
        Ok(())
    }

    /// Gives a node its x and y, or its longitude and latitude.
    pub fn place(&mut self, id: &str, place: [f64; 2], is_geographic: bool) {
        let places = if is_geographic {
            &mut self.geographic
        } else {
            &mut self.planar
        };
        places.push((id.to_owned(), place));
    }

    /// Comes after the links, which must not find their ends by these names.
    pub fn finish(self, draft: &mut Draft, notes: &mut Vec<String>) {
        for (id, name) in &self.names {
            draft.alias(id, name);
        }
        let (positions, kind) = if self.geographic.len() >= self.planar.len() {
            (in_metres(self.geographic), "a latitude and longitude")
        } else {
            (self.planar, "a position")
        };
        let placed = (positions.iter())
            .filter(|(id, point)| draft.set(id, NodeSetting::Position(*point)).is_ok());
        for (count, what) in [
            (placed.count(), kind),
            (self.channels, "a channel"),
            (self.duties, "a duty"),
        ] {
            if count > 0 {
                notes.push(format!("took {what} for {}", counted(count, "node")));
            }
        }
    }
}

fn is_yes(text: &str) -> bool {
    ["true", "yes", "y", "x", "1", "1.0"]
        .iter()
        .any(|word| word.eq_ignore_ascii_case(text))
}

fn finite(text: &str) -> Option<f64> {
    text.parse().ok().filter(|value: &f64| value.is_finite())
}

/// The equirectangular projection about the median place, which a few misplaced nodes cannot move.
fn in_metres(mut places: Vec<(String, [f64; 2])>) -> Vec<(String, [f64; 2])> {
    let [longitude, latitude] = [0, 1].map(|axis| {
        let mut degrees: Vec<f64> = places.iter().map(|(_, place)| place[axis]).collect();
        degrees.sort_by(f64::total_cmp);
        degrees.get(degrees.len() / 2).copied().unwrap_or_default()
    });
    for (_, place) in &mut places {
        let east = (place[0] - longitude + 180.0).rem_euclid(360.0) - 180.0;
        let degrees = [east * latitude.to_radians().cos(), place[1] - latitude];
        *place = degrees.map(|degrees| (degrees * METRES_PER_DEGREE * 100.0).round() / 100.0);
    }
    places
}
