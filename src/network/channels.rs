//! What a link runs over: a channel that senders share, a pair of dishes, or a line.

use std::sync::Arc;

use indexmap::IndexSet;

use super::limits::MAX_ID_BYTES;
use super::suggest::quoted;
use super::{Network, SenderIndex};
use crate::error::InputError;

/// The label under which dishes without a channel take settings, as in `--radio dish=wifi-ac`.
const DISH_LABEL: &str = "dish";

/// What a file says of a radio link's air.
#[derive(Debug, Clone, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Channel {
    /// Whether each pair of nodes has this channel to itself.
    pub is_dish: bool,
    /// Nothing for the default channel.
    pub label: Option<String>,
}

impl Channel {
    pub fn new(label: Option<&str>, is_dish: bool) -> Result<Self, InputError> {
        Ok(Self {
            is_dish,
            label: label.map(channel_label).transpose()?,
        })
    }

    fn carrier(&self) -> Carrier<'_> {
        match self.is_dish {
            true => Carrier::Dish(self.label.as_deref()),
            false => Carrier::Shared(self.label.as_deref()),
        }
    }

    pub fn settings_label(&self) -> Option<&str> {
        self.carrier().settings_label()
    }
}

/// A place in [`Channels`]. It is short, since every row of a file holds one.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct ChannelIndex(u16);

impl ChannelIndex {
    pub const DEFAULT: Self = Self(0);
    /// Stands for no channel at all. It sorts last, so a node's radios come before its lines.
    pub const LINE: Self = Self(u16::MAX);

    pub fn index(self) -> usize {
        self.0.into()
    }
}

/// The channels of a mesh. The first is the default one.
#[derive(Debug, Clone)]
pub(crate) struct Channels(Arc<IndexSet<Channel>>);

impl Default for Channels {
    fn default() -> Self {
        Self(Arc::new(IndexSet::from([Channel::default()])))
    }
}

impl Channels {
    /// A new channel is added.
    pub fn number(&mut self, channel: Channel) -> Result<ChannelIndex, InputError> {
        let index = match self.0.get_index_of(&channel) {
            Some(index) => index,
            None => Arc::make_mut(&mut self.0).insert_full(channel).0,
        };
        let index = u16::try_from(index).ok().map(ChannelIndex);
        index
            .filter(|&index| index != ChannelIndex::LINE)
            .ok_or_else(|| {
                InputError::new(
                    format!("there are more channels than the limit of {}", u16::MAX),
                    "check that the column holds channels, or rename it",
                )
            })
    }

    pub fn get(&self, index: ChannelIndex) -> &Channel {
        &self.0[index.index()]
    }

    pub fn iter(&self) -> impl ExactSizeIterator<Item = &Channel> {
        self.0.iter()
    }

    pub fn has_only_the_default(&self) -> bool {
        self.0.len() == 1
    }

    /// Whether each link on it has a sender to itself.
    pub fn is_point_to_point(&self, index: ChannelIndex) -> bool {
        index == ChannelIndex::LINE || self.get(index).is_dish
    }
}

/// How a sender's data leaves its node.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Carrier<'a> {
    /// A radio on the channel with this label, or on the default one.
    Shared(Option<&'a str>),
    /// It has one link, and takes turns only with the dish at the other end.
    Dish(Option<&'a str>),
    /// One direction of an uplink or a cable with a speed. It has one link, and takes no airtime.
    Line,
}

impl<'a> Carrier<'a> {
    pub fn label(self) -> Option<&'a str> {
        match self {
            Self::Shared(label) | Self::Dish(label) => label,
            Self::Line => None,
        }
    }

    /// The label that a setting of its own is given under.
    pub fn settings_label(self) -> Option<&'a str> {
        self.label()
            .or(matches!(self, Self::Dish(_)).then_some(DISH_LABEL))
    }
}

impl Network {
    /// What a sender's links say of it. A node's own `channel` does not count.
    pub(crate) fn link_carrier(&self, sender: SenderIndex) -> Carrier<'_> {
        let index = self.topology.senders[sender].channel;
        if index == ChannelIndex::LINE {
            return Carrier::Line;
        }
        self.topology.channels.get(index).carrier()
    }

    /// Links without a channel are on that of their sender's node, if it has one.
    pub(crate) fn carrier(&self, sender: SenderIndex) -> Carrier<'_> {
        match self.link_carrier(sender) {
            Carrier::Shared(None) => {
                let own = self.sharing.channels.get(&self.owner(sender));
                Carrier::Shared(own.map(String::as_str))
            }
            carrier => carrier,
        }
    }

    #[inline]
    pub(crate) fn is_line(&self, sender: SenderIndex) -> bool {
        self.topology.senders[sender].channel == ChannelIndex::LINE
    }

    /// Whether a sender is a dish or a line.
    pub(crate) fn is_point_to_point(&self, sender: SenderIndex) -> bool {
        let channel = self.topology.senders[sender].channel;
        channel != ChannelIndex::DEFAULT && self.topology.channels.is_point_to_point(channel)
    }

    /// If a sender is a dish, the one that sends back to it.
    pub(crate) fn opposite_dish(&self, sender: SenderIndex) -> Option<SenderIndex> {
        let carrier = self.link_carrier(sender);
        let (Carrier::Dish(_), &[far_end]) = (carrier, self.neighbours(sender)) else {
            return None;
        };
        self.radios_of(far_end).find(|&other| {
            self.link_carrier(other) == carrier && self.neighbours(other) == [self.owner(sender)]
        })
    }
}

/// One spelling for a channel that is a number, so that 6, 6.0 and "06" do not pass for three.
pub(crate) fn channel_label(label: &str) -> Result<String, InputError> {
    let label = label.trim();
    if label.is_empty() || label.len() > MAX_ID_BYTES || label.contains(char::is_control) {
        return Err(InputError::new(
            format!("the channel {} is not a label", quoted(label)),
            "give a number or a short name, or leave `channel` out",
        ));
    }
    let number = label
        .parse::<f64>()
        .ok()
        .filter(|number| number.abs() < 1e15);
    Ok(number.map_or_else(|| label.to_owned(), |number| number.to_string()))
}
