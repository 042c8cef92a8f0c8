//! The sets of senders that may send at once, where a list says so.

use itertools::Itertools;

use crate::network::{BySender, Network, NodeIndex, SenderIndex};

/// Who may send in a slot: a node with all its radios, or one link.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum SlotMember {
    /// The node with this id.
    Sender(String),
    /// The link from the first node to the second. It needs routing without overhearing.
    Link(String, String),
}

impl From<&str> for SlotMember {
    fn from(id: &str) -> Self {
        Self::Sender(id.to_owned())
    }
}

impl From<String> for SlotMember {
    fn from(id: String) -> Self {
        Self::Sender(id)
    }
}

impl<A: AsRef<str>, B: AsRef<str>> From<(A, B)> for SlotMember {
    fn from((from, to): (A, B)) -> Self {
        Self::Link(from.as_ref().to_owned(), to.as_ref().to_owned())
    }
}

/// A [`SlotMember`] by number: a node, and for a link its receiver.
pub(crate) type Member = (NodeIndex, Option<NodeIndex>);

/// The frame is divided into periods, and each slot lies within a set that its period allows. The
/// senders of a slot must still be free of conflicts.
#[derive(Debug, Clone)]
pub(crate) struct AllowedSlots {
    pub periods: Vec<Period>,
    /// By sender, the period and the place in it of each set that holds it.
    places: BySender<Vec<(usize, usize)>>,
    /// By sender, whether it needs a slot, as all but lines do.
    is_bound: BySender<bool>,
}

#[derive(Debug, Clone)]
pub(crate) struct Period {
    /// Its share of the frame, above 0. All periods' shares sum to at most 1.
    pub share: f64,
    /// Each is rising.
    pub sets: Vec<Vec<SenderIndex>>,
}

impl AllowedSlots {
    pub fn new(network: &Network, mut periods: Vec<Period>) -> Self {
        let mut places = network.by_sender(Vec::new());
        for (period, Period { sets, .. }) in periods.iter_mut().enumerate() {
            for (place, set) in sets.iter_mut().enumerate() {
                set.sort_unstable();
                set.dedup();
                set.iter()
                    .for_each(|&sender| places[sender].push((period, place)));
            }
        }
        let is_bound = network.senders().map(|sender| !network.is_line(sender));
        Self {
            periods,
            places,
            is_bound: is_bound.collect(),
        }
    }

    /// Whether a sender may send only within the sets.
    pub fn binds(&self, sender: SenderIndex) -> bool {
        self.is_bound[sender]
    }

    /// The period and the members of each set that holds a sender.
    pub fn sets_of(&self, sender: SenderIndex) -> impl Iterator<Item = (usize, &[SenderIndex])> {
        let places = self.places[sender].iter();
        places.map(|&(period, place)| (period, &self.periods[period].sets[place][..]))
    }

    /// The place of a set in this period that holds all of these senders, of which there is at least one.
    pub fn set_holding(&self, period: usize, senders: &[SenderIndex]) -> Option<usize> {
        let places = senders.iter().map(|&sender| &self.places[sender]);
        let fewest = places.min_by_key(|places| places.len())?;
        let in_period = fewest.iter().filter(|&&(own, _)| own == period);
        in_period.map(|&(_, place)| place).find(|&place| {
            let set = &self.periods[period].sets[place];
            senders.iter().all(|own| set.binary_search(own).is_ok())
        })
    }
}

impl Network {
    /// The radio senders that a member stands for. For a link, each link must be a sender.
    pub(crate) fn senders_of_member(&self, (node, to): Member) -> Vec<SenderIndex> {
        let reaches = |&sender: &SenderIndex| to.is_none_or(|to| self.neighbours(sender) == [to]);
        self.radios_of(node).filter(reaches).collect()
    }

    /// The network's `allowed_slots`, as one period that fills the frame.
    pub(super) fn allowed_slots(&self) -> Option<AllowedSlots> {
        let senders = |set: &Vec<Member>| {
            let members = set.iter().map(|&member| self.senders_of_member(member));
            members.concat()
        };
        let sets = self.sharing.allowed_slots.as_ref()?.iter().map(senders);
        let sets = sets.collect();
        Some(AllowedSlots::new(self, vec![Period { share: 1.0, sets }]))
    }
}
