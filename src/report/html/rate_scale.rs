//! Rates as colours, and their spread as a histogram that is also the key to those colours.

use itertools::Itertools;

use crate::network::suggest::counted;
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
    /// Whether it is set by a target, so that rates may lie beyond its ends.
    has_target: bool,
}

impl RateScale {
    pub fn of(rates: impl Iterator<Item = f64>) -> Option<Self> {
        let rates = rates.filter(|&rate| rate > 0.0);
        let (least, best) = rates.minmax_by(f64::total_cmp).into_option()?;
        let lowest = least.min(best / LEAST_RANGE);
        Some(Self {
            lowest,
            range: (best / lowest).ln(),
            has_target: false,
        })
    }

    /// `enough` is the least rate that counts as meeting the target.
    pub fn around(enough: f64) -> Self {
        Self {
            lowest: enough / (COLOURS_BELOW_TARGET as f64).exp2(),
            range: COLOURS as f64 * std::f64::consts::LN_2,
            has_target: true,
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
            match self.has_target && colour == COLOURS_BELOW_TARGET {
                true => (colour, format!("{rates} (meets the target)")),
                false => (colour, rates),
            }
        })
    }

    pub fn colour(self, rate: f64) -> usize {
        self.bar(rate) / BARS_PER_COLOUR
    }

    fn bar(self, rate: f64) -> usize {
        let position = (rate / self.lowest).ln() / self.range;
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
        let ends = if self.has_target {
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
