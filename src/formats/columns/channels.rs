//! The channel of each row: its own, a dish's, or the one that its interfaces are on.

use itertools::Itertools;
use petgraph::unionfind::UnionFind;

use super::choice::INTERFACES;
use super::choose::{Chooser, needless};
use super::names::{Heading, Role};
use super::numbers::is_missing;
use super::{Columns, TableRow};
use crate::error::InputError;
use crate::formats::options::{Format, ReadOptions};
use crate::network::Notes;
use crate::network::channels::{Channel, ChannelIndex};
use crate::network::draft::Draft;
use crate::network::nodes::meshtastic_number;
use crate::network::suggest::{counted, listed};

impl Chooser<'_> {
    /// Under --merge, rows on different channels are repeats of one link, as in a trace.
    pub(super) fn channels(&mut self, options: &ReadOptions) -> Result<(), InputError> {
        if options.interfaces {
            let column = |name: &str| {
                self.columns(|heading| heading.is_called(name))
                    .first()
                    .copied()
            };
            let [source, target] = INTERFACES.map(column);
            self.choice.interfaces = Some(source.zip(target).map(Into::into).ok_or_else(|| {
                let cause = "the links have no `source_addr` and `target_addr`";
                InputError::new(cause, "remove --interfaces").at("--interfaces")
            })?);
            return match self.choice.column(Role::Channel) {
                Some(_) => Err(needless(
                    Role::Channel,
                    "--interfaces gives the links their channels",
                )),
                None => Ok(()),
            };
        }
        let is_meshtastic =
            options.has_meshtastic_radio() || self.headings.iter().any(Heading::is_meshtastic);
        if options.merge.is_none() && options.format != Some(Format::K7) && !is_meshtastic {
            self.find(Role::Channel)?;
        }
        Ok(())
    }
}

impl Columns<'_> {
    /// The channels at a row's two ends. They differ only for interfaces, each of which is a channel
    /// until all rows have been read.
    pub(super) fn channels_of(
        &self,
        draft: &mut Draft,
        row: TableRow<'_, '_>,
        is_dish: bool,
    ) -> Result<[ChannelIndex; 2], InputError> {
        let label =
            |column: usize| Some((row.cell)(column).trim()).filter(|text| !is_missing(text));
        let labels = match (self.choice.interfaces, self.column(Role::Channel)) {
            (Some(columns), _) if !is_dish => columns.map(label),
            (_, Some(column)) => [label(column), None],
            _ => [None; 2],
        };
        if labels == [None; 2] && !is_dish {
            return Ok([ChannelIndex::DEFAULT; 2]);
        }
        let near = draft.channel(Channel::new(labels[0].or(labels[1]), is_dish)?)?;
        match labels[1] {
            Some(far) => Ok([near, draft.channel(Channel::new(Some(far), is_dish)?)?]),
            None => Ok([near; 2]),
        }
    }

    /// Settles the channels that depend on all rows, and says what they are.
    pub(super) fn finish_channels(
        &self,
        draft: &mut Draft,
        notes: &mut Notes,
    ) -> Result<(), InputError> {
        let is_named = self
            .options
            .columns
            .iter()
            .any(|(role, _)| Role::parse(role).ok() == Some(Role::Channel));
        if self.choice.interfaces.is_some() {
            join_interfaces(draft, &self.joined_interfaces)?;
        } else if self.column(Role::Channel).is_some()
            && !is_named
            && draft.ids().any(|id| meshtastic_number(id).is_some())
        {
            draft.rechannel(|_, channel| Channel {
                label: None,
                ..*channel
            })?;
            notes.push("dropped the links' channels: in Meshtastic a channel is the index or name of a key, and no frequency".to_owned());
        }
        let shared = draft.channels().iter().filter(|channel| !channel.is_dish);
        let labels = shared
            .filter_map(|channel| channel.label.as_deref())
            .collect_vec();
        if !labels.is_empty() {
            let channels = counted(labels.len(), "channel");
            let which = match self.choice.interfaces {
                Some(_) => {
                    ", each of interfaces that links connect, and named by the lowest address"
                        .to_owned()
                }
                None => format!(" ({})", listed(labels)),
            };
            notes.routine(format!(
                "took {channels}{which}; a node has a radio for each that it has a link on"
            ));
        }
        Ok(())
    }
}

/// Makes one channel of all interfaces that these pairs connect.
fn join_interfaces(draft: &mut Draft, pairs: &[[ChannelIndex; 2]]) -> Result<(), InputError> {
    let channels = draft.channels().clone();
    let mut parts = UnionFind::new(channels.iter().len());
    for [one, other] in pairs {
        parts.union(one.index(), other.index());
    }
    let members = channels
        .iter()
        .enumerate()
        .map(|(index, channel)| (parts.find(index), channel));
    let lowest = members.into_grouping_map().min();
    draft.rechannel(|index, _| lowest[&parts.find(index)].clone())
}
