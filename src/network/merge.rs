//! Turns rows in any order, with repeats, into one sorted list of links.

use super::ByNode;
use super::limits::MAX_RATES_PER_SENDER;
use super::nodes::Nodes;
use super::row::{Direction, LinkRow, Numbering, Quality};
use super::suggest::quoted;
use super::topology::{Link, LooseLink, SenderSpec};
use crate::channel::{Decibels, Delivery};
use crate::error::{InputError, Setting};
use crate::network::Notes;

/// How to combine rows that give different values for one link (at one rate).
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Merge {
    /// The mean of the delivery probabilities, of the SNRs as linear powers, or of rates that stand alone.
    Mean,
    /// The best link: the highest delivery probability or SNR.
    Max,
    /// The worst link: the lowest delivery probability or SNR.
    Min,
    /// The row that comes last in the file.
    Last,
}

/// What became of the rows that are not links of the network as they stand.
#[derive(Debug, Clone, Default)]
pub(crate) struct Tally {
    pub self_loops: usize,
    /// Links, or rates of a link, with p = 0 or gain 0.
    pub silent: usize,
    /// Rows beyond the first of their link and rate.
    pub repeats: usize,
    /// Whether each row gave only a rate.
    pub has_bare_rates: bool,
    /// Whatever else the user should know about how the network was put together.
    pub remarks: Notes,
}

pub(super) struct Merger<'a> {
    pub nodes: &'a Nodes,
    /// The transmit power of each node.
    pub powers: &'a ByNode<Decibels>,
    pub numbering: Numbering,
    /// Whether a position holds a link's whole table, so that a rate it omits has p = 0.
    pub whole_tables: bool,
    pub merge: Option<Merge>,
}

