//! Uplinks, households, cables with a speed, channels and dishes, as files give them.

use fadecap::formats::{Merge, ReadOptions, read_bytes};
use fadecap::{Decibels, LinkQuality, Medium, Network, Settings, solve};
use itertools::Itertools;
use serde_json::{Value, json};

use crate::sites::budget;
use crate::support::*;

pub const LINKS: &str = "from,to,type,channel,snr_db,p,rate (Mbit/s),capacity
hall,flats,wifi,1,18,,,
flats,mill,wifi,36,22,,,
hall,farm,dish,,,0.9,65,
farm,barn,ethernet,,,,,100
";
pub const NODES: &str = "id,homes,uplink (Mbit/s),uplink_up\nhall,0,50,10\nflats,12,,\n";
pub const MAP: &str = r#"{"nodes": [{"node_id": "gw1", "is_gateway": true}, {"node_id": "gw2", "is_gateway": true},
  {"node_id": "a"}, {"node_id": "b"}, {"node_id": "c"}, {"node_id": "d"}],
 "links": [{"type": "vpn", "source": "a", "target": "gw1", "source_tq": 1, "target_tq": 1},
  {"type": "vpn", "source": "a", "target": "gw2", "source_tq": 1, "target_tq": 1},
  {"type": "vpn", "source": "gw1", "target": "gw2", "source_tq": 1, "target_tq": 1},
  {"type": "vpn", "source": "d", "target": "gw1", "source_tq": 0, "target_tq": 0},
  {"type": "wifi", "source": "a", "target": "b", "source_tq": 1, "target_tq": 1, "source_addr": "a0", "target_addr": "b0"},
  {"type": "wifi", "source": "c", "target": "b", "source_tq": 1, "target_tq": 1, "source_addr": "c0", "target_addr": "b1"},
  {"type": "wifi", "source": "c", "target": "d", "source_tq": 1, "target_tq": 0, "source_addr": "c0", "target_addr": "d0"},
  {"type": "wifi", "source": "a", "target": "d", "source_tq": 0, "target_tq": 0, "source_addr": "a0", "target_addr": "d0"}]}"#;

fn download() -> ReadOptions {
    ReadOptions::new().gateways(true).download(true)
}

fn with_nodes(table: &str) -> ReadOptions {
    download().nodes_bytes(table.as_bytes(), "nodes")
}

#[track_caller]
fn assert_rate(content: &str, options: &ReadOptions, expected: f64) {
    let network = read(content, options).network;
    let stored = read(toml_text(&network), &ReadOptions::new()).network;
    let schema = jsonschema::validator_for(&serde_json::from_str(SCHEMA).unwrap()).unwrap();
    schema.validate(&instance(&network)).unwrap();
    for network in [network, stored] {
        let rate = solve(&network, &Settings::new()).unwrap().rate;
        assert!(
            (rate / expected - 1.0).abs() < 3e-6,
            "{rate} against {expected}"
        );
    }
}

/// Each link as `from>to channel`, with `dish` for a dish, in alphabetical order.
fn channels(network: &Network) -> Vec<String> {
    let links = network.links().map(|link| {
        let air = link
            .is_dish
            .then_some("dish")
            .into_iter()
            .chain(link.channel);
        format!("{}>{} {}", link.from, link.to, { air }.join(" "))
            .trim_end()
            .to_owned()
    });
    links.sorted().collect()
}

fn snr(network: &Network, (from, to, channel): (&str, &str, Option<&str>)) -> Option<f64> {
    let link = network
        .links()
        .find(|link| (link.from, link.to, link.channel) == (from, to, channel))?;
    let LinkQuality::Fading(snr) = link.quality else {
        panic!("{link:?}");
    };
    Some(snr.0)
}

