use super::what_if::RankingFlags;
use crate::channel::Decibels;
use crate::cli::{Exit, Failure, Session};
use crate::formats::write::csv::as_text;
use crate::report::what_if;
use crate::study::{Upgrade, upgrades};

/// Improve each link and double each line in turn, and rank what that gains
#[derive(clap::Args)]
#[command(after_help = "Example:\n  fadecap upgrades roofs.csv --preset wifi --gain 10")]
pub(in crate::cli) struct Arguments {
    /// What a fading link gains both ways; a measured link loses no more packets
    #[arg(
        long,
        value_name = "DB",
        default_value_t = 6.0,
        allow_negative_numbers = true
    )]
    gain: f64,
    #[command(flatten)]
    ranking: RankingFlags,
}

impl Arguments {
    pub fn run(self, session: &mut Session) -> Result<Exit, Failure> {
        let network = self.ranking.read(session)?;
        let found = upgrades(
            &network,
            Decibels(self.gain),
            &self.ranking.settings("upgrades"),
        )?;
        let rows = found.upgrades.iter().map(|upgrade| Upgrade {
            from: as_text(&upgrade.from),
            to: as_text(&upgrade.to),
            channel: upgrade.channel.as_deref().map(as_text),
            ..*upgrade
        });
        let ranking = what_if::upgrades([&network, &found.apply(&network)?], &found);
        self.ranking
            .deliver(session, (&found, found.status), rows, (&ranking, &network))
    }
}
