//! The `fadecap` command: arguments and dispatch.

mod batch;
pub(crate) mod commands;
pub(crate) mod flags;
pub(crate) mod input;
mod progress;
mod session;
mod values;

use std::ffi::OsString;
use std::io::{self, Write};
use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};

use crate::error::{Error, InputError};
use session::Session;

/// The exact multicast rate of a wireless network with fading or lossy links, with its proof.
#[derive(Parser)]
#[command(
    name = "fadecap",
    version,
    after_help = "Examples:
  fadecap solve roofs.csv --preset wifi
  fadecap solve links.csv --source gateway --sink roof-7

Exit status: 0 done, 1 a check failed or the tolerance was not reached, 2 bad input or usage."
)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    /// Print JSON on standard output, and nothing else there
    #[arg(long, global = true, display_order = 100)]
    json: bool,
    /// The number of threads; results do not depend on it [default: one per core]
    #[arg(long, global = true, value_name = "N", display_order = 101, hide_short_help = true, value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
}

#[derive(Subcommand)]
enum Command {
    Solve(commands::solve::Arguments),
    Outages(commands::outages::Arguments),
    Upgrades(commands::upgrades::Arguments),
    Place(commands::place::Arguments),
    Inspect(commands::inspect::Arguments),
    Verify(commands::verify::Arguments),
    Score(commands::score::Arguments),
    Link(commands::link::Arguments),
    Bound(commands::bound::Arguments),
    Distributed(commands::distributed::Arguments),
    Simulate(commands::simulate::Arguments),
    Crosscheck(commands::crosscheck::Arguments),
    Sweep(commands::sweep::Arguments),
    Region(commands::region::Arguments),
    Generate(commands::generate::Arguments),
    Convert(commands::convert::Arguments),
    Export(commands::export::Arguments),
    /// Print a completion script for a shell
    #[command(
        after_help = "Example:\n  fadecap completions bash > ~/.local/share/bash-completion/completions/fadecap"
    )]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

/// The exit status, in rising order of seriousness.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Exit {
    Done = 0,
    FellShort = 1,
    BadInput = 2,
}

impl Exit {
    fn done_if(success: bool) -> Self {
        if success { Self::Done } else { Self::FellShort }
    }

    fn for_status(status: crate::Status) -> Self {
        Self::done_if(status == crate::Status::Optimal)
    }
}

#[derive(Debug, thiserror::Error)]
enum Failure {
    #[error(transparent)]
    Input(#[from] InputError),
    #[error(transparent)]
    Library(#[from] Error),
    #[error("cannot write the output: {0}")]
    Output(#[from] io::Error),
}

impl Failure {
    fn exit(&self) -> Exit {
        match self {
            Self::Library(Error::Numerical(_)) => Exit::FellShort,
            _ => Exit::BadInput,
        }
    }
}

/// Runs the command line. This is the binary's entry point and no part of the library's API.
#[doc(hidden)]
pub fn run_command_line() -> ExitCode {
    ExitCode::from(run(std::env::args_os()))
}

/// Runs the command that follows the program's name in `arguments`, and gives its exit status.
pub(crate) fn run(arguments: impl IntoIterator<Item = OsString>) -> u8 {
    let arguments: Vec<_> = arguments.into_iter().collect();
    let cli = match Cli::try_parse_from(&arguments) {
        Ok(cli) => cli,
        Err(error) => return explain_usage(&error, &arguments) as u8,
    };
    // With this thread among the workers, small parallel steps need not wait for another to wake.
    let threads = rayon::ThreadPoolBuilder::new().num_threads(cli.threads.map_or(0, usize::from));
    let _ = threads.use_current_thread().build_global();
    let mut session = Session::new(cli.json);
    let exit = match dispatch(cli.command, &mut session) {
        Ok(exit) => exit,
        Err(Failure::Output(error)) if error.kind() == io::ErrorKind::BrokenPipe => Exit::Done,
        Err(failure) => {
            let _ = writeln!(io::stderr(), "error: {failure}");
            if cli.json && !matches!(failure, Failure::Output(_)) {
                let _ = session.print_json(&serde_json::json!({ "error": failure.to_string() }));
            }
            failure.exit()
        }
    };
    exit as u8
}

/// Prints the help, the version or a mistake in the arguments, the last as JSON too if asked.
fn explain_usage(error: &clap::Error, arguments: &[OsString]) -> Exit {
    let _ = error.print();
    if !error.use_stderr() {
        return Exit::Done;
    }
    let mut flags = arguments.iter().take_while(|argument| *argument != "--");
    if flags.any(|flag| flag == "--json") {
        let message = error.to_string();
        let message = message.trim_start_matches("error: ").trim_end();
        let _ = Session::new(true).print_json(&serde_json::json!({ "error": message }));
    }
    Exit::BadInput
}

fn dispatch(command: Command, session: &mut Session) -> Result<Exit, Failure> {
    match command {
        Command::Solve(arguments) => arguments.run(session),
        Command::Outages(arguments) => arguments.run(session),
        Command::Upgrades(arguments) => arguments.run(session),
        Command::Place(arguments) => arguments.run(session),
        Command::Inspect(arguments) => arguments.run(session),
        Command::Verify(arguments) => arguments.run(session),
        Command::Score(arguments) => arguments.run(session),
        Command::Link(arguments) => arguments.run(session),
        Command::Bound(arguments) => arguments.run(session),
        Command::Distributed(arguments) => arguments.run(session),
        Command::Simulate(arguments) => arguments.run(session),
        Command::Crosscheck(arguments) => arguments.run(session),
        Command::Sweep(arguments) => arguments.run(session),
        Command::Region(arguments) => arguments.run(session),
        Command::Generate(arguments) => arguments.run(session),
        Command::Convert(arguments) => arguments.run(session),
        Command::Export(arguments) => arguments.run(session),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "fadecap", &mut script);
            let script = String::from_utf8_lossy(&script);
            session.answer(&serde_json::json!({ "script": script }), || {
                script.to_string()
            })?;
            Ok(Exit::Done)
        }
    }
}
