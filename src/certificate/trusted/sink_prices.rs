//! The price of every node for one sink, held as the few that differ from the rest.

use itertools::{EitherOrBoth, Itertools};

use super::cuts::read_cuts;
use crate::certificate::{Cut, Rejection};
use crate::network::{Network, NodeIndex, Side};

/// The prices for one sink of one session.
#[derive(Debug, Clone)]
pub(crate) struct SinkPrices {
    pub session: usize,
    pub sink: NodeIndex,
    /// The price of every node that is not listed.
    elsewhere: f64,
    /// Nodes, rising, with their prices.
    listed: Vec<(NodeIndex, f64)>,
}

impl SinkPrices {
    /// `listed` names no node twice.
    pub fn new(
        session: usize,
        sink: NodeIndex,
        elsewhere: f64,
        listed: impl IntoIterator<Item = (NodeIndex, f64)>,
    ) -> Self {
        let mut listed = listed.into_iter().collect_vec();
        listed.sort_by_key(|&(node, _)| node);
        Self {
            session,
            sink,
            elsewhere,
            listed,
        }
    }

    pub fn of_all(session: usize, sink: NodeIndex, by_node: impl IntoIterator<Item = f64>) -> Self {
        let listed = (0..).map(NodeIndex::new).zip(by_node).collect();
        Self {
            session,
            sink,
            elsewhere: 0.0,
            listed,
        }
    }

    /// The prices of a session's sinks that bound its rate at least as well as these weighted cuts. Each
    /// cut belongs to the first sink that it leaves out, and adds its weight to the nodes that it holds.
    pub fn of_cuts<'a>(
        network: &Network,
        (session, sinks): (usize, &[NodeIndex]),
        cuts: impl Iterator<Item = (&'a Side, f64)>,
    ) -> Vec<Self> {
        let sink_of = |side: &Side| sinks.iter().copied().find(|&sink| !side[sink]);
        let by_sink = cuts.filter_map(|cut| Some((sink_of(cut.0)?, cut)));
        let list = |(sink, cuts): (NodeIndex, Vec<(&Side, f64)>)| {
            let mut by_node = network.by_node(0.0);
            for (side, weight) in cuts {
                side.iter().for_each(|node| by_node[node] += weight);
            }
            Self::of_all(session, sink, by_node).shortened(network.node_index_count())
        };
        let lists = by_sink.into_group_map().into_iter().map(list);
        lists.sorted_by_key(Self::key).collect()
    }

    /// The same for the cuts of a solution in the paper's model.
    pub fn of_stored_cuts(network: &Network, cuts: &[Cut]) -> Result<Vec<Self>, Rejection> {
        let cuts = read_cuts(network, cuts)?;
        let cuts = cuts.iter().map(|cut| (&cut.side, cut.weight));
        Ok(Self::of_cuts(network, (0, network.sinks()), cuts))
    }

    pub fn key(&self) -> (usize, NodeIndex) {
        (self.session, self.sink)
    }

    pub fn elsewhere(&self) -> f64 {
        self.elsewhere
    }

    pub fn listed(&self) -> &[(NodeIndex, f64)] {
        &self.listed
    }

    pub fn at(&self, node: NodeIndex) -> f64 {
        match self.listed.get(node.index()) {
            Some(&(listed, price)) if listed == node => price,
            _ => (self
                .listed
                .binary_search_by_key(&node, |&(listed, _)| listed))
            .map_or(self.elsewhere, |place| self.listed[place].1),
        }
    }

    pub fn dearest(&self) -> f64 {
        let listed = self.listed.iter().map(|&(_, price)| price);
        listed.fold(self.elsewhere, f64::max)
    }

    pub fn scale(&mut self, factor: f64) {
        self.elsewhere *= factor;
        self.listed
            .iter_mut()
            .for_each(|(_, price)| *price *= factor);
    }

    /// The prices that `combine` makes of these and the other's, node by node.
    pub fn combined(&self, other: &Self, combine: impl Fn(f64, f64) -> f64) -> Self {
        let pairs = (self.listed.iter()).merge_join_by(&other.listed, |a, b| a.0.cmp(&b.0));
        let listed = pairs.map(|pair| match pair {
            EitherOrBoth::Both(&(node, own), &(_, others)) => (node, combine(own, others)),
            EitherOrBoth::Left(&(node, own)) => (node, combine(own, other.elsewhere)),
            EitherOrBoth::Right(&(node, others)) => (node, combine(self.elsewhere, others)),
        });
        Self {
            elsewhere: combine(self.elsewhere, other.elsewhere),
            listed: listed.collect(),
            ..*self
        }
    }

    /// The same prices of this many nodes, listing only those that differ from `elsewhere`.
    pub fn relative_to(&self, elsewhere: f64, nodes: usize) -> Self {
        let differs = |&(_, price): &(NodeIndex, f64)| price != elsewhere;
        let listed = if elsewhere == self.elsewhere {
            self.listed.iter().copied().filter(differs).collect()
        } else {
            (0..nodes)
                .map(NodeIndex::new)
                .map(|node| (node, self.at(node)))
                .filter(differs)
                .collect()
        };
        Self {
            elsewhere,
            listed,
            ..*self
        }
    }

    /// The same prices of this many nodes, leaving out those at the most common price.
    pub fn shortened(&self, nodes: usize) -> Self {
        let unlisted = nodes - self.listed.len();
        if 2 * unlisted > nodes {
            return self.relative_to(self.elsewhere, nodes);
        }
        let listed = self.listed.iter().map(|&(_, price)| price);
        let prices = listed.chain(std::iter::repeat_n(self.elsewhere, unlisted));
        let counted = prices
            .sorted_unstable_by(|a, b| b.total_cmp(a))
            .dedup_with_count();
        let common = counted.max_by_key(|&(count, _)| count);
        self.relative_to(common.map_or(0.0, |(_, price)| price), nodes)
    }

    /// What tells these prices apart from all that differ at some node.
    pub(super) fn fingerprint(&self) -> (u64, Vec<(NodeIndex, u64)>) {
        let listed = self
            .listed
            .iter()
            .map(|&(node, price)| (node, price.to_bits()));
        (self.elsewhere.to_bits(), listed.collect())
    }
}

/// One session's lists, among some that are in order of session.
pub(crate) fn of_session(prices: &[SinkPrices], session: usize) -> &[SinkPrices] {
    let first_from = |session: usize| prices.partition_point(|list| list.session < session);
    &prices[first_from(session)..first_from(session + 1)]
}
