//! What the outputs say of the model, and of what each node gets.

use std::collections::BTreeMap;

use crate::support::*;

/// Two islands, whose gateways are `g` and `h`. On the first, `a` relays for `b`, and a bit takes
/// 1 unit of airtime to reach `a` and 5 to reach `b`. On the second, a bit takes 2 to reach `c`.
/// `w` is wired to `h`, and nothing reaches `x`.
fn two_islands() -> Scratch {
    let scratch = Scratch::new();
    let links = "g,a,1\na,g,1\na,b,0.25\nb,a,0.25\nh,c,0.5\nc,h,0.5\nw,h,1\nx,y,1\n";
    scratch.write("city.csv", format!("from,to,p\n{links}"));
    scratch.text("convert city.csv --gateway g --gateway h --wired h --wired w --download --medium reuse -o city.json");
    scratch
}

/// The cells of the line that starts with this word.
#[track_caller]
fn cells<'a>(text: &'a str, first: &str) -> Vec<&'a str> {
    let line = text
        .lines()
        .find(|line| line.starts_with(&format!("{first}  ")));
    let cells = line
        .unwrap_or_else(|| panic!("{text}"))
        .split("  ")
        .map(str::trim);
    cells.filter(|cell| !cell.is_empty()).skip(1).collect()
}

#[test]
fn the_summary_states_the_model_and_names_the_modes() {
    let scratch = Scratch::new();
    scratch.write("link.csv", "from,to,snr_db\ns,d,14\n");
    let text = |flags: &str| scratch.text(&format!("solve link.csv --source s --sink d {flags}"));
    let goodput =
        text("--radio wifi-n --fading none --medium single --no-overhearing --plan --csv plan.csv");
    assert_eq!(
        cells(&goodput, "model"),
        [
            "routing without overhearing; no fading; wifi-n:20:1 goodput at 1472 bytes; one sender at a time on one channel"
        ]
    );
    assert_eq!(goodput.matches("(MCS 4)").count(), 2, "{goodput}");
    assert!(goodput.contains("in this model") && !goodput.contains("\nradio "));
    assert!(scratch.read("plan.csv").contains(",MCS 4,"));
    for (radio, advice) in [
        ("802.11g", "wifi-g"),
        ("802.11n", "wifi-n"),
        ("lora", "SF11 and SF12"),
    ] {
        let text = text(&format!("--radio {radio}"));
        assert_eq!(
            cells(&text, "model"),
            ["overhearing; Rayleigh fading; physical rates; a channel per sender"]
        );
        assert!(cells(&text, "radio")[0].contains(advice), "{text}");
    }
}

#[test]
fn fair_rates_are_listed_from_the_worst_with_their_limits() {
    let text = two_islands().text("solve city.json --fair");
    // `a` and `b` get half of their island's time each.
    assert_eq!(
        cells(&text, "download"),
        ["least 0.1, median 0.5, best 0.5"]
    );
    assert_eq!(
        cells(&text, "nodes"),
        ["3 served by radio, 1 wired to a gateway, 2 cut off"]
    );
    let worst = text.split_once("limited by\n").unwrap().1;
    let order: Vec<_> = worst.lines().take(3).map(|line| &line[..1]).collect();
    assert_eq!(order, ["x", "y", "b"]);
    assert_eq!(cells(worst, "x"), ["0", "0", "cut off"]);
    assert_eq!(
        cells(worst, "b"),
        ["0.1", "2", "busy air: a -> b (25%), around g"]
    );
    assert_eq!(cells(worst, "c"), ["0.5", "1", "busy air: h -> c (50%)"]);
}

#[test]
fn one_common_rate_names_the_node_that_takes_most_of_the_scarce_airtime() {
    let text = two_islands().text("solve city.json --upload");
    assert!(
        cells(&text, "rate")[0]
            .ends_with("for each of 3 uploads through 2 gateways, with 2 of 8 nodes cut off: x, y"),
        "{text}"
    );
    let hardest = text.split_once("limited by\n").unwrap().1;
    let order: Vec<_> = hardest.lines().take(5).map(|line| &line[..1]).collect();
    assert_eq!(order, ["x", "y", "b", "a", "c"]);
    assert_eq!(cells(hardest, "c")[2], "other nodes' needs");
    assert_eq!(cells(hardest, "b")[..2], ["0.167", "2"]);
    assert!(cells(hardest, "b")[2].starts_with("busy air: b -> a (25%)"));
}

