//! Which links are cables, and which are down.

use fadecap::formats::{Merge, ReadOptions};
use serde_json::{Value, json};

use crate::support::*;

const RADIO: [&str; 1] = ["s>r 0.5@1"];

fn wired(content: &str, options: &ReadOptions) -> Value {
    instance(&read(content, options).network)["wired"].clone()
}

/// A radio link from s to r, and this one from r to d.
fn map(link_type: &str, source_tq: f64, target_tq: f64) -> String {
    let links = json!([
        {"type": "wifi", "source": "s", "target": "r", "source_tq": 0.5, "target_tq": 0.5},
        {"type": link_type, "source": "r", "target": "d", "source_tq": source_tq, "target_tq": target_tq},
    ]);
    json!({"links": links}).to_string()
}

#[test]
fn a_maps_link_of_unknown_type_is_a_cable_only_if_it_is_nearly_lossless() {
    for (link_type, tqs, is_cable) in [
        ("wifi", [1.0, 1.0], false),
        ("Wireless", [1.0, 1.0], false),
        ("vpn", [0.1, 0.1], true),
        ("other", [0.9, 0.1], true),
        ("other", [0.0, 0.9], true),
        ("other", [0.89, 0.89], false),
        ("unknown", [0.2, 0.2], false),
    ] {
        let file = map(link_type, tqs[0], tqs[1]);
        let expected = if is_cable {
            (json!([["r", "d"]]), 2)
        } else {
            (json!(null), 4)
        };
        for options in [s_to_d(), s_to_d().cables_as_radio(true)] {
            assert_eq!(
                (wired(&file, &options), links(&file, &options).len()),
                expected,
                "{file}"
            );
        }
    }
}

#[test]
fn a_tq_of_0_on_one_side_is_one_way_unless_links_are_undirected() {
    let file = map("wifi", 0.0, 0.8);
    assert_eq!(
        links(&file, &s_to_d()),
        ["d>r 0.8@1", "r>s 0.5@1", "s>r 0.5@1"]
    );
    assert_notes(&file, &s_to_d(), &["one-way 1 row", "--undirected"]);
    let undirected = s_to_d().undirected(true);
    assert_eq!(links(&file, &undirected)[..2], ["d>r 0.8@1", "r>d 0.8@1"]);
    let reported_later = "from,to,source_tq,target_tq\ns,d,0,0.8\ns,d,0.3,0.2";
    assert_eq!(
        links(reported_later, &undirected),
        ["d>s 0.8@1", "s>d 0.3@1"]
    );
}

#[test]
fn a_cable_needs_no_value_in_any_format() {
    for cable in ["DTD", "TUN", "WIREGUARD", "ethernet", "vpn"] {
        let files = [
            format!("from,to,Link Type,p,rate\ns,r,RF,0.5,1\nr,d,{cable},,"),
            json!([{"src": "s", "dst": "r", "pdr": 0.5}, {"src": "r", "dst": "d", "type": cable}])
                .to_string(),
            json!({"directed": true, "links": [
                {"source": "s", "target": "r", "etx": 4, "type": "mesh", "linkType": "RF"},
                {"source": "r", "target": "d", "type": "mesh", "linkType": cable},
            ]})
            .to_string(),
        ];
        for file in files {
            assert_eq!(links(&file, &s_to_d()), RADIO);
            assert_eq!(wired(&file, &s_to_d()), json!([["r", "d"]]));
            assert_eq!(wired(&file, &s_to_d().radio_only(true)), json!(null));
        }
    }
    let named = s_to_d().column("type", "via");
    assert_eq!(
        links("from,to,snr,via\ns,r,3,air\nr,d,,fibre", &named),
        ["s>r 3dB"]
    );
    assert_eq!(
        wired("from,to,p,type\ns,r,0.5,rf\nr,d,0,vpn", &s_to_d()),
        json!(null)
    );
}

#[test]
fn olsrds_ethernet_is_a_cable_at_either_scale() {
    for [radio, ethernet] in [["4", "0.099609"], ["4096", "102"]] {
        let best = if radio == "4" { "1" } else { "1024" };
        let plain = format!("from,to,etx\ns,r,{radio}\nr,d,{ethernet}\ns,s,{best}");
        let paired = format!("from,to,lq,nlq,cost\ns,r,0.5,0.5,{radio}\nr,d,1,1,{ethernet}");
        for file in [plain, paired] {
            assert_eq!(wired(&file, &s_to_d()), json!([["r", "d"]]), "{file}");
            assert!(
                links(&file, &s_to_d())
                    .iter()
                    .all(|link| link.ends_with("0.5@1"))
            );
            let as_radio = s_to_d().cables_as_radio(true);
            assert_eq!(wired(&file, &as_radio), json!(null));
            assert!(links(&file, &as_radio).contains(&"r>d 1@1".to_owned()));
            assert_notes(&file, &as_radio, &["1 link", "--cables-as-radio"]);
        }
    }
}

#[test]
fn a_cost_is_judged_by_the_qualities_beside_it() {
    let file = |lq: f64, cost| format!("from,to,lq,nlq,cost\ns,d,{lq},{lq},{cost}\ns,r,1,1,1");
    let options = s_to_d().merge(Merge::Max);
    for (lq, cost, link_count) in [(0.05, "4096.0", 2), (0.5, "4096", 4), (0.1, "102", 4)] {
        assert_eq!(links(file(lq, cost), &options).len(), link_count, "{cost}");
    }
}
