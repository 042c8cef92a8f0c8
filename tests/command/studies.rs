//! `crosscheck`, `sweep`, `region`, `link`, `bound` and `distributed`.

use itertools::Itertools;
use serde_json::json;

use crate::support::*;

#[test]
fn all_methods_agree_on_the_shipped_instances() {
    let report = Scratch::new().json(&format!("crosscheck {}", instances().join(" ")));
    assert_eq!(report["agree"], true);
    for instance in list(&report["instances"]) {
        let ran = list(&instance["checks"])
            .iter()
            .filter(|check| check["rate"].is_number())
            .map(|check| check["method"].as_str().unwrap())
            .collect_vec();
        // The cut-set LP has no slots.
        let is_shared = instance.to_string().contains("cut-set LP does not combine");
        assert!(
            ran.contains(&"auto") && ran.contains(&"lp") && ran.contains(&"cutset") != is_shared,
            "{instance}"
        );
    }
}

#[test]
fn crosscheck_judges_a_users_schedule() {
    let scratch = Scratch::new();
    let judge = |schedule| {
        scratch.write("mine.json", schedule);
        scratch.run("crosscheck instances/single-link.toml --schedule mine.json --json")
    };
    let half_time = json!([{ "node": "s", "rate": 1, "share": 0.5 }]);
    let report: serde_json::Value = serde_json::from_str(&judge(half_time.clone()).stdout).unwrap();
    let mine = list(&report["instances"][0]["checks"]).last().unwrap();
    let expected = 0.5 * (-3.0_f64 / 10.0).exp();
    assert_close(number(&mine["rate"]), expected, 1e-12);
    assert_close(
        number(&mine["difference"]),
        expected / scratch.rate("solve instances/single-link.toml") - 1.0,
        1e-9,
    );
    assert_eq!(
        judge(json!({ "schedule": half_time, "rate": 0.37 })).code,
        0
    );
    assert_eq!(
        judge(json!({ "schedule": half_time, "rate": 0.38 })).code,
        1
    );
    for (entry, cause) in [
        (
            json!({ "node": "s", "rate": 1, "share": 1.2 }),
            "more than 1",
        ),
        (
            json!({ "node": 7, "rate": 1, "share": 1 }),
            "\"7\" is not a node",
        ),
    ] {
        let ran = judge(json!([entry]));
        assert!(
            ran.code == 2 && ran.stderr.contains("mine.json") && ran.stderr.contains(cause),
            "{}",
            ran.stderr
        );
    }
}

#[test]
fn a_sweep_equals_solving_at_each_power() {
    let scratch = Scratch::new();
    let sweep = scratch
        .json("sweep instances/diamond.toml --power-db -10:30:20 --csv rates.csv --svg rates.svg");
    assert_eq!(list(&sweep["points"]).len(), 3);
    for (point, row) in list(&sweep["points"])
        .iter()
        .zip(scratch.read("rates.csv").lines().skip(1))
    {
        scratch.write(
            "at.toml",
            scratch.read("instances/diamond.toml").replace(
                "power_db = 10",
                &format!("power_db = {}", point["power_db"]),
            ),
        );
        assert_close(number(&point["rate"]), scratch.rate("solve at.toml"), 1e-6);
        assert_close(
            number(&point["ergodic_bound"]),
            number(&scratch.json("bound at.toml")["ergodic_bound"]),
            1e-9,
        );
        assert!(row.contains(&point["rate"].to_string()));
    }
    assert!(
        [
            "transmit power over noise (dB)",
            "rate (bit/real channel use)",
            "ergodic upper bound"
        ]
        .iter()
        .all(|label| scratch.read("rates.svg").contains(label))
    );
    assert_eq!(scratch.run("sweep instances/measured.toml").code, 2);
}

