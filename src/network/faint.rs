//! Links too faint to matter. Each still makes a conflict under `reuse`, so a floor leaves them out.

use std::sync::Arc;

use itertools::Itertools;
use petgraph::Direction::Incoming;
use petgraph::graph::NodeIndex;

use super::components::{Components, Heading};
use super::suggest::{counted, listed};
use super::{End, Link, LinkModel, Medium, Network, Topology};
use crate::channel::Decibels;
use crate::error::InputError;

/// A link that delivers less than this share of its packets carries next to nothing.
const FAINT: f64 = 0.01;
/// How many pairs of senders are searched for a conflict that only a faint link makes.
const SEARCHED_PAIRS: usize = 100_000;

/// What a link must reach to be kept.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Floor {
    pub snr: Option<Decibels>,
    /// At the link's best rate.
    pub delivery: Option<f64>,
}

impl Floor {
    fn check(self, network: &Network) -> Result<(), InputError> {
        let is_measured = matches!(network.link_model, LinkModel::Measured { .. });
        let (cause, fix) = match (self.snr, self.delivery) {
            (Some(_), _) if is_measured => (
                "measured links have no SNR to set a floor on".to_owned(),
                "give --min-delivery in place of --min-snr",
            ),
            (_, Some(p)) if !(0.0..=1.0).contains(&p) => (
                format!("the least delivery {p} is not a probability"),
                "give a fraction such as 0.1",
            ),
            (_, Some(_)) if !network.has_rate_table() => (
                "without a radio, a fading link delivers every packet at some low rate".to_owned(),
                "give --min-snr in place of --min-delivery, or name a radio",
            ),
            (Some(snr), _) => {
                return snr
                    .checked()
                    .map(drop)
                    .map_err(|error| error.at("the least SNR"));
            }
            _ => return Ok(()),
        };
        Err(InputError::new(cause, fix))
    }

    fn keeps(self, network: &Network, link: &Link) -> bool {
        let is_too_weak =
            matches!((link, self.snr), (Link::Fading(snr), Some(least)) if *snr < least);
        !is_too_weak
            && self
                .delivery
                .is_none_or(|least| network.best_delivery(link) >= least)
    }

    fn describe(self) -> String {
        let snr = self.snr.map(|snr| format!("an SNR under {} dB", snr.0));
        let delivery = self.delivery.map(|p| format!("a delivery under {p}"));
        snr.into_iter().chain(delivery).join(" or ")
    }
}

impl Network {
    /// Leaves out the links below a floor, and says which nodes that cuts off.
    pub(super) fn apply_floor(&mut self, floor: Floor) -> Result<Option<String>, InputError> {
        floor.check(self)?;
        let Some(pruned) = self.above(floor) else {
            return Ok(None);
        };
        let links = counted(self.link_count() - pruned.link_count(), "directed link");
        let mut remark = format!("left out {links} with {}", floor.describe());
        let (before, after) = (self.connections(), pruned.connections());
        let is_cut_off = |&node: &usize| {
            let mut ways = before.iter().zip(&after);
            ways.any(|(before, after)| before[node] && !after[node])
        };
        let cut_off = (0..self.node_count()).filter(is_cut_off).collect_vec();
        if !cut_off.is_empty() {
            let ids = listed(cut_off.iter().map(|&node| self.id(node)));
            remark += &format!(", which cuts off {}: {ids}", counted(cut_off.len(), "node"));
        }
        *self = pruned;
        Ok(Some(remark))
    }

    /// Warns if senders take turns only because of links that carry next to nothing.
    pub(super) fn faint_link_note(&self) -> Option<String> {
        if self.medium() != Medium::Reuse {
            return None;
        }
        let (floor, flag) = match self.link_model {
            LinkModel::Measured { .. } => {
                let delivery = Some(FAINT);
                (
                    Floor {
                        snr: None,
                        delivery,
                    },
                    format!("--min-delivery {FAINT}"),
                )
            }
            LinkModel::Fading { .. } => {
                let snr = self.snr_above_the_faint()?;
                (
                    Floor {
                        snr: Some(snr),
                        delivery: None,
                    },
                    format!("--min-snr {}", snr.0),
                )
            }
        };
        let pruned = self.above(floor)?;
        let conflicts = pruned.conflicts();
        let faint =
            (self.graph().raw_edges().iter()).filter(|edge| !floor.keeps(self, &edge.weight));
        let rivals = faint.flat_map(|edge| {
            let others = self.graph().neighbors_directed(edge.target(), Incoming);
            (others.chain([edge.target()]))
                .map(|other| [edge.source(), other].map(NodeIndex::index))
        });
        let takes_turns_needlessly = |pair: [usize; 2]| {
            let [one, other] = pair.map(|node| self.sharing.channels.get(&node));
            let both_send = pair.iter().all(|&node| !pruned.neighbours(node).is_empty());
            pair[0] != pair[1] && one == other && both_send && !conflicts.is_clique(&pair)
        };
        rivals.take(SEARCHED_PAIRS).any(takes_turns_needlessly).then(|| {
            let links = counted(self.link_count() - pruned.link_count(), "directed link");
            format!("senders take turns because of {links} too faint to carry anything; {flag} leaves such links out")
        })
    }

