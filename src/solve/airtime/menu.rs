//! The transmissions that each sender starts with.

use std::ops::Range;

use itertools::Itertools;
use rayon::prelude::*;

use crate::channel::{Allowed, Part, Pricing, ReceiverSets, Sender};
use crate::network::{ByHub, ByNode, HubIndex, Network, SenderIndex};

/// A link that hears less than this needs a slower rate. A first path over it would make the optimum
/// seem so low that the LP's units were of no use.
const DEAF: f64 = 1e-3;
/// A link's own best rate is found once, so it may as well be found to the last digits.
const LINK_SLACK: f64 = 1e-12;
/// A list of up to this many rates is cheaper to try whole than to search.
const FEW_RATES: usize = 16;

/// A transmission at one rate, for all neighbours or for one.
#[derive(Debug, Clone)]
pub(super) struct OneRate {
    /// Without overhearing, the link that it is for.
    pub addressee: Option<usize>,
    pub rate: f64,
    /// By link, the chance that it arrives and is taken.
    pub hears: Vec<f64>,
}

impl OneRate {
    pub fn new(sender: &Sender<'_>, rate: f64, addressee: Option<usize>) -> Self {
        let mut hears = sender.hears(rate);
        if let Some(link) = addressee {
            let heard = hears[link];
            hears.fill(0.0);
            hears[link] = heard;
        }
        Self {
            addressee,
            rate,
            hears,
        }
    }

    /// The data per unit of airtime that at least one of these links delivers.
    pub fn heard_by(&self, links: &[u32]) -> f64 {
        let hears = links.iter().map(|&link| self.hears[link as usize]);
        self.rate * hears.fold(0.0, Part::either)
    }

    /// The fraction of the data that each link of a priority list takes on, and the chance that any hears.
    pub fn shares_taken(&self, links: impl IntoIterator<Item = usize>) -> (Vec<(usize, f64)>, f64) {
        let mut heard = 0.0;
        let first_to_hear = |link: usize| {
            let gained = (1.0 - heard) * self.hears[link];
            heard += gained;
            (link, gained)
        };
        let mut shares = links.into_iter().map(first_to_hear).collect_vec();
        shares.iter_mut().for_each(|(_, share)| *share /= heard);
        (shares, heard)
    }

    /// What the receivers, by their weights, get per unit of airtime.
    pub fn value(&self, receivers: &ReceiverSets) -> f64 {
        let sets = receivers.groups.iter();
        sets.map(|(weight, links)| weight * self.heard_by(links))
            .sum()
    }
}

/// Transmissions that between them use every link that can be used.
pub(super) struct Menu {
    /// In order of sender. Without overhearing, there is one for each link.
    pub transmissions: Vec<OneRate>,
    first_of: Vec<usize>,
    /// By transmission, the reciprocal of its rate.
    pub paces: Vec<f64>,
    /// The links into each hub.
    pub arrivals: ByHub<Vec<Arrival>>,
    /// The arrivals' chances of hearing, side by side in the order that a search reads them.
    arrivals_hear: Vec<f64>,
    /// By link of the network, the transmission that suits it best.
    quickest: Vec<Quickest>,
    /// The most data per unit of airtime that any link carries.
    pub top_throughput: f64,
    /// Whether no other transmission is ever better.
    pub is_complete: bool,
}

/// How one link alone carries the most.
#[derive(Clone, Copy)]
pub(super) struct Quickest {
    pub rate: f64,
    /// The airtime for a unit of data, which is infinite if nothing arrives.
    pub airtime: f64,
}

/// A link into a hub.
pub(super) struct Arrival {
    pub sender: SenderIndex,
    pub link: u32,
    /// The places of the transmissions that it may hear.
    places: Range<u32>,
    first_hears: u32,
}

impl Arrival {
    pub fn places(&self) -> Range<usize> {
        self.places.start as usize..self.places.end as usize
    }
}

impl Menu {
    /// Only the links of `senders` are listed as arrivals.
    pub fn new(
        network: &Network,
        allowed: &Allowed,
        hubs: &ByNode<HubIndex>,
        senders: impl Iterator<Item = SenderIndex>,
    ) -> Self {
        let of_sender =
            |sender: SenderIndex| first_transmissions(network, allowed, &network.sender(sender));
        let by_sender: Vec<_> = network.par_senders().map(of_sender).collect();
        let is_complete = by_sender.iter().all(|(_, is_complete)| *is_complete);
        let (mut transmissions, mut first_of) = (Vec::new(), vec![0]);
        for (own, _) in by_sender {
            transmissions.extend(own);
            first_of.push(transmissions.len());
        }
        let mut menu = Self {
            paces: transmissions
                .iter()
                .map(|own: &OneRate| 1.0 / own.rate)
                .collect(),
            transmissions,
            first_of,
            arrivals: ByHub::new(),
            arrivals_hear: Vec::new(),
            quickest: Vec::new(),
            top_throughput: 0.0,
            is_complete,
        };
        menu.list_arrivals(network, hubs, senders);
        let links = |sender| (0..network.neighbours(sender).len()).map(move |link| (sender, link));
        let quickest = network.senders().flat_map(links).map(|(sender, link)| {
            let heard = menu.transmissions[menu.heard_on(sender, link)].iter();
            let timed = heard.map(|own| (own.rate, 1.0 / own.heard_by(&[link as u32])));
            let best = timed.min_by(|a, b| a.1.total_cmp(&b.1));
            let (rate, airtime) = best.unwrap_or((0.0, f64::INFINITY));
            Quickest { rate, airtime }
        });
        menu.quickest = quickest.collect();
        menu
    }

