//! Finds the links and senders that `link_conflicts` and `allowed_slots` name.

use itertools::Itertools;

use crate::error::InputError;
use crate::network::sharing::{Member, SlotMember};
use crate::network::suggest::quoted;
use crate::network::{Network, NodeIndex};

impl Network {
    /// This comes before the floor, so that naming a link which the floor leaves out is no mistake.
    pub(super) fn resolve_interference(&mut self) -> Result<(), InputError> {
        let question = self.question.clone();
        let mut pairs = Vec::new();
        for (index, [one, other]) in question.link_conflicts.iter().flatten().enumerate() {
            let at = |error: InputError| error.at(format!("link_conflicts[{index}]"));
            let [a, b] = [one, other].map(|[from, to]| self.radio_link_called(from, to));
            let (a, b) = (a.map_err(at)?, b.map_err(at)?);
            if a == b {
                let [from, to] = one.each_ref().map(|id| quoted(id));
                let cause = format!("the link {from} -> {to} is listed in conflict with itself");
                return Err(at(InputError::new(cause, "name two different links")));
            }
            pairs.push([a.min(b), a.max(b)]);
        }
        self.sharing.link_conflicts = pairs.into_iter().sorted_unstable().dedup().collect();
        let Some(sets) = &question.allowed_slots else {
            return Ok(());
        };
        let members = |(index, set): (usize, &Vec<SlotMember>)| {
            let members = set.iter().map(|member| self.slot_member(member));
            let members: Result<Vec<_>, _> = members.collect();
            members.map_err(|error| error.at(format!("allowed_slots[{index}]")))
        };
        let sets: Vec<_> = sets.iter().enumerate().map(members).try_collect()?;
        self.sharing.allowed_slots = Some(sets.into());
        Ok(())
    }

    pub(crate) fn slot_member(&self, member: &SlotMember) -> Result<Member, InputError> {
        match member {
            SlotMember::Sender(id) => Ok((self.require_node("sender", id)?, None)),
            SlotMember::Link(from, to) => {
                let [from, to] = self.radio_link_called(from, to)?;
                Ok((from, Some(to)))
            }
        }
    }

    /// The node with this id or name. `role` says in a message what it was to be.
    pub(crate) fn require_node(&self, role: &str, name: &str) -> Result<NodeIndex, InputError> {
        self.topology.nodes.require(role, name)
    }

    fn radio_link_called(&self, from: &str, to: &str) -> Result<[NodeIndex; 2], InputError> {
        let sender = self.require_node("sender", from)?;
        let receiver = self.require_node("receiver", to)?;
        if self.has_radio_link(sender, receiver) {
            return Ok([sender, receiver]);
        }
        Err(InputError::new(
            format!("there is no radio link {} -> {}", quoted(from), quoted(to)),
            "name a link by its sender and then its receiver",
        ))
    }

    pub(crate) fn has_radio_link(&self, from: NodeIndex, to: NodeIndex) -> bool {
        (self.radios_of(from)).any(|sender| self.link_to(sender, to).is_some())
    }
}
