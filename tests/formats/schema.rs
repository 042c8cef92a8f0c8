//! Keeps the JSON Schema true.

use fadecap::formats::read_bytes;
use serde_json::{Value, json};

use crate::properties::random_network;
use crate::support::*;

fn schema() -> Value {
    serde_json::from_str(SCHEMA).unwrap()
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
        json!({"medium": "reuse", "duty": 1}),
        json!({"medium": "shared"}),
        json!({"gateways": ["s"], "download": true, "fair": true, "overhearing": false}),
        json!({"gateways": "s"}),
        json!({"upload": "yes"}),
        json!({"nodes": [{"id": "s", "gateway": true}]}),
        json!({"duty": 0}),
        json!({"conflicts": [["s", "d"]]}),
        json!({"conflicts": [["s"]]}),
        json!({"wired": [["s"]]}),
        json!({"wired": ["s"]}),
        json!({"sessions": [{"source": "s", "sinks": ["d"], "weight": 2}]}),
        json!({"sessions": [{"source": "s", "sink": "d"}]}),
        json!({"radio": "lora"}),
        json!({"radio": "wimax"}),
        json!({"radio": []}),
        json!({"radio": "wifi-ac:40:1", "payload": 500, "fading": {"model": "none"}}),
        json!({"radio": "meshtastic-longfast", "min_delivery": 0.1, "min_snr_db": -20}),
        json!({"radio": [{"rate": 1, "snr_db": 3, "name": "slow"}], "min_delivery": 1}),
        json!({"radio": "lora", "payload": 40}),
        json!({"payload": 40}),
        json!({"link_rate": 54}),
        json!({"link_rate": 0}),
        json!({"min_snr_db": 4}),
        json!({"min_delivery": 0.5}),
        json!({"min_delivery": 2}),
        fading(json!({"model": "none"})),
        json!({"radio": [{"rate": 1, "snr_db": 3}], "unit": "x"}),
        json!({"radio": "lora", "bandwidth_hz": 1e5}),
        json!({"bandwidth_hz": 1e5, "unit": "bit/s"}),
        json!({"bandwidth_hz": 1e5, "unit": "Mbit/s"}),
        json!({"bandwidth_hz": 0}),
        json!({"nodes": [{"id": "s", "duty": 0, "channel": 6, "x": 0, "y": 1}]}),
        json!({"nodes": [{"id": "s", "duty": 2}]}),
        json!({"nodes": [{"id": "s", "y": 1}]}),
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
    // The schema does not know which physical rates each radio has.
    let goodput = (
        &table(11.0, 0.5),
        &json!({"radio": "wifi-b", "payload": 500}),
    );
    for (link, keys) in itertools::iproduct!(&link_keys, &instance_keys).chain([goodput]) {
        let document = extended(
            json!({"links": [extended(json!({"from": "s", "to": "d"}), link)]}),
            keys,
        );
        let reading = read_bytes(document.to_string().as_bytes(), "x.json", &s_to_d());
        assert_eq!(validator.is_valid(&document), reading.is_ok(), "{document}");
    }
}
