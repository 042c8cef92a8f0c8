//! Keeps the JSON Schema and the manual true.

use fadecap::formats::read_bytes;
use serde_json::{Value, json};

use crate::properties::random_network;
use crate::support::*;

const MANUAL: &str = include_str!("../../docs/formats.md");

fn schema() -> Value {
    serde_json::from_str(include_str!("../../docs/instance.schema.json")).unwrap()
}

#[test]
fn written_instances_fit_the_schema() {
    let validator = jsonschema::validator_for(&schema()).unwrap();
    for seed in 0..50 {
        validator
            .validate(&instance(&random_network(seed)))
            .unwrap();
    }
}

#[test]
fn the_schema_and_the_reader_agree() {
    let validator = jsonschema::validator_for(&schema()).unwrap();
    let table = |rate: f64, p: f64| json!({"delivery": [{"rate": rate, "p": p}]});
    let link_keys = [
        json!({}),
        json!({"gain": 0}),
        json!({"gain": -1}),
        json!({"gain": "1"}),
        json!({"snr_db": 1000}),
        json!({"snr_db": -1001}),
        json!({"snr_db": 1, "gain": 1}),
        json!({"weight": 1}),
        json!({"to": null}),
        json!({"delivery": []}),
        table(1e-12, 1.0),
        table(1e15, 0.0),
        table(0.0, 0.5),
        table(2e15, 0.5),
        table(1.0, 1.1),
    ];
    let fading = |law: Value| json!({"fading": law});
    let instance_keys = [
        json!({}),
        json!({"format_version": 1}),
        json!({"format_version": 2}),
        json!({"$schema": "x"}),
        json!({"comment": "x"}),
        json!({"source": "s", "sources": {"s": 1}}),
        json!({"sinks": "d"}),
        json!({"sources": {"s": 1e6}}),
        json!({"power_db": -20}),
        json!({"power_db": 1001}),
        json!({"signal": "complex"}),
        json!({"signal": "analog"}),
        json!({"unit": "Mbit/s"}),
        json!({"unit": ""}),
        json!({"nodes": [{"id": 5}]}),
        json!({"nodes": [{"id": ""}]}),
        json!({"nodes": [{"id": "s", "power_db": -3}]}),
        fading(json!({})),
        fading(json!({"correlation": 1})),
        fading(json!({"correlation": 1.1})),
        fading(json!({"model": "nakagami", "m": 0.5})),
        fading(json!({"model": "nakagami", "m": 0.4})),
        fading(json!({"model": "nakagami", "m": 1000})),
        fading(json!({"model": "nakagami", "m": 1001})),
        fading(json!({"model": "rician", "k": 1e4})),
        fading(json!({"model": "rician", "k": 10001})),
        fading(json!({"model": "rician"})),
        fading(json!({"model": "rician", "k": 1, "correlation": 0})),
    ];
    let extended = |mut object: Value, keys: &Value| {
        object
            .as_object_mut()
            .unwrap()
            .extend(keys.as_object().unwrap().clone());
        object
    };
    for (link, keys) in itertools::iproduct!(&link_keys, &instance_keys) {
        let document = extended(
            json!({"links": [extended(json!({"from": "s", "to": "d"}), link)]}),
            keys,
        );
        let reading = read_bytes(document.to_string().as_bytes(), "x.json", &s_to_d());
        assert_eq!(validator.is_valid(&document), reading.is_ok(), "{document}");
    }
}

#[test]
fn the_manual_has_every_key_and_its_examples_are_read() {
    for key in schema()["properties"].as_object().unwrap().keys() {
        assert_mentions(MANUAL, &[&format!("| `{key}` |")]);
    }
    let examples = MANUAL
        .split("```")
        .skip(1)
        .step_by(2)
        .map(|block| block.split_once('\n').unwrap().1);
    let found: Vec<_> = examples.map(|example| links(example, &s_to_d())).collect();
    let table = ["s>d 0.9@5.5 0.4@11"];
    assert_eq!(found, [&["r>d 12dB", "s>r 15.0103dB"][..], &table, &table]);
}

#[test]
fn every_column_name_in_the_manual_has_its_role() {
    let rows = MANUAL
        .split("| role | usual names |")
        .nth(1)
        .unwrap()
        .lines()
        .skip(2);
    let rows: Vec<Vec<_>> = rows
        .take_while(|row| !row.is_empty())
        .map(|row| row.split('|').collect())
        .collect();
    assert_eq!(rows.len(), 9);
    for row in rows {
        let role = row[1].trim_matches([' ', '`']);
        let header = match role {
            "rssi" | "noise" => ["from", "to", "rssi", "noise"],
            "snr_db" | "gain" | "etx" => ["from", "to", role, "remark"],
            _ => ["from", "to", "p", "rate"],
        };
        let table = |name| {
            header
                .map(|column| if column == role { name } else { column })
                .join(",")
                + "\ns,d,1,4"
        };
        for name in row[2].split('`').skip(1).step_by(2) {
            assert_eq!(
                links(table(name), &s_to_d()),
                links(table(role), &s_to_d()),
                "{name}"
            );
        }
    }
}
