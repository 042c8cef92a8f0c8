//! The sources and sinks of an instance, or of one of its `sessions`.

use serde::de::MapAccess;

use super::reader::{Keys, Object, Part, Reader};
use super::values::{Id, Number, ids, owned};
use crate::error::InputError;
use crate::formats::json::Text;
use crate::network::Traffic;

#[derive(Clone, Copy)]
pub(super) enum TerminalKey {
    Source,
    Sources,
    Sinks,
}

impl TerminalKey {
    pub fn read<'de, A: MapAccess<'de>>(
        self,
        reader: &mut Reader<'de>,
        map: &mut A,
        session: &mut Traffic,
    ) -> Result<(), A::Error> {
        match self {
            Self::Sinks => session.sinks = owned(map.next_value_seed(ids(reader.syntax))?),
            _ if !session.sources.is_empty() => {
                let mistake =
                    InputError::new("both `source` and `sources` are given", "keep one of them");
                return Err(reader.stop(mistake.at("sources")));
            }
            Self::Source => {
                let id = map.next_value_seed(Id(reader.syntax))?;
                session.sources.push((id.into_owned(), 1.0));
            }
            Self::Sources => session.sources = map.next_value_seed(Object(reader, SourcesPart))?,
        }
        Ok(())
    }
}

struct SourcesPart;

impl<'de> Part<'de> for SourcesPart {
    type Value = Vec<(String, f64)>;
    const EXPECTED: &'static str = "an object that gives each source's id its weight";

    fn read<A: MapAccess<'de>>(_: &mut Reader<'de>, mut map: A) -> Result<Self::Value, A::Error> {
        let mut sources = Vec::new();
        while let Some((Text(id), Number(weight))) = map.next_entry()? {
            sources.push((id.into_owned(), weight));
        }
        Ok(sources)
    }
}

#[derive(Clone, Copy)]
pub(super) struct SessionPart;

#[derive(Clone, Copy)]
enum SessionKey {
    Terminals(TerminalKey),
    Weight,
}

impl<'de> Part<'de> for SessionPart {
    type Value = Traffic;
    const EXPECTED: &'static str = "a session: an object with `source` and `sinks`";

    fn read<A: MapAccess<'de>>(reader: &mut Reader<'de>, mut map: A) -> Result<Traffic, A::Error> {
        let mut keys = Keys::new(&[
            ("source", SessionKey::Terminals(TerminalKey::Source)),
            ("sources", SessionKey::Terminals(TerminalKey::Sources)),
            ("sinks", SessionKey::Terminals(TerminalKey::Sinks)),
            ("weight", SessionKey::Weight),
        ]);
        let (mut session, mut weight) = (Traffic::default(), 1.0);
        while let Some(key) = keys.next(reader, &mut map)? {
            match key {
                SessionKey::Terminals(key) => key.read(reader, &mut map, &mut session)?,
                SessionKey::Weight => weight = map.next_value::<Number>()?.0,
            }
        }
        session
            .sources
            .iter_mut()
            .for_each(|source| source.1 *= weight);
        Ok(session)
    }
}
