//! The rows on time that all sessions share.
//!
//! Where all of a domain's senders conflict, their airtime enters its time row directly, and it has
//! neither turns nor slots.

mod cliques;
mod local_search;
mod slots;

use itertools::{Itertools, izip};
use typed_index_collections::ti_vec;

use crate::certificate::CliqueTolls;
use crate::network::{BySender, ByVertex, SenderIndex, VertexIndex};
use crate::solve::airtime::achieved::{Achieved, airtimes};
use crate::solve::airtime::attempts::Attempt;
use crate::solve::airtime::barrier::{Halt, Layout, LpRow, Pair, Stage};
use crate::solve::airtime::frame::FrameSlot;
use crate::solve::airtime::problem::{Problem, components};
use crate::solve::airtime::tuning::TUNING;
use cliques::Cliques;

/// Listing more pairs of rivals than this would take over a gigabyte.
const MOST_RIVAL_PAIRS: usize = 1 << 27;
/// Senders that share slots form a dense block of the factor, and more than this would not fit.
const MOST_SLOT_SENDERS: usize = 8000;

/// Up to this many senders, the rows on time are eliminated last, which is more accurate and then costs
/// nothing.
const FEW_SENDERS: usize = 100;
/// The most by which a sender's shares are stretched. A slack that would allow more is rather a
/// residual of the LP.
const MOST_HEADROOM: f64 = 10.0;

pub(super) struct Time {
    domains: Vec<Domain>,
}

/// A component of the conflict graph.
struct Domain {
    senders: ByVertex<SenderIndex>,
    time: Pair,
    /// The row of each sender's duty, if it has one.
    duties: ByVertex<Option<Pair>>,
    /// The row of each sender's turn. For a clique it is empty, as are `rivals` and `slots`.
    turns: ByVertex<Pair>,
    rivals: ByVertex<Vec<VertexIndex>>,
    slots: Vec<(Vec<VertexIndex>, Pair)>,
    /// If there are these, they stand in for the slots and the row on time.
    cliques: Option<Cliques>,
}

impl Time {
    pub fn new(problem: &Problem<'_>, attempt: &Attempt, first: &Achieved) -> Result<Self, Halt> {
        let (core, frame) = (&attempt.core, &attempt.inherited.frame);
        let senders = problem
            .network
            .senders()
            .filter(|&sender| core.holds[sender] && problem.can_send(sender));
        let domains = components(problem.network, &problem.conflicts, senders.collect());
        let airtimes = airtimes(problem, &first.schedule);
        let domains = domains.iter().map(|senders| {
            let relaxed_at = Some(&airtimes)
                .filter(|_| attempt.relaxes && senders.len() > TUNING.most_unrelaxed_senders);
            Domain::new(problem, senders, relaxed_at, frame)
        });
        Ok(Self {
            domains: domains.try_collect()?,
        })
    }

    pub fn is_relaxed(&self) -> bool {
        self.domains.iter().any(|domain| domain.cliques.is_some())
    }

    pub fn has_slots(&self) -> bool {
        self.domains.iter().any(|domain| !domain.slots.is_empty())
    }

