//! Stored solutions: their schema, and `verify`.

use std::fs;

use serde_json::{Value, json};

use crate::support::*;

#[test]
fn every_kind_of_solution_fits_the_schema_and_verifies() {
    let scratch = Scratch::new();
    let schema: Value =
        serde_json::from_str(&fs::read_to_string(project("docs/solution.schema.json")).unwrap())
            .unwrap();
    // The published schema lets later releases add keys. Here every key must be described in it.
    let strict = schema.to_string().replace(
        r#""type":"object""#,
        r#""type":"object","unevaluatedProperties":false"#,
    );
    let validator = jsonschema::validator_for(&serde_json::from_str(&strict).unwrap()).unwrap();
    let relay = [
        "--grid 8",
        "--rates 1,2 --method cutset",
        "--layers 3",
        "--layers inf --tolerance 1e-3",
        "--plan",
        "--source r --sink s",
        "--time-limit 0",
        "--medium single --duty 0.3 --plan",
        "--medium reuse --grid 8 --method lp",
        "--gateway s --download --fair --no-overhearing --plan",
        "--gateway s --uplink 1 --sink d --plan",
        "--gateway s --uplink 1 --download --fair --medium reuse --plan",
    ];
    let runs = instances()
        .into_iter()
        .map(|instance| (instance, ""))
        .chain(relay.map(|flags| ("instances/relay.toml".to_owned(), flags)));
    for (instance, flags) in runs {
        let stored = scratch
            .run(&format!("solve {instance} {flags} --json"))
            .stdout;
        let mut solution: Value = serde_json::from_str(&stored).unwrap();
        validator
            .validate(&solution)
            .unwrap_or_else(|error| panic!("{instance} {flags}: {error}"));
        scratch.write("solution.json", stored);
        let reading = match flags.split_once(" --plan").or(flags.split_once(" --grid")) {
            Some((reading, _)) => reading,
            None if flags.contains("--sink") => flags,
            None => "",
        };
        assert_eq!(
            scratch.json(&format!("verify {instance} solution.json {reading}"))["valid"],
            true
        );
        solution["flows"] = json!([{ "sink": 3 }]);
        assert!(!validator.is_valid(&solution));
    }
}

/// These files are never regenerated: they stand for the ones that users have kept.
#[test]
fn files_of_every_released_format_still_open_and_verify() {
    let scratch = Scratch::new();
    let mut checked = 0;
    let versions = fs::read_dir(project("tests/stored")).unwrap();
    for entry in versions.flat_map(|version| fs::read_dir(version.unwrap().path()).unwrap()) {
        let path = entry.unwrap().path();
        let Some(name) = path.to_str().unwrap().strip_suffix(".solution.json") else {
            continue;
        };
        let stored = fs::read_to_string(&path).unwrap();
        scratch.write("solution.json", &stored);
        scratch.write(
            "instance.json",
            fs::read_to_string(format!("{name}.json")).unwrap(),
        );
        assert_eq!(
            scratch.json("verify instance.json solution.json")["valid"],
            true
        );
        let reread =
            serde_json::to_value(serde_json::from_str::<fadecap::Solution>(&stored).unwrap())
                .unwrap();
        for (key, value) in serde_json::from_str::<serde_json::Map<_, _>>(&stored).unwrap() {
            assert_eq!(reread[&key], value, "{name}: {key}");
        }
        checked += 1;
    }
    assert!(checked >= 15);
}

#[test]
fn verify_tells_a_false_claim_from_a_broken_file() {
    let scratch = Scratch::new();
    let honest = scratch.json("solve instances/relay.toml");
    let with = |key: &str, value: Value| {
        let mut solution = honest.clone();
        solution[key] = value;
        scratch.write("solution.json", solution);
        scratch.run("verify instances/relay.toml solution.json --json")
    };
    let overstated = with("rate", json!(1.31));
    assert_eq!(
        (
            overstated.code,
            &serde_json::from_str::<Value>(&overstated.stdout).unwrap()["valid"]
        ),
        (1, &json!(false))
    );
    for (broken, cause) in [
        (with("rate", json!("high")), "solution.json: line 1"),
        (with("format_version", json!(99)), "newer fadecap"),
    ] {
        assert!(
            broken.code == 2 && broken.stderr.contains(cause),
            "{}",
            broken.stderr
        );
    }
}

#[test]
fn a_link_table_takes_its_terminals_from_the_solution() {
    let scratch = Scratch::new();
    scratch.write("links.csv", "src,dst,pdr\ns,r,0.8\nr,d,0.5\ns,d,0.2\n");
    let solution = scratch.json("solve links.csv --source s --sink d");
    assert_close(number(&solution["rate"]), 0.2 + 0.5, 1e-6);
    scratch.write("solution.json", solution);
    assert_eq!(scratch.run("verify links.csv solution.json").code, 0);
    assert_eq!(
        scratch.run("verify links.csv solution.json --sink r").code,
        1
    );
}

#[test]
fn the_callers_tolerance_decides_what_is_optimal() {
    let scratch = Scratch::new();
    let mut loosened = scratch.json("solve instances/relay.toml");
    (loosened["tolerance"], loosened["upper"]) = (json!(0.999_999), json!(2.0));
    scratch.write("solution.json", loosened);
    let verify = "verify instances/relay.toml solution.json";
    let verdict = scratch.json(verify);
    assert_eq!(
        (&verdict["valid"], &verdict["status"]),
        (&json!(true), &json!("loose_tolerance"))
    );
    assert_close(number(&verdict["gap"]), 1.0 - 1.301_417 / 2.0, 1e-5);
    assert_eq!(
        scratch.json(&format!("{verify} --tolerance 0.4"))["status"],
        "optimal"
    );
    assert!(!scratch.text(verify).contains("optimal:"));
}

#[test]
fn weights_that_a_solution_chose_for_itself_are_shown() {
    let scratch = Scratch::new();
    scratch.write("links.csv", "src,dst,pdr\ns,d,0.5\n");
    let mut claim = scratch.json("solve links.csv --source s --sink d --unit pkt/s");
    claim["sources"]["s"] = json!(0.01);
    for key in ["rate", "upper"] {
        claim[key] = json!(100.0 * number(&claim[key]));
    }
    scratch.write("solution.json", claim);
    let verdict = scratch.json("verify links.csv solution.json");
    assert_eq!(
        (&verdict["sources"], &verdict["from_solution"]),
        (&json!({ "s": 0.01 }), &json!(["sources", "sinks"]))
    );
    let text = scratch.text("verify links.csv solution.json");
    assert!(
        text.contains("0.01") && text.contains("own choice"),
        "{text}"
    );
    assert_eq!(
        scratch
            .run("verify links.csv solution.json --source s")
            .code,
        1
    );
}
