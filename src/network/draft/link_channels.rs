//! The channels of a draft's links. The links of one channel are all measured or all fading.

use super::Draft;
use crate::error::InputError;
use crate::network::NodeIndex;
use crate::network::channels::{Channel, ChannelIndex, Channels};
use crate::network::row::{LinkRow, Numbering};

/// Whether a channel's first row is measured, and its position.
type FirstRow = (bool, u32);

#[derive(Debug, Clone, Default)]
pub(super) struct LinkChannels {
    pub all: Channels,
    on_default: Option<FirstRow>,
    /// By channel, and for a dish by its ends.
    on_others: foldhash::HashMap<(ChannelIndex, Option<[NodeIndex; 2]>), FirstRow>,
}

impl LinkChannels {
    /// Refuses a row of another kind than the first on its channel.
    pub fn admit(&mut self, row: &LinkRow, numbering: Numbering) -> Result<(), InputError> {
        let own = (row.quality.is_measured(), row.position);
        let (is_measured, position) = if row.channel == ChannelIndex::DEFAULT {
            *self.on_default.get_or_insert(own)
        } else {
            let ends = [row.from.min(row.to), row.from.max(row.to)];
            let pair = self.all.get(row.channel).is_dish.then_some(ends);
            *self.on_others.entry((row.channel, pair)).or_insert(own)
        };
        if is_measured == own.0 {
            return Ok(());
        }
        Err(InputError::new(
            format!(
                "measured and fading links are mixed on one channel: {} is of the other kind",
                numbering.place(position as usize)
            ),
            "give every link a `delivery` table or none, or give the two kinds different channels",
        ))
    }
}

impl Draft {
    /// The channel's number. A new one is added.
    pub fn channel(&mut self, channel: Channel) -> Result<ChannelIndex, InputError> {
        self.channels.all.number(channel)
    }

    pub fn channels(&self) -> &Channels {
        &self.channels.all
    }

    /// Moves the links of each channel to the one that `change` gives. The channels are then numbered in
    /// their own order, and not in the file's.
    pub fn rechannel(
        &mut self,
        change: impl Fn(usize, &Channel) -> Channel,
    ) -> Result<(), InputError> {
        if self.channels.all.has_only_the_default() {
            return Ok(());
        }
        let old = std::mem::take(&mut self.channels).all;
        let changed = old
            .iter()
            .enumerate()
            .map(|(index, channel)| change(index, channel));
        let changed: Vec<_> = changed.collect();
        for channel in std::collections::BTreeSet::from_iter(&changed) {
            self.channel(channel.clone())?;
        }
        let numbers = changed.into_iter().map(|channel| self.channel(channel));
        let numbers = numbers.collect::<Result<Vec<_>, _>>()?;
        for row in &mut self.rows {
            row.channel = numbers[row.channel.index()];
            let admitted = self.channels.admit(row, self.numbering);
            admitted.map_err(|error| error.at(self.numbering.place(row.position as usize)))?;
        }
        Ok(())
    }

    /// The ends of the links listed on a channel, rising, and whether they are measured.
    pub fn listed_on(&self, channel: ChannelIndex) -> (Vec<[NodeIndex; 2]>, bool) {
        let rows = self.rows.iter().filter(|row| row.channel == channel);
        let mut ends: Vec<_> = rows.clone().map(|row| [row.from, row.to]).collect();
        ends.sort_unstable();
        ends.dedup();
        (ends, { rows }.any(|row| row.quality.is_measured()))
    }
}