#[test]
fn a_cable_has_its_capacity_or_else_its_rates() {
    let options = s_to_d();
    for (table, expected) in [
        ("from,to,type,p,rate\ns,d,eth,1,25", 25.0),
        ("from,to,type,p,rate\nd,s,eth,,25", 25.0),
        ("from,to,type,p,rate,capacity\ns,d,eth,1,25,40", 40.0),
        (
            "from,to,type,rate,capacity\ns,r,wifi,90,\nr,d,eth,25,",
            25.0,
        ),
        ("from,to,type,p,tx_rate,rx_rate\nd,s,vpn,1,25,5", 5.0),
        ("from,to,type,p,rate\ns,d,eth,1,25\nd,s,eth,1,99", 25.0),
        ("from,to,type,p,rate\ns,d,eth,1,25\nd,s,eth,1,", 25.0),
        ("from,to,type,p,rate\ns,r,eth,1,0\nr,d,wifi,0.5,8", 4.0),
        (
            "from,to,type,p,rate (kbit/s),capacity (Mbit/s)\ns,d,fiber,,,0.3\nd,s,wifi,1,7,",
            300.0,
        ),
        ("from,to,type,snr_db,rate\ns,d,eth,,0.25\nd,s,wifi,9,", 0.25),
    ] {
        assert_rate(table, &options, expected);
    }
    // A radio's overhead is not a cable's.
    let table = "from,to,type,p,rate (kbit/s)\ns,d,eth,1,3000\nd,s,wifi,1,54000";
    assert_rate(table, &s_to_d().radio("wifi-g".parse().unwrap()), 3.0);
    for (speed, cause) in [
        ("-5", "out of range"),
        ("0", "out of range"),
        ("fast", "no speed"),
    ] {
        let table = format!("from,to,type,p,capacity\ns,r,wifi,1,\nr,d,eth,1,{speed}");
        assert_refused(table, &options, &["line 3", "\"capacity\"", cause]);
    }
    let table = "from,to,type,snr_db,capacity (Mbit/s)\ns,d,eth,,25\nd,s,wifi,9,";
    assert_refused(table, &options, &["Mbit/s", "real channel use", "radio"]);
}

