//! Puts traffic on a network that is finished already.

use itertools::Itertools;

use super::traffic::{NamedSession, NamedTraffic, in_session};
use crate::error::InputError;
use crate::network::nodes::Nodes;
use crate::network::suggest::quoted;
use crate::network::{Network, Pattern, Traffic};

impl Network {
    /// The same mesh with other traffic.
    pub(crate) fn with_named_sessions(
        &self,
        sessions: impl Iterator<Item = Traffic>,
    ) -> Result<Self, InputError> {
        let sessions = sessions.map(|Traffic { sources, sinks }| NamedSession { sources, sinks });
        let traffic = NamedTraffic {
            sessions: sessions.collect(),
            ..NamedTraffic::default()
        };
        let mut network = self.clone();
        network.sessions = traffic.resolve(&self.numbered_nodes()?)?;
        network.pattern = Pattern::default();
        network.check_sources_need_the_air()?;
        Ok(network)
    }

    /// The same mesh with this traffic and its gateways. The remarks tell who was left out.
    #[cfg(feature = "python")]
    pub(crate) fn with_named_traffic(
        &self,
        traffic: &NamedTraffic,
        remarks: &mut Vec<String>,
    ) -> Result<Self, InputError> {
        let (nodes, mut network) = (self.numbered_nodes()?, self.clone());
        network.sessions = traffic.resolve(&nodes)?;
        network.pattern = traffic.pattern();
        (network.fair, network.overhearing) = (traffic.fair, !traffic.no_overhearing);
        network.join_gateways(traffic.resolve_gateways(&nodes, &self.gateways.marked)?)?;
        remarks.extend(network.follow_pattern()?);
        Ok(network)
    }

    pub(in crate::network) fn numbered_nodes(&self) -> Result<Nodes, InputError> {
        let mut nodes = Nodes::default();
        self.nodes().try_for_each(|id| nodes.number(id).map(drop))?;
        Ok(nodes)
    }

    /// Cables have no limit, so a source that is wired to all its sinks has no rate to find.
    pub(crate) fn check_sources_need_the_air(&self) -> Result<(), InputError> {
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
}
