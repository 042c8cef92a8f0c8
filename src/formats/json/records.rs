//! A JSON list of records, as a table: each key is a column.

use std::borrow::Cow;

use indexmap::IndexSet;
use serde_json::value::RawValue;

use super::object::{Object, for_each, text_of};
use crate::error::InputError;
use crate::formats::columns::{Heading, TableRow, check_column_count, listed_cell};
use crate::formats::json;
use crate::network::limits::{MAX_LINK_ROWS, too_many_links};
use crate::network::suggest::listed;

pub(in crate::formats) struct Records<'a> {
    text: &'a str,
    /// The list's key, and the list.
    list: (&'a str, &'a RawValue),
    /// The members of each record that are no columns.
    reserved: Vec<&'static str>,
    pub names: IndexSet<String>,
}

impl<'a> Records<'a> {
    /// Finding the columns takes a pass of its own, as records may differ in them.
    pub(in crate::formats) fn new(
        text: &'a str,
        list: (&'a str, &'a RawValue),
        reserved: Vec<&'static str>,
    ) -> Result<Self, InputError> {
        let mut records = Self {
            text,
            list,
            reserved,
            names: IndexSet::new(),
        };
        let mut names = IndexSet::new();
        for_each(text, list, |position, record| {
            if position > MAX_LINK_ROWS {
                return Err(too_many_links());
            }
            for (name, _) in records.cells(&Object::parse(record, "an entry")?)? {
                if !names.contains(&*name) {
                    names.insert(name.into_owned());
                }
            }
            check_column_count(names.len())
        })?;
        records.names = names;
        Ok(records)
    }

    /// The records of a file that is a list, or an object with nothing in it but one.
    pub fn of_file(text: &'a str) -> Result<Self, InputError> {
        let root: &RawValue =
            serde_json::from_str(text).map_err(|error| json::explain(&error, text))?;
        let list = match Object::parse(root, "the file") {
            Ok(Object(members)) => match members[..] {
                [(_, list)] if list.get().starts_with('[') => list,
                _ => {
                    let keys = listed(members.iter().map(|(key, _)| &**key));
                    return Err(InputError::new(
                        format!(
                            "this JSON is not a list of records, nor a known form of one: its keys are [{keys}]"
                        ),
                        "give a table, as CSV or a JSON list: links need the columns from,to,p or the like, and sites id,x,y; an instance needs `links`",
                    ));
                }
            },
            Err(_) => root,
        };
        Self::new(text, ("the file", list), Vec::new())
    }

    pub fn headings(&self) -> Vec<Heading> {
        self.names.iter().map(|name| Heading::new(name)).collect()
    }

    /// Visits each record, whole and as a row that has the cells of the columns in use.
    pub(in crate::formats) fn for_each(
        &self,
        is_used: &[bool],
        mut visit: impl FnMut(&Object<'a>, TableRow<'_, '_>) -> Result<(), InputError>,
    ) -> Result<(), InputError> {
        let mut cells = Vec::new();
        for_each(self.text, self.list, |position, record| {
            let record = Object::parse(record, "an entry")?;
            cells.clear();
            for (name, value) in self.cells(&record)? {
                let column = self.names.get_index_of(&*name);
                let Some(column) = column.filter(|&column| is_used[column]) else {
                    continue;
                };
                if cells.iter().any(|&(earlier, _)| earlier == column) {
                    return Err(InputError::repeated_key(&name));
                }
                cells.push((column, text_of(value)));
            }
            visit(
                &record,
                TableRow {
                    position,
                    cell: &|column| listed_cell(&cells, column),
                },
            )
        })
    }

    /// A record's members but for the reserved ones, with those of `properties` beside them.
    fn cells(&self, record: &Object<'a>) -> Result<Vec<(Cow<'a, str>, &'a RawValue)>, InputError> {
        let properties = record
            .get("properties")?
            .filter(|value| value.get().starts_with('{'));
        let is_cell = |(name, value): &&(Cow<'_, str>, &RawValue)| {
            let is_unpacked =
                name == "properties" && (properties.is_some() || value.get() == "null");
            !is_unpacked && !self.reserved.contains(&&**name)
        };
        let mut cells: Vec<_> = record.0.iter().filter(is_cell).cloned().collect();
        if let Some(properties) = properties {
            let Object(properties) = Object::parse(properties, "`properties`")?;
            let mut own_names: Vec<_> = cells.iter().map(|(name, _)| name.clone()).collect();
            own_names.sort_unstable();
            cells.extend(properties.into_iter().map(|(name, value)| {
                match own_names.binary_search(&name) {
                    Ok(_) => (Cow::Owned(format!("properties.{name}")), value),
                    Err(_) => (name, value),
                }
            }));
        }
        Ok(cells)
    }
}
