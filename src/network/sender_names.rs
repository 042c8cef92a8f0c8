//! What a solution calls a sender: its node's id, and a `via` that tells the node's senders apart.

use std::borrow::Cow;

use super::{Carrier, Network, NodeIndex, SenderIndex};

const LINE_TO: &str = "line to ";

impl Network {
    /// "channel 36", "dish to far" or "line to internet". A radio on the default channel has none.
    pub(crate) fn via(&self, sender: SenderIndex) -> Option<String> {
        self.via_calling(sender, |node| self.id(node).into())
    }

    /// The same, with the node at the far end as `call` names it.
    pub(crate) fn via_calling<'a>(
        &self,
        sender: SenderIndex,
        call: impl Fn(NodeIndex) -> Cow<'a, str>,
    ) -> Option<String> {
        let far_end = || self.neighbours(sender).first().map(|&node| call(node));
        Some(match self.link_carrier(sender) {
            Carrier::Shared(label) => format!("channel {}", label?),
            Carrier::Dish(None) => format!("dish to {}", far_end().unwrap_or_default()),
            Carrier::Dish(Some(label)) => {
                format!(
                    "dish to {} on channel {label}",
                    far_end().unwrap_or_default()
                )
            }
            Carrier::Line => format!("{LINE_TO}{}", far_end()?),
        })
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
            return (is_alone || self.link_carrier(first) == Carrier::Shared(None))
                .then_some(first);
        };
        match via.strip_prefix(LINE_TO) {
            Some(far_end) => self.topology.line(node, self.node_with_id(far_end)?),
            None => own
                .take_while(|&sender| !self.is_line(sender))
                .find(|&sender| self.via(sender).as_deref() == Some(via)),
        }
    }
}
