//! Rewrites the multidimensional elements of RDF/MXML as RDF/XML.
//!
//! `<@price> [ct=student] <price>15</price> [/] </@price>` becomes a property `price` whose object
//! is a description with a marked property for each facet.

use std::cell::Cell;
use std::io::{self, BufRead, Read};

use super::{Markers, Position};
use crate::error::excerpt;
use crate::formats::xml_literal::{Attributes, Scope, split_name, start_tag};
use crate::model::syntax::RDF;
use crate::{Error, Result};

/// The target of the processing instruction that declares a dimension.
pub(in crate::formats) const INSTRUCTION: &str = "dimension";

const SHAPE: &str = "write facets as <@price> [ct=student] <price>15</price> [/] </@price>";

/// An element that is open.
enum Open {
    Plain,
    Node(Node),
    /// With the name that it has been given.
    Facet(String),
}

/// A multidimensional element.
#[derive(Default)]
struct Node {
    property: String,
    namespace: String,
    /// The name that stands for the specifier in force.
    marker: Option<String>,
    /// Whether there has been an element since the last specifier.
    has_facet: bool,
    /// The text since the last tag, and where it starts.
    text: Option<(String, Position)>,
}

pub(in crate::formats) struct Mxml<'a> {
    markers: &'a Markers<'a>,
    open: Vec<Open>,
    places: &'a Places,
}

impl<'a> Mxml<'a> {
    pub(in crate::formats) fn new(markers: &'a Markers<'a>, places: &'a Places) -> Self {
        Self { markers, open: Vec::new(), places }
    }

    pub(in crate::formats) fn move_on(&self) {
        self.places.current.set(self.places.next.get());
    }

    pub(in crate::formats) fn instruction(&self, content: &str) -> Result<()> {
        match content.split_once(char::is_whitespace) {
            Some((INSTRUCTION, declaration)) => self.markers.declare(declaration),
            _ => Ok(()),
        }
    }

    /// Keeps text that stands between facets, and tells whether it was such.
    pub(in crate::formats) fn takes_text(&mut self, text: &str) -> bool {
        let Some(Open::Node(node)) = self.open.last_mut() else { return false };
        node.text.get_or_insert((String::new(), self.places.current.get())).0.push_str(text);
        true
    }

    /// The start tag for an element. A name with no namespace gets that of the base.
    pub(in crate::formats) fn start(
        &mut self,
        name: &str,
        attributes: &Attributes,
        scope: &Scope,
        base: Option<&str>,
    ) -> Result<String> {
        let property = name.strip_prefix('@');
        let (prefix, _) = split_name(property.unwrap_or(name));
        let namespace = scope.namespace(prefix);
        let refuse_id = |what: &str| {
            if attributes.iter().any(|(key, _)| key.ends_with(":ID")) {
                return Err(Error::invalid(format!("{what} cannot have an rdf:ID")));
            }
            Ok(())
        };
        if let Some(Open::Node(node)) = self.open.last_mut() {
            refuse_id("a facet")?;
            let tag = format!("kcs-facet:{}", node.start_facet(name, namespace, self.markers)?);
            let opening = format!("{tag} xmlns:kcs-facet=\"{}\"", self.markers.namespace);
            self.open.push(Open::Facet(tag));
            return Ok(start_tag(&opening, attributes));
        }
        let (opening, mut attributes) = (property.unwrap_or(name), attributes.to_vec());
        if prefix.is_empty() && namespace.is_empty() {
            let base = base.ok_or_else(|| {
                Error::invalid(format!("<{}> has no namespace", excerpt(name)))
                    .with_hint("declare one with xmlns, or give it with --base")
            })?;
            let end = if base.ends_with(['/', '#', ':']) { "" } else { "#" };
            attributes.retain(|(key, _)| key != "xmlns");
            attributes.push(("xmlns".to_owned(), format!("{base}{end}")));
        }
        let Some(property) = property else {
            self.open.push(Open::Plain);
            return Ok(start_tag(opening, &attributes));
        };
        refuse_id("a multidimensional element")?;
        let (property, namespace) = (property.to_owned(), namespace.to_owned());
        self.open.push(Open::Node(Node { property, namespace, ..Node::default() }));
        let start = start_tag(opening, &attributes);
        Ok(format!("{start}<kcs-node:Description xmlns:kcs-node=\"{RDF}\">"))
    }

