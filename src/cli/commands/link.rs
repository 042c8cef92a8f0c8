use std::path::PathBuf;

use rayon::prelude::*;

use crate::channel::{Decibels, Fading, Signal};
use crate::cli::flags::{Levels, levels};
use crate::cli::{Exit, Failure, Session};
use crate::error::InputError;
use crate::formats::write::csv::write_rows;
use crate::report::{figures, studies};
use crate::study::link_study;

/// Compare one rate, superposition and the capacities on a single link
#[derive(clap::Args)]
#[command(after_help = "Examples:
  fadecap link --snr-db 20 --layers 4
  fadecap link --snr-db -10:40:2 --rician 5 --svg link.svg")]
pub(in crate::cli) struct Arguments {
    /// The mean SNR in dB, or a range FROM:TO[:STEP]
    #[arg(long, value_name = "X", value_parser = levels, allow_hyphen_values = true)]
    snr_db: Levels,
    #[command(flatten)]
    link: LinkFlags,
    /// Write the rates as a table
    #[arg(long, value_name = "FILE.csv")]
    csv: Option<PathBuf>,
    /// Plot the rates
    #[arg(long, value_name = "FILE.svg")]
    svg: Option<PathBuf>,
}

#[derive(clap::Args)]
pub(crate) struct LinkFlags {
    /// The number of superposition layers; endless layers are always shown too
    #[arg(long, value_name = "N", default_value_t = 2)]
    pub layers: usize,
    /// Nakagami fading with this m [default: Rayleigh]
    #[arg(
        long,
        value_name = "M",
        allow_negative_numbers = true,
        conflicts_with = "rician"
    )]
    nakagami: Option<f64>,
    /// Rician fading with this linear K factor
    #[arg(long, value_name = "K", allow_negative_numbers = true)]
    rician: Option<f64>,
    /// Whether a channel use carries a real or a complex symbol
    #[arg(long, default_value = "real", value_parser = ["real", "complex"])]
    signal: String,
}

impl LinkFlags {
    pub fn fading(&self) -> Result<Fading, InputError> {
        match (self.nakagami, self.rician) {
            (Some(m), _) => Fading::nakagami(m),
            (_, Some(k)) => Fading::rician(k),
            _ => Ok(Fading::rayleigh()),
        }
    }

    pub fn signal(&self) -> Signal {
        match &*self.signal {
            "complex" => Signal::Complex,
            _ => Signal::Real,
        }
    }
}

impl Arguments {
    pub fn run(self, session: &mut Session) -> Result<Exit, Failure> {
        let (fading, signal, layers) = (self.link.fading()?, self.link.signal(), self.link.layers);
        let study = |&snr_db: &f64| {
            let snr = Decibels(snr_db)
                .checked()
                .map_err(|error| error.at("--snr-db"))?;
            link_study(snr, &fading, signal, layers).map_err(|error| error.at("--layers"))
        };
        let studied: Vec<_> = self.snr_db.values.par_iter().map(study).collect();
        let studied = studied
            .into_iter()
            .collect::<Result<Vec<_>, InputError>>()?;
        let points: Vec<_> = studied.iter().map(|study| study.point).collect();
        session.save(self.csv.as_ref(), &|output| write_rows(&points, output))?;
        session.save(self.svg.as_ref(), &|output| {
            figures::link(&points, layers, signal.unit()).write(output)
        })?;
        if self.snr_db.is_range {
            session.answer(&serde_json::json!({ "points": studied }), || {
                studies::link_range(&points, layers, signal.unit())
            })?;
        } else {
            session.answer(&studied[0], || studies::link(&studied[0], signal.unit()))?;
        }
        Ok(Exit::Done)
    }
}
