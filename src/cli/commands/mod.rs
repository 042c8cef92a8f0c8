//! One file per command: its flags, and the calls that answer it.

pub(super) mod bound;
pub(super) mod convert;
pub(super) mod crosscheck;
pub(super) mod distributed;
pub(super) mod export;
pub(super) mod generate;
pub(super) mod link;
pub(super) mod region;
pub(super) mod simulate;
pub(super) mod solve;
pub(super) mod sweep;
pub(super) mod verify;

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
