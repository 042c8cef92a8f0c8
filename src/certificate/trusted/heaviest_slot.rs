//! A bound on the weight of every slot: the heaviest independent set of the conflict graph.
//!
//! The heaviest senders are searched exactly. The rest are covered by cliques, each of which a slot
//! meets at most once, and the two bounds add up. More senders join the exact part until the bound
//! is good enough or the work runs out, so the bound is true in either case.
//!
//! The exact part sweeps across the graph, taking or leaving one sender at a time. Two partial
//! slots that block the same later senders have the same future, so only the heavier is kept
//! (Bergman et al., "Optimization Bounds from Binary Decision Diagrams", 2014). The cost is
//! exponential in the number of senders that fit side by side across the sweep, and linear along it.
//!
//! Where only listed sets may send at once, each set is searched by itself.

use std::collections::BTreeMap;
use std::collections::hash_map::Entry;

use foldhash::{HashMap, HashSet};
use itertools::Itertools;
use typed_index_collections::ti_vec;

use crate::network::sharing::Conflicts;
use crate::network::{BySender, ByVertex, SenderIndex, VertexIndex};

/// The partial slots that one search of a solver may visit: about half a second.
pub(crate) const SOLVER_WORK: usize = 1 << 24;
/// The checker allows more, as rounding on another platform may change its sweep.
const CHECKER_WORK: usize = 4 * SOLVER_WORK;
const FIRST_EXACT_COUNT: usize = 24;

/// When the search may end.
pub(crate) struct Effort {
    /// The search ends once its bound is this low.
    pub goal: f64,
    /// The search ends once the cliques over the light senders add at most this to its bound.
    pub allowance: f64,
    pub work: usize,
}

impl Effort {
    pub(super) fn to_show(goal: f64) -> Self {
        Self {
            goal,
            allowance: 0.0,
            work: CHECKER_WORK,
        }
    }
}

pub(crate) struct HeaviestSlot {
    pub bound: f64,
    /// The heaviest slot among the senders that were searched exactly. It may leave out those without
    /// a conflict.
    pub senders: Vec<SenderIndex>,
}

/// With several periods, the bound is on the mean over the frame, and no slot is given.
pub(crate) fn heaviest_slot(
    conflicts: &Conflicts,
    weights: &BySender<f64>,
    effort: &Effort,
) -> HeaviestSlot {
    let Some(allowed) = conflicts.allowed() else {
        return heaviest_among(conflicts, weights, weights.keys(), effort);
    };
    let lines = weights.keys().filter(|&sender| !allowed.binds(sender));
    let mut bound: f64 = lines.map(|line| weights[line]).sum();
    let effort = Effort {
        goal: 0.0,
        ..*effort
    };
    for period in &allowed.periods {
        let heaviest = heaviest_sets(conflicts, weights, &period.sets, 1, &effort);
        bound += period.share * heaviest.first().map_or(0.0, |slot| slot.bound);
    }
    HeaviestSlot {
        bound,
        senders: Vec::new(),
    }
}

/// The heaviest slot within each of the `count` sets that have the highest bounds, highest first.
pub(crate) fn heaviest_sets(
    conflicts: &Conflicts,
    weights: &BySender<f64>,
    sets: &[Vec<SenderIndex>],
    count: usize,
    effort: &Effort,
) -> Vec<HeaviestSlot> {
    let total = |set: &Vec<SenderIndex>| set.iter().map(|&own| weights[own]).sum::<f64>();
    let by_total = sets.iter().map(|set| (total(set), set));
    let mut found = Vec::<HeaviestSlot>::new();
    for (total, set) in by_total.sorted_by(|a, b| b.0.total_cmp(&a.0)) {
        if found.get(count - 1).is_some_and(|last| last.bound >= total) {
            break;
        }
        let mut slot = HeaviestSlot {
            bound: total,
            senders: conflicts.compatible_subset(set.iter().copied()),
        };
        if slot.senders.len() < set.len() {
            slot = heaviest_among(conflicts, weights, set.iter().copied(), effort);
            let filled = slot.senders.iter().chain(set).copied();
            slot.senders = conflicts.compatible_subset(filled);
        }
        found.insert(found.partition_point(|own| own.bound >= slot.bound), slot);
        found.truncate(count);
    }
    found
}

fn heaviest_among(
    conflicts: &Conflicts,
    weights: &BySender<f64>,
    senders: impl Iterator<Item = SenderIndex>,
    effort: &Effort,
) -> HeaviestSlot {
    let weighted = senders.filter(|&sender| weights[sender] > 0.0);
    let (free, rivals): (Vec<SenderIndex>, Vec<SenderIndex>) =
        weighted.partition(|&sender| conflicts.cliques_of(sender).len() == 0);
    let free: f64 = free.iter().map(|&sender| weights[sender]).sum();
    // Of senders in the same cliques, only the heaviest matters.
    let rivals = rivals
        .into_iter()
        .sorted_by(|&a, &b| weights[b].total_cmp(&weights[a]));
    let rivals = rivals
        .unique_by(|&sender| conflicts.cliques_of(sender).collect_vec())
        .collect_vec();
    let mut best = HeaviestSlot {
        bound: f64::INFINITY,
        senders: Vec::new(),
    };
    let mut count = 0;
    loop {
        let (heavy, light) = rivals.split_at(count.min(rivals.len()));
        let Some((exact, senders)) = search(conflicts, weights, heavy, effort.work) else {
            return best;
        };
        let covered = clique_cover(conflicts, weights, light);
        best = HeaviestSlot {
            bound: best.bound.min(free + exact + covered),
            senders,
        };
        if best.bound <= effort.goal || covered <= effort.allowance {
            return best;
        }
        count = (count + count / 2).max(FIRST_EXACT_COUNT);
    }
}

