//! The rows on time that all sessions share.
//!
//! Where all of a domain's senders conflict, their airtime enters its time row directly, and it has
//! neither turns nor slots.

mod local_search;
mod slots;

use itertools::{Itertools, izip};

use crate::solve::airtime::barrier::{Halt, Layout, Pair, Row, Stage};
use crate::solve::airtime::frame::FrameSlot;
use crate::solve::airtime::problem::Problem;
use crate::solve::airtime::tuning::TUNING;

/// Listing more pairs of rivals than this would take over a gigabyte.
const MOST_RIVAL_PAIRS: usize = 1 << 27;
/// Senders that share slots form a dense block of the factor, and more than this would not fit.
const MOST_SLOT_SENDERS: usize = 8000;

/// The rows on time are more accurate when eliminated last. For this many senders that costs nothing.
const FEW_SENDERS: usize = 100;
/// A slack that leaves more than this is rather a residual of the LP.
const MOST_HEADROOM: f64 = 10.0;

pub(super) struct Time {
    domains: Vec<Domain>,
}

/// A component of the conflict graph. Senders are counted within it.
struct Domain {
    nodes: Vec<usize>,
    time: Pair,
    /// By sender, the row of its duty if it has one.
    duties: Vec<Option<Pair>>,
    /// By sender. These three are empty for a clique.
    turns: Vec<Pair>,
    rivals: Vec<Vec<usize>>,
    slots: Vec<(Vec<usize>, Pair)>,
}

impl Time {
    pub fn new(problem: &Problem<'_>) -> Result<Self, Halt> {
        let domains = problem
            .domains
            .iter()
            .map(|nodes| Domain::new(problem, nodes));
        Ok(Self {
            domains: domains.try_collect()?,
        })
    }