    /// Returns the rows that each sender's airtime counts in. `is_dense` says that variables other
    /// than slots join senders far apart.
    pub fn lay_out<'a>(
        &'a mut self,
        problem: &Problem<'_>,
        layout: &mut Layout<'a>,
        is_dense: bool,
    ) -> BySender<[Option<LpRow>; 2]> {
        let is_dense = is_dense || problem.senders().count() <= FEW_SENDERS;
        let stage = |is_dense| if is_dense { Stage::Last } else { Stage::Middle };
        let mut rows = problem.network.by_sender([None; 2]);
        for domain in &mut self.domains {
            let turn_stage =
                stage(domain.cliques.is_none() && (is_dense || !domain.slots.is_empty()));
            let time =
                (domain.cliques.is_none()).then(|| layout.row(&mut domain.time, 1.0, turn_stage));
            let turns = domain
                .turns
                .iter_mut()
                .map(|turn| layout.row(turn, 0.0, turn_stage));
            let turns: ByVertex<_> = turns.collect();
            for ((vertex, &sender), duty) in
                izip!(domain.senders.iter_enumerated(), &mut domain.duties)
            {
                let limit = problem.network.duty(sender);
                let duty = duty
                    .as_mut()
                    .map(|duty| layout.row(duty, limit, stage(is_dense)));
                rows[sender] = [turns.get(vertex).copied().or(time), duty];
            }
            if let Some(cliques) = &mut domain.cliques {
                cliques.lay_out(layout, &turns);
            }
            for (senders, share) in &mut domain.slots {
                let slot = layout.variable(share, Stage::First);
                time.into_iter()
                    .for_each(|time| layout.entry(time, slot, 1.0));
                senders
                    .iter()
                    .for_each(|&vertex| layout.entry(turns[vertex], slot, -1.0));
            }
        }
        rows
    }

    /// Gives all slots of a domain one share. Returns the airtime that each sender may then use.
    pub fn share_evenly(&mut self, problem: &Problem<'_>, mu: f64) -> BySender<f64> {
        let mut usable = problem.network.by_sender(0.0);
        for domain in &mut self.domains {
            let even = 1.0 / domain.slots.len() as f64;
            let total: f64 = domain
                .slots
                .iter()
                .map(|(_, share)| share.value + even)
                .sum();
            for (_, share) in &mut domain.slots {
                *share = Pair::centred((share.value + even) / total, mu);
            }
            domain
                .cliques
                .iter_mut()
                .for_each(|cliques| cliques.share_evenly(mu));
            for (&sender, granted) in izip!(&domain.senders, domain.granted()) {
                usable[sender] = granted.min(problem.network.duty(sender));
            }
        }
        usable
    }

    /// Sets the first prices, given what each sender's usable airtime is worth.
    pub fn choose_prices(&mut self, problem: &Problem<'_>, spent: &BySender<f64>, mu: f64) {
        for domain in &mut self.domains {
            let mut total = 0.0;
            for (vertex, granted) in domain.granted().into_iter_enumerated() {
                let (sender, duty) = (
                    domain.senders[vertex],
                    problem.network.duty(domain.senders[vertex]),
                );
                let price = (spent[sender] / granted.min(duty)).max(mu / granted);
                if let Some(turn) = domain.turns.get_mut(vertex) {
                    *turn = Pair::centred(price, mu);
                }
                if let Some(row) = &mut domain.duties[vertex] {
                    *row = Pair::centred(if duty < granted { price } else { mu / duty }, mu);
                }
                total += price * granted;
            }
            domain.time = Pair::centred(total, mu);
            if let Some(cliques) = &mut domain.cliques {
                cliques.choose_prices(&domain.turns, mu);
            }
        }
    }

    /// `scale` times the price of each sender's turn, with or without that of its duty.
    pub fn prices(&self, problem: &Problem<'_>, scale: f64, with_duty: bool) -> BySender<f64> {
        let mut prices = problem.network.by_sender(0.0);
        for domain in &self.domains {
            for ((vertex, &sender), duty) in izip!(domain.senders.iter_enumerated(), &domain.duties)
            {
                let turn = domain.turns.get(vertex).unwrap_or(&domain.time).value;
                let toll = duty.filter(|_| with_duty).map_or(0.0, |duty| duty.value);
                prices[sender] = scale * (turn + toll);
            }
        }
        prices
    }

    /// `scale` times the price of each clique's row.
    pub fn clique_tolls(&self, scale: f64) -> CliqueTolls {
        let mut tolls = Vec::new();
        for domain in &self.domains {
            for (members, dual) in domain.cliques.iter().flat_map(|cliques| &cliques.rows) {
                let members = members.iter().map(|&member| domain.senders[member]);
                tolls.push((members.collect(), scale * dual.value));
            }
        }
        tolls
    }

    /// The factor by which each sender's airtime could grow within its turns and its duty.
    pub fn headroom(&self, problem: &Problem<'_>) -> BySender<f64> {
        let factor = |limit: f64, row: &Pair| {
            (limit / (limit - TUNING.spare_time_used * row.complement)).max(1.0)
        };
        let mut factors = problem.network.by_sender(1.0);
        for domain in &self.domains {
            for ((vertex, &sender), granted) in
                izip!(domain.senders.iter_enumerated(), domain.granted())
            {
                let turn = domain.turns.get(vertex);
                let in_turn = turn.map_or(factor(1.0, &domain.time), |turn| factor(granted, turn));
                let in_duty =
                    domain.duties[vertex].map(|row| factor(problem.network.duty(sender), &row));
                factors[sender] = in_duty
                    .map_or(in_turn, |in_duty| in_duty.min(in_turn))
                    .min(MOST_HEADROOM);
            }
        }
        factors
    }

    /// Adds the cliques that have come to matter. Returns about how far they will move the objective,
    /// relative to it.
    pub fn add_cliques(&mut self, mu: f64, gap: f64) -> f64 {
        let near = (TUNING.nearly_full * gap).min(0.5);
        let excess =
            |domain: &mut Domain| Some(domain.cliques.as_mut()?.generate(&domain.turns, mu, near));
        self.domains
            .iter_mut()
            .filter_map(excess)
            .fold(0.0, f64::max)
    }

    /// About the airtime that all senders use together, but no less than the least duty.
    pub fn used(&self, problem: &Problem<'_>) -> f64 {
        let of_domain = |domain: &Domain| {
            if domain.turns.is_empty() {
                return (1.0 - domain.time.complement).max(0.0);
            }
            let turns = izip!(domain.granted(), &domain.turns);
            turns
                .map(|(granted, turn)| (granted - turn.complement).max(0.0))
                .sum()
        };
        let least = problem
            .senders()
            .map(|sender| problem.network.duty(sender))
            .fold(1.0, f64::min);
        self.domains.iter().map(of_domain).sum::<f64>().max(least)
    }

    /// By domain, the slots with a share above `least`.
    pub fn slots(&self, least: f64) -> Vec<Vec<FrameSlot>> {
        let mut slots = Vec::new();
        for domain in &self.domains {
            let used = domain.slots.iter().filter(|(_, share)| share.value > least);
            slots.push(
                used.map(|(senders, share)| FrameSlot {
                    share: share.value,
                    senders: senders
                        .iter()
                        .map(|&vertex| domain.senders[vertex])
                        .collect(),
                })
                .collect(),
            );
        }
        slots
    }
}

