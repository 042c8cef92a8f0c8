//! A network under construction: what the builder and every reader fill in.

mod link_settings;
mod new_traffic;
mod node_settings;
mod numeric_ids;
mod sharing;
mod traffic;

use itertools::Itertools;

use super::limits::{MAX_LINK_ROWS, check_memory, out_of_memory, too_many_links};
use super::merge::{Merge, Merger, Tally};
use super::nodes::Nodes;
use super::row::{Direction, Numbering, Quality, Row};
use super::sharing::{Medium, Sharing};
use super::suggest::quoted;
use super::{Gateways, Network, Session, Topology};
use crate::channel::{Decibels, Delivery};
use crate::error::InputError;
use link_settings::LinkSettings;
pub(crate) use node_settings::NodeSetting;
use node_settings::NodeSettings;
use sharing::NamedSharing;
pub(crate) use traffic::{NamedSession, NamedTraffic};

/// The memory that turning rows into a network takes, beyond that of the rows.
const ASSEMBLY_BYTES_PER_ROW: usize = 64;
const ASSEMBLY_BYTES_PER_NODE: usize = 64;

#[derive(Debug, Clone, Default)]
pub(crate) struct Draft {
    nodes: Nodes,
    rows: Vec<Row>,
    node_settings: NodeSettings,
    /// Whether a position holds a link's whole table, so that a rate it omits has p = 0.
    whole_tables: bool,
    /// The pairs of nodes that a map joins by cable or tunnel.
    pub cables: Vec<(u32, u32)>,
    /// How the format itself combines repeated links.
    pub default_merge: Option<Merge>,
    pub numbering: Numbering,
    pub link_settings: LinkSettings,
    pub sharing: NamedSharing,
    pub traffic: NamedTraffic,
}

impl Draft {
    pub fn numbered_by(numbering: Numbering) -> Self {
        Self {
            numbering,
            ..Self::default()
        }
    }

    pub fn ids(&self) -> impl Iterator<Item = &str> {
        self.nodes.ids()
    }

    /// The node's number. A new id adds a node.
    pub fn node(&mut self, id: &str) -> Result<u32, InputError> {
        self.nodes.number(id)
    }

    pub fn ends(&mut self, from: &str, to: &str) -> Result<(u32, u32), InputError> {
        Ok((self.node(from)?, self.node(to)?))
    }

    pub fn has_node(&self, id: &str) -> bool {
        self.nodes.find(id).is_some()
    }

    /// Names a node on its own, with or without links.
    pub fn declare(&mut self, id: &str) -> Result<usize, InputError> {
        let node = self.node(id)? as usize;
        self.node_settings.declared.grow_and_insert(node);
        Ok(node)
    }

    pub fn set(&mut self, id: &str, setting: NodeSetting<'_>) -> Result<(), InputError> {
        let node = self.declare(id)?;
        self.node_settings.set(node, id, setting)
    }

    pub fn is_declared(&self, id: &str) -> bool {
        self.nodes
            .find(id)
            .is_some_and(|node| self.node_settings.declared.contains(node))
    }

    /// Lets `name` stand for the node `id`, if there is one.
    pub fn alias(&mut self, id: &str, name: &str) {
        if let Some(node) = self.nodes.find(id) {
            self.nodes.alias(node, name);
        }
    }

    /// From now on takes 2, 2.0 and 2.000e+00 for one node. Gives a note if the file has two of them.
    pub fn unify_numbers(&mut self) -> Option<String> {
        let unified = numeric_ids::unify(&self.nodes, |node| {
            self.node_settings.declared.contains(node)
        });
        let note = match unified {
            Some(_) => numeric_ids::twins(&self.nodes).map(|[one, other]| {
                format!(
                    "took ids such as {} and {} as one node",
                    quoted(one),
                    quoted(other)
                )
            }),
            None => self.numbers_kept_apart(),
        };
        if let Some(numeric_ids::Unified { nodes, numbers }) = unified {
            let rows = self
                .rows
                .iter_mut()
                .flat_map(|row| [&mut row.from, &mut row.to]);
            for node in rows.chain(self.cables.iter_mut().flat_map(|(one, other)| [one, other])) {
                *node = numbers[*node as usize];
            }
            self.node_settings.renumber(&numbers);
            self.nodes = nodes;
        }
        self.nodes.matches_by_value = true;
        note
    }

