//! Native instances in JSON and TOML.

use fadecap::formats::{Format, Merge, ReadOptions, read_path};
use serde_json::json;

use crate::support::*;

fn with_links(links: &str) -> String {
    format!("{{\"source\": \"s\", \"sinks\": [\"d\"],\n\"links\": [\n{links}]}}")
}

#[test]
fn json_and_toml_share_their_keys() {
    let json = r#"{"links": [{"from": "a", "to": "d", "gain": 10}, {"from": "b", "to": "d"}],
        "sources": {"a": 1, "b": 2.5}, "sinks": ["d"], "power_db": 3, "signal": "complex",
        "nodes": [{"id": "b", "power_db": 20}], "fading": {"model": "rician", "k": 5}}"#;
    let toml = "# Two senders.\nsinks = ['d']\npower_db = 3\nsignal = 'complex'\n\
        [[links]]\nfrom = 'a'\nto = 'd'\ngain = 10\n[[links]]\nfrom = 'b'\nto = 'd'\n\
        [sources]\na = 1\nb = 2.5\n[fading]\nmodel = 'rician'\nk = 5\n[[nodes]]\nid = 'b'\npower_db = 20\n";
    let expected = json!({
        "format_version": 1, "sources": {"a": 1.0, "b": 2.5}, "sinks": ["d"], "power_db": 3.0,
        "signal": "complex", "fading": {"model": "rician", "k": 5.0},
        "links": [{"from": "a", "to": "d", "snr_db": 13.0}, {"from": "b", "to": "d", "snr_db": 20.0}],
    });
    for text in [json, toml] {
        let reading = read(text, &ReadOptions::new());
        assert_eq!(instance(&reading.network), expected);
        assert!(reading.notes.is_empty());
    }
}

#[test]
fn a_number_as_an_id_keeps_its_spelling() {
    let json = r#"{"source": 1.10, "sinks": ["7"], "links": [{"from": 1.10, "to": 1.1}, {"from": "1.1", "to": 7}]}"#;
    let toml =
        "source = 1.10\nsinks = ['7']\nlinks = [{from = 1.10, to = 1.1}, {from = '1.1', to = 7}]";
    for text in [json, toml] {
        assert_eq!(
            links(text, &ReadOptions::new()),
            ["1.10>1.1 0dB", "1.1>7 0dB"]
        );
    }
}

#[test]
fn options_replace_the_terminals() {
    let text = with_links(r#"{"from": "a", "to": "b"}"#);
    let written = instance(&read(&text, &ReadOptions::new().source("a").sink("b")).network);
    assert_eq!(
        (&written["source"], &written["sinks"]),
        (&json!("a"), &json!(["b"]))
    );
    assert_refused(
        &text,
        &ReadOptions::new().undirected(true),
        &["--undirected", "native"],
    );
    assert_refused(
        RELAY_NODE_LINK,
        &s_to_d().format(Format::Json),
        &["unknown key \"directed\""],
    );
}

#[test]
fn a_repeated_table_has_p_zero_at_the_rates_it_omits() {
    let text = with_links(
        r#"{"from": "s", "to": "d", "delivery": [{"rate": 1, "p": 0.5}, {"rate": 2, "p": 0.5}]},
           {"from": "s", "to": "d", "delivery": [{"rate": 2, "p": 0.5}, {"rate": 4, "p": 1}]}"#,
    );
    assert_refused(&text, &s_to_d(), &["link 2", "p = 0 here", "--merge"]);
    let merged = [
        (Merge::Mean, "s>d 0.25@1 0.5@2 0.5@4"),
        (Merge::Max, "s>d 0.5@1 0.5@2 1@4"),
        (Merge::Min, "s>d 0.5@2"),
        (Merge::Last, "s>d 0.5@2 1@4"),
    ];
    for (merge, link) in merged {
        assert_eq!(links(&text, &s_to_d().merge(merge)), [link]);
    }
}

#[test]
fn mistakes_in_a_link_get_their_line() {
    let cases = [
        (r#""snr_bd": 3"#, "did you mean \"snr_db\""),
        (r#""target": "d""#, "did you mean \"to\""),
        (r#""to": "r""#, "twice"),
        (r#""gain": 1, "snr_db": 3"#, "both `gain` and `snr_db`"),
        (
            r#""gain": -3"#,
            "link 1 (\"s\" -> \"d\"): the gain -3.0 is negative",
        ),
        (r#""gain": "3""#, "expected a number"),
        (r#""gain": NaN"#, "NaN"),
        (r#""gain": 1,"#, "remove the comma"),
        (r#""gain": 1 // strong"#, "no comments"),
        (r#""delivery": [{"rate": 1}]"#, "no `p`"),
    ];
    for (members, cause) in cases {
        let text = with_links(&format!(r#"{{"from": "s", "to": "d", {members}}}"#));
        assert_refused(text, &ReadOptions::new(), &["line 3", cause]);
    }
}

#[test]
fn toml_mistakes_get_their_place() {
    let cases = [
        ("sink = ['d']", "did you mean \"sinks\""),
        ("sinks = [d]", "invalid TOML"),
        ("sinks = 'd'", "a list of node ids"),
        ("sources = {a = 1}", "both `source` and `sources`"),
        ("signal = 'Complex'", "did you mean \"complex\""),
        ("fading = {model = 'rice', k = 1}", "\"rician\""),
        ("fading = {model = 'nakagami'}", "needs `m`"),
        (
            "fading = {model = 'nakagami', m = 2, correlation = 0.5}",
            "\"rayleigh\" only",
        ),
        ("nodes = [{id = 's', power_db = nan}]", "NaN"),
    ];
    for (line, cause) in cases {
        let text = format!("source = 's'\n\n{line}\n[[links]]\nfrom = 's'\nto = 'd'\n");
        // The TOML parser has no position for what is found wrong between two keys.
        let place = ["sources", "signal"]
            .into_iter()
            .find(|key| line.starts_with(key))
            .map_or("line 3".to_owned(), |key| format!("{key}: "));
        assert_refused(text, &ReadOptions::new(), &[&place, cause]);
    }
}

#[test]
fn a_later_version_is_refused_before_its_new_keys() {
    for text in [
        r#"{"antennas": 2, "format_version": 2}"#,
        "antennas = 2\nformat_version = 2",
    ] {
        assert_refused(text, &ReadOptions::new(), &["format_version 2", "newer"]);
    }
}

#[test]
fn a_path_gives_one_network_or_says_why_not() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("batch.jsonl.gz");
    let message = |path| {
        read_path(path, &ReadOptions::new())
            .unwrap_err()
            .to_string()
    };
    assert_mentions(&message(&*path), &["batch.jsonl.gz", "cannot be read"]);
    assert_mentions(&message(folder.path()), &["folder"]);

    let line = with_links(r#"{"from": "s", "to": "d"}"#).replace('\n', "") + "\n";
    std::fs::write(&path, gzip(&line)).unwrap();
    assert_eq!(
        read_path(&path, &ReadOptions::new())
            .unwrap()
            .network
            .link_count(),
        1
    );
    std::fs::write(&path, gzip(line.repeat(2))).unwrap();
    assert_mentions(&message(&*path), &["line 2", "several instances"]);
}
