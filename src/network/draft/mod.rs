//! A mesh and its question under construction: what the builder and every reader fill in.

mod link_channels;
mod node_settings;
mod numeric_ids;

use std::sync::Arc;

use super::channels::{Channel, ChannelIndex};
use super::limits::{MAX_LINK_ROWS, check_memory, out_of_memory, too_many_links};
use super::merge::{Merge, Merger, Tally};
use super::mesh::Doubts;
use super::nodes::Nodes;
use super::origin::Origin;
use super::row::{Direction, LinkEnds, LinkRow, Numbering, Quality};
use super::sites::Survey;
use super::suggest::quoted;
use super::{Cable, Mesh, Network, Topology};
use crate::channel::{Decibels, Delivery};
use crate::error::InputError;
use crate::network::{ByNode, NodeIndex, Question};
use link_channels::LinkChannels;
pub(crate) use node_settings::NodeSetting;
use node_settings::NodeSettings;
use typed_index_collections::ti_vec;

/// The memory that turning rows into a network takes, beyond that of the rows.
const ASSEMBLY_BYTES_PER_ROW: usize = 64;
const ASSEMBLY_BYTES_PER_NODE: usize = 64;

#[derive(Debug, Clone, Default)]
pub(crate) struct Draft {
    nodes: Nodes,
    rows: Vec<LinkRow>,
    channels: LinkChannels,
    node_settings: NodeSettings,
    /// Whether a position holds a link's whole table, so that a rate it omits has p = 0.
    whole_tables: bool,
    pub cables: Vec<Cable>,
    /// How the format itself combines repeated links.
    pub default_merge: Option<Merge>,
    pub numbering: Numbering,
    /// The transmit power over noise of nodes that have none of their own.
    pub power: Option<Decibels>,
    /// Whether a measured link's rate of 1 was given, and does not just stand for none.
    pub names_rates: bool,
    /// The lowest noise level that turned a received power into an SNR, if any did.
    pub noise_dbm: Option<f64>,
    pub doubts: Doubts,
    /// The sites that the links were estimated from, if they were.
    pub survey: Option<Survey>,
    pub origin: Option<Origin>,
    /// What the file or the builder itself asks.
    pub question: Question,
}

impl Draft {
    pub fn numbered_by(numbering: Numbering) -> Self {
        Self {
            numbering,
            ..Self::default()
        }
    }

    pub fn node_count(&self) -> usize {
        self.nodes.len()
    }

    pub fn ids(&self) -> impl Iterator<Item = &str> {
        self.nodes.ids()
    }

    /// The node's number. A new id adds a node.
    pub fn node(&mut self, id: &str) -> Result<NodeIndex, InputError> {
        self.nodes.number(id)
    }

    /// A link between these nodes, on the default channel.
    pub fn ends(&mut self, from: &str, to: &str) -> Result<LinkEnds, InputError> {
        Ok(LinkEnds {
            from: self.node(from)?,
            to: self.node(to)?,
            channel: ChannelIndex::DEFAULT,
        })
    }

    pub fn id(&self, node: NodeIndex) -> &str {
        self.nodes.id(node)
    }

    pub fn find(&self, id: &str) -> Option<NodeIndex> {
        self.nodes.find(id)
    }

    /// Each name that a node has been given.
    pub fn names(&self) -> impl Iterator<Item = (NodeIndex, &str)> {
        let names = self.node_settings.names.iter();
        names.map(|(node, name)| (*node, name.as_str()))
    }

    /// From now on, what is said of a node replaces what was said before.
    pub fn start_revising(&mut self, has_positions: bool) {
        self.node_settings.start_revising(has_positions);
    }

    pub fn has_node(&self, id: &str) -> bool {
        self.nodes.find(id).is_some()
    }

    /// Names a node on its own, with or without links.
    pub fn declare(&mut self, id: &str) -> Result<NodeIndex, InputError> {
        let node = self.node(id)?;
        self.node_settings.declared.grow_and_insert(node.index());
        Ok(node)
    }

    pub fn set(&mut self, id: &str, setting: NodeSetting<'_>) -> Result<(), InputError> {
        let node = self.declare(id)?;
        self.node_settings.set(node, id, setting)
    }

    /// Takes back the nodes' channels.
    pub fn forget_channels(&mut self) {
        self.node_settings.channels.clear();
    }

    pub fn marks_gateway(&self, id: &str) -> bool {
        self.find(id)
            .is_some_and(|node| self.node_settings.gateways.contains(&node))
    }

    pub fn is_declared(&self, id: &str) -> bool {
        self.nodes
            .find(id)
            .is_some_and(|node| self.node_settings.declared.contains(node.index()))
    }

    /// Lets `name` stand for the node `id`, if there is one.
    pub fn alias(&mut self, id: &str, name: &str) {
        if let Some(node) = self.nodes.find(id) {
            self.nodes.alias(node, name);
        }
    }

