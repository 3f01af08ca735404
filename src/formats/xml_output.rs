//! Writes flat RDF/XML: one `rdf:Description` for each run of statements with one subject. With
//! contexts, that is RDF/MXML.
//!
//! The serialiser of `oxrdfxml` writes carriage returns, control characters and IRIs that end in
//! no XML name as they are, which a conforming parser misreads or refuses.

use std::collections::BTreeMap;
use std::fmt::Write;

use oxrdf::vocab::xsd;
use oxrdf::{
    BlankNodeRef, NamedNode, NamedNodeRef, NamedOrBlankNode, NamedOrBlankNodeRef, TermRef,
    TripleRef,
};
use quick_xml::escape::{escape, partial_escape};

use crate::context::Context;
use crate::error::excerpt;
use crate::model::Prefixes;
use crate::model::syntax::{RDF, is_name_char, is_name_start};
use crate::{Error, Result};

/// Names in the RDF namespace that are syntax when they stand as a property element.
const RESERVED: [&str; 12] = [
    "RDF",
    "Description",
    "ID",
    "about",
    "aboutEach",
    "aboutEachPrefix",
    "bagID",
    "datatype",
    "li",
    "nodeID",
    "parseType",
    "resource",
];

pub(super) struct XmlWriter {
    prefix_of: BTreeMap<String, String>,
    subject: Option<NamedOrBlankNode>,
    /// The predicate and the name of the multidimensional element that is open.
    node: Option<(NamedNode, String)>,
}

impl XmlWriter {
    pub(super) fn start(prefixes: &Prefixes, out: &mut String) -> Self {
        let mut prefix_of: BTreeMap<_, _> = prefixes
            .iter()
            .filter(|(prefix, _)| !matches!(*prefix, "" | "rdf"))
            .filter(|(prefix, _)| !prefix.to_ascii_lowercase().starts_with("xml"))
            .filter(|(_, namespace)| !is_xml_namespace(namespace))
            .map(|(prefix, namespace)| (namespace.to_owned(), prefix.to_owned()))
            .collect();
        prefix_of.insert(RDF.to_owned(), "rdf".to_owned());
        out.push_str("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<rdf:RDF");
        for (namespace, prefix) in &prefix_of {
            let _ = write!(out, "\n    xmlns:{prefix}=\"{}\"", escape(namespace));
        }
        out.push_str(">\n");
        Self { prefix_of, subject: None, node: None }
    }

    /// Writes a statement: as a facet, if it is given a context.
    pub(super) fn write(
        &mut self,
        triple: TripleRef<'_>,
        context: Option<&Context>,
        out: &mut String,
    ) -> Result<()> {
        if self.subject.as_ref().map(NamedOrBlankNode::as_ref) != Some(triple.subject) {
            self.close_description(out);
            let identity = match triple.subject {
                NamedOrBlankNodeRef::NamedNode(iri) => attribute("rdf:about", iri.as_str()),
                NamedOrBlankNodeRef::BlankNode(node) => node_id(node),
            };
            let _ = writeln!(out, "  <rdf:Description{identity}>");
            self.subject = Some(triple.subject.into_owned());
        }
        if self
            .node
            .as_ref()
            .is_some_and(|(open, _)| context.is_none() || *open != triple.predicate)
        {
            self.close_node(out);
        }
        let (namespace, local) = split(triple.predicate)?;
        let (name, declaration) = match self.prefix_of.get(namespace) {
            Some(prefix) => (format!("{prefix}:{local}"), String::new()),
            None => (local.to_owned(), attribute("xmlns", namespace)),
        };
        let rest = match triple.object {
            TermRef::NamedNode(iri) => attribute("rdf:resource", iri.as_str()) + "/>",
            TermRef::BlankNode(node) => node_id(node) + "/>",
            TermRef::Literal(literal) => {
                if let Some(c) = literal.value().chars().find(|c| !is_xml_char(*c)) {
                    return Err(cannot_carry(&format!(
                        "the character U+{:04X}, which is in the {} of {}",
                        u32::from(c),
                        triple.predicate,
                        triple.subject
                    )));
                }
                let kind = match literal.language() {
                    Some(language) => attribute("xml:lang", language),
                    None if literal.datatype() == xsd::STRING => String::new(),
                    None => attribute("rdf:datatype", literal.datatype().as_str()),
                };
                let text = partial_escape(literal.value()).replace('\r', "&#13;");
                format!("{kind}>{text}</{name}>")
            }
        };
        let Some(context) = context else {
            let _ = writeln!(out, "    <{name}{declaration}{rest}");
            return Ok(());
        };
        if self.node.is_none() {
            let _ = writeln!(out, "    <@{name}{declaration}>");
            self.node = Some((triple.predicate.into_owned(), name.clone()));
        }
        let _ = writeln!(out, "      {context} <{name}{rest} [/]");
        Ok(())
    }

    pub(super) fn finish(mut self, out: &mut String) {
        self.close_description(out);
        out.push_str("</rdf:RDF>\n");
    }

    fn close_node(&mut self, out: &mut String) {
        if let Some((_, name)) = self.node.take() {
            let _ = writeln!(out, "    </@{name}>");
        }
    }

    fn close_description(&mut self, out: &mut String) {
        self.close_node(out);
        if self.subject.is_some() {
            out.push_str("  </rdf:Description>\n");
        }
    }
}

fn attribute(name: &str, value: &str) -> String {
    format!(" {name}=\"{}\"", escape(value))
}

/// An XML name cannot start with a digit. Marking labels that start with the mark keeps all apart.
fn node_id(node: BlankNodeRef<'_>) -> String {
    let is_plain = node.as_str().starts_with(|c| is_name_start(c) && c != '_');
    attribute("rdf:nodeID", &format!("{}{}", if is_plain { "" } else { "_" }, node.as_str()))
}

/// Divides a predicate into a namespace and the longest XML name that it ends in.
fn split(predicate: NamedNodeRef<'_>) -> Result<(&str, &str)> {
    let iri = predicate.as_str();
    let tail = &iri[iri.trim_end_matches(is_name_char).len()..];
    let local = tail.trim_start_matches(|c| !is_name_start(c));
    let namespace = &iri[..iri.len() - local.len()];
    if local.is_empty()
        || namespace == RDF && RESERVED.contains(&local)
        || is_xml_namespace(namespace)
    {
        return Err(cannot_carry(&format!("the predicate <{}>", excerpt(iri))));
    }
    Ok((namespace, local))
}

fn is_xml_namespace(namespace: &str) -> bool {
    matches!(namespace, "http://www.w3.org/XML/1998/namespace" | "http://www.w3.org/2000/xmlns/")
}

pub(super) fn is_xml_char(c: char) -> bool {
    matches!(c, '\t' | '\n' | '\r' | ' '..='\u{FFFD}' | '\u{10000}'..)
}

fn cannot_carry(what: &str) -> Error {
    Error::invalid(format!("RDF/XML cannot carry {what}"))
        .with_hint("export as Turtle or N-Quads, which can")
}
