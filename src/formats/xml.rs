//! Walks an XML document element by element, keeping track of lines and depth.

use std::borrow::Cow;
use std::fmt::Display;

use quick_xml::XmlVersion;
use quick_xml::escape::unescape;
use quick_xml::events::{BytesStart, Event};

use crate::error::InputError;
use crate::network::suggest::{printable, quoted};

const MAX_DEPTH: usize = 128;

pub(super) struct Element<'a>(BytesStart<'a>);

impl Element<'_> {
    /// The name without its namespace prefix.
    pub fn name(&self) -> &str {
        self.0.local_name().into_inner()
    }

    pub fn attribute(&self, name: &str) -> Result<Option<Cow<'_, str>>, InputError> {
        let mut value = None;
        // The parser's own search for repeats would compare every pair of attributes.
        for attribute in self.0.attributes().with_checks(false) {
            let attribute = attribute.map_err(invalid)?;
            if attribute.key.into_inner() == name {
                let text = attribute
                    .normalized_value(XmlVersion::Implicit1_0)
                    .map_err(invalid)?;
                if value.replace(text).is_some() {
                    return Err(invalid(format_args!(
                        "the attribute `{name}` is given twice"
                    )));
                }
            }
        }
        Ok(value)
    }

    pub fn required(&self, name: &str) -> Result<Cow<'_, str>, InputError> {
        self.attribute(name)?.ok_or_else(|| {
            InputError::missing_key(&format!("the element {}", quoted(self.name())), name)
        })
    }
}

pub(super) struct Cursor<'a> {
    reader: quick_xml::Reader<&'a [u8]>,
    bytes: &'a [u8],
    depth: usize,
    /// A byte offset and its line, so that no line end is counted twice.
    counted: (usize, usize),
}

impl<'a> Cursor<'a> {
    pub fn new(text: &'a str) -> Self {
        let mut reader = quick_xml::Reader::from_str(text);
        reader.config_mut().expand_empty_elements = true;
        Self {
            reader,
            bytes: text.as_bytes(),
            depth: 0,
            counted: (0, 1),
        }
    }

    /// The line that has been read up to.
    pub fn line(&mut self) -> usize {
        let (start, line) = self.counted;
        let end = (self.reader.buffer_position() as usize).clamp(start, self.bytes.len());
        self.counted = (
            end,
            line + self.bytes[start..end]
                .iter()
                .filter(|&&byte| byte == b'\n')
                .count(),
        );
        self.counted.1
    }

    /// Enters the next child of the current element, or leaves the element if there is none.
    pub fn child(&mut self) -> Result<Option<Element<'a>>, InputError> {
        loop {
            match self.event()? {
                Event::Start(start) => return Ok(Some(Element(start))),
                Event::End(_) | Event::Eof => return Ok(None),
                _ => {}
            }
        }
    }

    /// Leaves the current element, whatever it holds.
    pub fn skip(&mut self) -> Result<(), InputError> {
        while self.child()?.is_some() {
            self.skip()?;
        }
        Ok(())
    }

    /// Leaves the current element and gives the text directly inside it.
    pub fn text(&mut self) -> Result<String, InputError> {
        let mut text = String::new();
        loop {
            match self.event()? {
                Event::Text(part) => text.push_str(&part),
                Event::CData(part) => text.push_str(&part),
                Event::GeneralRef(name) => {
                    text.push_str(&unescape(&format!("&{};", &*name)).map_err(invalid)?)
                }
                Event::Start(_) => self.skip()?,
                Event::End(_) | Event::Eof => return Ok(text),
                _ => {}
            }
        }
    }

    fn event(&mut self) -> Result<Event<'a>, InputError> {
        let event = self.reader.read_event().map_err(invalid)?;
        match event {
            Event::Start(_) if self.depth == MAX_DEPTH => {
                return Err(InputError::new(
                    format!("elements are nested more than {MAX_DEPTH} deep"),
                    "look for elements that are not closed, or flatten the graph",
                ));
            }
            Event::Start(_) => self.depth += 1,
            Event::End(_) => self.depth = self.depth.saturating_sub(1),
            Event::Eof if self.depth > 0 => {
                return Err(InputError::new(
                    "invalid XML: the file ends inside an element",
                    "close every element, or copy the file again",
                ));
            }
            _ => {}
        }
        Ok(event)
    }
}

fn invalid(cause: impl Display) -> InputError {
    InputError::new(
        format!("invalid XML: {}", printable(&cause.to_string())),
        "check the tags and quotes here, and write & as &amp; (entities of your own are not expanded)",
    )
}
