//! Reads networks from files, and writes them as native instances.
//!
//! The readers take native JSON and TOML, tables of links or of sites (CSV, TSV, Excel, JSON
//! records), the points of GeoJSON and KML, K7 traces, NetJSON, GraphML, NetworkX node-link JSON,
//! matrices, meshviewer maps and olsrd's jsoninfo, gzipped or not.
//! `docs/formats.md` is the reference.
//!
//! ```
//! use fadecap::formats::{ReadOptions, read_bytes};
//!
//! let table = "src;dst;PDR\ns;r;85%\nr;d;0,6\n";
//! let options = ReadOptions::new().source("s").sink("d");
//! let reading = read_bytes(table.as_bytes(), "links.csv", &options)?;
//! assert_eq!(reading.network.link_count(), 2);
//! # Ok::<(), fadecap::InputError>(())
//! ```

mod archive;
#[cfg(feature = "python")]
mod asking;
mod columns;
mod decode;
mod detect;
mod foreign;
mod gateway_marks;
mod graphml;
mod inspect;
mod instances;
mod json;
mod json_graph;
mod k7;
mod load;
mod misplaced;
mod mistakes;
mod native;
mod node_attributes;
mod node_equipment;
mod node_table;
mod notes;
mod options;
mod per_channel;
mod plan;
mod preset;
mod results;
mod spellings;
mod table;
mod workbook;
pub(crate) mod write;
mod xml;

use std::borrow::Cow;
use std::path::Path;

pub use crate::network::Preset;
pub use crate::network::merge::Merge;
#[cfg(feature = "python")]
pub(crate) use asking::ask;
#[cfg(feature = "python")]
pub(crate) use columns::end_columns;
pub use inspect::{ConnectedPart, Connections, Inspection, Spread, inspect};
pub(crate) use instances::{Instances, open_instances};
pub(crate) use load::display_name;
pub(crate) use native::{MAX_TOML_BYTES, write_json_line};
pub use native::{write_json, write_toml};
pub use options::{Format, ReadOptions};

pub(crate) use plan::read_submission;
pub use plan::{parse_plan, read_plan};
pub use results::{parse_solution, read_solution};
#[cfg(feature = "python")]
pub(crate) use table::sites::site_id_column;

use crate::channel::Radio;
use crate::error::InputError;
use crate::network::Network;
use crate::network::Notes;
use crate::network::draft::Draft;
use crate::network::suggest::counted;
use decode::Decoded;
use node_table::NodeTable;
use options::Part;

const CODE_PAGE_NOTE: &str =
    "the text is not UTF-8 and was read as Windows-1252; if ids look wrong, give --encoding";

/// A network, and how its file was understood.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Reading {
    /// The validated network.
    pub network: Network,
    /// Lines for the user: the format, columns, units and direction, and the rows merged or left
    /// out. A native instance that is taken as it stands has none.
    pub notes: Vec<String>,
    /// The same, with those that need no action told from the others.
    pub(crate) graded_notes: Notes,
}

impl Reading {
    fn new(network: Network, notes: Notes) -> Self {
        Self {
            network,
            notes: notes.texts(),
            graded_notes: notes,
        }
    }
}

