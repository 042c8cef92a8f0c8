//! Values that are no measurement.

use fadecap::formats::Merge;
use serde_json::json;

use crate::support::*;

/// A link from s to d for each value, as a table, as node-link JSON and as GraphML.
fn in_every_format(name: &str, values: &[&str]) -> [String; 3] {
    let rows: String = values
        .iter()
        .map(|value| format!("s,d,{value}\n"))
        .collect();
    let links: Vec<_> = values
        .iter()
        .map(|value| json!({"source": "s", "target": "d", name: value}))
        .collect();
    let edge =
        |value| format!("<edge source='s' target='d'><data key='{name}'>{value}</data></edge>");
    let edges: String = values.iter().map(edge).collect();
    [
        format!("from,to,{name}\n{rows}"),
        json!({"directed": true, "links": links}).to_string(),
        format!(
            "<graphml><key id='{name}'/><graph edgedefault='directed'><node id='s'/><node id='d'/>{edges}</graph></graphml>"
        ),
    ]
}

#[test]
fn an_impossible_value_is_refused_or_left_out_and_never_averaged() {
    let cases = [
        (
            "rssi",
            "-85",
            "s>d 10dB",
            &["127", "0", "85", "-128", "-255", "inf"][..],
        ),
        ("snr", "10", "s>d 10dB", &["-128", "127", "high"]),
        ("etx", "4", "s>d 0.5@1", &["0", "-1", "0.5"]),
        ("pdr", "0.5", "s>d 0.5@1", &["-1", "255"]),
    ];
    for (name, sound, link, markers) in cases {
        let options = s_to_d().merge(Merge::Mean);
        let options = if name == "rssi" {
            options.noise_dbm(-95.0)
        } else {
            options
        };
        let skipping = options.clone().skip_invalid(true);
        for marker in markers {
            for file in in_every_format(name, &[sound, marker]) {
                assert_refused(&file, &options, &[marker, "--skip-invalid"]);
                assert_refused(&file, &options.clone().skip_empty(true), &[marker]);
                assert_eq!(links(&file, &skipping), [link]);
                assert_notes(&file, &skipping, &["left out 1 row", marker]);
            }
        }
        assert_refused(
            &in_every_format(name, &markers[..1])[0],
            &skipping,
            &["no row is valid"],
        );
    }
}

#[test]
fn a_level_is_judged_against_its_noise() {
    assert_refused(
        "from,to,rssi,noise\ns,d,-85,0",
        &s_to_d(),
        &["line 2", "noise level 0"],
    );
    assert_refused(
        "from,to,rssi\ns,d,-85",
        &s_to_d().noise_dbm(95.0),
        &["negative"],
    );
    assert_eq!(
        links("from,to,rssi\ns,d,-128", &s_to_d().noise_dbm(-117.0)),
        ["s>d -11dB"]
    );
    assert_eq!(
        links("from,to,rssi\ns,d,18", &s_to_d().noise_dbm(0.0)),
        ["s>d 18dB"]
    );
    assert_eq!(
        links("from,to,snr\ns,d,3\nd,s,-inf", &s_to_d()),
        ["s>d 3dB"]
    );
}

#[test]
fn etx_is_read_as_olsrd_means_it() {
    let cases: [(&[&str], &str); 6] = [
        (&["4", "INFINITE"], "s>d 0.25@1"),
        (&["4", "4194304"], "s>d 0.25@1"),
        (&["4", "4096"], "s>d 0.25@1"),
        (&["4", "0.099609"], "s>d 0.75@1"),
        (&["4096", "1024"], "s>d 0.75@1"),
        (&["16384", "102", "4194304", "16384"], "s>d 0.375@1"),
    ];
    let mean = s_to_d().merge(Merge::Mean).cables_as_radio(true);
    for (values, link) in cases {
        for file in in_every_format("etx", values) {
            assert_eq!(links(&file, &mean), [link], "{file}");
        }
    }
    for unclear in [&["128", "256"][..], &["4096"]] {
        assert_refused(&in_every_format("etx", unclear)[0], &mean, &["1024"]);
    }
}

#[test]
fn a_missing_value_has_many_spellings() {
    let skipping = s_to_d().skip_empty(true);
    for missing in ["nan", "NaN", "NA", "#N/A", "None", "-"] {
        for file in in_every_format("p", &["0.5", missing]) {
            assert_refused(&file, &s_to_d(), &["no value", "--skip-empty"]);
            assert_eq!(links(&file, &skipping), ["s>d 0.5@1"]);
        }
    }
    assert_eq!(links("from to p\ns d 0.5\nd s", &skipping), ["s>d 0.5@1"]);
    let python = r#"{"directed": true, "graph": {"name": "NaN \" NaN"}, "edges": [
        {"source": "s", "target": "d", "etx": 4, "age": -Infinity, "properties": "los"},
        {"source": "d", "target": "s", "etx": Infinity}, {"source": "d", "target": "NaN", "etx": NaN}]}"#;
    assert_eq!(links(python, &skipping), ["s>d 0.5@1"]);
}
