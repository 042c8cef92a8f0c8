//! How busy each sender is, and the frame as a timeline.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use itertools::Itertools;

use super::markup::{MOST_ROWS, escape, folded, row};
use crate::certificate::ScheduleEntry;
use crate::report::overview::Overview;
use crate::report::text::{percent, rate_mix, short};

/// The digits of a smaller share do not fit beside the timeline.
const TOO_LONG_TO_SHOW: f64 = 1e-3;

const OPEN_SENDERS: usize = 12;
const OPEN_TIMELINES: usize = 20;

/// The airtime that each sender needs for its flows.
pub(super) struct Airtime<'a> {
    overview: &'a Overview<'a>,
    entries: BTreeMap<usize, Vec<ScheduleEntry>>,
    /// The bottleneck first, and then the busiest.
    pub ranked: Vec<usize>,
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
            let busy = |node: usize| (1e5 * airtime.of(node)).round() as usize;
            ranked.sort_by_key(|&node| (!overview.is_bottleneck(node), Reverse(busy(node))));
        }
        airtime.ranked = ranked;
        airtime
    }

    pub fn of(&self, node: usize) -> f64 {
        self.entries
            .get(&node)
            .into_iter()
            .flatten()
            .fold(0.0, |sum, entry| sum + entry.share)
    }

    pub fn rates_of(&self, node: usize) -> String {
        let entries = self.entries.get(&node).into_iter().flatten();
        rate_mix(self.overview.network, entries)
    }

    /// A row's opening, with the sender's name.
    fn heading(&self, node: usize) -> String {
        let class = if self.overview.is_bottleneck(node) {
            r#" class="tight""#
        } else {
            ""
        };
        let id = self.overview.network.id(node);
        format!(
            r#"<tr{class}><td title="{}">{}</td>"#,
            escape(id),
            escape(&short(id))
        )
    }

    pub fn senders(&self) -> String {
        let line = |&node: &usize| {
            format!(
                r#"{}<td><span class="gauge"><span style="width:{:.1}%"></span></span>{}</td><td>{}</td></tr>"#,
                self.heading(node),
                100.0 * self.of(node),
                percent(self.of(node)),
                escape(&self.rates_of(node)),
            )
        };
        let rows = self.ranked.iter().take(MOST_ROWS).map(line).collect_vec();
        let header = row("th", ["sender", "airtime", "rate and share of time"]);
        self.spread() + &folded("senders", &header, &rows, OPEN_SENDERS, self.ranked.len())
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
            .counts_by(|&node| bands.iter().position(|band| self.of(node) > band.0));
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
        let (mut windows, mut start) = (BTreeMap::<usize, Vec<(f64, f64)>>::new(), 0.0);
        for (share, senders) in &self.overview.frame {
            senders.iter().for_each(|&node| {
                windows
                    .entry(node)
                    .or_default()
                    .push((start, start + share))
            });
            start += share;
        }
        let mut shown = self
            .ranked
            .iter()
            .filter_map(|node| windows.get_key_value(node))
            .take(MOST_ROWS)
            .collect_vec();
        let open = OPEN_TIMELINES.min(shown.len());
        let (first, rest) = shown.split_at_mut(open);
        for group in [first, rest] {
            group.sort_by(|(_, a), (_, b)| a[0].0.total_cmp(&b[0].0));
        }
        let line = |(&node, windows): (&usize, &Vec<(f64, f64)>)| {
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
                self.heading(node),
                { bars }.join(""),
                if self.of(node) < TOO_LONG_TO_SHOW {
                    "&lt;0.1%".to_owned()
                } else {
                    percent(self.of(node))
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
