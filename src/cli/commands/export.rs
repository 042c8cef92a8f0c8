use std::path::PathBuf;

use super::NetworkFile;
use super::convert::{extension, needs_file_for_json};
use crate::cli::flags::RateFlags;
use crate::cli::{Exit, Failure, Session};
use crate::formats::write::lp::FlowLp;

/// Write the flow LP for another solver, in MPS (minimum: minus the rate) or LP format (maximum: the rate)
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  fadecap export instances/butterfly.toml --grid 32 -o butterfly.mps"
)]
pub(in crate::cli) struct Arguments {
    /// The file to write [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// The format to write [default: lp for a file ending in .lp, otherwise mps]
    #[arg(long, value_name = "FORMAT", value_parser = ["mps", "lp"])]
    to: Option<String>,
    /// Keep every coefficient as it is, and maximise in MPS through OBJSENSE, which GLPK and CBC do not read
    #[arg(long)]
    unscaled: bool,
    #[command(flatten)]
    rates: RateFlags,
    #[command(flatten)]
    network: NetworkFile,
}

impl Arguments {
    pub fn run(self, session: &mut Session) -> Result<Exit, Failure> {
        let path = self.output.as_ref();
        needs_file_for_json(session, path, "the LP")?;
        let network = session.read(&self.network.file, &self.network.flags)?;
        let build = if self.unscaled {
            FlowLp::unscaled
        } else {
            FlowLp::new
        };
        let program = build(&network, self.rates.allowed())?;
        let write = if self.to.or(extension(path)).as_deref() == Some("lp") {
            FlowLp::write_lp
        } else {
            FlowLp::write_mps
        };
        session.deliver(path, &|output| write(&program, output))?;
        Ok(Exit::Done)
    }
}
