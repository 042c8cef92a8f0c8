//! Fits the airtime that senders need into slots.
//!
//! Each domain of conflicts gets its own sequence of slots: the proposed ones as far as they are
//! needed, and then a greedy colouring of what is left. Domains run side by side.

use std::cmp::Reverse;

use fixedbitset::FixedBitSet;
use itertools::Itertools;

use super::problem::Problem;
use super::purify::purified;
use crate::numeric::OrderedBy;

/// What subtraction leaves of an airtime that has been served in full.
const ROUNDING: f64 = 1e-13;
/// A sender that lacks less than this share of its airtime gets it in a slot that it has.
const STRETCH: f64 = 0.01;
/// A frame is cut down to fewer slots if that takes under a second, and lengthens it only by rounding.
const MOST_PURIFYING_WORK: usize = 2_000_000_000;
const PURIFYING_LOSS: f64 = 1e-11;

#[derive(Debug, Clone)]
pub(in crate::solve) struct Turn {
    pub share: f64,
    pub senders: Vec<usize>,
}

/// Slots that give each node its airtime. Their shares may sum to more than 1. `proposed` holds
/// slots for the first few domains, or for none.
pub(super) fn frame(problem: &Problem<'_>, airtimes: &[f64], proposed: &[Vec<Turn>]) -> Vec<Turn> {
    let mut fitter = Fitter {
        problem,
        airtimes,
        missing: airtimes.to_vec(),
        colours_taken: vec![FixedBitSet::new(); problem.conflicts.clique_count()],
    };
    let (mut sequences, mut free) = (Vec::new(), Vec::new());
    for (index, domain) in problem.domains.iter().enumerate() {
        let senders = domain
            .iter()
            .copied()
            .filter(|&node| airtimes[node] > 0.0)
            .collect_vec();
        if senders.len() <= 1 {
            free.extend(senders);
            continue;
        }
        let turns = fitter.fit(&senders, proposed.get(index).map_or(&[], Vec::as_slice));
        let is_affordable = turns.len() * senders.len().pow(2) <= MOST_PURIFYING_WORK;
        let fewer = (turns.len() > senders.len() && is_affordable)
            .then(|| fitter.fit(&senders, &fewest(&turns, &senders, airtimes)));
        let length = |turns: &[Turn]| turns.iter().map(|turn| turn.share).sum::<f64>();
        let fewer = fewer.filter(|fewer| length(fewer) <= (1.0 + PURIFYING_LOSS) * length(&turns));
        sequences.push(fewer.unwrap_or(turns));
    }
    let longest = free.iter().map(|&node| airtimes[node]).fold(0.0, f64::max);
    sequences.push(vec![Turn {
        share: longest,
        senders: free,
    }]);
    side_by_side(sequences)
}

/// Slots that do as well as these for these senders, which are rising, and are no more than they.
fn fewest(turns: &[Turn], senders: &[usize], airtimes: &[f64]) -> Vec<Turn> {
    let position = |node: &usize| senders.partition_point(|other| other < node);
    let slots = turns
        .iter()
        .map(|turn| turn.senders.iter().map(position).collect())
        .collect_vec();
    let needs = senders.iter().map(|&node| airtimes[node]).collect_vec();
    let shares = purified(
        &slots,
        turns.iter().map(|turn| turn.share).collect(),
        &needs,
    );
    let kept = turns.iter().zip(shares).filter(|&(_, share)| share > 0.0);
    kept.map(|(turn, share)| Turn {
        share,
        ..turn.clone()
    })
    .collect()
}

struct Fitter<'a> {
    problem: &'a Problem<'a>,
    airtimes: &'a [f64],
    /// By node, the airtime that it still lacks.
    missing: Vec<f64>,
    /// By clique, the new slots in which a member sends.
    colours_taken: Vec<FixedBitSet>,
}

