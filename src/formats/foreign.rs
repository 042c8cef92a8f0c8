//! Names the kinds of file that are not read here, with the way to one that is.

use super::columns::{Heading, Role, is_missing, is_number};
use super::options::ReadOptions;
use super::table::sites::{self, ESTIMATE_LINKS};
use crate::error::InputError;

/// How much of a file's start is looked at.
const SNIFFED_BYTES: usize = 1 << 16;
const VIA_NETWORKX: &str = "load it with NetworkX, and save it with write_graphml";
const MEASURE_LINKS: &str =
    "give a table of links with the columns from,to and a measured p, snr_db or rssi";

const LIST_SITES: &str =
    "save them as CSV with the columns id,lat,lon or id,x,y, and read that with --path-loss";

/// What `text` is, if it is of a known kind. It is asked only once reading has failed. A table
/// is judged by its shape only if the user has not described it in the options.
pub(super) fn recognise(text: &str, options: &ReadOptions) -> Option<InputError> {
    let is_plain_table = options.matrix.is_none() && options.header.is_empty();
    let reads_sites = options.path_loss.is_some();
    let is_undescribed = is_plain_table && options.columns.is_empty() && !reads_sites;
    let end = (0..=SNIFFED_BYTES.min(text.len())).rfind(|&end| text.is_char_boundary(end))?;
    let start = text[..end].trim_start();
    let (kind, fix) = match start.bytes().next()? {
        b'{' | b'[' => json(start, text),
        b'<' => xml(start),
        _ => return plain(start, is_undescribed),
    }?;
    // A map's points are read as sites, so the reader's own complaint stands then.
    (!reads_sites || fix != ESTIMATE_LINKS).then(|| verdict(kind, fix))
}

/// Whether `text` is GeoJSON or KML, for options that do not ask for sites.
pub(super) fn is_map_of_points(text: &str, options: &ReadOptions) -> bool {
    recognise(text, options).is_some_and(|verdict| verdict.fix() == ESTIMATE_LINKS)
}

fn verdict(kind: &str, fix: &str) -> InputError {
    InputError::new(format!("this is {kind}"), fix)
}

type Verdict = Option<(&'static str, &'static str)>;

fn json(start: &str, whole: &str) -> Verdict {
    let has = |key: &str| start.contains(&format!("\"{key}\""));
    let lacks = |key: &str| !whole.contains(&format!("\"{key}\""));
    Some(if (has("ieeeAddr") || has("ieee")) && lacks("from") {
        (
            "a Zigbee network map, whose LQI has a scale of each chip's own and is no delivery probability",
            MEASURE_LINKS,
        )
    } else if has("vis") && has("primary") {
        (
            "the output of batadv-vis",
            "give the meshviewer.json of the same mesh",
        )
    } else if has("batadv") || (has("nodeinfo") && lacks("links")) {
        (
            "the graph.json or nodes.json of an old Freifunk map",
            "give the map's meshviewer.json",
        )
    } else if has("remoteIP") && lacks("topology") {
        (
            "olsrd's list of one router's own links",
            "ask the jsoninfo plugin for /topology",
        )
    } else if has("FeatureCollection") {
        (
            "GeoJSON, which gives positions and not how good links are",
            ESTIMATE_LINKS,
        )
    } else if has("adjacency") && has("multigraph") || has("elements") && has("data") {
        (
            "a graph in NetworkX's adjacency or Cytoscape form",
            "save it with networkx.node_link_data",
        )
    } else {
        return None;
    })
}

fn xml(start: &str) -> Verdict {
    Some(
        match [
            "<graphml",
            "<gexf",
            "<simconf",
            "<kml",
            "<html",
            "<!DOCTYPE html",
        ]
        .into_iter()
        .find(|tag| start.contains(tag))?
        {
            "<graphml" => return None,
            "<gexf" => ("GEXF, and its root is not <graphml>", VIA_NETWORKX),
            "<simconf" => (
                "a Cooja simulation, which gives positions and a radio model",
                LIST_SITES,
            ),
            "<kml" => (
                "KML, which gives positions and not how good links are",
                ESTIMATE_LINKS,
            ),
            _ => (
                "a web page",
                "download the data that it shows, such as a map's meshviewer.json",
            ),
        },
    )
}

