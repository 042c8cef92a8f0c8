//! A network as the solver sees it: demands, commodities, wired groups as hubs, and who takes turns.

use std::ops::Range;
use std::sync::OnceLock;

use itertools::Itertools;
use petgraph::unionfind::UnionFind;

use super::menu::Menu;
use crate::certificate::{SinkPrices, geometric_mean};
use crate::channel::Allowed;
use crate::error::{Error, InputError};
use crate::network::sharing::Conflicts;
use crate::network::{
    ByNode, BySender, HubIndex, Network, NodeIndex, Objective, SenderIndex, Side,
};

/// Without overhearing, this many pairs of links of one sender take 1.6 GB.
const MOST_ROUTED_LINK_PAIRS: usize = 200_000_000;
/// Over real rates, this many pairs of links of one sender take some seconds in every bound.
const MOST_OVERHEARD_LINK_PAIRS: usize = 1_000_000_000;

/// What one source of one session sends.
#[derive(Debug, Clone, Copy)]
pub(super) struct Demand {
    /// Its place among the demands of all sessions.
    pub index: usize,
    pub hub: HubIndex,
    pub weight: f64,
}

/// The flow to one sink of one session, or to several of them that are wired together.
pub(super) struct Commodity {
    pub session: usize,
    pub sinks: Vec<NodeIndex>,
    pub hub: HubIndex,
    /// The session's demands whose source is not wired to the sinks.
    pub demands: Vec<Demand>,
}

pub(super) struct Problem<'a> {
    pub network: &'a Network,
    pub allowed: &'a Allowed,
    pub objective: Objective,
    pub hubs: ByNode<HubIndex>,
    /// The hub of each sender's owner.
    pub tails: BySender<HubIndex>,
    /// By demand, in order of session and then of source.
    pub weights: Vec<f64>,
    /// In order of session.
    pub commodities: Vec<Commodity>,
    pub conflicts: Conflicts,
    /// The senders that can send, grouped into the components of their conflict graph.
    pub domains: Vec<Vec<SenderIndex>>,
    /// By session, whether each sink may draw on those before it, and not only on the sources.
    pub is_chained: Vec<bool>,
    /// The senders that can send, in order of their hubs, and where each hub's start.
    by_hub: (Vec<SenderIndex>, Vec<usize>),
    menu: OnceLock<Menu>,
    merged: OnceLock<Network>,
}

impl<'a> Problem<'a> {
    pub fn new(network: &'a Network, allowed: &'a Allowed, is_chained: Vec<bool>) -> Self {
        let (hubs, conflicts) = (network.hubs(), network.conflicts());
        let sources = network.sessions.iter().flat_map(|session| &session.sources);
        let tails = network.senders().map(|sender| hubs[network.owner(sender)]);
        let tails: BySender<_> = tails.collect();
        let domains = domains(network, &conflicts);
        let mut senders = domains.concat();
        senders.sort_unstable_by_key(|&sender| (tails[sender], sender));
        let start = |hub| senders.partition_point(|&sender| tails[sender].index() < hub);
        let starts = (0..=hubs.len()).map(start).collect();
        Self {
            objective: network.objective().among(network.demand_count()),
            tails,
            by_hub: (senders, starts),
            weights: sources.map(|source| source.weight).collect(),
            commodities: commodities(network, &hubs),
            domains,
            menu: OnceLock::new(),
            merged: OnceLock::new(),
            network,
            allowed,
            hubs,
            conflicts,
            is_chained,
        }
    }

    /// Refuses senders with so many links that the first bounds would not fit in memory, or take minutes.
    /// Both grow with the pairs of links of one sender.
    pub fn check_degrees(&self) -> Result<(), Error> {
        let network = self.network;
        let (most, case) = match network.overhears() {
            false => (MOST_ROUTED_LINK_PAIRS, "without overhearing"),
            true if network.has_rate_table() => return Ok(()),
            true => (
                MOST_OVERHEARD_LINK_PAIRS,
                "without a radio's or a table's rates",
            ),
        };
        let pairs: usize = self
            .senders()
            .map(|sender| network.neighbours(sender).len().pow(2))
            .sum();
        if pairs <= most {
            return Ok(());
        }
        Err(Error::TooLarge(format!(
            "the senders have too many links: {case}, the squares of their numbers of links may sum to {most}, and here they sum to {pairs}\n  fix: leave out the weakest links, as with --min-snr"
        )))
    }

