//! Sites that are not built, and the preset.

use fadecap::formats::{Preset, ReadOptions};
use fadecap::{Decibels, Medium};
use serde_json::json;

use crate::support::*;

const ROOFS: &str = "id,name,x,y,gateway,planned
mast,Water tower,150,0,,yes
hall,,0,0,yes,
mill,Old mill,100,0,,no
farm,,330,0,,
";

fn wifi() -> ReadOptions {
    ReadOptions::new().preset(Preset::Wifi)
}

/// The preset's values for any network, as options.
fn spelled_out() -> ReadOptions {
    let radio = ReadOptions::new()
        .radio("wifi-n".parse().unwrap())
        .serve_first(true);
    radio.fair(true).medium(Medium::Reuse).no_overhearing(true)
}

fn for_sites(options: ReadOptions) -> ReadOptions {
    let budget = options.tx_dbm(20.0).frequency(2.4e9).noise_dbm(-95.0);
    budget.path_loss(3.0).min_snr(Decibels(4.0))
}

#[track_caller]
fn assert_same(content: impl AsRef<[u8]>, one: &ReadOptions, other: &ReadOptions) {
    let [one, other] = [one, other].map(|options| instance(&read(&content, options).network));
    assert_eq!(one, other);
}

#[test]
fn a_planned_site_is_left_out_but_stored() {
    let network = read(ROOFS, &wifi()).network;
    let built = ROOFS.replace("mast,Water tower,150,0,,yes\n", "");
    assert_eq!(
        format!("{network:?}"),
        format!("{:?}", read(built, &wifi()).network)
    );
    for text in [json_text(&network), toml_text(&network)] {
        let stored = read(&text, &ReadOptions::new()).network;
        assert_eq!(Vec::from_iter(stored.nodes()), ["hall", "mill", "farm"]);
        assert_eq!(Vec::from_iter(stored.planned_sites()), ["mast"]);
        assert_eq!(instance(&stored), instance(&network));
    }
    let validator = jsonschema::validator_for(&serde_json::from_str(SCHEMA).unwrap()).unwrap();
    validator.validate(&instance(&network)).unwrap();
    let built = network.with_sites_built(["Water tower"]).unwrap();
    // It has no demand of its own.
    assert_eq!((built.node_count(), built.sessions().len()), (4, 2));
    assert!(network.with_sites_built(["mill"]).is_err());
}

#[test]
fn more_power_and_other_traffic_keep_a_planned_site_out() {
    let network = read(ROOFS, &wifi()).network;
    let louder = network.with_power(Decibels(20.0)).unwrap();
    assert_eq!((louder.node_count(), louder.link_count()), (3, 6));
    assert_eq!(louder.with_sites_built(["mast"]).unwrap().link_count(), 12);
    assert_eq!(
        network
            .with_terminals("hall", ["Old mill"])
            .unwrap()
            .node_count(),
        3
    );
    let refusal = network.with_terminals("hall", ["mast"]).unwrap_err();
    assert_mentions(&refusal.to_string(), &["\"mast\" is only planned"]);
}

#[test]
fn what_an_instance_says_of_a_planned_site_waits_until_it_is_built() {
    let link = |from: &str, to: &str| json!({"from": from, "to": to, "snr_db": 10});
    let town = json!({
        "nodes": [{"id": "p", "planned": true, "duty": 0.5}],
        "links": [link("s", "p"), link("p", "d"), link("s", "d"), link("d", "e")],
        "source": "s", "all_sinks": true, "overhearing": false,
        "gateways": ["p", "s"], "wired": [["p", "e"]], "conflicts": [["p", "d"]],
        "link_conflicts": [[["p", "d"], ["d", "e"]]],
        "allowed_slots": [["p", "s"], [["d", "e"], ["p", "d"]]],
    });
    let network = read(town.to_string(), &ReadOptions::new()).network;
    assert_eq!(network.sessions()[0].sinks, ["d", "e"]);
    assert_eq!(Vec::from_iter(network.gateways()), ["s"]);
    let stored = instance(&network);
    assert_eq!(
        (&stored["sinks"], &stored["gateways"]),
        (&json!(["d", "e"]), &town["gateways"])
    );
    assert_eq!(
        (&stored["wired"], &stored["allowed_slots"]),
        (&town["wired"], &town["allowed_slots"])
    );
}

