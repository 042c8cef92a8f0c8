use std::path::PathBuf;

use super::NetworkFile;
use crate::cli::{Exit, Failure, Session};
use crate::error::InputError;
use crate::formats::write::file::is_stdout;
use crate::formats::{MAX_TOML_BYTES, write_json, write_toml};
use crate::network::Network;

/// Write a network in any supported format as a native instance
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  fadecap convert links.csv --source gateway --sink roof-7 -o mesh.toml"
)]
pub(in crate::cli) struct Arguments {
    /// The file to write [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// The syntax to write [default: toml for a file ending in .toml, otherwise json]
    #[arg(long, value_name = "SYNTAX", value_parser = ["json", "toml"])]
    to: Option<String>,
    #[command(flatten)]
    network: NetworkFile,
}

impl Arguments {
    pub fn run(self, session: &mut Session) -> Result<Exit, Failure> {
        let network = session.read_with(
            &self.network.file,
            &self.network.flags.options()?.terminals_optional(),
        )?;
        write_instance(session, &network, self.output.as_ref(), self.to.as_deref())
    }
}

pub(super) fn write_instance(
    session: &mut Session,
    network: &Network,
    path: Option<&PathBuf>,
    syntax: Option<&str>,
) -> Result<Exit, Failure> {
    if syntax.or(extension(path).as_deref()) == Some("toml") {
        needs_file_for_json(session, path, "TOML")?;
        let mut text = Vec::new();
        write_toml(network, &mut text)?;
        if text.len() > MAX_TOML_BYTES {
            let cause = format!(
                "as TOML the network is past the limit of {} MiB, and could not be read",
                MAX_TOML_BYTES >> 20
            );
            return Err(InputError::new(cause, "write it as JSON").into());
        }
        session.deliver(path, &|output| output.write_all(&text))?;
    } else {
        session.deliver(path, &|output| write_json(network, output))?;
    }
    Ok(Exit::Done)
}

pub(super) fn extension(path: Option<&PathBuf>) -> Option<String> {
    Some(path?.extension()?.to_str()?.to_ascii_lowercase())
}

pub(super) fn needs_file_for_json(
    session: &Session,
    path: Option<&PathBuf>,
    what: &str,
) -> Result<(), InputError> {
    if session.json && path.is_none_or(|path| is_stdout(path)) {
        return Err(InputError::new(
            format!("--json leaves no room for {what} on standard output"),
            "name a file with --output",
        ));
    }
    Ok(())
}
