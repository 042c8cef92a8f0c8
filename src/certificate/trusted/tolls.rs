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

    /// For each of the network's duty groups, the highest toll on a member, and the duty.
    pub fn by_duty_group(&self, network: &Network) -> Vec<(f64, f64)> {
        let of_group = |group: Vec<SenderIndex>| {
            let tolls = group.iter().map(|&sender| self.on_duties[sender]);
            (tolls.fold(0.0, f64::max), network.duty(group[0]))
        };
        network.duty_groups().into_iter().map(of_group).collect()
    }

    /// The most that they take in all. The senders of one duty together pay for as long as it allows,
    /// and any other sender or clique all the time.
    pub(super) fn most_taken(&self, network: &Network) -> f64 {
        let unlimited = (self.on_duties.iter_enumerated())
            .filter(|&(sender, _)| network.binding_duty(sender).is_none());
        let on_duties = self.by_duty_group(network).into_iter();
        (on_duties.map(|(toll, duty)| toll * duty))
            .chain(unlimited.map(|(_, toll)| *toll))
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
