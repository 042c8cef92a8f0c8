//! `outages`, `upgrades`, relays, targets, and what an owner is shown.

use serde_json::{Value, json};

use crate::support::*;

/// Each link is 30 Mbit/s, on one channel. The mast would reach the farm.
const LINKS: &str = "from,to,p,rate (Mbit/s)
hall,=mill,1,30
=mill,<b>,0.1,30
hall,flats,1,30
=mill,mast,1,30
mast,farm,1,30
";
const NODES: &str = "id,lat,lon,homes,uplink,planned
hall,50,6,0,100,
=mill,50,6.001,1,,
<b>,50.001,6.001,1,,
flats,49.9995,6,3,,
mast,50,6.002,,,yes
farm,50,6.003,2,,
";
const VILLAGE: &str = "links.csv --nodes nodes.csv --gateways --download --medium single";

fn village() -> Scratch {
    let scratch = Scratch::new();
    scratch.write("links.csv", LINKS);
    scratch.write("nodes.csv", NODES);
    scratch
}

#[track_caller]
fn assert_has(text: &str, parts: &[&str]) {
    for part in parts {
        assert!(text.contains(part), "{text}\nlacks: {part}");
    }
}

#[test]
fn outages_name_who_is_cut_off_in_every_output() {
    let scratch = village();
    let found = scratch.json(&format!(
        "outages {VILLAGE} --csv all.csv --report page.html"
    ));
    // A packet for each household takes 1 + 11 + 3 transmissions.
    assert_close(number(&found["before"]), 2.0, 1e-6);
    assert_eq!(found["cut_off"], json!(["farm"]));
    let second = &found["outages"][1];
    assert_eq!(
        (&second["node"], &second["cut_off"]),
        (&json!("=mill"), &json!(["<b>"]))
    );
    assert_close(number(&second["rate"]), 10.0, 1e-6);
    let table = scratch.read("all.csv");
    assert_has(
        &table,
        &[
            "node,demand_cut_off,before,rate,upper,cut_off\nhall,5.0,",
            "\n'=mill,1.0,",
            ",'=mill; <b>; flats\n",
        ],
    );
    let page = scratch.read("page.html");
    assert_has(
        &page,
        &["If a node fails", "1 household (&lt;b&gt;)", "2: =mill"],
    );
    let text = scratch.text(&format!("outages {VILLAGE} --top 2"));
    assert_has(
        &text,
        &[
            "with 1 of 5 nodes cut off: farm",
            "losing hall cuts off 5 households",
            "and 3 more",
        ],
    );
}

#[test]
fn a_ranking_that_is_stopped_at_once_recommends_nothing() {
    let scratch = village();
    for (command, admission) in [
        ("outages", "no harm was proved"),
        ("upgrades", "no gain was proved"),
    ] {
        let stopped = scratch.run(&format!("{command} {VILLAGE} --time-limit 0"));
        assert_eq!(stopped.code, 1);
        assert_has(&stopped.stdout, &[admission, "stopped at the time limit"]);
    }
}

#[test]
fn upgrades_find_the_weak_link_and_say_whether_it_meets_the_target() {
    let scratch = village();
    let found = scratch.json(&format!(
        "upgrades {VILLAGE} --target 4 --csv all.csv --report page.html"
    ));
    assert_close(number(&found["rate"]), 5.0, 1e-6);
    assert_close(number(&found["promise"]["rate"]), 5.0, 1e-6);
    assert_eq!(found["promise"]["below"], json!(["farm"]));
    let table = scratch.read("all.csv");
    assert_has(
        &table,
        &[
            "kind,from,to,channel,rate,upper,newly_served\nlink,'=mill,<b>,,",
            "\nline,hall,internet,,",
        ],
    );
    assert_has(
        &scratch.read("page.html"),
        &["What to improve", "the link =mill - &lt;b&gt;"],
    );
    assert_has(
        &scratch.text(&format!("upgrades {VILLAGE}")),
        &["from 10% to no loss", "+150%", "from 100 to 200"],
    );
}

#[test]
fn a_relay_is_chosen_for_whom_it_connects_also_after_converting() {
    let scratch = village();
    scratch.text(&format!("convert {VILLAGE} --target 1 -o village.toml"));
    let found = scratch.json("place village.toml --relay --report page.html");
    assert_eq!(
        (&found["chosen"], &found["cut_off"]),
        (&json!(["mast"]), &json!([]))
    );
    // The farm's two households take three hops each.
    assert_close(number(&found["rate"]), 30.0 / 21.0, 1e-6);
    assert_eq!(found["promise"]["met"], true);
    assert_has(
        &scratch.read("page.html"),
        &["All 7 homes are served", "new relay: connects 2 households"],
    );
    assert_has(
        &scratch.text("place village.toml"),
        &[
            "\nor ",
            "farm: connects 2 households",
            "--serve-first chooses it",
        ],
    );
    assert_eq!(
        scratch.json("place village.toml --serve-first")["chosen"],
        json!(["farm"])
    );
}