    /// Refuses traffic whose rate has no limit.
    pub fn check_demands(&self) -> Result<(), Error> {
        let mut needs_air = vec![false; self.weights.len()];
        for demand in self
            .commodities
            .iter()
            .flat_map(|commodity| &commodity.demands)
        {
            needs_air[demand.index] = true;
        }
        let sources = self
            .network
            .sessions
            .iter()
            .flat_map(|session| &session.sources);
        let wired = sources.zip(&needs_air).find(|(_, needs_air)| !**needs_air);
        match wired.filter(|_| self.network.is_fair() || self.commodities.is_empty()) {
            Some((source, _)) => Err(InputError::new(
                format!(
                    "the source {:?} is wired to all its sinks, so nothing limits its rate",
                    self.network.id(source.node)
                ),
                "leave that source out, or name a sink that it must reach by radio",
            )
            .into()),
            None => Ok(()),
        }
    }

    /// The senders' first transmissions. They are found in parallel, so the first call must come from
    /// outside any parallel loop.
    pub fn menu(&self) -> &Menu {
        self.menu
            .get_or_init(|| Menu::new(self.network, self.allowed, &self.hubs, self.senders()))
    }

    /// The graph of the hubs, on which flows are found.
    pub fn merged(&self) -> &Network {
        self.merged.get_or_init(|| self.network.with_hubs_merged())
    }

    /// The sender of the [merged](Self::merged) graph that has all links of a hub.
    pub fn merged_sender(&self, hub: HubIndex) -> SenderIndex {
        SenderIndex::new(hub.index())
    }

    /// The hub that a link leads to.
    #[inline]
    pub fn head(&self, sender: SenderIndex, link: usize) -> HubIndex {
        self.hubs[self.network.neighbours(sender)[link]]
    }

    /// The senders that can send.
    pub fn senders(&self) -> impl Iterator<Item = SenderIndex> {
        self.domains.iter().flatten().copied()
    }

    pub fn can_send(&self, sender: SenderIndex) -> bool {
        self.senders_of(self.tails[sender])
            .binary_search(&sender)
            .is_ok()
    }

    /// Those of a hub's senders that can send.
    pub fn senders_of(&self, hub: HubIndex) -> &[SenderIndex] {
        let (senders, starts) = &self.by_hub;
        &senders[starts[hub.index()]..starts[hub.index() + 1]]
    }

    /// The hubs, each once.
    pub fn hub_indices(&self) -> impl Iterator<Item = HubIndex> {
        let hubs = self.hubs.iter_enumerated();
        hubs.filter_map(|(node, &hub)| (hub.first_node() == node).then_some(hub))
    }

    pub fn commodities_of(&self, session: usize) -> Range<usize> {
        let first_from = |session| {
            self.commodities
                .partition_point(|commodity| commodity.session < session)
        };
        first_from(session)..first_from(session + 1)
    }

    /// The sessions that need the air.
    pub fn sessions(&self) -> impl Iterator<Item = usize> {
        let of_commodities = self.commodities.iter().map(|commodity| commodity.session);
        of_commodities.dedup()
    }

    pub fn is_one_clique(&self) -> bool {
        self.conflicts.allowed().is_none()
            && matches!(&self.domains[..], [senders] if self.conflicts.is_clique(senders))
    }

    /// False if all senders share one clique's time and nothing else, so that all airtime is scarce.
    pub fn can_waste_airtime(&self) -> bool {
        !self.is_one_clique() || self.has_duties()
    }

    pub fn has_duties(&self) -> bool {
        self.network
            .senders()
            .any(|sender| self.network.binding_duty(sender).is_some())
    }

    /// Prices of airtime at which every sender's whole duty costs the same.
    pub fn prices_by_duty(&self) -> BySender<f64> {
        let senders = self.network.senders();
        senders
            .map(|sender| 1.0 / self.network.duty(sender))
            .collect()
    }

    /// By sender, the most that these airtimes sum to in one of its cliques.
    pub fn fullest_cliques(&self, airtimes: &BySender<f64>) -> BySender<f64> {
        let mut loads = vec![0.0; self.conflicts.clique_count()];
        for (sender, airtime) in airtimes
            .iter_enumerated()
            .filter(|(_, airtime)| **airtime > 0.0)
        {
            for clique in self.conflicts.cliques_of(sender) {
                loads[clique] += airtime;
            }
        }
        let fullest = |sender: SenderIndex| {
            let cliques = self.conflicts.cliques_of(sender);
            cliques.map(|clique| loads[clique]).fold(0.0, f64::max)
        };
        airtimes.keys().map(fullest).collect()
    }

    /// By sender, the fraction of the time that its fullest clique, or else its duty, needs for these
    /// airtimes.
    pub fn fullness(&self, airtimes: &BySender<f64>) -> BySender<f64> {
        let in_cliques = self.fullest_cliques(airtimes);
        let fullness = |(sender, load): (SenderIndex, f64)| {
            in_cliques[sender].max(load / self.network.duty(sender))
        };
        let loads = self.network.duty_loads(airtimes);
        loads.into_iter_enumerated().map(fullness).collect()
    }

