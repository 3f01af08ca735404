//! Rewrites XML into the plain subset that the RDF/XML parser reads correctly.
//!
//! That parser leaves line ends alone, expands entities without limit, refuses text that a comment
//! or CDATA divides, copies every namespace into XML literals, takes a file that is cut short for
//! whole, and reports no lines. So it is handed nothing but tags and whole runs of text, one tag at
//! a time.

use std::borrow::Cow;
use std::cell::Cell;
use std::io::{self, BufRead, Cursor, Read};

use quick_xml::Reader;
use quick_xml::escape::escape;
use quick_xml::events::{BytesStart, Event};

use super::entities::Entities;
use super::multi::Mxml;
use super::xml_literal::{Attributes, Scope, XmlLiteral, split_name, start_tag};
use super::xml_rdf::RdfXml;
use super::{LONGEST_TOKEN, line_breaks, sniff, token_too_long};
use crate::error::excerpt;
use crate::{Error, Result};

/// The parser's time grows with the square of each of these.
const DEEPEST: usize = 4096;
const MOST_ATTRIBUTES: usize = 2048;
const MOST_NAMESPACES: usize = 2048;

pub(super) struct PlainXml<'a, R> {
    reader: Reader<io::Take<R>>,
    /// Set if the document is RDF/XML.
    pub(super) rdf: Option<RdfXml<'a>>,
    /// Set if it is RDF/MXML besides.
    pub(super) mxml: Option<Mxml<'a>>,
    entities: Entities,
    /// The names of the open elements.
    open: Vec<String>,
    scope: Scope,
    /// Set inside an XML literal, whose markup is handed on as text.
    literal: Option<XmlLiteral>,
    has_root: bool,
    output: Cursor<Vec<u8>>,
    /// The line on which the last event starts, for whoever reports an error.
    line: &'a Cell<u64>,
    next_line: u64,
}

impl<'a, R: BufRead> PlainXml<'a, R> {
    pub(super) fn new(text: R, line: &'a Cell<u64>) -> Self {
        let mut reader = Reader::from_reader(text.take(0));
        reader.config_mut().expand_empty_elements = true;
        reader.config_mut().trim_markup_names_in_closing_tags = false;
        reader.config_mut().check_end_names = false;
        Self {
            reader,
            rdf: None,
            mxml: None,
            entities: Entities::default(),
            open: Vec::new(),
            scope: Scope::default(),
            literal: None,
            has_root: false,
            output: Cursor::default(),
            line,
            next_line: 1,
        }
    }

    /// The document up to the end of its next tag; empty at its end.
    fn next_tag(&mut self) -> Result<String> {
        let mut output = String::new();
        let mut buffer = Vec::new();
        loop {
            buffer.clear();
            self.line.set(self.next_line);
            if let Some(mxml) = &self.mxml {
                mxml.move_on();
            }
            self.reader.get_mut().set_limit(LONGEST_TOKEN as u64);
            let event = self.reader.read_event_into(&mut buffer);
            if self.reader.get_ref().limit() == 0 || output.len() > 4 * LONGEST_TOKEN {
                return Err(token_too_long());
            }
            let event = event.map_err(from_xml_error)?;
            self.next_line += line_breaks(&event);
            let raw = String::from_utf8_lossy(&event);
            let content = unify_line_ends(&raw);
            match &event {
                Event::Text(_) if self.open.is_empty() && content.trim().is_empty() => {}
                Event::Text(_) | Event::CData(_) if self.open.is_empty() => {
                    return Err(Error::invalid("there is text outside the root element"));
                }
                Event::Text(_) => {
                    let text = self.entities.expand(&content)?;
                    output.push_str(&self.text(&text));
                }
                Event::CData(_) => output.push_str(&self.text(&content)),
                Event::Comment(_) if self.literal.is_some() => {
                    output.push_str(&escape(format!("<!--{content}-->")));
                }
                Event::DocType(_) => self.entities.declare(&content)?,
                Event::PI(_) if let Some(mxml) = &self.mxml => mxml.instruction(&content)?,
                Event::Decl(_) | Event::Comment(_) | Event::PI(_) => {}
                Event::Start(tag) | Event::Empty(tag) => return Ok(output + &self.start(tag)?),
                Event::End(_) => return Ok(output + &self.end(content.trim_end())?),
                Event::Eof => {
                    return match self.open.last() {
                        None => Ok(output),
                        Some(name) => Err(Error::invalid(format!(
                            "the file ends inside <{name}>: it is cut short"
                        ))),
                    };
                }
            }
        }
    }