    /// A warning if two ids are one whole number.
    pub fn numbers_kept_apart(&self) -> Option<String> {
        let [one, other] = numeric_ids::twins(&self.nodes)?.map(quoted);
        Some(format!(
            "took {one} and {other} as two nodes; if they are one, spell them alike"
        ))
    }

    /// A warning if two ids differ only in case.
    pub fn cases_kept_apart(&self) -> Option<String> {
        let [one, other] = self.nodes.case_twins()?.map(quoted);
        Some(format!(
            "took {one} and {other} as two nodes, though they differ only in case"
        ))
    }

    pub fn has_links(&self) -> bool {
        !self.rows.is_empty() || !self.cables.is_empty()
    }

    /// Whether the links are measured. Otherwise they fade.
    pub fn is_measured(&self) -> bool {
        match self.rows.first() {
            Some(row) => row.quality.is_measured(),
            None => self.link_settings.imply_measured_links(),
        }
    }

    /// What the rows given so far say.
    pub fn qualities(&self) -> impl Iterator<Item = Quality> {
        self.rows.iter().map(|row| row.quality)
    }

    /// The ends and the position of each row, as written, whose value passes a test.
    pub fn links_with(&self, test: impl Fn(Quality) -> bool) -> Vec<((u32, u32), usize)> {
        let rows = self
            .rows
            .iter()
            .filter(|row| row.copied_by.is_none() && test(row.quality));
        rows.map(|row| ((row.from, row.to), row.position as usize))
            .collect()
    }

    pub fn remove_links_with(&mut self, test: impl Fn(Quality) -> bool) {
        self.rows.retain(|row| !test(row.quality));
    }

    /// Changes every delivery probability given so far.
    pub fn revise_deliveries(&mut self, revise: impl Fn(f64) -> f64) {
        for row in &mut self.rows {
            if let Quality::Delivery(delivery) = &mut row.quality {
                delivery.p = revise(delivery.p);
            }
        }
    }

    /// The number of nodes with a duty of their own.
    pub fn own_duties(&self) -> usize {
        self.node_settings.duties.len()
    }

    pub fn link(
        &mut self,
        (from, to): (u32, u32),
        quality: Quality,
        direction: Direction,
        position: usize,
    ) -> Result<(), InputError> {
        quality.check()?;
        if self
            .rows
            .first()
            .is_some_and(|first| first.quality.is_measured() != quality.is_measured())
        {
            return Err(InputError::new(
                format!(
                    "measured and fading links are mixed: {} is of the other kind",
                    self.numbering.place(self.rows[0].position as usize)
                ),
                "give every link a `delivery` table, or none",
            ));
        }
        if self.rows.len() >= MAX_LINK_ROWS {
            return Err(too_many_links());
        }
        if self.rows.capacity() < self.rows.len() + 2 {
            // Doubling past the limit would ask for memory that no file may use.
            let more = self
                .rows
                .len()
                .clamp(2, MAX_LINK_ROWS + 1 - self.rows.len());
            self.rows.try_reserve_exact(more).map_err(|_| {
                out_of_memory().and_fix(&format!(" (the limit is {MAX_LINK_ROWS} link rows)"))
            })?;
        }
        let position = u32::try_from(position).unwrap_or(u32::MAX);
        let row = Row {
            from,
            to,
            quality,
            position,
            copied_by: None,
        };
        self.rows.push(row);
        if from != to && direction != Direction::OneWay {
            self.rows.push(Row {
                from: to,
                to: from,
                copied_by: Some(direction),
                ..row
            });
        }
        Ok(())
    }

    /// A directed link that counts only if its direction has no rows of its own.
    pub fn stand_in(
        &mut self,
        ends: (u32, u32),
        quality: Quality,
        position: usize,
    ) -> Result<(), InputError> {
        self.link(ends, quality, Direction::OneWay, position)?;
        self.rows
            .last_mut()
            .into_iter()
            .for_each(|row| row.copied_by = Some(Direction::BothUnlessListed));
        Ok(())
    }

    /// A directed link with a row per rate.
    pub fn measured_link(
        &mut self,
        ends: (u32, u32),
        table: impl IntoIterator<Item = Delivery>,
        position: usize,
    ) -> Result<(), InputError> {
        self.whole_tables = true;
        let rows_before = self.rows.len();
        for row in table {
            self.link(ends, Quality::Delivery(row), Direction::OneWay, position)?;
        }
        if self.rows.len() == rows_before {
            return Err(InputError::new(
                "the link's `delivery` table is empty",
                "list at least one `rate` with its `p`, or remove the link",
            ));
        }
        Ok(())
    }