    /// From now on takes 2, 2.0, 2.000e+00 and !00000002 for one node. Gives a note if the file has two of them.
    pub fn unify_numbers(&mut self) -> Option<String> {
        let unified = numeric_ids::unify(&self.nodes, |node| {
            self.node_settings.declared.contains(node.index())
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
            for node in rows.chain(self.cables.iter_mut().flat_map(|cable| &mut cable.ends)) {
                *node = numbers[*node];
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

    /// What the rows given so far say.
    pub fn qualities(&self) -> impl Iterator<Item = Quality> {
        self.rows.iter().map(|row| row.quality)
    }

    /// Whether each node is in a row of links or has a cable.
    pub fn linked_nodes(&self) -> ByNode<bool> {
        let mut is_linked = ti_vec![false; self.nodes.len()];
        let rows = self.rows.iter().map(|row| [row.from, row.to]);
        for [one, other] in rows.chain(self.cables.iter().map(|cable| cable.ends)) {
            (is_linked[one], is_linked[other]) = (true, true);
        }
        is_linked
    }

    pub fn row_count(&self) -> usize {
        self.rows.len()
    }

    /// Whether a row from this one on delivers anything.
    pub fn carries_from(&self, row: usize) -> bool {
        self.rows[row..].iter().any(|row| row.quality.carries())
    }

    /// The labels under which its channels can take settings.
    pub fn channel_labels(&self) -> impl Iterator<Item = &str> {
        let of_nodes = self.node_settings.channels.values().map(String::as_str);
        self.channels
            .all
            .iter()
            .filter_map(Channel::settings_label)
            .chain(of_nodes)
    }

    /// The ends and the position of each row, as written, whose value passes a test.
    pub fn links_with(&self, test: impl Fn(Quality) -> bool) -> Vec<([NodeIndex; 2], usize)> {
        let rows = self
            .rows
            .iter()
            .filter(|row| row.copied_by.is_none() && test(row.quality));
        rows.map(|row| ([row.from, row.to], row.position as usize))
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

    pub fn link(
        &mut self,
        LinkEnds { from, to, channel }: LinkEnds,
        quality: Quality,
        direction: Direction,
        position: usize,
    ) -> Result<(), InputError> {
        quality.check()?;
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
        let row = LinkRow {
            from,
            to,
            channel,
            quality,
            position,
            copied_by: None,
        };
        self.channels.admit(&row, self.numbering)?;
        self.rows.push(row);
        if from != to && direction != Direction::OneWay {
            self.rows.push(LinkRow {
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
        ends: LinkEnds,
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
        ends: LinkEnds,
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

    /// Checks the whole, with `over` laid over its own question, and counts what was merged or left out.
    pub fn finish(
        mut self,
        merge: Option<Merge>,
        over: &Question,
        needs_terminals: bool,
    ) -> Result<(Network, Tally), InputError> {
        if self.nodes.len() == 0 {
            return Err(InputError::new(
                "the network has no links",
                "list at least one link",
            ));
        }
        check_memory(
            self.rows.len() * ASSEMBLY_BYTES_PER_ROW + self.nodes.len() * ASSEMBLY_BYTES_PER_NODE,
        )?;
        self.rechannel(|_, channel| channel.clone())?;
        let is_in_a_row = self.linked_nodes();
        let Self {
            mut nodes,
            rows,
            node_settings: mut own,
            ..
        } = self;
        for (node, name) in own.names_by_rank() {
            nodes.call(*node, name);
        }
        let mut powers = ti_vec![self.power.unwrap_or_default(); nodes.len()];
        for (&node, &power) in &own.powers {
            powers[node] = Decibels(power);
        }
        let has_measured_links = rows.iter().any(|row| row.quality.is_measured());
        let has_fading_links = rows.iter().any(|row| !row.quality.is_measured());
        let merger = Merger {
            nodes: &nodes,
            powers: &powers,
            numbering: self.numbering,
            whole_tables: self.whole_tables,
            merge,
        };
        let (links, mut tally) = merger.links(rows)?;
        own.planned.retain(|_, is_planned| *is_planned);
        for &site in own.planned.keys() {
            own.demands.entry(site).or_insert(0.0);
        }
        let mesh = Mesh {
            topology: Arc::new(Topology::of_links(
                Arc::new(nodes),
                self.channels.all,
                links,
            )),
            has_measured_links,
            has_fading_links: has_fading_links || (has_measured_links && self.survey.is_some()),
            survey: self.survey,
            names_rates: self.names_rates,
            power: self.power,
            has_node_powers: !own.powers.is_empty(),
            noise_dbm: self.noise_dbm,
            doubts: self.doubts,
            cables: self.cables,
            channels: own.channels.clone(),
            duties: own.duties.clone(),
            demands: own.demands.clone(),
            uplinks: own.uplinks.clone(),
            marked_gateways: own.gateways.iter().copied().collect(),
            planned: own.planned.keys().copied().collect(),
            positions: std::mem::take(&mut own.positions),
            origin: self.origin,
        };
        let question = self.question.under(over, &mesh, &mut tally.remarks)?;
        let network = Network::resolve(mesh, question, needs_terminals, &mut tally.remarks)?;
        own.check_unused(
            &network.with_planned_sites(),
            is_in_a_row,
            &mut tally.remarks,
        )?;
        Ok((network, tally))
    }
}
