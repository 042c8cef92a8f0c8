//! Fits the airtime that senders need into slots.
//!
//! Each domain of conflicts gets its own sequence of slots: the proposed ones as far as they are
//! needed. What is left is packed into the time that they leave free. Domains run side by side. Lines take no
//! airtime, and get no slot.

mod listed;
mod packing;
mod purify;

use itertools::Itertools;

use super::problem::Problem;
use crate::network::{BySender, SenderIndex};
use packing::Packer;
use purify::purified;

/// What subtraction leaves of an airtime that has been served in full.
const ROUNDING: f64 = 1e-13;
/// A sender that lacks less than this fraction of its airtime gets it in a slot that it has.
const STRETCH: f64 = 0.01;
/// The most senders whose frame is cut down to fewer slots. That takes a square matrix of them, which
/// for this many is 128 MB.
const MOST_PURIFIED_SENDERS: usize = 4000;
/// The fraction by which a frame may grow longer when it is cut down to fewer slots.
const PURIFYING_LOSS: f64 = 1e-11;

#[derive(Debug, Clone)]
pub(in crate::solve) struct FrameSlot {
    pub share: f64,
    pub senders: Vec<SenderIndex>,
    /// Its period, where there are allowed slots.
    pub period: usize,
}

impl FrameSlot {
    pub fn new(share: f64, senders: Vec<SenderIndex>) -> Self {
        Self {
            share,
            senders,
            period: 0,
        }
    }

    pub fn length(frame: &[Self]) -> f64 {
        frame.iter().map(|slot| slot.share).sum()
    }
}

/// Slots that give each sender its airtime. Their shares may sum to more than 1.
pub(super) fn frame(
    problem: &Problem<'_>,
    airtimes: &BySender<f64>,
    proposed: &[FrameSlot],
) -> Vec<FrameSlot> {
    if let Some(allowed) = problem.conflicts.allowed() {
        return listed::frame(problem, allowed, airtimes, proposed);
    }
    domain_by_domain(problem, airtimes, proposed, |fitter, senders, proposed| {
        fitter.fit(senders, &proposed)
    })
}

/// A frame that does as well as this one, with no more slots than senders unless slots are listed.
pub(super) fn shortened(
    problem: &Problem<'_>,
    airtimes: &BySender<f64>,
    frame: &[FrameSlot],
) -> Vec<FrameSlot> {
    if problem.conflicts.allowed().is_some() {
        return frame.to_vec();
    }
    domain_by_domain(problem, airtimes, frame, |fitter, senders, slots| {
        let (slots, length) = (fitter.fit(senders, &slots), FrameSlot::length);
        let fewer = (slots.len() > senders.len() && senders.len() <= MOST_PURIFIED_SENDERS)
            .then(|| fitter.fit(senders, &fewest(&slots, senders, airtimes)));
        let fewer = fewer.filter(|fewer| length(fewer) <= (1.0 + PURIFYING_LOSS) * length(&slots));
        fewer.unwrap_or(slots)
    })
}

/// `fit` takes a domain's senders that need time, and its part of the proposed slots.
fn domain_by_domain(
    problem: &Problem<'_>,
    airtimes: &BySender<f64>,
    proposed: &[FrameSlot],
    fit: impl Fn(&mut Fitter<'_>, &[SenderIndex], Vec<FrameSlot>) -> Vec<FrameSlot>,
) -> Vec<FrameSlot> {
    let mut fitter = Fitter {
        airtimes,
        missing: airtimes.clone(),
        packer: Packer::new(problem, airtimes),
    };
    let (mut sequences, mut free) = (Vec::new(), Vec::new());
    for (domain, proposed) in problem.domains.iter().zip(by_domain(problem, proposed)) {
        let senders = domain
            .iter()
            .copied()
            .filter(|&sender| airtimes[sender] > 0.0 && !problem.network.is_line(sender))
            .collect_vec();
        if senders.len() <= 1 {
            free.extend(senders);
            continue;
        }
        sequences.push(fit(&mut fitter, &senders, proposed));
    }
    let longest = free
        .iter()
        .map(|&sender| airtimes[sender])
        .fold(0.0, f64::max);
    sequences.push(vec![FrameSlot::new(longest, free)]);
    side_by_side(sequences)
}

/// The part of each slot that lies in each domain of two or more senders.
fn by_domain(problem: &Problem<'_>, slots: &[FrameSlot]) -> Vec<Vec<FrameSlot>> {
    let mut domain_of = problem.network.by_sender(None);
    for (index, domain) in problem
        .domains
        .iter()
        .enumerate()
        .filter(|(_, domain)| domain.len() > 1)
    {
        domain
            .iter()
            .for_each(|&sender| domain_of[sender] = Some(index));
    }
    let mut parts = vec![Vec::<FrameSlot>::new(); problem.domains.len()];
    for &FrameSlot {
        share, ref senders, ..
    } in slots
    {
        let placed = senders
            .iter()
            .filter_map(|&sender| Some((domain_of[sender]?, sender)));
        let placed = placed.sorted_unstable().collect_vec();
        for part in placed.chunk_by(|a, b| a.0 == b.0) {
            let (own, senders) = (
                &mut parts[part[0].0],
                part.iter().map(|&(_, sender)| sender),
            );
            // A frame of many domains cuts each one's slots wherever another's ends.
            match own.last_mut() {
                Some(last) if senders.clone().eq(last.senders.iter().copied()) => {
                    last.share += share
                }
                _ => own.push(FrameSlot::new(share, senders.collect())),
            }
        }
    }
    parts.into_iter().map(without_repeats).collect()
}

/// Slots that do as well as these for these senders, which are rising, and are no more than they.
fn fewest(
    slots: &[FrameSlot],
    senders: &[SenderIndex],
    airtimes: &BySender<f64>,
) -> Vec<FrameSlot> {
    let position = |sender: &SenderIndex| senders.partition_point(|other| other < sender);
    let members = slots
        .iter()
        .map(|slot| slot.senders.iter().map(position).collect())
        .collect_vec();
    let needs = senders.iter().map(|&sender| airtimes[sender]).collect_vec();
    let shares = purified(
        &members,
        slots.iter().map(|slot| slot.share).collect(),
        &needs,
    );
    let kept = slots.iter().zip(shares).filter(|&(_, share)| share > 0.0);
    kept.map(|(slot, share)| FrameSlot {
        share,
        ..slot.clone()
    })
    .collect()
}

struct Fitter<'a> {
    airtimes: &'a BySender<f64>,
    /// The airtime that each sender still lacks. It is negative for one that has more than it needs.
    missing: BySender<f64>,
    packer: Packer<'a>,
}

