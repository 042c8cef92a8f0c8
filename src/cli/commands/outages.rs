use serde::Serialize;

use super::what_if::RankingFlags;
use crate::cli::{Exit, Failure, Session};
use crate::formats::write::csv::as_text;
use crate::report::what_if;
use crate::study::outages;

/// Let each node fail in turn, and rank what that does to the others
#[derive(clap::Args)]
#[command(after_help = "Example:\n  fadecap outages roofs.csv --preset wifi --csv outages.csv")]
pub(in crate::cli) struct Arguments {
    #[command(flatten)]
    ranking: RankingFlags,
}

#[derive(Serialize)]
struct Row {
    node: String,
    demand_cut_off: f64,
    before: f64,
    rate: f64,
    upper: f64,
    cut_off: String,
}

impl Arguments {
    pub fn run(self, session: &mut Session) -> Result<Exit, Failure> {
        let network = self.ranking.read(session)?;
        let found = outages(&network, &self.ranking.settings("outages"))?;
        let rows = found.outages.iter().map(|outage| Row {
            node: as_text(&outage.node),
            demand_cut_off: outage.demand_cut_off,
            before: outage.before,
            rate: outage.rate,
            upper: outage.upper,
            cut_off: as_text(&outage.cut_off.join("; ")),
        });
        let ranking = what_if::outages(&network, &found);
        self.ranking
            .deliver(session, (&found, found.status), rows, (&ranking, &network))
    }
}
