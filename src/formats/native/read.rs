//! The keys of an instance, and what each adds to the draft.

use serde::de::{self, MapAccess};

use super::check_version;
use super::fading::FadingPart;
use super::values::{Id, Ids, Keys, List, Number, Object, Part, Syntax};
use crate::channel::{Decibels, Delivery, Signal};
use crate::error::InputError;
use crate::formats::json::Text;
use crate::network::draft::Draft;
use crate::network::row::{Direction, Quality, link_place};
use crate::network::suggest::{choose_from, quoted};

pub(super) struct Reader<'de> {
    pub draft: Draft,
    /// Why reading stopped. The parser's own error can carry only text and a position.
    pub mistake: Option<InputError>,
    syntax: Syntax<'de>,
    links_read: usize,
    /// The `delivery` rows of the link being read.
    table: Vec<Delivery>,
}

impl<'de> Reader<'de> {
    pub fn new(syntax: Syntax<'de>) -> Self {
        Self {
            draft: Draft::default(),
            mistake: None,
            syntax,
            links_read: 0,
            table: Vec::new(),
        }
    }

    /// Keeps the mistake and gives the error that stops the parser.
    pub fn stop<E: de::Error>(&mut self, mistake: InputError) -> E {
        let error = E::custom(mistake.cause());
        self.mistake = Some(mistake);
        error
    }

    pub fn missing<E: de::Error>(&mut self, part: &str, key: &str) -> E {
        self.stop(InputError::missing_key(part, key))
    }
}

pub(super) struct InstancePart;

#[derive(Clone, Copy)]
enum InstanceKey {
    Links,
    Source,
    Sources,
    Sinks,
    Nodes,
    Power,
    Signal,
    Fading,
    Unit,
    Version,
    Schema,
}

impl<'de> Part<'de> for InstancePart {
    const EXPECTED: &'static str = "an instance: an object with `source`, `sinks` and `links`";

    fn read<A: MapAccess<'de>>(reader: &mut Reader<'de>, mut map: A) -> Result<(), A::Error> {
        let mut keys = Keys::new(&[
            ("links", InstanceKey::Links),
            ("source", InstanceKey::Source),
            ("sources", InstanceKey::Sources),
            ("sinks", InstanceKey::Sinks),
            ("nodes", InstanceKey::Nodes),
            ("power_db", InstanceKey::Power),
            ("signal", InstanceKey::Signal),
            ("fading", InstanceKey::Fading),
            ("unit", InstanceKey::Unit),
            ("format_version", InstanceKey::Version),
            ("$schema", InstanceKey::Schema),
        ]);
        let (mut has_links, mut has_source) = (false, false);
        while let Some(key) = keys.next(reader, &mut map)? {
            match key {
                InstanceKey::Links => {
                    has_links = true;
                    map.next_value_seed(List(reader, LinkPart))?;
                }
                InstanceKey::Source | InstanceKey::Sources if has_source => {
                    return Err(reader.stop(
                        InputError::new(
                            "both `source` and `sources` are given",
                            "keep one of them",
                        )
                        .at("sources"),
                    ));
                }
                InstanceKey::Source => {
                    has_source = true;
                    let id = map.next_value_seed(Id(reader.syntax))?;
                    reader.draft.sources.push((id.into_owned(), 1.0));
                }
                InstanceKey::Sources => {
                    has_source = true;
                    map.next_value_seed(Object(reader, SourcesPart))?;
                }
                InstanceKey::Sinks => {
                    reader.draft.sinks = map.next_value_seed(Ids(reader.syntax))?
                }
                InstanceKey::Nodes => map.next_value_seed(List(reader, NodePart))?,
                InstanceKey::Power => {
                    reader.draft.power = Some(Decibels(map.next_value::<Number>()?.0))
                }
                InstanceKey::Signal => {
                    let signal = signal(&map.next_value::<Text>()?.0);
                    reader.draft.signal =
                        Some(signal.map_err(|mistake| reader.stop(mistake.at("signal")))?);
                }
                InstanceKey::Fading => map.next_value_seed(Object(reader, FadingPart))?,
                InstanceKey::Unit => {
                    reader.draft.unit = Some(map.next_value::<Text>()?.0.into_owned())
                }
                InstanceKey::Version => {
                    check_version(map.next_value::<Number>()?.0)
                        .map_err(|mistake| reader.stop(mistake))?;
                }
                InstanceKey::Schema => drop(map.next_value::<Text>()?),
            }
        }
        if has_links {
            Ok(())
        } else {
            Err(reader.missing("the instance", "links"))
        }
    }
}

fn signal(name: &str) -> Result<Signal, InputError> {
    match name {
        "real" => Ok(Signal::Real),
        "complex" => Ok(Signal::Complex),
        _ => Err(InputError::new(
            format!("unknown signal {}", quoted(name)),
            choose_from(name, ["real", "complex"].into_iter()),
        )),
    }
}

struct SourcesPart;

impl<'de> Part<'de> for SourcesPart {
    const EXPECTED: &'static str = "an object that gives each source's id its weight";

