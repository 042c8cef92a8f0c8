use serde::Serialize;

use super::NetworkFile;
use crate::cli::{Exit, Failure, Session};
use crate::formats::{Inspection, inspect, read_path};
use crate::network::Network;
use crate::network::suggest::counted;
use crate::report::names::some_nodes;
use crate::report::text::{Table, plain, significant, some};

/// The text shows this many parts and rates; the JSON has them all.
const SHOWN_ROWS: usize = 12;

/// Show how a file is read, its connected parts, its best-connected nodes and its link quality
#[derive(clap::Args)]
#[command(after_help = "Example:\n  fadecap inspect meshviewer.json")]
pub(in crate::cli) struct Arguments {
    #[command(flatten)]
    network: NetworkFile,
}

#[derive(Serialize)]
struct Json<'a> {
    notes: &'a [String],
    #[serde(flatten)]
    inspection: &'a Inspection,
}

impl Arguments {
    pub fn run(self, session: &mut Session) -> Result<Exit, Failure> {
        let options = self.network.flags.options()?.terminals_optional();
        let reading = read_path(&self.network.file, &options)?;
        let (notes, inspection) = (&reading.notes, &inspect(&reading.network));
        session.answer(&Json { notes, inspection }, || {
            text(&reading.network, inspection, notes)
        })?;
        Ok(Exit::Done)
    }
}

fn text(network: &Network, found: &Inspection, notes: &[String]) -> String {
    let mut facts = vec![
        ("nodes", found.nodes.to_string()),
        (
            "links",
            format!(
                "{} directed, {} of them with no link back",
                found.links, found.one_way_links
            ),
        ),
    ];
    let optional = [
        (
            found.wired_groups,
            "cables",
            counted(found.wired_groups, "wired group"),
        ),
        (
            found.lines,
            "lines",
            format!("{} with a speed", found.lines),
        ),
        (found.channels.len(), "channels", some(&found.channels, 8)),
        (found.dishes, "dishes", found.dishes.to_string()),
        (
            found.positions,
            "positions",
            counted(found.positions, "node"),
        ),
        (
            found.isolated.len(),
            "no link",
            some_nodes(network, &found.isolated, 4),
        ),
    ];
    facts.extend(
        optional
            .into_iter()
            .filter(|fact| fact.0 > 0)
            .map(|(_, label, value)| (label, value)),
    );
    let parts = found.parts.iter().map(|part| {
        vec![
            network.full_label_of(&part.best_connected),
            part.nodes.to_string(),
            part.mutually_reachable.to_string(),
        ]
    });
    let nodes = found.best_connected.iter().map(|node| {
        let counts = [node.heard_by, node.hears, node.reaches].map(|count| count.to_string());
        [network.full_label_of(&node.node)]
            .into_iter()
            .chain(counts)
            .collect()
    });
    let spreads = found.quality.iter().map(|spread| {
        let name = spread.rate.map_or("mean SNR in dB".to_owned(), |rate| {
            format!("p at rate {rate}")
        });
        let values = spread.quartiles.map(|value| significant(value, 3));
        [name, spread.links.to_string()]
            .into_iter()
            .chain(values)
            .collect()
    });
    let notes = notes.iter().map(|note| format!("{}\n", plain(note)));
    let title = (notes.len() > 0).then(|| "\nhow the file was read\n".to_owned());
    let tables = [
        Table::facts(facts).to_string(),
        table(
            &["connected part around", "nodes", "all reach each other"],
            parts,
        ),
        table(&["best connected", "heard by", "hears", "reaches"], nodes),
        table(
            &[
                "link quality",
                "links",
                "least",
                "25%",
                "median",
                "75%",
                "most",
            ],
            spreads,
        ),
    ];
    tables.into_iter().chain(title).chain(notes).collect()
}

fn table(header: &[&str], rows: impl ExactSizeIterator<Item = Vec<String>>) -> String {
    let (count, shown) = (rows.len(), Table::new(header, rows.take(SHOWN_ROWS)));
    match count {
        0 => String::new(),
        1..=SHOWN_ROWS => format!("\n{shown}"),
        _ => format!("\n{shown}and {} more\n", count - SHOWN_ROWS),
    }
}
