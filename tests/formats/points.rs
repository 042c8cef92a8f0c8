//! The points of GeoJSON and KML, against the same sites in a table.

use fadecap::formats::ReadOptions;

use crate::sites::budget;
use crate::support::*;

const TABLE: &str = "id,name,lon,lat,z,gateway,tx_dbm\ns,Hall,16.371,48.208,200,yes,\nd,Mill,16.372,48.2085,230,,14";

fn download() -> ReadOptions {
    budget().gateways(true).download(true)
}

fn network(file: impl AsRef<[u8]>) -> String {
    json_text(&read(file, &download()).network)
}

#[test]
fn a_maps_points_are_the_sites_of_a_table() {
    let kmz = zip(&[("images/pin.png", b"\x89PNG"), ("doc.kml", KML.as_bytes())]);
    for file in [GEOJSON.as_bytes(), KML.as_bytes(), &kmz] {
        assert_eq!(network(file), network(TABLE));
        assert_notes(file, &download(), &["left out 1 shape"]);
        assert_refused(file, &s_to_d(), &["positions", "--path-loss"]);
    }
}

#[test]
fn a_placemarks_altitude_counts_only_as_its_mode_says() {
    let above_ground = KML.replace("absolute", "relativeToGround");
    assert_eq!(network(above_ground), network(TABLE));
    let on_the_ground = KML.replace("<altitudeMode>absolute</altitudeMode>", "");
    assert_eq!(
        network(on_the_ground),
        network(TABLE.replace(",z,", ",unused,"))
    );
}

#[test]
fn mistakes_in_a_map_are_named_with_their_place() {
    let point = r#"{"type": "Point", "coordinates": [16.371, 48.208, 200]}"#;
    let cases = [
        (
            GEOJSON.replace("OGC:1.3:CRS84", "EPSG::3857"),
            &["crs", "EPSG:4326"][..],
        ),
        (
            GEOJSON.replace(point, "null"),
            &["feature 1", "no place", "--skip-empty"],
        ),
        (
            GEOJSON.replace("48.2085", "5403100"),
            &["feature 3", "decimal degrees"],
        ),
        (
            GEOJSON.replace("230]]", "230], [1, 1]]"),
            &["line 8", "several points"],
        ),
        (KML.replace(">d<", ">s<"), &["line 16", "two sites"]),
        (
            KML.replace("16.372,48.2085,230", "16,372,48,2085"),
            &["line 20", "decimal points"],
        ),
        (
            KML.replace("<Folder>", "<NetworkLink/><Folder>"),
            &["line 3", "not fetched"],
        ),
        (KML.replace("</Document></kml>", ""), &["invalid XML"]),
    ];
    for (file, parts) in cases {
        assert_refused(file, &download(), parts);
    }
}
