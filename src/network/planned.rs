//! Planned sites. They are taken out of the mesh before a question is put to it, so no method meets them.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::sync::Arc;

use super::suggest::{choose_from, quoted};
use super::topology::SenderSpec;
use super::{ByNode, Cable, Mesh, Network, NodeIndex, Notes, Question, SlotMember, Topology};
use crate::error::InputError;

impl Network {
    /// The ids of the sites that are not built, and so are not among the [`nodes`](Self::nodes).
    pub fn planned_sites(&self) -> impl Iterator<Item = &str> {
        let all = self.blueprint.iter();
        all.flat_map(|all| all.mesh.planned.iter().map(|&site| all.id(site)))
    }

    /// The same network once these [planned sites](Self::planned_sites) are built.
    ///
    /// # Errors
    /// If one is no planned site, or no traffic is then left that needs the air.
    pub fn with_sites_built(
        &self,
        ids: impl IntoIterator<Item = impl AsRef<str>>,
    ) -> Result<Self, InputError> {
        let all = self.with_planned_sites();
        let mut mesh = Mesh::clone(&all.mesh);
        for id in ids {
            mesh.planned.remove(&all.planned_site(id.as_ref())?);
        }
        let question = Question::clone(&self.question);
        Self::resolve(mesh, question, true, &mut Notes::default())
    }

    /// The network as it would be with every site built. Its mesh still marks the planned ones.
    pub(crate) fn with_planned_sites(&self) -> Cow<'_, Self> {
        match &self.blueprint {
            Some(all) => Cow::Owned(all.with_rule(|own| own.clone_from(&self.question))),
            None => Cow::Borrowed(self),
        }
    }

    /// The planned site with this id or name, in a network that has them all.
    pub(crate) fn planned_site(&self, name: &str) -> Result<NodeIndex, InputError> {
        let planned = &self.mesh.planned;
        let site = self.node_called(name).filter(|site| planned.contains(site));
        site.ok_or_else(|| {
            let fix = match planned.is_empty() {
                true => "give it yes in a column `planned`".to_owned(),
                false => choose_from(name, planned.iter().map(|&site| self.id(site))),
            };
            InputError::new(format!("{} is no planned site", quoted(name)), fix)
        })
    }
}

impl Mesh {
    /// This mesh without its planned sites, and with the other nodes numbered anew.
    pub(super) fn as_built(&self) -> Self {
        let mut next = (0..).map(NodeIndex::new);
        let number = |node| match self.planned.contains(&NodeIndex::new(node)) {
            true => None,
            false => next.next(),
        };
        let numbers: ByNode<_> = (0..self.topology.nodes.len()).map(number).collect();
        let pair = |[one, other]: [NodeIndex; 2]| Some([numbers[one]?, numbers[other]?]);
        let links = self.topology.loose_links().filter_map(|(from, to, link)| {
            let [owner, to] = pair([from.owner, to])?;
            Some((SenderSpec { owner, ..from }, to, link))
        });
        let nodes = Arc::new(self.topology.nodes.renumbered(&numbers));
        let cable = |cable: &Cable| {
            let ends = pair(cable.ends)?;
            Some(Cable { ends, ..*cable })
        };
        let mut survey = self.survey.clone();
        for band in survey.iter_mut().flat_map(|survey| &mut survey.bands) {
            (band.sites).retain_mut(|site| numbers[site.node].map(|new| site.node = new).is_some());
            band.measured = band.measured.iter().copied().filter_map(pair).collect();
        }
        let (marked, positions) = (self.marked_gateways.iter(), self.positions.iter());
        let positions = positions.zip(&numbers);
        let channels = self.topology.channels.clone();
        Self {
            topology: Arc::new(Topology::of_links(nodes, channels, links.collect())),
            survey,
            cables: self.cables.iter().filter_map(cable).collect(),
            channels: renumbered(&self.channels, &numbers),
            duties: renumbered(&self.duties, &numbers),
            demands: renumbered(&self.demands, &numbers),
            uplinks: renumbered(&self.uplinks, &numbers),
            marked_gateways: marked.filter_map(|&node| numbers[node]).collect(),
            planned: Default::default(),
            positions: positions
                .filter_map(|(&at, new)| new.and(Some(at)))
                .collect(),
            doubts: self.doubts.clone(),
            ..*self
        }
    }
}

fn renumbered<T: Clone>(
    values: &BTreeMap<NodeIndex, T>,
    numbers: &ByNode<Option<NodeIndex>>,
) -> BTreeMap<NodeIndex, T> {
    let kept = |(&node, value): (&NodeIndex, &T)| Some((numbers[node]?, value.clone()));
    values.iter().filter_map(kept).collect()
}

impl Question {
    /// This question without what it says of the planned sites. `all` is its network with them.
    pub(super) fn as_built(&self, all: &Network) -> Result<Self, InputError> {
        let mesh = &all.mesh;
        let is_built = |name: &str| {
            let node = mesh.topology.nodes.find(name);
            node.is_none_or(|node| !mesh.planned.contains(&node))
        };
        if let Some(name) = self.ends.names().find(|name| !is_built(name)) {
            return Err(InputError::new(
                format!("the source or sink {} is only planned", quoted(name)),
                "name a site that is built, or clear its `planned`",
            ));
        }
        let are_built = |names: &[String]| names.iter().all(|name| is_built(name));
        let mut own = self.clone();
        if !own.wires.is_empty() {
            // A site in the middle of a chain of cables leaves a gap.
            own.wired = all
                .gateways
                .cables
                .iter()
                .map(|wire| all.ids(wire))
                .collect();
            own.wires.clear();
        }
        for names in own.gateways.iter_mut().chain(&mut own.wired) {
            names.retain(|name| is_built(name));
        }
        own.channels.retain(|(name, _)| is_built(name));
        if let Some(pairs) = &mut own.conflicts {
            pairs.retain(|pair| are_built(pair));
        }
        if let Some(pairs) = &mut own.link_conflicts {
            pairs.retain(|pair| are_built(pair.as_flattened()));
        }
        for members in own.allowed_slots.iter_mut().flatten() {
            members.retain(|member| match member {
                SlotMember::Sender(name) => is_built(name),
                SlotMember::Link(from, to) => is_built(from) && is_built(to),
            });
        }
        Ok(own)
    }
}
