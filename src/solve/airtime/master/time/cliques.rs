//! The relaxation of slots: senders that all conflict with each other get at most all the time.
//!
//! Each sender has a variable for the time that it is granted, and each clique a row. Such an LP is
//! sparse, needs no search for slots, and in a town is rarely off by 1%.

use fixedbitset::FixedBitSet;
use itertools::Itertools;

use crate::network::{ByVertex, VertexIndex};
use crate::solve::airtime::barrier::{Layout, LpRow, Pair, Stage};

pub(super) struct Cliques {
    /// By sender, its rivals.
    conflicts: ByVertex<FixedBitSet>,
    pub grants: ByVertex<Pair>,
    /// Each clique, rising, with its row.
    pub rows: Vec<(Vec<VertexIndex>, Pair)>,
}

impl Cliques {
    /// Starts with cliques that hold every sender, and are heavy at these airtimes.
    pub fn new(rivals: &ByVertex<Vec<VertexIndex>>, airtimes: &ByVertex<f64>) -> Self {
        let as_set = |own: &Vec<VertexIndex>| {
            let mut set = FixedBitSet::with_capacity(rivals.len());
            own.iter().for_each(|rival| set.insert(rival.index()));
            set
        };
        let mut cliques = Self {
            conflicts: rivals.iter().map(as_set).collect(),
            grants: rivals.iter().map(|_| Pair::default()).collect(),
            rows: Vec::new(),
        };
        let covering = cliques.heavy(airtimes, f64::NEG_INFINITY).into_iter();
        cliques.rows = covering
            .map(|(_, members)| (members, Pair::default()))
            .collect();
        cliques
    }

    /// New maximal cliques that take more time than `least`, heaviest first, with what they take. Each has
    /// a sender that those before it lack.
    fn heavy(&self, airtimes: &ByVertex<f64>, least: f64) -> Vec<(f64, Vec<VertexIndex>)> {
        let busiest_first =
            |a: &VertexIndex, b: &VertexIndex| airtimes[*b].total_cmp(&airtimes[*a]);
        let grown = |seed: VertexIndex| {
            let (mut members, mut open) = (vec![seed], self.conflicts[seed].clone());
            for rival in self.conflicts[seed]
                .ones()
                .map(VertexIndex::new)
                .sorted_by(busiest_first)
            {
                if open[rival.index()] {
                    members.push(rival);
                    open.intersect_with(&self.conflicts[rival]);
                }
            }
            members.sort_unstable();
            (
                members.iter().map(|&member| airtimes[member]).sum::<f64>(),
                members,
            )
        };
        let found = airtimes
            .keys()
            .map(grown)
            .filter(|(taken, _)| *taken > least);
        let mut found = found.collect_vec();
        found.sort_by(|a, b| b.0.total_cmp(&a.0));
        let mut covered = FixedBitSet::with_capacity(airtimes.len());
        found.retain(|(_, members)| {
            let is_known = || self.rows.iter().any(|(known, _)| known == members);
            let is_new = members.iter().any(|member| !covered[member.index()]) && !is_known();
            if is_new {
                members
                    .iter()
                    .for_each(|member| covered.insert(member.index()));
            }
            is_new
        });
        found
    }

    pub fn lay_out<'a>(&'a mut self, layout: &mut Layout<'a>, turns: &ByVertex<LpRow>) {
        let grants = self
            .grants
            .iter_mut()
            .map(|grant| layout.variable(grant, Stage::Middle));
        let grants: ByVertex<_> = grants.collect();
        turns
            .iter()
            .zip(&grants)
            .for_each(|(&turn, &grant)| layout.entry(turn, grant, -1.0));
        for (members, dual) in &mut self.rows {
            let row = layout.row(dual, 1.0, Stage::Middle);
            members
                .iter()
                .for_each(|&member| layout.entry(row, grants[member], 1.0));
        }
    }

    /// Grants each sender an equal part of its largest clique's time.
    pub fn share_evenly(&mut self, mu: f64) {
        for (members, _) in self.rows.iter().sorted_by_key(|(members, _)| members.len()) {
            let grant = Pair::centred(1.0 / members.len() as f64, mu);
            members
                .iter()
                .for_each(|&member| self.grants[member] = grant);
        }
    }

    /// Prices each clique at what its members' turns are worth.
    pub fn choose_prices(&mut self, turns: &ByVertex<Pair>, mu: f64) {
        for (members, dual) in &mut self.rows {
            let worth = members
                .iter()
                .map(|&member| turns[member].value * self.grants[member].value);
            *dual = Pair::centred(worth.sum(), mu);
        }
    }

    /// Adds the cliques that are overfull, or within the fraction `near` of full. Returns about how far
    /// they will move the objective, relative to it.
    pub fn generate(&mut self, turns: &ByVertex<Pair>, mu: f64, near: f64) -> f64 {
        let used = self
            .grants
            .iter()
            .zip(turns)
            .map(|(grant, turn)| (grant.value - turn.complement).max(0.0));
        let found = self.heavy(&used.collect(), 1.0 - near);
        let usual_dual = self
            .rows
            .iter()
            .map(|(_, dual)| dual.value)
            .fold(0.0, f64::max);
        let excess = found
            .first()
            .map_or(0.0, |(taken, _)| (1.0 - 1.0 / taken).max(0.0));
        for (_, members) in found {
            let granted: f64 = members
                .iter()
                .map(|&member| self.grants[member].value)
                .sum();
            self.rows
                .push((members, Pair::entering(1.0 - granted, usual_dual, mu)));
        }
        excess
    }
}