fn plain(start: &str, is_undescribed: bool) -> Option<InputError> {
    let is_comment = |line: &str| {
        ["#", "//", "/*", "* ", "*/"]
            .iter()
            .any(|mark| line.starts_with(mark))
    };
    let lines: Vec<_> = start
        .lines()
        .map(str::trim)
        .filter(|line| !line.is_empty() && !is_comment(line))
        .collect();
    let first = *lines.first()?;
    let cells = |line: &'_ str| -> Vec<String> {
        let mark = [';', '\t', ',']
            .into_iter()
            .find(|&mark| line.contains(mark));
        match mark {
            Some(mark) => line
                .split(mark)
                .map(|cell| cell.trim().trim_matches('"').to_owned())
                .collect(),
            None => line.split_whitespace().map(str::to_owned).collect(),
        }
    };
    let is_header = |line: &&str| {
        let roles: Vec<_> = cells(line)
            .iter()
            .filter_map(|name| Heading::new(name).usual_role())
            .collect();
        roles.contains(&Role::From) && roles.contains(&Role::To)
    };
    let word = first.split([' ', '\t', '{', '[']).next()?.to_lowercase();
    let names = cells(first);
    let headings: Vec<_> = names.iter().map(|name| Heading::new(name)).collect();
    let is_tossim = |line: &&str| matches!(line.split_whitespace().collect::<Vec<_>>()[..], ["gain" | "noise", _, _, level] if is_number(level));
    let is_values = |line: &&str| {
        let cells = cells(line);
        cells.len() > 3
            && cells.len().abs_diff(lines.len()) <= 1
            && cells[1..]
                .iter()
                .all(|cell| is_number(cell) || is_missing(cell))
    };
    let (kind, fix) = if ["digraph", "graph", "strict"].contains(&&*word) && start.contains('{') {
        (
            "a Graphviz DOT drawing, whose labels have no fixed meaning",
            "for olsrd, give jsoninfo's /topology; otherwise load it with NetworkX, and save it with write_graphml",
        )
    } else if ["graph", "creator"].contains(&&*word)
        && start.contains("node")
        && start.contains('[')
    {
        ("GML", VIA_NETWORKX)
    } else if ["*vertices", "*network"].contains(&&*word) {
        ("a Pajek network", VIA_NETWORKX)
    } else if word == "%%matrixmarket" {
        (
            "a Matrix Market file",
            "remove its line of sizes, and read the rest with --header from,to,ROLE",
        )
    } else if is_tossim(&first) && (is_undescribed || start.contains("noise")) {
        (
            "a TOSSIM topology",
            "keep its gain lines, and read them with --header _,from,to,rssi and the noise lines' level as --noise-dbm",
        )
    } else if word.starts_with("$node_(") {
        (
            "an ns-2 scenario, which gives positions and not how good links are",
            LIST_SITES,
        )
    } else if word == "station" && start.contains("signal") {
        (
            "the output of iw station dump, which is one node's view",
            "collect each node's into a table with the columns from,to,rssi",
        )
    } else if lines.iter().take(16).any(is_header) || first.contains('=') {
        return None;
    } else if first.ends_with('}') && (first.contains(" {'") || first.ends_with(" {}")) {
        (
            "a NetworkX edge list with a dictionary on each line",
            "save it with write_edgelist(G, path, data=[\"NAME\"]), and read that with --header from,to,ROLE",
        )
    } else if !is_undescribed {
        return None;
    } else if let Some(mistake) = sites::mistaken_for_links(&headings) {
        return Some(mistake);
    } else if lines.len() > 2
        && lines[1..].iter().all(is_values)
        && !headings[1..]
            .iter()
            .any(|heading| heading.usual_role().is_some())
    {
        (
            "a matrix, or a table without a header",
            "name its values with --matrix ROLE, or its columns as in --header from,to,p",
        )
    } else {
        return None;
    };
    Some(verdict(kind, fix))
}
