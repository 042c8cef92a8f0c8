use std::io::{self, Write};
use std::path::PathBuf;

use super::NetworkFile;
use super::convert::{extension, needs_file_for_json};
use crate::cli::flags::RateFlags;
use crate::cli::{Exit, Failure, Session};
use crate::error::Error;
use crate::formats::write::lp::FlowLp;
use crate::network::Network;

/// Write the flow LP for another solver, in MPS (minimum: minus the rate) or LP format (maximum: the rate)
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  fadecap export instances/butterfly.toml --grid 32 -o butterfly.mps"
)]
pub(in crate::cli) struct Arguments {
    /// The file to write [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    #[command(flatten)]
    flags: ExportFlags,
    #[command(flatten)]
    network: NetworkFile,
}

#[derive(clap::Args)]
pub(crate) struct ExportFlags {
    /// The format to write [default: lp for a file ending in .lp, otherwise mps]
    #[arg(long, value_name = "FORMAT", value_parser = ["mps", "lp"])]
    to: Option<String>,
    /// Keep every coefficient as it is, and maximise in MPS through OBJSENSE, which GLPK and CBC do not read
    #[arg(long)]
    unscaled: bool,
    #[command(flatten)]
    rates: RateFlags,
}

impl ExportFlags {
    pub fn program<'a>(&self, network: &'a Network) -> Result<FlowLp<'a>, Error> {
        match self.unscaled {
            true => FlowLp::unscaled(network, self.rates.allowed()),
            false => FlowLp::new(network, self.rates.allowed()),
        }
    }

    /// Writes a program in the format that the flags or the path ask for.
    pub fn writer(
        &self,
        path: Option<&PathBuf>,
    ) -> impl Fn(&FlowLp<'_>, &mut dyn Write) -> io::Result<()> {
        let is_lp = self.to.clone().or(extension(path)).as_deref() == Some("lp");
        move |program, output| match is_lp {
            true => program.write_lp(output),
            false => program.write_mps(output),
        }
    }
}

impl Arguments {
    pub fn run(self, session: &mut Session) -> Result<Exit, Failure> {
        let path = self.output.as_ref();
        needs_file_for_json(session, path, "the LP")?;
        let network = session.read(&self.network.file, &self.network.flags)?;
        let (program, write) = (self.flags.program(&network)?, self.flags.writer(path));
        session.deliver(path, &|output| write(&program, output))?;
        Ok(Exit::Done)
    }
}