    /// The lowest whole number of dB above every faint link, if there is one.
    fn snr_above_the_faint(&self) -> Option<Decibels> {
        let snrs = &self.topology.mean_snrs;
        // Shannon's rates are proportional to a low SNR, so there the best link sets the scale.
        let scale = snrs.iter().copied().fold(0.0, f64::max).min(1.0);
        let faint = self.graph().edge_weights().filter_map(|link| {
            let Link::Fading(snr) = link else { return None };
            let share = match self.radio() {
                Some(_) => self.best_delivery(link),
                None => snr.linear() / scale,
            };
            (share < FAINT).then_some(snr.0)
        });
        let above = faint.reduce(f64::max)?.floor() + 1.0;
        // Where links do not fade, those from the lowest threshold on are perfect.
        let lowest = self
            .radio()
            .map_or(f64::INFINITY, |radio| radio.lowest_threshold().0);
        Some(Decibels(above.min(lowest)))
    }

    /// The share of packets that arrive at the link's most reliable rate.
    fn best_delivery(&self, link: &Link) -> f64 {
        match (link, &self.link_model, self.radio()) {
            (Link::Fading(snr), LinkModel::Fading { fading, .. }, Some(radio)) => {
                fading.survival(radio.lowest_threshold().linear() / snr.linear())
            }
            (Link::Fading(_), ..) => 1.0,
            (Link::Measured(table), ..) => table.iter().map(|row| row.p).fold(0.0, f64::max),
        }
    }

    /// The same network without the links below a floor, if it has any.
    fn above(&self, floor: Floor) -> Option<Self> {
        let edges = self.graph().raw_edges();
        if edges.iter().all(|edge| floor.keeps(self, &edge.weight)) {
            return None;
        }
        let links = (edges.iter().filter(|edge| floor.keeps(self, &edge.weight)))
            .map(|edge| {
                let [from, to] = [edge.source(), edge.target()].map(|node| node.index() as u32);
                (from, to, edge.weight.clone())
            })
            .collect_vec();
        let topology = Topology::new(self.nodes().map(str::to_owned).collect(), links.into_iter());
        Some(Self {
            topology: Arc::new(topology.with_positions(self.topology.positions.clone())),
            ..self.clone()
        })
    }

    /// For each way in which a node can be connected, by node, whether it is: by any link or cable,
    /// and to the traffic's own nodes in each direction that the traffic takes.
    fn connections(&self) -> Vec<Vec<bool>> {
        let has_link = |node| {
            self.graph()
                .neighbors_undirected(NodeIndex::new(node))
                .next()
                .is_some()
        };
        let mut is_linked = (0..self.node_count()).map(has_link).collect_vec();
        self.sharing
            .wired
            .iter()
            .flatten()
            .for_each(|&node| is_linked[node] = true);

        let (pattern, gateways) = (self.pattern, &self.gateways.joined);
        let sources = self.sessions.iter().flat_map(|session| &session.sources);
        let sinks = self.sessions.iter().flat_map(|session| &session.sinks);
        let mut senders = sources.map(|source| source.node).collect_vec();
        let mut collectors = sinks
            .copied()
            .filter(|_| pattern.sources == End::Everyone)
            .collect_vec();
        if pattern.download || pattern.sources == End::Gateways {
            senders.extend(gateways);
        }
        if pattern.upload || (pattern.sources, pattern.sinks) == (End::Everyone, End::Gateways) {
            collectors.extend(gateways);
        }
        let reach = [
            (senders, Heading::WithTheLinks),
            (collectors, Heading::AgainstTheLinks),
        ]
        .map(|(starts, heading)| {
            let components = Components::new(self, heading);
            let is_reached = components.reached_by_all(&starts);
            components
                .of_node
                .iter()
                .map(|&component| is_reached[component])
                .collect()
        });
        [is_linked].into_iter().chain(reach).collect()
    }
}
