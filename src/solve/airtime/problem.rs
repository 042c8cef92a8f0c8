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
use crate::network::{ByNode, BySender, HubIndex, Network, NodeIndex, Objective, SenderIndex};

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
    pub weight: f64,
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
    menu: OnceLock<Menu>,
    merged: OnceLock<Network>,
}

impl<'a> Problem<'a> {
    pub fn new(network: &'a Network, allowed: &'a Allowed, is_chained: Vec<bool>) -> Self {
        let (hubs, conflicts) = (network.hubs(), network.conflicts());
        let sources = network.sessions.iter().flat_map(|session| &session.sources);
        Self {
            objective: network.objective().among(network.demand_count()),
            tails: network
                .senders()
                .map(|sender| hubs[network.owner(sender)])
                .collect(),
            weights: sources.map(|source| source.weight).collect(),
            commodities: commodities(network, &hubs),
            domains: domains(network, &conflicts),
            menu: OnceLock::new(),
            merged: OnceLock::new(),
            network,
            allowed,
            hubs,
            conflicts,
            is_chained,
        }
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

    pub fn has_duties(&self) -> bool {
        self.network
            .senders()
            .any(|sender| self.network.duty(sender) < 1.0)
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
        let dearest = at_sources.fold(0.0, f64::max);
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
                    weight: remote.iter().map(|demand| demand.weight).sum(),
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
        !network.neighbours(sender).is_empty() && network.duty(sender) > 0.0
    };
    let (mut senders, count) = (
        network.senders().filter(can_send).collect_vec(),
        network.sender_count(),
    );
    let mut components = UnionFind::new(count + conflicts.clique_count());
    for &sender in &senders {
        for clique in conflicts.cliques_of(sender) {
            components.union(sender.index(), count + clique);
        }
    }
    let labels = components.into_labeling();
    let label = |sender: &SenderIndex| labels[sender.index()];
    senders.sort_by_key(label);
    senders
        .chunk_by(|a, b| label(a) == label(b))
        .map(<[SenderIndex]>::to_vec)
        .collect()
}