impl Fitter<'_> {
    /// The slots for the senders of one domain.
    fn fit(&mut self, senders: &[usize], proposed: &[Turn]) -> Vec<Turn> {
        senders
            .iter()
            .for_each(|&node| self.missing[node] = self.airtimes[node]);
        let mut turns = Vec::new();
        for turn in proposed.iter().ordered_by(|turn| Reverse(turn.share)) {
            let senders = self.waiting(&turn.senders);
            let share = self.serve(&senders, |_| true, turn.share);
            turns.push(Turn { share, senders });
        }
        // Stretching a slot that holds the sender already costs no more than a new one.
        for turn in turns.iter_mut().filter(|turn| turn.share > 0.0) {
            turn.share += self.serve(&turn.senders, |lacking| lacking < STRETCH, f64::INFINITY);
        }
        turns.extend(self.colour(self.waiting(senders)));
        without_repeats(turns)
    }

    fn waiting(&self, senders: &[usize]) -> Vec<usize> {
        let is_waiting = |&node: &usize| self.missing[node] > ROUNDING * self.airtimes[node];
        senders.iter().copied().filter(is_waiting).collect()
    }

    /// Lets these senders send together for up to `longest`, until those that `counts` picks by the
    /// share that they lack are served. Returns the time taken.
    fn serve(&mut self, senders: &[usize], counts: impl Fn(f64) -> bool, longest: f64) -> f64 {
        let picked = senders
            .iter()
            .filter(|&&node| counts(self.missing[node] / self.airtimes[node]));
        let time = picked
            .map(|&node| self.missing[node])
            .fold(0.0, f64::max)
            .min(longest);
        senders.iter().for_each(|&node| self.missing[node] -= time);
        time
    }

    /// Puts each sender, busiest first, into the first new slot that holds none of its rivals.
    fn colour(&mut self, senders: Vec<usize>) -> Vec<Turn> {
        let (conflicts, missing, taken) = (
            &self.problem.conflicts,
            &self.missing,
            &mut self.colours_taken,
        );
        let alone = |node: usize| Turn {
            share: missing[node],
            senders: vec![node],
        };
        if conflicts.is_clique(&senders) {
            return senders.into_iter().map(alone).collect();
        }
        senders
            .iter()
            .flat_map(|&node| conflicts.cliques_of(node))
            .for_each(|clique| taken[clique].clear());
        let mut turns: Vec<Turn> = Vec::new();
        for node in senders
            .into_iter()
            .ordered_by(|&node| Reverse(missing[node]))
        {
            let mut blocked = FixedBitSet::with_capacity(turns.len() + 1);
            conflicts
                .cliques_of(node)
                .for_each(|clique| blocked.union_with(&taken[clique]));
            let colour = blocked.zeroes().next().unwrap_or(turns.len());
            conflicts
                .cliques_of(node)
                .for_each(|clique| taken[clique].grow_and_insert(colour));
            match turns.get_mut(colour) {
                Some(turn) => turn.senders.push(node),
                None => turns.push(alone(node)),
            }
        }
        turns
    }
}

/// Joins slots with the same senders, and puts the longest first.
fn without_repeats(mut turns: Vec<Turn>) -> Vec<Turn> {
    turns.retain(|turn| turn.share > 0.0);
    turns
        .iter_mut()
        .for_each(|turn| turn.senders.sort_unstable());
    turns.sort_by(|a, b| a.senders.cmp(&b.senders));
    let joined = turns.into_iter().coalesce(|a, b| {
        if a.senders == b.senders {
            Ok(Turn {
                share: a.share + b.share,
                ..a
            })
        } else {
            Err((a, b))
        }
    });
    joined.ordered_by(|turn| Reverse(turn.share)).collect()
}

/// One frame that plays all sequences at once. It starts a slot wherever any of them does.
fn side_by_side(mut sequences: Vec<Vec<Turn>>) -> Vec<Turn> {
    sequences.iter_mut().for_each(|turns| turns.reverse());
    let mut frame = Vec::new();
    loop {
        // Remainders are subtracted from, and not read off a clock, so that tiny slots keep their digits.
        sequences
            .iter_mut()
            .for_each(|turns| _ = turns.pop_if(|turn| turn.share <= 0.0));
        sequences.retain(|turns| !turns.is_empty());
        let Some(share) = sequences
            .iter()
            .flat_map(|turns| turns.last())
            .map(|turn| turn.share)
            .min_by(f64::total_cmp)
        else {
            return frame;
        };
        let mut senders = Vec::new();
        for turn in sequences.iter_mut().flat_map(|turns| turns.last_mut()) {
            turn.share -= share;
            senders.extend(&turn.senders);
        }
        senders.sort_unstable();
        frame.push(Turn { share, senders });
    }
}
