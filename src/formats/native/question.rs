//! The keys of an instance that hold its question, read and written side by side.

use std::io::{self, Write};

use serde::Deserialize;
use serde::de::MapAccess;

use super::link_settings::{ChannelPart, FadingPart, RadioValue};
use super::models::FadingEntry;
use super::reader::{List, Object, Reader};
use super::syntax::Writer;
use super::traffic::{SessionPart, TerminalKey};
use super::values::{Number, groups_of_ids, ids, owned, sets_of_members};
use crate::channel::Decibels;
use crate::error::InputError;
use crate::formats::json::Text;
use crate::network::question::Ends;
use crate::network::sharing::{Member, wired_groups};
use crate::network::speed::Uplink;
use crate::network::suggest::{counted, quoted};
use crate::network::{NodeIndex, Objective, Question, SlotMember, Traffic};

#[derive(Clone, Copy)]
pub(super) enum QuestionKey {
    Terminals(TerminalKey),
    Sessions,
    Gateways,
    Uplink,
    Tunnel,
    Download,
    Upload,
    AllSinks,
    AllSources,
    Fair,
    Overhearing,
    Signal,
    Fading,
    Radio,
    Channels,
    Payload,
    LinkRate,
    MinSnr,
    MinDelivery,
    Bandwidth,
    Unit,
    Medium,
    Conflicts,
    LinkConflicts,
    AllowedSlots,
    Duty,
    Wired,
    Wires,
    Target,
    ServeFirst,
}

pub(super) const KEYS: &[(&str, QuestionKey)] = &[
    ("source", QuestionKey::Terminals(TerminalKey::Source)),
    ("sources", QuestionKey::Terminals(TerminalKey::Sources)),
    ("sinks", QuestionKey::Terminals(TerminalKey::Sinks)),
    ("sessions", QuestionKey::Sessions),
    ("gateways", QuestionKey::Gateways),
    ("uplink", QuestionKey::Uplink),
    ("tunnel", QuestionKey::Tunnel),
    ("download", QuestionKey::Download),
    ("upload", QuestionKey::Upload),
    ("all_sinks", QuestionKey::AllSinks),
    ("all_sources", QuestionKey::AllSources),
    ("fair", QuestionKey::Fair),
    ("overhearing", QuestionKey::Overhearing),
    ("signal", QuestionKey::Signal),
    ("fading", QuestionKey::Fading),
    ("radio", QuestionKey::Radio),
    ("channels", QuestionKey::Channels),
    ("payload", QuestionKey::Payload),
    ("link_rate", QuestionKey::LinkRate),
    ("min_snr_db", QuestionKey::MinSnr),
    ("min_delivery", QuestionKey::MinDelivery),
    ("bandwidth_hz", QuestionKey::Bandwidth),
    ("unit", QuestionKey::Unit),
    ("medium", QuestionKey::Medium),
    ("conflicts", QuestionKey::Conflicts),
    ("link_conflicts", QuestionKey::LinkConflicts),
    ("allowed_slots", QuestionKey::AllowedSlots),
    ("duty", QuestionKey::Duty),
    ("wired", QuestionKey::Wired),
    ("wires", QuestionKey::Wires),
    ("target_rate", QuestionKey::Target),
    ("serve_first", QuestionKey::ServeFirst),
];