    /// The objective's value, given each demand's rate per unit of weight.
    pub fn value(&self, rates: &[f64]) -> f64 {
        match self.objective {
            Objective::CommonRate => rates.iter().copied().reduce(f64::min).unwrap_or(0.0),
            Objective::Fair => {
                geometric_mean(self.weights.iter().zip(rates).map(|(w, r)| (*w, *r)))
            }
        }
    }

    /// A commodity's prices, from those of the hubs. No hub costs more than the dearest source,
    /// which can only lower the bound.
    pub fn prices(&self, commodity: &Commodity, of_hub: impl Fn(HubIndex) -> f64) -> SinkPrices {
        let at_sources = commodity.demands.iter().map(|demand| of_hub(demand.hub));
        self.prices_up_to(at_sources.fold(0.0, f64::max), commodity, of_hub)
    }

    /// The prices of one session's commodities from cuts with weights.
    pub fn prices_of_cuts<'b>(
        &self,
        commodities: &[Commodity],
        cuts: impl Iterator<Item = (&'b Side, f64)>,
    ) -> Vec<SinkPrices> {
        let sinks = commodities.iter().map(|commodity| commodity.sinks[0]);
        let session = commodities[0].session;
        SinkPrices::of_cuts(self.network, (session, &sinks.collect_vec()), cuts)
    }

    /// A commodity's prices, from those of the hubs, with none above `dearest`.
    pub fn prices_up_to(
        &self,
        dearest: f64,
        commodity: &Commodity,
        of_hub: impl Fn(HubIndex) -> f64,
    ) -> SinkPrices {
        let price = |&hub: &HubIndex| match hub {
            _ if hub == commodity.hub => 0.0,
            _ => of_hub(hub).min(dearest),
        };
        let by_node = self.hubs.iter().map(price);
        SinkPrices::of_all(commodity.session, commodity.sinks[0], by_node)
    }
}

fn commodities(network: &Network, hubs: &ByNode<HubIndex>) -> Vec<Commodity> {
    let (mut commodities, mut indices) = (Vec::new(), 0..);
    for (session, traffic) in network.sessions.iter().enumerate() {
        let demands = traffic.sources.iter().zip(&mut indices);
        let demands = demands.map(|(source, index)| Demand {
            index,
            hub: hubs[source.node],
            weight: source.weight,
        });
        let demands = demands.collect_vec();
        let sinks = traffic.sinks.iter().copied();
        let mut by_hub = sinks.clone().into_group_map_by(|&sink| hubs[sink]);
        for hub in sinks.map(|sink| hubs[sink]) {
            let remote = demands.iter().copied().filter(|demand| demand.hub != hub);
            let remote = remote.collect_vec();
            if let Some(sinks) = by_hub.remove(&hub).filter(|_| !remote.is_empty()) {
                commodities.push(Commodity {
                    session,
                    sinks,
                    hub,
                    demands: remote,
                });
            }
        }
    }
    commodities
}

/// The senders that can send, grouped into the components of their conflict graph.
pub(in crate::solve) fn domains(network: &Network, conflicts: &Conflicts) -> Vec<Vec<SenderIndex>> {
    let can_send = |&sender: &SenderIndex| {
        !network.neighbours(sender).is_empty()
            && network.duty(sender) > 0.0
            && !conflicts.is_barred(sender)
    };
    components(
        network,
        conflicts,
        network.senders().filter(can_send).collect(),
    )
}

/// These senders, grouped into the components of the conflict graph among them. Allowed slots tie
/// together all that they bind.
pub(super) fn components(
    network: &Network,
    conflicts: &Conflicts,
    mut senders: Vec<SenderIndex>,
) -> Vec<Vec<SenderIndex>> {
    let count = network.sender_count();
    let mut components = UnionFind::new(count + conflicts.clique_count());
    for &sender in &senders {
        for clique in conflicts.cliques_of(sender) {
            components.union(sender.index(), count + clique);
        }
    }
    let listed = senders
        .iter()
        .filter(|&&sender| conflicts.is_listed(sender));
    for (a, b) in listed.tuple_windows() {
        components.union(a.index(), b.index());
    }
    let labels = components.into_labeling();
    let label = |sender: &SenderIndex| labels[sender.index()];
    senders.sort_by_key(label);
    senders
        .chunk_by(|a, b| label(a) == label(b))
        .map(<[SenderIndex]>::to_vec)
        .collect()
}
