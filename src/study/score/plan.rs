//! What an algorithm has decided, by the ids that its user gave.

use crate::certificate::ScheduleEntry;
use crate::network::SlotMember;
use crate::network::question::owned;

/// Any of routes, slots and transmit rates, for [`score`](crate::score). What a plan leaves open is
/// chosen in the best way.
#[derive(Debug, Clone, Default, PartialEq)]
#[must_use]
pub struct Plan {
    pub(crate) routes: Option<Vec<Vec<String>>>,
    pub(crate) slots: Option<Vec<PlannedSlot>>,
    pub(crate) schedule: Option<Vec<PlannedRate>>,
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct PlannedSlot {
    pub share: Option<f64>,
    /// Each with a `via` if it is one of a node's several senders.
    pub members: Vec<(SlotMember, Option<String>)>,
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct PlannedRate {
    pub entry: ScheduleEntry,
    /// If not, the entry's share has no meaning, and the best one is found.
    pub has_share: bool,
}

impl Plan {
    /// Starts with no restriction.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a route, as its nodes in order. A demand may then use only the routes from its source,
    /// or a gateway, to its sink, in any mix.
    pub fn route(mut self, nodes: impl IntoIterator<Item = impl AsRef<str>>) -> Self {
        self.routes.get_or_insert_default().push(owned(nodes));
        self
    }

    /// Adds a slot of nodes, or of links such as `("a", "b")`. Only the plan's slots may then be used.
    /// Those without a share divide the time that the others leave.
    pub fn slot(self, members: impl IntoIterator<Item = impl Into<SlotMember>>) -> Self {
        self.with_slot(None, members)
    }

    /// Adds a [`slot`](Self::slot) that lasts for this share of the time.
    pub fn timed_slot(
        self,
        share: f64,
        members: impl IntoIterator<Item = impl Into<SlotMember>>,
    ) -> Self {
        self.with_slot(Some(share), members)
    }

    /// Lets a node send at this rate, for as long as is best. Only the plan's transmit rates may then
    /// be used, and a node that has none is silent.
    pub fn transmit_rate(self, node: impl Into<String>, rate: f64) -> Self {
        self.with_rate(ScheduleEntry::new(node, rate, 0.0), false)
    }

    /// Adds a [`transmit_rate`](Self::transmit_rate) with its share of the time. If no entry names a
    /// session, each serves all sessions. Otherwise one that names none is for the first.
    pub fn entry(self, entry: ScheduleEntry) -> Self {
        self.with_rate(entry, true)
    }

    /// These entries alone, even if there are none.
    pub(crate) fn of_schedule(schedule: &[ScheduleEntry]) -> Self {
        let silent = Self {
            schedule: Some(Vec::new()),
            ..Self::default()
        };
        schedule.iter().cloned().fold(silent, Self::entry)
    }

    /// The greatest number of layers in an entry.
    pub(crate) fn layers(&self) -> usize {
        let entries = self.schedule.iter().flatten();
        (entries.map(|own| own.entry.layers.len()).max()).unwrap_or(0)
    }

    fn with_slot(
        mut self,
        share: Option<f64>,
        members: impl IntoIterator<Item = impl Into<SlotMember>>,
    ) -> Self {
        let members = members.into_iter().map(|own| (own.into(), None)).collect();
        (self.slots.get_or_insert_default()).push(PlannedSlot { share, members });
        self
    }

    fn with_rate(mut self, entry: ScheduleEntry, has_share: bool) -> Self {
        (self.schedule.get_or_insert_default()).push(PlannedRate { entry, has_share });
        self
    }
}
