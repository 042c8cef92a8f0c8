//! Tells radio links from dishes, from cables, and from links that are down.

use std::collections::BTreeSet;

use super::faults::Sightings;
use crate::formats::options::ReadOptions;
use crate::network::Notes;
use crate::network::draft::Draft;
use crate::network::row::Numbering;
use crate::network::speed::Speed;
use crate::network::suggest::{counted, listed};
use crate::network::{Cable, NodeIndex};

const RADIO_TYPES: [&str; 7] = ["", "wifi", "wi-fi", "wlan", "wireless", "radio", "rf"];
const DISH_TYPES: [&str; 3] = ["ptp", "p2p", "dish"];
const TUNNEL_TYPES: [&str; 4] = ["vpn", "tun", "tunnel", "wireguard"];
/// `dtd`, `xlink` and `supernode` are AREDN's. None of them takes the mesh's airtime.
const CABLE_TYPES: [&str; 11] = [
    "cable",
    "wire",
    "wired",
    "eth",
    "ethernet",
    "lan",
    "fiber",
    "fibre",
    "dtd",
    "xlink",
    "supernode",
];
/// A cable loses next to nothing, so a lossy link of unknown type is a radio's.
pub(super) const LEAST_CABLE_DELIVERY: f64 = 0.9;

#[derive(Clone, Copy)]
pub(in crate::formats) enum Kind<'a> {
    Radio,
    Dish,
    /// With the name of its type.
    Cable(&'a str),
    Dead,
}

impl<'a> Kind<'a> {
    /// The kind of olsrd's links with the cost of Ethernet.
    pub const ETHERNET: Self = Self::Cable("Ethernet");

    /// What a link's type says, if it is a known one.
    pub fn of_type(name: &'a str) -> Option<Self> {
        let is_cable = || is_among(&CABLE_TYPES, name) || is_tunnel(name);
        (is_among(&RADIO_TYPES, name).then_some(Self::Radio))
            .or_else(|| is_among(&DISH_TYPES, name).then_some(Self::Dish))
            .or_else(|| is_cable().then_some(Self::Cable(name)))
    }
}

pub(in crate::formats) fn is_tunnel(link_type: &str) -> bool {
    is_among(&TUNNEL_TYPES, link_type)
}

fn is_among(types: &[&str], name: &str) -> bool {
    types.iter().any(|known| known.eq_ignore_ascii_case(name))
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
    /// Whether tunnels give way to lines.
    replaces_tunnels: bool,
    cables: usize,
    /// Those of the cables that have a speed.
    lines: usize,
    dishes: usize,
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
            replaces_tunnels: options.question.tunnel.is_some(),
            cables: 0,
            lines: 0,
            dishes: 0,
            cable_types: BTreeSet::new(),
            dead: Sightings::default(),
            one_sided: Sightings::default(),
        }
    }

    pub fn takes_cables_as_radio(&self) -> bool {
        self.treatment == Treatment::AsRadio
    }

    pub fn lays_cables(&self) -> bool {
        self.treatment == Treatment::Wired
    }

    /// Counts the row and lays its cable, with any speeds there and back. Tells whether it is still to be added as a radio link.
    pub fn admit(
        &mut self,
        kind: Kind<'_>,
        (ends, speeds): ([NodeIndex; 2], Option<[Speed; 2]>),
        position: usize,
        draft: &mut Draft,
    ) -> bool {
        match kind {
            Kind::Radio => true,
            Kind::Dish => {
                self.dishes += 1;
                true
            }
            Kind::Dead => {
                self.dead.add(position);
                false
            }
            Kind::Cable(name) => {
                let cable = Cable {
                    ends,
                    speeds,
                    is_tunnel: is_tunnel(name),
                };
                if cable.is_tunnel && self.replaces_tunnels {
                    draft.cables.push(cable);
                    return false;
                }
                self.cables += 1;
                self.lines += usize::from(speeds.is_some());
                self.cable_types.insert(name.to_owned());
                draft.cables.extend(self.lays_cables().then_some(cable));
                self.takes_cables_as_radio()
            }
        }
    }

    pub fn describe(&self, numbering: Numbering, undirected: bool, notes: &mut Notes) {
        let types = listed(self.cable_types.iter().map(String::as_str));
        let links = format!(
            "{} by cable or tunnel (of type {types})",
            counted(self.cables, "link")
        );
        let cables = (self.cables > 0).then(|| match self.treatment {
            Treatment::Wired => {
                let limits = match self.lines {
                    0 => "without a limit".to_owned(),
                    lines if lines == self.cables => "each with its speed".to_owned(),
                    lines => format!("{lines} with a speed and the rest without a limit"),
                };
                format!("took {links} as wired, {limits}; --radio-only leaves them out")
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
        match self.treatment {
            Treatment::AsRadio => notes.extend(cables),
            Treatment::Wired | Treatment::LeftOut => notes.extend_routine(cables),
        }
        notes.extend_routine((self.dishes > 0).then(|| {
            let rows = counted(self.dishes, "row");
            format!("took {rows} as dishes, each pair on a channel of its own")
        }));
        notes.extend_routine(dead.map(|rows| format!("took as no link {rows}")));
        notes.extend(one_sided);
    }
}