    pub(in crate::formats) fn end(&mut self, name: &str) -> Result<String> {
        Ok(match self.open.pop() {
            Some(Open::Facet(tag)) => format!("</{tag}>"),
            Some(Open::Node(mut node)) => {
                node.read_text(self.markers)?;
                if node.marker.is_some() {
                    return Err(malformed("a facet is not closed with [/]"));
                }
                if !node.has_facet {
                    return Err(malformed(&format!("<{}> has no facet", excerpt(name))));
                }
                format!("</kcs-node:Description></{}>", node.property)
            }
            _ => format!("</{name}>"),
        })
    }
}

impl Node {
    fn start_facet(
        &mut self,
        name: &str,
        namespace: &str,
        markers: &Markers<'_>,
    ) -> Result<String> {
        self.read_text(markers)?;
        if name != self.property {
            let (name, property) = (excerpt(name), excerpt(&self.property));
            return Err(malformed(&format!("<{name}> stands where a facet <{property}> belongs")));
        }
        if namespace != self.namespace {
            return Err(malformed("a facet has another namespace than the element around it"));
        }
        self.has_facet = true;
        self.marker.clone().ok_or_else(|| malformed("a facet has no specifier before it"))
    }

    /// Follows the specifiers and the `[/]` in the text since the last tag.
    fn read_text(&mut self, markers: &Markers<'_>) -> Result<()> {
        let Some((text, mut place)) = self.text.take() else { return Ok(()) };
        for piece in text.split_inclusive(']') {
            let (space, token) = piece.split_at(piece.len() - piece.trim_start().len());
            place = place.after(space);
            if !token.is_empty() {
                self.follow(token, place, markers).map_err(|error| error.at_position(place))?;
            }
            place = place.after(token);
        }
        Ok(())
    }

    fn follow(&mut self, token: &str, start: Position, markers: &Markers<'_>) -> Result<()> {
        if !token.starts_with('[') || !token.ends_with(']') {
            let text = excerpt(token.trim_end());
            return Err(malformed(&format!(
                "'{text}' stands where a specifier in brackets belongs"
            )));
        }
        match (token, self.marker.take()) {
            ("[/]", Some(_)) if self.has_facet => Ok(()),
            ("[/]", Some(_)) => Err(malformed("a specifier has no element after it")),
            ("[/]", None) => Err(malformed("[/] closes nothing")),
            (_, Some(_)) => Err(malformed("a facet is not closed with [/]")),
            (specifier, None) => {
                (self.marker, self.has_facet) = (Some(markers.mark(specifier, start)?), false);
                Ok(())
            }
        }
    }
}

fn malformed(cause: &str) -> Error {
    Error::invalid(cause).with_hint(SHAPE)
}

/// Where the piece of markup or text that is being read starts, and where the next one does.
#[derive(Default)]
pub(in crate::formats) struct Places {
    pub(in crate::formats) current: Cell<Position>,
    next: Cell<Position>,
}

/// XML that keeps its [`Places`] up to date.
pub(in crate::formats) struct Tracked<'a, R> {
    text: R,
    consumed: Position,
    next: &'a Cell<Position>,
}

impl<'a, R> Tracked<'a, R> {
    pub(in crate::formats) fn new(text: R, places: &'a Places) -> Self {
        Self { text, consumed: Position::default(), next: &places.next }
    }
}

impl<R: BufRead> BufRead for Tracked<'_, R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        self.text.fill_buf()
    }

    fn consume(&mut self, amount: usize) {
        if amount > 0
            && let Some(bytes) = self.text.fill_buf().ok().and_then(|all| all.get(..amount))
        {
            self.consumed = self.consumed.after(bytes);
            // A run of text is read with the `<` that ends it.
            let column = self.consumed.column - u64::from(bytes.ends_with(b"<"));
            self.next.set(Position { column, ..self.consumed });
        }
        self.text.consume(amount);
    }
}

impl<R: BufRead> Read for Tracked<'_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let amount = self.fill_buf()?.read(buffer)?;
        self.consume(amount);
        Ok(amount)
    }
}
