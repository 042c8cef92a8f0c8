//! The keys of an instance that hold its question, read and written side by side.

use std::io::{self, Write};

use serde::de::MapAccess;

use super::link_settings::{FadingPart, RadioValue};
use super::reader::{List, Object, Reader};
use super::syntax::Writer;
use super::traffic::{SessionPart, TerminalKey};
use super::values::{Number, groups_of_ids, ids, owned};
use crate::channel::{Decibels, Model, RateLaw, Signal};
use crate::error::InputError;
use crate::formats::json::Text;
use crate::network::suggest::counted;
use crate::network::{LinkModel, Network, NodeIndex, Objective, Question, Traffic};

#[derive(Clone, Copy)]
pub(super) enum QuestionKey {
    Terminals(TerminalKey),
    Sessions,
    Gateways,
    Download,
    Upload,
    AllSinks,
    AllSources,
    Fair,
    Overhearing,
    Signal,
    Fading,
    Radio,
    Payload,
    LinkRate,
    MinSnr,
    MinDelivery,
    Bandwidth,
    Unit,
    Medium,
    Conflicts,
    Duty,
    Wired,
}

pub(super) const KEYS: &[(&str, QuestionKey)] = &[
    ("source", QuestionKey::Terminals(TerminalKey::Source)),
    ("sources", QuestionKey::Terminals(TerminalKey::Sources)),
    ("sinks", QuestionKey::Terminals(TerminalKey::Sinks)),
    ("sessions", QuestionKey::Sessions),
    ("gateways", QuestionKey::Gateways),
    ("download", QuestionKey::Download),
    ("upload", QuestionKey::Upload),
    ("all_sinks", QuestionKey::AllSinks),
    ("all_sources", QuestionKey::AllSources),
    ("fair", QuestionKey::Fair),
    ("overhearing", QuestionKey::Overhearing),
    ("signal", QuestionKey::Signal),
    ("fading", QuestionKey::Fading),
    ("radio", QuestionKey::Radio),
    ("payload", QuestionKey::Payload),
    ("link_rate", QuestionKey::LinkRate),
    ("min_snr_db", QuestionKey::MinSnr),
    ("min_delivery", QuestionKey::MinDelivery),
    ("bandwidth_hz", QuestionKey::Bandwidth),
    ("unit", QuestionKey::Unit),
    ("medium", QuestionKey::Medium),
    ("conflicts", QuestionKey::Conflicts),
    ("duty", QuestionKey::Duty),
    ("wired", QuestionKey::Wired),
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
            Self::Duty => question.duty = number(map)?,
            Self::Wired => {
                let groups = map.next_value_seed(groups_of_ids(reader.syntax))?;
                question.wired = groups.into_iter().map(owned).collect();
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

/// A fading model's name, and its parameter's name and value.
pub(super) type FadingEntry = (&'static str, Option<(&'static str, f64)>);

/// How an instance stores the network's fading law. It is nothing for the default one.
pub(super) fn fading_entry(network: &Network) -> io::Result<Option<FadingEntry>> {
    let LinkModel::Fading { fading, .. } = network.main_link_model() else {
        return Ok(None);
    };
    match fading.0 {
        Model::Rayleigh => Ok(None),
        Model::CorrelatedRayleigh { correlation } => {
            Ok(Some(("rayleigh", Some(("correlation", correlation)))))
        }
        Model::Nakagami { m } => Ok(Some(("nakagami", Some(("m", m))))),
        Model::Rician { k } => Ok(Some(("rician", Some(("k", k))))),
        Model::Steady => Ok(Some(("none", None))),
        Model::Custom(_) => Err(io::Error::new(
            io::ErrorKind::InvalidInput,
            "a custom fading law cannot be written to an instance file",
        )),
    }
}

impl<W: Write> Writer<'_, W> {
    pub fn question(&mut self, fading: Option<FadingEntry>) -> io::Result<()> {
        let (network, between_keys) = (self.network, self.style.between_keys);
        // There is no `..`, so that a new setting cannot be left out of the file unseen.
        let Question {
            objective,
            overhearing,
            medium,
            duty,
            // These are written as they were resolved, by the nodes' ids.
            ends: _,
            gateways: _,
            marked_gateways: _,
            conflicts: _,
            wired: _,
            radio_only: _,
            // These are stored as the nodes, links and link model that they give.
            channels: _,
            links: _,
            floor: _,
        } = *network.question();
        let ends = network.stored_ends();
        if network.gateways().len() > 0 {
            self.key(between_keys, "gateways")?;
            self.ids(network.gateways())?;
        }
        for (key, value, default) in [
            ("download", ends.download, false),
            ("upload", ends.upload, false),
            ("all_sources", ends.all_sources, false),
            ("all_sinks", ends.all_sinks, false),
            ("fair", objective == Some(Objective::Fair), false),
            ("overhearing", overhearing != Some(false), true),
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
        self.link_model()?;
        if let Some((model, parameter)) = fading {
            self.key(between_keys, "fading")?;
            self.field("{", "model", model)?;
            if let Some((name, value)) = parameter {
                self.field(", ", name, value)?;
            }
            self.raw("}")?;
        }
        if let Some(medium) = medium {
            self.field(between_keys, "medium", medium)?;
        }
        if let Some(duty) = duty {
            self.field(between_keys, "duty", duty)?;
        }
        let conflicts = network.sharing.conflicts.iter();
        let conflicts: Vec<_> = conflicts
            .map(|pair| pair.map(|sender| network.owner(sender)))
            .collect();
        self.groups("conflicts", &conflicts)?;
        self.groups("wired", &network.gateways.cables)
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

    fn ids<'a>(&mut self, ids: impl Iterator<Item = &'a str>) -> io::Result<()> {
        self.raw("[")?;
        for (index, id) in ids.enumerate() {
            self.value(if index == 0 { "" } else { ", " }, id)?;
        }
        self.raw("]")
    }

    fn link_model(&mut self) -> io::Result<()> {
        let (model, between_keys) = (self.network.main_link_model(), self.style.between_keys);
        if let Some(protocol) = model.protocol() {
            self.field(between_keys, "radio", protocol.name())?;
            if let Some(bytes) = protocol.unusual_payload() {
                self.field(between_keys, "payload", bytes)?;
            }
        }
        match model {
            LinkModel::Fading { rate_law, .. } => {
                if let Some(power) = self.network.power().filter(|power| power.0 != 0.0) {
                    self.field(between_keys, "power_db", power)?;
                }
                match rate_law {
                    RateLaw::Shannon(signal) if *signal == Signal::default() => Ok(()),
                    RateLaw::Shannon(signal) => self.field(between_keys, "signal", signal),
                    RateLaw::Bandwidth(hertz) => self.field(between_keys, "bandwidth_hz", hertz),
                    RateLaw::Radio(radio) => {
                        if radio.protocol().is_none() {
                            self.list("radio", radio.rates(), |writer, (rate, snr)| {
                                writer.field("{", "rate", rate)?;
                                writer.field(", ", "snr_db", snr)?;
                                let name = radio.mode_name(rate);
                                name.map_or(Ok(()), |name| writer.field(", ", "name", name))
                            })?;
                        }
                        (radio.unit.iter())
                            .try_for_each(|unit| self.field(between_keys, "unit", unit))
                    }
                }
            }
            LinkModel::Measured {
                unit: Some(unit), ..
            } => self.field(between_keys, "unit", unit),
            // With no link to show it, only a unit marks the network as measured.
            LinkModel::Measured { unit: None, .. } if self.network.link_count() == 0 => {
                self.field(between_keys, "unit", self.network.unit())
            }
            LinkModel::Measured { unit: None, .. } => Ok(()),
        }
    }
}
