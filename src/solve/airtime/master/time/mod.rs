//! The rows on time that all sessions share.
//!
//! Where all of a domain's senders conflict, their airtime enters its time row directly, and it has
//! neither turns nor slots.

mod cliques;
mod duties;
mod listed;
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
use duties::Duties;
use listed::Listed;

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
    duties: Duties,
}

/// A component of the conflict graph.
struct Domain {
    senders: ByVertex<SenderIndex>,
    time: Pair,
    /// The row of each sender's turn. For a clique it is empty, as are `rivals` and `slots`.
    turns: ByVertex<Pair>,
    rivals: ByVertex<Vec<VertexIndex>>,
    slots: Vec<(Vec<VertexIndex>, Pair)>,
    /// If there are these, they stand in for the slots and the row on time.
    cliques: Option<Cliques>,
    /// So do these, if only listed sets may send at once.
    listed: Option<Listed>,
}

impl Time {
    pub fn new(problem: &Problem<'_>, attempt: &Attempt, first: &Achieved) -> Result<Self, Halt> {
        let (core, frame) = (&attempt.core, &attempt.inherited.frame);
        let is_in = |sender: SenderIndex| core.holds[sender] && problem.can_send(sender);
        let senders = problem.network.senders().filter(|&sender| is_in(sender));
        let domains = components(problem.network, &problem.conflicts, senders.collect());
        let airtimes = airtimes(problem, &first.schedule);
        let domains = domains.iter().map(|senders| {
            let relaxed_at = Some(&airtimes)
                .filter(|_| attempt.relaxes && senders.len() > TUNING.most_unrelaxed_senders);
            Domain::new(problem, senders, relaxed_at, frame)
        });
        Ok(Self {
            domains: domains.try_collect()?,
            duties: Duties::new(problem.network, is_in),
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
            let has_slots = !domain.slots.is_empty() || domain.listed.is_some();
            let turn_stage = stage(domain.cliques.is_none() && (is_dense || has_slots));
            let time = (domain.cliques.is_none() && domain.listed.is_none())
                .then(|| layout.row(&mut domain.time, 1.0, turn_stage));
            let turns = domain
                .turns
                .iter_mut()
                .map(|turn| layout.row(turn, 0.0, turn_stage));
            let turns: ByVertex<_> = turns.collect();
            for (vertex, &sender) in domain.senders.iter_enumerated() {
                rows[sender][0] = turns.get(vertex).copied().or(time);
            }
            if let Some(listed) = &mut domain.listed {
                listed.lay_out(layout, &turns);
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
        let note = |sender: SenderIndex, row| rows[sender][1] = Some(row);
        self.duties.lay_out(layout, stage(is_dense), note);
        rows
    }

    /// Gives all slots of a domain one share. Returns the airtime that each sender may then use.
    pub fn share_evenly(&mut self, problem: &Problem<'_>, mu: f64) -> BySender<f64> {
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
            (domain.listed.iter_mut()).for_each(|listed| listed.share_evenly(mu));
        }
        self.duties.usable(&self.granted(problem))
    }

    fn granted(&self, problem: &Problem<'_>) -> BySender<f64> {
        let mut granted = problem.network.by_sender(0.0);
        for domain in &self.domains {
            izip!(&domain.senders, domain.granted()).for_each(|(&own, time)| granted[own] = time);
        }
        granted
    }

    /// Sets the first prices, given what each sender's usable airtime is worth.
    pub fn choose_prices(&mut self, problem: &Problem<'_>, spent: &BySender<f64>, mu: f64) {
        let (granted, mut prices) = (self.granted(problem), problem.network.by_sender(0.0));
        let usable = self.duties.usable(&granted);
        for domain in &mut self.domains {
            let mut total = 0.0;
            for (vertex, &sender) in domain.senders.iter_enumerated() {
                prices[sender] = (spent[sender] / usable[sender]).max(mu / granted[sender]);
                if let Some(turn) = domain.turns.get_mut(vertex) {
                    *turn = Pair::centred(prices[sender], mu);
                }
                total += prices[sender] * granted[sender];
            }
            domain.time = Pair::centred(total, mu);
            if let Some(cliques) = &mut domain.cliques {
                cliques.choose_prices(&domain.turns, mu);
            }
            if let Some(listed) = &mut domain.listed {
                listed.choose_prices(&domain.turns, mu);
            }
        }
        self.duties.choose_prices(&granted, &prices, mu);
    }

    /// `scale` times the price of each sender's turn, with or without that of its duty.
    pub fn prices(&self, problem: &Problem<'_>, scale: f64, with_duty: bool) -> BySender<f64> {
        let mut prices = problem.network.by_sender(0.0);
        for domain in &self.domains {
            for (vertex, &sender) in domain.senders.iter_enumerated() {
                prices[sender] = domain.turns.get(vertex).unwrap_or(&domain.time).value;
            }
        }
        for (sender, _, duty) in self.duties.iter().filter(|_| with_duty) {
            prices[sender] += duty.value;
        }
        prices.into_iter().map(|price| scale * price).collect()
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
                factors[sender] = in_turn.min(MOST_HEADROOM);
            }
        }
        for (sender, limit, duty) in self.duties.iter() {
            factors[sender] = factor(limit, duty).min(factors[sender]);
        }
        factors
    }

    /// Adds the allowed slots that are worth adding. Returns about what they will gain.
    pub fn add_listed_slots(&mut self, problem: &Problem<'_>, mu: f64) -> f64 {
        if problem.conflicts.allowed().is_none() {
            return 0.0;
        }
        let prices = self.prices(problem, 1.0, false);
        let gain = |domain: &mut Domain| {
            let (listed, own) = (domain.listed.as_mut()?, (&domain.senders, &domain.turns));
            Some(listed.generate(own, (&problem.conflicts, &prices), mu))
        };
        self.domains.iter_mut().filter_map(gain).sum()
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
        let of_domain = |domain: &Domain| {
            if let Some(listed) = &domain.listed {
                return listed.frame(&domain.senders, least);
            }
            let used = domain.slots.iter().filter(|(_, share)| share.value > least);
            Vec::from_iter(used.map(|(members, share)| {
                let senders = members.iter().map(|&vertex| domain.senders[vertex]);
                FrameSlot::new(share.value, senders.collect())
            }))
        };
        self.domains.iter().map(of_domain).collect()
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
        let allowed = problem.conflicts.allowed();
        let allowed = allowed.filter(|allowed| allowed.binds(senders.raw[0]));
        if allowed.is_some() && senders.len() > MOST_SLOT_SENDERS {
            return Err(Halt::TooLarge);
        }
        if allowed.is_none() && !problem.conflicts.is_clique(&senders.raw) {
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
            turns: ti_vec![Pair::default(); allowed.map_or(rivals.len(), |_| senders.len())],
            listed: allowed.map(|allowed| Listed::new(&senders, &problem.conflicts, allowed)),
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
        if self.turns.is_empty() {
            return ti_vec![1.0 / self.senders.len() as f64; self.senders.len()];
        }
        let own = (self.slots.iter()).map(|(senders, share)| (&senders[..], share.value));
        let listed = self.listed.iter().flat_map(Listed::slots);
        let mut granted = ti_vec![0.0; self.senders.len()];
        for (senders, share) in own.chain(listed.map(|(_, senders, share)| (senders, share))) {
            senders.iter().for_each(|&vertex| granted[vertex] += share);
        }
        granted
    }
}