impl QuestionKey {
    pub fn read<'de, A: MapAccess<'de>>(
        self,
        reader: &mut Reader<'de>,
        map: &mut A,
    ) -> Result<(), A::Error> {
        let number = |map: &mut A| Ok(Some(map.next_value::<Number>()?.0));
        let mut question = std::mem::take(&mut reader.draft.question);
        let Question {
            ends, links, floor, ..
        } = &mut question;
        match self {
            Self::Terminals(key) => key.read(reader, map, &mut ends.named)?,
            Self::Sessions => ends.sessions = Some(map.next_value_seed(List(reader, SessionPart))?),
            Self::Gateways => {
                question.gateways = Some(owned(map.next_value_seed(ids(reader.syntax))?))
            }
            Self::Uplink => question.uplink = Some(map.next_value::<Speeds>()?.into()),
            Self::Tunnel => question.tunnel = Some(map.next_value::<Speeds>()?.into()),
            Self::Download => ends.download = map.next_value()?,
            Self::Upload => ends.upload = map.next_value()?,
            Self::AllSinks => ends.all_sinks = map.next_value()?,
            Self::AllSources => ends.all_sources = map.next_value()?,
            Self::Fair => question.objective = Some(Objective::new(map.next_value()?)),
            Self::Overhearing => question.overhearing = Some(map.next_value()?),
            Self::Signal => links.signal = Some(reader.name("signal", map)?),
            Self::Fading => links.fading = Some(map.next_value_seed(Object(reader, FadingPart))?),
            Self::Radio => {
                let radio = map.next_value_seed(RadioValue(reader))?;
                links.radio = Some(radio.map_err(|mistake| reader.stop(mistake.at("radio")))?);
            }
            Self::Channels => {
                for (label, own) in map.next_value_seed(List(reader, ChannelPart))? {
                    let earlier = std::mem::replace(links.of_channel(&label), own);
                    if earlier.radio.is_some() || earlier.link_rate.is_some() {
                        let cause = format!("the channel {} is listed twice", quoted(&label));
                        return Err(
                            reader.stop(InputError::new(cause, "keep one entry").at("channels"))
                        );
                    }
                }
            }
            Self::Payload => links.payload = Some(map.next_value()?),
            Self::LinkRate => links.link_rate = number(map)?,
            Self::MinSnr => floor.snr = number(map)?.map(Decibels),
            Self::MinDelivery => floor.delivery = number(map)?,
            Self::Bandwidth => links.bandwidth = number(map)?,
            Self::Unit => links.unit = Some(map.next_value::<Text>()?.0.into_owned()),
            Self::Medium => question.medium = Some(reader.name("medium", map)?),
            Self::Conflicts => {
                let groups = map.next_value_seed(groups_of_ids(reader.syntax))?;
                let pairs: Result<_, _> = groups.into_iter().map(owned).map(pair).collect();
                question.conflicts = Some(pairs.map_err(|mistake| reader.stop(mistake))?);
            }
            Self::LinkConflicts => {
                let sets = map.next_value_seed(sets_of_members(reader.syntax))?;
                let pairs: Result<_, _> = sets.into_iter().enumerate().map(link_pair).collect();
                question.link_conflicts = Some(pairs.map_err(|mistake| reader.stop(mistake))?);
            }
            Self::AllowedSlots => {
                question.allowed_slots = Some(map.next_value_seed(sets_of_members(reader.syntax))?);
            }
            Self::Target => question.target = number(map)?,
            Self::ServeFirst => question.serves_first = Some(map.next_value()?),
            Self::Duty => question.duty = number(map)?,
            Self::Wired => {
                let groups = map.next_value_seed(groups_of_ids(reader.syntax))?;
                question.wired = groups.into_iter().map(owned).collect();
            }
            Self::Wires => {
                let wires = map.next_value_seed(groups_of_ids(reader.syntax))?;
                question.wires = wires.into_iter().map(owned).collect();
            }
        }
        reader.draft.question = question;
        Ok(())
    }
}

fn pair(ids: Vec<String>) -> Result<[String; 2], InputError> {
    ids.try_into().map_err(|ids: Vec<String>| {
        let cause = format!("a conflict lists {}", counted(ids.len(), "node"));
        InputError::new(cause, r#"list pairs, as in [["a", "b"], ["b", "c"]]"#).at("conflicts")
    })
}

fn link_pair((index, members): (usize, Vec<SlotMember>)) -> Result<[[String; 2]; 2], InputError> {
    match <[_; 2]>::try_from(members) {
        Ok([SlotMember::Link(a, b), SlotMember::Link(c, d)]) => Ok([[a, b], [c, d]]),
        _ => Err(InputError::new(
            "it is not a pair of links",
            r#"list pairs of links, as in [[["a", "b"], ["c", "d"]]]"#,
        )
        .at(format!("link_conflicts[{index}]"))),
    }
}

/// The speeds of `uplink` or `tunnel`: one number, or those down and up.
#[derive(Deserialize)]
#[serde(
    untagged,
    expecting = "a speed, or the speeds down and up as in [50, 10]"
)]
enum Speeds {
    Both(f64),
    Each([f64; 2]),
}

impl From<Speeds> for Uplink {
    fn from(speeds: Speeds) -> Self {
        match speeds {
            Speeds::Both(down) => Self { down, up: down },
            Speeds::Each([down, up]) => Self { down, up },
        }
    }
}

