//! Lists of records and of neighbours, and what Meshtastic writes where it knows nothing.

use fadecap::formats::Merge;
use serde_json::json;

use crate::support::*;

#[test]
fn a_json_list_of_records_is_a_table() {
    let records = json!([
        {"src": "s", "dst": "007", "pdr": 0.5},
        {"src": "s", "dst": "Zürich", "pdr": "85%", "seen": {"by": 2}},
        {"src": "007", "dst": "d", "properties": {"pdr": 1}},
        {"pdr": 0.25, "dst": "d", "src": "Zürich"},
    ]);
    for file in [
        records.to_string(),
        format!("{:#}", json!({"data": records})),
    ] {
        assert_eq!(links(file, &s_to_d()), RELAY);
    }
    let broken = "[{\"from\": \"s\", \"to\": \"d\", \"p\": 1},\n{\"from\": \"d\", \"to\": \"s\", \"p\": NaN}]";
    assert_refused(broken, &s_to_d(), &["line 2, record 2", "--skip-empty"]);
    assert_refused(
        r#"[{"id": "s", "x": 0, "y": 0}]"#,
        &s_to_d(),
        &["--path-loss"],
    );
    assert_refused(
        r#"[{"source": "s", "links": []}]"#,
        &s_to_d(),
        &["one to a line"],
    );
}

#[test]
fn another_tools_json_is_not_taken_for_a_mistyped_instance() {
    let file = r#"{"node": "hill", "link_info": {}}"#;
    assert_refused(file, &s_to_d(), &[r#"keys are ["node", "link_info"]"#]);
    assert_refused(r#"{"node": [], "links": []}"#, &s_to_d(), &["did you mean"]);
}

#[test]
fn a_node_hears_its_neighbour_and_routes_to_it() {
    for header in [
        "node,neighbor",
        "Node ID,Neighbour ID",
        "node_id,neighbor_node_id",
    ] {
        assert_eq!(
            links(format!("{header},snr\nd,s,5"), &s_to_d()),
            ["s>d 5dB"]
        );
        assert_eq!(
            links(format!("{header},rssi,noise\nd,s,-90,-95"), &s_to_d()),
            ["s>d 5dB"]
        );
        assert_eq!(
            links(format!("{header},lq,nlq\ns,d,0.2,0.9"), &s_to_d()),
            ["d>s 0.2@1", "s>d 0.9@1"]
        );
        assert_refused(
            format!("{header},pdr\ns,d,0.5"),
            &s_to_d(),
            &["--column from="],
        );
    }
    let named = s_to_d().column("from", "node").column("to", "neighbor");
    assert_eq!(links("node,neighbor,snr\ns,d,5", &named), ["s>d 5dB"]);
}

#[test]
fn an_unknown_hop_is_no_relay() {
    for unknown in ["4294967295", "4.294967295E+09", "!ffffffff", "0xFFFFFFFF"] {
        let file = format!("from,to,snr\ns,d,-16\ns,{unknown},6\n{unknown},d,5");
        assert_refused(&file, &s_to_d(), &[unknown, "line 3", "--skip-invalid"]);
        assert_eq!(links(&file, &s_to_d().skip_invalid(true)), ["s>d -16dB"]);
    }
}

#[test]
fn a_log_of_packets_needs_the_node_that_logged_them() {
    let skipping = s_to_d().skip_invalid(true);
    assert_refused(
        "from,to,snr\ns,d,1\ns,^all,2",
        &skipping,
        &["^all", "packets"],
    );
    let log = "fromId,toId,snr,hopLimit,logger\ns,x,5,3,d";
    assert_refused(log, &skipping, &["hopLimit", "--column to="]);
    assert_eq!(links(log, &s_to_d().column("to", "logger")), ["s>d 5dB"]);
}

#[test]
fn minus_32_db_is_a_marker_among_measurements_only() {
    let (measured, mean) = (
        "from,to,snr\ns,d,5\ns,d,-32\nd,s,-32.0",
        s_to_d().merge(Merge::Mean),
    );
    assert_eq!(links(measured, &mean), ["s>d 5dB"]);
    assert_notes(measured, &mean, &["2 rows with -32 dB", "line 3"]);
    assert_eq!(
        links("from,to,snr\ns,d,-31\nd,s,-32", &mean),
        ["d>s -32dB", "s>d -31dB"]
    );
    assert_eq!(links("from,to,snr\ns,d,-32", &mean), ["s>d -32dB"]);
}

#[test]
fn ids_that_differ_only_in_case_get_a_note() {
    for [one, other] in [["tower", "Tower"], ["Tower", "TOWER"], ["Öl", "öl"]] {
        let file = format!("from,to,p\ns,{one},1\n{other},d,1");
        assert_notes(file, &s_to_d(), &[one, other, "only in case"]);
    }
    assert!(!read(RELAY_CSV, &s_to_d()).notes.concat().contains("case"));
}
