use std::path::PathBuf;

use itertools::Itertools;
use serde_json::{Value, json};

use crate::certificate::{Solution, Terminals, verify};
use crate::cli::input::InputFlags;
use crate::cli::{Exit, Failure, Session};
use crate::formats::read_solution;
use crate::network::limits::SOURCE_WEIGHTS;
use crate::network::{Network, Source};
use crate::report::cut_off::CutOff;
use crate::report::headline::headline;

/// Recheck a stored solution's proofs from the network alone
#[derive(clap::Args)]
#[command(after_help = "Example:
  fadecap solve instances/relay.toml --json > solution.json
  fadecap verify instances/relay.toml solution.json")]
pub(in crate::cli) struct Arguments {
    /// The network, with the flags that it was solved with. If neither it nor a flag names a source or sinks, the solution's are taken
    file: PathBuf,
    /// What `solve --json` printed; - reads standard input
    #[arg(value_name = "SOLUTION.json")]
    solution: PathBuf,
    /// The relative gap that counts as optimal, whatever the solution says
    #[arg(long, value_name = "T", default_value = "1e-6", value_parser = tolerance, allow_negative_numbers = true)]
    tolerance: f64,
    #[command(flatten)]
    input: InputFlags,
}

impl Arguments {
    pub fn run(self, session: &mut Session) -> Result<Exit, Failure> {
        let mut network =
            session.read_with(&self.file, &self.input.options()?.terminals_optional())?;
        let mut solution = read_solution(&self.solution)?;
        let facts = verdict(&mut network, &mut solution, self.tolerance);
        if let Some(reason) = facts["reason"].as_str() {
            session.answer(&facts, || format!("invalid: {reason}\n"))?;
            return Ok(Exit::FellShort);
        }
        session.answer(&facts, || {
            let mut text = format!("valid\n{}", headline(&network, &solution, None));
            let adopted = facts["from_solution"]
                .as_array()
                .into_iter()
                .flatten()
                .filter_map(Value::as_str)
                .join(" and ");
            if !adopted.is_empty() {
                text += &format!(
                    "the {adopted} are the solution's own choice, as the network names none\n"
                );
            }
            text
        })?;
        Ok(Exit::Done)
    }
}

/// What `--json` prints. The network takes any terminals that it lacks from the solution, and a
/// valid solution takes its status at `tolerance`.
pub(crate) fn verdict(network: &mut Network, solution: &mut Solution, tolerance: f64) -> Value {
    let adopted = adopt_terminals(network, solution);
    if let Err(why) = verify(network, solution) {
        return json!({ "valid": false, "reason": why.to_string() });
    }
    solution.status = solution.status_at(tolerance);
    let sessions = network
        .sessions
        .chunks(1)
        .map(|session| Terminals::of(network, session));
    json!({
        "valid": true,
        "status": solution.status,
        "rate": solution.rate,
        "upper": solution.upper,
        "allowed": solution.allowed,
        "gap": solution.gap(),
        "tolerance": tolerance,
        "unit": network.unit(),
        "medium": network.medium(),
        "sources": solution.sources,
        "sinks": solution.sinks,
        "cut_off": CutOff::of(network, solution).ids().collect_vec(),
        "sessions": sessions.collect_vec(),
        "from_solution": adopted,
    })
}

fn tolerance(text: &str) -> Result<f64, &'static str> {
    let gap = text.parse().ok().filter(|gap| (0.0..1.0).contains(gap));
    gap.ok_or("give a relative gap from 0 to below 1")
}

/// Gives the network the terminals that it lacks, and names those. One that is unknown or invalid is
/// left out, and the check then finds that the lists differ.
fn adopt_terminals(network: &mut Network, solution: &Solution) -> Vec<&'static str> {
    let source = |(id, &weight): (&String, &f64)| {
        Some(Source {
            node: network.node_with_id(id)?,
            weight,
        })
        .filter(|_| SOURCE_WEIGHTS.contains(&weight))
    };
    let sources = solution.sources.iter().filter_map(source).collect();
    let sinks = solution
        .sinks
        .iter()
        .filter_map(|id| network.node_with_id(id))
        .unique()
        .collect();
    let (session, mut adopted) = (&mut network.sessions[0], Vec::new());
    if session.sources.is_empty() {
        session.sources = sources;
        adopted.push("sources");
    }
    if session.sinks.is_empty() {
        session.sinks = sinks;
        adopted.push("sinks");
    }
    adopted
}