/// Reads a network from a file, or from standard input if the path is `-`.
///
/// # Errors
/// If the file cannot be read, is ambiguous, holds a mistake or is past a limit.
pub fn read_path(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Reading, InputError> {
    let name = display_name(path.as_ref());
    let reading =
        load::load(path.as_ref()).and_then(|bytes| read(Cow::Owned(bytes), &name, options));
    reading.map_err(|error| error.in_file(name))
}

/// Reads a network from the content of a file. `name` stands in messages, and its extension
/// settles the format where the content does not.
///
/// # Errors
/// If the content is ambiguous, holds a mistake or is past a limit.
pub fn read_bytes(bytes: &[u8], name: &str, options: &ReadOptions) -> Result<Reading, InputError> {
    read(Cow::Borrowed(bytes), name, options).map_err(|error| error.in_file(name))
}

/// A radio by its name, or else from the file with that path: a table or a JSON list with the columns
/// `rate`, `snr_db` and perhaps `name`.
///
/// # Errors
/// If there is no such radio or file, or the file holds a mistake.
pub fn read_radio(name_or_path: impl AsRef<Path>) -> Result<Radio, InputError> {
    let path = name_or_path.as_ref();
    match path.to_string_lossy().parse() {
        Ok(radio) => Ok(radio),
        Err(unknown) if !path.exists() => {
            Err(unknown.with_hint("there is no file of that name either"))
        }
        Err(_) => {
            let radio = table::read_radio(&load::load_text(path)?);
            radio.map_err(|error| error.in_file(display_name(path)))
        }
    }
}

fn read(bytes: Cow<'_, [u8]>, name: &str, options: &ReadOptions) -> Result<Reading, InputError> {
    let mut notes = Notes::default();
    let options = &*options.for_content(&bytes, name, &mut notes);
    let (unpacked, format, encoding) = archive::unwrap(bytes, options, &mut notes)?;
    let Decoded {
        text,
        assumed_code_page,
    } = decode::decode(&unpacked, encoding)?;
    let with_hint = |error: InputError| {
        if assumed_code_page {
            error.with_hint(CODE_PAGE_NOTE)
        } else {
            error
        }
    };
    let format = format.unwrap_or_else(|| detect::detect(&text, name));
    let nodes = NodeTable::open(options, &text)?;
    let own = nodes
        .as_ref()
        .map_or(options, |nodes| &nodes.options_for_links);
    let mut draft = parse(&text, format, own, &mut notes)
        .map_err(|error| foreign::recognise(&text, own).unwrap_or_else(|| with_hint(error)))?;
    // The text of a large file takes as much memory as its network.
    drop(text);
    drop(unpacked);

    let is_native = notes.is_empty();
    notes.extend(is_native.then(|| draft.numbers_kept_apart()).flatten());
    if let Some(nodes) = nodes {
        draft = nodes.join(draft, &mut notes)?;
    }
    options.check_channels(&draft)?;
    notes.extend(draft.cases_kept_apart());
    let merge = options.merge.or(draft.default_merge);
    options.check_wired()?;
    // A file that names a unit, and no link rate to go with it, means its rates of 1 in that unit.
    let own = &draft.question.links;
    draft.names_rates |= own.unit.is_some() && own.link_rate.is_none();
    let (network, tally) = draft
        .finish(merge, &options.question, !options.terminals_optional)
        .map_err(|error| with_hint(error.with_flag()))?;
    if assumed_code_page {
        notes.push(CODE_PAGE_NOTE.to_owned());
    }
    notes::add_tally(tally, merge, &network, &mut notes);
    notes.extend(network.faint_link_note());
    if !is_native {
        let (nodes, links) = (
            counted(network.node_count(), "node"),
            counted(network.link_count(), "directed link"),
        );
        notes.routine(format!("the network has {nodes} and {links}"));
    }
    Ok(Reading::new(network, notes))
}

fn parse(
    text: &str,
    format: Format,
    options: &ReadOptions,
    notes: &mut Notes,
) -> Result<Draft, InputError> {
    if text.trim_start().is_empty() {
        return Err(InputError::new(
            "there is no content",
            "give a file that lists the network's links",
        ));
    }
    if text.trim_start().starts_with("```") {
        return Err(InputError::new(
            "the content is inside a Markdown code fence",
            "remove the lines with ```",
        ));
    }
    if !matches!(format, Format::Table | Format::K7) {
        options.refuse_table_layout()?;
    }
    if options.path_loss.is_some() && options.part == Part::Main {
        let text = match format {
            Format::Json => json_graph::quote_non_finite(text),
            _ => text.into(),
        };
        if let Some(draft) = table::sites::read(&text, format, options, notes)? {
            return Ok(draft);
        }
    }
    options.refuse_path_loss()?;
    let native = match format {
        Format::Toml => native::read_toml(text)?,
        Format::Json => match native::read_json(text) {
            Ok(draft) => draft,
            // Trying the native reader first spares large instances a second pass.
            Err(error) if options.format.is_none() => {
                return json_graph::read(text, None, options, notes)?.ok_or(error);
            }
            Err(error) => return Err(error),
        },
        Format::NetJson | Format::NodeLink | Format::Meshviewer | Format::Olsr => {
            return json_graph::read(text, Some(format), options, notes)
                .map(Option::unwrap_or_default);
        }
        Format::GraphMl => return graphml::read(text, options, notes),
        Format::K7 => return k7::read(text, options, notes),
        Format::Table => return table::read(text, 1, "a link table", options, notes),
    };
    options.refuse_columns()?;
    Ok(native)
}
