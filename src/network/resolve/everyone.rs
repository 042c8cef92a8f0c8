//! Finds the sessions of a traffic pattern: every node that can take part becomes a sink, or a source.
//!
//! A node that some source cannot reach would make the rate 0, so the sinks are the nodes that
//! *all* sources reach, over cables and links that carry anything. Sources are found the same way, backwards.

use indexmap::IndexSet;
use itertools::Itertools;

use super::sessions::in_session;
use crate::error::InputError;
use crate::network::components::Heading;
use crate::network::cut_off::{Census, Others};
use crate::network::suggest::{counted, listed, quoted};
use crate::network::{End, Network, NodeIndex, Session, Source, Unserved, Way};

impl Network {
    /// Fills in the sessions as the pattern says, and tells who was left out.
    pub(in crate::network) fn follow_pattern(&mut self) -> Result<Vec<String>, InputError> {
        let (mut remarks, mut unserved) = (Vec::new(), IndexSet::new());
        if self.pattern.is_per_node() {
            self.sessions = self.sessions_per_node(&mut remarks, &mut unserved)?;
            self.unserved = unserved.into_iter().collect();
            return Ok(remarks);
        }
        self.put_gateways_at_their_end()?;
        let role = match (self.pattern.sources, self.pattern.sinks) {
            (_, End::Everyone) => TerminalRole::Sink,
            (End::Everyone, _) => TerminalRole::Source,
            _ => return self.check_sources_need_the_air().map(|()| remarks),
        };
        let mut sessions = std::mem::take(&mut self.sessions);
        let (casting, is_alone) = (Casting::new(self, role), sessions.len() == 1);
        for (index, session) in sessions.iter_mut().enumerate() {
            let mut said = Vec::new();
            match role {
                TerminalRole::Sink => {
                    session.sinks =
                        casting.opposite(&session.source_nodes(), &mut said, &mut unserved)?
                }
                TerminalRole::Source => {
                    session.sources =
                        sources(casting.opposite(&session.sinks, &mut said, &mut unserved)?)
                }
            }
            remarks.extend(said.into_iter().map(|remark| match is_alone {
                true => remark,
                false => format!("session {index}: {remark}"),
            }));
        }
        (self.sessions, self.unserved) = (sessions, unserved.into_iter().collect());
        self.check_sources_need_the_air().map(|()| remarks)
    }

    /// Cables have no limit, so a source that is wired to all its sinks has no rate to find.
    fn check_sources_need_the_air(&self) -> Result<(), InputError> {
        if self.sharing.wired.is_empty() {
            return Ok(());
        }
        let hubs = self.hubs();
        for (index, session) in self.sessions.iter().enumerate() {
            let Ok(hub) = session
                .sinks
                .iter()
                .map(|&sink| hubs[sink])
                .all_equal_value()
            else {
                continue;
            };
            if let Some(source) = session
                .sources
                .iter()
                .find(|source| hubs[source.node] == hub)
            {
                let error = InputError::new(
                    format!(
                        "the source {} is wired to all its sinks, so no radio limits its rate",
                        quoted(self.id(source.node))
                    ),
                    "choose another source or sink, or leave out the cables between them",
                );
                return Err(in_session(error, index, self.sessions.len()));
            }
        }
        Ok(())
    }

    fn put_gateways_at_their_end(&mut self) -> Result<(), InputError> {
        let Some(gateway) = self.far_end() else {
            return Ok(());
        };
        let (pattern, session) = (self.pattern, &mut self.sessions[0]);
        let is_at_both_ends = if pattern.sources == End::Gateways {
            session.sources = sources(vec![gateway]);
            pattern.sinks == End::Named && session.sinks.contains(&gateway)
        } else if pattern.sinks == End::Gateways {
            session.sinks = vec![gateway];
            pattern.sources == End::Named
                && session.sources.iter().any(|source| source.node == gateway)
        } else {
            false
        };
        if is_at_both_ends {
            return Err(InputError::new(
                format!(
                    "the gateway {} is both a source and a sink",
                    quoted(self.id(gateway))
                ),
                "name only nodes that are no gateways as the other end",
            ));
        }
        Ok(())
    }