/// The total of weights on cliques that give each of these senders at least its own weight.
fn clique_cover(conflicts: &Conflicts, weights: &BySender<f64>, senders: &[SenderIndex]) -> f64 {
    let mut crowding = vec![0.0; conflicts.clique_count()];
    for &sender in senders {
        conflicts
            .cliques_of(sender)
            .for_each(|clique| crowding[clique] += weights[sender]);
    }
    let mut cover = vec![0.0; conflicts.clique_count()];
    for &sender in senders {
        let covered: f64 = conflicts
            .cliques_of(sender)
            .map(|clique| cover[clique])
            .sum();
        if let Some(clique) = conflicts
            .cliques_of(sender)
            .max_by(|&a, &b| crowding[a].total_cmp(&crowding[b]))
        {
            cover[clique] += (weights[sender] - covered).max(0.0);
        }
        conflicts
            .cliques_of(sender)
            .for_each(|clique| crowding[clique] -= weights[sender]);
    }
    cover.into_iter().sum()
}

/// One sender's step of the sweep. Senders that are blocked but still to come each hold a bit.
struct SweepStep {
    sender: SenderIndex,
    own_bit: Option<usize>,
    blocks: Vec<usize>,
}

/// The heaviest slot of these senders with its weight, unless that takes more than `work`.
fn search(
    conflicts: &Conflicts,
    weights: &BySender<f64>,
    senders: &[SenderIndex],
    mut work: usize,
) -> Option<(f64, Vec<SenderIndex>)> {
    let senders: ByVertex<SenderIndex> = senders.iter().copied().collect();
    let rivals = conflicts.among(&senders, work)?;
    let mut bits = BTreeMap::<VertexIndex, usize>::new();
    let (mut spare_bits, mut bit_count) = (Vec::new(), 0);
    let mut done = ti_vec![false; senders.len()];
    let mut steps = Vec::with_capacity(senders.len());
    for vertex in sweep_order(&rivals) {
        done[vertex] = true;
        let own_bit = bits.remove(&vertex);
        let new_bit = |spare_bits: &mut Vec<usize>, bit_count: &mut usize| {
            spare_bits
                .pop()
                .unwrap_or_else(|| std::mem::replace(bit_count, *bit_count + 1))
        };
        let later = rivals[vertex].iter().filter(|&&rival| !done[rival]);
        let blocks = later
            .map(|&rival| {
                *bits
                    .entry(rival)
                    .or_insert_with(|| new_bit(&mut spare_bits, &mut bit_count))
            })
            .collect();
        spare_bits.extend(own_bit);
        steps.push(SweepStep {
            sender: senders[vertex],
            own_bit,
            blocks,
        });
    }
    match bit_count {
        0..=128 => sweep::<2>(&steps, weights, work),
        129..=384 => sweep::<6>(&steps, weights, work),
        385..=2048 => {
            work /= 4;
            sweep::<32>(&steps, weights, work)
        }
        _ => None,
    }
}

/// Breadth first from a far end of each component, which keeps the front narrow (Cuthill and McKee).
fn sweep_order(rivals: &ByVertex<Vec<VertexIndex>>) -> Vec<VertexIndex> {
    let outwards_from = |start: VertexIndex| {
        let (mut order, mut seen) = (vec![start], HashSet::from_iter([start]));
        let mut next = 0;
        while let Some(&sender) = order.get(next) {
            next += 1;
            let unseen = rivals[sender]
                .iter()
                .copied()
                .filter(|&rival| seen.insert(rival));
            order.extend(unseen.sorted_by_key(|&rival| rivals[rival].len()));
        }
        order
    };
    let mut placed = ti_vec![false; rivals.len()];
    let mut order = Vec::with_capacity(rivals.len());
    for start in rivals.keys() {
        if !placed[start] {
            let far_end = outwards_from(start).pop().unwrap_or(start);
            let component = outwards_from(far_end);
            component.iter().for_each(|&sender| placed[sender] = true);
            order.extend(component.into_iter().rev());
        }
    }
    order
}

