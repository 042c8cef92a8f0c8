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
                node: if way == Some(Way::Download) {
                    session.sinks[0]
                } else {
                    source.node
                },
                way,
                rate: own.copied().unwrap_or(source.weight * solution.rate),
            }
        }));
    }
    demands
}

/// The rates of several demands that go one way.
pub(super) struct Spread {
    pub way: Option<Way>,
    pub least: f64,
    pub median: f64,
    pub best: f64,
}

impl Spread {
    pub fn of(demands: &[Demand]) -> Option<Self> {
        let rates = demands.iter().map(|demand| demand.rate);
        let rates = rates.sorted_by(f64::total_cmp).collect_vec();
        Some(Self {
            way: demands.first()?.way,
            least: rates[0],
            median: rates[(rates.len() - 1) / 2].midpoint(rates[rates.len() / 2]),
            best: rates[rates.len() - 1],
        })
    }
}

pub(super) fn noun(way: Way) -> &'static str {
    match way {
        Way::Download => "download",
        Way::Upload => "upload",
    }
}
