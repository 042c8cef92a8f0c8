use super::what_if::RankingFlags;
use crate::cli::{Exit, Failure, Session};
use crate::formats::write::csv::as_text;
use crate::report::what_if;
use crate::study::{Candidate, PlaceSettings, RankSettings, place};

/// Find where the next gateway, or the next relay, does the most
#[derive(clap::Args)]
#[command(after_help = "Examples:
  fadecap place roofs.csv --preset wifi --uplink 50/10 --count 2
  fadecap place roofs.csv --preset wifi --relay")]
pub(in crate::cli) struct Arguments {
    #[command(flatten)]
    choice: PlaceFlags,
    #[command(flatten)]
    ranking: RankingFlags,
}

#[derive(clap::Args)]
pub(crate) struct PlaceFlags {
    /// Choose planned sites to build, in the order of --serve-first, in place of new gateways
    #[arg(long)]
    relay: bool,
    /// How many to add. The first is proved best; each further one is best given those before it
    #[arg(long, value_name = "K", default_value_t = 1)]
    count: usize,
    /// A node or site that may be chosen; repeat for several [default: all]
    #[arg(long, value_name = "ID", allow_negative_numbers = true)]
    candidate: Vec<String>,
}

impl PlaceFlags {
    pub(crate) fn settings(&self, ranking: RankSettings) -> PlaceSettings {
        PlaceSettings::new()
            .relay(self.relay)
            .count(self.count)
            .candidates(&self.candidate)
            .ranked_by(ranking)
    }
}

impl Arguments {
    pub fn run(self, session: &mut Session) -> Result<Exit, Failure> {
        let network = self.ranking.read(session)?;
        let settings = self.choice.settings(self.ranking.settings("candidates"));
        let found = place(&network, &settings)?;
        let changed = settings.apply(&network, &found.chosen)?;
        drop(settings);
        let asked = (self.choice.count, self.choice.relay);
        let ranking = what_if::placement([&network, &changed], &found, asked);
        let rows = found.candidates.iter().map(|candidate| Candidate {
            node: as_text(&candidate.node),
            ..*candidate
        });
        self.ranking
            .deliver(session, (&found, found.status), rows, (&ranking, &changed))
    }
}
