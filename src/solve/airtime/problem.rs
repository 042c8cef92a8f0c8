//! A network as the solver sees it: commodities, wired groups as hubs, and who takes turns.

use std::ops::Range;

use itertools::Itertools;
use petgraph::unionfind::UnionFind;

use crate::certificate::{SinkPrices, level_sets};
use crate::channel::{Allowed, Part, Pricing, ReceiverSets};
use crate::network::sharing::Conflicts;
use crate::network::{Network, Source};
use crate::numeric::{OrderedBy, parallel_map};

/// A chance of hearing below this is too small to build a path on.
const DEAF: f64 = 1e-12;

/// Who may take a packet on.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Reception {
    /// Any neighbour that hears it.
    Overhearing,
    /// Only the one neighbour that it is addressed to.
    Addressed,
    /// Only the next hop on the path of least expected transmission time (ETT) to its sink.
    BestPaths,
}

/// The flow to one sink of one session, or to several of them that are wired together.
pub(super) struct Commodity {
    pub session: usize,
    pub sinks: Vec<usize>,
    pub hub: usize,
    /// By hub, the sources that are not wired to the sinks.
    pub sources: Vec<Source>,
    pub weight: f64,
}

/// One way to send: a rate, for all neighbours or for one.
#[derive(Debug, Clone)]
pub(super) struct Code {
    pub addressee: Option<usize>,
    /// Its weight is the rate.
    pub part: Part,
}

/// A sender's best code for one session at some prices.
pub(super) struct PricedCode {
    pub session: usize,
    pub code: Code,
    pub value: f64,
    /// No code with this addressee is worth more.
    pub bound: f64,
}

pub(super) struct Problem<'a> {
    pub network: &'a Network,
    pub allowed: &'a Allowed,
    pub reception: Reception,
    /// By node, the one that stands for its wired group.
    pub hubs: Vec<usize>,
    /// In order of session.
    pub commodities: Vec<Commodity>,
    pub conflicts: Conflicts,
    /// The senders, grouped into the components of their conflict graph.
    pub domains: Vec<Vec<usize>>,
    /// Without overhearing: by link, its own best rate and a bound on its throughput.
    link_rates: Vec<(f64, f64)>,
    /// Under `BestPaths`: by commodity and node, the slot of the next hop on a path in use.
    pub next_hops: Vec<Vec<Option<usize>>>,
    /// If each sink draws on those before it, and not on the source: the commodities in that order.
    pub chain: Option<Vec<usize>>,
}

impl<'a> Problem<'a> {
    pub fn new(
        network: &'a Network,
        allowed: &'a Allowed,
        reception: Reception,
        slack: f64,
    ) -> Self {
        let (hubs, conflicts) = (network.hubs(), network.conflicts());
        let own_best = |node: usize| {
            let sender = network.sender(node);
            (0..sender.degree() as u32).map(move |slot| {
                let best =
                    Pricing::Broadcast(allowed).best(&sender, &ReceiverSets::of(vec![slot]), slack);
                (best.mode.rate(), best.bound)
            })
        };
        let addressed = if reception == Reception::Overhearing {
            0
        } else {
            network.node_count()
        };
        Self {
            link_rates: parallel_map(0..addressed, 1, |node| own_best(node).collect_vec()).concat(),
            commodities: commodities(network, &hubs),
            domains: domains(network, &conflicts),
            next_hops: Vec::new(),
            chain: None,
            network,
            allowed,
            reception,
            hubs,
            conflicts,
        }
    }

    /// The hub that a link leads to.
    pub fn head(&self, node: usize, slot: usize) -> usize {
        self.hubs[self.network.neighbours(node)[slot] as usize]
    }

    pub fn commodities_of(&self, session: usize) -> Range<usize> {
        let first_from = |session| {
            self.commodities
                .partition_point(|commodity| commodity.session < session)
        };
        first_from(session)..first_from(session + 1)
    }

    pub fn has_duties(&self) -> bool {
        (0..self.network.node_count()).any(|node| self.network.duty(node) < 1.0)
    }

    /// Whether every real rate is allowed.
    pub fn has_real_rates(&self) -> bool {
        *self.allowed == Allowed::AnyRate && !self.network.has_rate_table()
    }

    /// Whether a commodity may use a link.
    pub fn may_use(&self, commodity: usize, node: usize, slot: usize) -> bool {
        self.next_hops
            .get(commodity)
            .is_none_or(|next_hops| next_hops[node] == Some(slot))
    }

    pub fn code(&self, node: usize, rate: f64, addressee: Option<usize>) -> Code {
        let mut hears = self.network.sender(node).hears(rate);
        if let Some(addressee) = addressee {
            hears
                .iter_mut()
                .enumerate()
                .filter(|&(slot, _)| slot != addressee)
                .for_each(|(_, hears)| *hears = 0.0);
        }
        Code {
            addressee,
            part: Part {
                weight: rate,
                hears,
            },
        }
    }

