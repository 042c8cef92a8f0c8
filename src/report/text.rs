//! Numbers, names and tables as text.

use std::collections::BTreeMap;
use std::fmt;

use itertools::Itertools;
use unicode_width::UnicodeWidthStr;

use crate::certificate::ScheduleEntry;
use crate::network::Network;

/// Ids longer than this, such as hashes, are shortened in summaries.
const SHORT_ID: usize = 24;
/// What fits on a line.
const MOST_NAMED_SESSIONS: usize = 4;
const MOST_MERGED_RATES: usize = 2;
/// Of many sessions' rates, one used for less than this fraction of the sender's airtime is left out.
const BRIEFEST_RATE: f64 = 1e-4;

/// Six significant digits, which is what the default tolerance proves.
pub(crate) fn number(value: f64) -> String {
    significant(value, 6)
}

pub(crate) fn significant(value: f64, digits: usize) -> String {
    let scientific = format!("{value:.*e}", digits - 1);
    let Some(exponent) = scientific
        .split_once('e')
        .and_then(|(_, exponent)| exponent.parse::<i32>().ok())
    else {
        return scientific;
    };
    if !(-4..6).contains(&exponent) {
        return scientific;
    }
    let fixed = format!("{value:.*}", (digits as i32 - 1 - exponent).max(0) as usize);
    if fixed.contains('.') {
        fixed.trim_end_matches('0').trim_end_matches('.').to_owned()
    } else {
        fixed
    }
}

pub(crate) fn percent(share: f64) -> String {
    format!("{}%", significant(100.0 * share, 3))
}

/// Text from a file, with nothing in it that a terminal would obey.
pub(crate) fn plain(text: &str) -> String {
    let reorders = |c: char| matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{fffe}' | '\u{ffff}');
    let escape = |c: char| {
        if c.is_control() || reorders(c) {
            c.escape_default().to_string()
        } else {
            c.to_string()
        }
    };
    text.chars().map(escape).collect()
}

pub(crate) fn short(id: &str) -> String {
    shortened(id, SHORT_ID)
}

/// Keeps both ends, since addresses differ at the end and hashes anywhere.
pub(crate) fn shortened(id: &str, most: usize) -> String {
    let characters = plain(id).chars().collect_vec();
    if characters.len() <= most {
        return characters.into_iter().collect();
    }
    let (head, tail) = (
        &characters[..(most - 1) / 2],
        &characters[characters.len() - most / 2..],
    );
    head.iter().chain(&['…']).chain(tail).collect()
}

/// The first few names, and the number of the others.
pub(crate) fn some<Id: AsRef<str>>(ids: impl IntoIterator<Item = Id>, most: usize) -> String {
    few(ids.into_iter().map(|id| short(id.as_ref())), most)
}

/// The same for texts that are fit to show already.
pub(crate) fn few(texts: impl Iterator<Item = String>, most: usize) -> String {
    let mut texts = texts.fuse();
    let shown = texts.by_ref().take(most).join(", ");
    match (texts.next(), texts.count()) {
        (None, _) => shown,
        (Some(last), 0) => format!("{shown}, {last}"),
        (Some(_), rest) => format!("{shown} and {} more", rest + 1),
    }
}

/// How the rates of one network are written: as bare numbers, or with a prefix if they are in bit/s.
#[derive(Debug, Clone, Copy)]
pub(crate) struct RateFormat {
    takes_prefix: bool,
}

impl RateFormat {
    pub fn of(unit: &str) -> Self {
        Self {
            takes_prefix: unit == "bit/s",
        }
    }

    /// The multiple of the unit that suits a rate, with its name, if the unit takes a prefix.
    pub fn prefixed(self, rate: f64) -> Option<(f64, &'static str)> {
        const MULTIPLES: [(f64, &str); 4] = [
            (1e12, "Tbit/s"),
            (1e9, "Gbit/s"),
            (1e6, "Mbit/s"),
            (1e3, "kbit/s"),
        ];
        // A rate that rounds up to a thousand takes the next prefix.
        let fitting = MULTIPLES
            .into_iter()
            .find(|(multiple, _)| rate.abs() >= multiple * (1.0 - 5e-7));
        self.takes_prefix.then(|| fitting.unwrap_or((1.0, "bit/s")))
    }

    pub fn rounded(self, rate: f64, digits: usize) -> String {
        match self.prefixed(rate) {
            Some((multiple, unit)) => format!("{} {unit}", significant(rate / multiple, digits)),
            None => significant(rate, digits),
        }
    }

    /// To the digits that the default tolerance proves.
    pub fn exact(self, rate: f64) -> String {
        self.rounded(rate, 6)
    }

    pub fn brief(self, rate: f64) -> String {
        self.rounded(rate, 4)
    }

    /// Writes one demand's fair rate, with few digits, since only the mean of them is proved to the
    /// tolerance.
    pub fn own(self, rate: f64) -> String {
        self.rounded(rate, 3)
    }
}

/// A rate at which a node sends, with the name of the radio's mode if it has one.
pub(crate) fn transmit_rate(network: &Network, rate: f64) -> String {
    let number = RateFormat::of(network.unit()).brief(rate);
    match network.mode_name(rate) {
        Some(mode) => format!("{number} ({})", short(&mode)),
        None => number,
    }
}