#[test]
fn a_table_of_nodes_gives_households_and_uplinks() {
    let links = "from,to,p,rate (Mbit/s)\nhall,flats,1,900\nhall,mill,1,900";
    for (nodes, expected) in [
        (NODES, 50.0 / 13.0),
        ("node;households;uplink\nhall;1,5;50/10\n", 50.0 / 3.5),
        ("id,demand,uplink (Gbit/s)\nhall,,0.03\nmill,0,0\n", 15.0),
        ("id,uplink\nhall,6000 kbit/s\n", 2.0),
        (r#"[{"id": "hall", "uplink": 12, "homes": 2}]"#, 3.0),
    ] {
        assert_rate(links, &with_nodes(nodes), expected);
    }
    let named = with_nodes("house,families,dsl\nhall,3,10").column("id", "house");
    assert_rate(
        links,
        &named
            .column("homes", "families")
            .column("uplink", "dsl")
            .column("p", "p"),
        2.0,
    );
    assert_rate(
        links,
        &with_nodes(NODES)
            .download(false)
            .upload(true)
            .undirected(true),
        10.0 / 13.0,
    );
    // Its own speed comes first, and the flag is for the others.
    assert_rate(
        links,
        &with_nodes(NODES).gateway("mill").uplink(2.0, 2.0),
        4.0,
    );

    let reading = read(
        links,
        &with_nodes("id,uplink,homes\nhall,9,\nlighthouse,,4\nruin,,0"),
    );
    assert_mentions(
        &reading.notes.join("\n"),
        &["nodes: added 2 nodes that no link has"],
    );
    let solution = solve(&reading.network, &Settings::new()).unwrap();
    assert_eq!(solution.cut_off.unwrap(), ["lighthouse"]);
}

#[test]
fn a_table_of_nodes_replaces_what_a_graph_says_and_finds_nodes_by_name() {
    let graph = json!({
        "nodes": [{"id": 1, "name": "hall", "uplink": 9}, {"id": 2, "name": "flats", "demand": 5}],
        "links": [{"source": 1, "target": 2, "p": 1, "rate": 100}],
    });
    assert_rate(&graph.to_string(), &download(), 1.5);
    assert_rate(
        &graph.to_string(),
        &with_nodes("id,homes\nflats,2\n1.0,0"),
        4.5,
    );
}

#[test]
fn a_mistake_in_a_table_of_nodes_names_that_file() {
    for (nodes, parts) in [
        (
            "id,homes,uplink\nhall,1,5\nflats,-2,",
            &["line 3", "demand -2"][..],
        ),
        ("id,homes,uplink\nhall,many,5", &["line 2", "\"many\""]),
        ("id,homes,uplink\nhall,1,-5", &["line 2", "speed -5"]),
        ("id,uplink,uplink_up\nhall,5,0", &["line 2", "speed 0"]),
        ("id,uplink,uplink_up\nhall,,5", &["line 2", "no `uplink`"]),
        (
            "id,uplink,gateway\nhall,0,yes",
            &["line 2", "an uplink of 0"],
        ),
        ("id,uplink (MB/s)\nhall,5", &["line 1", "unit"]),
        (
            "id,downlink,uplink\nhall,50,10",
            &["--column uplink=downlink"],
        ),
        ("id,uplink\nhall,5\nhall,5", &["line 3", "two rows"]),
        (
            "id,uplink\nhall,5\nflast,",
            &["line 3", "did you mean \"flats\""],
        ),
        ("id,uplink\nchurch,5", &["no id of this table", "\"hall\""]),
        ("homes,uplink\n1,5", &["ids"]),
        (LINKS, &["lists links"]),
    ] {
        let error =
            read_bytes(b"from,to,p\nhall,flats,1", "links", &with_nodes(nodes)).unwrap_err();
        assert_eq!(error.file(), Some("nodes"), "{error}");
        assert_mentions(&error.to_string(), parts);
    }
}

#[test]
fn attributes_that_mean_something_else_matter_only_where_they_are_needed() {
    let graph = |attributes: Value| {
        let mut source = json!({"id": "s", "gateway": true});
        source
            .as_object_mut()
            .unwrap()
            .extend(attributes.as_object().unwrap().clone());
        json!({"nodes": [source, {"id": "d"}], "links": [{"source": "s", "target": "d", "p": 0.5}]})
            .to_string()
    };
    let flow_problem = graph(json!({"demand": -5}));
    assert_rate(&flow_problem, &s_to_d(), 0.5);
    assert_notes(
        &flow_problem,
        &s_to_d(),
        &["did not use the nodes' demands"],
    );
    assert_refused(&flow_problem, &download(), &["node \"s\"", "demand -5"]);
    let provider = graph(json!({"uplink": "DSL"}));
    assert_rate(&provider, &s_to_d(), 0.5);
    assert_refused(
        &provider,
        &download(),
        &["node \"s\"", "\"DSL\" is no speed"],
    );
    assert_rate(&graph(json!({"flags": {"uplink": true}})), &download(), 0.5);
    assert_refused(
        "id,x,y,homes,gateway\na,0,0,1,yes\nb,9,0,few,",
        &budget().gateways(true).download(true),
        &["line 3"],
    );
}

#[test]
fn a_line_takes_the_place_of_a_nodes_live_tunnels() {
    let options = download().link_rate(1000.0);
    // One line serves a, b, c and d.
    assert_rate(MAP, &options.clone().tunnel(20.0, 4.0), 5.0);
    let upload = options.clone().gateways(false).download(false).upload(true);
    assert_rate(MAP, &upload.tunnel(20.0, 6.0), 2.0);
    assert_refused(
        MAP,
        &options.clone().tunnel(0.0, 1.0),
        &["--tunnel", "speed 0"],
    );
    assert_refused(
        MAP,
        &options.clone().uplink(5.0, f64::NAN),
        &["--uplink", "speed NaN"],
    );
    assert_refused(
        MAP,
        &options.tunnel(5.0, 1.0).radio_only(true),
        &["no tunnels"],
    );
}

#[test]
fn interfaces_that_live_links_connect_are_one_channel() {
    let options = download().link_rate(12.0).medium(Medium::Reuse);
    let network = read(MAP, &options.clone().interfaces(true)).network;
    assert_eq!(
        channels(&network),
        ["a>b a0", "b>a a0", "b>c b1", "c>b b1", "c>d b1"]
    );
    // a sends three packets, b two and c one. On one channel all of them take turns.
    assert_rate(MAP, &options, 2.0);
    assert_rate(MAP, &options.clone().interfaces(true), 4.0);
    assert_refused(MESHVIEWER, &options.interfaces(true), &["source_addr"]);
}

#[test]
fn a_links_channel_is_used_unless_it_is_no_frequency() {
    let table = "from,to,channel,snr_db\ns,d,6,9\ns,d,06.0,9\ns,d,11,12\nd,s,,3";
    assert_eq!(
        channels(&read(table, &s_to_d()).network),
        ["d>s", "s>d 11", "s>d 6"]
    );
    let meshtastic = s_to_d().radio("meshtastic-longfast".parse().unwrap());
    assert_refused(table, &meshtastic, &["repeated"]);
    let merged = s_to_d().merge(Merge::Max);
    assert_eq!(channels(&read(table, &merged).network), ["d>s", "s>d"]);
    assert_eq!(
        read(table, &merged.column("channel", "channel"))
            .network
            .link_count(),
        3
    );
    let keys = "from,to,channel,snr\n!0000000a,!0000000b,0,5";
    let ends = ReadOptions::new().source("10").sink("11");
    assert_eq!(
        channels(&read(keys, &ends).network),
        ["!0000000a>!0000000b"]
    );
    let trace = "{}\nsrc,dst,channel,pdr\ns,d,11,0.5";
    assert_eq!(channels(&read(trace, &s_to_d()).network), ["s>d"]);
    assert_refused(
        "from,to,channel,p\ns,d,\"a\nb\",1",
        &s_to_d(),
        &["line 2", "not a label"],
    );
}

#[test]
fn channels_may_differ_in_kind_but_not_in_unit() {
    let wifi = |name: &str| name.parse().unwrap();
    let options = with_nodes(NODES).radio(wifi("wifi-n"));
    let network = read(LINKS, &options).network;
    assert_eq!(
        channels(&network),
        ["flats>mill 36", "hall>farm dish", "hall>flats 1"]
    );
    assert_eq!(network.unit(), "Mbit/s");
    assert_refused(
        LINKS,
        &with_nodes(NODES),
        &["measured links are in \"Mbit/s\"", "--radio"],
    );
    let lora = options.clone().channel_radio(36, wifi("lora"));
    assert_refused(LINKS, &lora, &["the channel \"36\"", "one unit"]);
    assert_refused(
        LINKS,
        &options.channel_radio(63, wifi("wifi-g")),
        &["\"63\"", "nothing is on it"],
    );
    let mixed = "from,to,channel,snr_db,p\ns,r,1,9,\nr,d,1,,0.5";
    assert_refused(
        mixed,
        &s_to_d(),
        &["line 3", "mixed on one channel: line 2"],
    );
    assert_refused(
        "from,to,channel,snr_db,p\ns,d,1,9,0.5",
        &s_to_d(),
        &["--column snr_db=snr_db or --column p=p"],
    );
    // Shannon's rates at a bandwidth are in bit/s, and a dish's are converted.
    let dish = "from,to,type,snr_db,rate (kbit/s)\ns,r,,30,\nr,d,ptp,,7";
    assert_rate(dish, &s_to_d().bandwidth(1e6), 7000.0);
}

#[test]
fn a_note_warns_of_links_without_a_rate_beside_others_with_one() {
    let table = "from,to,channel,p\ns,d,1,1\ns,d,36,1";
    assert_notes(
        table,
        &s_to_d().channel_link_rate(36, 40.0),
        &["measured links to be in Mbit/s", "sends at 1"],
    );
    assert_notes(
        table,
        &s_to_d().gateway("s").uplink(50.0, 10.0),
        &["unit of the lines' speeds", "sends at 1"],
    );
}

#[test]
fn a_channel_has_its_own_rate_radio_and_noise() {
    let table = "from,to,channel,type,p\ns,d,1,,1\ns,d,36,,0.5\ns,d,,dish,1";
    let options = s_to_d()
        .link_rate(10.0)
        .channel_link_rate(36, 40.0)
        .channel_link_rate("dish", 100.0);
    assert_rate(table, &options.medium(Medium::Single), 130.0);
    let radio = |rate| fadecap::Radio::new([(rate, Decibels(5.0))]).unwrap();
    let options = s_to_d()
        .fading("none".parse().unwrap())
        .radio(radio(3.0))
        .channel_radio(36, radio(8.0));
    assert_rate("from,to,channel,snr\ns,d,1,9\ns,d,36,9", &options, 11.0);
    let options = s_to_d().noise_dbm(-95.0).channel_noise_dbm(36, -90.0);
    let network = read("from,to,channel,rssi\ns,d,1,-70\ns,d,36,-70", &options).network;
    assert_eq!(
        ["1", "36"].map(|channel| snr(&network, ("s", "d", Some(channel)))),
        [Some(25.0), Some(20.0)]
    );
}

#[test]
fn sites_have_a_link_on_each_channel_that_both_have() {
    let sites = "id,x,y,channels\ns,0,0,1 36\nd,50,0,\"36,1\"\nr,0,50,1\nx,9,9,";
    let options = budget()
        .source("s")
        .sink("d")
        .channel_frequency(36, 4.8e9)
        .channel_tx_dbm(36, 23.0);
    let network = read(sites, &options).network;
    assert_eq!(
        channels(&network),
        [
            "d>r 1", "d>s 1", "d>s 36", "r>d 1", "r>s 1", "s>d 1", "s>d 36", "s>r 1"
        ]
    );
    let [low, high] = ["1", "36"].map(|channel| snr(&network, ("s", "d", Some(channel))).unwrap());
    assert!((high - low - (3.0 - 20.0 * 2f64.log10())).abs() < 1e-9);
    assert_refused(
        sites,
        &options.clone().channel_noise_dbm(11, -90.0),
        &["--noise-dbm", "\"11\""],
    );

    // A node's own `channel` is only the one that it sends on.
    let sites = "id,x,y,channel\ns,0,0,36\nd,50,0,1\nr,0,50,1";
    let reading = read(sites, &options.medium(Medium::Reuse));
    assert!((snr(&reading.network, ("s", "d", None)).unwrap() - high).abs() < 1e-9);
    assert_eq!(
        snr(&reading.network, ("d", "s", None)).map(|snr| (snr - low).abs() < 1e-9),
        Some(true)
    );
    assert_mentions(
        &reading.notes.join("\n"),
        &["2 nodes can receive on several at once", "`channels`"],
    );
}

#[test]
fn listed_links_replace_or_add_to_estimated_ones_at_any_power() {
    let sites = "id,x,y\ns,0,0\nr,100,0\nd,200,0\nfar,900,0\nattic,,";
    let links = "from,to,type,gain\ns,r,,100\ns,d,,0\ns,d,dish,1000\nd,attic,,10";
    let options = budget()
        .source("s")
        .sink("d")
        .nodes_bytes(sites.as_bytes(), "sites");
    let estimated = read(
        "id,x,y\ns,0,0\nr,100,0\nd,200,0",
        &budget().source("s").sink("d"),
    )
    .network;
    let network = read(links, &options).network;
    let expected = ["d>attic", "d>r", "d>s", "r>d", "r>s", "s>d dish", "s>r"];
    assert_eq!(channels(&network), expected);
    assert_eq!(snr(&network, ("s", "r", None)), Some(20.0));
    assert_eq!(
        snr(&network, ("r", "s", None)),
        snr(&estimated, ("r", "s", None))
    );
    let louder = network.with_power(Decibels(30.0)).unwrap();
    assert_eq!(snr(&louder, ("s", "r", None)), Some(50.0));
    assert!(
        channels(&louder).contains(&"s>far".to_owned())
            && !channels(&louder).contains(&"s>d".to_owned())
    );
    let error = read_bytes(b"from,to,p\ns,attic,1", "links", &options).unwrap_err();
    assert_mentions(
        &error.to_string(),
        &["measured ones are listed on the same channel"],
    );

    // The sites may also be the main file.
    let options = budget()
        .gateways(true)
        .download(true)
        .radio("wifi-n".parse().unwrap());
    assert_rate(
        "id,x,y\nhall,0,0\nflats,5,0",
        &options.nodes_bytes(NODES.as_bytes(), "nodes"),
        50.0 / 12.0,
    );
}

#[test]
fn an_instance_refuses_keys_that_do_not_go_together() {
    let instance = |keys: &str, link: &str| {
        format!(r#"{{{keys}"links": [{{"from": "s", "to": "d", {link}}}]}}"#)
    };
    for (keys, link, cause) in [
        ("", r#""type": "dihs""#, "did you mean \"dish\""),
        ("", r#""capacity": 5"#, "only a cable"),
        ("", r#""type": "cable", "snr_db": 5"#, "a cable has no"),
        ("", r#""type": "cable", "capacity": -1"#, "speed -1"),
        ("", r#""channel": " ""#, "not a label"),
        (r#""uplink": "fast", "#, r#""gain": 1"#, "[50, 10]"),
        (
            r#""nodes": [{"id": "s", "homes": 1, "demand": 2}], "#,
            r#""gain": 1"#,
            "two demands",
        ),
        (
            r#""nodes": [{"id": "s", "uplink": 0}], "#,
            r#""gain": 1"#,
            "speed 0",
        ),
        (
            r#""channels": [{"channel": 1, "radio": "lora"}, {"channel": "01"}], "#,
            r#""channel": 1"#,
            "twice",
        ),
    ] {
        assert_refused(instance(keys, link), &s_to_d(), &["line 1", cause]);
    }
}
