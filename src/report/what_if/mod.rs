//! Rankings of changes, for the terminal and for the page.

mod outages;
mod placement;
mod upgrades;

pub(crate) use outages::outages;
pub(crate) use placement::placement;
pub(crate) use upgrades::upgrades;

use super::cut_off::CutOff;
use super::headline::{Fact, per_household};
use super::model::{model, radio_caveat, scope};
use super::text::{RateFormat, Table, significant, with_unit};
use crate::certificate::Status;
use crate::channel::Allowed;
use crate::network::Network;
use crate::network::suggest::counted;

pub(crate) struct Ranking {
    pub title: &'static str,
    /// Which network a page shows.
    pub setting: &'static str,
    pub facts: Vec<Fact>,
    /// A row for every change, the leader first.
    pub table: Table,
    /// Each row's upper bound, if the higher rate is ahead.
    uppers: Vec<f64>,
    rates: RateFormat,
    /// The ids of the nodes to ring on a map, each with a note.
    pub marks: Vec<(String, String)>,
}

impl Ranking {
    /// The facts, and the first `top` rows.
    pub fn text(&self, top: usize) -> String {
        let mut text = Table::facts(self.facts.iter().cloned()).to_string();
        if self.table.rows.is_empty() {
            return text;
        }
        let shown = Table {
            header: self.table.header.clone(),
            rows: self.table.rows.iter().take(top).cloned().collect(),
        };
        text += &format!("\n{shown}");
        let hidden = self.table.rows.len() - shown.rows.len();
        if hidden > 0 {
            let highest = self.uppers.iter().skip(top).copied().reduce(f64::max);
            let ceiling = (highest.filter(|upper| upper.is_finite()))
                .map(|upper| format!(", none above {}", self.rates.brief(upper)));
            text += &format!(
                "and {hidden} more{} (--csv lists all)\n",
                ceiling.unwrap_or_default()
            );
        }
        text
    }
}

/// What all rankings say of a run, and how they write its rates.
struct Wording<'a> {
    network: &'a Network,
    status: Status,
    tolerance: f64,
    allowed: &'a Allowed,
}

impl Wording<'_> {
    fn rates(&self) -> RateFormat {
        RateFormat::of(self.network.unit())
    }

    /// A rate that is reached, with its unit.
    fn reached(&self, rate: f64) -> String {
        let floor = if self.status == Status::Optimal {
            ""
        } else {
            "at least "
        };
        format!("{floor}{}", with_unit(rate, self.network))
    }

    /// The rate of the network as it is.
    fn now(&self, rate: f64, cut_off: &CutOff<'_>) -> Fact {
        let kind = match self.network.is_fair() && self.network.demand_count() > 1 {
            true => " (the geometric mean of fair rates)",
            false => "",
        };
        let each = per_household(self.network);
        (
            "now",
            cut_off.after(format!("{}{each}{kind}", self.reached(rate))),
        )
    }

    /// `claim` is what is proved if the run is optimal.
    fn proof(&self, claim: String, otherwise: &str) -> Vec<Fact> {
        let proof = match self.status {
            Status::Optimal => claim,
            stopped => format!("{stopped}{otherwise}"),
        };
        let mut facts = vec![("proof", proof), ("model", model(self.network))];
        facts.extend(scope(self.allowed, self.network.unit()).map(|scope| ("over", scope)));
        facts.extend(radio_caveat(self.network).map(|caveat| ("radio", caveat.to_owned())));
        facts
    }

    /// The cells for a change's rate, and for how it compares with `before`.
    fn cells(&self, before: f64, (rate, upper): (f64, f64)) -> [String; 2] {
        let [low, high] = [rate, upper].map(|rate| self.rates().brief(rate));
        if low == high || rate >= (1.0 - self.tolerance) * upper {
            return [low, self.change(before, rate)];
        }
        match upper.is_finite() {
            true => [format!("{low} to {high}"), String::new()],
            false => ["not tried".to_owned(), String::new()],
        }
    }

    fn change(&self, before: f64, rate: f64) -> String {
        let change = rate / before - 1.0;
        if rate == before || change.abs() <= self.tolerance {
            return "no change".to_owned();
        }
        match change {
            f64::INFINITY => "up from 0".to_owned(),
            ..0.0 => format!("{}%", significant(100.0 * change, 3)),
            _ => format!("+{}%", significant(100.0 * change, 3)),
        }
    }

    /// "8 households", or "3 nodes" where each counts once.
    fn demand(&self, demand: f64) -> String {
        let noun = if self.network.has_households() {
            "household"
        } else {
            "node"
        };
        match demand.fract() == 0.0 {
            true => counted(demand as usize, noun),
            false => format!("{} {noun}s", significant(demand, 4)),
        }
    }
}
