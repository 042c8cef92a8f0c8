//! One statement about one link, as a reader or the builder hands it over.

use super::NodeIndex;
use super::channels::ChannelIndex;
use super::limits::TABLE_RATES;
use super::suggest::quoted;
use crate::channel::{Decibels, Delivery};
use crate::error::InputError;

/// What one row says about a link.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Quality {
    Snr(Decibels),
    /// A linear factor on the sender's power.
    Gain(f64),
    Delivery(Delivery),
    /// The one rate of a link that loses nothing.
    Rate(f64),
}

/// Which ways a row applies.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Direction {
    OneWay,
    BothWays,
    /// Also backwards, unless the way back has rows of its own.
    BothUnlessListed,
}

/// Where a row came from, as a reader counts it.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) enum Numbering {
    #[default]
    Link,
    Line,
    Record,
    Feature,
}

impl Numbering {
    pub fn place(self, position: usize) -> String {
        match self {
            Self::Link => format!("link {position}"),
            Self::Line => format!("line {position}"),
            Self::Record => format!("record {position}"),
            Self::Feature => format!("feature {position}"),
        }
    }
}

/// Which link a row is about.
#[derive(Debug, Clone, Copy)]
pub(crate) struct LinkEnds {
    pub from: NodeIndex,
    pub to: NodeIndex,
    pub channel: ChannelIndex,
}

impl LinkEnds {
    pub fn reversed(self) -> Self {
        Self {
            from: self.to,
            to: self.from,
            ..self
        }
    }

    pub fn nodes(self) -> [NodeIndex; 2] {
        [self.from, self.to]
    }
}

#[derive(Debug, Clone, Copy)]
pub(super) struct LinkRow {
    pub from: NodeIndex,
    pub to: NodeIndex,
    pub channel: ChannelIndex,
    pub quality: Quality,
    /// The line or link number, from 1.
    pub position: u32,
    /// Set on the backward copy of a row, to the direction that called for it.
    pub copied_by: Option<Direction>,
}

impl Quality {
    /// The mistake of describing one link in two ways.
    pub fn conflict(key: &str, other_key: &str) -> InputError {
        InputError::new(
            format!("the link has both `{key}` and `{other_key}`"),
            "keep one of them",
        )
    }

    pub(super) fn is_measured(self) -> bool {
        matches!(self, Self::Delivery(_) | Self::Rate(_))
    }

    pub(super) fn carries(self) -> bool {
        match self {
            Self::Snr(_) => true,
            Self::Gain(value) | Self::Rate(value) | Self::Delivery(Delivery { p: value, .. }) => {
                value > 0.0
            }
        }
    }

    pub fn check(self) -> Result<(), InputError> {
        let (cause, fix) = match self {
            Self::Snr(Decibels(value)) | Self::Gain(value) | Self::Delivery(Delivery { p: value, .. })
                if !value.is_finite() =>
            {
                (format!("{value} is not a finite number"), "give the link's value, or remove the link".to_owned())
            }
            Self::Rate(0.0) => return Ok(()),
            Self::Snr(snr) => return snr.checked().map(drop),
            Self::Gain(gain) if gain < 0.0 => (
                format!("the gain {gain:?} is negative, so it is probably in dB"),
                "give the linear gain, 10^(dB/10), or the mean SNR as `snr_db`".to_owned(),
            ),
            Self::Delivery(Delivery { p, .. }) if !(0.0..=1.0).contains(&p) => (
                format!("the delivery probability {p:?} is outside [0, 1]"),
                "give a fraction such as 0.85; in a table, write 85% or end the column's name with (%)".to_owned(),
            ),
            Self::Rate(rate) | Self::Delivery(Delivery { rate, .. }) if !TABLE_RATES.contains(&rate) => (
                format!("the rate {rate:?} is out of range"),
                format!("give a rate from {:e} to {:e}", TABLE_RATES.start(), TABLE_RATES.end()),
            ),
            _ => return Ok(()),
        };
        Err(InputError::new(cause, fix))
    }
}

/// The place of a link in a list, counted from 1.
pub(crate) fn link_place(position: usize, from: &str, to: &str) -> String {
    format!("link {position} ({} -> {})", quoted(from), quoted(to))
}
