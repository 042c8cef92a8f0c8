//! Finds the neighbourhoods whose airtime is used up.
//!
//! The prices of the proof give each sender's airtime a value, and by complementary slackness only
//! airtime that is used up has one. So the senders with a value are gathered into groups that all
//! conflict with each other and together fill the time. A group's weight is the value of its
//! airtime, as a fraction of the upper bound.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet, HashMap};

use itertools::Itertools;

use super::bottleneck::{Bottleneck, Limit};
use crate::certificate::AirtimeValue;
use crate::network::sharing::Conflicts;
use crate::network::{BySender, Medium, Network, NodeIndex, SenderIndex};

/// Values below this fraction of the highest are what an interior point leaves on idle airtime.
const LEAST_VALUE: f64 = 1e-4;
/// Groups that hold less of the bound than this are left out.
const LEAST_WEIGHT: f64 = 1e-4;
/// A sender with less than this fraction of the airtime of its group's busiest is not named.
const LEAST_AIRTIME: f64 = 1e-3;
/// A group that is on the air for this much of the time has used it up.
const FULL: f64 = 0.995;

pub(super) fn bottlenecks(
    network: &Network,
    values: &BySender<AirtimeValue>,
    airtime: impl Fn(SenderIndex) -> f64,
) -> Vec<Bottleneck> {
    let least = LEAST_VALUE
        * values
            .iter()
            .map(|value| value.turns + value.toll)
            .fold(0.0, f64::max);
    let (mut found, mut weights) = (Vec::<Bottleneck>::new(), BTreeMap::new());
    for (sender, value) in values
        .iter_enumerated()
        .filter(|&(sender, _)| airtime(sender) > 0.0)
    {
        if value.toll > least {
            let limit = if network.duty(sender) < 1.0 {
                Limit::Duty
            } else {
                reason(network, &[sender])
            };
            let weight = value.toll * airtime(sender);
            // The links of one radio have one duty.
            let is_radios =
                |own: &&mut Bottleneck| network.radio_of(sender).contains(&own.senders[0]);
            match found.last_mut().filter(is_radios) {
                Some(radio) => {
                    radio.weight += weight;
                    radio.senders.push(sender);
                }
                None => found.push(Bottleneck {
                    weight,
                    senders: vec![sender],
                    limit,
                }),
            }
        }
        if value.turns > least {
            weights.insert(sender, value.turns * airtime(sender));
        }
    }
    let groups = Groups::new(
        network,
        weights
            .keys()
            .map(|&sender| (sender, airtime(sender)))
            .collect(),
    );
    let (mut covered, mut loose) = (BTreeSet::new(), BTreeSet::new());
    for (&seed, _) in weights.iter().sorted_by(|a, b| b.1.total_cmp(a.1)) {
        if covered.contains(&seed) || loose.contains(&seed) {
            continue;
        }
        let senders = groups.busiest_with(seed);
        let limit = reason(network, &senders);
        if groups.airtime(&senders) < FULL {
            // The others on a channel that all share would only find the same group again.
            loose.extend(if matches!(limit, Limit::Channel) {
                senders
            } else {
                vec![seed]
            });
            continue;
        }
        let weight = senders
            .iter()
            .filter(|&&sender| covered.insert(sender))
            .map(|sender| weights[sender])
            .sum();
        found.push(Bottleneck {
            weight,
            senders,
            limit,
        });
    }
    let senders = loose.difference(&covered).copied().collect_vec();
    found.push(Bottleneck {
        weight: senders.iter().map(|sender| weights[sender]).sum(),
        senders,
        limit: Limit::Spread,
    });

    let total: f64 = found.iter().map(|bottleneck| bottleneck.weight).sum();
    let rounded = |share: f64| (1e5 * share).round() as usize;
    for bottleneck in &mut found {
        bottleneck.weight /= total;
        let busiest = bottleneck
            .senders
            .iter()
            .map(|&sender| airtime(sender))
            .fold(0.0, f64::max);
        bottleneck
            .senders
            .retain(|&sender| airtime(sender) >= LEAST_AIRTIME * busiest);
        bottleneck
            .senders
            .sort_by_key(|&sender| (Reverse(rounded(airtime(sender))), sender));
    }
    found.retain(|bottleneck| bottleneck.weight >= LEAST_WEIGHT);
    found.sort_by_key(|bottleneck| Reverse(rounded(bottleneck.weight)));
    found
}

/// Finds groups among the senders whose airtime has a value.
struct Groups {
    conflicts: Conflicts,
    airtimes: BTreeMap<SenderIndex, f64>,
    /// The senders in `airtimes`, by clique of `conflicts`.
    members: HashMap<usize, Vec<SenderIndex>>,
}

impl Groups {
    fn new(network: &Network, airtimes: BTreeMap<SenderIndex, f64>) -> Self {
        let conflicts = network.conflicts();
        let members = airtimes
            .keys()
            .flat_map(|&sender| {
                conflicts
                    .cliques_of(sender)
                    .map(move |clique| (clique, sender))
            })
            .into_group_map();
        Self {
            conflicts,
            airtimes,
            members,
        }
    }

    fn airtime(&self, senders: &[SenderIndex]) -> f64 {
        senders.iter().map(|sender| self.airtimes[sender]).sum()
    }

    fn conflict(&self, one: SenderIndex, other: SenderIndex) -> bool {
        self.conflicts
            .cliques_of(one)
            .any(|clique| self.members[&clique].binary_search(&other).is_ok())
    }

    /// The busiest clique that holds `seed`, enlarged greedily if it leaves time over.
    fn busiest_with(&self, seed: SenderIndex) -> Vec<SenderIndex> {
        let cliques = || {
            self.conflicts
                .cliques_of(seed)
                .map(|clique| &self.members[&clique])
        };
        let busiest = cliques().max_by(|a, b| self.airtime(a).total_cmp(&self.airtime(b)));
        let mut group = busiest.cloned().unwrap_or_else(|| vec![seed]);
        if self.airtime(&group) < FULL {
            let rivals = cliques()
                .flatten()
                .filter(|sender| group.binary_search(sender).is_err())
                .unique();
            for &rival in rivals.sorted_by(|a, b| self.airtimes[b].total_cmp(&self.airtimes[a])) {
                if group.iter().all(|&sender| self.conflict(sender, rival)) {
                    group.push(rival);
                }
            }
        }
        group
    }
}

/// Why the senders of a group take turns.
fn reason(network: &Network, group: &[SenderIndex]) -> Limit {
    let hears_all = |&centre: &NodeIndex| {
        group.iter().all(|&sender| {
            network.owner(sender) == centre || network.link_to(sender, centre).is_some()
        })
    };
    let on_one_channel = group
        .iter()
        .map(|&sender| network.carrier(sender))
        .all_equal()
        && !network.is_point_to_point(group[0]);
    match network.medium() {
        _ if group.len() == 1 => network.line(group[0]).map_or(Limit::OwnTime, Limit::Line),
        _ if group.len() == 2 && network.opposite_dish(group[0]) == Some(group[1]) => Limit::Dish,
        Medium::Single if on_one_channel => Limit::Channel,
        Medium::Reuse if on_one_channel => {
            let heard_by = network.neighbours(group[0]).iter().copied();
            group
                .iter()
                .map(|&sender| network.owner(sender))
                .chain(heard_by)
                .find(hears_all)
                .map_or(Limit::Clique, Limit::Around)
        }
        _ => Limit::Clique,
    }
}