    fn text<'t>(&mut self, text: &'t str) -> Cow<'t, str> {
        if self.mxml.as_mut().is_some_and(|mxml| mxml.takes_text(text)) {
            return Cow::default();
        }
        if self.literal.is_some() { escape(XmlLiteral::text(text)) } else { escape(text) }
    }

    fn start(&mut self, tag: &BytesStart<'_>) -> Result<String> {
        let name = String::from_utf8_lossy(tag.name().into_inner()).into_owned();
        let attributes = self.attributes(tag)?;
        self.scope.enter(&attributes);
        if self.open.len() == DEEPEST {
            return Err(Error::limit(format!("elements nest past the limit of {DEEPEST} levels")));
        }
        if self.scope.len() > MOST_NAMESPACES {
            return Err(Error::limit(format!(
                "more namespaces than the limit of {MOST_NAMESPACES}"
            )));
        }
        if self.open.is_empty() {
            self.check_root(&name, &attributes)?;
        }
        let output = match &mut self.literal {
            Some(literal) => {
                escape(literal.start_tag(&name, &attributes, &self.scope)?).into_owned()
            }
            None => self.start_tag(&name, attributes)?,
        };
        self.open.push(name);
        Ok(output)
    }

    fn start_tag(&mut self, name: &str, mut attributes: Vec<(String, String)>) -> Result<String> {
        if let Some(rdf) = &self.rdf
            && rdf.rewrite(&mut attributes, &mut self.scope, self.line.get())?
        {
            self.literal = Some(XmlLiteral::default());
        }
        let Some(mxml) = &mut self.mxml else { return Ok(start_tag(name, &attributes)) };
        let base = self.rdf.as_ref().and_then(|rdf| rdf.base(&self.scope));
        mxml.start(name, &attributes, &self.scope, base)
    }

    fn check_root(&mut self, name: &str, attributes: &Attributes) -> Result<()> {
        if std::mem::replace(&mut self.has_root, true) {
            return Err(Error::invalid("there is a second root element"));
        }
        let Some(rdf) = &self.rdf else { return Ok(()) };
        let (prefix, local) = split_name(name);
        sniff::refuse_xml_root(local, self.scope.namespace(prefix), attributes, rdf.is_vouched_for)
    }

    fn attributes(&mut self, tag: &BytesStart<'_>) -> Result<Vec<(String, String)>> {
        let mut attributes = Vec::new();
        for attribute in tag.attributes().with_checks(false) {
            if attributes.len() == MOST_ATTRIBUTES {
                return Err(Error::limit(format!(
                    "more attributes than the limit of {MOST_ATTRIBUTES}"
                )));
            }
            let attribute = attribute.map_err(Error::invalid)?;
            let key = String::from_utf8_lossy(attribute.key.into_inner());
            let value = String::from_utf8_lossy(&attribute.value);
            let value = unify_line_ends(&value).replace(['\n', '\t'], " ");
            attributes.push((key.into_owned(), self.entities.expand(&value)?.into_owned()));
        }
        Ok(attributes)
    }

    fn end(&mut self, name: &str) -> Result<String> {
        let open = self
            .open
            .pop()
            .ok_or_else(|| Error::invalid(format!("</{}> closes nothing", excerpt(name))))?;
        if open != name {
            return Err(Error::invalid(format!(
                "</{}> stands where </{}> belongs",
                excerpt(name),
                excerpt(&open)
            )));
        }
        self.scope.leave();
        if let Some(tag) = self.literal.as_mut().and_then(|literal| literal.end_tag(name)) {
            return Ok(escape(tag).into_owned());
        }
        self.literal = None;
        self.mxml.as_mut().map_or_else(|| Ok(format!("</{name}>")), |mxml| mxml.end(name))
    }
}

impl<R: BufRead> Read for PlainXml<'_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.output.fill_buf()?.is_empty() {
            self.output = Cursor::new(self.next_tag()?.into_bytes());
        }
        self.output.read(buffer)
    }
}

fn unify_line_ends(text: &str) -> Cow<'_, str> {
    if text.contains('\r') {
        text.replace("\r\n", "\n").replace('\r', "\n").into()
    } else {
        text.into()
    }
}

fn from_xml_error(error: quick_xml::Error) -> Error {
    match error {
        quick_xml::Error::Io(cause) => match std::sync::Arc::try_unwrap(cause) {
            Ok(cause) => cause.into(),
            Err(shared) => Error::invalid(shared),
        },
        other => Error::invalid(other),
    }
}