impl Merger<'_> {
    pub fn links(&self, rows: Vec<LinkRow>) -> Result<(Vec<LooseLink>, Tally), InputError> {
        let mut links = Vec::with_capacity(rows.len());
        let mut tally = Tally {
            has_bare_rates: matches!(
                rows.first(),
                Some(LinkRow {
                    quality: Quality::Rate(_),
                    ..
                })
            ),
            ..Tally::default()
        };
        let mut sender_rows = Vec::new();
        let (order, ends) = order_by_sender(&rows, self.nodes.len());
        let mut start = 0;
        for end in ends {
            sender_rows.clear();
            sender_rows.extend(
                order[start..end as usize]
                    .iter()
                    .map(|&row| rows[row as usize]),
            );
            start = end as usize;
            // The sort is stable, so repeats stay in file order. Positive floats sort as their bits.
            sender_rows
                .sort_by_key(|row| (row.channel, row.to, is_stand_in(row), rate(row).to_bits()));
            let first_link = links.len();
            for pair in sender_rows.chunk_by(|a, b| (a.to, a.channel) == (b.to, b.channel)) {
                if let Some(link) = self.link(pair, &mut tally)? {
                    let from = SenderSpec::new(pair[0].from, pair[0].channel);
                    links.push((from, pair[0].to, link));
                }
            }
            self.check_rate_count(&links[first_link..])?;
        }
        Ok((links, tally))
    }

    /// The link that the rows of one ordered pair of nodes on one channel describe, if it carries anything.
    fn link(&self, mut rows: &[LinkRow], tally: &mut Tally) -> Result<Option<Link>, InputError> {
        if rows[0].from == rows[0].to {
            tally.self_loops += rows.len();
            return Ok(None);
        }
        if !is_stand_in(&rows[0]) {
            rows = &rows[..rows.partition_point(|row| !is_stand_in(row))];
        }
        let mut tables = Vec::new();
        if self.whole_tables && rows.iter().any(|row| row.position != rows[0].position) {
            tables.extend(rows.iter().map(|row| row.position));
            tables.sort_unstable();
            tables.dedup();
        }
        let mut table = Vec::new();
        let mut repeated_rows = 0;
        for repeats in rows.chunk_by(|a, b| rate(a) == rate(b)) {
            let value = self.combine(repeats, &tables)?;
            let is_written = |row: &LinkRow| row.copied_by.is_none();
            repeated_rows += repeats[1..].iter().filter(|row| is_written(row)).count();
            match repeats[0].quality {
                Quality::Delivery(row) if value > 0.0 => table.push(Delivery::new(row.rate, value)),
                Quality::Rate(_) if value > 0.0 => table.push(Delivery::new(value, 1.0)),
                Quality::Snr(_) | Quality::Gain(_) if value > f64::NEG_INFINITY => {
                    tally.repeats += repeated_rows;
                    // Adding 0 turns -0 into 0, which an instance would otherwise store with its sign.
                    return self
                        .fading_link(&repeats[0], Decibels(value + 0.0))
                        .map(Some);
                }
                _ => tally.silent += usize::from(is_written(&repeats[0])),
            }
        }
        tally.repeats += repeated_rows.max(tables.len().saturating_sub(1));
        Ok((!table.is_empty()).then(|| Link::Measured(table.into())))
    }

    fn fading_link(&self, row: &LinkRow, snr: Decibels) -> Result<Link, InputError> {
        snr.checked().map(Link::Fading).map_err(|error| {
            let cause = format!("the mean SNR of {}: {}", self.name(row), error.cause());
            InputError::new(
                cause,
                "check the gain and the sender's power; a gain of 0 leaves the link out",
            )
            .at(self.place(row))
        })
    }

    /// The delivery probability, the rate of a link without loss, or the mean SNR in dB.
    fn value(&self, row: &LinkRow) -> f64 {
        match row.quality {
            Quality::Snr(snr) => snr.0,
            Quality::Gain(gain) => self.powers[row.from].0 + Decibels::from_linear(gain).0,
            Quality::Delivery(delivery) => delivery.p,
            Quality::Rate(rate) => rate,
        }
    }

    /// The one value for `repeats`, the rows of a link at one rate. `tables` holds the positions of
    /// the link's whole tables, if it has several.
    fn combine(&self, repeats: &[LinkRow], tables: &[u32]) -> Result<f64, InputError> {
        let (first, last) = (&repeats[0], &repeats[repeats.len() - 1]);
        let listed = || repeats.chunk_by(|a, b| a.position == b.position).count();
        let omissions = tables.len().saturating_sub(listed());
        let omission = (omissions > 0)
            .then(|| {
                let lists_rate = |table: &&u32| {
                    repeats
                        .binary_search_by_key(*table, |row| row.position)
                        .is_ok()
                };
                let position = *tables.iter().rfind(|table| !lists_rate(table))?;
                Some(LinkRow {
                    position,
                    quality: Quality::Delivery(Delivery::new(rate(first), 0.0)),
                    ..*first
                })
            })
            .flatten();
        let rows = repeats.iter().chain(&omission);
        let value = self.value(first);
        let Some(other) = rows.clone().skip(1).find(|row| self.value(row) != value) else {
            return Ok(value);
        };
        let values = rows.map(|row| self.value(row));
        let count = (repeats.len() + omissions) as f64;
        Ok(match (self.merge, other.quality) {
            (None, _) => return Err(self.disagreement(first, other)),
            (Some(Merge::Max), _) => values.fold(value, f64::max),
            (Some(Merge::Min), _) => values.fold(value, f64::min),
            (Some(Merge::Last), _) if omission.is_some_and(|row| row.position > last.position) => {
                0.0
            }
            (Some(Merge::Last), _) => self.value(last),
            (Some(Merge::Mean), Quality::Delivery(_) | Quality::Rate(_)) => {
                values.sum::<f64>() / count
            }
            (Some(Merge::Mean), _) => {
                Decibels::from_linear(values.map(|snr| Decibels(snr).linear()).sum::<f64>() / count)
                    .0
            }
        })
    }

    fn disagreement(&self, first: &LinkRow, other: &LinkRow) -> InputError {
        let describe = |row: &LinkRow| match row.quality {
            Quality::Snr(snr) => format!("{} dB", snr.0),
            Quality::Gain(gain) => format!("gain {gain}"),
            Quality::Rate(rate) => format!("rate {rate}"),
            Quality::Delivery(Delivery { rate: 1.0, p }) => format!("p = {p}"),
            Quality::Delivery(Delivery { rate, p }) => format!("p = {p} for rate {rate}"),
        };
        InputError::new(
            format!(
                "{} is repeated with another value: {} here, {} at {}",
                self.name(other),
                describe(other),
                describe(first),
                self.place(first)
            ),
            "keep one of them, or merge the repeats",
        )
        .about(Setting::Merge)
        .at(self.place(other))
    }

    fn check_rate_count(&self, sender_links: &[LooseLink]) -> Result<(), InputError> {
        let mut rates = Vec::new();
        for (_, _, link) in sender_links {
            if let Link::Measured(table) = link {
                rates.extend(table.iter().map(|row| row.rate.to_bits()));
            }
        }
        rates.sort_unstable();
        rates.dedup();
        if rates.len() <= MAX_RATES_PER_SENDER {
            return Ok(());
        }
        Err(InputError::new(
            format!(
                "node {} sends at {} different rates; the limit is {MAX_RATES_PER_SENDER}",
                quoted(self.nodes.id(sender_links[0].0.owner)),
                rates.len()
            ),
            "give the transmit rates that the radio offers, not measured throughputs",
        ))
    }

    fn name(&self, row: &LinkRow) -> String {
        format!(
            "the link {} -> {}",
            quoted(self.nodes.id(row.from)),
            quoted(self.nodes.id(row.to))
        )
    }

    fn place(&self, row: &LinkRow) -> String {
        self.numbering.place(row.position as usize)
    }
}

/// A counting sort: the row numbers by sender, and where each sender's rows end.
fn order_by_sender(rows: &[LinkRow], node_count: usize) -> (Vec<u32>, Vec<u32>) {
    let mut next = vec![0u32; node_count];
    for row in rows {
        next[row.from.index()] += 1;
    }
    let mut start = 0;
    for count in &mut next {
        start += std::mem::replace(count, start);
    }
    let mut order = vec![0; rows.len()];
    for (number, row) in rows.iter().enumerate() {
        let place = &mut next[row.from.index()];
        order[*place as usize] = number as u32;
        *place += 1;
    }
    (order, next)
}

/// Whether the row counts only if its direction has no rows of its own.
fn is_stand_in(row: &LinkRow) -> bool {
    row.copied_by == Some(Direction::BothUnlessListed)
}

/// What tells the rows of one link apart. A link of any other kind has one value, so its rows are repeats.
fn rate(row: &LinkRow) -> f64 {
    match row.quality {
        Quality::Delivery(delivery) => delivery.rate,
        Quality::Snr(_) | Quality::Gain(_) | Quality::Rate(_) => 0.0,
    }
}
