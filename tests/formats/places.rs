//! The units, numbers and heights of a table of sites.

use fadecap::formats::ReadOptions;

use crate::sites::{HUNDRED_METRES, budget};
use crate::support::*;

fn options() -> ReadOptions {
    budget().source("s").sink("d")
}

#[test]
fn a_length_is_read_in_the_unit_that_its_heading_or_cell_names() {
    let units = [
        ("km", 1000.0),
        ("ft", 0.3048),
        ("Miles", 1609.344),
        ("cm", 0.01),
        ("m", 1.0),
    ];
    for (unit, metres) in units {
        let (x, y) = (60.0 / metres, 80.0 / metres);
        for form in ["A_U", "A (U)", "A [U]", "AU", "A in U"] {
            let [east, north] = ["x", "y"].map(|axis| form.replace('U', unit).replace('A', axis));
            let file = format!("id,{east},{north}\ns,0,0\nd,{x},{y}");
            assert_eq!(links(&file, &options()), HUNDRED_METRES, "{file}");
            let named = options().column("x", &east).column("y", &north);
            assert_eq!(links(&file, &named), HUNDRED_METRES, "{file}");
        }
        let file = format!("id,east_{unit},up ({unit} north)\ns,0,0\nd,{x},{y}");
        let named = options()
            .column("x", format!("east_{unit}"))
            .column("y", "up");
        assert_eq!(links(file, &named), HUNDRED_METRES);
        let cells = format!("id,x (yd),y\ns,0,0\nd,{x} {unit},{y}{unit}");
        assert_eq!(links(cells, &options()), HUNDRED_METRES);
    }
    for file in [
        "id,x (km),y\ns,0,0\nd,0.06,0.08",
        "id,x,y\ns,0,0\nd,0.06 km,0.08",
        "id,x_ft,y_ft,z\ns,0,0,0\nd,60,80,30",
    ] {
        assert_refused(file, &options(), &["line 3", "has no unit"]);
    }
}

#[test]
fn a_mark_that_may_set_off_thousands_is_not_read_as_decimal() {
    for file in [
        "id;x;y\ns;512.300;5.403.100\nd;512.360;5.403.180",
        "id\tx\ty\ns\t512.300\t5.403.100\nd\t512.360\t5.403.180",
        "id;x;y\ns;512,300;5,403,100\nd;512,360;5,403,180",
        "id;x;y\ns;980;0\nd;1.040;80",
    ] {
        assert_refused(file, &options(), &["ambiguous", "thousands"]);
    }
    for file in [
        "id;x;y\ns;512.300,5;5.403.100\nd;512.360,5;5.403.180",
        "id;x;y\ns;1.500;0.5\nd;61.500;80.5",
        "id,x,y\ns,1.500,1.500\nd,61.500,81.500",
    ] {
        assert_eq!(links(file, &options()), HUNDRED_METRES, "{file}");
    }
}

#[test]
fn degrees_under_x_and_y_are_refused_and_a_small_room_is_not() {
    for rows in [
        "s,16.371,48.208\nd,16.372,48.209",
        "s,-122.3,47.6\nd,-122.9,47.0\nfar,-117.4,47.7\nlost,0,0",
        "s,48.208,116.371\nd,48.209,116.372",
    ] {
        assert_refused(
            format!("id,X,Y\n{rows}"),
            &options(),
            &["degrees", "--column lon=x"],
        );
        assert!(!links(format!("id,X (m),Y (m)\n{rows}"), &options()).is_empty());
    }
    for rows in ["s,10,10\nd,13,12", "s,0.5,1\nd,1,1\na,9,4\nb,9.5,4"] {
        assert!(!links(format!("id,x,y\n{rows}"), &options()).is_empty());
    }
    assert_notes("id,x,y\ns,0,0\nd,0.3,0.4", &options(), &["within a metre"]);
}

#[test]
fn zero_degrees_twice_is_no_place() {
    let file = "id,lat,lon\ns,0,9\nd,0.0005,9\nlost,0,0\ngone,0.0,-0.0";
    assert_refused(file, &options(), &["line 4", "0, 0", "--skip-empty"]);
    let reading = read(file, &options().skip_empty(true));
    assert_eq!(Vec::from_iter(reading.network.nodes()), ["s", "d"]);
}

#[test]
fn heights_add_to_the_distance() {
    for file in [
        "id,x,y,z\ns,0,0,5\nd,0,0,105",
        "id,x,y,height\ns,0,0,\nd,36,48,80",
        "id,x_km,y_km,Elevation,Antenna height\ns,0,0,400,10\nd,0.06,0,485,5",
        "id,lat,lon,Altitude\ns,47,9,512m\nd,47,9,612 m",
        // With no altitude for one of them, two sites are level.
        "id,x,y,alt\ns,0,0,600\nd,60,80,N/A",
    ] {
        assert_eq!(links(file, &options()), HUNDRED_METRES, "{file}");
        assert!(
            !read(file, &options())
                .notes
                .concat()
                .contains("share a position")
        );
    }
    let no_fix = "id,lat,lon,alt\ns,47,9,600\nd,47.001,9,65535";
    assert_notes(
        no_fix,
        &options(),
        &[r#"1 site without a possible altitude as level with every other: "d""#],
    );
}

#[test]
fn sites_at_one_position_get_a_note() {
    let file = "id,x,y,z\ns,5,5,0\nd,5,5,0\nabove,5,5,30\nbeside,9,5,0";
    assert_notes(
        file,
        &options(),
        &["2 sites share a position", r#"rounded: "s", "d""#],
    );
}

#[test]
fn meshtastics_channel_is_no_frequency() {
    let channel = |file: &str, options: &ReadOptions| {
        let network = read(file, &options.clone().source("a").sink("b")).network;
        instance(&network)["nodes"][1]["channel"].is_string()
    };
    let plain = "id,x,y,channel\na,0,0,0\nb,90,0,1";
    let meshtastic = budget().radio("meshtastic-longfast".parse().unwrap());
    assert!(channel(plain, &budget()));
    assert!(!channel(plain, &meshtastic));
    assert!(channel(plain, &meshtastic.column("channel", "channel")));
    assert!(!channel(
        "ID,User,AKA,x,y,Channel\n7,a,A,0,0,0\n8,b,B,90,0,1",
        &budget()
    ));
    assert!(!channel(
        "id,name,x,y,channel\n!0a000001,a,0,0,0\n!0a000002,b,90,0,1",
        &budget()
    ));
    let graph = r#"{"nodes": [{"id": "!0a000001", "name": "a"}, {"id": "!0a000002", "name": "b", "channel": 1}],
        "links": [{"source": 167772161, "target": "!0A000002", "snr": 5}]}"#;
    assert!(!channel(graph, &ReadOptions::new()));
}
