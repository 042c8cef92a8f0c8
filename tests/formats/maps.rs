//! Files with a value for each direction, and the positions of nodes.

use fadecap::formats::{Merge, ReadOptions};
use serde_json::json;

use crate::support::*;

#[test]
fn a_meshviewer_map_has_a_value_each_way_and_cables() {
    let radio_links = ["r>g 0.5@1", "r>s 0.9@1", "s>r 0.4@1"];
    assert_eq!(links(MESHVIEWER, &s_to_d()), radio_links);
    assert_eq!(
        links(MESHVIEWER, &s_to_d().merge(Merge::Mean))[1..],
        ["r>s 0.9@1", "s>r 0.3@1"]
    );
    let wired = |options| instance(&read(MESHVIEWER, &options).network)["wired"].clone();
    assert_eq!(wired(s_to_d()), json!([["g", "d", "hidden"]]));
    assert_eq!(
        wired(s_to_d().wired(["r", "g"])),
        json!([["r", "g", "d", "hidden"]])
    );
    assert_eq!(wired(s_to_d().radio_only(true)), json!(null));
    assert_eq!(links(MESHVIEWER, &s_to_d().radio_only(true)), radio_links);
    assert_notes(MESHVIEWER, &s_to_d(), &["proxy", "2 links by cable"]);
}

#[test]
fn olsr_takes_each_direction_from_its_sender_where_it_can() {
    let expected = ["d>r 0.6@1", "r>d 0.5@1", "r>s 0.25@1", "s>r 0.9@1"];
    let wrapped = format!(r#"{{"data": [{{"links": []}}, {JSONINFO}]}}"#);
    for file in [JSONINFO, &wrapped] {
        assert_eq!(links(file, &s_to_d()), expected);
    }
    assert_eq!(
        instance(&read(JSONINFO, &s_to_d()).network)["wired"],
        json!([["d", "e"]])
    );
}

#[test]
fn a_pair_is_read_alike_in_every_format_whichever_is_named() {
    for [forward, back] in [
        ["source_tq", "target_tq"],
        ["nlq", "lq"],
        ["neighbor_link_quality", "link_quality"],
    ] {
        let files = [
            format!("from,to,{back},{forward}\ns,d,0.2,0.9"),
            json!({"type": "NetworkGraph", "metric": "ETX", "links": [
                {"source": "s", "target": "d", "cost": 5.6, "properties": {forward: 0.9, back: 0.2}},
            ]})
            .to_string(),
            format!(
                "<graphml><key id='{forward}'/><key id='{back}'/><graph edgedefault='undirected'><node id='s'/><node id='d'/>\
                 <edge source='s' target='d'><data key='{forward}'>0.9</data><data key='{back}'>0.2</data></edge></graph></graphml>"
            ),
        ];
        for (file, name) in itertools::iproduct!(&files, [forward, back]) {
            assert_eq!(
                links(file, &s_to_d().column("p", name)),
                ["d>s 0.2@1", "s>d 0.9@1"]
            );
        }
    }
    let txtinfo = "Table: Topology\nDest. IP\tLast hop IP\tLQ\tNLQ\tCost\nd\ts\t0.2\t0.9\t5.556\nx\ts\t0.1\t0.05\tINFINITE\n";
    assert_eq!(links(txtinfo, &s_to_d()), ["d>s 0.2@1", "s>d 0.9@1"]);
}

#[test]
fn latitude_and_longitude_become_metres() {
    let nodes = &instance(&read(MESHVIEWER, &s_to_d()).network)["nodes"];
    // At 60 degrees north a degree of longitude is half a degree of latitude, of 40,030 km / 360.
    for axis in ["x", "y"] {
        assert_eq!(nodes[0][axis], 0.0);
        assert!((nodes[1][axis].as_f64().unwrap() - 111.2).abs() < 0.1);
        assert!(nodes[3][axis].is_null());
    }
}

#[test]
fn graph_files_give_positions_channels_and_duties() {
    let node_link = r#"{"directed": true, "links": [{"source": "s", "target": "d"}],
        "nodes": [{"id": "s", "pos": [1.5, -2], "channel": 6, "duty": 0.5}, {"id": "d", "x": NaN, "y": 1}]}"#;
    let graphml = "<graphml><key id='a' for='node' attr.name='x'/><key id='b' for='node' attr.name='y'><default>-2</default></key>\
        <key id='channel' for='node'/><key id='duty' for='node'/><graph edgedefault='directed'>\
        <node id='s'><data key='a'>1.5</data><data key='channel'>6</data><data key='duty'>0.5</data></node><node id='d'/>\
        <edge source='s' target='d'/></graph></graphml>";
    for file in [node_link, graphml] {
        let expected =
            json!([{"id": "s", "x": 1.5, "y": -2.0, "channel": "6", "duty": 0.5}, {"id": "d"}]);
        assert_eq!(instance(&read(file, &s_to_d()).network)["nodes"], expected);
    }
}

#[test]
fn a_hostname_names_its_node_unless_it_is_shared() {
    let from_the_hall = ReadOptions::new().source("town-hall");
    assert_eq!(
        instance(&read(MESHVIEWER, &from_the_hall.clone().sink("Café")).network)["sinks"],
        json!(["r"])
    );
    assert_refused(
        MESHVIEWER,
        &from_the_hall.sink("roof"),
        &["several nodes", "by its id"],
    );
}
