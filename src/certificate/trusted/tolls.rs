//! The tolls of a proof: on a sender's duty, and on a clique of senders that all conflict.

use itertools::Itertools;

use super::numbers::evidence;
use crate::certificate::names::{read_sender, read_senders};
use crate::certificate::rejection::{Rejection, ensure};
use crate::certificate::solution::Solution;
use crate::network::{BySender, Network, SenderIndex};

/// Cliques, each with its toll.
pub(crate) type CliqueTolls = Vec<(Vec<SenderIndex>, f64)>;

#[derive(Debug, Clone)]
pub(crate) struct Tolls {
    pub on_duties: BySender<f64>,
    pub on_cliques: CliqueTolls,
}

impl Tolls {
    pub fn none(network: &Network) -> Self {
        Self {
            on_duties: network.by_sender(0.0),
            on_cliques: Vec::new(),
        }
    }

    pub(super) fn read(network: &Network, solution: &Solution) -> Result<Self, Rejection> {
        let mut on_duties = network.by_sender(0.0);
        for (index, toll) in solution.tolls.iter().enumerate() {
            on_duties[read_sender(network, &toll.node, toll.via.as_deref())?] +=
                evidence(toll.toll, format_args!("tolls[{index}] has the toll"))?;
        }
        let (conflicts, mut on_cliques) =
            (std::cell::LazyCell::new(|| network.conflicts()), Vec::new());
        for (index, clique) in solution.cliques.iter().enumerate() {
            let toll = evidence(clique.toll, format_args!("cliques[{index}] has the toll"))?;
            let members = read_senders(network, &clique.senders, &clique.via)
                .map_err(|why| Rejection::new(format!("cliques[{index}]: {why}")))?;
            ensure!(
                members.iter().all_unique(),
                "cliques[{index}] holds a sender twice"
            );
            if let Some([one, other]) = conflicts.compatible_pair(&members) {
                return Err(Rejection::new(format!(
                    "cliques[{index}] holds {:?} and {:?}, which do not conflict",
                    network.sender_name(one),
                    network.sender_name(other)
                )));
            }
            on_cliques.push((members, toll));
        }
        Ok(Self {
            on_duties,
            on_cliques,
        })
    }

    pub(super) fn values_mut(&mut self) -> impl Iterator<Item = &mut f64> {
        let on_cliques = self.on_cliques.iter_mut().map(|(_, toll)| toll);
        self.on_duties.iter_mut().chain(on_cliques)
    }

    pub(super) fn are_any(&self) -> bool {
        !self.on_cliques.is_empty() || self.on_duties.iter().any(|&toll| toll > 0.0)
    }

    /// The most that they take in all: a duty's for as long as it allows, and a clique's all the time.
    pub(super) fn most_taken(&self, network: &Network) -> f64 {
        let on_duties = self.on_duties.iter_enumerated();
        let on_duties = on_duties.map(|(sender, toll)| toll * network.duty(sender));
        on_duties
            .chain(self.on_cliques.iter().map(|(_, toll)| *toll))
            .sum()
    }

    /// By sender, no more than what a unit of its airtime pays.
    pub(super) fn paid(&self) -> BySender<f64> {
        // Each term may round its sender's sum up, and the total down.
        let counted = 1.0 - 2.0 * self.on_cliques.len() as f64 * f64::EPSILON;
        let mut paid = self.on_duties.clone();
        for (members, toll) in &self.on_cliques {
            members
                .iter()
                .for_each(|&member| paid[member] += counted * toll);
        }
        paid
    }
}
