use super::NetworkFile;
use crate::certificate::Names;
use crate::cli::progress::watched;
use crate::cli::{Exit, Failure, Session};
use crate::report::solution::{crossing, with_unit};
use crate::report::text::{Table, number, percent, significant};
use crate::solve::{Settings, ergodic_bound, solve};
use crate::study::theorem_two::theorem_two;

/// Find the ergodic cut-set bound, which no scheme beats, beside the achievable rate
#[derive(clap::Args)]
#[command(after_help = "Example:\n  fadecap bound instances/diamond.toml")]
pub(in crate::cli) struct Arguments {
    #[command(flatten)]
    network: NetworkFile,
}

impl Arguments {
    pub fn run(self, session: &mut Session) -> Result<Exit, Failure> {
        let network = session.read(&self.network.file, &self.network.flags)?;
        let bound = ergodic_bound(&network)?;
        let solution = solve(&network, &watched(Settings::new()))?;
        let (gap, theorem) = (bound.value - solution.rate, theorem_two(&network));
        let facts = serde_json::json!({
            "ergodic_bound": bound.value,
            "source_side": bound.source_side,
            "rate": solution.rate,
            "status": solution.status,
            "gap": gap,
            "theorem_2": theorem,
            "unit": solution.unit,
            "unreachable_sinks": solution.unreachable_sinks,
        });
        session.answer(&facts, || {
            if !solution.unreachable_sinks.is_empty() {
                return format!(
                    "the ergodic bound is 0\n{}",
                    crate::report::solution::headline(&network, &solution)
                );
            }
            let names = Names::new(&network);
            let side = network.side_of(
                bound
                    .source_side
                    .iter()
                    .filter_map(|id| names.node(id).ok()),
            );
            let mut facts = vec![
                ("ergodic bound", with_unit(bound.value, &network)),
                ("its cut", crossing(&network, &side)),
                (
                    "achievable",
                    format!(
                        "{} ({}), {} of the bound",
                        number(solution.rate),
                        solution.status,
                        percent(solution.rate / bound.value)
                    ),
                ),
                ("gap", number(gap)),
            ];
            facts.extend(theorem.map(|theorem| {
                (
                    "Theorem 2",
                    format!(
                        "at high power the gap is at most {} + O({})",
                        significant(theorem.constant, 4),
                        significant(theorem.log_log, 4)
                    ),
                )
            }));
            Table::facts(facts).to_string()
        })?;
        Ok(Exit::for_status(solution.status))
    }
}
