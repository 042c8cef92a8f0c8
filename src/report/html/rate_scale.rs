//! Rates as colours, and their spread as a histogram that is also the key to those colours.

use itertools::Itertools;

use crate::network::suggest::counted;
use crate::report::overview::Overview;
use crate::report::text::RateFormat;

/// The style sheet has the colours `rate0`, the worst, to `rate4`.
const COLOURS: usize = 5;
const BARS_PER_COLOUR: usize = 4;
const BARS: usize = COLOURS * BARS_PER_COLOUR;
/// Rates that are closer than this ratio differ only by the solver's tolerance, and get one colour.
const LEAST_RANGE: f64 = 1.5;

/// With a target each colour spans a factor of 2, and this many lie below it.
const COLOURS_BELOW_TARGET: usize = 3;

/// A logarithmic scale that ends at the best rate, or that is set by a target.
#[derive(Debug, Clone, Copy)]
pub(super) struct RateScale {
    lowest: f64,
    /// The logarithm of the highest rate over the lowest.
    range: f64,
    /// With a target, rates may lie beyond the ends. One that is short of it by this factor still meets it.
    allowance: Option<f64>,
}

impl RateScale {
    pub fn of(rates: impl Iterator<Item = f64>) -> Option<Self> {
        let rates = rates.filter(|&rate| rate > 0.0);
        let (least, best) = rates.minmax_by(f64::total_cmp).into_option()?;
        let lowest = least.min(best / LEAST_RANGE);
        Some(Self {
            lowest,
            range: (best / lowest).ln(),
            allowance: None,
        })
    }

    /// `enough` is the least rate that counts as meeting the target.
    pub fn around(target: f64, enough: f64) -> Self {
        Self {
            lowest: target / (COLOURS_BELOW_TARGET as f64).exp2(),
            range: COLOURS as f64 * std::f64::consts::LN_2,
            allowance: Some(enough / target),
        }
    }

    /// Each colour with the rates that it stands for.
    pub fn key(self, format: RateFormat) -> impl Iterator<Item = (usize, String)> {
        (0..COLOURS).map(move |colour| {
            let [from, to] =
                [colour, colour + 1].map(|edge| format.own(self.start(edge * BARS_PER_COLOUR)));
            let rates = match colour {
                0 => format!("under {to}"),
                _ if colour + 1 == COLOURS => format!("{from} or more"),
                _ => format!("{from} to {to}"),
            };
            match self.allowance.is_some() && colour == COLOURS_BELOW_TARGET {
                true => (colour, format!("{rates} (meets the target)")),
                false => (colour, rates),
            }
        })
    }

    pub fn colour(self, rate: f64) -> usize {
        self.bar(rate) / BARS_PER_COLOUR
    }

    fn bar(self, rate: f64) -> usize {
        let position = (rate / (self.allowance.unwrap_or(1.0) * self.lowest)).ln() / self.range;
        ((position * BARS as f64) as usize).min(BARS - 1)
    }

    /// The rate at which a bar starts.
    fn start(self, bar: usize) -> f64 {
        self.lowest * (self.range * bar as f64 / BARS as f64).exp()
    }

    /// `noun` names what has each of the rates.
    pub fn histogram(
        self,
        rates: impl Iterator<Item = f64>,
        (noun, each): (&str, &str),
        format: RateFormat,
    ) -> String {
        let mut counts = [0; BARS];
        rates.for_each(|rate| counts[self.bar(rate)] += 1);
        let tallest = counts.into_iter().max().unwrap_or(1).max(1) as f64;
        let bars = counts.into_iter().enumerate().map(|(bar, count)| {
            let [from, to] = [bar, bar + 1].map(|bar| format.own(self.start(bar)));
            let label = if count > 0 { count.to_string() } else { String::new() };
            format!(
                r#"<div class="rate{}" title="{from} to {to}: {}">{label}<span style="height:{:.0}px"></span></div>"#,
                bar / BARS_PER_COLOUR,
                counted(count, noun),
                (90.0 * count as f64 / tallest).ceil(),
            )
        });
        let ticks = (0..=BARS).step_by(BARS_PER_COLOUR);
        let ticks = ticks.map(|bar| format!("<span>{}</span>", format.rounded(self.start(bar), 2)));
        let ends = if self.allowance.is_some() {
            " whose ends also count those beyond"
        } else {
            ""
        };
        format!(
            r#"<figure class="histogram"><div class="bars">{}</div><div class="ticks">{}</div><figcaption>How many {noun}s get each rate{each}, on a logarithmic scale{ends}. The drawings use these colours.</figcaption></figure>"#,
            { bars }.join(""),
            { ticks }.join(""),
        )
    }
}

/// What stands over or before bare rates: their unit, unless each has its own.
pub(super) fn rate_title(overview: &Overview<'_>) -> String {
    match overview.rates.prefixed(1.0) {
        Some(_) => "rate".to_owned(),
        None => overview.network.unit().to_owned(),
    }
}
