//! Turns flows into the forwarding priority lists of (20).

use itertools::Itertools;

use super::rejection::{Rejection, ensure};
use super::solution::{Forwarding, PriorityList, Solution};
use super::trusted::flows::read_traffic;
use crate::channel::Part;
use crate::network::Network;

/// Lists that would carry less than this fraction of a stream's flow are rounding.
const NEGLIGIBLE: f64 = 1e-13;

/// Priority lists that deliver exactly a solution's flows, at most one per link that carries flow.
///
/// # Errors
/// If the solution's schedule and flows are not valid on this network, or its flows are a
/// [chain](Solution::chains).
pub fn priorities(network: &Network, solution: &Solution) -> Result<Vec<Forwarding>, Rejection> {
    ensure!(
        solution.chains.is_empty(),
        "its flows are a chain, and priorities need a whole flow for each sink: solve without asking for a chain"
    );
    let traffic = read_traffic(network, solution)?;
    let forwarding = traffic.streams().map(|(stream, flows)| {
        let entry = &traffic.schedule[stream.entry];
        let parts = &entry.transmission.parts;
        let part = &parts[stream.part];
        let used = flows
            .into_iter()
            .filter(|&(_, flow)| flow > 0.0)
            .collect_vec();
        let neighbour = |&group: &usize| {
            network
                .id(network.neighbours(entry.sender)[used[group].0])
                .to_owned()
        };
        let links = used.iter().map(|&(link, flow)| Group {
            hears: part.hears[link],
            taken: flow / part.weight,
            halves: None,
        });
        let lists = if network.overhears() {
            decompose(entry.share, links.collect())
        } else {
            let alone = |(index, link): (usize, Group)| List {
                share: link.needs(),
                groups: vec![index],
            };
            links.enumerate().map(alone).collect()
        };
        let lists = lists
            .into_iter()
            .sorted_by(|a, b| b.share.total_cmp(&a.share));
        Forwarding {
            session: solution.schedule[stream.entry].session,
            node: network.id(network.owner(entry.sender)).to_owned(),
            via: network.via(entry.sender),
            rate: entry.rate,
            sink: network.id(stream.sink).to_owned(),
            part: (parts.len() > 1).then_some(stream.part),
            lists: lists
                .map(|list| PriorityList {
                    share: list.share,
                    order: list.groups.iter().map(neighbour).collect(),
                })
                .collect(),
        }
    });
    Ok(forwarding.collect())
}

/// A neighbour, or two groups that always stand next to each other in a list.
#[derive(Clone, Copy)]
struct Group {
    hears: f64,
    /// The packets it must forward, as a share of the node's time.
    taken: f64,
    halves: Option<[usize; 2]>,
}

impl Group {
    /// The packets that must still be unclaimed when its turn comes.
    fn needs(self) -> f64 {
        self.taken / self.hears
    }
}

#[derive(Clone)]
struct List {
    share: f64,
    groups: Vec<usize>,
}

/// A group that cannot wait until the one before it has finished is merged with it, since taking
/// turns at going first can then give both their amounts. The groups that remain fit one after
/// another, and are then taken apart again. Each step splits at most one list.
fn decompose(share: f64, mut groups: Vec<Group>) -> Vec<List> {
    let mut sequence: Vec<usize> = Vec::new();
    let neediest_first = |&a: &usize, &b: &usize| groups[b].needs().total_cmp(&groups[a].needs());
    for mut next in (0..groups.len()).sorted_by(neediest_first) {
        while let Some(before) = sequence.pop_if(|&mut before| {
            groups[next].needs() > groups[before].needs() * (1.0 - groups[before].hears)
        }) {
            let (a, b) = (groups[before], groups[next]);
            groups.push(Group {
                hears: Part::either(a.hears, b.hears),
                taken: a.taken + b.taken,
                halves: Some([before, next]),
            });
            next = groups.len() - 1;
        }
        sequence.push(next);
    }
    let unclaimed = |earlier: &[usize]| {
        earlier
            .iter()
            .map(|&group| 1.0 - groups[group].hears)
            .product::<f64>()
    };

    let mut lists = vec![List {
        share,
        groups: Vec::new(),
    }];
    for group in sequence {
        for list in choose(&mut lists, groups[group].needs(), |list| {
            Some(unclaimed(&list.groups))
        }) {
            lists[list].groups.push(group);
        }
    }
    for (merged, group) in groups.iter().enumerate().rev() {
        let Some([a, b]) = group.halves else { continue };
        // Both halves give an equation for how often `a` leads; the larger divisor is the safer.
        let a_leads = if groups[a].hears > groups[b].hears {
            (group.needs() - groups[b].needs()) / groups[a].hears
        } else {
            group.needs() - (group.needs() - groups[a].needs()) / groups[b].hears
        };
        let position = |list: &List| list.groups.iter().position(|&group| group == merged);
        let chosen = choose(&mut lists, a_leads, |list| {
            position(list).map(|at| unclaimed(&list.groups[..at]))
        });
        for (index, list) in lists.iter_mut().enumerate() {
            if let Some(at) = position(list) {
                list.groups.splice(
                    at..=at,
                    if chosen.contains(&index) {
                        [a, b]
                    } else {
                        [b, a]
                    },
                );
            }
        }
    }
    lists.retain(|list| !list.groups.is_empty());
    lists
}

/// The lists that leave `wanted` packets unclaimed between them, splitting the last if it is too long.
fn choose(
    lists: &mut Vec<List>,
    wanted: f64,
    unclaimed: impl Fn(&List) -> Option<f64>,
) -> Vec<usize> {
    let (mut chosen, mut missing) = (Vec::new(), wanted);
    for index in 0..lists.len() {
        if missing <= NEGLIGIBLE * wanted.abs() {
            break;
        }
        let Some(unclaimed) = unclaimed(&lists[index]) else {
            continue;
        };
        let offered = lists[index].share * unclaimed;
        if offered > missing + NEGLIGIBLE * wanted {
            let share = missing / unclaimed;
            lists.push(List {
                share: lists[index].share - share,
                groups: lists[index].groups.clone(),
            });
            lists[index].share = share;
        }
        missing -= offered;
        chosen.push(index);
    }
    chosen
}
