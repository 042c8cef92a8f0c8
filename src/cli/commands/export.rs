use std::path::PathBuf;

use super::NetworkFile;
use super::convert::{extension, needs_file_for_json};
use crate::certificate::Method;
use crate::cli::flags::RateFlags;
use crate::cli::{Exit, Failure, Session};
use crate::formats::write::lp::{write_lp, write_mps};
use crate::solve::{Run, Settings, written_out};

/// Write the flow LP for another solver, in MPS or LP format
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
        let run = Run::start(
            &network,
            &Settings::new()
                .method(Method::Lp)
                .allowed(self.rates.allowed()),
        )?;
        let program = written_out(&network, &run.allowed)?;
        let write = if self.to.or(extension(path)).as_deref() == Some("lp") {
            write_lp
        } else {
            write_mps
        };
        session.deliver(path, |output| write(&network, &program, output))?;
        Ok(Exit::Done)
    }
}
