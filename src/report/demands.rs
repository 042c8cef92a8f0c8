//! The rate of each demand.

use foldhash::HashMap;
use itertools::Itertools;

use crate::certificate::Solution;
use crate::network::{Network, NodeIndex, Way};

/// One source of one session, with its rate.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Demand {
    pub session: usize,
    pub source: NodeIndex,
    /// Whose data it is: a download's sink, and otherwise the source.
    pub node: NodeIndex,
    pub way: Option<Way>,
    pub rate: f64,
    pub weight: f64,
}

impl Demand {
    /// What each household gets of a download or an upload. Other traffic has only its whole rate.
    pub fn per_household(&self) -> f64 {
        self.way.map_or(self.rate, |_| self.rate / self.weight)
    }
}

/// Every demand with its rate, in order of session and source.
pub(super) fn demands(network: &Network, solution: &Solution) -> Vec<Demand> {
    let fair: HashMap<_, _> = (solution.demands.iter())
        .map(|demand| ((demand.session, demand.source.as_str()), demand.rate))
        .collect();
    let mut demands = Vec::new();
    for (index, session) in network.sessions.iter().enumerate() {
        let way = network.way(index);
        demands.extend(session.sources.iter().map(|source| {
            let own = fair.get(&(index, network.id(source.node)));
            Demand {
                session: index,
                source: source.node,
                node: way.map_or(source.node, |way| way.node_of(session, source.node)),
                weight: source.weight,
                way,
                rate: own.copied().unwrap_or(source.weight * solution.rate),
            }
        }));
    }
    demands
}

/// The rates per household of several demands that go one way.
pub(super) struct Spread {
    pub way: Option<Way>,
    pub least: f64,
    /// Of the households, and not of their nodes.
    pub median: f64,
    pub best: f64,
}

impl Spread {
    pub fn of(demands: &[Demand]) -> Option<Self> {
        let way = demands.first()?.way;
        let households = |demand: &Demand| way.map_or(1.0, |_| demand.weight);
        let rates = demands
            .iter()
            .map(|demand| (demand.per_household(), households(demand)));
        let rates = rates.sorted_by(|a, b| a.0.total_cmp(&b.0)).collect_vec();
        let half = demands.iter().map(households).sum::<f64>() / 2.0;
        let middle = |rates: &mut dyn Iterator<Item = &(f64, f64)>| {
            let mut passed = 0.0;
            let mut counted = rates.map(|&(rate, households)| {
                passed += households;
                (rate, passed)
            });
            counted
                .find(|&(_, passed)| passed >= half)
                .map(|(rate, _)| rate)
        };
        Some(Self {
            way,
            least: rates[0].0,
            median: middle(&mut rates.iter())?.midpoint(middle(&mut rates.iter().rev())?),
            best: rates[rates.len() - 1].0,
        })
    }
}

pub(super) fn noun(way: Way) -> &'static str {
    match way {
        Way::Download => "download",
        Way::Upload => "upload",
    }
}
