//! The traffic of a network that has changed, where any part of it may have lost its way.

use itertools::Itertools;

use super::components::{Components, Heading};
use super::cut_off::Census;
use super::{End, Network, NodeIndex, NodeSet, Session, Source, Unserved, Way};

/// What a session is, in a form that stays the same when other sessions come or go.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Stream {
    /// The nodes' own downloads, or their uploads.
    Own(Way),
    /// The session with this number before the change.
    Listed(usize),
}

/// What becomes of a named source or sink that has no way.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Stranded {
    /// It makes the rate 0.
    Stays,
    IsCutOff,
}

pub(crate) struct Remaining {
    /// Nothing if no traffic needs the air.
    pub network: Option<Network>,
    /// By session.
    pub streams: Vec<Stream>,
    pub unserved: Vec<Unserved>,
}

impl Network {
    /// Finds the sessions anew, without the nodes that are `gone`, which must have no links.
    pub(crate) fn remaining(mut self, gone: &NodeSet, stranded: Stranded) -> Remaining {
        let mut unserved = Vec::new();
        let streams = match self.pattern.is_per_node() {
            true => self.keep_own_traffic(&mut unserved),
            false => self.keep_sessions(gone, stranded, &mut unserved),
        };
        unserved.retain(|&(node, _)| !gone[node]);
        self.unserved = unserved.as_slice().into();
        Remaining {
            network: (!streams.is_empty()).then_some(self),
            streams,
            unserved,
        }
    }

    fn keep_own_traffic(&mut self, unserved: &mut Vec<Unserved>) -> Vec<Stream> {
        let far_end = Vec::from_iter(self.far_end());
        let [sinks, sources] = [
            (self.pattern.download, Heading::WithTheLinks, Way::Download),
            (self.pattern.upload, Heading::AgainstTheLinks, Way::Upload),
        ]
        .map(|(is_asked, heading, way)| {
            let others = is_asked.then(|| Census::new(self, heading).beside(&far_end));
            let cut_off = others.iter().flat_map(|others| &others.cut_off);
            unserved.extend(cut_off.map(|&node| (node, Some(way))));
            others.map(|others| others.reached).unwrap_or_default()
        });
        // One-way links can leave a download and no upload.
        (self.pattern.download, self.pattern.upload) = (!sinks.is_empty(), !sources.is_empty());
        self.sessions = self.own_sessions(sinks, sources);
        let ways = (0..self.sessions.len()).filter_map(|session| self.way(session));
        ways.map(Stream::Own).collect()
    }

    fn keep_sessions(
        &mut self,
        gone: &NodeSet,
        stranded: Stranded,
        unserved: &mut Vec<Unserved>,
    ) -> Vec<Stream> {
        let (pattern, hubs) = (self.pattern, self.hubs());
        let [forward, backward] = [Heading::WithTheLinks, Heading::AgainstTheLinks]
            .map(|heading| Components::new(self, heading));
        // One end of each session is its anchor, and the other must have a way to or from all of that.
        let is_collected = pattern.sources == End::Everyone || pattern.sinks == End::Gateways;
        let ((anchored, outward), (scattered, inward)) = match is_collected {
            true => ((pattern.sinks, &backward), (pattern.sources, &forward)),
            false => ((pattern.sources, &forward), (pattern.sinks, &backward)),
        };
        let mut lose = |nodes: &mut Vec<NodeIndex>, has_a_way: &dyn Fn(NodeIndex) -> bool| {
            let lost = nodes.extract_if(.., |node| !has_a_way(*node));
            unserved.extend(lost.map(|node| (node, None)));
        };
        let mut kept = Vec::new();
        for (index, session) in self.sessions.iter().enumerate() {
            let mut ends = [session.source_nodes(), session.sinks.clone()];
            ends.rotate_left(is_collected.into());
            let [mut anchor, mut others] = ends;
            if anchored == End::Gateways {
                anchor = Vec::from_iter(self.far_end());
            }
            anchor.retain(|&node| !gone[node]);
            if scattered == End::Everyone {
                let is_wired = self.node_set(anchor.iter().map(|&node| hubs[node].first_node()));
                let nodes = self.own_nodes();
                others = nodes
                    .filter(|&node| !is_wired[hubs[node].first_node()])
                    .collect();
            }
            others.retain(|&node| !gone[node]);
            if stranded == Stranded::IsCutOff {
                let is_of_use = inward.reached_by_any(&others);
                if anchor.iter().any(|&node| is_of_use[node]) {
                    lose(&mut anchor, &|node| is_of_use[node]);
                }
            }
            if stranded == Stranded::IsCutOff || scattered == End::Everyone {
                let is_reached = outward.reached_by_all(&anchor);
                lose(&mut others, &|node| is_reached[node] && !anchor.is_empty());
            }
            let mut ends = [anchor, others];
            ends.rotate_left(is_collected.into());
            let [mut sources, sinks] = ends;
            sources.retain(|&source| sinks.iter().any(|&sink| hubs[sink] != hubs[source]));
            let weights: foldhash::HashMap<_, _> = (session.sources.iter())
                .map(|source| (source.node, source.weight))
                .collect();
            let weighted = |node| Source {
                node,
                weight: weights.get(&node).copied().unwrap_or(1.0),
            };
            let sources = sources.into_iter().map(weighted).collect_vec();
            if !sources.is_empty() {
                kept.push((Stream::Listed(index), Session { sources, sinks }));
            }
        }
        let streams;
        (streams, self.sessions) = kept.into_iter().unzip();
        streams
    }
}
