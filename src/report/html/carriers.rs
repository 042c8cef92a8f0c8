//! Tells channels, dishes and cables apart in the drawings.

use itertools::Itertools;

use super::markup::escape;
use crate::network::{Carrier, Network, NodeIndex, SenderIndex};
use crate::report::text::short;

/// The style sheet has this many colours for channels.
const COLOURS: usize = 5;

/// The channels that get a colour each, in order. With only one there is nothing to tell apart.
#[derive(Clone)]
pub(super) struct Palette<'a> {
    network: &'a Network,
    channels: Vec<Option<&'a str>>,
}

impl<'a> Palette<'a> {
    /// For the channels that these nodes send on.
    pub fn new(network: &'a Network, nodes: impl Iterator<Item = NodeIndex>) -> Self {
        let radios = nodes.flat_map(|node| network.radios_of(node));
        let shared = radios.filter(|&sender| {
            !network.is_point_to_point(sender) && !network.neighbours(sender).is_empty()
        });
        let labels = shared.map(|sender| network.carrier(sender).label());
        Self {
            network,
            channels: labels.unique().sorted().collect(),
        }
    }

    /// A page with more channels than colours starts anew on each island.
    pub fn for_island(&self, nodes: impl Iterator<Item = NodeIndex>) -> Self {
        match self.channels.len() > COLOURS {
            true => Self::new(self.network, nodes),
            false => self.clone(),
        }
    }

    fn colour(&self, sender: SenderIndex) -> Option<usize> {
        let Carrier::Shared(label) = self.network.carrier(sender) else {
            return None;
        };
        let index = self.channels.binary_search(&label).ok()?;
        (self.channels.len() > 1).then_some(index % COLOURS)
    }

    /// What to add to the class of a sender's links and flows.
    pub fn class(&self, sender: SenderIndex) -> String {
        match (self.network.link_carrier(sender), self.colour(sender)) {
            (Carrier::Line, _) => " cable".to_owned(),
            (Carrier::Dish(_), _) => " dish".to_owned(),
            (_, Some(colour)) => format!(" channel{colour}"),
            (_, None) => String::new(),
        }
    }

    /// How many steps to the side a sender's flows are drawn, so that those between the same two nodes on
    /// different channels do not hide each other.
    pub fn lane(&self, sender: SenderIndex, to: NodeIndex) -> f64 {
        let network = self.network;
        let senders = network.senders_of(network.owner(sender));
        let parallel = senders
            .filter(|&other| network.link_to(other, to).is_some())
            .collect_vec();
        let place = parallel.partition_point(|&other| other < sender);
        place as f64 - (parallel.len() as f64 - 1.0) / 2.0
    }

    /// The legend's entries, each as a class and its meaning in HTML.
    pub fn legend(&self) -> Vec<(String, String)> {
        let name = |label: Option<&str>| {
            label.map_or("default channel".to_owned(), |label| {
                format!("channel {}", escape(&short(label)))
            })
        };
        let mut entries = match self.channels.len() {
            0 | 1 => Vec::new(),
            2..=COLOURS => {
                let labels = self.channels.iter().enumerate();
                labels
                    .map(|(index, &label)| (format!("line channel{index}"), name(label)))
                    .collect()
            }
            _ => vec![(
                "line channel1".to_owned(),
                "a colour for each channel of an island".to_owned(),
            )],
        };
        let network = self.network;
        let has_dishes = network
            .radio_links()
            .any(|(from, ..)| network.is_point_to_point(from));
        let others = [
            (has_dishes, "line dish", "dishes"),
            (
                network.cable_lines().next().is_some(),
                "line speed",
                "cable with a speed",
            ),
        ];
        let others = others.into_iter().filter(|&(is_used, ..)| is_used);
        entries.extend(others.map(|(_, class, meaning)| (class.to_owned(), meaning.to_owned())));
        entries
    }
}
