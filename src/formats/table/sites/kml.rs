//! The placemarks of KML 2.2, as Google Earth, My Maps and QGIS write them.

use super::points::{Point, Points, several_points};
use crate::error::InputError;
use crate::formats::xml::Cursor;
use crate::network::row::Numbering;

/// The elements that give a placemark a shape other than a point.
const OTHER_SHAPES: [&str; 6] = [
    "LineString",
    "LinearRing",
    "Polygon",
    "Model",
    "Track",
    "MultiTrack",
];

/// Nothing if the text is other XML.
pub(super) fn read(text: &str) -> Result<Option<Points>, InputError> {
    let (mut xml, mut points) = (Cursor::new(text), Points::default());
    let is_kml = xml.child().and_then(|root| match root {
        Some(root) if root.name() == "kml" => container(&mut xml, &mut points).map(|()| true),
        _ => Ok(false),
    });
    let is_kml = is_kml.map_err(|error| error.at(Numbering::Line.place(xml.line())))?;
    Ok(is_kml.then_some(points))
}

fn container(xml: &mut Cursor<'_>, points: &mut Points) -> Result<(), InputError> {
    while let Some(child) = xml.child()? {
        match child.name() {
            "Document" | "Folder" => container(xml, points)?,
            "Placemark" => {
                let (line, mut placemark) = (xml.line(), Placemark::default());
                placemark.read(xml)?;
                if placemark.has_other_shape && !placemark.has_point {
                    points.others += 1;
                } else {
                    points.add(line, placemark.point, placemark.data)?;
                }
            }
            "NetworkLink" => {
                return Err(InputError::new(
                    "the file points to other KML, which is not fetched",
                    "export the map's own data: in My Maps, without \"Keep data up to date\"",
                ));
            }
            _ => xml.skip()?,
        }
    }
    Ok(())
}

#[derive(Default)]
struct Placemark {
    point: Point,
    data: Vec<(String, String)>,
    has_point: bool,
    has_other_shape: bool,
}

impl Placemark {
    fn read(&mut self, xml: &mut Cursor<'_>) -> Result<(), InputError> {
        while let Some(child) = xml.child()? {
            match child.name() {
                "name" => self.point.name = xml.text()?.trim().to_owned(),
                "ExtendedData" | "SchemaData" | "MultiGeometry" => self.read(xml)?,
                "SimpleData" => self
                    .data
                    .push((child.required("name")?.into_owned(), xml.text()?)),
                "Data" => {
                    let [value] = texts(xml, ["value"])?;
                    self.data
                        .push((child.required("name")?.into_owned(), value));
                }
                "Point" if self.has_point => return Err(several_points()),
                "Point" => self.read_point(xml)?,
                name => {
                    self.has_other_shape |= OTHER_SHAPES.contains(&name);
                    xml.skip()?;
                }
            }
        }
        Ok(())
    }

    fn read_point(&mut self, xml: &mut Cursor<'_>) -> Result<(), InputError> {
        let [coordinates, mode] = texts(xml, ["coordinates", "altitudeMode"])?;
        let axes: Vec<_> = coordinates.split(',').map(str::trim).collect();
        if axes.len() > 3 {
            return Err(InputError::new(
                "the point has more than three coordinates",
                "write longitude,latitude with decimal points",
            ));
        }
        let axis = |index: usize| axes.get(index).copied().unwrap_or_default().to_owned();
        (self.point.longitude, self.point.latitude) = (axis(0), axis(1));
        // In any other mode the point lies on the ground, whatever its third coordinate says.
        match mode.trim() {
            "absolute" => self.point.altitude = axis(2),
            "relativeToGround" | "relativeToSeaFloor" => self.point.height = axis(2),
            _ => {}
        }
        self.has_point = true;
        Ok(())
    }
}

/// Leaves the current element, and gives the text of its children with these names.
fn texts<const COUNT: usize>(
    xml: &mut Cursor<'_>,
    names: [&str; COUNT],
) -> Result<[String; COUNT], InputError> {
    let mut texts = names.map(|_| String::new());
    while let Some(child) = xml.child()? {
        match names.iter().position(|&name| name == child.name()) {
            Some(index) => texts[index] = xml.text()?,
            None => xml.skip()?,
        }
    }
    Ok(texts)
}
