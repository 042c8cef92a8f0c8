//! `score`, the protocol model and certificates.

use serde_json::{Value, json};

use crate::support::*;

const MODEL: &str = "--undirected --gateway a --download --no-overhearing --medium protocol";

/// Three downloads along a street, whose links all conflict: six hops in all.
fn street() -> Scratch {
    let scratch = Scratch::new();
    scratch.write("street.csv", "from,to,p\na,b,1\nb,c,1\nc,d,1\n");
    scratch
}

#[test]
fn a_score_stands_beside_the_optimum() {
    let scratch = street();
    let slots = ["a", "b", "c"].map(|node| json!({ "senders": [node], "share": 0.3 }));
    scratch.write("plan.json", json!({ "slots": slots }));
    let score = scratch.json(&format!("score street.csv plan.json {MODEL}"));
    for (key, expected) in [("rate", 0.1), ("upper", 0.1), ("optimum", 1.0 / 6.0)] {
        assert_close(number(&score[key]), expected, 1e-6);
    }
    scratch.write(
        "short.json",
        json!({ "routes": [["a", "b"], ["a", "b", "c"]] }),
    );
    let text = scratch.text(&format!("score street.csv short.json {MODEL}"));
    assert!(text.contains("the plan has no route from a to d"), "{text}");
}

#[test]
fn a_multicast_on_routes_says_that_they_are_not_coded_together() {
    let scratch = street();
    let routes = json!({ "routes": [["a", "b"], ["a", "b", "c"]] });
    scratch.write("plan.json", routes);
    let says_so = |sinks: &str| {
        let text = scratch.text(&format!("score street.csv plan.json --source a {sinks}"));
        text.contains("none is coded across routes")
    };
    assert!(says_so("--sink b --sink c") && !says_so("--sink c"));
}

#[test]
fn a_mistake_in_a_plan_names_its_file_and_its_place() {
    let scratch = street();
    scratch.write(
        "plan.json",
        json!({ "slots": [{ "senders": [["a", "b"], ["c", "d"]] }] }),
    );
    let ran = scratch.run(&format!("score street.csv plan.json {MODEL}"));
    let expected =
        r#"plan.json: slots[0]: it holds "a (link to b)" and "c (link to d)", which conflict"#;
    assert!(
        ran.code == 2 && ran.stderr.contains(expected),
        "{}",
        ran.stderr
    );
}

#[test]
fn a_radios_duty_is_one_bottleneck_and_holds_in_the_simulator() {
    let scratch = Scratch::new();
    scratch.write("star.csv", "from,to,p\na,b,1\na,c,1\n");
    let question = format!("star.csv {MODEL} --duty 0.2");
    let text = scratch.text(&format!("solve {question}"));
    assert!(
        text.contains("100%    a is at its duty limit of 20%"),
        "{text}"
    );
    let simulated = scratch.json(&format!("simulate {question} --packets 128"));
    assert_close(number(&simulated["rate"]), 0.1, 0.02);
}

#[test]
fn a_certificate_is_written_or_refused_by_name() {
    let scratch = street();
    scratch.text(&format!(
        "solve street.csv {MODEL} --brief --certificate proof.json"
    ));
    let certificate: Value = serde_json::from_str(&scratch.read("proof.json")).unwrap();
    assert_eq!(
        certificate["problem"]["senders"].as_array().unwrap().len(),
        6
    );
    assert_eq!(certificate["lower"]["flows"].as_array().unwrap().len(), 6);
    for (arguments, name) in [
        ("nakagami.toml", "Nakagami"),
        ("relay.toml --layers 2", "layers"),
    ] {
        let ran = scratch.run(&format!(
            "solve instances/{arguments} --certificate none.json"
        ));
        assert!(ran.code == 2 && ran.stderr.contains(name), "{}", ran.stderr);
        assert!(!scratch.path("none.json").exists());
    }
}
