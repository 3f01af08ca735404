//! The content of `rdf:parseType="Literal"`, in exclusive canonical form.
//!
//! That form declares only the namespaces that the content uses, so a literal stays the same when
//! the rest of its file changes.

use std::collections::BTreeMap;

use crate::{Error, Result};

pub(super) type Attributes = [(String, String)];

/// The namespace declarations in scope.
#[derive(Default)]
pub(super) struct Scope {
    /// Prefixes with their namespaces, outermost first. The default namespace has the prefix "".
    bindings: Vec<(String, String)>,
    /// How many there were before each open element.
    marks: Vec<usize>,
}

impl Scope {
    pub(super) fn enter(&mut self, attributes: &Attributes) {
        self.marks.push(self.bindings.len());
        let binding = |(key, value): &(String, String)| {
            Some((declared_prefix(key)?.to_owned(), value.clone()))
        };
        self.bindings.extend(attributes.iter().filter_map(binding));
    }

    /// Binds something until the innermost open element ends.
    pub(super) fn bind(&mut self, prefix: &str, namespace: &str) {
        self.bindings.push((prefix.to_owned(), namespace.to_owned()));
    }

    pub(super) fn leave(&mut self) {
        self.bindings.truncate(self.marks.pop().unwrap_or(0));
    }

    pub(super) fn len(&self) -> usize {
        self.bindings.len()
    }

    /// The namespace of a prefix; empty if it has none.
    pub(super) fn namespace(&self, prefix: &str) -> &str {
        self.bindings
            .iter()
            .rfind(|(bound, _)| bound == prefix)
            .map_or("", |(_, namespace)| namespace)
    }
}

/// A name's prefix, or "", and its local part.
pub(super) fn split_name(name: &str) -> (&str, &str) {
    name.split_once(':').unwrap_or(("", name))
}

/// A start tag, given its name and whatever else stands before the attributes.
pub(super) fn start_tag(opening: &str, attributes: &Attributes) -> String {
    let mut tag = format!("<{opening}");
    for (key, value) in attributes {
        tag.extend([" ", key, "=\"", &quick_xml::escape::escape(value), "\""]);
    }
    tag + ">"
}

fn declared_prefix(key: &str) -> Option<&str> {
    if key == "xmlns" { Some("") } else { key.strip_prefix("xmlns:") }
}

/// Writes one literal, a piece at a time.
#[derive(Default)]
pub(super) struct XmlLiteral {
    /// The declarations that the literal itself has made.
    written: Scope,
}

impl XmlLiteral {
    pub(super) fn start_tag(
        &mut self,
        name: &str,
        attributes: &Attributes,
        scope: &Scope,
    ) -> Result<String> {
        let attributes = attributes.iter().filter(|(key, _)| declared_prefix(key).is_none());
        let attribute_prefixes =
            attributes.clone().filter_map(|(key, _)| Some(key.split_once(':')?.0));
        let mut declarations = BTreeMap::new();
        for prefix in
            attribute_prefixes.chain([split_name(name).0]).filter(|prefix| *prefix != "xml")
        {
            let namespace = scope.namespace(prefix);
            if namespace.is_empty() && !prefix.is_empty() {
                return Err(Error::invalid(format!("the prefix {prefix}: is not declared")));
            }
            if namespace != self.written.namespace(prefix) {
                declarations.insert(
                    ["xmlns", prefix].join(":").trim_end_matches(':').to_owned(),
                    namespace.to_owned(),
                );
            }
        }
        let declarations: Vec<_> = declarations.into_iter().collect();
        self.written.enter(&declarations);
        let mut attributes: Vec<_> = attributes.collect();
        attributes.sort_by_key(|(key, _)| match split_name(key) {
            ("", local) => ("", local),
            ("xml", local) => ("http://www.w3.org/XML/1998/namespace", local),
            (prefix, local) => (scope.namespace(prefix), local),
        });
        let mut tag = format!("<{name}");
        for (key, value) in declarations.iter().chain(attributes) {
            let value =
                escape(value).replace('"', "&quot;").replace('\t', "&#x9;").replace('\n', "&#xA;");
            tag.extend([" ", key, "=\"", &value, "\""]);
        }
        Ok(tag + ">")
    }

    /// The end tag of an element in the literal, or `None` if none is open and the literal ends.
    pub(super) fn end_tag(&mut self, name: &str) -> Option<String> {
        self.written.marks.last()?;
        self.written.leave();
        Some(format!("</{name}>"))
    }

    pub(super) fn text(text: &str) -> String {
        escape(text).replace('>', "&gt;")
    }
}

fn escape(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('\r', "&#xD;")
}
