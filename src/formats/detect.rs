//! Finds a file's format from its content, and from its name where the content leaves a doubt.

use std::path::Path;

use serde::de::IgnoredAny;

use super::options::Format;

const TELLING_KEYS: [&str; 6] = [
    "links",
    "sessions",
    "source",
    "sources",
    "sinks",
    "format_version",
];

/// The name's extension in lower case, looking through `.gz`.
pub(super) fn extension(name: &str) -> String {
    let name = name.to_lowercase();
    let extension = Path::new(name.strip_suffix(".gz").unwrap_or(&name)).extension();
    extension.unwrap_or_default().to_string_lossy().into_owned()
}

/// `Format::Json` stands for every JSON format here: telling them apart takes a parse.
pub(super) fn detect(text: &str, name: &str) -> Format {
    let text = text.trim_start();
    let extension = extension(name);
    let is_comment = |line: &str| line.starts_with('#') || line.starts_with("//");
    let first = text
        .lines()
        .map(str::trim)
        .find(|line| !line.is_empty() && !is_comment(line))
        .unwrap_or("");
    if first.starts_with('{') {
        return if is_k7(text) && extension != "json" {
            Format::K7
        } else {
            Format::Json
        };
    }
    if text.starts_with('<') {
        return Format::GraphMl;
    }
    let below_comments = &text[text.find(first).unwrap_or(0)..];
    let after_bracket = below_comments.strip_prefix('[').map(str::trim_start);
    if after_bracket.is_some_and(|rest| rest.starts_with(['{', ']'])) {
        return Format::Json;
    }
    // A table's title may look like a line of TOML, so it takes a key of an instance to tell.
    if toml_key(first).is_some()
        && text
            .lines()
            .filter_map(toml_key)
            .any(|key| TELLING_KEYS.contains(&key))
    {
        let is_titled_table = matches!(&*extension, "csv" | "tsv") && !text.contains("links");
        return if is_titled_table {
            Format::Table
        } else {
            Format::Toml
        };
    }
    let is_row = first.contains([',', ';', '\t']) && !first.contains(['=', '[']);
    match &*extension {
        "toml" if !is_row => Format::Toml,
        "json" if !is_row => Format::Json,
        _ => Format::Table,
    }
}

/// A line of JSON, and below it something that starts like a table's header.
fn is_k7(text: &str) -> bool {
    text.split_once('\n').is_some_and(|(first, rest)| {
        rest.trim_start()
            .trim_start_matches('"')
            .starts_with(char::is_alphabetic)
            && serde_json::from_str::<IgnoredAny>(first).is_ok()
    })
}

/// The key of a line such as `key = value` or `[[key]]`.
fn toml_key(line: &str) -> Option<&str> {
    let key = match line.trim_start().strip_prefix('[') {
        Some(rest) => rest.trim_start_matches('[').split_once(']')?.0,
        None => line.split_once('=')?.0,
    };
    let key = key.trim().trim_matches(['"', '\'']);
    let is_bare = |letter: char| letter.is_ascii_alphanumeric() || "_-.$".contains(letter);
    (!key.is_empty() && key.chars().all(is_bare)).then_some(key)
}
