//! One file per command: its flags, and the calls that answer it.

pub(crate) mod bound;
pub(crate) mod convert;
pub(crate) mod crosscheck;
pub(crate) mod distributed;
pub(crate) mod export;
pub(crate) mod generate;
pub(crate) mod inspect;
pub(crate) mod link;
pub(crate) mod place;
pub(crate) mod region;
pub(crate) mod score;
pub(crate) mod simulate;
pub(crate) mod solve;
pub(crate) mod sweep;
pub(crate) mod verify;

use std::path::PathBuf;

use super::input::InputFlags;

/// One network, and how to read it.
#[derive(clap::Args)]
struct NetworkFile {
    /// The network, in any supported format; - reads standard input
    file: PathBuf,
    #[command(flatten)]
    flags: InputFlags,
}
