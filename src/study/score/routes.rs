//! A plan's routes, and the states that data passes through on them.
//!
//! Keeping to routes is more than keeping to their links: where two routes cross, data must not change
//! from one to the other. So the routes from each source form a tree of states, one for each way that
//! they begin. States at one hub from which the same routes go on are then merged, which allows no new
//! route. That is the minimal automaton of the routes, and for a tree to or from a gateway it has one
//! state for each hub.

use std::collections::BTreeMap;

use foldhash::HashMap;
use indexmap::IndexSet;
use itertools::Itertools;

use crate::error::InputError;
use crate::network::suggest::quoted;
use crate::network::{ByNode, HubIndex, Network, NodeIndex};

/// A link's sender and receiver, in different hubs.
pub(super) type Hop = [NodeIndex; 2];
/// The hubs of a source and of a sink.
pub(super) type Ends = [HubIndex; 2];

pub(crate) struct Routes {
    hubs: ByNode<HubIndex>,
    by_ends: HashMap<Ends, Vec<Vec<Hop>>>,
}

impl Routes {
    /// Each of these must be a path.
    pub(super) fn named(network: &Network, routes: &[Vec<String>]) -> Result<Self, InputError> {
        let mut found = Self::none(network);
        // A gateway's own data needs no route to its line.
        for line in network.lines() {
            if network.is_internet(line.from) || network.is_internet(line.to) {
                found.add([line.from, line.to], [[line.from, line.to]].into_iter());
            }
        }
        for (index, ids) in routes.iter().enumerate() {
            let nodes =
                (found.path(network, ids)).map_err(|why| why.at(format!("routes[{index}]")))?;
            let hops = nodes.iter().tuple_windows().map(|(&from, &to)| [from, to]);
            let (hops, [first, last]) = (hops.collect_vec(), [nodes[0], nodes[nodes.len() - 1]]);
            found.add([first, last], hops.iter().copied());
            // A route from or to a gateway goes on over that gateway's line.
            if let Some(internet) = network.internet() {
                for gateway in found.with_line(network, first) {
                    let line = [[internet, gateway]].into_iter();
                    found.add([internet, last], line.chain(hops.iter().copied()));
                }
                for gateway in found.with_line(network, last) {
                    found.add(
                        [first, internet],
                        hops.iter().copied().chain([[gateway, internet]]),
                    );
                }
            }
        }
        Ok(found)
    }

    /// Each path has at least one hop, and each hop starts in the hub at which the last one ended.
    pub fn of_paths(network: &Network, paths: impl IntoIterator<Item = Vec<Hop>>) -> Self {
        let mut found = Self::none(network);
        for hops in paths {
            found.add([hops[0][0], hops[hops.len() - 1][1]], hops.into_iter());
        }
        found
    }

    fn none(network: &Network) -> Self {
        Self {
            hubs: network.hubs(),
            by_ends: HashMap::default(),
        }
    }

    fn add(&mut self, ends: [NodeIndex; 2], hops: impl Iterator<Item = Hop>) {
        let hops = hops.filter(|&[from, to]| self.hubs[from] != self.hubs[to]);
        let (hops, ends) = (hops.collect(), self.ends(ends));
        self.by_ends.entry(ends).or_default().push(hops);
    }

    /// The nodes in this one's hub that have a line to the internet.
    fn with_line(&self, network: &Network, node: NodeIndex) -> Vec<NodeIndex> {
        let lines = network.internet().into_iter();
        let gateways = lines.flat_map(|internet| network.senders_of(internet));
        let gateways = gateways.flat_map(|line| network.neighbours(line)).copied();
        (gateways.filter(|&gateway| self.hubs[gateway] == self.hubs[node])).collect()
    }

    fn path(&self, network: &Network, ids: &[String]) -> Result<Vec<NodeIndex>, InputError> {
        let nodes: Vec<_> =
            (ids.iter().map(|id| network.require_node("node", id))).try_collect()?;
        let no_path = |why: String| {
            let fix = "list a route's nodes from its source to its sink, each once";
            Err(InputError::new(format!("it is no path: {why}"), fix))
        };
        let name = |node: NodeIndex| quoted(network.id(node));
        if nodes.is_empty() {
            return no_path("it has no nodes".to_owned());
        }
        if let Some(&node) = nodes.iter().duplicates().next() {
            return no_path(format!("it passes {} twice", name(node)));
        }
        for (&from, &to) in nodes.iter().tuple_windows() {
            let reaches = |sender| network.link_to(sender, to).is_some();
            if self.hubs[from] != self.hubs[to] && !network.senders_of(from).any(reaches) {
                return no_path(format!("there is no link {} -> {}", name(from), name(to)));
            }
        }
        Ok(nodes)
    }

    pub(super) fn ends(&self, ends: [NodeIndex; 2]) -> Ends {
        ends.map(|node| self.hubs[node])
    }

    /// Whether data can get from a source to a sink, which within a hub takes no route.
    pub(super) fn joins(&self, ends: Ends) -> bool {
        ends[0] == ends[1] || self.by_ends.contains_key(&ends)
    }

    /// The states of the routes between these ends.
    pub(super) fn states(&self, ends: impl Iterator<Item = Ends>) -> States {
        let (mut tree, mut states) = (Vec::<State>::new(), States::default());
        let grow = |tree: &mut Vec<State>, hub| {
            tree.push(State {
                hub,
                is_end: false,
                next: BTreeMap::new(),
            });
            tree.len() - 1
        };
        for ends @ [source, sink] in ends.unique() {
            let start = *(states.starts.entry(source)).or_insert_with(|| grow(&mut tree, source));
            let routes = self.by_ends.get(&ends).into_iter().flatten();
            let routes = routes.filter(|_| source != sink).map(Vec::as_slice);
            for hops in routes.chain((source == sink).then_some(&[][..])) {
                let mut state = start;
                for &hop in hops {
                    let known = tree[state].next.get(&hop).copied();
                    let next = known.unwrap_or_else(|| grow(&mut tree, self.hubs[hop[1]]));
                    tree[state].next.insert(hop, next);
                    state = next;
                }
                tree[state].is_end = true;
                states.ends.entry(ends).or_default().push(state);
            }
        }
        // A state comes before those that it leads to, so they are merged first.
        let mut merged = vec![0; tree.len()];
        for (index, mut state) in tree.into_iter().enumerate().rev() {
            state
                .next
                .values_mut()
                .for_each(|next| *next = merged[*next]);
            merged[index] = states.all.insert_full(state).0;
        }
        let known = (states.starts.values_mut()).chain(states.ends.values_mut().flatten());
        known.for_each(|state| *state = merged[*state]);
        states
    }
}

#[derive(Default)]
pub(super) struct States {
    pub all: IndexSet<State>,
    /// By the hub of a source, the place of the state in which its data starts.
    pub starts: HashMap<HubIndex, usize>,
    /// The places of the states in which a source's data has reached a sink.
    pub ends: HashMap<Ends, Vec<usize>>,
}

#[derive(PartialEq, Eq, Hash)]
pub(super) struct State {
    hub: HubIndex,
    is_end: bool,
    /// The hops that data may take next, each with the place of the state that it is then in.
    pub next: BTreeMap<Hop, usize>,
}
