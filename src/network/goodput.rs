//! Measured links whose physical rates have become a radio's goodput.

use itertools::Itertools;

use crate::channel::{Delivery, Protocol};
use crate::error::InputError;

#[derive(Debug, Clone)]
pub(crate) struct Goodput {
    pub protocol: Protocol,
    /// Each goodput, rising, with the lowest physical rate that gives it.
    rates: Vec<(f64, f64)>,
}

impl Goodput {
    /// Replaces the physical rates of these tables, which are in the protocol's unit.
    pub(super) fn convert<'a>(
        protocol: Protocol,
        tables: impl Iterator<Item = &'a mut Box<[Delivery]>>,
    ) -> Result<Self, InputError> {
        let mut known = foldhash::HashMap::default();
        for table in tables {
            for row in table.iter_mut() {
                let goodput = known.entry(row.rate.to_bits());
                row.rate = goodput
                    .or_insert_with(|| protocol.goodput(row.rate))
                    .clone()?;
            }
            // Of two rates with one goodput, a sender takes the one that is heard more often.
            table.sort_by(|a, b| a.rate.total_cmp(&b.rate).then(b.p.total_cmp(&a.p)));
            *table = table
                .iter()
                .copied()
                .dedup_by(|a, b| a.rate == b.rate)
                .collect();
        }
        let rates = (known.into_iter())
            .filter_map(|(physical, goodput)| Some((goodput.ok()?, f64::from_bits(physical))))
            .sorted_by(|a, b| a.0.total_cmp(&b.0).then(a.1.total_cmp(&b.1)))
            .dedup_by(|a, b| a.0 == b.0)
            .collect();
        Ok(Self { protocol, rates })
    }

    pub(super) fn aggregation_note(&self) -> Option<String> {
        let physical = self.rates.iter().map(|&(_, physical)| physical);
        self.protocol.aggregation_note(physical)
    }

    pub(super) fn physical_rate(&self, goodput: f64) -> Option<f64> {
        let found = (self.rates).binary_search_by(|rates| rates.0.total_cmp(&goodput));
        found.ok().map(|index| self.rates[index].1)
    }
}
