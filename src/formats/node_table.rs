//! The table of node attributes that `--nodes` joins to a file of links.

use std::borrow::Cow;
use std::path::PathBuf;
use std::sync::Arc;

use super::options::{Format, Part, ReadOptions};
use super::table::sites;
use super::{CODE_PAGE_NOTE, archive, decode, detect, json_graph, load};
use crate::error::InputError;
use crate::network::Notes;
use crate::network::draft::Draft;

#[derive(Debug, Clone)]
pub(super) enum NodeFile {
    Path(PathBuf),
    /// With its name.
    Content(Arc<[u8]>, String),
}

pub(super) struct NodeTable {
    name: String,
    text: String,
    format: Format,
    notes: Notes,
    /// Each option goes to the file that it is meant for.
    options: ReadOptions,
    pub options_for_links: ReadOptions,
}

impl NodeTable {
    /// Nothing if the options name none. `main_text` is that of the file which it is joined to.
    pub fn open(options: &ReadOptions, main_text: &str) -> Result<Option<Self>, InputError> {
        let (bytes, name) = match &options.nodes {
            None => return Ok(None),
            Some(NodeFile::Path(path)) => {
                (load::load(path).map(Cow::Owned), load::display_name(path))
            }
            Some(NodeFile::Content(bytes, name)) => (Ok(Cow::Borrowed(&**bytes)), name.clone()),
        };
        let table = bytes.and_then(|bytes| Self::new(bytes, &name, options, main_text));
        table.map(Some).map_err(|error| error.in_file(name))
    }

    fn new(
        bytes: Cow<'_, [u8]>,
        name: &str,
        given: &ReadOptions,
        main_text: &str,
    ) -> Result<Self, InputError> {
        let mut options = ReadOptions {
            part: Part::Nodes,
            format: None,
            sheet: None,
            header: Vec::new(),
            matrix: None,
            ..given.clone()
        };
        let mut notes = Notes::default();
        let (content, format, encoding) = archive::unwrap(bytes, &options, &mut notes)?;
        let decoded = decode::decode(&content, encoding)?;
        notes.extend(decoded.assumed_code_page.then(|| CODE_PAGE_NOTE.to_owned()));
        let format = format.unwrap_or_else(|| detect::detect(&decoded.text, name));
        let text = match format {
            Format::Json => json_graph::quote_non_finite(&decoded.text).into_owned(),
            _ => decoded.text.into_owned(),
        };
        let mut options_for_links = given.clone();
        let has_places;
        (options.columns, options_for_links.columns, has_places) =
            sites::divide_columns(&text, format, &options)?;
        if given.path_loss.is_some()
            && has_places
            && !sites::has_header(main_text, &options_for_links)
        {
            options_for_links.part = Part::LinksBesideSites;
        } else {
            options.path_loss = None;
        }
        Ok(Self {
            name: name.to_owned(),
            text,
            format,
            notes,
            options,
            options_for_links,
        })
    }

    pub fn join(mut self, draft: Draft, notes: &mut Notes) -> Result<Draft, InputError> {
        let joined = sites::join(
            draft,
            &self.text,
            self.format,
            &self.options,
            &mut self.notes,
        );
        notes.append(&format!("{}: ", self.name), self.notes);
        joined.map_err(|error| error.in_file(self.name))
    }
}
