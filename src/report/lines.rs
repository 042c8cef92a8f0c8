//! How full each line is.

use std::cmp::Reverse;

use itertools::Itertools;

use super::overview::Overview;
use super::text::{Table, percent};
use crate::network::Line;

pub(crate) struct LineLoad {
    pub line: Line,
    pub carried: f64,
}

impl LineLoad {
    pub fn fullness(&self) -> f64 {
        (self.carried / self.line.speed).min(1.0)
    }
}

/// The directions of lines that carry data: the bottleneck first, and then the fullest.
pub(crate) fn line_loads(overview: &Overview<'_>) -> Vec<LineLoad> {
    let network = overview.network;
    if network.lines().next().is_none() {
        return Vec::new();
    }
    let loads = overview
        .loads()
        .into_iter()
        .filter_map(|((sender, _), carried)| {
            Some(LineLoad {
                line: network.line(sender)?,
                carried,
            })
        });
    // Lines that differ only by rounding keep their order.
    let rank = |load: &LineLoad| {
        (
            overview.is_bottleneck(load.line.sender),
            (1e4 * load.fullness()).round() as u32,
        )
    };
    loads
        .sorted_by_cached_key(|load| Reverse(rank(load)))
        .collect()
}

pub(crate) fn lines_table(
    overview: &Overview<'_>,
    loads: &[LineLoad],
    show: fn(&str) -> String,
) -> Table {
    let row = |load: &LineLoad| {
        let [carried, speed] =
            [load.carried, load.line.speed].map(|rate| overview.rates.brief(rate));
        vec![
            overview.network.sender_label(load.line.sender, show),
            percent(load.fullness()),
            format!("{carried} of {speed}"),
        ]
    };
    Table::new(&["line", "full", "carries"], loads.iter().map(row))
}