#[test]
fn a_region_of_fixed_links_is_the_pentagon_that_its_cuts_give() {
    let scratch = Scratch::new();
    scratch.write(
        "links.csv",
        "from,to,p\na,m,0.5\nb,m,0.7\nm,d,0.9\nd,x,0.1\n",
    );
    let region = scratch.json("region links.csv --source a --source b --sink d");
    let points = list(&region["points"])
        .iter()
        .map(|point| (number(&point[0]), number(&point[1])))
        .collect_vec();
    assert!(
        points
            .iter()
            .all(|(a, b)| *a <= 0.5 && *b <= 0.7 && a + b <= 0.9)
    );
    let area: f64 = points
        .iter()
        .tuple_windows()
        .map(|(p, q)| 0.5 * (p.0 * q.1 - p.1 * q.0))
        .sum();
    assert_close(area, 0.5 * 0.7 - 0.5 * 0.3 * 0.3, 1e-5);
    let one_cut_off = scratch.json("region links.csv --source a --source x --sink d");
    assert!(
        list(&one_cut_off["points"])
            .iter()
            .all(|point| number(&point[1]) <= 0.0)
    );
}

#[test]
fn a_region_holds_the_answer_for_any_weights() {
    let scratch = Scratch::new();
    let region = scratch.json("region instances/two-sources.toml");
    let points = list(&region["points"])
        .iter()
        .map(|point| (number(&point[0]), number(&point[1])))
        .collect_vec();
    for weight in [0.05, 0.7, 1.3, 2.0, 9.0] {
        scratch.write(
            "weighted.toml",
            scratch
                .read("instances/two-sources.toml")
                .replace("b = 2", &format!("b = {weight}")),
        );
        let (p, q) = points
            .iter()
            .tuple_windows()
            .find(|(_, q)| q.1 >= weight * q.0)
            .unwrap();
        let on_boundary = (p.0 * q.1 - p.1 * q.0) / (q.1 - p.1 + weight * (p.0 - q.0));
        assert_close(
            on_boundary,
            scratch.rate("solve weighted.toml"),
            number(&region["gap"]) + 1e-6,
        );
    }
}

/// The values were computed with mpmath.
#[test]
fn link_prints_the_documented_keys() {
    let scratch = Scratch::new();
    let single = scratch.json("link --snr-db 10 --layers 4");
    let known = [
        ("one_rate_R", 1.259_132_297),
        ("one_rate", 0.784_687_502_6),
        ("two_layers", 0.808_936_512_3),
        ("layered", 0.816_088_552_3),
        ("infinite_layers", 0.818_610_066_6),
        ("ergodic", 1.453_257_404),
        ("waterfilling", 1.489_710_933),
    ];
    known
        .into_iter()
        .for_each(|(key, value)| assert_close(number(&single[key]), value, 1e-9));
    assert_eq!(
        scratch.json("link --snr-db -10:10:10 --layers 4")["points"][2],
        single
    );
}

#[test]
fn theorem_2_covers_the_gap_at_high_power() {
    let scratch = Scratch::new();
    scratch.write(
        "loud.toml",
        scratch
            .read("instances/diamond.toml")
            .replace("power_db = 10", "power_db = 80"),
    );
    let bound = scratch.json("bound loud.toml");
    assert_close(
        number(&bound["theorem_2"]["constant"]),
        4.0 * (1.0 + 0.7588),
        1e-12,
    );
    assert_close(
        number(&bound["theorem_2"]["log_log"]),
        3.0 * 1e8_f64.ln().ln(),
        1e-12,
    );
    assert!((0.0..number(&bound["theorem_2"]["constant"])).contains(&number(&bound["gap"])));
}

#[test]
fn a_distributed_run_leaves_a_trace_and_a_solution_that_verifies() {
    let scratch = Scratch::new();
    let run = scratch.json("distributed instances/butterfly.toml --csv trace.csv --svg trace.svg");
    assert!(number(&run["gap_to_optimum"]) <= 0.01 && !list(&run["priorities"]).is_empty());
    assert_eq!(
        scratch.read("trace.csv").lines().count(),
        list(&run["trace"]).len() + 1
    );
    assert!(scratch.read("trace.svg").contains("exact optimum"));
    scratch.write("run.json", run);
    assert_eq!(
        scratch.run("verify instances/butterfly.toml run.json").code,
        0
    );
}

