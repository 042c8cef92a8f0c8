//! Networks that share airtime, as plain lists, with their optimum found without the library.

use fadecap::{Medium, Network, NetworkBuilder};
use itertools::{Itertools, iproduct};
use minilp::{ComparisonOp, OptimizationDirection, Problem};
use rand::RngExt;

use crate::support::*;

/// Weighted sources, and sinks.
pub type Session = (Vec<(usize, f64)>, Vec<usize>);

#[derive(Debug, Clone)]
pub struct Mesh {
    pub graph: Graph,
    pub medium: Medium,
    pub channels: Vec<u8>,
    pub duties: Vec<f64>,
    pub conflicts: Vec<(usize, usize)>,
    pub cable: Option<(usize, usize)>,
    pub sessions: Vec<Session>,
}

impl Mesh {
    /// Each feature occurs in about a third of the seeds. There must be five nodes or more.
    pub fn random(seed: u64, nodes: usize, spread: f64) -> Self {
        let mut graph = Graph::random(seed, nodes, 8.0, spread);
        let mut rng = rng(!seed);
        // Sparse enough for reuse, and connected both ways.
        graph.links.retain(|&(from, to, _)| from.abs_diff(to) == 2);
        for (from, to) in (1..nodes).flat_map(|node| [(node - 1, node), (node, node - 1)]) {
            graph
                .links
                .push((from, to, 8.0 + spread * rng.random_range(-1.0..1.0)));
        }
        let mut sometimes = || rng.random_bool(0.35);
        let [
            has_channels,
            has_duties,
            has_conflicts,
            has_cable,
            has_sources,
            has_sessions,
        ] = [(); 6].map(|()| sometimes());
        let mut sessions = vec![(vec![(0, 1.0)], graph.sinks.clone())];
        sessions[0].0.extend(has_sources.then_some((1, 0.4)));
        sessions.extend(has_sessions.then(|| (vec![(nodes - 1, 2.5)], vec![0, 2])));
        Self {
            medium: [
                Medium::Single,
                Medium::Reuse,
                Medium::Reuse,
                Medium::Separate,
            ][seed as usize % 4],
            channels: (0..nodes)
                .map(|_| u8::from(has_channels && rng.random_bool(0.5)))
                .collect(),
            duties: (0..nodes)
                .map(|_| {
                    if has_duties {
                        rng.random_range(0.05..0.5)
                    } else {
                        1.0
                    }
                })
                .collect(),
            conflicts: (0..nodes)
                .filter(|_| has_conflicts)
                .map(|node| (node, (node + 3) % nodes))
                .collect(),
            cable: has_cable.then_some((1, nodes - 3)),
            sessions,
            graph,
        }
    }

    /// The paper's model of this graph.
    pub fn plain(graph: Graph) -> Self {
        Self {
            medium: Medium::Separate,
            channels: vec![0; graph.nodes],
            duties: vec![1.0; graph.nodes],
            conflicts: Vec::new(),
            cable: None,
            sessions: vec![(graph.sources.clone(), graph.sinks.clone())],
            graph,
        }
    }

    /// Adds the medium, channels, duties, conflicts and cable.
    pub fn sharing(&self, links: NetworkBuilder) -> NetworkBuilder {
        let mut builder = links.medium(self.medium);
        for node in 0..self.graph.nodes {
            builder = builder
                .channel(node.to_string(), self.channels[node])
                .node_duty(node.to_string(), self.duties[node]);
        }
        for (one, other) in &self.conflicts {
            builder = builder.conflict(one.to_string(), other.to_string());
        }
        if let Some((one, other)) = self.cable.filter(|(one, other)| one != other) {
            builder = builder.wired([one.to_string(), other.to_string()]);
        }
        builder
    }

    pub fn network(&self) -> Network {
        let links_only = Graph {
            sources: Vec::new(),
            sinks: Vec::new(),
            ..self.graph.clone()
        };
        let mut builder = self.sharing(links_only.builder());
        for (sources, sinks) in &self.sessions {
            let sources = sources
                .iter()
                .map(|(node, weight)| (node.to_string(), *weight));
            builder = builder.session(sources, sinks.iter().map(usize::to_string));
        }
        builder.build().unwrap()
    }

    /// A sender's listeners, with their linear SNRs.
    pub fn listeners(&self, sender: usize) -> Vec<(usize, f64)> {
        let own = self.graph.links.iter().filter(|link| link.0 == sender);
        own.map(|link| (link.1, linear(link.2))).collect()
    }

    /// The node that stands for a wired pair.
    pub fn hub(&self, node: usize) -> usize {
        self.cable
            .filter(|cable| cable.1 == node)
            .map_or(node, |cable| cable.0)
    }

