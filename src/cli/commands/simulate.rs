use serde::Serialize;

use super::NetworkFile;
use crate::certificate::Status;
use crate::cli::flags::RateFlags;
use crate::cli::{Exit, Failure, Session};
use crate::report::studies;
use crate::simulate::{Simulation, SimulationSettings, simulate};
use crate::solve::{Settings, solve};

/// Send real bytes by the optimal schedule, packet by packet, and decode them at every sink
#[derive(clap::Args)]
#[command(after_help = "Example:\n  fadecap simulate instances/butterfly.toml --seed 7")]
pub(in crate::cli) struct Arguments {
    #[command(flatten)]
    simulation: SimulationFlags,
    #[command(flatten)]
    rates: RateFlags,
    #[command(flatten)]
    network: NetworkFile,
}

#[derive(clap::Args)]
pub(crate) struct SimulationFlags {
    /// The seed of the data, the fading and the codes
    #[arg(long, value_name = "N", default_value_t = 1)]
    seed: u64,
    /// The packets coded together; more come closer to the optimum, at a cubic cost [default: up to 1024, or 1536 if senders take turns]
    #[arg(long, value_name = "N")]
    packets: Option<usize>,
    /// The independent generations behind the confidence interval [default: 16, or 4 if senders take turns]
    #[arg(long, value_name = "N")]
    generations: Option<usize>,
}

impl SimulationFlags {
    pub(crate) fn settings(&self) -> SimulationSettings {
        let settings = SimulationSettings::new().seed(self.seed);
        let settings = self
            .packets
            .into_iter()
            .fold(settings, SimulationSettings::packets);
        self.generations
            .into_iter()
            .fold(settings, SimulationSettings::generations)
    }
}

#[derive(Serialize)]
struct Json<'a> {
    #[serde(flatten)]
    simulation: Simulation,
    optimum: f64,
    unit: &'a str,
    unreachable_sinks: &'a [String],
    cut_off: &'a Option<Vec<String>>,
}

impl Arguments {
    pub fn run(self, session: &mut Session) -> Result<Exit, Failure> {
        let network = session.read(&self.network.file, &self.network.flags)?;
        let optimum = solve(&network, &Settings::new().allowed(self.rates.allowed()))?;
        let simulation = simulate(&network, &optimum, &self.simulation.settings())?;
        let json = Json {
            simulation,
            optimum: optimum.rate,
            unit: &optimum.unit,
            unreachable_sinks: &optimum.unreachable_sinks,
            cut_off: &optimum.cut_off,
        };
        session.answer(&json, || {
            studies::simulation(&network, &simulation, &optimum).to_string()
        })?;
        Ok(Exit::done_if(
            simulation.bytes_match && optimum.status == Status::Optimal,
        ))
    }
}
