//! Rows that give each direction of a link its own delivery probability.

use super::etx;
use super::kinds::{Kind, LEAST_CABLE_DELIVERY};
use super::names::Heading;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Protocol {
    /// A row is one pair of interfaces, with the transmit quality that each end reports, or 0.
    Batman,
    /// A row is the sender's view: it is heard with NLQ, and hears with LQ. The other end may have
    /// a row of its own.
    Olsr,
}

/// The names of the value from sender to receiver, and of the value back.
const PAIRS: [(&str, &str, Protocol); 3] = [
    ("source_tq", "target_tq", Protocol::Batman),
    ("nlq", "lq", Protocol::Olsr),
    ("neighbor_link_quality", "link_quality", Protocol::Olsr),
];

/// The columns of such rows.
#[derive(Debug, Clone, Copy)]
pub(super) struct TwoWay {
    pub protocol: Protocol,
    pub forward: usize,
    pub back: usize,
    /// OLSR's cost, which tells cables and dead links from the rest.
    pub cost: Option<usize>,
}

impl TwoWay {
    pub fn find(headings: &[Heading]) -> impl Iterator<Item = Self> {
        let column = |name: &str| headings.iter().position(|heading| heading.is_called(name));
        PAIRS
            .into_iter()
            .filter_map(move |(forward, back, protocol)| {
                let cost = ["tcEdgeCost", "linkCost", "cost", "etx"]
                    .into_iter()
                    .find_map(column);
                Some(Self {
                    protocol,
                    forward: column(forward)?,
                    back: column(back)?,
                    cost: cost.filter(|_| protocol == Protocol::Olsr),
                })
            })
    }

    pub fn has_value_in(&self, column: usize) -> bool {
        column == self.forward || column == self.back
    }

    /// What a row is, by its type, its two values and its cost.
    pub fn kind<'a>(
        &self,
        link_type: &'a str,
        values: [Option<f64>; 2],
        cost: Option<f64>,
    ) -> Kind<'a> {
        let [forward, back] = values.map(Option::unwrap_or_default);
        if values == [Some(0.0); 2]
            || cost.is_some_and(|cost| etx::is_dead_beside(cost, forward * back))
        {
            return Kind::Dead;
        }
        let is_lossless = forward.max(back) >= LEAST_CABLE_DELIVERY;
        match (Kind::of_type(link_type), self.protocol) {
            (Some(kind @ (Kind::Cable(_) | Kind::Dish)), _) => kind,
            // Maps write "other" for a cable, and for any link whose interface they do not know.
            (None, Protocol::Batman) if is_lossless => Kind::Cable(link_type),
            _ if cost.is_some_and(|cost| etx::is_ethernet_beside(cost, forward * back)) => {
                Kind::ETHERNET
            }
            _ => Kind::Radio,
        }
    }
}

/// Whether this is the name of either value of a pair.
pub(in crate::formats) fn is_two_way(heading: &Heading) -> bool {
    PAIRS
        .iter()
        .any(|(forward, back, _)| heading.is_called(forward) || heading.is_called(back))
}
