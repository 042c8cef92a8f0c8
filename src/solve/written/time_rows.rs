//! The shares of time in a written-out LP, with the slots and duties that limit them.

use fixedbitset::FixedBitSet;
use itertools::Itertools;

use super::program::{Choice, LinearProgram, Relation};
use crate::channel::Allowed;
use crate::error::Error;
use crate::network::{BySender, ByVertex, Network, SenderIndex, Task, VertexIndex};
use crate::solve::airtime::domains;

/// The most slots that are listed, and the most senders in a domain that is no clique.
const MOST_SLOTS: usize = 100_000;
const MOST_RIVALS: usize = 1000;

/// By domain of conflicts, all slots to which no sender can be added.
pub(super) type Slots = Vec<Vec<Vec<SenderIndex>>>;

/// Each sender's choices among finitely many allowed rates. Without overhearing there is one for each
/// link, at the rate that gets most across it.
pub(super) fn listed_choices(network: &Network, allowed: &Allowed) -> BySender<Vec<Choice>> {
    let choices = |sender: SenderIndex| {
        let sender = network.sender(sender);
        if sender.degree() == 0 {
            return Vec::new();
        }
        let rates = allowed.listed_rates(&sender).unwrap_or_default();
        if network.overhears() {
            return rates
                .into_iter()
                .map(|rate| Choice {
                    rate,
                    addressee: None,
                })
                .collect();
        }
        let hears = rates
            .iter()
            .map(|&rate| (rate, sender.hears(rate)))
            .collect_vec();
        let best_for = |link: usize| {
            let throughputs = hears
                .iter()
                .map(|(rate, hears)| (*rate, rate * hears[link]));
            let (rate, _) = throughputs.max_by(|a, b| a.1.total_cmp(&b.1))?;
            Some(Choice {
                rate,
                addressee: Some(link),
            })
        };
        (0..sender.degree()).filter_map(best_for).collect()
    };
    network.senders().map(choices).collect()
}

/// Starts an LP with the rate and the shares f_i(R). In the paper's model they sum to 1 at each
/// sender. Otherwise they sum, over all sessions, to at most its duty and the slots that hold it.
pub(super) fn with_shares(
    network: &Network,
    choices: &BySender<Vec<Choice>>,
    slots: &Slots,
) -> LinearProgram {
    let mut program = LinearProgram::new();
    program.sessions = network.sessions.len();
    let mut airtimes = network.by_sender(Vec::new());
    for session in 0..program.sessions {
        let prefix = if session == 0 {
            "f".to_owned()
        } else {
            format!("f{session}")
        };
        for (sender, choices) in choices.iter_enumerated() {
            let shares = choices
                .iter()
                .enumerate()
                .map(|(k, &choice)| {
                    (
                        choice,
                        program.variable(format!("{prefix}_{}_{k}", sender.index())),
                    )
                })
                .collect_vec();
            airtimes[sender].extend(shares.iter().map(|&(_, share)| (share, 1.0)));
            program.shares.extend((session == 0).then_some(shares));
        }
    }
    let is_shared = !network.suits(Task::CutSolver);
    let (mut by_duty, conflicts) = (airtimes.clone(), network.conflicts());
    for group in network.duty_groups() {
        let terms = group.iter().map(|&own| std::mem::take(&mut by_duty[own]));
        by_duty[group[0]] = terms.concat();
    }
    for (sender, airtime) in by_duty.into_iter_enumerated() {
        let (name, relation) = match is_shared {
            true => ("duty", Relation::AtMost),
            false => ("time", Relation::Equal),
        };
        let name = format!("{name}_{}", sender.index());
        program.constrain(name, airtime, relation, network.duty(sender));
        if conflicts.is_barred(sender) {
            let name = format!("turn_{}", sender.index());
            program.constrain(name, airtimes[sender].clone(), Relation::AtMost, 0.0);
        }
    }
    add_slots(&mut program, airtimes, slots);
    program
}

