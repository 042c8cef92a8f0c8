//! How busy each sender and line is, and the frame as a timeline.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use itertools::Itertools;

use super::markup::{MOST_ROWS, escape, folded, row};
use crate::certificate::ScheduleEntry;
use crate::network::{NodeIndex, SenderIndex};
use crate::report::lines::{LineLoad, line_loads, lines_table};
use crate::report::overview::Overview;
use crate::report::text::{percent, rate_mix, short};

/// The digits of a smaller share of time do not fit beside the timeline.
const TOO_LONG_TO_SHOW: f64 = 1e-3;

const OPEN_SENDERS: usize = 12;
const OPEN_LINES: usize = 8;
const OPEN_TIMELINES: usize = 20;

/// The airtime that each sender needs for its flows.
pub(super) struct Airtime<'a> {
    overview: &'a Overview<'a>,
    entries: BTreeMap<SenderIndex, Vec<ScheduleEntry>>,
    /// The bottleneck first, and then the busiest.
    pub ranked: Vec<SenderIndex>,
}

impl<'a> Airtime<'a> {
    pub fn new(overview: &'a Overview<'a>) -> Self {
        let mut airtime = Self {
            overview,
            entries: overview.needed_schedule(),
            ranked: Vec::new(),
        };
        let mut ranked = overview.ranked_senders();
        if !overview.prices_airtime() {
            let busy = |sender: SenderIndex| (1e5 * airtime.of(sender)).round() as usize;
            ranked.sort_by_key(|&sender| (!overview.is_bottleneck(sender), Reverse(busy(sender))));
        }
        airtime.ranked = ranked;
        airtime
    }

    pub fn of(&self, sender: SenderIndex) -> f64 {
        self.entries
            .get(&sender)
            .into_iter()
            .flatten()
            .fold(0.0, |sum, entry| sum + entry.share)
    }

    /// The airtime that a node's busiest sender needs.
    pub fn of_node(&self, node: NodeIndex) -> f64 {
        let senders = self.overview.network.radios_of(node);
        senders.map(|sender| self.of(sender)).fold(0.0, f64::max)
    }

    pub fn rates_of(&self, sender: SenderIndex) -> String {
        let entries = self.entries.get(&sender).into_iter().flatten();
        rate_mix(self.overview.network, entries)
    }

    fn class(&self, sender: SenderIndex) -> &'static str {
        if self.overview.is_bottleneck(sender) {
            r#" class="tight""#
        } else {
            ""
        }
    }

    /// A row's opening, with the sender's name.
    fn heading(&self, sender: SenderIndex) -> String {
        let class = self.class(sender);
        let network = self.overview.network;
        format!(
            r#"<tr{class}><td title="{}">{}</td>"#,
            escape(&network.full_label(network.owner(sender), str::to_owned)),
            escape(&network.sender_label(sender, short))
        )
    }

    pub fn senders(&self) -> String {
        let line = |&sender: &SenderIndex| {
            format!(
                "{}<td>{}</td><td>{}</td></tr>",
                self.heading(sender),
                gauge(self.of(sender)),
                escape(&self.rates_of(sender)),
            )
        };
        let rows = self.ranked.iter().take(MOST_ROWS).map(line).collect_vec();
        let header = row("th", ["sender", "airtime", "rate and share of time"]);
        self.spread() + &folded("senders", &header, &rows, OPEN_SENDERS, self.ranked.len())
    }

    /// The section on how full each line is, if any carries data.
    pub fn lines(&self) -> String {
        let loads = line_loads(self.overview);
        if loads.is_empty() {
            return String::new();
        }
        let shown = &loads[..loads.len().min(MOST_ROWS)];
        let table = lines_table(self.overview, shown, short);
        let line = |(load, cells): (&LineLoad, &Vec<String>)| {
            format!(
                "<tr{}><td>{}</td><td>{}</td><td>{}</td></tr>",
                self.class(load.line.sender),
                escape(&cells[0]),
                gauge(load.fullness()),
                escape(&cells[2]),
            )
        };
        let rows = shown.iter().zip(&table.rows).map(line).collect_vec();
        let rows = folded(
            "lines",
            &row("th", &table.header),
            &rows,
            OPEN_LINES,
            loads.len(),
        );
        format!("<h2>How full each line is</h2>{rows}")
    }

    /// How many senders need how much, which the head of a long list does not show.
    fn spread(&self) -> String {
        if self.ranked.len() <= 2 * OPEN_SENDERS {
            return String::new();
        }
        let bands = [
            (0.9, "over 90%"),
            (0.5, "50 to 90%"),
            (0.1, "10 to 50%"),
            (f64::NEG_INFINITY, "under 10%"),
        ];
        let counts = self
            .ranked
            .iter()
            .counts_by(|&sender| bands.iter().position(|band| self.of(sender) > band.0));
        let bands = bands
            .iter()
            .enumerate()
            .filter_map(|(band, (_, name))| Some(format!("{name}: {}", counts.get(&Some(band))?)));
        format!(
            r#"<p class="note">The {} senders by the airtime that their flows need: {}. Outside the bottleneck, other routes may do as well.</p>"#,
            self.ranked.len(),
            { bands }.join("; ")
        )
    }

    /// A line per sender, with a bar wherever a slot holds it.
    pub fn timeline(&self) -> String {
        let (mut windows, mut start) = (BTreeMap::<SenderIndex, Vec<(f64, f64)>>::new(), 0.0);
        for (share, senders) in &self.overview.frame {
            senders.iter().for_each(|&sender| {
                windows
                    .entry(sender)
                    .or_default()
                    .push((start, start + share))
            });
            start += share;
        }
        let mut shown = self
            .ranked
            .iter()
            .filter_map(|sender| windows.get_key_value(sender))
            .take(MOST_ROWS)
            .collect_vec();
        let open = OPEN_TIMELINES.min(shown.len());
        let (first, rest) = shown.split_at_mut(open);
        for group in [first, rest] {
            group.sort_by(|(_, a), (_, b)| a[0].0.total_cmp(&b[0].0));
        }
        let line = |(&sender, windows): (&SenderIndex, &Vec<(f64, f64)>)| {
            let joined = windows.iter().copied().coalesce(|a, b| {
                if b.0 <= a.1 {
                    Ok((a.0, b.1))
                } else {
                    Err((a, b))
                }
            });
            let bars = joined
                .map(|(from, to)| format!("M{:.2} 0H{:.2}V1H{0:.2}z", 100.0 * from, 100.0 * to));
            format!(
                r#"{}<td><svg viewBox="0 0 100 1" preserveAspectRatio="none"><path d="{}"/></svg></td><td>{}</td></tr>"#,
                self.heading(sender),
                { bars }.join(""),
                if self.of(sender) < TOO_LONG_TO_SHOW {
                    "&lt;0.1%".to_owned()
                } else {
                    percent(self.of(sender))
                },
            )
        };
        let header = r#"<tr><th>sender</th><th><span class="axis"><span>start</span><span>one frame</span><span>end</span></span></th><th>needs</th></tr>"#;
        folded(
            "timeline",
            header,
            &shown.into_iter().map(line).collect_vec(),
            OPEN_TIMELINES,
            self.ranked.len(),
        )
    }
}

/// A bar filled to this fraction, and its figure.
fn gauge(fraction: f64) -> String {
    format!(
        r#"<span class="gauge"><span style="width:{:.1}%"></span></span>{}"#,
        100.0 * fraction,
        percent(fraction)
    )
}
