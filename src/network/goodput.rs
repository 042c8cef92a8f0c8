//! Measured links whose physical rates have become a radio's goodput.

use itertools::Itertools;

use super::{Link, LinkModel, Network};
use crate::channel::{Delivery, Protocol, Radio, RateLaw};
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

    fn physical_rate(&self, goodput: f64) -> Option<f64> {
        let found = (self.rates).binary_search_by(|rates| rates.0.total_cmp(&goodput));
        found.ok().map(|index| self.rates[index].1)
    }
}

impl Network {
    /// The name of the radio's mode that sends at this rate, such as "MCS 4" or "24 Mbit/s".
    pub fn mode_name(&self, rate: f64) -> Option<String> {
        let named_by = |radio: &Radio| radio.mode_name(rate).map(str::to_owned);
        let Some(goodput) = self.goodput() else {
            return named_by(self.radio()?);
        };
        let protocol = goodput.protocol;
        match protocol.only_rate() {
            Some(_) => named_by(&Radio::of_protocol(protocol)),
            None => Some(format!(
                "{} {}",
                goodput.physical_rate(rate)?,
                protocol.unit()
            )),
        }
    }

    /// If the rates are goodput, what they are the goodput of.
    pub(crate) fn protocol(&self) -> Option<Protocol> {
        let measured = self.goodput().map(|goodput| goodput.protocol);
        measured.or_else(|| self.radio()?.protocol())
    }

    /// The radio of fading links.
    pub(crate) fn radio(&self) -> Option<&Radio> {
        match &self.link_model {
            LinkModel::Fading {
                rate_law: RateLaw::Radio(radio),
                ..
            } => Some(radio),
            _ => None,
        }
    }

    /// A measured link's table as it was given, by physical rate.
    pub(crate) fn physical_table(&self, link: &Link) -> impl Iterator<Item = Delivery> {
        link.table().iter().map(|row| {
            let physical = self
                .goodput()
                .and_then(|goodput| goodput.physical_rate(row.rate));
            Delivery::new(physical.unwrap_or(row.rate), row.p)
        })
    }

    fn goodput(&self) -> Option<&Goodput> {
        match &self.link_model {
            LinkModel::Measured { goodput, .. } => goodput.as_ref(),
            LinkModel::Fading { .. } => None,
        }
    }
}
