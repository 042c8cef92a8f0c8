//! Tells radio links from cables, and from links that are down.

use std::collections::BTreeSet;

use super::faults::Sightings;
use crate::formats::options::ReadOptions;
use crate::network::NodeIndex;
use crate::network::draft::Draft;
use crate::network::row::Numbering;
use crate::network::suggest::{counted, listed};

const RADIO_TYPES: [&str; 7] = ["", "wifi", "wi-fi", "wlan", "wireless", "radio", "rf"];
/// `dtd`, `xlink` and `supernode` are AREDN's. None of them takes the mesh's airtime.
const CABLE_TYPES: [&str; 15] = [
    "cable",
    "wire",
    "wired",
    "eth",
    "ethernet",
    "lan",
    "fiber",
    "fibre",
    "vpn",
    "tun",
    "tunnel",
    "wireguard",
    "dtd",
    "xlink",
    "supernode",
];
/// A cable loses next to nothing, so a lossy link of unknown type is a radio's.
pub(super) const LEAST_CABLE_DELIVERY: f64 = 0.9;

#[derive(Clone, Copy)]
pub(super) enum Kind<'a> {
    Radio,
    /// With the name of its type.
    Cable(&'a str),
    Dead,
}

impl<'a> Kind<'a> {
    /// The kind of olsrd's links with the cost of Ethernet.
    pub const ETHERNET: Self = Self::Cable("Ethernet");

    /// What a link's type says, if it is a known one.
    pub fn of_type(name: &'a str) -> Option<Self> {
        let is_among = |types: &[&str]| types.iter().any(|known| known.eq_ignore_ascii_case(name));
        (is_among(&RADIO_TYPES).then_some(Self::Radio))
            .or_else(|| is_among(&CABLE_TYPES).then_some(Self::Cable(name)))
    }
}

/// What becomes of cables.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Treatment {
    Wired,
    LeftOut,
    AsRadio,
}

/// The rows that are not plain radio links.
pub(super) struct Kinds {
    treatment: Treatment,
    cables: usize,
    cable_types: BTreeSet<String>,
    dead: Sightings,
    /// Rows of a map with a TQ of 0 on one side.
    pub one_sided: Sightings,
}

impl Kinds {
    /// A map's tunnels span a city, and are never taken for radio links.
    pub fn new(options: &ReadOptions, is_map: bool) -> Self {
        let treatment = match (
            options.question.radio_only,
            options.cables_as_radio && !is_map,
        ) {
            (true, _) => Treatment::LeftOut,
            (false, true) => Treatment::AsRadio,
            (false, false) => Treatment::Wired,
        };
        Self {
            treatment,
            cables: 0,
            cable_types: BTreeSet::new(),
            dead: Sightings::default(),
            one_sided: Sightings::default(),
        }
    }

    pub fn takes_cables_as_radio(&self) -> bool {
        self.treatment == Treatment::AsRadio
    }

    /// Counts the row and lays its cable. Tells whether it is still to be added as a radio link.
    pub fn admit(
        &mut self,
        kind: Kind<'_>,
        ends: (NodeIndex, NodeIndex),
        position: usize,
        draft: &mut Draft,
    ) -> bool {
        match kind {
            Kind::Radio => true,
            Kind::Dead => {
                self.dead.add(position);
                false
            }
            Kind::Cable(name) => {
                self.cables += 1;
                self.cable_types.insert(name.to_owned());
                draft
                    .cables
                    .extend((self.treatment == Treatment::Wired).then_some(ends));
                self.takes_cables_as_radio()
            }
        }
    }

    pub fn notes(&self, numbering: Numbering, undirected: bool) -> impl Iterator<Item = String> {
        let types = listed(self.cable_types.iter().map(String::as_str));
        let links = format!(
            "{} by cable or tunnel (of type {types})",
            counted(self.cables, "link")
        );
        let cables = (self.cables > 0).then(|| match self.treatment {
            Treatment::Wired => {
                format!("took {links} as wired, without a limit; --radio-only leaves them out")
            }
            Treatment::LeftOut => format!("left out {links}"),
            Treatment::AsRadio => format!(
                "took {links} as radio links (--cables-as-radio), which understates what they carry"
            ),
        });
        let dead = (self.dead).describe("with a quality of 0 or an infinite cost", numbering);
        let one_sided = (self.one_sided).describe("with a TQ of 0 on one side", numbering);
        let one_sided = one_sided.map(|rows| match undirected {
            true => format!("took the other side's value for {rows}"),
            false => format!(
                "took as one-way {rows}; if that side only failed to report, give --undirected"
            ),
        });
        [
            cables,
            dead.map(|rows| format!("took as no link {rows}")),
            one_sided,
        ]
        .into_iter()
        .flatten()
    }
}