    /// Checks the whole and counts what was merged or left out.
    pub fn finish(mut self, merge: Option<Merge>) -> Result<(Network, Tally), InputError> {
        if self.nodes.len() == 0 {
            return Err(InputError::new(
                "the network has no links",
                "list at least one link",
            ));
        }
        check_memory(
            self.rows.len() * ASSEMBLY_BYTES_PER_ROW + self.nodes.len() * ASSEMBLY_BYTES_PER_NODE,
        )?;
        let names = self
            .traffic
            .ids()
            .chain(self.sharing.wired.iter().flatten().map(String::as_str));
        let mut remarks: Vec<_> = names
            .filter_map(|name| self.nodes.explain(name))
            .unique()
            .collect();
        let (is_measured, has_node_powers) =
            (self.is_measured(), !self.node_settings.powers.is_empty());
        let fading_model = (!is_measured)
            .then(|| self.link_settings.for_fading_links(&mut remarks))
            .transpose()?;
        (self.sharing).add_wired_nodes(&mut self.nodes, self.traffic.ids(), &mut remarks)?;
        let sessions = self.traffic.resolve(&self.nodes)?;
        let sharing = self.sharing.resolve(&self.nodes, &self.cables)?;
        let marked = Vec::from_iter(self.node_settings.gateways.iter().copied());
        let gateways = self.traffic.resolve_gateways(&self.nodes, &marked)?;
        if self.node_settings.affect_the_rate() {
            let is_used = self.used_nodes(&sessions, &sharing, &gateways);
            (self.node_settings).check_unused(&self.nodes, &is_used, &mut remarks)?;
        }

        let NodeSettings {
            powers: own_powers,
            channels,
            duties,
            positions,
            ..
        } = self.node_settings;
        let mut powers = vec![self.link_settings.power.unwrap_or_default(); self.nodes.len()];
        for (node, power) in own_powers {
            powers[node] = Decibels(power);
        }
        let merger = Merger {
            nodes: &self.nodes,
            powers: &powers,
            power_offset: self.link_settings.power_offset.unwrap_or_default(),
            numbering: self.numbering,
            whole_tables: self.whole_tables,
            merge,
        };
        let (mut links, tally) = merger.links(self.rows)?;
        let link_model = match fading_model {
            Some(model) => model,
            None => (self.link_settings).for_measured_links(
                &mut links,
                has_node_powers,
                &mut remarks,
            )?,
        };
        let topology = Topology::new(self.nodes.into_ids(), links.into_iter());
        let mut network =
            Network::assemble(topology.with_positions(positions), link_model, sessions);
        network.sharing = Sharing {
            channels,
            node_duties: duties,
            ..sharing
        };
        if network.sharing.medium.is_none() && !network.sharing.channels.is_empty() {
            remarks.push(format!(
                "the nodes' channels have no effect until the medium is {} or {}",
                Medium::Single,
                Medium::Reuse
            ));
        }
        network.fair = self.traffic.fair;
        network.overhearing = !self.traffic.no_overhearing;
        network.pattern = self.traffic.pattern();
        network.gateways = Gateways {
            joined: Vec::new(),
            marked,
            cables: network.sharing.wired.as_slice().into(),
        };
        network.join_gateways(gateways)?;
        remarks.extend(network.gateway_note());
        let left_out = network.apply_floor(self.link_settings.floor)?;
        let followed = network.follow_pattern().map_err(|error| match &left_out {
            Some(left_out) => error.and_fix(&format!(" ({left_out})")),
            None => error,
        })?;
        remarks.extend(
            left_out
                .into_iter()
                .chain(followed)
                .chain(network.faint_link_note()),
        );
        Ok((network, Tally { remarks, ..tally }))
    }

    /// By node, whether it is in a link, a session or a wired group, or is a gateway.
    fn used_nodes(&self, sessions: &[Session], sharing: &Sharing, gateways: &[usize]) -> Vec<bool> {
        let ends = (self.rows.iter()).flat_map(|row| [row.from as usize, row.to as usize]);
        let sources = sessions.iter().flat_map(|session| &session.sources);
        let sinks = sessions.iter().flat_map(|session| &session.sinks);
        let others = sinks
            .chain(sharing.wired.iter().flatten())
            .chain(gateways)
            .copied();
        let mut is_used = vec![false; self.nodes.len()];
        for node in ends.chain(sources.map(|source| source.node)).chain(others) {
            is_used[node] = true;
        }
        is_used
    }
}