fn sweep<const WORDS: usize>(
    steps: &[SweepStep],
    weights: &BySender<f64>,
    mut work: usize,
) -> Option<(f64, Vec<SenderIndex>)> {
    /// A partial slot's weight, and its last sender as an index into `taken`.
    type Partial = (f64, Option<u32>);
    let mask = |bits: &[usize]| {
        let mut words = [0_u64; WORDS];
        bits.iter()
            .for_each(|bit| words[bit / 64] |= 1 << (bit % 64));
        words
    };
    // Each sender taken, with the one taken before it.
    let mut taken: Vec<(SenderIndex, Option<u32>)> = Vec::new();
    // By the later senders that it blocks. The first blocks nobody.
    let mut partials: Vec<([u64; WORDS], Partial)> = vec![([0; WORDS], (0.0, None))];
    let mut positions = HashMap::<[u64; WORDS], usize>::default();
    for step in steps {
        work = work.checked_sub(partials.len())?;
        let (own, blocks) = (mask(step.own_bit.as_slice()), mask(&step.blocks));
        let mut next = Vec::with_capacity(2 * partials.len());
        positions.clear();
        let mut keep = |blocked: [u64; WORDS], partial: Partial| match positions.entry(blocked) {
            Entry::Vacant(position) => {
                position.insert(next.len());
                next.push((blocked, partial));
                true
            }
            Entry::Occupied(position) => {
                let (_, known): &mut (_, Partial) = &mut next[*position.get()];
                let is_heavier = partial.0 > known.0;
                if is_heavier {
                    *known = partial;
                }
                is_heavier
            }
        };
        for &(blocked, (weight, last)) in &partials {
            let later: [u64; WORDS] = std::array::from_fn(|word| blocked[word] & !own[word]);
            keep(later, (weight, last));
            let with_sender = (weight + weights[step.sender], Some(taken.len() as u32));
            if later == blocked
                && keep(
                    std::array::from_fn(|word| later[word] | blocks[word]),
                    with_sender,
                )
            {
                taken.push((step.sender, last));
            }
        }
        // Blocking somebody is only worth it for more weight.
        let unblocked = next[0].1.0;
        next.retain(|(blocked, (weight, _))| *weight > unblocked || *blocked == [0; WORDS]);
        partials = next;
    }
    let (weight, last) = partials[0].1;
    let chain = std::iter::successors(last, |&index| taken[index as usize].1);
    Some((weight, chain.map(|index| taken[index as usize].0).collect()))
}

#[cfg(test)]
mod tests {
    use rand::rngs::ChaCha8Rng;
    use rand::{RngExt, SeedableRng};

    use super::*;

    /// Takes or leaves each sender in turn.
    fn brute_force(pairs: &[Vec<usize>], weights: &[f64], open: &[usize]) -> f64 {
        let Some((&first, rest)) = open.split_first() else {
            return 0.0;
        };
        let conflict = |other: usize| {
            pairs
                .iter()
                .any(|pair| pair.contains(&first) && pair.contains(&other))
        };
        let compatible = rest
            .iter()
            .copied()
            .filter(|&other| !conflict(other))
            .collect_vec();
        brute_force(pairs, weights, rest)
            .max(weights[first] + brute_force(pairs, weights, &compatible))
    }

    #[test]
    fn the_bound_is_exact_with_enough_work_and_true_with_any() {
        let mut rng = ChaCha8Rng::seed_from_u64(3);
        for _ in 0..40 {
            let nodes = rng.random_range(5..32);
            let clique = |_| {
                (0..rng.random_range(2..6))
                    .map(|_| rng.random_range(0..nodes))
                    .unique()
                    .collect_vec()
            };
            let cliques = (0..nodes).map(clique).collect_vec();
            let weights = (0..nodes)
                .map(|_| rng.random_range(-0.1..1.0_f64).max(0.0))
                .collect_vec();
            let heaviest = brute_force(&cliques, &weights, &(0..nodes).collect_vec());
            let senders = |clique: Vec<usize>| clique.into_iter().map(SenderIndex::new).collect();
            let conflicts = Conflicts::of_cliques(nodes, cliques.into_iter().map(senders));
            let weights = weights.into();
            let exact = heaviest_slot(&conflicts, &weights, &Effort::to_show(0.0));
            assert!(
                (exact.bound - heaviest).abs() < 1e-12,
                "{} against {heaviest}",
                exact.bound
            );
            for work in [0, 100, 1000] {
                let rough = heaviest_slot(
                    &conflicts,
                    &weights,
                    &Effort {
                        goal: 0.0,
                        allowance: 0.0,
                        work,
                    },
                );
                assert!(rough.bound.is_finite() && rough.bound >= heaviest - 1e-12);
            }
        }
    }

    #[test]
    fn a_long_ring_of_ties_is_no_harder_than_its_length() {
        let nodes = 5001;
        let conflicts = Conflicts::of_cliques(
            nodes,
            (0..nodes).map(|sender| {
                vec![
                    SenderIndex::new(sender),
                    SenderIndex::new((sender + 1) % nodes),
                ]
            }),
        );
        let slot = heaviest_slot(&conflicts, &ti_vec![1.0; nodes], &Effort::to_show(0.0));
        assert_eq!((slot.bound, slot.senders.len()), (2500.0, 2500));
    }
}
