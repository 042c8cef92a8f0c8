//! Keeps the manual true.

use serde_json::Value;

use crate::support::*;

const MANUAL: &str = include_str!("../../docs/formats.md");

#[test]
fn the_manual_has_every_key_and_its_examples_are_read() {
    let schema: Value = serde_json::from_str(SCHEMA).unwrap();
    for key in schema["properties"].as_object().unwrap().keys() {
        assert_mentions(MANUAL, &[&format!("| `{key}` |")]);
    }
    let examples = MANUAL
        .split("```")
        .skip(1)
        .step_by(2)
        .map(|block| block.split_once('\n').unwrap().1);
    let found: Vec<_> = examples.map(|example| links(example, &s_to_d())).collect();
    let table = ["s>d 0.9@5.5 0.4@11"];
    assert_eq!(found, [&table[..], &["r>d 12dB", "s>r 15.0103dB"], &table]);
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
    assert_eq!(rows.len(), 13);
    for row in rows {
        let role = row[1].trim_matches([' ', '`']);
        let header = match role {
            "rssi" | "noise" => ["from", "to", "rssi", "noise"],
            "snr_db" | "gain" | "etx" => ["from", "to", role, "sent"],
            "type" | "bidir" | "channel" => ["from", "to", "p", role],
            "capacity" => continue,
            _ => ["from", "to", "p", "rate"],
        };
        let values = if header[2] == "rssi" {
            "\ns,d,-70,-95"
        } else if role == "type" {
            "\ns,r,1,rf\nr,d,1,vpn"
        } else if role == "bidir" {
            "\ns,d,1,yes"
        } else {
            "\ns,d,1,4"
        };
        let table = |name| {
            header
                .map(|column| if column == role { name } else { column })
                .join(",")
                + values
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
