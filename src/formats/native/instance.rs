//! The keys of an instance, and what each adds to the draft.

use serde::de::MapAccess;

use super::link_settings::{FadingPart, RadioValue};
use super::links::LinkPart;
use super::nodes::NodePart;
use super::reader::{Keys, List, Object, Part, Reader};
use super::traffic::{SessionPart, TerminalKey};
use super::values::{Number, groups_of_ids, ids, owned};
use super::version::check_version;
use crate::channel::Decibels;
use crate::error::InputError;
use crate::formats::json::Text;
use crate::network::draft::NamedSession;
use crate::network::suggest::counted;

pub(super) struct InstancePart;

#[derive(Clone, Copy)]
enum Key {
    Links,
    Terminals(TerminalKey),
    Sessions,
    Gateways,
    Download,
    Upload,
    AllSinks,
    AllSources,
    Fair,
    Overhearing,
    Nodes,
    Power,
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
    Version,
    Schema,
}

const KEYS: &[(&str, Key)] = &[
    ("links", Key::Links),
    ("source", Key::Terminals(TerminalKey::Source)),
    ("sources", Key::Terminals(TerminalKey::Sources)),
    ("sinks", Key::Terminals(TerminalKey::Sinks)),
    ("sessions", Key::Sessions),
    ("gateways", Key::Gateways),
    ("download", Key::Download),
    ("upload", Key::Upload),
    ("all_sinks", Key::AllSinks),
    ("all_sources", Key::AllSources),
    ("fair", Key::Fair),
    ("overhearing", Key::Overhearing),
    ("nodes", Key::Nodes),
    ("power_db", Key::Power),
    ("signal", Key::Signal),
    ("fading", Key::Fading),
    ("radio", Key::Radio),
    ("payload", Key::Payload),
    ("link_rate", Key::LinkRate),
    ("min_snr_db", Key::MinSnr),
    ("min_delivery", Key::MinDelivery),
    ("bandwidth_hz", Key::Bandwidth),
    ("unit", Key::Unit),
    ("medium", Key::Medium),
    ("conflicts", Key::Conflicts),
    ("duty", Key::Duty),
    ("wired", Key::Wired),
    ("format_version", Key::Version),
    ("$schema", Key::Schema),
];

impl<'de> Part<'de> for InstancePart {
    type Value = ();
    const EXPECTED: &'static str = "an instance: an object with `source`, `sinks` and `links`";

    fn read<A: MapAccess<'de>>(reader: &mut Reader<'de>, mut map: A) -> Result<(), A::Error> {
        let mut keys = Keys::new(KEYS);
        let (mut has_links, mut plain) = (false, NamedSession::default());
        while let Some(key) = keys.next(reader, &mut map)? {
            match key {
                Key::Links => {
                    has_links = true;
                    map.next_value_seed(List(reader, LinkPart))?;
                }
                Key::Terminals(key) => key.read(reader, &mut map, &mut plain)?,
                Key::Sessions => {
                    reader.draft.traffic.sessions =
                        map.next_value_seed(List(reader, SessionPart))?
                }
                Key::Gateways => {
                    reader.draft.traffic.gateways = owned(map.next_value_seed(ids(reader.syntax))?)
                }
                Key::Download => reader.draft.traffic.download = map.next_value()?,
                Key::Upload => reader.draft.traffic.upload = map.next_value()?,
                Key::AllSinks => reader.draft.traffic.all_sinks = map.next_value()?,
                Key::AllSources => reader.draft.traffic.all_sources = map.next_value()?,
                Key::Fair => reader.draft.traffic.fair = map.next_value()?,
                Key::Overhearing => {
                    reader.draft.traffic.no_overhearing = !map.next_value::<bool>()?
                }
                Key::Nodes => drop(map.next_value_seed(List(reader, NodePart))?),
                Key::Power => {
                    reader.draft.link_settings.power = Some(Decibels(map.next_value::<Number>()?.0))
                }
                Key::Signal => {
                    reader.draft.link_settings.signal = Some(reader.name("signal", &mut map)?)
                }
                Key::Fading => {
                    reader.draft.link_settings.fading =
                        Some(map.next_value_seed(Object(reader, FadingPart))?)
                }
                Key::Radio => {
                    let radio = map.next_value_seed(RadioValue(reader))?;
                    let radio = radio.map_err(|mistake| reader.stop(mistake.at("radio")))?;
                    reader.draft.link_settings.radio = Some(radio);
                }
                Key::Payload => reader.draft.link_settings.payload = Some(map.next_value()?),
                Key::LinkRate => {
                    reader.draft.link_settings.link_rate = Some(map.next_value::<Number>()?.0)
                }
                Key::MinSnr => {
                    reader.draft.link_settings.floor.snr =
                        Some(Decibels(map.next_value::<Number>()?.0))
                }
                Key::MinDelivery => {
                    reader.draft.link_settings.floor.delivery = Some(map.next_value::<Number>()?.0)
                }
                Key::Bandwidth => {
                    reader.draft.link_settings.bandwidth = Some(map.next_value::<Number>()?.0)
                }
                Key::Unit => {
                    reader.draft.link_settings.unit = Some(map.next_value::<Text>()?.0.into_owned())
                }
                Key::Medium => reader.draft.sharing.medium = Some(reader.name("medium", &mut map)?),
                Key::Conflicts => {
                    for ids in map.next_value_seed(groups_of_ids(reader.syntax))? {
                        let pair = pair(owned(ids)).map_err(|mistake| reader.stop(mistake))?;
                        reader.draft.sharing.conflicts.push(pair);
                    }
                }
                Key::Duty => reader.draft.sharing.duty = Some(map.next_value::<Number>()?.0),
                Key::Wired => {
                    let groups = map.next_value_seed(groups_of_ids(reader.syntax))?;
                    reader.draft.sharing.wired = groups.into_iter().map(owned).collect();
                }
                Key::Version => check_version(map.next_value::<Number>()?.0)
                    .map_err(|mistake| reader.stop(mistake))?,
                Key::Schema => drop(map.next_value::<Text>()?),
            }
        }
        reader.draft.traffic.plain = plain;
        if has_links {
            Ok(())
        } else {
            Err(reader.missing("the instance", "links"))
        }
    }
}

fn pair(ids: Vec<String>) -> Result<[String; 2], InputError> {
    ids.try_into().map_err(|ids: Vec<String>| {
        let cause = format!("a conflict lists {}", counted(ids.len(), "node"));
        InputError::new(cause, r#"list pairs, as in [["a", "b"], ["b", "c"]]"#).at("conflicts")
    })
}