impl Fitter<'_> {
    /// The slots for the senders of one domain.
    fn fit(&mut self, senders: &[SenderIndex], proposed: &[FrameSlot]) -> Vec<FrameSlot> {
        senders
            .iter()
            .for_each(|&sender| self.missing[sender] = self.airtimes[sender]);
        let mut slots = Vec::new();
        for slot in proposed
            .iter()
            .sorted_by(|a, b| b.share.total_cmp(&a.share))
        {
            let senders = self.waiting(&slot.senders);
            let share = self.serve(&senders, |_| true, slot.share);
            slots.push(FrameSlot::new(share, senders));
        }
        // Stretching a slot that holds the sender already costs no more than a new one.
        for slot in slots.iter_mut().filter(|slot| slot.share > 0.0) {
            slot.share += self.serve(&slot.senders, |lacking| lacking < STRETCH, f64::INFINITY);
        }
        let waiting = self.waiting(senders);
        if !waiting.is_empty() {
            slots.retain(|slot| slot.share > 0.0);
            slots = self.packer.pack(slots, senders, waiting, &self.missing);
        }
        without_repeats(slots)
    }

    fn waiting(&self, senders: &[SenderIndex]) -> Vec<SenderIndex> {
        let is_waiting =
            |&sender: &SenderIndex| self.missing[sender] > ROUNDING * self.airtimes[sender];
        senders.iter().copied().filter(is_waiting).collect()
    }

    /// Lets these senders send together for up to `longest`, until those that `counts` picks by the
    /// share that they lack are served. Returns the time taken.
    fn serve(
        &mut self,
        senders: &[SenderIndex],
        counts: impl Fn(f64) -> bool,
        longest: f64,
    ) -> f64 {
        let picked = senders
            .iter()
            .filter(|&&sender| counts(self.missing[sender] / self.airtimes[sender]));
        let time = picked
            .map(|&sender| self.missing[sender])
            .fold(0.0, f64::max)
            .min(longest);
        senders
            .iter()
            .for_each(|&sender| self.missing[sender] -= time);
        time
    }
}

/// Joins slots with the same senders, and puts the longest first.
fn without_repeats(mut slots: Vec<FrameSlot>) -> Vec<FrameSlot> {
    slots.retain(|slot| slot.share > 0.0);
    slots
        .iter_mut()
        .for_each(|slot| slot.senders.sort_unstable());
    slots.sort_by(|a, b| a.senders.cmp(&b.senders));
    let joined = slots.into_iter().coalesce(|a, b| {
        if a.senders == b.senders {
            Ok(FrameSlot {
                share: a.share + b.share,
                ..a
            })
        } else {
            Err((a, b))
        }
    });
    joined
        .sorted_by(|a, b| b.share.total_cmp(&a.share))
        .collect()
}

/// One frame that plays all sequences at once. It starts a slot wherever any of them does.
pub(super) fn side_by_side(mut sequences: Vec<Vec<FrameSlot>>) -> Vec<FrameSlot> {
    sequences.iter_mut().for_each(|slots| slots.reverse());
    let mut frame = Vec::new();
    loop {
        // Remainders are subtracted from, and not read off a clock, so that tiny slots keep their digits.
        sequences
            .iter_mut()
            .for_each(|slots| _ = slots.pop_if(|slot| slot.share <= 0.0));
        sequences.retain(|slots| !slots.is_empty());
        let Some(share) = sequences
            .iter()
            .flat_map(|slots| slots.last())
            .map(|slot| slot.share)
            .min_by(f64::total_cmp)
        else {
            return frame;
        };
        let mut senders = Vec::new();
        for slot in sequences.iter_mut().flat_map(|slots| slots.last_mut()) {
            slot.share -= share;
            senders.extend(&slot.senders);
        }
        senders.sort_unstable();
        frame.push(FrameSlot::new(share, senders));
    }
}
