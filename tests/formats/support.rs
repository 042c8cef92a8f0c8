//! Ways to look at what a reader made of a file.

use std::io::Write;

use fadecap::Network;
use fadecap::formats::{ReadOptions, Reading, read_bytes, write_json, write_toml};
use serde_json::Value;

/// The links that every `relay` sample holds, as [`links`] lists them.
pub const RELAY: [&str; 4] = [
    "007>d 1@1",
    "Zürich>d 0.25@1",
    "s>007 0.5@1",
    "s>Zürich 0.85@1",
];
pub const RELAY_CSV: &str = include_str!("samples/relay.csv");
pub const RELAY_GRAPHML: &str = include_str!("samples/relay.graphml");
pub const RELAY_K7: &str = include_str!("samples/relay.k7");
pub const RELAY_NODE_LINK: &str = include_str!("samples/relay.node-link.json");
pub const MESH_NETJSON: &str = include_str!("samples/mesh.netjson.json");
pub const MESHVIEWER: &str = include_str!("samples/meshviewer.json");
pub const GEOJSON: &str = include_str!("samples/roofs.geojson");
pub const KML: &str = include_str!("samples/roofs.kml");
pub const SCHEMA: &str = include_str!("../../docs/instance.schema.json");
pub const JSONINFO: &str = include_str!("samples/jsoninfo.json");

pub fn s_to_d() -> ReadOptions {
    ReadOptions::new().source("s").sink("d")
}

/// Reads without a telling name, so that the format must come from the content.
#[track_caller]
pub fn read(content: impl AsRef<[u8]>, options: &ReadOptions) -> Reading {
    match read_bytes(content.as_ref(), "input", options) {
        Ok(reading) => reading,
        Err(error) => panic!("{error}\nin: {}", String::from_utf8_lossy(content.as_ref())),
    }
}

pub fn json_text(network: &Network) -> String {
    let mut text = Vec::new();
    write_json(network, &mut text).unwrap();
    String::from_utf8(text).unwrap()
}

pub fn toml_text(network: &Network) -> String {
    let mut text = Vec::new();
    write_toml(network, &mut text).unwrap();
    String::from_utf8(text).unwrap()
}

pub fn instance(network: &Network) -> Value {
    serde_json::from_str(&json_text(network)).unwrap()
}

/// The links in alphabetical order, each as `from>to 3dB` or `from>to p@rate p@rate`.
#[track_caller]
pub fn links(content: impl AsRef<[u8]>, options: &ReadOptions) -> Vec<String> {
    let number = |value: &Value| (value.as_f64().unwrap() * 1e6).round() / 1e6;
    let describe = |link: &Value| {
        let values = match link["delivery"].as_array() {
            Some(table) => table
                .iter()
                .map(|row| format!("{}@{}", number(&row["p"]), number(&row["rate"])))
                .collect(),
            None => vec![format!("{}dB", number(&link["snr_db"]))],
        };
        format!(
            "{}>{} {}",
            link["from"].as_str().unwrap(),
            link["to"].as_str().unwrap(),
            values.join(" ")
        )
    };
    let written = instance(&read(content, options).network);
    let mut links: Vec<_> = written["links"]
        .as_array()
        .unwrap()
        .iter()
        .map(describe)
        .collect();
    links.sort();
    links
}

#[track_caller]
pub fn assert_mentions(text: &str, parts: &[&str]) {
    for part in parts {
        assert!(text.contains(part), "{text}\nlacks: {part}");
    }
}

#[track_caller]
pub fn assert_notes(content: impl AsRef<[u8]>, options: &ReadOptions, parts: &[&str]) {
    assert_mentions(&read(content, options).notes.join("\n"), parts);
}

#[track_caller]
pub fn assert_refused(content: impl AsRef<[u8]>, options: &ReadOptions, parts: &[&str]) {
    let Err(error) = read_bytes(content.as_ref(), "input", options) else {
        panic!("accepted: {}", String::from_utf8_lossy(content.as_ref()));
    };
    assert_eq!(error.file(), Some("input"));
    assert_mentions(&error.to_string(), parts);
}

pub fn gzip(content: impl AsRef<[u8]>) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::default());
    encoder.write_all(content.as_ref()).unwrap();
    encoder.finish().unwrap()
}

pub fn zip(members: &[(&str, &[u8])]) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
    for (name, content) in members {
        archive
            .start_file(*name, zip::write::SimpleFileOptions::default())
            .unwrap();
        archive.write_all(content).unwrap();
    }
    archive.finish().unwrap().into_inner()
}
