//! Links too faint to matter. Each still makes a conflict under `reuse`, so a floor leaves them out.

use std::sync::Arc;

use itertools::Itertools;

use crate::channel::Decibels;
use crate::error::InputError;
use crate::network::components::{Components, Heading};
use crate::network::question::Floor;
use crate::network::suggest::{counted, listed, quoted};
use crate::network::{
    ByNode, Carrier, End, Link, LinkModel, Medium, Network, NodeIndex, SenderIndex,
};

/// A link that delivers less than this fraction of its packets carries next to nothing.
const FAINT: f64 = 0.01;
/// How many pairs of senders are searched for a conflict that only a faint link makes.
const SEARCHED_PAIRS: usize = 100_000;

impl Floor {
    fn check(self, network: &Network) -> Result<(), InputError> {
        let is_measured = !network.has_fading_links();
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

    fn keeps(self, model: &LinkModel, link: &Link) -> bool {
        let is_too_weak =
            matches!((link, self.snr), (Link::Fading(snr), Some(least)) if *snr < least);
        !is_too_weak
            && self
                .delivery
                .is_none_or(|least| model.best_delivery(link) >= least)
    }

    fn describe(self) -> String {
        let snr = self.snr.map(|snr| format!("an SNR under {} dB", snr.0));
        let delivery = self.delivery.map(|p| format!("a delivery under {p}"));
        snr.into_iter().chain(delivery).join(" or ")
    }
}

impl Network {
    /// Leaves out the links below the question's floor, and says which nodes that cuts off.
    pub(super) fn apply_floor(&mut self) -> Result<Option<String>, InputError> {
        let floor = self.question.floor;
        floor.check(self)?;
        let Some(pruned) = self.above(floor) else {
            return Ok(None);
        };
        let links = counted(self.link_count() - pruned.link_count(), "directed link");
        let mut remark = format!("left out {links} with {}", floor.describe());
        let (before, after) = (self.connections(), pruned.connections());
        let is_cut_off = |&node: &NodeIndex| {
            let mut ways = before.iter().zip(&after);
            ways.any(|(before, after)| before[node] && !after[node])
        };
        let cut_off = self.own_nodes().filter(is_cut_off).collect_vec();
        if !cut_off.is_empty() {
            let ids = listed(cut_off.iter().map(|&node| self.id(node)));
            remark += &format!(", which cuts off {}: {ids}", counted(cut_off.len(), "node"));
        }
        *self = pruned;
        Ok(Some(remark))
    }

    /// Why none of `others` is joined to `named`, and the fix, if the cause is weak signals.
    pub(super) fn weak_links(
        &self,
        named: &[NodeIndex],
        others: &[NodeIndex],
    ) -> Option<(String, &'static str)> {
        let is_other = self.node_set(others.iter().copied());
        let crossing = self.radio_links();
        let crossing = crossing.filter(|&(from, to, _)| is_other[self.owner(from)] != is_other[to]);
        let crossing = crossing
            .map(|(from, _, link)| (self.link_model(from), link))
            .collect_vec();
        if crossing.iter().any(|(model, link)| model.carries(link)) {
            return None;
        }
        if let Some((model, _)) = crossing.first() {
            let least = model.radio()?.lowest_threshold().0;
            return Some((
                format!("the links carry nothing, as the radio needs an SNR of {least} dB"),
                "raise the power, or name a radio that needs less",
            ));
        }
        let (survey, floor) = self.mesh.survey.as_ref().zip(self.question.floor.snr)?;
        let boost = self.question.links.boost(self.mesh.power);
        let range = survey.longest_range(Decibels(floor.0 - boost));
        let (metres, one, other) = survey.nearest(named, others)?;
        let [one, other] = [one, other].map(|node| quoted(self.id(node)));
        Some((
            format!(
                "the sites are out of range: links end at {range:.0} m or less, where the SNR falls to {} dB, and the nearest to {one} is {other}, {metres:.0} m away",
                floor.0
            ),
            "check the unit of the positions; raise --tx-dbm, which includes the antennas' gains; or lower --min-snr or --path-loss",
        ))
    }

