//! Turns a mesh and a question into a network.
//!
//! The link settings give the radios (`links`, `models`), the `cables` give wired groups and lines, and
//! the names become indices (`sessions`, `sharing`, `interference`).
//! Then the `floor` leaves out faint links, and traffic for `everyone` is found on those that remain.

mod cables;
mod everyone;
mod floor;
mod interference;
mod links;
mod models;
#[cfg(feature = "python")]
mod reserve;
mod sessions;
mod sharing;

use std::sync::Arc;

use itertools::Itertools;

use super::question::Ends;
use super::suggest::counted;
use super::{End, Feature, Gateways, Mesh, Network, Pattern, Question};
use crate::error::InputError;
use crate::network::Notes;
use cables::Cabling;
pub(crate) use links::require_channels;

impl Network {
    /// The remarks tell the user what the question made of the mesh. Without `needs_terminals`, for
    /// work that solves nothing, the sources or sinks may be missing.
    pub(super) fn resolve(
        mesh: Mesh,
        question: Question,
        needs_terminals: bool,
        remarks: &mut Notes,
    ) -> Result<Self, InputError> {
        if mesh.planned.is_empty() {
            return resolve(Arc::new(mesh), question, None, needs_terminals, remarks);
        }
        let unsaid = &mut Notes::default();
        let all = resolve(Arc::new(mesh), question, None, needs_terminals, unsaid)?;
        let sites = counted(all.mesh.planned.len(), "planned site");
        remarks.routine(format!("left out {sites} (see `place --relay`)"));
        let (mesh, question) = (all.mesh.as_built(), all.question.as_built(&all)?);
        Ok(Self {
            question: all.question.clone(),
            blueprint: Some(Arc::new(all)),
            ..resolve(Arc::new(mesh), question, None, needs_terminals, remarks)?
        })
    }

    /// The same mesh, with `over` laid over this network's question.
    pub(crate) fn ask(
        &self,
        over: &Question,
        needs_terminals: bool,
        remarks: &mut Notes,
    ) -> Result<Self, InputError> {
        let mut question = Question::clone(&self.question);
        if over.ends.gives_sources() || over.ends.gives_sinks() {
            // One end replaces the same as it would in this network's instance.
            question.ends = self.stored_ends();
        }
        let question = question.under(over, &self.mesh, remarks)?;
        if let Some(all) = &self.blueprint {
            return Self::resolve(Mesh::clone(&all.mesh), question, needs_terminals, remarks);
        }
        let keeps_links = over.links.is_unset()
            && over.floor.is_unset()
            && over.channels.is_empty()
            && over.preset.is_none();
        // Lines follow from the gateways and cables, so they are laid anew.
        let has_lines = self.internet().is_some() || self.has(Feature::Lines);
        // Listed links are looked for among all, and not only among those above the floor.
        let lists_links = question.link_conflicts.is_some() || question.allowed_slots.is_some();
        let is_plain = !(has_lines || lists_links || self.has_link_senders());
        let same_links = (keeps_links && is_plain).then_some(self);
        resolve(
            self.mesh.clone(),
            question,
            same_links,
            needs_terminals,
            remarks,
        )
    }

    /// The ends as an instance stores them, by the nodes' ids. Those that follow from the gateways
    /// stay a rule, so that other gateways can be tried. All others are listed.
    pub(crate) fn stored_ends(&self) -> Ends {
        if self.pattern.is_per_node() {
            return self.question.ends.clone();
        }
        let (mut ends, mut sessions) = (Ends::default(), self.sessions());
        if sessions.len() > 1 {
            ends.sessions = Some(sessions);
            return ends;
        }
        ends.named = sessions.remove(0);
        if self.pattern.uses_gateways() {
            let Pattern { sources, sinks, .. } = self.pattern;
            ends.named.sources.retain(|_| sources == End::Named);
            ends.named.sinks.retain(|_| sinks == End::Named);
            (ends.all_sources, ends.all_sinks) = (sources == End::Everyone, sinks == End::Everyone);
        }
        ends
    }
}

/// `same_links` is a network on this mesh whose link settings and floor are the question's.
fn resolve(
    mut mesh: Arc<Mesh>,
    question: Question,
    mut same_links: Option<&Network>,
    needs_terminals: bool,
    remarks: &mut Notes,
) -> Result<Network, InputError> {
    if let Some(target) = question
        .target
        .filter(|rate| !(rate.is_finite() && *rate > 0.0))
    {
        return Err(InputError::new(
            format!("the target {target} is no rate"),
            "give a rate above 0, in the network's unit",
        ));
    }
    let wired = question.wired.iter().flatten().map(String::as_str);
    let names = question.terminal_names().chain(wired);
    remarks.extend(
        names
            .filter_map(|name| mesh.topology.nodes.explain(name))
            .unique(),
    );
    if let Some(nodes) = sharing::with_wired_nodes(&mesh.topology.nodes, &question, remarks)? {
        Arc::make_mut(&mut mesh).topology = Arc::new(mesh.topology.with_more_nodes(nodes));
        same_links = None;
    }
    let gateways = sessions::gateways(&mesh, &question);
    let cabling = Cabling::new(&mesh, &question, gateways.as_deref().unwrap_or_default())?;
    let wires = sharing::wires(&question, &cabling.unlimited, &mesh.topology.nodes)?;
    let sharing = sharing::resolve(&mesh, &question, &wires)?;
    let (radios, link_models) = match same_links {
        Some(network) => (network.topology.clone(), network.link_models.clone()),
        None => links::resolve(&mesh, &question, &sharing.channels, remarks)?,
    };
    let unit = link_models[0].unit();
    let uplinks = cables::uplinks(&mesh, &question, unit)?;
    let topology = cabling.lay(radios, (&question, &uplinks), unit, remarks)?;
    let pattern = question.ends.pattern(question.has_gateways());
    let sessions = sessions::named(&question, pattern, &topology.nodes, needs_terminals)?;
    let mut network = Network {
        weights: Arc::new(sessions::weights(&mesh, pattern, remarks)?),
        mesh,
        question: Arc::new(question),
        blueprint: None,
        topology,
        link_models,
        gateways: Gateways::apart_from(&wires, uplinks),
        sharing,
        sessions,
        pattern,
        unserved: Arc::default(),
    };
    network.join_gateways(&gateways?)?;
    network.resolve_interference()?;
    remarks.extend(network.node_channel_note());
    network.note_gateways(remarks);
    remarks.extend(network.line_unit_note());
    let left_out = match same_links {
        Some(_) => None,
        None => network.apply_floor()?,
    };
    network.regroup_senders();
    network.check_rules_on_links()?;
    let followed = network.follow_pattern().map_err(|error| match &left_out {
        Some(left_out) => error.and_fix(&format!(" ({left_out})")),
        None => error,
    })?;
    remarks.extend(left_out);
    remarks.extend_routine(followed);
    Ok(network)
}
