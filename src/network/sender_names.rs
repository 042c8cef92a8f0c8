//! What a solution calls a sender: its node's id, and a `via` that tells the node's senders apart.

use std::borrow::Cow;

use super::{Carrier, Network, NodeIndex, SenderIndex};

const CHANNEL: &str = "channel ";
const LINE_TO: &str = "line to ";

impl Network {
    /// "channel 36", "dish to far", "link to near" or "line to internet". A radio on the default channel has none.
    pub(crate) fn via(&self, sender: SenderIndex) -> Option<String> {
        self.via_calling(sender, |node| self.id(node).into())
    }

    /// The same, with the node at the far end as `call` names it.
    pub(crate) fn via_calling<'a>(
        &self,
        sender: SenderIndex,
        call: impl Fn(NodeIndex) -> Cow<'a, str>,
    ) -> Option<String> {
        let (kind, far_end, channel) = self.via_parts(sender)?;
        let far_end = far_end.map(call).unwrap_or_default();
        Some([kind, &far_end, channel[0], channel[1]].concat())
    }

    /// The words of a `via` before the far end, that node, and the words for its channel.
    fn via_parts(&self, sender: SenderIndex) -> Option<(&str, Option<NodeIndex>, [&str; 2])> {
        let (carrier, far_end) = (self.link_carrier(sender), self.neighbours(sender).first());
        let kind = match carrier {
            Carrier::Shared(_) if self.has_link_senders() && far_end.is_some() => "link to ",
            Carrier::Shared(label) => return Some(("", None, [CHANNEL, label?])),
            Carrier::Dish(_) => "dish to ",
            Carrier::Line => far_end.and(Some(LINE_TO))?,
        };
        let channel = (carrier.label()).map_or(["", ""], |label| [" on channel ", label]);
        Some((kind, far_end.copied(), channel))
    }

    fn has_via(&self, sender: SenderIndex, via: &str) -> bool {
        let rest = self.via_parts(sender).and_then(|(kind, far_end, channel)| {
            let far_end = far_end.map_or("", |node| self.id(node));
            ([kind, far_end, channel[0], channel[1]].into_iter()).try_fold(via, str::strip_prefix)
        });
        rest == Some("")
    }

    /// The id of a sender's node with its `via`, for messages.
    pub(crate) fn sender_name(&self, sender: SenderIndex) -> Cow<'_, str> {
        let id = self.id(self.owner(sender));
        self.via(sender)
            .map_or(id.into(), |via| format!("{id} ({via})").into())
    }

    /// Without a `via` it is the node's radio on the default channel, or else its only sender.
    pub(crate) fn sender_via(&self, node: NodeIndex, via: Option<&str>) -> Option<SenderIndex> {
        let mut own = self.senders_of(node);
        let Some(via) = via else {
            let is_alone = own.len() == 1;
            let first = own.next()?;
            return (is_alone || self.via_parts(first).is_none()).then_some(first);
        };
        match via.strip_prefix(LINE_TO) {
            Some(far_end) => self.topology.line(node, self.node_with_id(far_end)?),
            None => own
                .take_while(|&sender| !self.is_line(sender))
                .find(|&sender| self.has_via(sender, via)),
        }
    }

    /// The sender with this `via`, or where each link is a sender, all those of the radio with it.
    pub(crate) fn senders_via(&self, node: NodeIndex, via: Option<&str>) -> Vec<SenderIndex> {
        if let Some(sender) = self.sender_via(node, via) {
            return vec![sender];
        }
        let label = via.map(|via| via.strip_prefix(CHANNEL).unwrap_or_default());
        let is_called = |&own: &SenderIndex| self.link_carrier(own) == Carrier::Shared(label);
        let only = || {
            let first = self.senders_of(node).next()?;
            let is_all = self.radio_of(first).len() == self.senders_of(node).len();
            (via.is_none() && is_all).then_some(first)
        };
        let first = self.radios_of(node).find(is_called).or_else(only);
        first.map_or_else(Vec::new, |first| self.radio_of(first).collect())
    }
}