    /// Warns if senders take turns only because of links that carry next to nothing.
    pub(crate) fn faint_link_note(&self) -> Option<String> {
        if self.medium() != Medium::Reuse || self.has_link_senders() {
            return None;
        }
        let (floor, flag) = match self.main_link_model() {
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
        let faint = self
            .radio_links()
            .filter(|&(from, _, link)| !floor.keeps(self.link_model(from), link));
        let rivals = faint.flat_map(|(from, to, _)| {
            let others = self.senders_into(to).chain(self.senders_of(to));
            others.map(move |other| [from, other])
        });
        let takes_turns_needlessly = |pair: [SenderIndex; 2]| {
            let [one, other] = pair.map(|sender| self.carrier(sender));
            let both_send = pair
                .iter()
                .all(|&sender| !pruned.neighbours(sender).is_empty());
            let is_shared = matches!(one, Carrier::Shared(_));
            pair[0] != pair[1]
                && is_shared
                && one == other
                && both_send
                && !conflicts.is_clique(&pair)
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
        let faint = self.radio_links().filter_map(|(from, _, link)| {
            let Link::Fading(snr) = link else { return None };
            let model = self.link_model(from);
            let share = match model.radio() {
                Some(_) => model.best_delivery(link),
                None => snr.linear() / scale,
            };
            (share < FAINT).then_some(snr.0)
        });
        let above = faint.reduce(f64::max)?.floor() + 1.0;
        // Where links do not fade, those from the lowest threshold on are perfect.
        let radios = self.link_models.iter().filter_map(LinkModel::radio);
        let lowest = radios.map(|radio| radio.lowest_threshold().0);
        let lowest = lowest.fold(f64::INFINITY, f64::min);
        Some(Decibels(above.min(lowest)))
    }

    /// The same network without the links below a floor, if it has any.
    fn above(&self, floor: Floor) -> Option<Self> {
        let is_kept = |&(from, _, link): &(SenderIndex, NodeIndex, &Link)| {
            floor.keeps(self.link_model(from), link)
        };
        if floor.is_unset() || self.sender_links().all(|link| is_kept(&link)) {
            return None;
        }
        let links = self
            .sender_links()
            .filter(is_kept)
            .map(|(from, to, link)| (from, to, link.clone()));
        Some(Self {
            topology: Arc::new(self.topology.with_links(links.collect())),
            ..self.clone()
        })
    }

    /// For each way in which a node can be connected, whether it is: by any link or cable,
    /// and to the traffic's own nodes in each direction that the traffic takes.
    fn connections(&self) -> Vec<ByNode<bool>> {
        let has_link = |node: NodeIndex| {
            self.graph()
                .neighbors_undirected(node.into())
                .next()
                .is_some()
        };
        let mut is_linked: ByNode<bool> = self.node_indices().map(has_link).collect();
        self.sharing
            .wired
            .iter()
            .flatten()
            .for_each(|&node| is_linked[node] = true);

        let (pattern, gateways) = (self.pattern, self.far_end());
        let sources = self.sessions.iter().flat_map(|session| &session.sources);
        let sinks = self.sessions.iter().flat_map(|session| &session.sinks);
        let mut origins = sources.map(|source| source.node).collect_vec();
        let mut collectors = sinks
            .copied()
            .filter(|_| pattern.sources == End::Everyone)
            .collect_vec();
        if pattern.download || pattern.sources == End::Gateways {
            origins.extend(gateways);
        }
        if pattern.upload || (pattern.sources, pattern.sinks) == (End::Everyone, End::Gateways) {
            collectors.extend(gateways);
        }
        let reach = [
            (origins, Heading::WithTheLinks),
            (collectors, Heading::AgainstTheLinks),
        ]
        .map(|(starts, heading)| Components::new(self, heading).reached_by_all(&starts));
        [is_linked].into_iter().chain(reach).collect()
    }
}