    /// The code for one link alone, without overhearing.
    pub fn addressed_code(&self, node: usize, slot: usize) -> Code {
        self.code(
            node,
            self.link_rates[self.network.links_from(node).start + slot].0,
            Some(slot),
        )
    }

    /// A link's own best code, if it hears next to nothing of these.
    pub fn code_for_deaf_link(&self, node: usize, slot: usize, codes: &[Code]) -> Option<Code> {
        let is_deaf = self.reception == Reception::Overhearing
            && codes.iter().all(|code| code.part.hears[slot] < DEAF);
        let best = || {
            Pricing::Broadcast(self.allowed).best(
                &self.network.sender(node),
                &ReceiverSets::of(vec![slot as u32]),
                0.1,
            )
        };
        is_deaf.then(|| self.code(node, best().mode.rate(), None))
    }

    /// A sender's best code for each session, and without overhearing for each addressee, where it
    /// earns anything. `prices` are for all commodities, or for the first few.
    pub fn price(&self, node: usize, prices: &[SinkPrices], slack: f64) -> Vec<PricedCode> {
        let (network, mut priced) = (self.network, Vec::new());
        let mut first = 0;
        for prices in prices.chunk_by(|a, b| a.session == b.session) {
            let session = prices[0].session;
            if self.reception == Reception::Overhearing {
                let best = Pricing::Broadcast(self.allowed).best(
                    &network.sender(node),
                    &level_sets(network, prices, node),
                    slack,
                );
                if best.bound > 0.0 {
                    priced.push(PricedCode {
                        session,
                        code: self.code(node, best.mode.rate(), None),
                        value: best.value,
                        bound: best.bound,
                    });
                }
            } else {
                for (slot, &to) in network.neighbours(node).iter().enumerate() {
                    let usable = (first..)
                        .zip(prices)
                        .filter(|&(commodity, _)| self.may_use(commodity, node, slot));
                    let drop: f64 = usable
                        .map(|(_, prices)| {
                            (prices.by_node[node] - prices.by_node[to as usize]).max(0.0)
                        })
                        .sum();
                    let bound = drop * self.link_rates[network.links_from(node).start + slot].1;
                    if bound > 0.0 {
                        let code = self.addressed_code(node, slot);
                        priced.push(PricedCode {
                            session,
                            value: drop * code.part.weight * code.part.hears[slot],
                            code,
                            bound,
                        });
                    }
                }
            }
            first += prices.len();
        }
        priced
    }

    /// A commodity's prices by node, from those of the hubs. No hub costs more than the dearest
    /// source, which can only lower the bound.
    pub fn prices(&self, commodity: &Commodity, of_hub: impl Fn(usize) -> f64) -> SinkPrices {
        let dearest = commodity
            .sources
            .iter()
            .map(|source| of_hub(source.node))
            .fold(0.0, f64::max);
        SinkPrices {
            session: commodity.session,
            sink: commodity.sinks[0],
            by_node: self
                .hubs
                .iter()
                .map(|&hub| {
                    if hub == commodity.hub {
                        0.0
                    } else {
                        of_hub(hub).min(dearest)
                    }
                })
                .collect(),
        }
    }
}

fn commodities(network: &Network, hubs: &[usize]) -> Vec<Commodity> {
    let mut commodities = Vec::new();
    for (index, session) in network.sessions.iter().enumerate() {
        let merged = session.at_hubs(hubs);
        let mut sinks = session
            .sinks
            .iter()
            .copied()
            .into_group_map_by(|&sink| hubs[sink]);
        for hub in merged.sinks {
            let sources = merged
                .sources
                .iter()
                .copied()
                .filter(|source| source.node != hub)
                .collect_vec();
            if !sources.is_empty() {
                let weight = sources.iter().map(|source| source.weight).sum();
                commodities.push(Commodity {
                    session: index,
                    sinks: sinks.remove(&hub).unwrap_or_default(),
                    hub,
                    sources,
                    weight,
                });
            }
        }
    }
    commodities
}

/// The nodes that can send, grouped into the components of their conflict graph.
pub(in crate::solve) fn domains(network: &Network, conflicts: &Conflicts) -> Vec<Vec<usize>> {
    let nodes = network.node_count();
    let senders = (0..nodes)
        .filter(|&node| !network.neighbours(node).is_empty() && network.duty(node) > 0.0)
        .collect_vec();
    let mut components = UnionFind::new(nodes + conflicts.clique_count());
    for &node in &senders {
        conflicts
            .cliques_of(node)
            .for_each(|clique| _ = components.union(node, nodes + clique));
    }
    let labels = components.into_labeling();
    let sorted = senders
        .into_iter()
        .ordered_by(|&node| labels[node])
        .collect_vec();
    sorted
        .chunk_by(|&a, &b| labels[a] == labels[b])
        .map(<[usize]>::to_vec)
        .collect()
}
