//! Parses keywords, written as flags, with the command's definitions.

use std::collections::BTreeMap;

use clap::error::{ContextKind, ErrorKind};
use clap::{Args, Command};
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;

use super::errors::bad_input;
use crate::cli::commands::distributed::DistributedFlags;
use crate::cli::commands::export::ExportFlags;
use crate::cli::commands::generate::GeneratorFlags;
use crate::cli::commands::link::LinkFlags;
use crate::cli::flags::SolverFlags;
use crate::cli::input::InputFlags;

fn command<Flags: Args>() -> Command {
    let bare = Command::new("fadecap")
        .no_binary_name(true)
        .disable_help_flag(true)
        .disable_help_subcommand(true);
    Flags::augment_args(bare)
}

pub(super) fn parse<Flags: Args>(flags: Vec<String>) -> PyResult<Flags> {
    let matches = command::<Flags>().try_get_matches_from(flags);
    matches
        .and_then(|mut matches| Flags::from_arg_matches_mut(&mut matches))
        .map_err(|error| explain(&error))
}

/// By keyword, the values that its flag lists, which may be none. A switch has no list.
type Keywords = BTreeMap<String, Option<Vec<String>>>;

/// The keywords of each group of flags, against which the package tests its types.
#[pyfunction]
pub(super) fn flags() -> BTreeMap<&'static str, Keywords> {
    BTreeMap::from([
        ("read", keywords::<InputFlags>()),
        ("solve", keywords::<SolverFlags>()),
        ("distributed", keywords::<DistributedFlags>()),
        ("export", keywords::<ExportFlags>()),
        ("link", keywords::<LinkFlags>()),
        ("generate", keywords::<GeneratorFlags>()),
    ])
}

fn keywords<Flags: Args>() -> Keywords {
    let command = command::<Flags>();
    let commands = command.get_subcommands().chain([&command]);
    let described = commands
        .flat_map(Command::get_arguments)
        .filter_map(|flag| {
            let values = flag.get_possible_values();
            let values = values.iter().map(|value| value.get_name().to_owned());
            let values = flag.get_action().takes_values().then(|| values.collect());
            Some((keyword(flag.get_long()?), values))
        });
    described.collect()
}

fn keyword(flag: &str) -> String {
    flag.trim_start_matches('-').replace('-', "_")
}

fn explain(error: &clap::Error) -> PyErr {
    let named = |kind| error.get(kind).map(|flag| keyword(&flag.to_string()));
    if error.kind() == ErrorKind::UnknownArgument
        && let Some(unknown) = named(ContextKind::InvalidArg)
    {
        let hint = named(ContextKind::SuggestedArg)
            .map(|close| format!("; did you mean '{close}'?"))
            .unwrap_or_default();
        return PyTypeError::new_err(format!("unexpected keyword argument '{unknown}'{hint}"));
    }
    let text = error.to_string();
    let without_usage = text.split("\nUsage:").next().unwrap_or_default();
    bad_input(without_usage.trim_start_matches("error: ").trim_end())
}
