//! Short names for namespaces.

use std::collections::BTreeMap;

use oxrdf::vocab::xsd;
use oxrdf::{GraphNameRef, LiteralRef, NamedNodeRef, QuadRef, TermRef};

use super::syntax::{RDF, is_local_name, is_name_start, printable};
use super::vocabulary::{KCS, KCSX};
use crate::error::excerpt;
use crate::{Error, Result};

const STANDARD: [(&str, &str); 6] = [
    ("kcs", KCS),
    ("kcsx", KCSX),
    ("owl", "http://www.w3.org/2002/07/owl#"),
    ("rdf", RDF),
    ("rdfs", "http://www.w3.org/2000/01/rdf-schema#"),
    ("xsd", "http://www.w3.org/2001/XMLSchema#"),
];

const LONGEST_PREFIX: usize = 200;

/// A table of prefixes, for reading and showing terms as Turtle writes them.
///
/// `rdf`, `rdfs`, `owl`, `xsd`, `kcs` and `kcsx` work without being in the table.
///
/// ```
/// let mut prefixes = kcs::Prefixes::default();
/// prefixes.insert("zoo", "http://zoo.example/")?;
/// let otter = prefixes.parse_term("http://zoo.example/otter")?;
/// assert_eq!(prefixes.show(&otter), "zoo:otter");
/// # Ok::<(), kcs::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Prefixes(BTreeMap<String, String>);

impl Prefixes {
    /// Binds a prefix, written without its colon, in place of any earlier binding.
    pub fn insert(&mut self, prefix: &str, namespace: &str) -> Result<()> {
        let is_prefix = prefix.is_empty()
            || prefix.len() <= LONGEST_PREFIX
                && is_local_name(prefix)
                && prefix.starts_with(|c| is_name_start(c) && c != '_');
        if !is_prefix {
            return Err(Error::invalid(format!("'{}' cannot be a prefix", excerpt(prefix))));
        }
        NamedNodeRef::new(namespace).map_err(|cause| {
            Error::invalid(format!("'{}' cannot be a namespace: {cause}", excerpt(namespace)))
        })?;
        self.0.insert(prefix.to_owned(), namespace.to_owned());
        Ok(())
    }

    pub(crate) fn remove(&mut self, prefix: &str) -> bool {
        self.0.remove(prefix).is_some()
    }

    /// The namespace that the table binds to a prefix.
    pub fn get(&self, prefix: &str) -> Option<&str> {
        self.0.get(prefix).map(String::as_str)
    }

    /// The table's prefixes with their namespaces, in alphabetical order.
    pub fn iter(&self) -> impl Iterator<Item = (&str, &str)> {
        self.0.iter().map(|(prefix, namespace)| (prefix.as_str(), namespace.as_str()))
    }

    /// The table, and the standard prefixes that it does not bind otherwise.
    pub(crate) fn with_standard(&self) -> impl Iterator<Item = (&str, &str)> {
        self.iter().chain(STANDARD.into_iter().filter(|(prefix, _)| self.get(prefix).is_none()))
    }

    /// A term as Turtle, on one line and safe on a terminal.
    pub fn show<'a>(&self, term: impl Into<TermRef<'a>>) -> String {
        let text = match term.into() {
            TermRef::NamedNode(iri) => self.shorten(iri),
            TermRef::Literal(literal)
                if literal.language().is_none() && literal.datatype() != xsd::STRING =>
            {
                let value = LiteralRef::new_simple_literal(literal.value());
                format!("{value}^^{}", self.shorten(literal.datatype()))
            }
            other => other.to_string(),
        };
        printable(&text).into_owned()
    }

    /// The name of a graph as [`show`](Self::show) gives it, or `None` for the default graph.
    pub fn show_graph<'a>(&self, graph: impl Into<GraphNameRef<'a>>) -> Option<String> {
        match graph.into() {
            GraphNameRef::NamedNode(iri) => Some(self.show(iri)),
            GraphNameRef::BlankNode(node) => Some(self.show(node)),
            GraphNameRef::DefaultGraph => None,
        }
    }

    /// A statement's three or four terms as [`show`](Self::show) gives them.
    pub fn show_quad<'a>(&self, quad: impl Into<QuadRef<'a>>) -> String {
        let quad = quad.into();
        let triple = [self.show(quad.subject), self.show(quad.predicate), self.show(quad.object)];
        triple.into_iter().chain(self.show_graph(quad.graph_name)).collect::<Vec<_>>().join(" ")
    }

    fn shorten(&self, iri: NamedNodeRef<'_>) -> String {
        self.with_standard()
            .filter_map(|(prefix, namespace)| Some((prefix, iri.as_str().strip_prefix(namespace)?)))
            .filter(|(_, local)| local.is_empty() || is_local_name(local))
            .min_by_key(|(prefix, local)| (local.len(), prefix.is_empty()))
            .map_or_else(|| iri.to_string(), |(prefix, local)| format!("{prefix}:{local}"))
    }
}