#[test]
fn planned_takes_yes_or_no_from_any_table_of_nodes() {
    assert_refused(
        ROOFS.replace(",yes\nhall", ",2027\nhall"),
        &wifi(),
        &["line 2", "\"2027\"", "neither yes nor no"],
    );
    let (links, nodes) = ("from,to,p\ns,r,1\nr,d,1\ns,d,0.1\n", "id,Future\nr,x\n");
    let options = s_to_d()
        .nodes_bytes(nodes.as_bytes(), "nodes")
        .column("planned", "Future");
    assert_eq!(read(links, &options).network.link_count(), 1);
    let graph = json!({"directed": true, "nodes": [{"id": "r", "planned": true}, {"id": "s"}, {"id": "d"}],
        "links": [{"source": "s", "target": "r", "p": 1}, {"source": "s", "target": "d", "p": 1}]});
    assert_eq!(read(graph.to_string(), &s_to_d()).network.link_count(), 1);
}

#[test]
fn the_preset_is_its_flags_where_they_apply() {
    let download = || spelled_out().gateways(true).download(true);
    assert_same(ROOFS, &wifi(), &for_sites(download()));
    assert_same(gzip(ROOFS), &wifi(), &for_sites(download()));
    assert_same(
        ROOFS,
        &wifi().tx_dbm(23.0),
        &for_sites(download()).tx_dbm(23.0),
    );
    let bare = "hall,0,0,yes\nmill,100,0,no\n";
    let header = ["id", "x", "y", "gateway"];
    assert_same(
        bare,
        &wifi().header(header),
        &for_sites(download()).header(header),
    );
    for map in [GEOJSON, KML] {
        assert_same(map, &wifi(), &for_sites(download()));
    }
    let ends = |options: ReadOptions| options.source("s").sink("d");
    assert_same(
        "from,to,p\ns,d,0.5\n",
        &ends(wifi()),
        &ends(spelled_out()).link_rate(65.0),
    );
    assert_same(
        "from,to,p,rate\ns,d,0.5,26\n",
        &ends(wifi()),
        &ends(spelled_out()),
    );
    let faint = "from,to,snr\ns,d,9\nd,s,3\n";
    assert_same(
        faint,
        &ends(wifi()),
        &ends(spelled_out()).min_snr(Decibels(4.0)),
    );
    assert_notes(
        ROOFS,
        &wifi().tx_dbm(23.0).medium(Medium::Single),
        &[
            "assumed for the sites --path-loss 3 --noise-dbm -95 --frequency 2.4e9 --min-snr 4",
            "assumed --radio wifi-n --gateways --download --fair --no-overhearing --serve-first",
        ],
    );
}

#[test]
fn the_file_and_the_options_override_the_preset() {
    let own = json!({
        "source": "s", "sinks": ["d"], "links": [{"from": "s", "to": "d", "snr_db": 2}],
        "fair": false, "overhearing": true, "medium": "single", "serve_first": false,
        "bandwidth_hz": 1e6, "min_snr_db": 0,
    });
    assert_same(own.to_string(), &wifi(), &ReadOptions::new());
    let options = wifi()
        .common_rate()
        .overhearing()
        .upload(true)
        .radio("wifi-g".parse().unwrap());
    let stored = instance(&read(ROOFS, &options).network);
    let keys = ["fair", "overhearing", "download", "upload"].map(|key| stored[key].as_bool());
    assert_eq!(
        (keys, &stored["radio"]),
        ([None, None, None, Some(true)], &json!("wifi-g"))
    );
    let slow = wifi()
        .source("s")
        .sink("d")
        .radio("wifi-g".parse().unwrap());
    assert_refused("from,to,p\ns,d,0.5\n", &slow, &["--link-rate"]);
    assert_refused(
        "id,x,y\na,0,0\nb,50,0\n",
        &wifi(),
        &["no node is marked", "--gateway ID"],
    );
}