#[test]
fn a_sweep_follows_a_radio_or_a_bandwidth() {
    let scratch = Scratch::new();
    scratch.write("link.csv", "from,to,snr_db\ns,d,0\n");
    scratch.write("radio.csv", "rate,snr_db\n6,10\n");
    let sweep = |flags: &str| {
        let command = format!("sweep link.csv --source s --sink d --power-db 10:20:10 {flags}");
        scratch.json(&command)["points"].clone()
    };
    let radio = sweep("--radio radio.csv");
    assert_close(number(&radio[0]["rate"]), 6.0 * (-1.0_f64).exp(), 1e-6);
    assert_close(number(&radio[1]["rate"]), 6.0 * (-0.1_f64).exp(), 1e-6);
    assert!(radio[0].get("ergodic_bound").is_none());
    // A hertz carries two real symbols a second.
    let (wide, plain) = (sweep("--bandwidth 1e6"), sweep(""));
    for key in ["rate", "ergodic_bound"] {
        assert_close(number(&wide[1][key]), 2e6 * number(&plain[1][key]), 2e-6);
    }
}

#[test]
fn a_region_follows_cables_and_the_bound_refuses_them() {
    let scratch = Scratch::new();
    scratch.write(
        "links.csv",
        "from,to,p\na,m,0.5\nb,d,0.7\nm,d,0.9\ng,d,0.2\n",
    );
    // Through g, b also reaches d, which adds 0.2 to its own 0.7.
    let region =
        scratch.json("region links.csv --source a --source b --sink d --wired g --wired b");
    let corner = list(&region["points"])
        .iter()
        .map(|point| number(&point[0]) * number(&point[1]))
        .fold(0.0, f64::max);
    assert_close(corner, 0.5 * 0.9, 2e-3);
    let refused = scratch.run("bound instances/relay.toml --wired s --wired r");
    assert!(refused.code == 2 && refused.stderr.contains("wired groups"));
}

#[test]
fn a_sweep_has_at_each_power_the_links_that_solve_has() {
    let scratch = Scratch::new();
    scratch.write("sites.csv", "id,x,y\ns,0,0\nd,400,0\nr,10,0\n");
    scratch.write("links.csv", "from,to,snr_db\ns,d,-12\ns,r,9\nr,d,3\n");
    for network in [
        "sites.csv --path-loss 3 --tx-dbm 20 --frequency 2.4e9 --noise-dbm -95",
        "links.csv --min-snr 0",
        "links.csv --radio wifi-g --min-delivery 0.3",
    ] {
        let asked = format!("{network} --source s --sink d --medium single");
        let sweep = scratch.json(&format!("sweep {asked} --power-db -10:30:10"));
        let rates = list(&sweep["points"]).iter().map(|point| {
            let offset = &point["power_db"];
            let solved = scratch.rate(&format!("solve {asked} --power-offset {offset}"));
            assert_close(number(&point["rate"]), solved, 2e-6);
            solved
        });
        let rates: Vec<f64> = rates.collect();
        assert!(rates[0] == 0.0 && rates[4] > 1.0, "{network}: {rates:?}");
    }
}

#[test]
fn a_sweep_of_downloads_counts_the_nodes_that_are_cut_off() {
    let scratch = Scratch::new();
    scratch.write("links.csv", "from,to,snr_db\ng,a,-5\na,b,-15\n");
    let asked = "links.csv --min-snr 0 --gateway g --download --medium single";
    let command = format!("sweep {asked} --power-db 0:20:10");
    let sweep = scratch.json(&command);
    let left_out = list(&sweep["points"])
        .iter()
        .map(|point| number(&point["left_out"]));
    assert_eq!(left_out.collect::<Vec<_>>(), [2.0, 1.0, 0.0]);
    assert_eq!(number(&sweep["points"][0]["upper"]), 0.0);
    let alone = number(&scratch.json("link --snr-db 5")["one_rate"]);
    assert_close(number(&sweep["points"][1]["rate"]), alone, 2e-6);
    assert!(scratch.text(&command).contains("nodes cut off"));
}
