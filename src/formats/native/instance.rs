//! The keys of an instance, and what each adds to the draft.

use std::sync::LazyLock;

use serde::de::MapAccess;

use super::links::LinkPart;
use super::nodes::NodePart;
use super::question::{self, QuestionKey};
use super::reader::{Keys, List, Part, Reader};
use super::values::Number;
use super::version::check_version;
use crate::channel::Decibels;
use crate::formats::json::Text;
use crate::network::origin::Origin;

pub(super) struct InstancePart;

#[derive(Clone, Copy)]
enum Key {
    Links,
    Question(QuestionKey),
    Nodes,
    Power,
    Origin,
    Version,
    Schema,
}

static KEYS: LazyLock<Vec<(&str, Key)>> = LazyLock::new(|| {
    let asked = question::KEYS
        .iter()
        .map(|&(name, key)| (name, Key::Question(key)));
    let others = [
        ("nodes", Key::Nodes),
        ("power_db", Key::Power),
        ("origin", Key::Origin),
        ("format_version", Key::Version),
        ("$schema", Key::Schema),
    ];
    [("links", Key::Links)]
        .into_iter()
        .chain(asked)
        .chain(others)
        .collect()
});

impl<'de> Part<'de> for InstancePart {
    type Value = ();
    const EXPECTED: &'static str = "an instance: an object with `source`, `sinks` and `links`";

    fn read<A: MapAccess<'de>>(reader: &mut Reader<'de>, mut map: A) -> Result<(), A::Error> {
        let mut keys = Keys::new(&KEYS);
        let mut has_links = false;
        while let Some(key) = keys.next(reader, &mut map)? {
            match key {
                Key::Links => {
                    has_links = true;
                    map.next_value_seed(List(reader, LinkPart))?;
                }
                Key::Question(key) => key.read(reader, &mut map)?,
                Key::Nodes => drop(map.next_value_seed(List(reader, NodePart))?),
                Key::Power => reader.draft.power = Some(Decibels(map.next_value::<Number>()?.0)),
                Key::Origin => {
                    let origin = Origin::new(map.next_value::<[Number; 2]>()?.map(|axis| axis.0));
                    let origin = origin.map_err(|mistake| reader.stop(mistake.at("origin")))?;
                    reader.draft.origin = Some(origin);
                }
                Key::Version => check_version(map.next_value::<Number>()?.0)
                    .map_err(|mistake| reader.stop(mistake))?,
                Key::Schema => drop(map.next_value::<Text>()?),
            }
        }

        if has_links {
            Ok(())
        } else {
            Err(reader.missing("the instance", "links"))
        }
    }
}