    fn read<A: MapAccess<'de>>(reader: &mut Reader<'de>, mut map: A) -> Result<(), A::Error> {
        while let Some((Text(id), Number(weight))) = map.next_entry()? {
            reader.draft.sources.push((id.into_owned(), weight));
        }
        Ok(())
    }
}

#[derive(Clone, Copy)]
struct NodePart;

#[derive(Clone, Copy)]
enum NodeKey {
    Id,
    Power,
}

impl<'de> Part<'de> for NodePart {
    const EXPECTED: &'static str = "a node: an object with `id`";

    fn read<A: MapAccess<'de>>(reader: &mut Reader<'de>, mut map: A) -> Result<(), A::Error> {
        let mut keys = Keys::new(&[("id", NodeKey::Id), ("power_db", NodeKey::Power)]);
        let (mut id, mut power) = (None, None);
        while let Some(key) = keys.next(reader, &mut map)? {
            match key {
                NodeKey::Id => id = Some(map.next_value_seed(Id(reader.syntax))?),
                NodeKey::Power => power = Some(Decibels(map.next_value::<Number>()?.0)),
            }
        }
        let id = id.ok_or_else(|| reader.missing("a node", "id"))?;
        let added = match power {
            Some(power) => reader.draft.node_power(&id, power),
            None => reader.draft.node(&id).map(drop),
        };
        added.map_err(|mistake| reader.stop(mistake.at(format_args!("node {}", quoted(&id)))))
    }
}

#[derive(Clone, Copy)]
struct LinkPart;

#[derive(Clone, Copy)]
enum LinkKey {
    From,
    To,
    Snr,
    Gain,
    Delivery,
}

impl<'de> Part<'de> for LinkPart {
    const EXPECTED: &'static str = "a link: an object with `from` and `to`";

    fn read<A: MapAccess<'de>>(reader: &mut Reader<'de>, mut map: A) -> Result<(), A::Error> {
        let mut keys = Keys::new(&[
            ("from", LinkKey::From),
            ("to", LinkKey::To),
            ("snr_db", LinkKey::Snr),
            ("gain", LinkKey::Gain),
            ("delivery", LinkKey::Delivery),
        ]);
        let (mut from, mut to, mut snr, mut gain, mut measured) = (None, None, None, None, false);
        while let Some(key) = keys.next(reader, &mut map)? {
            match key {
                LinkKey::From => from = Some(map.next_value_seed(Id(reader.syntax))?),
                LinkKey::To => to = Some(map.next_value_seed(Id(reader.syntax))?),
                LinkKey::Snr => snr = Some(Decibels(map.next_value::<Number>()?.0)),
                LinkKey::Gain => gain = Some(map.next_value::<Number>()?.0),
                LinkKey::Delivery => {
                    measured = true;
                    map.next_value_seed(List(reader, DeliveryPart))?;
                }
            }
        }
        reader.links_read += 1;
        let position = reader.links_read;
        let from = from.ok_or_else(|| reader.missing(&format!("link {position}"), "from"))?;
        let to = to.ok_or_else(|| reader.missing(&format!("link {position}"), "to"))?;
        let Reader { draft, table, .. } = reader;
        let added = draft.ends(&from, &to).and_then(|ends| {
            let quality = match (snr, gain, measured) {
                (None, None, true) => return draft.measured_link(ends, table.drain(..), position),
                (Some(snr), None, false) => Quality::Snr(snr),
                (None, gain, false) => Quality::Gain(gain.unwrap_or(1.0)),
                (Some(_), Some(_), _) => return Err(Quality::conflict("gain", "snr_db")),
                (Some(_), None, true) => return Err(Quality::conflict("delivery", "snr_db")),
                (None, Some(_), true) => return Err(Quality::conflict("delivery", "gain")),
            };
            draft.link(ends, quality, Direction::OneWay, position)
        });
        added.map_err(|mistake| reader.stop(mistake.at(link_place(position, &from, &to))))
    }
}

#[derive(Clone, Copy)]
struct DeliveryPart;

#[derive(Clone, Copy)]
enum DeliveryKey {
    Rate,
    P,
}

impl<'de> Part<'de> for DeliveryPart {
    const EXPECTED: &'static str = "an object with `rate` and `p`";

    fn read<A: MapAccess<'de>>(reader: &mut Reader<'de>, mut map: A) -> Result<(), A::Error> {
        let mut keys = Keys::new(&[("rate", DeliveryKey::Rate), ("p", DeliveryKey::P)]);
        let (mut rate, mut p) = (None, None);
        while let Some(key) = keys.next(reader, &mut map)? {
            let Number(value) = map.next_value()?;
            match key {
                DeliveryKey::Rate => rate = Some(value),
                DeliveryKey::P => p = Some(value),
            }
        }
        let rate = rate.ok_or_else(|| reader.missing("a `delivery` entry", "rate"))?;
        let p = p.ok_or_else(|| reader.missing("a `delivery` entry", "p"))?;
        reader.table.push(Delivery::new(rate, p));
        Ok(())
    }
}
