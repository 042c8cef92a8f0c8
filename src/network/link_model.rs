//! How a sender's links turn airtime into data, and what all senders' models have in common.

use itertools::Itertools;

use super::goodput::Goodput;
use super::speed::UNNAMED_UNIT;
use super::{Link, Network, SenderIndex};
use crate::channel::{
    Delivery, Fading, Mode, PricedMode, Pricing, Protocol, Radio, RateLaw, ReceiverSets, Sender,
    Transmission,
};

/// What all links of a sender have in common.
#[derive(Debug, Clone)]
pub(crate) enum LinkModel {
    Fading {
        fading: Fading,
        rate_law: RateLaw,
    },
    Measured {
        /// The unit of the tables' rates, if the instance names it.
        unit: Option<String>,
        /// Set if the tables' rates are a radio's goodput.
        goodput: Option<Goodput>,
    },
}

impl LinkModel {
    /// Tables that are taken as they stand, in no named unit.
    pub const PLAIN_TABLES: Self = Self::Measured {
        unit: None,
        goodput: None,
    };

    pub fn is_measured(&self) -> bool {
        matches!(self, Self::Measured { .. })
    }

    /// Whether the links are measured, and their rates are no radio's goodput.
    pub(super) fn is_as_listed(&self) -> bool {
        matches!(self, Self::Measured { goodput: None, .. })
    }

    pub fn unit(&self) -> &str {
        match self {
            Self::Fading { rate_law, .. } => rate_law.unit(),
            Self::Measured { unit, .. } => unit.as_deref().unwrap_or(UNNAMED_UNIT),
        }
    }

    pub fn is_correlated(&self) -> bool {
        matches!(self, Self::Fading { fading, .. } if fading.is_correlated())
    }

    /// Whether only the rates of measured tables or of a radio exist.
    pub fn has_rate_table(&self) -> bool {
        self.is_measured() || self.radio().is_some()
    }

    /// The radio of fading links.
    pub fn radio(&self) -> Option<&Radio> {
        match self {
            Self::Fading {
                rate_law: RateLaw::Radio(radio),
                ..
            } => Some(radio),
            _ => None,
        }
    }

    /// If the rates are goodput, what they are the goodput of.
    pub fn protocol(&self) -> Option<Protocol> {
        let measured = self.goodput().map(|goodput| goodput.protocol);
        measured.or_else(|| self.radio()?.protocol())
    }

    /// A measured link's table as it was given, by physical rate.
    pub fn physical_table(&self, link: &Link) -> impl Iterator<Item = Delivery> {
        link.table().iter().map(|row| {
            let physical = self
                .goodput()
                .and_then(|goodput| goodput.physical_rate(row.rate));
            Delivery::new(physical.unwrap_or(row.rate), row.p)
        })
    }

    /// The fraction of packets that arrive at a link's most reliable rate.
    pub(super) fn best_delivery(&self, link: &Link) -> f64 {
        match (link, self, self.radio()) {
            (Link::Fading(snr), Self::Fading { fading, .. }, Some(radio)) => {
                fading.survival(radio.lowest_threshold().linear() / snr.linear())
            }
            (Link::Fading(_), ..) => 1.0,
            (Link::Measured(table), ..) => table.iter().map(|row| row.p).fold(0.0, f64::max),
        }
    }

    /// Whether a link ever delivers a packet. One below a radio's lowest threshold may not.
    pub(super) fn carries(&self, link: &Link) -> bool {
        match (link, self.radio()) {
            // The first test spares most links the fading law, which may be slow.
            (Link::Fading(snr), Some(radio)) => {
                *snr >= radio.lowest_threshold() || self.best_delivery(link) > 0.0
            }
            _ => true,
        }
    }

    fn goodput(&self) -> Option<&Goodput> {
        match self {
            Self::Measured { goodput, .. } => goodput.as_ref(),
            Self::Fading { .. } => None,
        }
    }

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
}

impl Network {
    /// The unit of every rate on this network.
    pub fn unit(&self) -> &str {
        self.main_link_model().unit()
    }

    /// The name of the radio's mode that sends at this rate, such as "MCS 4" or "24 Mbit/s".
    pub fn mode_name(&self, rate: f64) -> Option<String> {
        self.link_models
            .iter()
            .find_map(|model| model.mode_name(rate))
    }

    /// The radio links' models, those of the default settings first.
    pub(crate) fn link_models(&self) -> &[LinkModel] {
        &self.link_models
    }

    pub(crate) fn has_fading_links(&self) -> bool {
        !self.link_models.iter().all(LinkModel::is_measured)
    }

    /// The first model, which for most networks is the only one.
    pub(crate) fn main_link_model(&self) -> &LinkModel {
        &self.link_models[0]
    }

    pub(crate) fn link_model(&self, sender: SenderIndex) -> &LinkModel {
        static LINE: LinkModel = LinkModel::PLAIN_TABLES;
        match self.is_line(sender) {
            true => &LINE,
            false => &self.link_models[usize::from(self.topology.senders[sender].link_model)],
        }
    }

    /// A sender's links under its model, which say who hears a transmission.
    pub(crate) fn sender(&self, sender: SenderIndex) -> Sender<'_> {
        let links = self.links_from(sender);
        match self.link_model(sender) {
            LinkModel::Fading { fading, rate_law } => Sender::Fading {
                fading,
                rate_law,
                // The list ends with the last fading link, and a sender without links may come later.
                mean_snrs: self.topology.mean_snrs.get(links).unwrap_or_default(),
            },
            LinkModel::Measured { .. } => Sender::Measured {
                tables: links.map(|link| self.link(link).table()).collect(),
                is_line: self.is_line(sender),
            },
        }
    }

    /// What a sender delivers in a mode if it sends for all of its duty.
    pub(crate) fn transmit_for_duty(&self, sender: SenderIndex, mode: Mode) -> Transmission {
        let (mut transmission, duty) = (self.sender(sender).transmit(mode), self.duty(sender));
        transmission
            .parts
            .iter_mut()
            .for_each(|part| part.weight *= duty);
        transmission
    }

    /// A sender's best mode, and what it is worth if it sends for all of its duty.
    pub(crate) fn best_for_duty(
        &self,
        sender: SenderIndex,
        pricing: Pricing<'_>,
        receivers: &ReceiverSets,
        slack: f64,
    ) -> PricedMode {
        let (best, duty) = (
            pricing.best(&self.sender(sender), receivers, slack),
            self.duty(sender),
        );
        PricedMode {
            value: duty * best.value,
            bound: duty * best.bound,
            ..best
        }
    }

    /// Whether every sender has only the rates of measured tables or of a radio.
    pub(crate) fn has_rate_table(&self) -> bool {
        self.link_models.iter().all(LinkModel::has_rate_table)
    }

    /// The rates that any radio or measured link lists, rising.
    pub(crate) fn table_rates(&self) -> Vec<f64> {
        let radios = self.link_models.iter().filter_map(LinkModel::radio);
        let measured = self.radio_links().flat_map(|(.., link)| link.table());
        let rates = radios.flat_map(|radio| radio.rates().map(|(rate, _)| rate));
        rates
            .chain(measured.map(|row| row.rate))
            .sorted_by(f64::total_cmp)
            .dedup()
            .collect()
    }
}
