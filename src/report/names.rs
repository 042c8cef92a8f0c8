//! What text and reports call a node: its name where the file has one, and otherwise its id.
//!
//! Each label is the user's own text, and must still be made safe to show.

use std::borrow::Cow;

use itertools::Itertools;

use super::text::{RateFormat, few, percent, plain, short, significant, some};
use crate::network::{Carrier, Line, Link, Network, NodeIndex, SenderIndex};

impl Network {
    /// A name stands alone only if a flag would find this node by it.
    pub(crate) fn label(&self, node: NodeIndex) -> Cow<'_, str> {
        match self.name(node) {
            Some(name) if self.node_called(name) == Some(node) => name.into(),
            Some(_) => self.full_label(node, str::to_owned).into(),
            None => self.id(node).into(),
        }
    }

    /// The name with the id, each as `show` writes it, for where a node has a row of its own.
    pub(crate) fn full_label(&self, node: NodeIndex, show: fn(&str) -> String) -> String {
        let id = show(self.id(node));
        match self.name(node) {
            Some(name) => format!("{} ({id})", show(name)),
            None => id,
        }
    }

    /// A sender's node with what tells it from the node's others, each name as `show` writes it.
    pub(crate) fn sender_label(&self, sender: SenderIndex, show: fn(&str) -> String) -> String {
        let call = |node| show(&self.label(node));
        if let Some(line) = self.line(sender) {
            return self.line_name(line, &call);
        }
        let node = call(self.owner(sender));
        match self.via_calling(sender, |node| call(node).into()) {
            Some(via) => format!("{node} ({})", plain(&via)),
            None => node,
        }
    }

    /// The same for the sender that a result names.
    pub(crate) fn sender_label_of(&self, id: &str, via: Option<&str>) -> String {
        let sender = self
            .node_with_id(id)
            .and_then(|node| self.sender_via(node, via));
        sender.map_or_else(|| plain(id), |sender| self.sender_label(sender, plain))
    }

    /// One direction of a line.
    pub(crate) fn line_name(&self, line: Line, call: &dyn Fn(NodeIndex) -> String) -> String {
        match [line.from, line.to].map(|node| self.is_internet(node)) {
            [true, _] => format!("the uplink of {} (down)", call(line.to)),
            [_, true] => format!("the uplink of {} (up)", call(line.from)),
            _ => format!("the cable {} -> {}", call(line.from), call(line.to)),
        }
    }

    /// A radio link with its quality, and what it runs over.
    pub(crate) fn link_name(
        &self,
        from: SenderIndex,
        to: NodeIndex,
        call: &dyn Fn(NodeIndex) -> String,
    ) -> String {
        let quality = self
            .link_between(from, to)
            .map(|link| self.link_quality(from, link));
        let carrier = match self.carrier(from) {
            Carrier::Dish(_) => " by dish".to_owned(),
            _ => self.on_channel(from),
        };
        let [from, to] = [self.owner(from), to].map(call);
        format!("{from} -> {to} ({}{carrier})", quality.unwrap_or_default())
    }

    /// The mean SNR, or the delivery at the rate that carries the most.
    pub(crate) fn link_quality(&self, from: SenderIndex, link: &Link) -> String {
        match (link, link.best_row()) {
            (Link::Fading(snr), _) => format!("{} dB", significant(snr.0, 3)),
            (_, Some(row)) if link.table().len() == 1 => percent(row.p),
            (_, Some(row)) => {
                let mode = self.link_model(from).mode_name(row.rate);
                let rate = mode.unwrap_or_else(|| RateFormat::of(self.unit()).brief(row.rate));
                format!("{} at {}", percent(row.p), short(&rate))
            }
            (_, None) => String::new(),
        }
    }

    /// " on channel 36", or nothing for the default channel.
    pub(crate) fn on_channel(&self, sender: SenderIndex) -> String {
        let label = self.carrier(sender).label();
        label.map_or_else(String::new, |label| format!(" on channel {}", short(label)))
    }

    /// The label of the node that a result calls `id`.
    pub(crate) fn label_of<'a>(&'a self, id: &'a str) -> Cow<'a, str> {
        self.node_with_id(id)
            .map_or(id.into(), |node| self.label(node))
    }

    /// The name and id of the node that a result calls `id`, safe for a terminal.
    pub(crate) fn full_label_of(&self, id: &str) -> String {
        self.node_with_id(id)
            .map_or_else(|| plain(id), |node| self.full_label(node, plain))
    }
}

/// The label of the node with this id, shortened and safe for a terminal.
pub(crate) fn short_node(network: &Network, id: &str) -> String {
    short(&network.label_of(id))
}

/// The first few of these senders, and the number of the others.
pub(crate) fn some_senders(
    network: &Network,
    senders: impl Iterator<Item = SenderIndex>,
    most: usize,
) -> String {
    few(
        senders.map(|sender| network.sender_label(sender, short)),
        most,
    )
}

/// The first few of the nodes with these ids, and the number of the others.
pub(crate) fn some_nodes(network: &Network, ids: &[String], most: usize) -> String {
    some(ids.iter().map(|id| network.label_of(id)), most)
}

/// The link that this dish is one end of.
pub(crate) fn dish_name(
    network: &Network,
    dish: SenderIndex,
    call: &dyn Fn(NodeIndex) -> String,
) -> String {
    let ends = [network.owner(dish)]
        .into_iter()
        .chain(network.neighbours(dish).iter().copied());
    format!("the dishes of {}", ends.sorted().map(call).join(" and "))
}
