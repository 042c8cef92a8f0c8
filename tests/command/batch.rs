//! Many networks in one run.

use serde_json::Value;

use crate::support::*;

fn lines(text: &str) -> Vec<Value> {
    text.lines()
        .map(|line| serde_json::from_str(line).unwrap())
        .collect()
}

#[test]
fn results_come_in_order_and_match_single_runs() {
    let scratch = Scratch::new();
    scratch.text("generate mesh --nodes 25 --count 40 --seed 100 -o study.jsonl");
    let printed = scratch.text("solve study.jsonl --json --threads 3");
    assert_eq!(
        printed,
        scratch.text("solve study.jsonl --json --threads 1")
    );
    let results = lines(&printed);
    assert_eq!(results.len(), 40);
    for index in [0, 17, 39] {
        scratch.text(&format!(
            "generate mesh --nodes 25 --seed {} -o one.json",
            100 + index
        ));
        assert_eq!(
            results[index]["instance"],
            format!("study.jsonl:{}", index + 1)
        );
        assert_eq!(
            results[index]["flows"],
            scratch.json("solve one.json")["flows"]
        );
    }
}

#[test]
fn one_bad_instance_does_not_stop_the_rest() {
    let scratch = Scratch::new();
    let good = scratch.text("generate grid --count 1");
    scratch.write(
        "study.jsonl",
        format!(
            "{{broken\n{good}{}{good}",
            good.replace("\"r4c4\"]", "\"nowhere\"]")
        ),
    );
    let ran = scratch.run("solve study.jsonl missing.toml instances/relay.toml --json --brief");
    let solved: Vec<bool> = lines(&ran.stdout)
        .iter()
        .map(|line| line["status"] == "optimal" && line.get("error").is_none())
        .collect();
    assert_eq!(
        (ran.code, solved),
        (2, vec![false, true, false, true, false, true])
    );
    assert_eq!(
        scratch
            .run("solve study.jsonl missing.toml")
            .stdout
            .lines()
            .count(),
        5
    );
}

#[test]
fn files_for_one_network_are_refused_for_many() {
    let scratch = Scratch::new();
    let ran = scratch.run("solve instances/relay.toml instances/mesh.toml --report page.html");
    assert!(
        ran.code == 2
            && ran.stderr.contains("for one network")
            && !scratch.path("page.html").exists()
    );
}
