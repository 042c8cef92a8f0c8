//! The topology that olsrd's jsoninfo plugin gives: an entry for each neighbour of each router.

use std::borrow::Cow;

use serde_json::value::RawValue;

use super::lists::{Lists, columns};
use crate::error::InputError;
use crate::formats::json::object::{Object, for_each};
use crate::formats::options::ReadOptions;
use crate::network::Notes;
use crate::network::draft::Draft;

pub(super) fn read<'a>(
    text: &'a str,
    root: &Object<'a>,
    options: &ReadOptions,
    notes: &mut Notes,
) -> Result<Draft, InputError> {
    let topology = topology(root).ok_or_else(|| {
        InputError::new(
            "there is no list `topology`",
            "ask the jsoninfo plugin for /topology",
        )
    })?;
    let lists = Lists {
        ends: ["lastHopIP", "destinationIP"],
        allows_unlisted: true,
        addresses: section(root, "mid").map_or(Ok(Vec::new()), |mid| addresses(text, mid))?,
        ..Lists::new(text, "olsrd's jsoninfo", ("topology", topology))
    };
    let records = lists.records()?;
    lists.read(&records, columns(&records, options)?, notes)
}

pub(super) fn topology<'a>(root: &Object<'a>) -> Option<&'a RawValue> {
    section(root, "topology")
}

/// Early versions wrap each section in an entry of `data`.
fn section<'a>(root: &Object<'a>, key: &str) -> Option<&'a RawValue> {
    let list = |object: &Object<'a>| {
        object
            .get(key)
            .ok()?
            .filter(|value| value.get().starts_with('['))
    };
    list(root).or_else(|| {
        let entries: Vec<Object<'a>> = serde_json::from_str(root.get("data").ok()??.get()).ok()?;
        entries.iter().find_map(list)
    })
}

/// Each router's main address with each address of its other interfaces.
fn addresses<'a>(text: &str, mid: &'a RawValue) -> Result<Vec<[Cow<'a, str>; 2]>, InputError> {
    let mut pairs = Vec::new();
    for_each(text, ("mid", mid), |_, entry| {
        let entry = Object::parse(entry, "an entry of `mid`")?;
        let main = match entry.get("main")? {
            Some(main) => Object::parse(main, "`main`")?.text("ipAddress")?,
            None => entry.text("ipAddress")?,
        };
        let aliases = entry
            .get("aliases")?
            .and_then(|list| serde_json::from_str::<Vec<Object<'a>>>(list.get()).ok());
        for alias in aliases.unwrap_or_default() {
            pairs.extend(
                main.clone()
                    .zip(alias.text("ipAddress")?)
                    .map(<[_; 2]>::from),
            );
        }
        Ok(())
    })?;
    Ok(pairs)
}