#[test]
fn the_csv_has_a_row_for_each_nodes_download_and_upload() {
    let scratch = two_islands();
    scratch.text("solve city.json --download --upload --fair --tolerance 1e-8 --csv rates.csv");
    let table = scratch.read("rates.csv");
    let mut reader = csv::Reader::from_reader(table.as_bytes());
    let rows = reader
        .deserialize::<BTreeMap<String, String>>()
        .map(Result::unwrap);
    let rows: Vec<_> = rows.filter(|row| row["record"] == "demand").collect();
    assert_eq!(rows.len(), 10);
    let served = [("a", 0.25, "1"), ("b", 0.05, "2"), ("c", 0.25, "1")];
    for (node, rate, hops) in served.into_iter().chain([("x", 0.0, "0"), ("y", 0.0, "0")]) {
        for direction in ["download", "upload"] {
            let mut rows = rows.iter();
            let row = rows
                .find(|row| row["node"] == node && row["direction"] == direction)
                .unwrap();
            assert_close(row["rate"].parse().unwrap(), rate, 1e-3);
            assert_eq!(row["hops"], hops);
        }
    }
}

#[test]
fn hundreds_of_sessions_fit_one_screen() {
    let scratch = Scratch::new();
    let rows: String = (0..300)
        .map(|node| format!("g,n{node},{}\n", 5 + node % 23))
        .collect();
    scratch.write("star.csv", format!("from,to,snr_db\n{rows}"));
    let text = scratch.text("solve star.csv --gateway g --download --fair --medium single");
    assert!(
        text.lines().count() <= 24 && text.lines().all(|line| line.len() <= 120),
        "{text}"
    );
}

#[test]
fn the_page_draws_each_island_by_itself_with_the_worst_first() {
    let scratch = two_islands();
    for flags in ["", "--fair"] {
        scratch.text(&format!(
            "solve city.json {flags} --report city{flags}.html"
        ));
        let page = scratch.read(&format!("city{flags}.html"));
        let nodes = |drawing| {
            let marks = between(drawing, ")\"><title>", "</title>");
            let mut ids: Vec<_> = marks.map(|title| &title[..1]).collect();
            ids.sort_unstable();
            ids.concat()
        };
        let drawings: Vec<_> = between(&page, "<svg class=\"map", "</svg>")
            .map(nodes)
            .collect();
        let expected = if flags.is_empty() {
            ["ag", "hw"]
        } else {
            ["abg", "chw"]
        };
        assert_eq!(drawings, expected);
    }
    let page = scratch.read("city--fair.html");
    let colour = |node: &str| {
        let mark = page.split_once(&format!("<title>{node}; gets")).unwrap().1;
        between(mark, "served ", "\"").next().unwrap()
    };
    assert_eq!(["a", "b", "c"].map(colour), ["rate4", "rate0", "rate4"]);
    assert!(page.contains(": 1 node\"") && page.contains(": 2 nodes\""));
}

#[test]
fn text_and_reports_call_nodes_by_name_and_data_keeps_their_ids() {
    let scratch = Scratch::new();
    let sites = "aa:01,Hall,0,0\naa:02,<Mill>,100,0\naa:03,Barn,0,100\naa:04,Barn,9000,0\n";
    scratch.write("sites.csv", format!("id,name,x,y\n{sites}"));
    scratch.text("convert sites.csv --path-loss 3 --tx-dbm 20 --frequency 2.4GHz --noise-dbm -95 -o named.toml");
    let question = "named.toml --gateway Hall --download --medium reuse";
    let text = scratch.text(&format!(
        "solve {question} --plan --report page.html --dot flows.dot --csv rates.csv"
    ));
    // Two nodes are called Barn, so that name alone would find neither.
    assert!(
        cells(&text, "rate")[0].ends_with("through Hall, with 1 of 4 nodes cut off: Barn (aa:04)")
    );
    assert!(cells(&text, "<Mill> (aa:02)")[2].contains(": Hall -> <Mill> ("));
    let page = scratch.read("page.html");
    assert!(page.contains("&lt;Mill&gt; (aa:02)") && !page.contains("<Mill>"));
    assert!(scratch.read("flows.dot").contains("Hall (aa:01)"));
    assert!(!scratch.read("rates.csv").contains("Hall"));
    assert_eq!(
        scratch.json(&format!("solve {question}"))["cut_off"][0],
        "aa:04"
    );
    assert!(
        scratch
            .text(&format!("place {question}"))
            .contains("Barn (aa:03)")
    );
}

#[test]
fn meshtastic_rates_come_in_packets_too_and_with_a_warning() {
    let scratch = Scratch::new();
    scratch.write("link.csv", "from,to,snr_db\ns,d,0\n");
    let solve = "solve link.csv --source s --sink d --fading none --radio meshtastic-longfast";
    let text = scratch.text(solve);
    // A packet takes 681.984 ms.
    assert!(
        cells(&text, "rate")[0].contains("(5279 packets per hour)"),
        "{text}"
    );
    assert!(cells(&text, "radio")[0].contains("floods"));
    assert!(
        scratch
            .run(&format!("{solve} --json"))
            .stderr
            .contains("floods")
    );
}