/// Domains do not conflict with one another, so each has the whole time for its slots.
fn add_slots(
    program: &mut LinearProgram,
    mut airtimes: BySender<Vec<(usize, f64)>>,
    slots: &Slots,
) {
    let mut count = 0..;
    for (domain, slots) in slots.iter().enumerate() {
        let shares = slots
            .iter()
            .zip(&mut count)
            .map(|(senders, k)| (senders.clone(), program.variable(format!("t_{k}"))))
            .collect_vec();
        for (senders, share) in &shares {
            senders
                .iter()
                .for_each(|&sender| airtimes[sender].push((*share, -1.0)));
        }
        for &sender in slots.iter().flatten().sorted().dedup() {
            program.constrain(
                format!("turn_{}", sender.index()),
                std::mem::take(&mut airtimes[sender]),
                Relation::AtMost,
                0.0,
            );
        }
        program.constrain(
            format!("frame_{domain}"),
            shares.iter().map(|&(_, share)| (share, 1.0)),
            Relation::AtMost,
            1.0,
        );
        program.slots.push(shares);
    }
}

/// A sender that may send whoever else does needs no slot.
pub(super) fn listed_slots(network: &Network) -> Result<Slots, Error> {
    let conflicts = network.conflicts();
    let too_many = || {
        Error::TooLarge(format!(
            "the network's senders form too many slots to list: the limit is {MOST_SLOTS} slots, and {MOST_RIVALS} senders tied together by conflicts\n  fix: solve it with the method auto, which enumerates nothing"
        ))
    };
    let mut budget = MOST_SLOTS;
    let mut slots_among = |senders: Vec<SenderIndex>| -> Result<Vec<Vec<SenderIndex>>, Error> {
        if conflicts.is_clique(&senders) {
            return Ok(senders.into_iter().map(|sender| vec![sender]).collect());
        }
        let senders: ByVertex<SenderIndex> = senders.into();
        let rivals = (senders.len() <= MOST_RIVALS)
            .then(|| conflicts.among(&senders, usize::MAX))
            .flatten()
            .ok_or_else(too_many)?;
        let slots = maximal_slots(&rivals, budget).ok_or_else(too_many)?;
        budget -= slots.len();
        Ok(slots
            .into_iter()
            .map(|slot| slot.into_iter().map(|vertex| senders[vertex]).collect())
            .collect())
    };
    let of_domain = |senders: Vec<SenderIndex>| match conflicts.allowed() {
        _ if conflicts.is_free(senders[0]) => Ok(Vec::new()),
        None if senders.len() == 1 => Ok(Vec::new()),
        None => slots_among(senders),
        Some(allowed) => {
            let sets = allowed.periods.iter().flat_map(|period| &period.sets);
            let can_send = |own: &SenderIndex| senders.binary_search(own).is_ok();
            let slots = sets.map(|set| slots_among(set.iter().copied().filter(can_send).collect()));
            slots.flatten_ok().collect()
        }
    };
    domains(network, &conflicts)
        .into_iter()
        .map(of_domain)
        .collect()
}

/// Bron and Kerbosch's search with pivoting, on the pairs that do not conflict. petgraph's cannot
/// be ended at a limit. Nothing if there are more than `most`.
fn maximal_slots(
    rivals: &ByVertex<Vec<VertexIndex>>,
    most: usize,
) -> Option<Vec<Vec<VertexIndex>>> {
    let nobody = FixedBitSet::with_capacity(rivals.len());
    let blocked_by = |(sender, rivals): (VertexIndex, &Vec<VertexIndex>)| {
        let mut blocked = nobody.clone();
        blocked.extend(
            rivals
                .iter()
                .copied()
                .chain([sender])
                .map(VertexIndex::index),
        );
        blocked
    };
    let blocked = rivals.iter_enumerated().map(blocked_by).collect_vec();
    let mut everybody = nobody.clone();
    everybody.insert_range(..);
    // A partial slot, the senders that may still join it, and those whose turn is past.
    let mut open = vec![(Vec::new(), everybody, nobody)];
    let mut slots = Vec::new();
    while let Some((slot, mut candidates, mut past)) = open.pop() {
        let Some(pivot) = candidates
            .union(&past)
            .min_by_key(|&sender| blocked[sender].intersection_count(&candidates))
        else {
            slots.push(slot);
            if slots.len() > most {
                return None;
            }
            continue;
        };
        for sender in blocked[pivot].intersection(&candidates).collect_vec() {
            let unblocked = |set: &FixedBitSet| {
                let mut set = set.clone();
                set.difference_with(&blocked[sender]);
                set
            };
            open.push((
                [&slot[..], &[VertexIndex::new(sender)]].concat(),
                unblocked(&candidates),
                unblocked(&past),
            ));
            candidates.remove(sender);
            past.insert(sender);
        }
    }
    Some(slots)
}
