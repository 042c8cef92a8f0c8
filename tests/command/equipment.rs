//! What text, tables and pages say of lines, households, channels and dishes.

use crate::support::*;

const VILLAGE: &str =
    "links.csv --nodes nodes.csv --undirected --gateways --download --medium reuse";

/// The uplink of 60 is shared by the hall's 2 households and a farm, which a cable of 4 holds back. Two
/// channels of 6 lead to 8 flats, and a dish of 5 to the mill.
fn village() -> Scratch {
    let scratch = Scratch::new();
    scratch.write(
        "links.csv",
        "from,to,type,channel,p,rate (Mbit/s)\nhall,flats,,1,1,6\nhall,flats,,<36>,1,6\nhall,mill,dish,,1,5\nhall,farm,fibre,,,4\n",
    );
    scratch.write("nodes.csv", "id,homes,uplink\nhall,2,60/6\nflats,8,\n");
    scratch
}

#[track_caller]
fn assert_shows(text: &str, parts: &[&str]) {
    let text = text.split_whitespace().collect::<Vec<_>>().join(" ");
    for part in parts {
        assert!(text.contains(part), "{text}\nlacks: {part}");
    }
}

#[test]
fn each_home_is_told_its_rate_and_which_equipment_limits_it() {
    let text = village().text(&format!("solve {VILLAGE} --fair --plan"));
    assert_shows(
        &text,
        &[
            "4 served (households: 12)",
            "least 1.5, median 1.5, best 19.5 per household",
            "flats 12 8 x 1.5 1",
            "farm 4 1 x 4 0 full line: the cable hall -> farm",
            "busy air: hall -> mill (100% by dish)",
            "hall 39 2 x 19.5 0 full line: the uplink of hall (down)",
            "the uplink of hall (down) 100% 60 of 60",
            "hall (channel <36>) sends all the time",
        ],
    );
}

#[test]
fn the_table_has_whole_rates_and_those_per_household() {
    let scratch = village();
    scratch.text(&format!("solve {VILLAGE} --csv out.csv"));
    let text = scratch.read("out.csv");
    assert!(
        text.lines()
            .next()
            .unwrap()
            .ends_with(",via,weight,rate_per_weight")
    );
    let flats: Vec<_> = text
        .lines()
        .find(|line| line.starts_with("demand,flats"))
        .unwrap()
        .split(',')
        .collect();
    let [whole, weight, each] =
        [4, flats.len() - 2, flats.len() - 1].map(|cell| flats[cell].parse::<f64>().unwrap());
    assert_close(whole, 12.0, 2e-6);
    assert_close(each, 1.5, 2e-6);
    assert_eq!(weight, 8.0);
    assert!(
        text.lines()
            .any(|line| line.starts_with("flow,hall,flats") && line.contains(",channel 1,"))
    );
}

#[test]
fn the_page_has_only_the_users_nodes_and_tells_the_equipment_apart() {
    let scratch = village();
    scratch.text(&format!(
        "solve {VILLAGE} --report page.html --dot graph.dot"
    ));
    let page = scratch.read("page.html");
    let classes = [
        " channel0\"><title>hall → flats",
        " channel1\"><title>hall → flats",
        " dish\"><title>hall → mill",
        " cable\"><title>hall → farm",
    ];
    assert_shows(&page, &classes);
    assert_shows(
        &page,
        &[
            "4 nodes, 6 links",
            "How full each line is",
            "18 of 60",
            "channel &lt;36&gt;",
        ],
    );
    assert!(!page.contains("<36>") && !page.contains("internet"));
    assert_shows(
        &scratch.read("graph.dot"),
        &["on a line of 60", "by dish", "on channel 1"],
    );
    let inspection = scratch.json(&format!("inspect {VILLAGE}"));
    assert_eq!(
        ["nodes", "lines", "dishes"].map(|key| number(&inspection[key])),
        [4.0, 2.0, 2.0]
    );
    assert_shows(
        &scratch.text(&format!("export {VILLAGE}")),
        &["sender 1 is \"hall (channel <36>)\"", "node 1 is \"flats\""],
    );
}

#[test]
fn no_output_replaces_the_table_of_nodes() {
    let scratch = village();
    for command in ["solve --csv", "place --csv", "convert -o"] {
        assert_eq!(
            scratch.run(&format!("{command} nodes.csv {VILLAGE}")).code,
            2
        );
        assert!(scratch.read("nodes.csv").starts_with("id,homes"));
    }
}

#[test]
fn a_stored_solution_holds_only_for_its_own_equipment() {
    let scratch = village();
    scratch.write(
        "stored.json",
        scratch.text(&format!("solve {VILLAGE} --fair --plan --json")),
    );
    scratch.text(&format!("convert {VILLAGE} --fair -o village.toml"));
    scratch.text("verify village.toml stored.json");
    for nodes in [
        "hall,2,59/6\nflats,8,",
        "hall,2,61/6\nflats,8,",
        "hall,2,60/6\nflats,7,",
    ] {
        scratch.write("nodes.csv", format!("id,homes,uplink\n{nodes}"));
        assert_eq!(
            scratch
                .run(&format!("verify {VILLAGE} --fair stored.json"))
                .code,
            1,
            "{nodes}"
        );
    }
}

#[test]
fn a_flag_takes_one_value_for_all_channels_and_one_for_each() {
    let scratch = Scratch::new();
    scratch.write("links.csv", "from,to,channel,p\ns,d,1,1\ns,d,36,1\n");
    let solve = "solve links.csv --source s --sink d --link-rate 5";
    assert_close(
        scratch.rate(&format!("{solve} --link-rate 036=7")),
        12.0,
        2e-6,
    );
    for (flags, cause) in [
        ("--link-rate 6", "given twice"),
        ("--link-rate 1=x", "36=20"),
        ("--link-rate =3", "not a label"),
        ("--radio 11=wifi-g", "nothing is on it"),
        ("--gateway s --uplink 5/", "50/10"),
        ("--gateway s --uplink -5", "speed -5"),
    ] {
        let ran = scratch.run(&format!("{solve} {flags}"));
        assert!(
            ran.code == 2 && ran.stderr.contains(cause),
            "{flags}: {}",
            ran.stderr
        );
    }
}