/// A node's rates with their shares of its time. Many sessions are not told apart.
pub(crate) fn rate_mix<'a>(
    network: &Network,
    entries: impl IntoIterator<Item = &'a ScheduleEntry>,
) -> String {
    let sessions = network.sessions.len();
    if sessions > MOST_NAMED_SESSIONS || network.pattern.is_per_node() {
        return merged_rate_mix(network, entries);
    }
    let describe = |entry: &ScheduleEntry| {
        let mut text = transmit_rate(network, entry.rate);
        if entry.layers.len() > 1 {
            text += &format!(" in {} layers", entry.layers.len());
        }
        text += &format!(" for {}", percent(entry.share));
        if sessions > 1 {
            text += &format!(" (session {})", entry.session.unwrap_or(0));
        }
        text
    };
    entries.into_iter().map(describe).join(", ")
}

/// The rates that are used the longest, over all sessions.
fn merged_rate_mix<'a>(
    network: &Network,
    entries: impl IntoIterator<Item = &'a ScheduleEntry>,
) -> String {
    let mut shares = BTreeMap::<u64, f64>::new();
    for entry in entries {
        *shares.entry(entry.rate.to_bits()).or_default() += entry.share;
    }
    let total: f64 = shares.values().sum();
    shares.retain(|_, share| *share >= BRIEFEST_RATE * total);
    let mut longest = shares.into_iter().sorted_by(|a, b| b.1.total_cmp(&a.1));
    let describe = |(rate, share)| {
        format!(
            "{} for {}",
            transmit_rate(network, f64::from_bits(rate)),
            percent(share)
        )
    };
    let shown = longest
        .by_ref()
        .take(MOST_MERGED_RATES)
        .map(describe)
        .join(", ");
    match longest.len() {
        0 => shown,
        rest => format!("{shown} and {rest} more"),
    }
}

/// Rows of text, shown as aligned columns or as an HTML table.
pub(crate) struct Table {
    pub header: Vec<String>,
    pub rows: Vec<Vec<String>>,
}

impl Table {
    pub fn new(header: &[&str], rows: impl IntoIterator<Item = Vec<String>>) -> Self {
        Self {
            header: header.iter().map(|&title| title.to_owned()).collect(),
            rows: rows.into_iter().collect(),
        }
    }

    /// Labelled values, with no header.
    pub fn facts<'a>(facts: impl IntoIterator<Item = (&'a str, String)>) -> Self {
        Self::new(
            &[],
            facts
                .into_iter()
                .map(|(label, value)| vec![label.to_owned(), value]),
        )
    }
}

impl fmt::Display for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let lines = || {
            [&self.header]
                .into_iter()
                .chain(&self.rows)
                .filter(|cells| !cells.is_empty())
        };
        let mut widths = vec![0; lines().map(Vec::len).max().unwrap_or(0)];
        for cells in lines() {
            widths
                .iter_mut()
                .zip(cells)
                .for_each(|(width, cell)| *width = cell.width().max(*width));
        }
        lines().try_for_each(|cells| {
            let padded = cells
                .iter()
                .zip(&widths)
                .map(|(cell, width)| cell.clone() + &" ".repeat(width - cell.width()));
            writeln!(f, "{}", padded.collect_vec().join("  ").trim_end())
        })
    }
}

/// To the digits that the default tolerance proves.
pub(crate) fn with_unit(rate: f64, network: &Network) -> String {
    rate_with_unit(rate, network, 6)
}

pub(crate) fn rate_with_unit(rate: f64, network: &Network, digits: usize) -> String {
    let rates = RateFormat::of(network.unit());
    let shown = match rates.prefixed(rate) {
        Some(_) => rates.rounded(rate, digits),
        None => format!("{} {}", significant(rate, digits), plain(network.unit())),
    };
    shown + &in_packets(rate, network)
}

/// One demand's fair rate.
pub(crate) fn own_rate(rate: f64, network: &Network) -> String {
    RateFormat::of(network.unit()).own(rate) + &in_packets(rate, network)
}

/// What follows a rate of a radio whose users count packets, and otherwise nothing.
pub(crate) fn in_packets(rate: f64, network: &Network) -> String {
    let protocol = network.main_link_model().protocol();
    let packets = protocol.and_then(|protocol| protocol.packets_per_hour(rate));
    packets.map_or_else(String::new, |packets| {
        format!(" ({} packets per hour)", significant(packets, 3))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_bits_per_second_take_a_prefix() {
        let shown = [0.0, 292.97, 5468.75, 999_999.8, 1.234_567_8e8, 2e15]
            .map(|rate| RateFormat::of("bit/s").exact(rate));
        assert_eq!(
            shown,
            [
                "0 bit/s",
                "292.97 bit/s",
                "5.46875 kbit/s",
                "1 Mbit/s",
                "123.457 Mbit/s",
                "2000 Tbit/s"
            ]
        );
        assert_eq!(RateFormat::of("Mbit/s").exact(5400.0), "5400");
    }

    #[test]
    fn numbers_keep_six_digits_at_any_size() {
        let shown = [
            7.147_030_15,
            0.899_999_999_1,
            0.0,
            120.0,
            999_999.7,
            6.365_757e-10,
            -0.001_234_567,
        ]
        .map(number);
        assert_eq!(
            shown,
            [
                "7.14703",
                "0.9",
                "0",
                "120",
                "1.00000e6",
                "6.36576e-10",
                "-0.00123457"
            ]
        );
    }
}