    pub fn conflict(&self, one: usize, other: usize) -> bool {
        let reaches = |from: usize, to: usize| {
            from == to || self.listeners(from).iter().any(|link| link.0 == to)
        };
        let clash = match self.medium {
            Medium::Single => true,
            Medium::Reuse => {
                (0..self.graph.nodes).any(|node| reaches(one, node) && reaches(other, node))
            }
            _ => false,
        };
        let is_listed =
            self.conflicts.contains(&(one, other)) || self.conflicts.contains(&(other, one));
        is_listed || (clash && self.channels[one] == self.channels[other])
    }

    pub fn slots(&self) -> Vec<Vec<usize>> {
        let is_slot = |senders: &Vec<usize>| {
            senders
                .iter()
                .array_combinations()
                .all(|[&a, &b]| !self.conflict(a, b))
        };
        (0..self.graph.nodes).powerset().filter(is_slot).collect()
    }

    /// The common rate under Rayleigh fading, with overhearing.
    pub fn optimum(&self, rates: &[f64]) -> f64 {
        self.best(rates, rayleigh_heard, true, None)
    }

    /// The cut-set LP with every cut and every slot, solved by the minilp crate. `heard` gives what
    /// links of these SNRs get of a rate. With `values`, by session and source, each demand has a rate
    /// of its own, and the objective is their worth.
    pub fn best(
        &self,
        rates: &[f64],
        heard: impl Fn(f64, &[f64]) -> f64,
        overhears: bool,
        values: Option<&[Vec<f64>]>,
    ) -> f64 {
        let nodes = self.graph.nodes;
        let mut problem = Problem::new(OptimizationDirection::Maximize);
        let common = problem.add_var(f64::from(values.is_none()), (0.0, f64::INFINITY));
        let own_rates = values
            .into_iter()
            .flatten()
            .map(|values| {
                values
                    .iter()
                    .map(|&value| problem.add_var(value, (0.0, f64::INFINITY)))
                    .collect_vec()
            })
            .collect_vec();
        let mut share = || problem.add_var(0.0, (0.0, f64::INFINITY));
        let slots = self
            .slots()
            .into_iter()
            .map(|senders| (senders, share()))
            .collect_vec();
        let audiences = (0..nodes).flat_map(|node| {
            let listeners = self.listeners(node);
            let size = if overhears { listeners.len().max(1) } else { 1 };
            listeners
                .chunks(size)
                .map(|audience| (node, audience.to_vec()))
                .collect_vec()
        });
        let shares = iproduct!(0..self.sessions.len(), audiences, rates)
            .map(|(session, (node, audience), &rate)| (session, node, rate, share(), audience))
            .collect_vec();
        problem.add_constraint(
            slots.iter().map(|slot| (slot.1, 1.0)),
            ComparisonOp::Le,
            1.0,
        );
        for node in 0..nodes {
            let airtime = || {
                shares
                    .iter()
                    .filter(|share| share.1 == node)
                    .map(|share| (share.3, 1.0))
            };
            let granted = slots
                .iter()
                .filter(|slot| slot.0.contains(&node))
                .map(|slot| (slot.1, -1.0));
            problem.add_constraint(airtime().chain(granted), ComparisonOp::Le, 0.0);
            problem.add_constraint(airtime(), ComparisonOp::Le, self.duties[node]);
        }
        let keeps_cable_whole = |side: &Vec<usize>| {
            (0..nodes).all(|node| side.contains(&node) == side.contains(&self.hub(node)))
        };
        for side in (0..nodes).powerset().filter(keeps_cable_whole) {
            for (session, (sources, sinks)) in self.sessions.iter().enumerate() {
                let inside = sources
                    .iter()
                    .positions(|source| side.contains(&source.0))
                    .collect_vec();
                if inside.is_empty() || sinks.iter().all(|sink| side.contains(sink)) {
                    continue;
                }
                let demand = match own_rates.get(session) {
                    Some(own) => inside.iter().map(|&source| (own[source], -1.0)).collect(),
                    None => vec![(
                        common,
                        -inside.iter().map(|&source| sources[source].1).sum::<f64>(),
                    )],
                };
                let senders = shares
                    .iter()
                    .filter(|share| share.0 == session && side.contains(&share.1));
                let crossing = senders.map(|(_, _, rate, share, audience)| {
                    let across = audience.iter().filter(|link| !side.contains(&link.0));
                    (
                        *share,
                        heard(*rate, &across.map(|link| link.1).collect_vec()),
                    )
                });
                problem.add_constraint(
                    crossing.filter(|term| term.1 > 1e-11).chain(demand),
                    ComparisonOp::Ge,
                    0.0,
                );
            }
        }
        problem.solve().unwrap().objective()
    }
}