impl Domain {
    fn new(
        problem: &Problem<'_>,
        senders: &[SenderIndex],
        relaxed_at: Option<&BySender<f64>>,
        frame: &[FrameSlot],
    ) -> Result<Self, Halt> {
        let (senders, mut rivals): (ByVertex<SenderIndex>, _) =
            (senders.to_vec().into(), ByVertex::new());
        if !problem.conflicts.is_clique(&senders.raw) {
            let listed = (senders.len() <= MOST_SLOT_SENDERS)
                .then(|| problem.conflicts.among(&senders, MOST_RIVAL_PAIRS));
            rivals = listed.flatten().ok_or(Halt::TooLarge)?;
        }
        if rivals
            .iter()
            .all(|rivals| rivals.len() + 1 == senders.len())
        {
            rivals.clear();
        }
        let has_duty =
            |&sender: &SenderIndex| (problem.network.duty(sender) < 1.0).then(Pair::default);
        let cliques = relaxed_at.filter(|_| !rivals.is_empty()).map(|airtimes| {
            Cliques::new(
                &rivals,
                &senders.iter().map(|&sender| airtimes[sender]).collect(),
            )
        });
        let slots = match cliques {
            None => slots::first_slots(&senders, &rivals, frame),
            Some(_) => Vec::new(),
        };
        Ok(Self {
            time: Pair::default(),
            duties: senders.iter().map(has_duty).collect(),
            turns: ti_vec![Pair::default(); rivals.len()],
            slots,
            cliques,
            rivals,
            senders,
        })
    }

    /// The time that each sender's slots give it, or in a clique an equal part.
    fn granted(&self) -> ByVertex<f64> {
        if let Some(cliques) = &self.cliques {
            return cliques.grants.iter().map(|grant| grant.value).collect();
        }
        if self.slots.is_empty() {
            return ti_vec![1.0 / self.senders.len() as f64; self.senders.len()];
        }
        let mut granted = ti_vec![0.0; self.senders.len()];
        for (senders, share) in &self.slots {
            senders
                .iter()
                .for_each(|&vertex| granted[vertex] += share.value);
        }
        granted
    }
}
