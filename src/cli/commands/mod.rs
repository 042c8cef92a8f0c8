//! One file per command: its flags, and the calls that answer it.

pub(crate) mod bound;
pub(crate) mod convert;
pub(crate) mod crosscheck;
pub(crate) mod distributed;
pub(crate) mod export;
pub(crate) mod generate;
pub(crate) mod inspect;
pub(crate) mod link;
pub(crate) mod outages;
pub(crate) mod place;
pub(crate) mod region;
pub(crate) mod score;
pub(crate) mod simulate;
pub(crate) mod solve;
pub(crate) mod sweep;
pub(crate) mod upgrades;
pub(crate) mod verify;
pub(crate) mod what_if;

use std::path::{Path, PathBuf};

use super::input::InputFlags;
use crate::formats::display_name;

/// One network, and how to read it.
#[derive(clap::Args)]
struct NetworkFile {
    /// The network, in any supported format; - reads standard input
    file: PathBuf,
    #[command(flatten)]
    flags: InputFlags,
}

/// What a report calls a file. Its folders are no business of the page's readers.
fn page_name(path: &Path) -> String {
    display_name(path.file_name().map_or(path, Path::new))
}
