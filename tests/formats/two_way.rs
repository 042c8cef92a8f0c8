//! Rows that say something of the way back, or give only a rate.

use fadecap::formats::{Merge, ReadOptions};

use crate::support::*;

#[test]
fn the_way_back_has_the_rate_at_which_a_node_receives() {
    let aredn =
        "node,neighbor,linkQuality,neighborLinkQuality,tx_rate,rx_rate\ns,d,0.9,0.8,39,13\n";
    assert_eq!(links(aredn, &s_to_d()), ["d>s 0.9@13", "s>d 0.8@39"]);
    // The other node's own row comes first.
    let both = format!("{aredn}d,s,0.8,0.7,26,39");
    assert_eq!(links(both, &s_to_d()), ["d>s 0.7@26", "s>d 0.8@39"]);
    let one_value = "from,to,p,tx_rate,rx_rate\ns,d,0.5,39,13";
    assert_eq!(links(one_value, &s_to_d()), ["s>d 0.5@39"]);
    assert_eq!(
        links(one_value, &s_to_d().undirected(true)),
        ["d>s 0.5@13", "s>d 0.5@39"]
    );
    let bare = "from,to,tx bitrate,rx bitrate\ns,d,39,13";
    assert_eq!(links(bare, &s_to_d()), ["d>s 1@13", "s>d 1@39"]);
    let mixed = "from,to,tx_rate (Mbit/s),rx_rate (kbit/s)\ns,d,39,13000";
    assert_refused(mixed, &s_to_d(), &["different units"]);
}

#[test]
fn a_row_may_say_that_it_works_both_ways() {
    for file in [
        r#"[{"from": "s", "to": "d", "snr": 9, "bidir": true}, {"from": "s", "to": "r", "snr": 4, "bidir": false}]"#,
        "from,to,snr,Bidirectional\ns,d,9,yes\ns,r,4,",
        "from,to,snr,directed\ns,d,9,0\ns,r,4,1",
        "Source,Target,Type,snr\ns,d,Undirected,9\ns,r,Directed,4",
    ] {
        assert_eq!(
            links(file, &s_to_d()),
            ["d>s 9dB", "s>d 9dB", "s>r 4dB"],
            "{file}"
        );
    }
    assert_refused(
        "from,to,snr,bidir\ns,d,9,ja",
        &s_to_d(),
        &["line 2", "neither yes nor no"],
    );
}

#[test]
fn links_with_only_a_rate_lose_nothing() {
    for heading in ["rate", "Mbps", "throughput (Mbit/s)"] {
        let file = format!("from,to,{heading}\ns,r,40\nr,d,20\ns,d,0");
        assert_eq!(links(&file, &s_to_d()), ["r>d 1@20", "s>r 1@40"]);
        assert_notes(file, &s_to_d(), &["a delivery of 1", "1 link with rate 0"]);
    }
    let repeated = "from,to,rate\ns,d,40\ns,d,20";
    assert_refused(repeated, &s_to_d(), &["rate 20 here, rate 40 at line 2"]);
    assert_eq!(links(repeated, &s_to_d().merge(Merge::Mean)), ["s>d 1@30"]);
    let with_more = "from,to,rate,loss\ns,d,40,0.5";
    assert_refused(with_more, &s_to_d(), &["loss", "delivery of 1"]);
    assert_eq!(
        links(with_more, &s_to_d().column("rate", "rate")),
        ["s>d 1@40"]
    );
}

#[test]
fn babels_costs_are_no_etx() {
    for costs in [[256.0, 96.0], [96.0, 96.0], [341.0, 10.0], [263.5, 300.25]] {
        let file = format!("from,to,etx\ns,r,{}\nr,d,{}", costs[0], costs[1]);
        assert_refused(file, &s_to_d(), &["scaled", "Babel"]);
    }
    let poor = "from,to,etx\ns,r,1\nr,d,256";
    assert_eq!(links(poor, &s_to_d()), ["r>d 0.0625@1", "s>r 1@1"]);
    assert_eq!(links("from,to,etx\ns,d,16", &s_to_d()), ["s>d 0.25@1"]);
}

#[test]
fn meshtastics_two_spellings_of_an_id_are_one_node() {
    let file = "from,to,snr\n167772161,!0a000002,5\n167772162,!0A000003,3\n!a000003,!0a000001,1";
    let options = ReadOptions::new().source("167772161").sink("!0a000003");
    assert_eq!(
        links(file, &options),
        [
            "!0A000003>!0a000001 1dB",
            "!0a000001>!0a000002 5dB",
            "!0a000002>!0A000003 3dB"
        ]
    );
    let sites = "id,x,y\n!0a000001,0,0\n167772161,50,0";
    assert_refused(
        sites,
        &crate::sites::budget(),
        &["one Meshtastic id", "167772161"],
    );
}
