//! Finds the neighbourhoods whose airtime is used up.
//!
//! The prices of the proof give each sender's airtime a value, and by complementary slackness only
//! airtime that is used up has one. So the senders with a value are gathered into groups that all
//! conflict with each other and together fill the time. A group's weight is the value of its
//! airtime, as a share of the upper bound.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet, HashMap};

use itertools::Itertools;

use super::bottleneck::{Bottleneck, Limit};
use crate::certificate::AirtimeValue;
use crate::network::sharing::Conflicts;
use crate::network::{Medium, Network};

/// Values below this share of the highest are what an interior point leaves on idle airtime.
const LEAST_VALUE: f64 = 1e-4;
/// Groups that hold less of the bound than this are left out.
const LEAST_WEIGHT: f64 = 1e-4;
/// A sender with less than this share of the airtime of its group's busiest is not named.
const LEAST_AIRTIME: f64 = 1e-3;
/// A group that is on the air for this much of the time has used it up.
const FULL: f64 = 0.995;

pub(super) fn bottlenecks(
    network: &Network,
    values: &[AirtimeValue],
    airtime: impl Fn(usize) -> f64,
) -> Vec<Bottleneck> {
    let least = LEAST_VALUE
        * values
            .iter()
            .map(|value| value.turns + value.toll)
            .fold(0.0, f64::max);
    let (mut found, mut weights) = (Vec::new(), BTreeMap::new());
    for (node, value) in values
        .iter()
        .enumerate()
        .filter(|&(node, _)| airtime(node) > 0.0)
    {
        if value.toll > least {
            let limit = if network.duty(node) < 1.0 {
                Limit::Duty
            } else {
                Limit::OwnTime
            };
            found.push(Bottleneck {
                weight: value.toll * airtime(node),
                senders: vec![node],
                limit,
            });
        }
        if value.turns > least {
            weights.insert(node, value.turns * airtime(node));
        }
    }
    let groups = Groups::new(
        network,
        weights.keys().map(|&node| (node, airtime(node))).collect(),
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
            .filter(|&&node| covered.insert(node))
            .map(|node| weights[node])
            .sum();
        found.push(Bottleneck {
            weight,
            senders,
            limit,
        });
    }
    let senders = loose.difference(&covered).copied().collect_vec();
    found.push(Bottleneck {
        weight: senders.iter().map(|node| weights[node]).sum(),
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
            .map(|&node| airtime(node))
            .fold(0.0, f64::max);
        bottleneck
            .senders
            .retain(|&node| airtime(node) >= LEAST_AIRTIME * busiest);
        bottleneck
            .senders
            .sort_by_key(|&node| (Reverse(rounded(airtime(node))), node));
    }
    found.retain(|bottleneck| bottleneck.weight >= LEAST_WEIGHT);
    found.sort_by_key(|bottleneck| Reverse(rounded(bottleneck.weight)));
    found
}

/// Finds groups among the senders whose airtime has a value.
struct Groups {
    conflicts: Conflicts,
    airtimes: BTreeMap<usize, f64>,
    /// Those senders, by clique of `conflicts`.
    members: HashMap<usize, Vec<usize>>,
}

impl Groups {
    fn new(network: &Network, airtimes: BTreeMap<usize, f64>) -> Self {
        let conflicts = network.conflicts();
        let members = airtimes
            .keys()
            .flat_map(|&node| conflicts.cliques_of(node).map(move |clique| (clique, node)))
            .into_group_map();
        Self {
            conflicts,
            airtimes,
            members,
        }
    }

    fn airtime(&self, senders: &[usize]) -> f64 {
        senders.iter().map(|node| self.airtimes[node]).sum()
    }

    fn conflict(&self, one: usize, other: usize) -> bool {
        self.conflicts
            .cliques_of(one)
            .any(|clique| self.members[&clique].binary_search(&other).is_ok())
    }

    /// The busiest clique that holds `seed`, enlarged greedily if it leaves time over.
    fn busiest_with(&self, seed: usize) -> Vec<usize> {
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
                .filter(|node| group.binary_search(node).is_err())
                .unique();
            for &rival in rivals.sorted_by(|a, b| self.airtimes[b].total_cmp(&self.airtimes[a])) {
                if group.iter().all(|&node| self.conflict(node, rival)) {
                    group.push(rival);
                }
            }
        }
        group
    }
}

/// Why the senders of a group take turns.
fn reason(network: &Network, group: &[usize]) -> Limit {
    let hears_all = |centre: &usize| {
        group.iter().all(|node| {
            node == centre
                || network
                    .neighbours(*node)
                    .binary_search(&(*centre as u32))
                    .is_ok()
        })
    };
    let on_one_channel = group
        .iter()
        .map(|node| network.sharing.channels.get(node))
        .all_equal();
    match network.medium() {
        _ if group.len() == 1 => Limit::OwnTime,
        Medium::Single if on_one_channel => Limit::Channel,
        Medium::Reuse if on_one_channel => {
            let heard_by = network
                .neighbours(group[0])
                .iter()
                .map(|&node| node as usize);
            group
                .iter()
                .copied()
                .chain(heard_by)
                .find(hears_all)
                .map_or(Limit::Clique, Limit::Around)
        }
        _ => Limit::Clique,
    }
}
