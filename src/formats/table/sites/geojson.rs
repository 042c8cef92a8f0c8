//! The points of GeoJSON (RFC 7946).

use serde_json::value::RawValue;

use super::points::{Point, Points, several_points};
use crate::error::InputError;
use crate::formats::json::object::{Object, for_each, text_of};
use crate::network::suggest::quoted;

/// How the names of WGS 84 end, and those of the European and American systems within metres of it.
const SYSTEMS_IN_DEGREES: [&str; 6] = ["CRS84", "CRS84h", ":4326", ":4979", ":4258", ":4269"];

/// Nothing if the text is other JSON.
pub(super) fn read(text: &str) -> Result<Option<Points>, InputError> {
    let root = serde_json::from_str::<Object<'_>>(text).ok();
    let Some(root) = root.filter(|root| root.has("features") && root.has("type")) else {
        return Ok(None);
    };
    check_system(&root)?;
    let mut points = Points::default();
    let features = root.required("features", "the collection")?;
    for_each(text, ("features", features), |position, feature| {
        add(&mut points, position, &Object::parse(feature, "a feature")?)
    })?;
    Ok(Some(points))
}

/// Before RFC 7946 a file could name any system, and QGIS still writes that of its layer.
fn check_system(root: &Object<'_>) -> Result<(), InputError> {
    let Some(system) = root.get("crs")? else {
        return Ok(());
    };
    let properties = Object::parse(system, "`crs`")?.required("properties", "`crs`")?;
    let name = Object::parse(properties, "`crs`")?
        .text("name")?
        .unwrap_or_default();
    if SYSTEMS_IN_DEGREES.iter().any(|end| name.ends_with(end)) {
        return Ok(());
    }
    Err(InputError::new(
        format!(
            "the places are in the system {}, whose unit and scale are not known here",
            quoted(&name)
        ),
        "export the layer in WGS 84 (EPSG:4326)",
    )
    .at("crs"))
}

fn add(points: &mut Points, position: usize, feature: &Object<'_>) -> Result<(), InputError> {
    let mut coordinates = Vec::new();
    if let Some(geometry) = feature.get("geometry")? {
        let geometry = Object::parse(geometry, "`geometry`")?;
        let listed = || list(geometry.required("coordinates", "the point")?);
        coordinates = match geometry.text("type")?.as_deref() {
            Some("Point") => listed()?,
            Some("MultiPoint") => match listed()?[..] {
                [point] => list(point)?,
                _ => return Err(several_points()),
            },
            _ => {
                points.others += 1;
                return Ok(());
            }
        };
    }
    let axis = |index: usize| {
        coordinates
            .get(index)
            .map_or_else(String::new, |axis| text_of(axis).into_owned())
    };
    let point = Point {
        id: feature.text("id")?.unwrap_or_default().into_owned(),
        longitude: axis(0),
        latitude: axis(1),
        altitude: axis(2),
        ..Point::default()
    };
    let properties = feature
        .get("properties")?
        .map(|value| Object::parse(value, "`properties`"));
    let properties = properties
        .transpose()?
        .into_iter()
        .flat_map(|Object(members)| members);
    let properties =
        properties.map(|(name, value)| (name.into_owned(), text_of(value).into_owned()));
    points.add(position, point, properties.collect())
}

fn list(value: &RawValue) -> Result<Vec<&RawValue>, InputError> {
    serde_json::from_str(value.get()).map_err(|_| {
        InputError::new(
            "`coordinates` is not a list",
            "write it as [longitude, latitude]",
        )
    })
}