    fn list_arrivals(
        &mut self,
        network: &Network,
        hubs: &ByNode<HubIndex>,
        senders: impl Iterator<Item = SenderIndex>,
    ) {
        let mut links = network.by_hub(Vec::new());
        for sender in senders {
            for (link, &to) in (0..).zip(network.neighbours(sender)) {
                links[hubs[to]].push((sender, link));
            }
        }
        for links in links {
            let arrival = |(sender, link): (SenderIndex, u32)| {
                let places = self.heard_on(sender, link as usize);
                let first_hears = self.arrivals_hear.len() as u32;
                let heard = self.transmissions[places.clone()].iter();
                self.arrivals_hear
                    .extend(heard.map(|own| own.hears[link as usize]));
                let places = places.start as u32..places.end as u32;
                let arrival = Arrival {
                    sender,
                    link,
                    places,
                    first_hears,
                };
                self.top_throughput = self.top_throughput.max(self.throughput(&arrival));
                arrival
            };
            let arrivals = links.into_iter().map(arrival).collect();
            self.arrivals.push(arrivals);
        }
    }

    /// By place of an arrival, its chance of hearing.
    pub fn hears(&self, arrival: &Arrival) -> &[f64] {
        &self.arrivals_hear[arrival.first_hears as usize..][..arrival.places.len()]
    }

    /// The most data per unit of airtime that a link gets from these transmissions.
    pub fn throughput(&self, arrival: &Arrival) -> f64 {
        let heard = self
            .hears(arrival)
            .iter()
            .zip(&self.paces[arrival.places()]);
        heard.map(|(hears, pace)| hears / pace).fold(0.0, f64::max)
    }

    #[inline]
    pub fn quickest(&self, network: &Network, sender: SenderIndex, link: usize) -> Quickest {
        self.quickest[network.links_from(sender).start + link]
    }

    pub fn of(&self, sender: SenderIndex) -> &[OneRate] {
        &self.transmissions[self.first_of[sender.index()]..self.first_of[sender.index() + 1]]
    }

    /// The places of those of a sender's transmissions that one of its links may hear.
    fn heard_on(&self, sender: SenderIndex, link: usize) -> Range<usize> {
        let (first, end) = (
            self.first_of[sender.index()],
            self.first_of[sender.index() + 1],
        );
        match self.transmissions[first..end].first() {
            Some(OneRate {
                addressee: Some(_), ..
            }) => first + link..first + link + 1,
            _ => first..end,
        }
    }
}

/// The transmissions that a sender starts with, and whether they are all that it can ever need.
fn first_transmissions(
    network: &Network,
    allowed: &Allowed,
    sender: &Sender<'_>,
) -> (Vec<OneRate>, bool) {
    let pricing = Pricing::Broadcast(allowed);
    let best_for = |link: usize| {
        let alone = ReceiverSets::of(vec![link as u32]);
        pricing.best(sender, &alone, LINK_SLACK).mode.rate()
    };
    let links = 0..sender.degree();
    if links.is_empty() || !network.overhears() {
        let addressed = |link| OneRate::new(sender, best_for(link), Some(link));
        return (links.map(addressed).collect(), true);
    }
    let for_all = |rate: f64| OneRate::new(sender, rate, None);
    if sender.has_rate_table() || (1..=FEW_RATES).contains(&allowed.count(sender)) {
        let rates = allowed.listed_rates(sender).unwrap_or_default();
        return (rates.into_iter().map(for_all).collect(), true);
    }
    let mut ladder = vec![for_all(pricing.default_mode(sender).rate())];
    if let &Sender::Fading {
        fading,
        rate_law,
        mean_snrs,
    } = sender
    {
        for link in links.sorted_by(|&a, &b| mean_snrs[b].total_cmp(&mean_snrs[a])) {
            if ladder
                .last()
                .is_some_and(|slowest| slowest.hears[link] < DEAF)
            {
                let alone = Sender::Fading {
                    fading,
                    rate_law,
                    mean_snrs: &mean_snrs[link..=link],
                };
                let rate = rate_for(allowed, sender, &alone);
                if ladder.iter().all(|known| rate < known.rate) {
                    ladder.push(for_all(rate));
                }
            }
        }
    }
    (ladder, false)
}

/// About the best of a sender's rates for one of its links, given `alone`. A grid is the sender's own.
fn rate_for(allowed: &Allowed, sender: &Sender<'_>, alone: &Sender<'_>) -> f64 {
    let listed = allowed
        .listed_rates(sender)
        .map_or(Allowed::AnyRate, Allowed::Rates);
    Pricing::Broadcast(&listed).default_mode(alone).rate()
}