#[test]
fn a_target_says_what_stands_in_its_way_and_the_solution_still_verifies() {
    let scratch = village();
    let asked = format!("{VILLAGE} --fair --target 3");
    let text = scratch.text(&format!("solve {asked} --csv homes.csv"));
    assert_has(
        &text,
        &[
            "no, not all can have 3 Mbit/s per household",
            "the most for all others is 2 Mbit/s",
            "weak link: =mill -> <b> (10%); <b> is the hardest",
        ],
    );
    let table = scratch.read("homes.csv");
    let verdicts = table.lines().filter(|line| line.starts_with("demand"));
    let verdicts = Vec::from_iter(verdicts.map(|line| line.rsplit(',').next().unwrap()));
    assert_eq!(verdicts, ["false", "false", "true", "true"]);
    let solution = scratch.json(&format!("solve {asked}"));
    assert_eq!(solution["promise"]["below"], json!(["<b>", "farm"]));
    scratch.write("solution.json", solution);
    scratch.text(&format!(
        "verify {}",
        asked.replacen(' ', " solution.json ", 1)
    ));
    assert_has(
        &scratch.text("solve instances/relay.toml instances/single-link.toml --target 1"),
        &["target met", "target missed"],
    );
}

#[test]
fn the_limit_is_a_weak_link_busy_air_or_a_full_line() {
    let scratch = village();
    let limits = |nodes: &str| {
        scratch.write("nodes.csv", nodes);
        scratch.text(&format!("solve {VILLAGE} --fair --plan"))
    };
    assert_has(
        &limits(NODES),
        &[
            "weak link: =mill -> <b> (10%)",
            "busy air: hall -> flats (100%)",
        ],
    );
    let throttled = limits(&NODES.replace(",100,", ",1,"));
    assert_eq!(
        throttled
            .matches("full line: the uplink of hall (down)")
            .count(),
        3
    );
}

#[test]
fn the_page_opens_with_the_homes_and_ends_with_the_proof() {
    let scratch = village();
    scratch.text(&format!(
        "solve {VILLAGE} --fair --target 3 --report page.html"
    ));
    let page = scratch.read("page.html");
    let body = page.split_once("<body>").unwrap().1;
    // Each of five households has a fifth of the airtime.
    let parts = [
        "5 of 7 homes are served",
        "0.545 Mbit/s",
        "<b>6 Mbit/s",
        "Cut off: farm",
        "Target:",
        "Real radios deliver less",
        "<svg",
        "class=\"scale\"",
        "<h2>The proof",
        "Both proofs were rechecked",
    ];
    let places = parts.map(|part| body.find(part).unwrap_or_else(|| panic!("{part}")));
    assert!(places.is_sorted(), "{places:?}");
    // The least has under a quarter of the target, and the others twice it.
    let mut colours = Vec::from_iter(between(body, "class=\"served rate", "\""));
    colours.sort_unstable();
    assert!(
        colours[0] == "0" && colours[1..].iter().all(|colour| *colour >= "3"),
        "{colours:?}"
    );
    // 0.0015 degrees of latitude are 167 m, and the drawing is 580 of its 1,000 units high.
    let scale = between(body, "class=\"scale\"><span style=\"width:", "</div>")
        .next()
        .unwrap();
    assert_eq!(scale, format!("{:.2}%\"></span>50 m", 58.0 * 50.0 / 166.79));
}

#[test]
fn geojson_has_the_files_degrees_and_the_rates_also_after_converting() {
    let scratch = village();
    scratch.text(&format!("convert {VILLAGE} -o village.json"));
    for network in [VILLAGE, "village.json"] {
        scratch.text(&format!("solve {network} --geojson map.geojson"));
        let map: Value = serde_json::from_str(&scratch.read("map.geojson")).unwrap();
        let find = |key: &str, id: &str| {
            let mut features = list(&map["features"]).iter();
            features
                .find(|feature| feature["properties"][key] == id)
                .unwrap()
        };
        let (flats, link) = (find("id", "flats"), find("to", "flats"));
        for (axis, degrees) in [6.0, 49.9995].into_iter().enumerate() {
            assert!((number(&flats["geometry"]["coordinates"][axis]) - degrees).abs() < 2e-7);
        }
        assert_eq!(
            link["geometry"]["coordinates"][1],
            flats["geometry"]["coordinates"]
        );
        assert_close(number(&flats["properties"]["download"]), 2.0, 1e-6);
        assert_close(number(&link["properties"]["flow"]), 6.0, 1e-6);
        assert_eq!(find("id", "farm")["properties"]["cut_off"], true);
        assert_eq!(list(&map["features"]).len(), 5 + 3);
    }
    let refused = scratch.run("solve instances/relay.toml --geojson relay.geojson");
    assert!(
        refused.code == 2
            && refused.stderr.contains("lat and lon")
            && !scratch.path("relay.geojson").exists()
    );
}

#[test]
fn notes_that_need_no_action_fold_into_one_line() {
    let scratch = village();
    let lines = |flags: &str| scratch.run(&format!("solve {VILLAGE} {flags}")).stderr;
    let (folded, all) = (lines(""), lines("--json"));
    assert!(
        folded.lines().count() == 1 && all.lines().count() > 8,
        "{folded}"
    );
    assert_has(&folded, &["read as a link table", "`inspect` shows"]);
    assert_has(
        &lines("--uplink 5"),
        &["\nlinks.csv: --uplink does not apply"],
    );
}
