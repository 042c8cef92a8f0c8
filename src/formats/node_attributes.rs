//! What a graph file says about its nodes: other names, positions, channels, duties, equipment and marks.

use super::columns::{is_missing, yes_or_no};
use super::gateway_marks::GatewayMarks;
use super::node_equipment::NodeEquipment;
use crate::error::InputError;
use crate::network::Notes;
use crate::network::draft::{Draft, NodeSetting};
use crate::network::nodes::meshtastic_number;
use crate::network::origin::Origin;
use crate::network::suggest::{counted, quoted};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum NodeAttribute {
    /// These five only in a table of sites.
    Id,
    /// The channels on which it has a radio.
    Channels,
    Power,
    /// Over any one level, such as the sea.
    Altitude,
    /// Over the ground, and so over the altitude if there is one.
    Height,
    Name,
    Channel,
    Duty,
    Demand,
    Uplink,
    UplinkUp,
    IsGateway,
    /// Marks a gateway, unless `IsGateway` is there too: a map then means the gateway that the node
    /// uses.
    Gateway,
    Planned,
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
            "demand" | "homes" | "households" => Self::Demand,
            "uplink" => Self::Uplink,
            "uplink_up" | "uplinkup" => Self::UplinkUp,
            "is_gateway" | "isgateway" => Self::IsGateway,
            "gateway" => Self::Gateway,
            "planned" => Self::Planned,
            "x" => Self::X,
            "y" => Self::Y,
            "pos" | "position" => Self::Point,
            "lat" | "latitude" => Self::Latitude,
            "lon" | "lng" | "long" | "longitude" => Self::Longitude,
            _ => return None,
        })
    }
}

/// Collects the attributes of all nodes. Names and positions change no rate, so one that makes no
/// sense is passed over.
#[derive(Default)]
pub(super) struct NodeAttributes {
    /// Whether a node's channel is Meshtastic's. By default the ids tell.
    pub has_meshtastic_channels: Option<bool>,
    /// Whether the file is known to be meant for this program, so that a bad value is an error at once.
    pub is_strict: bool,
    pub comma_is_certain: bool,
    pub equipment: NodeEquipment,
    marks: GatewayMarks,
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
        let (mut is_gateway, mut gateway) = (None, None);
        let mut equipment: Option<[String; 3]> = None;
        for (attribute, text) in attributes {
            let text = text.as_ref().trim();
            match attribute {
                _ if is_missing(text) => {}
                NodeAttribute::Id
                | NodeAttribute::Channels
                | NodeAttribute::Power
                | NodeAttribute::Altitude
                | NodeAttribute::Height => {}
                NodeAttribute::Name => draft.set(id, NodeSetting::Name(text))?,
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
                NodeAttribute::Demand => equipment.get_or_insert_default()[0] = text.to_owned(),
                NodeAttribute::Uplink => equipment.get_or_insert_default()[1] = text.to_owned(),
                NodeAttribute::UplinkUp => equipment.get_or_insert_default()[2] = text.to_owned(),
                NodeAttribute::IsGateway => is_gateway = Some(text.to_owned()),
                // An old map has both a mark, among a node's flags, and the gateway that it uses.
                NodeAttribute::Gateway if gateway.as_deref().and_then(yes_or_no).is_some() => {}
                NodeAttribute::Gateway => gateway = Some(text.to_owned()),
                NodeAttribute::Planned => draft.set(id, planned(id, text)?)?,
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
        if let Some(texts) = &equipment {
            self.equipment
                .add(id, texts.each_ref().map(String::as_str), None);
        }
        self.marks.add(id, is_gateway, gateway);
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

    pub fn finish(mut self, draft: &mut Draft, notes: &mut Notes) -> Result<(), InputError> {
        self.marks.finish(draft, notes)?;
        self.equipment
            .finish(draft, (self.is_strict, self.comma_is_certain), notes)?;
        let has_meshtastic_ids = || draft.ids().any(|id| meshtastic_number(id).is_some());
        if self.channels > 0
            && self
                .has_meshtastic_channels
                .unwrap_or_else(has_meshtastic_ids)
        {
            self.channels = 0;
            draft.forget_channels();
            notes.push("dropped the nodes' channels: in Meshtastic a channel is the index or name of a key, and no frequency".to_owned());
        }
        let places: Vec<_> = self.geographic.iter().map(|&(_, place)| place).collect();
        let origin = Origin::amid(&places).filter(|_| places.len() >= self.planar.len());
        let (positions, kind) = match origin {
            Some(origin) => {
                let places = self.geographic.iter_mut();
                places.for_each(|(_, place)| *place = origin.metres(*place));
                (self.geographic, "a latitude and longitude")
            }
            None => (self.planar, "a position"),
        };
        if !positions.is_empty() {
            draft.origin = origin;
        }
        let placed = (positions.iter())
            .filter(|(id, point)| draft.set(id, NodeSetting::Position(*point)).is_ok());
        for (count, what) in [
            (placed.count(), kind),
            (self.channels, "a channel"),
            (self.duties, "a duty"),
        ] {
            if count > 0 {
                notes.routine(format!("took {what} for {}", counted(count, "node")));
            }
        }
        Ok(())
    }
}

fn finite(text: &str) -> Option<f64> {
    text.parse().ok().filter(|value: &f64| value.is_finite())
}

fn planned(id: &str, text: &str) -> Result<NodeSetting<'static>, InputError> {
    yes_or_no(text).map(NodeSetting::Planned).ok_or_else(|| {
        InputError::new(
            format!("the `planned` of {} is {}, which is neither yes nor no", quoted(id), quoted(text)),
            "write yes for a site that is not built and no or nothing for the rest, or rename `planned`",
        )
    })
}
