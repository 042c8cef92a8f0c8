use super::NetworkFile;
use crate::cli::progress::watched;
use crate::cli::{Exit, Failure, Session};
use crate::network::{Network, Task};
use crate::report::cut_off::CutOff;
use crate::report::names::some_nodes;
use crate::report::solution::crossing;
use crate::report::text::{RateFormat, Table, percent, significant, with_unit};
use crate::solve::Settings;
use crate::study::{BoundStudy, bound_study};

const LISTED_SINKS: usize = 8;

/// Find the ergodic cut-set bound, which no scheme beats, beside the achievable rate
#[derive(clap::Args)]
#[command(after_help = "Example:\n  fadecap bound instances/diamond.toml")]
pub(in crate::cli) struct Arguments {
    #[command(flatten)]
    network: NetworkFile,
}

impl Arguments {
    pub fn run(self, session: &mut Session) -> Result<Exit, Failure> {
        let options = self.network.flags.options()?.for_task(Task::ErgodicBound);
        let network = session.read_with(&self.network.file, &options)?;
        let study = bound_study(&network, &watched(Settings::new()))?;
        session.answer(&study, || describe(&network, &study))?;
        Ok(Exit::for_status(study.status))
    }
}

fn describe(network: &Network, study: &BoundStudy) -> String {
    if !study.unreachable_sinks.is_empty() {
        let sinks = some_nodes(network, &study.unreachable_sinks, LISTED_SINKS);
        return format!("the ergodic bound is 0: no path leads to {sinks}\n");
    }
    let rates = RateFormat::of(network.unit());
    let nodes = study
        .source_side
        .iter()
        .filter_map(|id| network.node_with_id(id));
    let achievable = format!(
        "{} ({}), {} of the bound",
        rates.exact(study.rate),
        study.status,
        percent(study.rate / study.ergodic_bound)
    );
    let mut facts = vec![
        (
            "ergodic bound",
            CutOff::among(network, &study.cut_off).after(with_unit(study.ergodic_bound, network)),
        ),
        ("its cut", crossing(network, &network.node_set(nodes))),
        ("achievable", achievable),
        ("gap", rates.exact(study.gap)),
    ];
    facts.extend(study.theorem_2.map(|theorem| {
        let limit = format!(
            "at high power the gap is at most {} + O({})",
            rates.rounded(theorem.constant, 4),
            significant(theorem.log_log, 4)
        );
        ("Theorem 2", limit)
    }));
    Table::facts(facts).to_string()
}
