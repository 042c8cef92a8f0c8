//! What limits a demand: the hop that makes most of its price, and why that hop is dear.

use std::borrow::Cow;

use foldhash::HashMap;

use super::bottleneck::Limit;
use super::overview::Overview;
use super::route::Hop;
use super::text::short;
use crate::network::{Carrier, NodeIndex, SenderIndex};

/// A link is called weak if it carries less than this fraction of its radio's top rate, so that a perfect one
/// would save three quarters of the hop's airtime. It changes only the wording.
const WEAK_PACE: f64 = 0.25;

/// What a row calls the nodes in its words about a route.
pub(super) type Naming<'f, 'a> = &'f dyn Fn(NodeIndex) -> Cow<'a, str>;

pub(super) struct Limits<'a> {
    overview: &'a Overview<'a>,
    /// The highest rate that measured links list on each kind of air, or that is used at Shannon's rates.
    top_rates: HashMap<Carrier<'a>, f64>,
}

impl<'a> Limits<'a> {
    pub fn new(overview: &'a Overview<'a>) -> Self {
        let network = overview.network;
        let listed = network
            .radio_links()
            .flat_map(|(from, _, link)| link.table().iter().map(move |row| (from, row.rate)));
        let used = (overview.senders.iter())
            .flat_map(|(&from, own)| own.entries.iter().map(move |entry| (from, entry.rate)));
        let mut top_rates = HashMap::<_, f64>::default();
        for (sender, rate) in listed.chain(used) {
            let top = top_rates.entry(network.link_carrier(sender)).or_default();
            *top = top.max(rate);
        }
        Self {
            overview,
            top_rates,
        }
    }

    /// The cause, and then the hop.
    pub fn describe(&self, hop: Hop, call: Naming<'_, 'a>) -> String {
        let (network, node) = (self.overview.network, |node| short(&call(node)));
        if let Some(line) = network.line(hop.from) {
            return format!("full line: {}", network.line_name(line, &node));
        }
        let link = network.link_name(hop.from, hop.to, &node);
        if hop.airtime.recip() < WEAK_PACE * self.top_rate(hop.from) {
            return format!("weak link: {link}");
        }
        match self.overview.bottleneck_of(hop.from).map(|own| &own.limit) {
            Some(Limit::Duty) => format!("duty limit: {link}"),
            Some(&Limit::Around(centre)) => format!("busy air: {link}, around {}", node(centre)),
            _ => format!("busy air: {link}"),
        }
    }

    fn top_rate(&self, sender: SenderIndex) -> f64 {
        let network = self.overview.network;
        match network.link_model(sender).radio() {
            Some(radio) => radio.rates().map(|(rate, _)| rate).fold(0.0, f64::max),
            None => self
                .top_rates
                .get(&network.link_carrier(sender))
                .copied()
                .unwrap_or(0.0),
        }
    }
}