    fn sessions_per_node(
        &self,
        remarks: &mut Vec<String>,
        unserved: &mut IndexSet<Unserved>,
    ) -> Result<Vec<Session>, InputError> {
        let far_end = Vec::from_iter(self.far_end());
        let mut cast = |is_asked, role| match is_asked {
            true => Casting::new(self, role).opposite(&far_end, remarks, unserved),
            false => Ok(Vec::new()),
        };
        let sinks = cast(self.pattern.download, TerminalRole::Sink)?;
        let sources = cast(self.pattern.upload, TerminalRole::Source)?;
        Ok(self.own_sessions(sinks, sources))
    }
}

fn sources(nodes: Vec<NodeIndex>) -> Vec<Source> {
    nodes.into_iter().map(Source::of_weight_one).collect()
}

/// The role that is given to every node.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum TerminalRole {
    Sink,
    Source,
}

/// Finds the nodes that can play a role.
struct Casting<'a> {
    network: &'a Network,
    role: TerminalRole,
    census: Census<'a>,
}

impl<'a> Casting<'a> {
    fn new(network: &'a Network, role: TerminalRole) -> Self {
        let heading = match role {
            TerminalRole::Sink => Heading::WithTheLinks,
            TerminalRole::Source => Heading::AgainstTheLinks,
        };
        Self {
            network,
            role,
            census: Census::new(network, heading),
        }
    }

    /// The nodes that can be at the other end from all of `named`, and need the air for it. Those
    /// that are cut off join `unserved`.
    fn opposite(
        &self,
        named: &[NodeIndex],
        remarks: &mut Vec<String>,
        unserved: &mut IndexSet<Unserved>,
    ) -> Result<Vec<NodeIndex>, InputError> {
        let network = self.network;
        let Others {
            reached: chosen,
            cut_off: unreached,
            wired,
        } = self.census.beside(named);
        let (noun, opposite, cut_off) = match (self.role, network.pattern.uses_gateways()) {
            (TerminalRole::Sink, false) => ("sink", "source", "that not every source reaches"),
            (TerminalRole::Sink, true) => ("sink", "gateway", "that no gateway reaches"),
            (TerminalRole::Source, false) => ("source", "sink", "with no way to every sink"),
            (TerminalRole::Source, true) => ("source", "gateway", "with no way to a gateway"),
        };
        if chosen.is_empty() {
            let cause = format!("no node can be a {noun}");
            let named = match network.pattern.is_per_node() {
                true => &network.gateways.joined,
                false => named,
            };
            let has_no_demand = |node| network.pattern.is_per_node() && network.weight(node) == 0.0;
            let or_else = match network.own_nodes().any(has_no_demand) {
                true => ", or has a demand of 0",
                false => "",
            };
            return Err(match network.weak_links(named, &unreached) {
                Some((why, fix)) => InputError::new(format!("{cause}: {why}"), fix),
                None => InputError::new(
                    format!("{cause}: each is cut off from a {opposite}, or wired to one{or_else}"),
                    format!("choose another {opposite}, or check the direction of the links"),
                ),
            });
        }
        let count = counted(chosen.len(), "node");
        let way = network.pattern.is_per_node().then_some(match self.role {
            TerminalRole::Sink => Way::Download,
            TerminalRole::Source => Way::Upload,
        });
        let (taken, group) = match way {
            Some(Way::Download) => (format!("gave {count} a download"), "download"),
            Some(Way::Upload) => (format!("gave {count} an upload"), "upload"),
            None => (format!("took {count} as {noun}s"), noun),
        };
        remarks.push(taken);
        unserved.extend(unreached.iter().map(|&node| (node, way)));
        for (nodes, why) in [
            (unreached, cut_off),
            (wired, &format!("wired to a {opposite}")),
        ] {
            if !nodes.is_empty() {
                let ids = listed(nodes.iter().map(|&node| network.id(node)));
                let count = counted(nodes.len(), "node");
                remarks.push(format!("left out of the {group}s {count} {why}: {ids}"));
            }
        }
        Ok(chosen)
    }
}
