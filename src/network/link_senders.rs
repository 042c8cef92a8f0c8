//! Interference between links. Each radio link is then a sender, and those of one radio take turns.

use std::sync::Arc;

use super::{Medium, Network, SenderIndex};
use crate::error::InputError;

/// The protocol model's cliques have about two members for each pair of links of one radio. This many
/// pairs take about a gigabyte.
const MOST_LINK_PAIRS: usize = 40_000_000;

impl Network {
    pub(crate) fn has_link_senders(&self) -> bool {
        self.topology.has_link_senders
    }

    /// The senders that are the same radio as this one, with itself.
    pub(crate) fn radio_of(
        &self,
        sender: SenderIndex,
    ) -> impl ExactSizeIterator<Item = SenderIndex> + Clone + use<> {
        let mut radio = sender.index()..sender.index() + 1;
        if self.has_link_senders() && !self.is_point_to_point(sender) {
            let senders = self.topology.sender_range(self.owner(sender));
            let (own, channel) = (
                &self.topology.senders.raw[senders.clone()],
                self.topology.senders[sender].channel,
            );
            radio = senders.start + own.partition_point(|other| other.channel < channel)
                ..senders.start + own.partition_point(|other| other.channel <= channel);
        }
        radio.map(SenderIndex::new)
    }

    /// The same network with a sender for each radio link, whether or not its question needs that.
    pub(crate) fn with_link_senders(&self) -> Self {
        Self {
            topology: Arc::new(self.topology.regrouped(true)),
            ..self.clone()
        }
    }

    /// Gives the network a sender for each radio link if its question is about links, and otherwise
    /// one for each radio.
    pub(super) fn regroup_senders(&mut self) {
        let is_by_links = self.rule_on_links().is_some();
        if is_by_links != self.has_link_senders() {
            self.topology = Arc::new(self.topology.regrouped(is_by_links));
        }
    }

    /// The first setting that tells a radio's links apart, for messages.
    fn rule_on_links(&self) -> Option<&'static str> {
        let mut members = self
            .sharing
            .allowed_slots
            .iter()
            .flat_map(|sets| sets.iter().flatten());
        if self.medium() == Medium::Protocol {
            Some("the medium protocol")
        } else if !self.sharing.link_conflicts.is_empty() {
            Some("`link_conflicts`")
        } else {
            (members.any(|(_, to)| to.is_some())).then_some("a link in `allowed_slots`")
        }
    }

    /// Refuses interference between links if a packet is for several links at once, or if the links
    /// are too many.
    pub(crate) fn check_rules_on_links(&self) -> Result<(), InputError> {
        let Some(rule) = self.rule_on_links() else {
            return Ok(());
        };
        if self.overhears() {
            return Err(InputError::new(
                format!(
                    "{rule} tells links apart, but with overhearing a packet is for all of a sender's links"
                ),
                "add --no-overhearing, or `overhearing = false` in an instance",
            ));
        }
        let pairs: usize = self.senders().map(|link| self.radio_of(link).len()).sum();
        if pairs > MOST_LINK_PAIRS {
            return Err(InputError::new(
                format!(
                    "the radios have too many links for {rule}: the squares of their numbers of links sum to {pairs}, and the limit is {MOST_LINK_PAIRS}"
                ),
                "leave out the weakest links, as with --min-snr",
            ));
        }
        Ok(())
    }
}