    /// Returns, by node, the rows that its airtime counts in. `is_dense` says that variables other
    /// than slots join senders far apart.
    pub fn lay_out<'a>(
        &'a mut self,
        problem: &Problem<'_>,
        layout: &mut Layout<'a>,
        is_dense: bool,
    ) -> Vec<[Option<Row>; 2]> {
        let is_dense = is_dense || problem.senders().count() <= FEW_SENDERS;
        let stage = |is_dense| if is_dense { Stage::Last } else { Stage::Middle };
        let mut rows = vec![[None; 2]; problem.network.node_count()];
        for domain in &mut self.domains {
            let turn_stage = stage(is_dense || !domain.slots.is_empty());
            let time = layout.row(&mut domain.time, 1.0, turn_stage);
            let turns = domain
                .turns
                .iter_mut()
                .map(|turn| layout.row(turn, 0.0, turn_stage));
            let turns = turns.collect_vec();
            for (sender, (&node, duty)) in izip!(&domain.nodes, &mut domain.duties).enumerate() {
                let limit = problem.network.duty(node);
                let duty = duty
                    .as_mut()
                    .map(|duty| layout.row(duty, limit, stage(is_dense)));
                rows[node] = [Some(turns.get(sender).copied().unwrap_or(time)), duty];
            }
            for (senders, share) in &mut domain.slots {
                let slot = layout.variable(share, Stage::First);
                layout.entry(time, slot, 1.0);
                senders
                    .iter()
                    .for_each(|&sender| layout.entry(turns[sender], slot, -1.0));
            }
        }
        rows
    }

    /// Gives all slots of a domain one share. Returns, by node, the airtime that it may then use.
    pub fn share_evenly(&mut self, problem: &Problem<'_>, mu: f64) -> Vec<f64> {
        let mut usable = vec![0.0; problem.network.node_count()];
        for domain in &mut self.domains {
            let share = Pair::centred(1.0 / domain.slots.len() as f64, mu);
            domain.slots.iter_mut().for_each(|slot| slot.1 = share);
            for (&node, granted) in izip!(&domain.nodes, domain.granted()) {
                usable[node] = granted.min(problem.network.duty(node));
            }
        }
        usable
    }

    /// Sets the first prices, given what each node's usable airtime is worth.
    pub fn choose_prices(&mut self, problem: &Problem<'_>, spent: &[f64], mu: f64) {
        for domain in &mut self.domains {
            let mut total = 0.0;
            for (sender, granted) in domain.granted().into_iter().enumerate() {
                let (node, duty) = (
                    domain.nodes[sender],
                    problem.network.duty(domain.nodes[sender]),
                );
                let price = (spent[node] / granted.min(duty)).max(mu / granted);
                if let Some(turn) = domain.turns.get_mut(sender) {
                    *turn = Pair::centred(price, mu);
                }
                if let Some(row) = &mut domain.duties[sender] {
                    *row = Pair::centred(if duty < granted { price } else { mu / duty }, mu);
                }
                total += price * granted;
            }
            domain.time = Pair::centred(total, mu);
        }
    }

    /// By node, `scale` times the price of its turn, with or without that of its duty.
    pub fn prices(&self, problem: &Problem<'_>, scale: f64, with_duty: bool) -> Vec<f64> {
        let mut prices = vec![0.0; problem.network.node_count()];
        for domain in &self.domains {
            for (sender, (&node, duty)) in izip!(&domain.nodes, &domain.duties).enumerate() {
                let turn = domain.turns.get(sender).unwrap_or(&domain.time).value;
                let toll = duty.filter(|_| with_duty).map_or(0.0, |duty| duty.value);
                prices[node] = scale * (turn + toll);
            }
        }
        prices
    }

    /// By node, the factor by which its airtime could grow within its turns and its duty.
    pub fn headroom(&self, problem: &Problem<'_>) -> Vec<f64> {
        let factor = |limit: f64, row: &Pair| {
            (limit / (limit - TUNING.spare_time_used * row.complement)).max(1.0)
        };
        let mut factors = vec![1.0; problem.network.node_count()];
        for domain in &self.domains {
            for (sender, (&node, granted)) in izip!(&domain.nodes, domain.granted()).enumerate() {
                let turn = domain.turns.get(sender);
                let in_turn = turn.map_or(factor(1.0, &domain.time), |turn| factor(granted, turn));
                let in_duty =
                    domain.duties[sender].map(|row| factor(problem.network.duty(node), &row));
                factors[node] = in_duty
                    .map_or(in_turn, |in_duty| in_duty.min(in_turn))
                    .min(MOST_HEADROOM);
            }
        }
        factors
    }

    /// The slots with a share above `least`.
    pub fn slots(&self, least: f64) -> Vec<FrameSlot> {
        let mut slots = Vec::new();
        for domain in &self.domains {
            let used = domain.slots.iter().filter(|(_, share)| share.value > least);
            slots.extend(used.map(|(senders, share)| FrameSlot {
                share: share.value,
                senders: senders.iter().map(|&sender| domain.nodes[sender]).collect(),
            }));
        }
        slots
    }
}

impl Domain {
    fn new(problem: &Problem<'_>, nodes: &[usize]) -> Result<Self, Halt> {
        let mut rivals = Vec::new();
        if !problem.conflicts.is_clique(nodes) {
            let listed = (nodes.len() <= MOST_SLOT_SENDERS)
                .then(|| problem.conflicts.among(nodes, MOST_RIVAL_PAIRS));
            rivals = listed.flatten().ok_or(Halt::TooLarge)?;
        }
        if rivals.iter().all(|rivals| rivals.len() + 1 == nodes.len()) {
            rivals.clear();
        }
        let has_duty = |&node: &usize| (problem.network.duty(node) < 1.0).then(Pair::default);
        let slots = slots::covering_slots(&rivals).into_iter();
        Ok(Self {
            nodes: nodes.to_vec(),
            time: Pair::default(),
            duties: nodes.iter().map(has_duty).collect(),
            turns: vec![Pair::default(); rivals.len()],
            slots: slots.map(|senders| (senders, Pair::default())).collect(),
            rivals,
        })
    }

    /// By sender, the time that its slots give it, or in a clique an equal part.
    fn granted(&self) -> Vec<f64> {
        if self.slots.is_empty() {
            return vec![1.0 / self.nodes.len() as f64; self.nodes.len()];
        }
        let mut granted = vec![0.0; self.nodes.len()];
        for (senders, share) in &self.slots {
            senders
                .iter()
                .for_each(|&sender| granted[sender] += share.value);
        }
        granted
    }
}