impl<W: Write> Writer<'_, W> {
    pub fn question(&mut self, ends: &Ends, fading: Option<FadingEntry>) -> io::Result<()> {
        let (network, between_keys) = (self.network, self.style.between_keys);
        // There is no `..`, so that a new setting cannot be left out of the file unseen.
        let Question {
            uplink,
            tunnel,
            objective,
            overhearing,
            medium,
            duty,
            target,
            serves_first,
            // Its values are in the other fields.
            preset: _,
            // These are written as they were resolved, by the nodes' ids.
            ends: _,
            gateways: _,
            marked_gateways: _,
            conflicts: _,
            link_conflicts: _,
            allowed_slots: _,
            wired: _,
            wires: _,
            radio_only: _,
            // These are stored as the nodes, links and link model that they give.
            channels: _,
            links: _,
            floor: _,
        } = *network.question();
        if network.gateways().len() > 0 {
            self.key(between_keys, "gateways")?;
            self.ids(network.gateways())?;
        }
        for (key, line) in [("uplink", uplink), ("tunnel", tunnel)] {
            if let Some(Uplink { down, up }) = line {
                self.field(between_keys, key, [down, up])?;
            }
        }
        for (key, value, default) in [
            ("download", ends.download, false),
            ("upload", ends.upload, false),
            ("all_sources", ends.all_sources, false),
            ("all_sinks", ends.all_sinks, false),
            ("fair", objective == Some(Objective::Fair), false),
            ("overhearing", overhearing != Some(false), true),
            ("serve_first", serves_first == Some(true), false),
        ] {
            if value != default {
                self.field(between_keys, key, value)?;
            }
        }
        self.session(between_keys, between_keys, &ends.named)?;
        if !ends.sessions().is_empty() {
            self.list("sessions", ends.sessions().iter(), |writer, session| {
                writer.raw("{")?;
                writer.session("", ", ", session)
            })?;
        }
        self.link_models(fading)?;
        if let Some(medium) = medium {
            self.field(between_keys, "medium", medium)?;
        }
        if let Some(duty) = duty {
            self.field(between_keys, "duty", duty)?;
        }
        if let Some(target) = target {
            self.field(between_keys, "target_rate", target)?;
        }
        self.groups("conflicts", &network.sharing.conflicts)?;
        // A link that a floor has left out is not written, so nothing may name it.
        let exists = |&(from, to): &Member| to.is_none_or(|to| network.has_radio_link(from, to));
        let pairs = network.sharing.link_conflicts.iter();
        let pairs = pairs.map(|pair| pair.map(|[from, to]| (from, Some(to))));
        let pairs = Vec::from_iter(pairs.filter(|pair| pair.iter().all(exists)));
        if !pairs.is_empty() {
            self.sets("link_conflicts", pairs)?;
        }
        if let Some(sets) = &network.sharing.allowed_slots {
            let sets = sets.iter().map(|set| set.iter().copied().filter(exists));
            self.sets("allowed_slots", sets)?;
        }
        let wires = &*network.gateways.cables;
        let groups = wired_groups(wires.iter().cloned(), network.node_index_count());
        self.groups("wired", &groups)?;
        self.groups("wires", if wires == groups { &[] } else { wires })
    }

    /// Writes `before` ahead of the first key, and `between` ahead of the second.
    fn session(&mut self, before: &str, between: &str, session: &Traffic) -> io::Result<()> {
        match &session.sources[..] {
            [] => {}
            [(id, 1.0)] => self.field(before, "source", id)?,
            _ => {
                self.key(before, "sources")?;
                for (index, (id, weight)) in session.sources.iter().enumerate() {
                    self.value(if index == 0 { "{" } else { ", " }, id)?;
                    self.value(self.style.assign, weight)?;
                }
                self.raw("}")?;
            }
        }
        if session.sinks.is_empty() {
            return Ok(());
        }
        self.key(
            if session.sources.is_empty() {
                before
            } else {
                between
            },
            "sinks",
        )?;
        self.ids(session.sinks.iter().map(String::as_str))
    }

    fn groups(&mut self, key: &str, groups: &[impl AsRef<[NodeIndex]>]) -> io::Result<()> {
        let network = self.network;
        if groups.is_empty() {
            return Ok(());
        }
        self.key(self.style.between_keys, key)?;
        for (index, group) in groups.iter().enumerate() {
            self.raw(if index == 0 { "[" } else { ", " })?;
            self.ids(group.as_ref().iter().map(|&node| network.id(node)))?;
        }
        self.raw("]")
    }

    fn sets(
        &mut self,
        key: &str,
        sets: impl IntoIterator<Item = impl IntoIterator<Item = Member>>,
    ) -> io::Result<()> {
        let network = self.network;
        self.key(self.style.between_keys, key)?;
        self.raw("[")?;
        for (index, set) in sets.into_iter().enumerate() {
            self.raw(if index == 0 { "[" } else { ", [" })?;
            for (index, (from, to)) in set.into_iter().enumerate() {
                self.raw(if index == 0 { "" } else { ", " })?;
                match to {
                    Some(to) => self.ids([from, to].into_iter().map(|node| network.id(node)))?,
                    None => self.value("", network.id(from))?,
                }
            }
            self.raw("]")?;
        }
        self.raw("]")
    }

    fn ids<'a>(&mut self, ids: impl Iterator<Item = &'a str>) -> io::Result<()> {
        self.raw("[")?;
        for (index, id) in ids.enumerate() {
            self.value(if index == 0 { "" } else { ", " }, id)?;
        }
        self.raw("]")
    }
}
